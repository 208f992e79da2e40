"""Lessons on where points come from: chance, lattices, and the map to the disc."""

from collections.abc import Callable
from typing import Any

import numpy as np

import evenfill as ef
from evenfill import teaching
from evenfill_explorer.jobs import Action, Task
from evenfill_explorer.lessons.base import Lesson, built
from evenfill_explorer.plots.drawing import run_data, sides_of
from evenfill_explorer.plots.live import SlicedPlot
from evenfill_explorer.plots.region import RegionPlot, runs_source
from evenfill_explorer.rankings import place_of, ranking_of
from evenfill_explorer.state import Visit
from evenfill_explorer.widgets.layout import box, check, slider
from evenfill_explorer.wording import number


class ClumpingLesson(Lesson):
    title = "Random points clump"
    text = (
        "Chance is fair on average, but any one draw leaves clumps and holes. The circle marks the largest hole.",
        "A grid has no holes, yet it repeats itself. The marks along each side show what one factor sees: if the "
        "other turns out not to matter, most of the grid's runs were wasted.",
        "A Latin hypercube gives every run its own slice of each axis. A good lattice does that and avoids holes too.",
    )
    challenge = "step through the seeds, and look for a random design whose hole is as small as the lattice's."

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._side, self._seed = (
            self.knob(slider("Runs along a side of the grid", 3, 14, 5)),
            self.knob(slider("Seed", 0, 50, 0)),
        )
        self._plots = [SlicedPlot(axes=False) for _ in range(4)]
        self.arrange([self._side, self._seed], box("grid four", *(plot.layout for plot in self._plots)))

    def scene(self) -> Callable[[Task], Action]:
        side, seed, skin = self._side.value, self._seed.value, self.skin
        n = side * side

        def work(task: Task) -> Action:
            random, latin, lattice = (
                built(ef.Recipe(name, n, 2, seed=seed, criterion="md"), task) for name in ("random", "lhs", "glp")
            )
            designs = {
                "Random": random,
                "Grid": teaching.grid_design(side),
                "Latin hypercube": latin,
                "Lattice": lattice,
            }
            sides = [sides_of(design)[0] for design in designs.values()]
            cells = [shown.cells() for shown in sides]

            def draw() -> None:
                for plot, (name, design), shown, drawn in zip(self._plots, designs.items(), sides, cells):
                    plot.show_design(design, shown, skin, f"{name}: {teaching.slices_used(design)} of {n} slices")
                    plot.set_slices(design.points, bins=False)
                    plot.set_cells(drawn, polygons=False, gap=True)
                holes = ", ".join(
                    f"{name.lower().replace('latin', 'Latin')} {number(drawn.gap_radius, 3)}"
                    for name, drawn in zip(designs, cells)
                )
                self.result.say(f"Radius of the largest hole: {holes}.")

            return draw

        return work

    def explore(self) -> None:
        self.open(ef.Recipe("random", self._side.value**2, 2, seed=self._seed.value), gap=True)


class LatticeLesson(Lesson):
    title = "How a lattice is built"
    text = (
        "Take N = 29 levels on each axis. Each new run goes one level to the right and h levels up, and wraps "
        "around at the top. Since 29 is prime, every level is used once, whatever h is.",
        "But h decides everything else. With h = 12 each run lands far from the last few. With h = 28, going up 28 "
        "is going down 1: the runs form a line, which the disc rolls into a spiral.",
    )
    formulas = (r"\text{levels of run } j = (\,j,\; j\,h \bmod N\,)",)
    challenge = "play it with h = 12, then with 28. Which other h is exactly as good as 12, and why?"
    _N = 29

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._step, self._count = (
            self.knob(slider("h", 2, self._N - 1, 12)),
            self.knob(slider("Runs placed", 1, self._N, self._N, interval=350)),
        )
        self._runs = runs_source("cube", "other")
        self._plots = (SlicedPlot("cube", self._runs), SlicedPlot("other", self._runs))
        self.arrange([self._step, self._count], box("grid halves", *(plot.layout for plot in self._plots)))

    def _recipe(self) -> ef.Recipe:
        return ef.Recipe("glp", self._N, 2, "ball", (1, self._step.value))

    def scene(self) -> Callable[[Task], Action]:
        recipe, count, skin = self._recipe(), self._count.value, self.skin

        def work(task: Task) -> Action:
            design, ranking = (
                built(recipe, task),
                ranking_of(ef.checked(ef.Recipe("glp", self._N, 2, "ball")), task.progress),
            )
            sides, place, levels = sides_of(design), place_of(recipe.generator, ranking) or 0, design.levels
            assert levels is not None and recipe.generator is not None
            runs, h = run_data(design, cube=sides[0].projection.xy, other=sides[1].projection.xy), recipe.generator[1]

            def draw() -> None:
                self._runs.data = {name: column[:count] for name, column in runs.items()}
                for plot, side in zip(self._plots, sides):
                    plot.paint(skin, self._N)
                    plot.set_side(side)
                    last = side.projection.xy[max(count - 2, 0) : count * (count < self._N)]
                    plot.set_moves(last[:-1], last[1:])
                self._plots[0].set_slices(design.cube_points[:count], slices=self._N)
                self.result.say(
                    f"Run {count}: {count} × {h} = {count * h}, which wraps to level {levels[count - 1, 1]}.",
                    f"In the disc, (1, {h}) has RMSD {number(ranking[place].value)}, against "
                    f"{number(ranking[0].value)} for the best of the {len(ranking)} generators.",
                )

            return draw

        return work

    def explore(self) -> None:
        self.open(self._recipe())


class DiscLesson(Lesson):
    title = "From square to disc"
    text = (
        "Bend the square around its left side until its ends meet. The first coordinate becomes a radius, and the "
        "second an angle.",
        "Area grows with the square of the radius, so the inner half of the radius holds only a quarter of the "
        "disc. Used as it is, the first coordinate puts half of the runs there. Its square root puts a quarter. In "
        "k dimensions it takes the k-th root.",
    )
    formulas = (r"x = c_1^{1/2}\;(\cos(2\pi c_2),\; \sin(2\pi c_2))",)
    challenge = "play it, then turn the root off and watch the centre fill up."
    _FRAMES = 30
    _RECIPE = ef.Recipe("glp", 233, 2, "ball", (1, 144))

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._frame = self.knob(slider("Bend", 0, self._FRAMES, 0, interval=110))
        self._root = self.knob(check("Take the root of the radius", value=True))
        self._plot = RegionPlot(axes=False)
        self._mesh = self._plot.layer("multi_line", "xs ys", {"line_color": "line"})
        self._half = self._plot.layer(
            "circle", "x y radius", {"line_color": "warm"}, fill_color=None, line_width=2, line_dash="dashed"
        )
        self._plot.set_range(-1.1, -1.1, 2.2)
        self.arrange([self._frame, self._root], box("grid stage", self._plot.layout))

    def scene(self) -> Callable[[Task], Action]:
        progress, root, skin = self._frame.value / self._FRAMES, self._root.value, self.skin

        def work(task: Task) -> Action:
            design = built(self._RECIPE, task)
            points = teaching.morph(design.cube_points, progress, root=root)
            lines: list[Any] = [teaching.morph(line, progress, root=root) for line in teaching.mesh_lines(8)]
            inner = teaching.share_within(teaching.morph(design.cube_points, 1, root=root), 0.5)

            def draw() -> None:
                self._plot.paint(skin, design.n // 2)
                self._plot.runs.data = run_data(design, own=points)
                self._mesh.show(
                    xs=[np.array(line[:, 0]) for line in lines], ys=[np.array(line[:, 1]) for line in lines]
                )
                self._half.show(
                    **{name: [value] * (progress == 1) for name, value in (("x", 0), ("y", 0), ("radius", 0.5))}
                )
                self.result.say(
                    f"In the disc, {inner:.1%} of the {design.n} runs lie within half the radius, "
                    f"{'with' if root else 'without'} the root."
                )

            return draw

        return work

    def explore(self) -> None:
        self.open(self._RECIPE)
