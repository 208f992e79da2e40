"""Latin designs optimised for any criterion, by annealing over swaps within a column."""

from dataclasses import replace

import numpy as np

from evenfill.design import Design
from evenfill.methods.base import (
    Job,
    Method,
    Option,
    choice_option,
    columns_of,
    count_option,
    judge_of,
    nested_recipe,
)
from evenfill.methods.starts import general_lattice, lattice_starts
from evenfill.recipe import Recipe
from evenfill.scoring import advantage, value_of
from evenfill.search.annealing import EFFORTS, LANES, Effort, Round, Start, anneal, lane_cost
from evenfill.search.selection import Judge
from evenfill.search.walks import has_fast_walk
from evenfill.support.arrays import Floats, centres, ranks
from evenfill.support.errors import DesignError
from evenfill.support.progress import Progress, Reporter
from evenfill.support.randomness import random_stream

_FROM_LATTICES = 60
# Another pattern must win by this much, so that a search that has not stalled keeps its points. Lattices differ by
# several per cent in wd2 from one N to the next, by luck of arithmetic.
_STALLED = {"mindist": 1.025, "wd2": 1.1}


def _lanes(judge: Judge, lattices: list[Floats], own: Floats | None) -> list[list[Start]]:
    """Where each lane starts. Beyond small sizes a warmed lattice beats a random start, which stays too rough."""
    n, columns = lattices[0].shape
    if has_fast_walk(judge) and n < _FROM_LATTICES:
        lanes = [[Start(lattices[0])], [Start(lattices[0])]]
    else:
        lanes = [[Start(cube, warmth) for cube in lattices] for warmth in (0.55, 0.25 if columns <= 4 else 0.85)]
    if own is not None:
        lanes[0] = [Start(own, 0.5), Start(centres(ranks(own), n), 0.5)]
    return lanes


def _make(recipe: Recipe, job: Job) -> Design:
    judge, effort, columns = judge_of(recipe), EFFORTS[recipe.option("effort")], columns_of(recipe)
    start = job.build(recipe.option("start"), job.report.part(0, 0)) if recipe.option("start") else None
    if recipe.n <= 2 or columns == 1:  # no swap could change more than the order of runs or a reflection
        diagonal = np.repeat(centres(np.arange(1, recipe.n + 1), recipe.n)[:, None], columns, axis=1)
        return _better(judge, Design.from_cube(diagonal, recipe), start)[0]

    cost = lane_cost(judge, effort)
    lattices = lattice_starts(judge, cost / 8, random_stream(recipe.seed), job.report.part(0, 0.05))
    lanes = _lanes(judge, lattices, None if start is None else start.cube_points)
    best, value = _better(judge, Design.from_cube(lattices[0], recipe), start)
    if start and job.report.callback:
        job.report.forward(
            Progress(0.05, f"Optimising {judge.criterion.label}", value=value_of(start, judge.criterion))
        )
    for done, found in enumerate(anneal(judge, lanes, recipe.n, effort, recipe.seed), start=1):
        if judge.beats(found.value, value):
            best, value = Design.from_cube(found.best, recipe), found.value
        if job.report.callback:
            so_far = replace(best, recipe=recipe.with_options(stop_after=done))
            trial = Design.given(judge.domain.from_cube(found.trial), recipe.domain)
            fraction, message = 0.05 + 0.95 * done / effort.rounds, f"Optimising {judge.criterion.label}"
            job.report.forward(Progress(fraction, message, so_far, value, (trial, value_of(trial, judge.criterion))))
        if done == recipe.option("stop_after"):
            return best
    if has_fast_walk(judge) and recipe.n >= _FROM_LATTICES:
        for cube in _other_patterns(judge, lattices[0], recipe, job.report.part(1, 1)):
            other = value_of(design := Design.from_cube(cube, recipe), judge.criterion)
            if (advantage(judge.criterion.name, other, value) or 0) > _STALLED[judge.criterion.name]:
                return design
    return best


def _other_patterns(judge: Judge, cube: Floats, recipe: Recipe, report: Reporter) -> list[Floats]:
    """Annealing keeps the pattern of its Korobov start. At some sizes another pattern is far better."""
    if judge.criterion.name == "mindist":
        return [_from_a_shuffle(judge, cube, recipe, report).best]
    return general_lattice(*cube.shape) if judge.criterion.name == "wd2" else []


def _from_a_shuffle(judge: Judge, cube: Floats, recipe: Recipe, report: Reporter) -> Round:
    effort, rounds = Effort(EFFORTS[recipe.option("effort")].cost / 5, 8), []
    for found in anneal(judge, [[Start(cube)]] * LANES, recipe.n, effort, recipe.seed):
        report(1, "Trying a fresh start")
        rounds.append(found)
    return rounds[judge.first_best([found.value for found in rounds])]


def _better(judge: Judge, design: Design, start: Design | None) -> tuple[Design, float]:
    value = value_of(design, judge.criterion)
    if start is None or judge.beats(value, own := value_of(start, judge.criterion)):
        return design, value
    return Design(start.points, start.cube_points, design.recipe), own


def _check(recipe: Recipe) -> None:
    start = recipe.option("start")
    if start and (start.n, start.k, start.region) != (recipe.n, recipe.k, recipe.region):
        region = "its own space" if start.space else f"the {start.domain}"
        raise DesignError(
            f"The start has N = {start.n} and k = {start.k} in {region}. Ask for the same, or leave it out.",
            "start",
        )


EFFORT = choice_option(
    "effort",
    "Effort",
    "How many steps to take: quick is interactive, normal takes seconds, thorough about half a minute.",
    {name.capitalize(): name for name in EFFORTS},
    "quick",
)
OPTIMIZED = Method(
    "optimized",
    "Optimised",
    "A Latin design annealed for the criterion of your choice.",
    _make,
    options=(
        EFFORT,
        Option("start", "Start", "A design to improve.", None, nested_recipe, sized=True, hidden=True),
        count_option("stop_after", "Rounds", "End the search after this many rounds.", (1, 10**4), None, hidden=True),
    ),
    seeded=True,
    searches=lambda recipe: True,
    latin=True,
    check=_check,
    max_runs=4000,
)
