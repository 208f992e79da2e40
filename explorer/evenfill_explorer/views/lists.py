"""The Results tab for a list of candidates: its columns, the choice from it, and the download."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import evenfill as ef
from evenfill.criteria.subsets import LIST_CRITERIA
from evenfill.scenes.scene import Scene
from evenfill.subsets.lists import LIST_ROLES, CandidateList
from evenfill.subsets.writing import marks
from evenfill_explorer.plots.lists import list_key, list_scenes
from evenfill_explorer.plots.panes import key_entries
from evenfill_explorer.plots.region import LinkedPlots
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.state.experiment import LONGEST_TEXT, Row
from evenfill_explorer.views.axes import with_axis
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.views.roles import RolesTable
from evenfill_explorer.views.score_rows import advantage_cell, score_cell
from evenfill_explorer.widgets.components import Key, Lines, Note, Table
from evenfill_explorer.widgets.layout import box, button, card, check, menu, quietly, restyle, text_field
from evenfill_explorer.wording import counted

_MOST_CELLS, _MOST_COLUMNS = 3000, 30
_ABOUT = {
    "energy_distance": "Typical rows, for a mean or for a test set. If they are few, they avoid the extremes.",
    "md": "Every candidate has a chosen row as near to it as can be.",
    "mindist": "No two chosen rows are alike. This favours the extremes.",
    "imse": "A model fitted to the chosen rows predicts the others best.",
}
_ROLES = "Rows are compared by their numbers and categories. Those with a result or a tick are kept, and count."
_LIMITS = "One a line, on any columns, as in Price <= 50. Rows that break one are left out."


class RowsTable:
    """Some rows of the list, each with its mark, and with a button that ticks it."""

    def __init__(self, label: str, visit: Visit) -> None:
        def act(message: dict[str, Any]) -> None:
            if message.get("action") and message.get("row") in range(len(self._rows)):
                visit.lists.toggle(self._rows[message["row"]])

        self._label, self._rows, self._more = label, list[int](), Note(kind="hint")
        self._table = Table(act, styles={"--rows": "36em"})
        self.layout = box("tight", self._table, self._more)

    def show(self, listing: CandidateList, rows: Sequence[int], status: Sequence[str], ticked: set[int]) -> None:
        columns = listing.table.columns[:_MOST_COLUMNS]
        self._rows = [*rows[: _MOST_CELLS // (len(columns) + 2)]]

        def line(row: int) -> list[Any]:
            fixed = status[row] == "kept" and row not in ticked
            tick = "" if fixed else {"text": "Untick" if row in ticked else "Tick", "action": "tick"}
            mark = {"text": status[row], "style": "tag" if status[row] == "chosen" else "soft"}
            return [tick, mark, *(column.cells[row][:60] for column in columns)]

        headings = [{"text": column.name, "style": "figure" if column.numeric else ""} for column in columns]
        self._table.fill(self._label, ["", "", *headings], [*map(line, self._rows)])
        cut = f"The first {len(self._rows):,} of {len(rows):,} are listed; the files hold all."
        self._more.say("No row holds that text." if not rows else cut if len(self._rows) < len(rows) else "")


class ListView(View):
    watches = ("listing", *THEME_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._list: CandidateList | None = None
        self._status, self._axes = list[str](), (0, 1)
        self._title, self._notes, self._problem = Note(kind="heading"), Note(kind="list soft"), Note(kind="problem")
        self._roles = RolesTable(self._set_role, LIST_ROLES)
        about = box("card stack close", self._title, self._roles.layout, Note(_ROLES, "hint"), self._notes)
        self._plots, self._key, self._heading = LinkedPlots("pair", "components"), Key(), Note(kind="heading")
        self._menus = [menu(label, {}, partial(self._choose_axis, at)) for at, label in enumerate(("Across", "Up"))]
        self._pair, self._scores = box("row nowrap thirds", *self._menus), Table()
        self._chosen, self._all = RowsTable("Chosen rows", visit), RowsTable("The whole list", visit)
        pictures = box("grid pair", *self._plots.layouts)
        choice = box(
            "card stack close",
            self._heading,
            pictures,
            self._key,
            box("row", box("axes short", self._pair)),
            self._scores,
        )
        self._choice, self._cards = box("stack", visible=False), [choice, card("Chosen rows", self._chosen.layout)]
        self._find = text_field("Find a row", lambda text: self._list_all(), max_length=100)
        tick = Note("Tick any rows that you have already, or want in any case.", "hint", css_classes=["grow"])
        self._whole = card("The whole list", box("row", box("wider short", self._find), tick), self._all.layout)
        self.layout = box("stack", about, self._problem, self._choice, self._whole)

    def _set_role(self, index: int, role: str) -> None:
        if self._list and index in range(len(self._list.columns)):
            self.visit.lists.set_role(self._list.columns[index].name, role)

    def _choose_axis(self, at: int, column: int) -> None:
        self._axes = with_axis(self._axes, at, column)
        self.refresh()

    def refresh(self) -> None:
        lists, theme, wanted = self.visit.lists, self.theme, self._axes
        if (listing := self.current.listing) is None:
            return

        def work(task: Task) -> dict[str, tuple[ef.Score, ef.Score]]:
            found = lists.read(listing.file)
            task.send(self._show_list, found, found.table.n, dict(listing.roles))
            selection = lists.selection(listing, task)
            last = len(selection.columns) - 1
            axes = wanted if max(wanted) <= last else (0, min(1, last))
            task.send(self._show_choice, selection, axes, list_scenes(selection, axes, theme))
            return selection.compared(task.progress)

        if self.compute("draw", (listing, theme, wanted), work, self._show_scores, failed=self._refuse):
            restyle(self._choice, "stack pending")
            self._scores.outdated = True

    def _refuse(self, error: ef.DesignError) -> None:
        self._problem.say(str(error))
        self._notes.say()
        self._choice.visible, self._status = False, []
        if (listing := self.current.listing) and not self.visit.lists.has_read(listing.file):
            self._title.say(listing.file.name)
            self._list, self._roles.layout.visible, self._whole.visible = None, False, False
        self._list_all()

    def _show_list(self, found: CandidateList, count: int, corrected: dict[str, str]) -> None:
        self._title.say(f"{found.name or 'Your list'}: {counted(count, 'candidate')}")
        rows = [Row(role=corrected.get(c.name, found.roles[c]), column=c.name, stated=False) for c in found.columns]
        self._roles.show(rows, [column.cells[:3] for column in found.table.columns])
        if found is not self._list:
            self._status, self._choice.visible = [], False
            self._notes.say()
        self._list, self._roles.layout.visible, self._whole.visible = found, True, True
        self._list_all()

    def _show_choice(self, selection: ef.Selection, axes: tuple[int, int], scenes: dict[str, Scene]) -> None:
        found, rows, listing = selection.candidates.listing, selection.rows.tolist(), self.current.listing
        self._problem.say()
        self._notes.say(*selection.notes)
        restyle(self._choice, "stack")
        self._choice.visible, self._axes, self._pair.visible = True, axes, len(selection.columns) > 2
        kept = f", beside {len(selection.keep):,} kept" if len(selection.keep) else ""
        self._heading.say(f"{counted(len(rows), 'row')} chosen{kept}: {LIST_CRITERIA[selection.criterion].lower()}")
        self._plots.show(scenes)
        self._key.fill(key_entries(list_key(selection, self.theme)))
        for widget, column in zip(self._menus, axes):
            quietly(widget, options={name: at for at, name in enumerate(selection.columns)}, value=column)
        self._status = ["kept" if mark else "" for mark in marks(selection.candidates, selection.rows)[1]]
        for row in rows:
            self._status[row] = "chosen"
        self._chosen.show(
            found, [*rows, *selection.keep.tolist()], self._status, {*(listing.ticked if listing else ())}
        )
        self._list_all()
        # Only now, since a menu fails in the browser if it changes while it is first being drawn.
        self._choice.objects = self._choice.objects or self._cards

    def _list_all(self) -> None:
        if (found := self._list) and (listing := self.current.listing):
            text, columns, ticked = self._find.value.strip().casefold(), found.table.columns, {*listing.ticked}
            rows = [row for row in range(found.n) if not text or any(text in c.cells[row].casefold() for c in columns)]
            self._all.show(found, rows, self._status or [""] * found.n, ticked)

    def _show_scores(self, scores: dict[str, tuple[ef.Score, ef.Score]]) -> None:
        chosen_by = self.current.listing.criterion if self.current.listing else ""
        figures = ({"text": text, "style": "figure"} for text in ("These rows", "A random choice"))
        rows = [
            [
                {"text": LIST_CRITERIA[name], "style": "strong" if name == chosen_by else ""},
                {"text": ef.CRITERIA[name].label, "style": "soft", "help": f"{_ABOUT[name]} {own.note}".strip()},
                score_cell(own),
                score_cell(by_chance) | {"help": by_chance.note},
                advantage_cell(ef.advantage(name, own.value, by_chance.value)),
            ]
            for name, (own, by_chance) in scores.items()
        ]
        self._scores.fill("Scores of the choice", ["Aim", "Criterion", *figures, "Against random (≈)"], rows)


class ListControls(View):
    watches = ("listing",)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        lists = visit.lists
        self._count = text_field("Rows to choose", lambda text: lists.change(n=text.strip()), max_length=30)
        criteria = {label: name for name, label in LIST_CRITERIA.items()}
        self._criterion = menu("Choose them", criteria, lambda name: lists.change(criterion=name))
        self._about, self._limits = Note(kind="hint"), Lines(self._on_limits, caption="Limits")
        self._only = check("Only the newly chosen rows")
        files = (
            button(label, partial(self._export, name), kind)
            for label, name, kind in (("Excel", "xlsx", "primary grow"), ("CSV", "own", "grow"))
        )
        self.layout = box(
            "stack",
            Note("Choose from the list", "heading"),
            self._count,
            box("tight", self._criterion, self._about),
            box("tight", Note("Limits", "label"), self._limits, Note(_LIMITS, "hint")),
            box("stack close legend", Note("Download the choice", "heading"), box("row nowrap thirds", *files)),
            Note("Your list gets a column Chosen. Open it again later to choose more.", "hint"),
            self._only,
            button("Keep these, choose more", lists.keep_chosen, "slim once legend", sizing_mode="stretch_width"),
            button("Close the list", lambda: self.current.set_listing(None), "slim", sizing_mode="stretch_width"),
        )

    def _on_limits(self, message: dict[str, Any]) -> None:
        self.visit.lists.change(("list", message.get("gesture")), limits=str(message.get("text"))[:LONGEST_TEXT])

    def _export(self, file_format: str) -> None:
        self.visit.lists.export(file_format, whole=not self._only.value)

    def refresh(self) -> None:
        if listing := self.current.listing:
            quietly(self._count, value=listing.n)
            quietly(self._criterion, value=listing.criterion)
            self._about.say(_ABOUT[listing.criterion])
            self._limits.give(text=listing.limits, example="")
