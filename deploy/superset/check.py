"""Checks the dashboard in a browser, and saves screenshots. Every chart must draw the demo's data, and on the jobs
of integration/testdata/longtail it must be sent the rows that expected.sql works out.

Usage: ADMIN_PASSWORD=... DATABASE_URL=... check.py SUPERSET_URL BROWSER SCREENSHOT_FOLDER
"""

import math
import os
import sys
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any

import psycopg2
from browser import CHARTS, MARKS, NO_DATA, Dashboard, opened
from playwright.sync_api import Locator

Row = list[Any]

SAMPLE = 100  # the rows of Members and of Latest movers, of which expected.sql lists all that may be shown

# Axes and labels are grey, so a pixel with colour is data.
HAS_COLOUR = """canvas => {
    const p = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data
    for (let i = 0; i < p.length; i += 4)
        if (p[i + 3] > 200 && Math.max(p[i], p[i + 1], p[i + 2]) - Math.min(p[i], p[i + 1], p[i + 2]) > 60) return true
    return false
}"""


def draws_data(chart: Locator) -> bool:
    if chart.locator(NO_DATA).count():
        return False
    if chart.locator("canvas").count():
        return any(canvas.evaluate(HAS_COLOUR) for canvas in chart.locator("canvas").all())
    return any(character.isdigit() for text in chart.locator(MARKS).all_inner_texts() for character in text)


def check_demo(dashboard: Dashboard, screenshots: Path) -> Iterator[str]:
    dashboard.choose("social", "(none)", "(all)")
    dashboard.page.wait_for_timeout(5000)  # for the animations
    for chart in CHARTS:
        drawn = dashboard.chart(chart["slice_name"])
        if not draws_data(drawn):
            yield f"{chart['slice_name']} draws no data: {drawn.inner_text()!r}"
    dashboard.screenshot(screenshots / "superset.png", None, "How much is shown")
    dashboard.screenshot(screenshots / "superset-community.png", "Chosen community", "Members")


def rows_sent(chart: dict[str, Any], answer: dict[str, Any]) -> list[Row]:
    if chart["params"].get("groupby"):  # a column for each line
        time, *lines = answer["colnames"] or [None]
        return [[row[time], line, row[line]] for row in answer["data"] for line in lines if row[line] is not None]
    for row in answer["data"]:
        for age in row.keys() & {"age", "Age in hours"}:
            row[age] = row[age] and math.floor(row[age])  # since time passes
    metrics = [metric["label"] for metric in chart["params"].get("metrics", [])]
    columns = [chart["params"]["x_axis"], *metrics] if metrics else answer["colnames"]
    return [[row[column] for column in columns] for row in answer["data"]]


def as_json(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.timestamp() * 1000
    return float(value) if isinstance(value, Decimal) else value


def same_cell(a: Any, b: Any) -> bool:
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=1e-12, abs_tol=1e-9)
    return bool(a == b)


def same_row(a: Row, b: Row) -> bool:
    return len(a) == len(b) and all(map(same_cell, a, b))


def agree(chart: dict[str, Any], got: list[Row], want: list[Row]) -> bool:
    title = chart["slice_name"]
    if title in ("Members", "Latest movers") and len(want) > SAMPLE:
        want = [row for row in want if any(same_row(row, shown) for shown in got)]
        if len(got) != SAMPLE + 1:
            return False
    if chart["viz_type"] != "table":  # a picture's rows have no order
        return len(got) == len(want) and all(any(same_row(row, sent) for sent in got) for row in want)
    return len(got) == len(want) and all(map(same_row, got, want))


def check_long_tail(dashboard: Dashboard) -> Iterator[str]:
    connection = psycopg2.connect(os.environ["DATABASE_URL"])
    connection.autocommit = True
    db = connection.cursor()
    db.execute("SELECT job, group_id, community FROM expected.cases WHERE in_browser")
    for job, group, community in db.fetchall():
        db.execute("CALL expected.choose(%s, %s, %s)", [job, group, community])
        db.execute("SELECT coalesce(min(label), '(all)') FROM expected.communities WHERE community = expected.chosen()")
        filters = (job, group or "(none)", db.fetchall()[0][0])
        print("comparing", *filters, flush=True)
        dashboard.choose(*filters)
        for chart in CHARTS:
            title = chart["slice_name"]
            db.execute(f'TABLE expected."{title}"')
            want = [list(map(as_json, row)) for row in db.fetchall()]
            got = rows_sent(chart, dashboard.sent_to(title))
            if not agree(chart, got, want):
                yield f"{title} for {filters}\n   was sent {got}\nand not {want}"
            if dashboard.chart(title).locator("tbody b, tbody i").count():
                yield f"{title} shows a name as HTML"


def main(url: str, browser: str, screenshots: str) -> None:
    failures = 0
    with opened(url, browser) as dashboard:
        foreign = (f"the page asked for {address}" for address in dashboard.foreign_requests)
        for failure in chain(check_demo(dashboard, Path(screenshots)), check_long_tail(dashboard), foreign):
            print(failure, flush=True)
            failures += 1
    if failures:
        sys.exit(f"{failures} checks failed")
    print(f"all {len(CHARTS)} charts draw, and were sent the right rows; screenshots are in {screenshots}")


if __name__ == "__main__":
    main(*sys.argv[1:])
