"""The list of runs in real units, and the code that rebuilds them."""

from typing import Any

import evenfill as ef
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.views.run_rows import run_rows
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import box, card
from evenfill_explorer.wording import marked, sentence


class RunsCard(View):
    watches = ("picture", "order_seed")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._n, self._reveals, self._order = 0, 0, list[int]()
        visit.watch("picked", self._mark)
        self._about, self._notes, self._problem = Note(), Note(kind="result"), Note(kind="problem")
        self._table = Table(self._pick, styles={"--rows": "max(16em, 100dvh - 440px)"})
        self._python, self._command = Note(kind="code"), Note(kind="code")
        self._needs_file = Note("This design rests on your own points, so download the project file first.", "hint")
        self._about.say("The design is still being made.")
        self._code = card(
            "Rebuild it",
            self._needs_file,
            Note("In Python, after import evenfill as ef", "label"),
            self._python,
            Note("In a terminal", "label"),
            self._command,
            kind="close not-on-phones",
        )
        runs = card("Runs", self._about, self._notes, self._problem, self._table)
        self.layout = box("stack", runs, self._code)
        self._code.visible = False

    def _pick(self, message: dict[str, Any]) -> None:
        if message.get("pick") in range(len(self._order)):
            self.visit.findings.picked = self._order[message["pick"]]

    def _mark(self, *_: object) -> None:
        picked = self.visit.findings.picked
        self._table.selected = self._order.index(picked) if picked in self._order else -1

    def refresh(self) -> None:
        visit = self.visit
        if self.current.design is None or self.current.building:
            return
        project = visit.project()
        self._code.visible = True
        first = ef.default_criterion(project.design.space or "cube", project.design.recipe.purpose)
        self._needs_file.visible = not project.design.recipe.portable
        self._python.say(ef.python_line(project.design.recipe))
        self._command.say(ef.command_line(project.design.recipe))

        def work(task: Task) -> dict[str, ef.Score]:
            sheet = project.sheet()
            task.send(self._fill, sheet, *run_rows(sheet, "real", 6 if sheet.design.region.is_unit else 15))
            return ef.score(sheet.actual, (first, "rmsd", "mindist"), progress=task.progress)

        def add_scores(scores: dict[str, ef.Score]) -> None:
            figures = ", ".join(f"{ef.CRITERIA[name].label} {marked(score)}" for name, score in scores.items())
            self._about.say(f"{sentence(project.design)} {figures}.")

        self.compute("sheet", (self.current.picture, project.order_seed), work, add_scores, failed=self._refuse)

    def _fill(self, sheet: ef.RunSheet, columns: list[dict[str, str]], rows: list[list[Any]]) -> None:
        design = sheet.design
        cut_short = f"The first {len(rows):,} runs are listed; the files hold all {design.n:,}."
        notes = sheet.notes if design.recipe.method == "given" else (*sheet.notes, *design.notes)
        if design.outside.any():
            marks = [{"text": "outside", "style": "tag"} if out else "" for out in design.outside[sheet.runs.order]]
            columns, rows = [{"text": ""}, *columns], [[mark, *row] for mark, row in zip(marks, rows)]
        self._reveals += bool(design.recipe.kept and design.recipe.kept.run_count == self._n)
        self._n = design.n
        self._about.say(sentence(design))
        self._notes.say(*notes, cut_short if len(rows) < design.n else "")
        self._problem.say()
        self._table.fill(
            "Runs",
            columns,
            rows,
            marked=sheet.runs.first_new,
            reveals=self._reveals,
            ruled=sheet.runs.batch_starts,
            pickable=bool(design.done.any()),
        )
        self._order = sheet.runs.order.tolist()
        self._mark()

    def _refuse(self, error: ef.DesignError) -> None:
        self._problem.say(str(error))
        self._notes.say()
        self._table.fill("Runs", [], [])
