"""The description of a picture: its layers, points, axes, key and viewpoint. It knows nothing of designs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evenfill.scenes.theme import Theme
from evenfill.support.arrays import Floats, Ints

MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex", "star")
# A point's size and opacity are interpolated between their values at these three degrees of emphasis.
EMPHASES, OPACITIES = (-1, 0, 1), (0.15, 1, 1)


@dataclass(frozen=True)
class KeyEntry:
    """A `mark` is a marker's name, "ring", "line" or "dashes". Several `colours` make a scale, and none a heading."""

    text: str
    colours: tuple[str, ...] = ()
    mark: str = "circle"
    # What a scale's two ends stand for.
    ends: tuple[str, str] = ("", "")
    # The colour of the mark's outline, if it has one.
    edge: str | None = None


@dataclass(frozen=True)
class Style:
    """How a layer is filled, hatched and outlined. What has no colour is not drawn. Widths are in pixels."""

    fill: str | None = None
    stroke: str | None = None
    width: float = 1.0
    fill_opacity: float = 1.0
    stroke_opacity: float = 1.0
    dashed: bool = False
    hatch: str | None = None


@dataclass(frozen=True, eq=False)
class Layer:
    """Shapes of one kind and style. `xy` has a row for each vertex, and a row of NaN between two paths."""

    name: str
    xy: Floats
    style: Style
    _: KW_ONLY
    # What the key calls it, if anything.
    meaning: str | KeyEntry = ""
    over_points: bool = False

    @property
    def key_mark(self) -> str:
        return "dashes" if self.style.dashed else "line"


@dataclass(frozen=True, eq=False)
class Lines(Layer):
    """Open paths."""


@dataclass(frozen=True, eq=False)
class Areas(Layer):
    """Closed paths, in groups that begin at the rows `splits` and may have `fills` of their own."""

    splits: Sequence[int] = ()
    fills: Sequence[str] = ()
    # Whether the later paths of a group are holes in its first. They then run the other way round.
    holes: bool = False

    @property
    def groups(self) -> list[tuple[Floats, str | None]]:
        parts = np.split(self.xy, self.splits)
        return list(zip(parts, self.fills or repeat(self.style.fill)))


@dataclass(frozen=True, eq=False)
class Circles(Layer):
    """Circles whose radius is in the units of the axes."""

    radius: float


@dataclass(frozen=True, eq=False)
class Marks(Layer):
    """Markers whose size is in pixels: one of `MARKERS`, "cross" or "x". `angles` turn them anticlockwise."""

    size: float
    marker: str = "circle"
    angles: Floats | None = None

    @property
    def key_mark(self) -> str:
        return "ring" if self.marker == "circle" and self.style.fill is None else self.marker


class Label(NamedTuple):
    """A text, its alignment (left, center or right), and how many pixels it stands `right` of and `below` its point."""

    text: str
    align: str = "center"
    right: float = 0
    below: float = 0


@dataclass(frozen=True, eq=False)
class Labels(Layer):
    """A text at each point, in the colour of the fill."""

    labels: Sequence[Label]
    size: float = 12
    bold: bool = False
    upright: bool = False


@dataclass(frozen=True, eq=False)
class Image(Layer):
    """RGBA pixels, with the bottom row first. `xy` has the lower left and the upper right corner."""

    pixels: NDArray[np.uint8]


def joined(paths: Iterable[Floats]) -> Floats:
    """Paths as one array, with a row of NaN after each. A few arrays reach a browser far sooner than a thousand."""
    paths = [path for path in paths if len(path)]
    gap = np.full((1, paths[0].shape[1] if paths else 2), np.nan)
    return np.concatenate([gap[:0], *(part for path in paths for part in (path, gap))])


def separated(xy: Floats) -> list[Floats]:
    """The paths that `joined` made one."""
    gaps = np.flatnonzero(np.isnan(xy).any(axis=1)).tolist()
    return [xy[start + 1 : end] for start, end in zip([-1, *gaps], [*gaps, len(xy)]) if end > start + 1]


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
        entries = [
            layer.meaning
            if isinstance(layer.meaning, KeyEntry)
            else KeyEntry(layer.meaning, (layer.style.stroke or layer.style.fill or "",), layer.key_mark)
            for layer in self.layers
            if layer.meaning and len(layer.xy)
        ]
        return [*entries, *self.legend, *self.notes]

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
