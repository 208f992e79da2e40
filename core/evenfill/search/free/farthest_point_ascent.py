"""Find the *holes* of a design for `minimax`: the local maxima of the distance to the nearest run, in any dimension.

This is an active-set ascent. A point moves straight away from its nearest run, the anchor. Each bisector or wall (face
of the region) that it meets becomes active, and one with a negative Lagrange multiplier is dropped. The final
multipliers give the derivative of the distance by each nearest run. The rim is a ball's boundary, or a whole sphere.
"""

import math

import numpy as np

from evenfill.search.free.moves import BALL, SPHERE
from evenfill.support.arrays import Floats, Ints
from evenfill.support.compiled import inlined, kernel

_POINT, _DIRECTION, _SCRATCH, _WEIGHTS = range(4)  # rows of `vectors`; the last ends up with the multipliers
_NONE = -1


@inlined
def _dot(a: Floats, i: int, b: Floats, j: int, k: int) -> float:
    total = 0.0
    for c in range(k):
        total += a[i, c] * b[j, c]
    return total


@inlined
def _project_out(vectors: Floats, row: int, axes: Floats, n_active: int, parts: Floats, at: int) -> float:
    """Orthogonalise a vector to the active `axes`, with the coefficients in `parts[at]`. Returns its squared norm."""
    k = axes.shape[1]
    for axis in range(n_active):
        part = parts[at, axis] = _dot(vectors, row, axes, axis, k)
        for c in range(k):
            vectors[row, c] -= part * axes[axis, c]
    return _dot(vectors, row, vectors, row, k)


@inlined
def _activate(
    sites: Floats, walls: Floats, anchor: int, which: int, axes: Floats, parts: Floats, n_active: int
) -> None:
    """Add a bisector or a wall to the orthonormal `axes` (Gram and Schmidt). Walls are numbered after the runs."""
    k, n = sites.shape
    for c in range(k):
        axes[n_active, c] = sites[c, which] - sites[c, anchor] if which < n else walls[which - n, c]
    length = math.sqrt(_project_out(axes, n_active, axes, n_active, parts, n_active)) + 1e-150
    parts[n_active, n_active] = length
    for c in range(k):
        axes[n_active, c] /= length


@inlined
def _twice_dots(sites: Floats, vectors: Floats, row: int, found: Floats) -> None:
    for run in range(len(found)):
        found[run] = 0.0
    for c in range(len(sites)):
        entry = 2 * vectors[row, c]
        for run in range(len(found)):
            found[run] += entry * sites[c, run]


@inlined
def _set_direction(
    sites: Floats, anchor: int, vectors: Floats, axes: Floats, n_active: int, kind: int, on_rim: bool
) -> float:
    """Set the direction of ascent, and return the multiple of it at which the rim is met; 0, at a maximum."""
    k = len(sites)
    for c in range(k):
        vectors[_SCRATCH, c] = vectors[_POINT, c]
        vectors[_DIRECTION, c] = (0.0 if on_rim else vectors[_POINT, c]) - sites[c, anchor]
    squared = _project_out(vectors, _DIRECTION, axes, n_active, vectors, _WEIGHTS)
    if n_active + on_rim >= k or squared < 1e-20:
        return 0.0
    if on_rim:  # by the chord, to the rim's farthest point that the active set allows
        scale = math.sqrt(_project_out(vectors, _SCRATCH, axes, n_active, vectors, _WEIGHTS) / squared)
        for c in range(k):
            vectors[_DIRECTION, c] = scale * vectors[_DIRECTION, c] - vectors[_SCRATCH, c]
        return 1.0 if _dot(vectors, _DIRECTION, vectors, _DIRECTION, k) > 1e-20 else 0.0
    if kind != BALL:
        return 1e100
    along, inside = _dot(vectors, _POINT, vectors, _DIRECTION, k), 1 - _dot(vectors, _POINT, vectors, _POINT, k)
    return max((math.sqrt(max(along * along + squared * inside, 0.0)) - along) / squared, 1e-100)


@inlined
def _set_multipliers(
    sites: Floats, anchor: int, vectors: Floats, axes: Floats, parts: Floats, n_active: int, on_rim: bool
) -> float:
    """Set the Lagrange multiplier of each active constraint. Returns that of the rim."""
    k, rim_multiplier = len(sites), 0.0
    if on_rim:
        for c in range(k):
            vectors[_SCRATCH, c], vectors[_DIRECTION, c] = vectors[_POINT, c], vectors[_POINT, c] - sites[c, anchor]
        squared = _project_out(vectors, _SCRATCH, axes, n_active, vectors, _WEIGHTS)
        rim_multiplier = _dot(vectors, _DIRECTION, vectors, _SCRATCH, k) / (squared + 1e-100)
    for c in range(k):
        vectors[_SCRATCH, c] = (1 - rim_multiplier) * vectors[_POINT, c] - sites[c, anchor]
    _project_out(vectors, _SCRATCH, axes, n_active, vectors, _WEIGHTS)
    for slot in range(n_active - 1, -1, -1):  # back substitution: `parts` is the triangular factor of a QR
        vectors[_WEIGHTS, slot] /= parts[slot, slot]
        for earlier in range(slot):
            vectors[_WEIGHTS, earlier] -= vectors[_WEIGHTS, slot] * parts[slot, earlier]
    return rim_multiplier


@kernel
def ascend(
    holes: Floats, sites: Floats, kind: int, walls: Floats, reach: float, gaps: Floats, active: Ints, weights: Floats
) -> int:
    """Move each of the `holes` uphill, by at most `reach`. `sites` has a column for each run. Returns the steps taken.

    A row of `active` gets the hole's nearest runs and any walls, and a row of `weights` the runs' multipliers.
    """
    (k, n), steps = sites.shape, 0
    norms2, dist2, rates = np.zeros(n), np.empty(n), np.empty(n)
    vectors, axes, parts = np.zeros((4, k)), np.empty((k, k)), np.empty((k, k))
    for c in range(k):
        for run in range(n):
            norms2[run] += sites[c, run] * sites[c, run]
    for at in range(len(holes)):
        faces, anchor, n_active, on_rim, left = walls[min(at, len(walls) - 1)], 0, 0, kind == SPHERE, reach
        for c in range(k):
            vectors[_POINT, c] = holes[at, c]
        _twice_dots(sites, vectors, _POINT, dist2)
        for run in range(n):  # squared distances, but for a term that all share
            dist2[run] = norms2[run] - dist2[run]
            anchor = run if dist2[run] < dist2[anchor] else anchor
        for turn in range(4 * k + 8, -1, -1):
            steps += 1
            stride = _set_direction(sites, anchor, vectors, axes, n_active, kind, on_rim) if turn and left > 0 else 0.0
            if stride > 0:
                speed, met = math.sqrt(_dot(vectors, _DIRECTION, vectors, _DIRECTION, k)), _NONE
                stride = min(stride, left / speed)
                _twice_dots(sites, vectors, _DIRECTION, rates)
                anchor_rate, anchor_dist2, tiny = rates[anchor], dist2[anchor], 1e-10 * speed
                for run in range(n):
                    rate = rates[run] - anchor_rate
                    if dist2[run] - anchor_dist2 < stride * rate and rate > tiny:
                        stride, met = max(dist2[run] - anchor_dist2, 0.0) / rate, run
                for wall in range(len(faces)):
                    rate = _dot(faces, wall, vectors, _DIRECTION, k)
                    if rate > tiny:
                        slack = max(faces[wall, k] - _dot(faces, wall, vectors, _POINT, k), 0.0)
                        if slack < stride * rate:
                            stride, met = slack / rate, n + wall
                left = 0.0 if met == _NONE and stride == left / speed else left - stride * speed
                for c in range(k):
                    vectors[_POINT, c] += stride * vectors[_DIRECTION, c]
                for run in range(n):
                    dist2[run] -= stride * rates[run]
                if kind == SPHERE:  # every side passes through the centre, so scaling back to the sphere crosses none
                    length = math.sqrt(_dot(vectors, _POINT, vectors, _POINT, k)) + 1e-150
                    for c in range(k):
                        vectors[_POINT, c] /= length
                    for run in range(n):
                        dist2[run] = norms2[run] + (dist2[run] - norms2[run]) / length
                was_on_rim, on_rim = on_rim, kind == SPHERE or (kind == BALL and met == _NONE)
                if met != _NONE:
                    _activate(sites, faces, anchor, met, axes, parts, n_active)
                    n_active += 1
                    active[at, n_active] = met
                if met != _NONE or not was_on_rim:
                    continue
            rim_multiplier = _set_multipliers(sites, anchor, vectors, axes, parts, n_active, on_rim)
            active[at, 0], weights[at, 0], to_drop, lowest, other = anchor, 1.0, _NONE, -1e-9, 0
            for slot in range(1, n_active + 1):
                multiplier = vectors[_WEIGHTS, slot - 1]
                weights[at, slot] = multiplier if active[at, slot] < n else 0.0
                weights[at, 0], other = weights[at, 0] - weights[at, slot], slot if active[at, slot] < n else other
                if multiplier < lowest:
                    to_drop, lowest = slot, multiplier
            if weights[at, 0] < lowest:
                to_drop, lowest = 0, weights[at, 0]
            leaves_rim = kind == BALL and rim_multiplier < lowest
            if not (turn and left > 0 and (leaves_rim or to_drop != _NONE)):
                break
            if leaves_rim:
                on_rim = False
                continue
            if to_drop == 0:  # another run becomes the anchor
                anchor, to_drop = active[at, other], other
            active[at, to_drop], n_active = active[at, n_active], n_active - 1
            for slot in range(n_active):
                _activate(sites, faces, anchor, active[at, slot + 1], axes, parts, slot)
        for slot in range(n_active + 1, k + 1):
            active[at, slot], weights[at, slot] = _NONE, 0.0
        for c in range(k):
            holes[at, c] = vectors[_POINT, c]
        gaps[at] = math.sqrt(max(dist2[anchor] + _dot(vectors, _POINT, vectors, _POINT, k), 1e-200))
    return steps
