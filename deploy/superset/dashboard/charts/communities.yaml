slice_name: Communities
description: of over 3 nodes
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: max(communities), label: Communities, hasCustomLabel: true}
  y_axis_format: ',d'
  subtitle: of over 3 nodes
  header_font_size: 0.4
  subtitle_font_size: 0.15
dataset_uuid: df662235-1c30-56fa-83eb-357a08b454e6
uuid: 36c22d15-3317-51f0-b207-a4fa8559a533
version: 1.0.0
