"""A plan's feasible region as a polytope for the free searches. Curved constraints are linearised at each run."""

import math

import numpy as np

from evenfill.search.free.moves import POLYTOPE, matmul
from evenfill.search.free.region import DRAWS, SearchRegion, on_grid
from evenfill.spaces.constraints import violation
from evenfill.spaces.probes import by_column
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.spaces.regions.polytope import linear_row
from evenfill.support.arrays import Floats, Singles, fresh
from evenfill.support.errors import listed

_DIFFERENCE_STEP, _MARGIN = 2.0**-12, 2.0**-20
_CORRECTIONS = 3


def why_not_smooth(region: FeasibleRegion) -> str:
    """Why runs cannot move continuously in the region, and a way out; nothing, if they can."""
    factors, constrained = region.ranges, region.space.constrained
    if discrete := [factor.name for factor in factors if (factor.count or 0) > 1]:
        return f"{listed(discrete, 'and')} can take only separate values. Give every factor a continuous range."
    if not (region.is_continuous and region.parametrisation.independent):
        return "no factor is left to vary. Widen a range, or drop a limit."
    pieces = region.bounding.pieces if region.bounding.closed_in else ()
    if pieces and max(piece.dimension for piece in pieces) < len(region.parametrisation.independent):
        return "the limits leave only faces or edges. Give them some width."
    logarithmic = [factors[column].name for column in constrained if factors[column].scale == "log"]
    if region.parametrisation.solved and logarithmic:
        return f"the log scale of {listed(logarithmic, 'and')} bends the mixture or equation. Use a linear scale."
    return ""


def _orthonormal(rows: Floats) -> tuple[Floats, Floats]:
    """The Gram–Schmidt orthonormal basis of the rows, and the matrix that makes it from them."""
    width, both = rows.shape[1], np.hstack([rows, np.eye(len(rows))])
    for at, row in enumerate(both):
        for earlier in both[:at]:
            row -= math.fsum(row[:width] * earlier[:width]) * earlier
        row /= math.sqrt(math.fsum(row[:width] * row[:width]))
    return fresh(both[:, :width]), fresh(both[:, width:])


class FeasibleSearchRegion(SearchRegion):
    def __init__(self, region: FeasibleRegion, moving: int) -> None:
        parametrisation, k = region.parametrisation, len(region.parametrisation.independent)
        self._region, self._points = region, region.coordinates_of(region.draws()[1])
        origin, *ends = region.coordinates_of(parametrisation.settings_at(np.vstack([np.zeros(k), np.eye(k)])))
        basis, self._to_positions = _orthonormal(on_grid(np.array(ends) - origin, 32))
        faces = parametrisation.faces()
        slopes, bounds = faces or (np.vstack([np.eye(k), -np.eye(k)]), np.repeat([1.0, 0.0], k))
        normals = matmul(on_grid(slopes, 32), fresh(self._to_positions.T))
        walls = np.column_stack([normals, on_grid(bounds, 32)]) / np.sqrt(np.square(normals).sum(axis=1))[:, None]
        super().__init__(POLYTOPE, on_grid(origin, 32), basis, walls, moving)
        conditions = (one for constraint in parametrisation.constraints for one in constraint.term.conditions())
        inequalities = (one for one in conditions if one.kind not in ("==", "!="))
        self._curves = [one for one in inequalities if not faces or linear_row(one, region.space.factors) is None]
        self.curved, self.wall_cost = bool(self._curves), 2.5e5 * len(self._curves)
        self.draws = self.to_coordinates(on_grid(self._points[:DRAWS], 20))

    def probes(self, count: int, rng: np.random.Generator) -> Singles:
        return by_column(self._points[:count])

    def _settings_at(self, x: Floats) -> Floats:
        parametrisation, positions = self._region.parametrisation, matmul(x, self._to_positions)
        lows = [factor.ends[0] for factor in parametrisation.ranges]
        settings = np.array([lows], dtype=np.float64).repeat(len(x), 0)
        for column, own in zip(parametrisation.independent, positions.T):
            settings[:, column] = parametrisation.ranges[column].between_at(own)
        return parametrisation.completed(settings)

    def settings_of(self, points: Floats) -> Floats:
        positions = matmul(self.to_coordinates(points), self._to_positions)
        return self._region.parametrisation.settings_at(positions.clip(0, 1))

    def walls_at(self, x: Floats) -> Floats:
        if not self.curved:
            return self.walls[None]
        offsets = _DIFFERENCE_STEP * np.vstack([np.zeros(self.k), np.eye(self.k), -np.eye(self.k)])
        settings = self._settings_at((x[:, None] + offsets).reshape(-1, self.k))
        violations = np.array([violation(curve, settings).reshape(len(x), len(offsets)) for curve in self._curves])
        slopes = (violations[..., 1 : self.k + 1] - violations[..., self.k + 1 :]) / (2 * _DIFFERENCE_STEP)
        norms = np.sqrt(np.square(slopes).sum(axis=2, keepdims=True))
        # Where a constraint has a zero gradient or no value, its linearisation is one that always holds.
        known = (norms > 0) & (violations.max(axis=2, keepdims=True) < 1e100)
        norms = np.where(known, norms, np.inf)
        normals, slack = on_grid(slopes / norms, 14), on_grid(-violations[..., :1] / norms, 22) - _MARGIN
        slack[~known] += 1
        tangents = np.concatenate([normals, (normals * x).sum(axis=2, keepdims=True) + slack.clip(-1, 4)], axis=2)
        straight = np.broadcast_to(self.walls, (len(x), *self.walls.shape))
        return np.concatenate([straight, tangents.transpose(1, 0, 2)], axis=1).copy()

    def nearest_feasible(self, x: Floats) -> Floats:
        x = super().nearest_feasible(x)
        for attempt in range(_CORRECTIONS if self.curved else 0):
            settings = self._settings_at(x)
            outside = np.any([violation(curve, settings) > 0 for curve in self._curves], axis=0)
            if not outside.any():
                break
            if attempt < _CORRECTIONS - 1:
                x[outside] = super().nearest_feasible(x[outside])
            else:
                x[outside] = [self.draws[np.square(self.draws - at).sum(1).argmin()] for at in x[outside]]
        return x
