"""A criterion as the objective of `multistart`: its loss, estimated on probes, and a step that lowers it."""

import math

import numpy as np

from evenfill.criteria import families, get_criterion
from evenfill.criteria.spacing import maxpro_columns
from evenfill.criteria.support_points import energy_terms, support_point_step
from evenfill.geometry.nearest import nearest_run, sum_by_owner
from evenfill.geometry.neighbours import neighbour_distances
from evenfill.search.constrained.exchange_kernel import COVERAGE, MAXIMIN, MAXPRO, SUPPORT, pair_loss
from evenfill.spaces.probes import by_column
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Floats, Singles, fresh

# Minimax is approximated by the mean of this power of each probe's distance to its nearest run.
_MINIMAX_POWER = 16
_MODES = {
    families.MEAN_DISTANCE: COVERAGE,
    families.MINIMAX: COVERAGE,
    families.ENERGY_DISTANCE: SUPPORT,
    families.MAXIMIN: MAXIMIN,
    families.MAXPRO: MAXPRO,
}


def raised(squared: Floats, power: int) -> Floats:
    """Distances to the power 1, 2 or 16, from their squares, by operations whose last bit is the same everywhere."""
    return np.sqrt(squared) if power == 1 else squared if power == 2 else np.square(np.square(np.square(squared)))


class Objective:
    """The probes are uniform draws from the feasible region. `mode` and `power` are for the exchange kernel."""

    def __init__(self, criterion: str, region: FeasibleRegion) -> None:
        record = get_criterion(criterion)
        self.region, self.mode, self.pairwise = region, _MODES[record.family], record.family.pairwise
        self.power = _MINIMAX_POWER if record.family is families.MINIMAX else 2 if record.squared else 1
        self.probes = by_column(region.coordinates_of(region.draws()[1]))

    def block(self, size: int, index: int = 0) -> Singles:
        """One of the consecutive blocks of `size` probes."""
        size = min(size, self.probes.shape[1])
        first = index % (self.probes.shape[1] // size) * size
        return np.ascontiguousarray(self.probes[:, first : first + size])

    def coordinates(self, settings: Floats) -> tuple[Floats, Floats]:
        """The coordinates that the loss is measured in, and MaxPro's offset for each column."""
        region = self.region
        if self.mode != MAXPRO:
            return region.coordinates_of(settings), np.zeros(1)
        factors = [region.ranges[column] for column in region.varying]
        return maxpro_columns(region.points_of(settings)[:, region.varying], factors)

    def loss(self, settings: Floats, probes: Singles) -> float:
        coordinates, offsets = self.coordinates(settings)
        if self.mode == MAXPRO:
            return pair_loss(self.mode, coordinates, offsets)
        if self.mode == MAXIMIN:
            return -float(neighbour_distances(coordinates).min())
        if self.mode == SUPPORT:
            return energy_terms(coordinates, probes)
        return float(raised(fresh(nearest_run(coordinates, probes)[0]), self.power).mean())

    def step(self, coordinates: Floats, probes: Singles, overshoot: bool) -> Floats:
        """Mak and Joseph's fixed-point step for the energy distance, and else Lloyd's, to a weighted centroid."""
        n, k = coordinates.shape
        if self.mode == SUPPORT:
            return support_point_step(coordinates, probes)
        if self.power == 2:
            sums, weights = sum_by_owner(probes, nearest_run(coordinates, probes)[1], n, k)
            relaxation = 1.85 if overshoot else 1.0
            return relaxation * (sums - weights[:, None] * coordinates) / np.maximum(weights, 1)[:, None]
        pulls, totals = self._pulls(coordinates, probes)
        return pulls / np.maximum(totals, 1e-300) * (1.5 if self.power == 1 else 0.12)

    def gradient(self, coordinates: Floats, probes: Singles) -> Floats:
        """The direction in which a loss of the distances to the nearest run rises, at no particular scale."""
        pulls, totals = self._pulls(coordinates, probes)
        return -pulls / math.fsum(totals[:, 0])

    def _pulls(self, coordinates: Floats, probes: Singles) -> tuple[Floats, Floats]:
        """For each run, the weighted sum of the steps to its own probes, and the sum of those weights."""
        (n, k), (squared, owner) = coordinates.shape, nearest_run(coordinates, probes)
        per_probe = raised(fresh(squared) + 1e-9, self.power) / (squared + 1e-9)
        sums = np.column_stack([np.bincount(owner, per_probe * row, n) for row in probes[:k]])
        totals = np.bincount(owner, per_probe, n)[:, None]
        return sums - totals * coordinates, fresh(totals)
