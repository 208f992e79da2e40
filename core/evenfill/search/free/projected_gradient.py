"""Minimise an L2 discrepancy or MaxPro by spectral projected gradient descent, within an iterated local search.

Descent seldom changes the runs' ranks, so swaps within a column perturb each minimum. `searching` calls it.
"""

import math
from collections.abc import Iterator

import numpy as np

from evenfill.criteria.l2_form import L2Form
from evenfill.search.free.basin_hopping import Chain
from evenfill.search.free.moves import BOX, push_inside
from evenfill.search.free.region import SearchRegion
from evenfill.support.arrays import Floats, fresh
from evenfill.support.compiled import inlined, kernel

_HISTORY = 8  # the search is nonmonotone: a step is accepted if it beats any of this many last accepted values


@inlined
def _sign(value: float) -> float:
    return (value > 0) - (value < 0)


@kernel
def _discrepancy(x: Floats, terms: tuple[float, ...], gradient: Floats) -> float:
    """The squared discrepancy times N², and its gradient. The form is that of criteria/l2_form.py."""
    centre, c0, c1, c2, level, slope, linear, square, total = terms
    (n, k), factors = x.shape, np.empty(x.shape[1])
    for i in range(n):
        single, diagonal, row = 1.0, 1.0, 0.0
        for c in range(k):
            z = abs(x[i, c] - centre)
            single, diagonal = single * (c0 + z * (c1 + z * c2)), diagonal * 2 * (level + slope * z)
        for c in range(k):
            z = abs(x[i, c] - centre)
            factor = c0 + z * (c1 + z * c2)
            derivative = diagonal * slope / (level + slope * z) - 2 * n * single * (c1 + 2 * z * c2) / factor
            gradient[i, c] = derivative * _sign(x[i, c] - centre)
        for j in range(i):
            product = 2.0
            for c in range(k):
                gap = abs(x[i, c] - x[j, c])
                halves = 2 * level + slope * (abs(x[i, c] - centre) + abs(x[j, c] - centre))
                factors[c] = halves + gap * (linear + square * gap)
                product *= factors[c]
            row += product
            for c in range(k):
                gap, rest = x[i, c] - x[j, c], product / factors[c]
                by_gap = linear * _sign(gap) + 2 * square * gap
                gradient[i, c] += rest * (slope * _sign(x[i, c] - centre) + by_gap)
                gradient[j, c] += rest * (slope * _sign(x[j, c] - centre) - by_gap)
        total += row + diagonal - 2 * n * single
    return total


@kernel
def _maxpro_sum(x: Floats, moving: int, gradient: Floats) -> float:
    """MaxPro's sum over pairs, and its gradient."""
    (n, k), total = x.shape, 0.0
    for i in range(n):
        for j in range(min(i, moving)):
            product = 1.0
            for c in range(k):
                product *= 0.05 / ((x[i, c] - x[j, c]) * (x[i, c] - x[j, c]) + 1e-24)  # 0.05 keeps long products near 1
            total += product
            for c in range(k):
                gap = x[i, c] - x[j, c]
                push = 2 * product * gap / (gap * gap + 1e-24)
                gradient[i, c] -= push
                gradient[j, c] += push
    return total


@inlined
def _keep_inside(x: Floats, moving: int, kind: int, centre: Floats, basis: Floats, walls: Floats, top: float) -> None:
    point = np.empty((1, len(basis)))
    for run in range(moving):
        if kind != BOX:
            for axis in range(len(basis)):
                point[0, axis] = 0.0
                for c in range(len(centre)):
                    point[0, axis] += (x[run, c] - centre[c]) * basis[axis, c]
            push_inside(point, kind, walls[min(run, len(walls) - 1) :])
        for c in range(len(centre)):
            x[run, c] = min(max(x[run, c], 0.0), top) if kind == BOX else centre[c]
            for axis in range(len(basis) * (kind != BOX)):
                x[run, c] += point[0, axis] * basis[axis, c]


@kernel
def descend(
    best: Floats,
    terms: tuple[float, ...],
    region: tuple[int, int, Floats, Floats, Floats],
    negligible: float,
    steps: int,
) -> tuple[float, int]:
    """Spectral projected gradient steps (Birgin, Martínez and Raydan), in place. Returns the value and step count.

    `terms` are a discrepancy's coefficients, with its constant last; or all 0, for MaxPro.
    """
    (n, k), (moving, kind, centre, basis, walls) = best.shape, region
    points, trial, gradient, slopes = best.copy(), best.copy(), np.zeros((n, k)), np.zeros((n, k))
    recent, least, scale, stalls, longest = np.zeros(_HISTORY), np.inf, 0.0, 0, 0.5 / n
    for step in range(steps):
        # At 1 a factor of l2star is 0, which could not be divided out again.
        _keep_inside(trial, moving, kind, centre, basis, walls, 1 - 1e-9 if terms[-1] else 1.0)
        value = _discrepancy(trial, terms, slopes) if terms[-1] else _maxpro_sum(trial, moving, slopes)
        stalls = 0 if step == 0 or value < least - negligible * abs(least) else stalls + 1
        accepted, curvature, squared, steepest = step == 0, 0.0, 0.0, 1e-300
        for at in range(_HISTORY):
            accepted = accepted or value < recent[at]
        for run in range(moving):
            for c in range(k):
                moved = trial[run, c] - points[run, c]
                curvature, squared = curvature + moved * (slopes[run, c] - gradient[run, c]), squared + moved * moved
                best[run, c] = trial[run, c] if value < least else best[run, c]
                if accepted:
                    points[run, c], gradient[run, c] = trial[run, c], slopes[run, c]
                steepest, slopes[run, c] = max(steepest, abs(gradient[run, c])), 0.0
        if accepted:
            scale = 0.1 * longest / steepest if step == 0 else squared / curvature if curvature > 0 else 4 * scale
            for at in range(_HISTORY):
                recent[at] = recent[at + 1] if at + 1 < _HISTORY else value
        else:
            scale = 0.25 * min(scale, longest / steepest)
        least = min(least, value)
        if stalls >= 2 * _HISTORY:
            break
        for run in range(moving):
            for c in range(k):
                trial[run, c] = points[run, c] - min(max(scale * gradient[run, c], -longest), longest)
    return least, step + 1


class ProjectedGradient(Chain):
    """Iterated local search for the L2 discrepancy of that `form`; without one, for MaxPro."""

    def __init__(self, form: L2Form | None, region: SearchRegion, start: Floats, rng: np.random.Generator) -> None:
        super().__init__(fresh(start), rng)
        self._region, (n, k), self._terms = region, start.shape, tuple([0.0] * 9)
        if form:
            whole = n * n * math.prod([form.whole] * k)
            terms = (form.centre, *form.single_terms, *form.half_terms, form.linear, form.square, whole)
            self._terms = tuple(map(float, terms))
        wall_cost = 0 if region.kind == BOX else 4 * len(region.walls)
        self._step_cost = n * k * (20 + n * (2.2 if form else 1.6) + wall_cost)

    def _descend(self, points: Floats, negligible: float, steps: int) -> tuple[float, bool]:
        """Descend in place. Returns the value, and whether it has stopped falling."""
        region = self._region
        if region.curved:
            points[:] = region.project(points)
        walls = region.walls_at(region.to_coordinates(points[: region.moving]))
        layout = (region.moving, region.kind, region.centre, region.basis, walls)
        value, taken = descend(points, self._terms, layout, negligible, steps)
        self.spent += 120_000 + 3 * region.wall_cost + taken * self._step_cost
        return value, taken < steps

    def _swapped(self, points: Floats) -> Floats:
        """A perturbation: runs near in rank swap values in a column. Beside fixed runs, one may instead jump."""
        region, moved, (kind, first, second, *turns) = self._region, points.copy(), self.rng.random(12).tolist()
        n, k = region.moving, points.shape[1]
        if n == 1 or (n < len(points) and kind < 0.5):
            columns, anywhere = self.rng.permutation(k)[: 1 + int(first * k)], self.rng.integers(len(region.draws))
            moved[int(second * n), columns] = region.to_points(region.draws[[anywhere]])[0, columns]
            return moved
        for turn in range(1 + int(3 * first * second)):
            column, apart = moved[:n, int(turns[turn] * k)], min(1 + int(3 * turns[3 + turn]), n - 1)
            low, order = int(turns[6 + turn] * (n - apart)), column.argsort(kind="stable")
            column[order[low]], column[order[low + apart]] = column[order[low + apart]], column[order[low]]
        return moved

    def steps(self) -> Iterator[None]:
        points, at_a_time = self.best, int(np.clip(2e7 / self._step_cost, 8, 20 if self._region.curved else 600))
        while True:
            for _ in range(3000 // at_a_time):
                value, settled = self._descend(points := points.copy(), 1e-9, at_a_time)
                self.keep_if_better(points, value)
                yield
                if settled:
                    break
            value = np.inf
            while not value < self.loss * 1.0002:
                points = self.trial = self._swapped(self.best)
                value = self._descend(points, 1e-6, 12)[0]
                yield
