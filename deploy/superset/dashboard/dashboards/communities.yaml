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
    - datasetUuid: 524c2da1-8056-56c6-b225-11ab2e4b24d5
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
    - datasetUuid: 524c2da1-8056-56c6-b225-11ab2e4b24d5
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
    - datasetUuid: 5495e326-4b2d-5e2f-98a5-e49829b616dd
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
    meta: {chartId: 1, uuid: ec908b3b-dd3d-5998-9d60-0f279c66fa9f, sliceName: Groups, width: 8, height: 37}
  CHART-2:
    type: CHART
    id: CHART-2
    parents: [ROOT_ID, GRID_ID, ROW-1]
    children: []
    meta: {chartId: 2, uuid: 57f25d76-cb35-51ce-859f-9eefd9ca42e1, sliceName: Age, width: 2, height: 37}
  CHART-3:
    type: CHART
    id: CHART-3
    parents: [ROOT_ID, GRID_ID, ROW-1]
    children: []
    meta: {chartId: 3, uuid: cd163d8a-c6c1-5438-97e9-06f8c1514cbc, sliceName: Failed runs, width: 2, height: 37}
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
    meta: {chartId: 4, uuid: e713d05c-242d-57f2-bd74-2638e986b7da, sliceName: Nodes, width: 2, height: 21}
  CHART-5:
    type: CHART
    id: CHART-5
    parents: [ROOT_ID, GRID_ID, ROW-2]
    children: []
    meta: {chartId: 5, uuid: 36c22d15-3317-51f0-b207-a4fa8559a533, sliceName: Communities, width: 3, height: 21}
  CHART-6:
    type: CHART
    id: CHART-6
    parents: [ROOT_ID, GRID_ID, ROW-2]
    children: []
    meta: {chartId: 6, uuid: 0e1e0195-315f-5f60-8e65-ebdd6f56bc80, sliceName: Tiny communities, width: 3, height: 21}
  CHART-7:
    type: CHART
    id: CHART-7
    parents: [ROOT_ID, GRID_ID, ROW-2]
    children: []
    meta: {chartId: 7, uuid: 39b85ffd-e3e1-5a8e-914f-ffd2ecbf8d4a, sliceName: Modularity, width: 2, height: 21}
  CHART-8:
    type: CHART
    id: CHART-8
    parents: [ROOT_ID, GRID_ID, ROW-2]
    children: []
    meta: {chartId: 8, uuid: abb70de3-6115-5e38-b63a-8b85cb758e54, sliceName: Kept, width: 2, height: 21}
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
    meta: {chartId: 9, uuid: baacdbda-234a-5ff1-bc02-158679122539, sliceName: Largest communities, width: 12, height: 61}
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
    meta: {chartId: 10, uuid: f9a8e76a-e113-5b79-a213-03c32e8d90cd, sliceName: Growth in the last run, width: 6, height: 57}
  CHART-11:
    type: CHART
    id: CHART-11
    parents: [ROOT_ID, GRID_ID, ROW-4]
    children: []
    meta: {chartId: 11, uuid: 5ee18300-3578-59cc-baff-5d90c68c4b78, sliceName: Growth in 7 days, width: 6, height: 57}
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
    meta: {chartId: 12, uuid: 48ef449e-6850-56d7-9729-8c2cf04134c9, sliceName: Sizes over time, width: 6, height: 69}
  CHART-13:
    type: CHART
    id: CHART-13
    parents: [ROOT_ID, GRID_ID, ROW-5]
    children: []
    meta: {chartId: 13, uuid: 3c087c94-d0c4-5f8d-abd9-88c601c5d131, sliceName: Community graph, width: 6, height: 69}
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
    meta: {chartId: 14, uuid: 4c246287-bbf8-5191-9071-6dfe44c1b697, sliceName: How much is shown, width: 12, height: 25}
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
    meta: {chartId: 15, uuid: f1f66e67-bc37-5ba2-ad49-4b15a5dbd880, sliceName: Chosen community, width: 12, height: 17}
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
    meta: {chartId: 16, uuid: d8b10c7c-ddda-593a-a6b4-1b081e432d11, sliceName: Members, width: 3, height: 57}
  CHART-17:
    type: CHART
    id: CHART-17
    parents: [ROOT_ID, GRID_ID, ROW-8]
    children: []
    meta: {chartId: 17, uuid: 03712a22-493c-5850-8a41-c5c753bfb579, sliceName: Parts, width: 5, height: 57}
  CHART-18:
    type: CHART
    id: CHART-18
    parents: [ROOT_ID, GRID_ID, ROW-8]
    children: []
    meta: {chartId: 18, uuid: 4f7ac418-3121-5d7a-a6b6-f3c7719b7b18, sliceName: Neighbours, width: 4, height: 57}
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
    meta: {chartId: 19, uuid: d64cdd41-11f4-5073-8dfd-e412065c549d, sliceName: Profiles, width: 6, height: 61}
  CHART-20:
    type: CHART
    id: CHART-20
    parents: [ROOT_ID, GRID_ID, ROW-9]
    children: []
    meta: {chartId: 20, uuid: e9110ed6-4fc9-51df-8206-85f0da49f982, sliceName: Recent merges and splits, width: 6, height: 61}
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
    meta: {chartId: 21, uuid: 2d0ee95c-916d-5928-be61-94b10d44f72a, sliceName: Largest moves, width: 6, height: 57}
  CHART-22:
    type: CHART
    id: CHART-22
    parents: [ROOT_ID, GRID_ID, ROW-10]
    children: []
    meta: {chartId: 22, uuid: 12380299-4c71-5dd3-bc90-bc51c4a5072a, sliceName: Latest movers, width: 6, height: 57}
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
    meta: {chartId: 23, uuid: 8f1604e1-d19c-5905-94b5-f91b9c34e2a2, sliceName: Modularity and share kept, width: 6, height: 45}
  CHART-24:
    type: CHART
    id: CHART-24
    parents: [ROOT_ID, GRID_ID, ROW-11]
    children: []
    meta: {chartId: 24, uuid: 960192c8-63f2-515a-b7b5-a9a3eb4c473f, sliceName: Communities over time, width: 6, height: 45}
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
    meta: {chartId: 25, uuid: 3cf2234a-b083-5091-a8a7-276ef8beba1e, sliceName: Last runs, width: 12, height: 45}
version: 1.0.0
