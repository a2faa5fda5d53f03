slice_name: Largest moves
viz_type: sankey_v2
params:
  viz_type: sankey_v2
  source: source
  target: target
  metric:
    expressionType: SQL
    sqlExpression: sum(nodes)
    label: nodes
    hasCustomLabel: true
  sort_by_metric: true
  row_limit: 15
uuid: e77cb435-ddc8-558b-aa08-c825baf3bacc
dataset_uuid: 6d7ac62f-17e9-51ad-8a22-bd4897a8e007
version: 1.0.0
