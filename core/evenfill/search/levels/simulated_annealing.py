"""Simulated annealing for an L2 discrepancy by swaps within columns of levels or categories. `u_type` calls it."""

from collections.abc import Iterator, Sequence

import numpy as np

from evenfill.criteria.l2_form import Columns
from evenfill.search.levels.annealing_kernel import STEPS_PER_ADJUSTMENT, anneal_levels
from evenfill.support.arrays import Flags, Floats, fresh

_FALL = 6  # over a cooling schedule, the target acceptance rate falls by this factor
_PIECE = 2**24  # steps times runs, between two chances to stop


class LevelWalk:
    """One annealing walk. The last runs of `x` are fixed, and those that are `exclusive` may not be repeated."""

    def __init__(
        self, form: Columns, x: Floats, exclusive: Flags, locked: Sequence[int], rng: np.random.Generator
    ) -> None:
        (k, n), movable = x.shape, x.shape[1] - len(exclusive)
        padded = np.pad(x, ((0, 0), (0, -n % 4)), mode="edge")  # spares the kernel a scalar loop over the last runs
        half, single = form.parts(padded)
        self._n, self._columns, self._best, self._shapes = n, (padded, half, single), padded.copy(), form.shapes
        self._products = fresh([(2 * half[:, :n]).prod(axis=0), single[:, :n].prod(axis=0)])
        self._pair = form.pairs(padded, movable)
        self._pair[:, n:] = self._pair[np.arange(movable), np.arange(movable)] = 0.0
        self._order = np.argsort(x[:, :movable], axis=1, kind="stable")
        indices = (np.unique(column, return_inverse=True)[1] for column in x)
        codes = np.array([np.take(rng.integers(0, 2**55, n), index) for index in indices])
        hashed = np.concatenate([np.ones(movable, dtype=np.bool_), exclusive])
        keys = np.where(hashed, codes.sum(axis=0), -1 - np.arange(n))
        self._marks, self._random = (codes, keys), rng.integers(1, 2**63, 1, dtype=np.uint64)
        alike = np.equal.outer(keys[:movable], keys)
        repeats = alike[:, movable:].sum() + (alike[:, :movable].sum() - movable) / 2
        self._state = np.array([0.0, 1e-3 / n * float(self._products[0].mean()), 0.0, repeats, repeats, 0.0])
        levels = [len(np.unique(column[:movable])) for column in x]
        columns = [c for c in range(k) if c not in locked and levels[c] > 1]
        self._moves = np.array([(c, *_reach(form, c, movable, levels[c])) for c in columns])
        # Designs freeze at a higher acceptance rate the more columns, and the more levels, they have.
        level_scale = float(np.mean([min(q / 20, 1) * min(q / 16 + 0.1, 1) for q in levels]))
        self._share = min(0.55 * max(k - 1.3, 0.7) / (k + 3.5), 0.05 + movable / 90) * level_scale
        self._warmed_up = False

    def run(self, steps: int, span: tuple[float, float], temperature: float, length: int) -> Iterator[None]:
        """Take `steps` of the `length` steps of a cooling schedule, from the fraction `span[0]` of it to `span[1]`.

        It yields between pieces of that work.
        """
        if not len(self._moves):
            return
        first_rate = self._share * temperature
        if not self._warmed_up:
            yield from self._anneal(min(16_384, length), (first_rate, first_rate, 0.3))
            self._warmed_up = True
        start, end = (first_rate / _FALL**part for part in span)
        yield from self._anneal(steps, (start, end, float(np.clip(30_000 / length, 0.005, 0.1))))

    def _anneal(self, steps: int, steering: tuple[float, float, float]) -> Iterator[None]:
        arrays = (self._columns, self._shapes, self._moves, self._products, self._pair, self._order, self._marks)
        size = STEPS_PER_ADJUSTMENT * (_PIECE // (self._n * STEPS_PER_ADJUSTMENT) + 1)
        for start in range(0, steps, size):
            if start:
                yield
            anneal_levels(*arrays, self._best, self._state, self._random, steps, steering, (start, start + size))

    @property
    def best(self) -> Floats:
        return fresh(self._best[:, : self._n])


def _reach(form: Columns, column: int, runs: int, levels: int) -> tuple[int, bool]:
    """How many ranks a swap may span, and whether the last rank is next to the first."""
    if form.categories[column] or levels == 2:
        return runs - 1, True
    span = max(round(runs**0.8 / 5), round(1.4 * runs / levels), 2)
    return min(span, runs - 1), form.wraps
