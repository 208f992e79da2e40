"""Lessons on where points come from: lattices, and the map to the disc."""

from dataclasses import replace

import numpy as np

import evenfill as ef
from evenfill.scenes.annotations import arrows, with_rug
from evenfill.scenes.choices import SUBPLOTS, Choices
from evenfill.scenes.designs import scenes_of
from evenfill.scenes.runs import run_points, run_style, run_tips
from evenfill.scenes.scene import Axis, Scene
from evenfill.scenes.shapes import Circles, Lines, Style, joined
from evenfill.studies import teaching
from evenfill_explorer.lessons.base import Illustration, Lesson, built
from evenfill_explorer.lessons.challenge import Challenge
from evenfill_explorer.plots.region import LinkedPlots, RegionPlot
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.state.rankings import rank_of, ranking_of
from evenfill_explorer.widgets.layout import box, check, slider
from evenfill_explorer.wording import number


class LatticeLesson(Lesson):
    title = "How a lattice is built"
    text = (
        "Give each axis N = 29 levels, numbered from 1. Each new run goes one level to the right and h levels up. "
        "Above the top it wraps around: subtract 29, which is what “mod N” does. Since 29 is prime, every level is "
        "used once, whatever h is.",
        "The pair (1, h) is the generator, and it decides everything else. With h = 12 each run lands far from the "
        "last few. With h = 28, up 28 is down 1, and the runs form a line.",
        "The disc shows the same runs, with the square rolled up; lesson 3 shows how. RMSD is the typical distance "
        "from a place to its nearest run, so smaller is better.",
    )
    formulas = (r"\text{level of run } j = 1 + (j\,h - 1) \bmod N",)
    summary = "Each new run goes one level to the right and h levels up, and wraps around at the top."
    challenge = Challenge(
        "with h = 12 the runs lie far apart. Which other step is exactly as good?",
        ("13", "17", "24"),
        "17",
        "Of 29 levels, going up 17 is going down 12. So the pattern is the mirror image, and a mirror changes no "
        "distance.",
        "17,29",
    )
    _N = 29

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._step = self.knob(slider("h", 2, self._N - 1, 12))
        self._count = self.knob(slider("Runs placed", 1, self._N, self._N, interval=350))
        self.plots, self.played = [LinkedPlots("square", "disc")], self._count
        self.arrange([self._step, self._count], box("grid halves", *self.plots[0].layouts))

    def recipe(self) -> ef.Recipe:
        return ef.Recipe("glp", self._N, 2, "ball", (1, self._step.value))

    def illustrate(self, task: Task) -> Illustration:
        recipe, count, theme = self.recipe(), self._count.value, self.theme
        design, ranking = built(recipe, task), ranking_of(ef.checked(replace(recipe, generator=None)), task.progress)
        assert design.levels is not None and recipe.generator is not None
        h, rank = recipe.generator[1], rank_of(recipe.generator, ranking) or 0

        def so_far(scene: Scene) -> Scene:
            """With the runs that are placed and, until all are, an arrow for the last step."""
            runs = scene.runs.first(count)
            last = runs.xy[-2:] if count < self._N else runs.xy[:0]
            about = f"The first {count} of the {self._N} runs of the lattice (1, {h})."
            return replace(scene, points=runs, about=about).with_layers(*arrows(scene, last[:-1], last[1:]))

        square, disc = map(so_far, scenes_of(design, Choices(theme, subplots=SUBPLOTS)).values())
        result = (
            f"Run {count}: {count} × {h} = {count * h}, which {'wraps to' if count * h > self._N else 'is'} "
            f"level {design.levels[count - 1, 1]}.",
            f"In the disc, (1, {h}) has RMSD {number(ranking[rank].value)}, against "
            f"{number(ranking[0].value)} for the best h from 2 to {self._N - 1}.",
        )
        return Illustration([{"square": with_rug(square, slices=self._N), "disc": disc}], result)


class DiscLesson(Lesson):
    title = "From square to disc"
    text = (
        "Even designs are easiest to build in a square, but some experiments need a disc. So bend the square around "
        "its left side until its ends meet. A run's first coordinate, c₁, becomes its radius, and its second, c₂, its "
        "angle.",
        "Area grows with the square of the radius, so equal steps in c₁ would crowd the centre. Taking the square "
        "root of c₁ moves the runs outward by just enough. In a ball of k factors it takes the k-th root.",
    )
    formulas = (r"x = c_1^{1/2}\;(\cos(2\pi c_2),\; \sin(2\pi c_2))",)
    summary = "Bend the square until its ends meet. The root of the first coordinate becomes the radius."
    challenge = Challenge(
        "without the square root, what share of the runs lands within half the radius?",
        ("A quarter", "A third", "Half"),
        "Half",
        "Half of the runs have c₁ below ½. But that circle has only a quarter of the area, so the centre is twice as "
        "crowded as it should be.",
        "30,false",
    )
    _FRAMES = 30

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.played = self._frame = self.knob(slider("Bend", 0, self._FRAMES, 0, interval=110))
        self._root = self.knob(check("Take the root of the radius", value=True))
        self.plots = [RegionPlot(axes=False)]
        self.arrange([self._frame, self._root], self.grid("stage"))

    def illustrate(self, task: Task) -> Illustration:
        progress, root, theme = self._frame.value / self._FRAMES, self._root.value, self.theme
        design, axis = built(self.recipe(), task), Axis(-1.1, 1.1)
        points = teaching.morph(design.cube_points, progress, root=root)
        mesh = joined(teaching.morph(line, progress, root=root) for line in teaching.mesh_lines(8))
        runs = run_points(design, points, run_style(theme, design.n // 2), run_tips(design))
        scene = Scene(axis, axis, theme, [Lines("mesh", mesh, Style(stroke=theme.line))], runs, about=self.title)
        if progress == 1:
            dashes = Style(stroke=theme.warm, width=2, dashed=True)
            scene = scene.with_layers(Circles("half", np.zeros((1, 2)), dashes, 0.5, meaning="half the radius"))
        inner = teaching.share_within(teaching.morph(design.cube_points, 1, root=root), 0.5)
        result = (
            f"{'In the disc' if progress == 1 else 'Once it is fully bent'}, {inner:.1%} of the {design.n} "
            f"runs lie within half the radius, {'with' if root else 'without'} the root."
        )
        return Illustration([scene], [result])

    def recipe(self) -> ef.Recipe:
        return ef.Recipe("glp", 233, 2, "ball", (1, 144))
