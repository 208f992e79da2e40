"""Find a table's columns by what the user calls them, and describe their values."""

import re
from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

import numpy as np

from evenfill.files.grid.limits import too_many_columns
from evenfill.files.parse.table import ParsedColumn
from evenfill.spaces.factors import MOST_LISTED, named_from_heading
from evenfill.support.arrays import Floats
from evenfill.support.errors import MAX_FACTORS, DesignError, listed, quoted

_COORDINATE = re.compile(r"(x|u|v|c|dim|col|column)[ _.]?\d+|[xyz]|\d+|", re.IGNORECASE)
_FEW_LEVELS = 5
_MOST_UNEVEN_LEVELS = 12


def has_axis_name(column: ParsedColumn) -> bool:
    """Whether its heading is like x2 or empty, and so says nothing about what the column means."""
    return bool(_COORDINATE.fullmatch(column.heading))


def distinct(column: ParsedColumn) -> Floats:
    return np.unique(column.numbers[~np.isnan(column.numbers)])


def evenly_spaced(values: Floats) -> bool:
    return len(values) > 2 and np.allclose(np.diff(values), np.ptp(values) / (len(values) - 1), rtol=1e-4, atol=0)


def has_levels(column: ParsedColumn) -> bool:
    """Whether it repeats a few values, or evenly spaced ones, as a factor with levels does."""
    values = distinct(column)
    count, runs = len(values), len(column.cells)
    # Measurements with few digits repeat too, but unevenly and among many values.
    few = count <= max(_FEW_LEVELS, min(runs / 3, _MOST_UNEVEN_LEVELS))
    return 1 < count <= min(2 * runs / 3, MOST_LISTED) and (few or evenly_spaced(values))


def is_level_column(column: ParsedColumn) -> bool:
    """Whether it holds level numbers: the whole numbers from 0 or 1 up, each about equally often."""
    values, counts = np.unique(column.numbers, return_counts=True)
    consecutive = values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values)))
    return bool(consecutive and np.ptp(counts) <= 1)


class Named(Protocol):
    @property
    def name(self) -> str: ...


_Column = TypeVar("_Column", bound=Named)


def find_column(columns: Sequence[_Column], name: object) -> _Column | None:
    """The column with this name, with or without its unit, or with this number counted from 1."""
    text = " ".join(str(name).split())
    bare = named_from_heading(text)[0].casefold()
    matches = (
        (column for column in columns if isinstance(name, str) and column.name == name),
        (column for column in columns if column.name.casefold() == text.casefold() and isinstance(name, str)),
        (
            column
            for column in columns
            if named_from_heading(column.name)[0].casefold() == text.casefold() and isinstance(name, str)
        ),
        (column for number, column in enumerate(columns, 1) if str(number) == text),
        (column for column in columns if column.name.casefold() == bare),
    )
    return next((column for match in matches for column in match), None)


def named_column(columns: Sequence[_Column], name: object, field: str) -> _Column:
    """`find_column`, but a missing column is an error in the argument called `field`."""
    if (column := find_column(columns, name)) is None:
        names = listed((column.name for column in columns), "and")
        raise DesignError(f"There is no column {quoted(name)}. The columns are {names}.", field)
    return column


def pick_factors(columns: Sequence[_Column], wanted: Iterable[object]) -> list[_Column]:
    picked: list[_Column] = []
    for name in wanted:
        if (column := named_column(columns, name, "columns")) in picked:
            raise DesignError(f"The column {quoted(name)} is named twice. Name each once.", "columns")
        picked.append(column)
    if not picked or len(picked) > MAX_FACTORS:
        raise (too_many_columns() if picked else DesignError("Choose at least one column as a factor.", "columns"))
    return picked
