"""The Generators tab: the candidates in rank order, as a table and as a chart."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import evenfill as ef
from evenfill.diagnostics.worst_generators import worst_generators
from evenfill.scenes.scene import Scene
from evenfill.scenes.shapes import KeyEntry
from evenfill.scenes.theme import Theme
from evenfill_explorer.plots.charts import scatter_chart
from evenfill_explorer.plots.panes import ChartPane
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.state.rankings import rank_of, ranking_of, ranking_recipe
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.views.gallery import GalleryView, Tile, TileControls
from evenfill_explorer.views.saving import table_button, view_page_button
from evenfill_explorer.views.score_rows import score_cell
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import box, button
from evenfill_explorer.wording import MARKS_EXPLAINED, WAITING, marked, number, vector, with_menu_names

_DISTANCES = ("rmsd", "ad", "md")
_TILES = 6
_Scores = list[Mapping[str, ef.Score]]


class GeneratorsView(View):
    watches = ("request", "picture", *THEME_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._ranking: ef.Ranking | None = None
        self._title, self._summary, self._why_not = Note(kind="heading"), Note(kind="hint"), Note(kind="result")
        self._table = Table(lambda message: self._pick(message.get("pick")), styles={"--rows": "max(20em, 38dvh)"})
        self._chart = ChartPane("wide", self._pick, "generators")
        self._ends = [GalleryView(visit, partial(self._pick_tile, end)) for end in range(2)]
        self._tiles: list[list[Tile]] = [[], []]
        self._headings = Note("The best", "heading"), Note("The worst", "heading")
        ends = (box("tight", heading, self.part(gallery)) for heading, gallery in zip(self._headings, self._ends))
        saving = view_page_button(self, "generators", lambda: self._title.text, headed=True)
        how = Note("Click a picture, a row or a dot to load that generator.", "hint", css_classes=["controls"])
        top = box("row middle", box("grow", self._title, how), self.part(TileControls(visit)), saving)
        table = box("card tight", self._summary, self._table, box("row", table_button(self, self._table, "generators")))
        self._ranked = box(
            "stack",
            box("card stack", top, box("grid halves folds", *ends)),
            box("grid halves folds", table, box("card", self._chart.layout)),
        )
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
        theme = self.theme
        recipe = ranking_recipe(self.current.request)
        self._none.visible, self._ranked.visible = recipe is None, recipe is not None
        if recipe is None:
            takers = ", ".join(method.label for method in ef.METHODS.values() if method.generators)
            no_generator = f"This design has no generator to rank. These methods have: {takers}."
            self._why_not.say(with_menu_names(self.current.problem or no_generator))
            self.forget("rank")
            return

        def work(task: Task) -> _Scores:
            ranking = ranking_of(recipe, task.progress)
            task.send(self._arrive, recipe, ranking)
            return task.stream(_distances(recipe, ranking, task), fill, every=0.7)

        def fill(scores: _Scores) -> None:
            self._fill(recipe, scores)

        if self.compute("rank", recipe, work, fill):
            self._ranking, self._tiles = None, [[], []]
            label = ef.CRITERIA[self.current.criterion].label
            self._title.say(
                f"{ef.METHODS[recipe.method].label}: generators at N = {recipe.n}, k = {recipe.k}, by {label}"
            )
            self._summary.say("Ranking…")
            self._table.fill("Generators", [], [])
        if ranking := self._ranking:
            self.compute("chart", (ranking, theme), lambda task: _chart(ranking, theme), self._show_chart)
            self._start_tiles(recipe, ranking)
        self._mark_current()

    def _arrive(self, recipe: ef.Recipe, ranking: ef.Ranking) -> None:
        self._ranking = ranking
        shown = f" The best {len(ranking)} are listed." if len(ranking) < ranking.examined else ""
        self._summary.say(f"{ranking.summary}{shown} {MARKS_EXPLAINED}")
        self._fill(recipe, [])
        self.current.ranked += 1
        self.invalidate()

    def _fill(self, recipe: ef.Recipe, scores: _Scores) -> None:
        assert self._ranking is not None
        criterion, where = self._ranking.criterion, "on" if recipe.domain == "sphere" else "in"
        own = criterion not in _DISTANCES
        distances = [f"{name.upper()} {where} the {recipe.domain}" for name in _DISTANCES]
        headings = [ef.CRITERIA[criterion].label, *distances] if own else distances
        rows: list[list[Any]] = []
        for rank, row in enumerate(self._ranking):
            known = [scores[rank][name] for name in _DISTANCES] if rank < len(scores) else []
            shown = [ef.Score(row.value, self._ranking.kind), *known] if own else known
            cells = [score_cell(score, 5) for score in shown]
            rows.append(
                [
                    {"text": str(rank + 1), "sort": rank + 1},
                    vector(row.generator),
                    *cells,
                    *[WAITING] * (3 - len(known)),
                ]
            )
        columns: list[Any] = [{"text": "Rank", "style": "soft"}, {"text": "Generator", "style": "strong vector"}]
        names = [criterion, *_DISTANCES] if own else _DISTANCES
        columns += [
            {"text": t, "style": "figure wraps", "help": ef.CRITERIA[n].summary} for t, n in zip(headings, names)
        ]
        self._table.fill("Generators", columns, rows, sortable=True, pickable=True)

    def _show_chart(self, chart: Scene) -> None:
        best = KeyEntry("the best", (chart.theme.accent,), "star")
        self._chart.show(replace(chart, title=self._title.text, notes=[best]))
        self._mark_current()

    def _mark_current(self) -> None:
        rank = rank_of(self.current.generator, self._ranking) if self._ranking else None
        self._table.selected = -1 if rank is None else rank
        self._chart.mark(rank)
        for gallery, tiles in zip(self._ends, self._tiles):
            own = (tile.row for tile in tiles if tile.design.recipe.generator == self.current.generator)
            gallery.fill(tiles, next(own, -1))

    def _start_tiles(self, recipe: ef.Recipe, ranking: ef.Ranking) -> None:
        label = ef.CRITERIA[ranking.criterion].label

        def tile(at: int, row: ef.RankedGenerator) -> Tile:
            detail = f"{label} {marked(ef.Score(row.value, ranking.kind))}"
            return Tile(at, ef.generator_design(recipe, row.generator), vector(row.generator), detail)

        def work(task: Task) -> tuple[list[list[Tile]], str]:
            worst, among = worst_generators(recipe, ranking, _TILES, task.progress)
            best = ranking[: min(_TILES, max(len(ranking) - len(worst), 1))]
            tiles = [[tile(at, row) for at, row in enumerate(rows)] for rows in (best, worst)]
            return tiles, f"The worst of {among:,} that were tried" if among < ranking.candidates else "The worst"

        def arrive(found: tuple[list[list[Tile]], str]) -> None:
            self._tiles = found[0]
            self._headings[1].say(found[1] if found[0][1] else "")
            self._mark_current()

        self.compute("tiles", ranking, work, arrive)

    def _pick_tile(self, end: int, message: dict[str, Any]) -> None:
        for tile in (tile for tile in self._tiles[end] if tile.row == message.get("pick")):
            self.current.choose(generator=tile.design.recipe.generator)


def _distances(recipe: ef.Recipe, ranking: ef.Ranking, task: Task) -> Iterator[_Scores]:
    scores: _Scores = []
    for row in ranking:
        task.progress(ef.Progress(len(scores) / len(ranking), "Measuring the generators"))
        scores.append(ef.score(ef.generator_design(recipe, row.generator), _DISTANCES))
        yield list(scores)


def _chart(ranking: ef.Ranking, theme: Theme) -> Scene:
    """Against the last entry where only that differs, which shows the mirror pairs; else against rank."""
    by_entry = len({row.generator[:-1] for row in ranking}) == 1 and len(ranking) > 1
    across = [row.generator[-1] if by_entry else rank + 1 for rank, row in enumerate(ranking)]
    tips = [f"{vector(row.generator)}\nrank {rank + 1}: {number(row.value, 5)}" for rank, row in enumerate(ranking)]
    labels = ("Last entry of the generator" if by_entry else "Rank", ef.CRITERIA[ranking.criterion].label)
    values, best = [row.value for row in ranking], [rank == 0 for rank in range(len(ranking))]
    return scatter_chart(across, values, tips, best, labels, theme, log="y")
