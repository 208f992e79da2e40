"""Runs placed anywhere in the region, by the search that suits the criterion."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evenfill.criteria import CRITERIA
from evenfill.design import Design
from evenfill.methods.base import Job, Method, judge_of
from evenfill.methods.optimized import OPTIMIZED
from evenfill.recipe import AUGMENTED, Recipe
from evenfill.scoring import value_of
from evenfill.search.annealing import EFFORTS
from evenfill.search.free.room import UnitRoom
from evenfill.search.free.searching import (
    COVERAGE,
    MOST_BOXES,
    MOST_RUNS,
    PAIR_SUMS,
    SHARE_AFTER_LATIN,
    is_taken,
    search,
)
from evenfill.search.selection import Judge
from evenfill.support.arrays import Floats, centres, read_only
from evenfill.support.errors import DesignError, listed
from evenfill.support.progress import Progress, Reporter
from evenfill.support.randomness import random_stream


def _rival(recipe: Recipe) -> Recipe:
    """The design that another method offers for this criterion, which the search starts from and must not lose to."""
    plain = Recipe("lhs", recipe.n, recipe.k, recipe.domain, seed=recipe.seed)
    if recipe.criterion in PAIR_SUMS:
        latin = replace(plain, method=OPTIMIZED.name, criterion=recipe.criterion)
        return latin.with_options(effort=recipe.option("effort"), start=recipe.option("start"))
    return replace(plain, method="cvt") if recipe.criterion in COVERAGE else plain


def _on_a_line(recipe: Recipe, judge: Judge) -> Design | None:
    """With one dimension, equal steps are best: from end to end for `mindist`, and else between centres."""
    if judge.domain.dimension(recipe.k) > 1 or recipe.criterion == "maxpro":
        return None
    to_the_ends = recipe.criterion == "mindist" and recipe.n > 1 and recipe.domain != "sphere"
    steps = np.arange(recipe.n)[:, None]
    return Design.from_cube(steps / (recipe.n - 1) if to_the_ends else centres(steps + 1, recipe.n), recipe)


def _placer(recipe: Recipe, judge: Judge) -> Callable[[Floats], Design]:
    return lambda points: (Design.from_cube if judge.criterion.on_cube else Design.from_points)(points, recipe)


def _make(recipe: Recipe, job: Job) -> Design:
    judge, effort = judge_of(recipe), EFFORTS[recipe.option("effort")]
    if design := _on_a_line(recipe, judge):
        return design
    before = 1 / (1 + SHARE_AFTER_LATIN) if recipe.criterion in PAIR_SUMS else 0.02
    rivals = [job.build(_rival(recipe), job.report.part(0, before))]
    if recipe.option("start"):
        rivals.insert(0, job.build(recipe.option("start"), job.report.part(0, 0)))
    values = [value_of(rival, judge.criterion) for rival in rivals]
    leader, value = rivals[judge.first_best(values)], values[judge.first_best(values)]
    best, placed = Design(leader.points, leader.cube_points, recipe), _placer(recipe, judge)
    if recipe.n == 1 and recipe.criterion in ("mindist", "maxpro"):
        return best
    if recipe.criterion in PAIR_SUMS:
        effort = replace(effort, cost=effort.cost * SHARE_AFTER_LATIN)
    starts = [design.cube_points if judge.criterion.on_cube else design.points for design in (leader, rivals[-1])]
    job.report.forward(Progress(before, f"Optimising {judge.criterion.label}", value=values[0]))
    room = UnitRoom(judge.space, judge.columns, recipe.n, random_stream(recipe.seed))
    for done, outcome in enumerate(search(judge.criterion.name, room, starts, effort, recipe.seed), 1):
        for found in map(placed, outcome.found):
            if judge.beats(own := value_of(found, judge.criterion), value):
                best, value = found, own
        if job.report.callback:
            trial, so_far = placed(outcome.trial), replace(best, recipe=recipe.with_options(stop_after=done))
            on_trial = (Design.given(trial.points, recipe.domain), value_of(trial, judge.criterion))
            fraction, message = before + (1 - before) * outcome.fraction, f"Optimising {judge.criterion.label}"
            job.report.forward(Progress(fraction, message, so_far, value, on_trial))
        if done == recipe.option("stop_after"):
            break
    return best


def with_new_runs_freed(recipe: Recipe, start: Design, old: int, report: Reporter) -> Design:
    """`start` with its first `old` runs as they are, and the others wherever the criterion is best."""
    judge, effort, new = judge_of(recipe), EFFORTS[recipe.option("effort")], recipe.n - old
    best, value, placed = start, value_of(start, judge.criterion), _placer(recipe, judge)
    # The search moves the first rows, so the new runs go first until it is done.
    points = np.roll(start.cube_points if judge.criterion.on_cube else start.points, new, axis=0)
    room = UnitRoom(judge.space, judge.columns, new, random_stream(recipe.seed))
    for outcome in search(judge.criterion.name, room, [points, points], effort, recipe.seed):
        for found in map(placed, outcome.found):
            pairs = ((start.points, found.points), (start.cube_points, found.cube_points))
            whole, in_cube = (read_only(np.vstack([before[:old], after[:new]])) for before, after in pairs)
            design = replace(start, points=whole, cube_points=in_cube)
            own = value_of(design, judge.criterion)
            if is_taken(judge.criterion.name, judge.criterion.loss(own), judge.criterion.loss(value), True):
                best, value = design, own
        report(outcome.fraction, "Placing the new runs")
    return replace(best, recipe=recipe, notes=())


def check_criterion(recipe: Recipe) -> None:
    name, columns = judge_of(recipe).criterion.name, judge_of(recipe).columns
    if name not in MOST_RUNS:
        raise DesignError(
            f"Free positions have no search for {CRITERIA[name].label}. Use the method {OPTIMIZED.label}, or choose "
            f"{listed(CRITERIA[other].label for other in MOST_RUNS)}.",
            "criterion",
        )
    if name == "star" and (columns > 2 or recipe.method == AUGMENTED) and (recipe.n + 1) ** columns > MOST_BOXES:
        raise DesignError(
            f"For star above the plane or with added runs, free is limited to (N + 1)^k ≤ {MOST_BOXES:,}. "
            "Lower N or k, or use l2star.",
            "criterion",
        )
    if recipe.n > MOST_RUNS[name]:
        raise DesignError(
            f"For {name}, free is limited to N ≤ {MOST_RUNS[name]:,}. Lower N, or use cvt or korobov.", "n"
        )


def has_free_search(start: Recipe, criterion: str) -> bool:
    """Whether free positions can improve this design."""
    if start.space and any(start.space.factors[column].count for column in start.space.varying):
        return False
    try:
        check_criterion(
            replace(start, criterion=criterion, method=AUGMENTED if start.table and start.table.done else "")
        )
    except DesignError:
        return False
    return True


def _check(recipe: Recipe) -> None:
    OPTIMIZED.check(recipe)
    check_criterion(recipe)


FREE = Method(
    "free",
    "Free positions",
    "Runs go anywhere in the region, for the best value of the criterion of your choice.",
    _make,
    options=OPTIMIZED.options,
    seeded=True,
    searches=lambda recipe: True,
    check=_check,
)
