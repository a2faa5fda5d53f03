table_name: maba_sizes_f13c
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
      WITH drawn AS MATERIALIZED (
          SELECT c.community, c.size, concat('#', c.community, ' ' || CASE WHEN length(c.name) > 40 THEN left(c.name, 39) || '…' ELSE c.name END) AS label
          FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community BETWEEN coalesce(chosen.community, 0) AND coalesce(chosen.community, 2147483647) ORDER BY c.size DESC, c.community LIMIT 10
      )
      SELECT coalesce(h.as_of, h.published_at) AS run_time, drawn.label AS community, past.size
      FROM (SELECT * FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND NOT h.is_pruned) AS h
      CROSS JOIN LATERAL (
          SELECT c.community, c.size FROM maba.communities c WHERE c.run_id = h.run_id AND c.level = h.best_level AND c.community = ANY (array(SELECT community FROM drawn)) OFFSET 0) AS past
      JOIN drawn ON drawn.community = past.community
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
- {column_name: size, type: DOUBLE PRECISION}
- {column_name: run_time, type: TIMESTAMP WITH TIME ZONE, is_dttm: true}
- {column_name: community, type: TEXT}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: f13cec79-f2d1-50e8-8a69-4b80fad794e4
version: 1.0.0
