"""The kinds of layer that a scene can have, each a set of shapes in one style. Every back end draws them all."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evenfill.support.arrays import Floats

MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex", "star")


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

    @property
    def key_entry(self) -> KeyEntry:
        if isinstance(self.meaning, KeyEntry):
            return self.meaning
        return KeyEntry(self.meaning, (self.style.stroke or self.style.fill or "",), self.key_mark)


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
