table_name: maba_group_choices_bca8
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
      SELECT coalesce(r.nodes, 0) AS nodes
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
metrics:
- {metric_name: filter_order, expression: min(-nodes)}
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: bca84f1e-e64e-54ac-924c-635ef7aeaeb0
version: 1.0.0
