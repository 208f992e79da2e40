"""The Run sheet tab: the runs in real units, and the ways to take them away or add to them."""

from functools import partial

import evenfill as ef
from evenfill.files.write.formats import not_kept
from evenfill.methods.derived.augmented import INTO
from evenfill_explorer.plots import PLOT_FORMATS
from evenfill_explorer.plots.files import plot_bytes
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.views.factors import FactorsCard
from evenfill_explorer.views.importing import ImportCard, TableCard
from evenfill_explorer.views.run_rows import run_rows
from evenfill_explorer.views.saving import design_page_button
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import bound, box, button, card, check, menu, quietly, text_field
from evenfill_explorer.wording import marked, sentence

_BUTTONS = {"xlsx": "Excel", "csv": "CSV", "csv-semicolon": "CSV with ; and ,", "json": "Project file"}
_ABOUT_INTO = {
    "gaps": "The old runs stay where they are, and the new ones go into the gaps.",
    "slices": "The old runs stay. The new ones cover each factor alone evenly, and may land near old ones.",
    "free": "The old runs stay. The new ones go wherever the chosen criterion is best. A few may not lower it.",
}


class SheetView(View):
    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        left = box("stack", self.part(TableCard(visit)), self.part(FactorsCard(visit)), self.part(RunsCard(visit)))
        right = box("stack", self.part(ExportCard(visit)), self.part(AugmentCard(visit)), self.part(ImportCard(visit)))
        self.layout = box("grid sheet folds", left, right)


class RunsCard(View):
    watches = ("picture", "units", "order_seed")

    def __init__(self, visit: Visit, *, with_code: bool = True) -> None:
        super().__init__(visit)
        self._about, self._notes, self._problem = Note(), Note(kind="result"), Note(kind="problem")
        self._table = Table(styles={"--rows": "max(16em, 100dvh - 440px)"})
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
            kind="close",
        )
        runs = card("Runs", self._about, self._notes, self._problem, self._table)
        self.layout = box("stack", runs, self._code) if with_code else box("stack", runs)
        self._code.visible = False

    def refresh(self) -> None:
        visit = self.visit
        if self.current.design is None or self.current.building:
            return
        project = visit.project()
        self._code.visible = True
        first = ef.default_criterion(project.design.space or "cube")
        self._needs_file.visible = not project.design.recipe.portable
        self._python.say(ef.python_line(project.design.recipe))
        self._command.say(ef.command_line(project.design.recipe))

        def work(task: Task) -> dict[str, ef.Score]:
            sheet = project.sheet()
            task.send(self._fill, sheet, *run_rows(sheet, project.units, 6 if sheet.design.region.is_unit else 15))
            return ef.score(sheet.actual, (first, "rmsd", "mindist"), progress=task.progress)

        def add_scores(scores: dict[str, ef.Score]) -> None:
            figures = ", ".join(f"{ef.CRITERIA[name].label} {marked(score)}" for name, score in scores.items())
            self._about.say(f"{sentence(project.design)} {figures}.")

        self.compute(
            "sheet", (self.current.picture, project.units, project.order_seed), work, add_scores, failed=self._refuse
        )

    def _fill(self, sheet: ef.RunSheet, columns: list[dict[str, str]], rows: list[list[str]]) -> None:
        design = sheet.design
        cut_short = f"The first {len(rows):,} runs are listed; the files hold all {design.n:,}."
        notes = sheet.notes if design.recipe.method == "given" else (*sheet.notes, *design.notes)
        self._about.say(sentence(design))
        self._notes.say(*notes, cut_short if len(rows) < design.n else "")
        self._problem.say()
        self._table.fill("Runs", columns, rows, marked=sheet.runs.first_new)

    def _refuse(self, error: ef.DesignError) -> None:
        self._problem.say(str(error))
        self._notes.say()
        self._table.fill("Runs", [], [])


class ExportCard(View):
    watches = ("order_seed", "responses", "picture", "units")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._problem, self._kept = Note(kind="problem"), Note(kind="hint")
        units = bound(menu("Numbers as", {label: name for name, label in ef.UNITS.items()}), visit.experiment, "units")
        self._responses = text_field(
            "Response columns in Excel", self._set_responses, placeholder="Yield, Purity", max_length=2000
        )
        self._shuffle = check(
            "Randomise the run order", lambda on: setattr(visit.experiment, "order_seed", 1 if on else None)
        )
        self._again = button(
            "Shuffle again",
            lambda: setattr(visit.experiment, "order_seed", (visit.experiment.order_seed or 0) + 1),
            "slim",
        )
        files = [
            button(label, partial(self._save, name), "primary" if name == "xlsx" else "")
            for name, label in _BUTTONS.items()
        ]
        plots = [button(f"Plots as {name.upper()}", partial(self._save_plots, name)) for name in PLOT_FORMATS]
        plots.append(design_page_button(self, ""))
        choices = box("row nowrap thirds", units, self._responses)
        self.layout = card(
            "Download",
            choices,
            box("row middle", self._shuffle, self._again),
            box("row", *files, *plots),
            self._kept,
            self._problem,
        )

    def refresh(self) -> None:
        quietly(self._shuffle, value=self.visit.experiment.order_seed is not None)
        quietly(self._responses, value=", ".join(self.visit.experiment.responses))
        self._again.visible = self.visit.experiment.order_seed is not None
        design = self.current.design
        if design is None or design.table is None:
            self.forget("kept")
            self._kept.say()
        elif not self.current.building:
            project = self.visit.project()
            kept = (
                "Excel gives a copy of your workbook under a new name."
                if design.table.workbook
                else "Every file holds your whole table."
            )

            def work(task: Task) -> list[str]:
                return [kept, *dict.fromkeys([*not_kept(project, "xlsx"), *not_kept(project, "csv")])]

            key = (self.current.picture, project.units, project.order_seed)
            self.compute(
                "kept", key, work, lambda notes: self._kept.say(" ".join(notes)), failed=lambda _: self._kept.say()
            )

    def _set_responses(self, text: str) -> None:
        self.visit.experiment.responses = tuple(filter(None, map(str.strip, text.split(","))))

    def _refuse(self, error: ef.DesignError) -> None:
        self._problem.say(str(error))

    def _save(self, file_format: str) -> None:
        self._problem.say()
        self.visit.downloads.export(file_format, self._refuse)

    def _save_plots(self, file_format: str) -> None:
        self._problem.say()
        if self.current.design and not self.visit.downloads.hold(partial(self._save_plots, file_format)):
            project = self.visit.project()
            self.visit.downloads.save(
                f"evenfill-plots.{file_format}",
                lambda task: plot_bytes(project.sheet(), file_format, self.settings),
                self._refuse,
            )


class AugmentCard(View):
    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._extra = self.remembered("extra", text_field("New runs", value="5", max_length=30))
        self._problem = Note(kind="problem")
        hint = Note(_ABOUT_INTO["gaps"], "hint")
        self._into = menu(INTO.label, INTO.choices, lambda into: hint.say(_ABOUT_INTO[into]))
        choices = box("row nowrap", box("short", self._extra), box("grow", self._into), button("Add runs", self._add))
        self.layout = card("Add runs", choices, hint, self._problem, kind="close")

    def _add(self) -> None:
        try:
            self.current.augment(self._extra.value, self._into.value)
        except ef.DesignError as error:
            self._problem.say(str(error))
        else:
            self._problem.say()
            self.visit.drafts.write("extra", "")
