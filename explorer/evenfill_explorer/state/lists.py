"""Choose from a list of candidates. The list never becomes the design, so nothing can move or add a row."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import evenfill as ef
from evenfill.files.reading import FORMAT_OPTIONS
from evenfill.subsets.lists import CandidateList, read_list
from evenfill.subsets.writing import HEADING, has_a_round, list_file
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.downloads import Downloads
from evenfill_explorer.state.drafts import OpenedFile
from evenfill_explorer.state.experiment import Experiment
from evenfill_explorer.state.links import FIRST_RECIPE
from evenfill_explorer.state.listing import Listing

PAGE_CANDIDATES = 20_000


class Lists:
    def __init__(self, current: Current, downloads: Downloads) -> None:
        self._current, self._downloads = current, downloads
        self._read: tuple[OpenedFile, CandidateList] | None = None
        self._chosen: tuple[Listing, ef.Selection] | None = None

    def open(self, file: OpenedFile) -> None:
        """In place of the file's table, if that is the design: the design before it comes back."""
        current, listing = self._current, Listing(file)
        if current.experiment.file is None or current.experiment.file.data is not file.data:
            current.set_listing(listing)
            return
        steps = (step for step in current.history.newest_first if step.made)
        before = next((s for s in steps if not (s.experiment.file and s.experiment.file.data == file.data)), None)
        request, experiment = (before.request, before.experiment) if before else (FIRST_RECIPE, Experiment())
        current.load(request, before.design if before else None, experiment=experiment, listing=listing)

    def change(self, gesture: object = None, **changes: Any) -> None:
        if listing := self._current.listing:
            self._current.set_listing(replace(listing, **changes), gesture)

    def set_role(self, column: str, role: str) -> None:
        if listing := self._current.listing:
            self.change(roles=tuple({**dict(listing.roles), column: role}.items()))

    def toggle(self, row: int) -> None:
        if listing := self._current.listing:
            self.change(ticked=tuple(sorted({*listing.ticked} ^ {row})))

    def keep_chosen(self) -> None:
        """Tick the rows that are on the screen, so that more are chosen."""
        if self._chosen and (listing := self._current.listing) == self._chosen[0]:
            self.change(ticked=tuple(sorted({*listing.ticked, *self._chosen[1].rows.tolist()})))

    def was_chosen_from(self, file: OpenedFile) -> bool:
        """For a job: whether the file has the column that marks an earlier choice."""
        try:
            may_have = file.data.startswith(b"PK") or HEADING.encode() in file.data[:8192].replace(b"\0", b"")
            return may_have and has_a_round(self.read(file))
        except ef.DesignError:
            return False

    def has_read(self, file: OpenedFile) -> bool:
        return self._read is not None and self._read[0] is file

    def read(self, file: OpenedFile) -> CandidateList:
        """For a job, as is `selection`. Both remember their last answer."""
        if (last := self._read) and last[0] is file:
            return last[1]
        found = read_list(file.data, file.name, **{name: v for name, v in file.form.items() if name in FORMAT_OPTIONS})
        if found.n > PAGE_CANDIDATES:
            message = f"The page takes up to {PAGE_CANDIDATES:,} candidates, and these are {found.n:,}."
            raise ef.DesignError(f"{message} Use the command evenfill select, or Python.")
        self._read = file, found
        return found

    def selection(self, listing: Listing, task: Task) -> ef.Selection:
        if (last := self._chosen) and last[0] == listing:
            return last[1]
        found, roles = self.read(listing.file), dict(listing.roles)
        count = ef.whole_number(listing.n, "The number of rows", 1, PAGE_CANDIDATES, "n")
        stated: dict[str, Any] = {"keep": listing.ticked, "constraints": listing.limits, "roles": roles}
        selection = ef.select(found, count, criterion=listing.criterion, progress=task.progress, **stated)
        self._chosen = listing, selection
        return selection

    def export(self, file_format: str, *, whole: bool) -> None:
        """The choice for what is on the screen now, even if that is still being made."""
        if listing := self._current.listing:
            stem = PurePath(listing.file.name).stem.removesuffix("-chosen") if "." in listing.file.name else "evenfill"
            name = f"{stem}-chosen{'' if whole else '-rows'}.{'xlsx' if file_format == 'xlsx' else 'csv'}"
            self._downloads.deliver(name, self._content(listing, file_format, whole=whole))

    def _content(self, listing: Listing, file_format: str, *, whole: bool) -> Callable[[Task], bytes]:
        def content(task: Task) -> bytes:
            selection = self.selection(listing, task)
            return list_file(selection.candidates, selection.rows, file_format, whole=whole, progress=task.progress)

        return content
