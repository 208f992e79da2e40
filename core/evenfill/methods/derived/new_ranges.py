"""A design under other ranges: an opened table keeps its values, and a mixture's amounts follow a new total."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evenfill.design import Design
from evenfill.recipe import GIVEN, Recipe
from evenfill.runs.cells import CellValue, run_labels, runs_named
from evenfill.runs.rounding import mixture_lows
from evenfill.spaces.constraints.tokens import renamed
from evenfill.spaces.factors import JUST_OUTSIDE, Factor, shown
from evenfill.spaces.regions import CUBE
from evenfill.spaces.regions.feasible import region_of
from evenfill.spaces.regions.scaling import points_at
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, quoted
from evenfill.support.numerals import written


def keeps_its_values(design: Design) -> bool:
    """Whether new ranges leave its real values alone. Coded cells stand for any range, until a run is done."""
    table = design.table
    return bool(table and table.real_values and (table.done or table.doubt or not table.coded))


def _numbers(design: Design, factor: Factor, cells: Sequence[CellValue]) -> Floats:
    if indices := {name: index for index, name in enumerate(factor.categories)}:
        numbers = np.array([indices.get(shown(cell)) for cell in cells], float)
    else:
        numbers = np.array([None if isinstance(cell, str) else cell for cell in cells], float)
    if len(outside := np.flatnonzero(~(factor.share_outside(numbers) <= JUST_OUTSIDE))):
        named = runs_named(outside[:1], run_labels(design.table, design.n))
        fault = f"{factor.name} is {quoted(shown(cells[outside[0]]))} in {named}, and your table keeps its values."
        raise DesignError(f"{fault} Give the factor a range that takes that in.", "factors")
    return numbers


def _rows(design: Design, real: Floats, factors: Sequence[Factor], space: Space | None, total: float) -> Floats:
    inside: Floats = real.clip(*np.transpose([factor.ends for factor in factors]))
    if space:
        region_of(space)  # refuses an empty feasible region
        return inside
    if design.unit_region.shares:
        lows, rest = mixture_lows(factors, total)
        points = (real * total / real.sum(axis=1, keepdims=True) - lows) / rest
    else:
        positions = np.column_stack([factor.positions_of(values) for factor, values in zip(factors, inside.T)])
        points = points_at(positions.clip(0, 1), design.unit_region)
    if design.unit_region is not CUBE and len(outside := np.flatnonzero(~design.unit_region.contains(points))):
        named = runs_named(outside, run_labels(design.table, design.n))
        raise DesignError(f"These ranges would leave {named} outside the {design.region.name}. Widen them.", "factors")
    return np.asarray(points)


def reranged(design: Design, wanted: Sequence[Factor] | Space) -> Design:
    """An opened table's design under other factors, one for each of its own. Added and moved runs stay so."""
    table, space = design.table, wanted if isinstance(wanted, Space) else None
    assert table is not None
    factors = wanted.factors if isinstance(wanted, Space) else tuple(wanted)
    typed = [old.cells(numbers) for old, numbers in zip(table.factors, table.real_numbers().T)]
    present, before = (
        np.column_stack([_numbers(design, factor, cells) for factor, cells in zip(factors, columns)])
        for columns in (list(zip(*design.real_settings().values)), typed)
    )
    rows, read_as = (_rows(design, real, factors, space, table.total).astype("<f8") for real in (present, before))
    old_mixture = (design.space.ingredients, design.space.total) if design.space else None
    if space and space.ingredients and (space.ingredients, space.total) == old_mixture:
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
    """A table read again, with its constraints and the runs added or moved since; None, if its factors differ."""
    old, new = design.table, reread.table
    assert old is not None and new is not None
    alike = (old.used, old.lines, design.recipe.domain) == (new.used, new.lines, reread.recipe.domain)
    if not (alike and old.real_values and new.real_values):
        return None
    if design.space and design.space.limits != (reread.space.limits if reread.space else ()):
        reread = reranged(reread, replace(reread.space or Space(reread.factors), limits=design.space.limits))
    if design.n == old.n and not design.moved.any():
        return reread
    columns = zip(*design.real_settings().values)
    real = np.column_stack([_numbers(design, factor, cells) for factor, cells in zip(reread.factors, columns)])
    rows = _rows(reread, real, reread.factors, reread.space, new.total).astype("<f8")
    # A run that turns out to have a result is as the file has it.
    stays = old.unmoved(design.rows) | reread.done[:, None]
    rows[: old.n] = np.where(stays, reread.rows, rows[: old.n])
    return Design.from_rows(rows, replace(reread.recipe, n=design.n, data=rows.tobytes()))


def with_total(design: Design, total: float) -> Design:
    """A plan with its mixture's amounts, their ranges and the constraints on them scaled to another total."""
    space = design.space
    assert space is not None
    if total == space.total:
        return design
    stays = f"so the total stays {written(space.total)}. Leave it out, or plan again with the new one."
    if design.table:
        raise DesignError(f"The amounts in an opened table stay as typed, {stays}", "total")
    if total * space.total <= 0:
        raise DesignError(f"Amounts are scaled only by a ratio above 0, {stays}", "total")
    ratio, names = total / space.total, [factor.name for factor in space.factors]
    factors, texts, rows = list(space.factors), list(space.limits), design.rows.copy()
    for column in space.ingredients:
        factors[column] = _scaled_factor(factors[column], ratio)
        rows[:, column] = [_scaled(amount, ratio) for amount in rows[:, column].tolist()]
        before = f"({names[column]} / {written(ratio)})"
        in_backticks = f"(`{names[column]}` / {written(ratio)})"
        texts = [renamed(text, names, column, before).replace(f"`{before}`", in_backticks) for text in texts]
    try:
        return Design.given_in(Space(tuple(factors), tuple(texts), space.mixture, total), rows)
    except DesignError as error:
        raise DesignError(f"The limits cannot be scaled with the amounts, {stays}", "total") from error


def _scaled(value: float, ratio: float) -> float:
    return float(written(value * ratio, 14))


def _scaled_factor(factor: Factor, ratio: float) -> Factor:
    scale, step = ("step", 1.0) if factor.scale == "integer" else (factor.scale, factor.step)
    low, high, *levels = (_scaled(value, ratio) for value in (factor.low, factor.high, *factor.levels))
    return replace(factor, low=low, high=high, scale=scale, step=step and _scaled(step, ratio), levels=tuple(levels))
