"""How many runs a plan promises to each level, each category and each piece of an either-or region."""

from collections.abc import Sequence

import numpy as np

from evenfill.spaces.constraints import Term
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.spaces.regions.pieces import meets
from evenfill.spaces.space import takes
from evenfill.support.arrays import Flags, Floats, Ints

# The penalty for each run by which a count misses its promise, where missing its rounded share costs 1; and for a
# piece or a category without a run.
PROMISE_WEIGHT, _PIECE_WEIGHT, _CATEGORY_WEIGHT = 16, 512, 2048
# A range of more steps than this, and than there are runs, is as fine as a continuous factor.
_MOST_STEPS = 200
_ANY = 2**40
_NO_QUOTA, _ONE_PROMISED, _ONE_PREFERRED = (
    (0, 0, _ANY, 0, _ANY),
    (_PIECE_WEIGHT, 0, _ANY, 0, _ANY),
    (0, 0, _ANY, 1, _ANY),
)


def apportioned(shares: Floats, least: Ints, total: int) -> Floats:
    """The total in proportion to the shares, except that each entry gets at least its `least`."""
    wanted, held = least.astype(np.float64), shares == 0
    while not held.all():
        wanted = np.where(held, least, shares * (total - least[held].sum()) / shares[~held].sum())
        if not (short := wanted < least).any():
            break
        held |= short
    return np.maximum(wanted, least)


def _rounded(wanted: Floats, slack: float) -> Ints:
    return np.array([np.floor(wanted + slack), np.ceil(wanted - slack)], dtype=np.int64)


def _within_one(wanted: Floats, slack: float) -> Ints:
    return np.array([np.ceil(wanted - 1 - slack), np.floor(wanted + 1 + slack)], dtype=np.int64)


class Quotas:
    """Bounds on how many of the new runs fall in each *class*: a level or category, or a piece of the region.

    A run's `labels` are its class for each of the `columns`, and then for each of the `conditions`, or class 0 where
    it does not meet one. For each class, `table` has the penalty for having no run, the least and most runs that are
    promised, and its exact share rounded down and up. `kept` are further conditions that some run must go on meeting.
    Where pieces overlap, a run that they share keeps the promise, and a run for each is preferred.
    """

    def __init__(self, region: FeasibleRegion, fixed: Floats, count: int, kept: Sequence[Term] = ()) -> None:
        self._region, self._fixed, self._count, self._feasible = region, fixed, count, region.is_feasible(fixed)
        self.columns = [column for column in region.varying if self._has_quota(column)]
        self.pieces, unshared = region.required_pieces
        self.conditions = [*self.pieces, *kept, *unshared]
        tables = [np.array([_NO_QUOTA]), *map(self._level_table, self.columns)]
        for at, condition in enumerate(self.conditions):
            quota = _ONE_PROMISED if at < len(self.pieces) + len(kept) else _ONE_PREFERRED
            tables.append(np.array([_NO_QUOTA if meets(condition, fixed[self._feasible]).any() else quota]))
        self.table: Ints = np.ascontiguousarray(np.vstack(tables), dtype=np.int64)
        # For each label of a run, its first class; and last, the number of classes.
        self.starts = np.cumsum([len(table) for table in tables])

    def _has_quota(self, column: int) -> bool:
        factor, total = self._region.ranges[column], len(self._fixed) + self._count
        if not (factor.levels or 1 < (factor.count or 0) <= max(_MOST_STEPS, total)):
            return False
        # Where runs are few, none may repeat, so the wide levels of a logarithmic scale cannot have their share.
        return bool(factor.even_count) or self._region.combinations(8 * total) is None

    def _level_table(self, column: int) -> Ints:
        region, count = self._region, self._count
        factor, old, constrained = region.ranges[column], self._fixed[:, column], column in region.constrained
        shares, equal = region.level_shares[column], not constrained and bool(factor.even_count)
        equal |= column in region.equal_columns
        slack = 1e-9 if equal else min(2e-4 * (len(old) + count), 0.02)  # for the error of the shares

        def counts(rows: Flags) -> Ints:
            return np.bincount(factor.index_of(old[rows]), minlength=len(shares))

        # An old run outside the region says nothing of a level's share of it. It has still used a free factor's level.
        before = counts(takes(factor, old) & (self._feasible | (not constrained)))
        needed = np.zeros(len(shares), dtype=np.bool_)
        if factor.categories:
            needed = (before == 0) & np.isin(np.arange(len(shares)), region.examples[:, column])
        total, least = int(before.sum()) + count, before + (needed & (needed.sum() <= count))
        wanted = apportioned(shares, least, total)
        if equal:
            promised = _rounded(wanted, slack) - before
            # The searches count an old run between two levels at the nearer, and that is even use too.
            near = counts((factor.share_outside(old) == 0) & (self._feasible | (not constrained)))
            also = _rounded(apportioned(shares, near, int(near.sum()) + count), slack) - near
            promised = np.array([np.minimum(promised[0], also[0]), np.maximum(promised[1], also[1])])
        else:
            promised = _within_one(shares * total, slack)
            if (least > promised[1]).any() or np.maximum(least, promised[0]).sum() > total:  # out of reach
                promised = _within_one(wanted, slack)
            promised -= before
        aim = (_rounded(wanted, slack) - before).clip(*promised)
        return np.column_stack([_CATEGORY_WEIGHT * needed, *promised, *aim])

    def labels(self, runs: Floats) -> Ints:
        ranges, labels = self._region.ranges, np.empty((len(runs), len(self.starts) - 1), dtype=np.int64)
        for at, column in enumerate(self.columns):
            labels[:, at] = self.starts[at] + ranges[column].index_of(runs[:, column])
        for at, condition in enumerate(self.conditions, len(self.columns)):
            labels[:, at] = np.where(meets(condition, runs), self.starts[at], 0)
        return labels

    def counts(self, labels: Ints) -> Ints:
        return np.bincount(labels.ravel(), minlength=len(self.table))

    def penalties(self, counts: Ints) -> tuple[Ints, Ints]:
        """For each class, the penalty for a broken promise, and that for missing its rounded share."""
        absent, least, most, down, up = self.table.T
        broken = absent * (counts == 0) + PROMISE_WEIGHT * np.abs(counts - counts.clip(least, most))
        return broken, np.abs(counts - counts.clip(down, up))

    def changes(self, counts: Ints, *, promised_only: bool = False) -> tuple[Ints, Ints]:
        """For each class, the change in its whole penalty if a run leaves it, and if one joins it."""
        penalties = (self.penalties(counts + step) for step in (-1, 0, 1))
        fewer, now, more = (broken if promised_only else broken + uneven for broken, uneven in penalties)
        return fewer - now, more - now

    def penalty(self, runs: Floats) -> tuple[int, int]:
        """The sums of the `penalties`. The first is 0 if the runs keep every promise."""
        broken, uneven = self.penalties(self.counts(self.labels(runs)))
        return int(broken.sum()), int(uneven.sum())

    def lacks_a_run(self, runs: Floats) -> bool:
        """Whether a category or a piece has none."""
        return bool(self.table[self.counts(self.labels(runs)) == 0, 0].any())

    def unmet(self, runs: Floats) -> tuple[list[int], int]:
        """The columns whose level counts break their promise, and how many pieces have no run."""
        counts = self.counts(self.labels(runs))
        outside = counts != counts.clip(self.table[:, 1], self.table[:, 2])
        columns = [c for c, start, end in zip(self.columns, self.starts, self.starts[1:]) if outside[start:end].any()]
        return columns, int(np.count_nonzero(self.penalties(counts)[0][self.starts[len(self.columns)] :]))
