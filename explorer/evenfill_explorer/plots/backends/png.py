"""The PNG back end, for where there is no browser. Matplotlib paints a figure that is already set out in pixels."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from evenfill.scenes.figure import Figure
from evenfill.scenes.shapes import Areas, Image, Labels, Layer, Marks, Style, separated
from evenfill.support.arrays import Floats

_ZOOM = 2
_one_at_a_time = threading.Lock()


@contextmanager
def matplotlib_settings(settings: Any) -> Iterator[None]:
    """They are global, so one thread has them at a time."""
    import matplotlib  # slow to import

    with _one_at_a_time, matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _pen(style: Style, fill: str | None) -> dict[str, Any]:
    return {
        "facecolor": (fill, style.fill_opacity) if fill else "none",
        "edgecolor": (style.stroke, style.stroke_opacity) if style.stroke else "none",
        "linewidth": style.width,
        "linestyle": (0, (6 / style.width, 4 / style.width)) if style.dashed else "solid",
    }


def _patch(xy: Floats, *, closed: bool, **pen: Any) -> Any:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    paths = (Path(np.vstack([path, path[:1]]), closed=True) if closed else Path(path) for path in separated(xy))
    return PathPatch(Path.make_compound_path(*paths), **pen)


def _paint(axes: Any, layer: Layer, zorder: int) -> None:
    style = layer.style
    match layer:
        case Areas():
            for xy, fill in layer.groups:
                axes.add_artist(_patch(xy, closed=True, zorder=zorder, **_pen(style, fill)))
            if style.hatch:
                hatch = {"hatch": "//", "edgecolor": (style.hatch, 0.55), "fill": False, "linewidth": 0}
                axes.add_artist(_patch(layer.xy, closed=True, zorder=zorder, **hatch))
        case Marks():
            axes.scatter(*layer.xy.T, s=layer.size**2, zorder=zorder, **_pen(style, style.fill))
        case Labels():
            font = {"size": layer.size, "weight": "bold" if layer.bold else "normal", "color": style.fill}
            for (x, y), label in zip(layer.xy, layer.labels):
                where = {"ha": label.align, "va": "center", "rotation": 90 if layer.upright else 0}
                axes.text(x + label.right, y + label.below, label.text, zorder=zorder, **font, **where)
        case Image():
            axes.imshow(layer.pixels, origin="lower", extent=layer.xy.T.ravel(), zorder=zorder)
        case _:
            axes.add_artist(_patch(layer.xy, closed=False, zorder=zorder, **_pen(style, None)))


def png_of(figure: Figure) -> bytes:
    from matplotlib import figure as figures

    with matplotlib_settings({"text.parse_math": False, "text.usetex": False}):  # a name is never a formula
        # At 72 to the inch, a point is one of the figure's pixels.
        canvas, file = figures.Figure((figure.width / 72, figure.height / 72), dpi=72 * _ZOOM), io.BytesIO()
        axes = canvas.add_axes((0, 0, 1, 1), xlim=(0, figure.width), ylim=(figure.height, 0))
        axes.set_axis_off()
        for zorder, layer in enumerate(figure.layers):
            _paint(axes, layer, zorder)
        canvas.savefig(file, format="png")
    return file.getvalue()
