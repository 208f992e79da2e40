"""Criteria from the Voronoi cells: how near the domain is to the runs, and how alike the cells are."""

import math

import numpy as np

from evenfill.criteria.base import Criterion, Kind, Sample, Score
from evenfill.geometry.tessellation import is_exact
from evenfill.spaces.probes import DISTANCE_PROBES, cell_probe_count
from evenfill.spaces.regions import Domain


def probe_cost(n: int, k: int, probes: int) -> float:
    return probes * (2 + 0.15 * n * math.ceil(k / 4))


def _distance_cost(n: int, k: int, domain: Domain) -> float:
    return 100_000 + 1500 * n if is_exact(domain, k) else probe_cost(n, k, DISTANCE_PROBES)


def _gap_cost(n: int, k: int, domain: Domain) -> float:
    return _distance_cost(n, k, domain) + (0 if is_exact(domain, k) else 8e6 + 70_000 * n)


def _shape_cost(n: int, k: int, domain: Domain) -> float:
    if is_exact(domain, k):
        return _distance_cost(n, k, domain) + n * n
    return probe_cost(n, k, cell_probe_count(k)) + 3e7 + 30_000 * n


def _kind(sample: Sample, otherwise: Kind = "estimate") -> Kind:
    return "exact" if sample.cells.exact else otherwise


def _chi(sample: Sample) -> Score:
    apart = sample.neighbour_distances
    if apart.min() == 0:
        return Score(math.inf, note="Two runs coincide.")
    return Score(float(np.max(2 * sample.cells.reaches / apart)), _kind(sample, "lower_bound"))


def _tau(sample: Sample) -> Score:
    traces = sample.cell_shapes[0]
    return Score(float(np.max(np.abs(traces - traces.mean()))), _kind(sample))


RMSD = Criterion(
    "rmsd",
    "RMSD",
    "The root mean square distance from anywhere to the nearest run.",
    lambda sample: Score(math.sqrt(sample.cells.energy), _kind(sample)),
    _distance_cost,
    headline=True,
    from_probes=lambda squared: np.sqrt(squared.mean(axis=1, dtype=np.float64)),
)
AD = Criterion(
    "ad",
    "AD",
    "The average distance from anywhere to the nearest run.",
    lambda sample: Score(sample.cells.mean_distance, _kind(sample)),
    _distance_cost,
    headline=True,
    from_probes=lambda squared: np.sqrt(squared).mean(axis=1, dtype=np.float64),
)
MD = Criterion(
    "md",
    "MD",
    "The farthest that any place is from a run: the largest gap.",
    lambda sample: Score(sample.cells.gap[1], _kind(sample, "lower_bound")),
    _gap_cost,
    headline=True,
    from_probes=lambda squared: np.sqrt(squared.max(axis=1), dtype=np.float64),
    first_probes=4096,
)
ENERGY = Criterion(
    "energy",
    "Energy",
    "The mean squared distance to the nearest run, which a CVT minimises.",
    lambda sample: Score(sample.cells.energy, _kind(sample)),
    _distance_cost,
    from_probes=lambda squared: squared.mean(axis=1, dtype=np.float64),
)
CHI = Criterion(
    "chi",
    "Regularity χ",
    "How far the worst cell reaches, compared with its run's spacing.",
    _chi,
    _shape_cost,
)
TAU = Criterion("tau", "Cell spread τ", "How much the most unusual cell differs in size.", _tau, _shape_cost)
DET = Criterion(
    "det",
    "Cell shape",
    "How far the most lopsided cell is from being round.",
    lambda sample: Score(float(np.max(np.abs(sample.cell_shapes[1]))), _kind(sample)),
    _shape_cost,
)
