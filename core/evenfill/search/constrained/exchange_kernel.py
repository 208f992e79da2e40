"""The kernel of `threshold_accepting`: accept or reject replacements of one or two runs, by their change in loss."""

import math

import numpy as np

from evenfill.support.arrays import Flags, Floats, Ints, Singles
from evenfill.support.compiled import inlined, kernel

SUPPORT, COVERAGE, MAXIMIN, MAXPRO = range(4)


@inlined
def _pair_term(mode: int, x: Floats, j: int, point: Floats, shape: Floats) -> tuple[float, bool]:
    """What a pair adds to the loss, and whether its runs coincide.

    `shape` has the typical squared distance for MAXIMIN, and each column's offset for MAXPRO.
    """
    squared, product = 0.0, 1.0
    for c in range(len(point)):
        gap = abs(x[j, c] - point[c])
        squared += gap * gap
        if mode == MAXPRO:
            product *= 4.0 * (min(gap, 1.0) + shape[c])
    if mode == MAXPRO:
        return 1.0 / (product * product + 1e-200), squared == 0.0
    if mode == MAXIMIN:
        ratio = shape[0] / (squared + 1e-9 * shape[0])
        for _ in range(4):
            ratio *= ratio
        return ratio, squared == 0.0
    return -np.sqrt(squared) / len(x) if mode == SUPPORT else 0.0, squared == 0.0


@inlined
def _terms_of_run(mode: int, x: Floats, a: int, point: Floats, shape: Floats, exclusive: Flags) -> tuple[float, bool]:
    total, repeats = 0.0, False
    for j in range(len(x)):
        if j != a:
            term, same = _pair_term(mode, x, j, point, shape)
            total, repeats = total + term, repeats or (same and exclusive[j])
    return total, repeats


@kernel
def pair_loss(mode: int, x: Floats, shape: Floats) -> float:
    total = 0.0
    for i in range(len(x)):
        for j in range(i):
            total += _pair_term(mode, x, j, x[i], shape)[0]
    return total


@inlined
def _raised(squared: float, power: int) -> float:
    """The distance to the power 1, 2 or 16."""
    if power == 16:
        return (squared * squared * squared * squared) ** 2
    return squared if power == 2 else math.sqrt(squared)


@inlined
def _coverage_change(x: Floats, a: int, b: int, probes: Singles, power: int, cover: Floats, trial: Floats) -> float:
    """The change in the mean distance^power once runs a and b have moved. `cover` has each probe's d² and owner."""
    change = 0.0
    for m in range(probes.shape[1]):
        owner_moved = cover[m, 1] == a or cover[m, 1] == b
        least, owner = (np.inf, 0.0) if owner_moved else (cover[m, 0], cover[m, 1])
        for turn in range(len(x) if owner_moved else 1 + (a != b)):
            j, squared = turn if owner_moved else b if turn else a, 0.0
            for c in range(x.shape[1]):
                squared += (probes[c, m] - x[j, c]) ** 2
            if squared < least:
                least, owner = squared, float(j)
        trial[m, 0], trial[m, 1] = least, owner
        if least != cover[m, 0]:
            change += _raised(least, power) - _raised(cover[m, 0], power)
    return change / len(cover)


@kernel
def exchange(
    mode: int,
    runs: tuple[Floats, Floats, Flags],
    shape: Floats,
    coverage: tuple[Singles, int, Floats],
    proposals: tuple[Ints, Floats, Floats],
    thresholds: Floats,
    taken: Flags,
) -> None:
    """Accept each proposal that raises the loss by less than its threshold, and repeats no run.

    `runs` has the coordinates, each run's single-run loss term, and whether it may not be repeated. `proposals` has
    the two runs to replace, which are one and the same unless it is a swap, with their new coordinates and such terms.
    """
    (x, singles, exclusive), (probes, power, cover), (rows, new_x, new_singles) = runs, coverage, proposals
    before, trial = np.empty((2, x.shape[1])), np.empty_like(cover)
    changed = np.zeros(len(x), dtype=np.int64)  # 1 if moved and 2 if swapped: proposals made before that may be stale
    for at in range(len(rows)):
        a, b = rows[at, 0], rows[at, 1]
        sides = 1 + (a != b)
        if changed[a] + changed[b] > (2 if a == b else 0):
            continue
        change, repeats = 0.0, False
        for side in range(sides):
            run = rows[at, side]
            change += new_singles[at, side] - singles[run] - _terms_of_run(mode, x, run, x[run], shape, exclusive)[0]
            for c in range(x.shape[1]):
                before[side, c], x[run, c] = x[run, c], new_x[at, side, c]
            term, same = _terms_of_run(mode, x, run, x[run], shape, exclusive)
            change, repeats = change + term, repeats or same
        if mode == COVERAGE and not repeats:
            change = _coverage_change(x, a, b, probes, power, cover, trial)
        taken[at] = change < thresholds[at] and not repeats
        for side in range(sides):
            run = rows[at, side]
            if taken[at]:
                singles[run], changed[run] = new_singles[at, side], sides
            else:
                for c in range(x.shape[1]):
                    x[run, c] = before[side, c]
        for m in range(len(cover) * taken[at]):
            cover[m, 0], cover[m, 1] = trial[m, 0], trial[m, 1]
