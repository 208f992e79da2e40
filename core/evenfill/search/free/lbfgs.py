"""L-BFGS (Nocedal) with Armijo backtracking, for the kernels of packings, planar cells and the star discrepancy.

It works by reverse communication: the caller computes each value and gradient, and `advance` gives the next point.
"""

import numpy as np

from evenfill.support.arrays import Floats
from evenfill.support.compiled import inlined, kernel

_PAIRS = 6  # corrections kept. Rows of the memory: their steps s, their gradient changes y, and then the next four
_BASE, _GRADIENT, _DIRECTION, _SCALARS = range(2 * _PAIRS, 2 * _PAIRS + 4)
# Slots of the row _SCALARS. From _CURVATURES on come each pair's s·y, and then each pair's α of the two-loop recursion.
_VALUE, _STEP, _SLOPE, _STORED, _STARTED, _STALLS, _SCALE, _CURVATURES = range(8)


@inlined
def new_memory(size: int) -> Floats:
    return np.zeros((_SCALARS + 1, max(size, _CURVATURES + 2 * _PAIRS)))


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
    scalars, direction, size = memory[_SCALARS], memory[_DIRECTION], len(gradient)
    stored = int(scalars[_STORED])
    for i in range(size):
        direction[i] = -gradient[i]
    for age in range(min(stored, _PAIRS)):
        pair = (stored - 1 - age) % _PAIRS
        alpha = _dot(memory[pair], direction, size) / scalars[_CURVATURES + pair]
        scalars[_CURVATURES + _PAIRS + pair] = alpha
        _add(direction, -alpha, memory[_PAIRS + pair], size)
    for i in range(size):
        direction[i] *= scalars[_SCALE]
    for age in range(min(stored, _PAIRS) - 1, -1, -1):
        pair = (stored - 1 - age) % _PAIRS
        beta = _dot(memory[_PAIRS + pair], direction, size) / scalars[_CURVATURES + pair]
        _add(direction, scalars[_CURVATURES + _PAIRS + pair] - beta, memory[pair], size)


@inlined
def _store_pair(memory: Floats, x: Floats, gradient: Floats) -> None:
    scalars, size = memory[_SCALARS], len(x)
    curvature = scalars[_STEP] * (_dot(gradient, memory[_DIRECTION], size) - scalars[_SLOPE])
    if not curvature > -1e-6 * scalars[_STEP] * scalars[_SLOPE]:  # no positive curvature, so take longer steps
        scalars[_SCALE] *= 2.0
        return
    pair = int(scalars[_STORED]) % _PAIRS
    for i in range(size):
        memory[pair, i], memory[_PAIRS + pair, i] = x[i] - memory[_BASE, i], gradient[i] - memory[_GRADIENT, i]
    scalars[_CURVATURES + pair], scalars[_STORED] = curvature, scalars[_STORED] + 1
    scalars[_SCALE] = curvature / _dot(memory[_PAIRS + pair], memory[_PAIRS + pair], size)


@kernel
def advance(
    memory: Floats, x: Floats, value: float, gradient: Floats, settings: tuple[float, float, float], last: bool
) -> bool:
    """Move `x` to the next point to try and return False; or, when finished, leave it at the best and return True.

    `settings` are the first step per unit of gradient, the longest step, and the decrease that is negligible.
    """
    scalars, size = memory[_SCALARS], len(x)
    first_scale, longest, negligible = settings
    if scalars[_STARTED] and not value <= scalars[_VALUE] + 1e-4 * scalars[_STEP] * scalars[_SLOPE]:
        scalars[_STEP] *= 0.3
        done = last or -scalars[_STEP] * scalars[_SLOPE] <= 1e-3 * negligible
        for i in range(size):
            x[i] = memory[_BASE, i] + (0.0 if done else scalars[_STEP]) * memory[_DIRECTION, i]
        return done
    if scalars[_STARTED]:
        scalars[_STALLS] = scalars[_STALLS] + 1 if scalars[_VALUE] - value <= negligible else 0
        _store_pair(memory, x, gradient)
    else:
        scalars[_SCALE] = first_scale
    scalars[_VALUE], scalars[_STARTED] = value, 1.0
    _two_loop_recursion(memory, gradient)
    scalars[_SLOPE] = _dot(gradient, memory[_DIRECTION], size)
    if last or scalars[_STALLS] >= 3 or not scalars[_SLOPE] < 0:
        return True
    widest = 0.0
    for i in range(size):
        widest = max(widest, abs(memory[_DIRECTION, i]))
    scalars[_STEP] = min(1.0, longest / widest)
    for i in range(size):
        memory[_BASE, i], memory[_GRADIENT, i] = x[i], gradient[i]
        x[i] += scalars[_STEP] * memory[_DIRECTION, i]
    return False


@inlined
def best_value(memory: Floats) -> float:
    return memory[_SCALARS, _VALUE]  # type: ignore[no-any-return]
