"""Sums and minima over all pairs of runs: nearest-neighbour distances, and the MaxPro sum."""

import numpy as np

from evenfill.support.arrays import Floats, fresh
from evenfill.support.compiled import kernel
from evenfill.support.parallel import run_spans

_TILE = 256  # runs a pass, few enough to stay in the first-level cache


@kernel
def _least_squared(x: Floats, start: int, stop: int, least: Floats) -> None:
    k, n = x.shape
    tile, squared = np.empty((k, _TILE)), np.empty(_TILE)
    for first in range(0, n, _TILE):
        size = min(_TILE, n - first)
        for c in range(k):
            for j in range(size):
                tile[c, j] = x[c, first + j]
        for i in range(start, stop):
            for j in range(size):
                squared[j] = np.inf if first + j == i else 0.0
            for c in range(k):
                u = x[c, i]
                for j in range(size):
                    squared[j] += (u - tile[c, j]) * (u - tile[c, j])
            smallest = least[i]
            for j in range(size):
                if squared[j] < smallest:
                    smallest = squared[j]
            least[i] = smallest


@kernel
def _log_inverse_products(x: Floats, start: int, stop: int, logs: Floats) -> None:
    """For each run, the log of the sum over earlier runs of 1/Π(gap²), safe from underflow."""
    k, n = x.shape
    product, carried = np.empty(n), np.empty(n)
    for i in range(start, stop):
        for j in range(i):
            product[j], carried[j] = 1.0, 0.0
        for c in range(k):
            u = x[c, i]
            for j in range(i):
                product[j] *= (u - x[c, j]) * (u - x[c, j])
            if c % 16 == 15:
                for j in range(i):
                    carried[j] -= np.log(product[j])
                    product[j] = 1.0
        top, total = 0.0, 0.0
        for j in range(i):
            top = max(top, carried[j])
        for j in range(i):
            total += (np.exp(carried[j] - top) if k >= 16 else 1.0) / product[j]
        logs[i] = np.inf if top == np.inf else top + np.log(total)


def neighbour_distances(points: Floats) -> Floats:
    """The distance from each run to its nearest other run; infinite for a single run."""
    x, n = fresh(points.T), len(points)
    least: Floats = np.full(n, np.inf)
    run_spans(lambda start, stop: _least_squared(x, start, stop, least), n, 0.3 * n * x.size)
    return np.sqrt(least)


def log_inverse_gap_sum(points: Floats) -> float:
    """The log of the MaxPro sum, Σ 1/Π(xᵢ − yᵢ)² over pairs of runs."""
    x, n = fresh(points.T), len(points)
    logs = np.empty(n)
    run_spans(lambda start, stop: _log_inverse_products(x, start, stop, logs), n, 0.3 * n * x.size)
    return float(np.logaddexp.reduce(logs))
