"""The live back end: a Bokeh figure that is made once, after which only its data changes."""

import pickle
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from bokeh import models
from bokeh.core.serialization import Serializable, Serializer
from bokeh.plotting import figure

from evenfill.scenes.scene import EMPHASES, OPACITIES, Axis, Points, PointStyle, Scene
from evenfill.scenes.shapes import Areas, Circles, Image, Labels, Layer, Marks, Style
from evenfill.scenes.theme import Theme
from evenfill.support.arrays import Floats

_TIP = '<div style="white-space: pre">@tip</div>'
_FONT = "system-ui, sans-serif"
# Bokeh typesets a label between these as a formula, unless a zero-width space splits them.
_TEX_DELIMITER = re.compile(r"\$(?=\$)|\\(?=[\[(])")
_TICK_NAME = "return ticks_named.find(([value]) => value === tick)?.[1] ?? ''"


class _Inline(np.ndarray, Serializable):  # type: ignore[misc]
    """A column sent inside its update's text. As an attachment it would take two frames, and a redraw has dozens."""

    def to_serializable(self, serializer: Any) -> Any:
        return Serializer(deferred=False).encode(np.asarray(self))


def inline(column: Any) -> Any:
    if isinstance(column, np.ndarray):
        return column.view(_Inline)
    return [inline(row) for row in column] if len(column) and isinstance(column[0], np.ndarray) else column


def inline_columns(columns: dict[str, Any]) -> dict[str, Any]:
    return {name: inline(column) for name, column in columns.items()}


def _paths(paths: list[Floats]) -> dict[str, Any]:
    return {name: [path[:, axis].astype(np.float32) for path in paths] for axis, name in enumerate(("xs", "ys"))}


def _as_glyph(layer: Layer) -> tuple[Any, dict[str, Any], dict[str, Any]]:
    """The class of a layer's glyph, the properties that are columns of its source, and those that are constant."""
    style = layer.style
    line = {"line_color": style.stroke, "line_width": style.width, "line_alpha": style.stroke_opacity}
    line["line_dash"] = [6, 4] if style.dashed else []  # type: ignore[assignment]
    if isinstance(layer, Areas):
        paths, fills = zip(*layer.groups)
        hatch = {"hatch_color": style.hatch, "hatch_scale": 12, "hatch_weight": 0.8, "hatch_alpha": 0.55}
        columns = {**_paths(list(paths)), "fill_color": [fill or "transparent" for fill in fills]}
        fill = {"fill_alpha": style.fill_opacity if fills[0] else 0, "hatch_pattern": "/" if style.hatch else None}
        return models.Patches, columns, {**line, **fill, **hatch}
    if isinstance(layer, Image):
        (x, y), (width, height) = layer.xy[0], layer.xy[1] - layer.xy[0]
        image = layer.pixels.view(np.uint32)[..., 0]
        return models.ImageRGBA, {"image": [image]}, {"x": x, "y": y, "dw": width, "dh": height}
    if not isinstance(layer, Circles | Marks | Labels):
        return models.MultiLine, _paths([layer.xy]), line
    xy, paint = dict(zip("xy", layer.xy.T.copy())), {**line, "fill_color": style.fill, "fill_alpha": style.fill_opacity}
    if isinstance(layer, Circles):
        diameters = np.full(len(layer.xy), 2 * layer.radius)
        return models.Ellipse, {**xy, "width": diameters, "height": diameters}, paint
    if isinstance(layer, Marks):
        angles = {} if layer.angles is None else {"angle": layer.angles}
        return models.Scatter, {**xy, **angles}, {**paint, "size": layer.size, "marker": layer.marker}
    names = ("text", "text_align", "x_offset", "y_offset")
    texts = {name: [label[at] for label in layer.labels] for at, name in enumerate(names)}
    font = {"text_color": style.fill, "text_font_size": f"{layer.size}px", "text_baseline": "middle"}
    return models.Text, {**xy, **texts}, font


class _LiveLayer:
    """The renderer of one layer. It sends the browser only what has changed."""

    def __init__(self, layer: Layer) -> None:
        kind, columns, self._constants = _as_glyph(layer)
        self._empty, self._shown = {name: list[Any]() for name in columns}, b""
        glyph = kind(**{name: {"field": name} for name in columns}, **self._constants)
        self.renderer = models.GlyphRenderer(data_source=models.ColumnDataSource(dict(self._empty)), glyph=glyph)
        self.renderer.update(nonselection_glyph=None, muted_glyph=None, selection_glyph=None)

    def show(self, layer: Layer, level: str) -> None:
        _, columns, constants = _as_glyph(layer)
        if constants != self._constants:
            self.renderer.glyph.update(**constants)
        if (shown := pickle.dumps(columns)) != self._shown:
            self.renderer.data_source.data, self.renderer.level = inline_columns(columns), level
        self._constants, self._shown = constants, shown

    def clear(self) -> None:
        if self._shown:  # on the upper canvas, even an empty glyph costs Bokeh a style sheet at each painting
            self.renderer.data_source.data, self.renderer.level, self._shown = dict(self._empty), "glyph", b""


def point_columns(points: Points | None, **positions: Floats) -> dict[str, Any]:
    """The columns of a source of points, with `<name>_x` and `<name>_y` for each figure that shares it."""
    columns = {f"{name}_{axis}": xy[:, at].copy() for name, xy in positions.items() for at, axis in enumerate("xy")}
    indices = (points.emphasis, points.kinds, points.inks) if points else ((), (), ())
    columns |= {name: np.asarray(values, np.float32) for name, values in zip(("added", "kind", "ink"), indices)}
    return inline_columns({**columns, "tip": list(points.tips) if points else []})


def points_source(*names: str) -> Any:
    return models.ColumnDataSource(point_columns(None, **dict.fromkeys(names, np.empty((0, 2)))))


class LiveFigure:
    """Shows one scene after another. Its models are named after `tag`, and its points' columns after `column`.

    Figures that are given one `source` mark a hovered or selected point together; its owner fills it. Points at the
    `level` "glyph" are clipped to the frame. At "overlay" all layers join them on Bokeh's upper canvas, where new data
    does not repaint the axes.
    """

    def __init__(self, tag: str = "", column: str = "own", source: Any = None, level: str = "annotation") -> None:
        self.figure: Any = figure(
            tools="", x_range=(0, 1), y_range=(0, 1), sizing_mode="stretch_both", name=tag or None
        )
        self.figure.update(background_fill_color=None, border_fill_color=None, outline_line_color=None)
        self.figure.toolbar_location, self.figure.grid.visible = None, False
        for axis, grid in zip(self.figure.axis, self.figure.grid):
            axis.ticker = grid.ticker = models.FixedTicker(ticks=[])
            axis.formatter = models.CustomJSTickFormatter(args={"ticks_named": []}, code=_TICK_NAME)
        self._tag, self._column, self._level, self._owns_source = tag, column, level, source is None
        self._scene: Scene | None = None
        self._point_style: PointStyle | None = None
        self._layers: dict[tuple[str, int], _LiveLayer] = {}
        self.points = self._add_points(points_source(column) if source is None else source)

    def _add_points(self, source: Any) -> Any:
        xy = {"x": f"{self._column}_x", "y": f"{self._column}_y"}
        self._markers = models.CustomJSTransform(args={"names": []}, v_func="return Array.from(xs, (at) => names[at])")
        self._sizes = models.LinearInterpolator(x=EMPHASES, y=[3, 8, 14])
        self._inks = models.LinearColorMapper(palette=["black"], low=-0.5, high=0.5)
        points = self.figure.scatter(
            **xy,
            source=source,
            marker={"field": "kind", "transform": self._markers},
            size={"field": "added", "transform": self._sizes},
            fill_color={"field": "ink", "transform": self._inks},
            alpha={"field": "added", "transform": models.LinearInterpolator(x=EMPHASES, y=OPACITIES)},
            level=self._level,
            name=f"{self._tag}_runs" if self._tag else None,
        )
        marked = models.Scatter(**xy, line_width=7)
        points.update(nonselection_glyph=None, muted_glyph=None, selection_glyph=marked, hover_glyph=marked)
        self.figure.add_tools(models.HoverTool(renderers=[points], tooltips=_TIP), models.TapTool(renderers=[points]))
        return points

    def create_areas(self, *names: str) -> None:
        """Make these layers now. Any other is made when it is first shown, which has Bokeh walk the whole document."""
        renderers = [self._live(Areas(name, np.empty((0, 2)), Style()), 0).renderer for name in names]
        self.figure.renderers = [*renderers, *self.figure.renderers]

    def _live(self, layer: Layer, repeat: int) -> _LiveLayer:
        if (key := (layer.name, repeat)) not in self._layers:
            self._layers[key] = _LiveLayer(layer)
            self._layers[key].renderer.name = f"{self._tag}_{layer.name}" if self._tag and not repeat else None
        return self._layers[key]

    def show(self, scene: Scene) -> None:
        before, self._scene = self._scene, scene
        if before is None or before.theme != scene.theme:
            self._set_theme(scene.theme)
        if before is None or (before.x, before.y, before.axes) != (scene.x, scene.y, scene.axes):
            self._set_axes(scene)
        if scene.points and scene.points.style != self._point_style:
            self._set_point_style(scene.points.style)
        if self._owns_source:
            xy = scene.points.xy if scene.points else np.empty((0, 2))
            self.points.data_source.data = point_columns(scene.points, **{self._column: xy})
        self._set_layers(scene)

    def shown(self) -> Scene | None:
        """The last scene, as the viewer has moved and zoomed it."""
        if (scene := self._scene) is None:
            return None
        x, y = self.figure.x_range, self.figure.y_range
        return replace(scene, x=replace(scene.x, low=x.start, high=x.end), y=replace(scene.y, low=y.start, high=y.end))

    def reset_range(self) -> None:
        if scene := self._scene:
            self.figure.x_range.update(start=scene.x.low, end=scene.x.high)
            self.figure.y_range.update(start=scene.y.low, end=scene.y.high)

    def _set_layers(self, scene: Scene) -> None:
        below, above, repeats = list[Any](), list[Any](), Counter[str]()
        for layer in (layer for layer in scene.layers if len(layer.xy)):
            live = self._live(layer, repeats[layer.name])
            repeats[layer.name] += 1
            lifted = self._level == "overlay" and layer is not scene.layers[0]  # the ground stays under the ticks
            live.show(layer, self._level if lifted or layer.over_points else "glyph")
            (above if layer.over_points else below).append(live.renderer)
        ordered = [*below, self.points, *above]
        for live in (live for live in self._layers.values() if live.renderer not in ordered):
            live.clear()
        if [renderer for renderer in self.figure.renderers if renderer in ordered] != ordered:
            self.figure.renderers = [*(other for other in self.figure.renderers if other not in ordered), *ordered]

    def _set_point_style(self, style: PointStyle) -> None:
        if self._point_style is None or style.palette != self._point_style.palette:  # Bokeh would check every colour
            self._inks.update(palette=list(style.palette), high=len(style.palette) - 0.5)
        self._point_style, self._sizes.y, self._markers.args = style, list(style.sizes), {"names": list(style.markers)}
        self.points.glyph.update(line_color=style.edge, line_width=style.edge_width)

    def _set_axes(self, scene: Scene) -> None:
        self.figure.axis.visible, self.figure.grid.visible = scene.axes, scene.grid
        self._set_axis(self.figure.xaxis[0], "x_scale", scene.x)
        self._set_axis(self.figure.yaxis[0], "y_scale", scene.y)
        self.figure.yaxis.major_label_orientation = "parallel" if scene.y.upright else "horizontal"
        self.reset_range()

    def _set_axis(self, model: Any, scale: str, axis: Axis) -> None:
        model.axis_label = _TEX_DELIMITER.sub("\\g<0>\u200b", axis.label)
        model.ticker.ticks, model.formatter.args = [value for value, _ in axis.ticks], {"ticks_named": axis.ticks}
        if axis.log != isinstance(getattr(self.figure, scale), models.LogScale):
            setattr(self.figure, scale, models.LogScale() if axis.log else models.LinearScale())

    def _set_theme(self, theme: Theme) -> None:
        for axis, grid in zip(self.figure.axis, self.figure.grid):
            axis.update(
                axis_line_color=None,
                minor_tick_line_color=None,
                major_tick_line_color=theme.line,
                major_tick_in=0,
                major_tick_out=4,
                major_label_text_color=theme.soft,
                major_label_text_font=_FONT,
                major_label_text_font_size=f"{theme.font_size}px",
                axis_label_text_color=theme.text,
                axis_label_text_font=_FONT,
                axis_label_text_font_size=f"{theme.font_size}px",
                axis_label_text_font_style="normal",
                axis_label_standoff=2,
            )
            grid.update(grid_line_color=theme.line, grid_line_alpha=0.3)
        self.points.selection_glyph.update(fill_color=theme.warm, line_color=theme.warm)
