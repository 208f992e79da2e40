"""The scenes of one result: against each factor, against its model, over a plane, and for controls over batches."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import evenfill as ef
from evenfill.geometry.pictures.feasible import FactorPlane, FeasibleProjection
from evenfill.models.maps import factor_axis, model_slice, zoom_outlines
from evenfill.models.results import Goal, Results
from evenfill.models.zooms import Zoom, whole_span
from evenfill.runs.marks import CONTROL, VALIDATION
from evenfill.scenes.annotations import rectangles
from evenfill.scenes.choices import CUBE_SUBPLOT, Choices
from evenfill.scenes.layers import layers_of
from evenfill.scenes.model_maps import coloured_image
from evenfill.scenes.runs import RESULT_COLOURS, run_tips
from evenfill.scenes.scene import Axis, Points, PointStyle, Scene
from evenfill.scenes.shapes import Areas, KeyEntry, Layer, Lines, Marks, Style, joined
from evenfill.scenes.subplots import subplot_of
from evenfill.scenes.theme import Theme
from evenfill.support.arrays import Floats
from evenfill_explorer.plots.charts import curve_layers, padded_axis

BEST_SHOWN = 5
_MARKERS, _SIZE = ("circle", "star", "square", "diamond"), (260, 260)
_ZOOM = "where the new runs go"
# The map fades between these standard deviations of a prediction, as shares of the result's.
_SURE, _UNSURE, _FAINTEST = 0.1, 0.6, 0.12


def result_points(results: Results, goal: Goal, theme: Theme) -> Points:
    """The runs, coloured by their value, with the best as stars. Each scene gives them their places."""
    design, values, known = results.design, results.values, results.known
    best = np.isin(np.arange(design.n), results.best(goal)[:BEST_SHOWN] if np.ptp(values[known]) else [])
    kinds = np.select([best, results.of_type(CONTROL), results.of_type(VALIDATION)], [1, 2, 3], 0)
    shades = np.nan_to_num((values - np.nanmin(values)) / (np.ptp(values[known]) or 1)) * (len(RESULT_COLOURS) - 1)
    inks, size = (
        np.where(known, np.rint(shades), len(RESULT_COLOURS)).astype(np.int64),
        0.85 * theme.point_size(design.n),
    )
    style = PointStyle(_MARKERS, (*RESULT_COLOURS, theme.card), (size, size, size + 8), theme.text, 1.1)
    tips = run_tips(design, ef.run_sheet(design))
    return Points(np.empty((design.n, 2)), tips, kinds, inks, best.astype(np.float64), style)


def result_key(points: Points, results: Results, zoom: Zoom | None, theme: Theme) -> list[KeyEntry]:
    names = {1: "the best runs", 2: "control", 3: "validation"}
    key = [
        KeyEntry(text, (theme.line,), _MARKERS[at], edge=theme.text) for at, text in names.items() if at in points.kinds
    ]
    key += [] if results.design.done.all() else [KeyEntry("still to do", (theme.warm,), "triangle")]
    return key + ([KeyEntry(_ZOOM, (theme.cell_palette[-5],), "square", edge=theme.warm)] if zoom else [])


def zoom_layer(zoom: Zoom, plane: FactorPlane, theme: Theme, fill: float = 0.0) -> Layer:
    style = Style(theme.warm if fill else None, theme.warm, 2.2, fill_opacity=fill, dashed=True)
    return Areas("zoom", joined(zoom_outlines(zoom, plane)), style, meaning=_ZOOM)


def _result_axis(results: Results, goal: Goal, *more: Floats) -> Axis:
    values = np.concatenate([results.values, *more, [] if goal.target is None else [goal.target]])
    axis = padded_axis(values, results.name, 0.09, ticks=4)
    return replace(axis, upright=any(len(text) > 4 for _, text in axis.ticks))


def factor_scene(results: Results, points: Points, column: int, goal: Goal, zoom: Zoom | None, theme: Theme) -> Scene:
    along, y, layers = factor_axis(results, column), _result_axis(results, goal), list[Layer]()
    ticks = along.factor.ticks()
    stride = 1 + sum(len(text) + 2 for _, text in ticks) // 20 * (not along.factor.categories)
    longest = max(24 // len(ticks), 3) if along.factor.categories else 24
    x = Axis(-0.06, 1.06, along.factor.heading, tuple((at, text[:longest]) for at, text in ticks[::stride]))
    if zoom and zoom.spans[column] != whole_span(zoom.space, column):
        bands = rectangles([(low, high, y.low, y.high) for low, high in along.intervals(zoom.spans[column])])
        layers.append(Areas("zoom", bands, Style(theme.warm, theme.warm, 1, 0.14, 0.6), meaning=_ZOOM))
    if goal.target is not None:
        level = np.array([(x.low, goal.target), (x.high, goal.target)])
        layers.append(Lines("target", level, Style(stroke=theme.text, dashed=True), meaning="the target"))
    waiting = along.positions[~results.design.done]
    floor = np.column_stack([waiting, np.full(len(waiting), y.low + 0.025 * (y.high - y.low))])
    layers.append(Marks("waiting", floor, Style(theme.warm), 7 * theme.scale, "triangle", meaning="still to do"))
    xy = np.column_stack([along.positions, results.values])
    about = f"{results.name} against {along.factor.name}"
    return Scene(x, y, theme, layers, replace(points, xy=xy), about=about, grid=True, size=_SIZE)


def check_scene(model: ef.Model, points: Points, theme: Theme) -> Scene:
    """Each run's prediction, by a model that has not seen it, against what was measured."""
    results, predicted = model.results, np.full(model.results.design.n, np.nan)
    validating = results.of_type(VALIDATION)
    predicted[validating], predicted[model.runs] = model.at(results.settings[validating]), model.left_out
    axis = _result_axis(results, Goal("max"), predicted)
    equal = Lines("equal", np.array([[axis.low] * 2, [axis.high] * 2]), Style(stroke=theme.soft, dashed=True))
    x, y = replace(axis, label="Measured", upright=False), replace(axis, label="Predicted without that run")
    xy = np.column_stack([results.values, predicted])
    return Scene(x, y, theme, [equal], replace(points, xy=xy), title="Predicted against measured", grid=True)


def map_scene(
    model: ef.Model, points: Points, axes: tuple[int, int], through: int, zoom: Zoom | None, theme: Theme
) -> Scene:
    """The model over two factors, with the others as in the run `through`."""
    results = model.results
    design = results.design if results.design.space else ef.Design.given_in(results.space, results.settings)
    subplot = subplot_of(design, Choices(theme, axes=axes), CUBE_SUBPLOT)
    projection = subplot.projection
    assert isinstance(projection, FeasibleProjection)
    found, low, high = model_slice(model, projection.plane, results.settings[through]), *_ends(results)
    opacity = np.interp(np.nan_to_num(found.doubts), (_SURE, _UNSURE), (1, _FAINTEST))
    image = coloured_image(found.predictions, low, high, RESULT_COLOURS, found.corners, opacity)
    ground, *frame = (one for one in layers_of(subplot) if one.name in ("ground", "outline", "amounts", "corners"))
    layers = [ground, image, *frame, *([zoom_layer(zoom, projection.plane, theme)] if zoom else [])]
    key = KeyEntry(results.name, RESULT_COLOURS, ends=(results.amount(low, 4), results.amount(high, 4)))
    title, runs = f"The model of {results.name}", replace(points, xy=projection.xy)
    return Scene(*subplot.axes, theme, layers, runs, title=title, notes=[key], axes=not subplot.corners)


def _ends(results: Results) -> Sequence[float]:
    return float(np.nanmin(results.values)), float(np.nanmax(results.values))


def controls_scene(results: Results, theme: Theme) -> Scene:
    """On the scale of all the results, so that a drift looks as large as it is."""
    batches = results.design.marks.batches
    curves = {
        f"Control {at}" if len(results.controls) > 1 else "Control": np.column_stack(
            [batches[runs], results.values[runs]]
        )
        for at, runs in enumerate(results.controls, 1)
    }
    x, (layers, legend) = padded_axis(batches, "Batch", 0.1), curve_layers(curves, theme)
    others = np.column_stack([batches, results.values])[results.known & ~results.of_type(CONTROL)]
    x = replace(x, ticks=tuple(tick for tick in x.ticks if tick[0] % 1 == 0))
    layers, legend = (
        [Marks("others", others, Style(theme.line), 4), *layers],
        [*legend, KeyEntry("Other runs", (theme.line,))],
    )
    return Scene(x, _result_axis(results, Goal("max")), theme, layers, legend=legend, grid=True, size=(520, 220))
