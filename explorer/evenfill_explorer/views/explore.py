"""The Explore tab: the design, in any of its views, with its scores."""

import threading
from dataclasses import replace
from functools import partial

import evenfill as ef
from evenfill.geometry.pictures.slicing import can_slice
from evenfill.scenes.layers import LAYERS
from evenfill.scenes.scene import Scene
from evenfill_explorer.plots.choices import OPTIONAL_LAYERS, PICTURE_SETTINGS, choices_of
from evenfill_explorer.plots.design import DesignPlots, hint_of, stands_alone, with_subplots
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Picture, Visit
from evenfill_explorer.views.axes import AxisMenus
from evenfill_explorer.views.base import View
from evenfill_explorer.views.making import MakingView
from evenfill_explorer.views.result_colours import ResultColours
from evenfill_explorer.views.saving import design_page_button
from evenfill_explorer.views.scores import ScoreTable
from evenfill_explorer.views.viewpoint import ViewpointControls
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import Fold, bound, box, check, quietly, restyle, segments
from evenfill_explorer.wording import sentence

_KINDS = {"Projection": "projection", "Slice": "slice", "Matrix": "matrix", "3-D": "3d"}
_RARE_LAYERS = ("centroids", "box")
_LIVE_CELLS = 300  # with more runs, a search shows its points alone until it ends
# Until the cell kernel has been loaded or compiled, points do not wait for it.
_cells_are_quick = threading.Event()


class ExploreView(View):
    watches = ("picture", "problem", "frame", "mapped", *PICTURE_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._plots, self._drawn = DesignPlots(partial(setattr, visit, "viewpoint")), self.current.picture
        self._caption, self._words = Note(css_classes=["grow"]), ""
        # With and without the slice: Panel's buttons lose their mark when their options change.
        unsliced = {label: kind for label, kind in _KINDS.items() if kind != "slice"}
        self._kinds = [segments(kinds, partial(setattr, self.settings, "plot")) for kinds in (unsliced, _KINDS)]
        self._scale, self._about = Note(kind="scale"), Note(kind="hint")
        self._checks = {name: bound(check(LAYERS[name].label), self.settings, name) for name in OPTIONAL_LAYERS}
        self._mapped = bound(check(""), self.settings, "mapped")
        self._more = Fold("More", box("tight", *(self._checks[name] for name in _RARE_LAYERS)))
        results = ResultColours(visit)
        aside = box(
            "card stack aside",
            *self._kinds,
            self.part(AxisMenus(visit, with_depth=True)),
            self.part(ViewpointControls(visit, self._plots)),
            self.part(results),
            box("tight", *(one for name, one in self._checks.items() if name not in _RARE_LAYERS), self._mapped),
            self._more.layout,
            box("tight", self._scale, self._about),
            self.part(MakingView(visit)),
        )
        footer = box("row middle", self._caption, design_page_button(self))
        picture = box("card tight", self._plots.layout, results.key, footer)
        self._top = box("grid with-aside paired", picture, aside)
        self.layout = box("stack", self._top, self.part(ScoreTable(visit)))

    def show(self, showing: bool) -> None:
        super().show(showing)
        if showing and self._drawn not in (None, self.current.picture):  # it changed while another tab was open
            restyle(self._plots.layout, "tight stale")

    def refresh(self) -> None:
        picture = Picture(self.current.frame) if self.current.frame and self.current.building else self.current.shown
        if picture is None:
            return
        design, building = picture.actual, self.current.building
        choices = choices_of(self.settings, self.current.request, design.k)
        choices = with_subplots(choices, picture, mapped=self.settings.mapped)
        if building and picture.sheet is None and not picture.problem:
            choices = replace(choices, factors=self.current.factors)  # as they will be at the end
        if building:
            quick = [name for name in choices.layers if name != "box"] if design.n <= _LIVE_CELLS else []
            choices = replace(choices, layers=tuple(quick))
        kind = choices.plot_for(design)
        self._show_controls(design, kind)
        notes = (
            *(() if picture.design.recipe.opened else picture.design.notes[:3]),
            *(picture.sheet.notes if picture.sheet else ()),
            str(picture.problem or ""),
        )
        trying = self.current.frame and building
        about = "The design on trial. Stop keeps the best so far." if trying else sentence(picture.design)
        self._words = " ".join(filter(None, (about, *notes)))
        self._dim()

        layers = {name for name in choices.layers if LAYERS[name].applies(design, kind)}

        def work(task: Task) -> dict[str, Scene]:
            if "box" in layers or (layers and not _cells_are_quick.is_set()):
                task.send(self._show_plots, self._plots.scenes(picture, replace(choices, layers=())))
            scenes = self._plots.scenes(picture, choices)
            if layers - {"box"}:
                _cells_are_quick.set()
            return scenes

        key = (picture.design, picture.sheet, choices)
        if (building and kind == "matrix") or not self.compute("draw", key, work, partial(self._draw, design)):
            self._caption.say(self._words)  # else it comes with its picture

    def _dim(self) -> None:
        restyle(self._plots.layout, "tight stale" if self.current.problem else "tight")

    def _show_controls(self, design: ef.Design, kind: str) -> None:
        """Show only those that mean something for this design and kind of plot."""
        for sliced, widget in enumerate(self._kinds):
            widget.visible = design.k > 2 and sliced == can_slice(design)
            if widget.visible:
                quietly(widget, value=kind)
        for name, widget in self._checks.items():
            widget.visible = LAYERS[name].applies(design, kind)
        self._more.layout.visible = any(self._checks[name].visible for name in _RARE_LAYERS)
        self._more.reveal(any(getattr(self.settings, name) for name in _RARE_LAYERS))
        on_a_line = design.k - design.unit_region.codimension <= 1
        self._checks["gap"].caption = "Largest gap" if on_a_line else LAYERS["gap"].label
        self._mapped.caption = f"Its image in the {'ball' if design.recipe.domain == 'cube' else 'cube'}"
        self._mapped.visible = kind == "projection" and design.region.is_unit and stands_alone(design)

    def _show_plots(self, scenes: dict[str, Scene]) -> None:
        self._plots.show(scenes)
        self._caption.say(self._words)
        restyle(self._top, "grid with-aside paired" if len(scenes) > 1 else "grid with-aside")
        self._drawn = self.current.picture
        self._dim()

    def _draw(self, design: ef.Design, scenes: dict[str, Scene]) -> None:
        self._show_plots(scenes)
        shaded = all(any(one.name == "cells" and one.meaning for one in scene.layers) for scene in scenes.values())
        self._scale.say(*(("½×", "even share", "2×") if shaded else ()))
        self._scale.shade(self.theme.cell_stops)
        self._about.say(hint_of(scenes, design))
