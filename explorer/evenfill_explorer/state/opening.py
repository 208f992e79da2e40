"""Open a file or pasted rows. A table proposes an experiment, and is read again only if its layout is corrected."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import evenfill as ef
from evenfill.files.infer.restating import proposed_factor
from evenfill.files.previewing import ColumnPreview, Preview, preview
from evenfill.runs.opened import NO_TABLE
from evenfill_explorer.serving.jobs import Jobs, Task
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.downloads import Downloads
from evenfill_explorer.state.drafts import Drafts, OpenedFile
from evenfill_explorer.state.editor import Editor
from evenfill_explorer.state.experiment import Experiment, Row
from evenfill_explorer.state.listing import Listing
from evenfill_explorer.state.lists import Lists
from evenfill_explorer.state.part import Part, watched
from evenfill_explorer.state.recognising import as_planned, with_planned_roles
from evenfill_explorer.state.settings import PAGE_RUNS, check_page_limits
from evenfill_explorer.wording import counted

PASTED = "The pasted text"


@dataclass(frozen=True, eq=False)
class Failure:
    """Why a file was not opened, and its columns as far as they could be read."""

    file: OpenedFile
    problem: str
    columns: tuple[ColumnPreview, ...] = ()


class Opening(Part):
    failure: Failure | None = watched(None)

    def __init__(
        self, jobs: Jobs, current: Current, editor: Editor, drafts: Drafts, sheet: Downloads, lists: Lists
    ) -> None:
        super().__init__()
        self._lists = lists
        self._jobs, self._current, self._editor, self._drafts, self._sheet = jobs, current, editor, drafts, sheet

    @property
    def file(self) -> OpenedFile | None:
        """The file whose reading can be corrected: one that has just failed, or else that of the list or table."""
        listing = self._current.listing
        return self.failure.file if self.failure else listing.file if listing else self._current.experiment.file

    def take_as_list(self) -> None:
        """The file's rows are candidates to choose from."""
        if file := self.file:
            self.forget_failure()
            self._lists.open(file)

    @property
    def as_planned(self) -> Experiment | None:
        """The experiment that is offered for a table that is still to be confirmed, if it comes from a known plan."""
        experiment, table = self._current.experiment, self._current.request.table
        return as_planned(experiment, table, self._drafts.plans) if table and not experiment.confirmed else None

    def take_plan(self) -> None:
        self._editor.change(lambda experiment: self.as_planned or experiment)

    def open(self, name: str, data: bytes) -> None:
        self._current.waiting.in_turn(partial(self._read, OpenedFile(name, data)))

    def correct(self, **changes: Any) -> None:
        """Read the file again with other entries of its form. None leaves one to be detected."""
        if file := self.file:
            other_columns = {"roles": None} if changes.keys() & {"separator", "header", "sheet", "encoding"} else {}
            form = {name: v for name, v in {**file.form, **other_columns, **changes}.items() if v is not None}
            if self._current.listing and not self.failure:  # its rows and columns may be others now
                self._lists.change(file=replace(file, form=form), roles=(), ticked=())
            else:
                self._current.waiting.in_turn(partial(self._read, replace(file, form=form), again=True))

    def correct_role(self, column: str, role: str) -> None:
        """For a file that could not be opened."""
        if file := self.file:
            self.correct(roles={**file.form.get("roles", {}), column: role})

    def refuse(self, name: str, error: ef.DesignError) -> None:
        """For a file that was too large to send, or that the browser could not read."""
        self._fail(OpenedFile(name, b""), error)

    def forget_failure(self) -> None:
        self.failure = self._drafts.unopened = None

    def catch_up(self) -> None:
        """Say again why a file that came back with restored work was not opened."""
        if (file := self._drafts.unopened) and not self.failure and not self._jobs.running("import"):
            self._read(file, kept=True)

    def _read(self, file: OpenedFile, *, again: bool = False, kept: bool = False) -> None:
        present = self._current.experiment
        before = present if again and present.file and present.file.data is file.data else None

        def work(task: Task) -> ef.Project | Preview | None:
            if ef.is_project(file.data):
                project = ef.project_from_bytes(file.data)
                for design in (project.design, *project.pinned):
                    check_page_limits(design.recipe)
                return project
            if not (again or kept) and self._lists.was_chosen_from(file):
                return None
            name = "" if file.name == PASTED else file.name
            found = preview(file.data, name=name, **file.form)
            if found.problem and found.problem.field == "bounds" and before:  # as a round region does
                with suppress(ef.DesignError):
                    ranges = {row.column: row.factor() for row in before.factor_rows}
                    roles = {row.column: row.role for row in before.rows}
                    found = preview(file.data, name=name, **{**file.form, "ranges": ranges, "roles": roles})
            if found.reading and (n := found.reading.design.n) > PAGE_RUNS:
                ways = "If these are candidates, say so here. For runs, the command line and Python go further."
                raise ef.DesignError(f"The page takes up to {PAGE_RUNS:,} runs, and these are {n:,} rows. {ways}", "n")
            if found.reading:
                check_page_limits(found.reading.design.recipe)
            return found

        def arrive(found: ef.Project | Preview | None) -> None:
            if found is None:
                self.forget_failure()
                self._current.set_listing(Listing(file))
            elif isinstance(found, ef.Project):
                self.forget_failure()
                self.open_project(found)
            elif found.reading is None:
                self._fail(replace(file, sheets=found.sheets), found.problem, () if before else found.columns)
            elif kept:
                self._take_up(replace(file, sheets=found.sheets), found)
            else:
                self.forget_failure()
                self._open_table(replace(file, sheets=found.sheets), found.reading, before)

        self._jobs.start("import", work, arrive, failed=partial(self._fail, file), makes_picture=not kept)

    def _fail(self, file: OpenedFile, error: object, columns: tuple[ColumnPreview, ...] = ()) -> None:
        correctable = 0 < len(file.data) <= ef.MAX_FILE_BYTES and not ef.is_project(file.data)
        self._drafts.unopened = file if correctable else None
        self.failure = Failure(file, f"{file.name} was not opened, and the current design stays. {error}", columns)

    def _take_up(self, file: OpenedFile, found: Preview) -> None:
        """A file from work that was kept apart from its table: join the two, or else offer it."""
        table = found.reading and found.reading.design.table
        if table and table.has_cells_of(self._current.request.table):
            self.forget_failure()
            self._current.amend(replace(self._current.experiment, file=file))
        else:
            self.failure = Failure(file, "", found.columns)

    def _open_table(self, file: OpenedFile, reading: ef.Reading, before: Experiment | None) -> None:
        project, design = reading.project(), reading.design
        experiment = replace(proposed_by(design, own_workbook=reading.responses is not None), file=file)
        present, table = self._current.request, design.table or NO_TABLE
        if before and present.table and _reads_the_same(design.recipe, present):
            self._current.load(present, experiment=replace(before, file=file))
            return
        if before:
            experiment = _with_statements(experiment, before)
            if self._current.design and self._current.design.n > (present.table or NO_TABLE).n:
                self._current.notices.notice = "The added runs were for the earlier reading. Undo brings them back."
        else:
            if not experiment.confirmed:
                experiment = with_planned_roles(experiment, table, self._drafts.plans)
            has_results = bool(table.results)
            self._sheet.take(replace(project, responses=ef.Project.responses) if has_results else project)
        self._current.load(design.recipe, design, experiment=experiment, listing=None)

    def open_project(self, project: ef.Project) -> None:
        """Take a project's design, settings and pinned designs. Those that were pinned before stay pinned."""
        design, current = project.design, self._current
        current.pins.merge(project.pinned)
        self._sheet.take(project)
        experiment = Experiment.of(design.recipe, project.factors or design.factors, project.total)
        current.load(design.recipe, design, experiment=experiment, listing=None)
        if project.pinned:
            current.notices.notice = f"The project came with {counted(len(project.pinned), 'pinned design')}."
        if project.draft:
            try:
                typed = Experiment.from_dict(project.draft, design.table)
            except ef.DesignError as error:
                current.notices.report(error)
            else:
                current.waiting.for_design("", partial(self._editor.change, lambda experiment: typed))


def _reads_the_same(new: ef.Recipe, old: ef.Recipe) -> bool:
    one, other = new.table or NO_TABLE, old.table or NO_TABLE
    same_names = [column.name for column in one.columns] == [column.name for column in other.columns]
    same_form = (one.decimal, one.header, new.domain) == (other.decimal, other.header, old.domain)
    return one.has_cells_of(other) and same_names and same_form


def proposed_by(design: ef.Design, *, own_workbook: bool) -> Experiment:
    """The experiment that a table proposes. It has to be confirmed, unless Evenfill's own workbook states it all."""
    table, found = design.table or NO_TABLE, Experiment.of(design.recipe)
    rows = [replace(row, doubt=column.doubt) for row, column in zip(found.rows, table.columns)]
    for at in table.used if table.doubt else ():  # they cover so little of 0 to 1 that real units are likelier
        rows[at] = rows[at].with_factor(proposed_factor(table, at))
    return replace(found, rows=tuple(rows), confirmed=own_workbook and not any(row.doubt for row in rows))


def _with_statements(proposed: Experiment, before: Experiment) -> Experiment:
    """The experiment of a file that was read again, with all that the visitor had said of its columns."""
    said = {row.column: row for row in before.rows}

    def merged(row: Row) -> Row:
        old = said.get(row.column, row)
        return old if old.stated or old.role != row.role else replace(row, doubt=row.doubt and old.doubt)

    same = list(said) == [row.column for row in proposed.rows]
    return replace(
        proposed,
        rows=tuple(map(merged, proposed.rows)) if same or any(row.stated for row in before.rows) else proposed.rows,
        limits=before.limits or proposed.limits,
        total=before.total or proposed.total,
        confirmed=proposed.confirmed or (same and before.confirmed),
    )
