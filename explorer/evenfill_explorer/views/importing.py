"""Bring in a table from a file or the clipboard, and correct how its layout is read."""

import base64
from functools import partial
from typing import Any

import evenfill as ef
from evenfill.files.grid.limits import check_project_size
from evenfill.subsets.lists import looks_like_a_list
from evenfill_explorer.state.drafts import FILE_FORM
from evenfill_explorer.state.experiment import Row, column_role
from evenfill_explorer.state.opening import PASTED
from evenfill_explorer.state.visit import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.views.roles import AS_LIST, RolesTable
from evenfill_explorer.widgets.components import FileDrop, Note
from evenfill_explorer.widgets.layout import box, button, card, menu, quietly, text_area
from evenfill_explorer.widgets.pieces import Pieces

_DETECTED = "detect"
_NOT_UNICODE = "The file does not say how its letters are stored. If any look wrong, choose where it was made."
_UNREADABLE = (
    "The browser could not read it. If it is a folder, choose a file in it. If it is open in another program, or "
    "on a network or in cloud storage, close it or copy it to this computer, and choose it again."
)
# Enough for the largest that the page can save: its largest design, with as many pinned as it allows.
_LARGEST_PROJECT = 80 * 2**20


class ImportCard(View):
    watches = ("unopened", "failure", "experiment", "listing")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        opening, self._arriving = visit.opening, Pieces(_LARGEST_PROJECT)
        self._pasted = self.remembered("design", text_area("", "or paste its rows here", rows=2))
        drop = FileDrop(self._on_file, limit=ef.MAX_FILE_BYTES, project_limit=_LARGEST_PROJECT)
        self._problem = Note(kind="problem", css_classes=["grow"])
        self._open = button("Open it", opening.correct)
        self._as_list = [button(AS_LIST, opening.take_as_list, "once") for _ in range(2)]
        self._failed = box(
            "row middle", self._problem, self._open, self._as_list[0], button("Leave it", opening.forget_failure)
        )
        self._columns = RolesTable(self._correct_role)
        self._menus = {
            name: menu(label, {"As found": _DETECTED, **options}, partial(self._correct, name))
            for name, (label, options) in FILE_FORM.items()
        }
        layout_menus = [widget for name, widget in self._menus.items() if name != "encoding"]
        self._menus["encoding"].param.update(sizing_mode=None, width=240)
        self._encoding = box("row middle", self._menus["encoding"], Note(_NOT_UNICODE, "hint", css_classes=["grow"]))
        self._sheet = menu("Sheet", {}, partial(self._correct, "sheet"))
        self._form, self._wanted = box("row nowrap thirds", self._sheet, *layout_menus), False
        self._more = button("Read it another way…", self._toggle)
        ways = box(
            "row middle",
            box("grow", drop),
            box("grow row nowrap middle", self._pasted, button("Read", self._on_paste)),
            self._more,
        )
        corrections = (self._columns.layout, self._encoding, self._form, self._as_list[1])
        self.layout = card("Open your table", ways, self._failed, *corrections, kind="close")

    def _toggle(self) -> None:
        self._wanted = not self._wanted
        self.refresh()

    def _correct(self, name: str, value: object) -> None:
        self.visit.opening.correct(**{name: None if value == _DETECTED else value})

    def _correct_role(self, index: int, role: str) -> None:
        if (failure := self.visit.opening.failure) and index < len(failure.columns):
            self.visit.opening.correct_role(failure.columns[index].name, role)

    def refresh(self) -> None:
        opening = self.visit.opening
        opening.catch_up()
        failure, file = opening.failure, opening.file
        self._failed.visible, self._open.visible = failure is not None, bool(failure and not failure.problem)
        self._problem.say(failure.problem or f"{failure.file.name} was kept with your work." if failure else "")
        columns = failure.columns if failure else ()
        self._columns.layout.visible = bool(columns)
        if columns:
            rows = [Row(role=column_role(column.role), column=column.name, stated=False) for column in columns]
            self._columns.show(rows, [column.first_cells for column in columns])
        readable = file is not None and (failure is None or self.visit.drafts.unopened is not None)
        needed = file is not None and bool(failure or file.form.keys() - {"roles", "encoding"} or len(file.sheets) > 1)
        self._form.visible, self._more.visible = readable and (needed or self._wanted), readable and not needed
        self._encoding.visible = readable and file is not None and file.needs_an_encoding
        is_list = self.current.listing is not None and not failure
        self._as_list[0].visible = readable
        likely = (table := self.current.request.table) is not None and file is not None and looks_like_a_list(table)
        self._as_list[1].visible = (
            (self._form.visible or likely) and self.current.experiment.confirmed and not (failure or is_list)
        )
        if file:
            chosen = file.form.get("sheet") or next(iter(file.sheets), None)
            quietly(
                self._sheet, options={name: name for name in file.sheets}, value=chosen, visible=len(file.sheets) > 1
            )
            for name, widget in self._menus.items():
                quietly(
                    widget,
                    value=file.form.get(name, _DETECTED),
                    visible=not (file.sheets and name == "separator") and not (is_list and name == "domain"),
                )

    def _on_file(self, message: dict[str, Any]) -> None:
        name, data = str(message["name"])[:80], self._arriving.add(message, base64.b64decode(message.get("data", "")))
        try:
            if message.get("unreadable"):
                raise ef.DesignError(_UNREADABLE)
            if "data" not in message or (data and len(data) > _LARGEST_PROJECT):
                if name.lower().endswith(".json"):
                    check_project_size(int(message["size"]), _LARGEST_PROJECT)
                ef.check_file_size(int(message["size"]))
        except ef.DesignError as error:
            self.visit.opening.refuse(name, error)
        else:
            if data is not None:
                self.visit.opening.open(name, data)

    def _on_paste(self) -> None:
        self.visit.opening.open(PASTED, (self._pasted.value_input or self._pasted.value).encode(errors="replace"))
        self.visit.drafts.write("design", "")
