"""The scenes of a hidden process over two of its factors: the runs, a model of them, or the truth."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import evenfill as ef
from evenfill.scenes.annotations import rectangles
from evenfill.scenes.model_maps import coloured_image
from evenfill.scenes.runs import RESULT_COLOURS
from evenfill.scenes.scene import Axis, Points, PointStyle, Scene
from evenfill.scenes.shapes import Areas, KeyEntry, Layer, Marks, Style
from evenfill.scenes.theme import Theme
from evenfill.studies.homework import Attempt
from evenfill.support.arrays import Floats

_CORNERS = np.array([[0.0, 0.0], [1.0, 1.0]])


def _axis(factor: ef.Factor) -> Axis:
    ticks = tuple((at, ef.written(factor.low + at * (factor.high - factor.low), 4)) for at in (0, 0.5, 1))
    return Axis(-0.05, 1.05, factor.heading, ticks)


def _scale(attempt: Attempt) -> tuple[float, float]:
    return attempt.process.baseline, float(attempt.variant.truth(attempt.variant.optimum[None])[0])


def runs_scene(attempt: Attempt, axes: tuple[int, int], theme: Theme, *, measured: bool = True) -> Scene:
    """The runs, with their results as colours if they have been `measured`."""
    process, (header, rows), zeros = attempt.process, attempt.table(), np.zeros(len(attempt.runs), dtype=np.int64)
    shades = np.interp(attempt.results, _scale(attempt), (0, len(RESULT_COLOURS) - 1)).round().astype(np.int64)
    size, palette = theme.point_size(len(rows)), RESULT_COLOURS if measured else (theme.accent,)
    tips = ["\n".join([*map("{}: {:g}".format, header, row)][: None if measured else -1]) for row in rows]
    style = PointStyle(("circle",), palette, (size, size, size), theme.text, 1.1)
    xy = process.positions_of(attempt.runs)[:, axes]
    points = Points(xy, tips, zeros, shades if measured else zeros, zeros.astype(float), style)
    ground = Areas("ground", rectangles([(0, 1, 0, 1)]), Style(theme.plain, theme.line))
    across, up = (process.factors[axis] for axis in axes)
    ends = tuple(f"{end:.4g}" for end in np.round(_scale(attempt), process.decimals))
    key = [KeyEntry(process.result, RESULT_COLOURS, ends=(ends[0], ends[1]))] * measured
    title, about = f"{across.name} and {up.name}", f"{len(rows)} runs of the process “{process.title}”."
    return Scene(_axis(across), _axis(up), theme, [ground], points, title=title, about=about, notes=key)


def surface_scene(
    attempt: Attempt, function: Callable[[Floats], Floats], axes: tuple[int, int], through: Floats, theme: Theme
) -> Scene:
    """The runs on a slice of a model or of the truth, and a star at any settings that were handed in."""
    values, scene = attempt.process.slice_of(function, axes, through), runs_scene(attempt, axes, theme)
    layers: list[Layer] = [*scene.layers, coloured_image(values, *_scale(attempt), RESULT_COLOURS, _CORNERS)]
    if attempt.answer is not None:
        xy, style = attempt.process.positions_of(np.array([attempt.answer]))[:, axes], Style("#ffffff", "#000000", 1.2)
        layers.append(Marks("answer", xy, style, 19 * theme.scale, "star", meaning="the answer", over_points=True))
    edged = replace(scene.runs, style=replace(scene.runs.style, edge="#ffffff"))  # the map is dark in any theme
    return replace(scene, layers=layers, points=edged)


def truth_scene(attempt: Attempt, theme: Theme, axes: tuple[int, int] | None = None) -> Scene:
    """Through the true optimum."""
    variant = attempt.variant
    scene = surface_scene(attempt, variant.truth, axes or variant.main_pair, variant.optimum, theme)
    return replace(scene, title="The truth")


def around_last_round(attempt: Attempt, axes: tuple[int, int], theme: Theme) -> Layer:
    last = attempt.process.positions_of(np.array(attempt.rounds[-1]))[:, axes]
    (left, bottom), (right, top) = last.min(axis=0) - 0.025, last.max(axis=0) + 0.025
    style = Style(stroke=theme.warm, width=2.5, dashed=True)
    return Areas("zoom", rectangles([(left, right, bottom, top)]), style, meaning="the zoom")
