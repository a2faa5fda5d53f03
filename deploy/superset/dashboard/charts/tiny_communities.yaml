slice_name: Tiny communities
description: of 3 nodes or fewer
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: max(tiny_communities), label: Tiny, hasCustomLabel: true}
  y_axis_format: ',d'
  subtitle: of 3 nodes or fewer
  header_font_size: 0.4
  subtitle_font_size: 0.15
dataset_uuid: 0f06c45a-696d-5ea6-a5d8-573b199f0785
uuid: 20e5cf70-2054-5149-9caf-1cd6ecb694fa
version: 1.0.0
