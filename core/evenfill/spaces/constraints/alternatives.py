"""The alternative ways to meet an either-or condition: its disjunctive normal form.

`min`, `max`, `abs`, a square, and a product that is compared with 0 are either-or conditions too.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from evenfill.spaces.constraints.terms import Term, columns_in, negated, violation
from evenfill.spaces.factors import Factor

MOST_ALTERNATIVES = 64
# A comparison doubles with each `abs` in it, so only so many are resolved.
_MOST_NESTED = 4
_ZERO = Term("number")


def alternatives(condition: Term, factors: Sequence[Factor]) -> list[Term]:
    """Conditions without “or”, of which a run meets one if it meets `condition`; or that itself, if there are too many.

    A condition on categories alone is left whole, and the alternatives to it hold only where it does not.
    """
    return _split(_resolved(condition, _MOST_NESTED), factors)


def on_categories(term: Term, factors: Sequence[Factor]) -> bool:
    return all(factors[column].categories for column in columns_in(term))


def combined(choices: Sequence[Sequence[Term]], factors: Sequence[Factor]) -> list[Term] | None:
    """Each way to take one condition from every list, unless it leaves a factor no category; None, if too many."""
    found = [Term("and")]
    for options in choices:
        found = [Term("and", (*one.parts, *option.conditions())) for one, option in product(found, options)]
        found = [one for one in found if len(options) == 1 or _leaves_categories(one, factors)]
        if len(found) > MOST_ALTERNATIVES:
            return None
    return found


def _leaves_categories(term: Term, factors: Sequence[Factor]) -> bool:
    by_column: dict[int, list[Term]] = {}
    for part in term.parts:
        if len(columns := columns_in(part)) == 1 and on_categories(part, factors):
            by_column.setdefault(columns.pop(), []).append(part)
    rows = {c: np.indices((len(factors[c].categories), len(factors)), dtype=np.float64)[0] for c in by_column}
    return all((violation(Term("and", tuple(parts)), rows[c]) <= 0).any() for c, parts in by_column.items())


def _options(term: Term) -> list[Term]:
    return [one for part in term.parts for one in _options(part)] if term.kind == "or" else [term]


def _split(term: Term, factors: Sequence[Factor]) -> list[Term]:
    if term.kind not in ("and", "or") or on_categories(term, factors):
        return [term]
    if term.kind == "and":
        return combined([_split(part, factors) for part in term.parts], factors) or [term]
    labels = Term("or", tuple(one for one in _options(term) if on_categories(one, factors)))
    found = [way for one in _options(term) if one not in labels.parts for way in _split(one, factors)]
    if labels.parts:
        found = [labels, *(Term("and", (negated(labels), way)) for way in found)]
    return found if len(found) <= MOST_ALTERNATIVES else [term]


def _resolved(term: Term, depth: int) -> Term:
    """The same condition, with “and” and “or” in place of the functions that stand for them."""
    if term.kind in ("and", "or"):
        return replace(term, parts=tuple(_resolved(part, depth) for part in term.parts))
    cases = _cases(term) if depth and term.kind != "!=" else None
    return term if cases is None else _resolved(cases, depth - 1)


def _cases(comparison: Term) -> Term | None:
    def compared(own: Term, other: Term, side: int) -> Term:
        return replace(comparison, parts=(other, own) if side else (own, other))

    for side, (own, other) in enumerate((comparison.parts, comparison.parts[::-1])):
        if own.kind == "product" and other == _ZERO and len(own.parts) > 1:
            first, rest = own.parts[0], replace(own, parts=own.parts[1:]) if len(own.parts) > 2 else own.parts[1]
            if comparison.kind == "==":
                return Term("or", (compared(first, _ZERO, 0), compared(rest, _ZERO, 0)))
            signs = ((compared(first, _ZERO, 1 - flip), compared(rest, _ZERO, side ^ flip)) for flip in (0, 1))
            return Term("or", tuple(Term("and", pair) for pair in signs))
        if own.kind == "power" and own.parts[1] == Term("number", value=2) and other.kind == "number":
            return compared(Term("abs", own.parts[:1]), Term("number", value=math.sqrt(other.value)), side)
        if found := _branches(own):
            least, branches = found
            if comparison.kind == "==":
                return Term("and", (Term("<=", (own, other)), Term("<=", (other, own))))
            return Term("or" if least != bool(side) else "and", tuple(compared(one, other, side) for one in branches))
    return None


def _branches(term: Term) -> tuple[bool, list[Term]] | None:
    """If the term is the least or the greatest of some simpler ones: whether it is the least, and those."""
    if term.kind in ("min", "max"):
        return term.kind == "min", list(term.parts)
    if term.kind == "abs":
        return False, [term.parts[0], Term("minus", term.parts)]
    scaled = term.kind == "product" and sum(part.kind != "number" for part in term.parts) == 1
    for at, part in enumerate(term.parts if scaled or term.kind in ("sum", "minus") else ()):
        if found := _branches(part):
            branches = [replace(term, parts=(*term.parts[:at], one, *term.parts[at + 1 :])) for one in found[1]]
            return found[0] != (term.kind == "minus"), branches
    return None
