"""Ordinary kriging: a constant mean, and a Matérn 5/2 kernel with a length for each factor, by maximum likelihood.

The mean and the variance have closed forms, so L-BFGS searches only the logarithms of the lengths. For noisy
results it searches that of a nugget too, which is the variance of the noise as a share of the model's own.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evenfill.geometry.matern import correlate, correlations
from evenfill.search.free.lbfgs import advance, best_value, new_memory
from evenfill.support.arrays import Flags, Floats, Ints, fresh
from evenfill.support.compiled import kernel, reordering_kernel
from evenfill.support.linear_algebra import add_rows, dot, inverse_factor, inverse_from
from evenfill.support.randomness import random_stream

# For each run, this is added to the kernel's diagonal. It outweighs rounding, and is too small to smooth the results.
_NUGGET = 1e-14
_SHORTEST, _LONGEST = math.log(0.02), math.log(1e5)
# The lengths that the searches start from, for one factor. They grow with the root of the number of factors.
_STARTS = (0.5, 1.6, 0.2)
# The nuggets that go with them, and the bounds of a nugget's logarithm.
_NUGGET_STARTS, _LEAST_NUGGET, _MOST_NUGGET = (1e-3, 1e-2, 0.1), math.log(1e-10), math.log(100)
_MOST_STEPS = 120
# With more runs, the starts are searched on this many, and only the best of them is refined on all.
_MANY_RUNS, _REFINING_STEPS = 256, 24
_BLOCK = 2**20  # the most pairs of a run and a point that are held at once


@reordering_kernel
def _sum_of_squares(weights: Floats, value: float, column: Floats, categorical: bool, count: int) -> float:
    total, most = 0.0, 1.0 if categorical else np.inf
    for j in range(np.uint64(count)):
        total += weights[j] * min((value - column[j]) * (value - column[j]), most)
    return total


@kernel
def _deviance(
    columns: Floats, categorical: Flags, y: Floats, logs: Floats, gradient: Floats, weights: Floats
) -> tuple[float, float]:
    """The negative log likelihood but for a constant, and the fitted mean. Fills in the gradient and the weights.

    After those of the lengths, `logs` may have that of a nugget.
    """
    (k, n), lengths, points = columns.shape, np.exp(logs), np.ascontiguousarray(columns.T)
    matrix, slopes, whitened = np.empty((n, n)), np.empty((n, n)), np.zeros((2, n))
    for i in range(n):
        correlate(points[i], columns, categorical, lengths, matrix[i, : i + 1], slopes[i])
        matrix[i, i] += _NUGGET * n + lengths[k:].sum()
    factor = inverse_factor(matrix)
    ones, residuals, value = whitened[0], whitened[1], 0.0
    for i in range(n):
        for j in range(i + 1):
            ones[i], residuals[i] = ones[i] + factor[i, j], residuals[i] + factor[i, j] * y[j]
        value, weights[i] = value - math.log(factor[i, i]), 0.0
    mean = dot(ones, residuals) / dot(ones, ones)
    for i in range(n):
        residuals[i] -= mean * ones[i]
    variance, inverse = dot(residuals, residuals) / n, inverse_from(factor)
    add_rows(weights, residuals, factor, 0, n, 0, n)
    gradient[:] = 0.0
    for i in range(n):
        for j in range(i):
            slopes[i, j] *= inverse[i, j] - weights[i] * weights[j] / variance
        for c in range(k):
            squares = _sum_of_squares(slopes[i], columns[c, i], columns[c], categorical[c], i)
            gradient[c] += 5 * squares / lengths[c] ** 2
        if len(logs) > k:
            gradient[k] += lengths[k] / 2 * (inverse[i, i] - weights[i] * weights[i] / variance)
    return value + n / 2 * math.log(variance), mean


@kernel
def _search(
    columns: Floats, categorical: Flags, y: Floats, logs: Floats, memory: Floats, steps: int, last: bool
) -> bool:
    """Take L-BFGS steps in place, and say whether the search has ended. A penalty keeps the lengths in bounds."""
    gradient, weights = np.empty(len(logs)), np.empty(len(y))
    for step in range(steps):
        value = _deviance(columns, categorical, y, logs, gradient, weights)[0]
        for c in range(len(logs)):
            least, most = (_SHORTEST, _LONGEST) if c < len(columns) else (_LEAST_NUGGET, _MOST_NUGGET)
            beyond = logs[c] - min(max(logs[c], least), most)
            value, gradient[c] = value + beyond * beyond, gradient[c] + 2 * beyond
        if advance(memory, logs, value, gradient, (0.1, 1.5, 1e-3), last and step == steps - 1):
            return True
    return False


@kernel
def _new_search(k: int) -> Floats:
    return new_memory(k)


@kernel
def _least(memory: Floats) -> float:
    return best_value(memory)


@dataclass(frozen=True, eq=False)
class Kriging:
    """A fitted model. `log_likelihood` is that of the results as given, at the best mean, variance and `lengths`."""

    columns: Floats
    categorical: Flags
    lengths: Floats
    mean: float
    weights: Floats
    log_likelihood: float
    nugget: float = 0.0

    def predict(self, points: Floats) -> Floats:
        blocks = np.array_split(fresh(points), 1 + len(points) * len(self.weights) // _BLOCK)
        tables = (correlations(block, self.columns, self.categorical, self.lengths)[0] for block in blocks)
        return fresh(self.mean + np.concatenate([np.einsum("ij,j->i", table, self.weights) for table in tables]))

    def _covariance(self, points: Floats) -> Floats:
        own = correlations(fresh(points), fresh(points.T), self.categorical, self.lengths)[0]
        return np.asarray(own + (self.nugget + _NUGGET * len(own)) * np.eye(len(own)))

    @cached_property
    def _whitening(self) -> tuple[Floats, float]:
        """The runs' inverse Cholesky factor, and the model's own variance."""
        covariance = self._covariance(self.columns.T)
        return inverse_factor(covariance), float(self.weights @ covariance @ self.weights) / len(self.weights)

    def deviations(self, points: Floats) -> Floats:
        """The standard deviation of each prediction, without the noise."""
        (factor, variance), found = self._whitening, []
        ones = factor.sum(axis=1)
        for block in np.array_split(fresh(points), 1 + len(points) * len(ones) // _BLOCK):
            whitened = correlations(block, self.columns, self.categorical, self.lengths)[0] @ factor.T
            found.append(1 - np.square(whitened).sum(axis=1) + np.square(1 - whitened @ ones) / (ones @ ones))
        return fresh(np.sqrt(np.maximum(variance * np.concatenate(found), 0)))

    def left_out(self, points: Floats, results: Floats, groups: Sequence[Ints]) -> Floats:
        """Under its lengths and nugget, the predictions for each group of these runs from all others (Dubrule)."""
        factor = inverse_factor(self._covariance(points))
        ones = factor.sum(axis=1)
        factor -= np.outer(ones, ones @ factor) / (ones @ ones)  # the mean is estimated anew each time
        weights = (factor @ (results - results.mean())) @ factor
        return np.concatenate([results[g] - np.linalg.solve(factor[:, g].T @ factor[:, g], weights[g]) for g in groups])


def fit_kriging(
    points: Floats,
    results: Floats,
    categorical: Flags | None = None,
    pause: Callable[[], object] = lambda: None,
    *,
    noisy: bool = False,
) -> Kriging:
    """Fit to runs whose factors span about 0..1. A `categorical` column holds whole numbers.

    `pause` is called now and then, and may raise to stop the fit. Only a `noisy` model has a nugget.
    """
    (n, k), middle, spread = points.shape, float(results.mean()), float(results.std())
    kinds = np.zeros(k, dtype=np.bool_) if categorical is None else np.array(categorical)
    if not spread > 1e-14 * abs(middle):
        return Kriging(fresh(points.T), kinds, np.ones(k), middle, np.zeros(n), math.inf, float(noisy))
    y = fresh((results - middle) / spread)

    def searched(logs: Floats, rows: Ints | slice, steps: int) -> tuple[float, Floats]:
        columns, values, memory = fresh(points[rows].T), fresh(y[rows]), _new_search(len(logs))
        at_once = steps if len(values) <= _MANY_RUNS else 1
        for done in range(at_once, steps + 1, at_once):
            pause()
            if _search(columns, kinds, values, logs, memory, at_once, done == steps):
                break
        return np.nan_to_num(_least(memory), nan=np.inf), logs

    some = np.sort(random_stream(0).permutation(n)[:_MANY_RUNS])
    starts = [np.full(k, math.log(length * math.sqrt(k))) for length in _STARTS]
    starts = [np.r_[start, math.log(nugget)] for start, nugget in zip(starts, _NUGGET_STARTS)] if noisy else starts
    logs = min((searched(start, some, _MOST_STEPS) for start in starts), key=lambda found: found[0])[1]
    if n > _MANY_RUNS:
        logs = searched(logs, slice(None), _REFINING_STEPS)[1]
    columns, weights = fresh(points.T), np.empty(n)
    deviance, mean = _deviance(columns, kinds, y, logs, np.empty(len(logs)), weights)
    log_likelihood = -deviance - n / 2 * (1 + math.log(2 * math.pi * spread**2))
    lengths, nugget = np.exp(logs[:k]), float(np.exp(logs[k:]).sum())
    return Kriging(columns, kinds, lengths, middle + spread * mean, spread * weights, log_likelihood, nugget)
