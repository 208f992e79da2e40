"""The picture of a trial: the true function, and two designs' models of it with their errors."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import evenfill as ef
from evenfill.scenes.choices import Choices
from evenfill.scenes.model_maps import model_scenes
from evenfill.scenes.scene import Scene
from evenfill.surrogates.maps import model_maps, typical
from evenfill.surrogates.responses import Response
from evenfill_explorer.plots.region import RegionPlot
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.views.lineup import Row
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import box, card, menu, quietly

_HIDDEN = " The two factors shown matter most, and the pictures are averaged over the others."


class ModelPicture(View):
    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._plots, self._scales = list[RegionPlot](), [Note(kind="scale", css_classes=["controls"]) for _ in range(3)]
        self._menus = [menu(label, {}, partial(self._choose, at)) for at, label in enumerate(("Design", "Beside"))]
        # A saved page has no menus, and shows these instead.
        self._names = [Note(kind="heading", css_classes=["only-saved"]) for _ in self._menus]
        self._about, self._function, self._row = Note(kind="hint"), Note(), box("grid models")
        self.layout = card("What each design would learn", self._about, self._row)
        self.layout.visible = False
        self._chosen: dict[int, str] = {}
        self._given: tuple[Sequence[Row], Sequence[Row], Sequence[Response]] | None = None

    def _choose(self, side: int, label: str) -> None:
        self._chosen[side] = label
        self.refresh()

    def fill(self, rows: Sequence[Row], usual: Sequence[Row], responses: Sequence[Response]) -> None:
        """`usual` are the two designs that are shown until the visitor picks others."""
        where = responses[0].where
        has_a_plane = where.region.dimension(len(where.columns)) > 1
        self._given = (rows, usual, responses) if has_a_plane and len(usual) == 2 else None
        self.refresh()

    def _make_plots(self) -> None:
        self._plots = [RegionPlot(f"model{at}", axes=False) for at in range(5)]
        truth, *plots = (plot.layout for plot in self._plots)
        sides = (
            box(
                "tight",
                self._menus[at],
                self._names[at],
                box("grid halves abreast", *plots[2 * at : 2 * at + 2]),
                self._scales[at + 1],
            )
            for at in range(2)
        )
        self._row.objects = [box("tight", self._function, truth, self._scales[0]), *sides]

    def refresh(self) -> None:
        self.layout.visible = self._given is not None
        if self._given is None:
            self.forget("maps")
            return
        (rows, usual, responses), theme = self._given, self.theme
        offered = {row.label: row for row in rows if row.competes and row.evidence and row.evidence.trial}
        pair = [offered.get(self._chosen.get(side, ""), row) for side, row in enumerate(usual)]
        designs = [row.design for row in pair if row.design]
        response = typical(responses, *(row.evidence.trial for row in pair if row.evidence and row.evidence.trial))
        for widget, row in zip(self._menus, pair):
            quietly(widget, options={label: label for label in offered}, value=row.label)

        def work(task: Task) -> tuple[list[Scene], tuple[int, int]]:
            maps = model_maps(designs, response, partial(task.progress, ef.Progress(0.5, "Drawing the models")))
            return model_scenes(designs, maps, Choices(theme, factors=response.where.factors)), maps.axes

        def draw(found: tuple[list[Scene], tuple[int, int]]) -> None:
            scenes, (across, up) = found[0], (response.where.factors[axis].name for axis in found[1])
            if not self._plots:
                self._make_plots()
            name = response.named.label if response.named else response.label
            for plot, scene, row in zip(self._plots, scenes, (None, pair[0], pair[0], pair[1], pair[1])):
                plot.show(replace(scene, about=f"{row.label}, on {name}" if row else name))
            for scale, scene, word in zip(self._scales, scenes[::2], ("result", "error", "error")):
                scale.say(scene.notes[0].ends[0], word, scene.notes[0].ends[1])
                scale.shade(scene.notes[0].colours)
            for note, row in zip(self._names, pair):
                note.say(row.label)
            self._function.say(f"On “{name}”")
            hidden = designs[0].region.dimension(len(response.where.columns)) > 2
            axes = f" Across is {across}, and up is {up}." if scenes[0].axes else ""
            self._about.say(f"One of the trials, with the runs as dots.{axes}{_HIDDEN if hidden else ''}")

        key = ([design.recipe for design in designs], response.where, response.label, theme)
        self.compute("maps", key, work, draw)
