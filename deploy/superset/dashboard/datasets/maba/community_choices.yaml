table_name: maba_community_choices_1b93
schema: maba
sql: |
  SELECT r.job, r.group_name AS group_id, panel.*
  FROM (SELECT *, group_id AS group_name FROM maba.runs WHERE is_current AND group_id IS NOT NULL UNION ALL SELECT *, '(none)' FROM maba.runs WHERE is_current AND group_id IS NULL AND best_level IS NOT NULL) AS r
  CROSS JOIN LATERAL (
      SELECT '(all)' AS choice, 'all' AS choice_id, 0 AS place
      UNION ALL
      SELECT concat('#', c.community, ' ' || c.name), c.community::text, row_number() OVER (ORDER BY c.size DESC, c.community) AS place FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
metrics:
- {metric_name: filter_order, expression: min(place)}
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: 1b93fe26-5ca7-5413-9029-1ab8e31b687e
version: 1.0.0
