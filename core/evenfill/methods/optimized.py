"""Latin designs optimised for any criterion, by annealing over swaps within a column."""

from dataclasses import replace

import numpy as np

from evenfill.criteria import families
from evenfill.design import Design
from evenfill.methods.base import Job, choice_option, columns_of, count_option, design_option, scorer_of, search_method
from evenfill.methods.starts import general_lattice, lattice_starts
from evenfill.recipe import Recipe
from evenfill.scoring import advantage, value_of
from evenfill.search.effort import CHAINS, EFFORTS, Effort
from evenfill.search.latin.annealing_walks import has_fast_walk
from evenfill.search.latin.simulated_annealing import Round, Start, anneal, chain_cost
from evenfill.search.selection import Scorer
from evenfill.support.arrays import Floats, centres, ranks
from evenfill.support.errors import DesignError
from evenfill.support.progress import Progress, Reporter
from evenfill.support.randomness import random_stream

_FROM_LATTICES = 60  # from this many runs up, the chains refine lattices instead of shuffling them
# One of the `_rivals` replaces the annealed design only if it is better by this ratio. Lattices differ by several
# per cent in wd2 from one N to the next, depending on N's divisors.
_GAIN_OF_A_RESTART, _GAIN_OF_A_LATTICE = 1.025, 1.1


def _chains(scorer: Scorer, lattices: list[Floats], given: Floats | None) -> list[list[Start]]:
    """Where each chain starts. Beyond small sizes, a lattice at a low temperature beats a random start."""
    n, columns = lattices[0].shape
    if has_fast_walk(scorer) and n < _FROM_LATTICES:
        chains = [[Start(lattices[0])], [Start(lattices[0])]]
    else:
        temperatures = (0.55, 0.25 if columns <= 4 else 0.85)
        chains = [[Start(cube, temperature) for cube in lattices] for temperature in temperatures]
    if given is not None:
        chains[0] = [Start(given, 0.5), Start(centres(ranks(given), n), 0.5)]
    return chains


def _make(recipe: Recipe, job: Job) -> Design:
    scorer, effort, columns = scorer_of(recipe), EFFORTS[recipe.option("effort")], columns_of(recipe)
    start = job.nested(recipe, "start")
    if recipe.n <= 2 or columns == 1:  # no swap could change more than the order of runs or a reflection
        diagonal = np.repeat(centres(np.arange(1, recipe.n + 1), recipe.n)[:, None], columns, axis=1)
        return _better(scorer, Design.from_cube(diagonal, recipe), start)[0]

    cost = chain_cost(scorer, effort)
    lattices = lattice_starts(scorer, cost / 8, random_stream(recipe.seed), job.report.part(0, 0.05))
    chains = _chains(scorer, lattices, None if start is None else start.cube_points)
    best, value = _better(scorer, Design.from_cube(lattices[0], recipe), start)
    message = f"Optimising {scorer.criterion.label}"
    if start and job.report.callback:
        job.report.forward(Progress(0.05, message, value=value_of(start, scorer.criterion)))
    for done, found in enumerate(anneal(scorer, chains, recipe.n, effort, recipe.seed), start=1):
        if scorer.beats(found.value, value):
            best, value = Design.from_cube(found.best, recipe), found.value
        if job.report.callback:
            so_far = replace(best, recipe=recipe.with_options(stop_after=done))
            trial = Design.given(scorer.domain.from_cube(found.trial), recipe.domain)
            fraction = 0.05 + 0.95 * done / effort.rounds
            job.report.forward(Progress(fraction, message, so_far, value, (trial, value_of(trial, scorer.criterion))))
        if done == recipe.option("stop_after"):
            return best
    if has_fast_walk(scorer) and recipe.n >= _FROM_LATTICES:
        for cube, gain in _rivals(scorer, lattices[0], recipe, job.report.part(1, 1)):
            other = value_of(design := Design.from_cube(cube, recipe), scorer.criterion)
            if (advantage(scorer.criterion.name, other, value) or 0) > gain:
                return design
    return best


def _rivals(scorer: Scorer, cube: Floats, recipe: Recipe, report: Reporter) -> list[tuple[Floats, float]]:
    """Designs of another structure than the Korobov start, each with the ratio by which it must beat the result."""
    if scorer.criterion.family is families.MAXIMIN:
        return [(_from_a_shuffle(scorer, cube, recipe, report).best, _GAIN_OF_A_RESTART)]
    form = scorer.criterion.l2_form
    return [(lattice, _GAIN_OF_A_LATTICE) for lattice in general_lattice(*cube.shape)] if form and form.wraps else []


def _from_a_shuffle(scorer: Scorer, cube: Floats, recipe: Recipe, report: Reporter) -> Round:
    effort, rounds = Effort(EFFORTS[recipe.option("effort")].cost / 5, 8), []
    for found in anneal(scorer, [[Start(cube)]] * CHAINS, recipe.n, effort, recipe.seed):
        report(1, "Trying a fresh start")
        rounds.append(found)
    return rounds[scorer.first_best([found.value for found in rounds])]


def _better(scorer: Scorer, design: Design, start: Design | None) -> tuple[Design, float]:
    value = value_of(design, scorer.criterion)
    if start is None or scorer.beats(value, own := value_of(start, scorer.criterion)):
        return design, value
    return Design(start.points, start.cube_points, design.recipe), own


def _check(recipe: Recipe) -> None:
    start = recipe.option("start")
    if start and (start.n, start.k, start.region) != (recipe.n, recipe.k, recipe.region):
        region = "its own space" if start.space else f"the {start.domain}"
        message = f"The start has N = {start.n} and k = {start.k} in {region}. Ask for the same, or leave it out."
        raise DesignError(message, "start")


EFFORT = choice_option(
    "effort",
    "Effort",
    "How many steps to take: quick is interactive, normal takes seconds, thorough about half a minute.",
    {name.capitalize(): name for name in EFFORTS},
    "quick",
)
OPTIMIZED = search_method(
    "optimized",
    "Optimised",
    "A Latin design annealed for the criterion of your choice.",
    _make,
    options=(
        EFFORT,
        design_option("start", "Start", "A design to improve."),
        count_option("stop_after", "Rounds", "End the search after this many rounds.", (1, 10**4), None, hidden=True),
    ),
    latin=True,
    check=_check,
    max_runs=4000,
)
