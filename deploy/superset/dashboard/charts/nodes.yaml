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
dataset_uuid: 0f06c45a-696d-5ea6-a5d8-573b199f0785
uuid: db116248-3f41-5d9d-a415-81deb157345f
version: 1.0.0
