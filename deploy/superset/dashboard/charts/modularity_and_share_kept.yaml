slice_name: Modularity and share kept
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: published_at
  metrics:
  - expressionType: SQL
    sqlExpression: max(modularity)
    label: modularity
    hasCustomLabel: true
  - expressionType: SQL
    sqlExpression: max(kept)
    label: kept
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
  y_axis_format: .2f
uuid: 48cf8346-866c-5118-8612-ecb65fdc11d4
dataset_uuid: 5fd4d32b-b8d7-5ff6-beac-5d902b465c60
version: 1.0.0
