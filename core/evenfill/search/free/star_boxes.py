"""Minimise the star discrepancy for k > 2, or beside fixed runs: basin hopping over ranks. `searching` calls it.

While the runs keep their ranks it is a maximum of smooth terms, one for each critical box. L-BFGS minimises their
squared excess over a bound.
"""

import numpy as np

from evenfill.search.free.basin_hopping import BasinHopping
from evenfill.search.free.lbfgs import advance, best_value, new_memory
from evenfill.support.arrays import Floats, Ints, fresh
from evenfill.support.compiled import inlined, kernel

_ORDER_PENALTY = 4.0  # the weight of the quadratic penalty on an axis's values that fall out of order


@kernel
def critical_boxes(rank: Ints, counts: Ints, corners: Ints, shares: Floats) -> tuple[int, int]:
    """List the critical boxes' `corners` and `shares` of the runs: closed boxes from the front, open from the back.

    A corner has an index into `fit`'s `x` for each axis. Returns where the closed boxes end and the open ones start.
    """
    (n, k), closed, opened = rank.shape, 0, len(shares)
    strides, index = np.ones(k, dtype=np.int64), np.zeros(k, dtype=np.int64)
    for c in range(1, k):
        strides[c] = strides[c - 1] * (n + 1)
    for cell in range(len(counts)):
        counts[cell] = 0
    for run in range(n):
        cell = 0
        for c in range(k):
            cell += (rank[run, c] + 1) * strides[c]
        counts[cell] = 1
    for stride in strides:
        for block in range(0, len(counts), stride * (n + 1)):
            for cell in range(block + stride, block + stride * (n + 1)):
                counts[cell] += counts[cell - stride]
    for cell in range(len(counts)):
        is_closed, is_open = counts[cell] > 0, True
        for c in range(k):
            is_closed = is_closed and counts[cell - strides[c]] < counts[cell]
            is_open = is_open and (index[c] == n or counts[cell + strides[c]] > counts[cell])
        opened -= is_open
        for c in range(k if is_closed or is_open else 0):
            corners[closed, c] = c * n + index[c] - 1
            corners[opened if is_open else closed + 1, c] = k * n + 1 if index[c] == n else c * n + index[c]
        shares[closed] = shares[opened if is_open else closed] = counts[cell] / n
        closed += is_closed
        for c in range(k):
            index[c] = index[c] + 1 if index[c] < n else 0
            if index[c]:
                break
    return closed, opened


@inlined
def _volume(x: Floats, corners: Ints, box: int) -> float:
    volume = 1.0
    for c in range(corners.shape[1]):
        volume *= x[corners[box, c]]
    return volume


@kernel
def fit(
    x: Floats,
    held: Ints,
    corners: Ints,
    shares: Floats,
    ends: tuple[int, int],
    tension: float,
    negligible: float,
    steps: int,
) -> tuple[float, float, int]:
    """L-BFGS on `x`: each axis's rising values, the bound, and a 1. Returns the energy, discrepancy and steps.

    The energy is the squared excess plus `tension` × bound; at 0 the bound is fixed. So are the `held` entries of `x`.
    """
    (closed, opened), k = ends, corners.shape[1]
    n, gradient, memory, start_bound = (len(x) - 2) // k, np.zeros(len(x)), new_memory(len(x)), x[-2]
    for step in range(steps):
        energy, by_bound = tension * (x[-2] - start_bound), tension
        for at in range(len(x)):
            gradient[at] = 0.0
        for start, end, sign in ((0, closed, -1.0), (opened, len(shares), 1.0)):
            for box in range(start, end):
                volume = _volume(x, corners, box)
                excess = sign * (volume - shares[box]) - x[-2]
                if excess > 0:
                    energy, by_bound = energy + excess * excess, by_bound - 2 * excess
                    for c in range(k):
                        gradient[corners[box, c]] += 2 * sign * excess * volume / (x[corners[box, c]] + 1e-300)
        for at in range(k * n):
            following = at + 1 if (at + 1) % n else len(x) - 1
            excess = x[at] - x[following]
            if excess > 0:
                energy += _ORDER_PENALTY * excess * excess
                gradient[at] += 2 * _ORDER_PENALTY * excess
                gradient[following] -= 2 * _ORDER_PENALTY * excess
        for at in held:
            gradient[at] = 0.0
        gradient[-2], gradient[-1] = by_bound if tension else 0.0, 0.0
        tolerance = negligible if tension else negligible * energy + 1e-24
        if advance(memory, x, energy, gradient, (0.3, 0.5 / n, tolerance), step == steps - 1):
            break
    stays, floor = np.zeros(k * n, dtype=np.bool_), 0.0
    for at in held:
        stays[at] = True
    for at in range(k * n):  # strictly rising, so that the runs keep their ranks
        floor = x[at] if stays[at] else (floor if at % n else 1e-6) + 1e-12
        x[at] = max(x[at], floor)
    for at in range(k * n - 1, -1, -1):
        x[at] = x[at] if stays[at] else min(x[at], x[at + 1] - 1e-12 if (at + 1) % n else 1.0)
    worst = 0.0
    for start, end, sign in ((0, closed, -1.0), (opened, len(shares), 1.0)):
        for box in range(start, end):
            worst = max(worst, sign * (_volume(x, corners, box) - shares[box]))
    return best_value(memory), worst, step + 1


@kernel
def rank_and_sort(points: Floats, rank: Ints, x: Floats) -> None:
    n, k = points.shape
    for c in range(k):
        for run in range(n):
            below = 0
            for other in range(n):
                below += points[other, c] < points[run, c] or (points[other, c] == points[run, c] and other < run)
            rank[run, c], x[c * n + below] = below, points[run, c]


class StarAboveThePlane(BasinHopping):
    patience, threshold = 60.0, 0.25

    def __init__(self, start: Floats, moving: int, rng: np.random.Generator) -> None:
        super().__init__(fresh(start), rng)
        self._moving = moving
        (n, k), cells = start.shape, (len(start) + 1) ** start.shape[1]
        self._counts, self._rank = np.empty(cells, dtype=np.int64), np.empty((n, k), dtype=np.int64)
        self._corners, self._shares = np.empty((2 * cells + 2, k), dtype=np.int64), np.empty(2 * cells + 2)
        self._offsets, self._x, self._bound = np.arange(k) * n, np.ones(n * k + 2), 1 / n

    def random_start(self) -> Floats:
        if self.rng.random() < 0.5:
            return self.perturbed(self.perturbed(self.perturbed(self.best)))
        return np.vstack([self.rng.permuted(self.best[: self._moving], axis=0), self.best[self._moving :]])

    def perturbed(self, state: Floats) -> Floats:
        (n, k), moved, (axis, near, position) = state.shape, state.copy(), self.rng.random(3).tolist()
        column, apart = moved[:, int(axis * k)], min(1 + int(near * near * near * (n - 1) * 0.6), n - 1)
        low, order = int(position * (n - apart)), column.argsort(kind="stable")
        pair = order[[low, low + apart]]
        if pair.max() < self._moving:
            column[pair] = column[pair[::-1]]
        elif pair.min() < self._moving:  # past a run that stays
            column[pair.min()] = np.clip(column[pair.max()] + (1e-6 if pair[0] < pair[1] else -1e-6), 0, 1)
        else:
            column[self.rng.integers(self._moving)] = self.rng.random()
        return moved

    def restart(self) -> None:
        self._bound = self.loss * (0.97 - 0.2 * self.rng.random())

    def _fit(self, state: Floats, penalty: float, negligible: float, steps: int) -> tuple[float, float]:
        rank_and_sort(state, self._rank, self._x)
        ends = critical_boxes(self._rank, self._counts, self._corners, self._shares)
        held = (self._rank + self._offsets)[self._moving :].ravel()
        energy, worst, taken = fit(self._x, held, self._corners, self._shares, ends, penalty, negligible, steps)
        state[:] = self._x[self._rank + self._offsets]
        boxes = ends[0] + len(self._shares) - ends[1]
        self.spent += 70_000 + 8 * len(self._counts) + taken * (200 + 20 * state.size + 1.2 * state.shape[1] * boxes)
        return energy, worst

    def minimise(self, state: Floats) -> float:
        self._x[-2] = self._bound
        return self._fit(state, 0.0, 3e-3, 60)[0]

    def polish(self, state: Floats) -> None:
        state, self._x[-2] = state.copy(), self._bound
        for excess in (1e-2, 1e-3, 1e-4, 1e-5, 1e-7):
            penalty = excess * self._bound * state.size
            worst = self._fit(state, penalty, 1e-5 * penalty * excess * self._bound, 600)[1]
            if self._x[-2] > self.loss:  # the discrepancy is higher still, so it cannot beat the best
                return
            self.keep_if_better(state.copy(), worst)
