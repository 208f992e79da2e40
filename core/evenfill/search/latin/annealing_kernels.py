"""Annealing kernels: swap two values in a column and update the criterion in O(n).

Each criterion here is a sum over pairs of runs, and `pair[i, j]` keeps what a pair contributes: a
product over the columns, or a squared distance. A swap between runs a and b changes one factor (or
summand) in rows a and b, and leaves `pair[a, b]` as it is. The first `len(pair)` runs may move; the
rest are fixed. Coordinates are stored by column, and may be padded with runs whose pairs add nothing.
"""

import math

import numpy as np
from numpy.typing import NDArray

from evenfill.search.bits import RESOLUTION, below, fixed_point, xorshift
from evenfill.support.arrays import Floats, Ints
from evenfill.support.compiled import inlined, kernel

DISCREPANCY, MAXPRO, MAXIMIN = 0, 1, 2
# Slots of a chain's `state` array. BEST is the least energy so far; for MAXIMIN, minus the best least distance².
ENERGY, TEMPERATURE, BEST = 0, 1, 2

_LARGEST_TERM = 2.0**49  # keeps a scaled term within the range of `fixed_point`
_EPSILON = 1e-12
_STEPS_PER_ADJUSTMENT = 256


@inlined
def _pair_factor(u: float, v: float, halves: float, linear: float, square: float) -> float:
    gap = abs(u - v)
    return halves + gap * (linear + square * gap)


@inlined
def _squared_gap(u: float, v: float) -> float:
    return (u - v) * (u - v) + _EPSILON


@inlined
def _phi_term(squared_distance: float, typical: float) -> float:
    """A pair's term in Morris and Mitchell's φₚ, with p = 16. `typical` is a squared distance that sets the scale."""
    ratio = typical / (squared_distance + _EPSILON)
    ratio *= ratio
    ratio *= ratio
    return ratio * ratio


@kernel
def fill_pairs(mode: int, x: Floats, half: Floats, linear: float, square: float, pair: Floats) -> None:
    k, n = x.shape
    for i in range(len(pair)):
        for j in range(n):
            pair[i, j] = 0.0 if mode == MAXIMIN else 1.0
        for c in range(k):
            u, h = x[c, i], half[c, i]
            if mode == DISCREPANCY:
                for j in range(n):
                    pair[i, j] *= _pair_factor(u, x[c, j], h + half[c, j], linear, square)
            elif mode == MAXPRO:
                for j in range(n):
                    pair[i, j] *= 0.05 / _squared_gap(u, x[c, j])  # 0.05 keeps long products near 1
            else:
                for j in range(n):
                    pair[i, j] += (u - x[c, j]) * (u - x[c, j])
        pair[i, i] = np.inf if mode == MAXIMIN else 0.0


@kernel
def pair_energy(mode: int, pair: Floats, typical: float) -> float:
    total = 0.0
    for i in range(len(pair)):
        row = 0.0
        for j in range(i + 1, pair.shape[1]):
            row += _phi_term(pair[i, j], typical) if mode == MAXIMIN else pair[i, j]
        total += row
    return total


@inlined
def _closest_pairs(pair: Floats) -> tuple[float, int]:
    """The least squared distance, and the number of pairs that share it."""
    least = np.inf
    for i in range(len(pair)):
        for j in range(i + 1, pair.shape[1]):
            least = min(least, pair[i, j])
    return least, _count_within(pair, least)


@inlined
def _count_within(pair: Floats, squared_distance: float) -> int:
    count = 0
    for i in range(len(pair)):
        for j in range(i + 1, pair.shape[1]):
            count += pair[i, j] <= squared_distance + _EPSILON
    return count


@inlined
def _discrepancy_change(
    x: Floats, half: Floats, pair: Floats, c: int, a: int, b: int, linear: float, square: float, scale: float
) -> float:
    xa, xb, ha, hb = x[c, a], x[c, b], half[c, a], half[c, b]
    total = 0
    for j in range(x.shape[1]):
        fa = _pair_factor(xa, x[c, j], ha + half[c, j], linear, square)
        fb = _pair_factor(xb, x[c, j], hb + half[c, j], linear, square)
        total += fixed_point(scale * (fb - fa) * (pair[a, j] * fb - pair[b, j] * fa) / (fa * fb))
    return total / scale


@inlined
def _maxpro_change(x: Floats, pair: Floats, c: int, a: int, b: int, scale: float) -> float:
    xa, xb = x[c, a], x[c, b]
    total = 0
    for j in range(x.shape[1]):
        ga, gb = _squared_gap(xa, x[c, j]), _squared_gap(xb, x[c, j])
        term = scale * (ga - gb) * (pair[a, j] * ga - pair[b, j] * gb) / (ga * gb)
        total += fixed_point(term if term < _LARGEST_TERM else _LARGEST_TERM)
    return total / scale


@inlined
def _maximin_change(x: Floats, pair: Floats, c: int, a: int, b: int, typical: float, scale: float) -> float:
    xa, xb = x[c, a], x[c, b]
    total = 0
    for j in range(x.shape[1]):
        shift = (xb - xa) * (xa + xb - 2.0 * x[c, j])
        after = _phi_term(pair[a, j] + shift, typical) + _phi_term(pair[b, j] - shift, typical)
        before = _phi_term(pair[a, j], typical) + _phi_term(pair[b, j], typical)
        term = scale * (after - before)
        total += fixed_point(term if term < _LARGEST_TERM else _LARGEST_TERM)
    return total / scale


@inlined
def _update_rows(
    mode: int, x: Floats, half: Floats, pair: Floats, c: int, a: int, b: int, linear: float, square: float
) -> None:
    xa, xb, ha, hb = x[c, a], x[c, b], half[c, a], half[c, b]
    pair_ab, diagonal = pair[a, b], pair[a, a]
    row_a, row_b = pair[a], pair[b]
    if mode == MAXIMIN:
        for j in range(x.shape[1]):
            shift = (xb - xa) * (xa + xb - 2.0 * x[c, j])
            row_a[j] += shift
            row_b[j] -= shift
    else:
        for j in range(x.shape[1]):
            if mode == DISCREPANCY:
                fa = _pair_factor(xa, x[c, j], ha + half[c, j], linear, square)
                ratio = _pair_factor(xb, x[c, j], hb + half[c, j], linear, square) / fa
            else:
                ratio = _squared_gap(xa, x[c, j]) / _squared_gap(xb, x[c, j])
            row_a[j] *= ratio
            row_b[j] /= ratio
    row_a[b] = row_b[a] = pair_ab
    row_a[a] = row_b[b] = diagonal
    for j in range(len(pair)):
        pair[j, a] = row_a[j]
        pair[j, b] = row_b[j]


@inlined
def _count_in_rows(pair: Floats, a: int, b: int, squared_distance: float) -> int:
    count, bound = 0, squared_distance + _EPSILON
    for j in range(pair.shape[1]):
        count += int(pair[a, j] <= bound) + int(pair[b, j] <= bound)
    return count


@inlined
def largest_of(values: Floats) -> float:
    largest = 0.0
    for value in values:
        largest = max(largest, value)
    return largest


@inlined
def copy_into(source: Floats, target: Floats) -> None:
    for c in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[c, j] = source[c, j]


@inlined
def steered(temperature: float, accepted: int, wanted: float, gain: float) -> float:
    """The next temperature: higher if fewer swaps were accepted than wanted, and else lower."""
    return min(max(temperature * (1.0 + gain * max(-1.0, (wanted - accepted) / (wanted + 4.0))), 1e-200), 1e200)


@kernel
def anneal(
    mode: int,
    shape: tuple[float, float, float],
    columns: tuple[Floats, Floats, Floats],
    products: Floats,
    pair: Floats,
    order: Ints,
    best: Floats,
    state: Floats,
    random: NDArray[np.uint64],
    steps: int,
    reach: int,
    steering: tuple[float, float, float],
) -> None:
    """Try `steps` swaps between values at most `reach` ranks apart, and keep the best design in `best`.

    `steering` is (first rate, last rate, gain): feedback with that gain adapts the temperature, so that the acceptance
    rate falls geometrically from first to last, whatever the criterion's scale. `order[c]` lists the movable runs by
    their value in column c. `columns` has the coordinates, and their `half` and `single` of criteria/l2_form.py.
    `products` has each run's product over the columns of 2·half, and of single. Only a discrepancy needs those.
    """
    x, half, single = columns
    linear, square, typical = shape
    first_rate, last_rate, gain = steering
    k, movable, n = len(x), len(pair), products.shape[1]
    energy, temperature, record = state[ENERGY], state[TEMPERATURE], state[BEST]
    bits, last_full_sum, unsaved = random[0], energy, False
    close_pairs = _count_within(pair, -record) if mode == MAXIMIN else 0
    for done in range(0, steps, _STEPS_PER_ADJUSTMENT):
        accepted = 0
        scale = RESOLUTION / (largest_of(products[0]) if mode == DISCREPANCY else energy)
        for _ in range(_STEPS_PER_ADJUSTMENT):
            bits = xorshift(bits)
            c, apart = below(bits, 0, k), 1 + below(bits, 20, reach)
            low = below(bits, 40, movable - apart)
            a, b = order[c, low], order[c, low + apart]
            half_ratio = single_ratio = 1.0
            pair_ab = pair[a, b]
            pair[a, b] = pair[b, a] = pair[a, a]  # neutral for now: cheaper than skipping it in the loop
            if mode == DISCREPANCY:
                half_ratio, single_ratio = half[c, b] / half[c, a], single[c, b] / single[c, a]
                change = _discrepancy_change(x, half, pair, c, a, b, linear, square, scale)
                change += 0.5 * (half_ratio - 1.0) * (products[0, a] - products[0, b] / half_ratio)
                change -= n * (single_ratio - 1.0) * (products[1, a] - products[1, b] / single_ratio)
                cost = change
            else:
                if mode == MAXPRO:
                    change = _maxpro_change(x, pair, c, a, b, scale)
                else:
                    change = _maximin_change(x, pair, c, a, b, typical, scale)
                cost = change / energy
            pair[a, b] = pair[b, a] = pair_ab
            if cost > 0.0:
                if cost > 12.0 * temperature:
                    continue
                bits = xorshift(bits)
                if cost > -temperature * math.log((below(bits, 30, 1 << 20) + 0.5) / (1 << 20)):
                    continue
            if unsaved and (cost >= 0.0 or mode == MAXIMIN):
                copy_into(x, best)
                unsaved = False
            accepted += cost != 0.0
            if mode == MAXIMIN:
                close_pairs -= _count_in_rows(pair, a, b, -record)
            _update_rows(mode, x, half, pair, c, a, b, linear, square)
            products[0, a] *= half_ratio
            products[0, b] /= half_ratio
            products[1, a] *= single_ratio
            products[1, b] /= single_ratio
            x[c, a], x[c, b] = x[c, b], x[c, a]
            half[c, a], half[c, b] = half[c, b], half[c, a]
            single[c, a], single[c, b] = single[c, b], single[c, a]
            order[c, low], order[c, low + apart] = b, a
            energy += change
            if mode != DISCREPANCY and not 0.01 * last_full_sum < energy < 100.0 * last_full_sum:
                energy = last_full_sum = pair_energy(mode, pair, typical)  # the running sum has lost its digits
                scale = RESOLUTION / energy
            if mode == MAXIMIN:
                close_pairs += _count_in_rows(pair, a, b, -record)
                if close_pairs <= 0:  # no pair is as close as the best design's closest, so this is a new best
                    least, close_pairs = _closest_pairs(pair)
                    record, unsaved = -least, True
            elif energy < record:
                record, unsaved = energy, True
        wanted = _STEPS_PER_ADJUSTMENT * first_rate * (last_rate / first_rate) ** (done / steps)
        temperature = steered(temperature, accepted, wanted, gain)
    if unsaved:
        copy_into(x, best)
    state[ENERGY], state[TEMPERATURE], state[BEST] = energy, temperature, record
    random[0] = bits
