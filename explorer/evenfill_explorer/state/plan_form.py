"""The form of a plan as it is typed, and the space that it describes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import evenfill as ef
from evenfill.spaces.constraints import parse_constraint
from evenfill.spaces.constraints.tokens import renamed, with_category_renamed
from evenfill_explorer.state.settings import PAGE_FACTORS

KINDS = {
    "Continuous": "linear",
    "Logarithmic": "log",
    "Whole numbers": "integer",
    "Levels": "levels",
    "Categories": "categories",
    "Held": "held",
}
_LISTING = ("Levels", "Categories", "Held")
_EXPECTED = {"Levels": "its levels, such as 200, 400, 800", "Categories": "its categories, such as Pd, Pt, Ni"}
_LONGEST_TEXT = 30_000


@dataclass(frozen=True)
class Row:
    """One factor as typed. Every field keeps its text when the kind changes, so changing back loses nothing."""

    name: str = ""
    unit: str = ""
    kind: str = "Continuous"
    low: str = "0"
    high: str = "100"
    step: str = ""
    values: str = ""
    ingredient: bool = False

    @classmethod
    def of(cls, factor: ef.Factor, *, ingredient: bool = False) -> Row:
        cells = ef.factor_row(factor)
        kind = next((label for label, scale in KINDS.items() if scale == factor.scale), "Continuous")
        values = cells["categories"] or (cells["low"] if factor.scale == "held" else "")
        return cls(factor.name, factor.unit, kind, cells["low"], cells["high"], cells["step"], values, ingredient)

    @property
    def lists_values(self) -> bool:
        return self.kind in _LISTING

    @property
    def takes_step(self) -> bool:
        return self.kind in ("Continuous", "Logarithmic")

    def factor(self) -> ef.Factor:
        if self.lists_values and not self.values.strip():
            raise ef.DesignError(f"Factor “{self.name}”: type {_EXPECTED.get(self.kind, 'its value')}.", "factors")
        stated = {"categories": self.values} if self.lists_values else {"low": self.low, "high": self.high}
        step = {"step": self.step} if self.takes_step else {}
        return ef.factor_from_row({"name": self.name, "unit": self.unit, "scale": KINDS[self.kind], **stated, **step})


@dataclass(frozen=True)
class PlanForm:
    rows: tuple[Row, ...]
    # The constraints, one a line. Kept work stores them under this name, as the page shows them.
    limits: str = ""
    total: str = "100"

    @classmethod
    def of(cls, space: ef.Space) -> PlanForm:
        rows = tuple(Row.of(factor, ingredient=factor.name in space.mixture) for factor in space.factors)
        return cls(rows, "\n".join(space.limits), ef.written(space.total) if space.mixture else "100")

    @classmethod
    def from_dict(cls, entries: Mapping[str, Any]) -> PlanForm:
        """Raises TypeError or ValueError for what no form could have held."""
        form = cls(**{**entries, "rows": tuple(Row(**row) for row in entries["rows"])})
        texts = [form.limits, form.total, *(v for row in form.rows for n, v in vars(row).items() if n != "ingredient")]
        if not all(isinstance(text, str) and len(text) <= _LONGEST_TEXT for text in texts):
            raise TypeError("the plan's form")
        known = all(row.kind in KINDS and row.ingredient in (True, False) for row in form.rows)
        if not (known and 1 <= len(form.rows) <= PAGE_FACTORS):
            raise ValueError("the plan's factors")
        return form

    def factors(self) -> tuple[ef.Factor, ...]:
        factors = tuple(row.factor() for row in self.rows)
        ef.check_factors(factors, len(factors))
        return factors

    def space(self) -> ef.Space:
        factors = self.factors()
        mixture = tuple(
            factor.name for factor, row in zip(factors, self.rows) if row.ingredient and row.kind != "Categories"
        )
        total = ef.read_either(self.total.removesuffix("%"))
        return ef.Space(factors, self.limits, mixture, (self.total if total is None else total) if mixture else 1)  # type: ignore[arg-type]

    def constraint_problems(self) -> list[str]:
        """An error message for each constraint that cannot be parsed."""
        problems = []
        try:
            factors = self.factors()
        except ef.DesignError:
            return []
        for line in filter(str.strip, self.limits.splitlines()[:60]):
            try:
                parse_constraint(line.strip(), factors)
            except ef.DesignError as error:
                problems.append(str(error))
        return problems

    def edited(self, index: int, field: str, value: str | bool) -> PlanForm:
        old, constraints = self.rows[index], self.limits
        row = replace(old, **{field: value[:_LONGEST_TEXT] if isinstance(value, str) else value})  # type: ignore[arg-type]
        if field == "kind" and value == "Held" and not old.values:
            row = replace(row, values=old.low)
        names = [one.name.strip() for one in self.rows]
        if field == "name" and names[index] and row.name.strip() and row.name.strip() not in names:
            constraints = "\n".join(renamed(line, names, index, row.name.strip()) for line in constraints.split("\n"))
        before, after = ([entry.strip() for entry in one.values.split(",")] for one in (old, row))
        changed = [(was, now) for was, now in zip(before, after) if was != now]
        if row.kind == "Categories" and len(before) == len(after) and len(changed) == 1 and all(changed[0]):
            constraints = "\n".join(
                with_category_renamed(line, row.name.strip(), *changed[0]) for line in constraints.split("\n")
            )
        return replace(self, rows=(*self.rows[:index], row, *self.rows[index + 1 :]), limits=constraints)

    def with_another(self, name: str) -> PlanForm:
        return replace(self, rows=(*self.rows, Row(name)))

    def without(self, index: int) -> PlanForm:
        return replace(self, rows=self.rows[:index] + self.rows[index + 1 :] or self.rows)

    def with_factors(self, factors: Sequence[ef.Factor]) -> PlanForm:
        ticked = {row.name for row in self.rows if row.ingredient}
        return replace(self, rows=tuple(Row.of(factor, ingredient=factor.name in ticked) for factor in factors))


_REACTION = (ef.Factor("Temperature", 60, 120, "°C"), ef.Factor("Time", 10, 90, "min"))
_PARTS = (("Resin", 30, 70), ("Filler", 10, 50), ("Hardener", 5, 35))
EXAMPLES = {
    "Two factors": ef.Space(_REACTION),
    "A reaction with limits": ef.Space(
        (*_REACTION, ef.Factor("Solvent", categories=("water", "ethanol", "toluene"))),
        ("Temperature * Time <= 7200", "Solvent != 'water' or Temperature <= 95"),
    ),
    "A mixture of three": ef.Space(
        tuple(ef.Factor(*part, "%") for part in _PARTS),
        ("Resin / Hardener <= 6",),
        tuple(part[0] for part in _PARTS),
        100,
    ),
    "Levels and categories": ef.Space(
        (
            *_REACTION,
            ef.Factor("Speed", levels=(200, 400, 800), unit="rpm"),
            ef.Factor("Catalyst", categories=("Pd", "Pt", "Ni")),
        )
    ),
}
