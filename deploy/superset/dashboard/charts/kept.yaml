slice_name: Kept
description: stayed in their community
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: max(kept), label: Kept, hasCustomLabel: true}
  y_axis_format: .1%
  subtitle: stayed in their community
  header_font_size: 0.4
  subtitle_font_size: 0.15
dataset_uuid: df662235-1c30-56fa-83eb-357a08b454e6
uuid: abb70de3-6115-5e38-b63a-8b85cb758e54
version: 1.0.0
