slice_name: Nodes
description: in the graph
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: max(nodes), label: Nodes, hasCustomLabel: true}
  y_axis_format: ',d'
  subtitle: in the graph
  header_font_size: 0.4
  subtitle_font_size: 0.15
dataset_uuid: df662235-1c30-56fa-83eb-357a08b454e6
uuid: e713d05c-242d-57f2-bd74-2638e986b7da
version: 1.0.0
