"""The Matérn 5/2 correlation, with a length for each factor: (1 + r + r²/3)·e^−r, where r² = 5·Σ (gap / length)².

A `categorical` column holds whole numbers, and two that differ have a gap of 1.
"""

import math

import numpy as np

from evenfill.support.arrays import Flags, Floats
from evenfill.support.compiled import inlined, kernel


@inlined
def _decay(r: float) -> float:
    """e^−r, by arithmetic alone: that is the same on every processor, and can be vectorised."""
    x = r * (1 / 64)
    grown = 1 / 120 + x * (1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880))))
    grown = x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * grown))))
    for _ in range(6):  # from e^x − 1 to e^2x − 1
        grown *= 2 + grown
    return 1 / (1 + grown)


@inlined
def correlate(
    point: Floats, columns: Floats, categorical: Flags, lengths: Floats, values: Floats, slopes: Floats
) -> None:
    """Fill in a point's correlations with the first points of `columns`, and their derivatives by −r²/2."""
    for j in range(len(values)):
        values[j] = 0.0
    for c in range(len(point)):
        own, weight, most = point[c], 5 / (lengths[c] * lengths[c]), 1.0 if categorical[c] else np.inf
        for j in range(len(values)):
            values[j] += weight * min((own - columns[c, j]) * (own - columns[c, j]), most)
    for j in range(len(values)):
        r = math.sqrt(values[j])
        decay = _decay(r)
        values[j], slopes[j] = (1 + r + r * r * (1 / 3)) * decay, (1 + r) * decay * (1 / 3)


@kernel
def correlations(points: Floats, columns: Floats, categorical: Flags, lengths: Floats) -> tuple[Floats, Floats]:
    """`correlate` for each of the points. `columns` has the other points, with a row for each factor."""
    values, slopes = np.empty((len(points), columns.shape[1])), np.empty((len(points), columns.shape[1]))
    for i in range(len(points)):
        correlate(points[i], columns, categorical, lengths, values[i], slopes[i])
    return values, slopes
