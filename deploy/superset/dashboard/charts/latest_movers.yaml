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
dataset_uuid: 64d48b99-00e1-5958-ac82-34b6705327f1
uuid: 26a525bb-96a4-57ca-8156-ecc946f98e7b
version: 1.0.0
