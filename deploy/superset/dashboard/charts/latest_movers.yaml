slice_name: Latest movers
description: Up to 100 nodes of those runs, by id.
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns: [run_time, node, old_community, new_community]
  order_by_cols: ['["place", true]']
  row_limit: 10000
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  column_config:
    run_time: {customColumnName: When}
    node: {customColumnName: Node}
    old_community: {customColumnName: From}
    new_community: {customColumnName: To}
dataset_uuid: 08b2fe5e-12a7-54a0-9fc8-e2c39df38497
uuid: 70bfe76f-24b4-514d-ae52-0634848a4acd
version: 1.0.0
