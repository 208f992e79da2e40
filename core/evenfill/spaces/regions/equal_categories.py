"""A feasible region in which categories weigh the same, however much of it the constraints leave to each."""

from functools import cached_property

import numpy as np

from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Floats, Ints, fresh

_RAKINGS, _REACHED_WITHIN = 400, 0.004
_FEW_DRAWS = 64


def constrained_categories(region: FeasibleRegion) -> list[int]:
    return [column for column in region.constrained if len(region.ranges[column].categories) > 1]


def strata_of(runs: Floats, columns: list[int]) -> tuple[Ints, Ints]:
    """The combinations of these columns' categories that occur, and each run's index among them."""
    combinations, labels = np.unique(runs[:, columns].astype(np.int64), axis=0, return_inverse=True)
    return combinations, labels.ravel()


def _wanted_shares(runs: Floats, column: int, count: int, total: int) -> Floats:
    """Equal shares of `total` runs, except that no category gets more than it has different runs."""
    own = (runs[runs[:, column] == category][: 16 * total + 64] for category in range(count))
    room = np.array([len(np.unique(rows, axis=0)) for rows in own], dtype=np.float64)
    below = np.sort(room)
    # The level that each would get if all the smaller ones were full. The highest of these holds.
    level = ((total - np.r_[0, np.cumsum(below)[:-1]]) / np.arange(count, 0, -1)).max()
    wanted = np.minimum(room, level)
    return fresh(wanted / wanted.sum())


def _raked(combinations: Ints, weights: Floats, wanted: list[Floats]) -> Floats:
    """Iterative proportional fitting: the nearest weights at which each column's categories have the wanted sums."""
    for _ in range(_RAKINGS if len(wanted) > 1 else 1):
        for categories, shares in zip(combinations.T, wanted):
            weights = weights * shares[categories] / (np.bincount(categories, weights)[categories] + 1e-300)
    return weights


class EqualCategories(FeasibleRegion):
    """The region's own runs, drawn so that the constrained categories share `total` runs as equally as they can."""

    def __init__(self, region: FeasibleRegion, total: int) -> None:
        columns, draws = constrained_categories(region), region.draws()[1]
        runs = np.vstack([draws, region.rare_examples])
        vars(self).update(vars(region), examples=region.examples)
        vars(self).pop("level_shares", None)
        combinations, labels = strata_of(runs, columns)
        drawn = np.bincount(labels[: len(draws)], minlength=len(combinations))
        # Examples from small pieces are not uniform, so they serve only where the draws are too few.
        used = (np.arange(len(runs)) < len(draws)) | (drawn[labels] < _FEW_DRAWS)
        wanted = [_wanted_shares(runs, column, len(region.ranges[column].categories), total) for column in columns]
        weights = _raked(combinations, np.maximum(drawn, 1) / len(draws), wanted)
        self._shares, self.equal_columns = dict[int, Floats](), ()
        for column, categories, shares in zip(columns, combinations.T, wanted):
            self._shares[column] = fresh(np.bincount(categories, weights, len(shares)))
            if np.abs(self._shares[column] - shares).max() < _REACHED_WITHIN:
                self._shares[column], self.equal_columns = shares, (*self.equal_columns, column)
        sizes = np.ceil(weights * len(draws)).astype(np.int64)
        members = (np.resize(np.flatnonzero(used & (labels == at)), size) for at, size in enumerate(sizes))
        # The strata take turns, so that any block of the draws is even too.
        turns = np.concatenate([(np.arange(size) + 0.5) / size for size in sizes])
        chosen = runs[np.concatenate([*members])[np.argsort(turns, kind="stable")[: len(draws)]]]
        self._pool = np.vstack([chosen, chosen])

    @cached_property
    def level_shares(self) -> dict[int, Floats]:
        return super().level_shares | self._shares

    def _uniform_runs(self) -> Floats:
        return self.draws()[1]


def with_equal_categories(region: FeasibleRegion, total: int) -> FeasibleRegion:
    """The region itself, unless a constraint names a factor with categories."""
    return EqualCategories(region, total) if constrained_categories(region) else region
