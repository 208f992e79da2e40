"""Firefox as it is installed on this computer, worked through geckodriver with the mouse and the keyboard."""

import os
import shutil
import sys
from contextlib import contextmanager

import numpy as np
from selenium.common.exceptions import ElementClickInterceptedException, StaleElementReferenceException
from selenium.webdriver import ActionChains, Firefox, FirefoxOptions, FirefoxService, Keys
from selenium.webdriver.support.select import Select

from tests.driver import until

COMMAND_KEY = Keys.COMMAND if sys.platform == "darwin" else Keys.CONTROL
QUIET = {
    "network.dns.disabled": True,  # the server is reached by its address, and so nothing else is
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "app.normandy.enabled": False,
    "browser.region.update.enabled": False,
    "browser.region.network.url": "",
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "datareporting.usage.uploadEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.getAddons.cache.enabled": False,
    "extensions.systemAddon.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "services.settings.server": "data:,",
    "toolkit.telemetry.enabled": False,
    "toolkit.telemetry.unified": False,
}
# WebDriver's own selectors stop at a shadow root, and each of Bokeh's components has one.
FIND = """const [selector, name, words] = arguments
const all = (root) => [...root.querySelectorAll("*")].flatMap((e) => [e, ...(e.shadowRoot ? all(e.shadowRoot) : [])])
const nameOf = (e) => (e.ariaLabel ?? e.labels?.[0]?.textContent ?? e.textContent).trim()
const fits = (e) => (name === null || nameOf(e) === name) && (words === null || e.textContent.includes(words))
const found = all(document).filter((e) => e.matches(selector) && fits(e))
const visible = found.filter((e) => e.checkVisibility({visibilityProperty: true}))
"""
PLOTTED = """const [plot] = arguments
const data = window.Bokeh?.documents?.[0]?.get_model_by_name(`${plot}_runs`)?.data_source.data
return data ? Array.from(data[`${plot}_x`], (x, run) => [x, data[`${plot}_y`][run]]) : []
"""
KEPT = """const outcome = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)))
return outcome(indexedDB.open("evenfill")).then(async (database) => {
    const records = await outcome(database.transaction("tabs").objectStore("tabs").getAll())
    database.close()
    return records.flatMap((record) => record.own)
})
"""
BLANK_FIELD = """const field = document.body.appendChild(document.createElement("textarea"))
field.focus()
return field
"""


def find_programs():
    """Firefox and geckodriver on PATH; None for one that is not there."""
    return shutil.which("firefox-esr") or shutil.which("firefox"), shutil.which("geckodriver")


@contextmanager
def launched(downloads):
    """With both programs named, Selenium does not start its manager, which would download them and report on it."""
    options = FirefoxOptions()
    options.binary_location, geckodriver = find_programs()
    options.add_argument("--headless")
    options.enable_bidi = True  # for the console's errors
    for name, value in (QUIET | {"browser.download.folderList": 2, "browser.download.dir": str(downloads)}).items():
        options.set_preference(name, value)
    options.set_preference("browser.download.alwaysOpenPanel", False)
    # Without this, a released Firefox ignores "services.settings.server".
    service = FirefoxService(geckodriver, env=os.environ | {"MOZ_REMOTE_SETTINGS_DEVTOOLS": "1"})
    with Firefox(options, service) as driver:
        driver.set_window_size(1366, 850)
        yield FirefoxVisitor(driver, downloads)


class FirefoxVisitor:
    """What `tests.driver.Visitor` is for Chromium. Errors of the page's scripts are collected in `faults`."""

    def __init__(self, driver, downloads):
        self.driver, self._downloads, self.faults = driver, downloads, []
        driver.script.add_javascript_error_handler(lambda error: self.faults.append(error.text))
        driver.script.add_console_message_handler(lambda line: line.level == "error" and self.faults.append(line.text))

    def open(self, url):
        """In a new tab, which takes the place of the present one."""
        former = self.driver.current_window_handle
        self.driver.switch_to.new_window("tab")
        new = self.driver.current_window_handle
        self.driver.switch_to.window(former)
        self.driver.close()
        self.driver.switch_to.window(new)
        self.driver.get(url)

    def _query(self, result, selector, name=None, words=None):
        return self.driver.execute_script(f"{FIND}return {result}", selector, name, words)

    def field(self, label):
        return until(lambda: self._query("visible[0]", "input, select, textarea", label))

    def _press(self, selector, name):
        def pressed():
            try:
                if element := self._query("visible.find((e) => !e.disabled)", selector, name):
                    element.click()
            except (ElementClickInterceptedException, StaleElementReferenceException):  # still being laid out
                return None
            return element

        return until(pressed)

    def click(self, name):
        self._press("button", name)

    def _with_command_key(self, letters):
        return ActionChains(self.driver).key_down(COMMAND_KEY).send_keys(letters).key_up(COMMAND_KEY)

    def type(self, label, text):
        self._press("input, textarea", label)
        self._with_command_key("a").send_keys(str(text), Keys.ENTER).perform()

    def select(self, label, option):
        Select(self.field(label)).select_by_visible_text(option)

    def clipboard(self):
        """Its text, as pasted into a field that is added for this."""
        field = self.driver.execute_script(BLANK_FIELD)
        self._with_command_key("v").perform()
        return field.get_property("value")

    def upload(self, path):
        until(lambda: self._query("found[0]", "input[type=file]")).send_keys(str(path))

    def download(self, name):
        before = set(self._downloads.iterdir())
        self.click(name)

        def finished():  # Firefox makes an empty file of the name, and then moves a .part file onto it
            new = set(self._downloads.iterdir()) - before
            return next((path for path in new if path.suffix != ".part" and path.stat().st_size), None)

        return until(finished)

    def sees(self, text):
        until(lambda: self._query("visible.some((e) => e.innerText?.includes(words))", "*", words=text))

    def has_kept(self, work):
        """Wait until the browser's storage holds it, which follows a moment after the picture."""
        until(lambda: work in self.driver.execute_script(KEPT))

    def rows(self, label):
        cells = "[...visible[0]?.tBodies[0]?.rows ?? []].map((row) => [...row.cells].map((c) => c.textContent.trim()))"
        return self._query(cells, "table", label)

    def shows(self, points, plot="cube"):
        """Wait until the plot holds exactly these points."""

        def is_shown():
            shown = np.array(self.driver.execute_script(PLOTTED, plot), dtype=float)
            return shown.shape == points.shape and np.allclose(shown, points, rtol=0, atol=1e-12)

        until(is_shown)
