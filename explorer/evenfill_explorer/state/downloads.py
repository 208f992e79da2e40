"""Files for the visitor to take away."""

from collections.abc import Callable

import evenfill as ef
from evenfill_explorer.jobs import Jobs, Task
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.notices import Notices
from evenfill_explorer.state.part import Part, watched

Refusal = Callable[[ef.DesignError], object]


class Downloads(Part):
    # A file for the browser to save: its name and contents.
    download: tuple[str, bytes] | None = watched(None)

    def __init__(self, jobs: Jobs, notices: Notices, current: Current, project: Callable[[], ef.Project]) -> None:
        super().__init__()
        self._jobs, self._notices, self._current, self._project = jobs, notices, current, project

    def export(self, file_format: str, failed: Refusal | None = None) -> None:
        if self._current.design:
            project = self._project()
            name = "evenfill-project.json" if file_format == "json" else f"evenfill-runs.{file_format.split('-')[0]}"
            self.save(name, lambda task: ef.export_bytes(project, file_format, progress=task.progress), failed)

    def save(self, name: str, content: Callable[[Task], bytes], failed: Refusal | None = None) -> None:
        """Make a file off the event loop and hand it to the browser."""
        if self._current.building:
            self._notices.notice = "The design is still being made. Download it when it is done, or press Stop first."
            return

        def hand_over(data: bytes) -> None:
            self.download = (name, data)
            self.download = None

        self._jobs.start(f"save {name}", content, hand_over, failed=failed)
