table_name: maba_chosen_dfb4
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
          SELECT 1 AS place, concat('#', c.community, ' ' || c.name) AS community, c.size, c.conductance, array_to_string((coalesce(c.top_names, c.top_members))[1:3], ', ') AS main_members,
              concat((SELECT string_agg(concat(key, ' ', value), ', ' ORDER BY key) FROM jsonb_each_text(c.size_by_kind))) AS kinds
          FROM (SELECT one.*) AS c
      ) AS details
  ) AS panel
  WHERE r.is_current AND r.best_level IS NOT NULL
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
- {column_name: community, type: TEXT}
- {column_name: size, type: DOUBLE PRECISION}
- {column_name: conductance, type: DOUBLE PRECISION}
- {column_name: main_members, type: TEXT}
- {column_name: kinds, type: TEXT}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: dfb4977d-2d3d-5b7c-ae37-d9fd5f5d3853
version: 1.0.0
