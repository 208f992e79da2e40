"""The notice, the progress bar and the marks of unfinished work that the page shows."""

from typing import Any

import evenfill as ef
from evenfill_explorer.state.part import Part, watched


class Notices(Part):
    notice: str = watched("")
    # The last notice to which the project file is the answer.
    about_project = ""
    activity: ef.Progress | None = watched(None)
    # What is showing but was stopped or failed before its end, each as its view and a name.
    unfinished: frozenset[tuple[Any, str]] = watched(frozenset())

    def report(self, error: ef.DesignError) -> None:
        self.notice = str(error)

    def offer_project(self, notice: str) -> None:
        self.about_project = self.notice = notice
