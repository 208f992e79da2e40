"""The description of a picture: its layers, points, axes, key and viewpoint. It knows nothing of designs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

import numpy as np

from evenfill.scenes.shapes import KeyEntry, Layer, Marks, Style
from evenfill.scenes.theme import Theme
from evenfill.support.arrays import Floats, Ints

# A point's size and opacity are interpolated between their values at these three degrees of emphasis.
EMPHASES, OPACITIES = (-1, 0, 1), (0.15, 1, 1)


@dataclass(frozen=True)
class PointStyle:
    """The markers and colours that points choose from, their sizes at the three `EMPHASES`, and their outline."""

    markers: tuple[str, ...]
    palette: tuple[str, ...]
    sizes: tuple[float, float, float]
    edge: str | None = None
    edge_width: float = 0.0


@dataclass(frozen=True, eq=False)
class Points:
    """The marks that can be hovered over and selected, such as the runs. A hidden one is at NaN."""

    xy: Floats
    tips: Sequence[str]
    # For each point, an index into the style's markers, one into its palette, and its emphasis from −1 to 1.
    kinds: Ints
    inks: Ints
    emphasis: Floats
    style: PointStyle

    @property
    def size(self) -> float:
        return self.style.sizes[1]

    def first(self, n: int) -> Points:
        return Points(self.xy[:n], self.tips[:n], self.kinds[:n], self.inks[:n], self.emphasis[:n], self.style)

    def as_layers(self) -> list[Layer]:
        """A layer for each appearance that some points share."""
        style, layers = self.style, list[Layer]()
        appearances = np.column_stack([self.kinds, self.inks, np.round(self.emphasis * 20) / 20])
        for kind, ink, emphasis in np.unique(appearances, axis=0):
            xy = self.xy[(appearances == (kind, ink, emphasis)).all(axis=1)]
            size, opacity = (float(np.interp(emphasis, EMPHASES, values)) for values in (style.sizes, OPACITIES))
            paint = Style(style.palette[int(ink)], style.edge, style.edge_width, opacity, opacity)
            layers.append(Marks("dots", xy, paint, size, style.markers[int(kind)]))
        return layers


@dataclass(frozen=True)
class Axis:
    """The range that is shown, and its ticks as (value, text). Those of the y axis may stand `upright`."""

    low: float
    high: float
    label: str = ""
    ticks: tuple[tuple[float, str], ...] = ()
    log: bool = False
    upright: bool = False


class Viewpoint(NamedTuple):
    """Where a scene in space is seen from, in radians: turned about the upright axis, and then tilted."""

    yaw: float = 0.6
    pitch: float = 0.4


@dataclass(frozen=True, eq=False)
class Scene:
    """One plot. Its layers are drawn in their order, and then its points."""

    x: Axis
    y: Axis
    theme: Theme
    layers: Sequence[Layer] = ()
    points: Points | None = None
    _: KW_ONLY
    title: str = ""
    # What it is a picture of, for a reader who sees it alone; and how to read it.
    about: str = ""
    hint: str = ""
    # The parts of the key that no layer gives: the one that a live plot shows too, and the rest.
    legend: Sequence[KeyEntry] = ()
    notes: Sequence[KeyEntry] = ()
    axes: bool = True
    grid: bool = False
    # The width and height of its frame in a file, in pixels.
    size: tuple[int, int] = (420, 420)
    # With a viewpoint, every `xy` has three columns.
    viewpoint: Viewpoint | None = None

    @property
    def key(self) -> list[KeyEntry]:
        return [
            *(layer.key_entry for layer in self.layers if layer.meaning and len(layer.xy)),
            *self.legend,
            *self.notes,
        ]

    @property
    def runs(self) -> Points:
        """The `points` of a scene that is known to have some."""
        assert self.points is not None
        return self.points

    @property
    def is_flat(self) -> bool:
        return self.size[0] > self.size[1]

    def with_layers(self, *layers: Layer) -> Scene:
        return replace(self, layers=[*self.layers, *layers])
