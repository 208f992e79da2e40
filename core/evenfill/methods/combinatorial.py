"""Latin designs built from other structures: orthogonal arrays, cyclic Latin squares, and pairs of small designs."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from evenfill.design import Design
from evenfill.methods.base import Job, columns_of, scorer_of, search_method
from evenfill.methods.optimized import OPTIMIZED
from evenfill.recipe import Recipe
from evenfill.search.levels.orthogonal_arrays import rao_hamming
from evenfill.search.selection import Scorer, select_levels
from evenfill.support.arrays import Ints, centres, ranks
from evenfill.support.errors import MAX_RUNS, DesignError, listed
from evenfill.support.fields import prime_power
from evenfill.support.progress import Reporter
from evenfill.support.randomness import random_stream

# The budget, in estimated nanoseconds, for choosing among tables of levels.
_BUDGET = 6e7
_MOST_TRIED, _NEIGHBOURS = 4000, 40


def _affordable(scorer: Scorer) -> int:
    return int(np.clip(_BUDGET / (scorer.screening_cost + 60 * scorer.n * scorer.k + 10_000), 2, _MOST_TRIED))


def _best(scorer: Scorer, tables: Ints, report: Reporter) -> int:
    return int(select_levels(scorer, tables.__getitem__, np.arange(len(tables)), 1, report)[0])


def _only_where(exists: Callable[[int, int], object], needs: str) -> Callable[[Recipe], None]:
    """A check that names the nearest sizes at which the method does exist."""

    def check(recipe: Recipe) -> None:
        n, columns = recipe.n, columns_of(recipe)
        if not exists(n, columns):
            sides = (range(n - 1, 0, -1), range(n + 1, MAX_RUNS + 1))
            nearest = [size for side in sides if (size := next((m for m in side if exists(m, columns)), 0))]
            raise DesignError(f"{recipe.method} needs {needs}. Try N = {listed(nearest)}.", "n")

    return check


def _field_size(n: int, columns: int) -> int:
    """The largest q for which n = qᵐ runs hold that many columns; 0, if there is none."""
    if not any(round(n ** (1 / power)) ** power == n for power in range(2, n.bit_length())):
        return 0
    prime, exponent = prime_power(n) or (n, 1)
    sizes = (prime**part for part in range(1, exponent) if exponent % part == 0)
    return int(max((q for q in sizes if (n - 1) // (q - 1) >= columns), default=0))


def _orthogonal(recipe: Recipe, job: Job) -> Design:
    """The best of many random Latin hypercubes based on an orthogonal array (Tang)."""
    n, columns, scorer, rng = recipe.n, columns_of(recipe), scorer_of(recipe), random_stream(recipe.seed)
    q = _field_size(n, columns)
    array = rao_hamming(q, round(math.log(n, q)))

    def draw() -> Ints:
        chosen = array[rng.permutation(len(array))[:columns]]
        labelled = np.take_along_axis(rng.random((columns, q)).argsort(axis=1), chosen, axis=1)
        return ranks((labelled + rng.random(labelled.shape)).T)

    tables = np.array([draw() for _ in range(min(_affordable(scorer), 400))])
    return Design.from_cube(centres(tables[_best(scorer, tables, job.report)], n), recipe)


def _latin_square(recipe: Recipe, job: Job) -> Design:
    """Each row of a cyclic square is the one above, shifted by one. Its first row and the columns are searched."""
    n, columns, scorer, rng = recipe.n, columns_of(recipe), scorer_of(recipe), random_stream(recipe.seed)

    def with_neighbours(state: Ints, count: int) -> Ints:
        """A state is two permutations: the first row, and the columns, used ones first. A neighbour swaps in one."""
        states, trials = np.repeat(state[None], count + 1, axis=0), np.arange(1, count + 1)
        of_columns, levels = rng.random(count) < 0.2, rng.integers(n, size=count)
        apart, positions = 1 + (n * rng.random(count) * rng.random(count) / 3).astype(np.int64), np.argsort(state[0])
        first = np.where(of_columns, rng.integers(columns, size=count), positions[levels])
        second, rows = np.where(of_columns, levels, positions[(levels + apart) % n]), of_columns.astype(np.int64)
        states[trials, rows, first], states[trials, rows, second] = state[rows, second], state[rows, first]
        return states

    def tables(states: Ints) -> Ints:
        positions = (np.arange(n)[:, None] + states[:, None, 1, :columns]) % n
        return np.take_along_axis(states[:, 0, :, None], positions, axis=1) + 1

    affordable = _affordable(scorer)
    states = rng.random((min(max(affordable // 8, 2), 200), 2, n)).argsort(axis=2)
    turns = affordable // _NEIGHBOURS
    for turn in range(turns + 1):
        incumbent = states[_best(scorer, tables(states), job.report.step(turn, turns + 1))]
        states = with_neighbours(incumbent, _NEIGHBOURS if turn < turns else 0)
    return Design.from_cube(centres(tables(states)[0], n), recipe)


def _finer_sizes(n: int, columns: int = 0) -> list[int]:
    """The three largest divisors of n up to √n, of those for which n / divisor runs can be optimised."""
    return [size for size in range(2, math.isqrt(n) + 1) if n % size == 0 and n // size <= OPTIMIZED.max_runs][-3:]


def _collapsed(recipe: Recipe, job: Job) -> Design:
    """The best product of two small designs, in which the fine one subdivides the slices of each coarse run."""
    n, columns = recipe.n, columns_of(recipe)

    def table(inner: int) -> Ints:
        coarse, fine = (
            ranks(job.build(Recipe(OPTIMIZED.name, size, columns, seed=recipe.seed), job.report.part(0, 0)).cube_points)
            for size in (n // inner, inner)
        )
        return (inner * (coarse[:, None] - 1) + fine).reshape(n, columns)

    tables = np.array([table(inner) for inner in _finer_sizes(n)])
    return Design.from_cube(centres(tables[_best(scorer_of(recipe), tables, job.report)], n), recipe)


_searched_latin = partial(search_method, latin=True)
ORTHOGONAL = _searched_latin(
    "orthogonal",
    "Orthogonal array",
    "A Latin design that is also even in every pair of factors.",
    _orthogonal,
    check=_only_where(_field_size, "an N that is a power of a prime, such as 9, 16 or 27, and is large enough for k"),
)
LATIN_SQUARE = _searched_latin(
    "latin_square",
    "Latin square",
    "Columns of a cyclic Latin square, whose first row is searched for the criterion.",
    _latin_square,
    check=_only_where(lambda n, columns: columns <= n, "at least as many runs as columns"),
)
COLLAPSED = _searched_latin(
    "collapsed",
    "Collapsed pair",
    "Two small uniform designs, the second subdividing each run of the first. Runs come in clusters.",
    _collapsed,
    check=_only_where(_finer_sizes, "an N that is the product of two smaller sizes"),
)
