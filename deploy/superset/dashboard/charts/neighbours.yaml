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
dataset_uuid: 2706d27f-4d2f-5ae1-bc64-4d29e4371fcc
uuid: bb119e29-133f-53a1-9454-67273eaddb22
version: 1.0.0
