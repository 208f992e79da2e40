"""Lessons on what evenness means, and why it pays."""

from collections.abc import Callable

from bokeh import models

import evenfill as ef
from evenfill import teaching
from evenfill_explorer.jobs import Action, Task
from evenfill_explorer.lessons.base import Lesson, built
from evenfill_explorer.plots.charts import curves_chart
from evenfill_explorer.plots.drawing import sides_of
from evenfill_explorer.plots.region import ChartPane, RegionPlot
from evenfill_explorer.state import Visit
from evenfill_explorer.widgets.layout import box, segments, slider
from evenfill_explorer.wording import number


class DistancesLesson(Lesson):
    title = "What RMSD, AD and MD see"
    text = (
        "Stand anywhere in the region and ask how far the nearest run is. The shading shows that distance d: the "
        "stronger the colour, the farther you are from any evidence.",
        "AD is the average of d. RMSD squares it first, so large gaps weigh more. MD looks at the single worst "
        "place, the centre of the dashed circle.",
    )
    formulas = (r"\text{AD} = \text{mean}(d),\quad \text{MD} = \max(d)", r"\text{RMSD}^2 = \text{mean}(d^2)")
    challenge = "go from the CVT to random points. Which of the three grows most?"

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._method = self.knob(segments({"Random": "random", "Halton": "halton", "Lattice": "glp", "CVT": "cvt"}))
        self._n = self.knob(slider("Runs N", 5, 100, 29))
        self._plot = RegionPlot(axes=False)
        self._colours = models.LinearColorMapper(
            palette=self.skin.distance_palette, low=0, high=0.5, nan_color=(0, 0, 0, 0)
        )
        self._field = self._plot.layer("image", "image x y dw dh", {}, color_mapper=self._colours, beneath=True)
        self.arrange([self._method, self._n], box("grid stage", self._plot.layout))

    def _recipe(self) -> ef.Recipe:
        return ef.Recipe(self._method.value, self._n.value, 2, "ball")

    def scene(self) -> Callable[[Task], Action]:
        recipe, skin = self._recipe(), self.skin

        def work(task: Task) -> Action:
            design = built(recipe, task)
            side, scores = sides_of(design)[1], ef.score(design, ("ad", "rmsd", "md"))
            field, cells = teaching.distance_field(design, 320).astype("float32"), side.cells()

            def draw() -> None:
                self._colours.palette = skin.distance_palette
                self._plot.show_design(design, side, skin, "")
                self._plot.set_cells(cells, polygons=False, gap=True)
                self._field.show(image=[field], x=[-1], y=[-1], dw=[2], dh=[2])
                self.result.say(" · ".join(f"{name.upper()} {number(score.value)}" for name, score in scores.items()))

            return draw

        return work

    def explore(self) -> None:
        self.open(self._recipe(), gap=True)


class IntegrationLesson(Lesson):
    title = "Why it matters"
    text = (
        "An average over the runs estimates a function's integral. With random points the error falls with the root "
        "of N, so "
        "one more digit costs a hundred times the runs. Even designs do far better.",
        "Each run can also be weighted by the area of its cell. That repairs much of what clumping costs, and on a "
        "CVT it is exact for a linear function.",
    )
    formulas = (r"\int f \approx \sum_i w_i\, f(x_i),\quad w_i = \tfrac1N \text{ or the cell's area}",)
    challenge = "switch to cell weights. Which method gains most, and why does the CVT gain so little?"
    _SIZES = (8, 16, 32, 64, 128, 256, 512)
    _METHODS = ("random", "lhs", "halton", "sobol", "glp", "cvt")
    _DRAWS = 4

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._function = self.knob(segments({name.capitalize(): name for name in teaching.INTEGRANDS}))
        self._weights = self.knob(segments({"Equal weights": "equal", "Cell weights": "cell"}))
        self._chart = ChartPane("tall")
        self._errors: dict[tuple[str, str], dict[str, list[float]]] = {}
        self._best = "glp"
        self.arrange([self._function, self._weights], self._chart.layout)

    def scene(self) -> Callable[[Task], Action]:
        function, weights, skin, sizes = self._function.value, self._weights.value, self.skin, list(self._SIZES)

        def work(task: Task) -> Action:
            for done, method in enumerate(self._METHODS):
                if (method, function) not in self._errors:
                    progress = task.part(done, len(self._METHODS))
                    self._errors[method, function] = teaching.integration_errors(
                        method, sizes, function, draws=self._DRAWS, progress=progress
                    )
            curves = {method: self._errors[method, function][weights] for method in self._METHODS}
            chart, best = (
                curves_chart(sizes, curves, ("Runs N", "Error of the integral"), skin),
                min(curves, key=lambda m: curves[m][-1]),
            )

            def draw() -> None:
                self._best = best
                self._chart.show(chart)
                self.result.say(
                    f"At N = {sizes[-1]} the error is {number(curves['random'][-1], 2)} with random points and "
                    f"{number(curves[best][-1], 2)} with {best}. Errors of methods with a seed are estimates from "
                    f"{self._DRAWS} draws."
                )

            return draw

        return work

    def explore(self) -> None:
        self.open(ef.Recipe(self._best, self._SIZES[-1], 2), cells=True)
