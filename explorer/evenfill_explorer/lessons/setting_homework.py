"""The lecturer's page: choose the homework and copy its link; later, mark the reports."""

import base64
from typing import Any
from urllib.parse import urlencode

import evenfill as ef
from evenfill.studies.homework import (
    LARGEST_REPORT,
    LONGEST_CODE,
    MARKS_HEADER,
    Assignment,
    marks_row,
    noting_duplicates,
)
from evenfill.studies.processes import PROCESSES
from evenfill_explorer.lessons.base import Page
from evenfill_explorer.serving import hosts
from evenfill_explorer.state import Visit
from evenfill_explorer.views.saving import table_button
from evenfill_explorer.widgets.components import FileDrop, LinkBox, Note, Table
from evenfill_explorer.widgets.layout import box, button, card, menu, quietly, text_field
from evenfill_explorer.wording import counted

_ABOUT = (
    "Each student experiments on a noisy process, names its best settings, and saves a report. Every name gives "
    "another variant, and so does every class code. It needs no accounts, and is no proof against cheating."
)
_UNSHARED = (
    "This link works for students who run Evenfill on their own computers. To let them use yours, start it with "
    "--address 0.0.0.0, and copy the link again."
)
_MOST_REPORTS = 2000


class SetHomeworkPage(Page):
    title = "Set and mark homework"
    watches = ("homework", "texts", *Page.watches)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        processes = {f"{one.title}, {len(one.factors)} factors": name for name, one in PROCESSES.items()}
        self._process = menu("Process", processes, self._choose_process)
        self._usual_budget = Assignment.budget
        self._fields = [
            text_field(label, lambda _: self._enter(), max_length=2 * LONGEST_CODE, placeholder=placeholder)
            for label, placeholder in (("Budget of runs", ""), ("Noise, %", ""), ("Class code", "optional"))
        ]
        self._task, self._problem, self._link = Note(kind="result"), Note(kind="problem"), LinkBox()
        form = box("grid settings", self._process, *self._fields)
        trying = button("Try it as a student", self.setter(lesson="homework"), "slim")
        self._marks, self._count = Table(), Note(kind="label")
        drop = FileDrop(
            self._on_file,
            limit=LARGEST_REPORT,
            project_limit=LARGEST_REPORT,
            multiple=True,
            caption="Drop the students' reports here, or choose them",
        )
        self._marked = box(
            "close marks",
            self._count,
            self._marks,
            box("row", table_button(self, self._marks, "marks"), button("Clear", self._clear, "slim")),
            visible=False,
        )
        self.layout = box(
            "stack homework",
            Note(self.title, "title", css_classes=["page-title"]),
            card("Set it", Note(_ABOUT, "prose"), form, self._problem, self._task, self._link, box("row", trying)),
            card("Mark it", Note("Each score is recomputed from the report's name and settings."), drop, self._marked),
            box("row", *self.turning()),
        )
        self.refresh()

    def _choose_process(self, name: str) -> None:
        if self._fields[0].value.strip() == str(self._usual_budget):  # one that the lecturer chose stays
            quietly(self._fields[0], value=str(PROCESSES[name].budget))
        self._usual_budget = PROCESSES[name].budget
        self._enter()

    def _enter(self) -> None:
        try:
            self.settings.homework = Assignment.checked(
                self._process.value, *(field.value for field in self._fields)
            ).text
        except ef.DesignError as error:
            self._problem.say(str(error))
            self._task.say()
            self._link.give(**self._content(""))
        else:
            self._problem.say()
            self.refresh()

    def _content(self, text: str) -> dict[str, str]:
        query = text and urlencode({"tab": "learn", "lesson": "homework", "homework": text}, safe=",")
        return {"query": query, "shared": "".join(hosts.shared_under[:1]), "unshared": _UNSHARED}

    def refresh(self) -> None:
        super().refresh()
        self._show_marks()
        if self._problem.text:  # what was typed stays, to be corrected
            return
        try:
            assignment = self.visit.homework.assignment
        except ef.DesignError as error:
            assignment, self.visit.notices.notice = Assignment(), f"The link's homework was not used. {error}"
        quietly(self._process, value=assignment.process_name)
        for field, value in zip(self._fields, (assignment.budget, assignment.noise, assignment.code)):
            quietly(field, value=str(value))
        self._usual_budget = assignment.process.budget
        self._task.say(
            f"{assignment.process.story} {assignment.budget} runs, each off by about {assignment.noise_amount}, which "
            f"is {assignment.noise}% of the usual gap between the worst result and the best."
        )
        self._link.give(**self._content(assignment.text))

    def _on_file(self, message: dict[str, Any]) -> None:
        name, data = str(message.get("name"))[:200], base64.b64decode(message.get("data", ""))
        if len(rows := self.visit.homework.marks) >= _MOST_REPORTS:
            self.visit.notices.notice = f"The page marks up to {_MOST_REPORTS:,} reports. Save the table, and clear it."
        elif (row := marks_row(name, data)) not in rows:
            self.visit.homework.marks = [*rows, row]

    def _show_marks(self) -> None:
        rows = noting_duplicates(self.visit.homework.marks)
        cells = [[one if isinstance(one, str) else {"text": f"{one:g}", "sort": one} for one in own] for own in rows]
        self._count.say(f"{sum(bool(own[0]) for own in rows):,} of {counted(len(rows), 'file')} marked")
        styles = ("strong", "figure", "figure", "names", "clipped", "prose")
        columns = [{"text": text, "style": style} for text, style in zip(MARKS_HEADER, styles)]
        self._marks.fill("The marks", columns, cells, sortable=True)
        self._marked.visible = bool(rows)

    def _clear(self) -> None:
        self.visit.homework.marks = []
