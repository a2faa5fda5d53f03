slice_name: Age
description: hours since the last good run
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: max(age), label: Age in hours, hasCustomLabel: true}
  y_axis_format: ',.1f'
  subtitle: hours since the last good run
  header_font_size: 0.4
  subtitle_font_size: 0.15
dataset_uuid: e2003283-b94c-5eda-9e40-04bce1e3e6f7
uuid: 57f25d76-cb35-51ce-859f-9eefd9ca42e1
version: 1.0.0
