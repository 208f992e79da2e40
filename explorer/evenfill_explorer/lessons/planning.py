"""The lesson on levels and limits."""

import numpy as np

import evenfill as ef
from evenfill.planning import plan_recipe
from evenfill.scenes.annotations import rings
from evenfill.scenes.choices import Choices
from evenfill.scenes.shapes import Marks, Style
from evenfill.studies import teaching
from evenfill_explorer.lessons.base import Illustration, Lesson, built
from evenfill_explorer.lessons.challenge import Challenge
from evenfill_explorer.plots.region import RegionPlot, titled_scene
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.widgets.layout import check, slider
from evenfill_explorer.wording import number


class PlanningLesson(Lesson):
    title = "Plan, and do not round"
    text = (
        "Real factors often take only a few values, their levels, and a limit may forbid some combinations. Those are "
        "hatched.",
        "The tempting way is to spread runs over the whole square, round each to the nearest levels, and drop the "
        "forbidden ones. Crosses are dropped runs. Rings are runs that rounding has put on top of each other.",
        "A plan knows the levels and the limit from the start, so all its runs are allowed, and none repeats while "
        "another combination is untried.",
    )
    summary = (
        "Rounding an even design to levels can repeat runs, and a limit drops more. A plan knows both from the start."
    )
    challenge = Challenge(
        "with 9 levels in place of 6, which runs does rounding still lose?",
        ("None", "Repeats", "Dropped runs"),
        "Dropped runs",
        "Finer levels keep close runs apart, but the corner is still forbidden. A plan loses no run either way.",
        "9,16,true",
    )
    opens = "Open this plan"
    opens_tab = "plan"

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._levels = self.knob(slider("Levels", 4, 9, 6))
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
        values = [ef.score(design, "rmsd")["rmsd"].value for design in designs.values()]
        scores = [number(value, 3) for value in values]
        left, right = (
            titled_scene(design, Choices(theme), f"{name}: {len(np.unique(design.points, axis=0))} different")
            for name, design in designs.items()
        )
        pen = Style(stroke=theme.warm, width=2.5)
        dropped = Marks("dropped", rounded.dropped, pen, 17, "x", meaning="dropped", over_points=True)
        result = (
            f"Of {recipe.n} runs, rounding repeats {len(rounded.repeated) or 'none'}, and the limit drops "
            f"{len(rounded.dropped) or 'none'} of the rest. RMSD is then about "
            f"{scores[0]}, against {scores[1]} for the plan."
        )
        if values[0] < values[1] or scores[0] == scores[1]:
            result += " Here rounding was lucky, and does as well or better."
        return Illustration([left.with_layers(dropped, rings(left, rounded.repeated, "repeated")), right], [result])
