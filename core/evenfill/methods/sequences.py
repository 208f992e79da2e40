"""Sequences built on primes: Kronecker sequences frac(j·α) for irrational α, and radical inverses."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from evenfill.methods.base import Generator, Generators, Method, Option, columns_of, count_option, generated
from evenfill.recipe import Recipe
from evenfill.spaces.regions import Domain
from evenfill.support.arrays import Floats, Ints, centres
from evenfill.support.errors import DesignError, plural
from evenfill.support.primes import first_primes, is_prime, primes_from


@dataclass(frozen=True)
class Primes(Generators):
    """Generators of distinct primes. The lengths and bounds are functions of the number of columns."""

    hint: str
    cube_points: Callable[[Recipe, Ints], Floats]
    length: Callable[[int], int]
    spare: int  # candidates are drawn from this many more primes than a generator holds
    least: Callable[[int], int] = lambda columns: 2

    def _pool(self, recipe: Recipe) -> list[int]:
        columns = columns_of(recipe)
        return first_primes(self.length(columns) + self.spare, self.least(columns))

    def check(self, recipe: Recipe, generator: Generator) -> Generator:
        length, least = self.length(columns_of(recipe)), self.least(columns_of(recipe))
        if len(generator) != length:
            raise DesignError(
                f"Here {recipe.method} takes {length} {plural('prime', length)}, not {len(generator)}. "
                f"Try ({', '.join(map(str, self._pool(recipe)[:length]))}).",
                "generator",
            )
        for index, entry in enumerate(generator):
            if not is_prime(entry) or entry < least or entry in generator[:index]:
                instead = next(p for p in primes_from(max(entry, least)) if p not in generator)
                raise DesignError(
                    f"{recipe.method} needs distinct primes from {least} up, and {entry} does not fit. "
                    f"Try {instead} in its place.",
                    "generator",
                )
        return generator

    def candidates(self, recipe: Recipe) -> Ints:
        return np.array(list(combinations(self._pool(recipe), self.length(columns_of(recipe)))), dtype=np.int64)

    def points(self, recipe: Recipe, generators: Ints, domain: Domain) -> Floats:
        return domain.from_cube(np.array([self.cube_points(recipe, primes) for primes in generators]))


def _kronecker(n: int, steps: Floats) -> Floats:
    return np.outer(np.arange(1, n + 1), steps % 1.0) % 1.0


def _square_roots(recipe: Recipe, primes: Ints) -> Floats:
    return _kronecker(recipe.n, np.sqrt(primes))


def _root_powers(recipe: Recipe, primes: Ints) -> Floats:
    columns = columns_of(recipe)
    return _kronecker(recipe.n, float(primes[0]) ** (np.arange(1, columns + 1) / (columns + 1)))


def _cosines(recipe: Recipe, primes: Ints) -> Floats:
    return _kronecker(recipe.n, 2 * np.cos(2 * np.pi * np.arange(1, columns_of(recipe) + 1) / primes[0]))


def radical_inverses(numbers: Ints, bases: Ints) -> Floats:
    """Each number's digits in each base, mirrored about the point; in integers until the last division."""
    rest = np.repeat(numbers[:, None], len(bases), axis=1)
    mirrored, scale = np.zeros_like(rest), np.ones_like(rest)
    while rest.any():
        base = np.where(rest > 0, bases, 1)
        mirrored, scale, rest = mirrored * base + rest % base, scale * base, rest // base
    return mirrored / scale


def _hammersley(recipe: Recipe, primes: Ints) -> Floats:
    runs = np.arange(1, recipe.n + 1)
    return np.column_stack([centres(runs, recipe.n), radical_inverses(runs, primes)])


def _halton(recipe: Recipe, primes: Ints) -> Floats:
    return radical_inverses(recipe.option("start") + np.arange(recipe.n), primes)


def _method(name: str, label: str, summary: str, primes: Primes, *options: Option, extensible: bool = True) -> Method:
    return Method(name, label, summary, generated(primes), primes, options, extensible=extensible)


SRS = _method(
    "srs",
    "Square-root sequence",
    "Steps of the square roots of primes, wrapped around the cube.",
    Primes("Distinct primes, one a column.", _square_roots, lambda columns: columns, 1),
)
ROOT_POWER = _method(
    "root_power",
    "Powers of a root",
    "Steps of the powers of one root of a prime.",
    Primes("One prime.", _root_powers, lambda columns: 1, 9),
)
CYCLOTOMIC = _method(
    "cyclotomic",
    "Cyclotomic field",
    "Steps of the cosines that divide a circle into a prime number of parts.",
    Primes("One prime, at least 2k + 3.", _cosines, lambda columns: 1, 9, lambda columns: 2 * columns + 3),
)
HAMMERSLEY = _method(
    "hammersley",
    "Hammersley",
    "An even first column, then the run numbers with their digits mirrored.",
    Primes("Distinct primes, one for each column after the first.", _hammersley, lambda columns: columns - 1, 1),
    extensible=False,
)
HALTON = _method(
    "halton",
    "Halton",
    "The run numbers with their digits mirrored, in a different base for each column.",
    Primes("Distinct primes, one a column.", _halton, lambda columns: columns, 0),
    count_option("start", "First index", "The number of the sequence's first point.", (0, 10**9), 1),
)
