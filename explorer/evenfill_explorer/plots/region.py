"""Live plots of runs in a region: one alone, or several with linked selection."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import evenfill as ef
from evenfill.scenes.choices import Choices
from evenfill.scenes.designs import scene_of
from evenfill.scenes.scene import Scene
from evenfill.scenes.theme import Theme
from evenfill_explorer.plots.backends.live import LiveFigure, point_columns, points_source
from evenfill_explorer.plots.panes import Picking, framed, key_entries
from evenfill_explorer.widgets.components import Key, Note
from evenfill_explorer.widgets.layout import box, restyle
from evenfill_explorer.widgets.save_buttons import SaveButtons
from evenfill_explorer.wording import counted, sentence


def titled_scene(design: ef.Design, choices: Choices, title: str) -> Scene:
    about = sentence(design) if design.recipe.portable else f"{counted(design.n, 'run')}."
    return replace(scene_of(design, choices), title=title, about=about)


class RegionPlot:
    """A `LiveFigure`, made with these options, between its title and its key."""

    def __init__(self, tag: str = "", *, axes: bool = True, **options: Any) -> None:
        self.live, self._has_axes = LiveFigure(tag, **options), axes
        self.live.create_areas("ground", "cells", "outline", "gap")
        self.live.figure.axis.visible = axes
        self._title = Note(kind="caption", css_classes=["indented"] if axes else [])
        self._frame = framed(self.live.figure, "square")
        self._key: Key | None = None
        self.layout = box("plot" if axes else "plot bare", self._title, self._frame, SaveButtons(self.live.shown))

    def show(self, scene: Scene) -> None:
        if len((source := self.live.points.data_source).data["tip"]) != len(scene.runs.xy):
            source.selected.indices = []
        axes = self._has_axes and not scene.theme.slide_type  # in a slide's type they would take a third of the plot
        self._set_borders(scene.theme, axes=axes)
        self.live.show(scene if axes else replace(scene, axes=False))
        self._title.css_classes = ["note", "indented"] if axes else ["note"]
        self._title.say(scene.title)
        restyle(self._frame, "flat" if scene.is_flat else "square")
        if scene.legend and self._key is None:  # made late, to keep the first load small
            self._key = Key()
            self.layout.append(self._key)
        if self._key is not None:
            self._key.fill(key_entries(scene.legend))

    def _set_borders(self, theme: Theme, *, axes: bool) -> None:
        # Equal sums of the borders in x and y keep the frame square in a square box.
        wide, narrow = (round(46 * theme.scale + 12), 6) if axes else (4, 4)
        borders = {"left": wide, "bottom": wide, "top": narrow, "right": narrow}
        self.live.figure.update(**{f"min_border_{side}": width for side, width in borders.items()})


class LinkedPlots:
    """Plots of the same runs, by name. A run that is hovered over or selected in one is marked in all."""

    def __init__(self, *names: str, on_pick: Callable[[int | None], object] | None = None, **options: Any) -> None:
        self._source, self._options, self._plots = points_source(), options, dict[str, RegionPlot]()
        self.layouts, self.picking = [*map(self.layout, names)], Picking(self._source, on_pick)

    def layout(self, name: str) -> Any:
        """Of the plot of that name, which is made if it is new."""
        if name not in self._plots:
            self._plots[name] = RegionPlot(name, column=name, source=self._source, **self._options)
            if not len(self._source.data["tip"]):  # else the next `show` brings its columns
                self._source.data = point_columns(None, **dict.fromkeys(self._plots, np.empty((0, 2))))
        return self._plots[name].layout

    def show(self, scenes: Mapping[str, Scene]) -> None:
        """A plot that has no scene is hidden. All have the hover texts of the first."""
        runs = next(iter(scenes.values())).runs
        for name, plot in self._plots.items():
            plot.layout.visible = name in scenes
            if name in scenes:
                plot.show(replace(scenes[name], points=replace(runs, xy=scenes[name].runs.xy)))
        hidden = np.full_like(runs.xy, np.nan)
        positions = {name: scenes[name].runs.xy if name in scenes else hidden for name in self._plots}
        self._source.data = point_columns(runs, **positions)
