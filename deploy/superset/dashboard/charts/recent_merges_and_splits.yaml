slice_name: Recent merges and splits
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns:
  - published_at
  - level
  - community
  - event
  - other_community
  - size
  order_by_cols:
  - '["published_at", false]'
  - '["size", false]'
  row_limit: 100
  table_timestamp_format: '%b %d, %H:%M'
  show_cell_bars: false
  column_config:
    published_at:
      customColumnName: Published at
    level:
      customColumnName: Level
    community:
      customColumnName: Community
      d3NumberFormat: d
      d3SmallNumberFormat: d
    event:
      customColumnName: Event
    other_community:
      customColumnName: Other
      d3NumberFormat: d
      d3SmallNumberFormat: d
    size:
      customColumnName: Size
uuid: 2454cc15-292f-5cd8-af13-3affd78c8732
dataset_uuid: 91b1a60b-8adf-529d-8168-1c2cc3dee865
version: 1.0.0
