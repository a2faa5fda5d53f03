slice_name: Recent merges and splits
description: The 25 largest in the runs that are kept. Those of tiny communities are only counted.
viz_type: table
params:
  viz_type: table
  allow_render_html: false
  query_mode: raw
  all_columns: [run_time, community, event, other_community, size]
  order_by_cols: ['["place", true]']
  row_limit: 10000
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  column_config:
    run_time: {customColumnName: When}
    community: {customColumnName: Community}
    event: {customColumnName: Event}
    other_community: {customColumnName: Other}
    size: {customColumnName: Size, d3NumberFormat: ',d', d3SmallNumberFormat: ',d'}
dataset_uuid: 01bfe3b1-8ac5-5eec-ae7b-bd4d33283d8e
uuid: 5ad7121e-e2db-5b08-8429-2318db1965db
version: 1.0.0
