"""Exact Voronoi cells inside a square, a disc or a triangle."""

from dataclasses import dataclass

import numpy as np

from evenfill.geometry import clipping
from evenfill.spaces.regions import CUBE
from evenfill.spaces.regions.base import Outline
from evenfill.support.arrays import Floats, Ints, fresh

_DRAWN_ARC = 0.02  # radians between the drawn points of an arc
_NEIGHBOURS = np.array([(x, y) for x in (0, -1, 1) for y in (0, -1, 1)], dtype=np.float64)
_AROUND_SQUARE = Outline(3 * CUBE.outline.corners - 1)


@dataclass(frozen=True, eq=False)
class PlaneCells:
    """Voronoi cells in the plane, each with a row of `integrals` whose columns `clipping` names.

    Cell i has the vertices `path[ends[i-1]:ends[i]]`, relative to its run. `sweeps` has the arc after each, or 0.
    """

    sites: Floats
    path: Floats
    sweeps: Floats
    ends: Ints
    integrals: Floats

    @property
    def areas(self) -> Floats:
        return self.integrals[:, clipping.AREA]

    @property
    def offsets(self) -> Floats:
        """From each run to its cell's centroid."""
        return self._per_area(self.integrals[:, [clipping.X, clipping.Y]])

    @property
    def covariances(self) -> Floats:
        second = self._per_area(self.integrals[:, [clipping.XX, clipping.XY, clipping.XY, clipping.YY]])
        return second.reshape(-1, 2, 2) - self.offsets[:, :, None] * self.offsets[:, None, :]

    @property
    def energy(self) -> float:
        """The mean squared distance from a point of the region to its nearest run."""
        return float(self.integrals[:, [clipping.XX, clipping.YY]].sum() / self.areas.sum())

    @property
    def mean_distance(self) -> float:
        return float(self.integrals[:, clipping.DISTANCE].sum() / self.areas.sum())

    @property
    def reaches(self) -> Floats:
        """The distance from each run to the farthest point of its cell."""
        return self.integrals[:, clipping.FAR]

    @property
    def gap(self) -> tuple[Floats, float]:
        """The centre and radius of the largest empty circle centred in the region."""
        run = int(np.argmax(self.reaches))
        centre = self.sites[run] + self.integrals[run, [clipping.FAR_X, clipping.FAR_Y]]
        return centre, float(self.reaches[run])

    def polygons(self) -> list[Floats]:
        """Each cell's vertices, counter-clockwise, with arcs drawn as short chords."""
        vertices = self.path + np.repeat(self.sites, np.diff(self.ends, prepend=0), axis=0)
        pieces = (self.sweeps / _DRAWN_ARC).astype(np.int64) + 1
        source = np.repeat(np.arange(len(pieces)), pieces)
        totals = np.concatenate([[0], np.cumsum(pieces)])
        turns = (np.arange(len(source)) - totals[source]) / pieces[source] * self.sweeps[source]
        drawn = (vertices[source, 0] + 1j * vertices[source, 1]) * np.exp(1j * turns)
        return np.split(np.column_stack([drawn.real, drawn.imag]), totals[self.ends[:-1]])

    def _per_area(self, values: Floats) -> Floats:
        areas = self.areas[:, None]
        return np.divide(values, areas, out=np.zeros_like(values), where=areas > 0)


def plane_cells(points: Floats, outline: Outline, count: int | None = None) -> PlaneCells:
    """The cells of the first `count` of the (n, 2) points; of all, by default."""
    sites = fresh(points)
    path, ends = _cut(sites, outline.corners, len(sites) if count is None else count)
    sweeps = np.zeros(len(path))
    if outline.round:
        straight, straight_ends = path, ends.copy()
        path, sweeps = np.empty((2 * len(path) + len(ends), 2)), np.empty(2 * len(path) + len(ends))
        clipping.trace_disc(sites, straight, straight_ends, path, sweeps, ends)
        path, sweeps = path[: ends[-1]], sweeps[: ends[-1]]
    integrals = np.zeros((len(ends), 10))
    clipping.integrate_cells(sites, path, sweeps, ends, integrals)
    return PlaneCells(sites[: len(ends)], path, sweeps, ends, integrals)


def torus_cells(points: Floats) -> PlaneCells:
    """The Voronoi cells on the torus: the unit square with opposite sides joined. They may cross its sides."""
    return plane_cells(_tiled(points), _AROUND_SQUARE, len(points))


def wrapped_pieces(points: Floats) -> tuple[list[Floats], Ints]:
    """The torus cells cut at the square's sides: the pieces, and the run that each belongs to."""
    cells = plane_cells(_tiled(points), CUBE.outline)
    present, polygons = np.flatnonzero(cells.areas > 1e-14), cells.polygons()
    return [polygons[piece] for piece in present], present % len(points)


def _tiled(points: Floats) -> Floats:
    return (points[None] + _NEIGHBOURS[:, None]).reshape(-1, 2)


def _cut(sites: Floats, corners: Floats, count: int) -> tuple[Floats, Ints]:
    side = int(np.sqrt(len(sites) / 1.5)) + 1
    shifted = sites - sites.min(axis=0)
    pitch = max(float(shifted.max()), 1e-9) / side
    square = np.minimum((shifted / pitch).astype(np.int64), side - 1)
    bucket = square[:, 0] * side + square[:, 1]
    members = np.argsort(bucket, kind="stable")
    starts = np.searchsorted(bucket[members], np.arange(side * side + 1))
    vertices, ends = np.empty((8 * count + 16, 2)), np.empty(count, dtype=np.int64)
    while not clipping.cut_cells(sites, corners, bucket, members, starts, side, pitch, vertices, ends):
        vertices = np.empty((2 * len(vertices), 2))
    return vertices[: ends[-1]], ends
