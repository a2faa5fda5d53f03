slice_name: Growth in 7 days
description: The same for the runs of the last 7 days. Communities that have ended are not listed.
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
dataset_uuid: 14575707-f667-55de-ad27-0ce9ae2a9e08
uuid: 9456a34c-388b-5691-a599-f7495e29f387
version: 1.0.0
