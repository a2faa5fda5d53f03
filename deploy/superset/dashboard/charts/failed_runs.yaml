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
dataset_uuid: e2003283-b94c-5eda-9e40-04bce1e3e6f7
uuid: cd163d8a-c6c1-5438-97e9-06f8c1514cbc
version: 1.0.0
