"""The nearest run to each probe, by brute force: it vectorises, and beats a tree at these sizes."""

import numpy as np
from numpy.typing import NDArray

from evenfill.arrays import Floats, Ints, Singles
from evenfill.compiled import inlined, kernel
from evenfill.parallel import run_spans

Owners = NDArray[np.int32]

_TILE = 512  # probes a pass, few enough to stay in the first-level cache


@inlined
def _add_four(site: Singles, probes: Singles, c: int, j: int) -> np.float32:
    d0, d1 = probes[c, j] - site[c], probes[c + 1, j] - site[c + 1]
    d2, d3 = probes[c + 2, j] - site[c + 2], probes[c + 3, j] - site[c + 3]
    return (d0 * d0 + d1 * d1) + (d2 * d2 + d3 * d3)  # type: ignore[no-any-return]


@kernel
def _nearest(
    sites: Singles, probes: Singles, periodic: bool, start: int, stop: int, squared: Singles, owner: Owners
) -> None:
    width = len(probes)
    tile = np.zeros((width, _TILE), dtype=np.float32)
    partial = np.zeros(_TILE, dtype=np.float32)
    least = np.empty(_TILE, dtype=np.float32)
    closest = np.zeros(_TILE, dtype=np.int32)
    for first in range(start, stop, _TILE):
        size = min(_TILE, stop - first)
        for c in range(width):
            source = probes[c, first : first + size]
            for j in range(size):
                tile[c, j] = source[j]
        for j in range(size):
            least[j] = np.inf
        for i in range(len(sites)):
            site, index = sites[i], np.int32(i)
            if periodic:
                for c in range(width):
                    for j in range(size):
                        gap = abs(tile[c, j] - site[c])
                        gap = min(gap, np.float32(1.0) - gap)
                        partial[j] += gap * gap
            elif width > 4:
                for c in range(0, width, 4):
                    for j in range(size):
                        partial[j] += _add_four(site, tile, c, j)
            else:
                for j in range(size):
                    total = _add_four(site, tile, 0, j)
                    closest[j] = index if total < least[j] else closest[j]
                    least[j] = min(total, least[j])
                continue
            for j in range(size):
                closest[j] = index if partial[j] < least[j] else closest[j]
                least[j] = min(partial[j], least[j])
                partial[j] = 0.0
        for j in range(size):
            squared[first + j] = least[j]
            owner[first + j] = closest[j]


@kernel
def _nearest_for_each(batch: Singles, probes: Singles, periodic: bool, first: int, squared: Singles) -> None:
    owner = np.empty(squared.shape[1], dtype=np.int32)
    for design in range(len(batch)):
        _nearest(batch[design], probes, periodic, first, squared.shape[1], squared[design], owner)


@kernel
def _sum_by_owner(probes: Singles, owner: Owners, sums: Floats) -> None:
    for c in range(sums.shape[1]):
        for j in range(len(owner)):
            sums[owner[j], c] += probes[c, j]


def _padded(points: Floats, width: int) -> Singles:
    sites = np.zeros((*points.shape[:-1], width), dtype=np.float32)
    sites[..., : points.shape[-1]] = points
    return sites


def nearest_run(points: Floats, probes: Singles, *, periodic: bool = False) -> tuple[Singles, Owners]:
    """For each probe, the squared distance to its nearest run and that run's index (the first, in a tie)."""
    sites, count = _padded(points, len(probes)), probes.shape[1]
    squared, owner = np.empty(count, dtype=np.float32), np.empty(count, dtype=np.int32)
    cost = 0.03 * sites.size * count
    run_spans(lambda start, stop: _nearest(sites, probes, periodic, start, stop, squared, owner), count, cost)
    return squared, owner


def squared_distances(batch: Floats, probes: Singles, count: int) -> Singles:
    """Squared distances from the first `count` probes, one row for each of the (m, n, k) designs."""
    squared = np.empty((len(batch), count), dtype=np.float32)
    _nearest_for_each(_padded(batch, len(probes)), probes, False, 0, squared)
    return squared


def sum_by_owner(probes: Singles, owner: Owners, n: int, k: int) -> tuple[Floats, Ints]:
    """The sum and the number of the probes that each run owns."""
    sums = np.zeros((n, k))
    _sum_by_owner(probes, owner, sums)
    return sums, np.bincount(owner, minlength=n)
