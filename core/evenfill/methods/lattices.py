"""Lattices: run j has level j·h mod n in the column of generator entry h."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, combinations, islice

import numpy as np

from evenfill.design import Design
from evenfill.methods.base import (
    Generator,
    Generators,
    Job,
    Method,
    Option,
    columns_of,
    flag_option,
    scorer_of,
    whole_numbers,
)
from evenfill.methods.lattice_search import beam_search, most_promising
from evenfill.recipe import OptionValue, Recipe
from evenfill.search.selection import Scorer, select_levels
from evenfill.spaces.regions import CUBE, Domain
from evenfill.support.arrays import Floats, Ints, centres
from evenfill.support.errors import MAX_RUNS, DesignError, listed
from evenfill.support.primes import inverses, power_table, primitive_roots, units
from evenfill.support.randomness import random_stream

_SEARCH = "search"
_SHIFT_BUDGET = 1e9  # estimated nanoseconds


def _modulus(recipe: Recipe) -> int:
    return recipe.n + 1 if recipe.option("leave_one_out") else recipe.n


def _modulus_name(recipe: Recipe) -> str:
    return "N + 1" if recipe.option("leave_one_out") else "N"


def lattice_levels(generators: Ints, n: int, modulus: int) -> Ints:
    """The (m, n, k) levels of the first n runs."""
    entries, index = np.unique(generators, return_inverse=True)
    columns = (np.outer(entries, np.arange(1, n + 1)) - 1) % modulus + 1
    return columns[index.reshape(generators.shape).T].transpose(1, 2, 0)


def _shifted(levels: Ints, shifts: Ints) -> Ints:
    moved: Ints = (levels - 1 + shifts[..., None, :]) % levels.shape[-2] + 1
    return moved


def _nearest(choices: Ints, target: int) -> str:
    return listed(np.sort(choices[np.argsort(np.abs(choices - target), kind="stable")[:3]]))


def _nearby_sizes(recipe: Recipe, works: Callable[[Recipe], bool]) -> str:
    sides = (range(recipe.n - 1, max(recipe.n - 30, 0), -1), range(recipe.n + 1, MAX_RUNS + 1))
    return listed(chain(*(islice((n for n in side if works(replace(recipe, n=n))), 1) for side in sides)))


class Lattice(Generators):
    """Good lattice points: any distinct entries coprime to n."""

    hint = "Distinct numbers coprime to N, one a column, such as 1, 12."

    def exists(self, recipe: Recipe) -> bool:
        return columns_of(recipe) <= len(units(_modulus(recipe)))

    def why_not(self, recipe: Recipe) -> str:
        modulus = _modulus(recipe)
        return (
            f"{recipe.method} needs {columns_of(recipe)} different numbers coprime to "
            f"{_modulus_name(recipe)}, and {modulus} has only φ({modulus}) = {len(units(modulus))}."
        )

    def check_size(self, recipe: Recipe) -> None:
        if not self.exists(recipe):
            ways = [f"N = {_nearby_sizes(recipe, self.exists)}"]
            if self.exists(recipe.with_options(leave_one_out=True)):
                ways.append("leave one out")
            ways.append("glp" if Lattice().exists(recipe) else "optimized")
            raise DesignError(f"{self.why_not(recipe)} Try {', or '.join(ways)}.", "n")
        shift = recipe.option("shift")
        if isinstance(shift, tuple) and len(shift) != columns_of(recipe):
            raise DesignError(f"The shift needs {columns_of(recipe)} entries, not {len(shift)}.", "shift")

    def check(self, recipe: Recipe, generator: Generator) -> Generator:
        modulus, length, coprimes = _modulus(recipe), columns_of(recipe), units(_modulus(recipe))
        if len(generator) != length:
            raise DesignError(
                f"The generator needs {length} entries, one a column, and has {len(generator)}. "
                f"One that works is {tuple(coprimes[:length].tolist())}.",
                "generator",
            )
        for index, entry in enumerate(generator):
            if not 1 <= entry <= coprimes[-1]:
                fault = f"is not between 1 and {coprimes[-1]}"
            elif math.gcd(entry, modulus) > 1:
                fault = f"shares the factor {math.gcd(entry, modulus)} with {_modulus_name(recipe)} = {modulus}"
            elif entry in generator[:index]:
                fault = "appears twice, which would make two columns the same"
            else:
                continue
            instead = _nearest(np.setdiff1d(coprimes, generator), entry)
            raise DesignError(f"The generator's {entry} {fault}. Try {instead} in its place.", "generator")
        return generator

    def count(self, recipe: Recipe) -> int:
        return math.comb(len(units(_modulus(recipe))) - 1, columns_of(recipe) - 1)

    def candidates(self, recipe: Recipe) -> Ints:
        tails = combinations(units(_modulus(recipe))[1:].tolist(), columns_of(recipe) - 1)
        return np.array([(1, *tail) for tail in tails], dtype=np.int64)

    def levels(self, recipe: Recipe, generators: Ints) -> Ints:
        levels, shift = lattice_levels(generators, recipe.n, _modulus(recipe)), recipe.option("shift")
        return _shifted(levels, np.array(shift)) if isinstance(shift, tuple) else levels

    def points(self, recipe: Recipe, generators: Ints, domain: Domain) -> Floats:
        return domain.from_levels(self.levels(recipe, generators), recipe.n)

    def classes(self, recipe: Recipe, generators: Ints, scorer: Scorer) -> Ints:
        modulus, length = _modulus(recipe), generators.shape[1]
        if isinstance(recipe.option("shift"), tuple) or length == 1:
            return super().classes(recipe, generators, scorer)
        if scorer.region is CUBE:
            # Dividing by any entry reorders runs and columns. A sum of random codes hashes the set of entries.
            codes = random_stream(0).integers(0, 2**56, modulus)
            divisors = inverses(modulus)[generators].T
            hashes: Ints = np.min([codes[generators * d[:, None] % modulus].sum(axis=1) for d in divisors], axis=0)
            return hashes
        if scorer.region.turns and scorer.criterion.isotropic:
            # Negating the last entry runs the last angle backwards.
            folded = np.column_stack([generators[:, :-1], np.minimum(generators[:, -1], modulus - generators[:, -1])])
            return np.unique(folded, axis=0, return_inverse=True)[1].reshape(-1)
        return super().classes(recipe, generators, scorer)

    def shortlist(self, recipe: Recipe, size: int) -> Ints:
        modulus = _modulus(recipe)
        found = [beam_search(modulus, columns_of(recipe))]
        if Korobov().exists(recipe):
            found.append(np.sort(Korobov().shortlist(recipe, size), axis=1))
        in_turn = [group[row] for row in range(size) for group in found if row < len(group)]
        return np.array(in_turn[:size], dtype=np.int64)

    def neighbours(self, recipe: Recipe, generator: Generator) -> Ints:
        """Generators with one entry replaced, and those with the same columns in another order."""
        modulus, entries = _modulus(recipe), np.array(generator)
        unused = random_stream(generator).permutation(np.setdiff1d(units(modulus), entries))
        unused = unused[: 20_000 // len(entries)]
        replaced = np.tile(entries, (len(unused), len(entries) - 1, 1))
        indices = np.arange(1, len(entries))
        replaced[:, indices - 1, indices] = unused[:, None]
        divided = np.outer(inverses(modulus)[entries], entries) % modulus
        mirrored = np.where(np.eye(len(entries), dtype=bool), modulus - entries, entries)[1:]
        rows = np.sort(np.vstack([mirrored, divided, replaced.reshape(-1, len(entries))]), axis=1)
        return rows[(np.diff(rows, axis=1) > 0).all(axis=1)]


class Korobov(Lattice):
    """Generators (1, a, a², …)."""

    hint = "A number a coprime to N, or its powers 1, a, a², …"
    requirement = "be coprime to {name} = {modulus} and have {length} different powers"

    def bases(self, recipe: Recipe) -> Ints:
        coprimes = units(_modulus(recipe))
        powers = power_table(coprimes, columns_of(recipe), _modulus(recipe))
        return coprimes[(powers[:, 1:] != 1).all(axis=1)] if super().exists(recipe) else coprimes[:0]

    def exists(self, recipe: Recipe) -> bool:
        return len(self.bases(recipe)) > 0

    def why_not(self, recipe: Recipe) -> str:
        return (
            f"{recipe.method} needs a number with {columns_of(recipe)} different powers modulo "
            f"{_modulus_name(recipe)}, and {_modulus(recipe)} has none."
        )

    def check(self, recipe: Recipe, generator: Generator) -> Generator:
        modulus, length, bases = _modulus(recipe), columns_of(recipe), self.bases(recipe)
        if generator == (1,) and length == 1:
            return generator
        if len(generator) not in (1, length):
            raise DesignError(f"Give a alone, such as {bases[0]}, or all {length} of its powers.", "generator")
        base = generator[:2][-1]
        if base not in bases:
            needs = self.requirement.format(name=_modulus_name(recipe), modulus=modulus, length=length)
            message = f"For {recipe.method}, a must {needs}, and {base} does not. Try {_nearest(bases, base)}."
            raise DesignError(message, "generator")
        powers = tuple(pow(base, exponent, modulus) if exponent else 1 for exponent in range(length))
        if len(generator) > 1 and generator != powers:
            message = f"The powers of {base} are {powers}. Use those, or use glp for a free choice."
            raise DesignError(message, "generator")
        return powers

    def count(self, recipe: Recipe) -> int:
        return len(self.candidates(recipe))

    def candidates(self, recipe: Recipe) -> Ints:
        powers = power_table(self.bases(recipe), columns_of(recipe), _modulus(recipe))
        return powers if columns_of(recipe) > 1 else powers[:1]

    def shortlist(self, recipe: Recipe, size: int) -> Ints:
        return most_promising(self.candidates(recipe), _modulus(recipe), size)

    def neighbours(self, recipe: Recipe, generator: Generator) -> Ints:
        return Generators.neighbours(self, recipe, generator)


class PrimitiveRoot(Korobov):
    hint = "A primitive root a of N, or its powers 1, a, a², …"
    requirement = "be a primitive root of {name} = {modulus}"

    def bases(self, recipe: Recipe) -> Ints:
        roots = primitive_roots(_modulus(recipe))
        return roots if Lattice.exists(self, recipe) else roots[:0]

    def why_not(self, recipe: Recipe) -> str:
        if len(primitive_roots(_modulus(recipe))):
            return Lattice.why_not(self, recipe)
        return (
            f"pmp needs {_modulus_name(recipe)} = 2, 4, pˡ or 2pˡ for an odd prime p, "
            f"and {_modulus(recipe)} is none of these."
        )


def _best_shift(recipe: Recipe, levels: Ints, job: Job) -> Generator:
    """Improve one column's shift at a time, for two passes. The zero shift is the start, so nothing is lost."""
    scorer, (n, columns) = scorer_of(recipe), levels.shape
    tried = int(np.clip(_SHIFT_BUDGET / (2 * columns * scorer.screening_cost), 2, n))
    steps = np.arange(tried) * n // tried
    shift = np.zeros(columns, dtype=np.int64)
    turns = int(np.clip(_SHIFT_BUDGET / (tried * scorer.screening_cost), 1, 2 * columns))
    for turn in range(turns):
        shifts = np.tile(shift, (tried, 1))
        shifts[:, turn % columns] = (shift[turn % columns] + steps) % n

        def shifted(indices: Ints, shifts: Ints = shifts) -> Ints:
            return _shifted(levels, shifts[indices])

        report = job.report.step(turn, turns)
        shift = shifts[select_levels(scorer, shifted, np.arange(tried), 1, report)[0]]
    return tuple(shift.tolist())


def _parse_shift(value: object) -> OptionValue:
    if value is True or (isinstance(value, str) and value.strip().lower() in (_SEARCH, "true")):
        return _SEARCH
    return None if value is False else whole_numbers(value, "shift")


def _searches(recipe: Recipe) -> bool:
    return bool(recipe.option("shift") == _SEARCH)


def _method(name: str, label: str, summary: str, lattice: Lattice) -> Method:
    def make(recipe: Recipe, job: Job) -> Design:
        generator = np.array([recipe.generator], dtype=np.int64)
        if _searches(recipe):
            shift = _best_shift(recipe, lattice.levels(recipe, generator)[0], job)
            recipe = replace(recipe.with_options(shift=shift), criterion=None)
        return Design.from_cube(centres(lattice.levels(recipe, generator)[0], recipe.n), recipe)

    options = (
        flag_option("leave_one_out", "Leave one out", "Build the lattice for N + 1 and drop its last run."),
        Option(
            "shift",
            "Shift",
            "Add one number a column to the levels, or “search” for the best.",
            None,
            _parse_shift,
            sized=True,
            example="3, 7 or search",
        ),
    )
    return Method(
        name, label, summary, make, lattice, options, searches=_searches, latin=True, check=lattice.check_size
    )


GLP = _method("glp", "Good lattice points", "Multiples of one generator, wrapped around the cube.", Lattice())
PMP = _method("pmp", "Primitive-root lattice", "A lattice from the powers of a primitive root.", PrimitiveRoot())
KOROBOV = _method("korobov", "Korobov lattice", "A lattice from the powers of any one number.", Korobov())
