"""Lessons on what evenness means, and why it pays."""

from dataclasses import replace
from functools import partial

import evenfill as ef
from evenfill.scenes.annotations import with_field
from evenfill.scenes.choices import Choices
from evenfill.studies import teaching
from evenfill.support.errors import listed
from evenfill_explorer.lessons.base import SHOWN_METHODS, Illustration, Lesson, built, method_choice
from evenfill_explorer.lessons.challenge import Challenge
from evenfill_explorer.plots.charts import curves_chart
from evenfill_explorer.plots.panes import ChartPane
from evenfill_explorer.plots.region import RegionPlot, titled_scene
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import box, segments, slider
from evenfill_explorer.wording import number

_ABOUT_THE_FIELD = "Stronger colour is higher. The dots are a CVT of 16 runs."
# A smaller ratio of errors could come from the few draws alone.
_CLEAR_GAIN = 1.5


class DistancesLesson(Lesson):
    title = "What RMSD, AD and MD see"
    text = (
        "Stand anywhere in the region and ask how far the nearest run is. The shading shows that distance, d: the "
        "stronger the colour, the farther you are from any evidence.",
        "AD is the average distance. RMSD, the root mean square distance, squares d first, so large gaps weigh more. "
        "MD, the maximum distance, looks only at the worst place: the centre of the dashed circle.",
        "Halton's sequence halves and thirds the gaps as it goes. A CVT moves runs until RMSD stops falling; lesson 7 "
        "shows how.",
    )
    formulas = (r"\text{AD} = \text{mean}(d),\quad \text{MD} = \max(d)", r"\text{RMSD}^2 = \text{mean}(d^2)")
    summary = "How far is the nearest run? AD is the average of that, RMSD its root mean square, and MD its maximum."
    challenge = Challenge(
        "from a CVT of 29 runs to random points, which grows by the largest factor?",
        ("AD", "RMSD", "MD"),
        "MD",
        "One hole is enough to raise it, and random points leave one. AD spreads that hole over the whole disc, and "
        "grows least.",
        "random,29",
    )
    opens_layers = ("gap",)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._method = self.knob(method_choice("cvt"))
        self.played = self._n = self.knob(slider("Runs N", 5, 100, 29))
        self.plots = [RegionPlot(axes=False)]
        self._scale = Note(kind="scale", css_classes=["controls"])
        self._scale.say("d = 0", "0.25", "0.5 or more")
        self.arrange([self._method, self._n, self._scale], self.grid("stage"))

    def recipe(self) -> ef.Recipe:
        return ef.Recipe(self._method.value, self._n.value, 2, "ball")

    def illustrate(self, task: Task) -> Illustration:
        recipe, theme = self.recipe(), self.theme
        design, title = built(recipe, task), f"{SHOWN_METHODS[recipe.method]}, {recipe.n} runs"
        scene = titled_scene(design, Choices(theme, layers=("gap",)), title)
        scene = with_field(scene, teaching.distance_field(design, 320), (-1, 1), (0, 0.5), ("d = 0", "0.5"))
        task.send(self._scale.shade, theme.field_palette)
        own, cvt = (ef.score(one, ("ad", "rmsd", "md")) for one in (design, built(replace(recipe, method="cvt"), task)))
        result = [" · ".join(f"{name.upper()} {number(score.value)}" for name, score in own.items())]
        if recipe.method != "cvt":
            result[0] += (
                f": {listed((f'{own[name].value / cvt[name].value:.2f}' for name in own), 'and')} times the CVT's."
            )
        return Illustration([scene], result)


class IntegrationLesson(Lesson):
    title = "Averaging over the runs"
    text = (
        "Often we want the average of a result over the whole region, its integral, and can only average over the "
        "runs. The small picture shows a function to be averaged. The chart shows how far each method's answer is "
        "from the truth.",
        "With random points, one more correct digit costs a hundred times the runs. Even designs mostly do far better. "
        "Sobol' is a sequence that, like Halton's, fills the gaps as it goes.",
        "A run's cell is the part of the square nearest to it. Weighting each run by its cell's area repairs much of "
        "what clumping costs. The errors of methods with a seed are estimates from 4 draws, and any below a billionth "
        "count as none.",
    )
    formulas = (r"\int f \approx \sum_i w_i\, f(x_i)", r"w_i = \tfrac{1}{N}, \text{ or the cell's area}")
    summary = "The average over the runs stands for the average over the region. How far off is it?"
    challenge = Challenge(
        "on a plane, with each run weighted by its cell, which design is exact?",
        ("Sobol'", "Lattice", "CVT"),
        "CVT",
        "On a plane, a cell's average is the value at its centroid, and a CVT has each run at its centroid. With equal "
        "weights the Latin designs are exact instead.",
        "plane,cell",
    )
    _SIZES = (8, 16, 32, 64, 128, 256, 512)
    _METHODS = ("random", "lhs", "halton", "sobol", "glp", "cvt")
    _DRAWS = 4
    opens_layers = ("cells",)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._function = self.knob(segments({name.capitalize(): name for name in teaching.INTEGRANDS}))
        self._weights = self.knob(segments({"Equal weights": "equal", "Cell weights": "cell"}))
        self.plots = picture, chart = RegionPlot(axes=False), ChartPane("tall")
        self._best = "glp"
        self._formula = Note(kind="hint")
        inset = box("tight", picture.layout, self._formula)
        figure = box("grid with-inset", inset, chart.layout)
        self.arrange([self._function, self._weights], figure, off_slide=[inset])

    def illustrate(self, task: Task) -> Illustration:
        function, weights, theme, sizes = self._function.value, self._weights.value, self.theme, list(self._SIZES)

        def errors_of(method: str, progress: ef.ProgressCallback) -> dict[str, list[float]]:
            return teaching.integration_errors(method, sizes, function, draws=self._DRAWS, progress=progress)

        curves = {
            method: task.shared(
                ("integral", method, function), partial(errors_of, method), task.part(at, len(self._METHODS))
            )[weights]
            for at, method in enumerate(self._METHODS)
        }
        named = {SHOWN_METHODS.get(method, ef.METHODS[method].label): errors for method, errors in curves.items()}
        chart = curves_chart(sizes, named, ("Runs N", "Error"), theme)
        chart = replace(chart, title=f"The error for the {function}, with {weights} weights")
        field, best = teaching.function_field(function), min(curves, key=lambda method: curves[method][-1])
        low, high = float(field.min()), float(field.max())
        picture = titled_scene(built(ef.Recipe("cvt", 16, 2), task), Choices(theme), function.capitalize())
        picture = with_field(picture, field, (0, 1), (low, high), (f"{low:.2f}", f"{high:.2f}"))
        task.send(setattr, self, "_best", best)
        task.send(self._formula.say, f"f = {teaching.FORMULAS[function]}", _ABOUT_THE_FIELD)
        exact = (least := curves[best][-1]) <= teaching.EXACT
        winners = " and ".join(name for name, errors in named.items() if errors[-1] == least)
        by_chance = named.pop("Random")
        level = [name for name, errors in named.items() if teaching.gain_over(by_chance, errors) < _CLEAR_GAIN]
        result = (
            f"At N = {sizes[-1]} the error is about {number(by_chance[-1], 2)} with random points and "
            f"{'none' if exact else number(least, 2)} with {winners}."
        )
        if level:
            result += f" Over all sizes, little or nothing is gained by {listed(level)}."
        return Illustration([picture, chart], [result])

    def recipe(self) -> ef.Recipe:
        return ef.Recipe(self._best, self._SIZES[-1], 2)
