"""The dashboard as Superset imports it."""

import json
import uuid
from functools import cache
from typing import Any

import yaml
from panels import COMMUNITY_CHOICES, GROUP_CHOICES, PANELS, ROWS, Column, Dataset, Panel

Json = dict[str, Any]

DATABASE = uuid.UUID("c0c1db78-e968-59b0-bb69-9a9169bdf632")  # as in databases/maba.yaml
DASHBOARD = "21b9aa7d-a700-5776-8793-24905fc0867d"
CLEAR = "BACKGROUND_TRANSPARENT"

NUMBER_FORMATS = {
    "count": ",d",
    "bar": ",d",
    "change": "+,d",
    "weight": ",.6~r",
    "share": ".1%",
    "hours": ",.1f",
    "ratio": ",.1f",
    "score": ".3f",
}


def as_yaml(content: Json) -> str:
    """Write a text of several lines as those lines. The way through JSON spares the file YAML's aliases."""
    dumper = yaml.SafeDumper
    dumper.add_representer(str, lambda d, text: d.represent_scalar("tag:yaml.org,2002:str", text, "|" if "\n" in text else None))
    plain = json.loads(json.dumps(content | {"version": "1.0.0"}))
    return str(yaml.dump(plain, Dumper=dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=200))


def with_uuid(content: Json) -> Json:
    """An import keeps a chart or dataset whose id it knows, even if told to overwrite. So the id follows from the content."""
    return content | {"uuid": str(uuid.uuid5(DATABASE, json.dumps(content)))}


def metric(column: Column) -> Json:
    return {"expressionType": "SQL", "sqlExpression": f"max({column.name})", "label": column.heading, "hasCustomLabel": True}


def number(panel: Panel) -> Json:
    return {
        "viz_type": "big_number_total",
        "metric": metric(panel.columns[0]),
        "y_axis_format": NUMBER_FORMATS[panel.columns[0].format],
        "subtitle": panel.description,
        "header_font_size": 0.4,
        "subtitle_font_size": 0.15,
    }


def column_config(column: Column) -> Json:
    config: Json = {"customColumnName": column.heading}
    if column.format in NUMBER_FORMATS:
        config |= dict.fromkeys(("d3NumberFormat", "d3SmallNumberFormat"), NUMBER_FORMATS[column.format])
    if column.format == "bar":
        config["showCellBars"] = True
    if column.format == "long text":
        config |= {"truncateLongCells": True, "columnWidth": 260}
    return config


def table(panel: Panel) -> Json:
    return {
        "viz_type": "table",
        "allow_render_html": False,
        "query_mode": "raw",
        "all_columns": [column.name for column in panel.columns],
        "order_by_cols": [json.dumps(["place", True])],
        "row_limit": 10000,
        "table_timestamp_format": "%Y-%m-%d %H:%M",
        "show_cell_bars": False,
        "column_config": {column.name: column_config(column) for column in panel.columns},
    }


def lines(panel: Panel) -> Json:
    params = {
        "viz_type": "echarts_timeseries_line",
        "x_axis": "run_time",
        "x_axis_time_format": "%Y-%m-%d",
        "metrics": [metric(column) for column in panel.columns],
        "y_axis_format": ",.6~r",
        "row_limit": 50000,
        "markerEnabled": True,
        "markerSize": 5,
        "show_legend": True,
        "rich_tooltip": True,
        "truncateYAxis": True,
    }
    if panel.series:
        params |= {"groupby": [panel.series], "legendOrientation": "right", "legendMargin": 290}
    return params


def graph(panel: Panel) -> Json:
    source, target, weight = panel.columns
    return {
        "viz_type": "graph_chart",
        "source": source.name,
        "target": target.name,
        "source_category": source.name,
        "target_category": target.name,
        "metric": metric(weight),
        "row_limit": 1000,
        "layout": "force",
        "edgeLength": 260,
        "repulsion": 3000,
        "gravity": 0.3,
        "friction": 0.2,
        "draggable": True,
        "edgeSymbol": "none,none",
        "roam": "move",
        "show_legend": False,
        "baseNodeSize": 20,
        "baseEdgeWidth": 3,
    }


def chart(panel: Panel) -> Json:
    params = {"number": number, "table": table, "lines": lines, "graph": graph}[panel.kind](panel)
    about = {"slice_name": panel.title, "description": panel.description, "viz_type": params["viz_type"]}
    return with_uuid(about | {"params": params, "dataset_uuid": datasets()[panel.dataset.name]["uuid"]})


def column_type(column: Column) -> Json:
    if column.format == "time":
        return {"column_name": column.name, "type": "TIMESTAMP WITH TIME ZONE", "is_dttm": True}
    return {"column_name": column.name, "type": "DOUBLE PRECISION" if column.format in NUMBER_FORMATS else "TEXT"}


def dataset_file(dataset: Dataset, columns: list[Column], order: str = "") -> Json:
    """order is what a filter sorts the dataset's values by."""
    typed = {column.name: column_type(column) for column in [*(Column(name, "") for name in dataset.filters), *columns]}
    content: Json = {
        "schema": "maba",
        "sql": dataset.sql + "\n",
        "columns": list(typed.values()),
        "metrics": [{"metric_name": "filter_order", "expression": order}] if order else [],
        "database_uuid": str(DATABASE),
    }
    content = with_uuid(content)
    return {"table_name": f"maba_{dataset.name}_{content['uuid'][:4]}"} | content


@cache
def datasets() -> dict[str, Json]:
    columns: dict[Dataset, list[Column]] = {}
    for panel in PANELS:
        used = columns.setdefault(panel.dataset, [])
        used += panel.columns
        if panel.kind == "table":
            used.append(Column("place", "", "count"))
        if panel.kind == "lines":
            used.append(Column("run_time", "", "time"))
        if panel.series:
            used.append(Column(panel.series, ""))
    return {dataset.name: dataset_file(dataset, used) for dataset, used in columns.items()} | {
        GROUP_CHOICES.name: dataset_file(GROUP_CHOICES, [Column("group_id", "")], "min(-nodes)"),
        COMMUNITY_CHOICES.name: dataset_file(COMMUNITY_CHOICES, [Column("choice", "")], "min(place)"),
    }


def native_filter(name: str, dataset: Dataset, column: str, parents: list[str]) -> Json:
    """A filter that always has one value. It starts with its first, and applies to the charts whose dataset has its column."""
    controls = {"multiSelect": False, "enableEmptyFilter": True, "defaultToFirstItem": True, "searchAllOptions": True}
    excluded = [chart_id(panel) for panel in PANELS if column not in panel.dataset.filters]
    return {
        "id": f"NATIVE_FILTER-{name.lower()}",
        "name": name,
        "type": "NATIVE_FILTER",
        "filterType": "filter_select",
        "targets": [{"datasetUuid": datasets()[dataset.name]["uuid"], "column": {"name": column}}],
        "controlValues": controls | {"sortAscending": True},
        "sortMetric": "filter_order" if parents else None,
        "requiredFirst": True,
        "defaultDataMask": {"extraFormData": {}, "filterState": {}, "ownState": {}},
        "cascadeParentIds": [f"NATIVE_FILTER-{parent}" for parent in parents],
        "scope": {"rootPath": ["ROOT_ID"], "excluded": excluded},
    }


def chart_id(panel: Panel) -> int:
    return PANELS.index(panel) + 1


def position() -> Json:
    def part(kind: str, name: str, parents: list[str], children: list[str], **meta: Any) -> Json:
        return {name: {"type": kind, "id": name, "parents": parents, "children": children, "meta": meta}}

    in_grid = ["ROOT_ID", "GRID_ID"]
    grid: list[str] = []
    layout: Json = {"DASHBOARD_VERSION_KEY": "v2"}
    layout |= part("ROOT", "ROOT_ID", [], ["GRID_ID"])
    layout |= part("GRID", "GRID_ID", ["ROOT_ID"], grid)
    layout |= part("HEADER", "HEADER_ID", [], [], text="Communities")
    for n, row in enumerate(ROWS, 1):
        if row.heading:
            grid.append(f"HEADER-{n}")
            layout |= part("HEADER", grid[-1], in_grid, [], text=row.heading, headerSize="SMALL_HEADER", background=CLEAR)
        grid.append(f"ROW-{n}")
        charts = {f"CHART-{chart_id(panel)}": panel for panel in row.panels}
        layout |= part("ROW", grid[-1], in_grid, list(charts), background=CLEAR)
        for name, panel in charts.items():
            meta = {"chartId": chart_id(panel), "uuid": chart(panel)["uuid"], "sliceName": panel.title}
            layout |= part("CHART", name, [*in_grid, grid[-1]], [], **meta, width=panel.width, height=4 * row.height + 13)
    return layout


def dashboard() -> Json:
    metadata = {
        "color_scheme": "supersetColors",
        "cross_filters_enabled": False,
        "filter_bar_orientation": "HORIZONTAL",
        "native_filter_configuration": [
            native_filter("Job", GROUP_CHOICES, "job", []),
            native_filter("Group", GROUP_CHOICES, "group_id", ["job"]),
            native_filter("Community", COMMUNITY_CHOICES, "choice", ["job", "group"]),
        ],
    }
    about = {"dashboard_title": "Communities", "slug": "maba", "published": True, "uuid": DASHBOARD}
    return about | {"metadata": metadata, "position": position()}


def files() -> dict[str, str]:
    contents = {"dashboards/communities": dashboard()}
    contents |= {f"datasets/maba/{name}": content for name, content in datasets().items()}
    contents |= {f"charts/{panel.title.lower().replace(' ', '_')}": chart(panel) for panel in PANELS}
    return {f"superset/dashboard/{name}.yaml": as_yaml(content) for name, content in contents.items()}
