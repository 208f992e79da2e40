"""From a design's rows to settings in real units, with notes on whatever that changes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from evenfill.runs.cells import CellValue, run_labels, runs_named
from evenfill.runs.opened import OpenedTable
from evenfill.runs.rounding import mixture_amounts, rounded_positions, rounding_notes
from evenfill.spaces.constraints import violation
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import Domain
from evenfill.spaces.regions.scaling import points_at, positions_in
from evenfill.spaces.space import Space
from evenfill.support.arrays import Flags, Floats
from evenfill.support.errors import DesignError, listed

# The index of an opened table's category that its factor does not list.
UNLISTED = -1


class RealSettings(NamedTuple):
    """A row of `values` for each run. If rounding has moved any run, `points` are those that the values amount to."""

    values: list[list[CellValue]]
    notes: list[str]
    points: Floats | None = None


def outside_runs(
    rows: Floats, space: Space | None, opened: OpenedTable, controls: Flags | None = None
) -> dict[str, Flags]:
    """For each range and each constraint, by its name in a note: which runs lie outside it, as they were typed."""
    factors, real = space.factors if space else opened.factors, rows.copy() if space else np.full(rows.shape, np.nan)
    if (typed := opened.still_typed(rows, factors)) is not None:
        real[: opened.n] = np.where(typed, opened.real_numbers(), real[: opened.n])
    shares = space.shares_outside(real).T if space else [f.share_outside(v) for f, v in zip(factors, real.T)]
    faults = {f"the {'list' if f.categories else 'range'} of {f.name}": own > 1e-9 for f, own in zip(factors, shares)}
    faults |= {one.name: violation(one.term, rows) > 0 for one in (space.constraints if space else ())}
    faults = faults if controls is None else {name: runs & ~controls for name, runs in faults.items()}
    return {name: runs for name, runs in faults.items() if runs.any()}


def _outside_notes(faults: Mapping[str, Flags], numbers: Sequence[str]) -> list[str]:
    places = "; ".join(f"{runs_named(np.flatnonzero(runs), numbers)} outside {name}" for name, runs in faults.items())
    fate = "Scores and new runs take account only of those that lie close to the allowed region."
    return [f"Old runs stay as they are: {places}. {fate}"] if faults else []


def settings_in_space(rows: Floats, space: Space, opened: OpenedTable, controls: Flags) -> RealSettings:
    """The settings of a design in a space, with notes on runs that lie outside it or between levels."""
    values = [list(row) for row in zip(*(factor.cells(column) for factor, column in zip(space.factors, rows.T)))]
    _restore_typed(values, rows, space.factors, opened)
    for run, column in np.argwhere(space.blank(rows)).tolist():
        values[run][column] = ""
    numbers = run_labels(opened, len(rows))
    notes = _outside_notes(outside_runs(rows, space, opened, controls), numbers)
    for factor, column, takes in zip(space.factors, rows.T, space.within_factors(rows).T):
        if len(between := np.flatnonzero(~takes & ~controls & (factor.share_outside(column) == 0))):
            notes.append(f"Between the values of {factor.name}: {runs_named(between, numbers)}.")
    return RealSettings(values, notes + _moving_notes(rows, opened, numbers))


def settings_in_domain(
    points: Floats,
    domain: Domain,
    before: Sequence[Factor],
    factors: Sequence[Factor],
    total: float,
    opened: OpenedTable,
    balanced: Sequence[tuple[int, int]],
) -> RealSettings:
    """Points scaled to the factors and rounded to their levels, which are evened out in each `balanced` batch.

    `before` are the factors that the points have had so far, if any.
    """
    numbers = run_labels(opened, len(points))
    if domain.shares:
        positions, values, notes = mixture_amounts(points, factors, total, numbers)
    else:
        positions, notes = rounded_positions(positions_in(points, domain), factors, balanced)
        values = [list(row) for row in zip(*(factor.values_at(column) for factor, column in zip(factors, positions.T)))]
    notes += _rescaling_notes(before, factors, total, domain, opened) + _moving_notes(points, opened, numbers)
    if not domain.shares or total == opened.total:
        _restore_typed(values, points, factors, opened)
        if all(new.same_range(old) for new, old in zip(factors, opened.factors)):
            notes += [] if domain.shares else _outside_notes(outside_runs(points, None, opened), numbers)
            stayed = np.flatnonzero(opened.unmoved(points).all(axis=1))
            positions[stayed] = positions_in(points[stayed], domain)
    rounded = points_at(positions, domain)
    if np.allclose(rounded, points, rtol=0, atol=1e-12):
        return RealSettings(values, notes)
    return RealSettings(values, notes + rounding_notes(rounded, domain, numbers), rounded)


def _rescaling_notes(
    before: Sequence[Factor], after: Sequence[Factor], total: float, domain: Domain, opened: OpenedTable
) -> list[str]:
    """A note if new ranges change the real values of a file's runs. That is refused if any run has a result."""
    new_total = opened.n and domain.shares and total != opened.total
    rescaled = [(old, new) for old, new in zip(before, after) if new_total or not new.same_range(old)]
    if rescaled and opened.done:
        raise DesignError(
            f"Runs with a result are done, so the values of {rescaled[0][0].name} cannot be rescaled. Give its new "
            "range as bounds when opening the file.",
            "factors",
        )
    changed = [new.name for old, new in rescaled if (old.low, old.high) != domain.span]
    if not changed or opened.coded:
        return []
    return [
        f"The values of {listed(changed, 'and')} are rescaled to a new range, and so differ from those in the file. "
        "To keep them, give the range as bounds when opening the file."
    ]


def _moving_notes(rows: Floats, opened: OpenedTable, numbers: Sequence[str]) -> list[str]:
    """A note naming the opened table's runs whose settings have changed, as someone may have started on them."""
    moved = np.flatnonzero(~opened.unmoved(rows).all(axis=1))
    if not len(moved):
        return []
    named = "every run" if len(moved) == opened.n else runs_named(moved, numbers)
    return [f"New settings replace those in the opened table for {named}."]


def _restore_typed(values: list[list[CellValue]], rows: Floats, factors: Sequence[Factor], opened: OpenedTable) -> None:
    """Put the typed settings of unmoved runs back into `values`, even if between steps or out of range."""
    if (typed := opened.still_typed(rows, factors)) is None:
        return
    for column, (factor, numbers) in enumerate(zip(opened.factors, opened.real_numbers().T)):
        cells = factor.cells(numbers)
        for run in np.flatnonzero(numbers == UNLISTED) if factor.categories else ():
            cells[run] = opened.columns[opened.used[column]].cells[run].strip()
        for row, value, holds in zip(values, cells, typed[:, column].tolist()):
            if holds:
                row[column] = value
