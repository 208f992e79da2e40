"""The parts of a space that cannot go together. Each is refused with a way out, before any search."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from evenfill.spaces.constraints import Term, columns_in
from evenfill.spaces.constraints.counts import CountRule
from evenfill.spaces.factors import Factor
from evenfill.support.errors import DesignError, listed


@dataclass(frozen=True)
class Uses:
    """The columns that each part of a space names."""

    factors: Sequence[Factor]
    conditions: Mapping[int, Term]
    counts: Sequence[CountRule]
    constraints: Sequence[Term]
    ingredients: Collection[int]
    correlated: Collection[int]
    hard_to_change: Collection[int]

    def _names(self, columns: Collection[int]) -> str:
        return listed((self.factors[column].name for column in sorted(columns)), "and")

    def conflicts(self) -> Iterator[DesignError]:
        for column, factor in enumerate(self.factors):
            yield from (DesignError(text, "factors") for text in self._of_factor(column, factor))
            if column in self.correlated and (why := self._against_a_correlation(column, factor)):
                yield DesignError(
                    f"{factor.name} {why}, so it cannot have a correlation. Drop one of the two.", "correlations"
                )
        yield from (DesignError(text, "hard_to_change") for text in self._of_hard_to_change())

    def _of_factor(self, column: int, factor: Factor) -> Iterator[str]:
        equations = (one for term in self.constraints for one in term.conditions() if one.kind == "==")
        if factor.distribution and any(column in columns_in(one) for one in equations):
            yield (
                f"{factor.name} has a distribution, which a mixture or an exact sum would change. Clear the "
                "distribution, or take the factor out of the sum."
            )
        named = columns_in(self.conditions[column]) if column in self.ingredients and factor.only_if else ()
        if loose := [
            c for c in named if not self.factors[c].has_few_values or any(c in r.columns for r in self.counts)
        ]:
            yield (
                f"{factor.name} is an ingredient, so its “only if” can name only factors with categories or a "
                f"few levels. Leave {self._names(loose)} out of it, or use a limit such as “at most 2 of …”."
            )

    def _against_a_correlation(self, column: int, factor: Factor) -> str:
        reasons = {
            "is not continuous": factor.count,
            "applies only under a condition": column in self.conditions,
            "is hard to change": column in self.hard_to_change,
            "is in a limit or the mixture": any(column in columns_in(term) for term in self.constraints),
        }
        return next((reason for reason, holds in reasons.items() if holds), "")

    def _of_hard_to_change(self) -> Iterator[str]:
        hard = set(self.hard_to_change)
        for column in sorted(hard & self.conditions.keys()):
            if easy := columns_in(self.conditions[column]) - hard:
                yield (
                    f"{self.factors[column].name} cannot be constant in a batch while its “only if” names "
                    f"{self._names(easy)}. Make that hard to change too, or neither."
                )
        for columns in (set(rule.columns) for rule in self.counts):
            if columns & hard and columns - hard:
                yield f"{self._names(columns)} are counted together, so make all of them hard to change, or none."
        if hard and all(factor.count == 1 or column in hard for column, factor in enumerate(self.factors)):
            yield "Every factor is hard to change, so the runs of a batch would all be the same. Leave one free."
