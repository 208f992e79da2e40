"""The mathematical forms of criteria. Searches are written for a family, and so serve each of its criteria."""

import sys
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Family:
    # The most runs that its search for free positions takes; 0, if it has none.
    most_free_runs: int = 2000
    # Where its criteria stand among those that a plan can be made for, the default first; None, if no search plans.
    planning_order: int | None = 2
    # A function of each point's distance to its nearest run, for which a CVT is a good start.
    coverage: bool = False
    # A function of the pairs of runs alone, which pushes runs to the boundary.
    pairwise: bool = False
    # A single largest or least distance, and not a mean.
    extremal: bool = False
    # A sum of products over the columns, whose best designs are nearly Latin.
    nearly_latin: bool = False
    # Whether free positions gain so much on a plan's first search that a plan goes on to them by default.
    gains_when_free: bool = False
    # The numbers of factors at which its free positions predict, and average, worse than a plain Latin hypercube.
    # The benchmark `cautions` measures these.
    predicts_worse: range = range(0)
    averages_worse: range = range(0)


def _from(k: int) -> range:
    return range(k, sys.maxsize)


MEAN_DISTANCE = Family(coverage=True, predicts_worse=_from(3), averages_worse=_from(4))
MINIMAX = Family(coverage=True, extremal=True, gains_when_free=True, predicts_worse=_from(4), averages_worse=_from(4))
MAXIMIN = Family(pairwise=True, extremal=True, gains_when_free=True, predicts_worse=_from(3), averages_worse=_from(2))
ENERGY_DISTANCE = Family(planning_order=1, predicts_worse=range(3, 5))
MAXPRO = Family(pairwise=True, nearly_latin=True, gains_when_free=True, averages_worse=_from(2))
L2 = Family(planning_order=0, nearly_latin=True)
IMSE = Family(most_free_runs=1000, planning_order=3, averages_worse=_from(2))
STAR = Family(most_free_runs=1000, planning_order=None)
# No form that a search could use: such a criterion scores, ranks candidates and is annealed.
GENERAL = Family(most_free_runs=0, planning_order=None)
# In the order in which a refusal suggests them.
WITH_FREE_SEARCH = (MEAN_DISTANCE, MINIMAX, MAXIMIN, ENERGY_DISTANCE, MAXPRO, L2, STAR, IMSE)
