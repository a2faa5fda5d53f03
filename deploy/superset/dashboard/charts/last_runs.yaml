slice_name: Last runs
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns:
  - started_at
  - status
  - nodes
  - edges
  - changed_nodes
  - error
  - warnings
  order_by_cols:
  - '["run_id", false]'
  row_limit: 1000
  table_timestamp_format: '%b %d, %H:%M'
  show_cell_bars: false
  column_config:
    started_at:
      customColumnName: Started at
    status:
      customColumnName: Status
    nodes:
      customColumnName: Nodes
      d3NumberFormat: ',d'
      d3SmallNumberFormat: ',d'
    edges:
      customColumnName: Edges
      d3NumberFormat: ',d'
      d3SmallNumberFormat: ',d'
    changed_nodes:
      customColumnName: Changed nodes
      d3NumberFormat: ',d'
      d3SmallNumberFormat: ',d'
    error:
      customColumnName: Error
      truncateLongCells: true
      columnWidth: 220
    warnings:
      customColumnName: Warnings
      truncateLongCells: true
      columnWidth: 220
uuid: 99ca983b-8856-5833-bd43-60545c2a3ef0
dataset_uuid: 5fd4d32b-b8d7-5ff6-beac-5d902b465c60
version: 1.0.0
