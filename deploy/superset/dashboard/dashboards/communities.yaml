dashboard_title: Communities
slug: maba
published: true
uuid: 21b9aa7d-a700-5776-8793-24905fc0867d
version: 1.0.0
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
    - datasetUuid: 5fd4d32b-b8d7-5ff6-beac-5d902b465c60
      column: {name: job}
    controlValues: {multiSelect: false, enableEmptyFilter: true, defaultToFirstItem: true, inverseSelection: false, searchAllOptions: false}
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
    - datasetUuid: 5fd4d32b-b8d7-5ff6-beac-5d902b465c60
      column: {name: group_id}
    controlValues: {multiSelect: false, enableEmptyFilter: true, defaultToFirstItem: true, inverseSelection: false, searchAllOptions: true}
    requiredFirst: true
    defaultDataMask:
      extraFormData: {}
      filterState: {}
      ownState: {}
    cascadeParentIds: [NATIVE_FILTER-job]
    scope:
      rootPath: [ROOT_ID]
      excluded: []
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID:
    type: ROOT
    id: ROOT_ID
    children: [GRID_ID]
  GRID_ID:
    type: GRID
    id: GRID_ID
    parents: [ROOT_ID]
    children: [ROW-1, ROW-2, ROW-3, ROW-4, ROW-5, ROW-6]
  HEADER_ID:
    type: HEADER
    id: HEADER_ID
    meta: {text: Communities}
  ROW-1:
    type: ROW
    id: ROW-1
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-1, CHART-2, CHART-3, CHART-4, CHART-5, CHART-6]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-1:
    type: CHART
    id: CHART-1
    parents: [ROOT_ID, GRID_ID, ROW-1]
    children: []
    meta: {chartId: 1, uuid: 518aaa41-dbc3-5aa5-a417-bd07b720ed54, sliceName: Age, width: 2, height: 20}
  CHART-2:
    type: CHART
    id: CHART-2
    parents: [ROOT_ID, GRID_ID, ROW-1]
    children: []
    meta: {chartId: 2, uuid: 2b36f3cc-2238-5f9b-82a7-e273954f2a9e, sliceName: Failed runs, width: 2, height: 20}
  CHART-3:
    type: CHART
    id: CHART-3
    parents: [ROOT_ID, GRID_ID, ROW-1]
    children: []
    meta: {chartId: 3, uuid: 95799a1c-069c-5a4e-a624-4620a8db906a, sliceName: Nodes, width: 2, height: 20}
  CHART-4:
    type: CHART
    id: CHART-4
    parents: [ROOT_ID, GRID_ID, ROW-1]
    children: []
    meta: {chartId: 4, uuid: a69a43a0-e011-538c-8b88-a2aa1b241760, sliceName: Communities, width: 2, height: 20}
  CHART-5:
    type: CHART
    id: CHART-5
    parents: [ROOT_ID, GRID_ID, ROW-1]
    children: []
    meta: {chartId: 5, uuid: 88b99d91-919d-5584-8cd3-3fb519f39d60, sliceName: Modularity, width: 2, height: 20}
  CHART-6:
    type: CHART
    id: CHART-6
    parents: [ROOT_ID, GRID_ID, ROW-1]
    children: []
    meta: {chartId: 6, uuid: 52039133-97f1-5050-a32a-5aed8bb2e751, sliceName: Kept, width: 2, height: 20}
  ROW-2:
    type: ROW
    id: ROW-2
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-7, CHART-8]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-7:
    type: CHART
    id: CHART-7
    parents: [ROOT_ID, GRID_ID, ROW-2]
    children: []
    meta: {chartId: 7, uuid: f20f81a2-7d81-5ddd-b93c-5f3e244f2fa6, sliceName: Largest communities, width: 6, height: 48}
  CHART-8:
    type: CHART
    id: CHART-8
    parents: [ROOT_ID, GRID_ID, ROW-2]
    children: []
    meta: {chartId: 8, uuid: c71a81c7-18b5-5d79-9b68-db1cbea52d5b, sliceName: Sizes over time, width: 6, height: 48}
  ROW-3:
    type: ROW
    id: ROW-3
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-9, CHART-10]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-9:
    type: CHART
    id: CHART-9
    parents: [ROOT_ID, GRID_ID, ROW-3]
    children: []
    meta: {chartId: 9, uuid: 5d6c18c6-e633-57ad-af4e-e13fc838edb6, sliceName: Profiles, width: 6, height: 54}
  CHART-10:
    type: CHART
    id: CHART-10
    parents: [ROOT_ID, GRID_ID, ROW-3]
    children: []
    meta: {chartId: 10, uuid: 3d3f0853-d9f0-56f7-b96b-f6ec47ba3f91, sliceName: Community graph, width: 6, height: 54}
  ROW-4:
    type: ROW
    id: ROW-4
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-11, CHART-12]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-11:
    type: CHART
    id: CHART-11
    parents: [ROOT_ID, GRID_ID, ROW-4]
    children: []
    meta: {chartId: 11, uuid: e77cb435-ddc8-558b-aa08-c825baf3bacc, sliceName: Largest moves, width: 6, height: 50}
  CHART-12:
    type: CHART
    id: CHART-12
    parents: [ROOT_ID, GRID_ID, ROW-4]
    children: []
    meta: {chartId: 12, uuid: 2ddabba7-aa80-52bf-ae44-1b81071fe6e1, sliceName: Latest movers, width: 6, height: 50}
  ROW-5:
    type: ROW
    id: ROW-5
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-13, CHART-14]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-13:
    type: CHART
    id: CHART-13
    parents: [ROOT_ID, GRID_ID, ROW-5]
    children: []
    meta: {chartId: 13, uuid: 48cf8346-866c-5118-8612-ecb65fdc11d4, sliceName: Modularity and share kept, width: 6, height: 38}
  CHART-14:
    type: CHART
    id: CHART-14
    parents: [ROOT_ID, GRID_ID, ROW-5]
    children: []
    meta: {chartId: 14, uuid: deb9dcc4-a014-5564-82b8-53499c82b56f, sliceName: Communities over time, width: 6, height: 38}
  ROW-6:
    type: ROW
    id: ROW-6
    parents: [ROOT_ID, GRID_ID]
    children: [CHART-15, CHART-16]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-15:
    type: CHART
    id: CHART-15
    parents: [ROOT_ID, GRID_ID, ROW-6]
    children: []
    meta: {chartId: 15, uuid: 99ca983b-8856-5833-bd43-60545c2a3ef0, sliceName: Last runs, width: 7, height: 40}
  CHART-16:
    type: CHART
    id: CHART-16
    parents: [ROOT_ID, GRID_ID, ROW-6]
    children: []
    meta: {chartId: 16, uuid: 2454cc15-292f-5cd8-af13-3affd78c8732, sliceName: Recent merges and splits, width: 5, height: 40}
