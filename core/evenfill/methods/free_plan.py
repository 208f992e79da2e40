"""The second stage of a plan of continuous factors: a search for free positions, from the first stage's runs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from evenfill.criteria import default_criterion, families, get_criterion
from evenfill.design import Design
from evenfill.methods.base import choice_option
from evenfill.methods.derived.augmented import FREELY
from evenfill.recipe import AUGMENTED, Recipe, unmarked
from evenfill.scoring import value_of
from evenfill.search.constrained.range_ends import reach_ends
from evenfill.search.effort import EFFORTS, Effort
from evenfill.search.free.feasible_region import FeasibleSearchRegion, why_not_smooth
from evenfill.search.free.moves import least_distance
from evenfill.search.free.region import on_grid
from evenfill.search.free.searching import SHARE_AFTER_LATIN, replaces_best, search
from evenfill.search.rows_to_fill import RowsToFill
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
# Plain is stored as None, to match the recipes from before this option existed.
SEARCH = replace(_SEARCH, parse=lambda value: None if (way := _SEARCH.parse(value)) == "plain" else way, hidden=True)
NOT_FREE = "Free positions were not used, because "
_SHARE_OF_THE_EFFORT = 0.8
# If constraints narrow one factor _NARROWING_RATIO times as much as another, a second maximin search aims to space runs
# _EXTRA_SPACING times as widely along it. Its result must keep _DISTANCE_KEPT of the least distance.
_NARROWING_RATIO, _EXTRA_SPACING, _DISTANCE_KEPT = 2.0, 1.08, 0.985


def asks_for_free(recipe: Recipe) -> bool:
    return FREELY in (recipe.option("into"), recipe.option("search"))


def why_not_free(recipe: Recipe, region: FeasibleRegion) -> str:
    """Why the plan cannot have free positions, and a way out; nothing, if it can."""
    most = get_criterion(recipe.criterion).family.most_free_runs
    return why_not_smooth(region) or (f"their search takes up to {most:,} runs. Lower N." if recipe.n > most else "")


def uses_free_positions(recipe: Recipe, region: FeasibleRegion) -> bool:
    family = get_criterion(recipe.criterion or default_criterion(region.space)).family
    worth_it = family.gains_when_free or (recipe.option("effort") == "thorough" and family is not families.L2)
    automatic = recipe.option("search") == "auto" or (recipe.method == AUGMENTED and bool(recipe.option("purpose")))
    wanted = asks_for_free(recipe) or (automatic and worth_it)
    return wanted and family is not families.IMSE and not why_not_free(recipe, region)


def first_effort(recipe: Recipe) -> str:
    """The effort of the first stage. L2 discrepancies and MaxPro gain most there; for the rest it is only a start."""
    effort: str = recipe.option("effort")
    if get_criterion(recipe.criterion).family.nearly_latin:
        return effort
    return "normal" if effort == "thorough" else "quick"


def digits_for(recipe: Recipe, region: FeasibleRegion) -> Digits:
    """The rounding of a plan's settings. For a least or largest distance, steps are about 1% of the runs' spacing."""
    extremal = get_criterion(recipe.criterion).family.extremal
    runs_per_axis = recipe.n ** (1 / len(region.parametrisation.independent)) if extremal else 0
    return Digits(region, max(recipe.n, round(25 * runs_per_axis)))


def _narrowing(region: FeasibleRegion) -> Floats:
    """The share of each varying factor's stated range that the constraints leave."""
    pairs = ((region.space.factors[column], region.ranges[column]) for column in region.varying)
    return on_grid(np.array([np.ptp(stated.positions_of(np.array(narrowed.ends))) for stated, narrowed in pairs]))


class FreePlanSearch:
    def __init__(self, recipe: Recipe, to_fill: RowsToFill, starts: list[Floats]) -> None:
        self._recipe, self._to_fill, self._criterion = recipe, to_fill, get_criterion(recipe.criterion)
        self._best, self._held = min(starts, key=lambda runs: np.float32(self._loss(runs))), starts[0][:0]
        self._other = starts[-1]
        if to_fill.ends and not self._criterion.family.pairwise:  # the runs at the ends stay there
            runs, at_ends = reach_ends(to_fill, self._best)
            self._best = self._other = np.vstack([runs[~at_ends], runs[at_ends]])
            self._held = runs[at_ends]
        self.moving = to_fill.count - len(self._held)
        self._region = FeasibleSearchRegion(to_fill.region, self.moving)

    def _loss(self, runs: Floats) -> float:
        design = Design.in_space(rows := np.vstack([runs, self._to_fill.fixed]), unmarked(self._recipe, len(rows)))
        return self._criterion.loss(value_of(design, self._criterion))

    def _points(self, runs: Floats) -> Floats:
        return self._to_fill.region.coordinates_of(np.vstack([runs, self._to_fill.fixed]))

    def _search(self, starts: list[Floats], effort: Effort) -> Iterator[tuple[float, list[Floats]]]:
        region, to_fill, points = self._region, self._to_fill, list(map(self._points, starts))

        def rounded(found: Floats) -> Floats:
            runs = np.vstack([to_fill.digits.settled(region.settings_of(found[: region.moving])), self._held])
            to_the_ends = to_fill.ends and not len(self._held)
            return to_fill.without_repeats(reach_ends(to_fill, runs)[0] if to_the_ends else runs)

        for outcome in search(self._criterion.name, region, points, effort, self._recipe.seed):
            yield outcome.fraction, list(map(rounded, outcome.found))

    def rounds(self) -> Iterator[tuple[float, Floats]]:
        """After each round, how far the search has come, and its best rounded settings."""
        family = self._criterion.family
        if not self.moving or (self._recipe.n == 1 and family.pairwise):
            return
        name, effort = self._criterion.name, EFFORTS[self._recipe.option("effort")]
        cost = effort.cost * (SHARE_AFTER_LATIN if family.nearly_latin else _SHARE_OF_THE_EFFORT)
        least, narrowing = self._loss(self._best), _narrowing(self._to_fill.region)
        share = 0.6 if family is families.MAXIMIN and narrowing.max() >= _NARROWING_RATIO * narrowing.min() else 1.0
        for fraction, found in self._search([self._best, self._other], Effort(share * cost, effort.rounds)):
            for runs in found:
                if replaces_best(name, loss := self._loss(runs), least, bool(len(self._to_fill.fixed))):
                    self._best, least = runs, loss
            yield share * fraction, self._best
        if share < 1:
            rest = Effort(0.4 * cost, effort.rounds // 2)
            for fraction in self._part_in_stated_ranges(narrowing, least, rest):
                yield share + (1 - share) * fraction, self._best

    def _part_in_stated_ranges(self, narrowing: Floats, least: float, effort: Effort) -> Iterator[float]:
        """Of the nearly best maximin designs, find one whose runs are also far apart in the factors' stated ranges.

        Distances are taken in the ranges that the constraints leave, which overstates a gap in a narrowed factor.
        """
        region = self._region

        def stated(runs: Floats) -> float:
            return least_distance(on_grid(self._points(runs) * narrowing), region.moving)

        region.second_metric = fresh((region.basis * narrowing / (_EXTRA_SPACING * narrowing.min())).T)
        for fraction, found in self._search([self._best] * 2, effort):
            for runs in found:
                if stated(runs) > stated(self._best) and self._loss(runs) <= least * _DISTANCE_KEPT:
                    self._best = runs
            yield fraction
