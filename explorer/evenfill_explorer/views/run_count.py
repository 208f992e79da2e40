"""How many runs: the error against N for one kind of design, beside a Latin hypercube and random runs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import evenfill as ef
from evenfill.comparing import baseline, best_for, random_runs
from evenfill.criteria.purposes import COVER, Purpose
from evenfill.recipe import PLANNED
from evenfill.support.progress import Reporter
from evenfill.surrogates.arrangements import TrialRegion
from evenfill.surrogates.responses import Response
from evenfill.surrogates.sizes import error_curve, usual_target
from evenfill_explorer.plots.charts import curves_to_target
from evenfill_explorer.plots.panes import ChartPane
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.advice import LATIN, RANDOM, caveat, enough
from evenfill_explorer.views.base import View
from evenfill_explorer.views.lineup import Row
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import box, button, card, quietly, text_field
from evenfill_explorer.wording import counted

_Curves = dict[str, ef.RunsNeeded]
# Sizes are tried up to this, or to twice the design's own. Beyond, the trials would take minutes.
_MOST_RUNS = 250


def _kinds(row: Row, purpose: Purpose) -> dict[str, ef.Recipe]:
    """By their names in the legend. Runs that no method makes at another size give way to the purpose's own search."""
    assert row.design is not None
    recipe = row.design.recipe
    resizable = recipe.portable and (recipe.method in ef.METHODS or recipe.method == PLANNED)
    own = {row.label: recipe} if resizable else {f"The search to {purpose.aim}": best_for(purpose.name, recipe)}
    plain = {LATIN: baseline("lhs", recipe)} | dict(zip([RANDOM], random_runs(recipe)))
    return own | {name: one for name, one in plain.items() if one.method != recipe.method}


class RunCount(View):
    def __init__(self, visit: Visit, summary: Note) -> None:
        """Its answer is also said in the `summary`. The `question`, which sets the target, is laid out apart."""
        super().__init__(visit)
        self._targets = [
            text_field(label, self._set_target, max_length=20) for label in ("Error wanted, %", "Largest gap wanted")
        ]
        self._answer, self._caveat, self._problem = Note(kind="result"), Note(kind="hint"), Note(kind="problem")
        self._chart, self._summary, self._curves = ChartPane("wide", tag="needed"), summary, _Curves()
        self._use, self._needed = button("", self._use_needed, "primary once", visible=False), 0
        actions = box("row controls", self._use, button("Table as CSV", self._download))
        words, self.question = (
            box("stack", self._answer, self._caveat, actions),
            box("tight", *self._targets, self._problem),
        )
        self.layout = card("How many runs?", box("grid needed folds", words, self._chart.layout))
        self.layout.visible = False
        self._recipe: ef.Recipe | None = None
        self._drawn_in = self.theme

    def _set_target(self, text: str) -> None:
        self.settings.target = text.strip()

    def _use_needed(self) -> None:
        if self._recipe and self._needed:
            self.visit.waiting.in_turn(partial(self.current.load, ef.revised(self._recipe, n=self._needed)))

    def _download(self) -> None:
        measure = f"{ef.PURPOSES[self.settings.chosen_for].measure} (estimate)"
        rows = [[name, n, error] for name, found in self._curves.items() for n, error in found.errors.items()]
        text = ef.csv_text(["Design", "Runs", measure], rows)  # type: ignore[arg-type]
        self.visit.downloads.deliver("evenfill-runs-needed.csv", lambda task: text.encode("utf-8-sig"))

    def ask(self, purpose: Purpose, where: TrialRegion) -> float:
        """Bring the `question` up to date, and return the target."""
        scale, typed = 1 if purpose is COVER else 100, self.settings.target
        usual, number = (
            usual_target(purpose, where.region.dimension(len(where.columns))),
            ef.read_either(typed.removesuffix("%").strip()),
        )
        good = number is not None and 1e-6 <= number < 100
        wrong = f"“{typed}” is not a number above 0 and below 100, so {scale * usual:g} is used meanwhile."
        self._problem.say(wrong if typed and not good else "")
        for widget, of_gaps in zip(self._targets, (False, True)):
            quietly(widget, value=typed or f"{scale * usual:g}", visible=of_gaps == (purpose is COVER))
        return number / scale if number and good else usual

    def clear(self) -> None:
        self.forget("curves")
        self.layout.visible = False
        self._summary.say()

    def fill(self, row: Row, purpose: Purpose, responses: Sequence[Response], function: str) -> None:
        assert row.design is not None
        kinds, n, theme = _kinds(row, purpose), row.design.recipe.design_count, self.theme
        target = self.ask(purpose, responses[0].where)
        most, self._recipe = min(max(_MOST_RUNS, 2 * n), ef.MAX_TRIAL_RUNS), next(iter(kinds.values()))
        self.layout.visible = True
        self._caveat.say(caveat(purpose, function))

        def stages(task: Task) -> Iterator[tuple[_Curves, _Curves]]:
            finished = _Curves()
            for at, (name, recipe) in enumerate(kinds.items()):
                for found in error_curve(recipe, responses, purpose, target, most, Reporter(task.part(at, len(kinds)))):
                    yield {**finished, name: found}, dict(finished)
                finished[name] = found
            yield finished, finished

        def show(stage: tuple[_Curves, _Curves]) -> None:
            self._curves, finished = stage
            self._say(enough(finished, n, purpose) if finished else "Trying other numbers of runs…")
            self._needed = next((found.n for found in finished.values()), None) or 0
            quietly(self._use, label=f"Use {counted(self._needed, 'run')}", visible=self._needed not in (0, n))
            self._draw(purpose, target)

        key = (kinds, purpose, target, responses[0].where, function)
        if self.compute("curves", key, lambda task: task.stream(stages(task), show, 0.6), show):
            show(({}, {}))
        elif self._curves and theme != self._drawn_in:
            self._draw(purpose, target)

    def _say(self, answer: str) -> None:
        self._answer.say(answer)
        self._summary.say(answer and f"How many runs? {answer}")

    def _draw(self, purpose: Purpose, target: float) -> None:
        scale, self._drawn_in = 1 if purpose is COVER else 100, self.theme
        curves = {name: {n: scale * error for n, error in found.errors.items()} for name, found in self._curves.items()}
        label = purpose.measure.capitalize() + ("" if purpose is COVER else ", %")
        chart = curves_to_target(curves, scale * target, ("Runs N", label), self.theme)
        self._chart.show(replace(chart, title=f"{purpose.measure.capitalize()} against N", about=self._caveat.text))
