slice_name: Largest moves
description: The 10 largest flows of the last 7 days, or else of the last run.
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns: [old_community, new_community, nodes]
  order_by_cols: ['["place", true]']
  row_limit: 10000
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  column_config:
    old_community: {customColumnName: From}
    new_community: {customColumnName: To}
    nodes: {customColumnName: Nodes, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
dataset_uuid: 515fa9dc-41c5-5539-b509-fa1c8f852aa2
uuid: a9b9d6b1-1507-5da4-8029-12ca5e39bc50
version: 1.0.0
