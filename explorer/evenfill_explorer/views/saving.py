"""The buttons that save a view as a web page, and a table as CSV."""

from collections.abc import Callable
from functools import partial
from typing import Any

import evenfill as ef
from evenfill_explorer.plots.backends.snapshots import snapshot
from evenfill_explorer.plots.backends.web_page import web_page
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state.picture import Picture
from evenfill_explorer.views.base import View
from evenfill_explorer.views.design_page import Screen, design_page
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import button

SAVE_PAGE = "Save as web page"


def design_page_button(view: View) -> Any:
    """For the current design, as Explore shows it."""

    def file(picture: Picture) -> tuple[str, Callable[[Task], bytes]]:
        project, settings = view.visit.project(), view.settings.copy()
        screen = Screen(view.current.criterion, view.visit.viewpoint, view.current.frame)
        return "evenfill-design.html", lambda task: design_page(project, settings, task.progress, screen)

    return button(SAVE_PAGE, partial(view.visit.downloads.save, "the web page", file), "slim")


def view_page_button(view: View, name: str, title: Callable[[], str], *, headed: bool = False) -> Any:
    """For a view just as it stands. Unless it is `headed` already, the title goes above it."""

    def save() -> None:
        words, theme = title(), view.settings.theme
        shown = snapshot(view.layout) if headed else snapshot(Note(words, "title"), view.layout)
        view.visit.downloads.deliver(f"evenfill-{name}.html", lambda task: web_page(words, shown, theme))

    return button(SAVE_PAGE, partial(view.visit.waiting.for_page, "the web page", save), "slim")


def table_button(view: View, table: Table, name: str) -> Any:
    def save() -> None:
        text = ef.csv_text(*table.values())
        view.visit.downloads.deliver(f"evenfill-{name}.csv", lambda task: text.encode("utf-8-sig"))

    return button("Table as CSV", partial(view.visit.waiting.for_page, "the table", save), "slim")
