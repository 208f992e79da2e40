"""The rows of a plan that are still to be placed, the fixed rows beside them, and the combinations already used."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from evenfill.spaces.digits import Digits
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Flags, Floats, Ints, empty_slices, spread_over


def row_numbers(*tables: Floats) -> list[Ints]:
    """A label for each row of each table. Equal rows get equal labels, across the tables too."""
    numbers = np.unique(np.vstack(tables) + 0.0, axis=0, return_inverse=True)[1].ravel()
    return np.split(numbers, np.cumsum([len(table) for table in tables[:-1]]))


def has_levels_within(factor: Factor, runs: int) -> bool:
    """Whether the factor has levels of equal weight, and no more of them than there are runs."""
    return 0 < (factor.even_count or 0) <= runs


def distinct_levels(n: int, counts: list[int]) -> Ints:
    """Balanced columns of levels whose runs all differ: a column shifts by one wherever runs would repeat."""
    runs, columns, period = np.arange(n), [], 1
    for q in counts:
        columns.append((runs + runs // min(math.lcm(period, q), n) % math.gcd(period, q)) % q)
        uses = np.bincount(columns[-1], minlength=q)
        wanted = np.bincount((2 * runs + 1) * q // (2 * n), minlength=q)
        columns[-1] = np.argsort(wanted, kind="stable")[np.argsort(np.argsort(uses, kind="stable"))][columns[-1]]
        period *= q
    return np.array(columns)


@dataclass(frozen=True, eq=False)
class RowsToFill:
    """`count` rows to place beside the `fixed` ones. They may repeat neither each other nor an `exclusive` fixed row.

    `ends` asks that the ranges' ends be reached. If few runs are feasible, `unused` lists those still available.
    """

    region: FeasibleRegion
    digits: Digits
    fixed: Floats
    exclusive: Flags
    count: int
    ends: bool
    unused: Floats | None = None

    @classmethod
    def beside(cls, region: FeasibleRegion, old: Floats, extra: int, *, ends: bool) -> RowsToFill:
        """For `extra` runs after the `old`. Whole replicates of the least used combinations join the fixed rows."""
        digits, every = Digits(region, len(old) + extra), region.combinations(8 * (len(old) + extra) + 64)
        if every is None:
            return cls(region, digits, old, np.ones(len(old), dtype=np.bool_), extra, ends)
        every_labels, old_labels = row_numbers(every, old)
        uses, fixed = np.bincount(old_labels, minlength=every_labels.max() + 1)[every_labels], [old]
        while (least := uses == uses.min()).sum() <= extra:
            fixed.append(every[least])
            uses, extra = np.where(least, uses + 1, uses), extra - int(least.sum())
        unused_labels, fixed_labels = row_numbers(every[least], np.vstack(fixed))
        return cls(region, digits, np.vstack(fixed), ~np.isin(fixed_labels, unused_labels), extra, ends, every[least])

    @property
    def total(self) -> int:
        return len(self.fixed) + self.count

    def has_few_levels(self, column: int) -> bool:
        factor = self.region.ranges[column]
        return bool(factor.categories) or has_levels_within(factor, self.total)

    def is_fine(self, column: int) -> bool:
        """Whether the factor is continuous, or a range with more steps than there are runs."""
        factor = self.region.ranges[column]
        return not (factor.categories or factor.levels) and (factor.count or math.inf) > self.total

    def rounded(self, runs: Floats) -> Floats:
        """The nearest runs that are feasible, can be printed, and repeat none."""
        return self.without_repeats(self.with_distinct_steps(self.digits.settled(runs)))

    def with_distinct_steps(self, runs: Floats) -> Floats:
        """The runs, with each value that a free factor in fine steps repeats moved to the nearest unused step."""
        region, runs = self.region, runs.copy()
        for column in (c for c in region.varying if c not in region.constrained and self.is_fine(c)):
            if count := (factor := region.ranges[column]).even_count:
                old, steps = self.fixed[:, column], factor.index_of(runs[:, column]).tolist()
                taken = set(factor.index_of(old[factor.share_outside(old) == 0]).tolist())
                wanted = taken | set(steps)
                for run, step in enumerate(steps):
                    if step in taken:
                        nearby = (step + sign * apart for apart in range(1, count) for sign in (-1, 1))
                        steps[run] = next(at for at in nearby if 0 <= at < count and at not in wanted)
                        wanted.add(steps[run])
                    taken.add(steps[run])
                runs[:, column] = factor.numbered(np.array(steps, dtype=np.int64))
        return runs

    def even_column(self, column: int) -> Floats:
        """One factor's values for the new rows, in rising order, that use its levels or slices most evenly."""
        factor, old = self.region.ranges[column], self.fixed[:, column]
        if self.has_few_levels(column):
            return least_used(factor, old, self.count)
        positions = spread_over(empty_slices(factor.positions_of(old).clip(0, 1), self.total), self.count)
        if self.ends and not len(old) and self.count > 1:
            positions = np.arange(self.count) / (self.count - 1)
        return factor.numbers_at(positions)

    def repeating(self, runs: Floats) -> Ints:
        """Which of the runs repeat an earlier one, or an exclusive fixed one."""
        fixed, own = row_numbers(self.fixed[self.exclusive], runs)
        first = np.isin(np.arange(len(own)), np.unique(own, return_index=True)[1])
        return np.flatnonzero(~first | np.isin(own, fixed))

    def without_repeats(self, runs: Floats) -> Floats:
        """The runs, with each repeat replaced by the nearest feasible run that is still unused."""
        repeats, region, runs = self.repeating(runs), self.region, runs.copy()
        if not len(repeats):
            return runs
        candidates = self.digits.rounded(region.draws()[1][: 16 * self.total]) if self.unused is None else self.unused
        candidates = candidates[region.parametrisation.is_feasible(candidates)]
        coordinates = region.coordinates_of(candidates)
        labels, taken = row_numbers(candidates, np.vstack([runs, self.fixed[self.exclusive]]))
        for run in repeats:
            squared = np.square(coordinates - region.coordinates_of(runs[[run]])).sum(axis=1).astype(np.float32)
            nearest = np.argmin(np.where(np.isin(labels, taken), np.inf, squared))
            runs[run], taken = candidates[nearest], np.append(taken, labels[nearest])
        return runs


def least_used(factor: Factor, old: Floats, count: int) -> Floats:
    levels = factor.count or 1
    before = np.bincount(factor.index_of(old[factor.share_outside(old) == 0]), minlength=levels)
    uses = before.copy()
    while (least := np.flatnonzero(uses == uses.min())).size <= count:
        uses[least], count = uses[least] + 1, count - len(least)
    uses[spread_over(least, count)] += 1
    return factor.numbered(np.repeat(np.arange(levels), uses - before))
