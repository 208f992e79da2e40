"""Minimise the star discrepancy in the plane (Clément, Doerr, Klamroth and Paquete). `searching` calls it.

Given the permutation that pairs the ranks in x and y, a discrepancy of at most f bounds every product xᵢ·yⱼ from both
sides. Raising x from 0 and lowering y from 1 in turn meets those bounds, or shows that nothing can.
"""

from collections.abc import Iterator

import numpy as np

from evenfill.search.free.basin_hopping import Chain
from evenfill.support.arrays import Floats, Ints, ranks
from evenfill.support.compiled import inlined, kernel

_MOST_SWEEPS = 60


@inlined
def _fill_shares(order: Ints, shares: Floats) -> None:
    """Set shares[i, j] to the share of the runs that are among the first i in x and the first j in y."""
    n = len(order)
    for i in range(n):
        for j in range(n + 1):
            shares[i + 1, j] = shares[i, j] + (1 / n if order[i] < j else 0.0)


@inlined
def _sweeps(shares: Floats, bound: float, x: Floats, y: Floats) -> int:
    """Look for x and y whose discrepancy is within `bound`. Returns the number of sweeps, negated on failure."""
    n = len(x) - 1
    for i in range(n + 1):
        x[i], y[i] = 0.0, 1.0
    x[n], inverse = 1.0, np.ones(n + 1)
    for sweep in range(1, _MOST_SWEEPS):
        moved = 0.0
        for i in range(n + 1):
            least, row = max(x[i], x[i - 1] if i else 1e-9), shares[min(i + 1, n)]
            for j in range(n):
                least = max(least, (row[j + 1] - bound) * inverse[j])
            if least > 1 + 1e-12:
                return -sweep
            moved, x[i] = max(moved, least - x[i]), least
            for j in range(n + 1):
                y[j] = min(y[j], (shares[i, j] + bound) / least)
            if y[n] < 1 - 1e-12:
                return -sweep
        for j in range(n - 1, -1, -1):
            y[j] = min(y[j], y[j + 1])
            inverse[j] = 1 / y[j]
        if sweep > 1 and moved < 1e-13:
            return sweep
    return -_MOST_SWEEPS


@kernel
def least_bound(order: Ints, most: float, precision: float, shares: Floats, points: Floats) -> tuple[float, int]:
    """By bisection, a permutation's least discrepancy (infinite if above `most`) and the sweeps. Sets `points`."""
    _fill_shares(order, shares)
    x, y = np.empty(len(order) + 1), np.empty(len(order) + 1)
    low, high, bound, work, step = 0.0, np.inf, most, 0, 0.01 * most
    while high - low > precision * most:
        sweeps = _sweeps(shares, bound, x, y)
        work += abs(sweeps)
        if sweeps > 0:
            high, step = bound, 3 * step
            for i in range(len(order)):
                points[i, 0], points[i, 1] = x[i], y[order[i]]
        elif high == np.inf:
            break
        else:
            low = bound
        bound = max((low + high) / 2, high - step)
    return high, work


@kernel
def walk(
    order: Ints, bound: float, threshold: float, uniforms: Floats, shares: Floats, incumbent: Ints
) -> tuple[float, float, int]:
    """Threshold accepting over swaps of near ranks. Returns the last bound, the `incumbent`'s, and the work."""
    n, least, work = len(order), np.inf, 0
    points, trial = np.empty((n, 2)), order.copy()
    for step in range(len(uniforms)):
        apart = min(1 + int(3 * uniforms[step, 0] * uniforms[step, 0]), n - 1)
        low = int(uniforms[step, 1] * (n - apart))
        for i in range(n):
            if uniforms[step, 2] < 0.5:
                trial[i] = order[low + apart if i == low else low if i == low + apart else i]
            else:
                trial[i] = low + apart if order[i] == low else low if order[i] == low + apart else order[i]
        most = bound * (1 + threshold * uniforms[step, 3] * uniforms[step, 3] * uniforms[step, 3])
        tried, sweeps = least_bound(trial, most, 5e-4, shares, points)
        work += sweeps + 1
        if tried < np.inf:
            bound = tried
            for i in range(n):
                order[i] = trial[i]
                incumbent[i] = trial[i] if tried < least else incumbent[i]
            least = min(least, tried)
    return bound, least, work


class StarInThePlane(Chain):
    """Permutations come from the Kronecker sequences frac(i·α + β), and are then changed by swaps."""

    def __init__(self, start: Floats, rng: np.random.Generator, budget: float) -> None:
        super().__init__(start, rng)
        self._n, self._budget = len(start), budget
        self._shares, self._start = np.zeros((self._n + 1, self._n + 1)), self._pairing(start)
        self._order = self._start
        self._finest, self._polished = 1e-9 if self._n <= 100 else 1e-5, False

    @staticmethod
    def _pairing(points: Floats) -> Ints:
        return ranks(points[np.argsort(points[:, 0], kind="stable")])[:, 1] - 1

    def _bound(self, order: Ints, most: float, precision: float) -> float:
        points = np.empty((self._n, 2))
        bound, sweeps = least_bound(order, most, precision, self._shares, points)
        self.spent += 20_000 + (sweeps + 1) * 1.1 * self._n * (self._n + 20)
        if bound < self.loss * (1 - 1e-9):
            self.best, self.trial, self.loss, self._order = points, points, bound, order.copy()
            self._polished = precision == self._finest
        return bound

    def _polish(self) -> None:
        if not self._polished:
            self._bound(self._order, self.loss, self._finest)
        self._polished = True

    def _sequence(self) -> Ints:
        """The permutation of a random Kronecker sequence, whose α has small terms in its continued fraction."""
        alpha, draws = self.rng.random(), self.rng.random(18).tolist()
        rarity = 1 + 4 * draws[-2] * draws[-2] if self._n > 40 else 1.0
        for draw in draws[: 5 + self._n.bit_length()]:
            term = 1 + sum(draw * rarity < chance for chance in (0.4, 0.08))
            alpha = 1 / (term + alpha)
        return np.argsort(np.argsort((np.arange(self._n) * alpha + draws[-1]) % 1, kind="stable"), kind="stable")

    def steps(self) -> Iterator[None]:
        n = self._n
        self._bound(self._sequence(), min(1.0, 4 / n), 1e-2)
        self._bound(self._start, min(1.0, self.loss), 1e-2)
        while True:
            until = self.spent + self._budget / (3 if n > 150 else 8 if n > 40 else 400)
            bound, order = self.loss * (1.25 if n <= 150 else 1.03), self._order
            while self.spent < until:
                yield
                if (tried := self._bound(trial := self._sequence(), bound * 0.999, 1e-3)) < bound:
                    bound, order = tried, trial
            self._polish()
            order, incumbent, threshold = order.copy(), order.copy(), (0.02 + 0.6 * self.rng.random()) / n
            for _ in range(12 if n > 40 else 3 * n):
                yield
                uniforms = self.rng.random((max(20_000_000 // (n * n * n + 40_000), 8), 4))
                bound, least, sweeps = walk(order, bound, threshold, uniforms, self._shares, incumbent)
                self.spent += sweeps * 1.1 * n * (n + 20)
                if least < self.loss * 1.001:
                    self._bound(incumbent, least, self._finest)
