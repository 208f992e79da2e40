"""Exact Voronoi cells on the sphere in three dimensions."""

import numpy as np

from evenfill.geometry.cones import cone_cells
from evenfill.support.arrays import Floats

_DRAWN_ARC = 0.05  # radians between the drawn points of a side


def great_circles(poles: Floats) -> Floats:
    """Four points around each pole's equator, counter-clockwise as seen from it."""
    first = np.cross(poles, np.eye(3)[np.argmin(np.abs(poles), axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    second = np.cross(poles / np.linalg.norm(poles, axis=1, keepdims=True), first)
    return np.stack([first, second, -first, -second], axis=1)


def sphere_cells(points: Floats, facing: Floats | None = None) -> list[Floats]:
    """Each run's cell as corners joined by great circles; only the part `facing` that way, if one is given.

    A run that has the whole sphere has no corners, and nor has one that repeats an earlier run.
    """
    points = points / np.linalg.norm(points, axis=1, keepdims=True)
    away = points - points[0]
    apart = np.linalg.norm(away, axis=1)
    if apart.max() < 1e-12:
        return [points[:0] if run or facing is None else great_circles(facing[None])[0] for run in range(len(points))]
    # Any other run leaves a hemisphere to start from.
    poles = np.where(apart[:, None] < 1e-12, -away[np.argmax(apart)], away)
    return cone_cells(points, great_circles(poles), on_sphere=True, facing=facing)


def sphere_areas(points: Floats, cells: list[Floats]) -> Floats:
    """Each cell's area, from the triangles between its run and its sides (Van Oosterom and Strackee's formula)."""
    sizes = np.array(list(map(len, cells)))
    if not sizes.any():
        return np.where(np.arange(len(points)) == 0, 4 * np.pi, 0.0)
    owners, b = np.repeat(np.arange(len(points)), sizes), np.vstack(cells)
    a = (points / np.linalg.norm(points, axis=1, keepdims=True))[owners]
    c = np.vstack([np.roll(corners, -1, 0) for corners in cells])
    volumes, rest = (a * np.cross(b, c)).sum(axis=1), 1 + (a * b + b * c + c * a).sum(axis=1)
    return np.bincount(owners, 2 * np.arctan2(volumes, rest), len(points)).astype(np.float64)


def sphere_centroids(points: Floats, cells: list[Floats], areas: Floats) -> Floats:
    """The mean of each cell, a little inside the sphere, from its sides' normals weighted by their angles."""
    means = np.where(areas[:, None] > 0, 0.0, points)
    for run, corners in enumerate(cells):
        if areas[run] > 0 and len(corners):
            normals = np.cross(corners, following := np.roll(corners, -1, axis=0))
            sines = np.linalg.norm(normals, axis=1)
            angles = np.arctan2(sines, (corners * following).sum(axis=1))
            means[run] = angles / (sines + 1e-300) @ normals / (2 * areas[run])
    return means


def with_arcs(corners: Floats) -> Floats:
    """The corners, with enough points between them for straight lines to follow the sphere."""
    steps = np.roll(corners, -1, axis=0) - corners
    pieces = (np.linalg.norm(steps, axis=1) / _DRAWN_ARC).astype(np.int64) + 1
    side = np.repeat(np.arange(len(corners)), pieces)
    shares = (np.arange(len(side)) - (np.cumsum(pieces) - pieces)[side]) / pieces[side]
    chords = corners[side] + shares[:, None] * steps[side]
    arcs: Floats = chords / np.linalg.norm(chords, axis=1, keepdims=True)
    return arcs
