"""Choose the search that suits a criterion, and run it in two chains, for the method `free` and for plans."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import methodcaller

import numpy as np

from evenfill.criteria import Criterion, families, get_criterion
from evenfill.search.effort import CHAINS, Effort
from evenfill.search.free.basin_hopping import Chain
from evenfill.search.free.disc_covering import DiscCovering
from evenfill.search.free.imse_descent import ImseDescent
from evenfill.search.free.lloyd import Lloyd
from evenfill.search.free.maximin_packing import MaximinPacking
from evenfill.search.free.minimax import Minimax
from evenfill.search.free.moves import SPHERE
from evenfill.search.free.planar_cvt import PlanarCVT
from evenfill.search.free.projected_gradient import ProjectedGradient
from evenfill.search.free.region import SearchRegion, UnitSearchRegion, on_grid
from evenfill.search.free.star_boxes import StarAboveThePlane
from evenfill.search.free.star_plane import StarInThePlane
from evenfill.search.free.support_points import SupportPoints
from evenfill.search.selection import TIE
from evenfill.support.arrays import Floats
from evenfill.support.parallel import run_all
from evenfill.support.randomness import random_stream

# Above the plane, the search for the star discrepancy counts the runs in every box of its grid.
MOST_BOXES = 400_000
# L2 discrepancies and MaxPro start from an annealed Latin design. The free search then gets this share of the effort.
SHARE_AFTER_LATIN = 0.2
# With less of a budget than this for each pair of runs, discs would not have time to converge.
_COVERING_COST = 60_000
# Two busy chains each run at this share of the estimated speed, so a long search's budget is cut to match.
_SUSTAINED = 0.7
_CLEAR_GAIN = 0.005  # the relative gain in the largest gap that is needed to move runs added beside old ones


@dataclass(frozen=True, eq=False)
class Round:
    """How far the search has come, the points of any chain that has improved, and the first chain's present design."""

    fraction: float
    found: list[Floats]
    trial: Floats


def _chain(criterion: Criterion, region: SearchRegion, start: Floats, rng: np.random.Generator, budget: float) -> Chain:
    n, in_the_plane = len(start), region.k == 2 and region.kind != SPHERE and not region.curved
    if criterion.family.nearly_latin:
        return ProjectedGradient(criterion.l2_form, region, start, rng)
    if criterion.family is families.IMSE:
        assert isinstance(region, UnitSearchRegion), "A plan has its own search for IMSE."
        return ImseDescent(region, start, rng, budget)
    if criterion.family is families.STAR:
        all_free_in_plane = region.k == 2 and region.moving == n
        return StarInThePlane(start, rng, budget) if all_free_in_plane else StarAboveThePlane(start, region.moving, rng)
    if criterion.family is families.ENERGY_DISTANCE:
        return SupportPoints(region, start, rng, budget)
    if criterion.family is families.MAXIMIN:
        return MaximinPacking(region, start, rng)
    if criterion.family is families.MINIMAX:
        by_discs = in_the_plane and n * n * _COVERING_COST <= max(budget, 1e8)
        return DiscCovering(region, start, rng) if by_discs else Minimax(region, start, rng, budget)
    assert criterion.family is families.MEAN_DISTANCE, "A family with free positions needs a search here."
    if in_the_plane:
        return PlanarCVT(region, start, rng, squared=criterion.squared)
    return Lloyd(region, start, rng, budget, squared=criterion.squared)


def replaces_best(criterion: str, loss: float, least: float, beside_old_runs: bool) -> bool:
    """Whether a later design replaces the best. Old runs alone may set the value, so a tie goes to the later one.

    Minimax beside old runs needs a clear gain: if new runs cannot shrink the largest gap, they should stay in others.
    """
    margin = -_CLEAR_GAIN if get_criterion(criterion).family is families.MINIMAX and beside_old_runs else TIE
    return loss <= least + margin * abs(least)


def search(
    criterion: str, region: SearchRegion, starts: Sequence[Floats], effort: Effort, seed: int
) -> Iterator[Round]:
    """Run a chain from each of the `starts`, and yield after each round. Early rounds are short, as they gain most."""
    # Tiny designs are solved long before the budget ends.
    budget = min(effort.cost * (1 if effort.cost < 1e9 else _SUSTAINED), 4e7 + 1e6 * (region.moving * region.k) ** 3)
    record = get_criterion(criterion)
    chains = [_chain(record, region, on_grid(starts[at]), random_stream([seed, at]), budget) for at in range(CHAINS)]
    reported = [np.inf] * CHAINS
    for done in range(1, effort.rounds + 1):
        fraction = done * done / (effort.rounds * effort.rounds)
        run_all(methodcaller("run_until", budget * fraction), chains)
        found = []
        for at, chain in enumerate(chains):
            if chain.loss < (min(reported) if chain.comparable else reported[at]):
                found.append(region.project(chain.points(chain.best)))
                reported[at] = chain.loss
        yield Round(fraction, found, region.project(chains[0].points(chains[0].trial)))
