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
dataset_uuid: 83980b0b-4c4b-543e-8f27-373215fc8ba2
uuid: fbe2b142-e01e-5229-bc01-b4ff3b51cd03
version: 1.0.0
