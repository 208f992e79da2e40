"""A design for a space as drawn: two factors or a mixture's triangle, with the part where no run may lie."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from evenfill.design import Design
from evenfill.geometry.nearest import nearest_run
from evenfill.geometry.pictures.drawn import DrawnCells, Projection, cut_circle
from evenfill.geometry.plane import plane_cells
from evenfill.spaces.constraints import Term, violation
from evenfill.spaces.factors import Factor
from evenfill.spaces.probes import by_column
from evenfill.spaces.regions import CUBE, Domain, get_domain
from evenfill.spaces.regions.feasible import FeasibleRegion, region_of
from evenfill.spaces.regions.parametrisation import Parametrisation
from evenfill.spaces.regions.polytope import linear_row
from evenfill.support.arrays import Floats

_GRID = 241
_COARSE_GRID = 121
_COMPLETIONS = 12
_FEW_VALUES = 12
_SIMPLEX = get_domain("simplex")


@dataclass(frozen=True)
class Window:
    """The plane of two factors, each from its low to its high; or the triangle of two ingredients and the rest.

    A triangle starts at 0 of every ingredient, or at their lows if the mixtures would be too small to see.
    """

    region: FeasibleRegion
    axes: tuple[int, int]
    triangle: bool

    @property
    def frame(self) -> Domain:
        return _SIMPLEX if self.triangle else CUBE

    @property
    def factors(self) -> tuple[Factor, Factor]:
        return self.region.space.factors[self.axes[0]], self.region.space.factors[self.axes[1]]

    @cached_property
    def lows(self) -> tuple[float, float, float]:
        """The amounts of the triangle's three parts along the sides opposite their corners."""
        space = self.region.space
        rest = sum(space.factors[column].low for column in space.ingredients if column not in self.axes)
        lows = (self.factors[0].low, self.factors[1].low, rest)
        return lows if min(lows) < 0 or space.total > sum(lows) > 0.3 * space.total else (0.0, 0.0, 0.0)

    @property
    def side(self) -> float:
        """By how much a part grows from its side of the triangle to its corner."""
        return self.region.space.total - sum(self.lows) or 1.0

    def drawn(self, values: Floats) -> Floats:
        """Where pairs of values of the two factors are drawn."""
        if self.triangle:
            return _SIMPLEX.flatten((values - self.lows[:2]) / self.side)
        columns = [f.positions_of(v) if f.count != 1 else np.full(len(v), 0.5) for f, v in zip(self.factors, values.T)]
        return np.column_stack([columns[0], columns[1] if self.axes[0] != self.axes[1] else np.full(len(values), 0.5)])

    def values_at(self, xy: Floats, *, stepped: bool) -> Floats:
        if self.triangle:
            return self.lows[:2] + _SIMPLEX.unflatten(xy)[:, :2] * self.side
        return np.column_stack(
            [
                f.numbers_at(p)
                if f.count and (stepped or f.count <= _FEW_VALUES or f.levels or f.categories)
                else f.between_at(p)
                for f, p in zip(self.factors, xy.T)
            ]
        )

    def rulings(self) -> list[tuple[int, Floats, Floats, str]]:
        """For each part of a triangle and each round amount of it: the part, the ends of its line, and its label."""
        lines = []
        for part, low in enumerate(self.lows):
            for share, label in Factor("x", low, low + self.side).ticks():
                if 0.08 < share < 0.92:
                    ends = np.roll([[share, 0, 1 - share], [share, 1 - share, 0]], part, axis=1)
                    start, end = _SIMPLEX.flatten(ends)
                    lines.append((part, start, end, label))
        return lines


@dataclass(frozen=True, eq=False)
class Shadow(Projection):
    """`faithful` if no other factor varies. Each of `forbidden` is an outline followed by its holes."""

    window: Window

    @property
    def forbidden(self) -> list[list[Floats]]:
        return _forbidden(self.window)

    def cells(self, *, wrapped: bool = False) -> DrawnCells:
        """Cells cover the whole frame, and `forbidden` is drawn over them. A size is the share of the region that lies
        over a cell, for each run in it, so an even design looks even from any side. It is an estimate.
        """
        window, draws = self.window, self.window.region.draws()[0][:16_384]
        probes, stretch = window.drawn(draws[:, window.axes]), _stretch(window)
        sites, first, members = np.unique(self.xy, axis=0, return_index=True, return_counts=True)
        outline = replace(self.domain.outline, corners=self.domain.outline.corners @ stretch)
        back = np.linalg.inv(stretch)
        polygons = [polygon @ back for polygon in plane_cells(sites @ stretch, outline).polygons()]
        squared, owner = nearest_run(sites @ stretch, by_column(probes @ stretch))
        counts = np.bincount(owner, minlength=len(sites))
        sums = np.column_stack([np.bincount(owner, column, len(sites)) for column in probes.T])
        centroids = np.where(counts[:, None] > 0, sums / np.maximum(counts, 1)[:, None], self.xy[first])
        centre = probes[np.argmax(squared)]
        radius = float(np.linalg.norm(self.xy - centre, axis=1).min())
        sizes = counts / members * len(self.xy) / len(probes)
        return DrawnCells(polygons, sizes, centroids, centre, radius, cut_circle(centre, radius, self.domain))


def shadow(design: Design, axes: tuple[int, int], *, triangle: bool | None = None) -> Shadow:
    """By default a triangle, if both axes are ingredients of a mixture that has more."""
    assert design.space is not None
    region, ingredients = region_of(design.space), design.space.ingredients
    axes = (min(axes[0], design.k - 1), min(axes[1], design.k - 1))
    fits = len(ingredients) > 2 and axes[0] != axes[1] and set(axes) <= set(ingredients)
    window = Window(region, axes, fits if triangle is None else triangle and fits)
    faithful = len(region.parametrisation.independent) <= len(set(axes) & set(region.varying))
    return Shadow(window.drawn(design.run_settings[:, axes]), window.frame, axes, faithful, window)


def second_axes(design: Design, axes: Sequence[int]) -> tuple[int, int]:
    """A pair of factors that shows what the first pair does not."""
    assert design.space is not None
    inside, others = design.space.ingredients, [c for c in design.space.varying if c not in axes[:2]]
    if len(inside) > 2 and not set(axes[:2]) <= set(inside):
        return inside[0], inside[1]
    others = [c for c in others if len(inside) != 3 or c not in inside] or others
    return (others[0], others[1]) if len(others) > 1 else (axes[0], others[0]) if others else (axes[1], axes[0])


def _stretch(window: Window) -> Floats:
    """The linear map from the drawing to a plane where distances are those of the scores, if the two differ so."""
    region = window.region
    if not window.triangle:
        spans = [
            np.ptp(own.positions_of(np.array(region.ranges[c].ends))) if not own.count else 1
            for own, c in zip(window.factors, window.axes)
        ]
        return np.diag(1 / np.clip(spans, 1e-3, 1))
    parts = [*window.axes, *(column for column in region.space.ingredients if column not in window.axes)]
    widths = np.array([region.ranges[column].high - region.ranges[column].low for column in parts])
    if len(parts) > 3 or widths.min() <= 0:
        return np.eye(2)
    origin, *ends = _SIMPLEX.unflatten(np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])) * widths.max() / widths
    return np.linalg.cholesky((ends - origin) @ (ends - origin).T)


@lru_cache(maxsize=12)
def _forbidden(window: Window) -> list[list[Floats]]:
    from contourpy import contour_generator

    region, corners = window.region, window.frame.outline.corners
    if region.space.is_box:
        return []
    curved = [
        c
        for constraint in region.space.constraints
        for c in constraint.term.conditions()
        if linear_row(c, region.space.factors) is None
    ]
    size = (
        _COARSE_GRID
        if curved and len(set(region.parametrisation.independent) & set(region.space.constrained) - set(window.axes))
        else _GRID
    )
    across, up = np.meshgrid(np.linspace(0, 1, size), np.linspace(0, 1, size))
    if window.triangle:  # the square, with its top side shrunk to the apex
        xy = corners[1] * (across * (1 - up)).reshape(-1, 1) + corners[2] * up.reshape(-1, 1)
    else:
        xy = np.column_stack([across.ravel(), up.ravel()])
    amount = _beyond_linear_limits(window, xy)
    if curved:
        amount = np.maximum(amount, _beyond_curved_limits(window, xy, curved))
    x, y = xy.T.reshape(2, size, size)
    contours = contour_generator(x, y, amount.reshape(size, size), fill_type="OuterOffset")
    return [np.split(points, offsets[1:-1]) for points, offsets in zip(*contours.filled(1e-9, np.inf))]


def _beyond_linear_limits(window: Window, xy: Floats) -> Floats:
    """How far each place is outside the polytope's exact shadow, which is given a width if it is only a line."""
    polytope, k = window.region.parametrisation.polytope, len(window.region.ranges)
    spans = np.array([window.side if window.triangle else (f.ends[1] - f.ends[0]) or 1.0 for f in window.factors])
    corners = polytope.shadow(*(np.eye(k)[list(window.axes)] / spans[:, None]))
    places, ends = window.values_at(xy, stepped=False) / spans, np.array([f.ends for f in window.factors]).T / spans
    if not window.triangle:
        places = places.clip(*ends)
    sides = np.roll(corners, -1, axis=0) - corners
    normals = [side[::-1] * (1, -1) / length for side in sides if (length := np.linalg.norm(side)) > 1e-8]
    normals += [*np.eye(2), *-np.eye(2)]
    margin = 0.008 if len(corners) < 3 and window.axes[0] != window.axes[1] else 1e-9
    beyond = [(places @ normal - (corners @ normal).max()) for normal in normals]
    # A side that the frame itself makes forbids nothing, and would only blunt the contours of the others.
    return np.asarray(np.max([gap if gap.max() > 1e-7 else gap * 0 - 1 for gap in beyond], axis=0) - margin)


def _beyond_curved_limits(window: Window, xy: Floats, curved: Sequence[Term]) -> Floats:
    """The least breach of the other limits, with the hidden factors set as in allowed runs that are drawn near."""
    region, axes = window.region, list(window.axes)
    parametrisation = Parametrisation.of(
        region.ranges, region.space.constraints, region.parametrisation.polytope, keep=axes
    )
    hidden = [
        column for column in parametrisation.independent if column in region.space.constrained and column not in axes
    ]
    values, draws = window.values_at(xy, stepped=False), region.draws()[0]
    least, scales = np.full(len(xy), np.inf), None
    for group in np.split(draws[: 1024 * _COMPLETIONS], _COMPLETIONS)[: _COMPLETIONS if hidden else 1]:
        settings = (
            group[nearest_run(window.drawn(group[:, axes]), by_column(xy))[1]] if hidden else group[[0] * len(xy)]
        )
        settings[:, axes[::-1]] = values[:, ::-1]
        parametrisation.completed(settings)
        violations = [violation(condition, settings) for condition in curved]
        scales = scales or [np.median(np.abs([1e-200, *amount[amount < 1e100]])) + 1e-200 for amount in violations]
        least = np.minimum(least, np.max([np.minimum(b, 10 * s) / s for b, s in zip(violations, scales)], axis=0))
    return np.asarray(np.where(least > 0, np.maximum(least / 4, 1e-6), least / 4))
