"""Threshold accepting (Dueck and Scheuer) in a feasible region, which `multistart` calls for levels and pair criteria.

A proposal swaps a factor's values between two runs, or moves one run. Proposals are rounded and checked against the
constraints a batch at a time, and accepted if they raise the loss by less than a threshold that falls to zero.
"""

from collections.abc import Callable

import numpy as np

from evenfill.geometry.nearest import nearest_run
from evenfill.geometry.neighbours import neighbour_distances
from evenfill.geometry.potentials import mean_distances
from evenfill.search.constrained.exchange_kernel import COVERAGE, MAXIMIN, MAXPRO, SUPPORT, exchange, pair_loss
from evenfill.search.constrained.factor_groups import FactorGroups
from evenfill.search.constrained.objectives import Objective, raised
from evenfill.search.rows_to_fill import RowsToFill
from evenfill.spaces.regions.bounding import random_neighbours
from evenfill.support.arrays import Floats, Ints, Singles, fresh

_BATCH = 768
# The first threshold, as a multiple of the loss per run.
_THRESHOLDS = {SUPPORT: 0.03, COVERAGE: 0.1, MAXIMIN: 2.0, MAXPRO: 1.2}


class ThresholdAccepting:
    def __init__(
        self, to_fill: RowsToFill, objective: Objective, groups: FactorGroups, rng: np.random.Generator
    ) -> None:
        self._to_fill, self._objective, self._groups, self._rng = to_fill, objective, groups, rng
        columns = to_fill.region.parametrisation.independent
        self._swappable = np.array(columns + 2 * groups.balanced if to_fill.count > 1 else [], dtype=np.int64)
        # Support points have their continuous values from the fixed-point steps, so proposals only swap those.
        only_swaps = objective.mode == SUPPORT and not groups.listed
        self._kept = groups.balanced + groups.continuous if only_swaps else groups.balanced
        size = _BATCH // (8 if objective.mode == COVERAGE else 1)
        self._moves = 0 if len(self._kept) == len(columns) else size // 2
        self._swaps = size - self._moves if len(self._swappable) else 0

    def run(
        self, runs: Floats, batches: int, temperature: float, probes: Singles, report: Callable[[float], object]
    ) -> Floats:
        """The runs after so many `batches` of proposals. `temperature` scales the thresholds; at 0 only gains count."""
        objective, to_fill, mode, runs = self._objective, self._to_fill, self._objective.mode, runs.copy()
        x, shape = objective.coordinates(np.vstack([runs, to_fill.fixed]))
        exclusive = np.concatenate([np.ones(len(runs), dtype=np.bool_), to_fill.exclusive])

        def single_terms(points: Floats) -> Floats:
            return mean_distances(points, probes) if mode == SUPPORT else np.zeros(len(points))

        singles = single_terms(x)
        cover = fresh(np.transpose(nearest_run(x, probes))) if mode == COVERAGE else np.empty((0, 2))
        for done in range(batches if self._moves or self._swaps else 0):
            report(done / batches)
            if done % (1 + len(x) // 100) == 0:
                if mode == MAXIMIN:
                    shape = np.array([np.square(np.median(neighbour_distances(x[exclusive]))).clip(1e-12, 1e6)])
                loss = singles.mean() if mode == SUPPORT else self._loss(x, shape, cover)
            remaining = max(1 - 1.15 * done / batches, 0.0)
            if (batch := self._batch(runs, 0.15 + remaining)) is None:
                break
            rows, proposals = batch
            settings = proposals.reshape(-1, runs.shape[1])
            new_x = objective.coordinates(settings)[0].reshape(len(rows), 2, x.shape[1])
            new_singles, swaps = np.repeat(single_terms(new_x[:, 0])[:, None], 2, axis=1), rows[:, 0] != rows[:, 1]
            new_singles[swaps, 1] = single_terms(new_x[swaps, 1])
            shares = _THRESHOLDS[mode] * temperature * remaining * remaining * self._rng.random(len(rows))
            thresholds, taken = loss / len(x) * (shares - 1e-7), np.zeros(len(rows), dtype=np.bool_)
            coverage, offered = (probes, objective.power, cover), (rows, new_x, new_singles)
            quotas = self._quota_terms(runs, proposals, loss / len(x), done / batches)
            exchange(mode, (x, singles, exclusive), shape, coverage, offered, quotas, thresholds, taken)
            for pair, proposal in zip(rows[taken], proposals[taken]):
                runs[pair] = proposal
        return runs

    def _quota_terms(
        self, runs: Floats, proposals: Floats, loss_per_run: float, done: float
    ) -> tuple[Ints, Ints, Ints, Ints, float]:
        """The kernel's `quotas`, of which a plain search has none."""
        none = np.empty((len(runs), 0), dtype=np.int64)
        return none, np.empty((len(proposals), 2, 0), dtype=np.int64), none.ravel(), none, 0.0

    def _loss(self, x: Floats, shape: Floats, cover: Floats) -> float:
        if self._objective.pairwise:
            return pair_loss(self._objective.mode, x, shape)
        return float(raised(cover[:, 0], self._objective.power).mean())

    def _batch(self, runs: Floats, reach: float) -> tuple[Ints, Floats] | None:
        """Feasible proposals: the two rows that each replaces, one and the same for a move, and their settings.

        None ends the search.
        """
        parametrisation, listed = self._to_fill.region.parametrisation, self._groups.listed
        rng, swaps = self._rng, self._swaps
        rows = rng.integers(0, len(runs), (swaps + self._moves, 2))
        rows[swaps:, 1] = rows[swaps:, 0]
        proposals = runs[rows]
        if swaps:
            which, columns = np.arange(swaps), self._swappable[rng.integers(0, len(self._swappable), swaps)]
            proposals[which, :, columns] = proposals[which, ::-1, columns]
        if self._moves:
            proposals[swaps:] = self._moved(runs[rows[swaps:, 0]], reach)[:, None]
        completed = parametrisation.completed(proposals.reshape(-1, runs.shape[1]))
        useful = parametrisation.is_feasible(completed).reshape(-1, 2).all(axis=1)
        differs = proposals != runs[rows]
        useful &= differs.any(axis=(1, 2))
        needed = self._groups.first_with_value(runs)[rows[swaps:, 0]]
        useful[swaps:] &= ~(differs[swaps:, 0][:, listed] & needed).any(axis=1)
        kept = rng.permutation(np.flatnonzero(useful))
        return rows[kept], proposals[kept]

    def _moved(self, old: Floats, reach: float) -> Floats:
        """A proposed new position for each run: mostly a random neighbour, and for one in twelve a uniform draw."""
        region, rng = self._to_fill.region, self._rng
        moved = random_neighbours(region.bounding, old, np.square(np.square(rng.random(len(old)))) * reach, rng)
        draws = region.draws()[1]
        moved[::12] = draws[rng.integers(0, len(draws), len(moved[::12]))]
        moved[:, self._kept] = old[:, self._kept]
        return self._to_fill.digits.rounded(moved)
