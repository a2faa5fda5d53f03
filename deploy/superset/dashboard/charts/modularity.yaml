slice_name: Modularity
description: of the best level
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: max(modularity), label: Modularity, hasCustomLabel: true}
  y_axis_format: .3f
  subtitle: of the best level
  header_font_size: 0.4
  subtitle_font_size: 0.15
dataset_uuid: df662235-1c30-56fa-83eb-357a08b454e6
uuid: 39b85ffd-e3e1-5a8e-914f-ffd2ecbf8d4a
version: 1.0.0
