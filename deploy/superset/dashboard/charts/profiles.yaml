slice_name: Profiles
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns:
  - community
  - attribute
  - value
  - share
  - lift
  order_by_cols:
  - '["size", false]'
  - '["community", true]'
  - '["rank", true]'
  row_limit: 75
  table_timestamp_format: '%b %d, %H:%M'
  show_cell_bars: false
  column_config:
    community:
      customColumnName: Community
    attribute:
      customColumnName: Attribute
    value:
      customColumnName: Value
    share:
      customColumnName: Share
      showCellBars: true
      d3NumberFormat: .0%
      d3SmallNumberFormat: .0%
    lift:
      customColumnName: Lift
      d3NumberFormat: .1f
      d3SmallNumberFormat: .1f
uuid: 5d6c18c6-e633-57ad-af4e-e13fc838edb6
dataset_uuid: 9b72a210-0d2b-53e0-a133-9a6c5e98a432
version: 1.0.0
