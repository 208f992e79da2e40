"""The variance of ordinary kriging's predictions at some probes, which needs no results, and its gradient."""

import numpy as np

from evenfill.geometry.matern import correlations
from evenfill.support.arrays import Flags, Floats
from evenfill.support.compiled import inlined, kernel
from evenfill.support.linear_algebra import add_rows, dot, inverse_factor, product

# The variance of a result's noise. It keeps the variance exact enough to compare where runs nearly coincide.
NOISE = 1e-7


@kernel
def _whitened(own: Floats, across: Floats) -> tuple[float, Floats, Floats]:
    """The mean variance, the inverse Cholesky factor L of the runs' covariance, and Y, where LᵀY has the weights."""
    n, m = across.shape
    for i in range(n):
        own[i, i] += NOISE
    factor = inverse_factor(own)
    whitened, ones, missing = product(factor, across), factor.sum(axis=1), np.zeros(m)
    add_rows(missing, ones, whitened, 0, n, 0, m)
    precision, explained = dot(ones, ones), np.zeros(m)
    for j in range(m):  # what the weights lack of a sum of 1, which the estimated mean makes up
        missing[j] = (1 - missing[j]) / precision
    for i in range(n):
        for j in range(m):
            explained[j] += whitened[i, j] * whitened[i, j]
            whitened[i, j] += ones[i] * missing[j]
    return 1 + (precision * dot(missing, missing) - explained.sum()) / m, factor, whitened


@kernel
def mean_variance(runs: Floats, probes: Floats, categorical: Flags, lengths: Floats) -> float:
    """As a share of the process's own variance. `probes` has a row for each factor."""
    own = correlations(runs, runs.T.copy(), categorical, lengths)[0]
    return _whitened(own, correlations(runs, probes, categorical, lengths)[0])[0]


@inlined
def _add_pulls(gradient: Floats, runs: Floats, others: Floats, strengths: Floats) -> None:
    """To each run's row, add the sum over the `others` (a row for each factor) of strength · (other − run)."""
    by_other = strengths.T.copy()
    sums, totals = product(others, by_other), product(np.ones((1, len(by_other))), by_other)[0]
    for i in range(len(runs)):
        for c in range(len(others)):
            gradient[i, c] += sums[c, i] - totals[i] * runs[i, c]


@kernel
def log_variance_gradient(runs: Floats, probes: Floats, categorical: Flags, lengths: Floats) -> Floats:
    """The gradient of the logarithm of `mean_variance`. It has no meaning in a categorical column."""
    columns, gradient = runs.T.copy(), np.zeros(runs.shape)
    own, own_slopes = correlations(runs, columns, categorical, lengths)
    across, slopes = correlations(runs, probes, categorical, lengths)
    value, factor, whitened = _whitened(own, across)
    weights = product(factor.T.copy(), whitened)
    _add_pulls(gradient, runs, columns, product(weights, weights.T.copy()) * own_slopes)
    _add_pulls(gradient, runs, probes, -weights * slopes)
    gradient *= 10 / (probes.shape[1] * max(value, NOISE)) / (lengths * lengths)
    return gradient
