"""Dense linear algebra for kernels. Unlike that of BLAS, every sum has one order on any processor and thread count.

Indices are unsigned, so that Numba need not allow for negative ones, and can vectorise the loops.
"""

import math

import numpy as np

from evenfill.support.arrays import Floats
from evenfill.support.compiled import inlined, kernel


@inlined
def add_rows(target: Floats, weights: Floats, rows: Floats, first: int, last: int, start: int, stop: int) -> None:
    """Add weights[r] · rows[r] to the target, for r from `first` to `last`, in the columns from `start` to `stop`."""
    whole = first + (last - first) // 4 * 4
    for r in range(first, whole, 4):
        r0, r1, r2, r3 = np.uint64(r), np.uint64(r + 1), np.uint64(r + 2), np.uint64(r + 3)
        w0, w1, w2, w3 = weights[r0], weights[r1], weights[r2], weights[r3]
        for c in range(np.uint64(start), np.uint64(stop)):
            target[c] += (w0 * rows[r0, c] + w1 * rows[r1, c]) + (w2 * rows[r2, c] + w3 * rows[r3, c])
    for r in range(np.uint64(whole), np.uint64(last)):
        for c in range(np.uint64(start), np.uint64(stop)):
            target[c] += weights[r] * rows[r, c]


@inlined
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for at in range(len(first)):
        total += first[at] * second[at]
    return total


@kernel
def product(left: Floats, right: Floats) -> Floats:
    """The matrix product. It goes through `right` a few rows at a time, which then stay in the processor's cache."""
    result = np.zeros((len(left), right.shape[1]))
    for first in range(0, len(right), 32):
        for row in range(len(left)):
            add_rows(result[row], left[row], right, first, min(first + 32, len(right)), 0, right.shape[1])
    return result


@kernel
def inverse_factor(matrix: Floats) -> Floats:
    """The inverse of a matrix's lower Cholesky factor, from its lower half. It has NaN unless that factor exists."""
    n = len(matrix)
    upper, inverse, weights = matrix.T.copy(), np.zeros((n, n)), np.empty(n)
    for i in range(n):
        for p in range(i):
            weights[p] = -upper[p, i]
        add_rows(upper[i], weights, upper, 0, i, i, n)
        inverse[i, i] = 1.0
        for first in range(0, i, 32):  # these rows are 0 beyond their diagonal
            add_rows(inverse[i], weights, inverse, first, min(first + 32, i), 0, min(first + 32, i))
        scale = 1.0 / math.sqrt(upper[i, i]) if upper[i, i] > 0 else np.nan
        for c in range(i, n):
            upper[i, c] *= scale
        for c in range(i + 1):
            inverse[i, c] *= scale
    return inverse


@kernel
def inverse_from(factor: Floats) -> Floats:
    """A matrix's inverse, from its `inverse_factor`."""
    n = len(factor)
    inverse, weights = np.zeros((n, n)), np.empty(n)
    for i in range(n):
        for p in range(i, n):
            weights[p] = factor[p, i]
        add_rows(inverse[i], weights, factor, i, n, 0, i + 1)
        for j in range(i):
            inverse[j, i] = inverse[i, j]
    return inverse
