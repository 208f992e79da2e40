"""The rows that leave no other far away (p-centre), by weighting those that are left uncovered.

A row is covered if a chosen one is nearer than a target, which lies just below the best radius so far. Each step makes
the swap that covers one uncovered row and leaves the least weight uncovered. Those that stay so gain weight.
"""

import numpy as np

from evenfill.search.bits import below, xorshift
from evenfill.search.subsets.distances import Nearest, place, squared_distances
from evenfill.support.arrays import Floats, Ints
from evenfill.support.compiled import inlined, kernel

MOST_TRIED = 24


@inlined
def _best_swap(nearest: Nearest, kept: int, target: float, marks: Floats, step: float, tried: Ints, near: Ints) -> Ints:
    """The slot and the row. `near` has the rows that depend on one slot at most, and that a `tried` row may cover."""
    columns, caps, chosen, _, squared, slots = nearest
    changed, weights = marks[0], marks[1]
    losses, swap, least = np.zeros(len(chosen)), np.array([-1, -1]), (np.inf, np.inf)
    for row in range(len(weights)):
        if squared[1, row] >= target > squared[0, row]:
            losses[slots[0, row]] += weights[row]
    local, found, own = np.empty((len(caps), len(near))), np.empty(len(near)), np.empty(len(chosen))
    for c in range(len(caps)):
        for at in range(len(near)):
            local[c, at] = columns[c, near[at]]
    for row in tried:
        squared_distances(columns[:, row], local, caps, found)
        gain, own[:] = 0.0, losses
        for at in range(len(near)):
            if found[at] < target:
                if squared[0, near[at]] < target:
                    own[slots[0, near[at]]] -= weights[near[at]]
                else:
                    gain += weights[near[at]]
        for slot in range(kept, len(chosen)):
            merit = (own[slot] - gain, changed[row] + changed[chosen[slot]])
            if merit < least and (changed[chosen[slot]] < step - 1 or len(chosen) == kept + 1):
                least, swap[0], swap[1] = merit, slot, row
    return swap


@kernel
def cover(
    nearest: Nearest, kept: int, steps: int, seed: int, marks: Floats, best: Ints, record: Floats, margin: float
) -> None:
    """Take so many steps. `record` has the `best` choice's squared radius, and the steps so far.

    `marks` has for each row the step at which it came or went, and its weight. The target is lower by the `margin`.
    """
    columns, caps, chosen, _, squared, _ = nearest
    n, bits, changed, weights = columns.shape[1], np.uint64(2 * seed + 1), marks[0], marks[1]
    found, tried, near = np.empty(n), np.empty(n, dtype=np.int64), np.empty(n, dtype=np.int64)
    for _ in range(steps):
        record[1], bits = record[1] + 1, xorshift(xorshift(bits))
        radius = squared[0].max()
        if radius < record[0]:
            record[0], best[:] = radius, chosen
        target, count, within = record[0] * (1 - margin), 0, 0
        for row in range(n):
            if squared[0, row] >= target:
                near[count], count, weights[row] = row, count + 1, weights[row] + 1
        uncovered = near[below(bits, 0, count)]
        squared_distances(columns[:, uncovered], columns, caps, found)
        count = 0
        for row in range(n):
            if found[row] < target and changed[row] < record[1] - 1:
                tried[count], count = row, count + 1
            if squared[1, row] >= target and found[row] < 4 * target:
                near[within], within = row, within + 1
        for at in range(min(count, MOST_TRIED)):
            bits = xorshift(bits)
            other = at + below(bits, 20, count - at)
            tried[at], tried[other] = tried[other], tried[at]
        slot, row = _best_swap(nearest, kept, target, marks, record[1], tried[: min(count, MOST_TRIED)], near[:within])
        if slot >= 0:
            changed[chosen[slot]] = changed[row] = record[1]
            place(nearest, slot, row)
