"""Plan in a box, for a discrepancy: every factor uses its levels equally often, and only their pairing is searched."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count as counting

import numpy as np

from evenfill.criteria.l2 import FORMS, Columns
from evenfill.search import orthogonal, tabu
from evenfill.search.annealing import LANES
from evenfill.search.level_walk import LevelWalk
from evenfill.search.selection import TIE
from evenfill.search.vacancies import Vacancies, distinct_levels
from evenfill.support.arrays import Floats, Ints, ranks
from evenfill.support.parallel import run_all
from evenfill.support.randomness import random_stream

# Nominal nanoseconds a lane, and the rounds that they fill.
EFFORTS = {"quick": (1e8, 4), "normal": (1.5e9, 20), "thorough": (1.4e10, 100)}
_MOST_ARRAY_RUNS = 1400
# Steps for each squared number of values to place: one lane restarts often, and the other seldom.
_RESTART_AFTER = (30, 300)
# With more values to place, a tabu search takes few moves, so one lane anneals instead.
_MOST_FOR_TABU_ALONE = 900


@dataclass(frozen=True, eq=False)
class _Found:
    """Coordinates by column, with the runs to place first."""

    x: Floats
    value: float
    orthogonal: bool
    # What counts before the value: the number of repeats, and whether pairs of levels are uneven against our wish.
    faults: tuple[int, bool]

    def beats(self, other: "_Found | None") -> bool:
        if other is None or self.faults != other.faults:
            return other is None or self.faults < other.faults
        if abs(self.value - other.value) <= TIE * other.value + 1e-13:
            return self.orthogonal and not other.orthogonal
        return self.value < other.value


class Balancing:
    def __init__(self, vacancies: Vacancies, criterion: str, effort: str) -> None:
        self._vacancies, self._effort, self._free = vacancies, effort, vacancies.count
        region = vacancies.region
        self._columns = region.varying
        self._factors = [region.ranges[column] for column in self._columns]
        even = np.column_stack([vacancies.even_column(column) for column in range(len(region.ranges))])
        self._settings = np.vstack([vacancies.digits.rounded(even), vacancies.fixed])
        self._form = Columns(FORMS[criterion], self._factors)
        self._x = self._form.coordinates(region.points_of(self._settings)[:, self._columns])
        self._few = [c for c, column in enumerate(self._columns) if vacancies.has_few_levels(column)]
        self._counts = {c: self._factors[c].count or 0 for c in self._few}
        self._paired = self._can_be_orthogonal()
        self._keeps_pairs = effort != "thorough" or len(self._paired) < len(self._x)
        self._could_be_even = self._is_even = False

    @property
    def gave_up_even_pairs(self) -> bool:
        return self._could_be_even and not self._is_even

    def _can_be_orthogonal(self) -> list[int]:
        """The most factors, from those with the fewest levels up, whose pairs of levels all divide the runs."""
        paired: list[int] = []
        for c in sorted(self._few, key=self._counts.__getitem__) if not len(self._vacancies.fixed) else ():
            if all(self._free % (self._counts[c] * self._counts[other]) == 0 for other in paired):
                paired += [c] * (self._free % self._counts[c] == 0)
        return paired if len(paired) > 1 else []

    def rounds(self, seed: int, guide: Floats | None) -> Iterator[Floats]:
        """The best settings so far, after each round. `guide` has points whose ranks make a good start."""
        (cost, rounds), cells = EFFORTS[self._effort], self._free * len(self._x)
        cost = max(cost, min(5e6 * cells**0.5, 1e9))
        a_round = int(min(cost / (40 + 1.2 * self._vacancies.total), 3000 * cells**2 + 20 * cells**3)) // rounds + 1
        lanes = [self._lane(a_round, rounds, lane, random_stream([seed, lane]), guide) for lane in range(LANES)]
        best = None
        for _ in range(rounds):
            for found in run_all(next, lanes):
                best = found if found.beats(best) else best
            assert best is not None
            self._is_even = best.orthogonal
            yield self._settings_of(best.x)

    def _settings_of(self, x: Floats) -> Floats:
        settings = self._settings[: self._free].copy()
        for c, column in enumerate(self._columns):
            settings[np.argsort(x[c, : self._free], kind="stable"), column] = self._settings[: self._free, column]
        return settings

    def _arranged(self, order: Floats | Ints) -> Floats:
        """The columns' values, ranked as the rows of `order` are."""
        x = self._x.copy()
        x[:, : self._free] = np.take_along_axis(x, ranks(order.T).T - 1, axis=1)
        return x

    def _judged(self, x: Floats) -> _Found:
        repeats = len(self._vacancies.repeating(self._settings_of(x)))
        levels = np.array([np.unique(x[c], return_inverse=True)[1] for c in self._paired])
        even = bool(self._paired) and orthogonal.is_orthogonal(levels, [self._counts[c] for c in self._paired])
        if even and not repeats:
            self._could_be_even = True
        return _Found(x, self._form.value(x), even, (repeats, self._keeps_pairs and not even))

    def _lane(
        self, a_round: int, rounds: int, lane: int, rng: np.random.Generator, guide: Floats | None
    ) -> Iterator[_Found]:
        cells, total = self._free * len(self._x), a_round * rounds
        length = -(-total // max(total // max(_RESTART_AFTER[lane] * cells**2, 100_000), 1))
        best, left = None, a_round
        for turn in counting():
            for x, locked, warmth, steps in self._starts(turn, lane, length, rng, guide):
                found = self._judged(x)
                best = found if found.beats(best) else best
                walk, done = self._walk(x, locked, lane, found.faults[0], rng), 0
                while done < steps:
                    now = min(left, steps - done)
                    walk.run(now, (done / steps, (done + now) / steps), warmth, steps)
                    done, left = done + now, left - now
                    found = self._judged(walk.best)
                    best = found if found.beats(best) else best
                    if left == 0:
                        yield best or found
                        left = a_round

    def _walk(
        self, x: Floats, locked: list[int], lane: int, repeats: int, rng: np.random.Generator
    ) -> LevelWalk | tabu.TabuWalk:
        small = (
            len(self._few) == len(x) and max(self._counts.values()) <= tabu.MOST_LEVELS and self._free <= tabu.MOST_RUNS
        )
        if (
            small
            and (lane == 0 or x.size <= _MOST_FOR_TABU_ALONE)
            and not (locked or repeats or len(self._vacancies.fixed))
        ):
            return tabu.TabuWalk(self._form, x, rng)
        return LevelWalk(self._form, x, self._vacancies.blocks, locked, rng)

    def _starts(
        self, turn: int, lane: int, length: int, rng: np.random.Generator, guide: Floats | None
    ) -> Iterator[tuple[Floats, list[int], float, int]]:
        """Coordinates, the columns to leave as they are, how warm to start, and for how many steps."""
        shuffled = self._arranged(rng.random((len(self._x), self._free)))
        if (array := self._from_array(shuffled, turn + lane, length, rng)) is not None:
            if len(self._paired) < len(self._x) and self._judged(array).orthogonal:
                yield array, self._paired, 1.0, length
                return
            yield array, [], 0.3, max(length // 8, 1)
        if turn == 0 and self._vacancies.unused is not None and len(self._few) == len(self._x):
            yield (
                self._arranged(distinct_levels(self._free, list(self._counts.values()))),
                [],
                0.5,
                max(length // 8, 1),
            )
        yield (shuffled, [], 1.0, length) if guide is None else (self._arranged(guide.T), [], (0.5, 1.0)[lane], length)

    def _from_array(self, shuffled: Floats, turn: int, length: int, rng: np.random.Generator) -> Floats | None:
        n, columns = self._free, self._paired or self._few
        counts = [self._counts[c] for c in columns]
        if len(self._vacancies.fixed) or len(columns) < 2 or n > _MOST_ARRAY_RUNS:
            return None
        alike = len(set(counts)) == 1 and n % counts[0] == 0 and n > counts[0] and 2 < len(counts) <= n // counts[0] + 3
        steps = int(min(100 * len(counts), 20 + 20 * length / n))
        best = None
        for attempt in range(int(np.clip(length / (steps * n), 1, 12))):
            array = orthogonal.field_array(n, counts, rng) if self._paired else None
            if alike and (array is None or (turn % 2 and attempt == 1)):
                array = orthogonal.difference_array(n, counts[0], len(counts), length // 6, rng)
            if array is None:
                return None
            x = shuffled.copy()
            x[columns] = self._labelled(array, columns, steps, rng)
            best = found if (found := self._judged(x)).beats(best) else best
        return best.x if best else None

    def _labelled(self, array: Ints, columns: list[int], steps: int, rng: np.random.Generator) -> Floats:
        sizes, values = (array.max(axis=1) + 1).tolist(), [np.unique(self._x[c]) for c in columns]
        spare, widest = sorted(rng.permutation(len(array)).tolist(), key=sizes.__getitem__), max(sizes)
        chosen, labels = np.zeros(len(columns), dtype=np.int64), np.zeros((len(columns), widest), dtype=np.int64)
        tables, singles = np.ones((len(columns), widest, widest)), np.ones((len(columns), widest))
        for at in sorted(range(len(columns)), key=lambda at: -len(values[at])):
            q = len(values[at])
            chosen[at] = spare.pop(next(place for place, one in enumerate(spare) if sizes[one] % q == 0))
            labels[at, : sizes[chosen[at]]] = rng.permutation(sizes[chosen[at]]) % q
            tables[at, :q, :q], singles[at, :q] = self._form.tables(columns[at], values[at])
        random = rng.integers(1, 2**63, 1, dtype=np.uint64)
        orthogonal.label_array(np.ascontiguousarray(array), chosen, labels, tables, singles, random, steps)
        return np.array([own[labels[at, array[chosen[at]]]] for at, own in enumerate(values)])
