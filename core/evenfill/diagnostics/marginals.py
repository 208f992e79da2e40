"""A design's marginal distributions, and its least even pair of factors."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from evenfill.criteria.support_points import energy_terms
from evenfill.design import Design
from evenfill.spaces.probes import by_column, scoring_probes
from evenfill.spaces.regions.feasible import region_of
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats, fresh

_BINS, _PROBES = 10, 4096


@dataclass(frozen=True, eq=False)
class Marginal:
    """A histogram of one factor over 0..1, as densities, and the `curve` of (x, density) that the region itself has."""

    edges: Floats
    heights: Floats
    curve: Floats


def marginal(design: Design, column: int) -> Marginal:
    """One factor's histogram. A bin should hold a whole number of runs, so that an even design shows no dip."""
    (low, high), points = design.region.span, design.points[design.is_design_run]
    n = max(len(points), 1)
    shares = np.rint(np.linspace(0, n, min(_BINS, n) + 1)) / n
    edges, curve = design.region.marginal(column, design.k, shares)
    positions = ((points[:, column] - low) / (high - low)).clip(0, 1)
    return Marginal(edges, np.histogram(positions, edges)[0] / n / np.diff(edges), curve)


@lru_cache(maxsize=4)
def _probes(given: Space | str, k: int) -> Floats:
    if isinstance(given, Space):
        return (region := region_of(given)).points_of(region.draws()[0][:_PROBES])
    return fresh(scoring_probes(region_of(given), k)[:k, :_PROBES].T)


@lru_cache(maxsize=1024)
def _even_terms(given: Space | str, k: int, pair: tuple[int, int]) -> float:
    probes = _probes(given, k)[:, pair]
    return energy_terms(fresh(probes[:1024]), by_column(probes))


def worst_pair(design: Design, columns: list[int]) -> tuple[int, int]:
    """The two of these factors whose picture differs most from the region's own, by an estimated energy distance."""
    given, k = design.recipe.region, design.k

    def unevenness(pair: tuple[int, int]) -> float:
        own = energy_terms(fresh(design.points[:, pair]), by_column(_probes(given, k)[:, pair]))
        return own - _even_terms(given, k, pair)

    return max(combinations(columns, 2), key=unevenness)


def least_even_axes(design: Design) -> tuple[int, int]:
    """The `worst_pair` among the first 20 factors that vary. Categories count only if no two others are there."""
    factors = dict(enumerate(design.region.factors))
    varying = [column for column in range(design.k) if column not in factors or factors[column].count != 1]
    numeric = [column for column in varying if column not in factors or not factors[column].categories]
    return worst_pair(design, (numeric if len(numeric) > 1 else varying)[:20])
