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
dataset_uuid: f9c40eea-346d-592d-9252-3131dcbcdc27
uuid: e6b69fc6-f257-54f7-a1f4-9d09ad6a5bec
version: 1.0.0
