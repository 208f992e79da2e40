"""Distances between the rows of a list, and each row's two nearest chosen rows, in memory that grows with the rows.

`columns` has a row for each factor. A squared gap counts up to its column's cap, which is infinite for a number. A
category is a whole number, so two that differ are the root of the cap apart.
"""

import math
from typing import NamedTuple

import numpy as np

from evenfill.support.arrays import Floats, Ints
from evenfill.support.compiled import inlined, kernel

EMPTY = -1
_BLOCK = 1024


@inlined
def squared_distances(point: Floats, columns: Floats, caps: Floats, found: Floats) -> None:
    """Fill in the point's squared distances to the first points of `columns`."""
    found[:] = 0.0
    for c in range(len(point)):
        own, cap, column = point[c], caps[c], columns[c]
        for at in range(np.uint64(len(found))):
            found[at] += min((own - column[at]) * (own - column[at]), cap)


@kernel
def distance_sums(points: Floats, columns: Floats, caps: Floats, weights: Floats) -> Floats:
    """For each point, the weighted sum of its distances to all of `columns`."""
    sums = np.zeros((len(points), 8))
    for first in range(0, len(weights), _BLOCK):  # a block stays in the processor's cache
        block, own = columns[:, first : first + _BLOCK].copy(), weights[first : first + _BLOCK]
        found = np.empty(len(own))
        for i in range(len(points)):
            squared_distances(points[i], block, caps, found)
            for at in range(np.uint64(len(own))):
                found[at] = math.sqrt(found[at]) * own[at]
            for at in range(len(own)):
                sums[i, at & 7] += found[at]
    return np.asarray(sums.sum(axis=1))


class Nearest(NamedTuple):
    """A choice, with a row in each slot; and for every row, the squared distances to its two nearest, and their slots.

    `sites` has the chosen rows' columns. A slot may be `EMPTY`.
    """

    columns: Floats
    caps: Floats
    chosen: Ints
    sites: Floats
    squared: Floats
    slots: Ints

    @classmethod
    def empty(cls, columns: Floats, caps: Floats, size: int) -> "Nearest":
        squared, slots = np.full((2, columns.shape[1]), np.inf), np.full((2, columns.shape[1]), EMPTY, dtype=np.int64)
        return cls(columns, caps, np.full(size, EMPTY, dtype=np.int64), np.zeros((len(caps), size)), squared, slots)

    def copy(self) -> "Nearest":
        return Nearest(self.columns, self.caps, *(part.copy() for part in self[2:]))  # type: ignore[arg-type]


@inlined
def _offer(squared: Floats, slots: Ints, row: int, distance: float, slot: int) -> None:
    if distance < squared[0, row]:
        squared[1, row], slots[1, row] = squared[0, row], slots[0, row]
        squared[0, row], slots[0, row] = distance, slot
    elif distance < squared[1, row]:
        squared[1, row], slots[1, row] = distance, slot


@kernel
def place(nearest: Nearest, slot: int, row: int) -> None:
    """Put a row into the slot, or make that `EMPTY`."""
    columns, caps, chosen, sites, squared, slots = nearest
    found, to_sites = np.full(columns.shape[1], np.inf), np.empty(len(chosen))
    chosen[slot] = row
    if row != EMPTY:
        sites[:, slot] = columns[:, row]
        squared_distances(columns[:, row], columns, caps, found)
    for i in range(len(found)):
        if slots[0, i] == slot or slots[1, i] == slot:
            squared_distances(columns[:, i], sites, caps, to_sites)
            squared[0, i], squared[1, i], slots[0, i], slots[1, i] = np.inf, np.inf, EMPTY, EMPTY
            for other in range(len(chosen)):
                if to_sites[other] < squared[1, i] and chosen[other] != EMPTY:
                    _offer(squared, slots, i, to_sites[other], other)
        elif found[i] < squared[1, i]:
            _offer(squared, slots, i, found[i], slot)
