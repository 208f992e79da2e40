"""Carry a plan of continuous factors on from its first search, by the searches for free positions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from evenfill.criteria import get_criterion
from evenfill.criteria.l2 import FORMS
from evenfill.design import Design
from evenfill.methods.base import choice_option
from evenfill.methods.derived.augmented import FREELY
from evenfill.recipe import Recipe
from evenfill.scoring import value_of
from evenfill.search.annealing import EFFORTS, Effort
from evenfill.search.free.limited_room import LimitedRoom, has_room
from evenfill.search.free.moves import least_distance
from evenfill.search.free.room import on_grid
from evenfill.search.free.searching import GAINS_MUCH, MOST_RUNS, PAIR_SUMS, SHARE_AFTER_LATIN, is_taken, search
from evenfill.search.reaching import reach_ends
from evenfill.search.vacancies import Vacancies
from evenfill.spaces.digits import Digits
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Floats, fresh

_SEARCH = choice_option(
    "search",
    "Search",
    "Whether continuous factors go on to free positions: where that gains much, always, or never.",
    {"Where it gains": "auto", "Free positions": "free", "Plain": "plain"},
    None,
)
# Plain is left unsaid, as in the recipes that knew no other way.
SEARCH = replace(_SEARCH, parse=lambda value: None if (way := _SEARCH.parse(value)) == "plain" else way, hidden=True)
_PAIRWISE = ("mindist", "maxpro")
_SHARE_OF_THE_EFFORT = 0.8
# Where one factor is narrowed this many times as much as another, its neighbours are parted by this much more, as
# long as this share of the least distance is kept.
_LOPSIDED, _WIDER, _NEARLY = 2.0, 1.08, 0.985


def is_freed(recipe: Recipe, region: FeasibleRegion) -> bool:
    name, way = recipe.criterion or "", FREELY if recipe.option("into") == FREELY else recipe.option("search")
    worth_it = name in GAINS_MUCH or (recipe.option("effort") == "thorough" and name not in FORMS)
    return (way == FREELY or (way == "auto" and worth_it)) and recipe.n <= MOST_RUNS[name] and has_room(region)


def first_effort(recipe: Recipe) -> str:
    """Sums over pairs gain most from the first search. For the rest it only has to give a start."""
    effort: str = recipe.option("effort")
    return effort if recipe.criterion in PAIR_SUMS else "normal" if effort == "thorough" else "quick"


def digits_for(recipe: Recipe, region: FeasibleRegion) -> Digits:
    """A least or largest distance loses as much as rounding moves a run, so steps are a hundredth of the spacing."""
    across = recipe.n ** (1 / len(region.parametrisation.independent)) if recipe.criterion in ("md", "mindist") else 0
    return Digits(region, max(recipe.n, round(25 * across)))


def _narrowing(region: FeasibleRegion) -> Floats:
    """The share of each varying factor's stated range that the limits leave."""
    pairs = ((region.space.factors[column], region.ranges[column]) for column in region.varying)
    return on_grid(np.array([np.ptp(own.positions_of(np.array(left.ends))) for own, left in pairs]))


class FreedPlan:
    def __init__(self, recipe: Recipe, vacancies: Vacancies, starts: list[Floats]) -> None:
        self._recipe, self._vacancies, self._criterion = recipe, vacancies, get_criterion(recipe.criterion)
        self._best, self._held = min(starts, key=lambda runs: np.float32(self._loss(runs))), starts[0][:0]
        self._other = starts[-1]
        if vacancies.ends and recipe.criterion not in _PAIRWISE:  # those runs stay, and the others make room
            runs, at_ends = reach_ends(vacancies, self._best)
            self._best = self._other = np.vstack([runs[~at_ends], runs[at_ends]])
            self._held = runs[at_ends]
        self._room = LimitedRoom(vacancies.region, vacancies.count - len(self._held))

    def _loss(self, runs: Floats) -> float:
        design = Design.in_space(np.vstack([runs, self._vacancies.fixed]), self._recipe)
        return self._criterion.loss(value_of(design, self._criterion))

    def _points(self, runs: Floats) -> Floats:
        return self._vacancies.region.coordinates_of(np.vstack([runs, self._vacancies.fixed]))

    def _search(self, starts: list[Floats], effort: Effort) -> Iterator[tuple[float, list[Floats]]]:
        room, vacancies, points = self._room, self._vacancies, list(map(self._points, starts))

        def printable(found: Floats) -> Floats:
            runs = np.vstack([vacancies.digits.settled(room.settings_of(found[: room.moving])), self._held])
            to_the_ends = vacancies.ends and not len(self._held)
            return vacancies.without_repeats(reach_ends(vacancies, runs)[0] if to_the_ends else runs)

        for outcome in search(self._criterion.name, room, points, effort, self._recipe.seed):
            yield outcome.fraction, list(map(printable, outcome.found))

    def rounds(self) -> Iterator[tuple[float, Floats]]:
        """After each round, how far the search has come, and its best printable settings."""
        if not self._room.moving or (self._recipe.n == 1 and self._criterion.name in _PAIRWISE):
            return
        name, effort = self._criterion.name, EFFORTS[self._recipe.option("effort")]
        effort = replace(effort, cost=effort.cost * (SHARE_AFTER_LATIN if name in PAIR_SUMS else _SHARE_OF_THE_EFFORT))
        least, narrowing = self._loss(self._best), _narrowing(self._vacancies.region)
        share = 0.6 if name == "mindist" and narrowing.max() >= _LOPSIDED * narrowing.min() else 1.0
        for fraction, found in self._search([self._best, self._other], replace(effort, cost=share * effort.cost)):
            for runs in found:
                if is_taken(name, loss := self._loss(runs), least, bool(len(self._vacancies.fixed))):
                    self._best, least = runs, loss
            yield share * fraction, self._best
        if share < 1:
            for fraction in self._part_in_stated_ranges(
                narrowing, least, Effort(0.4 * effort.cost, effort.rounds // 2)
            ):
                yield share + (1 - share) * fraction, self._best

    def _part_in_stated_ranges(self, narrowing: Floats, least: float, effort: Effort) -> Iterator[float]:
        """Scaling stretches a factor that limits have narrowed, so runs that differ in it alone are nearer than they
        seem. Of the designs that are nearly the best, take one that keeps them apart over the stated ranges too."""
        room = self._room

        def stated(runs: Floats) -> float:
            return least_distance(on_grid(self._points(runs) * narrowing), room.moving)

        room.lens = fresh((room.basis * narrowing / (_WIDER * narrowing.min())).T)
        for fraction, found in self._search([self._best] * 2, effort):
            for runs in found:
                if stated(runs) > stated(self._best) and self._loss(runs) <= least * _NEARLY:
                    self._best = runs
            yield fraction
