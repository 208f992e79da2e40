"""A free factor's values in each batch: Latin in every batch and in the whole (Qian), or with its levels balanced.

Batches may differ in size. Each of their slices takes one of the whole's, the earliest-ending first (Xu and others).
"""

import heapq

import numpy as np

from evenfill.search.rows_to_fill import least_used
from evenfill.spaces.factors import Factor
from evenfill.support.arrays import Floats, Ints, empty_slices
from evenfill.support.numerals import to_decimals

_LEAST_STEPS, _MORE_DIGITS = 200, 8


def is_sliced(factor: Factor, runs: int) -> bool:
    """Whether it has values enough to be Latin in so many runs."""
    return not (factor.categories or 0 < (factor.even_count or 0) <= runs)


def _sliced_positions(old: Floats, sizes: Ints, rng: np.random.Generator) -> Floats:
    """Batch by batch, a position in each of its slices; where possible, in an empty slice of the whole."""
    total, own = len(old) + int(sizes.sum()), np.repeat(sizes, sizes)
    index = np.arange(len(own)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    starts, ends, ties = index / own, (index + 1) / own, rng.random(len(own))
    positions, opening = np.full(len(own), np.nan), np.argsort(starts, kind="stable").tolist()[::-1]
    waiting: list[tuple[float, float, int]] = []
    for centre in (empty_slices(old, total) + 1e-9).tolist():
        while opening and starts[opening[-1]] < centre:
            heapq.heappush(waiting, (ends[run := opening.pop()], ties[run], run))
        while waiting and waiting[0][0] < centre:
            heapq.heappop(waiting)
        if waiting:
            positions[heapq.heappop(waiting)[2]] = centre
    # A slice's centre may lie on the edge of a batch's slice, and then moves just inside.
    for size in np.unique(sizes[sizes > 0]).tolist():
        positions += np.where(positions * size % 1 < 1e-8 * size, 0.25 / total / sizes.max(), 0)
    for run in np.flatnonzero(np.isnan(positions)):  # old runs fill its slice, so it takes the widest gap there
        taken = np.r_[old, positions]
        edges = np.sort([starts[run], *taken[(starts[run] < taken) & (taken < ends[run])], ends[run]])
        widest = int(np.diff(edges).round(9).argmax())
        positions[run] = edges[widest : widest + 2].mean()
    return positions.round(8) if total < 1000 else positions


def _printed(factor: Factor, positions: Floats, counts: list[int]) -> Floats:
    """Values with few digits that lie in the same slices as the positions, for each of these numbers of slices."""

    def slices(own: Floats) -> Floats:
        return np.floor(np.multiply.outer(own, counts)[..., None] + (-1e-7, 1e-7))

    exact, wanted = factor.between_at(positions), slices(positions)
    values = factor.numbers_at(positions)
    if factor.count:  # the step on the other side of the position may be the one that lies in its slices
        index = (factor.index_at(positions) + np.where(values < exact, 1, -1)).clip(0, factor.count - 1)
        fits = [
            (slices(factor.positions_of(own)) == wanted).all(axis=(1, 2)) for own in (values, factor.numbered(index))
        ]
        return np.where(fits[1] & ~fits[0], factor.numbered(index), values)
    decimals = factor.decimals(exact, max(_LEAST_STEPS, 40 * counts[0]))
    for extra in reversed(range(_MORE_DIGITS)):
        rounded = to_decimals(exact, decimals + extra).clip(factor.low, factor.high)
        values = np.where((slices(factor.positions_of(rounded)) == wanted).all(axis=(1, 2)), rounded, values)
    return values


def _dealt(count: int, sizes: Ints) -> Ints:
    """For values in rising order, the batch that each goes to: in turn, or in proportion to the sizes."""
    batches = np.repeat(np.arange(len(sizes)), sizes)
    turns = np.arange(count) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    evenly = np.ptp(sizes[sizes > 0]) <= 1
    return batches[np.lexsort((-sizes[batches], turns if evenly else (turns + 0.5) / sizes[batches]))]


def dealt_out(rows: Floats, batches: Ints) -> Floats:
    """Rows in which like ones follow each other, reordered so that every batch gets its part of each kind."""
    result = np.empty_like(rows)
    result[np.argsort(batches, kind="stable")] = rows[
        np.argsort(_dealt(len(rows), np.bincount(batches)), kind="stable")
    ]
    return result


def free_column(factor: Factor, old: Floats, batches: Ints, rng: np.random.Generator, *, ends: bool) -> Floats:
    """The settings of runs in these `batches`, which are in order, beside the `old` ones. They rise within a batch."""
    sizes, total = np.bincount(batches), len(old) + len(batches)
    if not is_sliced(factor, total):
        return dealt_out(least_used(factor, old, len(batches)), batches)
    positions = _sliced_positions(factor.positions_of(old).clip(0, 1), sizes, rng)
    values = _printed(factor, positions, [total, *np.unique(sizes[sizes > 0]).tolist()])
    if ends and total > 1:
        for run, end in ((values.argmin(), factor.low), (values.argmax(), factor.numbers_at(np.ones(1))[0])):
            values[run] = values[run] if end in old else end
    return values
