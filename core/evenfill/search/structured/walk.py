"""Pair up the values of a structured plan by simulated annealing, and then by its own criterion if that is another."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from evenfill.search.effort import CHAINS
from evenfill.search.structured import annealing_kernel as kernel
from evenfill.search.structured.annealing_kernel import COORDINATE, SETTING, State
from evenfill.search.structured.pairing import Pairing, plain_weights, posed
from evenfill.support.arrays import Floats
from evenfill.support.parallel import run_all
from evenfill.support.randomness import random_stream

# The shares of moves that are taken at the start and at the end of a cooling, and how fast the temperature follows.
_HOT, _COLD, _GAIN = 0.25, 0.006, 0.3
_RESTART_AFTER = 60  # steps, times (runs × groups)²
# The loss's weight beside the batches' evenness; times the number of runs, the temperature of the proposals and the
# first threshold; and the weight of the correlations.
_POLISH_WEIGHT, _POLISH_TEMPERATURE, _POLISH_THRESHOLD, _POLISH_STIFFNESS = 10.0, 3.0, 1.5, 1e-3


class Walk:
    """Its searches begin at, and give, `State.values`: `start` is the first, and `settings` reads one."""

    def __init__(self, pairing: Pairing) -> None:
        self._pairing, (self._problem, self.start) = pairing, posed(pairing)

    def _step_cost(self) -> float:
        """In estimated nanoseconds."""
        pairing, n, groups = self._pairing, self._problem.starts[-1], self._problem.groups
        reach = n + (self.start.shape[2] - n) * pairing.probed[self._problem.members[groups[:, 0]]].mean()
        width = (groups[:, 1] - groups[:, 0]).mean()
        return float(150 + 12 * len(pairing.sizes) + 6 * len(pairing.correlated) + reach * (1.6 + 1.4 * width))

    def _state(self, values: Floats, rng: np.random.Generator) -> State:
        problem, n = self._problem, self._problem.starts[-1]
        order = np.zeros((len(problem.groups), n), dtype=np.int64)
        for at, first in enumerate(problem.groups[:, 0]):
            order[at] = np.lexsort((values[COORDINATE, problem.members[first], :n], problem.strata[0, at] < 0))
        kernel.fill_pairs(problem, values[COORDINATE], pairs := np.empty((n, values.shape[2])))
        gauges, random = np.array([1 / n, 1e-3, 0.0]), rng.integers(1, 2**63, 1, dtype=np.uint64)
        return State(values.copy(), pairs, order, np.zeros(len(problem.weights)), gauges, random)

    def settings(self, values: Floats) -> Floats:
        runs, starts = self._pairing.runs.copy(), self._problem.starts
        runs[:, list(self._pairing.columns)] = values[SETTING, :, starts[1] : starts[-1]].T
        return self._pairing.region.space.with_placeholders(runs)

    def _missed(self, state: State) -> float:
        """How far the worst rank correlation is beyond what is promised."""
        errors = kernel.correlation_errors(self._problem, state.values)[:1]
        return round(max(float(np.abs(errors).max(initial=0)) - 1.5 * self._problem.tolerance, 0), 6)

    def _unevenness(self, state: State) -> float:
        """Of the subset that is farthest above its aim; or a weighted sum, in which the worst batch stands for all."""
        problem, starts, count = self._problem, self._problem.starts, len(self._problem.starts) - 1
        energies = kernel.measure(problem, state.values[COORDINATE], state.pairs)[0]
        if problem.aims[-1]:
            return math.log((energies / problem.aims)[problem.weights > 0].max())
        if problem.by_distance:  # the least distances themselves count here
            apart = state.pairs + np.diag(np.full(len(state.pairs), np.inf))
            worst = min(apart[first:last, first:last].min() for first, last in pairwise(starts[1:]))
            energies[:count], energies[-1] = np.clip([worst, apart[starts[1] :].min()], 1e-9, 1e9) ** -8.0
        else:
            energies[:count] = (energies[1:count] * np.diff(starts[1:]) ** 1.5).max()
        return float((problem.weights * np.log(energies)).sum())

    def _merit(self, state: State) -> tuple[int, int, float, float]:
        """Less is better: its imbalance, its repeats, how far it misses a correlation, and its unevenness."""
        _, keys, counts = kernel.tallies(self._problem, state.values[COORDINATE])
        imbalance = int((np.square(counts[:, 1:]).sum(axis=(1, 2)) * self._problem.traits[:, 1]).sum())
        repeats = int(np.square(np.unique(keys, return_counts=True)[1]).sum())
        return imbalance, repeats, self._missed(state), round(self._unevenness(state), 6)

    def _cooled(self, state: State, steps: int, part: int = 0, parts: int = 1) -> State:
        """The state after one of the equal `parts` of a cooling."""
        first, last = (float(f"{_HOT * (_COLD / _HOT) ** (at / parts):.4g}") for at in (part, part + 1))
        kernel.anneal(self._problem, state, steps, (first, last, _GAIN), False)
        return state

    def _chain(self, steps: int, rounds: int, rng: np.random.Generator) -> Iterator[State]:
        """After each round, the state. A small problem cools several times in a round, and a large one once in all."""
        cells, state = len(self._pairing.runs) * len(self._pairing.moving), self._state(self.start, rng)
        coolings = steps // max(_RESTART_AFTER * cells**2, 20_000) // rounds
        for done in range(rounds):
            if coolings:
                cooled = (_copied(self._cooled(state, steps // rounds // coolings)) for _ in range(coolings))
                yield min(cooled, key=self._merit)
            else:
                yield self._cooled(state, steps // rounds + 1, done, rounds)

    def rounds(self, cost: float, rounds: int, seed: Sequence[int]) -> Iterator[Floats]:
        """After each round, the best `State.values` so far. `cost` is each chain's budget, in estimated nanoseconds."""
        if not self._pairing.moving:
            yield self.start
            return
        cells = len(self._pairing.runs) * len(self._pairing.moving) * (8 if len(self._problem.pool) else 1)
        steps = int(min(cost / self._step_cost(), 1000 * cells**2 + 6 * cells**3)) + 1
        chains = [self._chain(steps, rounds, random_stream([*seed, chain])) for chain in range(CHAINS)]
        best, least = self.start, None
        for _ in range(rounds):
            for state in run_all(next, chains):
                if (merit := self._merit(state)) < (least or (np.inf,)):
                    best, least = state.values.copy(), merit
            yield best

    def polished(
        self, values: Floats, loss: Callable[[Floats], float], tries: int, rng: np.random.Generator
    ) -> Iterator[Floats]:
        """After each try, the `values` of a threshold-accepting search that lowers the `loss` of the settings too."""
        weights, squarings, aims = plain_weights(self._pairing)
        weights[-1] = 0  # the loss speaks for the whole
        problem, state = (
            self._problem._replace(weights=weights, squarings=squarings, aims=aims),
            self._state(values, rng),
        )
        kernel.follow(problem, kernel.measure(problem, values[COORDINATE], state.pairs)[0], state.references)
        least, scale = loss(self.settings(values)), 1 / len(self._pairing.runs)
        state.gauges[:2] = _POLISH_TEMPERATURE * scale, _POLISH_STIFFNESS
        for done in range(tries if self._pairing.moving else 0):
            trial = _copied(state)._replace(random=state.random)
            kernel.anneal(problem, trial, 1, (1.0, 1.0, 0.0), True)
            found = loss(self.settings(trial.values))
            change = _POLISH_WEIGHT * 2 * (found - least) / (found + least + 1e-300) + trial.gauges[kernel.COST]
            is_better = np.float32(change) < _POLISH_THRESHOLD * scale * (1 - done / tries) ** 2
            if is_better and self._missed(trial) <= self._missed(state):
                state, least = trial, found
            yield state.values


def _copied(state: State) -> State:
    return State._make(part.copy() for part in state)
