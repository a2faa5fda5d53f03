slice_name: Communities
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric:
    expressionType: SQL
    sqlExpression: max(communities)
    label: value
    hasCustomLabel: true
  adhoc_filters:
  - expressionType: SQL
    clause: WHERE
    sqlExpression: is_current
  y_axis_format: ',d'
  subtitle: at the best level
  header_font_size: 0.4
  subtitle_font_size: 0.15
uuid: a69a43a0-e011-538c-8b88-a2aa1b241760
dataset_uuid: 5fd4d32b-b8d7-5ff6-beac-5d902b465c60
version: 1.0.0
