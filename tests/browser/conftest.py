import os
import sys
import warnings

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.driver import ROOT, SERVE, Visitor, launch, served


# Not for the session: while Playwright's event loop runs, no other test in its thread can start one.
@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        try:
            started = launch(playwright)
        except Error as error:
            reason = (
                f"NO BROWSER: the page is NOT TESTED. Put Chrome on PATH or in EVENFILL_BROWSER. {error.message[:200]}"
            )
            if os.environ.get("CI"):
                pytest.fail(reason)
            warnings.warn(reason, stacklevel=1)
            pytest.skip(reason)
        yield started


@pytest.fixture(scope="package")
def server(browser):
    with served(sys.executable, "-m", "tests.holding", *SERVE[3:], cwd=ROOT) as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """Opens pages. The test fails on a console error, a request to another host, or an error in the server's log."""
    visitors = []
    server.skip_log()

    def open_page(query="", url=None, **options):
        visitors.append(Visitor(browser, url or f"{server.url}?{query}", **options))
        return visitors[-1]

    yield open_page
    faults = [fault for visitor in visitors for fault in visitor.faults]
    for context in {visitor.context for visitor in visitors}:
        context.close()
    assert faults == []
    assert "Traceback" not in server.log, server.log
