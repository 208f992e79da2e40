"""The layers of a design's plot, from the bottom up. To add one, write a function here: every back end then draws it.

A layer with a label is optional. The explorer gives it a checkbox, and needs a setting of its name for the link.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from evenfill.design import Design
from evenfill.geometry.pictures.densities import density_of
from evenfill.geometry.pictures.feasible import FeasibleProjection
from evenfill.geometry.pictures.globe import Globe
from evenfill.geometry.pictures.slicing import Slice
from evenfill.runs.marks import TYPES
from evenfill.scenes.annotations import boxes
from evenfill.scenes.captions import INFEASIBLE
from evenfill.scenes.choices import CUBE_SUBPLOT
from evenfill.scenes.runs import TYPE_MARKERS
from evenfill.scenes.shapes import Areas, Circles, KeyEntry, Label, Labels, Layer, Lines, Marks, Style, joined
from evenfill.scenes.subplots import Subplot
from evenfill.scenes.theme import CELL_SHADES, Theme
from evenfill.scoring import score

_Draw = Callable[[Subplot, Theme], Iterable[Layer]]
# The time that Chromium takes over a path grows with the square of the number of cells in it.
_MOST_IN_A_PATH = 64
_DENSITY_HEIGHT = 0.16
# How the amounts of a triangle's three parts stand beside their sides.
_RULING_LABELS = (("right", -5, -3), ("center", 0, 10), ("left", 5, -3))


@dataclass(frozen=True)
class LayerKind:
    draw: _Draw
    label: str
    plots: tuple[str, ...]
    unit_only: bool

    def applies(self, design: Design, plot: str) -> bool:
        return plot in self.plots and (design.region.is_unit or not self.unit_only)


LAYERS: dict[str, LayerKind] = {}


def _layer(label: str = "", *, in_slices: bool = True, unit_only: bool = False) -> Callable[[_Draw], _Draw]:
    def register(draw: _Draw) -> _Draw:
        plots = ("projection", "slice") if in_slices else ("projection",)
        LAYERS[draw.__name__] = LayerKind(draw, label, plots, unit_only)
        return draw

    return register


def layers_of(subplot: Subplot) -> list[Layer]:
    choices, plot = subplot.choices, subplot.choices.plot_for(subplot.design)
    chosen = (kind for name, kind in LAYERS.items() if not kind.label or name in choices.layers)
    kinds = (kind for kind in chosen if kind.applies(subplot.design, plot))
    return [layer for kind in kinds for layer in kind.draw(subplot, choices.theme)]


@_layer()
def ground(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    yield Areas("ground", subplot.projection.boundary, Style(theme.plain))


@_layer("Voronoi cells")
def cells(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    """Shaded by their share of the region, unless other colours would compete."""
    if not subplot.has_cells:
        return
    polygons, style = subplot.cells.polygons, Style(stroke=theme.card, width=1.4 if subplot.design.n <= 300 else 0.6)
    plain = subplot.by_result or subplot.radius
    sizes = np.ones(len(polygons)) if plain else subplot.cells.sizes.clip(0.5, 2)
    shades = np.rint((np.log2(sizes) + 1) / 2 * (CELL_SHADES - 1)).astype(int)
    members = (np.flatnonzero(shades == shade) for shade in np.unique(shades))
    if groups := [part for one in members for part in np.split(one, range(_MOST_IN_A_PATH, len(one), _MOST_IN_A_PATH))]:
        paths = [joined(polygons[at] for at in group) for group in groups]
        splits, fills = [*accumulate(map(len, paths))][:-1], [theme.cell_palette[shades[group[0]]] for group in groups]
        scale = KeyEntry("an even share of the region", theme.cell_palette, ends=("½×", "2×"))
        yield Areas("cells", np.concatenate(paths), style, splits, fills, meaning="" if plain else scale)


@_layer()
def outline(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    """Of the whole region, of which a slice may fill less."""
    projection = subplot.projection
    boundary = projection.domain.outline.boundary() if isinstance(projection, Slice) else projection.boundary
    yield Areas("outline", boundary, Style(stroke=theme.line, width=1.2))


@_layer()
def circles(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    """The packing or the covering."""
    if subplot.radius:
        style = Style(theme.accent, theme.accent, 1.2, fill_opacity=0.16)
        yield Circles("circles", subplot.projection.xy, style, subplot.radius, meaning="equal circles")


@_layer("Centroids", in_slices=False)
def centroids(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    size, style = theme.point_size(subplot.design.n) + 2, Style(stroke=theme.warm, width=1.5)
    if subplot.has_cells:
        yield Marks("centroids", subplot.cells.centroids, style, size, "cross", meaning="centroid")


@_layer("Largest empty circle", unit_only=True)
def gap(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    style = Style(theme.warm, theme.warm, 2, fill_opacity=0.1, dashed=True)
    yield Areas("gap", subplot.cells.gap_outline, style, meaning="the largest gap")


@_layer("Worst star box", in_slices=False, unit_only=True)
def box(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    """The box at which the star discrepancy is reached."""
    if subplot.name == CUBE_SUBPLOT and (worst := score(subplot.design, "star")["star"].box):
        width, height = worst.projected(subplot.projection.axes)
        yield boxes([(0, width, 0, height)], theme, "the box")


@_layer()
def far_side(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    if isinstance(globe := subplot.projection, Globe):
        yield Marks("far_side", globe.xy[globe.hidden], Style(theme.line), 4, meaning="a run on the far side")


@_layer()
def infeasible(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    if isinstance(subplot.projection, FeasibleProjection) and subplot.projection.infeasible:
        pieces = [joined(piece) for piece in subplot.projection.infeasible]
        style, splits = Style(theme.plain, theme.soft, 0.8, hatch=theme.line), [*accumulate(map(len, pieces))][:-1]
        yield Areas("forbidden", np.concatenate(pieces), style, splits, holes=True, meaning=KeyEntry(INFEASIBLE))


@_layer()
def densities(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    """Along each axis whose factor has a distribution."""
    if isinstance(projection := subplot.projection, FeasibleProjection):
        factors = dict.fromkeys(projection.plane.region.factors[column] for column in projection.axes)
        curves = [
            (density_of(f).curve * (1, _DENSITY_HEIGHT))[:, :: 1 - 2 * at]
            for at, f in enumerate(factors)
            if f.distribution
        ]
        if curves:
            style = Style(theme.text, theme.soft, fill_opacity=0.13)
            yield Areas(
                "densities",
                joined(curves),
                style,
                [len(curves[0]) + 1] * (len(curves) - 1),
                meaning="a factor's density",
            )


@_layer()
def run_types(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    """An outline around each run that is no design run."""
    design, size = subplot.design, 1.3 * theme.point_size(subplot.design.n) + 8
    for kind, marker in TYPE_MARKERS.items() if design.recipe.is_marked else ():
        if len(xy := subplot.projection.xy[design.marks.types == kind]):
            yield Marks(
                TYPES[kind], xy, Style(stroke=theme.text, width=1.2), size * (1 if marker != "diamond" else 1.5), marker
            )


@_layer()
def outside(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    """A ring around each old run that lies outside a range or breaks a constraint."""
    if subplot.design.outside.any():
        xy, size = subplot.projection.xy[subplot.design.outside], 1.55 * theme.point_size(subplot.design.n) + 9
        yield Marks("outside", xy, Style(stroke=theme.warm, width=1.4), size, meaning="an old run outside")


@_layer()
def ternary_grid(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    """The lines of equal amounts in a mixture's triangle."""
    projection = subplot.projection
    if isinstance(projection, FeasibleProjection) and (rulings := projection.plane.rulings()):
        ends = np.array([(start, end) for _, start, end, _ in rulings])
        labels = [Label(amount, *_RULING_LABELS[part]) for part, _, _, amount in rulings]
        yield Lines("rulings", joined(ends), Style(stroke=theme.line, width=0.7, stroke_opacity=0.45))
        yield Labels("amounts", ends[:, 0], Style(theme.soft), labels, 11)


@_layer()
def corner_names(subplot: Subplot, theme: Theme) -> Iterator[Layer]:
    if subplot.corners:
        below = 26 if isinstance(subplot.projection, FeasibleProjection) else 14  # clear of the grid's amounts
        labels = list(map(Label, subplot.corners, ("left", "right", "center"), (0, 0, 0), (below, below, -12)))
        yield Labels("corners", subplot.projection.domain.outline.corners, Style(theme.text), labels, theme.font_size)
