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
dataset_uuid: b64bd44f-db12-5533-8277-a5e2fd3deb00
uuid: a5bc3b0f-06e5-5ce1-ad8d-be69e54778f8
version: 1.0.0
