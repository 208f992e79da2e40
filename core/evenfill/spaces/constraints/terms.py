"""A parsed constraint, and how far runs violate it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from evenfill.support.arrays import Floats

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": np.sqrt,
    "log": np.log,
    "ln": np.log,
    "log10": np.log10,
    "exp": np.exp,
    "abs": np.abs,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
# For formulas only: they would cut a feasible region into any number of pieces.
TRIGONOMETRY: dict[str, Callable[..., Any]] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan": np.arctan,
    "tanh": np.tanh,
}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    **TRIGONOMETRY,
    "sum": lambda *values: reduce(np.add, values),
    "product": lambda *values: reduce(np.multiply, values),
    "minus": np.negative,
    "inverse": lambda value: np.divide(1.0, value),
    "power": np.power,
    # A category's index in another factor's list, from its own index and the table that follows.
    "relabel": lambda index, *table: np.take(table, index.astype(np.int64), mode="clip"),
}
COMPARISONS = ("<=", "<", "==", "!=")
# Decimals are not exact in binary, and 0.1 + 0.2 <= 0.3 must hold. This share of the terms' size is let pass.
_ROUNDING = 1e-12
_UNDEFINED = 1e150


@dataclass(frozen=True)
class Term:
    """A `number` or the `column` of a factor, with its `value`; or an operation, comparison, `and` or `or`."""

    kind: str
    parts: tuple[Term, ...] = ()
    value: float = 0.0

    @property
    def is_condition(self) -> bool:
        return self.kind in (*COMPARISONS, "and", "or")

    def walk(self) -> Iterator[Term]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def conditions(self) -> list[Term]:
        """The conditions that must all hold."""
        return [one for part in self.parts for one in part.conditions()] if self.kind == "and" else [self]


def columns_in(term: Term) -> set[int]:
    return {int(part.value) for part in term.walk() if part.kind == "column"}


def negated(term: Term) -> Term:
    if term.kind in ("and", "or"):
        return Term("or" if term.kind == "and" else "and", tuple(map(negated, term.parts)))
    return Term({"<=": "<", "<": "<=", "==": "!=", "!=": "=="}[term.kind], term.parts[::-1])


def value_of(term: Term, settings: Floats) -> Any:
    if term.kind == "number":
        return np.float64(term.value)
    if term.kind == "column":
        return settings[:, int(term.value)]
    if term.kind == "indicator":
        return (violation(term.parts[0], settings) <= 0).astype(np.float64)
    return _OPERATIONS[term.kind](*(value_of(part, settings) for part in term.parts))


def violation(condition: Term, settings: Floats) -> Floats:
    """For each run, a number that is above 0 if it breaks the condition, and grows with the breach.

    A run for which a comparison has no value, as under the root of a negative number, breaks it.
    """
    if condition.kind in ("and", "or"):
        join = np.maximum if condition.kind == "and" else np.minimum
        return reduce(join, (violation(part, settings) for part in condition.parts))
    with np.errstate(all="ignore"):
        left, right = (
            [value_of(summand, settings) for summand in (side.parts if side.kind == "sum" else [side])]
            for side in condition.parts
        )
        gap, slack = sum(left) - sum(right), _ROUNDING * sum(map(abs, left + right))
        if condition.kind in ("==", "!="):
            gap = abs(gap) if condition.kind == "==" else -abs(gap)
        over = gap - slack if condition.kind in ("<=", "==") else gap + slack + 1e-300
    return np.broadcast_to(np.where(np.isfinite(over), np.minimum(over, _UNDEFINED), _UNDEFINED), len(settings))
