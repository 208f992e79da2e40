"""The page in a real browser: redrawing, and the very first start."""

import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import evenfill as ef
from tests.benchmarks.report import duration, table, verdict
from tests.driver import Visitor, launch, panel_serve, served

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


def redraw():
    rows = []
    bare_page = panel_serve(Path(__file__).with_name("bare_page.py"))
    with served() as ours, served(*bare_page) as bare, sync_playwright() as playwright:
        browser = launch(playwright)
        for n in (101, 1009):
            urls = (f"{ours.url}?method=glp&n={n}&k=2&domain=ball&generator=1,2", f"{bare.url}?n={n}")
            visitors = [Visitor(browser, url) for url in urls]
            for visitor in visitors:
                visitor.until(lambda visitor=visitor: visitor.column("other_cells", "xs"))
            time.sleep(10)  # the server loads its kernels in its first seconds
            generators = [row.generator[1] for row in ef.rank("glp", n, 2, top=15)]
            times = [[_time_to_redraw(visitor, generator) for visitor in visitors] for generator in generators]
            mine, theirs = (statistics.median(column) for column in zip(*times))
            rows.append([n, duration(mine), duration(theirs), f"{mine / theirs:.2f}", verdict(mine <= 1.5 * theirs)])
            for visitor in visitors:
                visitor.context.close()
    return table(["N", "Evenfill", "Bare page", "Ratio", ""], rows)


def _first_visit(browser, cache):
    start = time.perf_counter()
    with served(NUMBA_CACHE_DIR=cache) as server:
        marks = [time.perf_counter()]
        visitor = Visitor(browser, server.url)
        for shown in (
            lambda: len(visitor.plotted("cube")),
            lambda: visitor.column("other_cells", "xs"),
            lambda: sum("×" in row[3] for row in visitor.rows("Criteria")) == 7,
        ):
            visitor.until(shown, 120)
            marks.append(time.perf_counter())
        visitor.context.close()
        time.sleep(30)  # for the server to compile the other kernels
    return [f"{mark - start:.1f} s" for mark in marks]


def cold():
    with tempfile.TemporaryDirectory() as cache, sync_playwright() as playwright:
        browser = launch(playwright)
        rows = [[label, *_first_visit(browser, cache)] for label in ("Nothing compiled", "Later starts")]
    return table(["From the command to", "Server ready", "Points", "Cells", "All scores"], rows)
