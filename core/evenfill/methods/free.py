"""Runs placed anywhere in the region, by the search that suits the criterion."""

from dataclasses import replace
from functools import partial

import numpy as np

from evenfill.criteria import CRITERIA, default_criterion, families
from evenfill.design import Design
from evenfill.methods.base import Job, scorer_of, search_method
from evenfill.methods.optimized import OPTIMIZED
from evenfill.methods.rounds import is_structured
from evenfill.recipe import AUGMENTED, Recipe
from evenfill.scoring import value_of
from evenfill.search.effort import EFFORTS
from evenfill.search.free.region import UnitSearchRegion
from evenfill.search.free.searching import MOST_BOXES, SHARE_AFTER_LATIN, replaces_best, search
from evenfill.search.selection import Scorer
from evenfill.support.arrays import Floats, centres, read_only
from evenfill.support.errors import DesignError, listed
from evenfill.support.progress import Progress, Reporter
from evenfill.support.randomness import random_stream


def _baseline(recipe: Recipe, family: families.Family) -> Recipe:
    """The best design that another method makes for the criterion. The search starts from it, and never loses to it."""
    plain = Recipe("lhs", recipe.n, recipe.k, recipe.domain, seed=recipe.seed)
    if family.nearly_latin:
        latin = replace(plain, method=OPTIMIZED.name, criterion=recipe.criterion)
        return latin.with_options(effort=recipe.option("effort"), start=recipe.option("start"))
    if family is families.IMSE:
        return replace(plain, method=OPTIMIZED.name, criterion=default_criterion("cube"))
    return replace(plain, method="cvt") if family.coverage else plain


def _on_a_line(recipe: Recipe, scorer: Scorer) -> Design | None:
    """The best design in one dimension, if known: equal steps, from end to end for maximin and else centred."""
    if scorer.domain.dimension(recipe.k) > 1 or scorer.criterion.family in (families.MAXPRO, families.IMSE):
        return None
    to_the_ends = scorer.criterion.family is families.MAXIMIN and recipe.n > 1 and recipe.domain != "sphere"
    steps = np.arange(recipe.n)[:, None]
    return Design.from_cube(steps / (recipe.n - 1) if to_the_ends else centres(steps + 1, recipe.n), recipe)


def _measured(design: Design, scorer: Scorer) -> Floats:
    return design.cube_points if scorer.criterion.on_cube else design.points


def _as_design(recipe: Recipe, scorer: Scorer, points: Floats) -> Design:
    return Design.from_cube(points, recipe) if scorer.criterion.on_cube else Design.from_points(points, recipe)


def _make(recipe: Recipe, job: Job) -> Design:
    scorer, effort = scorer_of(recipe), EFFORTS[recipe.option("effort")]
    if design := _on_a_line(recipe, scorer):
        return design
    family, message = scorer.criterion.family, f"Optimising {scorer.criterion.label}"
    setup = 1 / (1 + SHARE_AFTER_LATIN) if family.nearly_latin else 0.02
    baselines = [job.build(_baseline(recipe, family), job.report.part(0, setup))]
    if start := job.nested(recipe, "start"):
        baselines.insert(0, start)
    values = [value_of(baseline, scorer.criterion) for baseline in baselines]
    incumbent, value = baselines[scorer.first_best(values)], values[scorer.first_best(values)]
    best, as_design = Design(incumbent.points, incumbent.cube_points, recipe), partial(_as_design, recipe, scorer)
    if recipe.n == 1 and family.pairwise:
        return best
    if family.nearly_latin:
        effort = replace(effort, cost=effort.cost * SHARE_AFTER_LATIN)
    starts = [_measured(design, scorer) for design in (incumbent, baselines[-1])]
    job.report.forward(Progress(setup, message, value=values[0]))
    region = UnitSearchRegion(scorer.region, scorer.columns, recipe.n, random_stream(recipe.seed))
    for done, outcome in enumerate(search(scorer.criterion.name, region, starts, effort, recipe.seed), 1):
        for found in map(as_design, outcome.found):
            if scorer.beats(score := value_of(found, scorer.criterion), value):
                best, value = found, score
        if job.report.callback:
            trial, so_far = as_design(outcome.trial), replace(best, recipe=recipe.with_options(stop_after=done))
            on_trial = (Design.given(trial.points, recipe.domain), value_of(trial, scorer.criterion))
            job.report.forward(Progress(setup + (1 - setup) * outcome.fraction, message, so_far, value, on_trial))
        if done == recipe.option("stop_after"):
            break
    return best


def move_new_runs(recipe: Recipe, start: Design, old: int, report: Reporter) -> Design:
    """`start` with its first `old` runs as they are, and the others wherever the criterion is best."""
    scorer, effort, new = scorer_of(recipe), EFFORTS[recipe.option("effort")], recipe.n - old
    best, value, as_design = start, value_of(start, scorer.criterion), partial(_as_design, recipe, scorer)
    # The search moves the first rows, so the new runs go first until it is done.
    points = np.roll(_measured(start, scorer), new, axis=0)
    region = UnitSearchRegion(scorer.region, scorer.columns, new, random_stream(recipe.seed))
    for outcome in search(scorer.criterion.name, region, [points, points], effort, recipe.seed):
        for found in map(as_design, outcome.found):
            pairs = ((start.points, found.points), (start.cube_points, found.cube_points))
            whole, in_cube = (read_only(np.vstack([before[:old], after[:new]])) for before, after in pairs)
            design = replace(start, points=whole, cube_points=in_cube)
            score = value_of(design, scorer.criterion)
            if replaces_best(scorer.criterion.name, scorer.criterion.loss(score), scorer.criterion.loss(value), True):
                best, value = design, score
        report(outcome.fraction, "Placing the new runs")
    return replace(best, recipe=recipe, notes=())


def check_criterion(recipe: Recipe) -> None:
    criterion, columns = scorer_of(recipe).criterion, scorer_of(recipe).columns
    if not (most := criterion.family.most_free_runs):
        others = (one for family in families.WITH_FREE_SEARCH for one in CRITERIA.values() if one.family is family)
        raise DesignError(
            f"Free positions have no search for {criterion.label}. Use the method {OPTIMIZED.label}, or choose "
            f"{listed(other.label for other in others)}.",
            "criterion",
        )
    counts_boxes = criterion.family is families.STAR and (columns > 2 or recipe.method == AUGMENTED)
    if counts_boxes and (recipe.n + 1) ** columns > MOST_BOXES:
        raise DesignError(
            f"For star above the plane or with added runs, free is limited to (N + 1)^k ≤ {MOST_BOXES:,}. "
            "Lower N or k, or use l2star.",
            "criterion",
        )
    if recipe.n > most:
        message = f"For {criterion.name}, free is limited to N ≤ {most:,}. Lower N, or use cvt or korobov."
        raise DesignError(message, "n")


def has_free_search(start: Recipe, criterion: str) -> bool:
    """Whether free positions can improve this design."""
    if start.space and CRITERIA[criterion].family is families.IMSE:  # whose one search moves runs freely anyway
        return False
    if is_structured(start):
        return False
    if start.space and any(start.space.factors[column].count for column in start.space.varying):
        return False
    method = AUGMENTED if start.table and start.table.done else ""
    try:
        check_criterion(replace(start, criterion=criterion, method=method))
    except DesignError:
        return False
    return True


def _check(recipe: Recipe) -> None:
    OPTIMIZED.check(recipe)
    check_criterion(recipe)


FREE = search_method(
    "free",
    "Free positions",
    "Runs go anywhere in the region, for the best value of the criterion of your choice.",
    _make,
    options=OPTIMIZED.options,
    check=_check,
    in_region=True,
)
