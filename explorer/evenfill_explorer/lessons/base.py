"""The form that every lesson takes: words and controls on one side, a live figure on the other."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import panel as pn

import evenfill as ef
from evenfill_explorer.plots.backends.snapshots import Snapshot, snapshot
from evenfill_explorer.plots.backends.web_page import Animation, web_page
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.state.settings import LESSONS
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.views.saving import SAVE_PAGE
from evenfill_explorer.widgets.components import Note, Slider
from evenfill_explorer.widgets.layout import box, button, quietly, segments

SHOWN_METHODS = {"random": "Random", "halton": "Halton", "glp": "Lattice", "cvt": "CVT"}


class Illustration(NamedTuple):
    """What a lesson shows for one setting of its controls: a scene for each of its plots, and what they come to."""

    scenes: Sequence[Any]
    result: Sequence[str]


class _Unseen(Task):
    """For the figure of a saved copy, which no browser shows. It stops or queues with the job that saves."""

    def __init__(self, saving: Task) -> None:
        super().__init__(saving.jobs)
        self._saving = saving

    def send(self, callback: Callable[..., object], *arguments: Any) -> None:
        callback(*arguments)

    def progress(self, update: ef.Progress) -> None:
        self._saving.progress(self._saving.shown or ef.Progress(0, "Drawing the page"))


class Page(View):
    """An entry of the contents. The values of its `knobs` are part of the link."""

    title: str
    watches: tuple[str, ...] = THEME_SETTINGS

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._knobs: list[Any] = []
        self._linked = self.settings.knobs.split(",") if visit.linked_lesson == self.settings.lesson else []

    def knob(self, widget: Any) -> Any:
        """Register a control, and give it the value that the link has for it."""
        if text := "".join(self._linked[len(self._knobs) : len(self._knobs) + 1]):
            possible: Any = getattr(widget, "values", (True, False))
            if isinstance(widget, Slider):
                possible = range(widget.start, widget.end + 1)
            values = {str(value).lower(): value for value in possible}
            if text in values:
                quietly(widget, value=values[text])
            else:
                self.visit.notices.notice = f"This lesson has no setting “{text[:30]}”, so it starts from its default."
        widget.param.watch(self.invalidate, "value")
        self._knobs.append(widget)
        return widget

    def turning(self) -> list[Any]:
        """Buttons to the pages before and after, for screens that have no room for the contents."""
        index, steps = LESSONS.index(self.settings.lesson), (("‹ Previous", -1), ("Next ›", 1))
        neighbours = ((label, LESSONS[index + step]) for label, step in steps if 0 <= index + step < len(LESSONS))
        return [button(label, self.setter(lesson=lesson), "slim") for label, lesson in neighbours]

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
    answer: str
    opens = "Open this in the explorer"
    # The tab that this button leads to, and the layers that it switches on.
    opens_tab = "explore"
    opens_layers: tuple[str, ...] = ()
    # What shows the scenes: each has a method `show`.
    plots: Sequence[Any]
    # The slider that a saved copy keeps.
    played: Slider | None = None

    def arrange(self, controls: list[Any], *figure: Any) -> None:
        self.result, prose = Note(kind="result"), Note(kind="prose")
        prose.say(*self.text)
        formulas = [
            pn.pane.LaTeX(f"${tex}$", renderer="katex", css_classes=["formula"], margin=0) for tex in self.formulas
        ]
        self._answer = box("answer", Note(self.answer), visible=False)
        self._reveal_answer = button("Show the answer", self._toggle_answer, "slim")
        question = Note(f"Try this: {self.challenge}")
        challenge = box("tight challenge", question, self._answer, box("row", self._reveal_answer))
        explore, save = button(self.opens, self.explore, "primary slim"), button(SAVE_PAGE, self._save, "slim")
        actions = box("row", explore, save, box("row", *self.turning()))
        words = box("card stack words", Note(self.title, "title"), prose, *formulas, challenge, actions)
        figures = box("card stack pictures", *figure, self.result, box("row knobs controls", *controls))
        self.layout = box("grid lesson", words, figures)

    def grid(self, kind: str) -> Any:
        """All the plots, in a grid of the style sheet's."""
        return box(f"grid {kind}", *(plot.layout for plot in self.plots))

    def _toggle_answer(self) -> None:
        self._answer.visible = not self._answer.visible
        self._reveal_answer.label = "Hide the answer" if self._answer.visible else "Show the answer"

    def illustrate(self, task: Task) -> Illustration:
        """Read the controls and make the scenes. This runs off the event loop."""
        raise NotImplementedError

    def present(self, illustration: Illustration) -> None:
        for plot, scene in zip(self.plots, illustration.scenes):
            plot.show(scene)
        self.result.say(*illustration.result)

    def recipe(self) -> ef.Recipe:
        """Of the design that the controls describe."""
        raise NotImplementedError

    def explore(self) -> None:
        self.current.load(self.recipe())
        self.settings.param.update(dict.fromkeys(self.opens_layers, True), tab=self.opens_tab)

    def refresh(self) -> None:
        super().refresh()
        self.compute("figure", object(), self.illustrate, self.present)

    def _save(self) -> None:
        """A copy that belongs to no browser is played through, so that this one stays as it is."""
        aside = Visit(lambda action: None)
        aside.jobs.close()
        own = {name: getattr(self.settings, name) for name in ("theme", "lesson", "knobs")}
        aside.settings.param.update(own)
        aside.linked_lesson, aside.drafts.hand_points = self.settings.lesson, self.visit.drafts.hand_points
        copy = type(self)(aside)
        self.visit.downloads.deliver(f"evenfill-lesson-{own['lesson']}.html", copy.as_web_page)

    def as_web_page(self, task: Task) -> bytes:
        played, quiet = self.played, _Unseen(task)

        def frame(value: int | None = None) -> Snapshot:
            if played and value is not None:
                quietly(played, value=value)
            self.present(self.illustrate(quiet))
            return snapshot(self.layout)

        animation = None
        if played:
            values = range(played.start, played.end + 1)
            animation = Animation(played.caption, values, played.value, frame, played.interval or 500)
        return web_page(self.title, frame(), self.settings.theme, animation, task.progress)


def method_choice() -> Any:
    return segments({label: name for name, label in SHOWN_METHODS.items()})


def built(recipe: ef.Recipe, task: Task) -> ef.Design:
    return ef.build(recipe, progress=task.progress, reuse=True)
