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
dataset_uuid: 37bf436c-8b21-56ed-94e4-19ada0726945
uuid: 48ef449e-6850-56d7-9729-8c2cf04134c9
version: 1.0.0
