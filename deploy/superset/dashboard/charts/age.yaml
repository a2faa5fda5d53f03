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
dataset_uuid: 9df7e3c0-867a-58e6-9b8b-f43847b7cb8c
uuid: 79148942-bfb2-53df-a43a-7b4054675aad
version: 1.0.0
