slice_name: Kept
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric:
    expressionType: SQL
    sqlExpression: max(kept)
    label: value
    hasCustomLabel: true
  adhoc_filters:
  - expressionType: SQL
    clause: WHERE
    sqlExpression: is_current
  y_axis_format: .1%
  subtitle: stayed in their community
  header_font_size: 0.4
  subtitle_font_size: 0.15
uuid: 52039133-97f1-5050-a32a-5aed8bb2e751
dataset_uuid: 5fd4d32b-b8d7-5ff6-beac-5d902b465c60
version: 1.0.0
