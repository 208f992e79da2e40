"""The star discrepancy: exact where that is cheap, and otherwise a lower bound by search."""

import math

import numpy as np

from evenfill.criteria import families
from evenfill.criteria.base import Box, Criterion, Sample, Score, needs_a_box
from evenfill.criteria.star_kernels import every_box, search_boxes
from evenfill.spaces.regions import Region
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats, fresh
from evenfill.support.parallel import run_all
from evenfill.support.randomness import random_stream

_EXACT_COST = 1.8e8  # enough for N = 1,000 at k = 3
_ALL_CORNERS_COST = 1e9
_SOME_CORNERS = 8


def _exact_cost(n: int, k: int) -> float:
    return math.comb(n + k, k) * (1.0 + 10.0 * k / (n + k))


def _is_cheap(n: int, k: int) -> bool:
    return _exact_cost(n, k) <= _EXACT_COST


def _perturbations(n: int, k: int) -> int:
    return int(np.clip(4e6 / (n * k), 24, 2400))


def _cost(n: int, k: int, domain: Region | None = None) -> float:
    return 50_000 + (_exact_cost(n, k) if _is_cheap(n, k) else 16.0 * _perturbations(n, k) * n * k)


def _corner_count(n: int, k: int) -> int:
    return 2**k if k <= 3 or 2**k * _cost(n, k) <= _ALL_CORNERS_COST else _SOME_CORNERS


def _worst_box(points: Floats, corner: Floats, closed: bool) -> tuple[float, Box]:
    """The local discrepancy of the box with that corner, from a fresh count of its runs, and the box."""
    count = int(np.all(points <= corner if closed else points < corner, axis=1).sum())
    box = Box(tuple(corner.tolist()), closed, count)
    return abs(count / len(points) - box.volume), box


def exact_star(points: Floats) -> Score:
    x, corner = fresh(points.T), np.ones(points.shape[1])
    signed = every_box(x, np.argsort(x[0], kind="stable"), corner)
    value, box = _worst_box(points, corner, signed > 0)
    return Score(value, "exact", box)


def searched_star(points: Floats) -> Score:
    n, k = points.shape
    x = fresh(points.T)
    order = np.argsort(x, axis=1, kind="stable")
    grid = np.column_stack([np.zeros(k), np.take_along_axis(x, order, axis=1), np.ones(k)])
    uniforms = random_stream(0).random((_perturbations(n, k), k, 2))

    def search(closed: bool) -> tuple[float, Box]:
        corner = np.ones(k)
        search_boxes(grid, order, uniforms, closed, corner)
        return _worst_box(points, corner, closed)

    value, box = max(run_all(search, (True, False)), key=lambda found: found[0])
    return Score(value, "lower_bound", box)


def _star(points: Floats) -> Score:
    return exact_star(points) if _is_cheap(*points.shape) else searched_star(points)


def _symmetric_star(sample: Sample) -> Score:
    n, k = sample.points.shape
    count = _corner_count(n, k)
    if count == 2**k:
        flips = (np.arange(count)[:, None] >> np.arange(k)) & 1
    else:  # opposite corners in pairs, so that each axis is seen from both ends equally
        flips = random_stream(0).integers(0, 2, (count // 2, k))
        flips = np.vstack([flips, 1 - flips])

    def from_corner(flip: Floats) -> Score:
        return _star(np.abs(flip - sample.points))

    stars = run_all(from_corner, flips) if count * _cost(n, k) > 2e6 else [from_corner(f) for f in flips]
    value = float(np.mean([star.value for star in stars]))
    if count == 2**k:
        return Score(value, stars[0].kind)
    return Score(value, "estimate", note=f"From {count} of the corners.")


def _needs_an_ordered_box(space: Space) -> str:
    if space.is_box and any(space.factors[column].categories for column in space.varying):
        return "needs factors whose values have an order, and categories have none"
    return needs_a_box(space)


STAR = Criterion(
    "star",
    "Star D*",
    "The worst misfit of a box's share of runs to its volume.",
    lambda sample: _star(sample.points),
    _cost,
    on_cube=True,
    headline=True,
    family=families.STAR,
    why_meaningless=_needs_an_ordered_box,
)
SYMMETRIC_STAR = Criterion(
    "symmetric_star",
    "Symmetric star",
    "The star discrepancy averaged over the corners of the cube.",
    _symmetric_star,
    lambda n, k, domain: _corner_count(n, k) * _cost(n, k),
    on_cube=True,
    why_meaningless=_needs_an_ordered_box,
)
