"""The kernel of `simulated_annealing`: Metropolis swaps for an L2 discrepancy over levels or categories.

As in the Latin kernel, `pair[i, j]` is a product over the columns, and a swap changes one factor in two of its rows.
Here each column has constants of its own, and repeated runs are found by hashing and penalised.
"""

import math

import numpy as np
from numpy.typing import NDArray

from evenfill.search.bits import RESOLUTION, below, fixed_point, xorshift
from evenfill.search.latin.annealing_kernels import copy_into, largest_of, steered
from evenfill.support.arrays import Floats, Ints
from evenfill.support.compiled import inlined, kernel

# Slots of a chain's `state` array.
ENERGY, TEMPERATURE, BEST, REPEATS, BEST_REPEATS, UNSAVED = range(6)
STEPS_PER_ADJUSTMENT = 512
_REPEAT_COST = 4.0  # the penalty for a pair of equal runs, as a multiple of the temperature


@inlined
def _pair_factor(u: float, v: float, halves: float, linear: float, square: float) -> float:
    gap = abs(u - v)
    gap = gap if gap < 1.0 else 1.0  # categories are whole numbers, and differ by 1 or not at all
    return halves + gap * (linear + square * gap)


@inlined
def _added_repeats(keys: Ints, a: int, b: int, shift: int) -> int:
    """The change in the number of pairs of equal runs, if a's hash key rises by `shift` and b's falls by it."""
    old_a, old_b, change = keys[a], keys[b], 0
    for j in range(len(keys)):
        change += int(keys[j] == old_a + shift) + int(keys[j] == old_b - shift)
        change -= int(keys[j] == old_a) + int(keys[j] == old_b)
    return change + 2 * int(old_a + shift != old_b)


@kernel
def anneal_levels(
    columns: tuple[Floats, Floats, Floats],
    shapes: Floats,
    moves: Ints,
    products: Floats,
    pair: Floats,
    order: Ints,
    marks: tuple[Ints, Ints],
    best: Floats,
    state: Floats,
    random: NDArray[np.uint64],
    steps: int,
    steering: tuple[float, float, float],
    piece: tuple[int, int],
) -> None:
    """Try `steps` swaps, as `latin.annealing_kernels.anneal` does. All arguments but four are described there.

    `shapes[c]` has a column's linear and square constants. A row of `moves` is a column, the most ranks that a swap may
    span, and whether ranks wrap. `marks` has a random code for each value, and their sum for each run: its hash key.
    A call takes only the steps from the start of the `piece` to its stop, which are multiples of STEPS_PER_ADJUSTMENT.
    """
    (x, half, single), (codes, keys), (first_rate, last_rate, gain) = columns, marks, steering
    movable, n, width = len(pair), products.shape[1], x.shape[1]
    energy, temperature, best_energy, repeats, best_repeats = state[0], state[1], state[2], state[3], state[4]
    bits, unsaved = random[0], state[UNSAVED] > 0
    for done in range(piece[0], min(piece[1], steps), STEPS_PER_ADJUSTMENT):
        accepted, scale = 0, RESOLUTION / largest_of(products[0])
        for _ in range(STEPS_PER_ADJUSTMENT):
            a = b = c = low = high = 0
            for _ in range(12):
                bits = xorshift(bits)
                move = below(bits, 0, len(moves))
                c, apart = moves[move, 0], 1 + below(bits, 20, moves[move, 1])
                low = below(bits, 40, movable if moves[move, 2] else movable - apart)
                high = low + apart - movable * (low + apart >= movable)
                a, b = order[c, low], order[c, high]
                if x[c, a] != x[c, b]:
                    break
            xa, xb, ha, hb, linear, square = x[c, a], x[c, b], half[c, a], half[c, b], shapes[c, 0], shapes[c, 1]
            if xa == xb:
                continue
            pair_ab, total = pair[a, b], 0
            pair[a, b] = pair[b, a] = 0.0
            for j in range(width):
                fa = _pair_factor(xa, x[c, j], ha + half[c, j], linear, square)
                fb = _pair_factor(xb, x[c, j], hb + half[c, j], linear, square)
                total += fixed_point(scale * (fb - fa) * (pair[a, j] * fb - pair[b, j] * fa) / (fa * fb))
            pair[a, b] = pair[b, a] = pair_ab
            half_ratio, single_ratio = hb / ha, single[c, b] / single[c, a]
            change = total / scale + 0.5 * (half_ratio - 1.0) * (products[0, a] - products[0, b] / half_ratio)
            change -= n * (single_ratio - 1.0) * (products[1, a] - products[1, b] / single_ratio)
            cost = change / temperature
            if cost > 12.0 and repeats == 0:
                continue
            bits = xorshift(bits)
            threshold = -math.log((below(bits, 30, 1 << 20) + 0.5) / (1 << 20))
            if cost > threshold and repeats == 0:
                continue
            shift = codes[c, b] - codes[c, a]
            added = _added_repeats(keys, a, b, shift)
            if added >= 0 and cost + _REPEAT_COST * added > threshold:
                continue
            if unsaved and (change > 0.0 or added > 0):
                copy_into(x, best)
                unsaved = False
            accepted += abs(change) * scale > 64.0
            for j in range(width):
                fa = _pair_factor(xa, x[c, j], ha + half[c, j], linear, square)
                ratio = _pair_factor(xb, x[c, j], hb + half[c, j], linear, square) / fa
                pair[a, j] *= ratio
                pair[b, j] /= ratio
            pair[a, b] = pair[b, a] = pair_ab
            for j in range(movable):
                pair[j, a], pair[j, b] = pair[a, j], pair[b, j]
            products[0, a], products[0, b] = products[0, a] * half_ratio, products[0, b] / half_ratio
            products[1, a], products[1, b] = products[1, a] * single_ratio, products[1, b] / single_ratio
            x[c, a], x[c, b], half[c, a], half[c, b] = xb, xa, hb, ha
            single[c, a], single[c, b] = single[c, b], single[c, a]
            codes[c, a], codes[c, b] = codes[c, b], codes[c, a]
            keys[a], keys[b] = keys[a] + shift, keys[b] - shift
            order[c, low], order[c, high] = b, a
            energy, repeats = energy + change, repeats + added
            if repeats < best_repeats or (repeats == best_repeats and energy < best_energy):
                best_energy, best_repeats, unsaved = energy, repeats, True
        wanted = STEPS_PER_ADJUSTMENT * first_rate * (last_rate / first_rate) ** (done / steps)
        temperature = steered(temperature, accepted, wanted, gain)
    if unsaved and piece[1] >= steps:
        copy_into(x, best)
    state[UNSAVED] = 1.0 if unsaved and piece[1] < steps else 0.0
    state[0], state[1], state[2], state[3], state[4] = energy, temperature, best_energy, repeats, best_repeats
    random[0] = bits
