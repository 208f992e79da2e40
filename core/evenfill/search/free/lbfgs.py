"""L-BFGS (Nocedal) with Armijo backtracking, for the kernels of packings, planar cells and the star discrepancy.

It works by reverse communication: the caller computes each value and gradient, and `advance` gives the next point.
"""

import numpy as np

from evenfill.support.arrays import Floats
from evenfill.support.compiled import inlined, kernel

_PAIRS = 6
_BASE, _GRADIENT, _DIRECTION, _NUMBERS = range(2 * _PAIRS, 2 * _PAIRS + 4)
# Slots of the row _NUMBERS. The curvatures of the pairs follow, and then their weights.
_VALUE, _STEP, _SLOPE, _STORED, _STARTED, _IDLE, _SCALE, _CURVATURES = range(8)


@inlined
def new_memory(size: int) -> Floats:
    return np.zeros((_NUMBERS + 1, max(size, _CURVATURES + 2 * _PAIRS)))


@inlined
def _dot(a: Floats, b: Floats, size: int) -> float:
    first = second = third = fourth = 0.0
    for i in range(0, size - 3, 4):
        first += a[i] * b[i]
        second += a[i + 1] * b[i + 1]
        third += a[i + 2] * b[i + 2]
        fourth += a[i + 3] * b[i + 3]
    for i in range(size - size % 4, size):
        first += a[i] * b[i]
    return (first + second) + (third + fourth)


@inlined
def _add(target: Floats, times: float, source: Floats, size: int) -> None:
    for i in range(size):
        target[i] += times * source[i]


@inlined
def _two_loop_recursion(memory: Floats, gradient: Floats) -> None:
    numbers, direction, size = memory[_NUMBERS], memory[_DIRECTION], len(gradient)
    stored = int(numbers[_STORED])
    for i in range(size):
        direction[i] = -gradient[i]
    for age in range(min(stored, _PAIRS)):
        pair = (stored - 1 - age) % _PAIRS
        weight = _dot(memory[pair], direction, size) / numbers[_CURVATURES + pair]
        numbers[_CURVATURES + _PAIRS + pair] = weight
        _add(direction, -weight, memory[_PAIRS + pair], size)
    for i in range(size):
        direction[i] *= numbers[_SCALE]
    for age in range(min(stored, _PAIRS) - 1, -1, -1):
        pair = (stored - 1 - age) % _PAIRS
        back = _dot(memory[_PAIRS + pair], direction, size) / numbers[_CURVATURES + pair]
        _add(direction, numbers[_CURVATURES + _PAIRS + pair] - back, memory[pair], size)


@inlined
def _store_pair(memory: Floats, x: Floats, gradient: Floats) -> None:
    numbers, size = memory[_NUMBERS], len(x)
    curvature = numbers[_STEP] * (_dot(gradient, memory[_DIRECTION], size) - numbers[_SLOPE])
    if not curvature > -1e-6 * numbers[_STEP] * numbers[_SLOPE]:  # no positive curvature, so take longer steps
        numbers[_SCALE] *= 2.0
        return
    pair = int(numbers[_STORED]) % _PAIRS
    for i in range(size):
        memory[pair, i], memory[_PAIRS + pair, i] = x[i] - memory[_BASE, i], gradient[i] - memory[_GRADIENT, i]
    numbers[_CURVATURES + pair], numbers[_STORED] = curvature, numbers[_STORED] + 1
    numbers[_SCALE] = curvature / _dot(memory[_PAIRS + pair], memory[_PAIRS + pair], size)


@kernel
def advance(
    memory: Floats, x: Floats, value: float, gradient: Floats, settings: tuple[float, float, float], last: bool
) -> bool:
    """Move `x` to the next point to try. Or else leave it at the best, and return True.

    `settings` are the first step per unit of gradient, the longest step, and the gain that counts as none.
    """
    numbers, size = memory[_NUMBERS], len(x)
    first_scale, longest, negligible = settings
    if numbers[_STARTED] and not value <= numbers[_VALUE] + 1e-4 * numbers[_STEP] * numbers[_SLOPE]:
        numbers[_STEP] *= 0.3
        done = last or -numbers[_STEP] * numbers[_SLOPE] <= 1e-3 * negligible
        for i in range(size):
            x[i] = memory[_BASE, i] + (0.0 if done else numbers[_STEP]) * memory[_DIRECTION, i]
        return done
    if numbers[_STARTED]:
        numbers[_IDLE] = numbers[_IDLE] + 1 if numbers[_VALUE] - value <= negligible else 0
        _store_pair(memory, x, gradient)
    else:
        numbers[_SCALE] = first_scale
    numbers[_VALUE], numbers[_STARTED] = value, 1.0
    _two_loop_recursion(memory, gradient)
    numbers[_SLOPE] = _dot(gradient, memory[_DIRECTION], size)
    if last or numbers[_IDLE] >= 3 or not numbers[_SLOPE] < 0:
        return True
    widest = 0.0
    for i in range(size):
        widest = max(widest, abs(memory[_DIRECTION, i]))
    numbers[_STEP] = min(1.0, longest / widest)
    for i in range(size):
        memory[_BASE, i], memory[_GRADIENT, i] = x[i], gradient[i]
        x[i] += numbers[_STEP] * memory[_DIRECTION, i]
    return False


@inlined
def best_value(memory: Floats) -> float:
    return memory[_NUMBERS, _VALUE]  # type: ignore[no-any-return]
