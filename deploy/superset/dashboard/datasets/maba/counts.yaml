table_name: maba_counts_f240
schema: maba
sql: |
  SELECT r.job, r.group_name AS group_id, panel.*
  FROM (SELECT *, group_id AS group_name FROM maba.runs WHERE is_current AND group_id IS NOT NULL UNION ALL SELECT *, '(none)' FROM maba.runs WHERE is_current AND group_id IS NULL AND best_level IS NOT NULL) AS r
  CROSS JOIN LATERAL (
      SELECT coalesce(h.as_of, h.published_at) AS run_time, l.communities,
          CASE WHEN NOT h.is_pruned THEN (SELECT count(*) FROM maba.communities c WHERE c.run_id = h.run_id AND c.level = h.best_level AND c.size >= 4) END AS not_tiny
      FROM (SELECT * FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.status = 'published' ORDER BY h.run_id DESC LIMIT 1000) AS h
      JOIN maba.levels l ON l.run_id = h.run_id AND l.level = h.best_level
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: communities, type: DOUBLE PRECISION}
- {column_name: not_tiny, type: DOUBLE PRECISION}
- {column_name: run_time, type: TIMESTAMP WITH TIME ZONE, is_dttm: true}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: f2400dce-897c-5212-bf87-54f6415c0d89
version: 1.0.0
