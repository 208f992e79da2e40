"""The published studies, recomputed beside their printed figures."""

from dataclasses import replace
from typing import Any

import evenfill as ef
from evenfill.studies.kept import kept_study
from evenfill_explorer.lessons.base import Page
from evenfill_explorer.plots.backends.snapshots import Snapshot, snapshot
from evenfill_explorer.plots.backends.web_page import web_page
from evenfill_explorer.plots.charts import curves_chart
from evenfill_explorer.plots.panes import ChartPane
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import bound, box, button, card, menu, quietly, segments
from evenfill_explorer.wording import MARKS_EXPLAINED, study_cell

_UNFINISHED = "Recomputing every figure of the study. The tables so far are below, and more are to come…"
_PROBES = {"Uniform probes (true values)": "uniform", "4-ball probes (as printed)": "4-ball"}


class StudyPage(Page):
    name: str
    source: str
    question: str
    terms: tuple[str, ...]
    has_probes = False
    watches = ("probes", *Page.watches)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._credit = Note(kind="hint")
        self._explanation = Note()
        self._finding = Note(kind="result")
        terms = Note(kind="list")
        terms.say(*self.terms)
        self._tables = menu("Table", {}, self._choose)
        self._chosen = self.settings.table if visit.linked_lesson == self.key else 1
        self._study: ef.Study | None = None
        probes = bound(segments(_PROBES), self.settings, "probes")
        self._table, self._chart = Table(), ChartPane("wide")
        self._again = button("Recompute", self._restart, "primary", visible=False)
        choices = box("grid halves ends", self._tables, *([probes] if self.has_probes else []))
        self._results = box(
            "card stack",
            Note("The figures", "heading"),
            self._explanation,
            choices,
            self._chart.layout,
            self._table,
            Note(MARKS_EXPLAINED, "hint"),
            self._credit,
            visible=False,
        )
        title = Note(self.title, "title", css_classes=["page-title"])
        question = box("stack", Note(self.source, "hint"), Note(self.question, "prose"), self._finding)
        words = box("grid halves folds", question, box("tight", Note("Terms", "heading"), terms))
        actions = box("row", self._again, self.save_button(self.key), *self.turning())
        self._head = box("stack", title, box("card stack", words, actions))
        self.layout = box("stack", self._head, self._results)

    def _choose(self, table: int) -> None:
        self._chosen = table
        self.invalidate()

    def _restart(self) -> None:
        self.forget("study")
        self.invalidate()

    @property
    def _options(self) -> dict[str, str]:
        return {"probes": self.settings.probes} if self.has_probes else {}

    def refresh(self) -> None:
        super().refresh()
        self.settings.table, options = self._chosen, self._options
        key = ("study", self.name, *options.values())

        def work(task: Task) -> ef.Study:
            def report(update: ef.Progress) -> None:
                if update.partial:
                    task.send(self._fill, update.partial)
                task.progress(update)

            return task.shared(key, lambda progress: kept_study(self.name, progress, **options), report)

        if self.compute("study", key, work, self._fill, on_stop=lambda: self._halt("Stopped."), failed=self._halt):
            self._finding.say("Recomputing every figure of the study…")
            self._study, self._results.visible, self._again.visible = None, False, False
        elif self._study and not self._again.visible:
            self._fill(self._study)
        elif self._study:
            self._show_table(self._study.tables[min(self._chosen, len(self._study.tables)) - 1])

    def _halt(self, reason: object) -> None:
        self._finding.say(str(reason))
        self._again.visible = True

    def _fill(self, study: ef.Study) -> None:
        self._study, chosen = study, min(self._chosen, len(study.tables))
        self._credit.say(f"Source: {study.credit}")
        self._finding.say(f"What we found: {study.finding}" if study.finding else _UNFINISHED)
        self._explanation.say(*study.explanation)
        quietly(self._tables, options={other.title: at for at, other in enumerate(study.tables, 1)}, value=chosen)
        self._results.visible = True
        self._show_table(study.tables[chosen - 1])

    def _show_table(self, table: ef.StudyTable) -> None:
        worded = [all(isinstance(cell, str) for cell in column) for column in zip(*table.rows)]
        columns = [
            {"text": text, "style": "wraps" if words else "figure wraps"} for text, words in zip(table.header, worded)
        ]
        cells: list[list[Any]] = [
            [{"text": (text := study_cell(cell)), "style": "prose" if len(text) > 30 else ""} for cell in row]
            for row in table.rows
        ]
        self._table.fill(table.title, columns, cells)
        self._chart.layout.visible = table.curves
        if table.curves:
            across, *values = (
                [None if cell is None else float(cell) for cell in column] for column in zip(*table.rows)
            )
            curves, sizes = dict(zip(table.header[1:], values)), [size or 0 for size in across]
            chart = curves_chart(sizes, curves, ("Runs N", "CD²"), self.theme, logx=False)
            self._chart.show(replace(chart, title=table.title))

    def as_web_page(self, progress: ef.ProgressCallback, *, answers: bool = True, links: str = "") -> bytes:
        """With all its tables."""
        self._fill(study := kept_study(self.name, progress, **self._options))
        parts = [
            snapshot(self._head, box("card stack", self._explanation, Note(MARKS_EXPLAINED, "hint"), self._credit))
        ]
        for table in study.tables:
            self._show_table(table)
            parts.append(snapshot(card(table.title, self._chart.layout, self._table)))
        return web_page(self.title, Snapshot("".join(part.markup for part in parts)), self.settings.theme, above=links)


class BallStudy(StudyPage):
    name, title, has_probes = "ball", "Uniform designs in the ball", True
    source = "Laoarun, Borkowski and Budsaba, 2011"
    question = (
        "The question: when a design is built in the cube and mapped to the ball, which construction fills the "
        "ball best?"
    )
    terms = (
        "N is the number of runs, and k that of factors. RMSD, AD and MD are distances to the nearest run (lesson 4).",
        "glp tries every lattice (lesson 2), and pmp only the powers of a primitive root: a number whose powers "
        "reach every usable step.",
        "srs steps by the square roots of primes. Hammersley's set mirrors the digits of each run's number.",
        "Probes are sample places, from which the distances are estimated. The 4-ball is the ball of four factors.",
    )


class CuttingStudy(StudyPage):
    name, title = "cutting", "The cutting method"
    source = "Ma and Fang, 2004"
    question = (
        "The question: can a small design that is cut from one large one be as even as a design built for its own size?"
    )
    terms = (
        "Cutting keeps a strip of a larger parent design, and stretches it (lesson 8).",
        "A lattice steps through the levels by a fixed generator (lesson 2). With a = 63 it is 1, 63, 63², and so on.",
        "CD² is the mean squared misfit between a box's volume and its share of runs. Smaller is better.",
        "10 × 2 means 10 runs of 2 factors. “Ranked along the window” keeps runs in order where a window wraps.",
    )


class LatinizationStudy(StudyPage):
    name, title = "latinization", "Latinization and CVT"
    source = "Saka, Gunzburger and Burkardt, 2007"
    question = "The question: can one design have both even cells and a low discrepancy, if it is Latinized afterwards?"
    terms = (
        "A CVT has each run at its cell's centroid, and so a low energy. Latinizing gives each run its own "
        "slices (lesson 7).",
        "The star discrepancy is the worst misfit between a box's volume and its share of runs (lesson 5).",
        "The four cell measures are the largest gap, MD, and how far cells differ in reach (χ), size (τ) "
        "and shape (det).",
        "LHS is a random Latin design, and IHS one that keeps runs apart. Halton and Hammersley sets are "
        "built from digits.",
    )
