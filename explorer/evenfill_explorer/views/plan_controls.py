"""The sidebar of the Plan tab: how many runs, how to search, and the way to the run sheet."""

from functools import partial

import evenfill as ef
from evenfill.criteria import planning_criteria
from evenfill.methods.optimized import EFFORT
from evenfill.methods.planned import ENDS
from evenfill.recipe import PLANNED
from evenfill_explorer.state import Visit
from evenfill_explorer.state.plan_form import EXAMPLES, PlanForm
from evenfill_explorer.views.base import View
from evenfill_explorer.views.controls import RUN_STOPS, Number, OptionControl
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import box, button, menu, quietly
from evenfill_explorer.wording import criterion_menu

_CHOOSE = "Choose one…"


class PlanControls(View):
    watches = ("request", "picture", "problem", "pinned")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._n = Number(visit, "n", "Runs N", RUN_STOPS)
        self._problem, self._about = Note(kind="problem"), Note(kind="hint")
        self._criterion = menu("Spread the runs by", {}, lambda name: self.current.choose(criterion=name))
        self._options = [OptionControl(visit, option) for option in (EFFORT, ENDS)]
        self._examples = menu("Start from an example", {name: name for name in (_CHOOSE, *EXAMPLES)}, self._use_example)
        self._pin = button("Pin", self.current.toggle_pin, "grow")
        self._another = button("Another draw", self.current.next_seed, "grow")
        self._search = box("stack", box("tight", self._criterion, self._about), *(one.layout for one in self._options))
        files = (
            button("Excel", partial(self._save, "xlsx"), "primary grow"),
            button("CSV", partial(self._save, "csv"), "grow"),
        )
        more = button("Shuffle or add runs…", self.setter(tab="sheet"), sizing_mode="stretch_width")
        self._controls = box(
            "stack",
            box("tight", self._n.layout, self._problem),
            self._search,
            box("row nowrap thirds", self._another, self._pin),
            box("tight legend", Note("Download the run sheet", "label"), box("row nowrap thirds", *files), more),
        )
        hint = Note("Describe the experiment. Every run will be one that you allow.", "hint")
        self.layout = box(
            "stack",
            box("tight", Note("Plan an experiment", "heading"), hint),
            self._controls,
            box("legend", self._examples),
        )

    def _use_example(self, name: str) -> None:
        if name in EXAMPLES:
            self.visit.planner.write(PlanForm.of(EXAMPLES[name]))
        quietly(self._examples, value=_CHOOSE)

    def _save(self, file_format: str) -> None:
        self.visit.downloads.export(file_format)

    def refresh(self) -> None:
        request, problem = self.current.request, self.current.problem
        self._controls.visible = request.space is not None
        if request.space is None:
            return
        self._search.visible = self._another.visible = request.method == PLANNED
        self._n.show(request.n, fixed=request.method in ("given", "augmented", "reworked"))
        self._problem.say(
            str(problem) if problem and problem.field not in ("factors", "mixture", "total", "constraints") else ""
        )
        quietly(self._criterion, options=criterion_menu(planning_criteria(request.space)), value=self.current.criterion)
        self._about.say(ef.CRITERIA[self.current.criterion].summary)
        for control in self._options:
            control.show(request)
        self._pin.label = "Unpin" if self.current.design and self.visit.pins.holds(self.current.design) else "Pin"
