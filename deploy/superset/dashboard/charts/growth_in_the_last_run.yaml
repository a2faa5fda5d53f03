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
dataset_uuid: f736337c-6511-527f-9d1f-367a309d7316
uuid: f9a8e76a-e113-5b79-a213-03c32e8d90cd
version: 1.0.0
