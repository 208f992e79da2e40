"""The unit cube."""

import numpy as np

from evenfill.spaces.regions.base import Outline
from evenfill.spaces.regions.unit import Domain
from evenfill.support.arrays import Flags, Floats, Ints, centres


class Cube(Domain):
    name = "cube"
    label = "Cube"
    summary = "Every factor ranges freely between its bounds."
    requirement = "every coordinate must lie between 0 and 1"
    outline = Outline(np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]))
    outline_name = "square"

    def _parts(self, cube: Floats) -> tuple[Floats, Floats]:
        return cube, cube

    def _combine(self, taken: Floats, left: Floats) -> Floats:
        return taken

    def from_levels(self, levels: Ints, n: int) -> Floats:
        return centres(levels, n)

    def to_cube(self, points: Floats) -> Floats:
        return self.project(points)

    def project(self, points: Floats) -> Floats:
        return np.clip(points, 0.0, 1.0)

    def volume(self, k: int) -> float:
        return 1.0

    def contains(self, points: Floats) -> Flags:
        return np.asarray(np.all(np.abs(points - 0.5) <= 0.5 + 1e-12, axis=1))
