"""A feasible region in which categories weigh the same, however much of it the constraints leave to each."""

from functools import cached_property

import numpy as np

from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Floats, Ints, fresh

_RAKINGS, _EQUAL_WITHIN = 400, 0.004
_FEW_DRAWS = 64


def constrained_categories(region: FeasibleRegion) -> list[int]:
    return [column for column in region.constrained if len(region.ranges[column].categories) > 1]


def strata_of(runs: Floats, columns: list[int]) -> tuple[Ints, Ints]:
    """The combinations of these columns' categories that occur, and each run's index among them."""
    combinations, labels = np.unique(runs[:, columns].astype(np.int64), axis=0, return_inverse=True)
    return combinations, labels.ravel()


def _raked(combinations: Ints, weights: Floats) -> Floats:
    """Iterative proportional fitting: the nearest weights at which each column's categories have equal sums."""
    for _ in range(_RAKINGS if combinations.shape[1] > 1 else 1):
        for categories in combinations.T:
            sums = np.bincount(categories, weights)
            weights = weights / (sums[categories] * np.count_nonzero(sums) + 1e-300)
    return weights


class EqualCategories(FeasibleRegion):
    """The region's own runs, drawn so that the constrained categories are as equally likely as they can be."""

    def __init__(self, region: FeasibleRegion) -> None:
        columns, draws = constrained_categories(region), region.draws()[1]
        examples, rare = region.examples, region.examples[min(len(draws), 2**15) :]
        vars(self).update(vars(region), examples=examples)
        vars(self).pop("level_shares", None)
        runs = np.vstack([draws, rare])
        combinations, labels = strata_of(runs, columns)
        drawn = np.bincount(labels[: len(draws)], minlength=len(combinations))
        # Examples from small pieces are not uniform, so they serve only where the draws are too few.
        used = (np.arange(len(runs)) < len(draws)) | (drawn[labels] < _FEW_DRAWS)
        weights = _raked(combinations, np.maximum(drawn, 1) / len(draws))
        self._shares = {
            column: fresh(np.bincount(categories, weights, len(region.ranges[column].categories)))
            for column, categories in zip(columns, combinations.T)
        }
        self.equal_columns = [c for c, own in self._shares.items() if np.ptp(own[own > 0]) < _EQUAL_WITHIN]
        sizes = np.ceil(weights * len(draws)).astype(np.int64)
        members = (np.resize(np.flatnonzero(used & (labels == at)), size) for at, size in enumerate(sizes))
        # The strata take turns, so that any block of the draws is even too.
        turns = np.concatenate([(np.arange(size) + 0.5) / size for size in sizes])
        chosen = runs[np.concatenate([*members])[np.argsort(turns, kind="stable")[: len(draws)]]]
        self._pool = np.vstack([chosen, chosen])

    @cached_property
    def level_shares(self) -> dict[int, Floats]:
        shares = super().level_shares | self._shares
        return shares | {c: (shares[c] > 0) / np.count_nonzero(shares[c]) for c in self.equal_columns}

    def _uniform_runs(self) -> Floats:
        return self.draws()[1]


def with_equal_categories(region: FeasibleRegion) -> FeasibleRegion:
    """The region itself, unless a constraint names a factor with categories."""
    return EqualCategories(region) if constrained_categories(region) else region
