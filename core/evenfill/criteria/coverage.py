"""Criteria from the Voronoi cells: how near the domain is to the runs, and how alike the cells are."""

import math
from functools import partial

import numpy as np

from evenfill.criteria import families
from evenfill.criteria.base import Criterion, Kind, Sample, Score
from evenfill.geometry.tessellation import is_exact
from evenfill.spaces.probes import DISTANCE_PROBES, cell_probe_count
from evenfill.spaces.regions import Region
from evenfill.spaces.space import Space


def probe_cost(n: int, k: int, probes: int) -> float:
    return probes * (2 + 0.15 * n * math.ceil(k / 4))


def _distance_cost(n: int, k: int, domain: Region) -> float:
    return 100_000 + 1500 * n if is_exact(domain, k) else probe_cost(n, k, DISTANCE_PROBES)


def _gap_cost(n: int, k: int, domain: Region) -> float:
    return _distance_cost(n, k, domain) + (0 if is_exact(domain, k) else 8e6 + 70_000 * n)


def _shape_cost(n: int, k: int, domain: Region) -> float:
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


def _det(sample: Sample) -> Score:
    return Score(float(np.max(np.abs(sample.cell_shapes[1]))), _kind(sample))


def _needs_a_continuous_box(space: Space) -> str:
    fits = space.is_box and not any(space.factors[column].count for column in space.varying)
    return "" if fits else "describes the shapes of cells in a box of continuous factors"


_of_mean_distance = partial(Criterion, cost=_distance_cost, family=families.MEAN_DISTANCE)
RMSD = _of_mean_distance(
    "rmsd",
    "RMSD",
    "The root mean square distance from anywhere to the nearest run.",
    lambda sample: Score(math.sqrt(sample.cells.energy), _kind(sample)),
    headline=True,
    from_probes=lambda squared: np.sqrt(squared.mean(axis=1, dtype=np.float64)),
)
AD = _of_mean_distance(
    "ad",
    "AD",
    "The average distance from anywhere to the nearest run.",
    lambda sample: Score(sample.cells.mean_distance, _kind(sample)),
    headline=True,
    from_probes=lambda squared: np.sqrt(squared).mean(axis=1, dtype=np.float64),
    squared=False,
    variant=True,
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
    family=families.MINIMAX,
    circle_share=1.0,
    about_circles="The circles are the smallest that cover the region. Their radius is the largest gap, MD.",
)
ENERGY = _of_mean_distance(
    "energy",
    "Energy",
    "The mean squared distance to the nearest run, which a CVT minimises.",
    lambda sample: Score(sample.cells.energy, _kind(sample)),
    from_probes=lambda squared: squared.mean(axis=1, dtype=np.float64),
    variant=True,
)
_of_cell_shapes = partial(Criterion, cost=_shape_cost, why_meaningless=_needs_a_continuous_box)
CHI = _of_cell_shapes("chi", "Regularity χ", "How far the worst cell reaches, compared with its run's spacing.", _chi)
TAU = _of_cell_shapes("tau", "Cell spread τ", "How much the most unusual cell differs in size.", _tau, zero_below=1e-15)
DET = _of_cell_shapes(
    "det", "Cell shape", "How far the most lopsided cell is from being round.", _det, zero_below=1e-28
)
