"""Any design's runs as settings in a space, and settings as that design's rows."""

from dataclasses import replace

import numpy as np

from evenfill.design import Design
from evenfill.runs.rounding import mixture_lows
from evenfill.runs.settings import UNLISTED
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.scaling import fitted_factors, points_at
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats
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
