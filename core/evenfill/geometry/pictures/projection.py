"""A design as drawn: two of its axes, inside a square, a disc or a triangle; or a line, a ring or a globe."""

import numpy as np

from evenfill.design import Design, as_design, as_table
from evenfill.geometry.pictures.curves import Line, Ring
from evenfill.geometry.pictures.drawn import DrawnCells, Projection, cut_circle
from evenfill.geometry.pictures.globe import Globe
from evenfill.spaces.regions import CUBE, Region, as_domain, get_domain
from evenfill.support.arguments import entries
from evenfill.support.arrays import Floats
from evenfill.support.errors import MAX_FACTORS, DesignError, whole_number

__all__ = ["DrawnCells", "Projection", "cut_circle", "marginals", "project", "projections", "solid"]


def _axes(given: object, count: int, k: int) -> list[int]:
    axes = [whole_number(axis, "An axis", -k, k - 1, "axes") for axis in entries(given, "axes")]
    if len(axes) < count:
        raise DesignError(f"Give {count} axes, counted from 0.", "axes")
    return axes[:count]


def project(points: Floats, domain: Region, axes: tuple[int, int] = (0, 1)) -> Projection:
    """The points as drawn on two axes. An axis that they do not have is replaced by the nearest that they do."""
    points, domain, (across, up) = as_table(points), as_domain(domain), _axes(axes, 2, MAX_FACTORS)
    last = points.shape[1] - 1
    first, second = min(across, last), min(up, last)
    if first == second:
        second = second - 1 if second else min(1, last)
    k, pair = last + 1, (first % (last + 1), second % (last + 1))
    if domain.name == "sphere" and k == 3:
        return Globe.of(points, domain, pair)
    kind = Projection if domain.dimension(k) > 1 else Ring if domain.name == "sphere" else Line
    faithful = k == domain.planar_k or kind is not Projection
    return kind(domain.flatten(points, (first, second)), domain, (first, second), faithful, columns=k)


def projections(design: Design, axes: tuple[int, int] = (0, 1)) -> tuple[Projection, Projection]:
    """The cube points, and the runs in their domain. A design in the cube is shown mapped to the ball."""
    design = as_design(design)
    in_cube = design.recipe.domain == CUBE.name
    other = get_domain("ball") if in_cube else design.unit_region
    points = other.from_cube(design.cube_points) if in_cube else design.points
    return project(design.cube_points, CUBE, axes), project(points, other, axes)


def solid(design: Design, axes: tuple[int, int, int]) -> Floats:
    """Three coordinates, scaled to −1..1 for a view in space."""
    design = as_design(design)
    low, high = design.region.span
    return 2 * (design.points[:, _axes(axes, 3, design.k)] - low) / (high - low) - 1


def marginals(design: Design, bins: int) -> Floats:
    """How many runs fall in each of `bins` equal slices of every coordinate, as (k, bins)."""
    design, bins = as_design(design), whole_number(bins, "The number of bins", 1, 10**6, "bins")
    return np.array([np.histogram(column, bins, design.region.span)[0] for column in design.points.T], dtype=float)
