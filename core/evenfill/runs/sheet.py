"""The runs in real units, and the design that will really be run once discrete factors are rounded."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evenfill.design import Design, as_design
from evenfill.runs.layout import Layout, Settings, lay_out
from evenfill.runs.opened import OpenedTable
from evenfill.runs.rounding import CellValue, batch_ends, mixture_amounts, rounded_positions, rounding_notes, runs_named
from evenfill.spaces.constraints import violation
from evenfill.spaces.factors import Factor, check_factors, factor_list
from evenfill.spaces.regions import CUBE
from evenfill.spaces.regions.scaling import fitted_factors, points_at, positions_in
from evenfill.spaces.space import Space
from evenfill.support.arguments import one
from evenfill.support.arrays import Ints
from evenfill.support.errors import MAX_SEED, DesignError, listed, quoted, real_number, whole_number
from evenfill.support.numerals import written
from evenfill.support.randomness import random_stream

UNITS = {"real": "Real units", "unit": "Unit coordinates", "levels": "Integer levels"}


@dataclass(frozen=True, eq=False)
class RunSheet:
    """`values` has a row for each run of `design`. `actual` is what those values amount to: score that."""

    design: Design
    actual: Design
    factors: tuple[Factor, ...]
    values: list[list[CellValue]]
    order: Ints
    order_seed: int | None
    total: float
    notes: tuple[str, ...]

    @property
    def own_table(self) -> OpenedTable | None:
        return self.design.table

    def layout(self, units: str = "real", *, numbered: bool = True) -> Layout:
        """The runs in the table that the design was opened from."""
        table = self.own_table
        assert table is not None
        header, rows = self._columns(units)
        kept = self.design.typed_values(self.factors) if units == table.units == "real" else None
        if units == table.units != "real" and len(header) == len(table.used):
            kept = table.unmoved(self.design.rows)
        shuffled = self.order_seed not in (None, table.order_seed)
        return lay_out(
            table,
            Settings(header, rows, kept, self.design.moved),
            self.order.tolist(),
            numbered=numbered,
            shuffled=shuffled,
        )

    def table(self, units: str = "real", *, numbered: bool = True) -> tuple[list[str], list[list[CellValue]]]:
        """The header and the rows, in run order. `numbered` adds the run numbers and marks added runs.

        A design that was opened from a table has all of that table's columns.
        """
        if self.own_table is None:
            return self.plain_table(units, numbered=numbered)
        columns = self.layout(units, numbered=numbered).columns
        cells = [
            [
                entry.text if entry.number is None or column.role == "category" else entry.number
                for entry in column.entries
            ]
            for column in columns
        ]
        return [column.name for column in columns], [list(row) for row in zip(*cells)]

    def plain_table(self, units: str = "real", *, numbered: bool = True) -> tuple[list[str], list[list[CellValue]]]:
        """`table`, without what an opened table adds."""
        header, rows = self._columns(units)
        if not numbered:
            return header, [rows[run] for run in self.order]
        shuffled, first_new = self.order_seed is not None, self.design.n - self.design.added
        marked = self.design.added > 0
        header = ["Order"] * shuffled + ["Run", *header] + ["Status"] * marked
        return header, [
            [float(place + 1)] * shuffled
            + [float(run + 1), *rows[run]]
            + ["new" if run >= first_new else "old"] * marked
            for place, run in enumerate(self.order.tolist())
        ]

    def _columns(self, units: str) -> tuple[list[str], list[list[CellValue]]]:
        names, units = [factor.name for factor in self.factors], one(units, str, "units")
        if units == "real":
            return [factor.heading for factor in self.factors], self.values
        if units == "unit":
            return names, [[float(written(x)) for x in row] for row in self.actual.points.tolist()]
        if units != "levels":
            raise DesignError(f"Units must be {listed(UNITS)}, not {quoted(units)}.", "units")
        if self.design.space:
            return names, _level_numbers(self.design)
        levels = self.design.levels
        if levels is None:
            raise DesignError(
                "Only a centred Latin design has integer levels. Latinize this one, or choose other units.",
                "units",
            )
        if self.actual is not self.design:
            if self.design.domain is not CUBE:
                raise DesignError("Rounded runs outside the cube have no integer levels. Choose other units.", "units")
            for column, factor in enumerate(self.factors):
                if factor.count:
                    levels[:, column] = factor.index_at(self.actual.points[:, column]) + 1
        behind = [f"c{column + 1}" for column in range(levels.shape[1])]
        return names if self.design.domain is CUBE else behind, levels.astype(float).tolist()


def _level_numbers(design: Design) -> list[list[CellValue]]:
    for factor in (factor for factor in design.factors if not factor.count):
        raise DesignError(
            f"{factor.name} is continuous, so a plan has no integer levels for it. Use real units.", "units"
        )
    places = [
        factor.index_at(factor.positions_of(column)) for factor, column in zip(design.factors, design.run_settings.T)
    ]
    return (np.transpose(places) + 1.0).tolist()  # type: ignore[no-any-return]


def run_sheet(
    design: Design,
    factors: Sequence[Factor] | None = None,
    *,
    total: float | None = None,
    order_seed: int | None = None,
) -> RunSheet:
    """Turn a design into real units.

    In the ball the ranges are the axes of an ellipsoid. In the simplex each factor gets its low, and the shares divide
    the rest of the total.

    Parameters
    ----------
    design : Design
    factors : sequence of Factor, optional
        One for each column. A design for a space has its own.
    total : float, optional
        What a mixture adds up to: by default 1, or that of the space or the opened table.
    order_seed : int, optional
        Gives the runs a random order.

    Returns
    -------
    RunSheet
        With the `values`, and as `actual` the design that they amount to after rounding.

    Examples
    --------
    >>> ef.run_sheet(ef.generate("glp", 2, 1), [ef.Factor("Heat", 20, 80)]).values
    [[35.0], [65.0]]
    """
    design, factors = as_design(design), None if factors is None else factor_list(factors)
    total = real_number((design.table.total if design.table else 1.0) if total is None else total, "The total", "total")
    if design.space:
        return _planned_sheet(design, design.space, factors, order_seed)
    domain = design.domain
    factors = fitted_factors(design.factors, design.k, domain) if factors is None else tuple(factors)
    check_factors(factors, design.k)
    if domain.shares:
        positions, values, notes = mixture_amounts(design, factors, total)
    else:
        positions, notes = rounded_positions(design, factors)
        values = [list(row) for row in zip(*(factor.values_at(column) for factor, column in zip(factors, positions.T)))]
    notes += _rescaling_notes(design, factors, total) + _moving_notes(design)
    if design.table and (not domain.shares or total == design.table.total):
        _restore_typed(design, factors, values)
        stayed = np.flatnonzero(~design.moved[: design.table.n])
        stayed = stayed if all(new.same_range(old) for new, old in zip(factors, design.table.factors)) else stayed[:0]
        positions[stayed] = positions_in(design.points[stayed], domain)
    actual, points = design, points_at(positions, domain)
    if not np.allclose(points, design.points, rtol=0, atol=1e-12):
        actual = Design.given(points, domain.name)
        if design.table and factors == design.table.factors:
            actual = Design.from_points(points, replace(actual.recipe, opened=design.table))
        notes += rounding_notes(design, actual)
    return RunSheet(
        design,
        replace(actual, factors=factors) if actual is not design else design,
        factors,
        values,
        _order(design, order_seed),
        order_seed,
        total,
        tuple(notes),
    )


def _planned_sheet(design: Design, space: Space, factors: Sequence[Factor] | None, order_seed: int | None) -> RunSheet:
    if factors and tuple(factors) != space.factors:
        raise DesignError(
            "This design was made for its own factors. Leave these out, or plan again with them.", "factors"
        )
    settings = design.run_settings
    values = [list(row) for row in zip(*(factor.cells(column) for factor, column in zip(space.factors, settings.T)))]
    _restore_typed(design, space.factors, values)
    faults = [
        (f"Not keeping {constraint.name}", violation(constraint.term, settings) > 0) for constraint in space.constraints
    ]
    faults += [
        (f"Between the values of {f.name}", ~own) for f, own in zip(space.factors, space.within_factors(settings).T)
    ]
    notes = tuple(f"{fault}: {runs_named(np.flatnonzero(rows), design)}." for fault, rows in faults if rows.any())
    return RunSheet(
        design,
        design,
        space.factors,
        values,
        _order(design, order_seed),
        order_seed,
        space.total,
        (*notes, *_moving_notes(design)),
    )


def _moving_notes(design: Design) -> list[str]:
    """Someone may have started on a run that has no result yet."""
    moved = np.flatnonzero(design.moved)
    named = (
        "every run"
        if design.table and len(moved) == design.table.n
        else runs_named(moved, design)
        if len(moved)
        else ""
    )
    return [f"New settings replace those in the opened table for {named}."] if named else []


def _restore_typed(design: Design, factors: Sequence[Factor], values: list[list[CellValue]]) -> None:
    """A setting that was measured between steps, or just outside its range, stays as it was typed."""
    if design.table is None or (kept := design.typed_values(factors)) is None:
        return
    for column, (factor, numbers) in enumerate(zip(design.table.factors, design.table.real_numbers().T)):
        for row, value, same in zip(values, factor.cells(numbers), kept[:, column].tolist()):
            if same:
                row[column] = value


def _rescaling_notes(design: Design, factors: Sequence[Factor], total: float) -> list[str]:
    """Runs from a file may have been done already, so a change of their real values must not pass unnoticed."""
    table, pairs = design.table, zip(design.factors, factors)
    retotalled = table is not None and design.domain.shares and total != table.total
    moved = [(old, new) for old, new in pairs if retotalled or not new.same_range(old)]
    if moved and design.done.any():
        raise DesignError(
            f"Runs with a result are done, so the values of {moved[0][0].name} cannot be rescaled. Give its new range "
            "as bounds when opening the file.",
            "factors",
        )
    changed = [new.name for old, new in moved if (old.low, old.high) != design.domain.span]
    if not changed or (table and table.coded):
        return []
    return [
        f"The values of {listed(changed, 'and')} are rescaled to a new range, and so differ from those in the file. "
        "To keep them, give the range as bounds when opening the file."
    ]


def _order(design: Design, seed: int | None) -> Ints:
    table = design.table
    listed_order = np.r_[np.argsort(table.lines), table.n : design.n] if table else np.arange(design.n)
    if seed is None or (table and seed == table.order_seed and design.n == table.n):
        return listed_order
    keys = random_stream(whole_number(seed, "The order's seed", 0, MAX_SEED, "order_seed")).random(design.n)
    if table:  # its rows keep their places if runs were added, and those that are done always
        free = np.flatnonzero(listed_order >= table.n if design.n > table.n else ~design.done[listed_order])
        listed_order[free] = sorted(listed_order[free], key=lambda run: keys[run])
        return listed_order
    # Earlier runs may be done already, so they keep their order and added ones follow.
    return np.lexsort((keys, np.searchsorted(batch_ends(design.recipe), np.arange(design.n), side="right")))
