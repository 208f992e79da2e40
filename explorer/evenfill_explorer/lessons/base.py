"""The form that every lesson takes: words and controls on the left, a live figure on the right."""

from collections.abc import Callable
from typing import Any

import panel as pn

import evenfill as ef
from evenfill_explorer.jobs import Action, Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import LOOK, View
from evenfill_explorer.widgets.components import Note, Slider
from evenfill_explorer.widgets.layout import box, button, quietly


class Page(View):
    """An entry of the contents. The values of its `knobs` are part of the link."""

    title: str
    watches: tuple[str, ...] = LOOK

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._knobs: list[Any] = []
        self._linked = self.settings.knobs.split(",") if visit.linked_lesson == self.settings.lesson else []

    def knob(self, widget: Any) -> Any:
        """Register a control, and give it the value that the link has for it."""
        if text := "".join(self._linked[len(self._knobs) : len(self._knobs) + 1]):
            allowed: Any = getattr(widget, "values", (True, False))
            if isinstance(widget, Slider):
                allowed = range(widget.start, widget.end + 1)
            values = {str(value).lower(): value for value in allowed}
            if text in values:
                quietly(widget, value=values[text])
            else:
                self.visit.notices.notice = f"This lesson has no setting “{text[:30]}”, so it starts from its default."
        widget.param.watch(self.invalidate, "value")
        self._knobs.append(widget)
        return widget

    def show(self, showing: bool) -> None:
        super().show(showing)
        for widget in self._knobs:
            if not showing and isinstance(widget, Slider):
                widget.playing = False

    def refresh(self) -> None:
        self.settings.knobs = ",".join(str(widget.value).lower() for widget in self._knobs)


class Lesson(Page):
    text: tuple[str, ...]
    formulas: tuple[str, ...] = ()
    challenge: str
    opens = "Open this in the explorer"

    def arrange(self, controls: list[Any], *figure: Any) -> None:
        self.result = Note(kind="result")
        prose = Note(kind="prose")
        prose.say(*self.text)
        formulas = [
            pn.pane.LaTeX(f"${tex}$", renderer="katex", css_classes=["formula"], margin=0) for tex in self.formulas
        ]
        words = box(
            "card stack",
            Note(self.title, "title"),
            prose,
            *formulas,
            *controls,
            Note(f"Try this: {self.challenge}", "challenge"),
            button(self.opens, self.explore, "primary"),
        )
        self.layout = box("grid lesson", words, box("card stack", *figure, self.result))

    def scene(self) -> Callable[[Task], Action]:
        """Read the controls. What it returns works off the event loop, and returns the drawing to do on it."""
        raise NotImplementedError

    def explore(self) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        super().refresh()
        self.compute("scene", object(), self.scene(), lambda draw: draw())

    def open(self, recipe: ef.Recipe, **view: Any) -> None:
        self.current.load(recipe)
        self.settings.param.update({"tab": "explore", **view})


def built(recipe: ef.Recipe, task: Task) -> ef.Design:
    return ef.build(recipe, progress=task.progress, reuse=True)
