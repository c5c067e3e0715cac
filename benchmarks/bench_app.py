"""The running app on the example city, in Chromium: starting, a saved form, ten open pages and 2,000 changes."""

import os
import statistics
import tempfile
import time
from pathlib import Path
from unittest import mock

import psutil
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.report import figure, options
from tests.browser.harness import Server, enter, field, launch_chromium, new_page, open_tab, press, visit

# Timed inside the browser, from the click to the first frame after the page has the new entry and a proven plan for it.
_TIME_TO_PLAN = """async ([button, entry]) => {
    const started = performance.now();
    [...document.querySelectorAll('button')].find(found => found.innerText === button).click();
    const text = selector => document.querySelector(selector)?.textContent ?? '';
    // The log's entries are drawn after the plan, so once they have the new one, the plan is no leftover.
    const replanned = () => text('.entries .quiet') === String(entry) && text('.status').includes('Proven best');
    while (!replanned() && performance.now() - started < 30000)
        await new Promise(resolve => setTimeout(resolve, 5));
    await new Promise(requestAnimationFrame);
    return (performance.now() - started) / 1000;
}"""
_NOTE_ARRIVAL = """entry => {
    window.arrivedAt = 0;
    new MutationObserver((_, observer) => {
        if (!document.querySelector('.freshness')?.textContent.includes(`entry ${entry} `)) return;
        window.arrivedAt = Date.now();
        observer.disconnect();
    }).observe(document.body, {subtree: true, childList: true, characterData: true});
}"""
_FIRES_AT = ("Harbour School", "Tank Farm", "12 Market Street", "Gas Plant", "Covered Market", "Rail Yard")
_OPEN_PAGES = ("", "", "wall", "incidents", "conditions", "dispatch", "dispatch", "casualties", "fires", "journal")


def megabytes(server: Server) -> float:
    return psutil.Process(server.process.pid).memory_info().rss / 1e6


def post_wind(server: Server, scenario: str, n: int) -> None:
    wind = {"table": "wind", "id": "current", "record": {"speed_kt": n % 37, "from_deg": n * 7 % 360}}
    event = {"kind": "wind.set", "text": f"Wind reading {n}", "changes": [wind]}
    status, answer = server.request("api/v1/events", event, {"Idempotency-Key": f"bench-{n}"}, scenario=scenario)
    assert status == 200, answer


def wait_for_plans(server: Server) -> None:
    while any(
        p["state"] not in ("current", "idle") for p in server.request("api/v1/plans", wait=60)[1]["plans"].values()
    ):
        time.sleep(0.5)


def saved_report_to_plan(server: Server, page: Page, repeats: int) -> None:
    """Each fire is undone before the next, so that the city's own is the only other."""
    seconds = []
    for place in _FIRES_AT[:repeats]:
        wait_for_plans(server)
        enter(page, "Where", place)
        page.wait_for_timeout(2500)
        seconds.append(page.evaluate(_TIME_TO_PLAN, ["Report incident", len(server.entries()) + 1]))
        press(page, "Undo my last change")
        page.wait_for_timeout(1000)
    name = f"A saved report to the new list on screen, median of {repeats}"
    figure(name, statistics.median(seconds), "s", at_most=0.5)
    figure("  slowest", max(seconds), "s")


def saved_wind_to_plan(server: Server, page: Page, repeats: int) -> None:
    open_tab(page, "Change the wind")
    seconds = []
    for n in range(repeats):
        wait_for_plans(server)
        # A gale and a breeze in turn, each time from a new quarter, so that no stored plan can answer.
        field(page, "Blowing from").fill(str((100 if n % 2 == 0 else 250) + n))
        field(page, "Speed").fill(str((41, 4, 48, 1, 56, 7, 34, 11)[n % 8]))
        field(page, "Speed").blur()
        page.wait_for_timeout(2500)
        seconds.append(page.evaluate(_TIME_TO_PLAN, ["Set wind", len(server.entries()) + 1]))
    figure(f"A saved wind to the new list on screen, median of {repeats}", statistics.median(seconds), "s", at_most=1)
    figure("  slowest", max(seconds), "s")


def ten_pages(server: Server, browser: Browser, scenario: str, idle_s: float) -> list[Page]:
    pages = [new_page(browser, 1000, 700) for _ in _OPEN_PAGES]
    for page, name in zip(pages, _OPEN_PAGES, strict=True):
        visit(page, server.url(name))
    wait_for_plans(server)
    pages[0].wait_for_timeout(5000)
    process = psutil.Process(server.process.pid)
    process.cpu_percent()
    pages[0].wait_for_timeout(idle_s * 1000)
    figure(f"Ten pages idle for {idle_s:.0f} s", process.cpu_percent(), "% of a core", at_most=10)
    slowest = []
    for n in range(5):
        for page in pages:
            page.evaluate(_NOTE_ARRIVAL, len(server.entries()) + 1)
        started = time.time()
        post_wind(server, scenario, 100_003 + n)
        time.sleep(6)
        slowest.append(max(page.wait_for_function("window.arrivedAt").json_value() for page in pages) / 1000 - started)
        wait_for_plans(server)
        pages[0].wait_for_timeout(5000)
    figure("A change reaches the last of ten pages, median of 5", statistics.median(slowest), "s", at_most=1.5)
    figure("  slowest", max(slowest), "s")
    figure("Server memory with ten pages open", megabytes(server), "MB", at_most=600)
    return pages


def many_changes(server: Server, scenario: str, changes: int) -> None:
    for n in range(changes):
        post_wind(server, scenario, n)
        time.sleep(0.03)
        if (n + 1) % (changes // 4) == 0:
            figure(f"Server memory after {n + 1} changes of wind, one page open", megabytes(server), "MB")


def first_page(browser: Browser, database: Path) -> tuple[Server, Page, float]:
    page, started = new_page(browser), time.perf_counter()
    server = Server(database)
    try:
        page.goto(server.url())
        page.locator(".entries").wait_for()
    except BaseException:
        server.stop()
        raise
    return server, page, time.perf_counter() - started


def first_plans_of_a_new_install(browser: Browser, folder: Path) -> None:
    """With an empty cache of compiled code."""
    started = time.perf_counter()
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "compiled")):
        server, page, _ = first_page(browser, folder / "new.duckdb")
    try:
        page.get_by_role("button", name="Order all").wait_for()
        figure("On a new install, the response plan is on screen", time.perf_counter() - started, "s", at_most=6)
        page.get_by_text("next casualty task").first.wait_for()
        figure("  and the first casualty tasks", time.perf_counter() - started, "s")
    finally:
        page.context.close()
        server.stop()


def main() -> None:
    quick = options(__doc__).parse_args().quick
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser, starts = launch_chromium(playwright), []
        first_plans_of_a_new_install(browser, Path(folder))
        for n in range(0 if quick else 4):
            server, page, seconds = first_page(browser, Path(folder, f"start{n}.duckdb"))
            starts.append(seconds)
            page.context.close()
            server.stop()
        server, page, seconds = first_page(browser, Path(folder, "bench.duckdb"))
        try:
            starts.append(seconds)
            name = f"Starting on a new database to the first page, median of {len(starts)}"
            figure(name, statistics.median(starts), "s", at_most=4)
            figure("  slowest", max(starts), "s")
            saved_report_to_plan(server, page, 2 if quick else 6)
            saved_wind_to_plan(server, page, 2 if quick else 8)
            figure("Server memory with one page open", megabytes(server), "MB", at_most=600)
            page.context.close()
            scenario = server.request("api/v1/scenario")[1]["scenario"]
            if not quick:
                for other in ten_pages(server, browser, scenario, 120)[1:]:
                    other.context.close()
            many_changes(server, scenario, 40 if quick else 2000)
        finally:
            server.stop()


if __name__ == "__main__":
    main()
