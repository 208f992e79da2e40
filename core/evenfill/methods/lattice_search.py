"""Promising lattice generators, where there are too many to score: by component-by-component beam search.

A lattice's wrap-around discrepancy needs only one run's differences from the others: O(n) a column,
where other criteria need O(n²). It proposes generators, and the real criterion chooses among them.
"""

import numpy as np

from evenfill.support.arrays import Floats, Ints
from evenfill.support.compiled import kernel
from evenfill.support.primes import units
from evenfill.support.randomness import random_stream

_STEPS = 2e8  # the budget, in multiplications
_WIDEST_BEAM = 64


def _wd2_pair_factors(modulus: int) -> Floats:
    gap = np.arange(modulus) / modulus
    return (1.5 - gap * (1 - gap)) * 0.75


@kernel
def _extension_sums(products: Floats, factors: Floats, entries: Ints, sums: Floats) -> None:
    modulus = len(factors)
    for row in range(len(products)):
        for column in range(len(entries)):
            total, level = 0.0, 0
            for run in range(products.shape[1]):
                level += entries[column]
                level -= modulus if level >= modulus else 0
                total += products[row, run] * factors[level]
            sums[row, column] = total


def _products(generators: Ints, modulus: int) -> Floats:
    """Each generator's product of factors for runs 1..n/2; the other runs mirror these."""
    factors, runs = _wd2_pair_factors(modulus), np.arange(1, modulus // 2 + 1)
    products = np.ones((len(generators), len(runs)))
    for entries in generators.T:
        products *= factors[np.outer(entries, runs) % modulus]
    return products


def most_promising(generators: Ints, modulus: int, size: int) -> Ints:
    """The `size` generators of least wrap-around discrepancy, among as many as the budget covers."""
    affordable = max(size, int(_STEPS / 4 / (modulus * generators.shape[1])))
    tried = generators[:: -(-len(generators) // affordable)]
    sums = [_products(tried[first : first + 64], modulus).sum(axis=1) for first in range(0, len(tried), 64)]
    return tried[np.argsort(np.concatenate(sums), kind="stable")[:size]]


def beam_search(modulus: int, length: int) -> Ints:
    """Increasing generators built component by component, keeping the best few at each step."""
    coprimes, factors = units(modulus)[1:], _wd2_pair_factors(modulus)
    extensions = _STEPS / (length * modulus / 2)
    width = int(np.clip(extensions / max(len(coprimes), 1), 1, _WIDEST_BEAM))
    rng = random_stream(0)
    beam = np.ones((1, 1), dtype=np.int64)
    products, runs = _products(beam, modulus), np.arange(1, modulus // 2 + 1)
    for _ in range(length - 1):
        entries = np.sort(rng.permutation(coprimes)[: max(int(extensions), length)])
        sums = np.empty((len(beam), len(entries)))
        _extension_sums(products, factors, entries, sums)
        sums[(beam[:, :, None] == entries).any(axis=1)] = np.inf
        order = np.argsort(sums, axis=None, kind="stable")[: min(4 * width, np.isfinite(sums).sum())]
        rows, columns = np.unravel_index(order, sums.shape)
        grown = np.sort(np.column_stack([beam[rows], entries[columns]]), axis=1)
        kept = np.sort(np.unique(grown, axis=0, return_index=True)[1])[:width]
        beam = grown[kept]
        products = products[rows[kept]] * factors[np.outer(entries[columns[kept]], runs) % modulus]
    return beam
