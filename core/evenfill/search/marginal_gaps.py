"""Keep a factor's own values free of wide gaps, by moving the new runs along it as little as that needs.

Positions run from 0 to 1. A gap at an end counts double, since there is no run on its far side.
"""

import math
from collections.abc import Iterable

import numpy as np

from evenfill.support.arrays import Floats
from evenfill.support.compiled import inlined, kernel


@inlined
def _edges(old: Floats, width: float) -> Floats:
    """The old values in order, between two that lie half a gap beyond the ends."""
    edges = np.empty(len(old) + 2)
    edges[0], edges[1:-1], edges[-1] = -width / 2, old, 1 + width / 2
    return edges


@kernel
def _needed(edges: Floats, width: float) -> Floats:
    """How many new values each stretch between two edges needs."""
    needed: Floats = np.maximum(np.ceil((edges[1:] - edges[:-1]) / width - 1e-9) - 1, 0.0)
    return needed


def widest_gap(old: Floats, count: int) -> float:
    """The widest gap that `count` new runs are to leave beside the `old` values, which are in order.

    It is two of the N slices, less a margin for rounding. Beside old values it is wider if that would tie down more
    than two thirds of the new runs.
    """
    total = len(old) + count
    width = 2 / total - 1 / max(200, 4 * total)
    while len(old) and _needed(np.r_[-width / 2, old, 1 + width / 2], width).sum() > (2 * count + 1) // 3:
        width *= 1.03125
    return width


@inlined
def _stretch_of(edges: Floats, value: float) -> int:
    return min(max(int(np.searchsorted(edges, value)) - 1, 0), len(edges) - 2)


@inlined
def _chained(rising: Floats, start: float, end: float, width: float) -> Floats:
    """The nearest values with no wide gap between two edges. Less i·width they must fall: pool adjacent violators."""
    count, blocks = len(rising), 0
    sums, sizes = np.empty(count), np.empty(count, dtype=np.int64)
    for at in range(count):
        sums[blocks], sizes[blocks] = rising[at] - (at + 1) * width, 1
        while blocks and sums[blocks] * sizes[blocks - 1] > sums[blocks - 1] * sizes[blocks]:
            blocks -= 1
            sums[blocks], sizes[blocks] = sums[blocks] + sums[blocks + 1], sizes[blocks] + sizes[blocks + 1]
        blocks += 1
    first = 0
    for block in range(blocks):
        level = min(max(sums[block] / sizes[block], end - (count + 1) * width), start)
        if sizes[block] > 1 or level != sums[block]:
            for at in range(first, first + sizes[block]):
                rising[at] = min(max(level + (at + 1) * width, 0.0), 1.0)
        first += sizes[block]
    return rising


@kernel
def _closed(values: Floats, old: Floats, width: float) -> Floats:
    """The values, moved in place so that with the `old` ones they leave no gap above the `widest_gap`."""
    edges = _edges(old, width)
    spare, stretches = -_needed(edges, width), np.empty(len(values), dtype=np.int64)
    for run in range(len(values)):
        stretches[run] = _stretch_of(edges, values[run])
        spare[stretches[run]] += 1
    for at in range(len(spare)):
        while spare[at] < 0:  # it takes the nearest value that another stretch can spare
            nearest, least = 0, math.inf
            for run in range(len(values)):
                apart = abs(values[run] - edges[at])
                if spare[stretches[run]] > 0 and apart < least:
                    nearest, least = run, apart
            spare[stretches[nearest]] -= 1
            spare[at] += 1
            values[nearest], stretches[nearest] = min(max(values[nearest], edges[at]), edges[at + 1]), at
    order, first = np.argsort(2 * stretches + values, kind="mergesort"), 0
    while first < len(order):
        at, last = stretches[order[first]], first
        while last < len(order) and stretches[order[last]] == at:
            last += 1
        values[order[first:last]] = _chained(values[order[first:last]], edges[at], edges[at + 1], width)
        first = last
    return values


class MarginalGaps:
    """For `count` new runs beside the `old` ones, whose positions have a column for each factor."""

    def __init__(self, old: Floats, count: int, columns: Iterable[int]) -> None:
        inside = {column: np.sort(old[np.abs(old[:, column] - 0.5) <= 0.5, column]) for column in columns}
        self._columns = [(column, values, widest_gap(values, count)) for column, values in inside.items()]

    def closed(self, positions: Floats) -> Floats:
        """The new runs' positions, changed in place."""
        for column, old, width in self._columns:
            positions[:, column] = _closed(positions[:, column].copy(), old, width)
        return positions
