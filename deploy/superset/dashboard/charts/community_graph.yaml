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
dataset_uuid: 998052ed-0f60-5a31-9817-45ce915b9f30
uuid: 3c087c94-d0c4-5f8d-abd9-88c601c5d131
version: 1.0.0
