slice_name: Last runs
description: The last 100, of the job and of the chosen group.
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns: [started_at, as_of, run_of, status, nodes, edges, changed_nodes, message]
  order_by_cols: ['["place", true]']
  row_limit: 10000
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  column_config:
    started_at: {customColumnName: Started}
    as_of: {customColumnName: As of}
    run_of: {customColumnName: Run of}
    status: {customColumnName: Status}
    nodes: {customColumnName: Nodes, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
    edges: {customColumnName: Edges, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
    changed_nodes: {customColumnName: Changed nodes, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
    message: {customColumnName: Error or warnings, truncateLongCells: true, columnWidth: 260}
dataset_uuid: b654cfb6-bed6-51d6-a1b1-d6a3d0373449
uuid: 0492f1e1-ec3d-5e9c-8003-3737431767b0
version: 1.0.0
