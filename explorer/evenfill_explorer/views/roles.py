"""An opened table's first rows under each column's role, and the question whether those roles are right."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from evenfill.files.infer.doubts import is_doubt_note
from evenfill.subsets.lists import looks_like_a_list
from evenfill.support.errors import listed
from evenfill_explorer.state.experiment import COLUMN_ROLES, Experiment, Row
from evenfill_explorer.state.visit import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import box, button
from evenfill_explorer.wording import counted

_FIRST_ROWS = 3
_QUESTION = "Which columns did you set, and which did you measure?"
_ADVICE = (
    "Those that you set are factors, and get new values. Those that you measured are results, and are left empty. "
    "Any other role is only carried along."
)
AS_LIST = "These are candidates to choose from"
_LIKE_A_LIST = (
    "These rows have names, and few have a result. If they are all that you can get, choose among them. If you "
    "confirm the roles instead, new runs are made up."
)
_MOST_DOUBTS = 8


def _heading(row: Row) -> str:
    """As the sheet will have it."""
    return (
        (f"{row.name} ({row.unit})" if row.unit else row.name)
        if row.stated and row.role == "factor" and row.name
        else row.column
    )


class RolesTable:
    """`choose` gets a column's index and its new role."""

    def __init__(self, choose: Callable[[int, str], object], labels: Mapping[str, str] = COLUMN_ROLES) -> None:
        self._labels, roles = labels, {label: role for role, label in labels.items()}

        def edit(message: dict[str, Any]) -> None:
            if (role := roles.get(message["edit"])) and isinstance(message["column"], int):
                choose(message["column"], role)

        self.layout = Table(edit, css_classes=["roles"])

    def show(self, rows: Sequence[Row], cells: Sequence[Sequence[str]]) -> None:
        def style(row: Row, *others: str) -> str:
            return " ".join([*others, "doubt" if row.doubt else "" if row.role in ("factor", "category") else "soft"])

        names = [{"text": _heading(row), "help": row.column} for row in rows]
        menus = [
            {"text": self._labels[row.role], "edit": f"Role of {row.column}", "options": [*self._labels.values()]}
            for row in rows
        ]
        marks = [[{"text": "Unsure" if r.doubt else "", "style": style(r, "mark"), "help": r.doubt} for r in rows]]
        first = [
            [{"text": cell[:60], "style": style(row, "clipped")} for row, cell in zip(rows, line)]
            for line in zip(*(column[:_FIRST_ROWS] for column in cells))
        ]
        self.layout.fill("Columns", names, [menus, *marks[: any(row.doubt for row in rows)], *first])


class RolesCard(View):
    watches = ("experiment", "request", "picture", "plans")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._title, self._question = Note(kind="heading"), Note(_QUESTION, "question")
        self._table = RolesTable(lambda index, role: visit.editor.edit(index, "role", role))
        self._doubts, self._notes = Note(kind="list"), Note(kind="list soft")
        self._advice = Note(css_classes=["grow"])
        self._take = button("Use the plan's ranges and limits", visit.opening.take_plan, "primary once")
        self._confirm = button("These roles are right", visit.editor.confirm, "primary once")
        self._as_list = button(AS_LIST, visit.opening.take_as_list, "once")
        self._asking = box("row middle asking", self._advice, self._take, self._confirm, self._as_list)
        parts = (self._title, self._question, self._table.layout, self._doubts, self._asking, self._notes)
        self.layout = box("card stack close", *parts, visible=False)

    def refresh(self) -> None:
        experiment, table, design = self.current.experiment, self.current.request.table, self.current.design
        self.layout.visible = table is not None
        if table is None:
            return
        done = f", {len(table.done):,} with a result" if table.done else ""
        self._title.say(f"{table.file_name or 'Your table'}: {counted(table.n, 'run')}{done}")
        order = sorted(range(table.n), key=table.lines.__getitem__)[:_FIRST_ROWS]
        self._table.show(experiment.rows, [[column.cells[run] for run in order] for column in table.columns])
        doubts = [f"{row.column} {row.doubt}." for row in experiment.rows if row.doubt]
        self._doubts.say(*doubts[:_MOST_DOUBTS], "More are marked in the table." * (len(doubts) > _MOST_DOUBTS))
        self._question.visible = self._asking.visible = not experiment.confirmed
        planned = self.visit.opening.as_planned
        self._take.visible, is_list = planned is not None, looks_like_a_list(table) and not planned
        self._as_list.css_classes = ["primary", "once"] if is_list else ["once"]
        self._confirm.param.update(
            label="Go on without them" if planned else "These roles are right",
            css_classes=["once"] if planned or is_list else ["primary", "once"],
        )
        self._advice.say(_offer(planned) if planned else _LIKE_A_LIST if is_list else _ADVICE)
        as_read = design and design.recipe.opened == table and not (planned or design.added)
        self._notes.say(*(note for note in design.notes if not is_doubt_note(note)) if design and as_read else ())


def _offer(planned: Experiment) -> str:
    limits = [f"the limit “{line}”" for line in planned.limits.splitlines() if line.strip()]
    mixture = ["its mixture"] if any(row.is_ingredient for row in planned.rows) else []
    lost = listed(["its ranges", *mixture, *(limits if len(limits) < 3 else [counted(len(limits), "limit")])], "and")
    return f"These runs are from a plan that you downloaded here. CSV could not hold {lost}."
