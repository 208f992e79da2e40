"""What a layout shows at one moment, as plain HTML. Controls are left out."""

import io
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
import panel as pn
from panel.layout.base import ListPanel

from evenfill.scenes.figure import figure_of
from evenfill.scenes.markup import tag, text
from evenfill.scenes.scene import Scene
from evenfill.scenes.svg import svg_of
from evenfill_explorer.plots.backends.png import matplotlib_settings
from evenfill_explorer.widgets.components import Gallery, Note, Solid, Table
from evenfill_explorer.widgets.save_buttons import SaveButtons

# The components whose scripts need no server, and so go into the file.
SCRIPTS = {Gallery: "gallery.js", Solid: "solid.js"}
_AS_OUTLINES = {"svg.fonttype": "path", "savefig.transparent": True, "font.size": 12, "mathtext.fontset": "cm"}
_TAGS = {"title": "h1", "heading": "h2"}


@dataclass(frozen=True)
class Snapshot:
    markup: str
    # The hover texts of each set of runs. Plots of the same runs mark a run together.
    tips: list[Sequence[str]] = field(default_factory=list)


def snapshot(*layouts: Any) -> Snapshot:
    tips: list[Sequence[str]] = []
    return Snapshot("".join(_shown(layout, tips) for layout in layouts), tips)


def _figure(scene: Scene, tips: list[Sequence[str]]) -> str:
    """A scene as SVG that says where its points are, and which of the `tips` are theirs."""
    figure = figure_of(replace(scene, about=""))
    hover: dict[str, Any] = {"aria_label": scene.title or None}
    if figure.points is not None:
        if scene.runs.tips not in tips:
            tips.append(scene.runs.tips)
        pixels = np.nan_to_num(figure.points, nan=-999).round().astype(int).ravel().tolist()
        hover |= {"data_runs": " ".join(map(str, pixels)), "data_tips": tips.index(scene.runs.tips)}
    return tag("figure", svg_of(replace(figure, title=""), **hover))  # a title would show as a second hover text


def _shown(item: Any, tips: list[Sequence[str]]) -> str:
    classes = [name for name in item.css_classes if name != "stale"]
    if "controls" in classes or not item.visible:
        return ""
    if isinstance(item, ListPanel):
        scene = next((child.shown() for child in item.objects if isinstance(child, SaveButtons)), None)
        if scene and not scene.viewpoint:
            return _figure(scene, tips)
        inside = "".join(_shown(child, tips) for child in item.objects)
        return inside and tag("div", inside, class_=" ".join(classes))
    if isinstance(item, Note):
        kind, paragraphs = json.loads(item.content).values()
        lines = (tag(_TAGS.get(kind, "p"), text(paragraph)) for paragraph in paragraphs)
        scale = "; ".join(f"{name}: {value}" for name, value in item.styles.items()) or None
        return tag("div", tag("div", *lines, class_=f"note-{kind}"), class_=" ".join(classes), style=scale)
    if isinstance(item, Table):
        return _table(**content, order=item.order) if (content := json.loads(item.content)) else ""
    if type(item) in SCRIPTS:
        return tag("div", data_script=SCRIPTS[type(item)], data_content=item.content)
    return _formula(item.object) if isinstance(item, pn.pane.LaTeX) else ""


def _table(
    label: str,
    columns: list[Any],
    rows: list[list[Any]],
    order: Sequence[int],
    runs: Sequence[int] = (),
    **options: Any,
) -> str:
    """The rows go in their `order`, if the viewer has sorted them. In a table of `runs`, each says which it holds."""

    def cell(name: str, given: Any, column: Any) -> str:
        own, shared = ({"text": one} if isinstance(one, str) else one for one in (given, column))
        style = f"{shared.get('style', '')} {own.get('style', '')}".strip() or None
        words = "" if "action" in own else text(own["text"])
        return tag(name, words, class_=style, title=own.get("help"), colspan=own.get("span"))

    def row(at: int) -> str:
        cells = (cell("td", given, column) for given, column in zip(rows[at], columns))
        return tag("tr", *cells, data_run=runs[at] if runs else None)

    head, listed = tag("tr", *(cell("th", column, column) for column in columns)), list(range(len(rows)))
    body = tag("tbody", *map(row, order if sorted(order) == listed else listed))
    return tag("div", tag("table", tag("thead", head), body, aria_label=label), class_="table-frame") if rows else ""


@lru_cache(maxsize=32)
def _formula(tex: str) -> str:
    """A formula as outlines, since the fonts that the page typesets it with would outweigh everything else."""
    from matplotlib import mathtext  # slow to import

    file, plain_tex = io.BytesIO(), tex.replace(r"\tfrac", r"\frac").replace(r"\bmod", r"\;\mathrm{mod}\;")
    with matplotlib_settings(_AS_OUTLINES):
        mathtext.math_to_image(plain_tex, file, format="svg")
    picture = re.sub(r"<(metadata|style).*?</\1>", "", file.getvalue().decode(), flags=re.DOTALL)
    return tag("div", picture[picture.index("<svg") :], class_="formula", role="img", aria_label=tex)
