"""Mixtures in a table: columns whose rows have a constant sum, up to rounding."""

import numpy as np

from evenfill.files.grid.cells import last_digit
from evenfill.files.parse.columns import has_axis_name, is_level_column
from evenfill.files.parse.table import Columns, ParsedColumn
from evenfill.support.arrays import Flags, Floats
from evenfill.support.numerals import written

# However few digits are printed, a sum that is further off is another sum.
_MOST_ROUNDING = 0.021
_USUAL_TOTALS = (1.0, 100.0, 1000.0)


def _sums(columns: Columns) -> Floats:
    sums: Floats = np.sum([column.numbers for column in columns], axis=0)
    return sums


def adds_up(columns: Columns, total: float) -> Flags:
    """For each row, whether it sums to `total` within the rounding of its written digits."""
    off = np.abs(_sums(columns) - total)
    within: Flags = off <= 1e-9 * abs(total)
    for row in np.flatnonzero(~within & (off <= _MOST_ROUNDING * abs(total))):
        digits = [last_digit(column.cells[row], column.decimal) for column in columns]
        within[row] = off[row] <= 0.5001 * max(len(columns) * min(digits), sum(d for d in digits if d < 1))
    return within


def likely_total(columns: Columns) -> float:
    """The roundest number that every row sums to, or else the median sum."""
    middle = float(np.sort(_sums(columns))[len(columns[0].cells) // 2])
    # Spreadsheets leave noise in the last digits.
    rounder = (*_USUAL_TOTALS, *(float(written(middle, digits)) for digits in (2, 3)))
    return next((total for total in rounder if adds_up(columns, total).all()), float(written(middle, 10)))


def _is_mixture(columns: Columns) -> bool:
    sums = _sums(columns)
    if not 0 <= np.ptp(sums) <= 2 * _MOST_ROUNDING * sums[0] or sums[0] <= 0:
        return False
    table, total = np.transpose([column.numbers for column in columns]), likely_total(columns)
    blends, usual = len(np.unique(table, axis=0)), total in _USUAL_TOTALS
    # A sum that hardly varies because one column dwarfs the others is no sign.
    if table.min() < 0 or 5 * np.ptp(sums) >= np.ptp(table, axis=0).min() or len({c.unit for c in columns} - {""}) > 1:
        return False
    if len(columns) == 2:  # two columns that run against each other do so in any table of levels
        plain = any(map(has_axis_name, columns))
        return usual and blends > 2 and not plain and bool(adds_up(columns, total).all())
    latin = all(is_level_column(column) and len(np.unique(column.numbers)) == len(sums) for column in columns)
    return blends >= (2 if usual else len(columns) + 1) and not latin and bool(adds_up(columns, total).all())


def find_mixture(columns: Columns) -> list[ParsedColumn]:
    """The longest stretch of adjacent columns with a constant sum; empty if there is none."""
    complete = [column for column in columns if column.all_numbers]
    if len(complete) < 2:
        return []
    # A few rows rule out nearly every choice.
    first_rows = [column.numbers[:24] for column in complete]
    running = np.cumsum([np.zeros_like(first_rows[0]), *first_rows], axis=0)
    for length in range(len(complete), 1, -1):
        sums = running[length:] - running[:-length]
        for start in np.flatnonzero(np.ptp(sums, axis=1) <= 2 * _MOST_ROUNDING * sums[:, 0]):
            if _is_mixture(complete[start : start + length]):
                return complete[start : start + length]
    return []


def exact_amounts(columns: Columns, amounts: Floats, total: float, ends: Floats) -> tuple[Floats, list[str]]:
    """The amounts, with rows that miss the total only by rounding brought to it within `ends`; and a note."""
    missing = total - amounts.sum(axis=1, keepdims=True)
    rounded = adds_up(columns, total) & (np.abs(missing[:, 0]) > 1e-13 * abs(total))
    above, below = ends[1] - amounts, amounts - ends[0]
    slack = np.maximum(np.where(missing > 0, np.minimum(above, below), below), 0)
    headroom = np.where(missing > 0, np.maximum(above, 0), 0)
    slack = np.where(slack.sum(axis=1, keepdims=True) >= np.abs(missing), slack, headroom)
    corrected = amounts + missing * slack / np.maximum(slack.sum(axis=1, keepdims=True), 1e-300)
    count = int(np.sum(rounded & (np.abs(missing[:, 0]) > 1e-9 * abs(total))))
    note = (
        f"{count} run{'s add' if count > 1 else ' adds'} up to {written(total)} only within the printed digits, and "
        f"{'are' if count > 1 else 'is'} scored as if exact. The cells stay as typed."
    )
    return np.where(rounded[:, None], corrected, amounts), [note] if count else []
