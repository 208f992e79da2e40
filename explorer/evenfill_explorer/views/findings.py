"""What one result shows: against each factor, its best runs, its noise, and its model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import evenfill as ef
from evenfill.methods.derived.aimed import BEST, zoom_of
from evenfill.models.aiming import Aim
from evenfill.models.maps import main_pair
from evenfill.models.results import Goal, Results
from evenfill.models.zooms import Zoom
from evenfill.scenes.scene import Scene
from evenfill.scenes.shapes import KeyEntry
from evenfill.spaces.factors import shown
from evenfill_explorer.plots import results as plots
from evenfill_explorer.plots.panes import ChartPane, key_entries
from evenfill_explorer.plots.region import LinkedPlots
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.state.findings import NEW_RUNS, Finding
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.views.model import ModelCard
from evenfill_explorer.widgets.components import Key, Note, Table
from evenfill_explorer.widgets.layout import bound, box, card, menu, quietly, restyle, segments, text_field

_GOALS = {"Highest": "max", "Lowest": "min", "Near a target": "near"}
_PLOTS_AT_ONCE, _TIE = 12, 0.8


@dataclass(frozen=True, eq=False)
class _Drawn:
    """`axes` are those of the map, if there is one."""

    found: Finding
    goal: Goal
    scenes: Mapping[str, Scene]
    key: list[KeyEntry]
    axes: tuple[int, int] | None


def _plotted_columns(results: Results) -> list[int]:
    """The factors that vary, in the space or in the runs."""
    return [c for c, values in enumerate(results.settings.T) if c in results.space.varying or len({*values}) > 1]


class FindingsView(View):
    watches = ("picture", "experiment", "result", "goal", "near", "texts", *THEME_SETTINGS)

    def __init__(self, visit: Visit, *, only_highest: bool = False) -> None:
        """With `only_highest` there is no choice of result or goal."""
        super().__init__(visit)
        self._only_highest = only_highest
        self._cards: FindingsCards | None = None
        self.layout = box("stack", visible=False)

    def refresh(self) -> None:
        """The cards are made when a table first has results."""
        self.layout.visible = wanted = bool(self.visit.findings.result) and self.current.experiment.confirmed
        if wanted and self._cards is None:
            self._cards = FindingsCards(self.visit, only_highest=self._only_highest)
            self.layout.objects = [self.part(self._cards)]
        if self._cards:
            self._cards.show(wanted)


class FindingsCards(View):
    def __init__(self, visit: Visit, *, only_highest: bool) -> None:
        super().__init__(visit)
        settings, self._findings, self._only_highest = self.settings, visit.findings, only_highest
        self._plots, self._best_runs = LinkedPlots(on_pick=self._pick), list[int]()
        self._result = menu("Result", {}, lambda at: setattr(settings, "result", at))
        self._target = text_field("Target", lambda text: setattr(settings, "near", text.strip()), max_length=40)
        self._page, self._first = menu("Factors shown", {}, self._turn_page), 0
        goal = box("tight goal", Note("Best is", "label"), bound(segments(_GOALS), settings, "goal"))
        self._short = {widget: box("short", widget) for widget in (self._target, self._page)}
        self._problem, self._notes, self._key = Note(kind="problem"), Note(kind="list soft"), Key()
        self._grid, self._best = box("grid multiples"), Table(self._on_best)
        self._verdict, self._leader = Note(), Note(kind="question")
        choices = box("row goals", box("goal", self._result), goal, *self._short.values(), visible=not only_highest)
        self._seen = box("stack close", self._grid, self._key, Note("The best runs", "label"), self._best)
        seen = card(
            "What the results show",
            choices,
            self._problem,
            self._leader,
            self._verdict,
            self._seen,
            self._notes,
            kind="close",
        )

        self._model = ModelCard(self._plots, self.refresh)
        self._noise, self._drift = Note(), ChartPane("short-chart", tag="drift")
        self._repeats = card("Noise and drift", box("grid halves folds", self._noise, self._drift.layout), kind="close")
        self._model.layout.visible = self._repeats.visible = self._seen.visible = False
        self.layout, self._cards = box("stack"), [seen, self._model.layout, self._repeats]
        visit.watch("picked", self._mark)

    def _pick(self, run: int | None) -> None:
        self._findings.picked = run

    def _on_best(self, message: dict[str, Any]) -> None:
        if message.get("pick") in range(len(self._best_runs)):
            self._pick(self._best_runs[message["pick"]])

    def _mark(self, *_: object) -> None:
        picked = self._findings.picked
        self._plots.picking.mark(picked)
        self._best.selected = self._best_runs.index(picked) if picked in self._best_runs else -1

    def _turn_page(self, first: int) -> None:
        self._first = first
        self.refresh()

    def refresh(self) -> None:
        findings, settings, design, theme = self._findings, self.settings, self.current.design, self.theme
        if design is None or self.current.building or not (name := findings.result):
            return
        options = {own: at for at, own in enumerate(findings.names, 1)}
        quietly(self._result, options=options, value=options[name])
        quietly(self._target, value=settings.near)
        self._short[self._target].visible, problem = settings.goal == "near", ""
        try:
            goal = Goal("max") if self._only_highest else findings.goal()
        except ef.DesignError as error:
            goal, problem = Goal("max"), str(error)
        self._problem.say(problem and f"{problem} Until then, the highest are marked.")
        # Once runs have been added, the plots show the zoom that those went into.
        aiming, within = findings.where == BEST, findings.within
        extra, first, axes = self.visit.drafts.texts.get("extra", NEW_RUNS), self._first, self._model.chosen_axes

        def work(task: Task) -> tuple[_Drawn, Aim | None, str]:
            found = findings.finding(design, name, task)
            aim, why_not = findings.aim_for(found, goal, extra, within) if aiming and not problem else (None, problem)
            zoom = aim.zoom if aim else zoom_of(design)
            return self._drawn(found, goal, zoom, first, axes), aim, why_not * aiming

        def arrive(made: tuple[_Drawn, Aim | None, str]) -> None:
            self._show(made[0])
            findings.param.update(aim=made[1], aim_problem=made[2])

        key = (design, name, goal, problem, aiming and (extra, within), first, axes, theme)
        if self.compute("draw", key, work, arrive):
            restyle(self.layout, "stack pending")

    def _drawn(self, found: Finding, goal: Goal, zoom: Zoom | None, first: int, axes: tuple[int, int] | None) -> _Drawn:
        results, model, theme = found.results, found.model, self.theme
        if not results.known.any():
            return _Drawn(found, goal, {}, [], None)
        points, columns = plots.result_points(results, goal, theme), _plotted_columns(results)
        page = columns[first if first < len(columns) else 0 :][:_PLOTS_AT_ONCE]
        scenes = {f"factor{at}": plots.factor_scene(results, points, c, goal, zoom, theme) for at, c in enumerate(page)}
        usual = main_pair(model) if model and model.predicts else None
        axes = axes if usual and axes and {*axes} <= {*results.space.varying} else usual
        if model:
            scenes["check"] = plots.check_scene(model, points, theme)
        if model and axes:
            scenes["map"] = plots.map_scene(model, points, axes, int(results.best(goal)[0]), zoom, theme)
        return _Drawn(found, goal, scenes, plots.result_key(points, results, zoom, theme), axes)

    def _show(self, drawn: _Drawn) -> None:
        results, model = drawn.found.results, drawn.found.model
        restyle(self.layout, "stack")
        names = [name for name in drawn.scenes if name.startswith("factor")]
        self._grid.extend([self._plots.layout(name) for name in names[len(self._grid) :]])
        if drawn.scenes:
            self._plots.show(drawn.scenes)
        self._seen.visible, self._model.layout.visible = bool(drawn.scenes), model is not None
        self._key.fill(key_entries(drawn.key))
        count = len(_plotted_columns(results))
        pages = {f"{at + 1} to {min(at + _PLOTS_AT_ONCE, count)}": at for at in range(0, count, _PLOTS_AT_ONCE)}
        quietly(self._page, options=pages, value=self._first if self._first < count else 0)
        self._short[self._page].visible = len(pages) > 1
        trusted = bool(model and model.predicts)
        self._verdict.say(model.verdict if model else drawn.found.why_none, kind="result" if trusted else "problem")
        self._leader.say(_leader(model) if model and trusted else "")
        self._notes.say(*(model.notes if model else results.unread))
        self._list_best(results, drawn.goal)
        if model:
            self._model.show(model, drawn.scenes.get("map"), drawn.axes, results.labels[self._best_runs[0]])
        self._noise.say(*(notes := [*results.noise_notes()]))
        self._repeats.visible, self._drift.layout.visible = bool(notes), bool(results.controls)
        if results.controls:
            self._drift.show(plots.controls_scene(results, self.theme))
        self._mark()
        # Only now, since a menu fails in the browser if it changes while it is first being drawn.
        self.layout.objects = self.layout.objects or self._cards

    def _list_best(self, results: Results, goal: Goal) -> None:
        self._best_runs, values = results.best(goal)[: plots.BEST_SHOWN].tolist(), results.design.real_settings().values
        factors = [{"text": f.heading, "style": "" if f.categories else "figure"} for f in results.space.factors]
        columns: list[Any] = ["Run", {"text": results.name, "style": "figure strong"}, *factors]
        rows = [
            [results.labels[run], ef.written(results.values[run]) + results.suffix, *map(shown, values[run])]
            for run in self._best_runs
        ]
        self._best.fill("The best runs", columns, rows, pickable=True)


def _leader(model: ef.Model) -> str:
    (first, most), (second, next_most), *_ = *model.importance.items(), ("", 0.0)
    if next_most > _TIE * most:
        return f"{first} and {second} matter most for {model.results.name}, about equally."
    then = f", and then {second}" if next_most >= 0.02 else ""
    return f"{first} matters most for {model.results.name}{then}." if second else ""
