"""Designs in a space that are left to chance, to compare plans with."""

import math

import numpy as np

from evenfill.design import Design
from evenfill.methods.base import Job, Method
from evenfill.methods.extra_runs import with_extra_runs
from evenfill.methods.rounds import ROUND, check_round, is_structured
from evenfill.methods.structured import unpaired_runs
from evenfill.recipe import Recipe
from evenfill.spaces.digits import Digits
from evenfill.spaces.regions.feasible import FeasibleRegion, region_of
from evenfill.support.arrays import Floats, ranks
from evenfill.support.errors import DesignError
from evenfill.support.progress import Reporter
from evenfill.support.randomness import random_stream

_MOST_DRAWN = 2**17


def prepared_region(recipe: Recipe, report: Reporter) -> FeasibleRegion:
    """The recipe's feasible region, with its uniform runs drawn."""
    assert recipe.space is not None
    region = region_of(recipe.space, report.part(0, 0))
    region.draws(report.part(0, 0.05))
    return region


def _drawn(region: FeasibleRegion, n: int, rng: np.random.Generator) -> Floats:
    draws = region.draws()[1]
    return draws[rng.integers(0, len(draws), n)]


def _design(recipe: Recipe, runs: Floats, job: Job) -> Design:
    return Design.in_space(with_extra_runs(recipe, runs[:0], runs[:0], runs, job.report.part(1, 1)), recipe)


def _random(recipe: Recipe, job: Job) -> Design:
    region = prepared_region(recipe, job.report)
    runs, space = _drawn(region, recipe.n, random_stream(recipe.seed)), region.space
    rounded = Digits(region, recipe.n).settled(runs)
    if space.optional:  # draws with branches are rounded already, and rounding may change whether a factor applies
        drawn = [column for tied in region.tied if tied.is_optional for column in tied.columns]
        rounded[:, drawn] = runs[:, drawn]
    return _design(recipe, space.with_placeholders(rounded), job)


def _check_random(recipe: Recipe) -> None:
    check_round(recipe)
    if recipe.space and recipe.space.hard_to_change:
        raise DesignError("Random runs cannot keep a factor constant in a batch. Use a Latin hypercube.", "method")


def _latin(recipe: Recipe, job: Job) -> Design:
    region, rng, n = prepared_region(recipe, job.report), random_stream([recipe.seed, 1]), recipe.n
    if is_structured(recipe):
        return _design(recipe, unpaired_runs(recipe, region, job), job)
    parametrisation, k = region.parametrisation, len(region.parametrisation.independent)

    def hypercube(size: int) -> Floats:
        return parametrisation.settings_at((ranks(rng.random((size, k))) - rng.random((size, k))) / size)

    runs, size = hypercube(n), n
    free, tied = runs, runs[parametrisation.is_feasible(runs)]
    while len(tied) < n and (size := math.ceil(size * min(max(n / max(len(tied), 1), 1.05), 8))) * k <= 8 * _MOST_DRAWN:
        tied = (runs := hypercube(size))[parametrisation.is_feasible(runs)]
    tied = np.vstack([tied, _drawn(region, n, rng)])[:n]  # where the region is too thin to be hit so
    free[:, region.constrained] = tied[:, region.constrained]
    return _design(recipe, Digits(region, n).settled(free), job)


RANDOM = Method(
    "random",
    "Random allowed runs",
    "Independent draws from the space.",
    _random,
    options=ROUND,
    seeded=True,
    check=_check_random,
)
LATIN = Method(
    "lhs",
    "Latin hypercube",
    "A plain Latin hypercube. The factors in a limit take the allowed runs of a larger one.",
    _latin,
    options=ROUND,
    seeded=True,
    check=check_round,
)
