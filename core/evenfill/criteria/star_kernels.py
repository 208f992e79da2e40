"""Kernels for the star discrepancy: every critical box, or a search among them.

Both take (k, n) columns, write the worst box's corner, and return its signed misfit: positive for a
closed box with too many runs, negative for an open box with too few.
"""

import numpy as np

from evenfill.support.arrays import Floats, Ints
from evenfill.support.compiled import kernel


@kernel
def every_box(x: Floats, first_order: Ints, corner: Floats) -> float:
    """Exact, in about C(n + k, k) steps.

    `inside[d]` lists the runs that the first d faces let in, ordered by column d. Face d then lets in the
    first t of them: a closed box ends on the last of those, an open one on the next. A t that splits a
    tie only understates the misfit, so ties need no care.
    """
    k, n = x.shape
    inside, grid = np.empty((k, n), dtype=np.int64), np.empty((k, n + 2))
    size, taken = np.zeros(k, dtype=np.int64), np.zeros(k, dtype=np.int64)
    closed, opened = np.ones(k), np.ones(k)
    for t in range(n):
        inside[0, t] = first_order[t]
        grid[0, t + 1] = x[0, first_order[t]]
    for d in range(k):
        grid[d, 0] = 0.0
    size[0], taken[0], depth, worst, signed, share = n, -1, 0, 0.0, 0.0, 1.0 / n
    while depth >= 0:
        grid[depth, size[depth] + 1] = 1.0
        if depth == k - 1:
            faces, low, high = grid[depth], closed[depth], opened[depth]
            for t in range(size[depth] + 1):
                excess, lack = t * share - low * faces[t], high * faces[t + 1] - t * share
                if excess > worst or lack > worst:
                    worst, taken[depth] = max(excess, lack), t
                    signed = excess if excess >= lack else -lack
                    for d in range(k):
                        corner[d] = grid[d, taken[d] + (excess < lack)]
            depth -= 1
            continue
        taken[depth] += 1
        t, below = taken[depth], depth + 1
        if t > size[depth]:
            depth -= 1
            continue
        if t > 0:
            run, slot = inside[depth, t - 1], t - 1
            while slot > 0 and grid[below, slot] > x[below, run]:
                inside[below, slot], grid[below, slot + 1] = inside[below, slot - 1], grid[below, slot]
                slot -= 1
            inside[below, slot], grid[below, slot + 1] = run, x[below, run]
        size[below], taken[below] = t, -1
        closed[below], opened[below] = closed[depth] * grid[depth, t], opened[depth] * grid[depth, t + 1]
        if t * share > worst or opened[below] > worst:
            depth = below
    return signed


@kernel
def _move_face(order: Ints, outside: Ints, old: int, new: int) -> None:
    for t in range(min(old, new), max(old, new)):
        outside[order[t]] += 1 if new < old else -1


@kernel
def search_boxes(grid: Floats, order: Ints, uniforms: Floats, closed: bool, corner: Floats) -> float:
    """A lower bound by iterated local search: move one face at a time to its best value, then perturb the box.

    `grid[c]` is column c sorted, between a 0 and a 1, and face c lets in its first `taken[c]` runs.
    `uniforms` holds two numbers for each perturbation and column.
    """
    k, n = order.shape
    taken, kept = np.full(k, n), np.full(k, n)
    outside = np.zeros(n, dtype=np.int64)  # how many faces shut each run out
    side, sign = (0, 1.0) if closed else (1, -1.0)
    worst = kept_value = -1.0
    for turn in range(len(uniforms)):
        restart = turn % 24 == 0
        for c in range(k):
            new = kept[c]
            if restart or uniforms[turn, c, 0] < 2.5 / k:
                new = int((n + 1) * uniforms[turn, c, 1] ** ((1.0 + turn % 3) / k))
            _move_face(order[c], outside, taken[c], min(new, n))
            taken[c] = min(new, n)
        value, idle, c = -1.0, 0, turn % k
        while idle < k:
            rest = 1.0
            for other in range(k):
                rest *= 1.0 if other == c else grid[other, taken[other] + side]
            count, choice = 0, taken[c]
            idle += 1
            for t in range(n + 1):
                if t > 0:
                    count += outside[order[c, t - 1]] == (t > taken[c])
                misfit = sign * (count / n - rest * grid[c, t + side])
                if misfit > value + 1e-13:
                    value, choice, idle = misfit, t, 1
            _move_face(order[c], outside, taken[c], choice)
            taken[c], c = choice, (c + 1) % k
        if restart or value > 0.97 * kept_value:
            kept_value = value
            for c in range(k):
                kept[c] = taken[c]
        if value > worst:
            worst = value
            for c in range(k):
                corner[c] = grid[c, taken[c] + side]
    return sign * max(worst, 0.0)
