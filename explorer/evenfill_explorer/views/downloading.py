"""The buttons that hand over the run sheet, beside every setting that changes it."""

from collections.abc import Callable
from functools import partial

import evenfill as ef
from evenfill.files.write.formats import not_kept
from evenfill.runs.opened import NO_TABLE
from evenfill_explorer.plots import PLOT_FORMATS
from evenfill_explorer.plots.files import plot_bytes
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state.downloads import SHEET_FIELDS, own_csv
from evenfill_explorer.state.picture import Picture
from evenfill_explorer.state.visit import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.views.saving import design_page_button
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import bound, box, button, check, menu, quietly, text_field

_CSV_LABELS = {"csv": "CSV with , and .", "csv-semicolon": "CSV with ; and ,"}


class Downloading(View):
    """Unless it is `whole`, all but two buttons are folded away until asked for, or until a setting is in use."""

    watches = ("picture", *SHEET_FIELDS)

    def __init__(self, visit: Visit, *, whole: bool) -> None:
        super().__init__(visit)
        sheet, self._wanted, self._kept = visit.downloads, whole, Note(kind="hint")
        units = bound(menu("Numbers as", {label: name for name, label in ef.UNITS.items()}), sheet, "units")
        self._responses = text_field(
            "Response columns in Excel", self._set_responses, placeholder="Yield, Purity", max_length=2000
        )
        self._shuffle = check("Randomise the run order", lambda on: setattr(sheet, "order_seed", 1 if on else None))
        self._again = button("Shuffle again", lambda: setattr(sheet, "order_seed", (sheet.order_seed or 0) + 1), "slim")
        self._kinds = {name: button(label, partial(sheet.export, name), "slim") for name, label in _CSV_LABELS.items()}
        files = [*self._kinds.values(), button("Project file", partial(sheet.export, "json"), "slim")]
        files += [button(f"Plots as {name.upper()}", partial(self._save_plots, name), "slim") for name in PLOT_FORMATS]
        self._more = box("stack close", units, self._responses, box("row", *files, design_page_button(self)))
        self._unfold = button("More files and settings…", self._show_more, "slim", sizing_mode="stretch_width")
        excel = button("Excel", partial(sheet.export, "xlsx"), "primary grow")
        self.layout = box(
            "stack close legend",
            Note("Download the run sheet", "heading"),
            box("row nowrap thirds", excel, button("CSV", partial(sheet.export, "own"), "grow")),
            self._kept,
            box("row middle", self._shuffle, self._again),
            self._unfold,
            self._more,
        )

    def _show_more(self) -> None:
        self._wanted = True
        self.refresh()

    def refresh(self) -> None:
        sheet, design = self.visit.downloads, self.current.design
        self._wanted |= (sheet.units, sheet.responses) != (ef.Project.units, ef.Project.responses)
        self._more.visible, self._unfold.visible = self._wanted, not self._wanted
        quietly(self._shuffle, value=sheet.order_seed is not None)
        # The default column is only for a sheet that has none for results.
        needless = (
            design is not None and bool((design.table or NO_TABLE).results) and sheet.responses == ef.Project.responses
        )
        quietly(self._responses, value="" if needless else ", ".join(sheet.responses))
        for name, widget in self._kinds.items():
            widget.visible = name != (own_csv(design) if design else "csv")
        self._again.visible = sheet.order_seed is not None
        if design is None or design.table is None:
            self.forget("kept")
            self._kept.say()
        elif not self.current.building:
            project, copies = self.visit.project(), bool(design.table.workbook)
            kept = (
                "Excel gives a copy of your workbook under a new name."
                if copies
                else "Every file holds your whole table."
            )

            def work(task: Task) -> list[str]:
                return [kept, *dict.fromkeys([*not_kept(project, "xlsx"), *not_kept(project, "csv")])]

            key = (self.current.picture, project.units, project.order_seed)
            self.compute(
                "kept", key, work, lambda notes: self._kept.say(" ".join(notes)), failed=lambda _: self._kept.say()
            )

    def _set_responses(self, text: str) -> None:
        self.visit.downloads.responses = tuple(filter(None, map(str.strip, text.split(","))))

    def _save_plots(self, file_format: str) -> None:
        def file(picture: Picture) -> tuple[str, Callable[[Task], bytes]]:
            project, settings = picture.project(), self.settings.copy()
            return f"evenfill-plots.{file_format}", lambda task: plot_bytes(project.sheet(), file_format, settings)

        self.visit.downloads.save(f"the {file_format.upper()} file", file)
