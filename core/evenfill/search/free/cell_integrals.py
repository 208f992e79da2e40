"""Integrals over exact Voronoi cells, with their gradients, for `planar_cvt` and `disc_covering`.

The integrand is a distance, its square, or 1 outside the run's disc. A cell is a polygon, cut by the unit circle if
the region is round. Its sides move, but add nothing to the gradient, as the integrand is continuous across them.
"""

import math

import numpy as np

from evenfill.search.free.lbfgs import advance, best_value, new_memory
from evenfill.support.arrays import Floats, Ints
from evenfill.support.compiled import inlined, kernel

UNCOVERED, DISTANCE, SQUARED = range(3)
# Slots of `sums`: the integral, one run's gradient, the angle of the discs' exposed arcs, and the largest distance².
_VALUE, _GRAD_X, _GRAD_Y, _ANGLE, _FARTHEST = range(5)
_NODES = (0.06943184420297371, 0.33000947820757187, 0.6699905217924281, 0.9305681557970262)
_WEIGHTS = (0.17392742256872679, 0.32607257743127305, 0.32607257743127305, 0.17392742256872679)


@inlined
def _angle(cross: float, dot: float) -> float:
    """atan2, by halving the angle four times and then by its series."""
    length = math.sqrt(cross * cross + dot * dot)
    t = cross / (length + dot + 1e-300) if dot >= 0 else (length - dot) / (cross if cross else 1e-100)
    for _ in range(3):
        t /= 1 + math.sqrt(1 + t * t)
    s = t * t
    return 16 * t * (1 - s * (1 / 3 - s * (1 / 5 - s * (1 / 7 - s * (1 / 9 - s * (1 / 11 - s / 13))))))


@inlined
def _add_uncovered(sums: Floats, px: float, py: float, qx: float, qy: float, radius: float) -> None:
    """Add the area between the run's disc and a piece of a side that lies wholly outside it, and its gradient."""
    cross = px * qy - py * qx
    angle = _angle(cross, px * qx + py * qy)
    p, q = radius / math.sqrt(px * px + py * py), radius / math.sqrt(qx * qx + qy * qy)
    sums[_VALUE] += 0.5 * (cross - radius * radius * angle)
    sums[_GRAD_X] -= qy * q - py * p
    sums[_GRAD_Y] += qx * q - px * p
    sums[_ANGLE] += angle


@inlined
def _add_node(sums: Floats, x: float, y: float, swept: float, mode: int) -> None:
    """Add one Gauss–Legendre node's terms. `swept` is twice the area of the thin triangle from the run to it."""
    squared = x * x + y * y
    length = math.sqrt(squared) + 1e-300 if mode == DISTANCE else 1.0
    sums[_VALUE] += swept * (length / 3 if mode == DISTANCE else squared / 4)
    slope = swept * (0.5 / length if mode == DISTANCE else 2 / 3)
    sums[_GRAD_X] -= slope * x
    sums[_GRAD_Y] -= slope * y


@kernel
def _add_side(sums: Floats, px: float, py: float, qx: float, qy: float, mode: int, radius: float) -> None:
    dx, dy, p_squared, q_squared = qx - px, qy - py, px * px + py * py, qx * qx + qy * qy
    sums[_FARTHEST] = max(sums[_FARTHEST], p_squared, q_squared)
    if mode != UNCOVERED:
        for node in range(4):
            _add_node(sums, px + _NODES[node] * dx, py + _NODES[node] * dy, _WEIGHTS[node] * (px * dy - py * dx), mode)
    elif max(p_squared, q_squared) > radius * radius:
        a, b = dx * dx + dy * dy + 1e-300, px * dx + py * dy
        root = math.sqrt(max(b * b - a * (p_squared - radius * radius), 0.0))
        enters, leaves = min(max((-b - root) / a, 0.0), 1.0), min(max((-b + root) / a, 0.0), 1.0)
        if enters > 0:
            _add_uncovered(sums, px, py, px + enters * dx, py + enters * dy, radius)
        if leaves < 1:
            _add_uncovered(sums, px + leaves * dx, py + leaves * dy, qx, qy, radius)


@kernel
def _add_arc(
    sums: Floats, x: float, y: float, ends: tuple[float, float, float, float], mode: int, radius: float
) -> None:
    """Add the terms of a short arc of the unit circle, parametrised by its chord, for the run at (x, y)."""
    px, py, qx, qy = ends
    dx, dy, cross, norm = qx - px, qy - py, px * qy - py * qx, math.sqrt(x * x + y * y) + 1e-150
    if mode != UNCOVERED:
        for node in range(4):
            ux, uy = px + _NODES[node] * dx, py + _NODES[node] * dy
            squared = ux * ux + uy * uy
            ux, uy = ux / math.sqrt(squared), uy / math.sqrt(squared)
            _add_node(sums, ux - x, uy - y, _WEIGHTS[node] * cross / squared * (1 - ux * x - uy * y), mode)
        return
    # The run's circle meets the unit circle where the cosine of the angle from the run's direction is `cosine`.
    cosine, first, second = (1 + norm * norm - radius * radius) / (2 * norm), 0.0, 0.0
    if abs(cosine) < 1:
        sine = math.sqrt(1 - cosine * cosine)
        for sign in (-1.0, 1.0):
            ux, uy = cosine * x - sign * sine * y, cosine * y + sign * sine * x
            before, after = px * uy - py * ux, ux * qy - uy * qx
            if before > 0 and after > 0:
                first, second = second, before / (before + after)
    cuts = (0.0, min(first, second), max(first, second), 1.0)
    for piece in range(3):
        ax, ay = px + cuts[piece] * dx, py + cuts[piece] * dy
        bx, by = px + cuts[piece + 1] * dx, py + cuts[piece + 1] * dy
        mx, my = ax + bx, ay + by
        if cuts[piece] < cuts[piece + 1] and mx * x + my * y < cosine * norm * math.sqrt(mx * mx + my * my):
            a, b = math.sqrt(ax * ax + ay * ay), math.sqrt(bx * bx + by * by)
            ax, ay, bx, by = ax / a, ay / a, bx / b, by / b
            _add_uncovered(sums, ax - x, ay - y, bx - x, by - y, radius)
            sums[_VALUE] += 0.5 * (_angle(ax * by - ay * bx, ax * bx + ay * by) - (ax * by - ay * bx))


@kernel
def _add_cut_side(
    sums: Floats, x: float, y: float, side: tuple[float, float, float, float], mode: int, radius: float
) -> None:
    """Add the terms of a side in the disc: its part inside the unit circle, and an arc for each part outside."""
    px, py, dx, dy = side[0] + x, side[1] + y, side[2] - side[0], side[3] - side[1]
    a, b = dx * dx + dy * dy + 1e-300, px * dx + py * dy
    root = math.sqrt(max(b * b - a * (px * px + py * py - 1), 0.0))
    enters, leaves = min(max((-b - root) / a, 0.0), 1.0), min(max((-b + root) / a, 0.0), 1.0)
    if enters < leaves:
        ax, ay = side[0] + enters * dx, side[1] + enters * dy
        _add_side(sums, ax, ay, side[0] + leaves * dx, side[1] + leaves * dy, mode, radius)
    for start, end in ((0.0, enters), (leaves, 1.0)):
        pieces = int((end - start) * math.sqrt(a) * 2) + (start < end)
        for piece in range(pieces):
            s, t = start + (end - start) * piece / pieces, start + (end - start) * (piece + 1) / pieces
            ax, ay, bx, by = px + s * dx, py + s * dy, px + t * dx, py + t * dy
            u, v = math.sqrt(ax * ax + ay * ay), math.sqrt(bx * bx + by * by)
            if ax * by - ay * bx >= 0:
                _add_arc(sums, x, y, (ax / u, ay / u, bx / v, by / v), mode, radius)
            else:  # a clockwise arc counts negatively, and cancels part of another side's arc
                for slot in range(_FARTHEST):
                    sums[slot] = -sums[slot]
                _add_arc(sums, x, y, (bx / v, by / v, ax / u, ay / u), mode, radius)
                for slot in range(_FARTHEST):
                    sums[slot] = -sums[slot]


@inlined
def _cell(x: Floats, run: int, corners: Floats, order: Ints, polygons: Floats) -> tuple[int, int]:
    """Clip the region by each bisector, nearest first. Returns the cell's index in `polygons`, and its corner count."""
    n, buffer, size, px, py = len(order), 0, len(corners), x[2 * run], x[2 * run + 1]
    for corner in range(size):
        polygons[0, corner, 0], polygons[0, corner, 1] = corners[corner, 0] - px, corners[corner, 1] - py
    last, reach = 0.0, np.inf
    for rank in range(n):
        other = order[rank]
        dx, dy = x[2 * other] - px, x[2 * other + 1] - py
        squared = dx * dx + dy * dy
        if squared < last and rank:  # one pass of a bubble sort keeps the order nearly right
            order[rank], order[rank - 1] = order[rank - 1], order[rank]
        else:
            last = squared
        if other == run or squared >= 4 * reach:  # `reach` is the squared distance to the farthest corner
            continue
        kept, reach = 0, 0.0
        ax, ay = polygons[buffer, size - 1, 0], polygons[buffer, size - 1, 1]
        before = ax * dx + ay * dy - squared / 2
        for corner in range(size):
            bx, by = polygons[buffer, corner, 0], polygons[buffer, corner, 1]
            after = bx * dx + by * dy - squared / 2
            if (before > 0) != (after > 0):
                share = before / (before - after)
                ux, uy = ax + share * (bx - ax), ay + share * (by - ay)
                polygons[1 - buffer, kept, 0], polygons[1 - buffer, kept, 1] = ux, uy
                kept, reach = kept + 1, max(reach, ux * ux + uy * uy)
            if after <= 0:
                polygons[1 - buffer, kept, 0], polygons[1 - buffer, kept, 1] = bx, by
                kept, reach = kept + 1, max(reach, bx * bx + by * by)
            ax, ay, before = bx, by, after
        buffer, size = 1 - buffer, kept
        if size == 0 or size > polygons.shape[1] // 2:
            break
    return buffer, size


@kernel
def measure(
    x: Floats, gradient: Floats, corners: Floats, is_round: bool, mode: int, orders: Ints
) -> tuple[float, float]:
    """The integral and the covering radius. `x` is (x₀, y₀, x₁, …, disc radius); `orders` has each run's neighbours."""
    polygons, sums = np.empty((2, 2 * (len(corners) + 64), 2)), np.zeros(5)
    for run in range(len(orders)):
        buffer, size = _cell(x, run, corners, orders[run], polygons)
        sums[_GRAD_X] = sums[_GRAD_Y] = 0.0
        # The point of the circle opposite the run is the farthest of all, if it lies in the cell.
        norm = math.sqrt(x[2 * run] * x[2 * run] + x[2 * run + 1] * x[2 * run + 1]) + 1e-150
        far_x, far_y, holds_far = -x[2 * run] * (1 + 1 / norm), -x[2 * run + 1] * (1 + 1 / norm), is_round and size > 0
        for corner in range(size):
            following = corner + 1 if corner + 1 < size else 0
            px, py = polygons[buffer, corner, 0], polygons[buffer, corner, 1]
            qx, qy = polygons[buffer, following, 0], polygons[buffer, following, 1]
            holds_far = holds_far and (qx - px) * (far_y - py) >= (qy - py) * (far_x - px)
            if is_round:
                _add_cut_side(sums, x[2 * run], x[2 * run + 1], (px, py, qx, qy), mode, x[-1])
            else:
                _add_side(sums, px, py, qx, qy, mode, x[-1])
        if holds_far:
            sums[_FARTHEST] = max(sums[_FARTHEST], (1 + norm) * (1 + norm))
        gradient[2 * run], gradient[2 * run + 1] = sums[_GRAD_X], sums[_GRAD_Y]
    gradient[-1] = -x[-1] * sums[_ANGLE]
    return sums[_VALUE], math.sqrt(sums[_FARTHEST])


@kernel
def relax(
    x: Floats,
    corners: Floats,
    is_round: bool,
    mode: int,
    orders: Ints,
    moving: int,
    tension: float,
    settings: tuple[float, float, float],
    steps: int,
) -> tuple[float, int]:
    """Minimise the integral + `tension` × radius by L-BFGS; at 0 the radius is fixed. Returns the value and steps."""
    gradient, memory, start_radius = np.zeros(len(x)), new_memory(len(x)), x[-1]
    for step in range(steps):
        value = measure(x, gradient, corners, is_round, mode, orders)[0] + tension * (x[-1] - start_radius)
        for c in range(2 * moving, len(x) - 1):
            gradient[c] = 0.0
        gradient[-1] = gradient[-1] + tension if tension else 0.0
        tolerance = settings[2] if tension else settings[2] * value + 1e-18
        if advance(memory, x, value, gradient, (settings[0], settings[1], tolerance), step == steps - 1):
            break
    return best_value(memory), step + 1
