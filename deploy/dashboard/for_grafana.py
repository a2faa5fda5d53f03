"""The dashboard as Grafana imports it."""

import json
from textwrap import indent
from typing import Any

import health
from panels import COMMUNITY_CHOICES, GROUP_CHOICES, ROWS, Column, Dataset, Panel

Json = dict[str, Any]

SOURCE = {"type": "grafana-postgresql-datasource", "uid": "maba"}

# Grafana puts a backslash before a double quote. A group's value has a space after each $, which would start a macro.
CONDITIONS = {
    "job": r"""job = replace(${job:sqlstring}, '\"', '"')""",
    "group_id": r"""group_id = replace(replace(${group:sqlstring}, '\"', '"'), '$ ', '$')""",
    "choice": "choice_id = ${community:sqlstring}",
}
GROUP_VALUE = "replace({}, '$', '$ ')"

FORMATS: dict[str, Json] = {
    "time": {"unit": "time:YYYY-MM-DD HH:mm", "custom.width": 140},
    "count": {"unit": "locale", "custom.width": 100},
    "bar": {"unit": "locale", "custom.width": 100},
    "change": {"unit": "locale", "custom.width": 90},
    "weight": {"unit": "locale", "custom.width": 100},
    "share": {"unit": "percentunit", "decimals": 1, "custom.width": 80},
    "hours": {"decimals": 1, "custom.width": 110},
    "ratio": {"decimals": 1, "custom.width": 70},
    "score": {"decimals": 3, "custom.width": 110},
    "long text": {"custom.inspect": True},
}

# A click on a cell of these tables sets a variable: its name, and the value that the query adds in a hidden column.
LINKS = {
    "groups": ("group", GROUP_VALUE.format("CASE WHEN place > 0 THEN group_name END")),
    **dict.fromkeys(
        ("communities", "growth_in_run", "growth_in_week", "neighbours"), ("community", "coalesce(community_id::text, 'all')")
    ),
}


def select(columns: str, dataset: Dataset, rest: str = "") -> str:
    conditions = " AND ".join(CONDITIONS[column] for column in dataset.filters)
    return f"SELECT {columns} FROM (\n{indent(dataset.sql, '    ')}\n) AS dataset WHERE {conditions} {rest}".strip()


def variable(name: str, query: str) -> Json:
    return {"name": name, "label": name.title(), "type": "query", "datasource": SOURCE, "refresh": 1, "query": query}


def target(query: str, name: str = "A", form: str = "table") -> Json:
    return {"refId": name, "datasource": SOURCE, "editorMode": "code", "rawQuery": True, "format": form, "rawSql": query}


def override(field: str, properties: Json) -> Json:
    values = [{"id": key, "value": value} for key, value in properties.items()]
    return {"matcher": {"id": "byName", "options": field}, "properties": values}


def number_format(column: Column) -> Json:
    return {key: value for key, value in FORMATS[column.format].items() if not key.startswith("custom.")}


def number(panel: Panel) -> Json:
    column = panel.columns[0]
    steps: list[Json] = [{"color": "text", "value": None}]
    if panel.red_from:
        steps = [{"color": "green", "value": None}, {"color": "red", "value": panel.red_from}]
    defaults = number_format(column) | {"displayName": panel.description, "thresholds": {"mode": "absolute", "steps": steps}}
    return {
        "type": "stat",
        "fieldConfig": {"defaults": defaults, "overrides": []},
        "options": {"textMode": "value_and_name", "wideLayout": False, "text": {"titleSize": 12, "valueSize": 36}},
        "targets": [target(select(column.name, panel.dataset))],
    }


def table(panel: Panel) -> Json:
    names = [column.name for column in panel.columns]
    overrides = [override(c.name, {"displayName": c.heading} | FORMATS.get(c.format, {})) for c in panel.columns]
    if panel.dataset.name in LINKS:
        name, value = LINKS[panel.dataset.name]
        kept = "${job:queryparam}" if name == "group" else "${job:queryparam}&${group:queryparam}"
        url = f"/d/maba?${{__url_time_range}}&{kept}&var-{name}=${{__data.fields.link:percentencode}}"
        overrides.append(override(names[0], {"links": [{"title": f"Choose this {name}", "url": url}]}))
        overrides.append(override("link", {"custom.hidden": True}))
        names.append(f"{value} AS link")
    return {
        "type": "table",
        "fieldConfig": {"defaults": {"custom": {"minWidth": 80}}, "overrides": overrides},
        "targets": [target(select(", ".join(names), panel.dataset, "ORDER BY place"))],
    }


def lines(panel: Panel) -> Json:
    names = ["run_time AS time", *(f'{column.name} AS "{column.heading}"' for column in panel.columns)]
    legend = {"placement": "bottom"}
    if panel.series:
        names.insert(1, f"{panel.series} AS metric")
        legend = {"placement": "right"}
    query = select(", ".join(names), panel.dataset, "ORDER BY 1, 2")  # so that Grafana can offer to zoom to an earlier time
    return {
        "type": "timeseries",
        "fieldConfig": {"defaults": number_format(panel.columns[0]) | {"custom": {"showPoints": "always"}}, "overrides": []},
        "options": {"legend": {"showLegend": True, "displayMode": "list"} | legend},
        "targets": [target(query, form="time_series")],
    }


def graph(panel: Panel) -> Json:
    links = select("*", panel.dataset)
    ends = "LATERAL (VALUES (source_id, source, source_size), (target_id, target, target_size)) AS ends (id, title, size)"
    nodes = f"SELECT DISTINCT id::text, title, size AS mainstat FROM ({links}) AS links, {ends} ORDER BY mainstat DESC, id"
    edges = (
        "concat(source_id, '-', target_id) AS id, source_id::text AS source, target_id::text AS target, weight AS mainstat, "
        "1 + 5 * weight / nullif(max(weight) OVER (), 0) AS thickness"
    )
    return {"type": "nodeGraph", "targets": [target(nodes, "nodes"), target(select(edges, panel.dataset, "ORDER BY 1"), "edges")]}


def files() -> dict[str, str]:
    draw = {"number": number, "table": table, "lines": lines, "graph": graph}
    panels: list[Json] = []
    y = 0
    for row in ROWS:
        if row.heading:
            panels.append(
                {"id": len(panels) + 1, "title": row.heading, "type": "row", "gridPos": {"x": 0, "y": y, "w": 24, "h": 1}}
            )
            y += 1
        x = 0
        height = row.height + 3
        for panel in row.panels:
            place = {"x": x, "y": y, "w": 2 * panel.width, "h": height}
            about = {"id": len(panels) + 1, "title": panel.title, "description": panel.description}
            panels.append(about | {"datasource": SOURCE, "gridPos": place} | draw[panel.kind](panel))
            x += 2 * panel.width
        y += height
    groups = f"group_id AS __text, {GROUP_VALUE.format('group_id')} AS __value"
    variables = [
        variable("job", f"{health.JOBS} ORDER BY job"),
        variable("group", select(groups, GROUP_CHOICES, "ORDER BY nodes DESC, group_id")),
        variable("community", select("choice AS __text, choice_id AS __value", COMMUNITY_CHOICES, "ORDER BY place")),
    ]
    dashboard = {
        "uid": "maba",
        "title": "Communities",
        "schemaVersion": 39,
        "time": {"from": "now-30d", "to": "now"},
        "refresh": "1m",
        "templating": {"list": variables},
        "panels": panels,
    }
    return {"grafana/dashboards/maba.json": json.dumps(dashboard, indent=2, ensure_ascii=False) + "\n"}
