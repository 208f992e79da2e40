"""The space of an experiment: its factors, its mixture and its constraints. A small value that a recipe holds."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from evenfill.spaces.assignments import Control, checked_controls, column_named
from evenfill.spaces.conflicts import Uses
from evenfill.spaces.constraints import Term, columns_in, parse_constraint, violation, with_categories_quoted
from evenfill.spaces.constraints.conditions import conditions_of, where_applicable
from evenfill.spaces.constraints.counts import CountRule, count_rule
from evenfill.spaces.constraints.tokens import plain, unknown_name
from evenfill.spaces.correlations import Correlation, checked_correlations, rank_matrix
from evenfill.spaces.factors import Factor, check_factors, factor_list, stated_fields
from evenfill.support.arguments import entries
from evenfill.support.arrays import Flags, Floats
from evenfill.support.errors import MAX_FACTORS, DesignError, listed, quoted, real_number
from evenfill.support.numerals import read_either, written

MAX_CONSTRAINTS = 50
_MOST_CATEGORIES = 200


@dataclass(frozen=True)
class Constraint:
    """A condition on the runs, and what a message calls it."""

    name: str
    term: Term


@dataclass(frozen=True)
class Space:
    """Where a run may lie. The factors named in `mixture` add up to `total`, and every constraint holds.

    `limits` has the constraints as typed. A run's *settings* are its values in real units, a category being its index.
    Where a factor does not apply, its setting is a placeholder. The last three fields say how every round is run, and
    leave the region as it is: see `plan`.
    """

    factors: tuple[Factor, ...]
    limits: tuple[str, ...] = ()
    mixture: tuple[str, ...] = ()
    total: float = 1.0
    correlations: tuple[Correlation, ...] = ()
    hard_to_change: tuple[str, ...] = ()
    controls: tuple[Control, ...] = ()
    batch_size: str = ""

    def __post_init__(self) -> None:
        factors = _checked_factors(self.factors)
        limits = tuple(dict.fromkeys(filter(None, map(plain, texts_of(self.limits, "constraints")))))
        if len(limits) > MAX_CONSTRAINTS:
            raise DesignError(f"There are {len(limits)} limits, and the most is {MAX_CONSTRAINTS}.", "constraints")
        mixture = _ingredients(factors, self.mixture)
        given = entries(self.hard_to_change, "hard_to_change")
        hard = {column_named(name, factors, "In hard_to_change", "hard_to_change") for name in given}
        tidy = {
            "factors": factors,
            "limits": limits,
            "mixture": tuple(factor.name for factor in mixture),
            "total": real_number(self.total, "The total", "total"),
            "correlations": checked_correlations(self.correlations, factors),
            "hard_to_change": tuple(factors[column].name for column in sorted(hard)),
            "controls": checked_controls(self.controls, factors),
            "batch_size": _checked_batch_size(self.batch_size, mixture),
        }
        for field, value in tidy.items():
            object.__setattr__(self, field, value)
        terms = [constraint.term for constraint in self.constraints]  # one that cannot be read is refused here
        _check_total(self.total, mixture, [self.factors[column] for column in self.optional])
        uses = Uses(factors, self.conditions, self.counts, terms, self.ingredients, self.correlated, hard)
        for conflict in uses.conflicts():
            raise conflict
        self.control_settings(self.placeholders)

    @cached_property
    def conditions(self) -> dict[int, Term]:
        """By column, when each factor with an `only_if` applies."""
        return conditions_of(self.factors)

    @cached_property
    def counts(self) -> tuple[CountRule, ...]:
        return tuple(filter(None, (count_rule(text, self.factors) for text in self.limits)))

    @cached_property
    def counted(self) -> list[int]:
        """The columns that are 0 or within their range, as in “at most 2 of A, B, C”."""
        return sorted({column for rule in self.counts for column in rule.columns})

    @property
    def optional(self) -> list[int]:
        """The columns that some runs do without: those that are counted, or that have a condition."""
        return sorted({*self.counted, *self.conditions})

    @property
    def correlated(self) -> list[int]:
        return self._columns_of({name for pair in self.correlations for name in pair[:2]})

    @property
    def rank_correlations(self) -> Floats:
        return rank_matrix(self.correlations, self.factors)

    @property
    def hard_columns(self) -> list[int]:
        return self._columns_of(self.hard_to_change)

    def _columns_of(self, names: Collection[object]) -> list[int]:
        return [column for column, factor in enumerate(self.factors) if factor.name in names]

    @cached_property
    def placeholders(self) -> Floats:
        """The settings that stand for factors that do not apply: 0 for an ingredient, and else the range's middle."""
        middles = [factor.numbers_at(np.array([0.5]))[0] for factor in self.factors]
        return np.where(np.isin(range(len(middles)), self.ingredients), 0.0, [float(written(v, 12)) for v in middles])

    def blank(self, settings: Floats) -> Flags:
        """For each value, whether its factor does not apply in that run."""
        blank = np.zeros(settings.shape, dtype=np.bool_)
        for column, condition in self.conditions.items():
            blank[:, column] = violation(condition, settings) > 0
        return blank

    def absent(self, settings: Floats) -> Flags:
        """For each value, whether the run does without its factor: it is `blank`, or counted and 0."""
        absent = self.blank(settings)
        absent[:, self.counted] = settings[:, self.counted] == 0
        return absent

    def with_placeholders(self, settings: Floats) -> Floats:
        return np.where(self.blank(settings), self.placeholders, settings) if self.conditions else settings

    def control_settings(self, batch: Floats) -> Floats:
        """The controls' settings, in a batch that has a run like this.

        A control need not state a factor that is held, hard to change or blank, nor an amount that is 0.
        """
        known = {*self.hard_columns, *self.ingredients, *self.counted}
        rows = np.tile([factor.ends[0] for factor in self.factors], (len(self.controls), 1))
        rows[:, [*self.ingredients, *self.counted]] = 0
        rows[:, self.hard_columns] = batch[self.hard_columns]
        for at, (row, control) in enumerate(zip(rows, map(dict, self.controls)), 1):
            stated = self._columns_of(control)
            if has_own_mixture := {*stated} & {*self.ingredients} or {*self.ingredients} - {*self.hard_columns}:
                row[self.ingredients] = 0
            for column in stated:
                factor = self.factors[column]
                row[column] = (
                    factor.categories.index(value) if isinstance(value := control[factor.name], str) else value
                )
            blank = self.blank(row[None])[0]
            if missing := [self.factors[c].name for c in self.varying if not (c in known or c in stated or blank[c])]:
                message = f"Control {at} does not set {listed(missing, 'and')}. Add {missing[0]} = … to it."
                raise DesignError(message, "controls")
            total = math.fsum(row[column] for column in self.ingredients if not blank[column])
            if has_own_mixture and not math.isclose(total, self.total, rel_tol=1e-9):
                raise DesignError(
                    f"The ingredients of control {at} add up to {written(total, 12)}, and the mixture's total is "
                    f"{written(self.total)}. Change their amounts; one that is left out is 0.",
                    "controls",
                )
        return self.with_placeholders(rows)

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        """The parsed `limits`, and then the mixture's sum."""
        terms = (parse_constraint(text, self.factors) for text in self.limits)
        terms = (where_applicable(term, self.conditions, self.ingredients) for term in terms)
        constraints = [Constraint(f"“{text}”", term) for text, term in zip(self.limits, terms)]
        if self.mixture:
            amounts = Term("sum", tuple(Term("column", value=column) for column in self.ingredients))
            name = f"the mixture's total of {written(self.total)}"
            constraints.append(Constraint(name, Term("==", (amounts, Term("number", value=self.total)))))
        return tuple(constraints)

    @property
    def ingredients(self) -> list[int]:
        return self._columns_of(self.mixture)

    @property
    def varying(self) -> list[int]:
        return [column for column, factor in enumerate(self.factors) if factor.count != 1 or column in self.counted]

    @cached_property
    def constrained(self) -> list[int]:
        """The columns that a constraint or the mixture names."""
        return sorted({column for constraint in self.constraints for column in columns_in(constraint.term)})

    @cached_property
    def bound(self) -> list[int]:
        """The columns whose values a constraint binds, where a count rule only decides whether a run has them."""
        rules = [rule.term for rule in self.counts]
        return sorted({column for one in self.constraints if one.term not in rules for column in columns_in(one.term)})

    @cached_property
    def named_by_conditions(self) -> list[int]:
        return sorted({column for condition in self.conditions.values() for column in columns_in(condition)})

    @property
    def is_box(self) -> bool:
        """Whether the runs' positions are to fill the whole cube evenly."""
        return not (self.limits or self.mixture or self.conditions or self.correlations)

    @cached_property
    def region_alone(self) -> Space:
        """The space without what leaves its region as it is."""
        stated = self.hard_to_change or self.controls or self.batch_size
        return replace(self, hard_to_change=(), controls=(), batch_size="") if stated else self

    def same_but_for_names(self, other: Space) -> bool:
        """Whether a plan would have the same runs in both."""

        def bare(space: Space) -> object:
            values = [
                (f.scale, f.low, f.high, f.step, f.levels, len(f.categories), f.distribution) for f in space.factors
            ]
            tables = space.rank_correlations.tolist(), space.control_settings(space.placeholders).tolist()
            stated = [space._columns_of(dict(control)) for control in space.controls], space.hard_columns
            return values, [constraint.term for constraint in space.constraints], space.conditions, tables, stated

        if bare(self) != bare(other):
            return False
        # A category that has only moved in its list would give its runs to another.
        pairs = [(a.categories, b.categories) for a, b in zip(self.factors, other.factors)]
        return all(was == now or now not in old for old, new in pairs for was, now in zip(old, new))

    def meets_constraints(self, settings: Floats) -> Flags:
        kept = np.ones(len(settings), dtype=np.bool_)
        for constraint in self.constraints:
            kept &= violation(constraint.term, settings) <= 0
        return kept

    def within_factors(self, settings: Floats) -> Flags:
        """For each value, whether its factor can take it."""
        within = np.column_stack([takes(factor, values) for factor, values in zip(self.factors, settings.T)])
        return within | self.absent(settings) if self.optional else within

    def shares_outside(self, settings: Floats) -> Floats:
        """For each value, how far it lies beyond its factor's ends, as a share of the range."""
        shares = np.column_stack([factor.share_outside(values) for factor, values in zip(self.factors, settings.T)])
        return np.where(self.absent(settings), 0.0, shares)

    def is_feasible(self, settings: Floats) -> Flags:
        return self.meets_constraints(settings) & self.within_factors(settings).all(axis=1)

    def to_dict(self) -> dict[str, Any]:
        mixture = {"mixture": list(self.mixture), "total": self.total} if self.mixture else {}
        factors = [stated_fields(factor) for factor in self.factors]
        return {"factors": factors, "limits": list(self.limits), **mixture, **self.structure}

    @property
    def structure(self) -> dict[str, Any]:
        """Those of its last four fields that are set, as JSON data."""
        fields = {
            "correlations": [list(pair) for pair in self.correlations],
            "hard_to_change": list(self.hard_to_change),
            "controls": [dict(control) for control in self.controls],
            "batch_size": self.batch_size,
        }
        return {name: value for name, value in fields.items() if value}

    @classmethod
    def from_dict(cls, entries: Mapping[str, Any]) -> Space:
        try:
            factors = tuple(Factor(**factor) for factor in entries["factors"])
            limits = [with_categories_quoted(text, factors) for text in texts_of(entries.get("limits"), "constraints")]
            return cls(**{**entries, "factors": factors, "limits": limits})
        except (TypeError, KeyError):
            raise DesignError("The description of the factors and limits is damaged.", "factors") from None


def takes(factor: Factor, values: Floats) -> Flags:
    """Which values the factor can take."""
    if not factor.count:
        return (values >= factor.low) & (values <= factor.high)
    nearest = factor.numbers_at(np.nan_to_num(factor.positions_of(values)).clip(0, 1))
    return np.asarray(np.abs(nearest - values) <= 1e-12 * max(abs(factor.low), abs(factor.high)))


def texts_of(given: object, field: str) -> list[str]:
    items = [] if given is None else given.splitlines() if isinstance(given, str) else given
    texts: list[Any] = list(items) if isinstance(items, Iterable) else [items]
    if not all(isinstance(text, str) for text in texts):
        raise DesignError(f"{field} must be a list of texts, and {quoted(given)} is not one.", field)
    return texts


def _checked_factors(given: object) -> tuple[Factor, ...]:
    given = factor_list(given) if isinstance(given, Mapping) else given
    factors = tuple(given) if np.iterable(given) else (given,)
    if not (1 <= len(factors) <= MAX_FACTORS and all(isinstance(factor, Factor) for factor in factors)):
        example = '[Factor("Time", 10, 90)], or a dict such as {"Time": (10, 90)}'
        raise DesignError(f"Give a list of 1 to {MAX_FACTORS} factors, such as {example}.", "factors")
    check_factors(factors, len(factors))
    if sum(len(factor.categories) for factor in factors) > _MOST_CATEGORIES:
        raise DesignError(f"A plan takes up to {_MOST_CATEGORIES} categories in all. Group some.", "factors")
    return factors


def _ingredients(factors: tuple[Factor, ...], given: object) -> list[Factor]:
    known = [factor.name for factor in factors]
    if isinstance(given, str):
        given = [name for name in given.split(",") if name.strip()]
    elif isinstance(given, Iterable):
        given = [entry.name if isinstance(entry, Factor) else entry for entry in given]
    names = [name.strip() for name in texts_of(given, "mixture")]
    for name in names:
        if name not in known:
            raise DesignError(f"In the mixture, {unknown_name(name, known)}", "mixture")
        if names.count(name) > 1:
            raise DesignError(f"The mixture names {quoted(name)} twice. Name each ingredient once.", "mixture")
    if len(names) == 1:
        raise DesignError(f"A mixture needs at least two ingredients. Add another to {quoted(names[0])}.", "mixture")
    ingredients = [factor for factor in factors if factor.name in names]
    for factor in (factor for factor in ingredients if factor.categories):
        raise DesignError(f"{factor.name} has categories, so it cannot be an amount in a mixture.", "mixture")
    return ingredients


def _checked_batch_size(given: object, ingredients: list[Factor]) -> str:
    """As a number, and after a space any unit."""
    if not (text := plain("" if given is None else str(given))):
        return ""
    found = re.fullmatch(r"([\d.,' ]*\d(?:e[+-]?\d+)?) ?([^\d\s.,][^()]{0,19})?", text)
    size = read_either(found[1]) if found else None
    if not (found and size and 1e-12 < size < 1e12):
        raise DesignError(f"A batch size is an amount above 0, such as 250 g, not {quoted(text)}.", "batch_size")
    if not ingredients:
        raise DesignError("A batch size needs a mixture. Name its ingredients, or leave the size out.", "batch_size")
    return f"{written(size)} {found[2] or ''}".strip()


def _check_total(total: float, ingredients: list[Factor], optional: list[Factor]) -> None:
    if not ingredients and total != 1:
        raise DesignError("A total needs a mixture. Name the ingredients that add up to it.", "mixture")
    least = math.fsum(min(factor.low, 0) if factor in optional else factor.low for factor in ingredients)
    most = math.fsum(max(factor.high, 0) if factor in optional else factor.high for factor in ingredients)
    if ingredients and not least - 1e-12 * abs(least) <= total <= most + 1e-12 * abs(most):
        end, bound = ("lows", least) if total < least else ("highs", most)
        raise DesignError(
            f"The {end} of {listed((factor.name for factor in ingredients), 'and')} add up to {written(bound, 12)}, so "
            f"the mixture cannot have a total of {written(total)}. Change the total or the {end}.",
            "total",
        )
