"""The SVG back end. It needs no browser, and writes one element for all the shapes of one style."""

import base64
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from evenfill.scenes.figure import Figure
from evenfill.scenes.markup import tag, text
from evenfill.scenes.shapes import Areas, Image, Labels, Layer, Marks, Style, separated
from evenfill.support.arrays import Floats

_ANCHORS = {"left": "start", "center": "middle", "right": "end"}


def _paint(style: Style, fill: str | None) -> dict[str, object]:
    numbers = {"stroke_width": style.width, "fill_opacity": style.fill_opacity, "stroke_opacity": style.stroke_opacity}
    paint = {"fill": fill or "none", "stroke": style.stroke, "stroke_dasharray": "6 4" if style.dashed else None}
    return {**paint, **{name: value for name, value in numbers.items() if value != 1}}


def _trace(paths: list[Floats], end: str) -> str:
    return "".join(f"M{' '.join(f'{value:g}' for value in path.ravel().tolist())}{end}" for path in paths)


def _areas(layer: Areas, xy: Floats) -> Iterator[str]:
    hatching = None
    if colour := layer.style.hatch:
        lines = tag("path", d="M0 10L10 0", stroke=colour, stroke_opacity=0.55, stroke_width=0.8)
        ground, name = tag("rect", width=10, height=10, fill=layer.style.fill), f"hatch-{colour[1:]}"
        yield tag("pattern", ground, lines, id=name, width=10, height=10, patternUnits="userSpaceOnUse")
        hatching = f"url(#{name})"
    for part, (_, fill) in zip(np.split(xy, layer.splits), layer.groups):
        yield tag("path", d=_trace(separated(part), "z"), class_=layer.name, **_paint(layer.style, hatching or fill))


def _discs(layer: Marks, xy: Floats) -> Iterator[str]:
    """An opaque disc is a stroke of no length, which takes a tenth of the bytes of a circle."""
    style = layer.style
    if style.fill is None or style.fill_opacity < 1:
        circles = (tag("circle", cx=x, cy=y, r=layer.size / 2) for x, y in xy.tolist())
        yield tag("g", *circles, class_=layer.name, **_paint(style, style.fill))
        return
    steps, edge = _trace(list(xy), "h0"), style.width if style.stroke else 0
    discs = [(style.stroke, layer.size + edge)] if edge else []
    for colour, size in (*discs, (style.fill, layer.size - edge)):
        yield tag("path", d=steps, class_=layer.name, stroke=colour, stroke_width=size, stroke_linecap="round")


def _labels(layer: Labels, xy: Floats) -> Iterator[str]:
    font = {"font_size": None if layer.size == 12 else layer.size, "font_weight": 650 if layer.bold else None}
    for (x, y), label in zip(xy.tolist(), layer.labels):
        turn = f"rotate(-90 {x} {y})" if layer.upright else None
        where = {"x": x + label.right, "y": y + label.below + layer.size / 3, "text_anchor": _ANCHORS[label.align]}
        yield tag("text", text(label.text), **where, transform=turn, fill=layer.style.fill, **font)


def _image(layer: Image) -> str:
    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = struct.pack(">2I5B", *layer.pixels.shape[1::-1], 8, 6, 0, 0, 0)
    rows = zlib.compress(b"".join(b"\0" + row.tobytes() for row in layer.pixels[::-1]))
    png = b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR" + header) + chunk(b"IDAT" + rows) + chunk(b"IEND")
    (left, bottom), (right, top) = layer.xy.tolist()
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return tag("image", href=source, x=left, y=top, width=right - left, height=bottom - top)


def _elements(layer: Layer, decimals: int) -> Iterator[str]:
    xy = layer.xy.round(decimals)
    match layer:
        case Areas():
            yield from _areas(layer, xy)
        case Marks():
            yield from _discs(layer, xy)
        case Labels():
            yield from _labels(layer, xy)
        case Image():
            yield _image(layer)
        case _:
            yield tag("path", d=_trace(separated(xy), ""), class_=layer.name, **_paint(layer.style, None))


def svg_of(figure: Figure, *, decimals: int = 1, **attributes: object) -> str:
    """The figure as an `svg` element with these attributes, and its coordinates rounded to so many decimals."""
    width, height = figure.width, figure.height
    return tag(
        "svg",
        tag("title", text(figure.title)) if figure.title else "",
        *(element for layer in figure.layers if len(layer.xy) for element in _elements(layer, decimals)),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width} {height}",
        font_family="system-ui, sans-serif",
        font_size=12,
        **{"width": width, "height": height, "role": "img", **attributes},
    )
