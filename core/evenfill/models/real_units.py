"""Settings in real units: those of any design or a user's frame, and the way back to a design's rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from evenfill.design import Design
from evenfill.runs.rounding import mixture_lows
from evenfill.runs.settings import UNLISTED
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.scaling import fitted_factors, points_at
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.numerals import written


def factors_of(design: Design) -> tuple[Factor, ...]:
    return design.factors if design.space else fitted_factors(design.factors, design.k, design.unit_region)


def total_of(design: Design) -> float:
    return design.table.total if design.table else 1.0


def _squared_coordinate(factor: Factor) -> str:
    ends, name = factor.between_at(np.array([0.0, 1.0])), f"`{factor.name}`"
    (low, high), name = (np.log(ends), f"log({name})") if factor.scale == "log" else (ends, name)
    return f"(({name} - ({written((low + high) / 2)})) / {written((high - low) / 2)})^2"


def has_a_space(design: Design) -> bool:
    """Whether `space_of` is its region exactly. No limit gives a sphere, nor a ball of listed levels."""
    region, factors = design.unit_region, factors_of(design)
    spelled = not any(f.levels or f.categories or f.count == 1 or "`" in f.name for f in factors) and design.k <= 20
    return not region.outline.round or (spelled and not region.codimension)


def space_of(design: Design) -> Space:
    """Its own; or else its unit region in real units, or the box around that."""
    region, factors = design.unit_region, factors_of(design)
    if design.space:
        return design.space
    if region.shares:
        rest = mixture_lows(factors, total := total_of(design))[1]
        parts = tuple(f if f.count else replace(f, high=f.low + rest) for f in factors)
        return Space(parts, mixture=tuple(f.name for f in factors), total=total)
    is_ball = region.outline.round and has_a_space(design)
    return Space(factors, (" + ".join(map(_squared_coordinate, factors)) + " <= 1",) if is_ball else ())


def settings_of(design: Design) -> Floats:
    """The runs in real units as typed, with each category as its index, and a placeholder for each blank."""
    settings = design.rows.copy() if design.space else np.empty((design.n, design.k))
    for column, (factor, values) in enumerate(zip(factors_of(design), zip(*design.real_settings().values))):
        indices = {name: float(at) for at, name in enumerate(factor.categories)}
        for run, value in enumerate(values):
            if value != "":
                settings[run, column] = indices.get(value, UNLISTED) if isinstance(value, str) else value
    return settings


def rows_of(design: Design, settings: Floats) -> Floats:
    """The rows that the design would have for runs with these settings."""
    region, factors = design.unit_region, factors_of(design)
    if design.space:
        return settings
    if region.shares:
        lows, rest = mixture_lows(factors, total_of(design))
        return (settings - lows) / rest
    return points_at(np.transpose([f.positions_of(v) for f, v in zip(factors, settings.T)]), region)


def with_values(space: Space, settings: Floats, columns: list[int], values: Floats) -> Floats:
    """The settings with other values in these columns. A mixture's other ingredients keep their proportions."""
    changed, rest = settings.copy(), [column for column in space.ingredients if column not in columns]
    changed[:, columns] = values
    if rest and len(rest) < len(space.ingredients):
        lows = np.array([0 if c in space.optional else space.factors[c].low for c in rest])
        above = settings[:, rest] - lows
        left = space.total - changed[:, space.ingredients].sum(axis=1) + above.sum(axis=1)
        above[above.sum(axis=1) <= 0] = 1.0  # they have no proportions, and share it equally
        changed[:, rest] = lows + above * (left / above.sum(axis=1))[:, None]
    return space.with_placeholders(changed)


def settings_in(given: Any, space: Space) -> Floats:
    """Those in a DataFrame, a dict or an array of real values."""
    import pandas as pd  # slow to import

    try:
        is_one_run = isinstance(given, pd.Series) or (isinstance(given, dict) and not any(map(np.ndim, given.values())))
        frame = pd.DataFrame([dict(given)] if is_one_run else given.to_frame() if isinstance(given, Design) else given)
    except (TypeError, ValueError):
        raise DesignError("Give a DataFrame with a row for each run and a column for each factor.", "frame") from None
    if list(frame.columns) == list(range(len(space.factors))):
        frame = frame.set_axis([factor.name for factor in space.factors], axis=1)
    settings = np.tile(space.placeholders, (len(frame), 1))
    for column, factor in enumerate(space.factors):
        if (name := next((name for name in (factor.name, factor.heading) if name in frame), None)) is None:
            if factor.count != 1:
                raise DesignError(f"There is no column {quoted(factor.name)}. Give one for each factor.", "frame")
            continue
        indices = {category: at for at, category in enumerate(factor.categories)}
        values = frame[name].astype(str).map(indices) if indices else pd.to_numeric(frame[name], errors="coerce")
        settings[:, column] = values.to_numpy(np.float64, na_value=np.nan)
    for run, column in np.argwhere(~np.isfinite(settings) & ~space.blank(np.nan_to_num(settings)))[:1]:
        factor = space.factors[column]
        wanted = listed(factor.categories) if factor.categories else "a number"
        raise DesignError(f"In row {run + 1}, {factor.name} must be {wanted}.", "frame")
    return space.with_placeholders(np.nan_to_num(settings))
