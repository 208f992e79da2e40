"""One Metropolis walk of `simulated_annealing`: swap two values in a column, and accept or undo the swap."""

import math

import numpy as np

from evenfill.criteria import families
from evenfill.criteria.coverage import probe_cost
from evenfill.criteria.l2 import FORMS
from evenfill.search.latin.annealing_kernels import DISCREPANCY, MAXIMIN, MAXPRO, anneal, fill_pairs, pair_energy
from evenfill.search.selection import Scorer
from evenfill.spaces.regions import CUBE
from evenfill.support.arrays import Floats, fresh

_PAIR_MODES = {families.L2: DISCREPANCY, families.MAXPRO: MAXPRO, families.MAXIMIN: MAXIMIN}
_PROBES = 8192
# The first and last target acceptance rate, and the gain of the feedback that adapts the temperature to it.
Steering = tuple[float, float, float]


def has_fast_walk(scorer: Scorer) -> bool:
    """Whether the criterion is a sum over pairs of runs, which a kernel updates in O(n) a swap."""
    return scorer.region is CUBE and scorer.criterion.family in _PAIR_MODES


def step_cost(scorer: Scorer) -> float:
    if has_fast_walk(scorer):
        return (85 + 1.7 * scorer.n) * (1.0 if scorer.criterion.l2_form else 1.3)
    return 60_000 + (probe_cost(scorer.n, scorer.k, _PROBES) if scorer.can_screen else scorer.cost)


class PairWalk:
    """A walk in O(n) a swap, by `annealing_kernels`. Swaps change the first `movable` runs of the cube points."""

    def __init__(self, scorer: Scorer, cube: Floats, movable: int, rng: np.random.Generator) -> None:
        n, k = cube.shape
        form = scorer.criterion.l2_form or FORMS["cd2"]  # the other modes ignore it
        self._n, self._mode = n, _PAIR_MODES[scorer.criterion.family]
        # Padding spares the kernel a scalar loop over the last few runs.
        x = np.full((k, -(-n // 4) * 4), 0.5)
        x[:, :n] = cube.T
        # At x = 1 a factor of l2star is 0, which could not be divided out again.
        inner = np.minimum(x, 1 - 1e-6)
        half, single = form.half(inner), form.single(inner)
        self._columns = (x, half, single)
        self._products = fresh([(2 * half[:, :n]).prod(axis=0), single[:, :n].prod(axis=0)])
        self._shape = (form.linear, form.square, k / 6 * n ** (-2 / k))  # last: a typical squared spacing
        self._pair = np.empty((movable, x.shape[1]))
        fill_pairs(self._mode, x, half, form.linear, form.square, self._pair)
        self._pair[:, n:] = self._pair[0, 0]
        self._order = np.argsort(x[:, :movable], axis=1, kind="stable")
        self._best, self._random = x.copy(), rng.integers(1, 2**63, 1, dtype=np.uint64)
        if self._mode == DISCREPANCY:
            self._state = np.array([0.0, 1e-3 / n * float(self._pair.max()), 0.0])
        else:
            energy = pair_energy(self._mode, self._pair, self._shape[2])
            record = energy if self._mode == MAXPRO else -self._pair.min()
            self._state = np.array([energy, 1e-2 / n, record])

    def run(self, steps: int, reach: int, steering: Steering) -> None:
        arrays = (self._columns, self._products, self._pair, self._order, self._best, self._state, self._random)
        anneal(self._mode, self._shape, *arrays, steps, reach, steering)

    @property
    def best(self) -> Floats:
        return fresh(self._best[:, : self._n].T)

    @property
    def current(self) -> Floats:
        return fresh(self._columns[0][:, : self._n].T)


class GeneralWalk:
    """A walk for any criterion, which scores the whole design after each swap; on fewer probes, if it uses them."""

    def __init__(self, scorer: Scorer, cube: Floats, movable: int, rng: np.random.Generator) -> None:
        self._scorer, self._rng, self._cube = scorer, rng, fresh(cube)
        self._points = fresh(scorer.region.from_cube(self._cube))
        self._order = np.argsort(self._cube[:movable].T, axis=1, kind="stable")
        self._loss = self._record = self._measure()
        self._temperature = 0.01 / len(cube) * (abs(self._loss) if math.isfinite(self._loss) else 1.0) + 1e-300
        self.best = fresh(cube)

    @property
    def current(self) -> Floats:
        return self._cube.copy()

    def _measure(self) -> float:
        scorer, batch = self._scorer, self._points[None]
        values = scorer.estimate(batch, _PROBES, strict=True) if scorer.can_screen else scorer.measure(batch)[0]
        return scorer.criterion.loss(float(values[0]))

    def _ties(self, loss: float, other: float) -> bool:
        return loss == other or abs(loss - other) <= 1e-12 * abs(loss) + self._scorer.rounding(abs(loss)) < math.inf

    def run(self, steps: int, reach: int, steering: Steering) -> None:
        (columns, movable), (first_rate, last_rate, _) = self._order.shape, steering
        for step in range(steps):
            uniforms = self._rng.random(4)
            column, apart = int(uniforms[0] * columns), 1 + int(uniforms[1] * reach)
            low = int(uniforms[2] * (movable - apart))
            rows = self._order[column, [low, low + apart]]
            before = self._points[rows]
            self._cube[rows, column] = self._cube[rows[::-1], column]
            self._points[rows] = self._scorer.region.from_cube(self._cube[rows])
            loss = self._measure()
            # Most swaps leave a worst-case criterion unchanged. Those do not count towards the acceptance rate.
            unchanged = self._ties(loss, self._loss)
            accepted = unchanged or loss - self._loss < -self._temperature * math.log1p(-uniforms[3])
            if accepted:
                self._order[column, [low, low + apart]], self._loss = rows[::-1], loss
                if loss < self._record and not self._ties(loss, self._record):
                    self._record, self.best = loss, self._cube.copy()
            else:
                self._cube[rows, column], self._points[rows] = self._cube[rows[::-1], column], before
            if not unchanged:
                wanted = first_rate * (last_rate / first_rate) ** (step / steps)
                self._temperature *= math.exp(0.05 * (wanted - 1 if accepted else wanted))


Walk = PairWalk | GeneralWalk


def start_walk(scorer: Scorer, cube: Floats, movable: int, rng: np.random.Generator) -> Walk:
    return (PairWalk if has_fast_walk(scorer) else GeneralWalk)(scorer, cube, movable, rng)
