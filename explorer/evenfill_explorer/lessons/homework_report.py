"""The end of the homework: the truth, the score beside those of simple strategies, and the report to hand in."""

import re
from typing import Any

import numpy as np

from evenfill.scenes.markup import tag
from evenfill.studies.homework import FORMAT, Attempt
from evenfill.studies.strategies import REPEATS, strategy_scores
from evenfill_explorer.plots.backends.snapshots import Snapshot, snapshot
from evenfill_explorer.plots.backends.web_page import web_page
from evenfill_explorer.plots.processes import truth_scene
from evenfill_explorer.plots.region import RegionPlot
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import box, button
from evenfill_explorer.wording import counted

_ABOUT_SCORES = (
    "A score is the true result on a scale from 0, at the worst, to 100, at the best. Each strategy had the same "
    f"process and budget; its score is an estimate, the mean of {REPEATS} tries."
)


def fill_runs(table: Table, attempt: Attempt, **options: Any) -> None:
    """The result comes first, where a phone shows it."""
    (run, *factors, result), rows = attempt.table()
    columns = [{"text": text, "style": "figure wraps"} for text in (run, result, *factors)]
    cells = [[{"text": f"{value:g}", "sort": value} for value in (row[0], row[-1], *row[1:-1])] for row in rows]
    if cells:
        cells[int(attempt.results.argmax())][1]["style"] = "best"
    table.fill("Your runs", columns, cells, **options)


class Reveal(View):
    watches = ("homework", "texts", *THEME_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._heading, self._verdict = Note(kind="heading"), Note(kind="result")
        self._scores, self._settings, self._plot, self._about = Table(), Table(), RegionPlot("truth"), Note(kind="hint")
        saving = box(
            "row middle controls",
            button("Save my report", self._save, "primary"),
            Note("Send that file to your lecturer.", css_classes=["grow"]),
        )
        tables = box("stack", self._scores, Note(_ABOUT_SCORES, "hint"), self._settings)
        both = box("grid reveal", tables, box("tight", self._plot.layout, self._about))
        self.layout = box("card stack", self._heading, self._verdict, saving, both, visible=False)

    def refresh(self) -> None:
        attempt, theme = self.visit.homework.attempt, self.theme
        self.layout.visible = attempt is not None and attempt.answer is not None
        if attempt is None or attempt.answer is None:
            self.forget("scores")
            return

        def work(task: Task) -> dict[str, float]:
            return strategy_scores(attempt.variant, attempt.assignment.budget, task.progress)

        if self.compute("scores", (attempt, theme), work, lambda found: self._compare(attempt, found)):
            self._compare(attempt, {})
            self._plot.show(truth_scene(attempt, theme))
            self._describe(attempt)

    def _describe(self, attempt: Attempt) -> None:
        process, variant = attempt.process, attempt.variant
        both = np.array([attempt.answer, variant.optimum])
        yours, most = truth = variant.truth(both).round(process.decimals)
        used = f"{counted(len(attempt.runs), 'run')} in {counted(len(attempt.rounds), 'round')}"
        self._heading.say(f"{attempt.student}: {attempt.assignment}")
        self._verdict.say(
            f"Your score is {attempt.score:.1f} of 100, from {used}. Your settings truly give {yours:g} "
            f"{process.unit}, and the best give {most:g} {process.unit}."
        )
        headings = [
            *(factor.heading for factor in process.factors),
            f"True {process.result.lower()[:1]}{process.result[1:]}",
        ]
        rows = [[name, *map("{:g}".format, pair)] for name, pair in zip(headings, [*both.T, truth])]
        self._settings.fill(
            "The settings", ["", *({"text": t, "style": "figure"} for t in ("Yours", "The best"))], rows
        )
        others = " The others are at their best." if len(process.factors) > 2 else ""
        self._about.say(f"The two factors that matter most.{others} Brighter is higher, and the star is your answer.")

    def _compare(self, attempt: Attempt, strategies: dict[str, float]) -> None:
        def row(name: str, score: float) -> list[Any]:
            own = name == "You"
            return [
                {"text": name, "style": "strong" if own else "names"},
                {"text": f"{score:.1f}" if own else f"≈ {score:.0f}", "share": score / 100},
            ]

        ranked = sorted({"You": attempt.score, **strategies}.items(), key=lambda entry: -entry[1])
        self._scores.fill("The scores", ["Strategy", "Score"], [row(*entry) for entry in ranked])

    def _save(self) -> None:
        def save() -> None:
            if not (attempt := self.visit.homework.attempt):
                return
            fill_runs(runs := Table(), attempt)
            shown, theme = snapshot(Note("The hidden process", "title"), self.layout), self.settings.theme
            listing = tag("details", tag("summary", "All the runs"), snapshot(runs).markup, class_="card")
            record = tag("script", attempt.to_text(), type="application/json", id=FORMAT)
            page = web_page(
                f"Homework of {attempt.student}",
                Snapshot(shown.markup + listing, shown.tips),
                theme,
                below=lambda: record,
            )
            name = re.sub(r"\W+", "-", attempt.student).strip("-")
            self.visit.downloads.deliver(f"evenfill-homework-{name}.html", lambda task: page)

        self.visit.waiting.for_page("the report", save)
