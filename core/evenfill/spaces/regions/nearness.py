"""Which runs outside a feasible region lie near enough to count, in its scores and in the placing of new runs."""

import numpy as np

from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Flags, Floats

_DRAWS = 1024
_DIRECTIONS = 4
_BISECTIONS = 10


def near_runs(region: FeasibleRegion, settings: Floats) -> Flags:
    """For each run, whether it lies in the region, or within half the spacing of as many runs on a grid."""
    space = region.space
    clipped = np.where(space.absent(settings), settings, settings.clip(*np.transpose([f.ends for f in space.factors])))
    breaking = ~space.meets_constraints(clipped)
    if not breaking.any() and np.array_equal(clipped, settings):
        return ~breaking
    squared = np.zeros(len(settings))
    for factor, values, shares in zip(space.factors, settings.T, space.shares_outside(settings).T):
        squared += (values < 0) if factor.categories else np.square(shares.clip(0, 1))
    if breaking.any():
        squared[breaking] += _squared_distances(region, clipped[breaking])
    reach = 0.5 * len(settings) ** (-1 / max(len(region.varying) - region.codimension, 1))
    return np.asarray(squared.round(9) <= round(reach**2, 9))


def _squared_distances(region: FeasibleRegion, settings: Floats) -> Floats:
    """An upper bound on each run's squared distance to the region, by bisecting towards the nearest feasible draws."""
    from scipy.spatial.distance import cdist  # slow to import

    space, draws, runs = region.space, region.draws()[0][:_DRAWS], region.coordinates_of(settings)
    nearest = np.argsort(cdist(runs, region.coordinates_of(draws)).round(9), kind="stable")[:, :_DIRECTIONS]
    outer = region.parametrisation.completed(np.repeat(settings, _DIRECTIONS, axis=0))
    inner, categories = draws[nearest.ravel()], [bool(factor.categories) for factor in space.factors]
    inner = np.where(np.isin(np.arange(len(categories)), space.constrained), inner, outer)
    for share in (1.0, *[0.5] * _BISECTIONS):
        trial = inner + share * (outer - inner)
        trial[:, categories] = trial[:, categories].round()
        feasible = space.meets_constraints(trial)[:, None]
        inner, outer = np.where(feasible, trial, inner), np.where(feasible, outer, trial)
    apart = region.coordinates_of(inner).reshape(len(runs), _DIRECTIONS, -1) - runs[:, None]
    return np.asarray(np.square(apart).sum(axis=2).min(axis=1))
