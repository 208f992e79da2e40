"""Which of a table's columns are its factors, and what is known of them: from the user, or from its workbook."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from evenfill.files.infer.assignment import TEXT, Assigned, Assignment
from evenfill.files.infer.evidence import holds_numbers
from evenfill.files.infer.planned_columns import PlannedColumns
from evenfill.files.infer.ranges import given_range, named_factors
from evenfill.files.parse.bounds import as_factors
from evenfill.files.parse.columns import find_column, has_levels, named_column, pick_factors
from evenfill.files.parse.statement import Metadata
from evenfill.files.parse.table import Columns, ParsedColumn
from evenfill.runs.opened import FACTOR_ROLES, ROLES
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import CUBE, get_domain
from evenfill.spaces.space import texts_of
from evenfill.support.arguments import entries
from evenfill.support.errors import DesignError, listed, look_up, quoted, real_number


def _names(given: Any, what: str) -> list[Any]:
    return [entry.name if isinstance(entry, Factor) else entry for entry in entries(given, what)]


@dataclass
class Choices:
    """The user's arguments about factors and roles, checked: see `read_design`."""

    columns: Any = None
    bounds: Any = None
    domain: str | None = None
    total: float | None = None
    constraints: Any = ()
    mixture: Any = ()
    roles: Mapping[Any, str] = field(default_factory=dict)
    ranges: Mapping[Any, Any] = field(default_factory=dict)
    units: Mapping[Any, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        several = isinstance(self.bounds, Iterable) and not isinstance(self.bounds, str | Mapping)
        pairs = list(self.bounds) if several and not hasattr(self.bounds, "iloc") else self.bounds
        self.bounds = as_factors(pairs)
        # Factors come with names, which may match the columns'. Pairs and text come in order.
        self.bounds_are_named = bool(self.bounds) and isinstance(pairs[0] if isinstance(pairs, list) else pairs, Factor)
        self.constraints, self.mixture = texts_of(self.constraints, "constraints"), _names(self.mixture, "mixture")
        self.total = None if self.total is None else real_number(self.total, "The total", "total")
        for name in ("roles", "ranges", "units"):
            if not isinstance(given := getattr(self, name), Mapping | None):
                raise DesignError(f"{name} must be a dict by the columns' names, not {quoted(given)}.", name)
            setattr(self, name, given or {})
        for role in self.roles.values():
            look_up(ROLES, role, "role")


def _role_of(factor: Factor) -> str:
    return "category" if factor.categories else "levels" if (factor.count or 0) > 1 else "factor"


class FactorColumns:
    """The columns `used` as factors. The user's choices win over a workbook's metadata, and that over guesses."""

    def __init__(self, columns: Columns, metadata: Metadata, choices: Choices) -> None:
        self.columns, self.metadata, self.choices, self.notes = columns, metadata, choices, list[str]()
        self.roles, self.ranges, self.units = (
            {named_column(columns, name, what): value for name, value in getattr(choices, what).items()}
            for what in ("roles", "ranges", "units")
        )
        self.region = get_domain(choices.domain or ("cube" if metadata.planned else metadata.fact("Region", "cube")))
        # In another region, levels are those of the cube that is mapped to it, so the columns are not the factors.
        self.cube_levels = metadata.fact("Units") == "levels" and self.region is not CUBE
        self.stated = {} if self.cube_levels else self._stated()
        self._picked, self._mentioned = self._named_columns(), self._mentioned_columns()
        stated = (column for column, role in self.roles.items() if role != "bookkeeping")
        self.planned = PlannedColumns.among(columns, {*self._picked, *stated, *(c for c in columns if c.marked)})
        self.assigned = self._assign_roles()
        self.used = [c for c in dict.fromkeys([*self._picked, *columns]) if self.assigned[c].role in FACTOR_ROLES]

    def _found(self, factors: Sequence[Factor], names: Sequence[str] = ()) -> list[ParsedColumn | None]:
        spellings = [(*names[at : at + 1], factor.heading, factor.name) for at, factor in enumerate(factors)]
        matches = ((find_column(self.columns, name) for name in spelling) for spelling in spellings)
        return [next(filter(None, columns), None) for columns in matches]

    def _matched(
        self, factors: Sequence[Factor], found: Sequence[ParsedColumn | None] = ()
    ) -> dict[ParsedColumn, Factor]:
        """The factors by their columns; empty unless every factor has one."""
        matched = {column: factor for column, factor in zip(found or self._found(factors), factors) if column}
        return matched if len(matched) == len(factors) else {}

    def _stated(self) -> dict[ParsedColumn, Factor]:
        """The workbook's factors by their columns. A renamed column is found by its order among the others."""
        factors = self.metadata.factors
        found = self._found(factors, self.metadata.all("Column"))
        shifts = {self.columns.index(column) - at for at, column in enumerate(found) if column}
        for at in (at for at, column in enumerate(found) if column is None and len(shifts) == 1):
            if 0 <= (index := at + min(shifts)) < len(self.columns) and all(self.columns[index].cells):
                found[at] = self.columns[index]
                self.notes.append(f"Column {quoted(self.columns[index].name)} was taken as {factors[at].heading}.")
        return self._matched(factors, found)

    def _named_columns(self) -> list[ParsedColumn]:
        choices, wanted = self.choices, self.choices.columns
        if wanted is not None:
            whole_name = isinstance(wanted, str | int) and find_column(self.columns, wanted)
            return pick_factors(self.columns, [wanted] if whole_name else _names(wanted, "columns"))
        if choices.bounds_are_named and (matched := self._matched(choices.bounds)):
            in_a_space = choices.constraints or choices.mixture
            return list(matched) if in_a_space else sorted(matched, key=lambda column: column.index)
        if self.metadata.factors and not (self.stated or self.cube_levels or choices.bounds or self.roles):
            pick_factors(self.columns, [factor.heading for factor in self.metadata.factors])  # names the one missing
        return list(self.stated)

    def _assign_roles(self) -> Assigned:
        given = {column: column.marked for column in self.columns if column.marked and not self._picked} | self.roles
        assigned = self.planned.roles(self.columns, given, self._picked, self.metadata.all("Result"))
        if self.choices.bounds and not self._picked and (counted := self._counted(assigned)):
            assigned = self.planned.roles(self.columns, given, counted)
        for column, assignment in assigned.items():
            stated = next((role for role, label in ROLES.items() if column.name in self.metadata.all(label)), "")
            if column in given or assignment.role in FACTOR_ROLES:
                continue
            if column in self._mentioned and not self._picked and (assignment.doubt or assignment.role == "descriptor"):
                assigned[column] = Assignment("factor" if holds_numbers(column) else "category")
            elif self.stated and stated not in ("", assignment.role, *FACTOR_ROLES):
                assigned[column] = Assignment(stated)
        if self.region is not CUBE and not self._picked:  # only the cube can have categories
            categories = [column for column, assignment in assigned.items() if assignment.role == "category"]
            assigned |= {column: TEXT for column in categories if column not in self.roles}
        return self.settled(assigned)

    def _mentioned_columns(self) -> set[ParsedColumn]:
        """The columns that the user treats as factors: by a range, in the mixture, or in a constraint."""
        limits = "\n".join(self.choices.constraints)
        named = {c for c in self.columns if re.search(rf"(?<!\w){re.escape(c.title)}(?!\w)", limits, re.IGNORECASE)}
        return named | {*self.ranges, *filter(None, (find_column(self.columns, n) for n in self.choices.mixture))}

    def settled(self, assigned: Assigned) -> Assigned:
        """The roles without the doubts that the user's choices or the workbook answer."""
        if self._picked or self.choices.bounds:
            return {column: assignment.settled() for column, assignment in assigned.items()}
        return assigned | {c: assigned[c].settled() for c in self._mentioned if assigned[c].role in FACTOR_ROLES}

    def _counted(self, assigned: Mapping[ParsedColumn, Assignment]) -> list[ParsedColumn]:
        """The factor columns, widened to match the number of bounds; empty if that is needless or impossible."""
        count, roles = len(self.choices.bounds), {column: assignment.role for column, assignment in assigned.items()}
        numeric = [column for column, role in roles.items() if role == "factor"]
        if count in (len(numeric), sum(role in FACTOR_ROLES for role in roles.values())):
            return []
        unsure = [column for column, one in assigned.items() if one.doubt or one.role == "descriptor"]
        full = [c for c in roles if (roles[c] != "run" or c in unsure) and c not in self.roles and c.all_numbers]
        likely = [column for column in full if column in (*numeric, *unsure)]
        choices = ([column for column in full if roles[column] != "result"], likely[:count], full)
        return next((wider for wider in choices if len(wider) == count and set(numeric) <= set(wider)), [])

    def _from_bounds(self) -> dict[ParsedColumn, Factor]:
        bounds, named, used = self.choices.bounds, self.choices.bounds_are_named, self.used
        if named and set(self._picked or used) <= set(matched := self._matched(bounds)):
            return {column: matched[column] for column in used if column in matched}
        if len(bounds) != len(used):
            used = [column for column in used if self.assigned[column].role != "category"]
        if len(bounds) != len(used):
            names = listed((column.name for column in used or self.used), "and")
            message = f"There are {len(bounds)} bounds for {len(used)} columns: {names}. Give one for each."
            raise DesignError(message, "bounds")
        if not named:
            return dict(zip(used, named_factors(used, bounds)))
        pairs = (f"{quoted(column.name)} as {factor.name}" for column, factor in zip(used, bounds))
        self.notes.append(f"The names differ, so the columns were taken in order: {listed(pairs, 'and')}.")
        return dict(zip(used, bounds))

    def _corrected(self, column: ParsedColumn, factor: Factor | None) -> Factor | None:
        role = self.assigned[column].role
        if column in self.ranges:
            new = given_range(column, self.ranges[column], role)
            if factor and factor.distribution and new.scale == "linear" and not new.distribution:
                new = replace(new, distribution=factor.distribution)
            return (
                replace(new, name=factor.name, unit=factor.unit, only_if=factor.only_if)
                if factor
                else named_factors([column], [new])[0]
            )
        if factor is None or column not in self.roles or role == _role_of(factor):
            return factor
        if factor.categories or role in ("levels", "category"):
            return None
        return factor if role == "ingredient" else Factor(factor.name, factor.low, factor.high, factor.unit)

    def _in_per_cent(self, column: ParsedColumn, factor: Factor) -> Factor:
        """The factor with its range in per cent, if its column of fractions has since been formatted so."""
        fractions = factor.scale in ("linear", "log") and factor.high <= 1 and not self.metadata.planned
        if not (fractions and column.suffix.strip() == "%" and np.nanmax(column.numbers) > 1):
            return factor
        self.notes.append(f"{column.name} is in per cent, so its range was taken as a fraction of 100.")
        return replace(factor, low=100 * factor.low, high=100 * factor.high, unit="%")

    def _from_range_rows(self) -> dict[ParsedColumn, Factor]:
        """The ranges that rows of the table give. Levels that reach from the low to the high stay levels."""
        ranges = {
            column: Factor("x", *column.ends)
            for column in self.used
            if column.ends and not (has_levels(column) and column.ends == (min(column.numbers), max(column.numbers)))
        }
        return dict(zip(ranges, named_factors(list(ranges), list(ranges.values()))))

    def known_factors(self) -> dict[ParsedColumn, Factor]:
        """The factors whose ranges the user or the file gives. Their columns' roles are set to match."""
        given = self._from_bounds() if self.choices.bounds else self.stated or self._from_range_rows()
        known = {c: self._in_per_cent(c, factor) for c in self.used if (factor := self._corrected(c, given.get(c)))}
        self.assigned |= {c: Assignment(_role_of(f)) for c, f in known.items() if self.assigned[c].role != "ingredient"}
        return known
