"""The picture beside a plan's form: two factors in real units, or a mixture's triangle."""

from dataclasses import replace

from evenfill.scenes.choices import Choices
from evenfill.scenes.designs import scene_of
from evenfill.scenes.scene import Scene
from evenfill_explorer.plots.region import RegionPlot
from evenfill_explorer.state import Visit
from evenfill_explorer.views.axes import AxisMenus
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.views.results import ResultColours
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import bound, box, check, restyle
from evenfill_explorer.wording import sentence


class PlanPlot(View):
    watches = ("picture", "problem", "plan", "x", "y", "cells", "result", *THEME_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._plot, self._about = RegionPlot("plan"), Note(kind="hint")
        self._frame = box("tight plan-stage", self._plot.layout)
        choices = box("row", box("grow", self.part(AxisMenus(visit))), bound(check("Cells"), self.settings, "cells"))
        results = ResultColours(visit)
        self.layout = box("card tight", self._frame, results.key, choices, self.part(results), self._about)

    def refresh(self) -> None:
        picture, settings = self.current.picture, self.settings
        restyle(self._frame, "tight plan-stage stale" if self.visit.planner.problem else "tight plan-stage")
        if picture is None or picture.design.space is None:
            return
        design, layers = picture.design, ("cells",) if settings.cells else ()
        choices = Choices(self.theme, axes=settings.shown_axes(design.k), layers=layers, result=settings.result)

        def draw(scene: Scene) -> None:
            self._plot.show(replace(scene, about=sentence(design)))
            self._about.say(f"{scene.hint} Larger marks are added runs." if design.added else scene.hint)

        self.compute("draw", (design, choices), lambda task: scene_of(design, choices), draw)
