"""Bring in a design from a file or the clipboard, show what was assumed, and let the visitor correct it."""

import base64
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

import evenfill as ef
from evenfill_explorer.jobs import Task
from evenfill_explorer.settings import check_page_limits
from evenfill_explorer.state import Visit
from evenfill_explorer.state.drafts import FILE_FORM, Corrections, OpenedFile
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import FileDrop, Note
from evenfill_explorer.widgets.layout import box, button, card, menu, on_change, quietly, text_area, text_field
from evenfill_explorer.widgets.pieces import Pieces
from evenfill_explorer.wording import counted, where

_DETECTED = "detect"
# Room for the largest that the page can save: its largest design, with as many pinned as it allows.
_LARGEST_PROJECT = 80 * 2**20


class ImportCard(View):
    watches = ("opened",)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._file: OpenedFile | None = None
        self._corrections, self._arriving = Corrections(), Pieces(_LARGEST_PROJECT)
        self._pasted = self.remembered("design", text_area("", "or paste its rows here"))
        self._notes, self._problem = Note(kind="result"), Note(kind="problem")
        self._columns = on_change(
            pn.widgets.CheckBoxGroup(margin=0, css_classes=["columns"], inline=True), self._set_columns
        )
        self._bounds = text_field(
            "Bounds",
            lambda text: self._correct(bounds=text.strip(), earlier_bounds=False),
            placeholder="20:80, 1:1000:log, 1:5:int",
            max_length=4000,
        )
        self._earlier = button("Use my factors", lambda: self._correct(bounds="", earlier_bounds=True))
        self._menus = {
            name: menu(label, {"As found": _DETECTED, **options}, lambda value, name=name: self._set_form(name, value))  # type: ignore[misc]
            for name, (label, options) in FILE_FORM.items()
        }
        self._fixes = box(
            "stack",
            box("tight", Note("Columns that are factors", "label"), self._columns),
            box("row nowrap", self._bounds, self._earlier),
            box("grid halves", *self._menus.values()),
            visible=False,
        )
        drop = FileDrop(self._on_file, limit=ef.MAX_FILE_BYTES, project_limit=_LARGEST_PROJECT)
        paste = box("row nowrap", self._pasted, button("Read", self._on_paste))
        self.layout = card("Open your own design", drop, paste, self._problem, self._notes, self._fixes)

    def refresh(self) -> None:
        """A file that came back with kept work is described again. The design has moved on, and stays."""
        drafts = self.visit.drafts
        if drafts.opened and drafts.opened is not self._file and not self.visit.jobs.running("import"):
            self._take(drafts.opened, drafts.corrections)
            self._read(use=False)

    def _on_file(self, message: dict[str, Any]) -> None:
        data = self._arriving.add(message, base64.b64decode(message.get("data", "")))
        try:
            if "data" not in message or (data and len(data) > _LARGEST_PROJECT):
                ef.check_file_size(int(message["size"]))
        except ef.DesignError as error:
            self._problem.say(str(error))
        else:
            if data is not None:
                self._open(str(message["name"])[:80], data)

    def _on_paste(self) -> None:
        self._open("The pasted text", (self._pasted.value_input or self._pasted.value).encode(errors="replace"))

    def _open(self, name: str, data: bytes) -> None:
        earlier = self.visit.experiment.factors[: self.current.design.k] if self.current.design else ()
        self._take(OpenedFile(name, data, earlier), Corrections())
        self._read(use=True)

    def _take(self, file: OpenedFile, corrections: Corrections) -> None:
        self._file, self._corrections = file, corrections
        self._fixes.visible = False
        self._notes.say()
        quietly(self._bounds, value=corrections.bounds)
        quietly(self._columns, options=list(corrections.columns or ()), value=list(corrections.columns or ()))
        for name, widget in self._menus.items():
            quietly(widget, value=corrections.form.get(name, _DETECTED))

    def _set_columns(self, columns: list[str]) -> None:
        """Bounds that were given for other columns no longer apply."""
        quietly(self._bounds, value="")
        ticked = tuple(name for name in self._columns.options if name in columns)
        self._correct(columns=ticked, bounds="", earlier_bounds=False)

    def _set_form(self, name: str, value: object) -> None:
        form = {key: chosen for key, chosen in {**self._corrections.form, name: value}.items() if chosen != _DETECTED}
        self._correct(form=form, **({"columns": None} if name in ("separator", "header") else {}))

    def _correct(self, **changes: Any) -> None:
        self._corrections = replace(self._corrections, **changes)
        self._read(use=True)

    def _read(self, *, use: bool) -> None:
        file, corrections = self._file, self._corrections
        assert file is not None
        bounds = file.earlier_factors if corrections.earlier_bounds else corrections.bounds or None

        def work(task: Task) -> ef.Project | ef.Reading:
            if ef.is_project(file.data):
                project = ef.project_from_bytes(file.data)
                for design in (project.design, *project.pinned):
                    check_page_limits(design.recipe)
                return project
            layout = {name: value for name, value in corrections.form.items() if name != "domain"}
            task.send(self._offer_fixes, ef.table_columns(file.data, **layout), bool(file.earlier_factors))
            reading = ef.parse_design(file.data, columns=corrections.columns, bounds=bounds, **corrections.form)
            check_page_limits(reading.design.recipe)
            return reading

        self.visit.jobs.start("import", work, partial(self._arrive, file, use), failed=partial(self._refuse, file))

    def _offer_fixes(self, columns: tuple[str, ...], has_earlier: bool) -> None:
        quietly(self._columns, options=list(columns), value=[name for name in self._columns.value if name in columns])
        self._fixes.visible, self._earlier.visible = True, has_earlier

    def _keep(self, file: OpenedFile) -> None:
        """Only a table can be corrected, so only a table is worth keeping."""
        correctable = len(file.data) <= ef.MAX_FILE_BYTES and not ef.is_project(file.data)
        self.visit.drafts.param.update(opened=file if correctable else None, corrections=self._corrections)

    def _refuse(self, file: OpenedFile, error: ef.DesignError) -> None:
        self._keep(file)
        self._problem.say(f"{file.name} was not opened, and the current design stays. {error}")
        self._notes.say()

    def _arrive(self, file: OpenedFile, use: bool, opened: ef.Project | ef.Reading) -> None:
        design = opened.design
        self._keep(file)
        self._problem.say()
        found = f"{file.name}: {counted(design.n, 'run')} of {counted(design.k, 'factor')} {where(design)}."
        if isinstance(opened, ef.Project):
            self._notes.say(found, f"The project came with {counted(len(opened.pinned), 'pinned design')}.")
            self.visit.open_project(opened)
            return
        self._notes.say(found, *design.notes)
        quietly(self._columns, value=list(opened.used))
        self._bounds.placeholder = (
            "" if any(f.categories or f.levels for f in design.factors) else ef.bounds_text(design.factors)
        )
        if use:
            sheet = {} if opened.responses is None else {"order_seed": opened.order_seed, "responses": opened.responses}
            own = {} if design.space else {"factors": design.factors, "total": opened.total or 1.0}
            self.current.show_opened(design, **own, **sheet)
