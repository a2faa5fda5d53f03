slice_name: Largest communities
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns:
  - community
  - size
  - conductance
  - main_members
  order_by_cols:
  - '["size", false]'
  row_limit: 25
  table_timestamp_format: '%b %d, %H:%M'
  show_cell_bars: false
  column_config:
    community:
      customColumnName: Community
    size:
      customColumnName: Size
      showCellBars: true
      d3NumberFormat: ',d'
      d3SmallNumberFormat: ',d'
    conductance:
      customColumnName: Conductance
      d3NumberFormat: .2f
      d3SmallNumberFormat: .2f
    main_members:
      customColumnName: Main members
uuid: f20f81a2-7d81-5ddd-b93c-5f3e244f2fa6
dataset_uuid: d0d43f3c-9fcd-52af-a5a8-667ccf5eb15e
version: 1.0.0
