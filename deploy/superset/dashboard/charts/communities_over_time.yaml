slice_name: Communities over time
description: Up to 1,000 runs. Sizes are known only for those that are kept.
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: run_time
  x_axis_time_format: '%Y-%m-%d'
  metrics:
  - {expressionType: SQL, sqlExpression: max(communities), label: All, hasCustomLabel: true}
  - {expressionType: SQL, sqlExpression: max(not_tiny), label: Of over 3 nodes, hasCustomLabel: true}
  y_axis_format: ',.6~r'
  row_limit: 50000
  markerEnabled: true
  markerSize: 5
  show_legend: true
  rich_tooltip: true
  truncateYAxis: true
dataset_uuid: f2400dce-897c-5212-bf87-54f6415c0d89
uuid: 88afebd0-8fec-5cb8-8119-e1ed592cac29
version: 1.0.0
