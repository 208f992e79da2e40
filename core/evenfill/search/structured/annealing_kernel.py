"""The kernel of `walk`: Metropolis moves that keep a plan's structure, and make all its subsets even at once.

The subsets are the batches and the stopping points, the last of which is the whole. Each has an energy: its squared
discrepancy, or else Morris and Mitchell's sum of inverse distances. A move swaps a group of columns between two runs,
or gives one run other values for a group from a pool.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evenfill.search.bits import below, xorshift
from evenfill.search.latin.annealing_kernels import steered
from evenfill.support.arrays import Floats, Ints
from evenfill.support.compiled import inlined, kernel

# The coordinate of a factor that a run does without.
ABSENT = -8.0
# The layers of `State.values`. The last two are scaled so that a sum of products is a correlation.
COORDINATE, SETTING, RANK_SCORE, VALUE_SCORE = range(4)
# The slots of `State.gauges`.
TEMPERATURE, STIFFNESS, COST = range(3)
_TRIES = 24


class Problem(NamedTuple):
    """What the moves leave alone. Runs come batch by batch from `starts`, fixed ones as batch 0, and then probes."""

    by_distance: bool
    # A discrepancy's constant term; or a typical squared distance.
    constant: float
    starts: Ints
    # For each batch, and then for each stopping point: its weight, and how often its relative energy is squared. If the
    # `aims` are not 0, the energies are to be in their proportions.
    weights: Floats
    squarings: Ints
    aims: Floats
    # For each column: centre, level, slope, linear and square of its pair factor; the pair factor if one run is
    # absent, and if both are; and the three constants of its single-run factor.
    shapes: Floats
    # For each column: whether its target is the probes; the weight of its balance; its code in a run's hash key.
    traits: Ints
    # For each column and batch, and last for the whole: a coordinate times this is the class that is to be balanced.
    classes: Floats
    # For each group: its stretch of `members`, how many runs can move, and the ranks that a near swap spans.
    groups: Ints
    members: Ints
    # For each group and run: a label that it shares with the runs that it may swap with, and its stretch of the pool.
    strata: Ints
    pool: Floats
    # For each of the two scores and each pair of columns: the wanted correlation, or NaN. And how near is enough.
    targets: Floats
    tolerance: float


class State(NamedTuple):
    values: Floats
    # A product over the columns, or a squared distance, for each run with every run and probe.
    pairs: Floats
    # For each group, its movable runs in the order of their values.
    order: Ints
    # What each subset's energy is measured against. It follows that energy slowly.
    references: Floats
    gauges: Floats
    random: NDArray[np.uint64]


@inlined
def _part(by_distance: bool, u: float, v: float, shape: tuple[float, ...]) -> float:
    """One column's pair factor, or its squared gap."""
    gap = min(abs(u - v), 1.0)
    part = gap * (shape[3] + shape[4] * gap)
    if not by_distance:
        part += 2 * shape[1] + shape[2] * (abs(u - shape[0]) + abs(v - shape[0]))
    return part if u != ABSENT and v != ABSENT else shape[6] if u == v else shape[5]


@inlined
def _shape(shapes: Floats, c: int) -> tuple[float, ...]:
    return shapes[c, 0], shapes[c, 1], shapes[c, 2], shapes[c, 3], shapes[c, 4], shapes[c, 5], shapes[c, 6]


@inlined
def _single(u: float, shapes: Floats, c: int) -> float:
    z = abs(u - shapes[c, 0])
    return float(shapes[c, 7] + z * (shapes[c, 8] + z * shapes[c, 9]))


@inlined
def _term(by_distance: bool, pair: float, typical: float) -> float:
    if not by_distance:
        return pair
    ratio = typical / (abs(pair) + 0.01 * typical)
    ratio *= ratio
    ratio *= ratio
    return ratio * ratio


@inlined
def _class_of(u: float, scale: float) -> int:
    return 0 if u == ABSENT else 1 + int(min(u * scale, scale - 0.5) if scale > 1 else u * scale)


@inlined
def _code(u: float, code: int) -> int:
    return int(u * 1048576.0) * code


@inlined
def _strain(error: float, tolerance: float) -> float:
    squared = error * error / (tolerance * tolerance)
    return squared * (1 + squared)


@kernel
def fill_pairs(problem: Problem, x: Floats, pairs: Floats) -> None:
    """Runs are paired with the probes in the probed columns alone."""
    n, by_distance = problem.starts[-1], problem.by_distance
    pairs[:] = 0.0 if by_distance else 1.0
    for c in range(len(x)):
        shape = _shape(problem.shapes, c)
        for i in range(len(pairs)):
            for j in range(x.shape[1] if problem.traits[c, 0] else n):
                part = _part(by_distance, x[c, i], x[c, j], shape)
                pairs[i, j] = pairs[i, j] + part if by_distance else pairs[i, j] * part


@kernel
def measure(problem: Problem, x: Floats, pairs: Floats) -> tuple[Floats, Floats]:
    """The subsets' energies; and each run's single-run factor, in its exact and its probed part."""
    starts, by_distance = problem.starts, problem.by_distance
    count, n = len(starts) - 1, starts[-1]
    singles, energies = np.ones((2, n)), np.zeros(2 * count)
    all_pairs = all_singles = 0.0
    for q in range(count):
        own_pairs = own_singles = 0.0
        for i in range(starts[q], starts[q + 1]):
            for c in range(len(x)):
                singles[0, i] *= 1.0 if problem.traits[c, 0] else _single(x[c, i], problem.shapes, c)
            if x.shape[1] > n:
                singles[1, i] = pairs[i, n:].sum() / (x.shape[1] - n)
            own_singles += singles[0, i] * singles[1, i]
            for j in range(starts[q]):
                all_pairs += 2 * _term(by_distance, pairs[i, j], problem.constant)
            for j in range(starts[q], i):
                own_pairs += 2 * _term(by_distance, pairs[i, j], problem.constant)
            own_pairs += 0.0 if by_distance else pairs[i, i]
        all_pairs, all_singles = all_pairs + own_pairs, all_singles + own_singles
        for at, size, paired, single in (
            (q, starts[q + 1] - starts[q], own_pairs, own_singles),
            (count + q, starts[q + 1], all_pairs, all_singles),
        ):
            size = max(size, 1)
            energy = paired / size**2 + (0.0 if by_distance else problem.constant - 2 * single / size)
            energies[at] = max(energy, 1e-200 if by_distance else 1e-12 * problem.constant)
    return energies, singles


@kernel
def correlation_errors(problem: Problem, values: Floats) -> Floats:
    errors = np.zeros(problem.targets.shape)
    for layer in range(len(errors)):
        for c in range(values.shape[1]):
            for d in range(c):
                if not math.isnan(problem.targets[layer, c, d]):
                    total = -problem.targets[layer, c, d]
                    for i in range(problem.starts[1], problem.starts[-1]):
                        total += values[RANK_SCORE + layer, c, i] * values[RANK_SCORE + layer, d, i]
                    errors[layer, c, d] = errors[layer, d, c] = total
    return errors


@kernel
def tallies(problem: Problem, x: Floats) -> tuple[Ints, Ints, Ints]:
    """Each run's batch and hash key, and the count of every class."""
    starts, classes = problem.starts, problem.classes
    batch, keys = np.empty(starts[-1], dtype=np.int64), np.zeros(starts[-1], dtype=np.int64)
    widest = int(max(classes.max(), x.max(), problem.pool[:, COORDINATE].max() if len(problem.pool) else 0.0))
    counts = np.zeros((len(x), len(starts), widest + 3), dtype=np.int64)
    for q in range(len(starts) - 1):
        for i in range(starts[q], starts[q + 1]):
            batch[i] = q
            for c in range(len(x)):
                keys[i] += _code(x[c, i], problem.traits[c, 2])
                counts[c, q, _class_of(x[c, i], classes[c, q])] += 1
                counts[c, -1, _class_of(x[c, i], classes[c, -1])] += 1
    return batch, keys, counts


@kernel
def follow(problem: Problem, energies: Floats, references: Floats) -> None:
    """Move the references halfway to the energies. Batches share theirs, so that the worst one counts most."""
    starts, count, mean = problem.starts, len(problem.starts) - 1, 0.0
    scales = np.ones(count)
    for q in range(1, count):
        size = float(max(starts[q + 1] - starts[q], 1))
        scales[q] = 1.0 if problem.by_distance else size * math.sqrt(size)
        mean += energies[q] * scales[q] / (count - 1)
    worst = (energies / problem.aims)[problem.weights > 0].max() if problem.aims[-1] else 0.0
    for at in range(2 * count):
        wanted = worst * problem.aims[at] if worst else mean / scales[at] if at < count else energies[at]
        references[at] = math.sqrt(references[at]) * math.sqrt(wanted) if references[at] else wanted


@inlined
def _partner(problem: Problem, order: Ints, batch: Ints, g: int, at: int, bits: np.uint64) -> tuple[int, int]:
    """For the run of rank `at` in group g: a run to swap with and −1; or the run itself, and a row of the pool."""
    a, kind, starts, strata, movable = (
        order[g, at],
        below(bits, 20, 10),
        problem.starts,
        problem.strata,
        problem.groups[g, 2],
    )
    if strata[2, g, a] > strata[1, g, a] and kind < 7:
        return a, strata[1, g, a] + below(bits, 0, strata[2, g, a] - strata[1, g, a])
    if kind % 5 < 2:
        return starts[batch[a]] + below(bits, 0, starts[batch[a] + 1] - starts[batch[a]]), -1
    span = problem.groups[g, 3] if kind % 5 < 4 else max(problem.groups[g, 3], movable // 4)
    return order[g, (at + 1 + below(bits, 0, span)) % movable], -1


@inlined
def _recount(counts: Ints, classes: Floats, c: int, q: int, gone: float, come: float, step: int) -> int:
    """Half the change in the sum of the squared counts if a value replaces another; done only if `step` is 1."""
    old, new = _class_of(gone, classes[c, q]), _class_of(come, classes[c, q])
    change = counts[c, q, new] - counts[c, q, old] + 1 if old != new else 0
    counts[c, q, old] -= step
    counts[c, q, new] += step
    return change


@inlined
def _added_repeats(keys: Ints, a: int, b: int, shift: int) -> int:
    """The change in the pairs of equal runs, if a's hash key rises by `shift`, and another run b's falls by it."""
    change = 0
    for j in range(len(keys)):
        if j != a and j != b:
            change += int(keys[j] == keys[a] + shift) - int(keys[j] == keys[a])
            change += int(keys[j] == keys[b] - shift) - int(keys[j] == keys[b]) if a != b else 0
    return change


@inlined
def _fill_change(
    by_distance: bool, shapes: Floats, x: Floats, c: int, u: float, v: float, change: Floats, reach: int
) -> None:
    """Add what v in place of u does to a run's pairs: a difference of squared distances, or a ratio of products."""
    shape = _shape(shapes, c)
    if by_distance:
        for j in range(reach):
            change[j] += _part(True, v, x[c, j], shape) - _part(True, u, x[c, j], shape)
    else:
        for j in range(reach):
            change[j] *= _part(False, v, x[c, j], shape) / _part(False, u, x[c, j], shape)


@inlined
def _sum_changes(
    problem: Problem, pairs: Floats, a: int, b: int, change: Floats, reach: int, work: Floats, sums: Floats
) -> None:
    """For a, and for b with the opposite change: the change in its terms with each batch, and with the probes."""
    starts, typical = problem.starts, problem.constant
    if problem.by_distance:
        for j in range(reach):
            work[0, j] = _term(True, pairs[a, j] + change[j], typical) - _term(True, pairs[a, j], typical)
            work[1, j] = _term(True, pairs[b, j] - change[j], typical) - _term(True, pairs[b, j], typical)
    else:
        for j in range(reach):
            work[0, j], work[1, j] = pairs[a, j] * (change[j] - 1), pairs[b, j] * (1 / change[j] - 1)
    for q in range(len(starts)):
        total_a = total_b = 0.0
        for j in range(starts[q], starts[q + 1] if q + 1 < len(starts) else reach):
            total_a, total_b = total_a + work[0, j], total_b + work[1, j]
        sums[0, q], sums[1, q] = total_a, total_b


@inlined
def _add_deltas(
    deltas: Floats, sizes: Floats, sums: Floats, side: int, own: int, diagonal: float, single: float
) -> None:
    """Add one run's part of the change in energy of its `own` batch, and of each stopping point from there on."""
    count, running = len(deltas) // 2, 0.0
    deltas[own] += ((2 * sums[side, own] + diagonal) / sizes[own] - 2 * single) / sizes[own]
    for q in range(count):
        running += sums[side, q]
        if q >= own:
            deltas[count + q] += ((2 * running + diagonal) / sizes[count + q] - 2 * single) / sizes[count + q]


@inlined
def _cost(weights: Floats, squarings: Ints, energies: Floats, references: Floats, deltas: Floats) -> float:
    cost = 0.0
    for at in range(len(deltas)):
        if deltas[at] != 0 and weights[at] != 0:
            step, now = deltas[at] / references[at], energies[at] / references[at]
            for _ in range(squarings[at]):
                step, now = step * (2 * now + step), now * now
            cost += weights[at] * step / (1 << squarings[at])
    return cost


@inlined
def _restrain(
    targets: Floats, tolerance: float, values: Floats, errors: Floats, c: int, a: int, b: int, apply: bool
) -> float:
    """The change in the correlations' penalty if a and b swap column c."""
    change = 0.0
    for layer in range(len(errors)):
        at = RANK_SCORE + layer
        for d in range(errors.shape[1]):
            if not math.isnan(targets[layer, c, d]):
                error = errors[layer, c, d] + (values[at, c, b] - values[at, c, a]) * (
                    values[at, d, a] - values[at, d, b]
                )
                change += _strain(error, tolerance) - _strain(errors[layer, c, d], tolerance)
                if apply:
                    errors[layer, c, d] = errors[layer, d, c] = error
    return change


@inlined
def _update_pairs(
    by_distance: bool, pairs: Floats, i: int, change: Floats, reach: int, opposite: bool, own: float
) -> None:
    for j in range(reach):
        if by_distance:
            pairs[i, j] += -change[j] if opposite else change[j]
        else:
            pairs[i, j] *= 1 / change[j] if opposite else change[j]
    pairs[i, i] *= own
    for j in range(len(pairs)):
        pairs[j, i] = pairs[i, j]


@kernel
def anneal(problem: Problem, state: State, steps: int, rates: tuple[float, float, float], single_move: bool) -> None:
    """Try `steps` moves, or stop at the first that is taken. No move makes a batch's classes less balanced, or else
    repeats more runs. The `rates` are the first and the last share of moves to take, and the steering's gain.
    """
    by_distance, _, starts, weights, squarings, _, shapes, traits, classes, groups, members, strata, pool = problem[:13]
    (values, pairs, order, references, gauges, random), targets, tolerance = state, problem.targets, problem.tolerance
    x, count, n, bits = values[COORDINATE], len(starts) - 1, starts[-1], random[0]
    (batch, keys, counts), width, hashed, stretch = tallies(problem, x), x.shape[1], traits[:, 2].any(), max(512, 2 * n)
    new, change, work, sums = np.empty(len(x)), np.empty(width), np.empty((2, width)), np.empty((2, count + 1))
    deltas, rank = np.empty(2 * count), np.zeros(order.shape, dtype=np.int64)
    for g in range(len(groups)):
        for at in range(groups[g, 2]):
            rank[g, order[g, at]] = at
    sizes = np.maximum(np.concatenate((starts[1:] - starts[:-1], starts[1:])), 1).astype(np.float64)
    for done in range(0, steps, stretch):
        (energies, singles), errors, accepted = measure(problem, x, pairs), correlation_errors(problem, values), 0
        if not single_move:
            follow(problem, energies, references)
            missed = len(errors) > 0 and np.abs(errors[0]).max() > tolerance
            gauges[STIFFNESS] = min(max(gauges[STIFFNESS] * (1.06 if missed else 0.98), 1e-5), 1e3)
        for _ in range(stretch):
            # Find a move that changes something, and keeps the balance.
            g = a = b = source = penalty = shift = 0
            valid = False
            for _ in range(_TRIES):
                bits = xorshift(bits)
                g = below(bits, 0, len(groups))
                at, bits = below(bits, 20, groups[g, 2]), xorshift(bits)
                a, (b, source), penalty, differs = order[g, at], _partner(problem, order, batch, g, at, bits), 0, False
                for member in range(groups[g, 0], groups[g, 1] if strata[0, g, a] == strata[0, g, b] else 0):
                    c = members[member]
                    u, v = x[c, a], x[c, b] if source < 0 else pool[source, COORDINATE, c]
                    new[c], differs = v, differs or u != v
                    if source >= 0 or batch[a] != batch[b]:
                        q, gone, come = (batch[b], v, u) if source < 0 else (count, u, v)
                        recounted = _recount(counts, classes, c, batch[a], u, v, 0) + _recount(
                            counts, classes, c, q, gone, come, 0
                        )
                        penalty += traits[c, 1] * recounted
                if valid := differs and penalty <= 0:
                    break
            first, last = groups[g, 0], groups[g, 1]
            if valid and hashed:
                for c in members[first:last]:
                    shift += _code(new[c], traits[c, 2]) - _code(x[c, a], traits[c, 2])
                penalty = penalty or _added_repeats(keys, a, b, shift)
            if not valid or penalty > 0:
                continue

            # Weigh it. `own` and `exact` are the ratios of a's pair with itself, and of its exact single-run factor.
            reach, sides, own, exact = width if traits[members[first], 0] else n, 1 + (a != b), 1.0, 1.0
            for j in range(reach):
                change[j] = 0.0 if by_distance else 1.0
            for member in range(first, last):
                c = members[member]
                u, v = x[c, a], new[c]
                _fill_change(by_distance, shapes, x, c, u, v, change, reach)
                if not by_distance:
                    own *= _part(False, v, v, _shape(shapes, c)) / _part(False, u, u, _shape(shapes, c))
                    exact *= 1.0 if traits[c, 0] else _single(v, shapes, c) / _single(u, shapes, c)
            change[a] = change[b] = 0.0 if by_distance else 1.0
            _sum_changes(problem, pairs, a, b, change, reach, work, sums)
            deltas[:] = 0.0
            for side in range(sides):
                i, mine, ratio = (b, 1 / own, 1 / exact) if side else (a, own, exact)
                probed = singles[1, i] + sums[side, count] / max(width - n, 1)
                single = 0.0 if by_distance else singles[0, i] * (ratio * probed - singles[1, i])
                _add_deltas(deltas, sizes, sums, side, batch[i], pairs[i, i] * (mine - 1), single)
            cost = _cost(weights, squarings, energies, references, deltas)
            cost += gauges[STIFFNESS] * _restrain(targets, tolerance, values, errors, members[first], a, b, False)
            if penalty == 0 and cost > 0:
                bits, relative = xorshift(bits), cost / gauges[TEMPERATURE]
                if relative > 12 or relative > -math.log((below(bits, 30, 1 << 20) + 0.5) / (1 << 20)):
                    continue

            # Make it.
            accepted += abs(cost) > 1e-10
            for side in range(sides):
                i, mine, ratio = (b, 1 / own, 1 / exact) if side else (a, own, exact)
                _update_pairs(by_distance, pairs, i, change, reach, side == 1, mine)
                singles[0, i] *= ratio
                singles[1, i] += sums[side, count] / max(width - n, 1)
                keys[i] += -shift if side else shift
            for at in range(2 * count):
                energies[at] += deltas[at]
            _restrain(targets, tolerance, values, errors, members[first], a, b, True)
            for member in range(first, last):
                c = members[member]
                u, v = x[c, a], new[c]
                q, gone, come = (batch[b], v, u) if source < 0 else (count, u, v)
                _recount(counts, classes, c, batch[a], u, v, 1)
                _recount(counts, classes, c, q, gone, come, 1)
                for layer in range(len(values) if source < 0 else 2):
                    taken = values[layer, c, b] if source < 0 else pool[source, layer, c]
                    values[layer, c, b], values[layer, c, a] = values[layer, c, a], taken
            order[g, rank[g, a]], order[g, rank[g, b]] = b, a
            rank[g, a], rank[g, b] = rank[g, b], rank[g, a]
            if single_move:
                gauges[COST], random[0] = cost if penalty == 0 else -math.inf, bits
                return
        if not single_move:
            wanted = stretch * rates[0] * (rates[1] / rates[0]) ** (done / steps)
            gauges[TEMPERATURE] = steered(gauges[TEMPERATURE], accepted, wanted, rates[2])
    gauges[COST], random[0] = 0.0, bits
