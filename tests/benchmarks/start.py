"""From `python run.py` to the first picture: just after set-up, later, and for the bare page."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from run import ENVIRONMENT, PYTHON
from tests.benchmarks.page import BARE_PAGE
from tests.benchmarks.report import table, verdict
from tests.driver import ROOT, Visitor, launch, panel_serve, served, until

SET_UPS = 3
LATER_STARTS = 3
STAGES = (
    lambda visitor: len(visitor.plotted("cube")),
    lambda visitor: visitor.column("other_cells", "xs"),
    lambda visitor: sum("×" in row[3] for row in visitor.rows("Criteria")) == 7,
)


def _start(browser, command, query="", stages=STAGES):
    """The seconds until the server is ready, and until each stage."""
    start = time.perf_counter()
    with served(*command, EVENFILL_VENV="") as server:
        marks = [time.perf_counter() - start]
        visitor = Visitor(browser, server.url + query)
        for shown in stages:
            until(lambda shown=shown: shown(visitor), longest_pause=0.05)
            marks.append(time.perf_counter() - start)
        visitor.context.close()
    time.sleep(1)
    return marks


def _set_up(folder):
    """A copy of the project as a clone has it, on which run.py has run once without starting the page."""
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__"), dirs_exist_ok=True)
    command = [sys.executable, folder / "run.py", "generate", "--help"]
    subprocess.run(command, env={**os.environ, "EVENFILL_VENV": ""}, check=True, capture_output=True)
    return folder / ".venv" / PYTHON.relative_to(ENVIRONMENT)


def cold():
    first, later, bare = [], [], []
    with sync_playwright() as playwright:
        browser = launch(playwright)
        _start(browser, ())  # the browser's own first page is slow, whatever it shows
        for _ in range(SET_UPS):
            with tempfile.TemporaryDirectory() as name:
                python, ours = (
                    _set_up(Path(name)),
                    (sys.executable, Path(name, "run.py"), "--no-browser", "--port", "0"),
                )
                first.append(_start(browser, ours))
                for _ in range(LATER_STARTS):
                    later.append(_start(browser, ours))
                    bare.append(_start(browser, panel_serve(BARE_PAGE, python), "?n=29", STAGES[:2]))
    first, later, bare = ([*map(statistics.median, zip(*starts))] for starts in (first, later, bare))
    rows = [
        [label, *(f"{seconds:.2f} s" for seconds in marks), *[""] * (4 - len(marks))]
        for label, marks in (("First start", first), ("Later start", later), ("Bare page", bare))
    ]
    cells, points = first[2] / later[2], later[1] / bare[1]
    return (
        f"{table(['From the command to', 'Server ready', 'Points', 'Cells', 'All scores'], rows)}\n\n"
        f"Cells, first ÷ later: {cells:.2f}, {verdict(cells <= 1.2)}. "
        f"Points, later ÷ bare: {points:.2f}, {verdict(points <= 1.3)}."
    )
