slice_name: Latest movers
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns:
  - published_at
  - node
  - old_community
  - new_community
  order_by_cols:
  - '["published_at", false]'
  row_limit: 1000
  table_timestamp_format: '%b %d, %H:%M'
  show_cell_bars: false
  column_config:
    published_at:
      customColumnName: Published at
    node:
      customColumnName: Node
    old_community:
      customColumnName: Old community
    new_community:
      customColumnName: New community
uuid: 2ddabba7-aa80-52bf-ae44-1b81071fe6e1
dataset_uuid: 2ee91845-cff7-5d91-8483-5b1c538623de
version: 1.0.0
