"""The experiment as it is typed: its factors, mixture and limits, and the roles of an opened table's columns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import evenfill as ef
from evenfill.files.infer.restating import proposed_factor, proposed_total
from evenfill.runs.opened import FACTOR_ROLES, ROLES, OpenedColumn, OpenedTable
from evenfill.spaces.assignments import control_text
from evenfill.spaces.constraints.parsing import parse_constraint
from evenfill.spaces.constraints.tokens import renamed, with_category_renamed
from evenfill.spaces.correlations import correlation_text
from evenfill.support.arguments import split_list
from evenfill.support.errors import listed
from evenfill_explorer.state.drafts import OpenedFile

KINDS = {
    "Continuous": "linear",
    "Logarithmic": "log",
    "Whole numbers": "integer",
    "Levels": "levels",
    "Categories": "categories",
    "Held": "held",
}
# The roles that a column can be given. What kind of factor it is, its row says.
COLUMN_ROLES = {
    role: ROLES[role] for role in ("factor", "result", *ROLES) if role == "factor" or role not in FACTOR_ROLES
}
# The arguments that an error in the experiment names.
STRUCTURE_FIELDS = ("controls", "correlations", "batch_size", "hard_to_change")
EXPERIMENT_FIELDS = ("factors", "mixture", "total", "constraints", *STRUCTURE_FIELDS)
# An experiment's lists that name factors, with an entry on each line.
_LISTS = ("limits", "controls", "correlations")
# Left out of the stored form while they are empty, since earlier releases refuse a field that they do not know.
_LATER = ("typed_range", "only_if", "distribution", *STRUCTURE_FIELDS)
LONGEST_TEXT = 30_000
_LISTING = ("Levels", "Categories", "Held")
_EXPECTED = {"Levels": "its levels, such as 200, 400, 800", "Categories": "its categories, such as Pd, Pt, Ni"}
_MOST_ROWS = 400


def column_role(role: str) -> str:
    return "factor" if role in FACTOR_ROLES else role


@dataclass(frozen=True)
class Row:
    """One factor or column as typed. Every field keeps its text when the kind or role changes."""

    name: str = ""
    unit: str = ""
    kind: str = "Continuous"
    low: str = "0"
    high: str = "100"
    step: str = ""
    values: str = ""
    ingredient: bool = False
    role: str = "factor"
    # The name of its column in an opened table, and why that column's role is in doubt.
    column: str = ""
    doubt: str = ""
    # What the limits call it, while its name is empty or taken.
    alias: str = ""
    # Whether its factor is the visitor's, and not merely proposed by a file or a region.
    stated: bool = True
    only_if: str = ""
    distribution: str = ""
    hard_to_change: bool = False
    # Whether the visitor has typed its low or high, which then cuts a distribution off.
    typed_range: bool = False

    def with_factor(self, factor: ef.Factor) -> Row:
        cells = ef.factor_row(factor)
        kind = next((label for label, scale in KINDS.items() if scale == factor.scale), "Continuous")
        values = cells["categories"] or (cells["low"] if factor.scale == "held" else "")
        low, high = ("0", "100") if factor.categories else (ef.written(factor.low), ef.written(factor.high))
        low, high = (cells["low"], cells["high"]) if factor.distribution else (low, high)
        texts = {"name": factor.name, "unit": factor.unit, "kind": kind, "low": low, "high": high, "values": values}
        texts |= {"only_if": factor.only_if, "distribution": factor.distribution}
        return replace(self, **texts, step=cells["step"])  # type: ignore[arg-type]

    @property
    def lists_values(self) -> bool:
        return self.kind in _LISTING

    @property
    def takes_step(self) -> bool:
        return self.kind in ("Continuous", "Logarithmic")

    @property
    def is_distributed(self) -> bool:
        return self.kind == "Continuous" and bool(self.distribution.strip())

    @property
    def is_ingredient(self) -> bool:
        return self.ingredient and self.role == "factor" and self.kind != "Categories"

    def factor(self) -> ef.Factor:
        if self.lists_values and not self.values.strip():
            raise ef.DesignError(f"Factor “{self.name}”: type {_EXPECTED.get(self.kind, 'its value')}.", "factors")
        stated = {"categories": self.values} if self.lists_values else {"low": self.low, "high": self.high}
        stated |= {"only_if": self.only_if, "distribution": self.distribution if self.is_distributed else ""}
        step = {"step": self.step} if self.takes_step and not self.is_distributed else {}
        alone = self.column and self.kind == "Categories" and len(split_list(self.values)) == 1
        scale = "held" if alone else KINDS[self.kind]
        return ef.factor_from_row({"name": self.name, "unit": self.unit, "scale": scale, **stated, **step})


@dataclass(frozen=True)
class Experiment:
    """With an opened table, it has a row for each column, in the columns' order."""

    rows: tuple[Row, ...] = ()
    # The constraints, one a line, and the mixture's total; empty, if that is left to its default.
    limits: str = ""
    total: str = ""
    # Whether the visitor has said that the roles are right.
    confirmed: bool = True
    file: OpenedFile | None = None
    # The controls and the correlations, one a line, and how much of the mixture a run makes.
    controls: str = ""
    correlations: str = ""
    batch_size: str = ""

    @classmethod
    def of_space(cls, space: ef.Space) -> Experiment:
        blank = (
            Row(ingredient=f.name in space.mixture, hard_to_change=f.name in space.hard_to_change)
            for f in space.factors
        )
        return cls(
            tuple(map(Row.with_factor, blank, space.factors)),
            "\n".join(space.limits),
            ef.written(space.total) if space.mixture else "",
            controls="\n".join(map(control_text, space.controls)),
            correlations="\n".join(map(correlation_text, space.correlations)),
            batch_size=space.batch_size,
        )

    @classmethod
    def of(cls, recipe: ef.Recipe, factors: Sequence[ef.Factor] = (), total: float = 1.0) -> Experiment:
        """What a design says of its experiment. In a unit region, it may have been given `factors` and a `total`."""
        table = recipe.table
        if recipe.space:
            found = cls.of_space(recipe.space)
        else:
            mixed = bool(table) and ef.DOMAINS[recipe.domain].shares
            factors = (*factors, *table.factors[len(factors) :]) if table else factors
            total = table.total if table and total == 1 else total
            if mixed and sum(factor.high for factor in factors) < total:  # highs that never held
                factors = [replace(factor, high=total) for factor in factors]
            rows = tuple(Row(ingredient=mixed).with_factor(factor) for factor in factors)
            found = cls(rows, total=ef.written(total) if mixed or total != 1 else "")
        if table is None:
            return found
        used, own = dict(zip(table.used, found.rows)), dict(zip(table.used, table.factors))

        def row(at: int, column: OpenedColumn) -> Row:
            stated = at in used and used[at] != used[at].with_factor(own[at])
            blank = Row(column.name, low="", high="")
            return replace(used.get(at, blank), role=column_role(column.role), column=column.name, stated=stated)

        return replace(found, rows=tuple(row(*column) for column in enumerate(table.columns)))

    @property
    def roles(self) -> list[str]:
        return [row.role for row in self.rows]

    @property
    def unconfirmed(self) -> str:
        """Why no run may be added or moved yet, if so."""
        return "" if self.confirmed else "First confirm, in Results, which columns you set and which you measured."

    @cached_property
    def factor_indices(self) -> list[int]:
        return [at for at, row in enumerate(self.rows) if row.role == "factor"]

    @property
    def factor_rows(self) -> list[Row]:
        return [self.rows[at] for at in self.factor_indices]

    def next_row(self, name: str = "") -> Row:
        """A row to add. After two with the same unit and range, such as additives, it has those too."""
        last = [
            (row.unit, row.low, row.high) for row in self.rows[-2:] if row.kind == Row.kind and not row.distribution
        ]
        if len(last) == 2 and last[0] == last[1] and all(row.stated for row in self.rows[-2:]):
            return Row(name, self.rows[-1].unit, low=self.rows[-1].low, high=self.rows[-1].high)
        return Row(name)

    def says_the_same(self, other: Experiment) -> bool:
        def said(experiment: Experiment) -> object:
            rows = [replace(row, doubt="", stated=True, typed_range=False) for row in experiment.rows]
            return replace(experiment, rows=tuple(rows), confirmed=True, file=None)

        return said(self) == said(other)

    def without_table(self, *, coded: bool = False) -> Experiment:
        """Its factors, mixture and limits alone. The ranges of a `coded` table are no statement."""
        if not any(row.column for row in self.rows):
            return self
        rows = (replace(row, column="", doubt="", stated=row.stated or not coded) for row in self.factor_rows)
        return replace(self, rows=tuple(rows), confirmed=True, file=None)

    def fitted(self, design: ef.Design) -> Experiment:
        """For a design that its factors scale: a row for each, with the design's own factor where none is stated."""
        own, rows = ef.fitted_factors(design.factors, design.k, design.region), list(self.rows)
        if design.region.shares and not design.factors and (total := ef.read_either(self.total) or 0) > 0:
            own = tuple(replace(factor, high=total) for factor in own)
        indices = [*self.factor_indices, *range(len(rows), len(rows) + design.k - len(self.factor_indices))]
        rows += [Row(stated=False)] * (len(indices) - len(self.factor_indices))
        taken = {row.name for row in rows if row.stated}
        for at, factor in zip(indices, own):
            if not rows[at].stated:
                rows[at] = rows[at].with_factor(replace(factor, name=factor.name + "′" * (factor.name in taken)))
        while len(indices) > design.k and not (rows[indices[-1]].stated or rows[indices[-1]].column):
            del rows[indices.pop()]
        return replace(self, rows=tuple(rows))

    @property
    def is_structured(self) -> bool:
        """Whether it says how it will be run, or when a factor applies."""
        of_rows = any(row.only_if.strip() or row.hard_to_change for row in self.factor_rows)
        return of_rows or bool((self.controls + self.correlations + self.batch_size).strip())

    def constrains(self, design: ef.Design) -> bool:
        """Whether it has limits, a structure, or a mixture or distribution that the design's region cannot have."""
        if self.is_structured or (design.recipe.domain != "cube" and any(r.is_distributed for r in self.factor_rows)):
            return True
        ticked = [row.is_ingredient for row in self.factor_rows]
        return bool(self.limits.strip()) or (any(ticked) and not (design.region.shares and ticked == [True] * design.k))

    def with_region_of(self, design: ef.Design) -> Experiment:
        """With every factor as an ingredient, if the design is in the simplex and none is ticked."""
        if design.space or not design.region.shares or any(row.is_ingredient for row in self.rows):
            return self
        return replace(self, rows=tuple(replace(row, ingredient=True) for row in self.rows), total=self.total or "1")

    def factors(self) -> tuple[ef.Factor, ...]:
        if self.rows and not self.factor_rows:
            raise ef.DesignError("No column is a factor. Give that role to those that you set.", "factors")
        factors = tuple(row.factor() for row in self.factor_rows)
        ef.check_factors(factors, len(factors))
        return factors

    def total_or(self, default: float) -> float:
        total = ef.read_either(self.total.removesuffix("%")) if self.total.strip() else default
        if not total:
            raise ef.DesignError(f"The total must be a number other than 0, not “{self.total}”.", "total")
        return total

    def space(self, table: OpenedTable | None = None) -> ef.Space:
        """A mixture adds up by default to what its columns in the `table` do, or else to 100."""
        for fault in self.faults[:1]:
            raise fault.with_traceback(None)
        parts = [at for at, row in enumerate(self.rows) if row.is_ingredient]
        default = proposed_total(table, parts) if table and len(parts) > 1 and not self.total.strip() else 100.0
        mixture = tuple(self.rows[at].factor().name for at in parts)
        hard = tuple(row.factor().name for row in self.factor_rows if row.hard_to_change)
        stated = (self.limits, mixture, self.total_or(default) if parts else 1, self.correlations, hard, self.controls)
        return ef.Space(self.factors(), *stated, self.batch_size)  # type: ignore[arg-type]

    @cached_property
    def faults(self) -> list[ef.DesignError]:
        """What cannot be read: the first wrong factor, or else each wrong limit."""
        try:
            factors = self.factors()
        except ef.DesignError as error:
            return [error.with_traceback(None)]
        lines = filter(None, map(str.strip, self.limits.splitlines()[:60]))
        return [fault for line in lines if factors and (fault := self._fault_in(line, factors))]

    def limits_naming(self, index: int) -> list[str]:
        names = [row.alias or row.name for row in self.rows]
        return [line.strip() for line in self.limits.splitlines() if renamed(line, names, index, "") != line]

    def _fault_in(self, limit: str, factors: Sequence[ef.Factor]) -> ef.DesignError | None:
        try:
            parse_constraint(limit, factors)
        except ef.DesignError as error:
            for at, row in enumerate(self.rows):
                if row.role != "factor" and limit in self.limits_naming(at):
                    message = f"The limit “{limit}” names {row.name}, which is not a factor."
                    return ef.DesignError(f"{message} Remove that limit, or make it one.", "constraints")
            return error.with_traceback(None)
        return None

    def edited(self, index: int, field: str, value: str | bool, table: OpenedTable | None = None) -> Experiment:
        """With one field of one row changed. All texts follow a new name of a factor, or of a plan's category."""
        old = self.rows[index]
        row = replace(old, **{field: value[:LONGEST_TEXT] if isinstance(value, str) else value})  # type: ignore[arg-type]
        if field == "role":
            row = replace(row, doubt="")
        else:
            row = replace(row, stated=True, alias=old.alias or (old.name.strip() if field == "name" else ""))
        if field == "kind" and value == "Held" and not old.values:
            row = replace(row, values=old.low)
        row = replace(row, typed_range=True) if field in ("low", "high") else row
        if field in ("distribution", "kind"):
            row = _with_fitting_range(row, old)
        if table and field in ("role", "kind") and row.role == "factor":
            row = _completed(row, table, index)
        before, after = (split_list(one.values) for one in (old, row))
        changed = [(was, now) for was, now in zip(before, after) if was != now]
        found = replace(self, rows=(*self.rows[:index], row, *self.rows[index + 1 :]))
        if row.kind == "Categories" and not table and len(before) == len(after) and len(changed) == 1:
            name = row.alias or row.name.strip()
            found = found.reworded(lambda line: with_category_renamed(line, name, *changed[0]))
        return found.renamed()

    def reworded(self, change: Callable[[str], str]) -> Experiment:
        """With a change to every line that may name factors."""
        lists: dict[str, Any] = {name: "\n".join(map(change, getattr(self, name).split("\n"))) for name in _LISTS}
        return replace(self, rows=tuple(replace(row, only_if=change(row.only_if)) for row in self.rows), **lists)

    def renamed(self) -> Experiment:
        """With its texts in each factor's present name, unless that is empty or they use it for another."""
        names = [row.name.strip() if row.alias or row.role == "factor" else "" for row in self.rows]
        former = [row.alias or name for row, name in zip(self.rows, names)]
        ready = {at for at, row in enumerate(self.rows) if row.alias and names[at] and names.count(names[at]) == 1}
        while taken := {at for at in ready if names[at] in (old for k, old in enumerate(former) if k not in ready)}:
            ready -= taken

        # By way of signs that no name holds, so that two factors can swap their names.
        def change(line: str) -> str:
            for at in ready:
                line = renamed(line, former, at, chr(0xE000 + at))
            return line.translate({0xE000 + at: names[at] for at in ready})

        rows = tuple(replace(row, alias="") if at in ready else row for at, row in enumerate(self.rows))
        return replace(self, rows=rows).reworded(change)

    def with_factors(self, factors: Sequence[ef.Factor]) -> Experiment:
        """With pasted factors. In a table they go to the columns of their names, or else in order."""
        if not any(row.column for row in self.rows):
            ticked = {row.name: Row(ingredient=row.ingredient, hard_to_change=row.hard_to_change) for row in self.rows}
            return replace(self, rows=tuple(ticked.get(f.name, Row()).with_factor(f) for f in factors))
        indices = [self.index_of(factor.name, factor.unit) for factor in factors]
        if None in indices and len(factors) != len(self.factor_indices):
            names = listed((row.column for row in self.factor_rows), "and")
            raise ef.DesignError(f"Name these factors as the table's columns, or give one for each of {names}.")
        rows = list(self.rows)
        for at, factor in zip(self.factor_indices if None in indices else indices, factors):
            assert at is not None
            alias = rows[at].alias or rows[at].name
            rows[at] = replace(rows[at].with_factor(factor), role="factor", doubt="", alias=alias, stated=True)
        return replace(self, rows=tuple(rows)).renamed()

    def index_of(self, name: str, unit: str = "") -> int | None:
        """The row of the column with this name, with or without the unit."""
        headings = (f"{name} ({unit})", name)
        found = (at for heading in headings for at, row in enumerate(self.rows) if heading in (row.column, row.name))
        return next(found, None)

    def to_dict(self) -> dict[str, Any]:
        """All but its file."""

        def stored(part: object) -> dict[str, Any]:
            return {
                name: v
                for name, v in vars(part).items()
                if name in type(part).__annotations__ and (v or name not in _LATER)
            }

        entries = stored(self) | {"rows": list(map(stored, self.rows))}
        del entries["file"]
        return entries

    @classmethod
    def from_dict(cls, entries: Mapping[str, Any], table: OpenedTable | None = None) -> Experiment:
        """Refuses what no page could have held beside a design with this `table`, or with none."""
        with suppress(TypeError, KeyError, AttributeError):
            rows = tuple(Row(**row) for row in entries["rows"])
            later = {name: entries[name] for name in STRUCTURE_FIELDS if name in entries}
            found = cls(rows, entries["limits"], entries["total"], entries.get("confirmed", True), **later)
            pairs = [(vars(row)[name], blank) for row in found.rows for name, blank in vars(Row()).items()]
            pairs += [
                (found.limits, ""),
                (found.total, ""),
                (found.confirmed, True),
                *((text, "") for text in later.values()),
            ]
            typed = all(type(value) is type(like) and len(str(value)) <= LONGEST_TEXT for value, like in pairs)
            known = all(row.kind in KINDS and row.role in COLUMN_ROLES for row in found.rows)
            columns = [column.name for column in table.columns] if table else [""] * min(len(found.rows), _MOST_ROWS)
            if typed and known and [row.column for row in found.rows] == columns:
                return found
        raise ef.DesignError("The experiment that was stored with the design is damaged.")


def _with_fitting_range(row: Row, old: Row) -> Row:
    """A range that nobody has typed must not cut a new distribution off, and a factor without one needs a range."""
    if row.is_distributed and not (old.is_distributed or row.typed_range):
        return row if row.distribution.strip().lower().startswith("beta") else replace(row, low="", high="")
    if old.is_distributed and not row.is_distributed:
        return replace(row, low=row.low or Row.low, high=row.high or Row.high)
    return row


def _completed(row: Row, table: OpenedTable, index: int) -> Row:
    """The row of a factor, with whatever its kind needs and it lacks taken from its column's cells."""
    role = {"Levels": "levels", "Categories": "category"}.get(row.kind, "")
    try:
        if not (row.low or row.high or row.values or row.is_distributed):
            return row.with_factor(replace(proposed_factor(table, index), only_if=row.only_if))
        if role and not row.values:
            return replace(row, values=Row().with_factor(proposed_factor(table, index, role)).values)
        if not row.lists_values and (row.low, row.high) == (Row.low, Row.high) and row.values:
            found = Row().with_factor(proposed_factor(table, index, "factor"))
            return replace(row, low=found.low, high=found.high)
    except ef.DesignError:  # the cell at fault is named once the table is read with this row
        return replace(row, low=row.low or Row.low, high=row.high or Row.high)
    return row
