"""Kernels for exact Voronoi cells in the plane.

Each cell is the region cut by its neighbours' bisectors, nearest neighbours first. No triangulation
is involved, so cocircular, collinear and repeated points need no special care.
"""

import math

import numpy as np

from evenfill.support.arrays import Floats, Ints
from evenfill.support.compiled import inlined, kernel

# Columns of the table of integrals, all taken about the cell's run; then the cell's farthest point.
AREA, X, Y, XX, XY, YY, DISTANCE, FAR, FAR_X, FAR_Y = range(10)

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_ARC_PIECE = 0.1  # radians: eight nodes integrate that much of the circle to rounding error


@inlined
def _cut(polygon: Floats, size: int, dx: float, dy: float, kept: Floats) -> int:
    """Keep the part of a polygon about the origin that is nearer to it than to (dx, dy)."""
    bisector, count = 0.5 * (dx * dx + dy * dy), 0
    ax, ay = polygon[size - 1, 0], polygon[size - 1, 1]
    before = ax * dx + ay * dy - bisector
    for v in range(size):
        bx, by = polygon[v, 0], polygon[v, 1]
        after = bx * dx + by * dy - bisector
        if before * after < 0.0:
            t = before / (before - after)
            kept[count, 0], kept[count, 1] = ax + t * (bx - ax), ay + t * (by - ay)
            count += 1
        if after <= 0.0:
            kept[count, 0], kept[count, 1] = bx, by
            count += 1
        ax, ay, before = bx, by, after
    return count


@kernel
def cut_cells(
    sites: Floats, corners: Floats, bucket: Ints, members: Ints, starts: Ints, side: int, pitch: float,
    vertices: Floats, ends: Ints,
) -> bool:  # fmt: skip
    """Write the first `len(ends)` cells' vertices, relative to their runs. False if they do not fit.

    The sites are filed in a `side` × `side` grid, searched in rings until no bisector can reach the cell.
    """
    polygon, spare = np.empty((2 * len(sites) + 16, 2)), np.empty((2 * len(sites) + 16, 2))
    used = 0
    for i in range(len(ends)):
        px, py, size, reach = sites[i, 0], sites[i, 1], len(corners), np.inf
        for v in range(size):
            polygon[v, 0], polygon[v, 1] = corners[v, 0] - px, corners[v, 1] - py
        row, column = bucket[i] // side, bucket[i] % side
        for ring in range(side):
            if size == 0 or (max(ring - 1, 0) * pitch) ** 2 > reach:
                break
            for r in range(max(row - ring, 0), min(row + ring, side - 1) + 1):
                for c in range(column - ring, column + ring + 1, 1 if abs(r - row) == ring else 2 * ring):
                    if c < 0 or c >= side:
                        continue
                    for slot in range(starts[r * side + c], starts[r * side + c + 1]):
                        j = members[slot]
                        dx, dy = sites[j, 0] - px, sites[j, 1] - py
                        apart = dx * dx + dy * dy
                        if apart < 1e-300:
                            size = 0 if j < i else size  # of two identical runs, the first takes the cell
                        elif size > 0 and apart < reach:
                            size, reach = _cut(polygon, size, dx, dy, spare), 0.0
                            for v in range(size):
                                polygon[v, 0], polygon[v, 1] = spare[v, 0], spare[v, 1]
                                reach = max(reach, 4.0 * (spare[v, 0] ** 2 + spare[v, 1] ** 2))
        if used + size > len(vertices):
            return False
        for v in range(size):
            vertices[used + v, 0], vertices[used + v, 1] = polygon[v, 0], polygon[v, 1]
        used += size
        ends[i] = used
    return True


@inlined
def _note_far(x: float, y: float, out: Floats) -> None:
    distance = math.sqrt(x * x + y * y)
    if distance > out[FAR]:
        out[FAR], out[FAR_X], out[FAR_Y] = distance, x, y


@inlined
def _add_edge(ax: float, ay: float, bx: float, by: float, out: Floats) -> None:
    """Add the integrals over the signed triangle between the run and a straight edge."""
    cross = ax * by - ay * bx
    out[AREA] += cross / 2
    out[X] += cross * (ax + bx) / 6
    out[Y] += cross * (ay + by) / 6
    out[XX] += cross * (ax * ax + ax * bx + bx * bx) / 12
    out[XY] += cross * (2 * ax * ay + ax * by + bx * ay + 2 * bx * by) / 24
    out[YY] += cross * (ay * ay + ay * by + by * by) / 12
    _note_far(ax, ay, out)
    _note_far(bx, by, out)
    length = math.sqrt((bx - ax) ** 2 + (by - ay) ** 2)
    if abs(cross) > 1e-18:
        # At height h above the run and s along the edge, ∫r dA = h/6 · [s·r + h²·asinh(s/h)].
        height = abs(cross) / length
        sa = (ax * (bx - ax) + ay * (by - ay)) / length
        sb = sa + length
        ends = sb * math.sqrt(bx * bx + by * by) - sa * math.sqrt(ax * ax + ay * ay)
        ends += height * height * (math.asinh(sb / height) - math.asinh(sa / height))
        out[DISTANCE] += cross / length * ends / 6


@inlined
def _add_arc(px: float, py: float, start: float, sweep: float, out: Floats) -> None:
    """The same for an arc of the unit circle: for f of degree m, ∫f dA = ∮f·(q × dq) / (m + 2)."""
    pieces = int(sweep / _ARC_PIECE) + 1
    for piece in range(pieces):
        for node in range(len(_NODES)):
            angle = start + sweep * (piece + 0.5 + 0.5 * _NODES[node]) / pieces
            cos, sin = math.cos(angle), math.sin(angle)
            x, y = cos - px, sin - py
            weight = (x * cos + y * sin) * _WEIGHTS[node] * 0.5 * sweep / pieces
            out[AREA] += weight / 2
            out[X] += weight * x / 3
            out[Y] += weight * y / 3
            out[XX] += weight * x * x / 4
            out[XY] += weight * x * y / 4
            out[YY] += weight * y * y / 4
            out[DISTANCE] += weight * math.sqrt(x * x + y * y) / 3
    opposite = math.atan2(-py, -px)
    if (opposite - start) % (2 * math.pi) <= sweep:
        _note_far(math.cos(opposite) - px, math.sin(opposite) - py, out)


@inlined
def _turn(ax: float, ay: float, bx: float, by: float) -> float:
    return math.atan2(ax * by - ay * bx, ax * bx + ay * by)


@inlined
def _inside_circle(ax: float, ay: float, bx: float, by: float) -> tuple[float, float]:
    """The stretch of the edge from a to b inside the unit circle, as shares of its length."""
    dx, dy = bx - ax, by - ay
    length, along, beyond = dx * dx + dy * dy, ax * dx + ay * dy, ax * ax + ay * ay - 1.0
    if beyond <= 0.0 and bx * bx + by * by <= 1.0:
        return 0.0, 1.0
    root = along * along - length * beyond
    if root <= 0.0:
        return 1.0, 1.0
    enter = max((-along - math.sqrt(root)) / length, 0.0)
    leave = min((-along + math.sqrt(root)) / length, 1.0)
    return (enter, leave) if enter < leave else (1.0, 1.0)


@kernel
def trace_disc(sites: Floats, vertices: Floats, ends: Ints, path: Floats, sweeps: Floats, path_ends: Ints) -> None:
    """Cut the cells by the unit circle. `sweeps` is the arc that follows a vertex, or 0 for an edge.

    Seen from the centre, the outside stretches of a polygon turn through the angle of the arc that
    replaces them, so no case depends on which side of a rounding error a crossing falls.
    """
    used = 0
    for i in range(len(ends)):
        first, begun, px, py, turned = 0 if i == 0 else ends[i - 1], used, sites[i, 0], sites[i, 1], 0.0
        leading = 0.0
        for v in range(first, ends[i]):
            w = v + 1 if v + 1 < ends[i] else first
            ax, ay = vertices[v, 0] + px, vertices[v, 1] + py
            bx, by = vertices[w, 0] + px, vertices[w, 1] + py
            enter, leave = _inside_circle(ax, ay, bx, by)
            ex, ey = ax + enter * (bx - ax), ay + enter * (by - ay)
            turned += _turn(ax, ay, ex, ey) if enter > 0.0 else 0.0
            if enter == leave:
                continue
            if used == begun:
                leading = turned
            else:
                sweeps[used - 1] = max(turned, 0.0)
            lx, ly = ax + leave * (bx - ax), ay + leave * (by - ay)
            path[used, 0], path[used, 1], sweeps[used] = ex - px, ey - py, 0.0
            used += 1
            turned = 0.0
            if leave < 1.0 or bx * bx + by * by > 1.0 - 1e-12:
                path[used, 0], path[used, 1], sweeps[used] = lx - px, ly - py, 0.0
                used += 1
                turned = _turn(lx, ly, bx, by)
        if used > begun:
            sweeps[used - 1] = max(turned + leading, 0.0)
        elif turned > math.pi:  # the polygon holds the whole disc
            path[used, 0], path[used, 1], sweeps[used] = 1.0 - px, -py, 2 * math.pi
            used += 1
        path_ends[i] = used


@kernel
def integrate_cells(sites: Floats, path: Floats, sweeps: Floats, ends: Ints, integrals: Floats) -> None:
    """Add each cell's area, moments, integral of distance and farthest point to its row of `integrals`."""
    for i in range(len(ends)):
        first, px, py, out = 0 if i == 0 else ends[i - 1], sites[i, 0], sites[i, 1], integrals[i]
        for v in range(first, ends[i]):
            w = v + 1 if v + 1 < ends[i] else first
            if sweeps[v] > 1e-9:
                _add_arc(px, py, math.atan2(path[v, 1] + py, path[v, 0] + px), sweeps[v], out)
            else:
                _add_edge(path[v, 0], path[v, 1], path[w, 0], path[w, 1], out)
