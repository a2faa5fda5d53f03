slice_name: Groups
description: Those that failed come first, then the largest, up to 1,000. A job without groups has one row.
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns: [group_name, status, age, failed_runs, nodes, communities, modularity, kept, message]
  order_by_cols: ['["place", true]']
  row_limit: 10000
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  column_config:
    group_name: {customColumnName: Group}
    status: {customColumnName: Status}
    age: {customColumnName: Age in hours, d3NumberFormat: ',.1f', d3SmallNumberFormat: ',.1f'}
    failed_runs: {customColumnName: Failed runs, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
    nodes: {customColumnName: Nodes, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
    communities: {customColumnName: Communities, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
    modularity: {customColumnName: Modularity, d3NumberFormat: .3f, d3SmallNumberFormat: .3f}
    kept: {customColumnName: Kept, d3NumberFormat: .1%, d3SmallNumberFormat: .1%}
    message: {customColumnName: Error or warnings, truncateLongCells: true, columnWidth: 260}
dataset_uuid: eed4cd9d-49a7-5299-9b5c-1bb3ddfaa53e
uuid: ef21b2a2-015d-5a12-9827-500288ea98db
version: 1.0.0
