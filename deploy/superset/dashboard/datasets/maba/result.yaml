table_name: maba_result_df66
schema: maba
sql: |
  SELECT r.job, coalesce(r.group_id, '(none)') AS group_id, panel.*
  FROM maba.runs r
  CROSS JOIN LATERAL (
      SELECT r.nodes, r.modularity, r.kept, count(*) FILTER (WHERE c.size >= 4) AS communities,
          count(*) FILTER (WHERE c.size < 4) AS tiny_communities
      FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level
  ) AS panel
  WHERE r.is_current AND r.best_level IS NOT NULL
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
uuid: df662235-1c30-56fa-83eb-357a08b454e6
version: 1.0.0
