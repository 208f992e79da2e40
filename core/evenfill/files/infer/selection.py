"""Which of a table's columns are its factors, and what is known of them: from the user, or from its workbook."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from evenfill.files.infer.ranges import given_range, named_factors
from evenfill.files.infer.roles import Verdict, assign_roles, doubtful_last
from evenfill.files.parse.bounds import as_factors
from evenfill.files.parse.columns import find_column, named_column, pick_factors
from evenfill.files.parse.statement import Statement
from evenfill.files.parse.table import Column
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
    """What the user says about a table: see `read_design`."""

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


class Selection:
    """Choices that are given win over what a workbook states, and that wins over guesses."""

    def __init__(self, columns: Sequence[Column], statement: Statement, choices: Choices) -> None:
        self.columns, self.statement, self.choices, self.notes = columns, statement, choices, list[str]()
        self.roles, self.ranges, self.units = (
            {named_column(columns, name, what): value for name, value in getattr(choices, what).items()}
            for what in ("roles", "ranges", "units")
        )
        self.region = get_domain(choices.domain or ("cube" if statement.planned else statement.fact("Region", "cube")))
        # Outside the cube, levels are those of the cube behind the region, and have columns of their own.
        self.behind = statement.fact("Units") == "levels" and self.region is not CUBE
        self.stated = {} if self.behind else self._stated()
        self._picked = self._named_columns()
        self.verdicts = self._assigned()
        self.used = [c for c in dict.fromkeys([*self._picked, *columns]) if self.verdicts[c].role in FACTOR_ROLES]

    def _found(self, factors: Sequence[Factor], names: Sequence[str] = ()) -> list[Column | None]:
        spellings = [(*names[at : at + 1], factor.heading, factor.name) for at, factor in enumerate(factors)]
        return [next(filter(None, (find_column(self.columns, name) for name in own)), None) for own in spellings]

    def _matched(self, factors: Sequence[Factor], found: Sequence[Column | None] = ()) -> dict[Column, Factor]:
        """Each factor's column, if all have one."""
        matched = {column: factor for column, factor in zip(found or self._found(factors), factors) if column}
        return matched if len(matched) == len(factors) else {}

    def _stated(self) -> dict[Column, Factor]:
        """A heading that was reworded is known by its place among the others."""
        factors = self.statement.factors
        found = self._found(factors, self.statement.all("Column"))
        shifts = {self.columns.index(column) - at for at, column in enumerate(found) if column}
        for at in (at for at, column in enumerate(found) if column is None and len(shifts) == 1):
            if 0 <= (place := at + min(shifts)) < len(self.columns) and all(self.columns[place].cells):
                found[at] = self.columns[place]
                self.notes.append(f"Column {quoted(self.columns[place].name)} was taken as {factors[at].heading}.")
        return self._matched(factors, found)

    def _named_columns(self) -> list[Column]:
        choices, wanted = self.choices, self.choices.columns
        if wanted is not None:
            whole_name = isinstance(wanted, str | int) and find_column(self.columns, wanted)
            return pick_factors(self.columns, [wanted] if whole_name else _names(wanted, "columns"))
        if choices.bounds_are_named and (matched := self._matched(choices.bounds)):
            in_a_space = choices.constraints or choices.mixture
            return list(matched) if in_a_space else sorted(matched, key=lambda column: column.place)
        if self.statement.factors and not (self.stated or self.behind or choices.bounds or self.roles):
            pick_factors(self.columns, [factor.heading for factor in self.statement.factors])  # names the one missing
        return list(self.stated)

    def _assigned(self) -> dict[Column, Verdict]:
        verdicts = assign_roles(self.columns, self.roles, self._picked, self.statement.all("Result"))
        if self.choices.bounds and not self._picked and (counted := self._counted(verdicts)):
            verdicts = assign_roles(self.columns, self.roles, counted)
        if self.region is not CUBE and not self._picked:  # only the cube has room for categories
            worded = [column for column, verdict in verdicts.items() if verdict.role == "category"]
            verdicts |= {column: Verdict("remark", "holds text") for column in worded if column not in self.roles}
        return verdicts

    def doubts(self, verdicts: Mapping[Column, Verdict]) -> list[str]:
        return [] if self._picked or self.choices.bounds or self.roles else doubtful_last(verdicts)

    def _counted(self, verdicts: Mapping[Column, Verdict]) -> list[Column]:
        """More bounds than factors may say that columns which looked like something else are factors too."""
        count, roles = len(self.choices.bounds), {column: verdict.role for column, verdict in verdicts.items()}
        numeric = [column for column, role in roles.items() if role == "factor"]
        if count in (len(numeric), sum(role in FACTOR_ROLES for role in roles.values())):
            return []
        full = [
            c for c, role in roles.items() if role != "run" and c not in self.roles and not np.isnan(c.numbers).any()
        ]
        choices = ([column for column in full if roles[column] != "result"], full)
        return next((wider for wider in choices if len(wider) == count and set(numeric) <= set(wider)), [])

    def _from_bounds(self) -> dict[Column, Factor]:
        bounds, named, used = self.choices.bounds, self.choices.bounds_are_named, self.used
        if named and set(self._picked or used) <= set(matched := self._matched(bounds)):
            return {column: matched[column] for column in used if column in matched}
        if len(bounds) != len(used):
            used = [column for column in used if self.verdicts[column].role != "category"]
        if len(bounds) != len(used):
            names = listed((column.name for column in used or self.used), "and")
            raise DesignError(
                f"There are {len(bounds)} bounds for {len(used)} columns: {names}. Give one for each.", "bounds"
            )
        if not named:
            return dict(zip(used, named_factors(used, bounds)))
        pairs = (f"{quoted(column.name)} as {factor.name}" for column, factor in zip(used, bounds))
        self.notes.append(f"The names differ, so the columns were taken in order: {listed(pairs, 'and')}.")
        return dict(zip(used, bounds))

    def _corrected(self, column: Column, factor: Factor | None) -> Factor | None:
        role = self.verdicts[column].role
        if column in self.ranges:
            new = given_range(column, self.ranges[column], role)
            return replace(new, name=factor.name, unit=factor.unit) if factor else named_factors([column], [new])[0]
        if factor is None or column not in self.roles or role == _role_of(factor):
            return factor
        if factor.categories or role in ("levels", "category"):
            return None
        return factor if role == "ingredient" else Factor(factor.name, factor.low, factor.high, factor.unit)

    def _in_per_cent(self, column: Column, factor: Factor) -> Factor:
        """Fractions may have been given a per cent format since their range was stated."""
        fractions = factor.scale in ("linear", "log") and factor.high <= 1 and not self.statement.planned
        if not (fractions and column.suffix.strip() == "%" and np.nanmax(column.numbers) > 1):
            return factor
        self.notes.append(f"{column.name} is in per cent, so its range was taken as a fraction of 100.")
        return replace(factor, low=100 * factor.low, high=100 * factor.high, unit="%")

    def known_factors(self) -> dict[Column, Factor]:
        """Those that need no guess."""
        given = self._from_bounds() if self.choices.bounds else self.stated
        known = {c: self._in_per_cent(c, factor) for c in self.used if (factor := self._corrected(c, given.get(c)))}
        self.verdicts |= {c: Verdict(_role_of(f)) for c, f in known.items() if self.verdicts[c].role != "ingredient"}
        return known
