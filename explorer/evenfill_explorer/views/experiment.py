"""The one editor of the experiment, with its runs and their picture. Plan and Results both show it."""

from typing import Any

import evenfill as ef
from evenfill.geometry.pictures.densities import PERCENTILES, density_of
from evenfill.recipe import AUGMENTED
from evenfill.spaces.distributions import FORMS
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.experiment import EXPERIMENT_FIELDS, KINDS, STRUCTURE_FIELDS, Experiment, Row
from evenfill_explorer.state.picture import UNKEPT, is_scaled
from evenfill_explorer.state.settings import PAGE_FACTORS
from evenfill_explorer.state.visit import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.views.level_counts import LevelCountsCard
from evenfill_explorer.views.plan_plot import PlanPlot
from evenfill_explorer.views.roles import RolesCard
from evenfill_explorer.views.runs import RunsCard
from evenfill_explorer.views.structure import StoppingCard, StructureCard
from evenfill_explorer.widgets.components import FactorRows, Lines, Note
from evenfill_explorer.widgets.layout import box, button, card, quietly, text_area, text_field

_LIMITS_HINT = "One a line, in real units. Use + - * / ^, <= >= == !=, and, or, sqrt, log, exp, abs, min and max."
_COUNT_HINT = "With “at most 3 of A, B, C, D”, each is 0 or within its range. There are also “at least” and “exactly”."
_OF_TABLE = "Ranges and limits say where new runs go. Your runs keep their values, inside or outside."
_OF_BATCHES = "Ranges and limits hold for the added runs. Earlier ones stay, unless you add or remove a factor."
_OF_REGION = {
    "cube": "The ranges scale the design as it is.",
    "ball": "The ranges are the axes of an ellipsoid, and the runs fill it.",
    "sphere": "The ranges are the axes of an ellipsoid, and the runs lie on its surface.",
    "simplex": "Each ingredient gets its low, and the shares divide the rest of the total.",
}
_TICKS = ("ingredient", "hard_to_change")
_FIELDS = ("name", "unit", "kind", "low", "high", "step", "values", "only_if", "distribution", *_TICKS)


class ExperimentView(View):
    def __init__(self, visit: Visit, *above: View) -> None:
        """The views `above` stand between a table's roles and the editor."""
        super().__init__(visit)
        left = box("stack", *(self.part(view(visit)) for view in (FactorsCard, LimitsCard, StructureCard, RunsCard)))
        right = box("stack pictures", *(self.part(view(visit)) for view in (PlanPlot, StoppingCard, LevelCountsCard)))
        self.layout = box(
            "stack", self.part(RolesCard(visit)), *map(self.part, above), box("grid plan folds", left, right)
        )


class FactorsCard(View):
    watches = ("request", "problem", "experiment", "picture", "texts")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._editor = visit.editor
        self._rows, self._about, self._problem = FactorRows(self._on_row), Note(kind="hint"), Note(kind="problem")
        self._total = text_field("Mixture total", self._editor.set_total, max_length=40)
        about_total = Note("In every run, the ticked ingredients add up to this.", "hint", css_classes=["grow"])
        self._mixture = box("row", box("short", self._total), about_total)
        example = "name, unit, low, high, scale, step: one factor a row"
        self._pasted = self.remembered("factors", text_area("Rows from a spreadsheet", example))
        self._paste_problem = Note(kind="problem")
        take = button("Use these factors", self._take_pasted, "primary")
        self._paste = box("tight", self._pasted, self._paste_problem, take, visible=False)
        self.layout = card("Factors", self._about, self._rows, self._problem, self._paste, self._mixture, kind="close")

    def _on_row(self, message: dict[str, Any]) -> None:
        row, field, value = message.get("row"), message.get("field"), message.get("value")
        indices = self._editor.shown.factor_indices
        index = (indices[row] if row < len(indices) else row) if isinstance(row, int) and row >= 0 else None
        if field == "paste":
            self._paste.visible = not self._paste.visible
        elif field == "clear":
            self._editor.clear()
        elif field == "add":
            self._editor.add(str(value)[:40])
        elif field == "remove" and index is not None:
            self._editor.remove(index)
        elif field in _FIELDS and index is not None and (field != "kind" or value in KINDS):
            self._editor.edit(index, field, bool(value) if field in _TICKS else str(value))

    def _take_pasted(self) -> None:
        try:
            notes: list[str] = []
            factors = ef.parse_factors(self._pasted.value_input or self._pasted.value, notes)
            if len(factors) > PAGE_FACTORS and not self.current.request.table:
                raise ef.DesignError(f"The page takes up to {PAGE_FACTORS} factors, and these are {len(factors)}.")
            self._editor.paste(factors)
        except ef.DesignError as error:
            self._paste_problem.say(str(error))
        else:
            self._paste_problem.say()
            if notes:
                self.visit.notices.notice = " ".join(notes)
            self._paste.visible = False
            self.visit.drafts.write("factors", "")

    def refresh(self) -> None:
        request, design, experiment = self.current.request, self.current.design, self._editor.shown
        self._paste.visible |= "factors" in self.visit.drafts.texts
        scaled = design is not None and is_scaled(design) and not request.space
        # In the simplex every factor is an ingredient, ticked or not.
        shown = experiment.with_region_of(design) if design and scaled else experiment
        used = design.k if design and scaled and not request.table else len(shown.rows)
        rows = [
            _shown(row, unused=at >= used, forced=shown is not experiment) for at, row in enumerate(shown.factor_rows)
        ]
        clears = scaled and not request.table and any(row.stated for row in experiment.rows)
        choices = {"kinds": list(KINDS), "most": PAGE_FACTORS, "fixed": request.table is not None, "clears": clears}
        self._rows.give(rows=rows, blank=_shown(experiment.next_row()), forms=FORMS, **choices)
        self._mixture.visible = any(row.is_ingredient for row in shown.rows)
        space = design.space if design and design.space and design.space.mixture else None
        quietly(
            self._total, value=shown.total or (ef.written(space.total) if space else "" if request.table else "100")
        )
        fault = self.current.fault
        self._problem.say(
            str(fault) if fault and fault.field != "constraints" and _is_of_experiment(fault, self.current) else ""
        )
        if scaled:
            self._about.say(_OF_REGION.get(request.domain, ""))
        else:
            self._about.say(_OF_TABLE if request.table else _OF_BATCHES if request.method == AUGMENTED else "")


def _is_of_experiment(fault: ef.DesignError, current: Current) -> bool:
    """Whether the editor is the place to say it, and not a control beside it."""
    elsewhere = fault is UNKEPT or fault.field in STRUCTURE_FIELDS
    return not elsewhere and (fault is not current.problem or fault.field in EXPERIMENT_FIELDS)


def _shown(row: Row, *, unused: bool = False, forced: bool = False) -> dict[str, Any]:
    fields = {field: getattr(row, field) for field in _FIELDS}
    fields |= {"distributed": row.is_distributed, "density": _density(row) if row.is_distributed else None}
    steps = row.takes_step and not row.is_distributed
    return {**fields, "lists": row.lists_values, "steps": steps, "unused": unused, "forced": forced}


def _density(row: Row) -> dict[str, Any] | None:
    try:
        if not (law := (factor := row.factor()).law):
            return None
    except ef.DesignError as error:  # said here too, since the end of the rows may be out of sight
        return {"problem": str(error)}
    found = density_of(factor, linear=True)
    points = (f"{share}%: {ef.written(value)}" for share, value in zip(PERCENTILES, found.marks.tolist()))
    cut = f" Low and High cut off {1 - law.probability:.1%} of it." if law.probability < 0.9995 else ""
    of = " Its mean and sd are those of the natural logarithm." if factor.distribution.startswith("lognormal") else ""
    text = f"{'  ·  '.join(points)} {factor.unit}".strip() + f".{cut}{of}"
    return {
        "curve": found.curve.round(3).tolist(),
        "marks": found.axis.positions_of(found.marks).tolist(),
        "text": text,
    }


class LimitsCard(View):
    watches = ("request", "problem", "experiment", "picture")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._lines = Lines(self._on_text, caption="Limits")
        self._problem, self._about = Note(kind="problem"), Note(kind="hint")
        self.layout = card("Limits", self._lines, self._problem, self._about, kind="close")

    def _on_text(self, message: dict[str, Any]) -> None:
        self.visit.editor.set_limits(str(message.get("text")), ("limits", id(self), message.get("gesture")))

    def refresh(self) -> None:
        experiment, design, fault = self.visit.editor.shown, self.current.design, self.current.fault
        self._lines.give(text=experiment.limits, example=_example(experiment))
        faults = (experiment.faults or [fault]) if fault and (fault.field == "constraints" or fault is UNKEPT) else []
        self._problem.say(*map(str, faults[:4]))
        kept = ""
        if design and design.space and design.space.limits and not (fault or self.current.building):
            count = len(design.space.limits)
            which = {1: "the limit", 2: "both limits"}.get(count, f"all {count} limits")
            kind = "design " if design.space.controls else ""
            has_old = design.table or design.outside.any()
            kept = f"✓ New runs keep {which}." if has_old else f"✓ Every {kind}run keeps {which}."
        elif design and is_scaled(design) and not (design.table or design.added or experiment.limits):
            kept = "A limit or a mixture makes a new plan in this design's place."
        self._about.say(kept, _LIMITS_HINT, _COUNT_HINT if len(experiment.factor_rows) > 3 else "")


def _example(experiment: Experiment) -> str:
    """A constraint in the experiment's own names, for the empty field."""
    try:
        first, second, *_ = (factor for factor in experiment.factors() if not factor.categories)
        first, second = (density_of(f, linear=True).axis if f.distribution else f for f in (first, second))
    except (ef.DesignError, ValueError):
        return "For example: Flow rate * Time <= 500"
    return f"For example: {first.name} + {second.name} <= {ef.written(first.high + (second.low + second.high) / 2, 2)}"
