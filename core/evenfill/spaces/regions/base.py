"""The interface of every region: the unit cube, ball, sphere and simplex, and the feasible region of a space."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evenfill.spaces.factors import Factor
from evenfill.support.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Outline:
    """A convex region of the plane: a polygon, counter-clockwise, cut by the unit circle if `round`."""

    corners: Floats
    round: bool = False

    def boundary(self) -> Floats:
        if not self.round:
            return self.corners
        angles = np.linspace(0, 2 * np.pi, 180, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])


class Region(ABC):
    """Where the runs of a design may lie.

    A run has three forms, which are the same numbers in a unit region. Its *row* is what a recipe stores: in a
    feasible region, its settings in real units. Its *point* has each factor scaled to `span`. Its *coordinates* are
    those that distances are taken in.
    """

    name: str
    label: str
    summary: str
    # Whether it is one of the four that need no factors.
    is_unit: bool
    # The range of each entry of a point.
    span = (0.0, 1.0)
    # How many equations tie the factors together.
    codimension = 0
    # Whether the points are shares of a total.
    shares = False
    # Its own factors, those of them that vary (cut to the region), and the columns that a constraint names.
    factors: tuple[Factor, ...] = ()
    varying_factors: tuple[Factor, ...] = ()
    constrained: Sequence[int] = ()
    # The number of coordinates at which it is a figure in the plane, if there is one, and that figure.
    planar_k: int | None = None
    outline: Outline

    def dimension(self, k: int) -> int:
        """The degrees of freedom of k factors."""
        return k - self.codimension

    @property
    def measured_in(self) -> "Region":
        """The region that its coordinates fill."""
        return self

    def points_of(self, rows: Floats) -> Floats:
        return rows

    def coordinates_of(self, rows: Floats) -> Floats:
        return rows

    def varying_columns(self, points: Floats) -> Floats:
        """The points without their held factors."""
        return points

    def own_probes(self) -> Floats | None:
        """The coordinates of uniform runs, if the region has no formula that scatters them."""
        return None

    def is_feasible(self, rows: Floats) -> Flags:
        return self.contains(rows)

    @abstractmethod
    def contains(self, points: Floats) -> Flags: ...

    @abstractmethod
    def to_cube(self, points: Floats) -> Floats:
        """The points of the unit cube that Latin designs and discrepancies are defined on."""

    @abstractmethod
    def volume(self, k: int) -> float: ...

    @abstractmethod
    def random_rows(self, n: int, k: int, rng: np.random.Generator) -> Floats:
        """Independent uniform runs."""

    @abstractmethod
    def marginal(self, column: int, k: int, shares: Floats) -> tuple[Floats, Floats]:
        """One factor's distribution over 0..1 under uniform runs: its quantiles at `shares`, and (x, density) rows."""

    @abstractmethod
    def flatten(self, points: Floats, axes: tuple[int, int] = (0, 1)) -> Floats:
        """Coordinates as drawn inside `outline`; true to distance when there are `planar_k` of them."""

    @abstractmethod
    def unflatten(self, plane: Floats) -> Floats:
        """The inverse of `flatten` for `planar_k` coordinates."""
