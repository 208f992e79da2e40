"""Voronoi cells as convex cones in three dimensions, found by clipping a polygon with one plane after another.

Cells on the sphere are such cones. So is a plane slice through cells of any dimension, in homogeneous coordinates
(x, y, 1). Clipping needs no triangulation, so the ties of a lattice do no harm.
"""

import math

import numpy as np

from evenfill.support.arrays import Floats, Ints, fresh
from evenfill.support.compiled import inlined, kernel

_MAX_CORNERS = 2048
_TOLERANCE = 1e-13


@inlined
def _put(polygon: Floats, at: int, x: float, y: float, z: float, on_sphere: bool) -> int:
    length = math.sqrt(x * x + y * y + z * z) if on_sphere else 1.0
    polygon[at, 0], polygon[at, 1], polygon[at, 2] = x / length, y / length, z / length
    return at + 1


@kernel
def _cut(polygon: Floats, size: int, side: tuple[float, float, float], on_sphere: bool, kept: Floats) -> int:
    """Keep what lies on the positive side of a unit normal. Returns the new size, or −1 if nothing was cut off."""
    (a, b, c), first, inside = side, -1, False
    for at in range(size):
        height = a * polygon[at, 0] + b * polygon[at, 1] + c * polygon[at, 2]
        first, inside = at if height < -_TOLERANCE else first, inside or height > _TOLERANCE
    if first < 0 or not inside:
        return -1 if first < 0 else 0
    count = 0
    for step in range(size):  # from a corner that goes, so that the new side closes the polygon
        p, q = polygon[(first + step) % size], polygon[(first + step + 1) % size]
        before, after = a * p[0] + b * p[1] + c * p[2], a * q[0] + b * q[1] + c * q[2]
        if (before > _TOLERANCE and after < -_TOLERANCE) or (before < -_TOLERANCE and after > _TOLERANCE):
            t = before / (before - after)
            x, y, z = p[0] + t * (q[0] - p[0]), p[1] + t * (q[1] - p[1]), p[2] + t * (q[2] - p[2])
            count = _put(kept, count, x, y, z, on_sphere)
        if after >= -_TOLERANCE:
            count = _put(kept, count, q[0], q[1], q[2], False)
    x, y, z = kept[count - 1, 0], kept[count - 1, 1], kept[count - 1, 2]
    if on_sphere and x * kept[0, 0] + y * kept[0, 1] + z * kept[0, 2] < -0.5:  # its ends alone would not fix the arc
        count = _put(kept, count, b * z - c * y, c * x - a * z, a * y - b * x, True)
    return count


@kernel
def _cells(sites: Floats, starts: Floats, sides: Floats, on_sphere: bool, corners: Floats, ends: Ints) -> bool:
    """Write each cell's corners, and where they end. Returns False if they do not fit in `corners`."""
    polygon, spare, used = np.empty((_MAX_CORNERS, 3)), np.empty((_MAX_CORNERS, 3)), 0
    for run in range(len(sites)):
        start = starts[min(run, len(starts) - 1)]
        size = len(start)
        for at in range(size):
            _put(polygon, at, start[at, 0], start[at, 1], start[at, 2], False)
        for other in range(len(sites) + len(sides)):
            if other < len(sites):
                a = sites[run, 0] - sites[other, 0]
                b = sites[run, 1] - sites[other, 1]
                c = sites[run, 2] - sites[other, 2]
            else:
                a, b, c = sides[other - len(sites), 0], sides[other - len(sites), 1], sides[other - len(sites), 2]
            length = math.sqrt(a * a + b * b + c * c)
            if length < 1e-12:  # of identical runs, the first takes the cell
                size = 0 if other < run else size
            elif size < _MAX_CORNERS - 4:
                count = _cut(polygon, size, (a / length, b / length, c / length), on_sphere, spare)
                if count >= 0:
                    polygon, spare, size = spare, polygon, count
            if size == 0:
                break
        if used + size > len(corners):
            return False
        for at in range(size):
            used = _put(corners, used, polygon[at, 0], polygon[at, 1], polygon[at, 2], False)
        ends[run] = used
    return True


def cone_cells(sites: Floats, starts: Floats, *, on_sphere: bool, facing: Floats | None = None) -> list[Floats]:
    """For each site, the part of its starting polygon where no other site has a greater dot product with the point.

    `starts` holds one counter-clockwise polygon for all the sites, or one for each. With `facing`, only points
    whose dot product with that vector is positive are kept.
    """
    sides = np.empty((0, 3)) if facing is None else fresh(facing[None])
    corners, ends = np.empty((10 * len(sites) + 2 * starts.shape[1], 3)), np.empty(len(sites), dtype=np.int64)
    while not _cells(fresh(sites), fresh(starts), sides, on_sphere, corners, ends):
        corners = np.empty((2 * len(corners), 3))
    return np.split(corners[: ends[-1]], ends[:-1])
