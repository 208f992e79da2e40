"""The table of factors. What was typed stays in it, right or wrong, until it is corrected."""

from collections.abc import Callable, Mapping
from typing import Any

import evenfill as ef
from evenfill_explorer.state import Visit
from evenfill_explorer.state.drafts import FACTOR_FIELDS
from evenfill_explorer.state.settings import PAGE_FACTORS
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import box, button, card, quietly, restyle, text_area, text_field

_TAKERS = {"step": ("step", "log"), "categories": ("categories", "levels", "held")}
_HINTS = {
    "ball": "The ranges are the axes of an ellipsoid, and the runs fill it.",
    "sphere": "The ranges are the axes of an ellipsoid, and the runs lie on its surface.",
    "simplex": "Each ingredient gets its low, and the shares divide the rest of the total.",
}


class PasteBox(View):
    """Takes rows of factors from a spreadsheet. It stays shut until its `opener` is pressed, or it has text."""

    def __init__(self, visit: Visit, draft: str, use: Callable[[tuple[ef.Factor, ...]], object]) -> None:
        super().__init__(visit)
        self._draft, self._use, self._problem = draft, use, Note(kind="problem")
        example = "name, unit, low, high, scale, step: one factor a row"
        self._pasted = self.remembered(draft, text_area("Rows from a spreadsheet", example))
        take = button("Use these factors", self._take, "primary")
        self.layout = box("tight", self._pasted, self._problem, take, visible=bool(self._pasted.value))
        visit.watch("texts", lambda event: setattr(self.layout, "visible", self.layout.visible or draft in event.new))
        self.opener = button("Paste factors…", self.toggle)

    def toggle(self) -> None:
        self.layout.visible = not self.layout.visible

    def _take(self) -> None:
        try:
            notes: list[str] = []
            factors = ef.parse_factors(self._pasted.value_input or self._pasted.value, notes)
            if len(factors) > PAGE_FACTORS:
                raise ef.DesignError(f"The page takes up to {PAGE_FACTORS} factors, and these are {len(factors)}.")
            self._use(factors)
        except ef.DesignError as error:
            self._problem.say(str(error))
        else:
            self._problem.say()
            if notes:
                self.visit.notices.notice = " ".join(notes)
            self.layout.visible = False
            self.visit.drafts.write(self._draft, "")


class FactorsCard(View):
    watches = ("picture", "factors", "total", "factor_rows", "attempt")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._rows: list[dict[str, str]] = []
        self._shown: tuple[ef.Factor, ...] = ()
        self._faulty: tuple[Mapping[str, str], ...] = ()
        self._table = Table(self._edit, styles={"--rows": "20em"})
        self._hint = Note(kind="hint", css_classes=["grow"])
        self._problem = Note(kind="problem")
        self._unfit = Note(kind="problem")
        self._total = text_field("Total of a mixture", self._set_total, max_length=40)
        paste = PasteBox(visit, "factors", self.current.use_factors)
        buttons = box("row", paste.opener, button("Clear", self._clear), box("short", self._total))
        self._editor = box("stack close", self._table, self._problem, self._unfit, buttons, self.part(paste))
        self._to_plan = button("Open the plan", self.setter(tab="plan"))
        self.layout = card("Factors", box("row middle", self._hint, self._to_plan), self._editor, kind="close")

    def refresh(self) -> None:
        visit = self.visit
        if self.current.picture is None:
            return
        design, attempt = self.current.picture.design, visit.opening.attempt
        # The card of an opened table has the ranges too, so this one steps back.
        listed = attempt and visit.opening.is_of_design(attempt.before or attempt)
        self.layout.visible = not (listed and design.space)
        restyle(self.layout, "card stack close last" if listed else "card stack close")
        self._editor.visible = not design.space
        self._to_plan.label = "Open the plan" if design.space else "Plan with limits"
        if design.space:
            self._hint.say("The factors and limits of this design are in the Plan tab.")
            return
        factors = ef.fitted_factors(visit.experiment.factors, design.k, design.region)
        faulty = visit.drafts.factor_rows if len(visit.drafts.factor_rows) == design.k else ()
        if (factors, faulty) != (self._shown, self._faulty):
            self._shown, self._faulty = factors, faulty
            self._rows = [dict(row) for row in faulty or map(ef.factor_row, factors)]
            self._read_rows()
        self._unfit.say(self.current.picture.factor_problem)
        self._hint.say(f"One row for each factor: k = {design.k}. {_HINTS.get(design.recipe.domain, '')}")
        quietly(self._total, value=ef.written(visit.experiment.total), visible=design.region.shares)

    def _fill(self) -> None:
        def cell(index: int, field: str, text: str) -> dict[str, Any]:
            editable = {"text": text, "edit": f"{field.capitalize()} of factor {index + 1}"}
            return {**editable, "options": ef.SCALES} if field == "scale" else editable

        columns = [
            {"text": field.capitalize(), "style": "roomy" if field in ("name", "categories") else ""}
            for field in FACTOR_FIELDS
        ]
        rows = [[cell(index, field, row[field]) for field in FACTOR_FIELDS] for index, row in enumerate(self._rows)]
        self._table.fill("Factors", columns, rows)

    def _edit(self, message: dict[str, Any]) -> None:
        if message["row"] >= len(self._rows):  # k fell while the edit was on its way
            return
        row, field, text = self._rows[message["row"]], FACTOR_FIELDS[message["column"]], str(message["edit"])
        row[field] = text
        # A step or a list of categories implies its scale, and another scale drops them.
        if field in _TAKERS and (row["scale"] not in _TAKERS[field] if text.strip() else row["scale"] == field):
            row["scale"] = field if text.strip() else "linear"
        row.update({other: "" for other, scales in _TAKERS.items() if row["scale"] not in scales})
        if not (factors := self._read_rows()):
            self._faulty = self.visit.drafts.factor_rows = tuple(dict(row) for row in self._rows)
            return
        self._shown, self._faulty = factors, ()
        names = {factor.name for factor in factors}
        self.current.set_factors(
            factors + tuple(f for f in self.visit.experiment.factors[len(factors) :] if f.name not in names)
        )

    def _read_rows(self) -> tuple[ef.Factor, ...]:
        """Show the rows, and what is wrong with them. Returns their factors, or none."""
        self._fill()
        try:
            factors = tuple(ef.factor_from_row(row) for row in self._rows)
            ef.check_factors(factors, len(factors))
            self.current.fitted(factors)
        except ef.DesignError as error:
            self._problem.say(f"{error} The runs keep the last good factors.")
            return ()
        self._problem.say()
        return factors

    def _clear(self) -> None:
        self._shown = ()
        self.current.set_factors((), 1.0)
        self.invalidate()

    def _set_total(self, text: str) -> None:
        total = ef.read_either(text)
        self._problem.say("" if total else f"The total must be a number other than 0, not “{text}”.")
        if total:
            self.current.set_factors(self.visit.experiment.factors or self._shown, total)
