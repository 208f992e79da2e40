"""Minimise a mean distance to uniform probe points by Weiszfeld's algorithm, or a mean square by Lloyd's.

`searching` calls it where there are no exact cells. `support_points` also builds on `ProbeChain`.
"""

import math
from collections.abc import Iterator

import numpy as np

from evenfill.geometry.nearest import Owners, nearest_run
from evenfill.search.free.basin_hopping import Chain
from evenfill.search.free.region import SearchRegion
from evenfill.support.arrays import Floats, Singles
from evenfill.support.compiled import kernel


def _search_cost(n: int, k: int, probes: int) -> float:
    """Estimated nanoseconds for finding each probe's nearest run."""
    return probes * (3 + n * (0.6 + 0.05 * k))


@kernel
def _weighted_offsets(
    points: Floats, probes: Singles, squared: Singles, owner: Owners, of_squares: bool, sums: Floats
) -> float:
    """The total distance, or distance². A run's row of `sums` gets Σ w·(probe − run), then Σ w; w = 1/d, or else 1."""
    total, k = 0.0, points.shape[1]
    for probe in range(len(owner)):
        square = squared[probe] + 1e-12
        term = square if of_squares else math.sqrt(square)
        total, run, weight = total + term, owner[probe], term / square
        for c in range(k):
            sums[run, c] += weight * (probes[c, probe] - points[run, c])
        sums[run, k] += weight
    return total


class ProbeChain(Chain):
    """A chain that estimates its criterion on uniform probes of its own, taken a block at a time."""

    comparable = False

    def __init__(self, region: SearchRegion, start: Floats, rng: np.random.Generator, budget: float) -> None:
        super().__init__(start, rng)
        self._region, (self._n, self._k) = region, start.shape
        affordable = 1 << int(budget / 100 / _search_cost(self._n, self._k, 1)).bit_length()
        self._pool = region.probes(int(np.clip(affordable, 2**14, 2**19 if self._k <= 12 else 2**16)), rng)

    def _block(self, size: int) -> Singles:
        size = min(size, self._pool.shape[1])
        first = int(self.rng.integers(self._pool.shape[1] // size)) * size
        return np.ascontiguousarray(self._pool[:, first : first + size])

    def _stepped(self, points: Floats, step: Floats) -> Floats:
        step[self._region.moving :] = 0
        self.spent += 2 * self._region.wall_cost
        self.trial = self._region.project(points + step)
        return self.trial

    def _perturbed(self) -> Floats:
        """The best, with a few runs put elsewhere; or now and then all of them."""
        points, moving = self.best.copy(), self._region.moving
        rows = self.rng.permutation(moving)[: moving if self.rng.random() < 0.25 else 1 + moving // 20]
        points[rows] = self._pool[: self._k, self.rng.choice(self._pool.shape[1], len(rows), replace=False)].T
        return points


class Lloyd(ProbeChain):
    """Over-relaxed steps, on few probes at first, whose sampling noise helps to escape poor local minima."""

    def __init__(
        self, region: SearchRegion, start: Floats, rng: np.random.Generator, budget: float, *, squared: bool
    ) -> None:
        super().__init__(region, start, rng, budget)
        self._squared = squared

    def _pulls(self, points: Floats, probes: Singles) -> tuple[float, Floats]:
        squared, owner = nearest_run(points, probes)
        sums = np.zeros((self._n, self._k + 1))
        self.spent += 30_000 + _search_cost(self._n, self._k, len(owner)) + len(owner) * (3 + self._k)
        return _weighted_offsets(points, probes, squared, owner, self._squared, sums), sums

    def steps(self) -> Iterator[None]:
        points, most, sizes = self.best, self._pool.shape[1], list[int]()
        while True:
            for size, relaxation in [*((size, 1.8) for size in sizes), *[(most, 1.6)] * 6, (most, 1.0)]:
                sums = self._pulls(points, self._block(size))[1]
                points = self._stepped(points, relaxation * sums[:, :-1] / (sums[:, -1:] + 1e-300))
                if self.loss < np.inf:
                    yield
            self.keep_if_better(points, self._pulls(points, self._pool)[0])
            yield
            points, sizes, size = self._perturbed(), [], min(1 << (12 * self._n).bit_length(), most // 4)
            while size < most:
                sizes, size = sizes + [size] * min(most // size * 3, 150), 2 * size
