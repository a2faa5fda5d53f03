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
dataset_uuid: 0f06c45a-696d-5ea6-a5d8-573b199f0785
uuid: 17e6f2e4-ffd9-5178-a916-ed51dadee164
version: 1.0.0
