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
dataset_uuid: 0f06c45a-696d-5ea6-a5d8-573b199f0785
uuid: 6c68b36a-5ecb-5a4f-a998-80a9bb0f6b46
version: 1.0.0
