"""Names of earlier releases that nothing here reads any more. The table of former names leads to them."""

from evenfill.criteria import CRITERIA
from evenfill.search.free.feasible_region import why_not_smooth
from evenfill.spaces.regions.feasible import FeasibleRegion

PAIR_SUMS = tuple(name for name, one in CRITERIA.items() if one.family.nearly_latin)
COVERAGE = tuple(name for name, one in CRITERIA.items() if one.family.coverage)
GAINS_MUCH = tuple(name for name, one in CRITERIA.items() if one.family.gains_when_free)
MOST_RUNS = {name: one.family.most_free_runs for name, one in CRITERIA.items() if one.family.most_free_runs}


def has_room(region: FeasibleRegion) -> bool:
    return not why_not_smooth(region)
