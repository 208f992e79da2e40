"""Scenes set out in pixels, with their titles, axes and key. What is left for a back end is to paint the layers."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from evenfill.scenes.annotations import rectangles
from evenfill.scenes.scene import Axis, Scene
from evenfill.scenes.shapes import Areas, Circles, KeyEntry, Label, Labels, Layer, Lines, Marks, Style, joined
from evenfill.scenes.solid import flattened
from evenfill.scenes.theme import Theme
from evenfill.support.arrays import Floats

# The width of a letter and the height of a line of the key, in pixels.
_LETTER, _LINE = 7.2, 19
# The corners of each marker of radius 1, as complex numbers.
_CORNERS = {
    "square": [1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j],
    "diamond": [0.7, 1j, -0.7, -1j],
    "triangle": [1.15j, -1 - 0.58j, 1 - 0.58j],
    "inverted_triangle": [-1.15j, 1 + 0.58j, -1 + 0.58j],
    "hex": [np.exp(1j * np.pi * at / 3) for at in range(6)],
    "star": [(0.42 if at % 2 else 1.15) * np.exp(1j * np.pi * (0.5 + at / 5)) for at in range(10)],
    "cross": [-1, 1, 0, 1j, -1j, 0],
    "x": [0.7 * corner for corner in (-1 - 1j, 1 + 1j, 0, -1 + 1j, 1 - 1j, 0)],
}


@dataclass(frozen=True, eq=False)
class Figure:
    """Layers in pixels from the upper left corner. It has no `Circles`, and its only `Marks` are round."""

    width: float
    height: float
    layers: Sequence[Layer]
    title: str = ""
    # Where the points of its first scene are.
    points: Floats | None = None


@dataclass(frozen=True)
class _Frame:
    """A scene with the upper left corner of its frame at these pixels."""

    scene: Scene
    left: float
    top: float

    def pixels(self, xy: Floats) -> Floats:
        (width, height), x, y = self.scene.size, _shares(self.scene.x, xy[:, 0]), _shares(self.scene.y, xy[:, 1])
        return np.column_stack([self.left + width * x, self.top + height * (1 - y)])

    def set_out(self, layer: Layer) -> Layer:
        xy, scene = self.pixels(layer.xy), self.scene
        if isinstance(layer, Circles):
            return Marks(layer.name, xy, layer.style, 2 * layer.radius * scene.size[0] / (scene.x.high - scene.x.low))
        if not isinstance(layer, Marks):
            return replace(layer, xy=xy)
        inside = np.all(np.abs(xy - (self.left, self.top) - np.divide(scene.size, 2)) < np.divide(scene.size, 2) + 8, 1)
        return _outlined(replace(layer, xy=xy[inside], angles=None if layer.angles is None else layer.angles[inside]))


def _shares(axis: Axis, values: Floats) -> Floats:
    if axis.log:
        return np.asarray(np.log(values / axis.low) / np.log(axis.high / axis.low))
    return (values - axis.low) / (axis.high - axis.low)


def _outlined(marks: Marks) -> Layer:
    """Markers that are not round, as areas."""
    if marks.marker not in _CORNERS:
        return marks
    turns = np.exp(1j * (np.zeros(len(marks.xy)) if marks.angles is None else marks.angles))
    corners = np.outer(turns, _CORNERS[marks.marker]) * marks.size / 2
    return Areas(marks.name, joined(marks.xy[:, None] + np.stack([corners.real, -corners.imag], axis=2)), marks.style)


def _text(text: str, x: float, y: float, colour: str, align: str = "center") -> Labels:
    return Labels("text", np.array([[x, y]]), Style(colour), [Label(text, align)])


def _ticks(frame: _Frame) -> tuple[list[tuple[float, str]], list[tuple[float, str]]]:
    """Those of the two axes that are in view, in pixels."""
    x, y = frame.scene.x, frame.scene.y
    return (
        [(frame.pixels(np.array([[at, y.low]]))[0, 0], text) for at, text in x.ticks if x.low <= at <= x.high],
        [(frame.pixels(np.array([[x.low, at]]))[0, 1], text) for at, text in y.ticks if y.low <= at <= y.high],
    )


def _tick_lines(frame: _Frame, across: float, up: float, style: Style) -> Layer:
    """A line from each tick into the frame, so many pixels long."""
    (xs, ys), left, bottom = _ticks(frame), frame.left, frame.top + frame.scene.size[1]
    lines = [[(x, bottom), (x, bottom - up)] for x, _ in xs] + [[(left, y), (left + across, y)] for y, _ in ys]
    return Lines("ticks", joined(np.array(lines)), style)


def _axes(frame: _Frame) -> Iterator[Layer]:
    scene, theme, (xs, ys) = frame.scene, frame.scene.theme, _ticks(frame)
    (width, height), left, bottom = scene.size, frame.left, frame.top + scene.size[1]
    yield _tick_lines(frame, -4, -4, Style(stroke=theme.line))
    yield from (_text(text, x, bottom + 13, theme.soft) for x, text in xs)
    gap, align = (13, "center") if scene.y.upright else (8, "right")
    yield from (replace(_text(text, left - gap, y, theme.soft, align), upright=scene.y.upright) for y, text in ys)
    yield _text(scene.x.label, left + width / 2, bottom + 33, theme.text)
    yield replace(_text(scene.y.label, left - 51, bottom - height / 2, theme.text), upright=True)


def _plot(frame: _Frame, margins: tuple[float, float, float, float]) -> Iterator[Layer]:
    """The margins are painted over the shapes, to clip them. Marks and text may reach a little beyond the frame."""
    scene, (width, height) = frame.scene, frame.scene.size
    if scene.grid:
        yield _tick_lines(frame, width, height, Style(stroke=scene.theme.line, stroke_opacity=0.3))
    yield from (frame.set_out(layer) for layer in scene.layers if not isinstance(layer, Marks | Labels))
    opening = (frame.left + width, frame.left, frame.top, frame.top + height)
    yield Areas("margins", rectangles([margins, opening]), Style(scene.theme.card), holes=True)
    points = scene.points.as_layers() if scene.points else []
    marks = [layer for layer in (*scene.layers, *points) if isinstance(layer, Marks | Labels)]
    yield from map(frame.set_out, sorted(marks, key=lambda layer: layer.over_points))
    yield from _axes(frame) if scene.axes else ()
    title = _text(scene.title, (margins[0] + margins[1]) / 2, frame.top - 16, scene.theme.text)
    yield replace(title, size=min(14.0, 1.6 * (margins[1] - margins[0]) / (len(scene.title) or 1)), bold=True)


def _sample(entry: KeyEntry, x: float, y: float, theme: Theme) -> tuple[list[Layer], float]:
    """What stands before an entry's text, and its width."""
    if len(entry.colours) > 1:
        start, step, count = x + _LETTER * len(entry.ends[0]) + 10, 90 / len(entry.colours), len(entry.colours)
        steps = rectangles((start + at * step, start + at * step + step + 0.4, y - 5, y + 5) for at in range(count))
        ends = (_text(end, at, y, theme.soft, "left") for end, at in zip(entry.ends, (x, start + 94)))
        scale = Areas("key", steps, Style(), range(5, len(steps), 5), entry.colours)
        return [scale, *ends], start + 102 + _LETTER * len(entry.ends[1]) - x
    if not entry.colours:
        return [], 0
    colour = entry.colours[0]
    if entry.mark in ("line", "dashes"):
        style = Style(stroke=colour, width=2, dashed=entry.mark == "dashes")
        return [Lines("key", np.array([[x, y], [x + 20, y]]), style)], 25
    style = Style(None if entry.mark == "ring" else colour, entry.edge or colour)
    return [_outlined(Marks("key", np.array([[x + 6, y]]), style, 9.5, entry.mark))], 16


def _key(entries: Sequence[KeyEntry], top: float, width: float, theme: Theme) -> tuple[list[Layer], float]:
    """The key in rows, and where it ends."""
    layers, x, y = list[Layer](), 14.0, top + _LINE / 2
    for entry in entries:
        if x > 14 and x + _sample(entry, 0, 0, theme)[1] + _LETTER * len(entry.text) > width:
            x, y = 14.0, y + _LINE
        sample, taken = _sample(entry, x, y, theme)
        layers += [*sample, _text(entry.text, x + taken, y, theme.soft, "left")]
        x += taken + _LETTER * len(entry.text) + 12
    return layers, y + _LINE / 2 if entries else top


def figure_of(*scenes: Scene) -> Figure:
    """Scenes side by side, under what the first is about and above one key."""
    first, theme, lefts = scenes[0], scenes[0].theme, [62 if scene.axes else 16 for scene in scenes]
    edges = np.cumsum([0, *(left + scene.size[0] + 16 for left, scene in zip(lefts, scenes))]).tolist()
    width, about = edges[-1], textwrap.wrap(first.about, int(edges[-1] / 6.8))[:4]
    top = 12 + 16 * len(about) + (22 if first.title else 0)
    frames = [_Frame(flattened(scene), edge + left, top) for scene, edge, left in zip(scenes, edges, lefts)]
    bottom = top + max(scene.size[1] + (46 if scene.axes else 8) for scene in scenes)
    key, height = _key([*dict.fromkeys(entry for scene in scenes for entry in scene.key)], bottom, width, theme)
    height += 8
    layers = [
        Areas("background", rectangles([(0, width, 0, height)]), Style(theme.card)),
        *(layer for at, frame in enumerate(frames) for layer in _plot(frame, (edges[at], edges[at + 1], 0, height))),
        *(_text(line, width / 2, 14 + 16 * at, theme.soft) for at, line in enumerate(about)),
        *key,
    ]
    points = frames[0].scene.points
    return Figure(width, height, layers, first.title or first.about, frames[0].pixels(points.xy) if points else None)


def bare_figure(scene: Scene) -> Figure:
    """The layers of a scene alone, with no margin and no background."""
    return Figure(*scene.size, [_Frame(scene, 0, 0).set_out(layer) for layer in scene.layers], scene.title)
