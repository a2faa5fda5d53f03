slice_name: Chosen community
description: The one in the Community filter, or else the largest. The next three panels are about it.
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns: [community, size, conductance, main_members, kinds]
  order_by_cols: ['["place", true]']
  row_limit: 10000
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  column_config:
    community: {customColumnName: Community}
    size: {customColumnName: Size, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
    conductance: {customColumnName: Conductance, d3NumberFormat: .3f, d3SmallNumberFormat: .3f}
    main_members: {customColumnName: Main members}
    kinds: {customColumnName: Kinds}
dataset_uuid: eed4d74a-b613-547e-9bfc-84d30193673a
uuid: 7d8bc560-0c3d-5f76-a647-187c72e7421e
version: 1.0.0
