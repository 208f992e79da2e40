"""Lessons on what a design is for: the model that it gives, and the conclusion that this leads to."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import evenfill as ef
from evenfill.scenes.annotations import with_rug
from evenfill.scenes.choices import Choices
from evenfill.scenes.model_maps import model_scenes
from evenfill.scenes.scene import Scene
from evenfill.studies import teaching
from evenfill.studies.worked_example import FIRST_ROUND, SECOND_ROUND, WorkedExample, worked_example
from evenfill.support.errors import listed
from evenfill_explorer.lessons.base import Illustration, Lesson, built
from evenfill_explorer.lessons.challenge import Challenge
from evenfill_explorer.plots import processes
from evenfill_explorer.plots.region import RegionPlot, titled_scene
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.score_rows import score_cell
from evenfill_explorer.widgets.components import Table
from evenfill_explorer.widgets.layout import box, quietly, segments, slider
from evenfill_explorer.wording import number


def _per_cent(share: float) -> str:
    return f"{number(100 * share, 2)}%" if 0.001 <= share < 0.1 else "under 0.1%" if share < 0.1 else f"{share:.0%}"


class WhyLesson(Lesson):
    title = "Why the design matters"
    text = (
        "An experiment tries settings of some factors, such as heat and time. Each try is a run, here a dot, and the "
        "design is the whole set. From the results a model guesses what happens everywhere else.",
        "The same budget is spent four ways. One factor at a time never sees the corners. A grid repeats a few values "
        "of each factor. Random runs clump, and leave holes. The designed runs were spread on purpose, and give every "
        "factor a new value each time.",
        "A model's error is its typical miss, as a share of how much the truth varies: 100% is no better than "
        "guessing the average.",
    )
    summary = "The same budget of runs, spent four ways. Each picture is the model that those runs give."
    challenge = Challenge(
        "if one factor does nearly all the work, which learns more from 16 runs?",
        ("The grid", "Random runs", "They tie"),
        "Random runs",
        "The grid tries only 4 values of that factor, and misses the ripple between them. Random runs try 16. So do "
        "the designed runs, and evenly.",
        "4,0,ripple",
    )
    opens_layers = ("gap",)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._side = self.knob(slider("Grid side", 3, 14, 4))
        self._seed = self.knob(slider("Seed", 0, 50, 0))
        self._shown = self.knob(segments({"Hills": "hills", "One factor rules": "ripple", "Holes": "holes"}))
        self.plots = truth, *models = [RegionPlot(axes=False) for _ in range(5)]
        figure = box("grid five", box("beside", truth.layout), *(plot.layout for plot in models))
        self.arrange([self._shown, box("row nowrap thirds across", self._side, self._seed)], figure)
        self._designed = ef.Recipe("random", 16, 2)

    def illustrate(self, task: Task) -> Illustration:
        side, seed, shown, theme = self._side.value, self._seed.value, self._shown.value, self.theme
        designs = teaching.ways_to_spend(side, seed, task.progress)
        task.send(setattr, self, "_designed", designs["Designed"].recipe)
        surface, in_order = "hills" if shown == "holes" else shown, list(designs.values())
        maps = teaching.maps_of_surface(in_order, surface, task.progress)
        truth, *scenes = model_scenes(in_order, maps, Choices(theme))
        if shown == "holes":
            scenes = [with_rug(titled_scene(design, Choices(theme, layers=("gap",)), "")) for design in in_order]
            figures = [ef.score(design, "md")["md"].value for design in in_order]
            what, texts = "The radius of the largest hole is", [number(figure, 3) for figure in figures]
        else:
            scenes, figures = scenes[::2], maps.overall
            what, texts = "The model's error is about", list(map(_per_cent, figures))
        ways = ("one at a time", "on the grid", "at random", "when designed")
        result = f"{what} {listed(map('{} {}'.format, texts, ways), 'and')}."
        best = int(np.argmin(figures))
        if texts[best] != texts[-1]:
            luck = "That takes luck, which a design does not need." if best == 2 else ""
            grid = f"But it tries only {side} values of each factor." if best == 1 else ""
            result += f" Of these {side**2} runs, those {ways[best]} do best. {luck}{grid}".rstrip()
        titled = (replace(scene, title=name) for scene, name in zip((truth, *scenes), ("The truth", *designs)))
        return Illustration(list(titled), [result])

    def recipe(self) -> ef.Recipe:
        return self._designed


_KINDS = {"mindist": "Packing", "md": "Covering", "imse": "For a model"}


class KindsLesson(Lesson):
    title = "The most even can be the worst"
    text = (
        "“Even” has several meanings. Packing keeps runs apart: it makes the least distance between two of them large. "
        "Covering leaves no place far from a run: it makes MD small. The third design was searched to make a model "
        "sure of itself.",
        "Packing pushes runs to the boundary, where there is no neighbour beyond. With more factors there is ever more "
        "boundary. Above two factors the pictures show the first two, so runs may hide behind each other.",
        "Each design is tried on standard test functions. The model's error is as in lesson 1. A random Latin "
        "hypercube, which only gives each run a value of its own in each factor, is the yardstick.",
    )
    summary = "Packing keeps runs apart, and covering leaves no place far from a run. Which gives the better model?"
    challenge = Challenge(
        "with 16 runs of 4 factors, how does the best packing's model compare with a random Latin design's?",
        ("Better", "Alike", "Far worse"),
        "Far worse",
        "The 16 runs farthest apart are the 16 corners. Each factor is seen at only two values, so no curve between "
        "them can be learnt.",
        "16,4",
    )
    opens = "Open the packing"

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._n = self.knob(slider("Runs N", 5, 24, 16))
        self.played = self._k = self.knob(slider("Factors k", 2, 6, 2))
        self.plots, self._table = [RegionPlot(axes=False) for _ in _KINDS], Table()
        self.arrange([self._n, self._k], self.grid("three"), self._table)

    def _recipe(self, criterion: str) -> ef.Recipe:
        return ef.Recipe("free", self._n.value, self._k.value, criterion=criterion).with_options(effort="quick")

    def illustrate(self, task: Task) -> Illustration:
        recipes = {label: self._recipe(name) for name, label in _KINDS.items()}
        n, k = recipes["Packing"].n, recipes["Packing"].k
        designs = {
            label: built(one, task) for label, one in (recipes | {"Random Latin": ef.Recipe("lhs", n, k)}).items()
        }
        entries = [ef.Entry(label, one, ef.score(one, ("mindist", "md"))) for label, one in designs.items()]
        errors = [task.shared(("trial", one.recipe), partial(_error_of, one)) for one in designs.values()]
        best = {name: ef.best_entries(entries, name) for name in ("mindist", "md")}
        rows: list[list[Any]] = [
            [
                entry.label,
                *(score_cell(entry.scores[name], 2, best=best[name][at]) for name in best),
                {"text": f"≈ {_per_cent(error)}", "style": "best" if error == min(errors) else ""},
            ]
            for at, (entry, error) in enumerate(zip(entries, errors))
        ]
        headings = ({"text": text, "style": "figure"} for text in ("Least distance", "MD", "Model error"))
        task.send(self._table.fill, "Three aims", [{"text": "Design", "style": "strong"}, *headings], rows)
        scenes = [
            with_rug(
                titled_scene(
                    designs[label], Choices(self.theme, circles=name if k == 2 and name in best else ""), label
                )
            )
            for name, label in _KINDS.items()
        ]
        place = ("the best", "the second best", "the second worst", "the worst")[sorted(errors).index(errors[0])]
        outermost = teaching.on_the_boundary(designs["Packing"])
        result = f"Packing has {outermost} of {n} runs on the boundary, and {place} model."
        return Illustration([replace(scene, x=scenes[0].x, y=scenes[0].y) for scene in scenes], [result])

    def recipe(self) -> ef.Recipe:
        return self._recipe("mindist")


def _error_of(design: ef.Design, progress: ef.ProgressCallback) -> float:
    return ef.trial(design, progress=progress).prediction_error


class WholeWayLesson(Lesson):
    title = "The whole way, in five factors"
    text = (
        f"A reaction has five factors, and there is money for {FIRST_ROUND + SECOND_ROUND} runs. Which settings give "
        "the highest yield? A grid of only three levels would need 243 runs.",
        f"Plan {FIRST_ROUND} even runs, and run them. A model of the results shows which factors matter. Zoom: put the "
        f"last {SECOND_ROUND} runs around the best place so far. Conclude with the model's best settings.",
        "Each picture shows two of the five factors, and brighter is a higher yield. The process is made up, so at the "
        "end the truth can stand beside the model. In the homework, a process like it is yours.",
    )
    summary = "Plan, run, see which factors matter, zoom, and conclude. Brighter is a higher yield."
    challenge = Challenge(
        f"which ends nearer the best yield: all {FIRST_ROUND + SECOND_ROUND} runs spread evenly, or {SECOND_ROUND} of "
        "them kept for a zoom?",
        ("All even", "The zoom"),
        "The zoom",
        "An even round finds the hill, but in five factors few of its runs land near the top. The zoom puts a dozen "
        "there. It wins on most such processes, though not on all.",
        "5",
    )
    opens = "Open these results"

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.played = self._step = self.knob(slider("Step", 1, 5, 1, self._leave_answer, interval=2500))
        self.plots, self._table = (RegionPlot(), RegionPlot()), Table()
        table = box("", self._table)
        self.arrange([self._step], self.grid("halves"), table, off_slide=[table])

    def _leave_answer(self, _: int) -> None:
        self.asking.set_answered(False)

    def turn(self, step: int) -> None:
        if self._step.start <= self._step.value + step <= self._step.end and not self.asking.is_answered:
            quietly(self._step, value=self._step.value + step)
        else:
            super().turn(step)

    def illustrate(self, task: Task) -> Illustration:
        step, compared = self._step.value, self.asking.is_answered
        example: WorkedExample = task.shared("worked example", worked_example)
        task.send(self._table.fill, "The factors", *_factor_rows(example, step))
        scenes, result = (self._compared if compared else partial(self._at_step, step))(example)
        if compared or step > 3:  # these pictures have other titles, and a slide has no axes
            across, up = (example.first.process.factors[at].name for at in example.by_importance[:2])
            result += f" {across} goes across, and {up} up."
        return Illustration(scenes, [result])

    def _at_step(self, step: int, example: WorkedExample) -> tuple[list[Scene], str]:
        first, whole, theme, order = example.first, example.whole, self.theme, example.by_importance
        main, least, names = (order[0], order[1]), (order[-2], order[-1]), [f.name for f in first.process.factors]
        if step <= 2:
            scenes = [processes.runs_scene(first, axes, theme, measured=step == 2) for axes in ((0, 1), (2, 3))]
            if step == 1:
                return list(map(with_rug, scenes)), f"Plan: {FIRST_ROUND} runs, spread over all five factors at once."
            return scenes, f"Run: the yields go from {first.results.min():g}% to {first.results.max():g}%."
        if step == 5:
            assert whole.answer is not None
            model = processes.surface_scene(whole, example.model.at, main, np.array(whole.answer), theme)
            gives, most = whole.variant.truth(np.array([whole.answer, whole.variant.optimum]))
            result = (
                f"Conclude: the model's best settings, at the star, truly give {gives:.1f}%. The most is {most:.1f}%."
            )
            return [replace(model, title="The model"), processes.truth_scene(whole, theme, main)], result
        through = np.array(first.best_run())
        before = processes.surface_scene(first, example.first_model.at, main, through, theme)
        if step == 3:
            flat = processes.surface_scene(first, example.first_model.at, least, through, theme)
            most, little = (listed([names[at] for at in pair], "and") for pair in (main, least))
            return [before, flat], f"See: by the model, {most} matter most. {little} matter least."
        zoom, after = processes.around_last_round(whole, main, theme), processes.runs_scene(whole, main, theme)
        was, now = first.results.max(), whole.results.max()
        result = f"Zoom: {SECOND_ROUND} more runs. The best measured yield goes from {was:g}% to {now:g}%."
        titles = ("Where to look", "After the second round")
        return [replace(one.with_layers(zoom), title=title) for one, title in zip((before, after), titles)], result

    def _compared(self, example: WorkedExample) -> tuple[list[Scene], str]:
        ways, (across, up, *_) = {"All even": example.even, "With a zoom": example.whole}, example.by_importance
        scenes = [
            replace(processes.truth_scene(one, self.theme, (across, up)), title=name) for name, one in ways.items()
        ]
        variant = example.whole.variant
        even, zoomed, most = variant.truth(np.array([example.even.answer, example.whole.answer, variant.optimum]))
        return (
            scenes,
            f"The stars truly give {even:.1f}% without a zoom, and {zoomed:.1f}% with one. The most is {most:.1f}%.",
        )

    def explore(self) -> None:
        def show(example: WorkedExample) -> None:
            self.current.show((example.whole if self._step.value > 3 else example.first).design())
            self.settings.tab = "sheet"

        self.compute("open", object(), lambda task: task.shared("worked example", worked_example), show)


def _factor_rows(example: WorkedExample, step: int) -> tuple[list[Any], list[list[str]]]:
    """Each step from the third on adds its column."""
    factors, whole, shares = example.first.process.factors, example.whole, example.first_model.importance
    last = np.array(whole.rounds[-1])
    columns = {
        "Range": [f"{factor.low:g} to {factor.high:g}" for factor in factors],
        "Part in the variation": [f"≈ {shares[factor.name]:.0%}" for factor in factors],
        "Zoom": list(map("{:g} to {:g}".format, last.min(axis=0), last.max(axis=0))),
        "Best": [f"{value:g}" for value in whole.answer or ()],
    }
    shown = list(columns)[: max(step - 1, 1)]
    rows = [[factor.heading, *(columns[name][at] for name in shown)] for at, factor in enumerate(factors)]
    return [{"text": "Factor", "style": "strong"}, *({"text": name, "style": "figure"} for name in shown)], rows
