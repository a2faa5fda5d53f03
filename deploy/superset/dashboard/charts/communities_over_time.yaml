slice_name: Communities over time
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: published_at
  metrics:
  - expressionType: SQL
    sqlExpression: max(communities)
    label: communities
    hasCustomLabel: true
  row_limit: 10000
  markerEnabled: true
  markerSize: 5
  show_legend: true
  rich_tooltip: true
  truncateYAxis: true
  x_axis_time_format: '%b %d'
  adhoc_filters:
  - expressionType: SQL
    clause: WHERE
    sqlExpression: status = 'published'
  y_axis_format: ~g
uuid: deb9dcc4-a014-5564-82b8-53499c82b56f
dataset_uuid: 5fd4d32b-b8d7-5ff6-beac-5d902b465c60
version: 1.0.0
