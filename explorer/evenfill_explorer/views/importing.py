"""Bring in a table from a file or the clipboard, show how it was read, and let the visitor correct that."""

import base64
from functools import partial
from typing import Any

import evenfill as ef
from evenfill.files.previewing import ColumnPreview
from evenfill.runs.opened import FACTOR_ROLES, ROLES
from evenfill_explorer.state import Visit
from evenfill_explorer.state.drafts import FILE_FORM, Corrections
from evenfill_explorer.state.opening import PASTED, Attempt
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import FileDrop, Note, Table
from evenfill_explorer.widgets.layout import box, button, card, menu, quietly, text_area, text_field
from evenfill_explorer.widgets.pieces import Pieces

_DETECTED = "detect"
# Enough for the largest that the page can save: its largest design, with as many pinned as it allows.
_LARGEST_PROJECT = 80 * 2**20
_HEADINGS = (
    "Column",
    "First cells",
    {"text": "Role", "style": "roomy"},
    "Unit",
    {"text": "Range or values", "style": "roomier"},
)
_EDITED = {2: "roles", 3: "units", 4: "ranges"}
_ROLE_NAMES = {label: role for role, label in ROLES.items()}
_OTHER_COLUMNS: dict[str, Any] = {"columns": None, "roles": {}, "units": {}, "ranges": {}}
_HINT = "Type a range as 20 to 80, or 1 to 1000, log, or 0 to 10, step 2; or list the values. Your cells never change."


class ImportCard(View):
    watches = ("opened", "attempt")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._arriving = Pieces(_LARGEST_PROJECT)
        self._pasted = self.remembered("design", text_area("", "or paste its rows here"))
        self._notes, self._problem = Note(kind="result"), Note(kind="problem")
        drop = FileDrop(self._on_file, limit=ef.MAX_FILE_BYTES, project_limit=_LARGEST_PROJECT)
        paste = box("row nowrap", self._pasted, button("Read", self._on_paste))
        self.layout = card("Open your own design", drop, paste, self._problem, self._notes)

    def refresh(self) -> None:
        """Show the notes and errors that `TableCard` does not."""
        self.visit.opening.catch_up()
        attempt = self.visit.opening.attempt
        alone = attempt is not None and not _has_card(attempt)
        self._problem.say(attempt.problem if attempt and (alone or not attempt.before) else "")
        self._notes.say(*(attempt.notes if attempt and alone else ()))

    def _on_file(self, message: dict[str, Any]) -> None:
        data = self._arriving.add(message, base64.b64decode(message.get("data", "")))
        try:
            if "data" not in message or (data and len(data) > _LARGEST_PROJECT):
                ef.check_file_size(int(message["size"]))
        except ef.DesignError as error:
            self._problem.say(str(error))
        else:
            if data is not None:
                self.visit.opening.open(str(message["name"])[:80], data)

    def _on_paste(self) -> None:
        self.visit.opening.open(PASTED, (self._pasted.value_input or self._pasted.value).encode(errors="replace"))


def _has_card(attempt: Attempt) -> bool:
    return attempt.preview is not None or attempt.before is not None


class TableCard(View):
    """The opened table's columns, each with its role, unit and range."""

    watches = ("attempt",)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        opening = visit.opening
        self._columns: tuple[ColumnPreview, ...] = ()
        self._shown: Attempt | None = None
        self._found, self._problem = Note(kind="result"), Note(kind="problem")
        self._notes, self._hint = Note(kind="list"), Note(_HINT, "hint")
        self._table = Table(self._edit, css_classes=["form"], styles={"--rows": "24em"})
        self._bounds = text_field(
            "Bounds",
            lambda text: opening.correct(bounds=text.strip(), earlier_bounds=False, ranges={}),
            placeholder="20:80, 1:1000:log, 1:5:int",
            max_length=4000,
        )
        self._earlier = button("Use my factors", lambda: opening.correct(bounds="", earlier_bounds=True, ranges={}))
        self._menus = {
            name: menu(label, {"As found": _DETECTED, **options}, partial(self._set_form, name))
            for name, (label, options) in FILE_FORM.items()
        }
        self._sheet = menu("Sheet", {}, self._set_sheet)
        bounds = box("row nowrap", self._bounds, self._earlier)
        form = box("row nowrap thirds", self._sheet, *self._menus.values())
        self.layout = card(
            "Your table", self._problem, self._found, self._table, self._hint, self._notes, bounds, form, kind="close"
        )
        self.layout.visible = False

    def refresh(self) -> None:
        attempt = self.visit.opening.attempt
        self.layout.visible = attempt is not None and _has_card(attempt)
        if attempt is None or attempt is self._shown or not _has_card(attempt):
            return
        self._shown, corrections, found = attempt, attempt.corrections, attempt.preview
        self._problem.say(attempt.problem)
        self._found.say(*attempt.notes[:1])
        self._notes.say(*attempt.notes[1:])
        self._columns = found.columns if found else ()
        last_good = attempt.before.preview if attempt.before else None
        earlier = {column.name: column for column in last_good.columns} if last_good else {}
        self._table.fill("Columns", _HEADINGS, [_row(c, earlier.get(c.name, c), corrections) for c in self._columns])
        quietly(self._bounds, value=corrections.bounds)
        self._earlier.visible = bool(attempt.file.earlier_factors)
        sheets = read.sheets if (read := found or last_good) else ()
        quietly(
            self._sheet,
            options={name: name for name in sheets},
            value=corrections.sheet or next(iter(sheets), None),
            visible=len(sheets) > 1,
        )
        for name, widget in self._menus.items():
            quietly(widget, value=corrections.form.get(name, _DETECTED), visible=not (sheets and name == "separator"))

    def _edit(self, message: dict[str, Any]) -> None:
        field, text = _EDITED.get(message["column"]), str(message["edit"]).strip()[:4000]
        if field and 0 <= message["row"] < len(self._columns):
            value = _ROLE_NAMES.get(text, text) if field == "roles" else text
            self.visit.opening.correct_column(self._columns[message["row"]].name, field, value)

    def _set_form(self, name: str, value: object) -> None:
        assert self._shown is not None
        form = {
            key: chosen for key, chosen in {**self._shown.corrections.form, name: value}.items() if chosen != _DETECTED
        }
        self.visit.opening.correct(form=form, **(_OTHER_COLUMNS if name in ("separator", "header") else {}))

    def _set_sheet(self, name: str) -> None:
        self.visit.opening.correct(sheet=name, bounds="", earlier_bounds=False, **_OTHER_COLUMNS)


def _row(column: ColumnPreview, earlier: ColumnPreview, corrections: Corrections) -> list[Any]:
    """A column's row of cells. During an error, typed text stays and the other ranges are the last good ones."""
    name, first = column.name, ", ".join(cell or "–" for cell in column.first_cells)
    cells: list[Any] = [
        {"text": name, "style": "strong clipped", "help": name},
        {"text": first, "style": "soft clipped brief", "help": first},
        {"text": ROLES[column.role], "edit": f"Role of {name}", "options": list(_ROLE_NAMES)},
    ]
    if column.role not in FACTOR_ROLES:
        return [*cells, {"text": column.unit, "style": "soft"}, ""]
    span = column.span or corrections.ranges.get(name, earlier.span)
    unit = corrections.units.get(name, column.unit)
    return [*cells, {"text": unit, "edit": f"Unit of {name}"}, {"text": span, "edit": f"Range of {name}"}]
