"""Give an opened table's factors other ranges or limits. Its runs keep their values, and only coordinates change."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evenfill.design import Design
from evenfill.recipe import GIVEN, Recipe
from evenfill.runs.rounding import CellValue, mixture_lows, runs_named
from evenfill.runs.sheet import run_sheet
from evenfill.spaces.factors import JUST_OUTSIDE, Factor, shown
from evenfill.spaces.regions import CUBE
from evenfill.spaces.regions.feasible import region_of
from evenfill.spaces.regions.scaling import points_at
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, quoted


def keeps_its_values(design: Design) -> bool:
    """Coordinates and level numbers may stand for any range, until a run has been done."""
    table = design.table
    return bool(table and table.real_values and (table.done or table.doubt or not table.coded))


def _numbers(design: Design, factor: Factor, cells: Sequence[CellValue]) -> Floats:
    places: dict[CellValue, float] = {name: place for place, name in enumerate(factor.categories)}
    numbers: Floats = np.array(
        [places.get(shown(c)) if places else None if isinstance(c, str) else c for c in cells], float
    )
    for run in np.flatnonzero(~(factor.share_outside(numbers) <= JUST_OUTSIDE))[:1]:
        raise DesignError(
            f"{factor.name} is {quoted(shown(cells[run]))} in {runs_named(np.array([run]), design)}, and your table "
            "keeps its values. Give the factor a range that takes that in.",
            "factors",
        )
    return numbers


def _rows(design: Design, real: Floats, factors: Sequence[Factor], space: Space | None, total: float) -> Floats:
    inside: Floats = real.clip(*np.transpose([factor.ends for factor in factors]))
    if space:
        region_of(space)  # refuses limits that leave no room
        return inside
    if design.domain.shares:
        lows, rest = mixture_lows(factors, total)
        points = (real * total / real.sum(axis=1, keepdims=True) - lows) / rest
    else:
        positions = np.column_stack([factor.positions_of(values) for factor, values in zip(factors, inside.T)])
        points = points_at(positions.clip(0, 1), design.domain)
    if design.domain is not CUBE and len(outside := np.flatnonzero(~design.domain.contains(points))):
        raise DesignError(
            f"These ranges would leave {runs_named(outside, design)} outside the {design.domain.name}. Widen them.",
            "factors",
        )
    return points


def reranged(design: Design, wanted: Sequence[Factor] | Space) -> Design:
    """One factor for each of the design's, in order. Runs that were added or moved stay so."""
    table, space = design.table, wanted if isinstance(wanted, Space) else None
    assert table is not None
    factors = wanted.factors if isinstance(wanted, Space) else tuple(wanted)
    typed = [old.cells(numbers) for old, numbers in zip(table.factors, table.real_numbers().T)]
    present, before = (
        np.column_stack([_numbers(design, factor, cells) for factor, cells in zip(factors, columns)])
        for columns in (list(zip(*run_sheet(design).values)), typed)
    )
    rows, read_as = (_rows(design, real, factors, space, table.total).astype("<f8") for real in (present, before))
    before_sum = (design.space.ingredients, design.space.total) if design.space else None
    if space and space.ingredients and (space.ingredients, space.total) == before_sum:
        # Amounts that were brought to the total stay so.
        parts, as_read = space.ingredients, np.frombuffer(table.read_as, "<f8").reshape(table.n, -1)
        ends = np.transpose([factors[part].ends for part in parts])
        rows[:, parts], read_as[:, parts] = design.rows[:, parts].clip(*ends), as_read[:, parts].clip(*ends)
    own = tuple(replace(new, name=old.name, unit=old.unit) for new, old in zip(factors, table.factors))
    changes = {"read_as": read_as.tobytes(), "real_values": before.astype("<f8").tobytes()}
    table = replace(table, factors=own, coded=False, doubt="", factor_sheet="", **changes)  # type: ignore[arg-type]
    recipe = Recipe(GIVEN, design.n, design.k, design.recipe.domain, data=rows.tobytes(), space=space, opened=table)
    return Design.from_rows(rows, recipe)


def carried_over(design: Design, reread: Design) -> Design | None:
    """A table that was read again, with the runs added or moved since and its limits; None, if its factors differ."""
    old, new = design.table, reread.table
    assert old is not None and new is not None
    alike = (old.used, old.lines, design.recipe.domain) == (new.used, new.lines, reread.recipe.domain)
    if not (alike and old.real_values and new.real_values):
        return None
    if design.space and design.space.limits != (reread.space.limits if reread.space else ()):
        reread = reranged(reread, replace(reread.space or Space(reread.factors), limits=design.space.limits))
    if design.n == old.n and not design.moved.any():
        return reread
    columns = zip(*run_sheet(design).values)
    real = np.column_stack([_numbers(design, factor, cells) for factor, cells in zip(reread.factors, columns)])
    rows = _rows(reread, real, reread.factors, reread.space, new.total).astype("<f8")
    # A run that turns out to have a result is as the file has it.
    stays = old.unmoved(design.rows) | reread.done[:, None]
    rows[: old.n] = np.where(stays, reread.rows, rows[: old.n])
    return Design.from_rows(rows, replace(reread.recipe, n=design.n, data=rows.tobytes()))
