"""The form that every lesson takes: words on one side, and a live figure with its controls on the other."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import panel as pn

import evenfill as ef
from evenfill.scenes.theme import Theme
from evenfill_explorer.lessons.challenge import Challenge, ChallengeBox
from evenfill_explorer.plots.backends.snapshots import Snapshot, snapshot
from evenfill_explorer.plots.backends.web_page import Animation, web_page
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.state.settings import LESSONS
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.views.saving import SAVE_PAGE
from evenfill_explorer.widgets.components import Note, Slider
from evenfill_explorer.widgets.layout import box, button, quietly, restyle, segments

SHOWN_METHODS = {"random": "Random", "halton": "Halton", "glp": "Lattice", "cvt": "CVT"}


class Illustration(NamedTuple):
    """What a lesson shows for one setting of its controls: a scene for each of its plots, and what they come to."""

    scenes: Sequence[Any]
    result: Sequence[str]


class _Unseen(Task):
    """For the figure of a saved copy, which no browser shows. It stops or queues with whatever saves it."""

    def __init__(self, visit: Visit, progress: ef.ProgressCallback) -> None:
        super().__init__(visit.jobs)
        self._report = progress

    def send(self, callback: Callable[..., object], *arguments: Any) -> None:
        callback(*arguments)

    def progress(self, update: ef.Progress) -> None:
        self._report(update)


class Page(View):
    """An entry of the contents. The values of its `knobs` are part of the link."""

    title: str
    watches: tuple[str, ...] = (*THEME_SETTINGS, "slide_type")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.key, self._knobs = self.settings.lesson, list[Any]()
        self._linked = self.settings.knobs.split(",") if visit.linked_lesson == self.key else []

    @classmethod
    def unseen(cls, key: str, **settings: object) -> Self:
        """One that belongs to no browser, and so can be played through while the visitor's stays as it is."""
        aside = Visit(lambda action: None)
        aside.jobs.close()
        aside.settings.param.update(settings, lesson=key)
        aside.linked_lesson = key
        return cls(aside)

    @property
    def theme(self) -> Theme:
        return replace(super().theme, slide_type=self.visit.screen.slide_type if self.settings.projector else 0)

    def knob(self, widget: Any) -> Any:
        """Register a control, and give it the value that the link has for it."""
        self._set_knob(widget, "".join(self._linked[len(self._knobs) : len(self._knobs) + 1]))
        widget.param.watch(self.invalidate, "value")
        self._knobs.append(widget)
        return widget

    def _set_knob(self, widget: Any, text: str) -> None:
        possible: Any = getattr(widget, "values", (True, False))
        if isinstance(widget, Slider):
            possible = range(widget.start, widget.end + 1)
        values = {str(value).lower(): value for value in possible}
        if text in values:
            quietly(widget, value=values[text])
        elif text:
            self.visit.notices.notice = f"This lesson has no setting “{text[:30]}”, so it starts from its default."

    def go(self, step: int) -> None:
        """To the page before or after, if there is one."""
        self.settings.lesson = LESSONS[min(max(LESSONS.index(self.key) + step, 0), len(LESSONS) - 1)]

    def turn(self, step: int) -> None:
        """What an arrow key or a presenter's clicker does."""
        self.go(step)

    def turning(self) -> list[Any]:
        """Buttons to the pages before and after, for screens that have no room for the contents."""
        steps = [("‹ Previous", -1)] * (self.key != LESSONS[0]) + [("Next ›", 1)] * (self.key != LESSONS[-1])
        return [button(label, lambda step=step: self.go(step), "slim") for label, step in steps]  # type: ignore[misc]

    def show(self, showing: bool) -> None:
        super().show(showing)
        if not showing:
            self._pause()

    def _pause(self) -> None:
        for widget in self._knobs:
            if isinstance(widget, Slider):
                widget.playing = False

    @property
    def _knob_texts(self) -> list[str]:
        return [str(widget.value).lower() for widget in self._knobs]

    def refresh(self) -> None:
        self.settings.knobs = ",".join(self._knob_texts)

    def save_button(self, name: str) -> Any:
        def save() -> None:
            copy = self.unseen(
                self.key, **{name: getattr(self.settings, name) for name in ("theme", "knobs", "probes")}
            )
            copy.visit.drafts.hand_points = self.visit.drafts.hand_points
            self.visit.downloads.deliver(f"evenfill-{name}.html", lambda task: copy.as_web_page(task.progress))

        return button(SAVE_PAGE, save, "slim")

    def as_web_page(self, progress: ef.ProgressCallback, *, answers: bool = True, links: str = "") -> bytes:
        """Of an `unseen` one, under the markup of any `links`."""
        raise NotImplementedError


class Lesson(Page):
    text: tuple[str, ...]
    # What a slide has in place of the text.
    summary: str
    # How to work the figure, which a saved page leaves out.
    handling = ""
    formulas: tuple[str, ...] = ()
    challenge: Challenge
    opens = "Open in the explorer"
    # The tab that this button leads to, and the layers that it switches on.
    opens_tab = "explore"
    opens_layers: tuple[str, ...] = ()
    # What shows the scenes: each has a method `show`.
    plots: Sequence[Any]
    # The slider that a saved copy keeps.
    played: Slider | None = None

    def arrange(self, controls: list[Any], figure: Any, *below: Any, off_slide: Sequence[Any] = ()) -> None:
        self.result = Note("The figure is not ready yet.", "hint")
        prose, self._summary = Note(kind="prose"), box("", Note(self.summary))
        prose.say(*self.text)
        formulas = [
            pn.pane.LaTeX(f"${tex}$", renderer="katex", css_classes=["formula"], margin=0) for tex in self.formulas
        ]
        self.asking, self._before_the_answer = ChallengeBox(self.challenge, self._on_answer), list[str]()
        text, saving = box("stack", prose, *formulas), box("", self.save_button(f"lesson-{self.key}"))
        self._off_slide, handling = [text, saving, *off_slide], Note(self.handling, "hint", css_classes=["controls"])
        actions = box("row", button(self.opens, self.explore, "primary slim"), saving, box("row", *self.turning()))
        words = box("card stack words", text, self._summary, self.asking.layout, actions)
        self._figure = box("figure", figure)
        knobs = box("row knobs", *controls)
        self._pictures = box("card stack pictures", self._figure, *below, self.result, handling, knobs)
        title = Note(f"{LESSONS.index(self.key) + 1}. {self.title}", "title", css_classes=["page-title"])
        self.layout = box("grid lesson", title, self._pictures, words)
        self._fit_the_screen()

    def grid(self, kind: str) -> Any:
        """All the plots, in a grid of the style sheet's."""
        return box(f"grid {kind}", *(plot.layout for plot in self.plots))

    def _fit_the_screen(self) -> None:
        slide = self.settings.projector
        restyle(self.layout, "grid lesson slide" if slide else "grid lesson")
        restyle(self._figure, "figure fitted" if slide else "figure")
        for part in self._off_slide:
            part.visible = not slide
        self._summary.visible = slide
        self.asking.set_on_slide(slide)

    def _on_answer(self) -> None:
        """Hiding the answer takes its figure away too, unless the controls have been moved since."""
        now, texts = self._knob_texts, self.challenge.knobs.split(",")
        if self.asking.is_answered:
            self._pause()
            self._before_the_answer = now
        else:
            texts = self._before_the_answer if all(text in ("", own) for text, own in zip(texts, now)) else []
        for widget, text in zip(self._knobs, texts):
            self._set_knob(widget, text)
        self.invalidate()

    def turn(self, step: int) -> None:
        """The answer is a step of its own."""
        if self.asking.is_answered == (step > 0):
            self.go(step)
        else:
            self.asking.set_answered(step > 0)

    def illustrate(self, task: Task) -> Illustration:
        """Read the controls and make the scenes. This runs off the event loop."""
        raise NotImplementedError

    def present(self, illustration: Illustration) -> None:
        for plot, scene in zip(self.plots, illustration.scenes):
            plot.show(scene)
        self.result.say(*illustration.result, kind="result")

    def recipe(self) -> ef.Recipe:
        """Of the design that the controls describe."""
        raise NotImplementedError

    def explore(self) -> None:
        self.current.load(self.recipe())
        self.settings.param.update(dict.fromkeys(self.opens_layers, True), tab=self.opens_tab)

    def refresh(self) -> None:
        super().refresh()
        self._fit_the_screen()
        self.compute("figure", object(), self.illustrate, self.present)

    def as_web_page(self, progress: ef.ProgressCallback, *, answers: bool = True, links: str = "") -> bytes:
        latest = ef.Progress(0, "Drawing the page")

        def report(update: ef.Progress) -> None:
            nonlocal latest
            progress(latest := update)

        played, quiet = self.played, _Unseen(self.visit, lambda _: progress(latest))

        def frame(value: int | None = None, part: Any = None) -> Snapshot:
            if played and value is not None:
                quietly(played, value=value)
            self.present(self.illustrate(quiet))
            return snapshot(self.layout if part is None else part)

        def question() -> str:
            self.asking.set_answered(answers)
            return self.challenge.markup(frame(part=self._pictures).markup if answers else None) + links

        animation = None
        if played:
            values = range(played.start, played.end + 1)
            animation = Animation(played.caption, values, played.value, frame, played.interval or 500)
        return web_page(self.title, frame(), self.settings.theme, animation, report, above=links, below=question)


def method_choice(first: str = "random") -> Any:
    return segments({label: name for name, label in SHOWN_METHODS.items()}, value=first)


def built(recipe: ef.Recipe, task: Task) -> ef.Design:
    return ef.build(recipe, progress=task.progress, reuse=True)
