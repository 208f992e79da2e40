"""Lower a plan's IMSE by exchanging levels and categories. Only changes that keep to the quotas are made.

Each batch of proposals is scored by updates of rank two, on one sample of the prior, and its best is taken.
"""

from collections.abc import Callable
from itertools import islice

import numpy as np

from evenfill.criteria.imse import Prior, variance_cost
from evenfill.geometry.matern import correlations
from evenfill.search.quotas import Quotas
from evenfill.search.rows_to_fill import RowsToFill
from evenfill.spaces.regions.bounding import random_neighbours
from evenfill.spaces.regions.scaling import model_inputs
from evenfill.support.arrays import Flags, Floats, Ints, fresh
from evenfill.support.compiled import inlined, kernel
from evenfill.support.linear_algebra import dot, inverse_factor, inverse_from, product

_BATCH, _ORDERS, _PATIENCE = 48, 24, 12
# A constant in the kernel stands for the unknown mean. Updates of an inverse need more noise than a fresh solve does.
_CONSTANT, _NOISE = 2.0, 1e-5


@inlined
def _explained(first: Floats, second: Floats, covariance: Floats, pair: bool) -> float:
    """The mean over the probes of cᵀS⁻¹c, where c has an entry of `first`, and for a pair one of `second`."""
    if not pair:
        return float(dot(first, first) / covariance[0, 0] / len(first))
    total = dot(first, first) * covariance[1, 1] + dot(second, second) * covariance[0, 0]
    total -= 2 * dot(first, second) * covariance[0, 1]
    return float(total / (covariance[0, 0] * covariance[1, 1] - covariance[0, 1] ** 2) / len(first))


@kernel
def _changes(runs: Floats, probes: Floats, categorical: Flags, lengths: Floats, rows: Ints, new: Floats) -> Floats:
    """The change in the mean variance if each two `rows` were replaced by two `new` runs. A row twice is one run."""
    columns, changes = runs.T.copy(), np.empty(len(rows))
    own = correlations(runs, columns, categorical, lengths)[0] + _CONSTANT + _NOISE * np.eye(len(runs))
    inverse = inverse_from(inverse_factor(own))
    weights = product(inverse, correlations(runs, probes, categorical, lengths)[0] + _CONSTANT)
    to_runs = correlations(new, columns, categorical, lengths)[0] + _CONSTANT
    among = correlations(new, new.T.copy(), categorical, lengths)[0] + _CONSTANT + _NOISE * np.eye(len(new))
    own_weights = product(to_runs, inverse)
    residuals = correlations(new, probes, categorical, lengths)[0] + _CONSTANT - product(to_runs, weights)
    block, shares, covariance = np.empty((2, 2)), np.empty((2, 2)), np.empty((2, 2))
    for at in range(len(rows)):
        a, b, pair = rows[at, 0], rows[at, 1], rows[at, 0] != rows[at, 1]
        block[0, 0], block[1, 1], block[0, 1] = inverse[a, a], inverse[b, b], inverse[a, b] if pair else 0.0
        determinant = block[0, 0] * block[1, 1] - block[0, 1] ** 2
        for side in range(2):  # what the new run had from the two that leave
            on_a, on_b = own_weights[2 * at + side, a], own_weights[2 * at + side, b] if pair else 0.0
            shares[side, 0] = (on_a * block[1, 1] - on_b * block[0, 1]) / determinant
            shares[side, 1] = (on_b * block[0, 0] - on_a * block[0, 1]) / determinant
            for m in range(weights.shape[1]):
                residuals[2 * at + side, m] += shares[side, 0] * weights[a, m] + shares[side, 1] * weights[b, m]
            for other in range(side + 1):
                i, j = 2 * at + other, 2 * at + side
                regained = shares[side, 0] * own_weights[i, a] + shares[side, 1] * own_weights[i, b]
                covariance[other, side] = among[i, j] - dot(own_weights[i], to_runs[j]) + regained
        lost = _explained(weights[a], weights[b], block, pair)
        changes[at] = lost - _explained(residuals[2 * at], residuals[2 * at + 1], covariance, pair)
    return changes


class ImseExchange:
    def __init__(self, to_fill: RowsToFill, quotas: Quotas, prior: Prior, rng: np.random.Generator) -> None:
        self._to_fill, self._quotas, self._prior, self._rng = to_fill, quotas, prior, rng
        region, k = to_fill.region, len(prior.categorical)
        self._coarse = [column for column in region.parametrisation.independent if not to_fill.is_fine(column)]
        self._free = [column for column in range(len(region.ranges)) if column not in region.constrained]
        self._may_move = any(region.ranges[column].count for column in region.constrained)
        self._probes, self._orders = max(128, 2 << to_fill.total.bit_length()), max(_ORDERS // k, 1) * k
        one = variance_cost(to_fill.total, k, self._probes) + _BATCH * self._probes * (9 + 0.2 * to_fill.total)
        self._batch_cost = 1e6 + self._orders * one

    def run(self, runs: Floats, budget: float, report: Callable[[float], object]) -> Floats:
        """The runs after about so many nanoseconds of batches. A missed quota is mended first."""
        if not (self._coarse or (self._may_move and self._quotas.penalty(runs)[0])):
            return runs
        to_fill, runs, idle = self._to_fill, runs.copy(), 0
        sample, batches = list(islice(self._prior.draws(self._probes), self._orders)), int(budget / self._batch_cost)
        for done in range(batches):
            report(done / batches)
            penalty = self._quotas.penalty(runs)[0]
            rows, proposals = self._batch(runs, penalty)
            if (idle := idle + 1) > _PATIENCE + to_fill.count // 2 or not (penalty or self._coarse):
                break
            if not len(rows):
                continue
            inputs, new = (
                self._inputs(np.vstack([runs, to_fill.fixed])),
                self._inputs(proposals.reshape(-1, runs.shape[1])),
            )
            changes = np.sum([_changes(inputs, at, self._prior.categorical, own, rows, new) for at, own in sample], 0)
            for best in np.argsort(changes, kind="stable")[:3]:
                changed = runs.copy()
                changed[rows[best]] = proposals[best]
                better = (self._quotas.penalty(changed)[0], changes[best]) < (penalty, -1e-7)
                if better and not len(to_fill.repeating(changed)):
                    runs, idle = changed, 0
                    break
        return runs

    def _inputs(self, settings: Floats) -> Floats:
        region = self._to_fill.region
        return np.round(model_inputs(region.varying_columns(region.points_of(settings)), region) * 2**24) / 2**24

    def _batch(self, runs: Floats, penalty: int) -> tuple[Ints, Floats]:
        """Feasible swaps of a level between two runs, and moves of one run; if any would mend a quota, only those."""
        region, rng, quotas = self._to_fill.region, self._rng, self._quotas
        rows = rng.integers(0, len(runs), (8 * _BATCH, 2))
        moves = (rng.random(len(rows)) < (0.9 if penalty else 0.5) * self._may_move) | (not self._coarse)
        rows[moves, 1] = rows[moves, 0]
        proposals, swaps = runs[rows], np.flatnonzero(~moves)
        if len(swaps):
            columns = rng.choice(self._coarse, len(swaps))
            proposals[swaps, :, columns] = proposals[swaps, ::-1, columns]
        if moves.any():
            old = runs[rows[moves, 0]]
            sizes = np.square(np.square(rng.random(len(old))))
            moved = self._to_fill.digits.rounded(random_neighbours(region.bounding, old, sizes, rng))
            moved[:, self._free] = old[:, self._free]
            proposals[moves] = moved[:, None]
        settings = region.parametrisation.completed(proposals.reshape(-1, runs.shape[1]))
        useful = region.parametrisation.is_feasible(settings).reshape(-1, 2).all(axis=1)
        useful &= (proposals != runs[rows]).any(axis=(1, 2))
        labels = quotas.labels(runs)
        leaving, joining = quotas.changes(quotas.counts(labels), promised_only=True)
        before, after = labels[rows[:, 0]], quotas.labels(proposals[:, 0])
        costs = np.where((before != after) & moves[:, None], leaving[before] + joining[after], 0).sum(axis=1)
        kept = np.flatnonzero(useful & ((costs < 0) if (useful & (costs < 0)).any() else (costs == 0)))[:_BATCH]
        return np.ascontiguousarray(rows[kept]), fresh(proposals[kept])
