"""Maximin designs as sphere packings: basin hopping on the balls' summed squared overlap, minimised by L-BFGS.

To polish, the diameter varies too: `pressure` × diameter is subtracted from that energy, and the pressure falls
towards 0. `searching` calls it for the least distance.
"""

import math

import numpy as np

from evenfill.search.free.basin_hopping import BasinHopping
from evenfill.search.free.lbfgs import advance, best_value, new_memory
from evenfill.search.free.moves import BALL, BOX, SPHERE, accept_hop, least_distance, matmul, perturb
from evenfill.search.free.region import SearchRegion
from evenfill.search.latin.annealing_kernels import copy_into
from evenfill.support.arrays import Floats, Ints, fresh
from evenfill.support.compiled import inlined, kernel

_SKIN = 1.45  # pairs are listed up to this many diameters apart
_THRESHOLD, _CONVERGED, _MOST_STEPS, _NO_OVERLAP = 0.1, 1e-4, 400, 1e-20
_ROUGH_UNTIL = 1.5e7  # until this much work is spent, polishing is coarse, as better designs soon follow
_NS_PER_WORK = 1.5  # estimated nanoseconds for a unit of the work that the kernels count


@inlined
def _squared_distance(x: Floats, i: int, j: int, k: int) -> float:
    total = 0.0
    for c in range(k):
        total += (x[i + c] - x[j + c]) * (x[i + c] - x[j + c])
    return total


@inlined
def _wall_energy(x: Floats, gradient: Floats, start: int, k: int, kind: int, walls: Floats, wall_set: int) -> float:
    """The penalty for one run's lying outside the region: twice the squared distance. Sets the run's gradient."""
    energy = 0.0
    if kind == BOX:
        for c in range(start, start + k):
            beyond = x[c] - min(max(x[c], -0.5), 0.5)
            energy, gradient[c] = energy + 2 * beyond * beyond, 4 * beyond
        return energy
    squared_norm = 1e-300
    for c in range(start, start + k):
        squared_norm, gradient[c] = squared_norm + x[c] * x[c], 0.0
    if kind == SPHERE or (kind == BALL and squared_norm > 1):
        beyond = math.sqrt(squared_norm) - 1
        for c in range(start, start + k):
            gradient[c] = 4 * beyond * x[c] / (1 + beyond)
        return 2 * beyond * beyond
    for wall in range(walls.shape[1]):
        beyond = -walls[wall_set, wall, k]
        for c in range(k):
            beyond += walls[wall_set, wall, c] * x[start + c]
        if beyond > 0:
            energy += 2 * beyond * beyond
            for c in range(k):
                gradient[start + c] += 4 * beyond * walls[wall_set, wall, c]
    return energy


@inlined
def _overlap_in_metric(metric: Floats, x: Floats, gradient: Floats, i: int, j: int, mapped: Floats) -> float:
    """The overlap of two runs under a second metric, a linear map. Its force is added to the gradient."""
    squared = 1e-300
    for row in range(len(metric)):
        mapped[row] = 0.0
        for c in range(metric.shape[1]):
            mapped[row] += metric[row, c] * (x[i + c] - x[j + c])
        squared += mapped[row] * mapped[row]
    overlap = max(float(x[-1]) - math.sqrt(squared), 0.0)
    for row in range(len(metric) if overlap else 0):
        for c in range(metric.shape[1]):
            push = 2 * overlap / math.sqrt(squared) * mapped[row] * metric[row, c]
            gradient[i + c] -= push
            gradient[j + c] += push
    return overlap


@inlined
def _list_pairs(x: Floats, k: int, moving: int, reach: float, pairs: Ints) -> int:
    """Verlet's neighbour list: the pairs within `reach`. Returns their number."""
    count = 0
    for i in range(0, len(x) - 1, k):
        for j in range(0, min(i, moving * k), k):
            pairs[count, 0], pairs[count, 1] = i, j
            count += _squared_distance(x, i, j, k) < reach * reach
    return count


@inlined
def _drift(x: Floats, listed_at: Floats, k: int) -> float:
    """An upper bound on how much any overlap has grown since the neighbour list was made."""
    widest = 0.0
    for i in range(0, len(x) - 1, k):
        total = 0.0
        for c in range(i, i + k):
            total += (x[c] - listed_at[c]) * (x[c] - listed_at[c])
        widest = max(widest, total)
    return 2 * math.sqrt(widest) + float(x[-1] - listed_at[-1])


@kernel
def minimise_overlap(
    x: Floats, region: tuple[int, int, Floats, Floats], pressure: float, negligible: float, steps: int, pairs: Ints
) -> tuple[float, float]:
    """Lower the overlap. `x` ends with the diameter, which grows under any `pressure`. Also returns the work done."""
    gradient, memory, listed_at = np.zeros(len(x)), new_memory(len(x)), x.copy()
    (moving, kind, walls, metric), start_diameter = region, x[-1]
    k = walls.shape[2] - 1
    n, mapped = (len(x) - 1) // k, np.empty(len(metric))
    count, work = -1, 0.0
    for step in range(steps):
        if count < 0 or _drift(x, listed_at, k) > (_SKIN - 1) * listed_at[-1]:
            count, work = _list_pairs(x, k, moving, _SKIN * x[-1], pairs), work + 0.4 * n * n * (1 + 0.5 * k)
            for c in range(len(x)):
                listed_at[c] = x[c]
        diameter = x[-1]
        energy, slope = pressure * (start_diameter - diameter), -pressure  # slope: the derivative by the diameter
        for run in range(moving):
            energy += _wall_energy(x, gradient, run * k, k, kind, walls, min(run, len(walls) - 1))
        for pair in range(count):
            i, j = pairs[pair, 0], pairs[pair, 1]
            squared = _squared_distance(x, i, j, k)
            if squared < diameter * diameter:
                distance = math.sqrt(squared) + 1e-300
                overlap = diameter - distance
                energy, slope, force = energy + overlap * overlap, slope + 2 * overlap, 2 * overlap / distance
                for c in range(k):
                    push = force * (x[i + c] - x[j + c])
                    gradient[i + c] -= push
                    gradient[j + c] += push
        for pair in range(count if len(metric) else 0):
            overlap = _overlap_in_metric(metric, x, gradient, pairs[pair, 0], pairs[pair, 1], mapped)
            energy, slope = energy + overlap * overlap, slope + 2 * overlap
        for c in range(moving * k, n * k):
            gradient[c] = 0.0
        gradient[-1] = slope if pressure else 0.0
        work += 200 + n * k * (16 + walls.shape[1] * (kind != BOX)) + count * (3 + 1.5 * k * (1 + len(metric)))
        tolerance = negligible if pressure else negligible * energy + 1e-26
        if advance(memory, x, energy, gradient, (0.15, 0.5 * diameter, tolerance), step == steps - 1):
            break
    return best_value(memory), work


@kernel
def hop(
    chain: tuple[Floats, Floats, Floats],
    region: tuple[int, int, Floats, Floats],
    draws: Floats,
    diameter: float,
    hops: int,
    pairs: Ints,
    rng: np.random.Generator,
) -> float:
    """`BasinHopping.take_hops` between straight walls, with no return to Python for each. Returns the work done."""
    state, incumbent, energies = chain
    (n, k), x, spent = state.shape, np.empty(state.size + 1), 0.0
    trial = x[:-1].reshape(n, k)
    for _ in range(hops):
        copy_into(state, trial)
        x[-1] = diameter
        perturb(trial, region[0], draws, diameter * math.sqrt(2 / k), rng)
        energy, work = minimise_overlap(x, region, 0.0, _CONVERGED, _MOST_STEPS, pairs)
        accept_hop(trial, energy if energy > _NO_OVERLAP else 0.0, _THRESHOLD, rng.random(), state, incumbent, energies)
        spent += work + 40 * n * k
    return spent


class MaximinPacking(BasinHopping):
    patience, threshold = 3.0, _THRESHOLD

    def __init__(self, region: SearchRegion, start: Floats, rng: np.random.Generator) -> None:
        super().__init__(region.to_coordinates(start), rng)
        self.points = region.to_points
        self._region, self._rough, n = region, True, len(start)
        self._pairs = np.empty((n * (n - 1) // 2 + 1, 2), dtype=np.int64)
        # The typical spacing of the runs, until `restart` takes it from the best design.
        squared = np.square(region.draws[:64, None] - region.draws[64 : 64 + n]).sum(axis=2).min(axis=1)
        self._diameter = math.sqrt(float(np.median(squared))) * (2 if region.k < 6 else 1.6) + 1e-9
        self._score(self.best)

    def random_start(self) -> Floats:
        return self._region.scattered(self.best, self.rng)

    def perturbed(self, state: Floats) -> Floats:
        return self._region.perturbed(state, self._diameter * math.sqrt(2 / self._region.k), self.rng)

    def restart(self) -> None:
        uniform = self.rng.random()
        self._diameter = -self.loss * (1.001 + 0.04 * uniform * uniform * uniform) or self._diameter

    def _minimise_overlap(self, x: Floats, pressure: float, negligible: float, steps: int) -> float:
        region, energy = self._region, 0.0
        for _ in range(3 if region.curved else 1):
            walls = region.walls_at(x[: region.moving * region.k].reshape(-1, region.k))
            layout = (region.moving, region.kind, walls, region.second_metric)
            energy, work = minimise_overlap(x, layout, pressure, negligible, steps, self._pairs)
            self.spent += _NS_PER_WORK * work + 40_000 + region.wall_cost
        return energy

    def minimise(self, state: Floats) -> float:
        x = np.append(state, self._diameter)
        energy = self._minimise_overlap(x, 0.0, _CONVERGED, _MOST_STEPS)
        state[:] = x[:-1].reshape(state.shape)
        return energy if energy > _NO_OVERLAP else 0.0

    def take_hops(self, state: Floats, incumbent: Floats, energies: Floats) -> int:
        region, hops = self._region, 1 + min(240 // state.size, 5) * (1 if self._rough else 2)
        if self._rough and self.spent > _ROUGH_UNTIL:
            self._rough = False
            self.polish(self.best)
        if region.curved:
            return super().take_hops(state, incumbent, energies)
        layout = (region.moving, region.kind, region.walls[None], region.second_metric)
        work = hop((state, incumbent, energies), layout, region.draws, self._diameter, hops, self._pairs, self.rng)
        self.spent += 40_000 + _NS_PER_WORK * work
        return hops

    def polish(self, state: Floats) -> None:
        x, longer = np.append(state, self._diameter), 60 * min(len(state), 30)
        for overlap in (1e-2, 1e-3) if self._rough else (1e-2, 1e-3, 1e-4, 1e-5, 1e-7, 1e-9):
            pressure, steps = overlap * self._region.moving * x[-1], 300 + (longer if overlap < 1e-3 else 0)
            self._minimise_overlap(x, pressure, 1e-6 * pressure * overlap * x[-1], steps)
            if x[-1] < -self.loss:  # without overlap the diameter is smaller still, so it cannot beat the best
                return
            self._score(self._region.inside(x[:-1].reshape(state.shape)))

    def _score(self, state: Floats) -> None:
        metric = self._region.second_metric
        views = [state, matmul(state, fresh(metric.T))] if len(metric) else [state]
        self.keep_if_better(state, -min(least_distance(view, self._region.moving) for view in views))
