"""Runs in the plane of a picture, with their cells."""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from evenfill.geometry.nearest import nearest_run
from evenfill.geometry.plane import plane_cells, torus_cells, wrapped_pieces
from evenfill.spaces.probes import by_column
from evenfill.spaces.regions import Region
from evenfill.support.arrays import Flags, Floats, fresh

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class DrawnCells:
    """Polygons, each with its cell's share of the region as a multiple of an even share, and the largest gap."""

    polygons: list[Floats]
    sizes: Floats
    centroids: Floats
    gap_centre: Floats
    gap_radius: float
    # The part of the largest empty circle inside the region, as a polygon.
    gap_outline: Floats


@dataclass(frozen=True, eq=False)
class Projection:
    """`xy` holds the runs in the plane. It is `faithful` if no dimension is lost, so that its cells are true."""

    xy: Floats
    domain: Region
    axes: tuple[int, int]
    faithful: bool
    # How many coordinates the points had.
    columns: int = field(default=2, kw_only=True)

    @property
    def boundary(self) -> Floats:
        return self.domain.outline.boundary()

    @property
    def hidden(self) -> Flags:
        """For each run, whether it lies behind the picture or off it."""
        return np.zeros(len(self.xy), dtype=np.bool_)

    def cells(self, *, wrapped: bool = False) -> DrawnCells:
        """The cells of the points as drawn; `wrapped` joins the square's opposite sides.

        A cell's size is the share of the region that lies over it, for each run in it. So an even design looks even.
        """
        cells = torus_cells(self.xy) if wrapped else plane_cells(self.xy, self.domain.outline)
        sizes, centroids = cells.areas / cells.areas.mean(), self.xy + cells.offsets
        if not self.faithful and self.columns > 2:
            _, sites, members = np.unique(self.xy, axis=0, return_inverse=True, return_counts=True)
            sizes = (sizes if self.domain.name == "cube" else self._volumes_over_cells()) / members[sites.ravel()]
        centre, radius = cells.gap
        if wrapped:
            polygons, owners = wrapped_pieces(self.xy)
            sizes, centroids, centre = sizes[owners], centroids % 1.0, centre % 1.0
        else:
            polygons = cells.polygons()
        return DrawnCells(polygons, sizes, centroids, centre, radius, cut_circle(centre, radius, self.domain))

    def _volumes_over_cells(self) -> Floats:
        """The volume over each cell, estimated on a golden lattice with the projected region's density."""
        n, count = len(self.xy), int(np.clip(500 * len(self.xy), 2**14, 2**18))
        first, second = (np.arange(count) + 0.5) / count, np.arange(count) * _GOLDEN % 1
        if self.domain.shares:
            knots = np.linspace(0, 1, 513) ** 2
            both = np.interp(first, special.betainc(2, self.columns - 2, knots), knots)
            probes = self.domain.flatten(np.column_stack([both * second, both * (1 - second)]))
        else:  # a sphere projects as does a ball with two dimensions fewer
            radii = np.sqrt(1 - first ** (2 / (self.columns - 2 * self.domain.codimension)))
            probes = radii[:, None] * np.column_stack([np.cos(2 * np.pi * second), np.sin(2 * np.pi * second)])
        return fresh(np.bincount(nearest_run(self.xy, by_column(probes))[1], minlength=n) * (n / count))


def circle(count: int = 240) -> Floats:
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def cut_circle(centre: Floats, radius: float, domain: Region, corners: Floats | None = None) -> Floats:
    """The part of a circle inside the domain's outline, which holds its centre, as a polygon."""
    corners, rays = domain.outline.boundary() if corners is None else corners, circle()
    normals = (np.roll(corners, -1, axis=0) - corners) @ [[0, -1], [1, 0]]
    clearance = np.maximum(np.sum((corners - centre) * normals, axis=1), 0)
    reach = (clearance + 1e-12) / np.maximum(rays @ normals.T, 1e-15)
    outline: Floats = centre + rays * np.minimum(reach.min(axis=1), radius)[:, None]
    return outline
