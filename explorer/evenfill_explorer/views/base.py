"""What all views share: they redraw once after a burst of changes, and only while they are showing."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import evenfill as ef
from evenfill.scenes.theme import Theme, theme_for
from evenfill_explorer.serving.jobs import Action, Schedule, Task
from evenfill_explorer.state import Visit
from evenfill_explorer.widgets.layout import box, on_change, quietly

_Result = TypeVar("_Result")
THEME_SETTINGS = ("theme", "projector")


class View:
    # The parameters, of any part of the visit, whose changes call for a `refresh`.
    watches: tuple[str, ...] = ()
    # Those whose changes can wait until the picture has been sent.
    follows: tuple[str, ...] = ()
    layout: Any

    def __init__(self, visit: Visit) -> None:
        self.visit, self.settings, self.current = visit, visit.settings, visit.current
        self.parts: list[View] = []
        self._showing = False
        # The ways in which a refresh has been scheduled since the last one.
        self._due: set[Schedule] = set()
        self._keys: dict[str, object] = {}
        for name in self.watches:
            visit.watch(name, self.invalidate)
        for name in self.follows:
            visit.watch(name, self.invalidate_after_picture)

    @property
    def theme(self) -> Theme:
        return theme_for(self.settings.theme, self.settings.projector)

    def setter(self, **settings: object) -> Action:
        """The action of a button that changes these settings."""
        return partial(self.settings.param.update, **settings)

    def part(self, view: "View") -> Any:
        """The layout of a view that shows and hides with this one."""
        self.parts.append(view)
        return view.layout

    def remembered(self, name: str, field: Any) -> Any:
        """A text area that waits for a button, with its text kept among the visitor's drafts."""
        drafts, typed = self.visit.drafts, ""

        def show(*_: object) -> None:
            nonlocal typed
            # Only if the draft changed elsewhere: the visitor may have typed on since.
            if (text := drafts.texts.get(name, "")) != typed:
                typed = text
                quietly(field, value=text, value_input=text)

        def keep(text: str) -> None:
            nonlocal typed
            typed = text
            drafts.write(name, text)

        show()
        self.visit.watch("texts", show)
        return on_change(field, keep, "value_input")

    def refresh(self) -> None:
        """Bring the view up to date."""

    def show(self, showing: bool) -> None:
        self._showing = showing
        for view in self.parts:
            view.show(showing)
        if showing:
            self.refresh()
        else:
            for slot in [slot for slot in self._keys if self.visit.jobs.running(self._own(slot))]:
                self.forget(slot)
            for slot in self._unfinished():
                self.forget(slot)

    def invalidate(self, *_: object) -> None:
        self._schedule(self.visit.jobs.later)

    def invalidate_after_picture(self, *_: object) -> None:
        self._schedule(self.visit.jobs.after_picture)

    def _schedule(self, schedule: Schedule) -> None:
        if self._showing and schedule not in self._due:
            self._due.add(schedule)
            schedule(self._catch_up)

    def _catch_up(self) -> None:
        due, self._due = self._due, set()
        if due and self._showing:
            self.refresh()

    def _own(self, slot: str) -> str:
        return f"{type(self).__name__} {id(self)} {slot}"

    def compute(
        self,
        slot: str,
        key: object,
        work: Callable[[Task], _Result],
        done: Callable[[_Result], object] | None = None,
        **hooks: Any,
    ) -> bool:
        """Start a job unless the slot's last one had the same `key`. Returns whether it was started.

        If it is stopped or fails, the page is marked as unfinished, unless `on_stop` or `failed` sees to that.
        The job in the slot "draw" makes the picture, which other work may wait for.
        """
        if slot in self._keys and self._keys[slot] == key:
            return False
        self.forget(slot)
        self._keys[slot] = key
        report = hooks.pop("failed", None)

        def failed(error: ef.DesignError) -> None:
            if report:
                del self._keys[slot]  # so that the next refresh tries again
                report(error)
            else:
                self.visit.notices.report(error)
                self.mark_unfinished(slot)

        hooks.setdefault("on_stop", lambda: self.mark_unfinished(slot))
        hooks.setdefault("makes_picture", slot == "draw")
        self.visit.jobs.start(self._own(slot), work, done, failed=failed, **hooks)
        return True

    def forget(self, slot: str) -> None:
        self._keys.pop(slot, None)
        self.visit.jobs.cancel(self._own(slot))
        if slot in self._unfinished():
            self.visit.notices.unfinished -= {(self, slot)}

    def _unfinished(self) -> list[str]:
        return [slot for view, slot in self.visit.notices.unfinished if view is self]

    def mark_unfinished(self, slot: str) -> None:
        self.visit.notices.unfinished |= {(self, slot)}

    def finish(self) -> None:
        """Start again on whatever was left unfinished."""
        for slot in self._unfinished():
            self.forget(slot)
        self.invalidate()


class Switcher(View):
    """Shows the view that a setting names, or that `choice` does. Each is made when it is first wanted."""

    def __init__(
        self,
        visit: Visit,
        setting: str,
        makers: Mapping[Any, Callable[[Visit], View]],
        choice: Callable[[], object] | None = None,
    ) -> None:
        self.watches, self._choice = (setting,), choice or partial(getattr, visit.settings, setting)
        super().__init__(visit)
        self._makers, self._made = makers, dict[Callable[[Visit], View], View]()
        # A slot for each, so that adding one view does not move, and so reload, the others.
        self._slots = {make: box("", visible=False) for make in makers.values()}
        self.layout = box("", *self._slots.values())

    def refresh(self) -> None:
        make = self._makers[self._choice()]
        if self.parts and self.parts[0] is self._made.get(make):
            return
        for view in self.parts:
            view.show(False)
        if make not in self._made:
            self._made[make] = make(self.visit)
        self.parts = [self._made[make]]
        self.parts[0].show(True)
        for other, slot in self._slots.items():
            slot.visible = other is make
        if not self._slots[make].objects:
            self._slots[make].objects = [self.parts[0].layout]
