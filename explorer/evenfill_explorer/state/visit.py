"""The parts of one visitor's state, put together."""

from collections.abc import Callable

import param

import evenfill as ef
from evenfill.scenes.scene import Viewpoint
from evenfill_explorer.serving.jobs import Jobs, Schedule
from evenfill_explorer.state.actions import Actions
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.downloads import Downloads
from evenfill_explorer.state.drafts import Drafts
from evenfill_explorer.state.editor import Editor
from evenfill_explorer.state.findings import Findings
from evenfill_explorer.state.homework import Homework
from evenfill_explorer.state.lists import Lists
from evenfill_explorer.state.notices import Notices
from evenfill_explorer.state.opening import Opening
from evenfill_explorer.state.pins import Pins
from evenfill_explorer.state.screen import Screen
from evenfill_explorer.state.settings import default_settings
from evenfill_explorer.state.waiting import Waiting


class Visit:
    def __init__(self, later: Schedule, after_sending: Schedule | None = None) -> None:
        """`later` runs an action on the event loop, and `after_sending` does so once the page has been updated."""
        self.settings, self.notices = default_settings(), Notices()
        self.jobs = Jobs(
            later, lambda update: setattr(self.notices, "activity", update), self.notices.report, after_sending
        )
        self.waiting, self.drafts, self.pins = Waiting(self.jobs), Drafts(), Pins(self.notices)
        self.current = Current(self.jobs, self.waiting, self.notices, self.pins)
        self.editor = Editor(self.current, self.waiting, self.settings)
        self.actions = Actions(self.jobs, self.current)
        self.downloads = Downloads(self.jobs, self.current, self.drafts)
        self.lists = Lists(self.current, self.downloads)
        self.opening = Opening(self.jobs, self.current, self.editor, self.drafts, self.downloads, self.lists)
        self.findings = Findings(self.jobs, self.current, self.settings, self.drafts)
        self.homework, self.screen = Homework(self.current, self.settings, self.drafts), Screen()
        # The lesson that the link's knobs are meant for.
        self.linked_lesson = ""
        # Where the 3-D view was last seen from. It is no part of a link.
        self.viewpoint = Viewpoint()

    def watch(self, name: str, callback: Callable[[param.parameterized.Event], object]) -> None:
        """Watch the parameter of that name, whichever part has it."""
        parts = (self.settings, self.notices, self.waiting, self.drafts, self.pins, self.current, self.downloads)
        (owner,) = (part for part in (*parts, self.opening, self.findings, self.screen) if name in part.param)
        owner.param.watch(callback, name)

    def project(self) -> ef.Project:
        assert self.current.picture is not None
        return self.downloads.project_of(self.current.picture)
