"""The values of a structured plan that are to be paired up, and the arrays that the annealing kernel takes for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from evenfill.criteria.l2_form import Columns, L2Form
from evenfill.search.structured.annealing_kernel import ABSENT, COORDINATE, RANK_SCORE, SETTING, Problem, fill_pairs
from evenfill.search.structured.columns import is_sliced
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.feasible import BLANK_APART, FeasibleRegion
from evenfill.spaces.regions.sections import when_present
from evenfill.support.arrays import Flags, Floats, Ints, fresh, ranks
from evenfill.support.randomness import random_stream

# The weights of all batches and of all earlier stopping points, where the whole has 1.
_BY_DISCREPANCY, _BY_DISTANCE = (0.8, 1.2), (1.0, 0.2)
# How many times the discrepancy of an unbatched design is aimed for: by a batch, a stopping point and the whole.
_AIMS = (1.8, 1.6, 1.2)
_SQUARINGS = 4  # so that the subset that is farthest above its aim counts most
# Bound factors weigh little, so that their own spread counts before their pairs'. Else they would crowd to the middle.
_BOUND_WEIGHT = 0.1
# The pair factor of two runs of which one lacks the factor, as a share of the mean one.
_ABSENT_LIKENESS = 0.85
# The miss of a rank correlation that is let pass from 30 runs up.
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
    def sizes(self) -> Ints:
        return np.bincount(self.batches)

    @cached_property
    def moving(self) -> list[Group]:
        return [group for group in self.groups if (group.strata >= 0).sum() > (not group.pools)]

    @cached_property
    def probed(self) -> Flags:
        """The columns whose target is a set of probes. Each other one is uniform by itself, and has a formula."""
        space = self.region.space
        named = [*space.constrained, *space.optional, *space.correlated, *space.named_by_conditions]
        return np.isin(self.columns, named) & (self.form is not None)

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
        return fresh([(0, 0, 0, 0, gap, BLANK_APART**2, 0, 0, 0, 0) for gap in gaps]), np.ones(len(factors))
    columns, shapes = Columns(form, factors), []
    for pair, agreeing, whole, listed in zip(columns.shapes, columns.agreeing, columns.wholes, columns.categories > 1):
        half, single = ((agreeing / 2, 0), (whole, 0, 0)) if listed else (form.half_terms, form.single_terms)
        shapes.append((form.centre, *half, *pair, _ABSENT_LIKENESS * whole, whole, *single))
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


def plain_weights(pairing: Pairing) -> tuple[Floats, Ints, Floats]:
    """`Problem.weights`, `squarings` and `aims`, if each subset is to improve on its own energy."""
    count, (own, stopping) = len(pairing.sizes), _BY_DISCREPANCY if pairing.form else _BY_DISTANCE
    batches = np.full(count, own / count * (count > 1 or len(pairing.fixed) > 0))
    weights = np.r_[0, batches, 0, np.full(count - 1, stopping / max(count - 1, 1)), 1]
    return weights, np.repeat([2, 1], count + 1) * (pairing.form is not None), np.zeros(len(weights))


def _weights(pairing: Pairing) -> tuple[Floats, Ints, Floats]:
    """With aims where the discrepancy of an unbatched design is known: if all factors are free and continuous."""
    sizes, count, moving = pairing.sizes, len(pairing.sizes), {c for group in pairing.moving for c in group.columns}
    free = all(column in moving and not pairing.factors[column].count for column in pairing.columns)
    if not (free and pairing.form and count > 1) or len(pairing.fixed) or pairing.probed.any():
        return plain_weights(pairing)
    # The least discrepancy of n runs falls as a power of n, to about 3% for 4 to 220 runs and 2 to 22 factors.
    power = round(min(max(2.19 - 0.35 * math.log(len(moving)), 1.0), 2.0), 3)
    times = np.repeat([1, _AIMS[0], 1, *_AIMS[1:]], [1, count, 1, count - 1, 1])
    aims = (times * np.r_[1, sizes, 1, np.cumsum(sizes)] ** -power).astype(np.float32)
    return np.tile(np.r_[0.0, np.ones(count)], 2), np.full(len(aims), _SQUARINGS), fresh(aims)


def _classes(pairing: Pairing) -> tuple[Floats, list[int]]:
    """`Problem.classes`, and the weight of each column's balance."""
    space = pairing.region.space
    absent, old = space.absent(pairing.runs), (~space.absent(pairing.fixed)).sum(axis=0)
    pooled = {column for group in pairing.groups if group.pools for column in group.columns}
    classes, balance = np.zeros((len(pairing.columns), len(pairing.sizes) + 2)), []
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


def _moves(pairing: Pairing) -> tuple[Ints, Ints, Ints, Floats]:
    """`Problem.groups`, `members`, `strata` and `pool`."""
    columns, old, batches = list(pairing.columns), len(pairing.fixed), len(pairing.sizes)
    table, members, pools = [], list[int](), [pairing.runs[:0]]
    strata = np.full((3, len(pairing.moving), old + len(pairing.runs)), -1)
    for at, group in enumerate(pairing.moving):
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


def _targets(pairing: Pairing) -> Floats:
    """Between independent factors the values are uncorrelated too, which cancels their product in a mean."""
    columns = list(pairing.columns)
    held = np.isin(columns, pairing.correlated)
    wanted = pairing.region.space.rank_correlations[np.ix_(columns, columns)]
    wanted[~np.outer(held, held) | np.eye(len(columns), dtype=np.bool_)] = np.nan
    curved = np.array([bool(pairing.factors[column].distribution) for column in columns])
    spare = len(pairing.runs) >= 5 * held.sum() and not pairing.region.space.correlations
    by_value = np.where(np.logical_or.outer(curved, curved) & spare, wanted, np.nan)
    return fresh([wanted, by_value])[: 2 * (held.sum() > 1)]


def _constant(problem: Problem, x: Floats, exact: float) -> float:
    """`Problem.constant`, of which the columns that are not probed give the `exact` factor."""
    n = problem.starts[-1]
    if problem.by_distance:
        return float(np.float32(len(x) / 6 / float(n) ** (1 / len(x))))
    if x.shape[1] == n:
        return exact
    pairs = np.empty((x.shape[1] - n,) * 2)
    fill_pairs(problem._replace(starts=np.zeros(1, dtype=np.int64)), fresh(x[:, n:]), pairs)
    return exact * float(np.cumsum(pairs)[-1]) / pairs.size  # summed in order, which no processor changes


def posed(pairing: Pairing) -> tuple[Problem, Floats]:
    """The problem, and the `State.values` that it starts from."""
    region, columns, probed = pairing.region, list(pairing.columns), pairing.probed
    rows, old = np.vstack([pairing.fixed, pairing.runs]), len(pairing.fixed)
    probes = region.draws()[1][: int(np.clip(1 << (4 * len(rows)).bit_length(), 512, 2048)) * probed.any()]
    values = np.zeros((4, len(columns), len(rows) + len(probes)))
    values[COORDINATE] = _coordinates(pairing, np.vstack([rows, probes]))
    values[SETTING, :, : len(rows)] = rows[:, columns].T
    values[RANK_SCORE:, :, old : len(rows)] = _scores(pairing.runs[:, columns])
    (shapes, wholes), (classes, balance), (weights, squarings, aims) = (
        _shapes(pairing),
        _classes(pairing),
        _weights(pairing),
    )
    may_repeat = all(region.factors[column].count for column in columns)
    codes = random_stream(0).integers(1, 2**40, len(columns)) * may_repeat
    traits = np.ascontiguousarray(np.transpose([probed, balance, codes]), dtype=np.int64)
    starts, tolerance = np.cumsum([0, old, *pairing.sizes]), _TOLERANCE * max(1, 30 / len(pairing.runs)) ** 2
    arrays = (starts, weights, squarings, aims, shapes, traits, classes, *_moves(pairing), _targets(pairing))
    problem = Problem(pairing.form is None, 0.0, *arrays, tolerance)
    return problem._replace(constant=_constant(problem, values[COORDINATE], float(wholes[~probed].prod()))), values
