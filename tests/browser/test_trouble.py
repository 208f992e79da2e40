"""When the page cannot work, or falls behind, it says why and what to do."""

import sys

import pytest

import evenfill as ef
from tests.browser.relay import relayed
from tests.driver import served

OUT_OF_DATE = "what you see may be out of date"
# For each way in which an update can fail, the number of runs at which it does.
FAILING = {"drawing": 101, "sending": 103, "applying": 107, "saving": 109, "receiving": 113}
# A server with those failures, whose first line-up stands still after one design until it is stopped.
TROUBLED_SERVER = (
    f"FAILING = {FAILING}"
    + """
import time
import numpy as np
from bokeh.core.serialization import Serializer
import evenfill as ef
from evenfill_explorer.serving import server
from evenfill_explorer.widgets.components import Lifeline, Note

def first_time(where, text, seen=set()):
    found = f"{FAILING[where]} runs" in str(text) and where not in seen
    seen.update([where] if found else [])
    return found

def say(note, *paragraphs, say=Note.say, **more):
    if f"{FAILING['drawing']} runs" in str(paragraphs):
        raise RuntimeError("On purpose")
    say(note, *paragraphs, **more)

def encode(serializer, value, encode=Serializer.encode):
    shape = value.shape if isinstance(value, np.ndarray) else None
    if shape == (FAILING["sending"],):
        raise RuntimeError("On purpose")
    return {"type": "nonsense"} if shape == (FAILING["applying"],) else encode(serializer, value)

def tell(line, tell=Lifeline.tell, **message):
    if first_time("saving", message):
        raise RuntimeError("On purpose")
    tell(line, **message, **({"spoilt": np.zeros(FAILING["applying"])} if first_time("receiving", message) else {}))

def build(recipe, *, build=ef.build, held=[True], **choices):
    holding = recipe.method == "cutting" and held and held.pop()
    while holding:
        choices["progress"](ef.Progress(0.1, "Holding"))
        time.sleep(0.01)
    return build(recipe, **choices)

Note.say, Serializer.encode, Lifeline.tell, ef.build = say, encode, tell, build
server._warm_up = lambda helpers: None
server.run_server("127.0.0.1", 0, [], open_browser=False)
"""
)


@pytest.fixture(scope="module")
def troubled(browser):
    with served(sys.executable, "-c", TROUBLED_SERVER) as running:
        yield running


def reloaded_after_a_failure(visit, server, where):
    page = visit(url=server.url)
    page.click("Pin")
    page.button("Unpin").wait_for()
    page.type("Runs N", FAILING[where])
    page.sees("Part of this page could not be updated")
    page.type("Runs N", 37)
    page.until(lambda: "n=37" in page.page.url)
    page.sees(OUT_OF_DATE)
    with page.reloading():
        page.click("Reload")
    page.shows(ef.generate("glp", 37, 2, domain="ball").cube_points)
    return page


@pytest.mark.parametrize("where", ["drawing", "sending", "applying"])
def test_a_failed_update_is_told_and_a_reload_keeps_the_work(visit, troubled, where):
    troubled.skip_log()
    page = reloaded_after_a_failure(visit, troubled, where)
    page.click("Compare")
    page.until(lambda: any("29 × 2" in row[0] for row in page.rows("Designs compared")))
    assert page.page.get_by_text(OUT_OF_DATE).count() == 0
    page.page.close()
    assert ("On purpose" in troubled.log) == (where != "applying")
    page.expect_faults("nonsense")


@pytest.mark.parametrize("where", ["saving", "receiving"])
def test_work_that_was_lost_with_a_failed_update_is_sent_again(visit, troubled, where):
    page = reloaded_after_a_failure(visit, troubled, where)
    page.click("Undo")
    page.shows(ef.generate("glp", FAILING[where], 2, domain="ball").cube_points)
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


def test_a_stopped_lineup_says_so_and_can_be_finished(visit, troubled):
    troubled.skip_log()
    page = visit(url=f"{troubled.url}?method=random&n=7&k=2&tab=compare&lineup=true&target=90")
    page.sees("Lining up: ")
    page.sees("Holding")
    page.click("Stop")
    page.sees("what you see is incomplete")
    page.sees("Stopped after")
    assert page.rows("Designs compared")[-1][1].startswith("Not run")
    page.click("Finish it")
    page.sees("Every method at N = 7")
    assert page.page.get_by_text("Not run").count() == 0
    assert not page.page.get_by_text("what you see is incomplete").is_visible()
    assert "Traceback" not in troubled.log
