"""The kernel of `threshold_accepting`: accept or reject replacements of one or two runs, by their change in loss."""

import math

import numpy as np

from evenfill.search.quotas import PROMISE_WEIGHT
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


@inlined
def _penalty(quota: Ints, count: int) -> int:
    """A row of `Quotas.table` for that count, as in `Quotas.penalties`."""
    unpromised, uneven = max(quota[1] - count, count - quota[2], 0), max(quota[3] - count, count - quota[4], 0)
    return int((quota[0] if count == 0 else 0) + PROMISE_WEIGHT * unpromised + uneven)


@inlined
def _recount(counts: Ints, table: Ints, old: Ints, new: Ints) -> int:
    """Move a run from its old classes to the new, and return the change in penalty."""
    change = 0
    for t in range(len(old)):
        if old[t] != new[t]:
            for label, step in ((old[t], -1), (new[t], 1)):
                change += _penalty(table[label], counts[label] + step) - _penalty(table[label], counts[label])
                counts[label] += step
    return change


@kernel
def exchange(
    mode: int,
    runs: tuple[Floats, Floats, Flags],
    shape: Floats,
    coverage: tuple[Singles, int, Floats],
    proposals: tuple[Ints, Floats, Floats],
    quotas: tuple[Ints, Ints, Ints, Ints, float],
    thresholds: Floats,
    taken: Flags,
) -> None:
    """Accept each proposal that raises the loss by less than its threshold, and repeats no run.

    `runs` has the coordinates, each run's single-run loss term, and whether it may not be repeated. `proposals` has
    the two runs to replace, which are one and the same unless it is a swap, with their new coordinates and such terms.
    `quotas` has the classes of the runs and of the proposals, each class's count and quota, and the loss that a unit
    of penalty is worth.
    """
    (x, singles, exclusive), (probes, power, cover), (rows, new_x, new_singles) = runs, coverage, proposals
    labels, new_labels, counts, table, price = quotas
    before, trial = np.empty((2, x.shape[1])), np.empty_like(cover)
    changed = np.zeros(len(x), dtype=np.int64)  # 1 if moved and 2 if swapped: proposals made before that may be stale
    for at in range(len(rows)):
        a, b = rows[at, 0], rows[at, 1]
        sides = 1 + (a != b)
        if changed[a] + changed[b] > (2 if a == b else 0):
            continue
        change, repeats, penalty = 0.0, False, 0
        for side in range(sides):
            penalty += _recount(counts, table, labels[rows[at, side]], new_labels[at, side])
        for side in range(sides):
            run = rows[at, side]
            change += new_singles[at, side] - singles[run] - _terms_of_run(mode, x, run, x[run], shape, exclusive)[0]
            for c in range(x.shape[1]):
                before[side, c], x[run, c] = x[run, c], new_x[at, side, c]
            term, same = _terms_of_run(mode, x, run, x[run], shape, exclusive)
            change, repeats = change + term, repeats or same
        if mode == COVERAGE and not repeats:
            change = _coverage_change(x, a, b, probes, power, cover, trial)
        taken[at] = (change + price * penalty if penalty else change) < thresholds[at] and not repeats
        for side in range(sides):
            run = rows[at, side]
            if taken[at]:
                singles[run], changed[run] = new_singles[at, side], sides
                for t in range(labels.shape[1]):
                    labels[run, t] = new_labels[at, side, t]
            else:
                _recount(counts, table, new_labels[at, side], labels[run])
                for c in range(x.shape[1]):
                    x[run, c] = before[side, c]
        for m in range(len(cover) * taken[at]):
            cover[m, 0], cover[m, 1] = trial[m, 0], trial[m, 1]
