"""The button that saves a view as a web page."""

from collections.abc import Callable
from typing import Any

from evenfill_explorer.plots.backends.snapshots import snapshot
from evenfill_explorer.plots.backends.web_page import web_page
from evenfill_explorer.views.base import View
from evenfill_explorer.views.design_page import Screen, design_page
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import button

SAVE_PAGE = "Save as web page"


def design_page_button(view: View, kind: str = "slim") -> Any:
    """For the current design, as Explore shows it."""

    def save() -> None:
        if view.current.design and not view.visit.downloads.hold(save):
            project, settings = view.visit.project(), view.settings.copy()
            screen = Screen(view.current.criterion, view.visit.viewpoint, view.current.frame)
            view.visit.downloads.save(
                "evenfill-design.html", lambda task: design_page(project, settings, task.progress, screen)
            )

    return button(SAVE_PAGE, save, kind)


def view_page_button(view: View, name: str, title: Callable[[], str], *, headed: bool = False) -> Any:
    """For a view just as it stands. Unless it is `headed` already, the title goes above it."""

    def save() -> None:
        if not view.visit.jobs.idle:
            view.visit.notices.notice = (
                "Some figures are still being worked out. Save when they are done, or press Stop first."
            )
            return
        words, theme = title(), view.settings.theme
        shown = snapshot(view.layout) if headed else snapshot(Note(words, "title"), view.layout)
        view.visit.downloads.deliver(f"evenfill-{name}.html", lambda task: web_page(words, shown, theme))

    return button(SAVE_PAGE, save, "slim")
