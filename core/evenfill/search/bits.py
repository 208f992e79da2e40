"""Marsaglia's xorshift generator and fixed-point sums, for the annealing and tabu kernels."""

import numpy as np

from evenfill.support.compiled import inlined

# Terms are summed as integers: that vectorises, yet gives the same bits on every processor. Adding
# 1.5·2⁵² to a float leaves its nearest integer in the low bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
RESOLUTION = 2.0**36  # before rounding, terms are scaled so that a reference, such as the energy, is this large


@inlined
def fixed_point(term: float) -> int:
    return np.float64(term + _ROUNDER).view(np.int64) - _ROUNDER_BITS  # type: ignore[return-value]


@inlined
def xorshift(bits: np.uint64) -> np.uint64:
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    return bits ^ (bits << np.uint64(17))


@inlined
def below(bits: np.uint64, shift: int, bound: int) -> int:
    """A random integer in [0, bound), from the 20 bits that start at bit `shift`."""
    return (np.int64((bits >> np.uint64(shift)) & np.uint64(0xFFFFF)) * bound) >> 20  # type: ignore[return-value]
