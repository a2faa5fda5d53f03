slice_name: Sizes over time
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: published_at
  metrics:
  - expressionType: SQL
    sqlExpression: max(size)
    label: size
    hasCustomLabel: true
  row_limit: 10000
  markerEnabled: true
  markerSize: 5
  show_legend: true
  rich_tooltip: true
  truncateYAxis: true
  x_axis_time_format: '%b %d'
  groupby:
  - community
  legendOrientation: right
  legendMargin: 170
  y_axis_format: ',d'
uuid: c71a81c7-18b5-5d79-9b68-db1cbea52d5b
dataset_uuid: 061d4f77-3496-5557-a3dd-49e94d9d12d8
version: 1.0.0
