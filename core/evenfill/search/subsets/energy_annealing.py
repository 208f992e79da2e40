"""The rows that are most like the whole list, by the energy distance: a greedy start, and then threshold accepting.

With m chosen rows, m²/2 times the distance is, but for a constant, Σᵢ m·mean‖xᵢ − u‖ − Σᵢ<ⱼ ‖xᵢ − xⱼ‖. A row's *cost*
is what it would add to that, so the best row for a slot is found in one pass over the list.
"""

import math

import numpy as np

from evenfill.search.bits import below, xorshift
from evenfill.search.subsets.distances import squared_distances
from evenfill.support.arrays import Flags, Floats, Ints
from evenfill.support.compiled import inlined, kernel


@inlined
def _add_distances(columns: Floats, caps: Floats, row: int, times: float, costs: Floats, found: Floats) -> None:
    squared_distances(columns[:, row], columns, caps, found)
    for at in range(np.uint64(len(found))):
        costs[at] += times * math.sqrt(found[at])


@kernel
def herd(columns: Floats, caps: Floats, means: Floats, chosen: Ints, start: int, stop: int, sums: Floats) -> None:
    """Fill these slots, unless they have a row, each with the best so far. `sums` has each row's distances to them."""
    found, taken = np.empty(len(means)), np.zeros(len(means), dtype=np.bool_)
    taken[chosen[:start]] = True
    for slot in range(start, stop):
        least = np.inf
        for row in range(len(means) if chosen[slot] < 0 else 0):
            if (slot + 1) * means[row] - sums[row] < least and not taken[row]:
                least, chosen[slot] = (slot + 1) * means[row] - sums[row], row
        taken[chosen[slot]] = True
        _add_distances(columns, caps, chosen[slot], 1.0, sums, found)


@kernel
def exchange(
    columns: Floats, caps: Floats, costs: Floats, chosen: Ints, taken: Flags, slots: Ints, seed: int, threshold: float
) -> float:
    """Give each of these slots a row whose cost is within a random `threshold` of the least. Returns the change."""
    found, close, bits, change = np.empty(len(costs)), np.empty(len(costs), np.int64), np.uint64(2 * seed + 1), 0.0
    for slot in slots:
        old, bits, least, count = chosen[slot], xorshift(xorshift(bits)), np.inf, 0
        _add_distances(columns, caps, old, 1.0, costs, found)
        taken[old], share = False, below(bits, 0, 1024) / 1024
        for row in range(len(costs)):
            least = least if taken[row] else min(least, costs[row])
        for row in range(len(costs)):
            if costs[row] <= least + threshold * share * share and not taken[row]:
                close[count], count = row, count + 1
        chosen[slot] = new = close[below(bits, 20, count)]
        taken[new], change = True, change + costs[new] - costs[old]
        _add_distances(columns, caps, new, -1.0, costs, found)
    return change
