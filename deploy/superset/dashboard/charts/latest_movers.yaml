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
dataset_uuid: 1899ad2d-d470-50aa-9018-f563f314390d
uuid: 12380299-4c71-5dd3-bc90-bc51c4a5072a
version: 1.0.0
