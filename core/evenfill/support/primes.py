"""The number theory behind lattices and sequences."""

import math
from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from evenfill.support.arrays import Ints


def is_prime(number: int) -> bool:
    return number > 1 and all(number % divisor for divisor in range(2, math.isqrt(number) + 1))


def primes_from(start: int) -> Iterator[int]:
    return filter(is_prime, count(start))


def first_primes(how_many: int, start: int = 2) -> list[int]:
    return list(islice(primes_from(start), how_many))


def units(modulus: int) -> Ints:
    """The numbers from 1 up that are below the modulus and coprime to it; just 1 for modulus 1."""
    numbers = np.arange(1, max(modulus, 2))
    coprime: Ints = numbers[np.gcd(numbers, modulus) == 1]
    return coprime


def power_table(bases: Ints, length: int, modulus: int) -> Ints:
    """Rows (1, a, a², …), reduced at every step so that nothing overflows."""
    table = np.ones((len(bases), length), dtype=np.int64)
    for column in range(1, length):
        table[:, column] = table[:, column - 1] * bases % modulus
    return table


def _powers(bases: Ints, exponent: int, modulus: int) -> Ints:
    return np.array([pow(base, exponent, modulus) for base in bases.tolist()], dtype=np.int64)


def inverses(modulus: int) -> Ints:
    """A table whose entry h is the inverse of h, for every unit h."""
    table = np.zeros(modulus + 1, dtype=np.int64)
    table[units(modulus)] = _powers(units(modulus), -1, modulus)
    return table


def primitive_roots(modulus: int) -> Ints:
    if modulus == 1:
        return np.empty(0, dtype=np.int64)
    roots = units(modulus)
    order = len(roots)
    for prime in (p for p in range(2, order + 1) if order % p == 0 and is_prime(p)):
        roots = roots[_powers(roots, order // prime, modulus) != 1]
    return roots
