"""Two to four designs at full size, on axes that move together, each above its scores."""

from typing import Any

from bokeh import models

import evenfill as ef
from evenfill.scenes.choices import Choices
from evenfill.scenes.scene import Scene
from evenfill_explorer.plots.region import RegionPlot, titled_scene
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.axes import AxisMenus
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.views.score_rows import score_cell
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import box, button, restyle
from evenfill_explorer.wording import WAITING, is_projected

MOST_RIVALS = 4
_HOW = "Drag a plot to move them all, and hold Shift while you scroll to zoom. ★ is the best of these."


class HeadToHead(View):
    watches = ("x", "y", *THEME_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._entries, self._names = list[ef.Entry](), list[str]()
        self._plots, self._tables, self._ranges = list[RegionPlot](), list[Table](), list[tuple[Any, Any]]()
        self._row, self._hint = box("grid rivals"), Note(kind="hint", css_classes=["grow", "controls"])
        self._projected = Note(kind="hint")
        actions = (
            box("short axes controls", self.part(AxisMenus(visit))),
            button("Reset the view", self._reset, "slim"),
            button("Clear", self.setter(versus=""), "slim"),
        )
        self.layout = box(
            "card stack",
            box("row middle", Note("Head to head", "heading", sizing_mode=None), self._hint, *actions),
            self._row,
            self._projected,
            visible=False,
        )

    def fill(self, entries: list[ef.Entry], names: list[str]) -> None:
        self._entries, self._names = entries, names
        self.refresh()

    def _add_plot(self) -> None:
        plot, table = RegionPlot(f"rival{len(self._plots)}", level="glyph"), Table()  # clipped, as it is dragged
        zoom = models.WheelZoomTool(modifiers={"shift": True}, zoom_on_axis=False)
        plot.live.figure.add_tools(pan := models.PanTool(), zoom)
        plot.live.figure.toolbar.update(active_drag=pan, active_scroll=zoom)
        self._plots, self._tables = [*self._plots, plot], [*self._tables, table]
        self._ranges.append((plot.live.figure.x_range, plot.live.figure.y_range))
        self._row.objects = [*self._row.objects, box("tight", plot.layout, table)]

    def _reset(self) -> None:
        for plot in self._plots:
            plot.live.reset_range()

    def refresh(self) -> None:
        entries, theme = self._entries, self.theme
        designs = [entry.design for entry in entries if entry.design]
        self.layout.visible, self._row.visible = bool(designs), len(designs) > 1
        hidden = len(designs) > 1 and any(map(is_projected, designs))
        self._projected.say("These are projections on two factors, and the scores are of all." if hidden else "")
        if len(designs) < 2:
            self.forget("draw")
            self._hint.say("Tick another design to set beside this one.")
            return
        while len(self._plots) < len(designs):
            self._add_plot()
        restyle(self._row, f"grid rivals of-{len(designs)}")
        for at, column in enumerate(self._row.objects):
            column.visible = at < len(designs)
        self._fill_scores(designs)
        choices = [Choices(theme, axes=self.settings.shown_axes(one.k), layers=("cells", "gap")) for one in designs]
        labels = [entry.label for entry in entries]

        def work(task: Task) -> list[Scene]:
            return list(map(titled_scene, designs, choices, labels))

        def draw(scenes: list[Scene]) -> None:
            spans = [(scene.x.low, scene.x.high, scene.y.low, scene.y.high) for scene in scenes]
            for plot, scene, span in zip(self._plots, scenes, spans):
                plot.live.figure.x_range, plot.live.figure.y_range = self._ranges[spans.index(span)]
                plot.show(scene)
            self._reset()
            self._hint.say(_HOW)

        if self.compute("draw", ([d.recipe for d in designs], labels, choices), work, draw):
            self._hint.say("Drawing…")

    def _fill_scores(self, designs: list[ef.Design]) -> None:
        alike = len({(design.recipe.design_count, design.k, design.recipe.region) for design in designs}) == 1
        best = {name: ef.best_entries(self._entries, name) for name in self._names}
        for at, (table, entry) in enumerate(zip(self._tables, self._entries)):
            rows: list[list[Any]] = [
                [
                    ef.CRITERIA[name].label,
                    score_cell(entry.scores[name], best=alike and best[name][at]) if name in entry.scores else WAITING,
                ]
                for name in self._names
            ]
            table.fill(f"Scores of {entry.label}", ["Criterion", {"text": "Value", "style": "figure"}], rows)
