"""Criteria from pairs of runs or of columns."""

import math
from collections.abc import Sequence

import numpy as np

from evenfill.criteria import families
from evenfill.criteria.base import Criterion, Sample, Score
from evenfill.geometry.neighbours import log_inverse_gap_sum
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import Region
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats, fresh


def _pair_cost(n: int, k: int, domain: Region) -> float:
    return 20_000 + n * n * (1 + 0.3 * k)


def maxpro_columns(points: Floats, factors: Sequence[Factor]) -> tuple[Floats, Floats]:
    """For MaxPro with discrete factors (Joseph, Gul and Ba): the coordinates, and an offset to each column's gaps.

    The m levels of a factor span 0 to 1 and add 1/m. Categories are whole numbers.
    """
    counts = np.array([factor.count or np.inf for factor in factors])
    x = points.copy()
    for column, factor in enumerate(factors):
        if count := factor.even_count:
            x[:, column] = np.rint(x[:, column] * count - 0.5) / (1 if factor.categories else max(count - 1, 1))
    return fresh(x), 1 / counts


def _log_sum_with_levels(sample: Sample) -> float:
    x, offsets = maxpro_columns(sample.points, sample.factors)
    with np.errstate(divide="ignore"):
        logs = (-2 * np.log(np.abs(x[:run] - x[run]).clip(max=1) + offsets).sum(axis=1) for run in range(1, len(x)))
        return float(np.logaddexp.reduce([np.logaddexp.reduce(row) for row in logs]))


def _maxpro(sample: Sample) -> Score:
    n, k = sample.points.shape
    if n == 1:
        return Score(0.0, note="A single run has no pairs.")
    discrete = any(factor.count for factor in sample.factors)
    log_sum = _log_sum_with_levels(sample) if discrete else log_inverse_gap_sum(sample.points)
    log_mean = log_sum - math.log(n * (n - 1) / 2)
    if log_mean / k > 700:
        return Score(math.inf, note="Two runs share a value of some factor.")
    return Score(math.exp(log_mean / k))


def _needs_values_that_differ(space: Space) -> str:
    shared = space.optional or space.hard_to_change
    return "needs values that differ from run to run, and here a factor is absent or constant in some" if shared else ""


def _max_correlation(sample: Sample) -> Score:
    points = sample.points
    unordered = [column for column, factor in enumerate(sample.factors) if len(factor.categories) > 2]
    varying = np.array([column for column in np.flatnonzero(np.ptp(points, axis=0) > 1e-12) if column not in unordered])
    if len(varying) < 2:
        return Score(0.0, note="Fewer than two factors vary.")
    correlations = np.abs(np.triu(np.corrcoef(points[:, varying], rowvar=False), 1))
    first, second = varying[list(np.unravel_index(np.argmax(correlations), correlations.shape))]
    value = float(correlations.max())
    names = [factor.name for factor in sample.factors]
    pair = f"{names[first]} and {names[second]}" if names else f"columns {first + 1} and {second + 1}"
    return Score(value, note=f"Between {pair}." if value > 0 and len(varying) > 2 else "")


MINDIST = Criterion(
    "mindist",
    "Least distance",
    "The distance between the two closest runs; larger is better.",
    lambda sample: Score(
        float(sample.neighbour_distances.min()),
        note="" if len(sample.points) > 1 else "A single run has no pairs.",
    ),
    _pair_cost,
    larger_is_better=True,
    headline=True,
    family=families.MAXIMIN,
    circle_share=0.5,
    about_circles="The circles are the largest that do not overlap. Their diameter is the least distance.",
)
MAXPRO = Criterion(
    "maxpro",
    "MaxPro",
    "How close runs come to each other when factors are left out.",
    _maxpro,
    _pair_cost,
    isotropic=False,
    family=families.MAXPRO,
    why_meaningless=_needs_values_that_differ,
)
MAX_CORRELATION = Criterion(
    "max_correlation",
    "Correlation",
    "The strongest correlation between two factors.",
    _max_correlation,
    lambda n, k, domain: 100_000 + n * k * k,
    isotropic=False,
    headline=True,
    rounding=lambda values, k: 1e-14,
    zero_below=1e-14,
)
