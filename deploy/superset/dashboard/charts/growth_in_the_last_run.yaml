slice_name: Growth in the last run
description: The 10 largest changes. Nodes join and leave the result, and move between its communities.
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns: [community, size, change, nodes_joined, nodes_left, moved_in, moved_out]
  order_by_cols: ['["place", true]']
  row_limit: 10000
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  column_config:
    community: {customColumnName: Community}
    size: {customColumnName: Size, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
    change: {customColumnName: Change, d3NumberFormat: '+,d', d3SmallNumberFormat: '+,d'}
    nodes_joined: {customColumnName: Joined, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
    nodes_left: {customColumnName: Left, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
    moved_in: {customColumnName: Moved in, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
    moved_out: {customColumnName: Moved out, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
dataset_uuid: e3417eb2-b9a0-5b3f-8de5-85fa3cb66cbd
uuid: 8233b965-66de-5b93-b900-200e7371e3bb
version: 1.0.0
