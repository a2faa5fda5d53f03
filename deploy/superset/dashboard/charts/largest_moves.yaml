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
dataset_uuid: f48ea9d2-bc5b-59d2-ac85-6a125c55ce29
uuid: 2d0ee95c-916d-5928-be61-94b10d44f72a
version: 1.0.0
