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
    counts = np.zeros((len(x), len(starts), int(max(classes.max(), x.max())) + 3), dtype=np.int64)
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


@kernel
def anneal(problem: Problem, state: State, steps: int, rates: tuple[float, float, float], single_move: bool) -> None:
    """Try `steps` moves, or stop at the first that is taken. The temperature is steered from one acceptance rate to
    another, with a gain: those are the `rates`.

    No move makes a batch's classes less balanced, or else repeats more runs.
    """
    by_distance, constant, starts, weights, squarings, _, shapes, traits, classes, groups, members, strata, pool = (
        problem[:13]
    )
    targets, tolerance = problem.targets, problem.tolerance
    values, pairs, order, references, gauges, random = state
    x, count, n, bits = values[COORDINATE], len(starts) - 1, starts[-1], random[0]
    k, width = x.shape
    batch, keys, counts = tallies(problem, x)
    hashed, stretch = traits[:, 2].any(), max(512, 2 * n)
    new, change, sums, deltas = np.empty(k), np.empty(width), np.empty((2, count)), np.empty(2 * count)
    first, second, rank = np.empty(width), np.empty(width), np.zeros(order.shape, dtype=np.int64)
    for g in range(len(groups)):
        for at in range(groups[g, 2]):
            rank[g, order[g, at]] = at
    sizes = np.maximum(np.concatenate((starts[1:] - starts[:-1], starts[1:])), 1).astype(np.float64)
    for done in range(0, steps, stretch):
        energies, singles = measure(problem, x, pairs)
        errors, accepted = correlation_errors(problem, values), 0
        if not single_move:
            follow(problem, energies, references)
            if len(errors):
                missed = np.abs(errors[0]).max() > tolerance
                gauges[STIFFNESS] = min(max(gauges[STIFFNESS] * (1.06 if missed else 0.98), 1e-5), 1e3)
        for _ in range(stretch):
            g = a = b = source = penalty = 0
            valid = False
            for _ in range(_TRIES):
                bits = xorshift(bits)
                g = below(bits, 0, len(groups))
                at, kind = below(bits, 20, groups[g, 2]), below(bits, 40, 10)
                a, bits, source = order[g, at], xorshift(bits), -1
                if strata[2, g, a] > strata[1, g, a] and kind < 7:
                    b, source = a, strata[1, g, a] + below(bits, 0, strata[2, g, a] - strata[1, g, a])
                elif kind % 5 < 2:
                    b = starts[batch[a]] + below(bits, 0, starts[batch[a] + 1] - starts[batch[a]])
                else:
                    at += 1 + below(bits, 0, groups[g, 3] if kind % 5 < 4 else max(groups[g, 3], groups[g, 2] // 4))
                    b = order[g, at % groups[g, 2]]
                if strata[0, g, a] != strata[0, g, b]:
                    continue
                penalty, differs, qa, qb = 0, False, batch[a], batch[b] if source < 0 else count
                for c in members[groups[g, 0] : groups[g, 1]]:
                    u, v = x[c, a], x[c, b] if source < 0 else pool[source, COORDINATE, c]
                    new[c], differs = v, differs or u != v
                    # Half the change in the sum of the squared counts.
                    for q, gone, come in ((qa, u, v), (qb, v, u) if source < 0 else (qb, u, v)):
                        old_class, new_class = _class_of(gone, classes[c, q]), _class_of(come, classes[c, q])
                        if old_class != new_class and qa != qb:
                            penalty += traits[c, 1] * (counts[c, q, new_class] - counts[c, q, old_class] + 1)
                if valid := differs and penalty <= 0:
                    break
            if not valid:
                continue
            shift, swapped = 0, source < 0
            columns = members[groups[g, 0] : groups[g, 1]]
            if hashed:
                for c in columns:
                    shift += _code(new[c], traits[c, 2]) - _code(x[c, a], traits[c, 2])
                repeats = 0
                for j in range(n):
                    if j != a and j != b:
                        repeats += int(keys[j] == keys[a] + shift) - int(keys[j] == keys[a])
                        repeats += int(keys[j] == keys[b] - shift) - int(keys[j] == keys[b]) if swapped else 0
                if (penalty := penalty or repeats) > 0:
                    continue

            reach = width if traits[columns[0], 0] else n
            change[:reach], own, exact = 0.0 if by_distance else 1.0, 1.0, 1.0
            for c in columns:
                shape, u, v, row = _shape(shapes, c), x[c, a], new[c], x[c]
                if by_distance:
                    for j in range(reach):
                        change[j] += _part(True, v, row[j], shape) - _part(True, u, row[j], shape)
                else:
                    for j in range(reach):
                        change[j] *= _part(False, v, row[j], shape) / _part(False, u, row[j], shape)
                    own *= _part(False, v, v, shape) / _part(False, u, u, shape)
                    exact *= 1.0 if traits[c, 0] else _single(v, shapes, c) / _single(u, shapes, c)
            change[a] = change[b] = 0.0 if by_distance else 1.0
            row_a, row_b = pairs[a], pairs[b]
            if by_distance:
                for j in range(n):
                    first[j] = _term(True, row_a[j] + change[j], constant) - _term(True, row_a[j], constant)
                    second[j] = _term(True, row_b[j] - change[j], constant) - _term(True, row_b[j], constant)
            else:
                for j in range(reach):
                    first[j], second[j] = row_a[j] * (change[j] - 1), row_b[j] * (1 / change[j] - 1)
            for q in range(count):
                total_a = total_b = 0.0
                for j in range(starts[q], starts[q + 1]):
                    total_a, total_b = total_a + first[j], total_b + second[j]
                sums[0, q], sums[1, q] = total_a, total_b
            near_a = near_b = 0.0
            for j in range(n, reach):
                near_a, near_b = near_a + first[j], near_b + second[j]
            near_a, near_b = (singles[1, a] + near_a / max(width - n, 1), singles[1, b] + near_b / max(width - n, 1))
            deltas[:] = 0.0
            for side in range(2 if swapped else 1):
                i, mine, ratio, near = (b, 1 / own, 1 / exact, near_b) if side else (a, own, exact, near_a)
                diagonal = pairs[i, i] * (mine - 1)
                single, running = 0.0 if by_distance else singles[0, i] * (ratio * near - singles[1, i]), 0.0
                for q in range(count):
                    running += sums[side, q]
                    if q == batch[i]:
                        deltas[q] += ((2 * sums[side, q] + diagonal) / sizes[q] - 2 * single) / sizes[q]
                    if q >= batch[i]:
                        size = sizes[count + q]
                        deltas[count + q] += ((2 * running + diagonal) / size - 2 * single) / size
            cost = 0.0
            for at in range(2 * count):
                if deltas[at] != 0 and weights[at] != 0:
                    step, now = deltas[at] / references[at], energies[at] / references[at]
                    for _ in range(squarings[at]):
                        step, now = step * (2 * now + step), now * now
                    cost += weights[at] * step / (1 << squarings[at])
            for layer in range(len(errors)):
                scores, c = values[RANK_SCORE + layer], columns[0]
                for d in range(k if scores[c, a] != scores[c, b] else 0):
                    if not math.isnan(targets[layer, c, d]):
                        error = errors[layer, c, d] + (scores[c, b] - scores[c, a]) * (scores[d, a] - scores[d, b])
                        cost += gauges[STIFFNESS] * (
                            _strain(error, tolerance) - _strain(errors[layer, c, d], tolerance)
                        )
            if penalty == 0 and cost > 0:
                if cost > 12 * gauges[TEMPERATURE]:
                    continue
                bits = xorshift(bits)
                if cost > -gauges[TEMPERATURE] * math.log((below(bits, 30, 1 << 20) + 0.5) / (1 << 20)):
                    continue

            accepted += abs(cost) > 1e-10
            for side in range(2 if swapped else 1):
                i = b if side else a
                for j in range(reach):
                    if by_distance:
                        pairs[i, j] += -change[j] if side else change[j]
                    else:
                        pairs[i, j] *= 1 / change[j] if side else change[j]
                pairs[i, i] *= 1 / own if side else own
                for j in range(n):
                    pairs[j, i] = pairs[i, j]
                singles[0, i], singles[1, i] = (
                    (singles[0, i] / exact, near_b) if side else (singles[0, i] * exact, near_a)
                )
                keys[i] += -shift if side else shift
            for at in range(2 * count):
                energies[at] += deltas[at]
            for layer in range(len(errors)):
                scores, c = values[RANK_SCORE + layer], columns[0]
                for d in range(k):
                    if not math.isnan(targets[layer, c, d]):
                        errors[layer, c, d] += (scores[c, b] - scores[c, a]) * (scores[d, a] - scores[d, b])
                        errors[layer, d, c] = errors[layer, c, d]
            for c in columns:
                u, v, qb = x[c, a], new[c], batch[b] if swapped else count
                for q, gone, come in ((batch[a], u, v), (qb, v, u) if swapped else (qb, u, v)):
                    counts[c, q, _class_of(gone, classes[c, q])] -= 1
                    counts[c, q, _class_of(come, classes[c, q])] += 1
                for layer in range(len(values) if swapped else 2):
                    kept = values[layer, c, a]
                    values[layer, c, a] = values[layer, c, b] if swapped else pool[source, layer, c]
                    values[layer, c, b] = kept if swapped else values[layer, c, a]
            order[g, rank[g, a]], order[g, rank[g, b]] = b, a
            rank[g, a], rank[g, b] = rank[g, b], rank[g, a]
            if single_move:
                gauges[COST], random[0] = cost if penalty == 0 else -math.inf, bits
                return
        if not single_move:
            wanted = stretch * rates[0] * (rates[1] / rates[0]) ** (done / steps)
            gauges[TEMPERATURE] = steered(gauges[TEMPERATURE], accepted, wanted, rates[2])
    gauges[COST], random[0] = 0.0, bits
