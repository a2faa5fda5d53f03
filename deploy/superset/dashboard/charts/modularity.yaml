slice_name: Modularity
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric:
    expressionType: SQL
    sqlExpression: max(modularity)
    label: value
    hasCustomLabel: true
  adhoc_filters:
  - expressionType: SQL
    clause: WHERE
    sqlExpression: is_current
  y_axis_format: .3f
  subtitle: of the best level
  header_font_size: 0.4
  subtitle_font_size: 0.15
uuid: 88b99d91-919d-5584-8cd3-3fb519f39d60
dataset_uuid: 5fd4d32b-b8d7-5ff6-beac-5d902b465c60
version: 1.0.0
