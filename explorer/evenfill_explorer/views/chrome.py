"""What surrounds the tabs: the header's buttons, the address bar, notices and progress."""

import base64
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl

import evenfill as ef
from evenfill.support.errors import listed
from evenfill_explorer.state import Visit
from evenfill_explorer.state.links import FIRST_RECIPE, VIEW_KEYS, link_query
from evenfill_explorer.state.navigation import traverse
from evenfill_explorer.state.saving import own_work
from evenfill_explorer.state.settings import TABS
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import BrowserLink, Note, Status
from evenfill_explorer.widgets.layout import bound, box, button, segments

_UNLINKABLE = "Nothing was copied. A link cannot hold this design, because {}. Send the project file instead."


_HAND_PLACED = (
    "The copied link holds this lesson, but not the points that you placed. To pass those on, save the lesson as a web "
    "page, or open them in the explorer and download them."
)


class Header(View):
    watches = ("activity", *VIEW_KEYS)
    follows = ("picture", "problem", "request", "experiment")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        settings = self.settings
        self.tabs = bound(
            segments({label: tab for tab, label in TABS.items()}, kind="tabs", sizing_mode=None), settings, "tab"
        )
        self._undo, self._redo = button("Undo", visit.current.undo), button("Redo", visit.current.redo)
        self._link = BrowserLink(self._on_browser, sizing_mode=None)
        self._projector = button("Projector", lambda: setattr(settings, "projector", not settings.projector))
        self._theme = button(
            "Dark", lambda: setattr(settings, "theme", "light" if settings.theme == "dark" else "dark")
        )
        self._download = button("Download CSV", self._download_csv)
        steps, download = box("row nowrap off-slides", self._undo, self._redo), box("off-slides", self._download)
        self.layout = box("row nowrap", steps, self._link, download, box("not-on-phones", self._projector), self._theme)
        visit.watch("download", self._hand_over)
        # Counts the browser's moves Back and Forward, so that it can tell an address from before the last one.
        self._moves = 0
        self._address: dict[str, Any] = {}

    def _download_csv(self) -> None:
        if self.settings.tab == "sheet" and self.current.listing:
            self.visit.lists.export("own", whole=True)
        else:
            self.visit.downloads.export_points()

    def refresh(self) -> None:
        visit, settings = self.visit, self.settings
        hidden = settings.tab == "learn"  # a lesson shows its own designs, and not the current one
        self._undo.disabled, self._redo.disabled = (
            hidden or not self.current.can_undo,
            hidden or not self.current.can_redo,
        )
        self._download.disabled = hidden
        self._download.label = "Download runs" if settings.tab in ("generators", "compare") else "Download CSV"
        self._projector.css_classes = ["primary"] if settings.projector else []
        self._theme.label = "Light" if settings.theme == "dark" else "Dark"
        present = None if self.current.building else self.current.history.present
        recipe = present.design.recipe if present else None
        if self.current.building and visit.notices.activity:  # slow enough for its link to be copied meanwhile
            with suppress(ef.DesignError):
                recipe = ef.checked(self.current.request)
        look = {name: getattr(settings, name) for name in ("theme", "projector", "tab")}
        lesson = settings.lesson if hidden else ""
        if recipe:
            query, _ = link_query(recipe, self.current.request.criterion, settings)
            key = present.key if present else ""
            if key != self._address.get("design") and visit.notices.notice == visit.notices.about_project:
                visit.notices.notice = ""  # it was about the link to another design
            self._address = {"query": query, "design": key, "lesson": lesson, "moves": self._moves}
        self._link.give(**look, showing=lesson, **self._address)

    def _on_browser(self, message: dict[str, Any]) -> None:
        match message.get("action"):
            case "undo" if self.settings.tab != "learn":
                self.current.undo()
            case "redo" if self.settings.tab != "learn":
                self.current.redo()
            case "dark":
                self.settings.theme = "dark"
            case "leave_projector":
                self.settings.projector = False
            case "slide_type" if message.get("pixels") in range(8, 200):
                self.visit.screen.slide_type = int(message["pixels"])
            case "turn":
                self.visit.screen.turn(-1 if message.get("back") else 1)
            case "link" if self.settings.tab == "learn":
                self._give_lesson_link()
            case "link":
                self.visit.actions.act("Copy link", self._give_link)
            case "uncopied":
                self.visit.notices.notice = "The browser did not allow copying. The link is in the address bar."
            case "moved":
                self._moves = int(message["moves"])
                traverse(self.visit, dict(parse_qsl(str(message["query"]))), str(message["design"]))
                self.invalidate_after_picture()

    def _give_link(self, design: ef.Design) -> None:
        query, whole = link_query(design.recipe, self.current.request.criterion, self.settings)
        if not whole:
            own = "it is a round on the way" if self.current.frame else "it rests on your own points"
            self.visit.notices.offer_project(
                _UNLINKABLE.format("its recipe is too long" if design.recipe.portable else own)
            )
            return
        self._link.copy(query)
        if left_out := own_work(self.visit, for_link=True):
            self.visit.notices.offer_project(
                f"The copied link holds this design and view. It leaves out {listed(left_out, 'and')}. "
                "To pass on factors, pinned designs or your own points, send the project file."
            )

    def _give_lesson_link(self) -> None:
        recipe = self.current.design.recipe if self.current.design else FIRST_RECIPE
        query, whole = link_query(recipe, self.current.request.criterion, self.settings)
        self._link.copy(query if whole else link_query(FIRST_RECIPE, None, self.settings)[0])
        if self.settings.lesson == "by-hand" and self.visit.drafts.hand_points:
            self.visit.notices.notice = _HAND_PLACED

    def _hand_over(self, event: Any) -> None:
        if event.new:
            self._link.hand_over(event.new[0], base64.b64encode(event.new[1]).decode())


class StaleMark(View):
    """Says when what is showing is not the whole answer to what was asked."""

    watches = ("problem", "tab", "unfinished")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._stale = Note(kind="problem")
        self._bar = box("row middle", visible=False)
        self.layout = box("stack", self._stale, self._bar, visible=False)

    def refresh(self) -> None:
        stale = self.current.problem is not None and self.settings.tab not in ("generators", "learn", "plan", "sheet")
        unfinished = bool(self.visit.notices.unfinished)
        self._stale.say("This is the last good design, not your present choice." if stale else "")
        if unfinished and not self._bar.objects:
            note = Note("A computation stopped early, so what you see is incomplete.", "problem", css_classes=["grow"])
            self._bar.objects = [note, button("Finish it", self._finish, "primary")]
        self._bar.visible, self.layout.visible = unfinished, stale or unfinished

    def _finish(self) -> None:
        for view, _ in self.visit.notices.unfinished:
            view.finish()


class Toasts(View):
    watches = ("notice", "activity", "waiting")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.layout = Status(self._on_action)

    def refresh(self) -> None:
        notice, activity = self.visit.notices.notice, self.visit.notices.activity
        progress = {"activity": activity.message, "fraction": activity.fraction} if activity else {}
        offers = notice == self.visit.notices.about_project
        self.layout.give(notice=notice, offer_project=offers, waiting=self.visit.waiting.waiting, **progress)

    def _on_action(self, message: dict[str, Any]) -> None:
        if message.get("action") == "stop":
            self.visit.jobs.stop()
            return
        if message.get("action") == "cancel":
            self.visit.waiting.cancel()
            return
        if message.get("action") == "project":
            self.visit.downloads.export("json")
        self.visit.notices.notice = ""
