"""A design's marginal distributions, and its least even pair of factors."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from evenfill.criteria.support_points import energy_terms
from evenfill.design import Design
from evenfill.spaces.probes import by_column, scoring_probes
from evenfill.spaces.regions.feasible import region_of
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
    (low, high), bins = design.region.span, min(_BINS, design.n)
    shares = np.rint(np.linspace(0, design.n, bins + 1)) / design.n
    edges, curve = design.region.marginal(column, design.k, shares)
    positions = ((design.points[:, column] - low) / (high - low)).clip(0, 1)
    return Marginal(edges, np.histogram(positions, edges)[0] / design.n / np.diff(edges), curve)


def worst_pair(design: Design, columns: list[int]) -> tuple[int, int]:
    """The two of these factors whose picture differs most from the region's own, by an estimated energy distance."""
    if design.space:
        probes = (region := region_of(design.space)).points_of(region.draws()[0][:_PROBES])
    else:
        probes = fresh(scoring_probes(design.region, design.k)[: design.k, :_PROBES].T)

    def unevenness(pair: tuple[int, int]) -> float:
        own = by_column(probes[:, pair])
        return energy_terms(fresh(design.points[:, pair]), own) - energy_terms(fresh(probes[:1024, pair]), own)

    return max(combinations(columns, 2), key=unevenness)
