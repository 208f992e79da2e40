"""The runs that a round has on top of its design runs: controls, replicates and validation runs."""

from collections.abc import Iterator

import numpy as np

from evenfill.criteria.l2 import FORMS
from evenfill.recipe import Recipe
from evenfill.runs.marks import CONTROL, DESIGN, REPLICATE, VALIDATION, Marks
from evenfill.search.structured.placing import Placing, Request
from evenfill.spaces.regions.feasible import FeasibleRegion, region_of
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats, Ints
from evenfill.support.errors import listed
from evenfill.support.progress import Reporter
from evenfill.support.randomness import random_stream

_VALIDATION_COST = {"quick": 2e7, "normal": 1e8, "thorough": 4e8}


def _replicated(space: Space, runs: Floats, batches: Ints, wanted: Ints) -> list[int]:
    """For each `wanted` batch, the run to repeat there: far from the other choices, and if possible from an earlier
    batch, so that the pair shows a shift between batches too.
    """
    points, hard, chosen = region_of(space).coordinates_of(runs), runs[:, space.hard_columns], list[int]()
    apart, uses = np.square(points - points.mean(axis=0)).sum(axis=1), np.zeros(len(runs))
    for batch in wanted.tolist():
        fits = (batches <= batch) & (hard == hard[np.argmax(batches == batch)]).all(axis=1)
        chosen.append(run := int(np.lexsort((-apart.round(9), batches == batch, uses, ~fits))[0]))
        distances = np.square(points - points[run]).sum(axis=1)
        apart, uses[run] = np.minimum(apart, distances) if len(chosen) > 1 else distances, uses[run] + 1
    return chosen


def _validation(recipe: Recipe, region: FeasibleRegion, fixed: Floats, start: Floats, report: Reporter) -> Floats:
    """Runs that are even by themselves and with the `fixed` ones. What is hard to change stays as in `start`."""
    assert recipe.space is not None
    hard, cost, seed = recipe.space.hard_columns, _VALIDATION_COST[recipe.option("effort") or "quick"], [recipe.seed, 6]
    request = Request(region, fixed, np.zeros(len(start), dtype=np.int64), start, hard, (), FORMS["cd2"], seed=seed)
    walk = Placing(request, random_stream(seed), report).walk(cost)
    *_, values = walk.rounds(cost, 1, seed)
    return walk.settings(values)


def with_extra_runs(recipe: Recipe, earlier: Floats, old: Floats, runs: Floats, report: Reporter) -> Floats:
    """All rows: the `earlier` ones, of which the `old` count, and the round that has these design `runs`."""
    space, every = recipe.space, recipe.marks
    assert space is not None
    if not recipe.is_marked:
        return np.vstack([earlier, runs])
    marks = Marks(every.batches[len(earlier) :], every.types[len(earlier) :])
    own, rows = marks.batches[marks.types == DESIGN], np.tile(space.placeholders, (len(marks), 1))
    rows[marks.types == DESIGN] = runs
    for batch in np.unique(own):
        first, here = runs[np.argmax(own == batch)], marks.batches == batch
        rows[here & (marks.types == CONTROL)] = space.control_settings(first)
        rows[np.ix_(here & (marks.types == VALIDATION), space.hard_columns)] = first[space.hard_columns]
    if (replicates := marks.types == REPLICATE).any():
        rows[replicates] = runs[_replicated(space, runs, own, marks.batches[replicates])]
    if (validating := marks.types == VALIDATION).any():
        unseen = np.vstack([old, runs, earlier[every.types[: len(earlier)] == VALIDATION]])
        rows[validating] = _validation(recipe, region_of(space), unseen, rows[validating], report)
    return np.vstack([earlier, rows])


def control_notes(space: Space) -> Iterator[str]:
    for at, control in enumerate(space.controls, 1):
        name = f"Control {at}" if len(space.controls) > 1 else "The control"
        if hard := [factor for factor, _ in control if factor in space.hard_to_change]:
            yield f"{name} has its own {listed(hard, 'and')} in every batch. Leave that out for it to take the batch's."
