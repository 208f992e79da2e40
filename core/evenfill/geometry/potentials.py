"""Sums of distances from runs to probes, which the energy distance is made of."""

import numpy as np

from evenfill.support.arrays import Floats, Singles
from evenfill.support.compiled import inlined, kernel
from evenfill.support.parallel import run_spans

_TILE = 256  # probes a pass, each with a separate running sum, so that no addition changes its order
_SOFTENING = np.float32(1e-8)


@inlined
def _squared_distances(site: Singles, probes: Singles, first: int, size: int, squared: Singles) -> None:
    for j in range(size):
        squared[j] = 0.0
    for c in range(len(site)):
        at, row = site[c], probes[c, first : first + size]
        for j in range(size):
            squared[j] += (row[j] - at) * (row[j] - at)


@kernel
def _distance_sums(sites: Singles, probes: Singles, sums: Floats) -> None:
    squared, partial = np.empty(_TILE, dtype=np.float32), np.empty(_TILE)
    for i in range(len(sites)):
        for j in range(_TILE):
            partial[j] = 0.0
        for first in range(0, probes.shape[1], _TILE):
            size = min(_TILE, probes.shape[1] - first)
            _squared_distances(sites[i], probes, first, size, squared)
            for j in range(size):
                partial[j] += np.sqrt(squared[j])
        for j in range(_TILE):
            sums[i] += partial[j]


@kernel
def _pull_sums(sites: Singles, probes: Singles, sums: Floats) -> None:
    k = sites.shape[1]
    inverse, partial = np.empty(_TILE, dtype=np.float32), np.empty((k + 1, _TILE), dtype=np.float32)
    for i in range(len(sites)):
        for c in range(k + 1):
            for j in range(_TILE):
                partial[c, j] = 0.0
        for first in range(0, probes.shape[1], _TILE):
            size = min(_TILE, probes.shape[1] - first)
            _squared_distances(sites[i], probes, first, size, inverse)
            for j in range(size):
                inverse[j] = np.float32(1) / np.sqrt(inverse[j] + _SOFTENING)
                partial[k, j] += inverse[j]
            for c in range(k):
                at, row = sites[i, c], probes[c, first : first + size]
                for j in range(size):
                    partial[c, j] += (row[j] - at) * inverse[j]
        for c in range(k + 1):
            for j in range(_TILE):
                sums[i, c] += partial[c, j]


def mean_distances(points: Floats, probes: Singles) -> Floats:
    """The mean distance from each of the (n, k) points to the probes, which are in the form of `by_column`."""
    sites, sums, columns = np.array(points, np.float32, order="C"), np.zeros(len(points)), np.ascontiguousarray(probes)
    run_spans(lambda a, b: _distance_sums(sites[a:b], columns, sums[a:b]), len(sites), 0.1 * len(sites) * probes.size)
    return sums / len(probes[0])


def pulls(points: Floats, probes: Singles) -> tuple[Floats, Floats]:
    """For each point, the mean of the unit vectors towards the probes, and of the inverse distances to them."""
    sites, columns = np.array(points, np.float32, order="C"), np.ascontiguousarray(probes)
    sums = np.zeros((len(points), points.shape[1] + 1))
    run_spans(lambda a, b: _pull_sums(sites[a:b], columns, sums[a:b]), len(sites), 0.1 * len(sites) * probes.size)
    return sums[:, :-1] / probes.shape[1], sums[:, -1] / probes.shape[1]


def mean_between(probes: Singles, k: int) -> float:
    """An estimate of the mean distance between two probes, from pairs of blocks.

    Every probe counts equally, so that its sampling error cancels that of the mean distance to the runs.
    """
    blocks = np.split(probes, max(probes.shape[1] // 1024, 4), axis=1)
    partners = [blocks[(index + len(blocks) // 3) % len(blocks)] for index in range(len(blocks))]
    return float(np.mean([mean_distances(a[:k].T.astype(np.float64), b).mean() for a, b in zip(blocks, partners)]))
