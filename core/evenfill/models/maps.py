"""Results and their model, laid out for pictures: along one factor, and over the plane of two."""

from dataclasses import dataclass

import numpy as np

from evenfill.geometry.pictures.feasible import FactorPlane
from evenfill.models.fitting import Model
from evenfill.models.real_units import with_values
from evenfill.models.results import Results
from evenfill.models.zooms import Zoom, whole_span
from evenfill.spaces.constraints import violation
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.branches import envelope
from evenfill.spaces.regions.polytope import corners_of
from evenfill.support.arrays import Floats

_PIXELS = 110
_GOLDEN = 0.618034


@dataclass(frozen=True, eq=False)
class FactorAxis:
    """An axis from 0 to 1 that holds a factor's range and all its runs. A run that lacks the factor is at NaN."""

    factor: Factor
    positions: Floats

    def intervals(self, span: tuple[float, ...]) -> list[tuple[float, float]]:
        """Where a zoom's span lies on it."""
        half, ends = 0.5 / self.factor.count if self.factor.count else 0.004, self.factor.positions_of(np.array(span))
        pairs = zip(ends, ends) if self.factor.categories else [ends.clip(0, 1)]
        return [(float(low - half), float(high + half)) for low, high in pairs]


def factor_axis(results: Results, column: int) -> FactorAxis:
    factor, values = results.space.factors[column], results.settings[:, column]
    applies = ~results.space.blank(results.settings)[:, column]
    ends = [*values[applies], *(() if factor.distribution else whole_span(results.space, column))] or [0.0]
    if not (factor.categories or (factor.has_few_values and not factor.share_outside(values).any())):
        scale = "log" if factor.scale == "log" and min(ends) > 0 else "linear"
        factor = Factor(factor.name, min(ends), max(ends), factor.unit, scale)
    positions = factor.positions_of(values) if factor.count != 1 else np.full(len(values), 0.5)
    if factor.categories:  # a little apart, so that runs with like results do not hide each other
        positions = positions + (np.arange(len(values)) * _GOLDEN % 1 - 0.5) * 0.3 / len(factor.categories)
    return FactorAxis(factor, np.where(applies, positions, np.nan))


def main_pair(model: Model) -> tuple[int, int] | None:
    """The two factors that matter most, of those that span a plane."""
    space, names = model.results.space, [factor.name for factor in model.results.space.factors]
    ranked = [column for name in model.importance if (column := names.index(name)) in space.varying]
    others = [c for c in ranked[1:] if {ranked[0], c} != {*space.ingredients}]
    return (ranked[0], others[0]) if others else None


@dataclass(frozen=True, eq=False)
class ModelSlice:
    """Grids with the bottom row first, between two `corners`, with NaN where no run may lie."""

    corners: Floats
    predictions: Floats
    doubts: Floats


def model_slice(model: Model, plane: FactorPlane, through: Floats) -> ModelSlice:
    """With the other factors as in the settings `through`, and a mixture's other ingredients in their proportions."""
    space, outline = model.results.space, plane.frame.outline.corners
    corners, centres = np.array([outline.min(axis=0), outline.max(axis=0)]), (np.arange(_PIXELS) + 0.5) / _PIXELS
    xy = np.stack(np.meshgrid(*(low + centres * (high - low) for low, high in corners.T))).reshape(2, -1).T
    settings = with_values(space, np.tile(through, (len(xy), 1)), [*plane.axes], plane.values_at(xy))
    moved = [*{*plane.axes, *space.ingredients}]
    inside = (envelope(space).shares_outside(settings)[:, moved] < 1e-9).all(axis=1)
    # A count rule would leave only the axes themselves, and an equation only a line.
    rules = [rule.term for rule in space.counts]
    for one in (one for one in space.constraints if one.term not in rules and one.term.kind != "=="):
        inside &= violation(one.term, settings) <= 0
    grids = np.full((2, len(xy)), np.nan)
    if inside.any():
        grids[:, inside] = model.at(settings[inside]), model.doubt_at(settings[inside])
    return ModelSlice(corners, *grids.reshape(2, _PIXELS, _PIXELS))


def zoom_outlines(zoom: Zoom, plane: FactorPlane) -> list[Floats]:
    """The polygons that the zoom's spans make in the plane."""
    if not plane.triangle:
        axes = (FactorAxis(f, np.zeros(0)).intervals(zoom.spans[c]) for f, c in zip(plane.factors, plane.axes))
        across, up = (own if plane.axes[0] != plane.axes[1] or not at else [(0.0, 1.0)] for at, own in enumerate(axes))
        return [np.array([(a, c), (b, c), (b, d), (a, d)]) for a, b in across for c, d in up]
    rest = np.sum([zoom.spans[column] for column in zoom.space.ingredients if column not in plane.axes], axis=0)
    low, high = np.transpose([*(zoom.spans[column] for column in plane.axes), zoom.space.total - rest[::-1]])
    sums, slack = np.array([[1.0, 0], [0, 1], [1, 1]]), 0.003
    corners = corners_of(np.vstack([sums, -sums]), np.r_[high, -low] / plane.side + slack) * plane.side
    right, above = (corners - corners.sum(axis=0) / max(len(corners), 1)).T
    return [plane.drawn(corners[np.argsort(np.arctan2(above, right))])]
