"""The picture comes first. Jobs run only when a test says so, and so no thread and no clock decides the order."""

import asyncio
import math
from types import SimpleNamespace

import pytest
from bokeh.document import Document

import evenfill as ef
from evenfill_explorer.serving import jobs
from evenfill_explorer.serving.batching import Batches
from evenfill_explorer.state import Visit
from evenfill_explorer.state.navigation import follow_link
from evenfill_explorer.views import explore
from evenfill_explorer.views.chrome import Header
from evenfill_explorer.views.controls import Controls
from evenfill_explorer.views.keeping import Keeper

FOLLOWERS = {"controls", "address", "work"}


class Page:
    """The Explore tab on real batches. It stands in for Bokeh's session, and notes what each batch changes."""

    destroyed = False
    session = SimpleNamespace(connection_count=0)

    def __init__(self):
        self.started, self._sent, self._changed = [], [], set()
        self._loop, self._document = asyncio.new_event_loop(), Document()
        self.batches = Batches(self._document)
        self._document._session_context = lambda: self
        self._loop.run_until_complete(self.batches._begin())
        self.visit = Visit(self.batches.add, self.batches.add_after_sending)
        header, controls, self.keeper = Header(self.visit), Controls(self.visit), Keeper(self.visit)
        view = explore.ExploreView(self.visit)
        note = self._changed.add
        header._link.param.watch(lambda _: note("address"), "content")
        controls._n._text.param.watch(lambda _: note("controls"), "value")
        view._caption.param.watch(lambda _: note("picture"), "content")
        self.keeper.layout.tell = lambda **message: self._changed.update(message)
        for shown in (header, self.keeper, controls, view):
            shown.show(True)

    async def with_locked_document(self, run):
        await run(self._document)
        if self._changed:
            self._sent.append(set(self._changed))
            self._changed.clear()

    def do(self, action):
        """What the batches that follow from an action change, as a set for each."""

        async def work_off():
            self.batches._start()
            await self.batches._running

        self._sent = []
        self.batches.add(action)
        self._loop.run_until_complete(work_off())
        return self._sent

    def finish_job(self):
        self.started.pop(0)()
        return self.do(lambda: None)

    def choose(self, **changes):
        return self.do(lambda: self.visit.current.choose(**changes))

    def hear(self, **message):
        return self.do(lambda: self.keeper._on_browser(message))

    def close(self):
        self.visit.jobs.close()
        self._loop.close()


@pytest.fixture
def page(monkeypatch, caplog):
    made = Page()
    monkeypatch.setattr(jobs, "_pool", SimpleNamespace(submit=made.started.append))
    for clock in ("_SHOWN_AFTER", "HEAVY_AFTER"):
        monkeypatch.setattr(jobs, clock, math.inf)
    made.do(lambda: follow_link(made.visit, {}))
    made.hear(action="begin")
    while made.started:
        made.finish_job()
    yield made
    made.close()
    assert caplog.get_records("call") == []


def test_the_picture_is_sent_alone_and_the_rest_in_the_next_update(page):
    assert page.choose(n=31) == []
    assert page.hear(action="ping", count=1) == []
    assert page.finish_job() == []  # the design
    assert page.finish_job() == [{"picture"}, {*FOLLOWERS, "answer"}]


def test_work_that_no_link_holds_waits_for_no_picture(page):
    page.choose(n=31)
    assert page.do(lambda: page.visit.drafts.write("rows", "1,2")) == [{"work"}]
    own = ef.as_design([[0.1, 0.2], [0.7, 0.4], [0.4, 0.9]])
    page.do(lambda: page.visit.current.show(own))
    page.started.pop(0)  # the design that it has superseded
    assert page.finish_job() == [{"work"}]
    assert page.finish_job() == [{"picture"}, {"address"}]


def test_the_scores_start_once_the_picture_has_been_sent(page):
    page.choose(n=31)
    page.finish_job()
    assert len(page.started) == 1  # the drawing alone
    page.finish_job()
    assert len(page.started) == 1
    page.finish_job()
    assert page.visit.jobs.idle


def test_undo_builds_nothing_and_still_draws_first(page):
    page.choose(n=31)
    while page.started:
        page.finish_job()
    assert page.do(page.visit.current.undo) == []
    assert page.finish_job() == [{"picture"}, FOLLOWERS]


def test_a_refused_request_holds_nothing_back(page):
    page.choose(n="many")
    assert page.finish_job() == [{"controls", "work"}]


def test_the_controls_keep_up_with_a_dragged_slider(page):
    assert page.choose(n=31) == []
    assert page.choose(n=37) == [{"controls", "work"}]


def test_a_design_that_reports_progress_holds_nothing_back(page, monkeypatch):
    def slow_build(recipe, *, progress, **_):
        progress(ef.Progress(0.1, "Searching"))
        raise ef.Cancelled  # leaves the job running, as far as the page can tell

    monkeypatch.setattr(ef, "build", slow_build)
    monkeypatch.setattr(jobs, "_SHOWN_AFTER", -1)
    page.choose(n=31)
    assert set().union(*page.finish_job()) == FOLLOWERS
    assert page.visit.current.building
    assert page.hear(action="ping", count=1) == [{"answer"}]


def test_a_heartbeat_is_answered_during_a_silent_job(page):
    page.choose(n=31)
    assert page.hear(action="ping", count=1, heartbeat=True) == [{"controls", "work", "answer"}]


def test_a_change_of_view_waits_for_no_design(page):
    page.choose(n=31)
    assert page.do(lambda: setattr(page.visit.settings, "theme", "dark")) == [{"address"}]


def test_a_failed_drawing_holds_nothing_back(page, monkeypatch):
    def refuse(*_):
        raise ef.DesignError("It cannot be drawn.")

    monkeypatch.setattr(explore.DesignPlots, "scenes", refuse)
    page.choose(n=31)
    page.finish_job()
    assert page.finish_job() == [FOLLOWERS]
    assert page.visit.notices.notice == "It cannot be drawn."


def test_a_page_that_was_left_starts_no_more_work():
    closed = jobs.Jobs(lambda action: action(), print, print)
    closed.close()
    closed.start("late", lambda task: None)
    assert closed.idle
