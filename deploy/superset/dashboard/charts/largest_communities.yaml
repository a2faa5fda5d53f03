slice_name: Largest communities
description: The 25 largest, with their share of all nodes.
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns: [community, size, share, conductance, main_members]
  order_by_cols: ['["place", true]']
  row_limit: 10000
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  column_config:
    community: {customColumnName: Community}
    size: {customColumnName: Size, d3NumberFormat: ',d', d3SmallNumberFormat: ',d', showCellBars: true}
    share: {customColumnName: Share, d3NumberFormat: .1%, d3SmallNumberFormat: .1%}
    conductance: {customColumnName: Conductance, d3NumberFormat: .3f, d3SmallNumberFormat: .3f}
    main_members: {customColumnName: Main members}
dataset_uuid: 47d07870-9b3e-5c2d-bc76-117bee2b1c80
uuid: 3344701f-fa6e-5668-86c1-dfad1176b10e
version: 1.0.0
