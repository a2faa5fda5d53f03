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
dataset_uuid: ab1d5c66-cf97-5087-a9ad-e21353da7223
uuid: 0866fdba-f2d5-5e83-aaa4-42649a932788
version: 1.0.0
