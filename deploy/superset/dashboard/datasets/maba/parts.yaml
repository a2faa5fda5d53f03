table_name: maba_parts_2d26
schema: maba
sql: |
  SELECT r.job, coalesce(r.group_id, '(none)') AS group_id, choices.*, panel.*
  FROM maba.runs r
  CROSS JOIN LATERAL (
      SELECT '(all)' AS choice, 'all' AS choice_id
      UNION ALL
      SELECT label, substr(split_part(label, ' ', 1), 2)
      FROM unnest(array(SELECT concat('#', c.community, ' ' || c.name) FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level)) AS labels (label)
  ) AS choices
  CROSS JOIN LATERAL (SELECT nullif(choices.choice_id, 'all')::integer AS community OFFSET 0) AS chosen
  CROSS JOIN LATERAL (
      SELECT details.*
      FROM (SELECT * FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND (chosen.community IS NULL OR c.community = chosen.community) ORDER BY c.size DESC, c.community LIMIT 1) AS one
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
  WHERE r.is_current AND r.best_level IS NOT NULL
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
uuid: 2d26b85a-c9a7-5a03-a4cc-8a256670d867
version: 1.0.0
