"""Orthogonal arrays of strength 2, as starts for `u_type`: Rao and Hamming's, Paley's, and from difference schemes.

Every pair of levels occurs equally often, which annealing seldom finds. Arrays have the shape (columns, runs).
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from evenfill.search.bits import below, xorshift
from evenfill.support.arrays import Floats, Ints
from evenfill.support.compiled import kernel
from evenfill.support.fields import addition_table, multiplication_table, prime_power

_MOST_COLUMNS = 400


def is_orthogonal(columns: Ints, counts: Sequence[int]) -> bool:
    return all(
        np.ptp(np.bincount(a * q + b, minlength=p * q)) == 0 for (a, p), (b, q) in combinations(zip(columns, counts), 2)
    )


def rao_hamming(q: int, power: int) -> Ints:
    """The Rao–Hamming array of q^power runs: its columns are linear forms over GF(q), no two of them proportional."""
    add, times = addition_table(q), multiplication_table(q)
    digits = np.indices((q,) * power).reshape(power, -1)
    leading = digits[(digits != 0).argmax(axis=0), np.arange(q**power)]
    forms = digits[:, leading == 1]
    forms = forms[:, np.argsort(-(forms != 0).sum(axis=0) % power, kind="stable")[:_MOST_COLUMNS]]
    array = np.zeros((forms.shape[1], q**power), dtype=np.int64)
    for coefficients, values in zip(forms, digits):
        array = add[array, times[coefficients[:, None], values]]
    return array


def _hadamard(n: int) -> Ints | None:
    """The n − 1 two-level columns of Paley's Hadamard matrix, after Sylvester's doubling if n needs it."""
    if n % 4 or n > _MOST_COLUMNS:
        return None
    if prime_power(n - 1):
        is_residue = np.isin(addition_table(n - 1), np.diag(multiplication_table(n - 1))[1:])
        return np.column_stack([is_residue, np.ones(n - 1)]).astype(np.int64)
    half = _hadamard(n // 2)
    if half is None:
        return None
    return np.block([[half, half], [half, 1 - half], [np.zeros(n // 2, int), np.ones(n // 2, int)]])


def _prime_array(n: int, counts: Sequence[int], rng: np.random.Generator) -> list[Ints] | None:
    """Orthogonal columns where n and every count are powers of one prime; None, if there are too few."""
    (prime, exponent), most_levels = prime_power(n) or (n, 1), max(counts)
    for q in (prime**power for power in range(1, exponent + 1) if prime**power >= most_levels):
        power = round(math.log(n, q) - 0.4999)
        array = list(rng.permutation(rao_hamming(q, power)))
        wide, narrow = sum(count > prime for count in counts), counts.count(prime)
        pieces = rao_hamming(prime, round(math.log(q, prime)))  # a q-level column can be split into these
        split = max(0, -(-(wide + narrow - len(array)) // max(len(pieces) - 1, 1)))
        if wide + split <= len(array) and (len(pieces) > 1 or not split):
            return [np.resize(c, n) for c in (*array[split:], *(piece[c] for c in array[:split] for piece in pieces))]
    return None


def field_array(n: int, counts: Sequence[int], rng: np.random.Generator) -> Ints | None:
    """Orthogonal columns, enough for each count to get one with a multiple of that many levels; or else None.

    The arrays for different primes are crossed. If that gives fewer than n runs, relabelled copies are stacked.
    """
    if set(counts) == {2} and not prime_power(n) and len(counts) < n and (array := _hadamard(n)) is not None:
        return array
    primes = [power[0] for count in counts if (power := prime_power(count))]
    if len(primes) < len(counts):
        return None
    columns, runs = [], 1
    for prime in sorted(set(primes)):
        own, size = [count for count, p in zip(counts, primes) if p == prime], math.gcd(n, prime**40)
        found = _prime_array(size, own, rng) if size >= max(own) else None
        if found is None:
            return None
        columns += [np.resize(np.repeat(column, runs), n) for column in found]
        runs *= size
    for column in columns:
        for copy in column.reshape(-1, runs)[1:]:
            copy[:] = rng.permutation(column.max() + 1)[copy]
    return np.array(columns)


@kernel
def _even_out_differences(
    scheme: Ints, minus: Ints, counts: Ints, acceptance: Floats, random: NDArray[np.uint64], steps: int
) -> None:
    """Anneal a difference scheme, until the differences of any two columns take each value equally often."""
    (k, rows), q, bits = scheme.shape, len(minus), random[0]
    imbalance = -(k * (k - 1) // 2) * ((rows // q) ** 2 * q + (2 * (rows // q) + 1) * (rows % q))
    for c in range(k):
        for other in range(k):
            for row in range(rows):
                difference = minus[scheme[c, row], scheme[other, row]]
                imbalance += (2 * counts[c, other, difference] + 1) * (c < other)
                counts[c, other, difference] += 1
    for step in range(steps):
        if imbalance == 0:
            break
        bits = xorshift(bits)
        c, row = below(bits, 0, k), below(bits, 20, rows)
        old, change = scheme[c, row], 0
        new = (old + 1 + below(bits, 40, q - 1)) % q
        for other in range(k):
            entry = scheme[other, row]
            change += (counts[c, other, minus[new, entry]] - counts[c, other, minus[old, entry]] + 1) * (other != c)
        if change > 0:
            bits = xorshift(bits)
            stage = step * len(acceptance) // steps
            if change >= acceptance.shape[1] or below(bits, 30, 1 << 20) >= acceptance[stage, change] * (1 << 20):
                continue
        for other in range(k):
            entry = scheme[other, row]
            if other != c:
                counts[c, other, minus[old, entry]] -= 1
                counts[other, c, minus[entry, old]] -= 1
                counts[c, other, minus[new, entry]] += 1
                counts[other, c, minus[entry, new]] += 1
        scheme[c, row], imbalance = new, imbalance + 2 * change


def difference_array(n: int, q: int, k: int, steps: int, rng: np.random.Generator) -> Ints:
    """k columns of q levels from a searched difference scheme (Bose and Bush): orthogonal, or nearly so."""
    rows, add = n // q, addition_table(q)
    extra_column = rows % q == 0  # the index of the scheme's row, modulo q, then gives one more column
    scheme = rng.integers(0, q, (k - 1 if extra_column else k, rows))
    minus = np.ascontiguousarray(add[:, (add == 0).argmax(axis=1)])
    temperatures = np.linspace(1.0, 0.45, 16) * (0.17 + 0.045 * k)
    acceptance = np.exp(-np.arange(16) / temperatures[:, None]).round(7)
    counts = np.zeros((k, k, q), dtype=np.int64)
    _even_out_differences(scheme, minus, counts, acceptance, rng.integers(1, 2**63, 1, dtype=np.uint64), steps)
    array: Ints = add[scheme].reshape(len(scheme), n)
    return np.vstack([array, np.arange(n) // q % q]) if extra_column else array


@kernel
def label_array(
    array: Ints, chosen: Ints, labels: Ints, tables: Floats, singles: Floats, random: NDArray[np.uint64], steps: int
) -> None:
    """Lower the discrepancy by relabelling a column's levels, or by taking a spare column instead.

    Factor c has the level `labels[c, v]` where the array's column `chosen[c]` has v. `tables[c]` holds the pair factors
    of its levels, and `singles[c]` their single-run factors.
    """
    (k, q), n, bits = labels.shape, array.shape[1], random[0]
    levels, trial = np.empty((k, n), dtype=np.int64), np.empty(n, dtype=np.int64)
    relabelled = np.empty(q, dtype=np.int64)
    pair, single, sizes = np.ones((n, n)), np.ones(n), np.zeros(len(array), dtype=np.int64)
    for column in range(len(array)):
        for i in range(n):
            sizes[column] = max(sizes[column], array[column, i] + 1)
    for c in range(k):
        for i in range(n):
            levels[c, i] = labels[c, array[chosen[c], i]]
            single[i] *= singles[c, levels[c, i]]
            for j in range(i + 1):
                pair[i, j] *= tables[c, levels[c, i], levels[c, j]]
    mean_change = 0.0
    for step in range(steps):
        bits = xorshift(bits)
        c, column = below(bits, 0, k), below(bits, 20, len(array))
        size = sizes[chosen[c]]
        for other in range(k):
            column = chosen[c] if column == chosen[other] or sizes[column] != size or step % 3 == 0 else column
        for v in range(size):
            relabelled[v] = labels[c, v]
        for _ in range(1 + below(bits, 40, 3)):
            bits = xorshift(bits)
            u, v = below(bits, 0, size), below(bits, 20, size)
            relabelled[u], relabelled[v] = relabelled[v], relabelled[u]
        change = 0.0
        for i in range(n):
            trial[i] = relabelled[array[column, i]]
            change -= n * single[i] * (singles[c, trial[i]] / singles[c, levels[c, i]] - 1)
            for j in range(i + 1):
                ratio = tables[c, trial[i], trial[j]] / tables[c, levels[c, i], levels[c, j]]
                change += pair[i, j] * (ratio - 1) * (0.5 if i == j else 1.0)
        mean_change += (abs(change) - mean_change) / min(step + 1, 50)
        if change > 0.3 * mean_change * max(0.8 - step / steps, 0.0) * below(bits, 44, 1000) / 1000:
            continue
        for i in range(n):
            single[i] *= singles[c, trial[i]] / singles[c, levels[c, i]]
            for j in range(i + 1):
                pair[i, j] *= tables[c, trial[i], trial[j]] / tables[c, levels[c, i], levels[c, j]]
        for i in range(n):
            levels[c, i] = trial[i]
        for v in range(size):
            labels[c, v] = relabelled[v]
        chosen[c] = column
