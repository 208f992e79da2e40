"""Minimise a mean distance in a disc or a polygon: basin hopping, with L-BFGS on exact Voronoi cells (Liu and others).

`searching` calls it in the plane. `disc_covering` also builds on `PlanarHopping`.
"""

import math
from itertools import combinations

import numpy as np

from evenfill.search.free import cell_integrals
from evenfill.search.free.basin_hopping import BasinHopping
from evenfill.search.free.cell_integrals import DISTANCE, SQUARED, UNCOVERED
from evenfill.search.free.moves import BALL
from evenfill.search.free.region import SearchRegion
from evenfill.support.arrays import Floats, Ints, fresh

_SQUARE = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])


def _corners(walls: Floats) -> Floats:
    """The corners of the polygon that the walls enclose, counter-clockwise."""
    found: list[Floats] = []
    for (a, b, c), (d, e, f) in combinations(walls.tolist(), 2):
        if abs(a * e - b * d) > 1e-9:
            corner = np.array([c * e - b * f, a * f - c * d]) / (a * e - b * d)
            is_new = all(np.abs(corner - other).max() > 1e-7 for other in found)
            if is_new and np.all((walls[:, :2] * corner).sum(axis=1) < walls[:, 2] + 1e-8):
                found.append(corner)
    xs, ys = (found - np.mean(found, axis=0)).T
    pseudo_angle = ys / (np.abs(xs) + np.abs(ys))  # monotone in the angle, for each sign of x
    return fresh(np.array(found)[np.argsort(np.where(xs < 0, 2 - pseudo_angle, pseudo_angle), kind="stable")])


class PlanarHopping(BasinHopping):
    """Basin hopping on one of the `cell_integrals`, which `mode` names."""

    def __init__(self, region: SearchRegion, start: Floats, rng: np.random.Generator, mode: int) -> None:
        super().__init__(region.to_coordinates(start), rng)
        self.points = region.to_points
        self._region, self._mode, self._round = region, mode, region.kind == BALL
        self._corners = 2.02 * _SQUARE if self._round else _corners(region.walls)
        xs, ys = (self._corners - self._corners[0]).T
        area = math.pi if self._round else math.fsum(xs * np.roll(ys, -1) - ys * np.roll(xs, -1)) / 2
        self._spacing = math.sqrt(area / len(start))
        self._radius = 0.62 * self._spacing  # the radius of a hexagonal covering, which is a lower bound

    def random_start(self) -> Floats:
        return self._region.inside(self._region.scattered(self.best, self.rng))

    def perturbed(self, state: Floats) -> Floats:
        region = self._region
        moved = region.inside(region.perturbed(state, self._spacing, self.rng))
        # Move slightly inwards, because projection may have put two runs on the same corner.
        own, towards = moved[: region.moving], region.draws[self.rng.integers(0, len(region.draws), region.moving)]
        own += 0.05 * self._spacing * (towards - own)
        return moved

    @staticmethod
    def _orders(x: Floats) -> Ints:
        xs, ys = x[:-1:2], x[1:-1:2]
        return np.argsort(np.square(xs[:, None] - xs) + np.square(ys[:, None] - ys), axis=1, kind="stable")

    def _relax(self, x: Floats, penalty: float, negligible: float, steps: int) -> float:
        n, spacing = len(x) // 2, self._spacing
        first_step = {UNCOVERED: 0.1, DISTANCE: 0.3 / spacing, SQUARED: 0.5 / spacing / spacing}[self._mode]
        settings = (first_step, 0.4 * spacing, negligible)
        value, taken = cell_integrals.relax(
            x, self._corners, self._round, self._mode, self._orders(x), self._region.moving, penalty, settings, steps
        )
        self.spent += 250_000 + 40 * n * n + taken * n * ((1150 if self._round else 600) + 3 * n)
        return value

    def _measure(self, state: Floats) -> tuple[float, float]:
        x = np.append(state, self._radius)
        return cell_integrals.measure(x, np.empty_like(x), self._corners, self._round, self._mode, self._orders(x))


class PlanarCVT(PlanarHopping):
    """The mean distance to the nearest run, or its mean square."""

    patience = 2.0

    def __init__(self, region: SearchRegion, start: Floats, rng: np.random.Generator, *, squared: bool) -> None:
        super().__init__(region, start, rng, SQUARED if squared else DISTANCE)

    def minimise(self, state: Floats) -> float:
        x = np.append(state, 0.0)
        energy = self._relax(x, 0.0, 2e-7, 200)
        state[:] = x[:-1].reshape(state.shape)
        return energy

    def polish(self, state: Floats) -> None:
        x = np.append(state, 0.0)
        energy = self._relax(x, 0.0, 1e-13, 300)
        self.keep_if_better(x[:-1].reshape(state.shape), energy)
