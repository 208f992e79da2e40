"""The parts of one visitor's state, put together."""

from collections.abc import Callable
from dataclasses import replace

import param

import evenfill as ef
from evenfill.scenes.scene import Viewpoint
from evenfill_explorer.serving.jobs import Jobs, Schedule
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.downloads import Downloads
from evenfill_explorer.state.drafts import Drafts
from evenfill_explorer.state.experiment import SHEET_FIELDS, Experiment
from evenfill_explorer.state.notices import Notices
from evenfill_explorer.state.opening import Opening
from evenfill_explorer.state.pins import Pins
from evenfill_explorer.state.planner import Planner
from evenfill_explorer.state.settings import default_settings


class Visit:
    def __init__(self, later: Schedule, after_sending: Schedule | None = None) -> None:
        """`later` runs an action on the event loop, and `after_sending` does so once the page has been updated."""
        self.settings, self.notices = default_settings(), Notices()
        self.jobs = Jobs(
            later, lambda update: setattr(self.notices, "activity", update), self.notices.report, after_sending
        )
        self.experiment, self.drafts, self.pins = Experiment(), Drafts(), Pins(self.notices)
        self.current = Current(self.jobs, self.notices, self.experiment, self.pins)
        self.planner = Planner(self.current, self.drafts, self.experiment)
        self.opening = Opening(self.jobs, self.current, self.drafts, self.experiment, self.pins)
        self.downloads = Downloads(self.jobs, self.notices, self.current, self.project, self.planner, self.unmended)
        for name in ("factor_rows", "attempt"):
            self.watch(name, lambda _: self.jobs.later(self.downloads.catch_up))
        # A table with an error was an edit of the factors that were there.
        self.experiment.param.watch(lambda _: setattr(self.drafts, "factor_rows", ()), "factors", onlychanged=False)
        # The lesson that the link's knobs are meant for.
        self.linked_lesson = ""
        # Where the 3-D view was last seen from. It is no part of a link.
        self.viewpoint = Viewpoint()

    def watch(self, name: str, callback: Callable[[param.parameterized.Event], object]) -> None:
        """Watch the parameter of that name, whichever part has it."""
        parts = (self.settings, self.notices, self.experiment, self.drafts, self.pins, self.current, self.downloads)
        (owner,) = (part for part in (*parts, self.opening) if name in part.param)
        owner.param.watch(callback, name)

    def unmended(self) -> str:
        """What is wrong in the table of factors or of columns, so that a file would not hold what the page shows."""
        picture, rows = self.current.picture, self.drafts.factor_rows
        if picture and not picture.design.space and len(rows) == picture.design.k:
            try:
                ef.check_factors([ef.factor_from_row(row) for row in rows], len(rows))
                self.current.fitted(tuple(map(ef.factor_from_row, rows)))
            except ef.DesignError as error:
                return str(error)
        return self.opening.unmended or (picture.factor_problem if picture else "")

    def project(self) -> ef.Project:
        design = self.current.design
        assert design is not None
        # Once the visitor has cleared the factors, those of the design's file must not stand in.
        return self.project_of(design if self.experiment.factors or design.space else replace(design, factors=()))

    def project_of(self, design: ef.Design) -> ef.Project:
        sheet = {name: getattr(self.experiment, name) for name in SHEET_FIELDS}
        return ef.Project(design, pinned=self.pins.pinned, **sheet)
