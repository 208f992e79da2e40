"""Bring in a design from a file or the clipboard, show what was assumed, and let the visitor correct it."""

import base64
from typing import Any

import panel as pn

import evenfill as ef
from evenfill_explorer.jobs import Task
from evenfill_explorer.settings import check_page_limits
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import FileDrop, Note
from evenfill_explorer.widgets.layout import box, button, card, menu, on_change, quietly, text_area, text_field
from evenfill_explorer.wording import counted

_FORM: dict[str, tuple[str, dict[str, Any]]] = {
    "domain": ("Region", {domain.label: name for name, domain in ef.DOMAINS.items()}),
    "decimal": ("Decimal mark", {"Point": ".", "Comma": ","}),
    "separator": ("Separator", {"Comma": ",", "Semicolon": ";", "Tab": "\t", "Spaces": " ", "Bar": "|"}),
    "header": ("Header row", {"Yes": True, "No": False}),
}
_DETECTED = "detect"
# Room for the largest that the page can save: its largest design, with as many pinned as it allows.
_LARGEST_PROJECT = 80 * 2**20


class ImportCard(View):
    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._name, self._data, self._arriving = "", b"", b""
        self._corrections: dict[str, Any] = {}
        self._earlier_factors: tuple[ef.Factor, ...] = ()
        self._pasted = text_area("", "or paste its rows here")
        self._notes, self._problem = Note(kind="result"), Note(kind="problem")
        self._columns = on_change(
            pn.widgets.CheckBoxGroup(margin=0, css_classes=["columns"], inline=True), self._set_columns
        )
        self._bounds = text_field(
            "Bounds",
            lambda text: self._correct(bounds=text.strip() or None),
            placeholder="20:80, 1:1000:log, 1:5:int",
            max_length=4000,
        )
        self._earlier = button("Use my factors", lambda: self._correct(bounds=self._earlier_factors))
        self._menus = {
            name: menu(label, {"As found": _DETECTED, **options}, lambda value, name=name: self._set_form(name, value))  # type: ignore[misc]
            for name, (label, options) in _FORM.items()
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

    def _on_file(self, message: dict[str, Any]) -> None:
        if not message.get("start"):
            self._arriving = b""
        self._arriving += base64.b64decode(message.get("data", ""))
        try:
            if "data" not in message or len(self._arriving) > _LARGEST_PROJECT:
                self._arriving = b""
                ef.check_file_size(int(message["size"]))
        except ef.DesignError as error:
            self._problem.say(str(error))
        else:
            if message.get("last"):
                self._open(str(message["name"])[:80], self._arriving)

    def _on_paste(self) -> None:
        self._open("The pasted text", (self._pasted.value_input or self._pasted.value).encode(errors="replace"))

    def _open(self, name: str, data: bytes) -> None:
        self._name, self._data, self._corrections = name, data, {}
        self._earlier_factors = self.visit.factors[: self.visit.design.k] if self.visit.design else ()
        self._fixes.visible = False
        self._notes.say()
        quietly(self._bounds, value="")
        quietly(self._columns, options=[], value=[])
        for widget in self._menus.values():
            quietly(widget, value=_DETECTED)
        self._correct()

    def _set_columns(self, columns: list[str]) -> None:
        """Bounds that were given for other columns no longer apply."""
        quietly(self._bounds, value="")
        self._correct(columns=[name for name in self._columns.options if name in columns], bounds=None)

    def _set_form(self, name: str, value: object) -> None:
        renamed = {"columns": None} if name in ("separator", "header") else {}
        self._correct(**{name: None if value == _DETECTED else value}, **renamed)

    def _correct(self, **changes: Any) -> None:
        self._corrections.update(changes)
        data, given = self._data, {name: value for name, value in self._corrections.items() if value is not None}

        def work(task: Task) -> ef.Project | ef.Reading:
            if ef.is_project(data):
                project = ef.project_from_bytes(data)
                for design in (project.design, *project.pinned):
                    check_page_limits(design.recipe)
                return project
            form = {name: given[name] for name in ("decimal", "separator", "header") if name in given}
            task.send(self._offer_fixes, ef.table_columns(data, **form))
            reading = ef.parse_design(data, **given)
            check_page_limits(reading.design.recipe)
            return reading

        self.visit.jobs.start("import", work, self._arrive, failed=self._refuse)

    def _offer_fixes(self, columns: tuple[str, ...]) -> None:
        quietly(self._columns, options=list(columns), value=[name for name in self._columns.value if name in columns])
        self._fixes.visible, self._earlier.visible = True, bool(self._earlier_factors)

    def _refuse(self, error: ef.DesignError) -> None:
        self._problem.say(f"{self._name} was not opened, and the current design stays. {error}")
        self._notes.say()

    def _arrive(self, opened: ef.Project | ef.Reading) -> None:
        design = opened.design
        self._problem.say()
        found = (
            f"{self._name}: {counted(design.n, 'run')} of {counted(design.k, 'factor')} in the {design.recipe.domain}."
        )
        if isinstance(opened, ef.Project):
            self._notes.say(found, f"The project came with {counted(len(opened.pinned), 'pinned design')}.")
            self.visit.open_project(opened)
            return
        self._notes.say(found, *design.notes)
        quietly(self._columns, value=list(opened.used))
        self._bounds.placeholder = "" if any(f.categories for f in design.factors) else ef.bounds_text(design.factors)
        self.visit.param.update(factors=design.factors, total=opened.total or 1.0)
        if opened.responses is not None:
            self.visit.param.update(order_seed=opened.order_seed, responses=opened.responses)
        self.visit.show(design)
