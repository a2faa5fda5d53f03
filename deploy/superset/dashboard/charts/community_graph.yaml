slice_name: Community graph
description: The 25 heaviest links among the 10 largest, or among the chosen one and its 9 closest neighbours.
viz_type: graph_chart
params:
  viz_type: graph_chart
  source: source
  target: target
  source_category: source
  target_category: target
  metric: {expressionType: SQL, sqlExpression: max(weight), label: Weight, hasCustomLabel: true}
  row_limit: 1000
  layout: force
  edgeLength: 260
  repulsion: 3000
  gravity: 0.3
  friction: 0.2
  draggable: true
  edgeSymbol: none,none
  roam: move
  show_legend: false
  baseNodeSize: 20
  baseEdgeWidth: 3
dataset_uuid: 019fecfb-ddbe-5f93-bdf8-e30500bdfa13
uuid: 3446483c-885f-5f34-b487-22f218f32a85
version: 1.0.0
