"""How a design looks from one factor, and from its worst pair."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from evenfill.criteria.support_points import energy_terms
from evenfill.design import Design
from evenfill.spaces.probes import by_column, scoring_probes
from evenfill.spaces.regions.feasible import region_of
from evenfill.support.arrays import Floats, fresh

_BINS, _MOST_LEVELS, _PROBES = 10, 24, 4096


@dataclass(frozen=True, eq=False)
class Marginal:
    """A histogram of one factor over 0..1, as densities, and the `curve` of (x, density) that the region itself has."""

    edges: Floats
    heights: Floats
    curve: Floats


def _beta_shapes(design: Design) -> tuple[float, float]:
    """One coordinate of a uniform point follows a beta law."""
    k = design.k
    shapes = {"ball": ((k + 1) / 2,) * 2, "sphere": ((k - 1) / 2,) * 2, "simplex": (1.0, k - 1.0)}
    return shapes.get(design.recipe.domain, (1.0, 1.0))


def _in_a_space(design: Design, column: int, shares: Floats) -> tuple[Floats, Floats]:
    assert design.space is not None
    region = region_of(design.space)
    draws, count = region.points_of(region.draws()[0])[:, column], region.ranges[column].count
    if count and count <= _MOST_LEVELS:
        levels = np.unique(draws)
        edges = knots = np.r_[0, (levels[1:] + levels[:-1]) / 2, 1]
    else:
        edges, knots = np.unique(np.r_[0, np.quantile(draws, shares[1:-1]), 1]), np.linspace(0, 1, 21)
        edges, knots = (np.unique(np.round(cuts * count)) / count if count else cuts for cuts in (edges, knots))
    own = np.histogram(draws, knots, density=True)[0]
    return edges, np.column_stack([np.repeat(knots, 2)[1:-1], np.repeat(own, 2)])


def marginal(design: Design, column: int) -> Marginal:
    """Each bin is as wide as a whole number of runs deserves, so that a perfectly even design shows no dip."""
    (low, high), bins = design.domain.span, min(_BINS, design.n)
    shares = np.rint(np.linspace(0, design.n, bins + 1)) / design.n
    if design.space:
        edges, curve = _in_a_space(design, column, shares)
    else:
        (a, b), x = _beta_shapes(design), np.linspace(0.004, 0.996, 80)
        edges = special.betaincinv(a, b, shares)
        curve = np.column_stack([x, x ** (a - 1) * (1 - x) ** (b - 1) / special.beta(a, b)])
    places = ((design.points[:, column] - low) / (high - low)).clip(0, 1)
    return Marginal(edges, np.histogram(places, edges)[0] / design.n / np.diff(edges), curve)


def worst_pair(design: Design, columns: list[int]) -> tuple[int, int]:
    """The two of these factors whose picture differs most from the region's own, by an estimated energy distance."""
    if design.space:
        probes = (region := region_of(design.space)).points_of(region.draws()[0][:_PROBES])
    else:
        probes = fresh(scoring_probes(design.domain, design.k)[: design.k, :_PROBES].T)

    def unevenness(pair: tuple[int, int]) -> float:
        own = by_column(probes[:, pair])
        return energy_terms(fresh(design.points[:, pair]), own) - energy_terms(fresh(probes[:1024, pair]), own)

    return max(combinations(columns, 2), key=unevenness)
