"""The page in a real browser: how soon it redraws."""

import statistics
from pathlib import Path

from playwright.sync_api import sync_playwright

import evenfill as ef
from tests.benchmarks.report import duration, table, verdict, wait_until_idle
from tests.driver import Visitor, launch, panel_serve, served

BARE_PAGE = Path(__file__).with_name("bare_page.py")
# From the Enter key until both plots have new points and cells, and two frames have been painted.
WATCH = """() => {
    const sources = ["cube_runs", "cube_cells", "other_runs", "other_cells"].map(
        (name) => Bokeh.documents[0].get_model_by_name(name).data_source)
    const before = sources.map((source) => source.data)
    window.redrawn = new Promise((resolve, reject) => document.addEventListener("keydown", () => {
        const start = performance.now()
        const frame = () => new Promise(requestAnimationFrame)
        const wait = async () => {
            while (sources.some((source, at) => source.data === before[at])) await frame()
            await frame()
            await frame()
            resolve((performance.now() - start) / 1000)
        }
        wait()
        setTimeout(() => reject(new Error("Nothing was redrawn")), 30000)
    }, {once: true, capture: true}))
}"""


def _time_to_redraw(visitor, generator):
    visitor.field("Generator").fill(f"1, {generator}")
    visitor.page.evaluate(WATCH)
    visitor.page.keyboard.press("Enter")
    seconds = visitor.page.evaluate("window.redrawn")
    visitor.page.wait_for_timeout(700)
    return seconds


def _lattice(n):
    return f"?method=glp&n={n}&k=2&domain=ball&generator=1,2"


def _median_redraws(browser, urls, n):
    """The pages take turns, so that a slow moment of the computer falls on all alike."""
    visitors = [Visitor(browser, url) for url in urls]
    for visitor in visitors:
        visitor.until(lambda visitor=visitor: visitor.column("other_cells", "xs"))
    wait_until_idle()
    generators = [row.generator[1] for row in ef.rank("glp", n, 2, top=15)]
    times = [[_time_to_redraw(visitor, generator) for visitor in visitors] for generator in generators * 3]
    for visitor in visitors:
        visitor.context.close()
    return [statistics.median(column) for column in zip(*times)]


def redraw():
    rows = []
    with served() as ours, served(*panel_serve(BARE_PAGE)) as bare, sync_playwright() as playwright:
        browser = launch(playwright)
        for n in (101, 1009):
            mine, theirs = _median_redraws(browser, (ours.url + _lattice(n), f"{bare.url}?n={n}"), n)
            rows.append([n, duration(mine), duration(theirs), f"{mine / theirs:.2f}", verdict(mine <= 1.2 * theirs)])
    return table(["N", "Evenfill", "Bare page", "Ratio", ""], rows)
