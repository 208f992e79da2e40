"""The published studies, recomputed beside their printed figures."""

from typing import Any

import evenfill as ef
from evenfill_explorer.jobs import Task
from evenfill_explorer.lessons.base import Page
from evenfill_explorer.plots.charts import curves_chart
from evenfill_explorer.plots.region import ChartPane
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import LOOK
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import bound, box, button, menu, quietly, segments
from evenfill_explorer.wording import MARKS_EXPLAINED, study_cell

# A class shares each study: there are four in all, and they hold nothing of a visitor's.
_finished: dict[tuple[str, str], ef.Study] = {}


class StudyPage(Page):
    name: str
    has_probes = False
    watches = ("probes", "table", *LOOK)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._credit, self._explanation = Note(kind="hint"), Note(kind="prose")
        self._tables = menu("Table", {}, lambda place: setattr(self.settings, "table", place))
        probes = bound(
            segments({"Uniform probes (true values)": "uniform", "4-ball probes (as printed)": "4-ball"}),
            self.settings,
            "probes",
        )
        self._table, self._chart = Table(), ChartPane("wide")
        self._again = button("Recompute", self._restart, "primary", visible=False)
        choices = box("grid halves ends", self._tables, *[probes] * self.has_probes)
        self._results = box(
            "card stack", choices, self._chart.layout, self._table, Note(MARKS_EXPLAINED, "hint"), visible=False
        )
        self.layout = box(
            "stack",
            box("card tight", Note(self.title, "title"), self._credit, self._explanation, self._again),
            self._results,
        )

    def _restart(self) -> None:
        self.forget("study")
        self.invalidate()

    def refresh(self) -> None:
        super().refresh()
        options = {"probes": self.settings.probes} if self.has_probes else {}
        key = (self.name, options.get("probes", ""))
        if key in _finished:
            self.forget("study")
            self._fill(_finished[key])
            return

        def work(task: Task) -> None:
            _finished[key] = ef.reproduce(self.name, progress=task.progress, **options)

        if self.compute("study", key, work, self.invalidate, on_stop=lambda: self._halt("Stopped."), failed=self._halt):
            self._explanation.say("Recomputing every figure of the study…")
            self._results.visible = self._again.visible = False

    def _halt(self, reason: object) -> None:
        self._explanation.say(str(reason))
        self._again.visible = True

    def _fill(self, study: ef.Study) -> None:
        place, skin = min(self.settings.table, len(study.tables)), self.skin
        table = study.tables[place - 1]
        self._credit.say(f"Source: {study.credit}")
        self._explanation.say(*study.explanation)
        quietly(self._tables, options={other.title: at for at, other in enumerate(study.tables, 1)}, value=place)
        worded = [all(isinstance(cell, str) for cell in column) for column in zip(*table.rows)]
        columns = [
            {"text": text, "style": "wraps" if words else "figure wraps"} for text, words in zip(table.header, worded)
        ]
        cells: list[list[Any]] = [
            [{"text": (text := study_cell(cell)), "style": "prose" * (len(text) > 30)} for cell in row]
            for row in table.rows
        ]
        self._table.fill(table.title, columns, cells)
        self._results.visible, self._again.visible, self._chart.layout.visible = True, False, table.curves
        if table.curves:
            across, *values = (
                [None if cell is None else float(cell) for cell in column] for column in zip(*table.rows)
            )
            curves, sizes = dict(zip(table.header[1:], values)), [size or 0 for size in across]
            self.compute(
                "chart",
                (table.title, skin),
                lambda task: curves_chart(sizes, curves, ("Runs N", "CD²"), skin, logx=False),
                self._chart.show,
            )


class BallStudy(StudyPage):
    name, title, has_probes = "ball", "Uniform designs in the ball", True


class CuttingStudy(StudyPage):
    name, title = "cutting", "The cutting method"


class LatinizationStudy(StudyPage):
    name, title = "latinization", "Latinization and CVT"
