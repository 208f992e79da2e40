"""What surrounds the tabs: the header's buttons, the address bar, notices and progress."""

import base64
from contextlib import suppress
from typing import Any

import evenfill as ef
from evenfill_explorer.links import VIEW_KEYS, link_query
from evenfill_explorer.settings import TABS
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import BrowserLink, Note, Status
from evenfill_explorer.widgets.layout import bound, box, button, segments

_UNLINKABLE = (
    "A link cannot hold this design, because it rests on imported or hand-placed points or on a very long "
    "recipe. The project file holds its points."
)


class Header(View):
    watches = ("picture", "problem", "request", "activity", *VIEW_KEYS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        settings = self.settings
        self.tabs = bound(
            segments({label: tab for tab, label in TABS.items()}, kind="tabs", sizing_mode=None), settings, "tab"
        )
        self._undo, self._redo = button("Undo", visit.undo), button("Redo", visit.redo)
        self._link = BrowserLink(self._on_browser, sizing_mode=None)
        self._projector = button("Projector", lambda: setattr(settings, "projector", not settings.projector))
        self._theme = button(
            "Dark", lambda: setattr(settings, "theme", "light" if settings.theme == "dark" else "dark")
        )
        buttons = (self._undo, self._redo, self._link, button("Download CSV", self._save_points))
        self.layout = box("row nowrap", *buttons, self._projector, self._theme)
        visit.param.watch(self._hand_over, "download")

    def refresh(self) -> None:
        visit, settings = self.visit, self.settings
        self._undo.disabled, self._redo.disabled = not visit.can_undo, not visit.can_redo
        self._projector.css_classes = ["primary"] * settings.projector
        self._theme.label = "Light" if settings.theme == "dark" else "Dark"
        recipe = visit.design.recipe if visit.design and not visit.building else None
        if visit.building and visit.activity:  # slow enough for its link to be copied meanwhile
            with suppress(ef.DesignError):
                recipe = ef.checked(visit.request)
        query, whole = link_query(recipe, visit.request.criterion, settings) if recipe else ("", True)
        self._link.fill(
            query=query, portable=whole, theme=settings.theme, projector=settings.projector, tab=settings.tab
        )

    def _on_browser(self, message: dict[str, Any]) -> None:
        match message.get("action"):
            case "undo":
                self.visit.undo()
            case "redo":
                self.visit.redo()
            case "dark":
                self.settings.theme = "dark"
            case "unlinkable":
                self.visit.notice = _UNLINKABLE

    def _save_points(self) -> None:
        if picture := self.visit.picture:
            self.visit.save(
                "evenfill-points.csv",
                lambda task: ef.csv_bytes(picture.sheet or ef.run_sheet(picture.design), numbered=False),
            )

    def _hand_over(self, event: Any) -> None:
        if event.new:
            self._link.hand_over(event.new[0], base64.b64encode(event.new[1]).decode())


class StaleMark(View):
    watches = ("problem", "tab")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.layout = Note(kind="problem")

    def refresh(self) -> None:
        stale = self.visit.problem is not None and self.settings.tab not in ("generators", "learn")
        self.layout.say("This is the last good design, not your present choice." * stale)


class Toasts(View):
    watches = ("notice", "activity")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.layout = Status(self._on_action)

    def refresh(self) -> None:
        notice, activity = self.visit.notice, self.visit.activity
        progress = {"activity": activity.message, "fraction": activity.fraction} if activity else {}
        self.layout.fill(notice=notice, offer_project=notice == _UNLINKABLE, **progress)

    def _on_action(self, message: dict[str, Any]) -> None:
        if message.get("action") == "stop":
            self.visit.jobs.stop()
            return
        if message.get("action") == "project":
            self.visit.export("json")
        self.visit.notice = ""
