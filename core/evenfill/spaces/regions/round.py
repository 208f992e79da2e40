"""The unit ball and its surface, in spherical coordinates."""

import numpy as np
from scipy import special

from evenfill.spaces.regions.base import Outline
from evenfill.spaces.regions.unit import Domain, break_stick
from evenfill.support.arrays import Floats

_TURNS = np.pi / 8 + np.arange(8) * np.pi / 4
# An octagon a little wider than the circle keeps the outer cells small before they are cut round.
DISC = Outline(1.1 * np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]), round=True)


def _angle_shapes(angles: int) -> Floats:
    """On a sphere, (1 − cos θ)/2 of each polar angle follows a symmetric beta law with this shape."""
    return np.arange(angles, 1, -1) / 2.0


def _cosines_and_sines(cube: Floats) -> tuple[Floats, Floats]:
    shapes = _angle_shapes(cube.shape[-1])
    share = special.betaincinv(shapes, shapes, cube[..., :-1])
    turn = 2 * np.pi * cube[..., -1:]
    return (
        np.concatenate([1 - 2 * share, np.cos(turn)], axis=-1),
        np.concatenate([2 * np.sqrt(share * (1 - share)), np.sin(turn)], axis=-1),
    )


def _angles_to_cube(points: Floats) -> Floats:
    tails = np.sqrt(np.cumsum(points[:, ::-1] ** 2, axis=1))[:, ::-1]
    polar = np.arctan2(tails[:, 1:-1], points[:, :-2])
    shapes = _angle_shapes(points.shape[1] - 1)
    turn = np.arctan2(points[:, -1], points[:, -2]) / (2 * np.pi) % 1.0
    return np.column_stack([special.betainc(shapes, shapes, np.sin(polar / 2) ** 2), turn])


def _ball_volume(k: int) -> float:
    return float(np.pi ** (k / 2) / special.gamma(k / 2 + 1))


def _directions(uniform: Floats) -> Floats:
    normal = special.ndtri(np.clip(uniform, 1e-12, 1 - 1e-12))
    directions: Floats = normal / np.linalg.norm(normal, axis=1, keepdims=True)
    return directions


class Ball(Domain):
    name = "ball"
    label = "Ball"
    summary = "No run has several factors at their extremes at once."
    span = (-1.0, 1.0)
    requirement = "a run's distance from the origin must be at most 1"
    turns = True
    outline = DISC
    outline_name = "disc"

    def _parts(self, cube: Floats) -> tuple[Floats, Floats]:
        k = cube.shape[-1]
        if k == 1:
            return 2 * cube - 1, cube
        radius = cube[..., :1] ** (1 / k)
        cosines, sines = _cosines_and_sines(cube[..., 1:])
        return np.concatenate([radius, cosines], axis=-1), np.concatenate([radius, sines], axis=-1)

    def _combine(self, taken: Floats, left: Floats) -> Floats:
        return break_stick(taken[..., 1:], left[..., 1:], taken[..., 0])

    def to_cube(self, points: Floats) -> Floats:
        inside, k = self.project(points), points.shape[1]
        if k == 1:
            return (inside + 1) / 2
        volume = np.minimum(np.linalg.norm(inside, axis=1) ** k, 1.0)
        return np.column_stack([volume, _angles_to_cube(inside)])

    def project(self, points: Floats) -> Floats:
        inside: Floats = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1.0)
        return inside

    def volume(self, k: int) -> float:
        return _ball_volume(k)

    def _beta_shapes(self, k: int) -> tuple[float, float]:
        return (k + 1) / 2, (k + 1) / 2

    def probe_columns(self, k: int) -> int:
        return k if k <= 3 else k + 1

    def scatter(self, uniform: Floats, k: int) -> Floats:
        # Inverting the beta law is slow, and normal deviates need no angles.
        return self.from_cube(uniform) if k <= 3 else uniform[:, :1] ** (1 / k) * _directions(uniform[:, 1:])


class Sphere(Domain):
    name = "sphere"
    label = "Sphere"
    summary = "Directions: every run lies at distance 1 from the centre."
    span = (-1.0, 1.0)
    requirement = "a run's distance from the origin must be 1"
    codimension = 1
    turns = True
    outline = DISC
    outline_name = "disc"
    planar_k = None

    def _parts(self, cube: Floats) -> tuple[Floats, Floats]:
        return _cosines_and_sines(cube)

    def to_cube(self, points: Floats) -> Floats:
        return _angles_to_cube(points)

    def project(self, points: Floats) -> Floats:
        lengths = np.linalg.norm(points, axis=1, keepdims=True)
        pole = np.eye(1, points.shape[1])
        return np.where(lengths > 0, points / np.where(lengths > 0, lengths, 1.0), pole)

    def volume(self, k: int) -> float:
        return k * _ball_volume(k)

    def _beta_shapes(self, k: int) -> tuple[float, float]:
        return (k - 1) / 2, (k - 1) / 2

    def probe_columns(self, k: int) -> int:
        return k - 1 if k <= 3 else k

    def scatter(self, uniform: Floats, k: int) -> Floats:
        return self.from_cube(uniform) if k <= 3 else _directions(uniform)
