"""The space of an experiment: its factors, its mixture and its constraints. A small value that a recipe holds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from evenfill.spaces.constraints import Term, columns_in, parse_constraint, violation, with_categories_quoted
from evenfill.spaces.constraints.tokens import plain, unknown_name
from evenfill.spaces.factors import Factor, check_factors, stated_fields
from evenfill.support.arrays import Flags, Floats
from evenfill.support.errors import MAX_FACTORS, DesignError, listed, quoted, real_number
from evenfill.support.numerals import written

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
    """

    factors: tuple[Factor, ...]
    limits: tuple[str, ...] = ()
    mixture: tuple[str, ...] = ()
    total: float = 1.0

    def __post_init__(self) -> None:
        factors = _checked_factors(self.factors)
        limits = tuple(dict.fromkeys(filter(None, map(plain, texts_of(self.limits, "constraints")))))
        if len(limits) > MAX_CONSTRAINTS:
            raise DesignError(f"There are {len(limits)} limits, and the most is {MAX_CONSTRAINTS}.", "constraints")
        mixture = _ingredients(factors, self.mixture)
        total = _checked_total(self.total, mixture)
        names = tuple(factor.name for factor in mixture)
        for field, value in {"factors": factors, "limits": limits, "mixture": names, "total": total}.items():
            object.__setattr__(self, field, value)
        _ = self.constraints  # a constraint that cannot be read is refused here

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        """The parsed `limits`, and then the mixture's sum."""
        constraints = [Constraint(f"“{text}”", parse_constraint(text, self.factors)) for text in self.limits]
        if self.mixture:
            amounts = Term("sum", tuple(Term("column", value=column) for column in self.ingredients))
            name = f"the mixture's total of {written(self.total)}"
            constraints.append(Constraint(name, Term("==", (amounts, Term("number", value=self.total)))))
        return tuple(constraints)

    @property
    def ingredients(self) -> list[int]:
        return [column for column, factor in enumerate(self.factors) if factor.name in self.mixture]

    @property
    def varying(self) -> list[int]:
        return [column for column, factor in enumerate(self.factors) if factor.count != 1]

    @cached_property
    def constrained(self) -> list[int]:
        """The columns that a constraint or the mixture names."""
        return sorted({column for constraint in self.constraints for column in columns_in(constraint.term)})

    @property
    def is_box(self) -> bool:
        return not (self.limits or self.mixture)

    def same_but_for_names(self, other: Space) -> bool:
        def bare(space: Space) -> object:
            values = [(f.scale, f.low, f.high, f.step, f.levels, len(f.categories)) for f in space.factors]
            return values, [constraint.term for constraint in space.constraints]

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
        return np.column_stack([takes(factor, values) for factor, values in zip(self.factors, settings.T)])

    def is_feasible(self, settings: Floats) -> Flags:
        return self.meets_constraints(settings) & self.within_factors(settings).all(axis=1)

    def to_dict(self) -> dict[str, Any]:
        mixture = {"mixture": list(self.mixture), "total": self.total} if self.mixture else {}
        return {"factors": [stated_fields(factor) for factor in self.factors], "limits": list(self.limits), **mixture}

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
    factors = tuple(given) if isinstance(given, Iterable) else (given,)
    if not (1 <= len(factors) <= MAX_FACTORS and all(isinstance(factor, Factor) for factor in factors)):
        raise DesignError(f'Give a list of 1 to {MAX_FACTORS} factors, such as [Factor("Time", 10, 90)].', "factors")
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


def _checked_total(given: Any, ingredients: list[Factor]) -> float:
    total = real_number(given, "The total", "total")
    if not ingredients and total != 1:
        raise DesignError("A total needs a mixture. Name the ingredients that add up to it.", "mixture")
    least, most = (math.fsum(getattr(factor, end) for factor in ingredients) for end in ("low", "high"))
    if ingredients and not least - 1e-12 * abs(least) <= total <= most + 1e-12 * abs(most):
        end, bound = ("lows", least) if total < least else ("highs", most)
        raise DesignError(
            f"The {end} of {listed((factor.name for factor in ingredients), 'and')} add up to {written(bound, 12)}, so "
            f"the mixture cannot have a total of {written(total)}. Change the total or the {end}.",
            "total",
        )
    return total
