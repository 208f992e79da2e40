"""What a workbook's cell can hold, and how wide its column must be."""

import re
from collections.abc import Sequence
from typing import NamedTuple

# What XML cannot hold.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
LONGEST_CELL = 32_767


class Formatted(NamedTuple):
    number: float
    number_format: str


def writable(text: str) -> str:
    """The text without characters that XML forbids, cut to the length of a cell."""
    return _UNWRITABLE.sub(" ", text)[:LONGEST_CELL]


def column_widths(rows: Sequence[Sequence[object]]) -> dict[int, int]:
    """A width in characters for each column, counted from 1, that fits the first rows."""
    widths = dict[int, int]()
    for row in rows[:60]:
        for index, value in enumerate(row, 1):
            shown = str(value.number if isinstance(value, Formatted) else value)
            widths[index] = max(widths.get(index, 11), min(len(shown), 40) + 3)
    return widths
