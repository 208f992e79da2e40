"""The results in an opened table, on a scale from least to greatest."""

from dataclasses import dataclass

import numpy as np

from evenfill.design import Design
from evenfill.runs.cells import numbers_of
from evenfill.runs.opened import OpenedColumn
from evenfill.support.arrays import Floats
from evenfill.support.numerals import written

_STOPS = 5


@dataclass(frozen=True, eq=False)
class ResultScale:
    """A colour scale. Each run has a position from 0 to 1, or NaN without a value. `stops` are labelled ticks."""

    name: str
    positions: Floats
    stops: tuple[tuple[float, str], ...]


def result_scale(design: Design, column: OpenedColumn) -> ResultScale:
    """The colour scale of one result. Words, such as pass and fail, are spread over it in alphabetical order."""
    assert design.table is not None
    numbers = numbers_of(column, design.table.decimal, design.n)
    if np.isnan(numbers).all():
        cells = [cell.strip() if done else "" for cell, done in zip(column.cells, design.done.tolist())]
        words = sorted(set(cells) - {""})
        positions = dict(zip(words, np.linspace(0, 1, len(words)).tolist()))
        numbers[: len(cells)] = [positions.get(cell, np.nan) for cell in cells]
        stops = tuple((positions[word], word[:20]) for word in words[:: len(words) // 8 + 1])
        return ResultScale(column.name, numbers, stops)
    low, high = float(np.nanmin(numbers)), float(np.nanmax(numbers))
    if low == high:
        return ResultScale(column.name, numbers * 0 + 0.5, ((0.5, written(low, 6) + column.suffix),))
    digits = 2 + max(int(np.log10(max(abs(low), abs(high)) / (high - low)) + 1), 1)
    shares = np.linspace(0, 1, _STOPS).tolist()
    stops = tuple((share, written(low + share * (high - low), digits) + column.suffix) for share in shares)
    return ResultScale(column.name, (numbers - low) / (high - low), stops)
