"""Probes: quasi-random points that stand for a region. Every design gets the same, so estimates do not flicker."""

from functools import lru_cache

import numpy as np

from evenfill.spaces.regions import Domain, Region, get_domain
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Floats, Singles, fresh, read_only
from evenfill.support.randomness import random_stream

DISTANCE_PROBES = 2**16
_SCORING_SEED = 20_110_709
_BLOCK = 2**14


def cell_probe_count(k: int) -> int:
    return 2**18 if k <= 12 else DISTANCE_PROBES


def by_column(points: Floats) -> Singles:
    """(m, k) points as the nearest-run kernel reads them: float32, (k, m), k padded to a multiple of 4."""
    m, k = points.shape
    columns = np.zeros((-(-k // 4) * 4, m), dtype=np.float32)
    columns[:k] = points.T
    return columns


def draw_probes(domain: Domain, k: int, count: int, rng: np.random.Generator) -> Singles:
    """`count` scrambled Sobol' points in the domain, in the layout of `by_column`. `count` is a power of two."""
    from scipy.stats import qmc  # slow to import, and the plane needs no probes

    sampler = qmc.Sobol(domain.probe_columns(k), rng=rng)
    block = min(count, _BLOCK)
    return np.hstack([by_column(domain.scatter(sampler.random(block), k)) for _ in range(count // block)])


@lru_cache(maxsize=8)
def scoring_probes(domain: Region, k: int, count: int = DISTANCE_PROBES) -> Singles:
    """The probes that every design in the region is scored on."""
    if (own := domain.own_probes()) is not None:
        return by_column(own[:count])
    return draw_probes(get_domain(domain), k, count, random_stream(_SCORING_SEED))


@lru_cache(maxsize=2)
def probe_points(region: Region, k: int) -> Floats:
    """The `scoring_probes` as points, with a column for each of the k varying factors."""
    if isinstance(region, FeasibleRegion):
        return read_only(region.varying_columns(region.points_of(region.draws()[0])))
    return read_only(fresh(scoring_probes(region, k)[:k].T))
