"""Open a file or pasted rows, and read it again whenever the visitor corrects how it is read."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import evenfill as ef
from evenfill.files.infer.ranges import range_text
from evenfill.files.previewing import Preview, preview
from evenfill.methods.derived.new_ranges import carried_over
from evenfill.runs.opened import OpenedTable
from evenfill_explorer.serving.jobs import Jobs, Task
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.drafts import Corrections, Drafts, OpenedFile
from evenfill_explorer.state.experiment import SHEET_FIELDS, Experiment
from evenfill_explorer.state.part import Part, watched
from evenfill_explorer.state.pins import Pins
from evenfill_explorer.state.settings import check_page_limits
from evenfill_explorer.wording import counted, where

PASTED = "The pasted text"
_REMEMBERED = 12
_DROPPED = "Runs that were added or moved were for other factors, and are left out. Undo brings them back."


@dataclass(frozen=True, eq=False)
class Attempt:
    """One reading of a file. If it failed, `before` is the last one of that file that did not."""

    file: OpenedFile
    corrections: Corrections
    preview: Preview | None = None
    notes: tuple[str, ...] = ()
    problem: str = ""
    before: "Attempt | None" = None

    @property
    def table(self) -> OpenedTable | None:
        return self.preview.reading.design.table if self.preview and self.preview.reading else None


class Opening(Part):
    # What the page says about the file: the reading that the current design comes from, or one that has just failed.
    attempt: Attempt | None = watched(None)

    def __init__(self, jobs: Jobs, current: Current, drafts: Drafts, experiment: Experiment, pins: Pins) -> None:
        super().__init__()
        self._jobs, self._current, self._drafts, self._experiment, self._pins = jobs, current, drafts, experiment, pins
        self._good: list[Attempt] = []
        self._asked: tuple[OpenedFile, Corrections] | None = None
        self._kept: OpenedFile | None = None
        self._table: OpenedTable | None = None
        current.param.watch(self._follow, "picture")

    @property
    def unmended(self) -> str:
        """What is wrong with a correction of the table that the current design comes from."""
        attempt = self.attempt
        return attempt.problem if attempt and attempt.before and self.is_of_design(attempt.before) else ""

    def is_of_design(self, attempt: Attempt) -> bool:
        return attempt.table is not None and attempt.table.has_cells_of(self._table)

    def _follow(self, *_: object) -> None:
        """Show the reading that the current design's table came from, as after Undo or Back."""
        table = self._current.design.table if self._current.design else None
        if table != self._table:
            self._table = table
            known = next((good for good in reversed(self._good) if good.table == table), None)
            kin = next(filter(self.is_of_design, reversed(self._good)), None)
            if kin and not known:
                self._describe_as_changed(kin)
            elif known or (self.attempt and self.attempt.preview):
                self.attempt = known
            if known:
                self._asked = known.file, known.corrections
                self._keep(known)

    def _describe_as_changed(self, attempt: Attempt) -> None:
        """Read the file again, with the roles and ranges that its table has since been given as corrections."""
        table, read = self._table, attempt.table
        assert table is not None and read is not None
        roles = {own.name: own.role for own, other in zip(table.columns, read.columns) if own.role != other.role}
        before = dict(zip(read.used, read.factors))
        ranges = {
            table.columns[at].name: range_text(factor)
            for at, factor in zip(table.used, table.factors)
            if at not in before or not factor.same_range(before[at])
        }
        earlier = attempt.corrections
        corrections = replace(earlier, roles={**earlier.roles, **roles}, ranges={**earlier.ranges, **ranges})
        if roles or ranges:
            self._read(attempt.file, corrections, use=False)
        else:
            self.attempt, self._asked = attempt, (attempt.file, earlier)

    def catch_up(self) -> None:
        """Read a file that came back with restored work, to describe it. The current design stays."""
        opened = self._drafts.opened
        if opened and opened is not self._kept and not self._jobs.running("import"):
            self._kept = opened
            self._read(opened, self._drafts.corrections, use=False)

    def open(self, name: str, data: bytes) -> None:
        design = self._current.design
        self._read(OpenedFile(name, data, self._experiment.factors[: design.k] if design else ()), Corrections())

    def correct(self, **changes: Any) -> None:
        if self._asked:
            self._read(self._asked[0], replace(self._asked[1], **changes))

    def correct_column(self, name: str, field: str, text: str) -> None:
        """Set a column's entry in roles, units or ranges. Its range is guessed again if empty, or for a new role."""
        if self._asked:
            corrections = self._asked[1]
            ranges = {other: span for other, span in corrections.ranges.items() if other != name or field == "units"}
            changes = {"ranges": ranges}
            if text or field != "ranges":
                changes[field] = {**getattr(corrections, field), name: text}
            # A list of bounds was for the columns that were factors then.
            self.correct(**changes, **({"bounds": "", "earlier_bounds": False} if field == "roles" else {}))

    def _read(self, file: OpenedFile, corrections: Corrections, *, use: bool = True) -> None:
        self._asked, attempt = (file, corrections), Attempt(file, corrections)
        corrected = use and any(good.file is file and self.is_of_design(good) for good in self._good)
        present = self._current.design if corrected else None

        def work(task: Task) -> ef.Project | tuple[Preview, ef.Design | None]:
            if ef.is_project(file.data):
                project = ef.project_from_bytes(file.data)
                for design in (project.design, *project.pinned):
                    check_page_limits(design.recipe)
                return project
            found = preview(file.data, name="" if file.name == PASTED else file.name, **corrections.arguments(file))
            try:
                if found.reading:
                    check_page_limits(found.reading.design.recipe)
                return found, carried_over(present, found.reading.design) if present and found.reading else None
            except ef.DesignError as error:
                return replace(found, reading=None, problem=error), None

        arrive, refuse = partial(self._arrive, attempt, use), partial(self._refuse, attempt)
        self._jobs.start("import", work, arrive, failed=refuse, makes_picture=use)

    def _keep(self, attempt: Attempt) -> None:
        """Put the file and its corrections among the drafts, unless it is a project, which cannot be corrected."""
        file = self._kept = attempt.file
        correctable = len(file.data) <= ef.MAX_FILE_BYTES and not ef.is_project(file.data)
        self._drafts.param.update(opened=file if correctable else None, corrections=attempt.corrections)

    def _refuse(self, attempt: Attempt, error: ef.DesignError) -> None:
        self._keep(attempt)
        before = next((good for good in reversed(self._good) if good.file is attempt.file), None)
        stays = (
            "The runs stay as they were read before."
            if before
            else f"{attempt.file.name} was not opened, and the current design stays."
        )
        self.attempt = replace(attempt, problem=f"{error} {stays}" if before else f"{stays} {error}", before=before)

    def _arrive(self, attempt: Attempt, use: bool, opened: ef.Project | tuple[Preview, ef.Design | None]) -> None:
        if isinstance(opened, ef.Project):
            self._keep(attempt)
            pinned = f"The project came with {counted(len(opened.pinned), 'pinned design')}."
            self.attempt = replace(attempt, notes=(_found(attempt.file, opened.design), pinned))
            self.open_project(opened)
            return
        found, carried = opened
        if found.reading is None:
            assert found.problem is not None
            self._refuse(replace(attempt, preview=found), found.problem)
            return
        self._keep(attempt)
        design, present = found.reading.design, self._current.design
        finished = int(design.done.sum())
        done = f" {counted(finished, 'run')} with a result will never be moved." if finished else ""
        attempt = replace(attempt, preview=found, notes=(_found(attempt.file, design) + done, *design.notes))
        if use and not carried and self.is_of_design(attempt) and present and (present.added or present.moved.any()):
            attempt = replace(attempt, notes=(f"{attempt.notes[0]} {_DROPPED}", *attempt.notes[1:]))
        self._good = [*self._good[1 - _REMEMBERED :], attempt]
        if use:
            self._show(found.reading.project(), carried)
        # Work that was kept before designs held their tables has none to tell by.
        if use or self.is_of_design(attempt) or (present and not present.recipe.portable and not present.table):
            self.attempt = attempt

    def _show(self, project: ef.Project, carried: ef.Design | None) -> None:
        """Make the design that was read the current one. A correction leaves the run sheet's settings alone."""
        design, table = carried or project.design, project.design.table
        sheet = {name: getattr(project, name) for name in (("factors", "total") if carried else SHEET_FIELDS)}
        if design.space:
            del sheet["factors"], sheet["total"]
        if table and (table.results or carried):
            sheet["responses"] = tuple(column.name for column in table.results) or ef.Project.responses
        self._current.show_opened(design, **sheet)

    def open_project(self, project: ef.Project) -> None:
        """Take a project's design, settings and pinned designs. Those that were pinned before stay pinned."""
        self._pins.merge(project.pinned)
        self._current.show_opened(project.design, **{name: getattr(project, name) for name in SHEET_FIELDS})


def _found(file: OpenedFile, design: ef.Design) -> str:
    return f"{file.name}: {counted(design.n, 'run')} of {counted(design.k, 'factor')} {where(design)}."
