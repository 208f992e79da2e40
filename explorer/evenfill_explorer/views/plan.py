"""The Plan tab: the experiment with its runs, and beside it how they are planned and handed over."""

import evenfill as ef
from evenfill.criteria import planning_criteria
from evenfill.diagnostics.cautions import caution_for
from evenfill.methods.optimized import EFFORT
from evenfill.methods.planned import ENDS
from evenfill.recipe import PLANNED, ROUND_OPTIONS
from evenfill_explorer.state.examples import EXAMPLE_CHOICES, EXAMPLES
from evenfill_explorer.state.experiment import EXPERIMENT_FIELDS
from evenfill_explorer.state.visit import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.views.controls import RUN_STOPS, Number, OptionControl
from evenfill_explorer.views.downloading import Downloading
from evenfill_explorer.views.experiment import ExperimentView
from evenfill_explorer.views.scores import ScoreTable
from evenfill_explorer.views.trial_choices import PurposeControl
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import Fold, box, button, menu, quietly
from evenfill_explorer.wording import counted, criterion_menu, where, with_menu_names

_CHOOSE = "Choose one…"


class PlanView(View):
    watches = ("request", "picture")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._about = Note(css_classes=["grow"])
        start = button("Plan new runs", visit.editor.plan, "primary once")
        self._other = box("card row middle asking", self._about, start, visible=False)
        self.layout = box("stack", self._other, self.part(ExperimentView(visit)), self.part(ScoreTable(visit)))

    def refresh(self) -> None:
        request, design = self.current.request, self.current.design
        self._other.visible = design is not None and (request.method != PLANNED or request.table is not None)
        if design and request.table:
            self._about.say(
                "These runs are from your table. Add to them in Results, or start afresh with their factors."
            )
        elif request.space:
            self._about.say("These runs stay as they are. Add to them in Results, or start afresh with their factors.")
        elif design:
            self._about.say(
                f"Your design has {counted(design.n, 'run')} {where(design)}. Name its factors and download it as "
                "it is, or have other runs made for your factors, mixture and limits."
            )


class PlanControls(View):
    watches = ("request", "picture", "problem", "pinned", "chosen_for")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._n = Number(visit, "n", "Runs N", RUN_STOPS)
        self._problem, self._about = Note(kind="problem"), Note(kind="hint")
        self._criterion = menu("Spread the runs by", {}, lambda name: self.current.choose(criterion=name))
        self._options = [OptionControl(visit, option) for option in (EFFORT, ENDS)]
        self._examples = menu("Start from an example", {name: name for name in (_CHOOSE, *EXAMPLES)}, self._use_example)
        self._pin = button("Pin", self.visit.actions.toggle_pin, "grow once")
        self._another = button("Another draw", self.visit.actions.next_seed, "grow")
        self._purpose, self._caution = PurposeControl(visit.editor.set_purpose), Note(kind="caution")
        criterion = box("tight", self._criterion, self._about, self._caution)
        self._more = Fold("More options", criterion, *(one.layout for one in self._options))
        self._why = button("Evidence, and is N enough?", self._compare, "fold")
        self._search = box("tight", self._more.layout, self._why)
        self.layout = box(
            "stack",
            Note("Plan an experiment", "heading"),
            self._purpose.layout,
            self._examples,
            box("tight", self._n.layout, self._problem),
            self._search,
            box("row nowrap thirds", self._another, self._pin),
            self.part(Downloading(visit, whole=False)),
        )

    def _use_example(self, name: str) -> None:
        if name in EXAMPLES:
            self.visit.editor.plan(EXAMPLES[name], **EXAMPLE_CHOICES.get(name, {}))
        quietly(self._examples, value=_CHOOSE)

    def _compare(self) -> None:
        self.settings.param.update(tab="compare", chosen_for=self.current.request.purpose or self.settings.chosen_for)

    def refresh(self) -> None:
        request, problem, design = self.current.request, self.current.problem, self.current.design
        is_plan = request.method == PLANNED and not request.table
        self._purpose.show(request.option("purpose") if is_plan else self.settings.chosen_for)
        self._search.visible = self._another.visible = request.method == PLANNED
        self._n.show(request.n, fixed=request.method in ("given", "augmented", "reworked"))
        self._problem.say(
            with_menu_names(problem) if problem and problem.field not in (*EXPERIMENT_FIELDS, *ROUND_OPTIONS) else ""
        )
        self._pin.label = "Unpin" if self.current.design and self.visit.pins.holds(self.current.design) else "Pin"
        if request.space and request.method == PLANNED:
            usual = ef.default_criterion(request.space, request.option("purpose"))
            criterion, caution = request.criterion or usual, design and caution_for(design.recipe)
            self._caution.say(f"This design {caution}" if caution and not self.current.building else "")
            self._more.reveal(criterion != usual or bool(request.option("ends")))
            quietly(self._criterion, options=criterion_menu(planning_criteria(request.space)), value=criterion)
            self._about.say(ef.CRITERIA[criterion].summary)
            for control in self._options:
                control.show(request)
