"""The 3-D view: three factors inside a wire frame, and that scene as it is seen from its viewpoint."""

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from evenfill.design import Design
from evenfill.geometry.pictures.drawn import circle
from evenfill.geometry.pictures.projection import solid
from evenfill.scenes.choices import Choices
from evenfill.scenes.runs import Colouring, run_palette
from evenfill.scenes.scene import Axis, Points, PointStyle, Scene
from evenfill.scenes.shapes import Circles, KeyEntry, Label, Labels, Layer, Lines, Marks, Style, joined
from evenfill.spaces.regions.scaling import fitted_factors

_EQUATOR = np.pad(circle(72)[[*range(72), 0]], ((0, 0), (0, 1)))
# For each outline, the part of the wire frame that belongs to the first axis, and where that axis has its name.
_WIRES: dict[str, tuple[list[ArrayLike], tuple[float, float, float]]] = {
    "square": ([[(-1, y, z), (1, y, z)] for y, z in product((-1, 1), repeat=2)], (0, -1.2, -1.2)),
    "disc": ([_EQUATOR, [(0, 0, 0), (1, 0, 0)]], (1.12, 0, 0)),
    "triangle": ([[(1, -1, -1), (-1, -1, -1)], [(1, -1, -1), (-1, 1, -1)]], (1.2, -1, -1)),
}


def solid_scene(design: Design, choices: Choices, added: int, colours: Colouring | None) -> Scene:
    (across, up, deep), theme, outline = choices.axes, choices.theme, design.unit_region.outline_name
    axes = (across, deep, up)  # in space, the second axis goes into the screen and the third up
    (wires, anchor), stroke = _WIRES[outline], Style(stroke=theme.line)
    factors = fitted_factors(choices.factors or design.factors, design.k, design.unit_region)
    anchors, names = np.array([np.roll(anchor, at) for at in range(3)]), [Label(factors[axis].name) for axis in axes]
    layers: list[Layer] = [
        Lines("frame", joined(np.roll(wire, at, axis=1) for wire in wires for at in range(3)), stroke),
        Labels("names", anchors, Style(theme.text), names, theme.font_size),
        Circles("rim", np.zeros((1 if outline == "disc" else 0, 3)), stroke, 1.0),
    ]
    size, zeros = theme.point_size(design.n), np.zeros(design.n, dtype=np.int64)
    style = PointStyle(("circle",), (theme.accent, theme.warm), (size, size, size))
    inks = (np.arange(design.n) >= design.n - added).astype(np.int64)
    notes = [KeyEntry("A run; fainter is farther away", (theme.accent,))]
    notes += [KeyEntry("An added run", (theme.warm,))] if added else []
    if colours:
        style = replace(style, palette=run_palette(theme), edge=theme.text)
        inks = colours.inks
        notes = colours.key(theme)
    xyz = solid(design, axes)
    shown = np.abs(xyz).max(axis=1) <= 1.1
    notes += [] if shown.all() else [KeyEntry("Old runs beyond the frame are left out.")]
    points = Points(xyz[shown], (), zeros[shown], inks[shown], np.zeros(shown.sum()), style)
    axis = Axis(-1.2, 1.2) if outline == "disc" else Axis(-1.8, 1.8)
    return Scene(
        axis, axis, theme, layers, points, notes=notes, axes=False, size=(640, 640), viewpoint=choices.viewpoint
    )


def flattened(scene: Scene) -> Scene:
    """A scene in space as a plane one. Nearer points are larger and, unless they have an edge, stronger.

    The explorer's solid.js does the same while the view is dragged.
    """
    if scene.viewpoint is None:
        return scene
    (cos_yaw, cos_pitch), (sin_yaw, sin_pitch) = np.cos(scene.viewpoint), np.sin(scene.viewpoint)
    turn = np.array([[cos_yaw, -sin_yaw, 0], [sin_yaw, cos_yaw, 0], [0, 0, 1]])
    to_screen = (np.array([[1, 0, 0], [0, sin_pitch, cos_pitch], [0, cos_pitch, -sin_pitch]]) @ turn).T
    layers = [replace(layer, xy=(layer.xy @ to_screen)[:, :2]) for layer in scene.layers]
    points, seen = scene.runs, scene.runs.xy @ to_screen
    for run in np.argsort(-seen[:, 2]):
        depth, edge = float(seen[run, 2]), points.style.edge
        style = Style(points.style.palette[points.inks[run]], edge, fill_opacity=1 if edge else 0.72 - 0.26 * depth)
        layers.append(Marks("dots", seen[[run], :2], style, 2 * points.size * (0.62 - 0.14 * depth)))
    return replace(scene, layers=layers, points=None, viewpoint=None)
