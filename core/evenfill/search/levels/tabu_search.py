"""Tabu search (Glover) for an L2 discrepancy, which `u_type` calls where every factor has few levels.

Each move is the best swap in a column that involves no recently moved value. `sums[c, l, i]` adds up run i's pair
products with the runs at level l of column c, so a swap's change is two short sums and a term for the pair itself.
"""

import numpy as np
from numpy.typing import NDArray

from evenfill.criteria.l2_form import Columns
from evenfill.search.bits import below, xorshift
from evenfill.support.arrays import Floats, Ints, fresh
from evenfill.support.compiled import inlined, kernel

MOST_LEVELS = 12
MOST_RUNS = 100
# After _STALL moves without an improvement come about _KICKS random moves, and a new phase starts.
_STALL, _KICKS = 800, 3


@inlined
def _assign(c: int, a: int, new: int, levels: Ints, table: Floats, pair: Floats, sums: Floats, change: Floats) -> None:
    """Give run `a` the `new` level in column c, and update `pair` and `sums`."""
    k, n = levels.shape
    old = levels[c, a]
    for j in range(n):
        change[j] = pair[a, j] * (table[new, levels[c, j]] / table[old, levels[c, j]] - 1.0)
        sums[c, old, j] -= pair[a, j]
        sums[c, new, j] += pair[a, j]
    levels[c, a] = new
    for j in range(n):
        pair[a, j] += change[j]
        pair[j, a] = pair[a, j]
    for column in range(k):
        row = sums[column, levels[column, a]]
        for j in range(n):
            row[j] += change[j]
        for j in range(n):
            sums[column, levels[column, j], a] += change[j]


@inlined
def _would_repeat(keys: Ints, a: int, b: int, shift: int) -> bool:
    found = keys[a] + shift == keys[b] - shift
    for j in range(len(keys)):
        found |= (keys[j] == keys[a] + shift and j != b) or (keys[j] == keys[b] - shift and j != a)
    return bool(found)


@kernel
def _search(
    levels: Ints,
    best: Ints,
    tables: tuple[Floats, Floats, Ints, Ints],
    pair: Floats,
    state: Floats,
    random: NDArray[np.uint64],
    moves: int,
    tenure: int,
) -> None:
    """Make `moves` swaps. A swapped value is tabu for up to `tenure` moves. `state` is (energy, best energy)."""
    (table, single, codes, counts), (k, n), q = tables, levels.shape, tables[1].shape[1]
    sums, deltas, scratch = np.zeros((k, q, n)), np.empty((q, q, n)), np.empty(n)
    members, sizes, expiry = np.empty((k, q, n), np.int64), np.zeros((k, q), np.int64), np.zeros((k, n), np.int64)
    diag, singles, keys, least_delta = np.ones(n), np.ones(n), np.zeros(n, np.int64), np.empty((q, q))
    ratios, level_sums = np.empty((k, q, q, q)), np.empty((q, n))
    for c in range(k):
        for u in range(q):
            for v in range(q):
                for w in range(q):
                    ratios[c, u, v, w] = table[c, v, w] / table[c, u, w] - 1.0  # relative change as u becomes v
        for i in range(n):
            u = levels[c, i]
            members[c, u, sizes[c, u]], sizes[c, u] = i, sizes[c, u] + 1
            diag[i], singles[i], keys[i] = diag[i] * table[c, u, u], singles[i] * single[c, u], keys[i] + codes[c, u]
            for j in range(n):
                sums[c, u, j] += pair[i, j]
    energy, record, bits, recent_best, since, tolerance = state[0], state[1], random[0], state[0], 0, 1e-11 * diag[0]
    largest, phase_tenure = np.zeros(n), tenure // 2
    for move in range(1, moves + 1):
        bits = xorshift(bits)
        first, kicking = below(bits, 0, k), move - since > _STALL
        lowest, choice = np.inf, (-1, 0, 0, 0, 0)
        for i in range(n):
            largest[i] = 0.0
        for j in range(n):
            for i in range(n):
                largest[i] = pair[j, i] if pair[j, i] > largest[i] else largest[i]
        for turn in range(1 if kicking else k):
            c = first + turn - k * (first + turn >= k)
            for u in range(counts[c]):
                size = sizes[c, u]
                for w in range(counts[c]):
                    for at in range(size):
                        level_sums[w, at] = sums[c, w, members[c, u, at]]
                for v in range(counts[c]):
                    if u == v:
                        continue
                    diag_change = 0.5 * (table[c, v, v] / table[c, u, u] - 1.0)
                    single_change = n * (single[c, v] / single[c, u] - 1.0)
                    smallest = np.inf
                    for at in range(size):
                        i = members[c, u, at]
                        delta = diag[i] * diag_change - singles[i] * single_change
                        for w in range(counts[c]):
                            delta += level_sums[w, at] * ratios[c, u, v, w]
                        deltas[u, v, at], smallest = delta, min(smallest, delta)
                    least_delta[u, v] = smallest
            for u in range(counts[c]):
                for v in range(u):
                    pair_change = ratios[c, u, v, v] + ratios[c, v, u, u]
                    for at in range(sizes[c, u]):
                        a, delta = members[c, u, at], deltas[u, v, at]
                        if delta + least_delta[v, u] - pair_change * largest[a] >= lowest and not kicking:
                            continue  # by this lower bound, no swap of run a can be the best
                        for to in range(sizes[c, v]):
                            b = members[c, v, to]
                            change = delta + deltas[v, u, to] - pair_change * pair[a, b]
                            if kicking:
                                bits = xorshift(bits)
                            score = float(below(bits, 20, 1 << 20)) if kicking else change
                            if score >= lowest - tolerance:
                                continue
                            is_tabu = expiry[c, a] > move or expiry[c, b] > move
                            if is_tabu and energy + change >= record - tolerance:  # aspiration: a new best is allowed
                                continue
                            if _would_repeat(keys, a, b, codes[c, v] - codes[c, u]):
                                continue
                            lowest, choice, scratch[0] = score, (c, u, v, at, to), change
        c, u, v, at, to = choice
        if c < 0:
            continue
        a, b, energy = members[c, u, at], members[c, v, to], energy + scratch[0]
        members[c, u, at], members[c, v, to] = b, a
        for run, old, new in ((a, u, v), (b, v, u)):
            _assign(c, run, new, levels, table[c], pair, sums, scratch)
            diag[run] *= table[c, new, new] / table[c, old, old]
            singles[run] *= single[c, new] / single[c, old]
            keys[run] += codes[c, new] - codes[c, old]
            bits = xorshift(bits)
            expiry[c, run] = move + 2 + below(bits, 0, phase_tenure)
        if energy < recent_best - tolerance or move - since > _STALL + _KICKS:
            if move - since > _STALL:  # short tenures suit many columns and long ones few, so each phase draws its own
                phase_tenure = 2 + below(bits, 20, tenure) * (1 + below(bits, 40, 8)) // 8
            recent_best, since = energy, move
        if energy < record - tolerance:
            record = energy
            for c in range(k):
                for i in range(n):
                    best[c, i] = levels[c, i]
    state[0], state[1], random[0] = energy, record, bits


class TabuWalk:
    """One tabu search, with `LevelWalk`'s interface and no fixed runs. `steps` become moves of the same total cost."""

    def __init__(self, form: Columns, x: Floats, rng: np.random.Generator) -> None:
        self._form, (k, n) = form, x.shape
        values, levels = zip(*(np.unique(column, return_inverse=True) for column in x))
        counts = np.array([len(own) for own in values])
        q = int(counts.max())
        self._values, self._levels = fresh([np.resize(own, q) for own in values]), np.array(levels, dtype=np.int64)
        pair_factors, singles = zip(*(form.tables(c, own) for c, own in enumerate(self._values)))
        self._tables = (fresh(pair_factors), fresh(singles), rng.integers(0, 2**55, (k, q)), counts)
        self._best, self._state, self._random = self._levels.copy(), np.zeros(2), rng.integers(1, 2**63, 1, np.uint64)
        self._steps_a_move = (300 + n * k * (6 + 1.2 * q * q)) / (40 + 1.2 * n)
        self._tenure = max(4, round(8 * (n / k) ** 0.5))

    def run(self, steps: int, span: tuple[float, float], temperature: float, length: int) -> tuple[()]:
        """As `LevelWalk.run`, but in one piece."""
        pair = self._form.pairs(np.take_along_axis(self._values, self._levels, axis=1), self._levels.shape[1])
        np.fill_diagonal(pair, 0.0)
        moves = int(steps / self._steps_a_move) + 1
        _search(self._levels, self._best, self._tables, pair, self._state, self._random, moves, self._tenure)
        return ()

    @property
    def best(self) -> Floats:
        return np.take_along_axis(self._values, self._best, axis=1)
