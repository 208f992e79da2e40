"""Add runs that are aimed by results: within a zoom, or where a fitted model knows least.

The recipe holds what was concluded from the results, so rebuilding it fits no model.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from evenfill.criteria import default_criterion
from evenfill.design import Design
from evenfill.methods.base import Job, Option
from evenfill.methods.extra_runs import control_notes, with_extra_runs
from evenfill.models.aiming import check_aimable, unused_runs
from evenfill.models.real_units import rows_of, settings_of, space_of
from evenfill.models.results import Goal
from evenfill.models.zooms import Zoom, text_numbers
from evenfill.recipe import AUGMENTED, Recipe
from evenfill.runs.cells import run_labels
from evenfill.runs.marks import DESIGN
from evenfill.search.rows_to_fill import row_numbers
from evenfill.spaces.digits import Digits
from evenfill.spaces.regions.feasible import region_of
from evenfill.spaces.space import Space
from evenfill.support.arguments import one
from evenfill.support.arrays import Flags, Floats, Ints, fresh
from evenfill.support.errors import DesignError, plural

BEST, LEAST_KNOWN = AIMED = ("best", "predict")
AT_OPTIMUM = "is the model's best guess."
_NOT_NARROWED = "The new runs spread over the whole region. With few levels, no part of it may have enough unused runs."


def _text_option(name: str, summary: str) -> Option:
    return Option(name, name.capitalize(), summary, None, lambda value: one(value, str, name), hidden=True)


AIM_OPTIONS = (
    _text_option("result", "The name of the result that the runs are aimed by."),
    replace(_text_option("goal", "max, min or a target."), parse=lambda value: Goal.of(value).text),
    _text_option("within", "Each factor's span in the zoom."),
    _text_option("optimum", "The model's best settings, which get a run."),
    _text_option("lengths", "The model's length for each factor that varies."),
)


def zoom_of(design: Design) -> Zoom | None:
    """The one that its last round was placed in."""
    within = design.recipe.option("within")
    return Zoom.from_text(space_of(design), within) if within else None


def lengths_of(recipe: Recipe) -> Floats | None:
    return text_numbers(recipe.option("lengths")) if recipe.option("lengths") else None


def aim_words(recipe: Recipe) -> str:
    """What completes “runs …”, if they were aimed."""
    result, into = recipe.option("result"), recipe.option("into")
    if into == BEST:
        return f"near {Goal(recipe.option('goal')).words(result)}"
    return f"where the model{f' of {result}' if result else ''} knows least" if into == LEAST_KNOWN else ""


def _added(recipe: Recipe, space: Space, old: Floats, count: int, job: Job) -> Design:
    """So many design runs after the `old`, placed as any added runs are."""
    listed = np.where([bool(factor.categories) for factor in space.factors], old.clip(0), old)
    parent = Design.given_in(space, listed).recipe
    # The region that was searched may have another default than the design's own.
    usual = recipe.criterion == default_criterion(recipe.region, recipe.option("purpose"))
    criterion = None if usual else recipe.criterion
    request = Recipe(AUGMENTED, len(old) + count, recipe.k, seed=recipe.seed, criterion=criterion, space=space)
    options = {name: recipe.option(name) for name in ("effort", "purpose", "batches", "lengths")}
    return job.build(request.with_options(parent=parent, **options), job.report)


def _usable(space: Space, runs: Floats, old: Floats) -> Floats:
    """Those of the runs that are feasible, and none of the `old`."""
    labels, used = row_numbers(runs, old)
    return fresh(runs[space.is_feasible(runs) & ~np.isin(labels, used)])


def _in_place_of_nearest(space: Space, runs: Floats, optimum: Floats, old: Floats) -> Floats:
    """The runs, with the one nearest to the optimum moved there as far as its batch allows."""
    points, hard, runs = region_of(space).coordinates_of(np.vstack([optimum, runs])), space.hard_columns, runs.copy()
    nearest, moved = np.square(points[1:] - points[0]).sum(axis=1).round(9).argmin(), optimum.copy()
    moved[0, hard] = runs[nearest, hard]
    runs[nearest] = next(iter(_usable(space, moved, np.vstack([old, runs]))), runs[nearest])
    return runs


def _in_zoom(recipe: Recipe, zoom: Zoom, old: Floats, count: int, job: Job) -> tuple[Floats, Flags, tuple[str, ...]]:
    """The new design runs, which of them is at the optimum, and the search's notes."""
    optimum = text_numbers(recipe.option("optimum"), recipe.k)[None] if recipe.option("optimum") else old[:0]
    hard, in_batches = zoom.space.hard_columns, bool(recipe.option("batches"))
    if hold := bool(hard and len(optimum) and not in_batches):  # the one batch has the optimum's setting
        zoom = zoom.with_spans({c: (optimum[0, c],) * (1 if zoom.space.factors[c].categories else 2) for c in hard})
    space = zoom.narrowed(hard_to_change=not hold)
    if (unused := unused_runs(space, old, count)) < unused_runs(zoom.space, old, count):
        message = f"The narrowed region has only {unused} unused {plural('run', unused)}, and {count} were asked for."
        raise DesignError(f"{message} Widen it, or add fewer.", "within")
    short = Digits(region_of(space), count).rounded(optimum)
    old, optimum = space.with_placeholders(old), space.with_placeholders(np.vstack([short, optimum]))
    optimum = _usable(space, optimum[space.is_feasible(optimum)][:1], old)
    runs, notes = optimum[:0] if in_batches else optimum, tuple[str, ...]()
    if count > len(runs):
        # Runs can be added only to some, and one that lies far outside does not count.
        fixed = np.vstack([old[space.is_feasible(old)], runs])
        found = _added(recipe, space, fixed if len(fixed) else old[:1], count - len(runs), job)
        runs, notes = np.vstack([runs, found.rows[len(runs) - count :]]), found.notes
    if in_batches and len(optimum):
        runs = _in_place_of_nearest(space, runs, optimum, old)
    return runs, np.asarray((runs[:, None] == optimum).all(axis=2).any(axis=1)), notes


def _notes(design: Design, zoom: Zoom | None, optimum: Ints) -> Iterator[str]:
    recipe = design.recipe
    if zoom:
        spans = "; ".join(zoom.words())
        yield f"The new runs lie {aim_words(recipe)}, within {spans}." if spans else _NOT_NARROWED
        if spans and not recipe.option("optimum"):
            yield "No model predicts well enough, so that region lies around the best runs themselves."
        for run in optimum[:1]:
            yield f"Run {run_labels(design.table, design.n)[run]} {AT_OPTIMUM}"
    elif recipe.option("lengths"):
        yield f"The new runs lie {aim_words(recipe)}."
    else:
        yield "No model predicts well enough yet, so the new runs lie where any model would learn most."


def make_aimed(recipe: Recipe, job: Job) -> Design:
    parent = job.build(recipe.option("parent"), job.report.part(0, 0))
    check_aimable(parent)
    space, count = space_of(parent), recipe.n - parent.recipe.n
    old = parent.rows if parent.space else settings_of(parent)
    zoom, optimum, near = None, np.zeros(count, dtype=np.bool_), old[parent.near] if parent.near.any() else old[:1]
    if recipe.option("into") == BEST:
        zoom = Zoom.from_text(space, recipe.option("within"))
        runs, optimum, notes = _in_zoom(recipe, zoom, old, count, job)
    else:
        found = _added(recipe, replace(space, controls=()), near, count, job)
        runs, notes = found.rows[len(near) :], found.notes
    runs = space.with_placeholders(runs)
    if parent.space:
        rows, notes = with_extra_runs(recipe, old, near, runs, job.report.part(1, 1)), (*notes, *control_notes(space))
    else:
        rows = np.vstack([parent.points, parent.unit_region.project(rows_of(parent, runs))])
    design = replace(Design.from_rows(rows, recipe), factors=parent.factors)
    own = parent.n + np.flatnonzero(design.marks.types[parent.n :] == DESIGN)
    return replace(design, notes=(*_notes(design, zoom, own[optimum]), *notes))


def check_aim(recipe: Recipe) -> None:
    into = recipe.option("into")
    if into == BEST and not all(map(recipe.option, ("result", "goal", "within"))):
        raise DesignError("Runs near the best results need those results. Add them with augment.", "into")
    for name in ("goal", "within", "optimum"):
        if into != BEST and recipe.option(name):
            raise DesignError(f"Only runs near the best results have a {name}. Leave it out.", name)
    if recipe.option("lengths"):
        count = len(region_of(recipe.space).varying) if recipe.space else None
        if text_numbers(recipe.option("lengths"), count).min() <= 0:
            raise DesignError("A model's lengths must lie above 0.", "lengths")
