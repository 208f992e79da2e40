"""Methods that draw from a seed: Sobol', random points and Latin hypercubes."""

import numpy as np

from evenfill.design import Design
from evenfill.geometry.nearest import nearest_run
from evenfill.methods.base import Job, Method, choice_option, columns_of, count_option
from evenfill.recipe import Recipe
from evenfill.spaces.probes import by_column
from evenfill.support.arrays import centres
from evenfill.support.randomness import random_stream


def _random(recipe: Recipe, job: Job) -> Design:
    return Design.from_cube(random_stream(recipe.seed).random((recipe.n, columns_of(recipe))), recipe)


def _sobol(recipe: Recipe, job: Job) -> Design:
    from scipy.stats import qmc  # slow to import

    sampler = qmc.Sobol(columns_of(recipe), rng=random_stream(recipe.seed))
    points = sampler.random_base2((recipe.n - 1).bit_length())
    notes = () if len(points) == recipe.n else ("Sobol' points are balanced best when N is a power of two.",)
    return Design.from_cube(points[: recipe.n], recipe, notes)


def _lhs(recipe: Recipe, job: Job) -> Design:
    rng, n = random_stream(recipe.seed), recipe.n
    bins = np.column_stack([rng.permutation(n) for _ in range(columns_of(recipe))])
    return Design.from_cube((bins + (0.5 if recipe.option("centered") else rng.random(bins.shape))) / n, recipe)


def _ihs(recipe: Recipe, job: Job) -> Design:
    """Beachkofski and Grandhi: add the random candidate whose distance to its nearest run is closest to `ideal`."""
    rng, n, columns = random_stream(recipe.seed), recipe.n, columns_of(recipe)
    ideal, every_column = n / n ** (1 / columns), np.arange(columns)
    # The first `placed` rows are the chosen runs; below them each column holds its unused levels.
    levels = np.repeat(np.arange(1.0, n + 1)[:, None], columns, axis=1)
    for placed in range(n - 1):
        job.report(placed / n, "Placing runs")
        rows = rng.integers(placed, n, (recipe.option("duplication") * (n - placed), columns))
        best = 0
        if placed:
            squared, _ = nearest_run(levels[:placed], by_column(levels[rows, every_column]))
            best = int(np.argmin(np.abs(np.sqrt(squared) - ideal)))
        chosen = levels[rows[best], every_column]
        levels[rows[best], every_column] = levels[placed]
        levels[placed] = chosen
    return Design.from_cube(centres(levels, n), recipe)


SOBOL = Method(
    "sobol", "Sobol'", "A scrambled sequence that fills the cube by halving it.", _sobol, seeded=True, extensible=True
)
RANDOM = Method("random", "Random", "Independent uniform points: the yardstick.", _random, seeded=True, extensible=True)
_CENTERED = choice_option(
    "centered", "Within a slice", "Where a run sits in its slice.", {"Centred": True, "Jittered": False}, True
)
LHS = Method(
    "lhs",
    "Latin hypercube",
    "One run in each slice of every axis, paired at random.",
    _lhs,
    options=(_CENTERED,),
    seeded=True,
    latin=True,
)
IHS = Method(
    "ihs",
    "Improved Latin hypercube",
    "A Latin hypercube grown run by run, each at a good distance from the others.",
    _ihs,
    options=(count_option("duplication", "Duplication", "Candidates drawn for each unused level.", (1, 50), 5),),
    seeded=True,
    latin=True,
    max_runs=2000,
)
