"""Lessons on asking for the right thing: levels and limits, and the kind of evenness."""

from dataclasses import replace

import numpy as np

import evenfill as ef
from evenfill.planning import plan_recipe
from evenfill.scenes.annotations import rings, with_rug
from evenfill.scenes.choices import Choices
from evenfill.scenes.shapes import Marks, Style
from evenfill.studies import teaching
from evenfill_explorer.lessons.base import Illustration, Lesson, built
from evenfill_explorer.plots.region import RegionPlot, titled_scene
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.score_rows import score_cell
from evenfill_explorer.widgets.components import Table
from evenfill_explorer.widgets.layout import check, slider
from evenfill_explorer.wording import number


class PlanningLesson(Lesson):
    title = "Plan, and do not round"
    text = (
        "Real factors often take only a few values, their levels, and a limit may forbid some combinations. Here the "
        "hatched corner is forbidden.",
        "The tempting way is to spread runs over the whole square, round each to the nearest levels, and drop the "
        "forbidden ones. Crosses are dropped runs. Rings are runs that rounding has put on top of each other.",
        "A plan knows the levels and the limit from the start, so all its runs are allowed, and none repeats while "
        "another combination is untried.",
    )
    challenge = (
        "with 6 levels and 16 runs, how many different runs does rounding leave you? Then allow the corner. Is "
        "rounding harmless now?"
    )
    answer = (
        "Only 8. The limit takes its share of the runs, however even they were. Without it you still get only 12, "
        "because runs that were apart can have the same nearest levels. The plan gives 16 both times."
    )
    opens = "Open this plan"
    opens_tab = "plan"

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._levels = self.knob(slider("Levels of each factor", 4, 9, 6))
        self._n = self.knob(slider("Runs N", 6, 16, 16))
        self._constrained, self.played = self.knob(check("Forbid the corner", value=True)), self._n
        self.plots = RegionPlot(), RegionPlot()
        self.arrange([self._levels, self._n, self._constrained], self.grid("halves"))

    def recipe(self) -> ef.Recipe:
        space = teaching.stepped_space(self._levels.value, limited=self._constrained.value)
        return plan_recipe(space, self._n.value, criterion="rmsd", effort="quick")

    def illustrate(self, task: Task) -> Illustration:
        recipe, theme = self.recipe(), self.theme
        assert recipe.space is not None
        rounded = teaching.rounded_afterwards(recipe.space, recipe.n)
        designs = {"Rounded": rounded.kept, "Planned": built(recipe, task)}
        scores = [number(ef.score(design, "rmsd")["rmsd"].value, 3) for design in designs.values()]
        left, right = (
            titled_scene(design, Choices(theme), f"{name}: {len(np.unique(design.points, axis=0))} different runs")
            for name, design in designs.items()
        )
        pen = Style(stroke=theme.warm, width=2.5)
        dropped = Marks("dropped", rounded.dropped, pen, 17, "x", meaning="dropped", over_points=True)
        result = (
            f"Of {recipe.n} runs, rounding repeats {len(rounded.repeated) or 'none'}, and the limit drops "
            f"{len(rounded.dropped) or 'none'} of the rest. The typical distance to a run, RMSD, is then about "
            f"{scores[0]}, against {scores[1]} for the plan."
        )
        return Illustration([left.with_layers(dropped, rings(left, rounded.repeated, "repeated")), right], [result])


_KINDS = {"mindist": "Packing", "md": "Covering", "star": "Low discrepancy"}


class KindsLesson(Lesson):
    title = "Three kinds of even"
    text = (
        "Packing keeps runs apart: equal circles around them grow as large as they can without overlapping. Its score "
        "is the least distance between two runs.",
        "Covering leaves no place far from a run: the circles shrink as far as they can and still cover the square. "
        "Its score is MD, their radius.",
        "Low discrepancy gives every box its fair share of runs. Its score is D*, as in lesson 5. Each design here was "
        "searched for one aim, and the table scores it on all three.",
    )
    challenge = (
        "at N = 9 and at N = 16, which design puts the most runs on the boundary, and which tries the most values of a "
        "factor?"
    )
    answer = (
        "Packing pushes most runs to the boundary, since there is no neighbour beyond it. Covering holds them back, "
        "since a circle on the boundary wastes half of itself. Both form rows. A row of runs enters a box all at "
        "once, so low discrepancy avoids rows, and its marks along the sides spread out."
    )
    opens = "Open the packing in the explorer"

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.played = self._n = self.knob(slider("Runs N", 5, 24, 16))
        self.plots, self._table = [RegionPlot(axes=False) for _ in _KINDS], Table()
        self.arrange([self._n], self.grid("three"), self._table)

    def illustrate(self, task: Task) -> Illustration:
        n, entries, scenes = self._n.value, [], []
        for name, label in _KINDS.items():
            design = built(ef.Recipe("free", n, 2, criterion=name), task)
            entries.append(ef.Entry(label, design, ef.score(design, _KINDS)))
            scenes.append(with_rug(titled_scene(design, Choices(self.theme, circles=name), label)))
        best = {name: ef.best_entries(entries, name) for name in _KINDS}
        headings = (
            {"text": text, "style": "figure wraps"} for text in ("Least distance (larger is better)", "MD", "D*")
        )
        rows = [
            [entry.label, *(score_cell(entry.scores[name], 3, best=best[name][at]) for name in _KINDS)]
            for at, entry in enumerate(entries)
        ]
        task.send(self._table.fill, "Three aims", [{"text": "Design", "style": "strong"}, *headings], rows)
        result = f"With {n} runs, ★ is the best of the three on each aim. Smaller is better for MD and D*."
        return Illustration([replace(scene, x=scenes[0].x, y=scenes[0].y) for scene in scenes], [result])

    def recipe(self) -> ef.Recipe:
        return ef.Recipe("free", self._n.value, 2, criterion="mindist")
