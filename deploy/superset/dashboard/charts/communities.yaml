slice_name: Communities
description: of over 3 nodes
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: max(communities), label: Communities, hasCustomLabel: true}
  y_axis_format: ',d'
  subtitle: of over 3 nodes
  header_font_size: 0.4
  subtitle_font_size: 0.15
dataset_uuid: 0f06c45a-696d-5ea6-a5d8-573b199f0785
uuid: dec43e8e-8dfc-5d24-9bbd-b1bd32ccfaeb
version: 1.0.0
