"""When the page cannot work, or falls behind, it says why and what to do."""

import sys

import pytest

import evenfill as ef
from tests.browser.relay import relayed
from tests.driver import served

OUT_OF_DATE = "what you see may be out of date"
# A server whose update for 53 runs fails in one of five places.
FAILING_SERVER = """
import sys
import numpy as np
from evenfill_explorer import server
from evenfill_explorer.plots import columns, region
from evenfill_explorer.widgets.components import Lifeline

def failing(owner, name, applies):
    original = getattr(owner, name)
    def call(self, *given, **more):
        if applies(self, *given):
            raise RuntimeError("On purpose")
        return original(self, *given, **more)
    setattr(owner, name, call)

if sys.argv[1] == "drawing":
    failing(region.RegionPlot, "paint", lambda plot, skin, n: n == 53)
elif sys.argv[1] == "sending":
    failing(columns._Inline, "to_serializable", lambda column, serializer: len(column) == 53)
elif sys.argv[1] == "saving":
    once = iter([True])
    failing(Lifeline, "_send_msg", lambda line, message: "53 runs" in str(message) and next(once, False))
elif sys.argv[1] == "receiving":
    once, tell = iter([True]), Lifeline.tell
    columns._Inline.to_serializable = lambda c, s, whole=columns._Inline.to_serializable: (
        {"type": "nonsense"} if c.shape == (7, 7) else whole(c, s)
    )
    spoilt = {"spoilt": columns.inline(np.zeros((7, 7)))}
    Lifeline.tell = lambda line, **m: tell(line, **m, **(spoilt if "53 runs" in str(m) and next(once, False) else {}))
else:
    whole = columns._Inline.to_serializable
    columns._Inline.to_serializable = lambda c, s: {"type": "nonsense"} if len(c) == 53 else whole(c, s)
server.run_server("127.0.0.1", 0, [], open_browser=False)
"""


def reloaded_after_a_failure(visit, server):
    page = visit(url=server.url)
    page.click("Pin")
    page.button("Unpin").wait_for()
    page.type("Runs N", 53)
    page.sees("Part of this page could not be updated")
    page.type("Runs N", 37)
    page.until(lambda: "n=37" in page.page.url)
    page.sees(OUT_OF_DATE)
    with page.reloading():
        page.click("Reload")
    page.shows(ef.generate("glp", 37, 2, domain="ball").cube_points)
    return page


@pytest.mark.parametrize("where", ["drawing", "sending", "applying"])
def test_a_failed_update_is_told_and_a_reload_keeps_the_work(visit, where):
    with served(sys.executable, "-c", FAILING_SERVER, where) as server:
        page = reloaded_after_a_failure(visit, server)
        page.click("Compare")
        page.until(lambda: len(page.rows("Designs compared")) == 2)
        assert page.page.get_by_text(OUT_OF_DATE).count() == 0
        page.page.close()
        assert ("On purpose" in server.log) == (where != "applying")
    page.expect_faults("nonsense")


@pytest.mark.parametrize("where", ["saving", "receiving"])
def test_work_that_was_lost_with_a_failed_update_is_sent_again(visit, where):
    with served(sys.executable, "-c", FAILING_SERVER, where) as server:
        page = reloaded_after_a_failure(visit, server)
        page.click("Undo")
        page.shows(ef.generate("glp", 53, 2, domain="ball").cube_points)
        page.page.close()
    page.expect_faults("nonsense")


def test_a_refused_websocket_gets_its_cause_and_a_way_out(visit, server):
    with relayed(server.url) as relay:
        relay.refusing = True
        page = visit(url=relay.url)
        page.sees("(a websocket) did not get through")
        page.sees("--allow-host 127.0.0.1")
        relay.refusing = False
        page.click("Try again")
        page.sees("× better")
        page.page.close()
    page.expect_faults("[Ww]eb[Ss]ocket")


def test_a_browser_that_is_too_old_is_told_so(visit):
    as_safari_16 = 'window.CSSStyleSheet = function () { throw new TypeError("Illegal constructor") }'
    page = visit(prepare=lambda tab: tab.add_init_script(as_safari_16))
    page.sees("This browser is too old")
    page.sees("Safari 16.4")
    assert not page.page.locator(".shell").is_visible()
    page.page.close()
    page.faults.clear()  # Bokeh goes on to fail, out of sight


def test_a_stopped_lineup_says_so_and_can_be_finished(visit):
    page = visit("method=random&n=400&k=6&tab=compare&lineup=true")
    page.sees("Lining up: ")
    page.click("Stop")
    page.sees("what you see is incomplete")
    page.sees("Stopped after")
    assert page.rows("Designs compared")[len(ef.METHODS) - 1][1].startswith("Not run")
    page.click("Finish it")
    page.sees("Every method at N = 400")
    assert page.page.get_by_text("Not run").count() == 0
    assert not page.page.get_by_text("what you see is incomplete").is_visible()
