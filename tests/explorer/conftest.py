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
        self.run_until(lambda: visit.jobs.idle and not len(visit.waiting))
        return visit

    def choose(self, visit, **changes):
        visit.current.choose(**changes)
        return self.settled(visit).current.design

    def open(self, data, confirm=True):
        visit = self.visit()
        visit.opening.open("trial.csv", data)
        if self.settled(visit) and confirm:
            visit.editor.confirm()
        return self.settled(visit)

    def edit(self, visit, index, **fields):
        for field, value in fields.items():
            visit.editor.edit(index, field, value)
        return self.settled(visit).current.design

    def limit(self, visit, text):
        visit.editor.set_limits(text)
        return self.settled(visit).current.design

    def add(self, visit, extra):
        visit.current.augment(str(extra))
        return self.settled(visit).current.design

    def downloads(self, visit):
        """The list that gets each file's name and contents."""
        files = []
        visit.watch("download", lambda event: event.new and files.append(event.new))
        return files


@pytest.fixture
def loop():
    yield (made := Loop())
    for visit in made.visits:
        visit.jobs.close()
    until(lambda: not len(jobs.heavy_queue))
