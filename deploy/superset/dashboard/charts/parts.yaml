slice_name: Parts
description: Its 10 largest communities at the next finer level.
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns: [community, size, share]
  order_by_cols: ['["place", true]']
  row_limit: 10000
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  column_config:
    community: {customColumnName: 'Part, with its id at the finer level'}
    size: {customColumnName: Size, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
    share: {customColumnName: Share, d3NumberFormat: .1%, d3SmallNumberFormat: .1%}
dataset_uuid: 2d26b85a-c9a7-5a03-a4cc-8a256670d867
uuid: 03712a22-493c-5850-8a41-c5c753bfb579
version: 1.0.0
