"""When a factor applies: its `only_if`, joined with those of the factors that this names."""

import graphlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from evenfill.spaces.constraints.parsing import parse_condition
from evenfill.spaces.constraints.terms import Term, columns_in, negated, violation
from evenfill.spaces.factors import Factor
from evenfill.support.errors import DesignError, listed, quoted

_MOST_TERMS = 5000


def _each_comparison(term: Term, changed: Callable[[Term], Term]) -> Term:
    if term.kind in ("and", "or"):
        return replace(term, parts=tuple(_each_comparison(part, changed) for part in term.parts))
    return changed(term)


def conditions_of(factors: Sequence[Factor]) -> dict[int, Term]:
    """For each factor that has one, the whole condition under which it applies. Those that others rest on come first.

    A comparison is false where a factor that it names does not apply.
    """
    own = {column: parse_condition(factor, factors) for column, factor in enumerate(factors) if factor.only_if}
    try:
        order = list(graphlib.TopologicalSorter({c: sorted(columns_in(one)) for c, one in own.items()}).static_order())
    except graphlib.CycleError as error:
        names = [factors[column].name for column in sorted(set(error.args[1]))]
        circle = f"{names[0]} depends on itself" if len(names) == 1 else f"{listed(names, 'and')} depend on each other"
        raise DesignError(
            f"The “only if” goes in a circle: {circle}. Clear it for {listed(names)}.", "factors"
        ) from None
    whole: dict[int, Term] = {}

    def where_it_applies(comparison: Term) -> Term:
        needed = [whole[column] for column in sorted(columns_in(comparison)) if column in whole]
        return Term("and", (*needed, comparison)) if needed else comparison

    for column in (column for column in order if column in own):
        whole[column] = _each_comparison(own[column], where_it_applies)
        if sum(1 for _ in whole[column].walk()) > _MOST_TERMS:
            raise DesignError(f"Factor {quoted(factors[column].name)}: its “only if” nests too deep.", "factors")
    return whole


def where_applicable(constraint: Term, conditions: Mapping[int, Term], ingredients: Collection[int]) -> Term:
    """The constraint, with a comparison met wherever one of its factors does not apply. An ingredient is 0 there."""

    def excused(comparison: Term) -> Term:
        named = sorted(columns_in(comparison) & conditions.keys() - set(ingredients))
        return Term("or", (*(negated(conditions[column]) for column in named), comparison)) if named else comparison

    return _each_comparison(constraint, excused)


def pinned_by(constraint: Term, factors: Sequence[Factor]) -> tuple[int, list[int], int] | None:
    """If it says “if C is one of these categories, then X is this number”: C's column, those categories, X's column."""
    for pin in (one for part in constraint.parts for one in part.conditions() if constraint.kind == "or"):
        named, rest = columns_in(pin), Term("or", tuple(one for one in constraint.parts if pin not in one.conditions()))
        if pin.kind == "==" and len(named) == len(columns_in(rest)) == 1:
            (pinned,), (column,) = named, columns_in(rest)
            rows = np.indices((len(factors[column].categories), len(factors)), dtype=np.float64)[0]
            categories = np.flatnonzero(violation(rest, rows) > 0).tolist()
            if categories and not factors[pinned].categories:
                return column, categories, pinned
    return None


def only_if_offer(constraint: Term, factors: Sequence[Factor]) -> str:
    """A sentence that offers an `only_if` in place of a constraint that leaves a factor one value; or nothing."""
    if not (found := pinned_by(constraint, factors)):
        return ""
    factor, pinned = factors[found[0]], factors[found[2]]
    condition = " and ".join(f"{factor.name} != '{factor.categories[index]}'" for index in found[1])
    return (
        f"If {pinned.name} has no meaning there, remove the limit and let {pinned.name} apply only if {condition} "
        f"(its only_if). Then the categories of {factor.name} share the runs equally."
    )
