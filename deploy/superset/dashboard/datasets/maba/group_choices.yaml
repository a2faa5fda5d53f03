table_name: maba_group_choices_524c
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
      SELECT coalesce(r.nodes, 0) AS nodes
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
metrics:
- {metric_name: filter_order, expression: min(-nodes)}
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: 524c2da1-8056-56c6-b225-11ab2e4b24d5
version: 1.0.0
