table_name: maba_chosen_eed4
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
          SELECT 1 AS place, concat('#', c.community, ' ' || c.name) AS community, c.size, c.conductance, array_to_string((coalesce(c.top_names, c.top_members))[1:3], ', ') AS main_members,
              concat((SELECT string_agg(concat(key, ' ', value), ', ' ORDER BY key) FROM jsonb_each_text(c.size_by_kind))) AS kinds
          FROM (SELECT one.*) AS c
      ) AS details
  ) AS panel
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
uuid: eed4d74a-b613-547e-9bfc-84d30193673a
version: 1.0.0
