slice_name: Age
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric:
    expressionType: SQL
    sqlExpression: max(age_hours)
    label: value
    hasCustomLabel: true
  adhoc_filters:
  - expressionType: SQL
    clause: WHERE
    sqlExpression: is_current
  y_axis_format: ',.1f'
  subtitle: hours since the last result
  header_font_size: 0.4
  subtitle_font_size: 0.15
uuid: 518aaa41-dbc3-5aa5-a417-bd07b720ed54
dataset_uuid: 5fd4d32b-b8d7-5ff6-beac-5d902b465c60
version: 1.0.0
