table_name: maba_community_choices_5495
schema: maba
sql: |
  SELECT r.job, coalesce(r.group_id, '(none)') AS group_id, panel.*
  FROM maba.runs r
  CROSS JOIN LATERAL (
      SELECT '(all)' AS choice, 'all' AS choice_id, 0 AS place
      UNION ALL
      SELECT concat('#', c.community, ' ' || c.name), c.community::text, row_number() OVER (ORDER BY c.size DESC, c.community) AS place FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level
  ) AS panel
  WHERE r.is_current AND r.best_level IS NOT NULL
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
metrics:
- {metric_name: filter_order, expression: min(place)}
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: 5495e326-4b2d-5e2f-98a5-e49829b616dd
version: 1.0.0
