"""The rows that a model would learn most from, by exchanges on swept covariance matrices (Goodnight's sweep operator).

Once a matrix is swept on the chosen rows, its other entries are the covariances that kriging leaves. So the gain from
any row is a sum of squares. There is a matrix for each draw of the kernel's lengths, and its first rows are the probes.
"""

import math

import numpy as np

from evenfill.geometry.matern import correlations
from evenfill.search.subsets.distances import EMPTY
from evenfill.support.arrays import Flags, Floats
from evenfill.support.compiled import kernel

# A constant in the kernel stands for the unknown mean. The noise outweighs the rounding that sweeps pile up.
_CONSTANT, _NOISE = 2.0, 1e-5


@kernel
def sweep(matrices: Floats, row: int) -> None:
    """Choose the row; or, if it is chosen, let it go."""
    for matrix in matrices:
        pivot, own = matrix[row, row], matrix[row].copy()
        for other in range(len(own)):
            share, line = own[other] / pivot, matrix[other]
            for at in range(np.uint64(len(own))):
                line[at] -= share * own[at]
        for at in range(len(own)):
            matrix[row, at] = matrix[at, row] = own[at] / abs(pivot)
        matrix[row, row] = -1 / pivot


@kernel
def gains(matrices: Floats, weights: Floats) -> Floats:
    """By how much each row that is not chosen would lower the probes' variance. A chosen probe has no weight."""
    total, squares = np.zeros(matrices.shape[1]), np.empty(matrices.shape[1])
    for matrix in matrices:
        squares[:] = 0.0
        for probe in range(len(weights)):
            weight, line = weights[probe], matrix[probe]
            for at in range(np.uint64(len(squares))):
                squares[at] += weight * line[at] * line[at]
        for at in range(len(squares)):
            total[at] += squares[at] / matrix[at, at]
    return total


class Sweeps:
    """A choice among `inputs`, whose first rows are the probes and have `weights`."""

    def __init__(self, inputs: Floats, categorical: Flags, lengths: list[Floats], weights: Floats, size: int) -> None:
        columns, noise = inputs.T.copy(), _NOISE * np.eye(len(inputs))
        self._matrices = np.array([correlations(inputs, columns, categorical, own)[0] + noise for own in lengths])
        self._matrices += _CONSTANT
        self._weights, self.chosen, self.taken = weights, np.full(size, EMPTY), np.zeros(len(inputs), dtype=np.bool_)

    @property
    def _open_weights(self) -> Floats:
        return np.where(self.taken[: len(self._weights)], 0.0, self._weights)

    @property
    def variance(self) -> float:
        variances = np.diagonal(self._matrices, axis1=1, axis2=2)[:, : len(self._weights)]
        return math.fsum((variances * self._open_weights).ravel())

    def put(self, slot: int, row: int | None = None) -> bool:
        """Give the slot this row, or else its best. Returns whether that is another."""
        if (old := int(self.chosen[slot])) != EMPTY:
            sweep(self._matrices, old)
            self.taken[old] = False
        if row is None:
            found = np.where(self.taken, -np.inf, gains(self._matrices, self._open_weights))
            row = old if old != EMPTY and found[old] >= found.max() * (1 - 1e-6) else int(np.argmax(found))
        sweep(self._matrices, row)
        self.chosen[slot], self.taken[row] = row, True
        return row != old
