slice_name: How much is shown
description: What the panels above leave out.
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns: [panel, shown]
  order_by_cols: ['["place", true]']
  row_limit: 10000
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  column_config:
    panel: {customColumnName: Panel}
    shown: {customColumnName: Shows}
dataset_uuid: 891c3437-605d-5688-95fa-769680e09838
uuid: 4c246287-bbf8-5191-9071-6dfe44c1b697
version: 1.0.0
