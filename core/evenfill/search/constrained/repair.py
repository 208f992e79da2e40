"""Repair a plan whose runs miss their `Quotas`, by threshold accepting with a rising penalty.

A first pass changes only what lowers the penalty, the cheapest changes first. Unless that was a matter of a few fine
steps, further passes spread all the runs again under the quotas.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from evenfill.search.constrained.factor_groups import FactorGroups
from evenfill.search.constrained.lloyd import FixedPointIteration
from evenfill.search.constrained.multistart import Effort, probe_count
from evenfill.search.constrained.objectives import Objective
from evenfill.search.constrained.range_ends import columns_with_ends
from evenfill.search.constrained.threshold_accepting import ThresholdAccepting
from evenfill.search.quotas import Quotas
from evenfill.search.rows_to_fill import RowsToFill
from evenfill.spaces.constraints import Term
from evenfill.spaces.regions.bounding import random_neighbours
from evenfill.spaces.regions.pieces import meets
from evenfill.support.arrays import Floats, Ints
from evenfill.support.progress import Reporter

_MESSAGE = "Sharing the runs among the levels"
_AIMED = 96  # proposals in a batch that put a run into a class with room
_MOST_PIECES = 6  # whose runs get neighbours of their own in one batch
_FIRST_BATCHES, _MOST_PASSES = 32, 2
_MOST_TO_RESPREAD = 400  # runs: beyond, it would double a long search for a gain of a few per cent
# The price of a unit of penalty, as a power of 2 times the loss per run, at the start of a pass and when the given
# share of it is done. From then on no loss outweighs a penalty.
_FIRST_PRICE, _LAST_PRICE, _PRICED_SHARE = -14, 0, 0.6
# While a promise is still broken, passes follow at these temperatures.
_REHEATING = (1.0, 4.0, 32.0)


class _QuotaAccepting(ThresholdAccepting):
    """With `only_gains`, no change is proposed that leaves the penalty as it is."""

    def __init__(
        self, to_fill: RowsToFill, objective: Objective, quotas: Quotas, rng: np.random.Generator, *, only_gains: bool
    ) -> None:
        groups = FactorGroups(to_fill)
        groups.listed = []  # the quotas keep their runs
        super().__init__(to_fill, objective, groups, rng)
        self._quotas, self._only_gains, self._examples = quotas, only_gains, dict[int, Floats]()
        self._kept = groups.unconstrained if only_gains else groups.balanced
        self._moves, self._swaps = self._moves or self._swaps // 2 or _AIMED, 0 if only_gains else self._swaps

    def _quota_terms(
        self, runs: Floats, proposals: Floats, loss_per_run: float, done: float
    ) -> tuple[Ints, Ints, Ints, Ints, float]:
        labels = self._quotas.labels(runs)
        new_labels = np.stack([self._quotas.labels(proposals[:, side]) for side in (0, 1)], axis=1)
        power = _FIRST_PRICE + int((_LAST_PRICE - _FIRST_PRICE) * done / _PRICED_SHARE)
        price = math.ldexp(loss_per_run, power) if done < _PRICED_SHARE else math.inf
        return labels, new_labels, self._quotas.counts(labels), self._quotas.table, price

    def _batch(self, runs: Floats, reach: float) -> tuple[Ints, Floats] | None:
        quotas, parametrisation = self._quotas, self._to_fill.region.parametrisation
        labels = quotas.labels(runs)
        counts = quotas.counts(labels)
        penalties = np.add(*quotas.penalties(counts))
        if (self._only_gains and not penalties.any()) or (batch := super()._batch(runs, reach)) is None:
            return None
        rows, proposals = batch
        if penalties.any():
            owners = np.searchsorted(quotas.starts, np.flatnonzero(penalties), side="right") - 1
            for at in np.unique(self._rng.choice(owners, 3)).tolist():
                aimed, settings = self._aimed(runs, labels[:, at], counts, at)
                feasible = parametrisation.is_feasible(settings)
                rows = np.vstack([np.repeat(aimed[feasible, None], 2, axis=1), rows])
                proposals = np.vstack([np.repeat(settings[feasible, None], 2, axis=1), proposals])
        useful = parametrisation.in_ranges(proposals[:, 0]) | (proposals[:, 0] == runs[rows[:, 0]]).all(axis=1)
        if self._only_gains:
            old, new = labels[rows[:, 0]], quotas.labels(proposals[:, 0])
            leaving, joining = quotas.changes(counts)
            useful &= np.where(old != new, leaving[old] + joining[new], 0).sum(axis=1) < 0
        return rows[useful], proposals[useful]

    def _aimed(self, runs: Floats, labels: Ints, counts: Ints, at: int) -> tuple[Ints, Floats]:
        """Runs to move, and settings that put them into a class with room, for one factor or piece."""
        quotas, rng, region = self._quotas, self._rng, self._to_fill.region
        classes, (leaving, joining) = np.arange(quotas.starts[at], quotas.starts[at + 1]), quotas.changes(counts)
        # The runs whose leaving lowers the penalty; failing those, the ones whose leaving raises it least.
        costs = leaving[labels].clip(min=-1)
        rows = rng.choice(np.flatnonzero(costs == costs.min()), _AIMED)
        targets = rng.choice(classes[joining[classes] == joining[classes].min()], _AIMED)
        settings, anew = runs[rows], np.arange(_AIMED)
        if at < len(quotas.columns):
            column = quotas.columns[at]
            settings[:, column] = region.ranges[column].numbered(targets - classes[0])
            settings = region.parametrisation.completed(settings)
            reached = region.parametrisation.is_feasible(settings) & (quotas.labels(settings)[:, at] == targets)
            anew = anew[~reached]
        for target in np.unique(targets[anew]).tolist():
            own = anew[targets[anew] == target]
            if len(examples := self._examples_of(target, at)):
                settings[np.ix_(own, region.constrained)] = rng.choice(examples, len(own))[:, region.constrained]
        return rows, settings

    def _examples_of(self, target: int, at: int) -> Floats:
        if target not in self._examples:
            own = self._to_fill.region.examples[self._example_labels[:, at] == target]
            self._examples[target] = self._to_fill.digits.rounded(own[:: len(own) // 512 + 1])
        return self._examples[target]

    @cached_property
    def _example_labels(self) -> Ints:
        return self._quotas.labels(self._to_fill.region.examples)

    def _moved(self, old: Floats, reach: float) -> Floats:
        """A run in a small or thin piece gets its neighbours in that piece, where others would seldom be feasible."""
        moved, rng, pieces = super()._moved(old, reach), self._rng, self._to_fill.region.bounding.pieces
        placed = np.zeros(len(old), dtype=np.bool_)
        for at in rng.permutation(len(pieces))[:_MOST_PIECES]:
            if (own := ~placed & meets(pieces[at].condition, old) & (rng.random(len(old)) < 0.8)).any():
                sizes = np.square(np.square(rng.random(own.sum()))) * reach
                moved[own], placed = random_neighbours(pieces[at], old[own], sizes, rng), placed | own
        if placed.any():
            moved[:, self._kept] = old[:, self._kept]
            moved[placed] = self._to_fill.digits.rounded(moved[placed])
        return moved


def _reached_ends(to_fill: RowsToFill, runs: Floats) -> list[Term]:
    """For each end that the runs were sent to, the condition of being there."""
    ends = []
    for column in columns_with_ends(to_fill) if to_fill.ends else ():
        low, high = (Term("number", value=end) for end in (runs[:, column].min(), runs[:, column].max()))
        ends += [Term("<=", (Term("column", value=column), low)), Term("<=", (high, Term("column", value=column)))]
    return ends


class Repair:
    """`respread` says that the objective is the plan's own criterion, so that all runs may move to improve it."""

    def __init__(self, to_fill: RowsToFill, objective: Objective, rng: np.random.Generator, *, respread: bool) -> None:
        self._to_fill = replace(to_fill, digits=to_fill.digits.by_piece())
        self._objective, self._rng, self._respread, self._probes = objective, rng, respread, probe_count(to_fill)

    def run(self, runs: Floats, effort: Effort, report: Reporter) -> Floats:
        """The most even runs that were found among those that come nearest to their quotas."""
        to_fill, region = self._to_fill, self._to_fill.region
        quotas = Quotas(region, to_fill.fixed, to_fill.count, _reached_ends(to_fill, runs))
        columns = quotas.unmet(runs)[0]
        best = self._accepted(runs, quotas, _FIRST_BATCHES + to_fill.count // 8, 0.0, report.part(0, 0.2))
        fine = all((region.ranges[column].count or 0) > 2 * to_fill.total for column in columns)
        slight = (fine and not quotas.lacks_a_run(runs)) or to_fill.count > _MOST_TO_RESPREAD
        passes = (
            min(effort.rounds, _MOST_PASSES) if self._respread and (region.bounding.from_pieces or not slight) else 0
        )
        temperatures, batches = (1.0,) * passes + _REHEATING, effort.batches * (3 if self._objective.pairwise else 2)
        for done, temperature in enumerate(temperatures):
            if done >= passes and not quotas.penalty(best)[0]:
                break
            step = report.part(0.2, 1).step(done, len(temperatures))
            found = self._iterated(self._accepted(best, quotas, batches, temperature, step), quotas, step)
            best = min(best, found, key=lambda runs: self._merit(runs, quotas))
        return best

    def _merit(self, runs: Floats, quotas: Quotas) -> tuple[tuple[int, int], float]:
        loss = self._objective.loss(np.vstack([runs, self._to_fill.fixed]), self._objective.block(8 * self._probes))
        return quotas.penalty(runs), float(np.float32(min(loss, 1e38)))

    def _accepted(self, runs: Floats, quotas: Quotas, batches: int, temperature: float, report: Reporter) -> Floats:
        accepting = _QuotaAccepting(self._to_fill, self._objective, quotas, self._rng, only_gains=not temperature)
        probes = self._objective.block(self._probes // (2 if temperature else 1), int(self._rng.integers(1024)))
        found = accepting.run(runs, batches, temperature, probes, lambda done: report(done, _MESSAGE))
        return self._unless_worse(found, self._to_fill.digits.shortened(found), quotas)

    def _iterated(self, runs: Floats, quotas: Quotas, report: Reporter) -> Floats:
        """After Lloyd's iteration along the factors that have no quota."""
        if self._objective.pairwise or not self._respread:
            return runs
        to_fill, groups = self._to_fill, FactorGroups(self._to_fill)
        groups.continuous = [column for column in groups.continuous if column not in quotas.columns]
        groups.all_continuous &= not quotas.columns
        labels = quotas.labels(runs)[:, len(quotas.columns) :]
        # The only run in a piece, or at an end, stays there.
        held = ((labels > 0) & (quotas.counts(labels)[labels] == 1)).any(axis=1)
        moved = runs.copy()
        if not held.all():
            rest = replace(to_fill, fixed=np.vstack([runs[held], to_fill.fixed]))
            iteration = FixedPointIteration(rest, self._objective, groups, self._rng)
            stages = [(self._probes, 20), (4 * self._probes, 8)]
            moved[~held] = to_fill.digits.settled(iteration.run(runs[~held], stages, lambda: report(1, _MESSAGE)))
        return self._unless_worse(runs, to_fill.digits.shortened(moved), quotas)

    def _unless_worse(self, runs: Floats, moved: Floats, quotas: Quotas) -> Floats:
        """The moved runs, as far as they keep to the quotas as well, and repeat none."""
        if quotas.penalty(moved) > quotas.penalty(runs):
            moved = np.where((quotas.labels(moved) == quotas.labels(runs)).all(axis=1, keepdims=True), moved, runs)
        return runs if len(self._to_fill.repeating(moved)) else moved
