table_name: maba_quality_e320
schema: maba
sql: |
  SELECT r.job, r.group_name AS group_id, panel.*
  FROM (SELECT *, group_id AS group_name FROM maba.runs WHERE is_current AND group_id IS NOT NULL UNION ALL SELECT *, '(none)' FROM maba.runs WHERE is_current AND group_id IS NULL AND best_level IS NOT NULL) AS r
  CROSS JOIN LATERAL (
      SELECT coalesce(h.as_of, h.published_at) AS run_time, h.modularity, h.kept FROM (SELECT * FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.status = 'published' ORDER BY h.run_id DESC LIMIT 1000) AS h
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: modularity, type: DOUBLE PRECISION}
- {column_name: kept, type: DOUBLE PRECISION}
- {column_name: run_time, type: TIMESTAMP WITH TIME ZONE, is_dttm: true}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: e320a578-2a40-5963-9eef-ef3b893e0ef0
version: 1.0.0
