slice_name: Failed runs
description: in the last 7 days
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: max(failed_runs), label: Failed runs, hasCustomLabel: true}
  y_axis_format: ',d'
  subtitle: in the last 7 days
  header_font_size: 0.4
  subtitle_font_size: 0.15
dataset_uuid: 9df7e3c0-867a-58e6-9b8b-f43847b7cb8c
uuid: f08f0ed6-ee65-59fc-822b-f01b9eefad90
version: 1.0.0
