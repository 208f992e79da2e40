"""A real server and a real browser, for the browser tests and the benchmarks."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from run import find_browser

ROOT = Path(__file__).parents[1]
PATIENCE = 120  # seconds; generous, since no test is about speed
QUIET = [
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Counts frames rather than milliseconds, since a slow computer draws fewer.
AT_REST = """async (read) => {
    for (let before, steady = 0; ; await new Promise(requestAnimationFrame)) {
        const now = read()
        steady = JSON.stringify(now) === JSON.stringify(before) ? steady + 1 : 0
        if (steady === 6) return now
        before = now
    }
}"""
SERVE = (sys.executable, "-m", "evenfill_explorer", "serve", "--no-browser", "--port", "0")


def panel_serve(script, python=sys.executable):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    where = ("--address", "127.0.0.1", "--port", str(port), "--allow-websocket-origin", f"127.0.0.1:{port}")
    return (python, "-m", "panel", "serve", str(script), *where)


class Server:
    def __init__(self, process, log):
        self.process, self._log, self._skipped = process, log, 0
        until(lambda: self._address() or process.poll() is not None, longest_pause=0.02)
        self.url = self._address()
        assert self.url, self.log

    @property
    def log(self):
        return self._log.read_text(encoding="utf-8", errors="replace")[self._skipped :]

    def skip_log(self):
        """Leave out of `log` what earlier tests have caused."""
        self._skipped += len(self.log)

    def _address(self):
        found = re.search(r"http://[\w.]+:\d+/\w*", self.log)
        return found and found[0]


@contextmanager
def served(*command, cwd=None, **environment):
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "server.log")
        with log.open("wb") as output:
            process = subprocess.Popen(
                command or SERVE, stdout=output, stderr=output, cwd=cwd, env={**os.environ, **environment}
            )
        try:
            yield Server(process, log)
        finally:
            process.terminate()
            process.wait(PATIENCE)


def launch(playwright):
    """The browser on PATH or in EVENFILL_BROWSER, or else Playwright's own."""
    return playwright.chromium.launch(executable_path=find_browser() or os.environ.get("EVENFILL_BROWSER"), args=QUIET)


def until(condition, timeout=PATIENCE, pause=time.sleep, longest_pause=0.25):
    """Wait for a condition. It is asked less and less often, since asking takes time from what it waits for."""
    deadline, interval = time.monotonic() + timeout, 0.02
    while not (result := condition()):
        assert time.monotonic() < deadline, "Waited in vain"
        pause(interval)
        interval = min(1.3 * interval, longest_pause)
    return result


class Visitor:
    """One page. Console errors and requests that leave the machine are collected in `faults`."""

    def __init__(self, browser, url, size=(1366, 768), *, beside=None, prepare=None, **options):
        """`beside` is a visitor in whose browser this is another tab. `prepare` gets the page before it loads."""
        viewport = {"width": size[0], "height": size[1]}
        self.context = beside.context if beside else browser.new_context(viewport=viewport, **options)
        self.context.set_default_timeout(1000 * PATIENCE)
        self.page, self.faults = self.context.new_page(), []
        if prepare:
            prepare(self.page)
        self.page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        self.page.on("pageerror", lambda error: self.faults.append(f"{error}\n{error.stack}"))
        self.page.on("dialog", lambda dialog: (self.faults.append("A script opened a dialog"), dialog.dismiss()))
        self.page.on("request", lambda request: self._check_host(request.url))
        self.page.on("websocket", lambda channel: self._check_host(channel.url))
        self.page.goto(url)

    def _check_host(self, url):
        parts = urlsplit(url)
        if parts.scheme not in ("data", "blob", "file") and parts.hostname not in ("127.0.0.1", "localhost"):
            self.faults.append(f"A request left the machine: {url}")

    def until(self, condition, timeout=PATIENCE):
        return until(condition, timeout, lambda seconds: self.page.wait_for_timeout(1000 * seconds))

    def expect_faults(self, *patterns):
        """Forget the console's errors that the test has caused on purpose."""
        self.faults[:] = [fault for fault in self.faults if not any(re.search(p, fault) for p in patterns)]

    @contextmanager
    def reloading(self):
        """Wait, at the end of the block, for the page to load anew. Inside the block it may be the old page or none."""
        with self.page.expect_event("load"):
            yield

    def upload(self, path):
        self.page.locator("input[type=file]").set_input_files(path)

    def field(self, label):
        return self.page.get_by_label(label, exact=True).locator("visible=true")

    def type(self, label, text):
        self.field(label).click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.type(str(text)) if str(text) else self.page.keyboard.press("Delete")
        self.page.keyboard.press("Enter")

    def select(self, label, option):
        self.field(label).select_option(label=option)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True).locator("visible=true")

    def click(self, name):
        self.button(name).first.click()

    def text(self, text):
        return self.page.get_by_text(text).locator("visible=true").first

    def sees(self, text):
        self.text(text).wait_for()

    def table(self, label):
        return self.page.get_by_role("table", name=label, exact=True)

    def rows(self, label):
        return (
            self.table(label)
            .locator("tbody tr")
            .evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))")
        )

    def download(self, name, folder):
        with self.page.expect_download() as event:
            self.click(name)
        path = Path(folder, f"{len(list(Path(folder).iterdir()))}-{event.value.suggested_filename}")
        event.value.save_as(path)
        return path

    def column(self, renderer, name):
        script = """([renderer, name]) => {
            const model = window.Bokeh?.documents?.[0]?.get_model_by_name(renderer)
            const plain = (cell) => (cell?.length && !cell.trim ? Array.from(cell) : cell)
            return model ? Array.from(model.data_source.data[name], plain) : []
        }"""
        return self.page.evaluate(script, [renderer, name])

    def plotted(self, plot):
        columns = [self.column(f"{plot}_runs", f"{plot}_{axis}") for axis in "xy"]
        return np.array(columns).T if len(columns[0]) == len(columns[1]) else np.empty((0, 2))

    def shows(self, points, plot="cube"):
        """Wait until the plot holds exactly these points."""
        self.until(
            lambda: (
                (shown := self.plotted(plot)).shape == points.shape and np.allclose(shown, points, rtol=0, atol=1e-12)
            )
        )

    def at_rest(self, script, argument=None):
        """What a JavaScript function returns, once that has stayed the same for several frames."""
        return self.page.evaluate(f"(argument) => ({AT_REST})(() => ({script})(argument))", argument)

    def place(self, plot, x, y):
        """Where on the screen a plot has these coordinates, once it has come to rest."""
        script = """([name, x, y]) => {
            const model = Bokeh.documents[0].get_model_by_name(name)
            const view = model && Bokeh.index.find_one(model)
            if (!view?.has_finished() || view.frame.bbox.width < 50) return null
            const corner = view.canvas_view.el.getBoundingClientRect()
            return [corner.left + view.frame.x_scale.compute(x), corner.top + view.frame.y_scale.compute(y)]
        }"""
        return self.until(lambda: self.at_rest(script, [plot, float(x), float(y)]))
