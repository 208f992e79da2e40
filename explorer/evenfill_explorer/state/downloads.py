"""Files for the visitor to take away."""

from collections.abc import Callable

import evenfill as ef
from evenfill.files.write.formats import copy_name
from evenfill_explorer.serving.jobs import Jobs, Task
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.notices import Notices
from evenfill_explorer.state.part import Part, watched
from evenfill_explorer.state.planner import Planner

Refusal = Callable[[ef.DesignError], object]
_WAITING = "The download will start as soon as the plan is done."


class Downloads(Part):
    # A file for the browser to save: its name and contents.
    download: tuple[str, bytes] | None = watched(None)

    def __init__(
        self,
        jobs: Jobs,
        notices: Notices,
        current: Current,
        project: Callable[[], ef.Project],
        planner: Planner,
        unmended: Callable[[], str],
    ) -> None:
        super().__init__()
        self._planner, self._unmended = planner, unmended
        # A download that waits for the table of factors to be mended, and what the page says about it.
        self._held: tuple[Callable[[], None], str] | None = None
        self._waiting: tuple[ef.Recipe, str, Refusal | None] | None = None
        current.param.watch(self.catch_up, ["picture", "request"], onlychanged=False)
        self._jobs, self._notices, self._current, self._project = jobs, notices, current, project

    def hold(self, download: Callable[[], None]) -> bool:
        """Whether the download has to wait for an error to be mended. It then starts by itself."""
        if problem := self._unmended():
            self._held = download, f"The download waits until the table has no error. {problem}"
            self._notices.notice = self._held[1]
        return bool(problem)

    def catch_up(self, *_: object) -> None:
        if self._held and not (self._current.building or self._unmended()):
            (download, notice), self._held = self._held, None
            if self._notices.notice == notice:
                self._notices.notice = ""
            download()
        if self._waiting and not (self._current.building and self._current.request == self._waiting[0]):
            (request, file_format, failed), self._waiting = self._waiting, None
            if self._notices.notice == _WAITING:
                self._notices.notice = ""
            if self._current.request == request:
                self.export(file_format, failed)

    def export(self, file_format: str, failed: Refusal | None = None) -> None:
        request = self._current.request
        if self._current.building and (request.space or request.table):  # these take seconds, so the file follows
            self._waiting, self._notices.notice = (request, file_format, failed), _WAITING
        elif self.hold(lambda: self.export(file_format, failed)):
            return
        elif self._current.design:
            project = self._project()
            name = "evenfill-project.json" if file_format == "json" else copy_name(project, file_format.split("-")[0])
            self.save(name, lambda task: ef.export_bytes(project, file_format, progress=task.progress), failed)

    def save(self, name: str, content: Callable[[Task], bytes], failed: Refusal | None = None) -> None:
        """Make a file off the event loop and hand it to the browser."""
        planning = self._current.request.space is not None
        # A run sheet for the last good plan might break a constraint that was typed since. The project file may go.
        if planning and (problem := self._planner.problem) and not name.endswith(".json"):
            self._notices.notice = f"Nothing was downloaded, because the plan has an error. {problem}"
            return
        if self._current.building:
            self._notices.notice = "The design is still being made. Download it when it is done, or press Stop first."
            return
        self.deliver(name, content, failed)

    def deliver(self, name: str, content: Callable[[Task], bytes], failed: Refusal | None = None) -> None:
        """Make and hand over a file without waiting for the current design, on which it does not depend."""

        def hand_over(data: bytes) -> None:
            self.download = (name, data)
            self.download = None

        self._jobs.start(f"save {name}", content, hand_over, failed=failed)
