"""Pages that want the same result share one computation. Events, and no clock, decide the order."""

import asyncio
import threading
from types import SimpleNamespace

import pytest

import evenfill as ef
from evenfill import building
from evenfill.support import sharing
from evenfill.support.cache import BoundedCache
from evenfill_explorer.serving import jobs
from evenfill_explorer.serving.arrivals import InTurn
from evenfill_explorer.state import Visit
from evenfill_explorer.state.navigation import follow_link
from tests.driver import until


class Slow:
    """A computation that reports until it is let go."""

    def __init__(self, outcome="result"):
        self.outcome, self.calls, self.stops, self.go = outcome, 0, 0, threading.Event()

    def __call__(self, progress):
        self.calls += 1
        try:
            while not self.go.wait(0.005):
                progress(ef.Progress(0.5, "Working"))
        except ef.Cancelled:
            self.stops += 1
            raise
        if isinstance(self.outcome, Exception):
            raise self.outcome
        return self.outcome


@pytest.fixture
def ask(loop, monkeypatch):
    """Starts a job on a new page. Its `answers` get the result, or the error."""
    monkeypatch.setattr(jobs, "_results", BoundedCache(8))
    monkeypatch.setattr(jobs, "heavy_queue", jobs.HeavyQueue(running=1, waiting=1))

    def start(work):
        loop.visits.append(visit := Visit(loop.actions.put))
        visit.answers = []
        visit.jobs.start("work", work, visit.answers.append, failed=visit.answers.append)
        return visit

    yield start
    for visit in loop.visits:
        visit.jobs.close()
    waiting(0)


def waiting(count):
    until(lambda: len(jobs._idle_tasks) == count)


def sharing_of(slow, key="key"):
    return lambda task: task.shared(key, slow)


def test_a_hundred_pages_take_one_place_in_the_queue_and_hold_nobody_up(loop, ask, monkeypatch):
    monkeypatch.setattr(jobs, "HEAVY_AFTER", -1)
    first = ask(sharing_of(slow := Slow()))
    until(lambda: slow.calls)
    visits = [first, *(ask(sharing_of(slow)) for _ in range(99))]
    waiting(99)
    assert len(jobs.heavy_queue) == 1
    assert loop.settled(ask(lambda task: "other")).answers == ["other"]
    slow.go.set()
    assert [loop.settled(visit).answers for visit in [*visits, ask(sharing_of(slow))]] == [["result"]] * 101
    assert slow.calls == 1


def test_a_computation_goes_on_when_the_page_that_began_it_leaves(loop, ask):
    first = ask(sharing_of(slow := Slow()))
    until(lambda: slow.calls)
    second = ask(sharing_of(slow))
    waiting(1)
    first.jobs.close()
    loop.run_until(lambda: second.notices.activity)
    assert second.notices.activity.message == "Working"
    slow.go.set()
    assert (loop.settled(second).answers, first.answers, slow.calls, slow.stops) == (["result"], [], 1, 0)


def test_it_stops_with_the_last_page_and_can_be_begun_again(loop, ask):
    visits = [ask(sharing_of(slow)) for slow in [Slow()] * 3]
    waiting(2)
    for visit in visits:
        visit.jobs.close()
    until(lambda: not jobs._results._running)
    (again := Slow("again")).go.set()
    assert loop.settled(ask(sharing_of(again))).answers == ["again"]


def test_a_failure_reaches_every_page_and_is_not_kept(loop, ask):
    slow = Slow(ef.DesignError("No room."))
    visits = [ask(sharing_of(slow)) for _ in range(3)]
    waiting(2)
    slow.go.set()
    assert [str(*loop.settled(visit).answers) for visit in visits] == ["No room."] * 3
    slow.outcome = "mended"
    assert (loop.settled(ask(sharing_of(slow))).answers, slow.calls) == (["mended"], 2)


def test_a_job_gives_its_place_to_the_one_that_it_waits_for(loop, ask, monkeypatch):
    monkeypatch.setattr(jobs, "HEAVY_AFTER", -1)
    slow, own = Slow(), Slow()
    first = ask(lambda task: (own(task.progress), task.shared("key", slow)))
    until(lambda: len(jobs.heavy_queue) == 1)
    # Begun outside the queue, and then behind the job that is about to want it.
    monkeypatch.setattr(jobs, "HEAVY_AFTER", float("inf"))
    second = ask(sharing_of(slow))
    until(lambda: slow.calls)
    monkeypatch.setattr(jobs, "HEAVY_AFTER", -1)
    waiting(1)
    own.go.set()
    slow.go.set()
    assert (loop.settled(first).answers, loop.settled(second).answers) == ([("result", "result")], ["result"])


def test_a_long_job_is_not_queued_amid_a_short_computation_that_others_may_want(loop, ask, monkeypatch):
    clock = threading.local()
    monkeypatch.setattr(sharing, "time", SimpleNamespace(thread_time=lambda: getattr(clock, "seconds", 0)))

    def worked(seconds, progress):
        clock.seconds = getattr(clock, "seconds", 0) + seconds * jobs.HEAVY_AFTER
        progress(ef.Progress(0, "Working"))
        return seconds

    ask(lambda task: (worked(2, task.progress), Slow()(task.progress)))
    until(lambda: len(jobs.heavy_queue) == 1)
    ask(lambda task: [task.shared(key, lambda progress: worked(0.7, progress)) for key in "abc"])
    waiting(1)
    assert [jobs._results.get(key) for key in "abc"] == [0.7, 0.7, None]
    assert loop.settled(ask(lambda task: task.shared("c", lambda progress: "at once"))).answers == ["at once"]


def test_one_link_to_a_searched_design_is_searched_once(loop, ask, monkeypatch):
    slow, make, query = Slow(), building._make, {"method": "optimized", "n": "12", "k": "3", "seed": "7"}

    def slow_make(recipe, progress, known):
        if recipe.method == "optimized":
            slow(progress)
        return make(recipe, progress, known)

    monkeypatch.setattr(building, "_recent", BoundedCache(8))
    monkeypatch.setattr(building, "_make", slow_make)
    loop.visits += (visits := [Visit(loop.actions.put) for _ in range(30)])
    for visit in visits:
        follow_link(visit, query)
    waiting(29)
    slow.go.set()
    designs = [loop.settled(visit).current.design for visit in visits]
    assert slow.calls == 1
    assert {design.points.tobytes() for design in designs} == {ef.generate("optimized", 12, 3, seed=7).points.tobytes()}


def test_pages_that_arrive_together_leave_the_event_loop_time_between_them():
    order, gate = [], InTurn()

    async def arrive():
        await gate.on_session_created(None)
        order.append("page")
        asyncio.get_running_loop().call_later(0.001, order.append, "connection")

    async def together():
        await asyncio.gather(*(arrive() for _ in range(5)))

    asyncio.run(together())
    assert order[:6] == ["page", "connection"] * 3
