slice_name: Modularity and share kept
description: Up to 1,000 runs.
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: run_time
  x_axis_time_format: '%Y-%m-%d'
  metrics:
  - {expressionType: SQL, sqlExpression: max(modularity), label: Modularity, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: max(kept), label: Kept, hasCustomLabel: true}
  y_axis_format: ',.6~r'
  row_limit: 50000
  markerEnabled: true
  markerSize: 5
  show_legend: true
  rich_tooltip: true
  truncateYAxis: true
dataset_uuid: e320a578-2a40-5963-9eef-ef3b893e0ef0
uuid: c8032389-aa81-5ecd-8dcc-4a95b3961d2a
version: 1.0.0
