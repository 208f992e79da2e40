"""The nearest run to each probe, by brute force: it vectorises, and beats a tree at these sizes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evenfill.support.arrays import Floats, Ints, Singles
from evenfill.support.compiled import inlined, kernel, reordering_kernel, strict_twin
from evenfill.support.parallel import run_spans

Owners = NDArray[np.int32]

_TILE = 512  # probes a pass, few enough to stay in the first-level cache


@inlined
def _four(sites: Singles, i: int, c: int) -> tuple[Any, Any, Any, Any]:
    return sites[i, c], sites[i, c + 1], sites[i, c + 2], sites[i, c + 3]


@inlined
def _squared(site: tuple[Any, Any, Any, Any], tile: Singles, c: int, j: int) -> Any:
    d0, d1 = tile[c, j] - site[0], tile[c + 1, j] - site[1]
    d2, d3 = tile[c + 2, j] - site[2], tile[c + 3, j] - site[3]
    return (d0 * d0 + d1 * d1) + (d2 * d2 + d3 * d3)


@kernel
def _nearest(
    sites: Singles, probes: Singles, periodic: bool, start: int, stop: int, squared: Singles, owner: Owners
) -> None:
    width, n = len(probes), len(sites)
    tile, partial = np.zeros((width, _TILE), dtype=np.float32), np.zeros((2, _TILE), dtype=np.float32)
    least, closest = np.empty(_TILE, dtype=np.float32), np.zeros(_TILE, dtype=np.int32)
    for first in range(start, stop, _TILE):
        size = min(_TILE, stop - first)
        for j in range(size):
            least[j] = np.inf
        for c in range(width):
            for j in range(size):
                tile[c, j] = probes[c, np.uint64(first + j)]
        for a in range(0, n, 2):  # two runs a pass halve the memory traffic
            b = min(a + 1, n - 1)
            if periodic:
                for c in range(width):
                    at_a, at_b = sites[a, c], sites[b, c]
                    for j in range(size):
                        to_a, to_b = tile[c, j] - at_a, tile[c, j] - at_b
                        to_a, to_b = to_a - np.rint(to_a), to_b - np.rint(to_b)
                        partial[0, j] += to_a * to_a
                        partial[1, j] += to_b * to_b
            else:
                for c in range(4, width, 4):
                    site_a, site_b = _four(sites, a, c), _four(sites, b, c)
                    for j in range(size):
                        partial[0, j] += _squared(site_a, tile, c, j)
                        partial[1, j] += _squared(site_b, tile, c, j)
            site_a, site_b = _four(sites, a, 0), _four(sites, b, 0)
            for j in range(size):
                to_a, to_b = _squared(site_a, tile, 0, j), _squared(site_b, tile, 0, j)
                if periodic or width > 4:
                    to_a = partial[0, j] if periodic else partial[0, j] + to_a
                    to_b = partial[1, j] if periodic else partial[1, j] + to_b
                    partial[0, j] = partial[1, j] = 0.0
                index, best = (np.int32(a), to_a) if to_a < least[j] else (closest[j], least[j])
                closest[j], least[j] = (np.int32(b), to_b) if to_b < best else (index, best)
        for j in range(size):
            squared[first + j], owner[first + j] = least[j], closest[j]


@reordering_kernel
def _rough_nearest(batch: Floats, probes: Singles, squared: Singles) -> None:
    """Squared distances to the nearest run as |p|² + min(|s|² − 2 s·p): twice as fast, and a few digits less exact."""
    width, (n, k) = len(probes), batch.shape[1:]
    sites, lengths = np.zeros((n, width), dtype=np.float32), np.empty(n, dtype=np.float32)
    tile, partial = np.zeros((width, _TILE), dtype=np.float32), np.zeros((2, _TILE), dtype=np.float32)
    least = np.empty(_TILE, dtype=np.float32)
    for design in range(len(batch)):
        for i in range(n):
            lengths[i] = 0.0
            for c in range(k):
                sites[i, c] = -2.0 * batch[design, i, c]
                lengths[i] += batch[design, i, c] ** 2
        for first in range(0, squared.shape[1], _TILE):
            for c in range(width):
                for j in range(_TILE):
                    tile[c, j] = probes[c, np.uint64(first + j)]
            for j in range(_TILE):
                least[j] = np.inf
            for a in range(0, n, 2):
                b = min(a + 1, n - 1)
                length_a, length_b = lengths[a], lengths[b]
                for c in range(width - 4, -1, -4):
                    s, t = _four(sites, a, c), _four(sites, b, c)
                    for j in range(_TILE):
                        p = (tile[c, j], tile[c + 1, j], tile[c + 2, j], tile[c + 3, j])
                        to_a = length_a + s[0] * p[0] + s[1] * p[1] + s[2] * p[2] + s[3] * p[3]
                        to_b = length_b + t[0] * p[0] + t[1] * p[1] + t[2] * p[2] + t[3] * p[3]
                        if c < width - 4:
                            to_a, to_b = to_a + partial[0, j], to_b + partial[1, j]
                        if c > 0:
                            partial[0, j], partial[1, j] = to_a, to_b
                        else:
                            best = to_a if to_a < to_b else to_b
                            least[j] = best if best < least[j] else least[j]
                    length_a = length_b = np.float32(0.0)
            for c in range(k):
                for j in range(_TILE):
                    least[j] += tile[c, j] * tile[c, j]
            for j in range(_TILE):
                squared[design, np.uint64(first + j)] = abs(least[j])


_strict_rough_nearest = strict_twin(_rough_nearest)


@kernel
def _sum_by_owner(probes: Singles, owner: Owners, sums: Floats) -> None:
    for c in range(sums.shape[1]):
        for j in range(len(owner)):
            sums[owner[j], c] += probes[c, j]


def nearest_run(points: Floats, probes: Singles, *, periodic: bool = False) -> tuple[Singles, Owners]:
    """For each probe, the squared distance to its nearest run and that run's index (the first, in a tie)."""
    sites, count = np.zeros((len(points), len(probes)), dtype=np.float32), probes.shape[1]
    sites[:, : points.shape[1]] = points
    squared, owner = np.empty(count, dtype=np.float32), np.empty(count, dtype=np.int32)
    cost = 0.03 * sites.size * count
    run_spans(lambda start, stop: _nearest(sites, probes, periodic, start, stop, squared, owner), count, cost)
    return squared, owner


def squared_distances(batch: Floats, probes: Singles, count: int, *, strict: bool = False) -> Singles:
    """Rough squared distances from the first `count` probes (a multiple of 512) to each (n, k) design."""
    squared = np.empty((len(batch), count), dtype=np.float32)
    (_strict_rough_nearest if strict else _rough_nearest)(np.ascontiguousarray(batch), probes, squared)
    return squared


def sum_by_owner(probes: Singles, owner: Owners, n: int, k: int) -> tuple[Floats, Ints]:
    """For each run, the sum and the number of the probes that are nearest to it."""
    sums = np.zeros((n, k))
    _sum_by_owner(probes, owner, sums)
    return sums, np.bincount(owner, minlength=n)
