slice_name: Members
description: Up to 100, the top members first.
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns: [node, name]
  order_by_cols: ['["place", true]']
  row_limit: 10000
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  column_config:
    node: {customColumnName: Node}
    name: {customColumnName: Name}
dataset_uuid: 181f0b52-0623-5ed5-af1f-afafc653dff5
uuid: d8b10c7c-ddda-593a-a6b4-1b081e432d11
version: 1.0.0
