table_name: maba_communities_47d0
schema: maba
sql: |
  SELECT r.job, r.group_name AS group_id, panel.*
  FROM (SELECT *, group_id AS group_name FROM maba.runs WHERE is_current AND group_id IS NOT NULL UNION ALL SELECT *, '(none)' FROM maba.runs WHERE is_current AND group_id IS NULL AND best_level IS NOT NULL) AS r
  CROSS JOIN LATERAL (
      WITH ranked AS (
          SELECT c.community, c.name, c.size, c.conductance, c.top_names, c.top_members, row_number() OVER (ORDER BY c.size DESC, c.community) AS place
          FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level)
      SELECT place, concat('#', c.community, ' ' || c.name) AS community, c.community AS community_id, size, size::float8 / r.nodes AS share, conductance,
          array_to_string((coalesce(c.top_names, c.top_members))[1:3], ', ') AS main_members
      FROM ranked c WHERE place <= 25
      UNION ALL
      SELECT min(place), concat('and ', to_char(count(*), 'FM9,999,999,999'), ' more'), NULL, sum(size), sum(size)::float8 / r.nodes, NULL, ''
      FROM ranked WHERE place > 25 HAVING count(*) > 0
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: community, type: TEXT}
- {column_name: size, type: DOUBLE PRECISION}
- {column_name: share, type: DOUBLE PRECISION}
- {column_name: conductance, type: DOUBLE PRECISION}
- {column_name: main_members, type: TEXT}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: 47d07870-9b3e-5c2d-bc76-117bee2b1c80
version: 1.0.0
