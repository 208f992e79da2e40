"""The panes that show a chart and the 3-D view."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
from bokeh import models

from evenfill.scenes.scene import Scene, Viewpoint
from evenfill.scenes.shapes import Circles, KeyEntry, Labels, Lines, separated
from evenfill_explorer.plots.backends.live import LiveFigure
from evenfill_explorer.serving.batching import soon
from evenfill_explorer.widgets.components import Key, Solid
from evenfill_explorer.widgets.layout import Box, box
from evenfill_explorer.widgets.save_buttons import SaveButtons


def framed(figure: Any, kind: str) -> Box:
    """A figure that fills a box whose shape the style sheet sets.

    Inside a plain Bokeh pane it lays itself out. Otherwise any change on the page has Bokeh measure every plot again.
    """
    pane = models.Pane(elements=[figure], styles={"position": "absolute", "inset": "0"})
    return box(kind, pn.pane.Bokeh(models.Row(pane, styles={"position": "static"})))


def key_entries(key: Iterable[KeyEntry]) -> list[dict[str, str]]:
    """As the `Key` component takes them."""
    marks = (
        (entry.text, {"marker": entry.mark, "colour": entry.colours[0], "edge": entry.edge or "none"})
        if entry.colours
        else (entry.text, {})
        for entry in key
    )
    return [{"text": text, **mark} for text, mark in marks]


class Picking:
    """The one marked point of a source. `on_pick` gets the index of a tapped point, or None for a tap beside all."""

    def __init__(self, source: Any, on_pick: Callable[[int | None], object] | None) -> None:
        self._source, self._on_pick, self._marked = source, on_pick, list[int]()
        source.selected.on_change("indices", self._tapped)

    def mark(self, index: int | None) -> None:
        self._marked = [] if index is None or index >= len(self._source.data["tip"]) else [index]
        self._source.selected.indices = list(self._marked)

    def _tapped(self, name: str, old: list[int], new: list[int]) -> None:
        if self._on_pick and new != self._marked:
            self._marked = new[:1]
            soon(partial(self._on_pick, new[0] if new else None))


class ChartPane:
    """A chart under its legend, in a box of the style sheet's `kind`. `on_pick` gets the index of a tapped point."""

    def __init__(self, kind: str, on_pick: Callable[[int], object] | None = None, tag: str = "") -> None:
        self._live = LiveFigure(tag, level="glyph")
        figure, points, self._legend = self._live.figure, self._live.points, Key(visible=False)
        figure.update(visible=False, min_border=6 if kind == "strip" else 10)
        if kind == "square":  # equal sums of the borders in x and y keep the frame square
            figure.update(min_border_left=36, min_border_bottom=36, min_border_top=4, min_border_right=4)
        points.update(hover_glyph=None, selection_glyph=points.glyph.clone(line_width=5))
        self.mark = Picking(points.data_source, lambda index: on_pick and index is not None and on_pick(index)).mark
        style = "plot bare" if kind in ("square", "strip") else "plot"
        self.layout = box(style, self._legend, framed(figure, kind), SaveButtons(self._live.shown))

    def show(self, scene: Scene) -> None:
        self.mark(None)
        self._live.show(scene)
        self._live.figure.visible = True
        self._legend.fill(key_entries(scene.legend))


class SolidPane:
    """A scene in space. The browser turns it, and `on_turn` gets each new viewpoint."""

    def __init__(self, on_turn: Callable[[Viewpoint], object]) -> None:
        self._scene: Scene | None = None
        self._solid, self._on_turn = Solid(self._turn), on_turn
        self.layout = box("plot", self._solid, SaveButtons(lambda: self._scene))

    def _turn(self, message: dict[str, Any]) -> None:
        angles = message.get("yaw"), message.get("pitch")
        if self._scene and all(isinstance(angle, int | float) and abs(angle) < 1e9 for angle in angles):
            viewpoint = Viewpoint(message["yaw"], message["pitch"])
            self._scene = replace(self._scene, viewpoint=viewpoint)
            self._on_turn(viewpoint)

    def show(self, scene: Scene) -> None:
        self._scene = replace(scene, viewpoint=(self._scene or scene).viewpoint)  # once shown, only the viewer turns it
        points, layers = scene.runs, scene.layers
        labels = [(label, xy) for one in layers if isinstance(one, Labels) for label, xy in zip(one.labels, one.xy)]
        self._solid.give(
            viewpoint=self._scene.viewpoint,
            span=scene.x.high - scene.x.low,
            lines=[path.round(4).tolist() for one in layers if isinstance(one, Lines) for path in separated(one.xy)],
            spheres=[(xy.tolist(), one.radius) for one in layers if isinstance(one, Circles) for xy in one.xy],
            labels=[(label.text, xy.tolist()) for label, xy in labels],
            points=points.xy.round(4).tolist(),
            fills=[points.style.palette[ink] for ink in points.inks],
            size=points.size,
            edge=points.style.edge,
            font=scene.theme.font_size,
            line=scene.theme.line,
            text=scene.theme.text,
        )
