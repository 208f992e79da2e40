"""A design in the plane of one plot: its projection, with the title, the axes and the cells that go with it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evenfill.criteria import CRITERIA
from evenfill.design import Design
from evenfill.geometry.pictures.curves import Line
from evenfill.geometry.pictures.drawn import DrawnCells, Projection
from evenfill.geometry.pictures.feasible import ABSENT_AT, FeasibleProjection, project_feasible, second_axes
from evenfill.geometry.pictures.globe import Globe
from evenfill.geometry.pictures.projection import projections
from evenfill.geometry.pictures.slicing import Slice, Slicer
from evenfill.scenes.captions import region_title, slice_title
from evenfill.scenes.choices import CUBE_SUBPLOT, OTHER_SUBPLOT, Choices, own_subplot
from evenfill.scenes.scene import Axis
from evenfill.scoring import score
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.scaling import fitted_factors
from evenfill.support.arrays import Flags
from evenfill.support.numerals import written

# A plot grows to show old runs this many ranges from its middle.
_WIDEST = 2.5


@dataclass(frozen=True, eq=False)
class Subplot:
    """What the layers of one plot are made from. A triangle has `corners` to name instead of `factors` on axes."""

    design: Design
    choices: Choices
    name: str
    projection: Projection
    title: str
    factors: Sequence[Factor] = ()
    corners: Sequence[str] = ()
    # Whether colour shows a result, so that cells must do without it.
    by_result: bool = False

    @property
    def is_wrapped(self) -> bool:
        in_square = self.name == CUBE_SUBPLOT and self.design.region.is_unit and not isinstance(self.projection, Slice)
        return self.choices.wrapped and in_square

    @cached_property
    def cells(self) -> DrawnCells:
        cells = self.projection.cells()
        if not self.is_wrapped:
            return cells
        wrapped = self.projection.cells(wrapped=True)  # the gap stays the one that MD measures
        return replace(cells, polygons=wrapped.polygons, sizes=wrapped.sizes, centroids=wrapped.centroids)

    @cached_property
    def radius(self) -> float:
        """Of the circles that touch for `mindist`, or cover the region for `md`; 0 if the plane would distort them."""
        design, criterion = self.design, self.choices.circles
        if not (criterion and (share := CRITERIA[criterion].circle_share)) or self.name != own_subplot(design):
            return 0.0
        if not design.region.is_unit or design.k != design.region.planar_k or design.n < 2:
            return 0.0
        return score(design, criterion)[criterion].value * share

    @property
    def has_cells(self) -> bool:
        return not isinstance(self.projection, FeasibleProjection) or self.projection.plane.has_cells

    @property
    def _beyond(self) -> Flags:
        """The runs that lie beyond the frame, as a control, one in a far tail, or one that lacks a factor may."""
        return np.asarray((np.abs(self.projection.xy - 0.5) > 0.5 + 1e-9).any(axis=1))

    @property
    def axes(self) -> tuple[Axis, Axis]:
        projection, domain = self.projection, self.projection.domain
        if isinstance(projection, Line):
            (start, end), level = projection.ends, float(projection.xy[0, 1])
            middle, width = (start + end) / 2, 1.035 * (end - start)
            across = _axis(middle, width, self.factors[-1:], projection.ends)
            return across, Axis(level - width / 12, level + width / 12)
        outline = domain.outline.boundary()
        if wider := isinstance(projection, FeasibleProjection) and (self.design.outside | self._beyond).any():
            shown = projection.xy[np.abs(projection.xy - 0.5).max(axis=1) <= _WIDEST]
            outline = np.vstack([outline, shown])
        low, high = outline.min(axis=0), outline.max(axis=0)
        width = float((high - low).max()) * (1.12 if domain.shares else 1.09 if self.design.recipe.is_marked else 1.035)
        # The margin for circles grows in coarse steps, so that the frame holds still while a search moves the runs.
        width += 2 * (width / 25) * math.ceil(self.radius / (width / 25))
        x, y = (_axis(float(low[at] + high[at]) / 2, width, self.factors[at : at + 1], domain.span) for at in (0, 1))
        if wider and self.factors:
            x, y = (_reaching(axis, low[at], high[at], self.factors[at : at + 1]) for at, axis in enumerate((x, y)))
        if isinstance(projection, FeasibleProjection):
            x, y = map(_with_margin, (x, y), projection.plane.margins)
        if isinstance(projection, Globe) and self.choices.turn % 360:  # its width is no longer one factor
            x = Axis(x.low, x.high, f"{x.label}, turned by {self.choices.turn}°")
        return x, replace(y, upright=any(len(text) > 4 for _, text in y.ticks))


def _axis(middle: float, width: float, factors: Sequence[Factor], span: tuple[float, float]) -> Axis:
    """An axis on which the factor, if there is one, runs over `span`."""
    ticks = tuple((span[0] + share * (span[1] - span[0]), text) for f in factors for share, text in f.ticks())
    return Axis(middle - width / 2, middle + width / 2, "".join(f.heading for f in factors), ticks)


def _with_margin(axis: Axis, name: str) -> Axis:
    """The axis with a tick of that name for the runs that do without its factor."""
    ticks = ((ABSENT_AT, name), *(tick for tick in axis.ticks if tick[0] > 0.04))
    return replace(axis, ticks=ticks) if name and axis.low < ABSENT_AT else axis


def _reaching(axis: Axis, start: float, end: float, factors: Sequence[Factor]) -> Axis:
    """The axis over these positions, with ticks beyond its factor's range unless that lists its values."""
    axis = replace(axis, low=float(start - 0.05 * (end - start)), high=float(end + 0.05 * (end - start)))
    if start >= 0 and end <= 1:
        return axis
    for factor in (factor for factor in factors if factor.scale in ("linear", "log", "integer", "step")):
        low, high = factor.between_at(np.array([axis.low, axis.high])).tolist()
        texts = [text for _, text in Factor("x", low, high, scale="log" if factor.scale == "log" else "linear").ticks()]
        return replace(axis, ticks=tuple(zip(factor.positions_of(np.array(texts, dtype=np.float64)).tolist(), texts)))
    return axis


def _of_space(design: Design, choices: Choices, name: str) -> Subplot:
    axes = (choices.axes[0], choices.axes[1])
    projection = project_feasible(design, axes if name == CUBE_SUBPLOT else second_axes(design, axes))
    plane, space = projection.plane, projection.plane.region.space
    if not plane.triangle:
        title = " and ".join(dict.fromkeys(factor.name[:24] for factor in plane.factors))
        return Subplot(design, choices, name, projection, title, plane.factors[: len(set(projection.axes))])
    others = [space.factors[column].heading for column in space.ingredients if column not in projection.axes]
    corners = [*(factor.heading for factor in plane.factors), _rest(others)]
    return Subplot(design, choices, name, projection, f"Mixture, adding up to {written(space.total)}", (), corners)


def _rest(names: Sequence[str]) -> str:
    """The name of a triangle's third corner."""
    return names[0] if len(names) == 1 else "the others"


def _factors(design: Design, choices: Choices, name: str, projection: Projection) -> tuple[Factor, ...]:
    """The subplot of the design's own region has the factors' units, and the other one plain coordinates."""
    if name == own_subplot(design):
        return fitted_factors(choices.factors or design.factors, design.k, design.unit_region)
    letter = "b" if name == OTHER_SUBPLOT else "c"
    return tuple(Factor(f"{letter}{column + 1}", *projection.domain.span) for column in range(projection.columns))


def subplot_of(design: Design, choices: Choices, name: str, slicer_of: Callable[[Design], Slicer] = Slicer) -> Subplot:
    """The subplot of that name: a projection, or a slice if that is the chosen plot."""
    if not design.region.is_unit:
        return _of_space(design, choices, name)
    if choices.plot_for(design) == "slice":
        projection: Projection = slicer_of(design).at_per_cent(choices.axes, choices.depth, choices.through == "gap")
    else:
        projection = projections(design, (choices.axes[0], choices.axes[1]))[name == OTHER_SUBPLOT]
    if isinstance(projection, Globe):
        projection = Globe.of(design.points, projection.domain, projection.axes, choices.turn)
    factors = _factors(design, choices, name, projection)
    title, chosen = region_title(projection), [factors[axis] for axis in projection.axes[: len(factors)]]
    if isinstance(projection, Slice):
        title, factors = slice_title(projection, factors), tuple(factors[column] for column in projection.free)
    if projection.domain.shares and not isinstance(projection, Line):
        corners = [chosen[0].name, chosen[1].name, _rest([f.name for f in factors if f not in chosen])]
        return Subplot(design, choices, name, projection, title, (), corners)
    return Subplot(design, choices, name, projection, title, chosen)
