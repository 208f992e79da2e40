"""From a table's cells to the points of a region, or the settings of a space. Whatever is adjusted gets a note."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from evenfill.files.grid.cells import is_missing, normalised
from evenfill.files.grid.lines import lines_named
from evenfill.files.infer.mixtures import exact_amounts
from evenfill.files.parse.table import Columns, ParsedColumn
from evenfill.runs.marks import CONTROL, Marks
from evenfill.runs.rounding import mixture_lows
from evenfill.runs.settings import UNLISTED
from evenfill.spaces.factors import JUST_OUTSIDE, Factor
from evenfill.spaces.regions import CUBE, Domain
from evenfill.spaces.regions.feasible import region_of
from evenfill.spaces.regions.scaling import points_at
from evenfill.spaces.space import Space
from evenfill.support.arrays import Flags, Floats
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
        way = " If it applies only to some runs, give it an “only if”." * (columns[index].cells.count("") > 1)
        raise columns[index].cell_error(
            row, f"is not a number. Correct it, or leave that column out of the factors.{way}"
        )
    for column in (column for column in columns if column.suffix.strip() == "%"):
        marked = np.array([cell.endswith("%") for cell in column.cells])
        unsure = ~marked & (column.numbers > 0) & (column.numbers < min(1, column.numbers[marked].min()))
        for row in np.flatnonzero(unsure)[:1]:
            raise column.cell_error(row, "may be a fraction or a percentage. Write it with %, as the others are.")
    return table


def column_numbers(column: ParsedColumn, factor: Factor) -> Floats:
    """A column's numbers, or its categories' indices. Categories match in any case, and numeric ones by value.

    A category that the factor does not list is `UNLISTED`. If the factor has a condition, a blank cell is NaN.
    """
    if factor.only_if and not all(
        filled := [not is_missing(cell) or cell in factor.categories for cell in column.cells]
    ):
        numbers, lines = np.full(len(filled), np.nan), [line for line, own in zip(column.lines, filled) if own]
        numbers[filled] = column_numbers(replace(column, lines=lines), factor) if lines else ()
        return numbers
    if not factor.categories:
        return numbers_in([column])[:, 0]
    names = list(enumerate(factor.categories))
    indices: dict[object, int] = {number: at for at, name in names if (number := read_number(name)) is not None}
    indices |= {normalised(name): at for at, name in names} | {name: at for at, name in names}
    for row in (row for row, cell in enumerate(column.cells) if not cell):
        raise column.cell_error(row, f"is not one of {listed(factor.categories)}. Fill it in.")
    found = [
        next((indices[key] for key in (cell, normalised(cell), number) if key in indices), UNLISTED)
        for cell, number in zip(column.cells, column.numbers.tolist())
    ]
    return np.array(found, dtype=np.float64)


def _real_numbers(columns: Columns, factors: Sequence[Factor]) -> Floats:
    return np.column_stack([column_numbers(column, factor) for column, factor in zip(columns, factors)])


def _far_outside(factors: Sequence[Factor], table: Floats) -> Flags:
    """Which values lie further outside their ranges than a setting that was measured may."""
    columns = zip(factors, table.T)
    return np.transpose([v == UNLISTED if f.categories else f.share_outside(v) > JUST_OUTSIDE for f, v in columns])


def lie_outside(columns: Columns, factors: Sequence[Factor]) -> bool:
    """Whether some run lies so far outside a range that only a space can hold it."""
    return bool(_far_outside(factors, _real_numbers(columns, factors)).any())


def _span(factor: Factor) -> str:
    values = factor.categories or [*map(written, factor.levels)]
    return listed(values) if values else f"{written(factor.low)} to {written(factor.high)}"


def refuse_far_outside(columns: Columns, factors: Sequence[Factor], advice: str) -> None:
    for index, row in np.argwhere(_far_outside(factors, _real_numbers(columns, factors)).T)[:1]:
        factor = factors[index]
        fault = "is not one of" if factor.categories else "is outside the bounds"
        raise columns[index].cell_error(row, f"{fault} {_span(factor)}. {advice}")


def _to_the_edge(factors: Sequence[Factor], table: Floats) -> Floats:
    """The values, with those just outside a range at its end. On a logarithmic scale, all stay above 0."""
    least = [factor.low / 1e6 if factor.scale == "log" else -np.inf for factor in factors]
    inside = table.clip(*np.transpose([factor.ends for factor in factors]))
    return np.where(_far_outside(factors, table), np.maximum(table, least), inside)


def _outside_notes(columns: Columns, factors: Sequence[Factor], table: Floats) -> list[str]:
    notes = []
    for column, factor, values, far in zip(columns, factors, table.T, _far_outside(factors, table).T):
        near = ~far & (factor.share_outside(values) > 1e-9)
        for flags, how, fate in (
            (near, "just outside", "is scored at the edge"),
            (far, "outside", "is scored only if it lies close"),
        ):
            if len(rows := np.flatnonzero(flags)):
                lines = lines_named([column.lines[row].number for row in rows])
                notes.append(
                    f"{column.name} is {how} its range, {_span(factor)}, on {lines} "
                    f"({quoted(column.cells[rows[0]])}). It stays as typed, and {fate}."
                )
    return notes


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
        refuse_far_outside(columns, factors, f"They are the axes of the {domain.name}: widen them, or choose the cube.")
        inside, notes = _to_the_edge(factors, table), _outside_notes(columns, factors, table)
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
    ranges = space.factors if units == "levels" else region_of(space).ranges_of(numbers_in(columns))
    for column, factor in zip(columns, ranges):
        numbers, count = numbers_in([column])[:, 0], factor.count or 1
        positions = (numbers - 0.5) / count if units == "levels" else numbers
        for row in np.flatnonzero(np.abs(positions - 0.5) > (0.51 if units == "unit" else 0.5 - 0.1 / count))[:1]:
            raise column.cell_error(row, f"is beyond the values of {factor.name}. Correct it.")
        indices = np.rint(numbers - 1).astype(np.int64)
        values = factor.numbered(indices) if units == "levels" else factor.numbers_at(positions)
        settings.append([float(written(value, 12)) for value in values.tolist()])
    return np.transpose(settings)


def _with_placeholders(columns: Columns, space: Space, table: Floats) -> Floats:
    """A cell may be blank only where its factor does not apply."""
    for row, index in np.argwhere(np.isnan(table) & ~space.blank(table))[:1]:
        factor = space.factors[index]
        raise columns[index].cell_error(row, f"is blank, but {factor.name} applies if {factor.only_if}. Fill it in.")
    return space.with_placeholders(table)


def into_space(columns: Columns, space: Space, units: str, marks: Marks | None = None) -> Scaled:
    """Settings from one column for each factor. An infeasible run is kept, since it may have been done."""
    table = _real_numbers(columns, space.factors) if units == "real" else _from_coded(space, columns, units)
    table = _with_placeholders(columns, space, table)
    # These values lie outside their ranges by right, and stay where they are.
    exempt = space.absent(table) | (marks.types[:, None] == CONTROL if marks else False)
    inner = np.where(exempt, [factor.ends[0] for factor in space.factors], table)
    settings = np.where(exempt, table, _to_the_edge(space.factors, inner))
    notes = _outside_notes(columns, space.factors, inner)
    if (parts := space.ingredients) and units == "real":
        ends = np.transpose([space.factors[part].ends for part in parts])
        amounts, rounded = exact_amounts([columns[part] for part in parts], settings[:, parts], space.total, ends)
        if not any(space.factors[part].count for part in parts):  # with steps, a miss is no matter of printing
            moved = _to_the_edge([space.factors[part] for part in parts], amounts)
            settings[:, parts] = np.where(exempt[:, parts], settings[:, parts], moved)
            notes += rounded
    return Scaled(settings, table if units == "real" else None, notes)
