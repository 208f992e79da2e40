"""The notebook back end: a design's scene as a HoloViews object."""

from collections.abc import Iterator
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from numpy.typing import ArrayLike

import evenfill as ef
from evenfill.scenes.choices import Choices
from evenfill.scenes.designs import scene_of
from evenfill.scenes.scene import EMPHASES, Points, Scene
from evenfill.scenes.shapes import Areas, Circles, Labels, Layer, Marks, separated

_WIDTH = 380


def _polygons(layer: Areas) -> Iterator[dict[str, Any]]:
    for xy, fill in layer.groups:
        paths = separated(xy)
        for outline in paths[:1] if layer.holes else paths:
            holes = {"holes": [paths[1:]]} if layer.holes else {}
            yield {"x": outline[:, 0], "y": outline[:, 1], "shade": fill or "white", **holes}


def _glyph_hook(**properties: Any) -> dict[str, Any]:
    """The option that sets properties of Bokeh's glyph for which HoloViews has none."""
    return {"hooks": [lambda plot, _: plot.handles["glyph"].update(**properties)]}


def _elements(layer: Layer) -> Iterator[Any]:
    style = layer.style
    line = {"line_color": style.stroke, "line_width": style.width, "line_alpha": style.stroke_opacity}
    line |= {"line_dash": "dashed" if style.dashed else "solid", "backend": "bokeh"}
    match layer:
        case Areas():
            fill = {"fill_color": "shade", "fill_alpha": style.fill_opacity if style.fill or layer.fills else 0}
            hatch = _glyph_hook(hatch_pattern="/", hatch_color=style.hatch) if style.hatch else {}
            yield hv.Polygons(list(_polygons(layer)), vdims="shade").opts(**fill, **hatch, **line)
        case Marks():
            yield hv.Scatter(layer.xy).opts(fill_color=style.fill, size=layer.size, marker=layer.marker, **line)
        case Circles():
            yield hv.Path([hv.Ellipse(x, y, 2 * layer.radius).array() for x, y in layer.xy]).opts(**line)
        case Labels():
            for (x, y), label in zip(layer.xy, layer.labels):
                offsets = _glyph_hook(x_offset=label.right, y_offset=label.below)
                font = {"text_color": style.fill, "text_font_size": f"{layer.size}px", "text_align": label.align}
                yield hv.Text(x, y, label.text).opts(backend="bokeh", **offsets, **font)
        case _:
            yield hv.Path(separated(layer.xy)).opts(**line)


def _points(points: Points) -> Any:
    style = points.style
    looks = np.take(style.palette, points.inks), np.take(style.markers, points.kinds)
    columns = (*points.xy.T, points.tips, *looks, np.interp(points.emphasis, EMPHASES, style.sizes))
    return hv.Points(columns, vdims=["run", "colour", "marker", "size"]).opts(
        backend="bokeh", color="colour", marker="marker", size="size", tools=["hover"], hover_tooltips=["x", "y", "run"]
    )


def _overlay(scene: Scene) -> Any:
    elements = [element for layer in scene.layers if len(layer.xy) for element in _elements(layer)]
    options: dict[str, Any] = {"frame_width": _WIDTH, "frame_height": _WIDTH * scene.size[1] // scene.size[0]}
    for letter, axis in (("x", scene.x), ("y", scene.y)):
        options[f"{letter}lim"] = (axis.low, axis.high)
        labelled = {f"{letter}label": axis.label, f"{letter}ticks": list(axis.ticks)}
        options |= labelled if axis.ticks else {f"{letter}axis": None}
    title = scene.title.replace("{", "{{").replace("}", "}}")
    return hv.Overlay([*elements, _points(scene.runs)]).opts(backend="bokeh", shared_axes=False, title=title, **options)


def plot(design: ef.Design | ArrayLike, axes: tuple[int, int] = (0, 1), *, cells: bool = True) -> Any:
    """Draw a design in its own region.

    Parameters
    ----------
    design : Design or array
        Plain points lie in the cube.
    axes : pair of int
        The factors across and up, counted from 0.
    cells : bool
        Whether to draw the cells and the largest gap.

    Returns
    -------
    holoviews.Overlay
        It can be combined and restyled as any other. A notebook shows it after ``holoviews.extension("bokeh")``.

    Examples
    --------
    >>> import evenfill as ef, evenfill_explorer
    >>> len(evenfill_explorer.plot(ef.generate("glp", 29, 2)).Points.I)
    29
    """
    design = ef.as_design(design)
    axes = ef.project(design.points, design.unit_region, axes).axes  # checked, and within the design
    return _overlay(scene_of(design, Choices(axes=axes, layers=("cells", "gap") if cells else ())))
