slice_name: Failed runs
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric:
    expressionType: SQL
    sqlExpression: count(*) FILTER (WHERE status = 'failed' AND started_at > now() - interval '7 days')
    label: value
    hasCustomLabel: true
  adhoc_filters:
  - expressionType: SQL
    clause: WHERE
    sqlExpression: job IS NOT NULL
  y_axis_format: ',d'
  subtitle: in the last 7 days
  header_font_size: 0.4
  subtitle_font_size: 0.15
uuid: 2b36f3cc-2238-5f9b-82a7-e273954f2a9e
dataset_uuid: 5fd4d32b-b8d7-5ff6-beac-5d902b465c60
version: 1.0.0
