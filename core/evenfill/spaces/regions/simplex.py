"""The simplex: shares of a mixture."""

import math

import numpy as np

from evenfill.spaces.regions.base import Outline
from evenfill.spaces.regions.unit import Domain
from evenfill.support.arrays import Floats

# The three pure mixtures, √2 apart as they are in space.
_TRIANGLE = np.sqrt(2) * np.array([[0.0, 0.0], [1.0, 0.0], [0.5, np.sqrt(3) / 2]])


class Simplex(Domain):
    name = "simplex"
    label = "Simplex"
    summary = "Mixtures: the factors are shares that add up to a total."
    requirement = "a run's shares must be 0 or more and add up to 1"
    codimension = 1
    shares = True
    outline = Outline(_TRIANGLE)
    outline_name = "triangle"
    planar_k = 3

    def _parts(self, cube: Floats) -> tuple[Floats, Floats]:
        left = cube ** (1.0 / np.arange(cube.shape[-1], 0, -1))
        return 1 - left, left

    def to_cube(self, points: Floats) -> Floats:
        tails = np.cumsum(np.maximum(points[:, ::-1], 0.0), axis=1)[:, ::-1]
        left = np.divide(tails[:, 1:], tails[:, :-1], out=np.ones_like(tails[:, 1:]), where=tails[:, :-1] > 0)
        cube: Floats = left ** np.arange(points.shape[1] - 1, 0, -1)
        return cube

    def project(self, points: Floats) -> Floats:
        # Lower every share by the one amount that leaves the positive ones a sum of 1.
        largest_first = -np.sort(-points, axis=1)
        excess = (np.cumsum(largest_first, axis=1) - 1) / np.arange(1, points.shape[1] + 1)
        inside: Floats = np.maximum(points - excess.max(axis=1, keepdims=True), 0.0)
        return inside

    def volume(self, k: int) -> float:
        return math.sqrt(k) / math.factorial(k - 1)

    def _beta_shapes(self, k: int) -> tuple[float, float]:
        return 1.0, k - 1.0

    def flatten(self, points: Floats, axes: tuple[int, int] = (0, 1)) -> Floats:
        """A triangle whose corners are the two chosen shares and all the others together."""
        chosen = points[:, list(axes)]
        plane: Floats = np.column_stack([chosen, 1 - chosen.sum(axis=1)]) @ _TRIANGLE
        return plane

    def unflatten(self, plane: Floats) -> Floats:
        third = plane[:, 1] / _TRIANGLE[2, 1]
        second = plane[:, 0] / _TRIANGLE[1, 0] - third / 2
        return np.column_stack([1 - second - third, second, third])
