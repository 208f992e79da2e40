"""Lessons on making a design better: Lloyd's iteration, Latinizing, and cutting."""

from functools import lru_cache

import evenfill as ef
from evenfill.scenes.annotations import with_rug
from evenfill.scenes.choices import Choices
from evenfill.studies import teaching
from evenfill_explorer.lessons.base import Illustration, Lesson, built
from evenfill_explorer.lessons.challenge import Challenge
from evenfill_explorer.plots.charts import energy_chart
from evenfill_explorer.plots.cutting import window_scene
from evenfill_explorer.plots.panes import ChartPane
from evenfill_explorer.plots.region import RegionPlot, titled_scene
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.widgets.layout import box, button, slider
from evenfill_explorer.wording import change, number

_LLOYD_RUNS, _LLOYD_ROUNDS = 36, 60
_PARENT_RUNS = 31


@lru_cache(maxsize=1)
def _lloyd_rounds() -> list[tuple[ef.Design, float]]:
    return teaching.lloyd_rounds(ef.generate("random", _LLOYD_RUNS, 2), _LLOYD_ROUNDS)


class LloydLesson(Lesson):
    title = "Lloyd's iteration"
    text = (
        "A run's Voronoi cell is the part of the square nearest to it, and the cross is that cell's centroid, or "
        "balance point. Move each run to its cross, draw the cells again, and repeat.",
        "The energy is the mean squared distance from a place to its nearest run: RMSD squared. It can only fall, "
        "until the runs rest on their crosses. That is a centroidal Voronoi tessellation, or CVT.",
        "A CVT's cells are even, but its runs line up, so each factor sees few values. Latinizing moves each run into "
        "a slice of its own on each axis. The caption gives what that costs or gains.",
    )
    formulas = (r"x_i \leftarrow \text{centroid of cell } i",)
    summary = "Move each run to the centroid of its cell, and repeat. Then give each run a slice of its own."
    challenge = Challenge(
        "after the last round, what does Latinizing do to the energy?",
        ("Lowers it", "Adds a tenth", "Doubles it"),
        "Adds a tenth",
        "Any move off the centroids raises the energy. In return the marks along the sides spread out, and the star "
        "discrepancy D* more than halves.",
        str(_LLOYD_ROUNDS),
    )
    opens = "Open this in Latinize"

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.played = self._round = self.knob(slider("Round", 0, _LLOYD_ROUNDS, 0, interval=160))
        self.plots = left, right, curve = RegionPlot(axes=False), RegionPlot(axes=False), ChartPane("strip")
        self.arrange([self._round, curve.layout], box("grid halves abreast", left.layout, right.layout))

    def illustrate(self, task: Task) -> Illustration:
        at, theme, rounds = self._round.value, self.theme, _lloyd_rounds()
        design, latin = rounds[at][0], ef.latinization(rounds[at][0]).after
        before, after = (ef.score(one, ("energy", "star")) for one in (design, latin))
        scenes = (
            with_rug(titled_scene(design, Choices(theme, layers=("cells", "centroids")), f"Round {at}")),
            with_rug(titled_scene(latin, Choices(theme, layers=("cells",)), "The same, Latinized")),
            energy_chart([energy for _, energy in rounds], at, theme, "Energy"),
        )
        energy, star = (
            f"from {number(before[name].value, 3)} to {number(after[name].value, 3)} "
            f"({change(before[name].value, after[name].value)})"
            for name in before
        )
        runs = "random runs" if at == 0 else "CVT" if at == _LLOYD_ROUNDS else "runs so far"
        return Illustration(scenes, [f"Latinizing the {runs} takes the energy {energy}, and D* {star}."])

    def explore(self) -> None:
        self.current.show(_lloyd_rounds()[self._round.value][0])
        self.settings.tab = "latinize"


class CuttingLesson(Lesson):
    title = "Cutting from a large design"
    text = (
        "Any strip of an even design is even too. So take a large design, the parent, and keep a window of N runs "
        "that follow each other along one axis. Stretch them back over the square: on each axis, the lowest goes to "
        "the first of N slices, the next to the second, and so on.",
        "A parent of 31 runs has only 62 such windows, so all can be tried. One parent then serves every smaller size.",
        "Windows are judged by CD², the mean squared misfit of boxes as in lesson 5. Smaller is better.",
    )
    summary = "Any strip of an even design is even too. Keep a window of N runs, and stretch it over the square."
    challenge = Challenge(
        "at N = 12, which is more even?",
        ("The best window", "The best lattice"),
        "The best window",
        "A lattice's step must share no factor with N, or levels would repeat. For 12 that leaves only 5, 7 and 11. "
        "Cutting has 62 windows at any N.",
        "12",
    )

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._n = self.knob(slider("Runs N", 4, _PARENT_RUNS - 1, 10))
        self._window = self.knob(slider("Window", 1, 2 * _PARENT_RUNS, 12))
        self.plots = RegionPlot("parent"), RegionPlot()
        self._seeks_best, self.played = False, self._window
        best = button("Best window", self._seek_best)
        self.arrange([self._n, box("row nowrap across", self._window, best)], self.grid("halves"))

    def _seek_best(self) -> None:
        self._seeks_best = True
        self.invalidate()

    def _arrive_at(self, window: int) -> None:
        self._seeks_best, self._window.value = False, window + 1

    def _on_answer(self) -> None:
        self._seeks_best = self.asking.is_answered
        super()._on_answer()

    def recipe(self) -> ef.Recipe:
        return ef.Recipe("cutting", self._n.value, 2).with_options(
            parent=_PARENT_RUNS, unwrap=False, window=self._window.value - 1
        )

    def illustrate(self, task: Task) -> Illustration:
        recipe, choices = self.recipe(), Choices(self.theme)
        if self._seeks_best:
            recipe = recipe.with_options(window=built(recipe.with_options(window=None), task).recipe.option("window"))
            task.send(self._arrive_at, recipe.option("window"))
        designs = [built(r, task) for r in (recipe, recipe.with_options(window=None), ef.Recipe("glp", recipe.n, 2))]
        this, best, lattice = (number(ef.score(design, "cd2")["cd2"].value) for design in designs)
        windows = ef.cutting_windows(designs[0])
        parent = window_scene(windows, recipe.option("window"), choices, f"The parent, {_PARENT_RUNS} runs")
        cut = titled_scene(designs[0], choices, "The window, stretched")
        result = f"CD² of this window: {this}. The best window: {best}. The best lattice of {recipe.n} runs: {lattice}."
        return Illustration([parent, with_rug(cut, slices=recipe.n)], [result])
