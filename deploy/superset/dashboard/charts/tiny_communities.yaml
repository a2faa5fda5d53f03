slice_name: Tiny communities
description: of 3 nodes or fewer
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: max(tiny_communities), label: Tiny, hasCustomLabel: true}
  y_axis_format: ',d'
  subtitle: of 3 nodes or fewer
  header_font_size: 0.4
  subtitle_font_size: 0.15
dataset_uuid: df662235-1c30-56fa-83eb-357a08b454e6
uuid: 0e1e0195-315f-5f60-8e65-ebdd6f56bc80
version: 1.0.0
