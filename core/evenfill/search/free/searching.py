"""Choose the search that suits a criterion, and run it in two lanes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from evenfill.criteria.l2 import FORMS
from evenfill.search.annealing import LANES, Effort
from evenfill.search.free.hopping import Lane
from evenfill.search.free.moves import SPHERE
from evenfill.search.free.packing import Packing
from evenfill.search.free.pair_sums import PairSums
from evenfill.search.free.plane import Covering, Quantizing
from evenfill.search.free.probing import Centring, Supporting
from evenfill.search.free.reaching import Reaching
from evenfill.search.free.room import Room, on_grid
from evenfill.search.free.star_boxes import StarAboveThePlane
from evenfill.search.free.star_plane import StarInThePlane
from evenfill.search.selection import TIE
from evenfill.support.arrays import Floats
from evenfill.support.parallel import run_all
from evenfill.support.randomness import random_stream

PAIR_SUMS = ("maxpro", *FORMS)
COVERAGE = ("rmsd", "ad", "energy", "md")
# For the others, a plan's first search is already near the best, or is Latin by intent.
GAINS_MUCH = ("md", "mindist", "maxpro")
# The most runs for each criterion that has a search.
MOST_RUNS = {**dict.fromkeys((*COVERAGE, "mindist", "energy_distance", *PAIR_SUMS), 2000), "star": 1000}
MOST_BOXES = 400_000
# Sums over pairs start from the best Latin design, which takes most of the time. This share more goes to freeing it.
SHARE_AFTER_LATIN = 0.2
# With less of a budget than this for each pair of runs, discs would not have time to settle.
_COVERING_COST = 60_000
# Two busy lanes each run at this share of the nominal pace, which shows in a long search.
_SUSTAINED = 0.7
_CLEAR_GAIN = 0.005


@dataclass(frozen=True, eq=False)
class Round:
    """How far the search has come, the points of any lane that has bettered itself, and those on trial."""

    fraction: float
    found: list[Floats]
    trial: Floats


def _lane(name: str, room: Room, start: Floats, rng: np.random.Generator, budget: float) -> Lane:
    n, in_the_plane = len(start), room.k == 2 and room.kind != SPHERE and not room.curved
    if name in PAIR_SUMS:
        return PairSums(FORMS.get(name), room, start, rng)
    if name == "star":
        whole = room.k == 2 and room.moving == n
        return StarInThePlane(start, rng, budget) if whole else StarAboveThePlane(start, room.moving, rng)
    if name == "energy_distance":
        return Supporting(room, start, rng, budget)
    if name == "mindist":
        return Packing(room, start, rng)
    if name == "md":
        by_discs = in_the_plane and n * n * _COVERING_COST <= max(budget, 1e8)
        return Covering(room, start, rng) if by_discs else Reaching(room, start, rng, budget)
    squared = name != "ad"
    if in_the_plane:
        return Quantizing(room, start, rng, squared=squared)
    return Centring(room, start, rng, budget, squared=squared)


def is_taken(criterion: str, loss: float, least: float, beside_old_runs: bool) -> bool:
    """Whether a later design replaces the best. Two old runs may decide a value, so a tie goes to the later one.

    A few new runs cannot close every gap between old ones. Then they are better left where they fill gaps.
    """
    margin = -_CLEAR_GAIN if criterion == "md" and beside_old_runs else TIE
    return loss <= least + margin * abs(least)


def search(criterion: str, room: Room, starts: Sequence[Floats], effort: Effort, seed: int) -> Iterator[Round]:
    """Each lane has one of the `starts`. Early rounds are short, as most is gained in them."""
    # Tiny designs are solved long before the budget ends.
    budget = min(effort.cost * (1 if effort.cost < 1e9 else _SUSTAINED), 4e7 + 1e6 * (room.moving * room.k) ** 3)
    lanes = [
        _lane(criterion, room, on_grid(starts[lane]), random_stream([seed, lane]), budget) for lane in range(LANES)
    ]
    shown = [np.inf] * LANES
    for done in range(1, effort.rounds + 1):
        fraction = done * done / (effort.rounds * effort.rounds)
        run_all(lambda lane, until=budget * fraction: lane.run_until(until), lanes)  # type: ignore[misc]
        found = []
        for at, lane in enumerate(lanes):
            if lane.loss < (min(shown) if lane.comparable else shown[at]):
                found.append(room.project(lane.points(lane.best)))
                shown[at] = lane.loss
        yield Round(fraction, found, room.project(lanes[0].points(lanes[0].trial)))
