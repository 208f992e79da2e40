"""Multistart search for a plan in any feasible region, which `planned` calls for all criteria but L2 discrepancies.

A round takes the best of some random starts after Lloyd's iteration, exchanges levels by threshold accepting,
iterates again on more probes, and rounds the settings.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from evenfill.search.constrained.exchange_kernel import COVERAGE
from evenfill.search.constrained.factor_groups import FactorGroups
from evenfill.search.constrained.lloyd import FixedPointIteration
from evenfill.search.constrained.objectives import Objective
from evenfill.search.constrained.range_ends import reach_ends
from evenfill.search.constrained.threshold_accepting import ThresholdAccepting
from evenfill.search.rows_to_fill import RowsToFill, distinct_levels
from evenfill.support.arrays import Floats, ranks, spread_over
from evenfill.support.progress import Reporter

_ALL_PROBES = 2**16
_MESSAGE = "Spreading the runs"


@dataclass(frozen=True)
class Effort:
    rounds: int
    # For each round: random starts for the fixed-point iteration, and batches of proposals.
    tries: int
    batches: int


EFFORTS = {"quick": Effort(1, 3, 40), "normal": Effort(3, 4, 80), "thorough": Effort(12, 12, 500)}


def probe_count(to_fill: RowsToFill) -> int:
    """How many probes a step of the search uses."""
    return int(np.clip(1 << (64 * to_fill.total).bit_length(), 4096, _ALL_PROBES))


class Multistart:
    def __init__(self, to_fill: RowsToFill, objective: Objective, rng: np.random.Generator) -> None:
        self._to_fill, self._objective, self._rng, self._groups = to_fill, objective, rng, FactorGroups(to_fill)
        self._iteration = FixedPointIteration(to_fill, objective, self._groups, rng)
        self._accepting = ThresholdAccepting(to_fill, objective, self._groups, rng)
        probes = self._probes = probe_count(to_fill)
        self._rough = [(probes // 2, 36), (probes, 10)]  # stages of (probes, steps)
        self._fine = [(2 * probes, 20), (8 * probes, 8), (_ALL_PROBES, 3)]

    def rounds(self, effort: Effort, report: Reporter) -> Iterator[Floats]:
        """The best settings so far, after each round."""
        size, best, best_loss = self._to_fill.total * len(self._objective.probes) / 400, None, np.inf
        tries = 1 if self._objective.pairwise else max(1, int(effort.tries / max(size, 1)))
        for done in range(effort.rounds):
            runs = self._round(tries, effort.batches, report.step(done, effort.rounds))
            loss = self._loss(runs, _ALL_PROBES)
            if best is None or loss < best_loss - 1e-7 * abs(best_loss):
                best, best_loss = runs, loss
            yield best

    def _loss(self, runs: Floats, probes: int) -> float:
        return self._objective.loss(np.vstack([runs, self._to_fill.fixed]), self._objective.block(probes))

    def _round(self, tries: int, batches: int, report: Reporter) -> Floats:
        objective, groups = self._objective, self._groups
        starts = [self._iteration.run(self._start(), self._rough, lambda: report(0, _MESSAGE)) for _ in range(tries)]
        runs = starts[np.argmin(np.array([self._loss(start, 4 * self._probes) for start in starts], np.float32))]
        if objective.pairwise or not groups.all_continuous:
            runs = self._accepted(runs, batches * (3 if objective.pairwise else 1), 1.0, report.part(0.3, 0.8))
        if not objective.pairwise:
            runs = self._rounded(self._iteration.run(runs, self._fine, lambda: report(0.8, _MESSAGE)))
            has_steps = any(objective.region.ranges[column].count for column in groups.continuous)
            if objective.mode == COVERAGE and has_steps:
                runs = self._accepted(runs, batches // 4, 0.0, report.part(0.9, 1))
        return self._with_ends(runs, report) if self._to_fill.ends else runs

    def _accepted(self, runs: Floats, batches: int, temperature: float, report: Reporter) -> Floats:
        probes = self._objective.block(self._probes // (2 if temperature else 1), int(self._rng.integers(1024)))
        runs = self._rounded(runs)
        return self._accepting.run(runs, batches, temperature, probes, lambda done: report(done, _MESSAGE))

    def _rounded(self, runs: Floats) -> Floats:
        return self._to_fill.without_repeats(self._to_fill.digits.settled(runs))

    def _with_ends(self, runs: Floats, report: Reporter) -> Floats:
        """Some runs go to the ends of the ranges, and the others are spread again beside them."""
        to_fill = self._to_fill
        runs, moved = reach_ends(to_fill, runs)
        if not (moved.all() or self._objective.pairwise):
            rest = replace(to_fill, fixed=np.vstack([runs[moved], to_fill.fixed]))
            iteration = FixedPointIteration(rest, self._objective, self._groups, self._rng)
            runs[~moved] = to_fill.digits.settled(iteration.run(runs[~moved], self._rough, lambda: report(1, _MESSAGE)))
        return to_fill.without_repeats(runs)

    def _start(self) -> Floats:
        """Uniform runs. Constrained levels and categories occur in proportion to their volume, and at least once."""
        to_fill, groups, rng, draws = self._to_fill, self._groups, self._rng, self._objective.region.draws()[1]
        first = rng.integers(0, len(draws) - to_fill.count)
        runs = draws[first : first + to_fill.count].copy()
        if groups.listed:
            many = draws[rng.integers(0, len(draws), 32 * to_fill.count)]
            runs = spread_over(many[np.lexsort(many[:, groups.listed].T)], to_fill.count)
        for column in groups.listed:
            for value in np.setdiff1d(draws[:, column], np.concatenate([runs[:, column], to_fill.fixed[:, column]])):
                if len(spare := np.flatnonzero(~groups.first_with_value(runs).any(axis=1))):
                    runs[rng.choice(spare)] = draws[rng.choice(np.flatnonzero(draws[:, column] == value))]
        for column in groups.unconstrained:
            runs[:, column] = rng.permutation(to_fill.even_column(column))
        if to_fill.unused is not None and groups.balanced:  # few combinations, so shuffled columns would repeat some
            levels = distinct_levels(len(runs), [self._objective.region.ranges[c].count or 1 for c in groups.balanced])
            runs[:, groups.balanced] = np.take_along_axis(np.sort(runs[:, groups.balanced], 0), ranks(levels.T) - 1, 0)
        return runs
