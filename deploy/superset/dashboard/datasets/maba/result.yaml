table_name: maba_result_0f06
schema: maba
sql: |
  SELECT r.job, r.group_name AS group_id, panel.*
  FROM (SELECT *, group_id AS group_name FROM maba.runs WHERE is_current AND group_id IS NOT NULL UNION ALL SELECT *, '(none)' FROM maba.runs WHERE is_current AND group_id IS NULL AND best_level IS NOT NULL) AS r
  CROSS JOIN LATERAL (
      SELECT r.nodes, r.modularity, r.kept, count(*) FILTER (WHERE c.size >= 4) AS communities,
          count(*) FILTER (WHERE c.size < 4) AS tiny_communities
      FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: nodes, type: DOUBLE PRECISION}
- {column_name: communities, type: DOUBLE PRECISION}
- {column_name: tiny_communities, type: DOUBLE PRECISION}
- {column_name: modularity, type: DOUBLE PRECISION}
- {column_name: kept, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: 0f06c45a-696d-5ea6-a5d8-573b199f0785
version: 1.0.0
