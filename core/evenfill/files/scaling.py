"""From a table's numbers to points of a domain. Every rescaling is written in the notes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evenfill.design import Design
from evenfill.files.columns import is_level_column
from evenfill.files.tables import Column
from evenfill.runs import mixture_lows, runs_named
from evenfill.spaces.factors import Factor, fitted_factors, named_from_heading, points_at
from evenfill.spaces.regions import CUBE, Domain
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, listed
from evenfill.support.numerals import written


def named_factors(columns: Sequence[Column], ranges: Sequence[Factor]) -> tuple[Factor, ...]:
    parts = [named_from_heading(column.name[:200]) for column in columns]
    if len({name for name, _ in parts}) < len(parts):
        parts = [(column.name[:200], "") for column in columns]
    return tuple(replace(factor, name=name, unit=unit) for factor, (name, unit) in zip(ranges, parts))


def _numbers(columns: Sequence[Column]) -> Floats:
    table = np.column_stack([column.numbers for column in columns])
    for row, place in np.argwhere(np.isnan(table))[:1]:
        raise columns[place].refusal(row, "is not a number. Correct it, or leave that column out of the factors.")
    return table


def _design(points: Floats, domain: Domain, factors: Sequence[Factor], notes: Sequence[str]) -> Design:
    domain.check_factors(points.shape[1])
    return replace(Design.given(points, domain.name, tuple(notes)), factors=tuple(factors))


def _refuse_outside(columns: Sequence[Column], points: Floats, domain: Domain) -> None:
    for row in np.flatnonzero(~domain.contains(points))[:1]:
        place = int(np.argmax(np.abs(points[row] - domain.project(points[row : row + 1])[0])))
        raise columns[place].refusal(row, f"puts the run outside the {domain.name}. Check the bounds and the region.")


def from_levels(columns: Sequence[Column], domain: Domain, factors: Sequence[Factor] = ()) -> Design:
    """Levels 1..q, or 0..q−1, at the centres of q slices of the cube behind the domain."""
    table = _numbers(columns)
    first, counts = table.min(axis=0), np.ptp(table, axis=0) + 1
    if factors and domain is CUBE:
        first, counts = np.ones_like(first), np.array([factor.count or len(table) for factor in factors])
    spans = sorted({f"{low:g} to {low + count - 1:g}" for low, count in zip(first, counts)})
    note = f"Read as integer levels ({listed(spans, 'and')}), each at the centre of its slice of the cube"
    cube = (table - first + 0.5) / counts
    _refuse_outside(columns, cube, CUBE)
    points = domain.from_cube(cube)
    plain = fitted_factors((), points.shape[1], domain)
    factors = factors or (named_factors(columns, plain) if domain is CUBE else plain)
    return _design(
        points,
        domain,
        factors,
        [f"{note}." if domain is CUBE else f"{note}, and mapped to the {domain.name}."],
    )


def from_coordinates(columns: Sequence[Column], domain: Domain, factors: Sequence[Factor] = ()) -> Design:
    table = _numbers(columns)
    if not any(factor.count for factor in factors):  # rounding may have pushed a run outside
        _refuse_outside(columns, table, domain)
    return _design(table, domain, factors or named_factors(columns, fitted_factors((), len(columns), domain)), [])


def column_numbers(column: Column, factor: Factor) -> Floats:
    if not factor.categories:
        return _numbers([column])[:, 0]
    for row, cell in enumerate(column.cells):
        if cell not in factor.categories:
            raise column.refusal(row, f"is not one of {listed(factor.categories)}. Correct it, or add that category.")
    return np.array([factor.categories.index(cell) for cell in column.cells], dtype=np.float64)


def from_real_units(
    columns: Sequence[Column], domain: Domain, factors: Sequence[Factor], total: float | None
) -> Design:
    if len(factors) != len(columns):
        names = listed((column.name for column in columns), "and")
        raise DesignError(
            f"There are {len(factors)} bounds for {len(columns)} columns: {names}. Give one for each.",
            "bounds",
        )
    table = np.column_stack([column_numbers(column, factor) for column, factor in zip(columns, factors)])
    notes = []
    if domain.shares:
        if total is None:
            total = float(written(np.median(table.sum(axis=1)), 10))
            notes.append(f"The runs were taken as shares of a total of {written(total)}.")
        lows, rest = mixture_lows(factors, total)
        points, slack = (
            (table - lows) / rest,
            np.array([(f.step or 1) / rest if f.count else 0 for f in factors]),
        )
    else:
        positions = np.column_stack([factor.positions_of(values) for factor, values in zip(factors, table.T)])
        slack = np.array([1 / factor.even_count if factor.even_count else 0 for factor in factors])
        for row, place in np.argwhere(~(np.abs(positions - 0.5) <= 0.5 - slack / 2 + 1e-9))[:1]:
            bounds = f"{written(factors[place].low)} to {written(factors[place].high)}"
            raise columns[place].refusal(row, f"is outside the bounds {bounds}. Widen them, or correct the cell.")
        points = points_at(np.clip(positions, 0, 1), domain)
    outside = np.flatnonzero(~domain.contains(points))
    if len(outside):
        excused = np.linalg.norm(points - domain.project(points), axis=1) <= np.linalg.norm(slack) + 1e-5
        _refuse_outside(columns, np.where(excused[:, None], domain.project(points), points), domain)
        notes.append(f"Rounding to the factors' steps leaves {runs_named(outside)} just outside the {domain.name}.")
    return _design(points, domain, factors, notes)


def _assumed_range(values: Floats, domain: Domain) -> Factor:
    distinct = np.unique(values)
    low, high = float(distinct[0]), float(distinct[-1])
    if len(distinct) == 1:
        return Factor("x", low - max(abs(low), 1) / 2, high + max(abs(high), 1) / 2)
    pitch = (high - low) / (len(distinct) - 1)
    if domain is CUBE and len(distinct) > 2 and np.allclose(np.diff(distinct), pitch, rtol=1e-4, atol=0):
        low, high = (
            float(written(low - pitch / 2, 10)),
            float(written(high + pitch / 2, 10)),
        )  # centres of slices
    return Factor("x", low, high)


def guessed(columns: Sequence[Column], domain: Domain, total: float | None) -> Design:
    """With no bounds given: coordinates if they fit the domain, else levels, else real units."""
    table = _numbers(columns)
    inside = domain.dimension(len(columns)) > 0 and domain.contains(table)
    if np.all(inside):
        return from_coordinates(columns, domain)
    if all(is_level_column(column) for column in columns):
        return from_levels(columns, domain)
    if domain.shares:
        whole = max(float(table.sum(axis=1).max()), 1e-300)
        return from_real_units(columns, domain, named_factors(columns, [Factor("x", 0, whole)] * len(columns)), total)
    if np.mean(inside) >= 0.75 and np.ptp(table, axis=0).min() > 0.4:  # far likelier a slip than real units
        row = int(np.argmin(inside))
        place = int(np.argmax(np.abs(table[row] - domain.project(table[row : row + 1])[0])))
        raise columns[place].refusal(
            row, f"puts the run outside the {domain.name}, unlike most others. Correct it, or give bounds."
        )
    factors = named_factors(columns, [_assumed_range(values, domain) for values in table.T])
    if domain is not CUBE:
        raise DesignError(
            f"These runs do not all lie in the unit {domain.name}. Give the bounds of each factor, such as "
            "20:80,100:500.",
            "bounds",
        )
    design = from_real_units(columns, domain, factors, total)
    ranges = listed((f"{f.name} {written(f.low)} to {written(f.high)}" for f in factors), "and")
    return replace(
        design,
        notes=(f"No bounds were given, so these were assumed from the values: {ranges}.", *design.notes),
    )
