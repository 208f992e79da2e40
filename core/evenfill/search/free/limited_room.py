"""The room of continuous factors under limits. A curved limit stands as its tangent plane, wherever a run is."""

import math

import numpy as np

from evenfill.search.free.moves import POLYTOPE, times
from evenfill.search.free.room import DRAWS, Room, on_grid
from evenfill.spaces.constraints import violation
from evenfill.spaces.probes import by_column
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.spaces.regions.polytope import linear_row
from evenfill.support.arrays import Floats, Singles, fresh

_PROBE_STEP, _HAIR = 2.0**-12, 2.0**-20
_CORRECTIONS = 3


def has_room(region: FeasibleRegion) -> bool:
    """Whether every factor is continuous, and those that follow from others do so in straight lines."""
    parametrisation = region.parametrisation
    bent = parametrisation.solved and any(region.ranges[column].scale == "log" for column in region.space.constrained)
    return region.is_continuous and bool(parametrisation.independent) and not bent


def _orthonormal(rows: Floats) -> tuple[Floats, Floats]:
    """Gram and Schmidt's basis, and the matrix that makes it from the rows."""
    width, both = rows.shape[1], np.hstack([rows, np.eye(len(rows))])
    for at, row in enumerate(both):
        for earlier in both[:at]:
            row -= math.fsum(row[:width] * earlier[:width]) * earlier
        row /= math.sqrt(math.fsum(row[:width] * row[:width]))
    return fresh(both[:, :width]), fresh(both[:, width:])


class LimitedRoom(Room):
    def __init__(self, region: FeasibleRegion, moving: int) -> None:
        parametrisation, k = region.parametrisation, len(region.parametrisation.independent)
        self._region, self._points = region, region.coordinates_of(region.draws()[1])
        origin, *ends = region.coordinates_of(parametrisation.settings_at(np.vstack([np.zeros(k), np.eye(k)])))
        basis, self._to_positions = _orthonormal(on_grid(np.array(ends) - origin, 32))
        faces = parametrisation.faces()
        slopes, bounds = faces or (np.vstack([np.eye(k), -np.eye(k)]), np.repeat([1.0, 0.0], k))
        normals = times(on_grid(slopes, 32), fresh(self._to_positions.T))
        walls = np.column_stack([normals, on_grid(bounds, 32)]) / np.sqrt(np.square(normals).sum(axis=1))[:, None]
        super().__init__(POLYTOPE, on_grid(origin, 32), basis, walls, moving)
        conditions = (
            one
            for constraint in parametrisation.constraints
            for one in constraint.term.conditions()
            if one.kind not in ("==", "!=")
        )
        self._curves = [one for one in conditions if not faces or linear_row(one, region.space.factors) is None]
        self.curved, self.wall_cost = bool(self._curves), 2.5e5 * len(self._curves)
        self.draws = self.inward(on_grid(self._points[:DRAWS], 20))

    def probes(self, count: int, rng: np.random.Generator) -> Singles:
        return by_column(self._points[:count])

    def _settings_at(self, places: Floats) -> Floats:
        parametrisation, positions = self._region.parametrisation, times(places, self._to_positions)
        settings = np.array([[factor.ends[0] for factor in parametrisation.ranges]], dtype=np.float64).repeat(
            len(places), 0
        )
        for column, own in zip(parametrisation.independent, positions.T):
            settings[:, column] = parametrisation.ranges[column].between_at(own)
        return parametrisation.completed(settings)

    def settings_of(self, points: Floats) -> Floats:
        return self._region.parametrisation.settings_at(times(self.inward(points), self._to_positions).clip(0, 1))

    def walls_at(self, places: Floats) -> Floats:
        if not self.curved:
            return self.walls[None]
        offsets = _PROBE_STEP * np.vstack([np.zeros(self.k), np.eye(self.k), -np.eye(self.k)])
        settings = self._settings_at((places[:, None] + offsets).reshape(-1, self.k))
        heights = np.array([violation(curve, settings) for curve in self._curves]).reshape(
            -1, len(places), len(offsets)
        )
        slopes = (heights[..., 1 : self.k + 1] - heights[..., self.k + 1 :]) / (2 * _PROBE_STEP)
        steepness = np.sqrt(np.square(slopes).sum(axis=2, keepdims=True))
        # Where a limit is level or has no value, its wall stands far off.
        known = (steepness > 0) & (heights.max(axis=2, keepdims=True) < 1e100)
        steepness = np.where(known, steepness, np.inf)
        normals, slack = on_grid(slopes / steepness, 14), on_grid(-heights[..., :1] / steepness, 22) - _HAIR + ~known
        tangents = np.concatenate([normals, (normals * places).sum(axis=2, keepdims=True) + slack.clip(-1, 4)], axis=2)
        straight = np.broadcast_to(self.walls, (len(places), *self.walls.shape))
        return np.concatenate([straight, tangents.transpose(1, 0, 2)], axis=1).copy()

    def nearest_allowed(self, places: Floats) -> Floats:
        places = super().nearest_allowed(places)
        for attempt in range(_CORRECTIONS * self.curved):
            settings = self._settings_at(places)
            outside = np.any([violation(curve, settings) > 0 for curve in self._curves], axis=0)
            if not outside.any():
                break
            if attempt < _CORRECTIONS - 1:
                places[outside] = super().nearest_allowed(places[outside])
            else:
                places[outside] = [self.draws[np.square(self.draws - at).sum(1).argmin()] for at in places[outside]]
        return places
