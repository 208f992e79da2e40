"""Minimax designs in any dimension: gradient steps with momentum on a soft maximum of the distance to the nearest run.

Its local maxima are the *holes*, which `farthest_point_ascent` tracks from step to step. Runs move towards the holes
within a share `softness` of the deepest. `searching` calls it where `disc_covering` does not apply.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from evenfill.search.free.basin_hopping import Chain
from evenfill.search.free.farthest_point_ascent import ascend
from evenfill.search.free.moves import push_inside
from evenfill.search.free.region import SearchRegion
from evenfill.support.arrays import Floats, Ints, fresh
from evenfill.support.compiled import inlined, kernel

_MOMENTUM = 0.85
# The softness falls from at most about _SOFT to _FIRM in a rough descent, and on to _HARD in a fine one.
_SOFT, _FIRM, _HARD = 0.25, 0.02, 0.0005
_MARGIN = 0.04  # holes up to this share too shallow to move a run are still tracked
# A tangent plane holds only nearby, so under curved constraints an ascent takes short steps, as shares of the gap.
_STRIDES = (0.6, 0.15, 0.03)


@kernel
def with_new_holes(holes: Floats, count: int, draws: Floats, gap: float, rng: np.random.Generator) -> Floats:
    """The holes, and `count` starts for more: anywhere, or beside known ones, since deep holes lie together."""
    old, k = holes.shape
    joined = np.empty((old + count, k))
    for at in range(old + count):
        source, spread = holes if at < old or (old and at % 2) else draws, 0.0
        row = at if at < old else int(rng.random() * len(source))
        if at >= old:
            spread = 2 * gap / math.sqrt(k) * rng.random()
        for c in range(k):
            joined[at, c] = source[row, c] + (spread * (rng.random() - 0.5) if spread else 0.0)
    return joined


@inlined
def _drop_duplicates(gaps: Floats, active: Ints) -> None:
    """Of the holes with one active set, all but the first get a gap of 0."""
    seen = np.zeros(4 * len(gaps) + 1, dtype=np.int64)
    for at in range(len(gaps)):
        key = 1
        for entry in active[at]:
            mixed = (entry + 2) * 2_654_435_761 % 2**30
            key += mixed * (mixed >> 7)
        slot = key % len(seen)
        while seen[slot] and seen[slot] != key:
            slot = (slot + 1) % len(seen)
        gaps[at], seen[slot] = 0.0 if seen[slot] else gaps[at], key


@inlined
def _floor_for(gaps: Floats, floor: float, deepest: float, most: int) -> float:
    """The least depth of a hole worth keeping: `floor`, raised until no more than `most` gaps are above it."""
    while True:
        above = 0
        for gap in gaps:
            above += gap > floor
        if above <= most or deepest - floor < 1e-9:
            return floor
        floor += 0.1 * (deepest - floor)


@kernel
def find_holes(
    holes: Floats, x: Floats, kind: int, walls: Floats, settings: tuple[float, float, int], velocity: Floats
) -> tuple[Floats, float, int]:
    """Ascend from the `holes`, and add to each run's `velocity` its mean step towards the deepest.

    Returns the distinct holes that are deep enough to matter, the largest gap, and the steps taken.
    """
    (count, k), (reach, softness, most), deepest, kept = holes.shape, settings, 0.0, 0
    gaps, active, weights = np.empty(count), np.empty((count, k + 1), dtype=np.int64), np.empty((count, k + 1))
    steps = ascend(holes, x.T.copy(), kind, walls, reach, gaps, active, weights)
    for gap in gaps:
        deepest = max(deepest, gap)
    _drop_duplicates(gaps, active)
    floor = _floor_for(gaps, deepest * (1 - softness - _MARGIN), deepest, most)
    radius, sums = max(deepest * (1 - softness), floor), np.zeros((len(x), k + 1))
    for at in range(count):
        for entry in range(k + 1 if gaps[at] > radius else 0):
            run, weight = active[at, entry], min(weights[at, entry], 1.0)
            if weight > 0:
                sums[run, k] += weight
                for c in range(k):
                    sums[run, c] += weight * (1 - radius / gaps[at]) * (holes[at, c] - x[run, c])
        for c in range(k):
            holes[kept, c] = holes[at, c]
        kept += gaps[at] > floor
    for run in range(len(velocity)):
        for c in range(k):
            velocity[run, c] = _MOMENTUM * velocity[run, c] + sums[run, c] / max(sums[run, k], 1.0)
    return holes[:kept], deepest, steps


@kernel
def minimax_steps(
    state: tuple[Floats, Floats, Floats, float],
    region: tuple[int, Floats, Floats],
    softnesses: Floats,
    sizes: tuple[int, int],
    rng: np.random.Generator,
) -> tuple[Floats, float, int]:
    """Find the holes and move the runs, once for each softness, between straight walls. Returns as `find_holes`."""
    (holes, x, velocity, gap), (kind, walls, draws), (new_holes, most), total = state, region, sizes, 0
    for softness in softnesses:
        holes = with_new_holes(holes, new_holes, draws, gap, rng)
        push_inside(holes, kind, walls)
        holes, gap, steps = find_holes(holes, x, kind, walls, (1e6, softness, most), velocity)
        total += steps
        for run in range(len(velocity)):
            for c in range(velocity.shape[1]):
                x[run, c] += velocity[run, c]
        push_inside(x[: len(velocity)], kind, walls)
    return holes, gap, total


class Minimax(Chain):
    def __init__(self, region: SearchRegion, start: Floats, rng: np.random.Generator, budget: float) -> None:
        super().__init__(region.to_coordinates(start), rng)
        self.points = region.to_points
        self._region, self._budget, n, k = region, budget, len(start), region.k
        self._holes, self._gap = fresh(region.draws[:0]), 0.5
        self._most, self._new_holes = max(600, 8 * n) * min(k, 6) // 3, 20 * k + n
        self._step_cost = 110 + (1 + 0.2 * k) * n + k * (2 * len(region.walls) + 6 + 1.5 * k)

    def _iterate(self, x: Floats, velocity: Floats, softnesses: Floats, new_holes: int) -> Floats:
        region, x = self._region, x.copy()
        if region.curved:
            for softness in softnesses.tolist():
                self._find_holes_on_curves(x, velocity, softness, new_holes)
                if len(velocity):
                    x[: len(velocity)] = region.nearest_feasible(x[: len(velocity)] + velocity)
            return x
        state, layout = (self._holes, x, velocity, self._gap), (region.kind, region.walls[None], region.draws)
        self._holes, self._gap, steps = minimax_steps(state, layout, softnesses, (new_holes, self._most), self.rng)
        self.spent += 60_000 + steps * self._step_cost
        return x

    def _find_holes_on_curves(self, x: Floats, velocity: Floats, softness: float, new_holes: int) -> None:
        region, gap = self._region, self._gap
        holes = with_new_holes(self._holes, new_holes, region.draws, gap, self.rng)
        for stride in _STRIDES:
            holes, is_last = region.nearest_feasible(holes), stride == _STRIDES[-1]
            settings = (stride * gap, softness if is_last else softness + 0.3, self._most)
            self.spent += 4 * region.wall_cost * (1 + len(holes) / 300)
            walls, own = region.walls_at(holes), velocity if is_last else velocity[:0]
            holes, self._gap, steps = find_holes(holes, x, region.kind, walls, settings, own)
            self._holes, self.spent = holes, self.spent + steps * self._step_cost

    def _descend(self, x: Floats, softest: float, hardest: float, iterations: int) -> Generator[None, None, Floats]:
        left, velocity = np.arange(iterations, 0, -1) / iterations, np.zeros((self._region.moving, self._region.k))
        softnesses = hardest + (softest - hardest) * left * left * left
        at_a_time = 1 if self._region.curved else 1 + int(1e7 / (4 * self._most * self._step_cost))
        for first in range(0, iterations, at_a_time):
            x = self.trial = self._iterate(x, velocity, softnesses[first : first + at_a_time], self._new_holes)
            yield
        return x

    def _score(self, x: Floats) -> None:
        self._iterate(x, x[:0], np.zeros(1), self._most + 4 * self._new_holes)
        self.keep_if_better(x, self._gap)

    def steps(self) -> Iterator[None]:
        region, x = self._region, self.best
        self._score(x)
        affordable = self._budget / self.spent
        rough, fine = int(np.clip(affordable, 6, 60)), int(np.clip(affordable, 6, 300))
        current, current_gap, best_gap, idle = x, np.inf, np.inf, 0
        while True:
            softest = _SOFT * (0.3 + 0.7 * self.rng.random()) * rough / 60 + 2 * _FIRM
            x = yield from self._descend(x, softest, _FIRM, rough)
            gap, idle = self._gap, idle + 1
            if gap < current_gap * (1 + 0.004 * self.rng.random()):
                current, current_gap = x, gap
            if gap < best_gap * 0.9995:
                best_gap, idle = gap, 0
                x = yield from self._descend(x, 2 * _FIRM, _HARD, fine)
                self._score(x)
            if idle > 2 * region.moving + 8:
                x, current_gap, idle = region.scattered(current, self.rng), np.inf, 0
            else:
                x = region.inside(region.perturbed(current, 1.5 * self._gap / math.sqrt(region.k), self.rng))
