"""Criteria from pairs of runs or of columns."""

import math

import numpy as np

from evenfill.criteria.base import Criterion, Sample, Score
from evenfill.geometry.neighbours import log_inverse_gap_sum
from evenfill.spaces.regions import Domain


def _pair_cost(n: int, k: int, domain: Domain) -> float:
    return 20_000 + n * n * (1 + 0.3 * k)


def _maxpro(sample: Sample) -> Score:
    n, k = sample.points.shape
    if n == 1:
        return Score(0.0, note="A single run has no pairs.")
    log_mean = log_inverse_gap_sum(sample.points) - math.log(n * (n - 1) / 2)
    if log_mean / k > 700:
        return Score(math.inf, note="Two runs share a value of some factor.")
    return Score(math.exp(log_mean / k))


def _max_correlation(sample: Sample) -> Score:
    points = sample.points
    varying = np.flatnonzero(np.ptp(points, axis=0) > 1e-12)
    if len(varying) < 2:
        return Score(0.0, note="Fewer than two factors vary.")
    correlations = np.abs(np.triu(np.corrcoef(points[:, varying], rowvar=False), 1))
    first, second = varying[list(np.unravel_index(np.argmax(correlations), correlations.shape))]
    value = float(correlations.max())
    return Score(value, note=f"Between columns {first + 1} and {second + 1}." if value > 0 and len(varying) > 2 else "")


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
)
MAXPRO = Criterion(
    "maxpro",
    "MaxPro",
    "How close runs come to each other when factors are left out.",
    _maxpro,
    _pair_cost,
    isotropic=False,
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
)
