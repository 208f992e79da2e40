"""Pair up the values of a structured plan by simulated annealing, and then by its own criterion if that is another."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from evenfill.criteria.l2_form import Columns, L2Form
from evenfill.search.effort import CHAINS
from evenfill.search.structured import annealing_kernel as kernel
from evenfill.search.structured.annealing_kernel import ABSENT, COORDINATE, SETTING, Problem, State
from evenfill.search.structured.columns import is_sliced
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.spaces.regions.sections import when_present
from evenfill.support.arrays import Flags, Floats, Ints, fresh, ranks
from evenfill.support.parallel import run_all
from evenfill.support.randomness import random_stream

# The weights of all batches and of all earlier stopping points, where the whole has 1; by discrepancy, and by distance.
_WEIGHTS = {False: (0.8, 1.2), True: (1.0, 0.2)}
# How many times the discrepancy of an unbatched design is aimed for: by a batch, a stopping point and the whole.
_AIMS = (1.8, 1.6, 1.2)
_SQUARINGS = 4  # so that the subset that is farthest above its aim counts most
# Bound factors weigh little, so that their own spread counts before their pairs'. Else they would crowd to the middle.
_BOUND_WEIGHT = 0.1
# The loss's weight beside the batches' evenness; and, times the number of runs, the temperature of the proposals and
# the first threshold.
_POLISH_WEIGHT, _POLISH_TEMPERATURE, _POLISH_THRESHOLD, _POLISH_STIFFNESS = 10.0, 3.0, 1.5, 1e-3
_RATES = (0.25, 0.006)
_RESTART_AFTER = 60
_TOLERANCE = 0.012


@dataclass(frozen=True, eq=False)
class Group:
    """Columns that move together, between new runs with the same label in `strata`. A run labelled −1 stays.

    If there are `pools`, a run may take its values from any row of the pool of its label.
    """

    columns: Sequence[int]
    strata: Ints
    pools: Sequence[Floats] = ()


@dataclass(frozen=True, eq=False)
class Pairing:
    """The `runs`, in `batches` that are in order, are to be even beside the `fixed` ones in these `columns`.

    Evenness is a discrepancy of that `form`, or without one the least distance. `correlated` columns are to have the
    space's rank correlations, and no others.
    """

    region: FeasibleRegion
    fixed: Floats
    runs: Floats
    batches: Ints
    columns: Sequence[int]
    groups: Sequence[Group]
    form: L2Form | None
    correlated: Sequence[int] = field(default_factory=list)

    @cached_property
    def factors(self) -> list[Factor]:
        """Each with the range that it has in the runs that have it."""
        space = self.region.space
        stated = [when_present(f) if column in space.counted else f for column, f in enumerate(space.factors)]
        return [stated[column] if column in space.optional else cut for column, cut in enumerate(self.region.ranges)]


def _coordinates(pairing: Pairing, rows: Floats) -> Floats:
    region, columns = pairing.region, list(pairing.columns)
    top = 1 - 1e-9 if pairing.form and pairing.form.rooted else 1.0  # a factor of l2star is 0 at 1
    pairs = zip(pairing.factors, rows.T)
    x = np.transpose([own if f.categories else f.positions_of(own).clip(0, top).round(9) for f, own in pairs])
    return fresh(np.where(region.space.absent(rows), ABSENT, x)[:, columns].T)


def _shapes(pairing: Pairing) -> tuple[Floats, Floats]:
    """`Problem.shapes`, and each column's factor in the constant term."""
    factors, form = [pairing.factors[column] for column in pairing.columns], pairing.form
    if form is None:
        gaps = [q / (q - 1) / 6 if (q := len(factor.categories)) > 1 else 1.0 for factor in factors]
        return fresh([(0, 0, 0, 0, gap, 0.36, 0, 0, 0, 0) for gap in gaps]), np.ones(len(factors))
    columns, shapes = Columns(form, factors), []
    for pair, agreeing, whole, listed in zip(columns.shapes, columns.agreeing, columns.wholes, columns.categories > 1):
        half, single = ((agreeing / 2, 0), (whole, 0, 0)) if listed else (form.half_terms, form.single_terms)
        shapes.append((form.centre, *half, *pair, 0.85 * whole, whole, *single))
    table, bound = fresh(shapes), np.isin(pairing.columns, pairing.region.space.bound) & (columns.categories < 2)
    table[bound, 1:5] = _BOUND_WEIGHT * table[bound, 1:5] + (1 - _BOUND_WEIGHT) * np.array([0.5, 0, 0, 0])
    table[bound, 5:7] = 1 - _BOUND_WEIGHT / 2, 1
    return table, columns.wholes


def _scores(settings: Floats) -> Floats:
    """Two layers of columns with a mean of 0 and a length of 1: from the ranks, and from the values."""
    layers = np.array(
        [ranks(settings).T, (settings.T - settings.T[:, :1]) / (np.ptp(settings, axis=0)[:, None] + 1e-300)]
    )
    layers -= layers.mean(axis=2, keepdims=True)
    return np.asarray((layers / (np.sqrt(np.square(layers).sum(axis=2, keepdims=True)) + 1e-300)).round(12))


class Walk:
    def __init__(self, pairing: Pairing) -> None:
        self._pairing, region, columns = pairing, pairing.region, list(pairing.columns)
        space, rows, old = region.space, np.vstack([pairing.fixed, pairing.runs]), len(pairing.fixed)
        named = {*space.constrained, *space.optional, *space.correlated, *space.named_by_conditions}
        # Elsewhere the region is an interval times the rest, and the discrepancy has a formula.
        probed = np.isin(columns, [*named]) & (pairing.form is not None)
        probes = region.draws()[1][: int(np.clip(1 << (4 * len(rows)).bit_length(), 512, 2048)) * probed.any()]
        self.start = np.zeros((4, len(columns), len(rows) + len(probes)))
        self.start[COORDINATE] = _coordinates(pairing, np.vstack([rows, probes]))
        self.start[SETTING, :, : len(rows)] = rows[:, columns].T
        self.start[2:, :, old : len(rows)] = _scores(pairing.runs[:, columns])
        self._groups = [group for group in pairing.groups if (group.strata >= 0).sum() > (not group.pools)]
        shapes, wholes = _shapes(pairing)
        sizes = np.bincount(pairing.batches)
        finite = all(region.factors[column].count for column in columns)
        codes = random_stream(0).integers(1, 2**40, len(columns)) * finite
        classes, balance = self._classes(sizes)
        tolerance = _TOLERANCE * max(1, 30 / len(pairing.runs)) ** 2
        weights, squarings, aims = self._weights(sizes, is_plain=not (old or probed.any() or pairing.form is None))
        self.problem = Problem(
            pairing.form is None,
            float(wholes[~probed].prod()),
            np.cumsum([0, old, *sizes]),
            weights,
            squarings,
            aims,
            shapes,
            np.ascontiguousarray(np.transpose([probed, balance, codes]), dtype=np.int64),
            classes,
            *self._moves(len(sizes)),
            self._targets(),
            tolerance,
        )
        self.problem = self.problem._replace(constant=self._constant(probed))
        reach = len(rows) + len(probes) * np.mean([probed[columns.index(g.columns[0])] for g in self._groups] or [0])
        width = np.mean([len(group.columns) for group in self._groups] or [1])
        # The estimated nanoseconds of a step.
        self.step_cost = float(150 + 12 * len(sizes) + 6 * len(pairing.correlated) + reach * (1.6 + 1.4 * width))

    def _constant(self, probed: Flags) -> float:
        x, n = self.start[COORDINATE], self.problem.starts[-1]
        if self.problem.by_distance:
            return float(np.float32(len(x) / 6 / float(n) ** (1 / len(x))))
        if not probed.any():
            return self.problem.constant
        among = self.problem._replace(starts=np.zeros(1, dtype=np.int64))
        kernel.fill_pairs(among, fresh(x[:, n:]), pairs := np.empty((x.shape[1] - n,) * 2))
        return self.problem.constant * float(np.cumsum(pairs)[-1]) / pairs.size

    def _weights(self, sizes: Ints, *, is_plain: bool) -> tuple[Floats, Ints, Floats]:
        """`Problem.weights`, `squarings` and `aims`."""
        pairing, count = self._pairing, len(sizes)
        moving = {column for group in self._groups for column in group.columns}
        if is_plain and count > 1 and all(c in moving and not pairing.factors[c].count for c in pairing.columns):
            # The least discrepancy of n runs falls as a power of n, to within 3% for 4 to 220 runs and 2 to 22 factors.
            power = round(min(max(2.19 - 0.35 * math.log(len(moving)), 1.0), 2.0), 3)
            times = np.repeat([1, _AIMS[0], 1, *_AIMS[1:]], [1, count, 1, count - 1, 1])
            aims = times * np.r_[1, sizes, 1, np.cumsum(sizes)] ** -power
            return (
                np.tile(np.r_[0.0, np.ones(count)], 2),
                np.full(len(aims), _SQUARINGS),
                fresh(aims.astype(np.float32)),
            )
        own, stopping = _WEIGHTS[pairing.form is None]
        batches = np.full(count, own / count * (count > 1 or len(pairing.fixed) > 0))
        weights = np.r_[0, batches, 0, np.full(count - 1, stopping / max(count - 1, 1)), 1]
        return weights, np.repeat([2, 1], count + 1) * (pairing.form is not None), np.zeros(len(weights))

    def _classes(self, sizes: Ints) -> tuple[Floats, list[int]]:
        """`Problem.classes`, and the weight of each column's balance."""
        pairing, space = self._pairing, self._pairing.region.space
        absent, old = space.absent(pairing.runs), (~space.absent(pairing.fixed)).sum(axis=0)
        pooled = {column for group in pairing.groups if group.pools for column in group.columns}
        classes, balance = np.zeros((len(pairing.columns), len(sizes) + 2)), []
        for own, column in zip(classes, pairing.columns):
            factor, present = pairing.factors[column], np.bincount(pairing.batches, ~absent[:, column])
            alone = any(list(group.columns) == [column] for group in pairing.groups if not group.pools)
            if factor.categories:
                own[:] = 1
            elif alone and column not in pooled and column not in space.bound:
                own[1:-1] = present if is_sliced(factor, old[column] + present.sum()) else factor.count or 0
            elif factor.has_few_values and column not in pooled:
                own[:] = factor.count
            balance.append(16 if factor.categories else 4 if factor.count else 1)
        return classes, balance

    def _moves(self, batches: int) -> tuple[Ints, Ints, Ints, Floats]:
        """`Problem.groups`, `members`, `strata` and `pool`."""
        pairing, columns, old = self._pairing, list(self._pairing.columns), len(self._pairing.fixed)
        table, members, pools = [], list[int](), [pairing.runs[:0]]
        strata = np.full((3, len(self._groups), old + len(pairing.runs)), -1)
        for at, group in enumerate(self._groups):
            movable = int((group.strata >= 0).sum())
            fine = len(group.columns) == 1 and is_sliced(pairing.factors[group.columns[0]], movable)
            table.append((len(members), len(members) + len(group.columns), movable, batches + 1 if fine else movable))
            members += map(columns.index, group.columns)
            strata[0, at, old:] = group.strata
            if group.pools:
                ends = np.cumsum([sum(map(len, pools)), *map(len, group.pools)])
                strata[1:, at, old:] = ends[group.strata], ends[group.strata + 1]
                pools += group.pools
        rows = np.vstack(pools)
        pool = fresh(np.stack([_coordinates(pairing, rows).T, rows[:, columns]], axis=1))
        return np.array(table, dtype=np.int64).reshape(-1, 4), np.array(members, dtype=np.int64), strata, pool

    def _targets(self) -> Floats:
        """Between independent factors the values are uncorrelated too, which cancels their product in a mean."""
        pairing, columns = self._pairing, list(self._pairing.columns)
        held = np.isin(columns, pairing.correlated)
        wanted = pairing.region.space.rank_correlations[np.ix_(columns, columns)]
        wanted[~np.outer(held, held) | np.eye(len(columns), dtype=np.bool_)] = np.nan
        curved = np.array([bool(pairing.factors[column].distribution) for column in columns])
        spare = len(pairing.runs) >= 5 * held.sum() and not pairing.region.space.correlations
        by_value = np.where(np.logical_or.outer(curved, curved) & spare, wanted, np.nan)
        return fresh([wanted, by_value])[: 2 * (held.sum() > 1)]

    def state(self, values: Floats, rng: np.random.Generator) -> State:
        problem, n = self.problem, self.problem.starts[-1]
        order = np.zeros((len(problem.groups), n), dtype=np.int64)
        for at, first in enumerate(problem.groups[:, 0]):
            order[at] = np.lexsort((values[COORDINATE, problem.members[first], :n], problem.strata[0, at] < 0))
        kernel.fill_pairs(problem, values[COORDINATE], pairs := np.empty((n, values.shape[2])))
        gauges, random = np.array([1 / n, 1e-3, 0.0]), rng.integers(1, 2**63, 1, dtype=np.uint64)
        return State(values.copy(), pairs, order, np.zeros(len(problem.weights)), gauges, random)

    def settings(self, values: Floats) -> Floats:
        runs, starts = self._pairing.runs.copy(), self.problem.starts
        runs[:, list(self._pairing.columns)] = values[SETTING, :, starts[1] : starts[-1]].T
        return self._pairing.region.space.with_placeholders(runs)

    def _missed(self, state: State) -> float:
        """How far the worst rank correlation is beyond what is promised."""
        errors = kernel.correlation_errors(self.problem, state.values)[:1]
        return round(max(float(np.abs(errors).max(initial=0)) - 1.5 * self.problem.tolerance, 0), 6)

    def merit(self, state: State) -> tuple[int, int, float, float]:
        """Less is better: its imbalance, its repeats, how far a correlation is beyond the tolerance, its unevenness."""
        problem, x, count = self.problem, state.values[COORDINATE], len(self.problem.starts) - 1
        _, keys, counts = kernel.tallies(problem, x)
        imbalance = int((np.square(counts[:, 1:]).sum(axis=(1, 2)) * problem.traits[:, 1]).sum())
        repeats = int(np.square(np.unique(keys, return_counts=True)[1]).sum())
        energies, starts = kernel.measure(problem, x, state.pairs)[0], problem.starts
        if problem.by_distance:
            apart = state.pairs + np.diag(np.full(len(x.T), np.inf))
            least = [apart[a:b, a:b].min(initial=np.inf) for a, b in pairwise(starts)]
            energies[:count], energies[-1] = (
                np.power(np.clip(least, 1e-9, 1e9), -8.0),
                max(apart[starts[1] :].min(), 1e-9) ** -8.0,
            )
        energies[:count] = (energies[1:count] * (1 if problem.by_distance else np.diff(starts[1:]) ** 1.5)).max()
        unevenness = float((problem.weights * np.log(np.maximum(energies, 1e-300))).sum())
        if problem.aims[-1]:
            unevenness = math.log(
                (kernel.measure(problem, x, state.pairs)[0] / problem.aims)[problem.weights > 0].max()
            )
        return imbalance, repeats, self._missed(state), round(unevenness, 6)

    def _chain(self, steps: int, rounds: int, rng: np.random.Generator) -> Iterator[State]:
        """After each round, the state. A small problem cools several times over."""
        cells, state = len(self._pairing.runs) * len(self._groups), self.state(self.start, rng)
        coolings = int(steps // max(_RESTART_AFTER * cells**2, 20_000)) or 1
        first, last = _RATES
        for done in range(rounds):
            if coolings >= rounds:
                best: tuple[object, State] | None = None
                for _ in range(coolings // rounds):
                    kernel.anneal(self.problem, state, steps // coolings, (first, last, 0.3), False)
                    if best is None or self.merit(state) < best[0]:  # type: ignore[operator]
                        best = self.merit(state), copied(state)
                yield best[1] if best else state
            else:
                length = -(-rounds // coolings) if rounds % coolings == 0 else rounds
                rates = [
                    float(f"{first * (last / first) ** (at / length):.4g}") for at in (done % length, done % length + 1)
                ]
                kernel.anneal(self.problem, state, steps // rounds + 1, (rates[0], rates[1], 0.3), False)
                yield state

    def rounds(self, cost: float, rounds: int, seed: Sequence[int]) -> Iterator[Floats]:
        """After each round, the best `State.values` so far. `cost` is each chain's budget, in estimated nanoseconds."""
        if not self._groups:
            yield self.start
            return
        cells = len(self._pairing.runs) * len(self._groups) * (8 if len(self.problem.pool) else 1)
        steps = int(min(cost / self.step_cost, 1000 * cells**2 + 6 * cells**3)) + 1
        chains = [self._chain(steps, rounds, random_stream([*seed, chain])) for chain in range(CHAINS)]
        best, least = self.start, None
        for _ in range(rounds):
            for state in run_all(next, chains):
                if (merit := self.merit(state)) < (least or (np.inf,)):
                    best, least = state.values.copy(), merit
            yield best

    def polished(
        self, values: Floats, loss: Callable[[Floats], float], tries: int, rng: np.random.Generator
    ) -> Iterator[Floats]:
        """After each try, the `values` of a threshold-accepting search that lowers the `loss` of the settings too."""
        weights, squarings, aims = self._weights(np.bincount(self._pairing.batches), is_plain=False)
        weights[-1] = 0  # the loss speaks for the whole
        problem, state = self.problem._replace(weights=weights, squarings=squarings, aims=aims), self.state(values, rng)
        kernel.follow(problem, kernel.measure(problem, values[COORDINATE], state.pairs)[0], state.references)
        least, scale = loss(self.settings(values)), 1 / len(self._pairing.runs)
        state.gauges[:2] = _POLISH_TEMPERATURE * scale, _POLISH_STIFFNESS
        for done in range(tries if self._groups else 0):
            trial = copied(state)._replace(random=state.random)
            kernel.anneal(problem, trial, 1, (1.0, 1.0, 0.0), True)
            found = loss(self.settings(trial.values))
            change = _POLISH_WEIGHT * 2 * (found - least) / (found + least + 1e-300) + trial.gauges[kernel.COST]
            is_better = np.float32(change) < _POLISH_THRESHOLD * scale * (1 - done / tries) ** 2
            if is_better and self._missed(trial) <= self._missed(state):
                state, least = trial, found
            yield state.values


def copied(state: State) -> State:
    return State._make(part.copy() for part in state)
