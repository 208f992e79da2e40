"""A feasible region and its runs, projected on two factors or on a mixture's triangle."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from evenfill.design import Design
from evenfill.geometry.nearest import nearest_run
from evenfill.geometry.pictures.densities import density_of
from evenfill.geometry.pictures.drawn import DrawnCells, Projection, cut_circle
from evenfill.geometry.plane import plane_cells
from evenfill.spaces.constraints import Term, violation
from evenfill.spaces.factors import Factor
from evenfill.spaces.probes import by_column
from evenfill.spaces.regions import CUBE, Domain, get_domain
from evenfill.spaces.regions.feasible import FeasibleRegion, region_of
from evenfill.spaces.regions.parametrisation import Parametrisation
from evenfill.spaces.regions.polytope import linear_row
from evenfill.support.arrays import Flags, Floats

_GRID = 241
_COARSE_GRID = 121
_COMPLETIONS = 12
_FEW_VALUES = 12
# Where a run is drawn on the axis of a factor that it does without.
ABSENT_AT = -0.1
_SIMPLEX = get_domain("simplex")


@dataclass(frozen=True)
class FactorPlane:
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
        """As they lie on the axes, where a distribution has real values."""
        stated = (self.region.space.factors[column] for column in self.axes)
        first, second = (density_of(factor).axis if factor.distribution else factor for factor in stated)
        return first, second

    @property
    def margins(self) -> list[str]:
        """For each axis, what it calls the runs that lie before it because they do without its factor; or nothing."""
        space, factors = self.region.space, zip(self.axes, self.factors)
        zero = (column in space.counted and not factor.low <= 0 <= factor.high for column, factor in factors)
        names = ["not set" if c in space.conditions else "0" if apart else "" for c, apart in zip(self.axes, zero)]
        return ["", ""] if self.triangle else names

    @property
    def has_cells(self) -> bool:
        """Nearness on the plot has no meaning across categories or a distribution, nor where runs lack a factor."""
        space = self.region.space
        return not any(
            space.factors[c].categories or space.factors[c].distribution or c in space.optional for c in self.axes
        )

    @cached_property
    def lows(self) -> tuple[float, float, float]:
        """The amounts of the triangle's three parts along the sides opposite their corners."""
        space = self.region.space
        least = [min(f.low, 0) if column in space.optional else f.low for column, f in enumerate(space.factors)]
        lows = (
            least[self.axes[0]],
            least[self.axes[1]],
            sum(least[c] for c in space.ingredients if c not in self.axes),
        )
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

    def values_at(self, xy: Floats) -> Floats:
        if self.triangle:
            return self.lows[:2] + _SIMPLEX.unflatten(xy)[:, :2] * self.side
        columns = []
        for factor, positions in zip(self.factors, xy.T):
            discrete = factor.count and (factor.count <= _FEW_VALUES or factor.levels or factor.categories)
            columns.append(factor.numbers_at(positions) if discrete else factor.between_at(positions))
        return np.column_stack(columns)

    def rulings(self) -> list[tuple[int, Floats, Floats, str]]:
        """A triangle's grid. For each round amount of each part: the part, the ends of its line, and its label."""
        lines = []
        for part, low in enumerate(self.lows if self.triangle else ()):
            for share, label in Factor("x", low, low + self.side).ticks():
                if 0.08 < share < 0.92:
                    ends = np.roll([[share, 0, 1 - share], [share, 1 - share, 0]], part, axis=1)
                    start, end = _SIMPLEX.flatten(ends)
                    lines.append((part, start, end, label))
        return lines


@dataclass(frozen=True, eq=False)
class FeasibleProjection(Projection):
    """A plan on two factors, `faithful` if no other varies. An `infeasible` piece is an outline and then its holes."""

    plane: FactorPlane
    # The runs that have cells.
    scored: Flags

    @property
    def infeasible(self) -> list[list[Floats]]:
        return _infeasible(self.plane)

    def cells(self, *, wrapped: bool = False) -> DrawnCells:
        """Cells cover the whole frame, and `infeasible` is drawn over them. A size is the share of the region that lies
        over a cell, for each run in it, so an even design looks even from any side. It is an estimate.
        """
        plane, draws = self.plane, self.plane.region.draws()[0][:16_384]
        probes, stretch = plane.drawn(draws[:, plane.axes]), _stretch(plane)
        xy = self.xy[self.scored]
        sites, first, members = np.unique(xy, axis=0, return_index=True, return_counts=True)
        outline = replace(self.domain.outline, corners=self.domain.outline.corners @ stretch)
        back = np.linalg.inv(stretch)
        polygons = [polygon @ back for polygon in plane_cells(sites @ stretch, outline).polygons()]
        squared, owner = nearest_run(sites @ stretch, by_column(probes @ stretch))
        counts = np.bincount(owner, minlength=len(sites))
        sums = np.column_stack([np.bincount(owner, column, len(sites)) for column in probes.T])
        centroids = np.where(counts[:, None] > 0, sums / np.maximum(counts, 1)[:, None], xy[first])
        centre = probes[np.argmax(squared)]
        radius = float(np.linalg.norm(xy - centre, axis=1).min())
        sizes = counts / members * len(xy) / len(probes)
        return DrawnCells(polygons, sizes, centroids, centre, radius, cut_circle(centre, radius, self.domain))


def project_feasible(design: Design, axes: tuple[int, int], *, triangle: bool | None = None) -> FeasibleProjection:
    """A plan as drawn on two factors: by default in a triangle, if both are ingredients of a mixture of more."""
    assert design.space is not None
    region, ingredients = region_of(design.space), design.space.ingredients
    axes = (min(axes[0], design.k - 1), min(axes[1], design.k - 1))
    fits = len(ingredients) > 2 and axes[0] != axes[1] and set(axes) <= set(ingredients)
    plane = FactorPlane(region, axes, fits if triangle is None else triangle and fits)
    faithful = len(region.parametrisation.independent) <= len(set(axes) & set(region.varying))
    absent = design.space.absent(design.run_settings)[:, axes] & [bool(name) for name in plane.margins]
    xy = np.where(absent, ABSENT_AT, plane.drawn(design.run_settings[:, axes]))
    return FeasibleProjection(xy, plane.frame, axes, faithful, plane, design.scored)


def second_axes(design: Design, axes: Sequence[int]) -> tuple[int, int]:
    """A pair of factors that shows what the first pair does not."""
    assert design.space is not None
    inside, others = design.space.ingredients, [c for c in design.space.varying if c not in axes[:2]]
    if len(inside) > 2 and not set(axes[:2]) <= set(inside):
        return inside[0], inside[1]
    others = [c for c in others if len(inside) != 3 or c not in inside] or others
    if len(others) > 1:
        return others[0], others[1]
    return (axes[0], others[0]) if others else (axes[1], axes[0])


def _stretch(plane: FactorPlane) -> Floats:
    """The linear map from the drawing to a plane where distances are those of the scores, if the two differ so."""
    region = plane.region
    if not plane.triangle:
        pairs = ((own, np.array(region.ranges[column].ends)) for own, column in zip(plane.factors, plane.axes))
        spans = [1 if own.count else np.ptp(own.positions_of(ends)) for own, ends in pairs]
        return np.diag(1 / np.clip(spans, 1e-3, 1))
    parts = [*plane.axes, *(column for column in region.space.ingredients if column not in plane.axes)]
    widths = np.array([region.ranges[column].high - region.ranges[column].low for column in parts])
    if len(parts) > 3 or widths.min() <= 0:
        return np.eye(2)
    origin, *ends = _SIMPLEX.unflatten(np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])) * widths.max() / widths
    return np.linalg.cholesky((ends - origin) @ (ends - origin).T)


def _hidden(plane: FactorPlane, parametrisation: Parametrisation) -> set[int]:
    """The independent factors that a constraint names and the plane does not show."""
    return set(parametrisation.independent) & set(plane.region.space.constrained) - set(plane.axes)


@lru_cache(maxsize=12)
def _infeasible(plane: FactorPlane) -> list[list[Floats]]:
    from contourpy import contour_generator

    region, corners = plane.region, plane.frame.outline.corners
    if not region.parametrisation.constraints:
        return []
    conditions = (one for constraint in region.parametrisation.constraints for one in constraint.term.conditions())
    nonlinear = [one for one in conditions if linear_row(one, region.space.factors) is None]
    size = _COARSE_GRID if nonlinear and _hidden(plane, region.parametrisation) else _GRID
    across, up = np.meshgrid(np.linspace(0, 1, size), np.linspace(0, 1, size))
    if plane.triangle:  # the square, with its top side shrunk to the apex
        xy = corners[1] * (across * (1 - up)).reshape(-1, 1) + corners[2] * up.reshape(-1, 1)
    else:
        xy = np.column_stack([across.ravel(), up.ravel()])
    amount = _linear_violation(plane, xy)
    if nonlinear:
        amount = np.maximum(amount, _nonlinear_violation(plane, xy, nonlinear))
    x, y = xy.T.reshape(2, size, size)
    contours = contour_generator(x, y, amount.reshape(size, size), fill_type="OuterOffset")
    return [np.split(points, offsets[1:-1]) for points, offsets in zip(*contours.filled(1e-9, np.inf))]


def _linear_violation(plane: FactorPlane, xy: Floats) -> Floats:
    """How far each point is outside the polytope's exact projection, which is given a width if it is only a line."""
    polytope, k = plane.region.parametrisation.polytope, len(plane.region.ranges)
    spans = np.array([plane.side if plane.triangle else (f.ends[1] - f.ends[0]) or 1.0 for f in plane.factors])
    corners = polytope.shadow(*(np.eye(k)[list(plane.axes)] / spans[:, None]))
    points, ends = plane.values_at(xy) / spans, np.array([f.ends for f in plane.factors]).T / spans
    if not plane.triangle:
        points = points.clip(*ends)
    sides = np.roll(corners, -1, axis=0) - corners
    normals = [side[::-1] * (1, -1) / length for side in sides if (length := np.linalg.norm(side)) > 1e-8]
    normals += [*np.eye(2), *-np.eye(2)]
    margin = 0.008 if len(corners) < 3 and plane.axes[0] != plane.axes[1] else 1e-9
    beyond = [(points @ normal - (corners @ normal).max()) for normal in normals]
    # A side that the frame itself makes excludes nothing, and would only blunt the contours of the others.
    return np.asarray(np.max([gap if gap.max() > 1e-7 else gap * 0 - 1 for gap in beyond], axis=0) - margin)


def _nonlinear_violation(plane: FactorPlane, xy: Floats, nonlinear: Sequence[Term]) -> Floats:
    """The least violation of these constraints, with the hidden factors set as in feasible runs drawn nearby."""
    region, axes = plane.region, list(plane.axes)
    polytope = region.parametrisation.polytope
    parametrisation = Parametrisation.of(region.ranges, region.parametrisation.constraints, polytope, keep=axes)
    hidden = _hidden(plane, parametrisation)
    values, draws = plane.values_at(xy), region.draws()[0]
    least, scales = np.full(len(xy), np.inf), None
    for group in np.split(draws[: 1024 * _COMPLETIONS], _COMPLETIONS)[: _COMPLETIONS if hidden else 1]:
        settings = group[nearest_run(plane.drawn(group[:, axes]), by_column(xy))[1]] if hidden else group[[0] * len(xy)]
        settings[:, axes[::-1]] = values[:, ::-1]
        parametrisation.completed(settings)
        violations = [violation(condition, settings) for condition in nonlinear]
        scales = scales or [np.median(np.abs([1e-200, *amount[amount < 1e100]])) + 1e-200 for amount in violations]
        least = np.minimum(least, np.max([np.minimum(b, 10 * s) / s for b, s in zip(violations, scales)], axis=0))
    return np.asarray(np.where(least > 0, np.maximum(least / 4, 1e-6), least / 4))
