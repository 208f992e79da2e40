"""A space as a workbook states it, and a table's runs read into a space."""

from collections.abc import Sequence

import numpy as np

from evenfill.design import Design
from evenfill.files.grids import Line
from evenfill.files.scaling import column_numbers
from evenfill.files.tables import Column
from evenfill.runs import Cell
from evenfill.spaces.allowed import region_of
from evenfill.spaces.factors import Factor
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats
from evenfill.support.errors import listed
from evenfill.support.numerals import read_either, written

# What the row Region says where the rows below describe one.
REGION = "as planned"


def space_rows(space: Space) -> list[list[Cell]]:
    total: list[tuple[str, Cell]] = [("Total", space.total)] if space.mixture else []
    rows = [*(("Ingredient", name) for name in space.mixture), *total, *(("Limit", limit) for limit in space.limits)]
    return [[key, value] for key, value in rows]


def stated_space(factors: Sequence[Factor], lines: Sequence[Line]) -> Space:
    def values(key: str) -> tuple[str, ...]:
        return tuple(line.cells[1] for line in lines if line.cells[0] == key and len(line.cells) > 1)

    total = next(iter(values("Total")), "1")
    return Space(tuple(factors), values("Limit"), values("Ingredient"), read_either(total) or total)  # type: ignore[arg-type]


def _from_coded(space: Space, columns: Sequence[Column], units: str) -> Floats:
    """Levels count a factor's own values from 1, and unit coordinates span its allowed range."""
    settings = []
    for column, factor in zip(columns, space.factors if units == "levels" else region_of(space).ranges):
        numbers = column_numbers(column, Factor("x"))
        positions = (numbers - 0.5) / (factor.count or 1) if units == "levels" else numbers
        for row in np.flatnonzero(
            np.abs(positions - 0.5) > (0.51 if units == "unit" else 0.5 - 0.1 / (factor.count or 1))
        )[:1]:
            raise column.refusal(row, f"is beyond the values of {factor.name}. Correct it.")
        values = (
            factor.numbered(np.rint(numbers - 1).astype(np.int64))
            if units == "levels"
            else factor.numbers_at(positions)
        )
        settings.append([float(written(value, 12)) for value in values.tolist()])
    return np.transpose(settings)


def design_in(space: Space, columns: Sequence[Column], units: str) -> Design:
    """One column for each factor, in order. A run that breaks a limit may have been done, so it is kept."""
    if units == "real":
        settings = np.column_stack([column_numbers(column, factor) for column, factor in zip(columns, space.factors)])
    else:
        settings = _from_coded(space, columns, units)
    for place, factor in enumerate(space.factors):
        (low, high), values = factor.ends, settings[:, place]
        for row in np.flatnonzero((values < low) | (values > high))[:1]:
            span = listed(map(written, factor.levels)) if factor.levels else f"{written(low)} to {written(high)}"
            raise columns[place].refusal(row, f"is outside the bounds {span}. Widen them, or correct the cell.")
    return Design.given_in(space, settings)
