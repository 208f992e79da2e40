"""Search the U-type designs (Fang): each factor uses its levels equally often, and only their pairing changes.

A plan in a box for an L2 discrepancy comes here. Two chains restart from orthogonal arrays, a lattice or shuffled
columns, and improve each start by tabu search or simulated annealing.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from evenfill.criteria import get_criterion
from evenfill.criteria.l2_form import Columns
from evenfill.search.effort import CHAINS, restart_length
from evenfill.search.levels import orthogonal_arrays, tabu_search
from evenfill.search.levels.simulated_annealing import LevelWalk
from evenfill.search.rows_to_fill import RowsToFill, distinct_levels
from evenfill.search.selection import TIE
from evenfill.support.arrays import Floats, Ints, ranks
from evenfill.support.parallel import run_all
from evenfill.support.progress import Reporter
from evenfill.support.randomness import random_stream

# Each chain's budget in estimated nanoseconds, and the number of rounds that it is split into.
EFFORTS = {"quick": (1e8, 4), "normal": (1.5e9, 20), "thorough": (1.4e10, 100)}
_MOST_ARRAY_RUNS = 1400
# A chain restarts after this many steps, times (runs × factors)²: the first often, and the second seldom.
_RESTART_AFTER = (30, 300)
# Above this many runs × factors, tabu search can afford few moves, so the second chain anneals instead.
_MOST_FOR_TABU_ALONE = 900


@dataclass(frozen=True, eq=False)
class _Found:
    """A scored design: its (k, n) coordinates, its discrepancy, and whether its pairs of levels are orthogonal."""

    x: Floats
    value: float
    is_even: bool
    # Compared before the value: the number of repeated runs, and whether orthogonality is wanted but missing.
    faults: tuple[int, bool]

    def beats(self, other: "_Found | None") -> bool:
        if other is None or self.faults != other.faults:
            return other is None or self.faults < other.faults
        if abs(self.value - other.value) <= TIE * other.value + 1e-13:
            return self.is_even and not other.is_even
        return self.value < other.value


class UTypeSearch:
    def __init__(self, to_fill: RowsToFill, criterion: str, effort: str) -> None:
        self._to_fill, self._effort, self._movable = to_fill, effort, to_fill.count
        region = to_fill.region
        self._columns = region.varying
        self._factors = [region.ranges[column] for column in self._columns]
        even = np.column_stack([to_fill.even_column(column) for column in range(len(region.ranges))])
        self._settings = np.vstack([to_fill.digits.rounded(even), to_fill.fixed])
        form = get_criterion(criterion).l2_form
        assert form is not None
        self._form = Columns(form, self._factors)
        self._x = self._form.coordinates(region.points_of(self._settings)[:, self._columns])
        self._few = [c for c, column in enumerate(self._columns) if to_fill.has_few_levels(column)]
        self._counts = {c: self._factors[c].count or 0 for c in self._few}
        self._paired = [] if len(to_fill.fixed) else self._can_be_orthogonal()
        self._keeps_pairs = effort != "thorough" or len(self._paired) < len(self._x)
        self._could_be_even = self._is_even = False

    @property
    def gave_up_even_pairs(self) -> bool:
        """Whether an orthogonal array was found, and a design of lower discrepancy was preferred."""
        return self._could_be_even and not self._is_even

    def _can_be_orthogonal(self) -> list[int]:
        """Factors, taken from the fewest levels up, such that any two level counts' product divides the runs."""
        paired: list[int] = []
        for c in sorted(self._few, key=self._counts.__getitem__):
            if all(self._movable % (self._counts[c] * q) == 0 for q in (1, *(self._counts[other] for other in paired))):
                paired.append(c)
        return paired if len(paired) > 1 else []

    def rounds(self, seed: int, guide: Floats | None, report: Reporter) -> Iterator[Floats]:
        """The best settings so far, after each round. `guide` has points whose ranks make a good start."""
        (cost, rounds), cells = EFFORTS[self._effort], self._movable * len(self._x)
        cost = max(cost, min(5e6 * cells**0.5, 1e9))
        per_round = int(min(cost / (40 + 1.2 * self._to_fill.total), 3000 * cells**2 + 20 * cells**3)) // rounds + 1
        chains = [self._chain(per_round, rounds, chain, random_stream([seed, chain]), guide) for chain in range(CHAINS)]
        best = None
        for done in range(rounds):
            ends: dict[int, _Found] = {}
            while waiting := [at for at in range(CHAINS) if at not in ends]:
                report(done / rounds, "Spreading the runs")
                ends |= {at: end for at, end in zip(waiting, run_all(next, [chains[at] for at in waiting])) if end}
            for _, found in sorted(ends.items()):
                best = found if found.beats(best) else best
            assert best is not None
            self._is_even = best.is_even
            yield self._settings_of(best.x)

    def _settings_of(self, x: Floats) -> Floats:
        settings = self._settings[: self._movable].copy()
        for c, column in enumerate(self._columns):
            settings[np.argsort(x[c, : self._movable], kind="stable"), column] = self._settings[: self._movable, column]
        return settings

    def _arranged(self, order: Floats | Ints) -> Floats:
        """The design whose columns hold the same values, permuted to have the ranks of the rows of `order`."""
        x = self._x.copy()
        x[:, : self._movable] = np.take_along_axis(x, ranks(order.T).T - 1, axis=1)
        return x

    def _scored(self, x: Floats) -> _Found:
        repeats = len(self._to_fill.repeating(self._settings_of(x)))
        levels = np.array([np.unique(x[c], return_inverse=True)[1] for c in self._paired])
        even = bool(self._paired) and orthogonal_arrays.is_orthogonal(levels, [self._counts[c] for c in self._paired])
        if even and not repeats:
            self._could_be_even = True
        return _Found(x, self._form.value(x), even, (repeats, self._keeps_pairs and not even))

    def _chain(
        self, per_round: int, rounds: int, chain: int, rng: np.random.Generator, guide: Floats | None
    ) -> Iterator[_Found | None]:
        """The best at the end of each round, and None at each chance to stop within one."""
        cells = self._movable * len(self._x)
        length = restart_length(per_round * rounds, max(_RESTART_AFTER[chain] * cells**2, 100_000))
        best, left = None, per_round
        for restart in count():
            for x, locked, temperature, steps in self._starts(restart, chain, length, rng, guide):
                found = self._scored(x)
                best = found if found.beats(best) else best
                walk, done = self._walk(x, locked, chain, found.faults[0], rng), 0
                while done < steps:
                    now = min(left, steps - done)
                    yield from walk.run(now, (done / steps, (done + now) / steps), temperature, steps)
                    done, left = done + now, left - now
                    found = self._scored(walk.best)
                    best = found if found.beats(best) else best
                    if left == 0:
                        yield best or found
                        left = per_round

    def _walk(
        self, x: Floats, locked: list[int], chain: int, repeats: int, rng: np.random.Generator
    ) -> LevelWalk | tabu_search.TabuWalk:
        few = len(self._few) == len(x) and max(self._counts.values()) <= tabu_search.MOST_LEVELS
        small = self._movable <= tabu_search.MOST_RUNS and (chain == 0 or x.size <= _MOST_FOR_TABU_ALONE)
        if few and small and not (locked or repeats or len(self._to_fill.fixed)):
            return tabu_search.TabuWalk(self._form, x, rng)
        return LevelWalk(self._form, x, self._to_fill.exclusive, locked, rng)

    def _starts(
        self, restart: int, chain: int, length: int, rng: np.random.Generator, guide: Floats | None
    ) -> Iterator[tuple[Floats, list[int], float, int]]:
        """The starts of one restart: coordinates, columns to leave alone, relative temperature and number of steps."""
        shuffled = self._arranged(rng.random((len(self._x), self._movable)))
        if (array := self._from_array(shuffled, restart + chain, length, rng)) is not None:
            if len(self._paired) < len(self._x) and self._scored(array).is_even:
                yield array, self._paired, 1.0, length
                return
            yield array, [], 0.3, max(length // 8, 1)
        if restart == 0 and self._to_fill.unused is not None and len(self._few) == len(self._x):
            distinct = distinct_levels(self._movable, list(self._counts.values()))
            yield self._arranged(distinct), [], 0.5, max(length // 8, 1)
        yield (shuffled, [], 1.0, length) if guide is None else (self._arranged(guide.T), [], (0.5, 1.0)[chain], length)

    def _from_array(self, shuffled: Floats, turn: int, length: int, rng: np.random.Generator) -> Floats | None:
        """`shuffled` with its few-level columns from the best of some orthogonal arrays; None, if there is none."""
        n, columns = self._movable, self._paired or self._few
        counts = [self._counts[c] for c in columns]
        if len(self._to_fill.fixed) or len(columns) < 2 or n > _MOST_ARRAY_RUNS:
            return None
        alike = len(set(counts)) == 1 and n % counts[0] == 0 and n > counts[0] and 2 < len(counts) <= n // counts[0] + 3
        steps = int(min(100 * len(counts), 20 + 20 * length / n))
        best = None
        for attempt in range(int(np.clip(length / (steps * n), 1, 12))):
            array = orthogonal_arrays.field_array(n, counts, rng) if self._paired else None
            if alike and (array is None or (turn % 2 and attempt == 1)):
                array = orthogonal_arrays.difference_array(n, counts[0], len(counts), length // 6, rng)
            if array is None:
                return None
            x = shuffled.copy()
            x[columns] = self._labelled(array, columns, steps, rng)
            best = found if (found := self._scored(x)).beats(best) else best
        return best.x if best else None

    def _labelled(self, array: Ints, columns: list[int], steps: int, rng: np.random.Generator) -> Floats:
        """Values for `columns`, from the array's columns and level permutations of least discrepancy."""
        sizes, values = (array.max(axis=1) + 1).tolist(), [np.unique(self._x[c]) for c in columns]
        spare, widest = sorted(rng.permutation(len(array)).tolist(), key=sizes.__getitem__), max(sizes)
        chosen, labels = np.zeros(len(columns), dtype=np.int64), np.zeros((len(columns), widest), dtype=np.int64)
        tables, singles = np.ones((len(columns), widest, widest)), np.ones((len(columns), widest))
        for at in sorted(range(len(columns)), key=lambda at: -len(values[at])):
            q = len(values[at])
            chosen[at] = spare.pop(next(index for index, one in enumerate(spare) if sizes[one] % q == 0))
            labels[at, : sizes[chosen[at]]] = rng.permutation(sizes[chosen[at]]) % q
            tables[at, :q, :q], singles[at, :q] = self._form.tables(columns[at], values[at])
        random = rng.integers(1, 2**63, 1, dtype=np.uint64)
        orthogonal_arrays.label_array(np.ascontiguousarray(array), chosen, labels, tables, singles, random, steps)
        return np.array([own[labels[at, array[chosen[at]]]] for at, own in enumerate(values)])
