slice_name: Profiles
description: The 3 values that most set each of the 25 largest apart, or all values of the chosen one.
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns: [community, attribute, value, share, lift]
  order_by_cols: ['["place", true]']
  row_limit: 10000
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  column_config:
    community: {customColumnName: Community}
    attribute: {customColumnName: Attribute}
    value: {customColumnName: Value}
    share: {customColumnName: Share, d3NumberFormat: .1%, d3SmallNumberFormat: .1%}
    lift: {customColumnName: Lift, d3NumberFormat: ',.1f', d3SmallNumberFormat: ',.1f'}
dataset_uuid: 7c610af7-22d4-5148-aa16-6946ca776e25
uuid: 0f8737d5-d20d-5531-9c19-8383ce5b59f9
version: 1.0.0
