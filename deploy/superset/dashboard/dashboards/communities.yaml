dashboard_title: Communities
slug: maba
published: true
uuid: 21b9aa7d-a700-5776-8793-24905fc0867d
metadata:
  color_scheme: supersetColors
  cross_filters_enabled: false
  filter_bar_orientation: HORIZONTAL
  native_filter_configuration:
  - id: NATIVE_FILTER-job
    name: Job
    type: NATIVE_FILTER
    filterType: filter_select
    targets:
    - datasetUuid: bca84f1e-e64e-54ac-924c-635ef7aeaeb0
      column: {name: job}
    controlValues: {multiSelect: false, enableEmptyFilter: true, defaultToFirstItem: true, searchAllOptions: true, sortAscending: true}
    sortMetric: null
    requiredFirst: true
    defaultDataMask:
      extraFormData: {}
      filterState: {}
      ownState: {}
    cascadeParentIds: []
    scope:
      rootPath: [ROOT_ID]
      excluded: []
  - id: NATIVE_FILTER-group
    name: Group
    type: NATIVE_FILTER
    filterType: filter_select
    targets:
    - datasetUuid: bca84f1e-e64e-54ac-924c-635ef7aeaeb0
      column: {name: group_id}
    controlValues: {multiSelect: false, enableEmptyFilter: true, defaultToFirstItem: true, searchAllOptions: true, sortAscending: true}
    sortMetric: filter_order
    requiredFirst: true
    defaultDataMask:
      extraFormData: {}
      filterState: {}
      ownState: {}
    cascadeParentIds: [NATIVE_FILTER-job]
    scope:
      rootPath: [ROOT_ID]
      excluded: [1]
  - id: NATIVE_FILTER-community
    name: Community
    type: NATIVE_FILTER
    filterType: filter_select
    targets:
    - datasetUuid: 1b93fe26-5ca7-5413-9029-1ab8e31b687e
      column: {name: choice}
    controlValues: {multiSelect: false, enableEmptyFilter: true, defaultToFirstItem: true, searchAllOptions: true, sortAscending: true}
    sortMetric: filter_order
    requiredFirst: true
    defaultDataMask:
      extraFormData: {}
      filterState: {}
      ownState: {}
    cascadeParentIds: [NATIVE_FILTER-job, NATIVE_FILTER-group]
    scope:
      rootPath: [ROOT_ID]
      excluded: [1, 2, 3, 4, 5, 6, 7, 8, 9, 23, 24, 25]
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID:
    type: ROOT
    id: ROOT_ID
    parents: []
    children: [GRID_ID]
    meta: {}
  GRID_ID:
    type: GRID
    id: GRID_ID
    parents: [ROOT_ID]
    children: [ROW-1, ROW-2, ROW-3, HEADER-4, ROW-4, ROW-5, ROW-6, HEADER-7, ROW-7, ROW-8, HEADER-9, ROW-9, ROW-10, HEADER-11, ROW-11, ROW-12]
    meta: {}
  HEADER_ID:
    type: HEADER
    id: HEADER_ID
    parents: []
    children: []
    meta: {text: Communities}
  ROW-1:
    type: ROW
    id: ROW-1
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-1, CHART-2, CHART-3]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-1:
    type: CHART
    id: CHART-1
    parents: [ROOT_ID, GRID_ID, ROW-1]
    children: []
    meta: {chartId: 1, uuid: ef21b2a2-015d-5a12-9827-500288ea98db, sliceName: Groups, width: 8, height: 37}
  CHART-2:
    type: CHART
    id: CHART-2
    parents: [ROOT_ID, GRID_ID, ROW-1]
    children: []
    meta: {chartId: 2, uuid: 79148942-bfb2-53df-a43a-7b4054675aad, sliceName: Age, width: 2, height: 37}
  CHART-3:
    type: CHART
    id: CHART-3
    parents: [ROOT_ID, GRID_ID, ROW-1]
    children: []
    meta: {chartId: 3, uuid: f08f0ed6-ee65-59fc-822b-f01b9eefad90, sliceName: Failed runs, width: 2, height: 37}
  ROW-2:
    type: ROW
    id: ROW-2
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-4, CHART-5, CHART-6, CHART-7, CHART-8]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-4:
    type: CHART
    id: CHART-4
    parents: [ROOT_ID, GRID_ID, ROW-2]
    children: []
    meta: {chartId: 4, uuid: db116248-3f41-5d9d-a415-81deb157345f, sliceName: Nodes, width: 2, height: 21}
  CHART-5:
    type: CHART
    id: CHART-5
    parents: [ROOT_ID, GRID_ID, ROW-2]
    children: []
    meta: {chartId: 5, uuid: dec43e8e-8dfc-5d24-9bbd-b1bd32ccfaeb, sliceName: Communities, width: 3, height: 21}
  CHART-6:
    type: CHART
    id: CHART-6
    parents: [ROOT_ID, GRID_ID, ROW-2]
    children: []
    meta: {chartId: 6, uuid: 20e5cf70-2054-5149-9caf-1cd6ecb694fa, sliceName: Tiny communities, width: 3, height: 21}
  CHART-7:
    type: CHART
    id: CHART-7
    parents: [ROOT_ID, GRID_ID, ROW-2]
    children: []
    meta: {chartId: 7, uuid: 17e6f2e4-ffd9-5178-a916-ed51dadee164, sliceName: Modularity, width: 2, height: 21}
  CHART-8:
    type: CHART
    id: CHART-8
    parents: [ROOT_ID, GRID_ID, ROW-2]
    children: []
    meta: {chartId: 8, uuid: 6c68b36a-5ecb-5a4f-a998-80a9bb0f6b46, sliceName: Kept, width: 2, height: 21}
  ROW-3:
    type: ROW
    id: ROW-3
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-9]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-9:
    type: CHART
    id: CHART-9
    parents: [ROOT_ID, GRID_ID, ROW-3]
    children: []
    meta: {chartId: 9, uuid: 3344701f-fa6e-5668-86c1-dfad1176b10e, sliceName: Largest communities, width: 12, height: 61}
  HEADER-4:
    type: HEADER
    id: HEADER-4
    parents: [ROOT_ID, GRID_ID]
    children: []
    meta: {text: 'Which communities grew, and why? Choose one in the Community filter to narrow the panels below.', headerSize: SMALL_HEADER, background: BACKGROUND_TRANSPARENT}
  ROW-4:
    type: ROW
    id: ROW-4
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-10, CHART-11]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-10:
    type: CHART
    id: CHART-10
    parents: [ROOT_ID, GRID_ID, ROW-4]
    children: []
    meta: {chartId: 10, uuid: 8233b965-66de-5b93-b900-200e7371e3bb, sliceName: Growth in the last run, width: 6, height: 57}
  CHART-11:
    type: CHART
    id: CHART-11
    parents: [ROOT_ID, GRID_ID, ROW-4]
    children: []
    meta: {chartId: 11, uuid: 9456a34c-388b-5691-a599-f7495e29f387, sliceName: Growth in 7 days, width: 6, height: 57}
  ROW-5:
    type: ROW
    id: ROW-5
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-12, CHART-13]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-12:
    type: CHART
    id: CHART-12
    parents: [ROOT_ID, GRID_ID, ROW-5]
    children: []
    meta: {chartId: 12, uuid: 86fa7a01-e3b6-5394-8879-e8b372890805, sliceName: Sizes over time, width: 6, height: 69}
  CHART-13:
    type: CHART
    id: CHART-13
    parents: [ROOT_ID, GRID_ID, ROW-5]
    children: []
    meta: {chartId: 13, uuid: 3446483c-885f-5f34-b487-22f218f32a85, sliceName: Community graph, width: 6, height: 69}
  ROW-6:
    type: ROW
    id: ROW-6
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-14]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-14:
    type: CHART
    id: CHART-14
    parents: [ROOT_ID, GRID_ID, ROW-6]
    children: []
    meta: {chartId: 14, uuid: d360e194-74f1-5a66-8253-99156428839d, sliceName: How much is shown, width: 12, height: 25}
  HEADER-7:
    type: HEADER
    id: HEADER-7
    parents: [ROOT_ID, GRID_ID]
    children: []
    meta: {text: 'Who is in it? This is the community that you choose in the filter, or else the largest.', headerSize: SMALL_HEADER, background: BACKGROUND_TRANSPARENT}
  ROW-7:
    type: ROW
    id: ROW-7
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-15]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-15:
    type: CHART
    id: CHART-15
    parents: [ROOT_ID, GRID_ID, ROW-7]
    children: []
    meta: {chartId: 15, uuid: 7d8bc560-0c3d-5f76-a647-187c72e7421e, sliceName: Chosen community, width: 12, height: 17}
  ROW-8:
    type: ROW
    id: ROW-8
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-16, CHART-17, CHART-18]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-16:
    type: CHART
    id: CHART-16
    parents: [ROOT_ID, GRID_ID, ROW-8]
    children: []
    meta: {chartId: 16, uuid: a5bc3b0f-06e5-5ce1-ad8d-be69e54778f8, sliceName: Members, width: 3, height: 57}
  CHART-17:
    type: CHART
    id: CHART-17
    parents: [ROOT_ID, GRID_ID, ROW-8]
    children: []
    meta: {chartId: 17, uuid: 0866fdba-f2d5-5e83-aaa4-42649a932788, sliceName: Parts, width: 5, height: 57}
  CHART-18:
    type: CHART
    id: CHART-18
    parents: [ROOT_ID, GRID_ID, ROW-8]
    children: []
    meta: {chartId: 18, uuid: bb119e29-133f-53a1-9454-67273eaddb22, sliceName: Neighbours, width: 4, height: 57}
  HEADER-9:
    type: HEADER
    id: HEADER-9
    parents: [ROOT_ID, GRID_ID]
    children: []
    meta: {text: 'What are they about, and who moved between them?', headerSize: SMALL_HEADER, background: BACKGROUND_TRANSPARENT}
  ROW-9:
    type: ROW
    id: ROW-9
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-19, CHART-20]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-19:
    type: CHART
    id: CHART-19
    parents: [ROOT_ID, GRID_ID, ROW-9]
    children: []
    meta: {chartId: 19, uuid: 0f8737d5-d20d-5531-9c19-8383ce5b59f9, sliceName: Profiles, width: 6, height: 61}
  CHART-20:
    type: CHART
    id: CHART-20
    parents: [ROOT_ID, GRID_ID, ROW-9]
    children: []
    meta: {chartId: 20, uuid: 5ad7121e-e2db-5b08-8429-2318db1965db, sliceName: Recent merges and splits, width: 6, height: 61}
  ROW-10:
    type: ROW
    id: ROW-10
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-21, CHART-22]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-21:
    type: CHART
    id: CHART-21
    parents: [ROOT_ID, GRID_ID, ROW-10]
    children: []
    meta: {chartId: 21, uuid: e6b69fc6-f257-54f7-a1f4-9d09ad6a5bec, sliceName: Largest moves, width: 6, height: 57}
  CHART-22:
    type: CHART
    id: CHART-22
    parents: [ROOT_ID, GRID_ID, ROW-10]
    children: []
    meta: {chartId: 22, uuid: 70bfe76f-24b4-514d-ae52-0634848a4acd, sliceName: Latest movers, width: 6, height: 57}
  HEADER-11:
    type: HEADER
    id: HEADER-11
    parents: [ROOT_ID, GRID_ID]
    children: []
    meta: {text: 'How has the whole result changed?', headerSize: SMALL_HEADER, background: BACKGROUND_TRANSPARENT}
  ROW-11:
    type: ROW
    id: ROW-11
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-23, CHART-24]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-23:
    type: CHART
    id: CHART-23
    parents: [ROOT_ID, GRID_ID, ROW-11]
    children: []
    meta: {chartId: 23, uuid: c8032389-aa81-5ecd-8dcc-4a95b3961d2a, sliceName: Modularity and share kept, width: 6, height: 45}
  CHART-24:
    type: CHART
    id: CHART-24
    parents: [ROOT_ID, GRID_ID, ROW-11]
    children: []
    meta: {chartId: 24, uuid: 88afebd0-8fec-5cb8-8119-e1ed592cac29, sliceName: Communities over time, width: 6, height: 45}
  ROW-12:
    type: ROW
    id: ROW-12
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-25]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-25:
    type: CHART
    id: CHART-25
    parents: [ROOT_ID, GRID_ID, ROW-12]
    children: []
    meta: {chartId: 25, uuid: 0492f1e1-ec3d-5e9c-8003-3737431767b0, sliceName: Last runs, width: 12, height: 45}
version: 1.0.0
