slice_name: Sizes over time
description: The 10 that are largest now, or the chosen one.
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: run_time
  x_axis_time_format: '%Y-%m-%d'
  metrics:
  - {expressionType: SQL, sqlExpression: max(size), label: Size, hasCustomLabel: true}
  y_axis_format: ',.6~r'
  row_limit: 50000
  markerEnabled: true
  markerSize: 5
  show_legend: true
  rich_tooltip: true
  truncateYAxis: true
  groupby: [community]
  legendOrientation: right
  legendMargin: 290
dataset_uuid: f13cec79-f2d1-50e8-8a69-4b80fad794e4
uuid: 86fa7a01-e3b6-5394-8879-e8b372890805
version: 1.0.0
