"""The region of a free search: a box, ball, sphere or polytope, in orthonormal coordinates of its own dimension.

A run's *point* is as its criterion reads it. Its *coordinates* keep distances, and have no redundant column.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from evenfill.search.free.moves import BALL, BOX, POLYTOPE, SPHERE, matmul, perturb, push_inside
from evenfill.spaces.probes import draw_probes
from evenfill.spaces.regions import Domain
from evenfill.support.arrays import Floats, Singles, fresh

_KINDS = {"cube": BOX, "ball": BALL, "sphere": SPHERE, "simplex": POLYTOPE}
DRAWS = 4096


def on_grid(values: Floats, bits: int = 24) -> Floats:
    """Round to multiples of 2^−bits, so that the last bits of a sine or a logarithm cannot change a search's path."""
    return fresh(np.round(values * 2.0**bits) / 2.0**bits)


class SearchRegion(ABC):
    """A region to search in, where the first `moving` runs may move. A wall is a unit normal and a bound: n·x ≤ b."""

    # Whether some walls are linearised at each point, and the estimated nanoseconds that `walls_at` then takes.
    curved, wall_cost = False, 0.0
    draws: Floats  # the coordinates of uniform random points in the region

    def __init__(self, kind: int, centre: Floats | float, basis: Floats, walls: Floats, moving: int) -> None:
        self.kind, self.walls, self.moving, self.k = kind, fresh(walls), moving, len(basis)
        self.centre, self.basis, self._across = centre + np.zeros(basis.shape[1]), fresh(basis), fresh(basis.T)
        # For maximin: a linear map of coordinates, after which runs must keep the least distance too. No rows if none.
        self.second_metric = np.zeros((0, self.k))

    @abstractmethod
    def probes(self, count: int, rng: np.random.Generator) -> Singles:
        """Up to `count` uniform points, laid out as `by_column` does."""

    def to_coordinates(self, points: Floats) -> Floats:
        return matmul(fresh(points - self.centre), self._across)

    def to_points(self, coordinates: Floats) -> Floats:
        return self.centre + matmul(coordinates, self.basis)

    def walls_at(self, coordinates: Floats) -> Floats:
        """One set of walls for all the coordinates, or a set for each."""
        return self.walls[None]

    def nearest_feasible(self, coordinates: Floats) -> Floats:
        coordinates = coordinates.copy()
        push_inside(coordinates, self.kind, self.walls_at(coordinates))
        return coordinates

    def inside(self, coordinates: Floats) -> Floats:
        """A design with its moving runs projected into the region."""
        return np.vstack([self.nearest_feasible(coordinates[: self.moving]), coordinates[self.moving :]])

    def project(self, points: Floats) -> Floats:
        """A design with its moving runs projected into the region, given as points and not as coordinates."""
        moved = self.to_points(self.nearest_feasible(self.to_coordinates(points[: self.moving])))
        return np.vstack([moved, points[self.moving :]])

    def scattered(self, coordinates: Floats, rng: np.random.Generator) -> Floats:
        """A design with its moving runs at uniform random positions."""
        some = self.draws[rng.integers(0, len(self.draws), self.moving)]
        return np.vstack([some + 1e-3 * (rng.random(some.shape) - 0.5), coordinates[self.moving :]])

    def perturbed(self, coordinates: Floats, spacing: float, rng: np.random.Generator) -> Floats:
        moved = coordinates.copy()
        perturb(moved, self.moving, self.draws, spacing, rng)
        return moved


class UnitSearchRegion(SearchRegion):
    def __init__(self, domain: Domain, k: int, moving: int, rng: np.random.Generator) -> None:
        self.domain, self._columns = domain, k
        basis, centre, walls = np.eye(k), sum(domain.span) / 2, np.zeros((0, k + 1))
        if domain.name == "cube":
            walls = np.column_stack([np.vstack([basis, -basis]), np.full(2 * k, 0.5)])
        if domain.shares:  # the Helmert basis of the plane in which the sum is constant
            rows = [[*[1.0] * at, -at, *[0.0] * (k - at - 1)] for at in range(1, k)]
            basis = np.array([np.array(row) / math.sqrt(at * (at + 1)) for at, row in enumerate(rows, 1)])
            centre = 1 / k
            walls = np.column_stack([-basis.T, np.full(k, centre)]) / math.sqrt(1 - 1 / k)
        super().__init__(_KINDS[domain.name], centre, basis, walls, moving)
        self.draws = self.to_coordinates(on_grid(domain.scatter(rng.random((DRAWS, domain.probe_columns(k))), k), 16))

    def probes(self, count: int, rng: np.random.Generator) -> Singles:
        return draw_probes(self.domain, self._columns, count, rng)

    def project(self, points: Floats) -> Floats:
        return np.vstack([self.domain.project(points[: self.moving]), points[self.moving :]])
