"""Designs in a space that are left to chance, to compare plans with."""

import math

import numpy as np

from evenfill.design import Design
from evenfill.methods.base import Job, Method
from evenfill.recipe import Recipe
from evenfill.spaces.digits import Digits
from evenfill.spaces.regions.feasible import FeasibleRegion, region_of
from evenfill.support.arrays import Floats, ranks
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


def _random(recipe: Recipe, job: Job) -> Design:
    region = prepared_region(recipe, job.report)
    return Design.in_space(
        Digits(region, recipe.n).settled(_drawn(region, recipe.n, random_stream(recipe.seed))), recipe
    )


def _latin(recipe: Recipe, job: Job) -> Design:
    region, rng, n = prepared_region(recipe, job.report), random_stream([recipe.seed, 1]), recipe.n
    parametrisation, k = region.parametrisation, len(region.parametrisation.independent)

    def hypercube(size: int) -> Floats:
        return parametrisation.settings_at((ranks(rng.random((size, k))) - rng.random((size, k))) / size)

    runs, size = hypercube(n), n
    free, tied = runs, runs[parametrisation.is_feasible(runs)]
    while len(tied) < n and (size := math.ceil(size * min(max(n / max(len(tied), 1), 1.05), 8))) * k <= 8 * _MOST_DRAWN:
        tied = (runs := hypercube(size))[parametrisation.is_feasible(runs)]
    tied = np.vstack([tied, _drawn(region, n, rng)])[:n]  # where the region is too thin to be hit so
    free[:, region.constrained] = tied[:, region.constrained]
    return Design.in_space(Digits(region, n).settled(free), recipe)


RANDOM = Method("random", "Random allowed runs", "Independent draws from the space.", _random, seeded=True)
LATIN = Method(
    "lhs",
    "Latin hypercube",
    "A plain Latin hypercube. The factors in a limit take the allowed runs of a larger one.",
    _latin,
    seeded=True,
)
