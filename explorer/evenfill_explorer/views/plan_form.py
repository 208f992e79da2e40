"""The form of a plan: factors, the mixture's total, and constraints that are checked as they are typed."""

from dataclasses import replace
from typing import Any

import evenfill as ef
from evenfill_explorer.state import Visit
from evenfill_explorer.state.plan_form import KINDS, PlanForm, Row
from evenfill_explorer.state.settings import PAGE_FACTORS
from evenfill_explorer.views.base import View
from evenfill_explorer.views.factors import PasteBox
from evenfill_explorer.widgets.components import FactorRows, Lines, Note
from evenfill_explorer.widgets.layout import box, card, quietly, text_field

_OF_TABLE = (
    "These runs come from your table and keep their values. Ranges and limits hold for runs that you add or improve. "
    "Adding or removing a factor starts a new plan, and Undo leads back."
)
_MAY_BE_DONE = (
    "These runs come from a file, or were added to. Any change here but a new name makes a new plan in their place. "
    "To keep them, add runs in the Run sheet tab."
)
_CONSTRAINTS_HINT = "One a line, in real units. Use + - * / ^, <= >= == !=, and, or, sqrt, log, exp, abs, min and max."


class PlanFormView(View):
    watches = ("request", "problem", "plan", "picture")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._planner = visit.planner
        self._rows, self._constraints = FactorRows(self._on_row), Lines(self._on_constraints, caption="Limits")
        self._total = text_field(
            "Mixture total", lambda text: self._planner.write(replace(self._planner.form, total=text)), max_length=40
        )
        self._about_mixture, self._about_constraints = Note(kind="hint", css_classes=["grow"]), Note(kind="hint")
        self._factor_problem = Note(kind="problem")
        self._constraint_problem = Note(kind="problem")
        self._done = Note(kind="result")
        self._paste = PasteBox(
            visit, "plan factors", lambda new: self._planner.write(self._planner.form.with_factors(new))
        )
        self._mixture = box("row", box("short", self._total), self._about_mixture)
        about_factors = (self._factor_problem, self.part(self._paste), self._mixture)
        factors = card("Factors", self._done, self._rows, *about_factors, kind="close")
        constraints = card("Limits", self._constraints, self._constraint_problem, self._about_constraints, kind="close")
        self.layout = box("stack", factors, constraints)

    def _on_row(self, message: dict[str, Any]) -> None:
        form, index, field, value = self._planner.form, message.get("row"), message.get("field"), message.get("value")
        if field == "paste":
            self._paste.toggle()
        elif field == "add" and len(form.rows) < PAGE_FACTORS:
            self._planner.write(form.with_another(str(value)[:40]))
        if not (isinstance(index, int) and 0 <= index < len(form.rows)):
            return
        if field == "remove":
            self._planner.write(form.without(index))
        elif field in vars(form.rows[index]) and (field != "kind" or value in KINDS):
            self._planner.write(form.edited(index, field, bool(value) if field == "ingredient" else str(value)))

    def _on_constraints(self, message: dict[str, Any]) -> None:
        self._planner.write(replace(self._planner.form, limits=str(message.get("text"))[:30_000]))

    def refresh(self) -> None:
        if not (request := self.current.request).space:
            return
        form, problem = self._planner.form, self._planner.problem
        self._rows.give(kinds=list(KINDS), rows=[*map(_shown, form.rows)], blank=_shown(Row()), most=PAGE_FACTORS)
        self._constraints.give(text=form.limits, example=_example(form))
        self._mixture.visible = any(row.ingredient for row in form.rows)
        quietly(self._total, value=form.total)
        self._about_mixture.say("In every run, the ticked ingredients add up to this.")
        about_constraints = problem is not None and problem.field == "constraints"
        self._constraint_problem.say(*(form.constraint_problems()[:4] or [str(problem)] if about_constraints else ()))
        self._factor_problem.say(str(problem) if problem and problem.field in ("factors", "mixture", "total") else "")
        kept = self.current.design is not None and self.current.design.space == request.space
        broken = bool(self.current.picture and self.current.picture.sheet and self.current.picture.sheet.notes)
        holds = kept and request.space.limits and not (problem or broken)
        count = len(request.space.limits)
        which = {1: "the limit", 2: "both limits"}.get(count, f"all {count} limits")
        remarks = self.current.design.notes if holds and self.current.design else ()
        self._about_constraints.say(
            " ".join([f"✓ Every run keeps {which}.", *remarks]) if holds else "", _CONSTRAINTS_HINT
        )
        may_be_done = request.method in ("given", "augmented")
        self._done.say(_OF_TABLE if request.table else _MAY_BE_DONE if may_be_done else "")


def _shown(row: Row) -> dict[str, Any]:
    return {**vars(row), "lists": row.lists_values, "steps": row.takes_step}


def _example(form: PlanForm) -> str:
    """A constraint in the form's own names, for the empty field."""
    try:
        first, second, *_ = (factor for factor in form.factors() if not factor.categories)
    except (ef.DesignError, ValueError):
        return "For example: Flow rate * Time <= 500"
    return f"For example: {first.name} + {second.name} <= {ef.written(first.high + (second.low + second.high) / 2, 2)}"
