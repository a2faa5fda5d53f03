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
dataset_uuid: c750d094-90c1-57a1-9fa2-843d431aab55
uuid: baacdbda-234a-5ff1-bc02-158679122539
version: 1.0.0
