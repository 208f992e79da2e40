"""A criterion as the search in any space sees it: a loss on probes, and a step that lowers it."""

from __future__ import annotations

import numpy as np

from evenfill.criteria.spacing import maxpro_columns
from evenfill.criteria.support_points import energy_terms
from evenfill.geometry.nearest import nearest_run, sum_by_owner
from evenfill.geometry.neighbours import neighbour_distances
from evenfill.geometry.potentials import pulls
from evenfill.search import exchanges
from evenfill.spaces.probes import by_column
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Floats, Singles, fresh

# The largest gap is approached through a high power of the distances.
_POWERS = {"rmsd": 2, "energy": 2, "ad": 1, "md": 16}
_MODES = {"energy_distance": exchanges.SUPPORT, "mindist": exchanges.MAXIMIN, "maxpro": exchanges.MAXPRO}


def raised(squared: Floats, power: int) -> Floats:
    """Distances to a power, by operations whose last bit is the same everywhere."""
    return np.sqrt(squared) if power == 1 else squared if power == 2 else np.square(np.square(np.square(squared)))


class Aim:
    def __init__(self, criterion: str, region: FeasibleRegion, draws: Floats) -> None:
        self.region, self.mode, self.power = (
            region,
            _MODES.get(criterion, exchanges.COVERAGE),
            _POWERS.get(criterion, 2),
        )
        self.probes = by_column(region.coordinates_of(draws))
        self.pairwise = self.mode in (exchanges.MAXIMIN, exchanges.MAXPRO)

    def block(self, size: int, index: int = 0) -> Singles:
        size = min(size, self.probes.shape[1])
        first = index % (self.probes.shape[1] // size) * size
        return np.ascontiguousarray(self.probes[:, first : first + size])

    def coordinates(self, settings: Floats) -> tuple[Floats, Floats]:
        """What the exchange kernel takes for places, and their offsets."""
        region = self.region
        if self.mode != exchanges.MAXPRO:
            return region.coordinates_of(settings), np.zeros(1)
        factors = [region.ranges[column] for column in region.varying]
        return maxpro_columns(region.points_of(settings)[:, region.varying], factors)

    def loss(self, settings: Floats, probes: Singles) -> float:
        places, offsets = self.coordinates(settings)
        if self.mode == exchanges.MAXPRO:
            return exchanges.pair_loss(self.mode, places, offsets)
        if self.mode == exchanges.MAXIMIN:
            return -float(neighbour_distances(places).min())
        if self.mode == exchanges.SUPPORT:
            return energy_terms(places, probes)
        return float(raised(fresh(nearest_run(places, probes)[0]), self.power).mean())

    def step(self, places: Floats, probes: Singles, pace: float) -> Floats:
        """Mak and Joseph's fixed-point step for the energy distance, and else Lloyd's, to a weighted centroid."""
        n, k = places.shape
        if self.mode == exchanges.SUPPORT:
            (attraction, nearness), (repulsion, _) = pulls(places, probes), pulls(places, by_column(places))
            return (attraction - repulsion) / nearness[:, None]
        squared, owner = nearest_run(places, probes)
        if self.power == 2:
            sums, weights = sum_by_owner(probes, owner, n, k)
            return (1 + 0.85 * pace) * (sums - weights[:, None] * places) / np.maximum(weights, 1)[:, None]
        each = raised(fresh(squared) + 1e-9, self.power) / (squared + 1e-9)
        totals = np.bincount(owner, each, n)[:, None]
        sums = np.column_stack([np.bincount(owner, each * row, n) for row in probes[:k]])
        steps: Floats = (sums - totals * places) / np.maximum(totals, 1e-300) * (1.5 if self.power == 1 else 0.12)
        return steps
