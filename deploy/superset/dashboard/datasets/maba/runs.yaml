table_name: maba_runs
schema: maba
sql: |
  SELECT r.job, coalesce(r.group_id, '(none)') AS group_id,
      r.run_id, r.status, r.is_current, r.started_at, r.published_at, r.nodes, r.edges, l.communities,
      r.modularity, r.kept, r.changed_nodes, coalesce(r.error, '') AS error, array_to_string(r.warnings, ' | ') AS warnings,
      extract(epoch FROM now() - coalesce(r.updated_at, r.published_at))::float8 / 3600 AS age_hours
  FROM maba.runs r LEFT JOIN maba.levels l ON l.run_id = r.run_id AND l.is_best
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: run_id, type: BIGINT}
- {column_name: status, type: TEXT}
- {column_name: is_current, type: BOOLEAN}
- {column_name: started_at, type: TIMESTAMP WITH TIME ZONE, is_dttm: true}
- {column_name: published_at, type: TIMESTAMP WITH TIME ZONE, is_dttm: true}
- {column_name: nodes, type: BIGINT}
- {column_name: edges, type: BIGINT}
- {column_name: communities, type: BIGINT}
- {column_name: modularity, type: DOUBLE PRECISION}
- {column_name: kept, type: DOUBLE PRECISION}
- {column_name: changed_nodes, type: BIGINT}
- {column_name: error, type: TEXT}
- {column_name: warnings, type: TEXT}
- {column_name: age_hours, type: DOUBLE PRECISION}
metrics: []
uuid: 5fd4d32b-b8d7-5ff6-beac-5d902b465c60
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
version: 1.0.0
