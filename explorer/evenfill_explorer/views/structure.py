"""How the experiment will be run: its batches and further runs, and how even it is at each stopping point."""

from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any

import evenfill as ef
from evenfill.diagnostics.stopping_points import StoppingPoints, stopping_points
from evenfill.methods.extra_runs import control_notes
from evenfill.methods.rounds import ROUND
from evenfill.recipe import PLANNED, ROUND_OPTIONS
from evenfill.support.progress import Reporter
from evenfill_explorer.plots.charts import curves_chart
from evenfill_explorer.plots.panes import ChartPane
from evenfill_explorer.state.experiment import STRUCTURE_FIELDS, Experiment
from evenfill_explorer.state.visit import Visit
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.widgets.components import Lines, Note
from evenfill_explorer.widgets.layout import Fold, box, card, quietly, text_field

_CAPTIONS = {"controls": "Control runs", "correlations": "Correlations"}
_ABOUT_CONTROLS = "One a line. Every batch gets each. An amount that you leave out is 0."
_ABOUT_CORRELATIONS = "One pair a line. Pairs that you do not name have none."
_ABOUT_MORE = "Under a factor's More, make it hard to change, give it a condition, or a distribution."


class StructureCard(View):
    watches = ("request", "problem", "experiment", "picture")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._counts = {
            one.name: text_field(one.label, partial(self._choose, one.name), max_length=30) for one in ROUND
        }
        self._size = text_field(
            "Batch size (g, ml)", partial(self._write, "batch_size"), placeholder="250 g", max_length=60
        )
        self._lines = {name: Lines(partial(self._on_text, name), caption=_CAPTIONS[name]) for name in _CAPTIONS}
        self._problem, self._sizes, self._cautions = Note(kind="problem"), Note(kind="result"), Note(kind="caution")

        def listing(name: str, about: str) -> Any:
            label = Note(_CAPTIONS[name], "label", css_classes=["term"])
            return box("tight", label, self._lines[name], Note(about, "hint"))

        self._correlations = listing("correlations", _ABOUT_CORRELATIONS)
        fields = box("row nowrap", *self._counts.values(), self._size)
        inside = (
            fields,
            self._sizes,
            listing("controls", _ABOUT_CONTROLS),
            self._cautions,
            self._correlations,
            Note(_ABOUT_MORE, "hint"),
        )
        self._fold = Fold("How it will be run", *inside)
        self.layout = box("card stack close", self._fold.layout, self._problem)

    def _choose(self, name: str, text: str) -> None:
        self.current.choose(**{name: text.strip() or None})

    def _write(self, name: str, text: str) -> None:
        self.visit.editor.set_text(name, text.strip())

    def _on_text(self, name: str, message: dict[str, Any]) -> None:
        self.visit.editor.set_text(name, str(message.get("text")), (name, id(self), message.get("gesture")))

    def refresh(self) -> None:
        request, experiment, fault = self.current.request, self.visit.editor.shown, self.current.fault
        is_plan = request.method == PLANNED and not request.table
        fault = fault if fault and fault.field in (*STRUCTURE_FIELDS, *ROUND_OPTIONS) else None
        self.layout.visible = bool(request.space or experiment.is_structured)
        for option in ROUND:
            quietly(
                self._counts[option.name], value=str(request.option(option.name) or option.example), visible=is_plan
            )
        mixed = any(row.is_ingredient for row in experiment.rows)
        quietly(self._size, value=experiment.batch_size, visible=mixed or bool(experiment.batch_size))
        smooth = [row.name for row in experiment.factor_rows if row.takes_step and not (row.step or row.is_ingredient)]
        self._correlations.visible = len(smooth) > 1 or bool(experiment.correlations)
        self._lines["controls"].give(text=experiment.controls, example=f"For example: {_control(experiment)}")
        self._lines["correlations"].give(
            text=experiment.correlations, example=f"For example: {', '.join(smooth[:2])} = 0.6"
        )
        stated = experiment.controls or experiment.correlations or experiment.batch_size
        self._fold.reveal(bool(stated or fault or (is_plan and any(map(request.option, ROUND_OPTIONS)))))
        self._problem.say(str(fault or ""))
        design = None if self.current.fault or self.current.building else self.current.design
        self._sizes.say(_batch_sizes(design) if design and design.recipe.is_marked else "")
        self._cautions.say(*(control_notes(design.space) if design and design.space else ()))


def _batch_sizes(design: ef.Design) -> str:
    def each(runs: Iterable[int]) -> str:
        sizes = Counter(runs).values() or [0]
        return " to ".join(map(str, sorted({min(sizes), max(sizes)})))

    own, every = each(design.marks.batches[design.is_design_run]), each(design.marks.batches)
    return f"Design runs in each batch: {own}." + f" With the further runs, which come on top of N: {every}." * (
        own != every
    )


def _control(experiment: Experiment) -> str:
    """A control in the experiment's own names, for the empty field."""
    rows = [row for row in experiment.factor_rows if not (row.hard_to_change or row.only_if)]
    first = [f"{row.name} = {experiment.total or 100}" for row in rows if row.is_ingredient][:1]
    others = (row for row in rows if not row.is_ingredient)
    settings = first + [
        f"{row.name} = {row.values.split(',')[0] if row.lists_values else row.low or 1}" for row in others
    ]
    return ", ".join(settings[:4]) + ", …" * (len(settings) > 4)


class StoppingCard(View):
    watches = ("picture", *THEME_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._chart: ChartPane | None = None
        self._about = Note(kind="hint")
        self.layout = card("If you stop after a batch", self._about, kind="close")
        self.layout.visible = False

    def refresh(self) -> None:
        design = self.current.design
        self.layout.visible = bool(design and design.recipe.is_marked and len({*design.marks.batches}) > 1)
        if design and self.layout.visible and not self.current.building:
            self.compute(
                "stops", (design, self.theme), lambda task: stopping_points(design, Reporter(task.progress)), self._draw
            )

    def _draw(self, found: StoppingPoints) -> None:
        if self._chart is None:  # made late, to keep a simple plan's page small
            self._chart = ChartPane("short-chart", tag="stopping")
            self.layout.insert(1, self._chart.layout)
        curves = {"These runs": found.values, "Random runs (an estimate)": found.random}
        label = ef.CRITERIA[found.criterion].label
        self._chart.show(curves_chart(found.runs, curves, ("Design runs so far", label), self.theme))
        self._about.say("Each mark is the end of a batch. Lower is more even.")
