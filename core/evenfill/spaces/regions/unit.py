"""What the four unit regions share: a map from the unit cube that keeps shares of volume."""

from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from evenfill.spaces.regions.base import Region
from evenfill.support.arrays import Flags, Floats, Ints, centres
from evenfill.support.errors import DesignError

# Points typed to six decimals still count as on a curved or slanted boundary.
TOLERANCE = 1e-5


class Domain(Region):
    """A unit region, in any number of factors: what `domain=` names."""

    is_unit = True
    planar_k: int | None = 2
    # What a point must satisfy, and what its outline is called, for messages.
    requirement: str
    outline_name: str
    # Whether the last cube column is an angle around the origin.
    turns = False

    @abstractmethod
    def _parts(self, cube: Floats) -> tuple[Floats, Floats]:
        """Two functions of each cube entry alone, from which `_combine` makes the point."""

    def _combine(self, taken: Floats, left: Floats) -> Floats:
        return break_stick(taken, left, 1.0)

    @abstractmethod
    def project(self, points: Floats) -> Floats:
        """The nearest points of the domain."""

    def _beta_shapes(self, k: int) -> tuple[float, float]:
        """One coordinate of a uniform point follows the beta law with these shapes."""
        return 1.0, 1.0

    def from_cube(self, cube: Floats) -> Floats:
        return self._combine(*self._parts(cube))

    def from_levels(self, levels: Ints, n: int) -> Floats:
        """`from_cube` for many tables of levels 1..n at once, working out each level only once."""
        taken, left = _level_parts(self._parts, n, levels.shape[-1])
        by_column = np.ascontiguousarray(np.moveaxis(levels, -1, 0)) - 1

        def gathered(table: Floats) -> Floats:
            return np.moveaxis(np.array([values[rows] for values, rows in zip(table.T, by_column)]), 0, -1)

        return self._combine(gathered(taken), gathered(left))

    def probe_columns(self, k: int) -> int:
        """How many uniform numbers `scatter` needs for a point."""
        return self.dimension(k)

    def scatter(self, uniform: Floats, k: int) -> Floats:
        """Uniform points of the domain, by the cheapest route."""
        return self.from_cube(uniform)

    def random_rows(self, n: int, k: int, rng: np.random.Generator) -> Floats:
        return self.scatter(rng.random((n, self.probe_columns(k))), k)

    def marginal(self, column: int, k: int, shares: Floats) -> tuple[Floats, Floats]:
        (a, b), x = self._beta_shapes(k), np.linspace(0.004, 0.996, 80)
        density = x ** (a - 1) * (1 - x) ** (b - 1) / special.beta(a, b)
        return special.betaincinv(a, b, shares), np.column_stack([x, density])

    def flatten(self, points: Floats, axes: tuple[int, int] = (0, 1)) -> Floats:
        if points.shape[1] == 1:
            return np.column_stack([points[:, 0], np.full(len(points), sum(self.span) / 2)])
        return np.ascontiguousarray(points[:, list(axes)])

    def unflatten(self, plane: Floats) -> Floats:
        return plane

    def contains(self, points: Floats) -> Flags:
        inside: Flags = np.linalg.norm(points - self.project(points), axis=1) <= TOLERANCE
        return inside

    def check_factors(self, k: int) -> None:
        if self.dimension(k) < 1:
            raise DesignError(f"The {self.name} needs at least 2 factors. Raise k, or use the cube.", "k")

    def check_inside(self, points: Floats) -> None:
        for row in np.flatnonzero(~self.contains(points))[:1]:
            column = int(np.argmax(np.abs(points[row] - self.project(points[row : row + 1])[0])))
            raise DesignError(
                f"Row {row + 1}, column {column + 1} ({points[row, column]:.10g}) puts that run outside the "
                f"{self.name}: {self.requirement}. Rescale the points, or name the domain that they lie in."
            )


@lru_cache(maxsize=4)
def _level_parts(parts: Callable[[Floats], tuple[Floats, Floats]], n: int, columns: int) -> tuple[Floats, Floats]:
    return parts(np.repeat(centres(np.arange(1, n + 1), n)[:, None], columns, axis=1))


def break_stick(taken: Floats, left: Floats, whole: Floats | float) -> Floats:
    """Stick breaking: coordinate i takes its part of what the earlier ones left; the last gets the remainder."""
    points = np.empty((*taken.shape[:-1], taken.shape[-1] + 1))
    for column in range(taken.shape[-1]):
        points[..., column] = whole * taken[..., column]
        whole = whole * left[..., column]
    points[..., -1] = whole
    return points
