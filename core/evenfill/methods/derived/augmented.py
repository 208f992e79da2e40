"""Add runs to a design, leaving the old ones where they are."""

from dataclasses import replace
from functools import partial

import numpy as np

from evenfill.criteria import CRITERIA
from evenfill.design import Design
from evenfill.methods.base import Job, Method, choice_option, design_option, scorer_of
from evenfill.methods.derived.aimed import AIM_OPTIONS, AIMED, check_aim, make_aimed
from evenfill.methods.derived.gaps import gap_points
from evenfill.methods.free import check_criterion, has_free_search, move_new_runs
from evenfill.methods.optimized import EFFORT
from evenfill.methods.purposeful import PURPOSE
from evenfill.recipe import AUGMENTED, Recipe
from evenfill.search.effort import CHAINS, EFFORTS
from evenfill.search.latin.simulated_annealing import Start, anneal, chain_cost
from evenfill.search.selection import Scorer, select
from evenfill.spaces.regions import CUBE, Domain
from evenfill.spaces.regions.scaling import fitted_factors
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats, Ints, empty_slices, read_only, spread_over
from evenfill.support.errors import DesignError
from evenfill.support.progress import Reporter
from evenfill.support.randomness import random_stream

GAPS, FREELY = "gaps", "free"
_MOST_PAIRS = 16_000_000  # new runs × all runs: the table that the search holds
_CANDIDATES = 24


def _with_values(cube: Floats, run: int, column: int, values: Floats, indices: Ints, domain: Domain) -> Floats:
    batch = np.repeat(cube[None], len(indices), axis=0)
    batch[:, run, column] = values[indices]
    return domain.from_cube(batch)


def _try_spare_slices(
    scorer: Scorer, cube: Floats, extra: int, empty: list[Floats], cost: float, report: Reporter
) -> None:
    """Move each new run to the best of the slices left empty, in columns where old runs share slices."""
    spare_columns = [column for column, slices in enumerate(empty) if len(slices) > extra]
    turns = [(run, column) for _ in range(3) for run in range(extra) for column in spare_columns]
    turns = turns[: int(cost / (_CANDIDATES * scorer.screening_cost + 1e6)) + 1]
    for done, (run, column) in enumerate(turns):
        spare = np.setdiff1d(empty[column], cube[:extra, column])
        candidates = np.concatenate([[cube[run, column]], spare[:: -(-len(spare) // _CANDIDATES)]])
        make = partial(_with_values, cube, run, column, candidates)
        step = report.step(done, len(turns))
        cube[run, column] = candidates[select(scorer, make, np.arange(len(candidates)), 1, step)[0][0]]


def _as_planned(recipe: Recipe, parent: Design, job: Job) -> Design:
    """New runs in the cube, placed as those of a plan in a box are, and so with the promises of their purpose."""
    factors = fitted_factors(parent.table.factors if parent.table else (), parent.k, CUBE)
    old = Design.given_in(Space(factors), np.transpose([f.numbers_at(at) for f, at in zip(factors, parent.points.T)]))
    added = job.build(replace(recipe, space=old.space).with_options(parent=old.recipe), job.report)
    points = read_only(np.vstack([parent.points, added.cube_points[parent.n :]]))
    return Design(points, points, recipe, added.notes, parent.factors)


def _make(recipe: Recipe, job: Job) -> Design:
    if recipe.option("into") in AIMED:
        return make_aimed(recipe, job)
    parent = job.build(recipe.option("parent"), job.report.part(0, 0))
    if recipe.option("purpose") and parent.unit_region is CUBE:
        return _as_planned(recipe, parent, job)
    if recipe.option("into") == FREELY:
        first = recipe.with_options(into=None if scorer_of(recipe).criterion.reads_factors else GAPS, effort="quick")
        start = job.build(first, job.report.part(0, 0.1))
        return move_new_runs(recipe, start, parent.n, job.report.part(0.1, 1))
    if recipe.option("into") == GAPS:
        new = gap_points(parent, recipe.n - parent.n, random_stream(recipe.seed), job.report)
        whole = np.vstack([parent.points, new]), np.vstack([parent.cube_points, parent.domain.to_cube(new)])
        return Design(read_only(whole[0]), read_only(whole[1]), recipe, (), parent.factors)
    scorer, effort, extra = scorer_of(recipe), EFFORTS[recipe.option("effort")], recipe.n - parent.n
    empty = [empty_slices(column, recipe.n) for column in parent.cube_points.T]
    new = np.column_stack([spread_over(slices, extra) for slices in empty])
    # The search moves the first rows, so the new runs go first until it is done.
    cube = np.vstack([random_stream(recipe.seed).permuted(new, axis=0), parent.cube_points])
    if extra > 1 and cube.shape[1] > 1:
        best_value = None
        for done, found in enumerate(anneal(scorer, [[Start(cube)]] * CHAINS, extra, effort, recipe.seed)):
            job.report(0.6 * done / effort.rounds, "Placing the new runs")
            if best_value is None or not scorer.beats(best_value, found.value):  # a tie goes to the later round
                cube, best_value = found.best, found.value
    _try_spare_slices(scorer, cube, extra, empty, 4 * chain_cost(scorer, effort), job.report.part(0.6, 1))
    points = np.vstack([parent.points, scorer.domain.from_cube(cube[:extra])])
    notes: tuple[str, ...] = ()
    if any(len(slices) > extra for slices in empty) and parent.is_latin:
        notes = (f"Some old runs share one of the {recipe.n} slices, so the whole is not Latin.",)
    return Design(read_only(points), read_only(np.roll(cube, -extra, axis=0)), recipe, notes, parent.factors)


def _check(recipe: Recipe) -> None:
    parent = recipe.option("parent")
    if parent is None or parent.n >= recipe.n or (parent.k, parent.region) != (recipe.k, recipe.region):
        raise DesignError("Runs can be added only to a smaller design with the same factors and region.", "extra")
    if (recipe.n - parent.n) * recipe.n > _MOST_PAIRS:
        raise DesignError(f"At this size, add at most {_MOST_PAIRS // recipe.n:,} runs at a time.", "extra")
    if recipe.option("purpose") and recipe.option("into") == GAPS:
        raise DesignError("Gaps are filled by distance, whatever the purpose. Leave out one of the two.", "into")
    if recipe.option("into") == FREELY and not recipe.space:
        check_criterion(recipe)
    check_aim(recipe)


def default_into(parent: Recipe, criterion: str | None, purpose: str | None = None) -> str:
    """Where new runs go if nothing is said: to free positions if the old ones did, and else into slices.

    With a purpose they are placed as a plan's are, and so freely only outside the cube, where there are no plans.
    """
    if purpose:
        return "slices" if parent.domain == CUBE.name else FREELY
    way = FREELY if FREELY in (parent.method, parent.option("into")) else parent.option("search")
    name = criterion or parent.criterion or ""
    frees = way == FREELY or (way == "auto" and name in CRITERIA and CRITERIA[name].family.gains_when_free)
    return FREELY if frees and has_free_search(parent, name) else "slices"


_INTO = choice_option(
    "into",
    "New runs go",
    "Into the gaps, far from all other runs; into each factor's empty slices; or wherever the criterion is best.",
    {"Into the gaps": GAPS, "Into empty slices": "slices", "Best for the criterion": FREELY},
    None,
)
# Slices are stored as None, to match the recipes from before this option existed.
INTO = replace(_INTO, parse=lambda value: None if (into := _INTO.parse(value)) == "slices" else into, hidden=True)
_ANY_WAY = choice_option(
    "into", INTO.label, "", {way: way for way in (*map(str, _INTO.choices.values()), *AIMED)}, None
)
# Where added runs may go: these ways, or those that results decide.
ADDED_INTO = replace(INTO, parse=lambda value: into if (into := _ANY_WAY.parse(value)) in AIMED else INTO.parse(into))
# Not in the registry, because it cannot start from N and k alone.
AUGMENTATION = Method(
    AUGMENTED,
    "Design with added runs",
    "An earlier design, with new runs placed among its own.",
    _make,
    options=(EFFORT, ADDED_INTO, PURPOSE, *AIM_OPTIONS, design_option("parent", "Parent", "The design to add to.")),
    seeded=True,
    searches=lambda recipe: recipe.option("into") != GAPS,
    check=_check,
)
