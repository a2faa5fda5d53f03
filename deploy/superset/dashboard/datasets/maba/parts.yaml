table_name: maba_parts_ab1d
schema: maba
sql: |
  SELECT r.job, r.group_name AS group_id, choices.*, panel.*
  FROM (SELECT *, group_id AS group_name FROM maba.runs WHERE is_current AND group_id IS NOT NULL UNION ALL SELECT *, '(none)' FROM maba.runs WHERE is_current AND group_id IS NULL AND best_level IS NOT NULL) AS r
  CROSS JOIN LATERAL (
      SELECT label AS choice, CASE label WHEN '(all)' THEN 'all' ELSE substr(split_part(label, ' ', 1), 2) END AS choice_id
      FROM unnest(array_prepend('(all)', array(SELECT concat('#', c.community, ' ' || c.name) FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level))) AS labels (label)
  ) AS choices
  CROSS JOIN LATERAL (SELECT nullif(choices.choice_id, 'all')::integer AS community OFFSET 0) AS chosen
  CROSS JOIN LATERAL (
      SELECT details.*
      FROM (SELECT * FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community BETWEEN coalesce(chosen.community, 0) AND coalesce(chosen.community, 2147483647) ORDER BY c.size DESC, c.community LIMIT 1) AS one
      CROSS JOIN LATERAL (
          WITH ranked AS (
              SELECT c.community, c.name, c.size, c.conductance, c.top_names, c.top_members, row_number() OVER (ORDER BY c.size DESC, c.community) AS place
              FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = one.level - 1 AND c.parent = one.community)
          SELECT place, concat('#', c.community, ' ' || c.name) AS community, c.community AS community_id, size, size::float8 / one.size AS share, conductance,
              array_to_string((coalesce(c.top_names, c.top_members))[1:3], ', ') AS main_members
          FROM ranked c WHERE place <= 10
          UNION ALL
          SELECT min(place), concat('and ', to_char(count(*), 'FM9,999,999,999'), ' more'), NULL, sum(size), sum(size)::float8 / one.size, NULL, ''
          FROM ranked WHERE place > 10 HAVING count(*) > 0
      ) AS details
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
- {column_name: community, type: TEXT}
- {column_name: size, type: DOUBLE PRECISION}
- {column_name: share, type: DOUBLE PRECISION}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: ab1d5c66-cf97-5087-a9ad-e21353da7223
version: 1.0.0
