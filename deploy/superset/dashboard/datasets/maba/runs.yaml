table_name: maba_runs_b654
schema: maba
sql: |
  SELECT r.job, r.group_name AS group_id, panel.*
  FROM (
      SELECT job, group_id, group_id AS group_name,
          max(run_id) FILTER (WHERE is_current) AS current_run, max(nodes) FILTER (WHERE is_current) AS nodes,
          max(withdrawn_in) AS withdrawn_in
      FROM maba.runs WHERE group_id IS NOT NULL AND (is_current OR error IS NOT NULL OR withdrawn_in IS NOT NULL) GROUP BY job, group_id
      UNION ALL
      SELECT job, NULL, '(none)',
          max(run_id) FILTER (WHERE is_current) AS current_run, max(nodes) FILTER (WHERE is_current) AS nodes,
          max(withdrawn_in) AS withdrawn_in
      FROM maba.runs own WHERE group_id IS NULL AND (is_current OR error IS NOT NULL OR withdrawn_in IS NOT NULL) GROUP BY job
      HAVING (SELECT min(group_id) FROM maba.runs WHERE job = own.job) IS NULL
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
uuid: b654cfb6-bed6-51d6-a1b1-d6a3d0373449
version: 1.0.0
