slice_name: Community graph
viz_type: graph_chart
params:
  viz_type: graph_chart
  source: source
  target: target
  metric:
    expressionType: SQL
    sqlExpression: sum(weight)
    label: weight
    hasCustomLabel: true
  row_limit: 60
  layout: force
  edgeLength: 220
  repulsion: 1500
  gravity: 0.3
  friction: 0.2
  draggable: true
  edgeSymbol: none,none
  roam: move
  show_legend: false
  baseNodeSize: 20
  baseEdgeWidth: 2
  source_category: source
  target_category: target
uuid: 3d3f0853-d9f0-56f7-b96b-f6ec47ba3f91
dataset_uuid: 952f27ce-dd41-53c5-be22-bc417d94410d
version: 1.0.0
