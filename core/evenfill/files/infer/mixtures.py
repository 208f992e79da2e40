"""Mixtures in a table: columns whose rows have a constant sum, up to rounding or weighing."""

from collections.abc import Iterator

import numpy as np

from evenfill.files.grid.cells import last_digit
from evenfill.files.parse.columns import has_axis_name, is_level_column
from evenfill.files.parse.table import Columns, ParsedColumn
from evenfill.support.arrays import Flags, Floats
from evenfill.support.numerals import written

# However few digits are printed and however roughly parts are weighed, a sum that is further off is another sum.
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
    exact = [total for total in rounder if adds_up(columns, total).all()]
    # Weighed sums scatter about their nominal total, unless most of them agree on another.
    sums = _sums(columns)
    scatter = min(np.ptp(sums), _MOST_ROUNDING * middle) if 2 * np.isclose(sums, middle).sum() <= len(sums) else 0
    nominal = [total for total in (*_USUAL_TOTALS, *rounder[-2:]) if abs(total - middle) <= scatter]
    return [*exact, *nominal, float(written(middle, 10))][0]


def _misses(columns: Columns) -> Floats:
    """By what share each row misses the likely total."""
    return np.abs(_sums(columns) / likely_total(columns) - 1)


def _offset_each_other(columns: Columns, rows: Flags) -> bool:
    """Whether the sum of these rows varies far less than it would if the columns were independent."""
    table = np.transpose([column.numbers[rows] for column in columns])
    if len(np.unique(table, axis=0)) < max(len(columns), 3) + 1 or table.min() < 0:
        return False
    spreads, spread = table.std(axis=0), table.sum(axis=1).std()
    # Each column must help, or one with small values would pass for an ingredient.
    helps = all((table.sum(axis=1) - part).std() > spread for part in table.T)
    return helps and 6 * spread < np.linalg.norm(spreads) and len({c.unit for c in columns} - {""}) < 2


def is_rough(columns: Columns) -> bool:
    """Whether the sums differ by more than careful weighing would leave, or scatter about an unusual total."""
    total = likely_total(columns)
    careful = _misses(columns).max() <= 0.01 and len(columns) > 2 and total == float(written(total, 2))
    return not (careful or adds_up(columns, total).all())


def _is_weighed(columns: Columns) -> bool:
    if _sums(columns).min() <= 0 or (len(columns) == 2 and likely_total(columns) not in _USUAL_TOTALS):
        return False
    close = _misses(columns) <= _MOST_ROUNDING
    return bool(close.all()) and not all(map(has_axis_name, columns)) and _offset_each_other(columns, close)


def _is_near(columns: Columns) -> bool:
    close = _misses(columns) <= 4 * _MOST_ROUNDING if np.median(_sums(columns)) > 0 else np.array([False])
    return bool(close.mean() >= 0.75) and not all(map(is_level_column, columns)) and _offset_each_other(columns, close)


def _is_exact(columns: Columns) -> bool:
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


def _candidates(columns: Columns) -> Iterator[list[ParsedColumn]]:
    """Sets of columns whose sums are close: adjacent ones, the longest first, and then those that regression finds."""
    complete = [column for column in columns if column.all_numbers]
    if len(complete) < 2:
        return
    # A few rows rule out nearly every choice.
    first_rows = np.array([column.numbers[:24] for column in complete])
    running = np.cumsum([np.zeros_like(first_rows[0]), *first_rows], axis=0)
    variances = np.cumsum([0, *first_rows.var(axis=1)])
    for length in range(len(complete), 1, -1):
        sums, independent = running[length:] - running[:-length], variances[length:] - variances[:-length]
        low, high = np.percentile(sums, [25, 75], axis=1)
        for start in np.flatnonzero(4 * (high - low) <= np.sqrt(np.maximum(independent, 0))):
            yield complete[start : start + length]
    table = np.transpose([column.numbers[:500] for column in complete])
    if len(table) > len(complete) + 2:
        weights = np.linalg.lstsq(table, np.ones(len(table)), rcond=1e-9)[0]
        heaviest = weights[np.argmax(weights * table.mean(axis=0))]
        if len(parts := [c for c, weight in zip(complete, weights) if abs(weight - heaviest) < 0.2 * heaviest]) > 2:
            yield parts


def find_mixture(columns: Columns) -> list[ParsedColumn]:
    """The most columns with a constant sum, or else with one that is constant but for weighing; empty if none has."""
    candidates = list(_candidates(columns))
    return next((parts for test in (_is_exact, _is_weighed) for parts in candidates if test(parts)), [])


def near_mixture(columns: Columns) -> list[ParsedColumn]:
    """Columns that may be a mixture with a slip in a few rows, or with roughly weighed parts; or none."""
    return next(filter(_is_near, _candidates(columns)), [])


def exact_amounts(columns: Columns, amounts: Floats, total: float, ends: Floats) -> tuple[Floats, list[str]]:
    """The amounts, with rows that miss the total by rounding or weighing brought to it within `ends`; and a note."""
    missing = total - amounts.sum(axis=1, keepdims=True)
    printed = adds_up(columns, total)
    weighed = np.sum(~printed) > 1 and total == likely_total(columns) and _is_weighed(columns)
    rounded = (printed | weighed) & (np.abs(missing[:, 0]) > 1e-13 * abs(total))
    above, below = ends[1] - amounts, amounts - ends[0]
    slack = np.maximum(np.where(missing > 0, np.minimum(above, below), below), 0)
    headroom = np.where(missing > 0, np.maximum(above, 0), 0)
    slack = np.where(slack.sum(axis=1, keepdims=True) >= np.abs(missing), slack, headroom)
    corrected = amounts + missing * slack / np.maximum(slack.sum(axis=1, keepdims=True), 1e-300)
    count = int(np.sum(rounded & (np.abs(missing[:, 0]) > 1e-9 * abs(total))))
    how = f"{written(100 * _misses(columns).max(), 2)}%, as if weighed" if weighed else "the printed digits"
    note = (
        f"{count} run{'s add' if count > 1 else ' adds'} up to {written(total)} only within {how}, and "
        f"{'are' if count > 1 else 'is'} scored as if exact. The cells stay as typed."
    )
    return np.where(rounded[:, None], corrected, amounts), [note] if count else []
