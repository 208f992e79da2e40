"""From a table's cells to the points of a region, or the settings of a space. Whatever is adjusted gets a note."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from evenfill.files.grid.cells import normalised
from evenfill.files.grid.lines import lines_named
from evenfill.files.infer.mixtures import exact_amounts
from evenfill.files.parse.table import Columns, ParsedColumn
from evenfill.runs.rounding import mixture_lows
from evenfill.spaces.factors import JUST_OUTSIDE, Factor
from evenfill.spaces.regions import CUBE, Domain
from evenfill.spaces.regions.feasible import region_of
from evenfill.spaces.regions.scaling import points_at
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats
from evenfill.support.errors import listed, quoted
from evenfill.support.numerals import read_number, written

_CHECK_BOUNDS = ". Check the bounds and the region."


@dataclass
class Scaled:
    """A table's runs. `rows` are points or settings, and `real` the numbers as typed, unless the cells are coded."""

    rows: Floats
    real: Floats | None = None
    notes: list[str] = field(default_factory=list)


def numbers_in(columns: Columns) -> Floats:
    """The columns as an (n, k) array. A cell that is not a number, or is an ambiguous percentage, is refused."""
    table = np.column_stack([column.numbers for column in columns])
    for row, index in np.argwhere(np.isnan(table))[:1]:
        raise columns[index].cell_error(row, "is not a number. Correct it, or leave that column out of the factors.")
    for column in (column for column in columns if column.suffix.strip() == "%"):
        marked = np.array([cell.endswith("%") for cell in column.cells])
        unsure = ~marked & (column.numbers > 0) & (column.numbers < min(1, column.numbers[marked].min()))
        for row in np.flatnonzero(unsure)[:1]:
            raise column.cell_error(row, "may be a fraction or a percentage. Write it with %, as the others are.")
    return table


def column_numbers(column: ParsedColumn, factor: Factor) -> Floats:
    """A column's numbers, or its categories' indices. Categories match in any case, and numeric ones by value."""
    if not factor.categories:
        return numbers_in([column])[:, 0]
    names = list(enumerate(factor.categories))
    indices: dict[object, int] = {number: at for at, name in names if (number := read_number(name)) is not None}
    indices |= {normalised(name): at for at, name in names} | {name: at for at, name in names}
    found = [
        next((indices[key] for key in (cell, normalised(cell), number) if key in indices), None)
        for cell, number in zip(column.cells, column.numbers.tolist())
    ]
    if None in found:
        fault = f"is not one of {listed(factor.categories)}. Correct it, or add that category."
        raise column.cell_error(found.index(None), fault)
    return np.array(found, dtype=np.float64)


def _real_numbers(columns: Columns, factors: Sequence[Factor]) -> Floats:
    return np.column_stack([column_numbers(column, factor) for column, factor in zip(columns, factors)])


def _within_ends(columns: Columns, factors: Sequence[Factor], table: Floats) -> tuple[Floats, list[str]]:
    inside, notes = table.copy(), []
    for index, (column, factor) in enumerate(zip(columns, factors)):
        (low, high), values = factor.ends, table[:, index]
        inside[:, index] = values.clip(low, high)
        span = listed(map(written, factor.levels)) if factor.levels else f"{written(low)} to {written(high)}"
        beyond = factor.share_outside(values)
        for row in np.flatnonzero(beyond > JUST_OUTSIDE)[:1]:
            raise column.cell_error(row, f"is outside the bounds {span}. Widen them, or correct the cell.")
        if len(rows := np.flatnonzero(beyond > 1e-9)):
            lines = lines_named([column.lines[row].number for row in rows])
            notes.append(
                f"{column.name} is just outside its range, {span}, on {lines} ({quoted(column.cells[rows[0]])}). It "
                "stays as typed, and is scored at the edge."
            )
    return inside, notes


def refuse_outside(columns: Columns, points: Floats, domain: Domain, advice: str = _CHECK_BOUNDS) -> None:
    for row in np.flatnonzero(~domain.contains(points))[:1]:
        index = int(np.argmax(np.abs(points[row] - domain.project(points[row : row + 1])[0])))
        raise columns[index].cell_error(row, f"puts the run outside the {domain.name}{advice}")


def from_levels(columns: Columns, domain: Domain, factors: Sequence[Factor] = ()) -> Scaled:
    """Points from levels 1..q or 0..q−1: the centres of q slices of the unit cube, mapped to the region."""
    table = numbers_in(columns)
    first, counts = table.min(axis=0), np.ptp(table, axis=0) + 1
    if factors and domain is CUBE:
        first, counts = np.ones_like(first), np.array([factor.count or len(table) for factor in factors])
    spans = sorted({f"{low:g} to {low + count - 1:g}" for low, count in zip(first, counts)})
    note = f"Read as integer levels ({listed(spans, 'and')}), each at the centre of its slice of the cube"
    cube = (table - first + 0.5) / counts
    refuse_outside(columns, cube, CUBE)
    note += "." if domain is CUBE else f", and mapped to the {domain.name}."
    return Scaled(domain.from_cube(cube), None, [note])


def from_coordinates(columns: Columns, domain: Domain, factors: Sequence[Factor] = ()) -> Scaled:
    table = numbers_in(columns)
    if not any(factor.count for factor in factors):  # rounding may have pushed a run outside
        refuse_outside(columns, table, domain)
    return Scaled(table)


def from_real_units(columns: Columns, domain: Domain, factors: Sequence[Factor], total: float) -> Scaled:
    """Points from values in the factors' units. Runs that only rounding puts outside the region are kept."""
    table = _real_numbers(columns, factors)
    if domain.shares:
        lows, rest = mixture_lows(factors, total)
        amounts, notes = exact_amounts(columns, table, total, np.array([lows, lows + rest]))
        points, slack = (amounts - lows) / rest, [(f.step or 1) / rest if f.count else 0 for f in factors]
    else:
        inside, notes = _within_ends(columns, factors, table)
        positions = np.column_stack([factor.positions_of(values) for factor, values in zip(factors, inside.T)])
        points = points_at(np.clip(positions, 0, 1), domain)
        slack = [1 / factor.even_count if factor.even_count else 0 for factor in factors]
    if len(outside := np.flatnonzero(~domain.contains(points))):
        excused = np.linalg.norm(points - domain.project(points), axis=1) <= np.linalg.norm(slack) + 1e-5
        refuse_outside(columns, np.where(excused[:, None], domain.project(points), points), domain)
        lines = lines_named([columns[0].lines[row].number for row in outside])
        notes.append(f"Rounding to the factors' steps leaves {lines} just outside the {domain.name}.")
    return Scaled(points, table, notes)


def _from_coded(space: Space, columns: Columns, units: str) -> Floats:
    """Settings from level numbers counted from 1, or from unit coordinates over each factor's feasible range."""
    settings = []
    for column, factor in zip(columns, space.factors if units == "levels" else region_of(space).ranges):
        numbers, count = numbers_in([column])[:, 0], factor.count or 1
        positions = (numbers - 0.5) / count if units == "levels" else numbers
        for row in np.flatnonzero(np.abs(positions - 0.5) > (0.51 if units == "unit" else 0.5 - 0.1 / count))[:1]:
            raise column.cell_error(row, f"is beyond the values of {factor.name}. Correct it.")
        indices = np.rint(numbers - 1).astype(np.int64)
        values = factor.numbered(indices) if units == "levels" else factor.numbers_at(positions)
        settings.append([float(written(value, 12)) for value in values.tolist()])
    return np.transpose(settings)


def into_space(columns: Columns, space: Space, units: str) -> Scaled:
    """Settings from one column for each factor. An infeasible run is kept, since it may have been done."""
    table = _real_numbers(columns, space.factors) if units == "real" else _from_coded(space, columns, units)
    settings, notes = _within_ends(columns, space.factors, table)
    if (parts := space.ingredients) and units == "real":
        ends = np.transpose([space.factors[part].ends for part in parts])
        amounts, rounded = exact_amounts([columns[part] for part in parts], settings[:, parts], space.total, ends)
        if not any(space.factors[part].count for part in parts):  # with steps, a miss is no matter of printing
            settings[:, parts], notes = amounts.clip(*ends), notes + rounded
    return Scaled(settings, table if units == "real" else None, notes)
