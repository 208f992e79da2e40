"""Voronoi cells of a design, and their volumes as quadrature weights."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from evenfill.design import Design, as_design
from evenfill.geometry.sphere import sphere_areas, sphere_cells, sphere_centroids
from evenfill.geometry.tessellation import PlaneTessellation, tessellate
from evenfill.support.arrays import Floats, read_only


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells in the order of the points, in the points' own coordinates.

    `areas` are volumes, and add up to the domain's. They are exact on a line, in the plane and on the sphere of
    three factors, and else estimates. Only those last two have vertices in `polygons`. Of identical runs the first
    takes the cell, and the others have empty ones.
    In a space, areas are shares, and coordinates are those that distances are taken in.
    """

    polygons: tuple[Floats, ...]
    areas: Floats
    centroids: Floats
    kind: Literal["exact", "estimate"]

    def __len__(self) -> int:
        return len(self.areas)


def _is_globe(design: Design) -> bool:
    return (design.recipe.domain, design.k) == ("sphere", 3)


def voronoi(design_or_points: Design | ArrayLike, *, domain: str | None = None) -> Cells:
    """Find the part of the region that is nearest to each run.

    Parameters
    ----------
    design_or_points : Design or array
        Plain points have a row for each run.
    domain : str, optional
        Where plain points lie: the cube, unless it says otherwise.

    Returns
    -------
    Cells
        With `areas`, `centroids`, their `kind`, and in the plane or on the globe `polygons`.

    Examples
    --------
    >>> ef.voronoi([[0.25, 0.5], [0.75, 0.5]]).areas.tolist()
    [0.5, 0.5]
    """
    design = as_design(design_or_points, domain)
    points, region = design.coordinates, design.region.measured_in
    if _is_globe(design):
        corners = sphere_cells(points)
        areas = read_only(sphere_areas(points, corners))
        centroids = read_only(sphere_centroids(points, corners, areas))
        return Cells(tuple(map(read_only, corners)), areas, centroids, "exact")
    cells = tessellate(points, region)
    if isinstance(cells, PlaneTessellation):
        polygons = tuple(read_only(region.unflatten(polygon)) for polygon in cells.cells.polygons())
    else:
        polygons = (read_only(np.empty((0, points.shape[1]))),) * design.n
    areas = cells.shares * design.region.volume(design.k)
    return Cells(polygons, read_only(areas), read_only(cells.centroids), "exact" if cells.exact else "estimate")


def quadrature_weights(design_or_points: Design | ArrayLike, *, domain: str | None = None) -> Floats:
    """Find each run's share of the region's volume, to weight an average with.

    Parameters
    ----------
    design_or_points : Design or array
        Plain points have a row for each run.
    domain : str, optional
        Where plain points lie: the cube, unless it says otherwise.

    Returns
    -------
    ndarray
        The shares add up to 1. They are exact where `voronoi` is, and else estimates.

    Examples
    --------
    >>> ef.quadrature_weights([[0.0], [0.5]]).tolist()
    [0.25, 0.75]
    """
    design = as_design(design_or_points, domain)
    if _is_globe(design):
        return voronoi(design).areas / (4 * np.pi)
    return tessellate(design.coordinates, design.region.measured_in).shares
