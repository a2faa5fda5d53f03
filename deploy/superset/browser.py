"""Drives the dashboard in a browser, as its reader would."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from playwright.sync_api import Locator, Page, Request, Route, expect, sync_playwright

PATIENCE_MS = 300_000  # only there to end a page that hangs
WIDTH = 1600
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
FILTERS = {"job": "job", "group": "group_id", "community": "choice"}  # and their columns
MARKS = "canvas, tbody td, .header-line"
NO_DATA = ".ant-alert, .ant-empty, [role=alert]"
CHARTS = [yaml.safe_load(path.read_text()) for path in sorted((Path(__file__).parent / "dashboard" / "charts").glob("*.yaml"))]


class Dashboard:
    def __init__(self, page: Page, url: str) -> None:
        self.page = page
        self.foreign_requests: list[str] = []
        self.requests: dict[int, Request] = {}  # each chart's last, by the chart's id
        page.route(lambda address: not address.startswith(url + "/"), self.refuse)
        page.on("request", self.note)

    def refuse(self, route: Route) -> None:
        self.foreign_requests.append(route.request.url)
        route.abort()

    def note(self, request: Request) -> None:
        if "/api/v1/chart/data" in request.url and request.post_data_json:
            self.requests[request.post_data_json["form_data"].get("slice_id")] = request

    def until(self, holds: Callable[[], bool]) -> None:
        for _ in range(PATIENCE_MS // 200):
            if holds():
                return
            self.page.wait_for_timeout(200)
        raise TimeoutError("the dashboard did not load")

    def chart(self, title: str) -> Locator:
        return self.page.locator(f'[data-test-chart-name="{title}"]')

    def choose(self, *values: str) -> None:
        """Set the filters in their order, and wait until each chart has asked for those values."""
        for name, value in zip(FILTERS, values, strict=True):
            control = self.page.locator(".ant-select", has=self.page.locator(f"#NATIVE_FILTER-{name}"))
            expect(control).not_to_contain_class("ant-select-loading")
            if control.inner_text() != value:
                control.click()
                self.page.keyboard.insert_text(value)
                self.page.locator(".ant-select-dropdown:visible .ant-select-item-option").get_by_text(value, exact=True).click()
        apply = self.page.locator('[data-test="filter-bar__apply-button"]')
        wanted = dict(zip(FILTERS.values(), values, strict=True))

        def has_asked(request: Request) -> bool:
            filters = (request.post_data_json or {})["queries"][0]["filters"]
            return bool(filters) and all(f["val"] == [wanted[f["col"]]] for f in filters)

        def is_applied() -> bool:
            if apply.is_enabled():
                apply.click()
            asked = [request for chart, request in self.requests.items() if chart]
            return len(asked) == len(CHARTS) and all(map(has_asked, asked))

        self.until(is_applied)
        for request in list(self.requests.values()):
            request.response()
        for chart in CHARTS:
            self.chart(chart["slice_name"]).locator(f"{MARKS}, {NO_DATA}").first.wait_for()

    def screenshot(self, path: Path, first: str | None, last: str) -> None:
        """Save the rows from one chart, or from the top, down to another."""
        start = self.chart(first).bounding_box() if first else None
        end = self.chart(last).bounding_box()
        assert end
        top = start["y"] - 100 if start else 0  # with the heading above it
        self.page.screenshot(path=path, clip={"x": 0, "y": top, "width": WIDTH, "height": end["y"] + end["height"] + 24 - top})

    def sent_to(self, title: str) -> dict[str, Any]:
        """Return Superset's last answer to a chart."""
        response = self.requests[int(self.chart(title).get_attribute("data-test-chart-id") or 0)].response()
        if not response or not response.ok:
            raise RuntimeError(f"{title} got an error: {response and response.text()}")
        result: dict[str, Any] = response.json()["result"][0]
        return result


@contextmanager
def opened(url: str, browser: str) -> Iterator[Dashboard]:
    """Log in with ADMIN_PASSWORD, and open the dashboard."""
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=browser, args=OFFLINE)
        # The window is as tall as the dashboard, since Superset draws only what is in view.
        page = chromium.new_page(viewport={"width": WIDTH, "height": 5200})
        page.set_default_timeout(PATIENCE_MS)
        expect.set_options(timeout=PATIENCE_MS)
        dashboard = Dashboard(page, url)
        page.goto(url + "/login/")
        page.fill("#username", "admin")
        page.fill("#password", os.environ["ADMIN_PASSWORD"])
        page.press("#password", "Enter")
        page.wait_for_url(lambda address: "/login" not in address, wait_until="commit")
        page.goto(url + "/superset/dashboard/maba/?standalone=1")
        dashboard.until(lambda: len([chart for chart in dashboard.requests if chart]) == len(CHARTS))
        yield dashboard
