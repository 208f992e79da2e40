"""Layers that a view adds to a scene to make a point: boxes, rings, Latin slices, moves and a scalar field."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from evenfill.scenes.scene import Scene
from evenfill.scenes.shapes import Areas, Image, KeyEntry, Layer, Lines, Marks, Style, joined
from evenfill.scenes.theme import Theme
from evenfill.support.arrays import Floats

_MOST_SLICES = 60


def rectangles(sides: Iterable[tuple[float, float, float, float]]) -> Floats:
    """The paths of rectangles, each given as (left, right, bottom, top)."""
    return joined(np.array([(a, c), (b, c), (b, d), (a, d)], dtype=float) for a, b, c, d in sides)


def boxes(sides: Iterable[tuple[float, float, float, float]], theme: Theme, meaning: str) -> Layer:
    return Areas("box", rectangles(sides), Style(theme.accent, theme.accent, 2, fill_opacity=0.16), meaning=meaning)


def rings(scene: Scene, xy: ArrayLike, meaning: str = "") -> Layer:
    """Around some of the scene's runs."""
    centres, style = np.asarray(xy, dtype=float).reshape(-1, 2), Style(stroke=scene.theme.warm, width=2.5)
    return Marks("rings", centres, style, 1.6 * scene.runs.size + 2, meaning=meaning, over_points=True)


def _segments(starts: Floats, ends: Floats) -> Floats:
    return np.stack([starts, ends, np.full_like(starts, np.nan)], axis=1).reshape(-1, 2)


def _strokes(xs: Floats, ys: Floats, low: float, high: float) -> Floats:
    """Upright strokes at `xs` and level ones at `ys`, each from `low` to `high`."""
    ends = (np.full(len(xs), end, dtype=float) for end in (low, high))
    return _segments(*(np.column_stack([np.r_[xs, end], np.r_[end, ys]]) for end in ends))


def with_rug(scene: Scene, *, slices: int = 0) -> Scene:
    """With a tick for each run along two sides of the square, and the lines between so many equal `slices`."""
    (x, y), theme = scene.runs.xy.T, scene.theme
    edges = np.arange(1, slices) / slices if slices <= _MOST_SLICES else np.empty(0)
    pen = Style(stroke=theme.accent, width=1.5, stroke_opacity=0.85)
    return scene.with_layers(
        Lines("slices", _strokes(edges, edges, 0, 1), Style(stroke=theme.line, stroke_opacity=0.45)),
        Lines("rug", _strokes(x, y, -0.015, 0.02), pen, meaning="the runs as one factor sees them"),
    )


def arrows(scene: Scene, starts: Floats, ends: Floats) -> tuple[Layer, Layer]:
    """The shafts and the heads, for those runs that move."""
    moved, colour = np.any(np.abs(ends - starts) > 1e-9, axis=1), scene.theme.warm
    starts, ends = starts[moved], ends[moved]
    angles = np.arctan2(ends[:, 1] - starts[:, 1], ends[:, 0] - starts[:, 0]) - np.pi / 2
    return (
        Lines("shafts", _segments(starts, ends), Style(stroke=colour, width=1.6), meaning="a move"),
        Marks("heads", ends, Style(colour), 0.9 * scene.runs.size, "triangle", angles),
    )


def with_field(
    scene: Scene, values: Floats, span: tuple[float, float], scale: tuple[float, float], ends: tuple[str, str]
) -> Scene:
    """With values on a square grid over `span` shaded just above the ground. `ends` name those of the `scale`."""
    palette = scene.theme.field_palette
    shades = (np.nan_to_num(values) - scale[0]) / (scale[1] - scale[0]) * len(palette)
    colours = np.array([[*bytes.fromhex(colour[1:]), 255] for colour in palette], dtype=np.uint8)
    pixels = colours[shades.clip(0, len(palette) - 1).astype(int)]
    pixels[np.isnan(values)] = 0
    field = Image("field", np.column_stack([span, span]), Style(), pixels, meaning=KeyEntry("", palette, ends=ends))
    return replace(scene, layers=[scene.layers[0], field, *scene.layers[1:]])
