"""What a column's values say about how they came about: designed, counted or measured."""

from collections import Counter
from itertools import pairwise

import numpy as np
from scipy.special import fdtrc, kolmogorov

from evenfill.files.grid.cells import is_missing
from evenfill.files.grid.lines import Uncomputed
from evenfill.files.parse.columns import distinct, evenly_spaced, has_levels, is_level_column
from evenfill.files.parse.table import Columns, ParsedColumn
from evenfill.support.arrays import Floats

# More runs or terms would only make the regressions slow.
_MOST_FITTED = 300
_MOST_TERMS = 20


def holds_numbers(column: ParsedColumn) -> bool:
    """Whether at least half of its values are numbers, so that any other cell is mistyped or missing."""
    if column.all_numbers:
        return True
    count = int(np.sum(~np.isnan(column.numbers))) + sum(isinstance(cell, Uncomputed) for cell in column.cells)
    words = sum(not is_missing(cell) for cell, nan in zip(column.cells, np.isnan(column.numbers)) if nan)
    return count > 0 and count >= words


def is_balanced(column: ParsedColumn) -> bool:
    """Whether it repeats two or more values about equally often."""
    counts = column.counts
    return 1 < len(counts) <= 2 * len(column.cells) / 3 and max(counts) - min(counts) <= max(1, min(counts) // 5)


def looks_designed(column: ParsedColumn) -> bool:
    """Whether it is all numbers, with levels or evenly spaced values, as in a designed factor."""
    values = distinct(column)
    return column.all_numbers and (has_levels(column) or (len(values) > 5 and evenly_spaced(values)))


def is_round(column: ParsedColumn) -> bool:
    """Whether its numbers have two significant digits at most, or three that end in 5, as typed settings do."""
    digits = (f"{value:.9e}".partition("e")[0].replace(".", "").strip("-0") for value in distinct(column))
    return all(len(text) <= 2 or (len(text) == 3 and text.endswith("5")) for text in digits)


def is_coarse(column: ParsedColumn) -> bool:
    """Whether its numbers are all multiples of five units of their last digit, as measurements seldom are."""
    values = distinct(column)
    scaled = (values * 10.0**power for power in range(7))
    whole = next((x.round() for x in scaled if np.allclose(x, x.round(), rtol=0, atol=1e-6)), None)
    return whole is not None and len(values) > 2 and not np.any(whole % 5)


def _distance_from_even(column: ParsedColumn) -> float:
    """The Kolmogorov distance of its numbers from an even spread over their range, on a linear or log scale."""
    values = np.sort(column.numbers[~np.isnan(column.numbers)])
    if len(values) < 2 or values[0] == values[-1]:
        return 1.0
    scales = (values, *([np.log(values)] if 0 < 10 * values[0] <= values[-1] else []))
    return min(float(np.abs((x - x[0]) / np.ptp(x) - np.linspace(0, 1, len(x))).max()) for x in scales)


def is_stratified(column: ParsedColumn) -> bool:
    """Whether its numbers are spread more evenly than chance would leave them, as in a Latin or Sobol' design."""
    n = len(column.cells)
    allowed = 0.02 if n < 10 else 1.0 if n < 16 else 0.28 * n**0.5
    return column.all_numbers and n > 3 and _distance_from_even(column) * (n - 1) <= allowed


def is_uneven(column: ParsedColumn) -> bool:
    """Whether its numbers bunch more than uniform random ones would."""
    return bool(kolmogorov(_distance_from_even(column) * min(len(column.cells), _MOST_FITTED) ** 0.5) < 0.05)


def is_permutation(column: ParsedColumn) -> bool:
    """Whether it holds each whole number from 0 or 1 up exactly once."""
    return column.all_numbers and is_level_column(column) and len(distinct(column)) == len(column.cells)


def numbers_groups(column: ParsedColumn) -> bool:
    """Whether it numbers groups of consecutive runs from 0 or 1 up, as 1, 1, 2, 2, 3, 3 does."""
    steps = set(np.diff(column.numbers).tolist()) if column.all_numbers else set()
    return steps == {0, 1} and column.numbers[0] in (0, 1) and not column.unit


def is_grouped(column: ParsedColumn) -> bool:
    """Whether equal values stand together."""
    values = column.codes
    return sum(a != b for a, b in pairwise(values)) + 1 == len(set(values)) < len(values)


def share_fixed(column: ParsedColumn, key: ParsedColumn) -> float:
    """Of the values that repeat in `key`, the share whose runs all have one value in the column."""
    keys = key.codes
    variety = Counter(value for value, _ in set(zip(keys, column.codes)))
    fixed = [variety[value] == 1 for value, count in Counter(keys).items() if count > 1]
    return sum(fixed) / max(len(fixed), 1)


def _scaled(table: Floats, scale: str) -> Floats:
    """The columns on that scale, each with mean 0 and variance 1."""
    if scale == "rank":
        table = np.transpose([np.searchsorted(np.sort(values), values) for values in table.T]).astype(np.float64)
    elif scale == "log":
        table = np.log(table, out=table.copy(), where=table.min(axis=0) > 0)
    table = table / np.maximum(np.abs(table).max(axis=0), 1e-300)
    standard: Floats = (table - table.mean(axis=0)) / np.maximum(table.std(axis=0), 1e-12)
    return standard


def explained(column: ParsedColumn, others: Columns) -> float:
    """The adjusted R² of the best simple regression on the `others`; 0 if chance does as well once in 100 times."""
    rows, others = np.flatnonzero(~np.isnan(column.numbers)), others[:_MOST_TERMS]
    rows, best = rows[:: len(rows) // _MOST_FITTED + 1], 0.0
    if len(rows) < 5 or not np.ptp(column.numbers[rows]):
        return best
    labels = [np.array(other.codes)[rows] for other in others if not holds_numbers(other)]
    indicators = [codes == code for codes in labels for code in np.unique(codes)[1:]][: 2 * _MOST_TERMS]
    numbers = np.transpose([one.numbers[rows] for one in (column, *others) if one is column or one.all_numbers])
    for scale, powers in (("linear", [1]), ("log", [1]), ("rank", [1]), ("rank", [1, 2])):
        table = _scaled(numbers, scale)
        model = np.column_stack([np.ones(len(rows)), *(table[:, 1:] ** power for power in powers), *indicators])
        weights, _, rank, _ = np.linalg.lstsq(model.T @ model, model.T @ table[:, 0], rcond=1e-11)
        left, spare = max(float(np.mean((table[:, 0] - model @ weights) ** 2)), 1e-12), len(rows) - int(rank)
        if rank > 1 and spare > 1 and fdtrc(rank - 1, spare, max(1 - left, 0) / left * spare / (rank - 1)) < 0.01:
            best = max(best, 1 - left * (len(rows) - 1) / spare)
    return best
