"""The picture beside the editor: two factors in real units, or a mixture's triangle."""

from dataclasses import replace

from evenfill.geometry.pictures.feasible import FactorPlane, project_feasible
from evenfill.scenes.choices import Choices
from evenfill.scenes.designs import scenes_of
from evenfill.scenes.scene import Scene
from evenfill.spaces.regions.feasible import region_of
from evenfill_explorer.plots.panes import Picking
from evenfill_explorer.plots.region import RegionPlot
from evenfill_explorer.plots.results import zoom_layer
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.axes import AxisMenus
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.views.result_colours import ResultColours
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import bound, box, check, restyle
from evenfill_explorer.wording import sentence


class PlanPlot(View):
    watches = ("picture", "problem", "experiment", "x", "y", "cells", "result", "aim", *THEME_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._plot, self._about = RegionPlot("plan"), Note(kind="hint")
        self._picking = Picking(self._plot.live.points.data_source, lambda run: setattr(visit.findings, "picked", run))
        visit.watch("picked", lambda event: self._picking.mark(event.new))
        self._frame = box("tight plan-stage", self._plot.layout)
        self._cells = bound(check("Cells"), self.settings, "cells")
        choices = box("row", box("grow", self.part(AxisMenus(visit))), self._cells)
        results = ResultColours(visit)
        self.layout = box("card tight", self._frame, results.key, choices, self.part(results), self._about)

    def refresh(self) -> None:
        picture, settings = self.current.picture, self.settings
        restyle(self._frame, "tight plan-stage stale" if self.current.fault else "tight plan-stage")
        if picture is None:
            return
        design, layers = picture.design, ("cells",) if settings.cells else ()
        choices = Choices(self.theme, axes=settings.shown_axes(design.k), layers=layers, result=settings.result)

        aim = self.visit.findings.aim if settings.tab == "sheet" and self.visit.findings.where else None
        fits = aim and aim.zoom.space.factors == design.factors and design.recipe.domain == "cube" and design.k > 1
        zoom = aim.zoom if aim and fits else None

        def draw(scene: Scene) -> None:
            self._plot.show(replace(scene, about=sentence(design)))
            self._cells.visible = (
                not design.space or project_feasible(design, (choices.axes[0], choices.axes[1])).plane.has_cells
            )
            across, up = scene.runs.xy.T
            beyond = (across < scene.x.low) | (across > scene.x.high) | (up < scene.y.low) | (up > scene.y.high)
            marks = {
                "Larger marks are added runs.": design.added,
                "Dashes mark where the new runs go.": zoom,
                "Rings mark old runs outside.": design.outside.any(),
                "Some lie beyond the plot.": design.outside.any() and beyond.any(),
            }
            self._about.say(" ".join([scene.hint, *(words for words, shown in marks.items() if shown)]))

        def work(task: Task) -> Scene:
            (scene,) = scenes_of(design, choices, None if design.space else picture.sheet).values()
            if zoom is None:
                return scene
            axes = (min(choices.axes[0], design.k - 1), min(choices.axes[1], design.k - 1))
            plane = (
                project_feasible(design, axes).plane
                if design.space
                else FactorPlane(region_of(zoom.space), axes, triangle=False)
            )
            return scene.with_layers(zoom_layer(zoom, plane, choices.theme, 0.08))

        self.compute("draw", (design, picture.sheet, choices, zoom), work, draw)
