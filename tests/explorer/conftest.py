"""A queue that stands for the event loop, for visits without a page."""

import queue
from urllib.parse import parse_qsl

import pytest

from evenfill_explorer.serving import jobs
from evenfill_explorer.state import Visit
from evenfill_explorer.state.navigation import follow_link
from tests.driver import PATIENCE, until


class Loop:
    def __init__(self):
        self.actions, self.visits = queue.SimpleQueue(), []

    def visit(self, query=""):
        self.visits.append(visit := Visit(self.actions.put))
        follow_link(visit, dict(parse_qsl(query)))
        return self.settled(visit)

    def run_until(self, condition):
        while not condition():
            self.actions.get(timeout=PATIENCE)()

    def settled(self, visit):
        self.run_until(lambda: visit.jobs.idle)
        return visit

    def choose(self, visit, **changes):
        visit.current.choose(**changes)
        return self.settled(visit).current.design


@pytest.fixture
def loop():
    yield (made := Loop())
    for visit in made.visits:
        visit.jobs.close()
    until(lambda: not len(jobs.heavy_queue))
