slice_name: Nodes
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric:
    expressionType: SQL
    sqlExpression: max(nodes)
    label: value
    hasCustomLabel: true
  adhoc_filters:
  - expressionType: SQL
    clause: WHERE
    sqlExpression: is_current
  y_axis_format: ',d'
  subtitle: in the graph
  header_font_size: 0.4
  subtitle_font_size: 0.15
uuid: 95799a1c-069c-5a4e-a624-4620a8db906a
dataset_uuid: 5fd4d32b-b8d7-5ff6-beac-5d902b465c60
version: 1.0.0
