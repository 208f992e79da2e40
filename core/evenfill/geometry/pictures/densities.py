"""A factor's distribution as it is drawn: over real values, without its far tails."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from evenfill.spaces.factors import Factor
from evenfill.support.arrays import Floats
from evenfill.support.numerals import to_decimals

PERCENTILES = (5, 50, 95)
_TAIL, _SAMPLES, _WIDE = 0.001, 120, 100


@dataclass(frozen=True, eq=False)
class Density:
    """The `curve` has rows of a position on the `axis` and a height up to 1. `marks` are the `PERCENTILES`."""

    axis: Factor
    curve: Floats
    marks: Floats


@lru_cache(maxsize=64)
def density_of(factor: Factor, *, linear: bool = False) -> Density:
    """For a factor with a distribution. A wide lognormal one gets a logarithmic axis, unless that must be `linear`."""
    low, high = factor.between_at(np.array([_TAIL, 1 - _TAIL])).tolist()
    reach = 0.15 * (high - low)  # an end of the range is shown if it is near
    axis = Factor(
        factor.name,
        factor.low if low - factor.low < reach else low,
        factor.high if factor.high - high < reach else high,
        factor.unit,
    )
    if not linear and factor.distribution.startswith("lognormal") and 0 < _WIDE * low < high:
        axis = Factor(factor.name, low, high, factor.unit, "log")
    # Each height is that of a bin, which stays finite where the density does not.
    edges = np.linspace(0, 1, _SAMPLES + 1)
    heights = np.diff(factor.positions_of(axis.between_at(edges)))
    curve = np.column_stack(
        [np.r_[0, 0, (edges[1:] + edges[:-1]) / 2, 1, 1], np.r_[0, heights[0], heights, heights[-1], 0] / heights.max()]
    )
    marks = factor.between_at(np.array(PERCENTILES) / 100)
    return Density(axis, curve, to_decimals(marks, factor.decimals(marks, 400)))
