"""Lessons whose figure is dragged. Their sliders do the same from the keyboard."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import evenfill as ef
from evenfill.scenes.annotations import boxes, rings
from evenfill.scenes.choices import Choices
from evenfill.scenes.shapes import Marks, Style
from evenfill.studies import teaching
from evenfill_explorer.lessons.base import SHOWN_METHODS, Illustration, Lesson, built, method_choice
from evenfill_explorer.lessons.challenge import Challenge
from evenfill_explorer.plots.region import RegionPlot, titled_scene
from evenfill_explorer.serving.batching import soon
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.state.drafts import MOST_HAND_RUNS
from evenfill_explorer.widgets.layout import box, button, quietly, segments, slider
from evenfill_explorer.wording import number

_REACH = 0.035
IN_ROWS = (*((x, y) for y in (0.17, 0.83) for x in (0.17, 0.5, 0.83)), (0.25, 0.5), (0.75, 0.5))


def _on_pointer(plot: RegionPlot, action: Callable[[str, float, float], None]) -> None:
    """Call `action` with the name of each tap or drag event and its coordinates, kept inside the square."""

    def forward(event: Any) -> None:
        if event.x is not None and event.y is not None:
            soon(partial(action, event.event_name, min(max(event.x, 0), 1), min(max(event.y, 0), 1)))

    plot.live.figure.tools = []
    plot.layout.css_classes = [*plot.layout.css_classes, "draggable"]
    for name in ("tap", "panstart", "pan"):
        plot.live.figure.on_event(name, forward)


class DiscrepancyLesson(Lesson):
    title = "Discrepancy"
    text = (
        "In an even design, a box that covers a third of the square holds a third of the runs. The difference between "
        "those two shares is the box's misfit.",
        "The star discrepancy D* is the worst misfit over all boxes that start at the lower left corner. It limits "
        "how wrong an average over the runs can be.",
        "Its gentler relative, CD², averages the squared misfit over boxes from all four corners.",
    )
    formulas = (r"D^* = \max_{\text{boxes}} \left|\, \tfrac{\text{runs inside}}{N} - \text{area} \,\right|",)
    summary = "A box should hold its fair share of the runs. The star discrepancy D* is the worst misfit of any."
    handling = "Drag the box's corner, and try to find the worst."
    challenge = Challenge(
        "where do the top and the right side of the worst box lie?",
        ("Between runs", "On a run or an edge"),
        "On a run or an edge",
        "Between runs, moving a side changes the area but not the count. So the misfit grows one way or the other, "
        "until something stops the side.",
        ",,,worst",
    )
    _N = 29
    opens_layers = ("box",)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._method = self.knob(method_choice())
        self._width = self.knob(slider("Width, %", 0, 100, 60, self._take_back))
        self._height = self.knob(slider("Height, %", 0, 100, 45, self._take_back))
        self._reveal = self.knob(segments({"My box": "mine", "Reveal the worst": "worst"}))
        self.plots = [RegionPlot("discrepancy")]
        _on_pointer(self.plots[0], self._drag)
        self.played = None if self._reveal.value == "worst" else self._width
        sides = box("row nowrap thirds across", self._width, self._height)
        self.arrange([self._method, self._reveal, sides], self.grid("stage"))

    def _take_back(self, _: int) -> None:
        self._reveal.value = "mine"

    def _drag(self, event: str, x: float, y: float) -> None:
        self._width.value, self._height.value, self._reveal.value = round(100 * x), round(100 * y), "mine"

    def recipe(self) -> ef.Recipe:
        return ef.Recipe(self._method.value, self._N, 2)

    def illustrate(self, task: Task) -> Illustration:
        recipe, theme = self.recipe(), self.theme
        design = built(recipe, task)
        worst = ef.score(design, "star")["star"].box if self._reveal.value == "worst" else None
        corner = worst.corner if worst else (self._width.value / 100, self._height.value / 100)
        if worst:
            for widget, side in zip((self._width, self._height), corner):
                task.send(partial(quietly, widget, value=round(100 * side)))
        count = teaching.count_box(design, corner, closed=worst.closed if worst else True)
        scene = titled_scene(design, Choices(theme), f"{SHOWN_METHODS[recipe.method]}, {design.n} runs")
        layers = [
            boxes([(0, corner[0], 0, corner[1])], theme, "the box"),
            rings(scene, count.inside, "a run inside it"),
        ]
        if not worst:
            layers.append(Marks("handle", np.array([corner]), Style(theme.accent), 14, "square"))
        share = f"{len(count.inside)} of {design.n} runs, or {count.share:.1%}, in {count.volume:.1%} of the area."
        verdict = "This is the worst box, so D* =" if worst else "The misfit is"
        return Illustration([scene.with_layers(*layers)], [f"{share} {verdict} {count.misfit:.4f}."])


class ByHandLesson(Lesson):
    title = "Place the points yourself"
    text = (
        "Each run's cell is the part of the square nearest to it: blue if it is small, and orange if it is large.",
        "Beside yours is the optimiser's design. It is Latin: it must put one run at the centre of each slice of each "
        "axis. You need not, so it can be beaten.",
        "RMSD is the typical distance to the nearest run, and CD² the mean squared misfit of boxes as in lesson 5; "
        "smaller is better. The least distance between two runs should be large.",
    )
    summary = "Can runs placed by hand beat the optimiser's?"
    handling = "Click to add a run, and drag one to move it."
    challenge = Challenge(
        "on what do 8 runs in rows of three, two and three beat the optimiser?",
        ("RMSD", "CD²", "Both"),
        "RMSD",
        "Their cells are nearly round. But runs in a row share a value, so some boxes gain several at once, and CD² is "
        "over three times the optimiser's.",
        "rmsd",
    )
    opens = "Open your runs"

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._first = tuple((x, y) for x, y in ef.generate("random", 8, 2, seed=1).points.round(2).tolist())
        self._dragging, self._rival_runs = False, 0
        self._criterion = self.knob(segments({ef.CRITERIA[name].label: name for name in ("rmsd", "cd2", "mindist")}))
        self._held = slider("Run", 1, len(self._points), len(self._points), lambda run: self._hold(run - 1))
        self._sliders = [slider(f"{axis}, %", 0, 100, 50, lambda _: self._slide()) for axis in ("Across", "Up")]
        self.plots = [RegionPlot("hand"), RegionPlot("rival")]
        _on_pointer(self.plots[0], self._point_at)
        buttons = box(
            "row",
            button("Add a run", self._fill_gap),
            button("Remove this run", self._remove),
            button("Start again", self._start_again, "once"),
        )
        sliders = box("row nowrap thirds across", self._held, *self._sliders)
        self.arrange([self._criterion, buttons, sliders], self.grid("halves"))
        self._hold(len(self._points) - 1)
        visit.watch("hand_points", lambda _: self._hold(min(self._held.value, len(self._points)) - 1))

    @property
    def _points(self) -> tuple[tuple[float, float], ...]:
        return self.visit.drafts.hand_points or self._first

    def _start_again(self) -> None:
        self.asking.set_answered(False)
        self.visit.drafts.hand_points = ()

    def _fill_gap(self) -> None:
        self._add(*teaching.largest_gap_at(ef.as_design(self._points)))

    def _replace(self, run: int, *points: tuple[float, float]) -> None:
        self.asking.set_answered(False)
        self.visit.drafts.hand_points = (*self._points[:run], *points, *self._points[run + 1 :])

    def _hold(self, run: int) -> None:
        quietly(self._held, end=len(self._points), value=run + 1)
        for widget, coordinate in zip(self._sliders, self._points[run]):
            quietly(widget, value=round(100 * coordinate))
        self.invalidate()

    def _slide(self) -> None:
        self._replace(self._held.value - 1, (self._sliders[0].value / 100, self._sliders[1].value / 100))

    def _add(self, x: float, y: float) -> None:
        if len(self._points) >= MOST_HAND_RUNS:
            self.visit.notices.notice = (
                f"This lesson takes up to {MOST_HAND_RUNS} runs. Remove one, or import a larger design."
            )
            return
        self._replace(len(self._points), (x, y))
        self._hold(len(self._points) - 1)

    def _remove(self) -> None:
        if len(self._points) > 2:
            self._replace(self._held.value - 1)
            self._hold(len(self._points) - 1)

    def _point_at(self, event: str, x: float, y: float) -> None:
        if self.asking.is_answered:  # the plot shows the rows, and not the visitor's runs
            self.asking.set_answered(False)
            return
        if event == "pan":
            if self._dragging:
                self._replace(self._held.value - 1, (x, y))
            return
        distance, nearest = min((math.dist(point, (x, y)), run) for run, point in enumerate(self._points))
        self._dragging = event == "panstart" and distance < 2 * _REACH
        if self._dragging or distance < _REACH:
            self._hold(nearest)
        elif event == "tap":
            self._add(x, y)

    def illustrate(self, task: Task) -> Illustration:
        answered, criterion = self.asking.is_answered, ef.CRITERIA[self._criterion.value]
        design, whose = ef.as_design(IN_ROWS if answered else self._points), "In rows" if answered else "Yours"
        name, choices = criterion.name, Choices(self.theme, layers=("cells",))
        scene, yours = titled_scene(design, choices, whose), ef.score(design, name)[name].value
        if not answered:
            scene = scene.with_layers(rings(scene, design.points[min(self._held.value, design.n) - 1]))
        own = f"{criterion.label} with {design.n} runs. {whose}: {number(yours, 5)}."
        # While a run is dragged, the last verdict stays until the next is known.
        task.send(self.present, Illustration([scene], [self.result.text if design.n == self._rival_runs else own]))
        rival = built(ef.Recipe("optimized", design.n, 2, criterion=name), task)
        theirs, self._rival_runs = ef.score(rival, name)[name].value, design.n
        ratio = yours / theirs
        behind = f"That is {abs(ratio - 1):.1%} behind." if ratio < 2 else f"That is {ratio:.1f} times as large."
        verdict = "That beats the optimiser!" if criterion.loss(yours) < criterion.loss(theirs) else behind
        result = f"{own} {verdict} The optimiser's: {number(theirs, 5)}."
        return Illustration([scene, titled_scene(rival, choices, "The optimiser's")], [result])

    def explore(self) -> None:
        self.current.show(ef.as_design(self._points))
        self.settings.tab = "explore"
