"""Which columns of a table are factors."""

import re
from collections.abc import Sequence

import numpy as np

from evenfill.files.grids import too_many_columns
from evenfill.files.tables import Column
from evenfill.spaces.factors import named_from_heading
from evenfill.support.errors import MAX_FACTORS, DesignError, listed, quoted

_COUNTED = "run|test|trial|exp|expt|experiment|sample|case|eval|row|point|obs|std|standard|design|versuch|essai"
_NUMBER = "no|nr|num|number|id|idx|index|order|ord|n°|№|#"
_LABEL_NAME = re.compile(rf"(({_COUNTED})s?[ _.-]*({_NUMBER})?|{_NUMBER}|unnamed: \d+)\.?", re.IGNORECASE)
_RESPONSE_NAME = re.compile(r"(response|result)([ _]?(fn_)?\d+)?", re.IGNORECASE)


def is_level_column(column: Column) -> bool:
    """Whether it uses the whole numbers from 0 or 1 up to some top, each about equally often."""
    values, counts = np.unique(column.numbers, return_counts=True)
    return bool(
        values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values))) and np.ptp(counts) <= 1
    )


def _why_no_factor(column: Column, others: Sequence[Column], first: bool) -> str:
    numbers = column.numbers
    if not any(column.cells):
        return "is empty"
    if np.isnan(numbers).all():
        return "holds text"
    if _RESPONSE_NAME.fullmatch(column.heading):
        return "holds responses"
    known = numbers[~np.isnan(numbers)]
    labels = np.all(known == np.round(known)) and len(np.unique(known)) == len(known)
    if labels and others and _LABEL_NAME.fullmatch(column.heading):
        return "numbers the runs"
    if first and others and labels and numbers[0] in (0, 1) and np.all(np.diff(numbers) == 1):
        # 1..n is a factor in a table of levels, unless it alone has no heading.
        unnamed = not column.heading and all(other.heading for other in others)
        if unnamed or (len(numbers) > 1 and not all(is_level_column(other) for other in others)):
            return "numbers the runs"
    return ""


def guess_factors(columns: Sequence[Column]) -> tuple[list[Column], list[str]]:
    """The columns that look like factors, and a note on each of the others."""
    numeric = [column for column in columns if not np.isnan(column.numbers).all()]
    factors, notes = [], []
    for column in columns:
        reason = _why_no_factor(column, [other for other in numeric if other is not column], column is columns[0])
        if reason:
            notes.append(f"Column {quoted(column.name)} {reason}, so it is not a factor.")
        else:
            factors.append(column)
    if not factors:
        raise DesignError(f"No column is a factor. {' '.join(notes)} Name the columns to use.", "columns")
    if len(factors) > MAX_FACTORS:
        raise too_many_columns()
    return factors, notes


def pick_factors(columns: Sequence[Column], wanted: Sequence[str | int]) -> tuple[list[Column], list[str]]:
    """The columns with these names, with or without units, or at these places counted from 1."""
    by_name = {
        **{str(place): column for place, column in enumerate(columns, 1)},
        **{named_from_heading(column.name)[0].casefold(): column for column in reversed(columns)},
        **{column.name.casefold(): column for column in reversed(columns)},
    }
    exact, picked = {column.name: column for column in columns}, list[Column]()
    for name in wanted:
        column = exact.get(name) if isinstance(name, str) else None
        column = column or by_name.get(" ".join(str(name).split()).casefold())
        if column is None:
            raise DesignError(f"There is no column {quoted(name)}. The columns are {listed(exact, 'and')}.", "columns")
        if any(column is other for other in picked):
            raise DesignError(f"The column {quoted(name)} is named twice. Name each once.", "columns")
        picked.append(column)
    if not picked or len(picked) > MAX_FACTORS:
        raise (too_many_columns() if picked else DesignError("Choose at least one column as a factor.", "columns"))
    left = [quoted(column.name) for column in columns if not any(column is other for other in picked)]
    return picked, [f"Not used as factors: {listed(left, 'and')}."] if left else []
