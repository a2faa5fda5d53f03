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
dataset_uuid: fcdfed5a-e828-5257-b822-6740cce3de54
uuid: 8f1604e1-d19c-5905-94b5-f91b9c34e2a2
version: 1.0.0
