"""The Generators tab: the candidates in rank order, as a table and as a chart."""

from collections.abc import Iterator, Mapping
from typing import Any

import evenfill as ef
from evenfill_explorer.jobs import Task
from evenfill_explorer.plots.charts import pick_chart
from evenfill_explorer.plots.drawing import run_data, sides_of
from evenfill_explorer.plots.region import ChartPane, RegionPlot, runs_source
from evenfill_explorer.plots.skin import Skin
from evenfill_explorer.rankings import place_of, ranking_of, ranking_recipe
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import LOOK, View
from evenfill_explorer.views.scores import score_cell
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import box, button
from evenfill_explorer.wording import MARKS_EXPLAINED, WAITING, number, vector

_DISTANCES = ("rmsd", "ad", "md")
_Scores = list[Mapping[str, ef.Score]]


class GeneratorsView(View):
    watches = ("request", "picture", *LOOK)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._ranking: ef.Ranking | None = None
        self._title, self._summary, self._why_not = Note(kind="heading"), Note(kind="hint"), Note(kind="result")
        self._table = Table(
            lambda message: self._pick(message.get("pick")), styles={"--rows": "max(20em, 100dvh - 190px)"}
        )
        self._chart = ChartPane("wide", self._pick)
        self._runs = runs_source("cube", "other")
        self._plots = [RegionPlot(name, self._runs, axes=False) for name in ("cube", "other")]
        pictures = box("card stack", self._chart.layout, box("grid halves", *(plot.layout for plot in self._plots)))
        self._ranked = box("grid halves folds", box("card tight", self._title, self._summary, self._table), pictures)
        self._none = box(
            "card stack",
            self._why_not,
            button("Use good lattice points", lambda: self.current.choose(method="glp"), "primary"),
        )
        self.layout = box("stack", self._none, self._ranked)

    def _pick(self, row: object) -> None:
        if self._ranking and isinstance(row, int) and 0 <= row < len(self._ranking):
            self.current.choose(generator=self._ranking[row].generator)

    def refresh(self) -> None:
        skin = self.skin
        recipe = ranking_recipe(self.current.request)
        self._none.visible, self._ranked.visible = recipe is None, recipe is not None
        if recipe is None:
            takers = ", ".join(name for name, method in ef.METHODS.items() if method.generators)
            self._why_not.say(
                str(self.current.problem or f"This design has no generator to rank. These methods have: {takers}.")
            )
            self.forget("rank")
            return

        def work(task: Task) -> _Scores:
            ranking = ranking_of(recipe, task.progress)
            task.send(self._arrive, recipe, ranking)
            return task.stream(_distances(recipe, ranking, task), fill, every=0.7)

        def fill(scores: _Scores) -> None:
            self._fill(recipe, scores)

        if self.compute("rank", recipe, work, fill):
            self._ranking = None
            label = ef.CRITERIA[self.current.criterion].label
            self._title.say(f"{recipe.method} generators at N = {recipe.n}, k = {recipe.k}, by {label}")
            self._summary.say("Ranking…")
            self._table.fill("Generators", [], [])
        if ranking := self._ranking:
            self.compute("chart", (ranking, skin), lambda task: _chart(ranking, skin), self._show_chart)
        self._mark_current()
        self._draw_current(skin)

    def _arrive(self, recipe: ef.Recipe, ranking: ef.Ranking) -> None:
        self._ranking = ranking
        shown = f" The best {len(ranking)} are listed." if len(ranking) < ranking.examined else ""
        self._summary.say(f"{ranking.summary}{shown} Click a row or a dot to load it. {MARKS_EXPLAINED}")
        self._fill(recipe, [])
        self.current.ranked += 1
        self.invalidate()

    def _fill(self, recipe: ef.Recipe, scores: _Scores) -> None:
        assert self._ranking is not None
        criterion, region = self._ranking.criterion, _measured_in(recipe)
        own = criterion not in _DISTANCES or region != recipe.domain
        headings = [ef.CRITERIA[criterion].label] * own + [f"{name.upper()} in the {region}" for name in _DISTANCES]
        rows: list[list[Any]] = []
        for place, row in enumerate(self._ranking):
            known = [scores[place][name] for name in _DISTANCES] if place < len(scores) else []
            cells: list[Any] = [
                score_cell(score, 5) for score in [ef.Score(row.value, self._ranking.kind)] * own + known
            ]
            rows.append(
                [{"text": str(place + 1), "sort": place}, vector(row.generator), *cells, *[WAITING] * (3 - len(known))]
            )
        columns: list[Any] = [{"text": "Rank", "style": "soft"}, {"text": "Generator", "style": "strong"}]
        self._table.fill(
            "Generators",
            columns + [{"text": text, "style": "figure"} for text in headings],
            rows,
            sortable=True,
            pickable=True,
        )

    def _show_chart(self, chart: tuple[Any, Any]) -> None:
        chart[0].name = "generators"
        self._chart.show(*chart)
        self._mark_current()

    def _mark_current(self) -> None:
        place = place_of(self.current.generator, self._ranking) if self._ranking else None
        self._table.selected = -1 if place is None else place
        self._chart.mark(place)

    def _draw_current(self, skin: Skin) -> None:
        if (design := self.current.design) is None:
            return

        def work(task: Task) -> list[Any]:
            return [(side, side.cells()) for side in sides_of(design, axes=self.settings.shown_axes(design.k)[:2])]

        def draw(drawn: list[Any]) -> None:
            self._runs.data = run_data(design, cube=drawn[0][0].projection.xy, other=drawn[1][0].projection.xy)
            for plot, (side, cells) in zip(self._plots, drawn):
                plot.paint(skin, 2 * design.n)
                plot.set_side(side)
                plot.set_cells(cells)

        self.compute("draw", (design, skin), work, draw)


def _measured_in(recipe: ef.Recipe) -> str:
    return "ball" if recipe.domain == "cube" else recipe.domain


def _distances(recipe: ef.Recipe, ranking: ef.Ranking, task: Task) -> Iterator[_Scores]:
    scores: _Scores = []
    for row in ranking:
        task.progress(ef.Progress(len(scores) / len(ranking), "Measuring the generators"))
        scores.append(ef.score(ef.generator_design(recipe, row.generator, _measured_in(recipe)), _DISTANCES))
        yield list(scores)


def _chart(ranking: ef.Ranking, skin: Skin) -> tuple[Any, Any]:
    """Against the last entry where only that differs, which shows the mirror pairs; else against rank."""
    by_entry = len({row.generator[:-1] for row in ranking}) == 1 and len(ranking) > 1
    across = [row.generator[-1] if by_entry else place + 1 for place, row in enumerate(ranking)]
    tips = [f"{vector(row.generator)}\nrank {place + 1}: {number(row.value, 5)}" for place, row in enumerate(ranking)]
    labels = ("Last entry of the generator" if by_entry else "Rank", ef.CRITERIA[ranking.criterion].label)
    return pick_chart(
        across,
        [row.value for row in ranking],
        tips,
        [place == 0 for place in range(len(ranking))],
        labels,
        skin,
        log="y",
    )
