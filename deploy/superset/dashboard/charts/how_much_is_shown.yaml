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
dataset_uuid: 237f81f0-a414-5db4-919b-c67923f45ce0
uuid: d360e194-74f1-5a66-8253-99156428839d
version: 1.0.0
