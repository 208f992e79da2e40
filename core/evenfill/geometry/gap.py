"""The largest gap above the plane, by farthest-point ascent: a lower bound on the minimax distance."""

import numpy as np

from evenfill.geometry.nearest import nearest_run
from evenfill.spaces.probes import by_column
from evenfill.spaces.regions import Domain
from evenfill.spaces.regions.bounding import hill_climb
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Floats

_ROUNDS = 70
_CACHED_DISTANCES = 80_000  # more at once would spill out of the processor's cache


def ascend(points: Floats, starts: Floats, domain: Domain) -> tuple[Floats, float]:
    """The point farthest from every run that an ascent from `starts` finds, and its distance."""
    groups = np.array_split(starts, min(len(starts), -(-len(starts) * len(points) // _CACHED_DISTANCES)))
    return max((_ascend_together(points, group, domain) for group in groups), key=lambda found: found[1])


def ascend_within(coordinates: Floats, starts: Floats, region: FeasibleRegion) -> tuple[Floats, float]:
    """`ascend` from these settings and the region's corners, by feasible steps, since nothing projects onto it."""

    def apart(settings: Floats) -> Floats:
        return nearest_run(coordinates, by_column(region.coordinates_of(settings)))[0].astype(np.float64)

    starts = np.vstack([starts, region.corners()])
    tops = hill_climb(region.bounding, starts[np.argsort(-apart(starts), kind="stable")[:48]], apart, 60, 24)
    winner = region.coordinates_of(tops[[np.argmax(apart(tops))]])[0]
    return winner, float(np.linalg.norm(coordinates - winner, axis=1).min())


def _ascend_together(points: Floats, starts: Floats, domain: Domain) -> tuple[Floats, float]:
    """Each step follows the gradient of a soft minimum of the distances, which hardens as steps shrink."""
    lengths = np.sum(points**2, axis=1)
    here = best = domain.project(starts)
    record = np.zeros(len(here))
    for pace in np.geomspace(0.3, 5e-4, _ROUNDS):
        squared = np.sum(here**2, axis=1)[:, None] - 2 * here @ points.T + lengths
        least = np.maximum(squared.min(axis=1), 1e-24)
        best = np.where((least > record)[:, None], here, best)
        record = np.maximum(record, least)
        weights = np.exp(np.maximum((least[:, None] - squared) / (2 * pace * least[:, None]), -50).clip(max=0))
        away = here - weights @ points / weights.sum(axis=1, keepdims=True)
        here = domain.project(here + 2 * pace * away)
    winner = best[np.argmax(record)]
    return winner, float(np.linalg.norm(points - winner, axis=1).min())
