"""The branches of a space whose runs do not all have the same factors, and draws that share the runs out among them.

Branches differ in dimension, so volume cannot weigh them. The levels that a condition names weigh the same, as do the
counts that a count rule allows, and the subsets of each count. Within a branch, draws are uniform.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from evenfill.spaces.constraints import Term, columns_in
from evenfill.spaces.constraints.counts import CountRule
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.sections import Sections
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, listed
from evenfill.support.progress import SILENT, Reporter
from evenfill.support.randomness import random_stream

# The most branches that are listed, without and with constraints that each must be tried against.
_MOST_FREE, _MOST_TRIED = 2048, 512
_BLOCK = 256


def envelope(space: Space) -> Space:
    """A space without conditions or count rules that holds every run of this one. An amount there reaches 0."""
    if not space.optional:
        return space
    zero = {*space.counted, *(column for column in space.ingredients if column in space.conditions)}
    factors = [
        Factor(f.name, min(f.low, 0), max(f.high, 0), f.unit) if column in zero else replace(f, only_if="")
        for column, f in enumerate(space.factors)
    ]

    def stays(term: Term) -> bool:
        exact = any(one.kind in ("==", "!=") and columns_in(one) & zero for one in term.walk())
        return not (exact or columns_in(term) & set(space.conditions) - zero)

    limits = [text for text, constraint in zip(space.limits, space.constraints) if stays(constraint.term)]
    return Space(tuple(factors), tuple(limits), space.mixture, space.total)


def joined_sets(sets: Iterable[Iterable[int]]) -> list[list[int]]:
    """The unions of the sets that overlap, directly or through others."""
    unions: list[set[int]] = []
    for one in map(set, sets):
        unions = [
            *(other for other in unions if not other & one),
            one.union(*(other for other in unions if other & one)),
        ]
    return sorted(map(sorted, unions))


@dataclass(frozen=True, eq=False)
class Branch:
    """The runs that have the `held` settings, and these counted columns `present`. `share` is its part of the runs."""

    held: Mapping[int, float]
    present: tuple[int, ...] = ()
    share: float = 1.0


class TiedFactors:
    """Columns that constraints tie together. `branching` are those with a few levels that a condition names."""

    def __init__(self, space: Space, columns: list[int]) -> None:
        self.space, self.columns, self.sections = space, columns, Sections(space, columns)
        named = [column for column in space.named_by_conditions if column in columns and column not in space.counted]
        few = [column for column in named if space.factors[column].has_few_values]
        self.branching: list[int] = []
        for column in sorted(few, key=lambda c: [*space.conditions].index(c) if c in space.conditions else -1):
            decided = column not in space.conditions or columns_in(space.conditions[column]) <= set(self.branching)
            if decided and self._combinations() * (space.factors[column].count or 1) <= _MOST_TRIED:
                self.branching.append(column)
        self.counted = [column for column in columns if column in space.counted]
        self.count_sets = [one for one in joined_sets(rule.columns for rule in space.counts) if one[0] in columns]
        self.is_optional = bool({*columns} & {*space.optional, *self.branching})
        self._found: dict[tuple[tuple[int, float], ...], list[Branch]] = {}

    def _combinations(self) -> int:
        return math.prod(self.space.factors[column].count or 1 for column in self.branching)

    def branches(self, held: Mapping[int, float] | None = None, report: Reporter = SILENT) -> list[Branch]:
        """Those that have a run with the `held` settings. Of very many, a balanced selection."""
        if (key := tuple(sorted((held or {}).items()))) not in self._found:
            most = (_MOST_TRIED if self.sections.terms else _MOST_FREE) / self._combinations()
            sets = [one for one in self.count_sets if one[0] not in dict(key)]
            subsets = [_subsets(one, self.space.counts, most ** (1 / len(sets))) for one in sets]
            few = self._combinations() * math.prod(sum(map(len, by_count)) for by_count in subsets) <= 16
            start = Branch(dict(key), tuple(column for column, value in key if value and column in self.counted))
            self._found[key] = self._below(start, self.branching, [*zip(sets, subsets)], few, report)
        return self._found[key]

    def _below(
        self,
        branch: Branch,
        branching: Sequence[int],
        sets: Sequence[tuple[list[int], list[list[tuple[int, ...]]]]],
        few: bool,
        report: Reporter,
    ) -> list[Branch]:
        """The feasible branches that the remaining choices split this one into."""
        if branching:
            column, factor = branching[0], self.space.factors[branching[0]]
            levels = factor.numbered(np.arange(factor.count or 1)).tolist()
            fixed = self.sections.decided(branch.held).get(column)
            options = (replace(branch, held={**branch.held, column: v}) for v in (levels if fixed is None else [fixed]))
            return _equally(self._below(option, branching[1:], sets, few, report) for option in options)
        if sets:
            columns, by_count = sets[0]

            def with_only(present: tuple[int, ...]) -> list[Branch]:
                absent = {column: 0.0 for column in columns if column not in present}
                return self._below(
                    Branch({**branch.held, **absent}, branch.present + present), (), sets[1:], few, report
                )

            return _equally(_equally(map(with_only, subsets)) for subsets in by_count) or with_only(())
        report(0, "Finding where runs are allowed")
        return [branch] if self.sections.has_runs(branch.held, branch.present, thorough=few) else []

    def draws(self, count: int, rng: np.random.Generator, report: Reporter) -> Floats:
        """Rounded runs from each branch in its share. The branches take turns, so any block of them is even too."""
        branches, found = self.branches(report=report), []
        for at, branch in enumerate(branches):
            report(at / len(branches), "Finding where runs are allowed")
            found.append(self.sections.draw(branch.held, branch.present, math.ceil(branch.share * count), rng))
        turns = np.concatenate([(np.arange(len(runs)) + rng.random()) / len(runs) for runs in found])
        blocks = np.vstack(found)[np.argsort(turns, kind="stable")[:count]].reshape(-1, _BLOCK, len(self.space.factors))
        return np.vstack([rng.permutation(block) for block in blocks])


def _equally(parts: Iterable[list[Branch]]) -> list[Branch]:
    feasible = [part for part in parts if part]
    return [replace(branch, share=branch.share / len(feasible)) for part in feasible for branch in part]


def _subsets(columns: list[int], rules: Sequence[CountRule], most: float) -> list[list[tuple[int, ...]]]:
    """For each count from one upward, the subsets that meet the rules; or some, with all their cyclic shifts."""
    own, size, rng = [rule for rule in rules if rule.columns[0] in columns], len(columns), random_stream(0)
    top = min(size, *(rule.most + size - len(rule.columns) for rule in own))
    counts = range(max(1, *(rule.least for rule in own)), top + 1)
    fits = sum(math.comb(size, count) for count in counts) <= most
    each = most if fits else max(most / max(len(counts), 1), 2 * size)

    def tried(count: int) -> Iterator[tuple[int, ...]]:
        if math.comb(size, count) <= (each if len(own) == 1 else 20_000):
            yield from combinations(columns, count)
            return
        for _ in range(int(each / size) * (1 if len(own) == 1 else 16)):
            first = rng.permutation(size)[:count]
            yield from (tuple(sorted(columns[at] for at in (first + shift) % size)) for shift in range(size))

    def allowed(subset: tuple[int, ...]) -> bool:
        return all(rule.least <= len({*subset} & {*rule.columns}) <= rule.most for rule in own)

    found = (list(dict.fromkeys(filter(allowed, tried(count)))) for count in counts)
    return [[one[at] for at in np.sort(rng.permutation(len(one))[: math.ceil(each)])] for one in found]


def tied_factors(space: Space, report: Reporter) -> list[TiedFactors]:
    """Each set of columns that constraints tie together. One whose branches have no run is refused."""
    ties = [columns_in(constraint.term) for constraint in space.constraints]
    ties += [
        {column, *columns_in(space.conditions[column])} for column in space.ingredients if column in space.conditions
    ]
    found = [TiedFactors(space, columns) for columns in joined_sets(ties)]
    for tied in (tied for tied in found if tied.is_optional and not tied.branches(report=report)):
        names = [one.name for one in space.constraints if columns_in(one.term) & set(tied.columns)]
        raise DesignError(
            f"No run was found that meets {listed(names, 'and')}{' together' * (len(names) > 1)}, within the ranges of "
            f"{listed((space.factors[column].name for column in tied.columns), 'and')}. Loosen a limit, or change "
            "the ranges.",
            "constraints",
        )
    return found
