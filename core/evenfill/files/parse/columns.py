"""Find a table's columns by what the user calls them, and describe their values."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from evenfill.files.grid.lines import too_many_columns
from evenfill.files.parse.table import Column
from evenfill.spaces.factors import named_from_heading
from evenfill.support.arrays import Floats
from evenfill.support.errors import MAX_FACTORS, DesignError, listed, quoted

_COORDINATE = re.compile(r"(x|u|v|c|dim|col|column)[ _.]?\d+|[xyz]|\d+|", re.IGNORECASE)
_FEW_LEVELS = 5
_MOST_UNEVEN_LEVELS = 12


def is_coordinate(column: Column) -> bool:
    """Whether its name, such as x2, says that a program wrote it, and nothing about its meaning."""
    return bool(_COORDINATE.fullmatch(column.heading))


def distinct(column: Column) -> Floats:
    return np.unique(column.numbers[~np.isnan(column.numbers)])


def is_even(values: Floats) -> bool:
    return len(values) > 2 and np.allclose(np.diff(values), np.ptp(values) / (len(values) - 1), rtol=1e-4, atol=0)


def has_levels(column: Column) -> bool:
    """Whether its values repeat by design, and not by chance."""
    values = distinct(column)
    count, runs = len(values), len(column.cells)
    # Measurements with few digits repeat too, but unevenly and among many values.
    return 1 < count <= 2 * runs / 3 and (
        count <= max(_FEW_LEVELS, min(runs / 3, _MOST_UNEVEN_LEVELS)) or is_even(values)
    )


def is_level_column(column: Column) -> bool:
    """Whether it uses the whole numbers from 0 or 1 up to some top, each about equally often."""
    values, counts = np.unique(column.numbers, return_counts=True)
    return bool(
        values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values))) and np.ptp(counts) <= 1
    )


def find_column(columns: Sequence[Column], name: object) -> Column | None:
    """The column with this name, with or without its unit, or at this place counted from 1."""
    text = " ".join(str(name).split())
    bare = named_from_heading(text)[0].casefold()
    matches = (
        (column for column in columns if isinstance(name, str) and column.name == name),
        (column for column in columns if column.name.casefold() == text.casefold() and isinstance(name, str)),
        (column for column in columns if column.title.casefold() == text.casefold() and isinstance(name, str)),
        (column for place, column in enumerate(columns, 1) if str(place) == text),
        (column for column in columns if column.name.casefold() == bare),
    )
    return next((column for match in matches for column in match), None)


def named_column(columns: Sequence[Column], name: object, field: str) -> Column:
    if (column := find_column(columns, name)) is None:
        names = listed((column.name for column in columns), "and")
        raise DesignError(f"There is no column {quoted(name)}. The columns are {names}.", field)
    return column


def pick_factors(columns: Sequence[Column], wanted: Iterable[object]) -> list[Column]:
    picked = list[Column]()
    for name in wanted:
        if (column := named_column(columns, name, "columns")) in picked:
            raise DesignError(f"The column {quoted(name)} is named twice. Name each once.", "columns")
        picked.append(column)
    if not picked or len(picked) > MAX_FACTORS:
        raise (too_many_columns() if picked else DesignError("Choose at least one column as a factor.", "columns"))
    return picked
