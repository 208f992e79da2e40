"""The rows that lie farthest apart (p-dispersion), by tabu search for an independent set.

Two rows conflict if they are no farther apart than the closest two of the best choice so far. The search keeps a
choice without conflicts, and swaps rows until one more fits. Once all slots are full, that choice is the best.
"""

import numpy as np

from evenfill.search.bits import below, xorshift
from evenfill.search.subsets.distances import EMPTY, Nearest, place
from evenfill.support.arrays import Floats, Ints
from evenfill.support.compiled import inlined, kernel

_KICK_ODDS = 200


@inlined
def _least_distance(nearest: Nearest, kept: int) -> float:
    least = np.inf
    for row in nearest.chosen[kept:]:
        least = min(least, nearest.squared[1, row])  # the nearest is the row itself
    return least


@kernel
def disperse(nearest: Nearest, kept: int, steps: int, seed: int, marks: Floats, best: Ints, record: Floats) -> None:
    """Take so many steps. `record` has the `best` choice's squared distance, negated, and the steps so far.

    `marks` has for each row the step until which it is tabu, and its squared distance to the nearest kept row.
    """
    chosen, squared, slots, bits = nearest.chosen, nearest.squared, nearest.slots, np.uint64(2 * seed + 1)
    tabu, to_kept, swaps = marks[0], marks[1], np.empty(squared.shape[1], dtype=np.int64)
    for _ in range(steps):
        record[1], bits = record[1] + 1, xorshift(xorshift(bits))
        if chosen.min() != EMPTY:
            record[0], best[:] = -_least_distance(nearest, kept), chosen
            for turn in range(len(chosen) - kept):
                slot = kept + (turn + below(bits, 0, len(chosen))) % (len(chosen) - kept)
                if squared[1, chosen[slot]] <= -record[0]:
                    place(nearest, slot, EMPTY)
        least, farthest, count = -record[0], int(np.argmax(squared[0])), 0
        if squared[0, farthest] > least:
            place(nearest, int(np.argmin(chosen)), farthest)
            continue
        for row in range(len(swaps)):
            if squared[1, row] > least and tabu[row] < record[1] and squared[0, row] > 0 and slots[0, row] >= kept:
                swaps[count], count = row, count + 1
        if count and below(bits, 0, _KICK_ODDS):
            row = swaps[below(bits, 20, count)]
            tabu[chosen[slots[0, row]]] = record[1] + 2 + below(bits, 40, min(count, 20) + 1)
            place(nearest, slots[0, row], row)
            continue
        row = below(bits, 20, len(swaps))
        if to_kept[row] > least and squared[0, row] > 0:
            while squared[0, row] <= least:
                tabu[chosen[slots[0, row]]] = record[1] + 7
                place(nearest, slots[0, row], EMPTY)
            place(nearest, int(np.argmin(chosen)), row)
