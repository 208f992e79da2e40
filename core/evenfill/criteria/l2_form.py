"""The form that all L2 discrepancies have (Hickernell), so that one kernel serves:

    whole^k − (2/n)·Σᵢ Π single(z) + (1/n²)·Σᵢ Σⱼ Π (half(zᵢ) + half(zⱼ) + linear·d + square·d²)

with z = |x − centre|, d = |xᵢ − xⱼ|, and the products taken over the columns.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evenfill.spaces.factors import Factor
from evenfill.support.arrays import Floats, Ints, centres, fresh
from evenfill.support.compiled import inlined, kernel, reordering_kernel
from evenfill.support.parallel import run_spans

_TILE = 256  # runs a pass, few enough to stay in the first-level cache
_ROWS_AT_ONCE = 1024
_LAST_BITS = 2.0**-48


@inlined
def _factor(u: float, v: float, halves: float, linear: float, square: float) -> float:
    """One column's pair factor. The annealer has its own, as a helper takes on its first caller's fast-math flags."""
    gap = abs(u - v)
    return halves + gap * (linear + square * gap)


@reordering_kernel
def _row_sums(batch: Floats, terms: tuple[float, ...], tiles: Ints, sums: Floats) -> None:
    """Each run's sum of products with a tile of runs: twice for earlier runs, to stand for the pairs left out.

    Two runs and two columns a pass keep the loop busy with arithmetic, not with memory.
    """
    centre, level, slope, linear, square = terms
    n, k = batch.shape[1:]
    width = k + k % 2  # an extra column has a factor of 1
    x, half, product = np.zeros((width, _TILE)), np.full((width, _TILE), 0.5), np.empty((2, _TILE))
    u, h = np.zeros((2, width)), np.full((2, width), 0.5)
    for design in range(len(batch)):
        for tile in tiles:
            first, size = tile * _TILE, min(_TILE, n - tile * _TILE)
            padded = -(-size // 8) * 8
            for c in range(k):
                for j in range(size):
                    x[c, j] = batch[design, first + j, c]
                    half[c, j] = level + slope * abs(x[c, j] - centre)
            for a in range(0, first + size, 2):
                b = min(a + 1, n - 1)
                for c in range(k):
                    u[0, c], u[1, c] = batch[design, a, c], batch[design, b, c]
                    h[0, c], h[1, c] = level + slope * abs(u[0, c] - centre), level + slope * abs(u[1, c] - centre)
                for j in range(padded):
                    product[0, j] = product[1, j] = j < size
                for c in range(0, width, 2):
                    ua, va, ub, vb = u[0, c], u[0, c + 1], u[1, c], u[1, c + 1]
                    ga, ha, gb, hb = h[0, c], h[0, c + 1], h[1, c], h[1, c + 1]
                    for j in range(padded):
                        s, t, g, f = x[c, j], x[c + 1, j], half[c, j], half[c + 1, j]
                        product[0, j] *= _factor(ua, s, ga + g, linear, square) * _factor(va, t, ha + f, linear, square)
                        product[1, j] *= _factor(ub, s, gb + g, linear, square) * _factor(vb, t, hb + f, linear, square)
                total_a = total_b = 0.0
                for j in range(padded):
                    total_a += product[0, j]
                    total_b += product[1, j]
                times = 2.0 if a < first else 1.0
                sums[design, tile, a], sums[design, tile, b] = times * total_a, times * total_b


@dataclass(frozen=True)
class L2Form:
    whole: float
    centre: float
    single_terms: tuple[float, float, float]
    half_terms: tuple[float, float]
    linear: float
    square: float = 0.0
    rooted: bool = False

    @property
    def wraps(self) -> bool:
        """Whether only differences count, as on a torus."""
        return self.half_terms[1] == 0

    def single(self, x: Floats) -> Floats:
        z = np.abs(x - self.centre)
        return self.single_terms[0] + z * (self.single_terms[1] + z * self.single_terms[2])

    def half(self, x: Floats) -> Floats:
        return self.half_terms[0] + self.half_terms[1] * np.abs(x - self.centre)

    def values(self, batch: Floats) -> Floats:
        """The discrepancy of each of the (m, n, k) designs."""
        m, n, k = batch.shape
        points, count = fresh(batch), -(-n // _TILE)
        terms, sums = (self.centre, *self.half_terms, self.linear, self.square), np.zeros((m, count, n))
        # Later tiles have more pairs, so they take turns with early ones.
        tiles = np.column_stack([np.arange(count), np.arange(count)[::-1]]).ravel()[:count]
        run_spans(lambda start, stop: _row_sums(points, terms, tiles[start:stop], sums), count, 0.1 * n * batch.size)
        singles = self.single(fresh(batch.transpose(0, 2, 1))).prod(axis=1).mean(axis=1)
        squared: Floats = np.maximum(self.whole**k - 2 * singles + sums.reshape(m, -1).sum(axis=1) / n**2, 0.0)
        return np.sqrt(squared) if self.rooted else squared

    def rounding(self, values: Floats, k: int) -> Floats | float:
        """A good design's value is a tiny difference between terms of the size of whole^k."""
        squared = _LAST_BITS * self.whole**k
        return squared / (2 * values + squared**0.5) if self.rooted else squared


@kernel
def _multiply_by_pair_factors(products: Floats, x: Floats, half: Floats, shapes: Floats, first: int) -> None:
    """NumPy would hold several tables of that size at once, which for 4,000 runs is a gigabyte."""
    for i in range(len(products)):
        for c in range(len(x)):
            u, h, linear, square = x[c, first + i], half[c, first + i], shapes[c, 0], shapes[c, 1]
            for j in range(x.shape[1]):
                gap = min(abs(u - x[c, j]), 1.0)
                products[i, j] *= h + half[c, j] + gap * (linear + square * gap)


class Columns:
    """An L2 discrepancy over factors that may have categories. Its arrays are (k, n): a row for each factor.

    Two runs have one pair factor if their categories agree and another if they differ (Hickernell and Liu). These are
    the means that a numeric factor with as many levels would have, so the factor weighs as much, and has no order.
    """

    def __init__(self, form: L2Form, factors: Sequence[Factor]) -> None:
        self._form, self.categories = form, np.array([len(factor.categories) for factor in factors])
        self.wraps = form.wraps
        self.shapes = fresh([(form.linear, form.square)] * len(factors))
        self.agreeing, self.wholes = np.zeros(len(factors)), np.full(len(factors), form.whole)
        for column in np.flatnonzero(self.categories > 1).tolist():
            count = self.categories[column]
            x = centres(np.arange(1, count + 1), count)
            table = self._pair_factors(column, x, x, form.half(x), form.half(x))
            self.agreeing[column], self.wholes[column] = table.trace() / count, table.mean()
            self.shapes[column] = (table.mean() - table.trace() / count) * count / (count - 1), 0.0

    def coordinates(self, points: Floats) -> Floats:
        """The (n, k) points as a (k, n) array, in which a category is its index in the factor's list."""
        return fresh(np.where(self.categories > 1, np.floor(points * self.categories), points).T)

    def parts(self, x: Floats) -> tuple[Floats, Floats]:
        """Each value's half of the pair factor, and its single-run factor."""
        top = 1 - 1e-9 if self._form.rooted else 1.0  # a factor of l2star is 0 at 1
        listed, inner = self.categories[:, None] > 1, np.minimum(x, top)
        half = np.where(listed, self.agreeing[:, None] / 2, self._form.half(inner))
        return fresh(half), fresh(np.where(listed, self.wholes[:, None], self._form.single(inner)))

    def _pair_factors(self, column: int, u: Floats, v: Floats, half_u: Floats, half_v: Floats) -> Floats:
        gap, (linear, square) = np.minimum(np.abs(u[:, None] - v), 1), self.shapes[column]
        factors: Floats = half_u[:, None] + half_v + gap * (linear + square * gap)
        return factors

    def tables(self, column: int, values: Floats) -> tuple[Floats, Floats]:
        """The pair factors and the single-run factors of one column's values."""
        half, single = (part[column] for part in self.parts(np.tile(values, (len(self.shapes), 1))))
        return self._pair_factors(column, values, values, half, half), single

    def pairs(self, x: Floats, rows: int, first: int = 0) -> Floats:
        """The product of the pair factors over all columns, for each of `rows` runs from the `first` with every run."""
        products = np.ones((rows, x.shape[1]))
        _multiply_by_pair_factors(products, fresh(x), self.parts(x)[0], self.shapes, first)
        return products

    def value(self, x: Floats) -> float:
        if self.categories.max() < 2:
            return float(self._form.values(x.T[None])[0])
        n = x.shape[1]
        pairs = sum(self.pairs(x, min(_ROWS_AT_ONCE, n - first), first).sum() for first in range(0, n, _ROWS_AT_ONCE))
        squared = self.wholes.prod() - 2 * self.parts(x)[1].prod(axis=0).mean() + pairs / n**2
        return float(max(squared, 0.0) ** (0.5 if self._form.rooted else 1))
