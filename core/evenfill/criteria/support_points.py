"""The energy distance (Székely), which Mak and Joseph's support points minimise: a discrepancy for any region.

2·mean‖x − U‖ − mean‖x − x′‖ − E‖U − U′‖,  with U uniform in the region
"""

from functools import lru_cache

from evenfill.criteria import families
from evenfill.criteria.base import Criterion, Sample, Score
from evenfill.geometry.potentials import mean_between, mean_distances, pulls
from evenfill.spaces.probes import DISTANCE_PROBES, by_column, scoring_probes
from evenfill.spaces.regions import Region
from evenfill.support.arrays import Floats, Singles


def energy_terms(points: Floats, probes: Singles) -> float:
    """The energy distance without its last term, which does not depend on the runs."""
    return float(2 * mean_distances(points, probes).mean() - mean_distances(points, by_column(points)).mean())


def support_point_step(points: Floats, probes: Singles) -> Floats:
    """Mak and Joseph's fixed-point step: towards the probes, and away from the other runs."""
    (attraction, nearness), (repulsion, _) = pulls(points, probes), pulls(points, by_column(points))
    return (attraction - repulsion) / nearness[:, None]


@lru_cache(maxsize=8)
def _spread(domain: Region, k: int) -> float:
    return mean_between(scoring_probes(domain, k), k)


def _measure(sample: Sample) -> Score:
    k = sample.points.shape[1]
    value = energy_terms(sample.points, scoring_probes(sample.domain, k)) - _spread(sample.domain, k)
    return Score(max(value, 0.0), "estimate")


ENERGY_DISTANCE = Criterion(
    "energy_distance",
    "Energy distance",
    "How unlike the runs are to an even spread over the region, in any region.",
    _measure,
    lambda n, k, domain: n * (n + DISTANCE_PROBES) * (0.5 + 0.1 * k),
    family=families.ENERGY_DISTANCE,
)
