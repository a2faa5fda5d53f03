"""Opens the dashboard in a browser, fails unless every chart draws data, and saves a screenshot.

Usage: ADMIN_PASSWORD=... check.py SUPERSET_URL BROWSER SCREENSHOT
"""

import os
import sys
from pathlib import Path

import yaml
from playwright.sync_api import Locator, Page, Route, sync_playwright

PATIENCE_MS = 600_000  # only there to end a page that hangs
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
MARKS = "canvas, tbody td, .header-line"
NO_DATA = ".ant-alert, .ant-empty, [role=alert]"

# Axes and labels are grey, so a pixel with colour is data.
HAS_COLOUR = """canvas => {
    const p = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data
    for (let i = 0; i < p.length; i += 4)
        if (p[i + 3] > 200 && Math.max(p[i], p[i + 1], p[i + 2]) - Math.min(p[i], p[i + 1], p[i + 2]) > 60) return true
    return false
}"""


def titles() -> list[str]:
    charts = (Path(__file__).parent / "dashboard" / "charts").glob("*.yaml")
    return sorted(yaml.safe_load(chart.read_text())["slice_name"] for chart in charts)


def draws_data(chart: Locator) -> bool:
    if chart.locator(NO_DATA).count():
        return False
    if chart.locator("canvas").count():
        return any(canvas.evaluate(HAS_COLOUR) for canvas in chart.locator("canvas").all())
    return any(character.isdigit() for text in chart.locator(MARKS).all_inner_texts() for character in text)


def check_charts(page: Page) -> list[str]:
    charts = {title: page.locator(f'[data-test-chart-name="{title}"]') for title in titles()}
    for chart in charts.values():
        chart.locator(MARKS).or_(chart.locator(NO_DATA)).or_(chart.get_by_text("No results")).first.wait_for()
    page.wait_for_load_state("networkidle")
    page.wait_for_timeout(3000)  # for the animations
    failures = [f"{title} draws no data: {chart.inner_text()!r}" for title, chart in charts.items() if not draws_data(chart)]
    print(f"{len(charts) - len(failures)} of {len(charts)} charts draw data")
    return failures


def main(url: str, browser: str, screenshot: str) -> None:
    failures: list[str] = []

    def refuse(route: Route) -> None:
        failures.append(f"the page asked for {route.request.url}")
        route.abort()

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=browser, args=OFFLINE)
        # The window is as tall as the dashboard, since Superset draws only what is in view.
        page = chromium.new_page(viewport={"width": 1600, "height": 2230})
        page.set_default_timeout(PATIENCE_MS)
        page.route(lambda address: not address.startswith(url + "/"), refuse)
        page.goto(url + "/login/")
        page.fill("#username", "admin")
        page.fill("#password", os.environ["ADMIN_PASSWORD"])
        page.press("#password", "Enter")
        page.wait_for_url(lambda address: "/login" not in address, wait_until="commit")
        page.goto(url + "/superset/dashboard/maba/?standalone=1")
        failures += check_charts(page)
        page.screenshot(path=screenshot)
    print(f"saved {screenshot}")
    if failures:
        sys.exit("\n".join(failures))


if __name__ == "__main__":
    main(*sys.argv[1:])
