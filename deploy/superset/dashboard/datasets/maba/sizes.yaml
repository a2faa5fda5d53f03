table_name: maba_sizes_37bf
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
      WITH drawn AS MATERIALIZED (
          SELECT c.community, c.size, concat('#', c.community, ' ' || CASE WHEN length(c.name) > 40 THEN left(c.name, 39) || '…' ELSE c.name END) AS label
          FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND (chosen.community IS NULL OR c.community = chosen.community) ORDER BY c.size DESC, c.community LIMIT 10
      )
      SELECT coalesce(h.as_of, h.published_at) AS run_time, drawn.label AS community, past.size
      FROM (SELECT * FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND NOT h.is_pruned) AS h
      CROSS JOIN LATERAL (
          SELECT c.community, c.size FROM maba.communities c WHERE c.run_id = h.run_id AND c.level = h.best_level AND c.community = ANY (array(SELECT community FROM drawn)) OFFSET 0) AS past
      JOIN drawn ON drawn.community = past.community
  ) AS panel
  WHERE r.is_current AND r.best_level IS NOT NULL
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
- {column_name: size, type: DOUBLE PRECISION}
- {column_name: run_time, type: TIMESTAMP WITH TIME ZONE, is_dttm: true}
- {column_name: community, type: TEXT}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: 37bf436c-8b21-56ed-94e4-19ada0726945
version: 1.0.0
