"""The allowed part of a space as a region, which searches, scores and plots all read.

A run has three forms. Its *settings* are in real units. Its *point* has each factor scaled to its range over the
region. Its *place* is where distances are taken: the point without held factors, and with categories set apart.
"""

from __future__ import annotations

import math
import threading
from collections import OrderedDict
from functools import cached_property

import numpy as np

from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import CUBE, Domain
from evenfill.spaces.regions.base import Outline
from evenfill.spaces.regions.bounding import bound_region
from evenfill.spaces.regions.cube import Cube
from evenfill.spaces.regions.polytope import corners_of
from evenfill.spaces.regions.sampling import draw, enumerate_feasible
from evenfill.spaces.space import Space
from evenfill.support.arrays import Flags, Floats, fresh
from evenfill.support.progress import SILENT, Reporter
from evenfill.support.randomness import random_stream

_KEPT = 6
_recent: OrderedDict[Space, FeasibleRegion] = OrderedDict()
_recent_lock = threading.Lock()


def region_of(space: Space, report: Reporter = SILENT) -> FeasibleRegion:
    """Refuses a space whose limits leave no room."""
    with _recent_lock:
        region = _recent.get(space)
    region = region or FeasibleRegion(space, report)
    with _recent_lock:
        _recent[space] = region
        _recent.move_to_end(space)
        while len(_recent) > _KEPT:
            _recent.popitem(last=False)
    return region


class FeasibleRegion(Cube):
    name = "space"
    label = "Your space"
    summary = "The runs that the factors and limits allow."

    def __init__(self, space: Space, report: Reporter) -> None:
        self.space, self.bounding = space, bound_region(space, report)
        self.parametrisation, self.ranges = self.bounding.parametrisation, self.bounding.parametrisation.ranges
        self.varying = [column for column, factor in enumerate(self.ranges) if factor.count != 1] or [0]
        self.codimension = len(self.parametrisation.solved)
        self.is_continuous = not any(self.ranges[column].count for column in self.varying)
        self._pool: Floats | None = None
        self.planar_k = None
        if len(self.parametrisation.independent) == 2 and self.is_continuous and self.parametrisation.polytope.whole:
            self._lay_flat()

    @property
    def measured_in(self) -> Domain:
        return CUBE if self.space.is_box and self.is_continuous else self

    def points_of(self, settings: Floats) -> Floats:
        columns = [f.positions_of(v) if f.count != 1 else np.full(len(v), 0.5) for f, v in zip(self.ranges, settings.T)]
        return fresh(np.transpose(columns))

    def coordinates_of(self, settings: Floats) -> Floats:
        return fresh(np.vstack([_coordinate_columns(self.ranges[c], settings[:, c]) for c in self.varying]).T)

    @cached_property
    def coordinate_columns(self) -> dict[int, int]:
        """Where each varying factor's entries start in a place."""
        widths = [len(_coordinate_columns(self.ranges[column], np.ones(1))) for column in self.varying]
        return dict(zip(self.varying, np.cumsum([0, *widths]).tolist()))

    def draws(self, report: Reporter = SILENT) -> tuple[Floats, Floats]:
        """The settings of two sets of uniform runs: one for scores, and one for searches."""
        if self._pool is None:
            width = self.coordinates_of(self.bounding.sample[:1]).shape[1]
            count = 2**17 if width <= 12 else 2**16 if width <= 40 else 2**15
            pool = draw(self.parametrisation, count, random_stream(1), report)
            self._pool = np.resize(self.bounding.sample, (count, len(self.ranges))) if pool is None else pool
        return self._pool[: len(self._pool) // 2], self._pool[len(self._pool) // 2 :]

    def own_probes(self) -> Floats:
        return self.coordinates_of(self.draws()[0])

    @property
    def is_finite(self) -> bool:
        return all(self.ranges[column].count for column in self.parametrisation.independent)

    def combinations(self, most: int) -> Floats | None:
        """Every allowed run, if there are no more than `most`."""
        if not self.is_finite or len(np.unique(self.bounding.sample, axis=0)) > most:
            return None
        every = enumerate_feasible(self.parametrisation)
        if every is None:
            every, seen = np.unique(np.vstack(self.draws()), axis=0, return_counts=True)
            if seen.min() < 3:  # then others may not have been drawn at all
                return None
        return every if len(every) <= most else None

    def corners(self) -> Floats:
        """The settings of the linear limits' corners, where those are allowed."""
        faces = self.parametrisation.faces() if self.is_continuous and self.parametrisation.independent else None
        if faces is None:
            return self.bounding.sample[:0]
        middle = self.parametrisation.positions_of(self.bounding.sample).mean(axis=0)
        corners = self.parametrisation.settings_at(np.clip(middle + (corners_of(*faces) - middle) * (1 - 1e-9), 0, 1))
        return corners[self.parametrisation.is_feasible(corners)]

    def _lay_flat(self) -> None:
        """A polygon has exact cells, in a plane that keeps distances."""
        if any(self.ranges[column].scale == "log" for column in self.space.constrained):
            return
        origin, *ends = self.coordinates_of(
            self.parametrisation.settings_at(np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]))
        )
        self._origin, self._basis = origin, np.linalg.qr((ends - origin).T)[0]
        if self.space.is_box or not len(corners := self.corners()):
            return
        plane = self.flatten(self.coordinates_of(corners))
        across, up = (plane - plane.mean(axis=0)).T
        self.outline, self.planar_k = Outline(fresh(plane[np.argsort(np.arctan2(up, across))])), len(origin)

    def flatten(self, points: Floats, axes: tuple[int, int] = (0, 1)) -> Floats:
        plane: Floats = (points - self._origin) @ self._basis
        return plane

    def unflatten(self, plane: Floats) -> Floats:
        places: Floats = self._origin + plane @ self._basis.T
        return places

    def volume(self, k: int) -> float:
        """The whole counts as 1, so that a cell's volume is its share."""
        return 1.0

    def contains(self, points: Floats) -> Flags:
        settings = np.column_stack([factor.numbers_at(column) for factor, column in zip(self.ranges, points.T)])
        return super().contains(points) & self.space.meets_constraints(settings)


def _coordinate_columns(factor: Factor, values: Floats) -> Floats:
    """Two runs of different categories are as far apart as gives the factor the spread of a continuous one."""
    count = len(factor.categories)
    if count < 2:
        return (factor.positions_of(values) if factor.count != 1 else np.zeros(len(values)))[None]
    apart = math.sqrt(count / (count - 1) / 6)
    return values[None] * apart if count == 2 else np.equal.outer(np.arange(count), values) * (apart / math.sqrt(2))
