slice_name: Neighbours
description: Its 10 heaviest links to other communities.
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns: [community, weight, share]
  order_by_cols: ['["place", true]']
  row_limit: 10000
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  column_config:
    community: {customColumnName: Community}
    weight: {customColumnName: Weight, d3NumberFormat: ',.6~r', d3SmallNumberFormat: ',.6~r'}
    share: {customColumnName: Share, d3NumberFormat: .1%, d3SmallNumberFormat: .1%}
dataset_uuid: f8c2f67f-3c2d-5a66-a46e-0be7fdbf67a2
uuid: 4f7ac418-3121-5d7a-a6b6-f3c7719b7b18
version: 1.0.0
