table_name: maba_runs_9381
schema: maba
sql: |
  SELECT j.job, coalesce(r.group_id, '(none)') AS group_id, panel.*
  FROM (SELECT DISTINCT job FROM maba.runs WHERE (is_current OR error IS NOT NULL OR withdrawn_in IS NOT NULL)) AS j
  CROSS JOIN LATERAL (
      SELECT j.job, group_id, max(run_id) FILTER (WHERE is_current) AS current_run, max(nodes) FILTER (WHERE is_current) AS nodes,
          max(withdrawn_in) AS withdrawn_in
      FROM maba.runs WHERE job = j.job AND (is_current OR error IS NOT NULL OR withdrawn_in IS NOT NULL)
          AND (group_id IS NOT NULL OR NOT EXISTS (SELECT 1 FROM maba.runs WHERE job = j.job AND group_id IS NOT NULL))
      GROUP BY group_id
  ) AS r
  CROSS JOIN LATERAL (
      SELECT -h.run_id AS place, h.started_at, h.as_of, CASE WHEN h.group_id IS NULL THEN 'job' ELSE 'group' END AS run_of,
          h.status, h.nodes, h.edges, h.changed_nodes,
          concat_ws(' | ', h.error, nullif(array_to_string(h.warnings, ' | '), '')) AS message
      FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL)
      ORDER BY h.run_id DESC LIMIT 100
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: started_at, type: TIMESTAMP WITH TIME ZONE, is_dttm: true}
- {column_name: as_of, type: TIMESTAMP WITH TIME ZONE, is_dttm: true}
- {column_name: run_of, type: TEXT}
- {column_name: status, type: TEXT}
- {column_name: nodes, type: DOUBLE PRECISION}
- {column_name: edges, type: DOUBLE PRECISION}
- {column_name: changed_nodes, type: DOUBLE PRECISION}
- {column_name: message, type: TEXT}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: 9381f460-7b5e-50e0-bd91-93e37e0ffe52
version: 1.0.0
