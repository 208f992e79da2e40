"""The Compare tab: pinned designs, or every method at one size, side by side."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import evenfill as ef
from evenfill.comparing import compare_plans, plans_to_compare
from evenfill.scoring import criteria_in
from evenfill_explorer.jobs import Task
from evenfill_explorer.plots.charts import curves_chart, pick_chart
from evenfill_explorer.plots.drawing import thumbnail
from evenfill_explorer.plots.region import ChartPane
from evenfill_explorer.plots.skin import SERIES, Skin
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import LOOK, View
from evenfill_explorer.views.scores import score_cell
from evenfill_explorer.widgets.components import Note, Table, Thumbnails
from evenfill_explorer.widgets.layout import bound, box, button, card, check, menu, quietly
from evenfill_explorer.wording import (
    CRITERION_MENU,
    MARKS_EXPLAINED,
    UNROUNDED,
    WAITING,
    criterion_menu,
    marked,
    shown_criteria,
    where,
)

_Curves = dict[str, list[float | None]]
_NOT_RUN = "Not run: the line-up was stopped."


class CompareView(View):
    watches = ("picture", "pinned", "lineup", "across", "up", "all_criteria", *LOOK)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        settings = self.settings
        self._lineup: list[ef.Entry] = []
        self._lining_up = False
        self._scored: dict[ef.Recipe, ef.Entry] = {}
        self._entries: list[ef.Entry] = []
        self._dots: list[ef.Entry] = []
        self._line_up = button("", lambda: setattr(settings, "lineup", not settings.lineup), "primary")
        self._about, self._about_curves = Note(kind="hint", css_classes=["grow"]), Note(kind="hint")
        self._pictures, self._table = Thumbnails(self._on_row), Table(self._on_row)
        self._scatter, self._curves = ChartPane("wide", lambda dot: self._choose(self._dots[dot])), ChartPane("wide")
        self._menus = {
            name: menu(label, CRITERION_MENU, partial(setattr, settings, name))
            for name, label in (("across", "Across"), ("up", "Up, and in the curves"))
        }
        # The criteria of the charts, and the names of the line-up, as far as the current design's space has them.
        self._axes: dict[str, str] = {}
        self._rivals: list[str] = []
        self._unrounded = Note(kind="hint")
        footer = box(
            "row middle",
            bound(check("All criteria"), settings, "all_criteria"),
            Note(f"★ is the best in its column. {MARKS_EXPLAINED}", "hint", css_classes=["grow"]),
        )
        self.layout = box(
            "stack",
            box("card stack", box("row middle", self._line_up, self._about), self._pictures),
            box("card tight", self._table, self._unrounded, footer),
            box(
                "grid halves folds",
                card(
                    "Two criteria",
                    box("row nowrap thirds", *self._menus.values()),
                    self._scatter.layout,
                    Note("A star marks a design that no other beats on both.", "hint"),
                ),
                card("Against N", self._about_curves, self._curves.layout),
            ),
        )

    @property
    def _noun(self) -> str:
        return "criterion" if self.current.design and self.current.design.space else "method"

    def _on_row(self, message: dict[str, Any]) -> None:
        row = message.get("pick", message.get("row"))
        if not (isinstance(row, int) and 0 <= row < len(self._entries) and (design := self._entries[row].design)):
            return
        if "pick" in message:
            self._choose(self._entries[row])
        else:
            self.visit.pins.toggle(design)

    def _choose(self, entry: ef.Entry) -> None:
        if entry.design:
            self.current.return_to(entry.design)

    def refresh(self) -> None:
        visit, settings, design = self.visit, self.settings, self.current.design
        if design is None or self.current.building:
            return
        offered = criteria_in(design.space)
        for name, widget in self._menus.items():
            self._axes[name] = chosen if (chosen := getattr(settings, name)) in offered else "energy_distance"
            quietly(widget, options=criterion_menu(offered), value=self._axes[name])
        names = shown_criteria(settings.all_criteria, *self._axes.values(), space=design.space)
        size = f"N = {design.n} in this space" if design.space else f"N = {design.n}, k = {design.k} {where(design)}"
        self._rivals = [ef.describe(one) for one in plans_to_compare(design.recipe)] if design.space else [*ef.METHODS]
        self._line_up.label = "Show only pinned designs" if settings.lineup else f"Line up every {self._noun}"
        self._unrounded.say(UNROUNDED * self.current.rounded)
        self._start_lineup(design, names)
        self._about.say(self._about_lineup(size))
        lined_up = {entry.design.recipe for entry in self._lineup if entry.design}
        # The current design goes last, so that choosing another moves no row.
        first = [other for other in visit.pins.pinned if other.recipe not in lined_up]
        last = [design] * (design.recipe not in lined_up and not visit.pins.holds(design))
        self._start_scoring([*first, *last], names)
        self._entries = [*map(self._entry, first), *self._lineup, *map(self._entry, last)]
        self._fill(design, names)
        if not self._lining_up and not any(_lacks(entry, names) for entry in self._entries):
            self._start_charts(design, self.skin)

    def _about_lineup(self, size: str) -> str:
        if not self.settings.lineup:
            return f"Pin designs to keep them here, or line up every {self._noun} at {size}."
        run = sum(entry.problem != _NOT_RUN for entry in self._lineup)
        if run == len(self._rivals):
            return f"Every {self._noun} at {size}. Click a design to make it the current one."
        state = "Lining up: " if self._lining_up else "Stopped after "
        rivals = f"{len(self._rivals)} {'methods' if self._noun == 'method' else 'designs'}"
        return f"{state}{run} of {rivals} at {size}. A star is only the best so far."

    def _entry(self, design: ef.Design) -> ef.Entry:
        return self._scored.get(design.recipe) or ef.Entry(ef.describe(design.recipe), design)

    def _start_lineup(self, design: ef.Design, names: list[str]) -> None:
        if not self.settings.lineup:
            self.forget("lineup")
            self._lineup, self._lining_up = [], False
            return
        choices: dict[str, Any] = {
            "n": design.n,
            "k": design.k,
            "domain": design.recipe.domain,
            "criterion": self.current.criterion,
        }

        def work(task: Task) -> None:
            planned = design.space and compare_plans(design.recipe, names, progress=task.progress)
            for entry in planned or ef.compare(**choices, criteria=names, progress=task.progress):
                task.send(self._add, entry)

        def refuse(error: ef.DesignError) -> None:
            self.visit.notices.report(error)
            self.settings.lineup = False

        key = (plans_to_compare(design.recipe) if design.space else choices, names)
        if self.compute("lineup", key, work, self._end_lineup, on_stop=self._stop_lineup, failed=refuse):
            self._lineup, self._lining_up = [], True

    def _add(self, entry: ef.Entry) -> None:
        self._lineup.append(entry)
        self.invalidate()

    def _end_lineup(self, _: None = None) -> None:
        self._lining_up = False
        self.invalidate()

    def _stop_lineup(self) -> None:
        self._lineup += [ef.Entry(name, problem=_NOT_RUN) for name in self._rivals[len(self._lineup) :]]
        self.mark_unfinished("lineup")
        self._end_lineup()

    def _start_scoring(self, designs: list[ef.Design], names: list[str]) -> None:
        self._scored = {design.recipe: self._entry(design) for design in designs}
        wanting = [entry for entry in self._scored.values() if _lacks(entry, names)]

        def work(task: Task) -> None:
            for entry in wanting:
                assert entry.design is not None
                task.send(
                    keep,
                    entry.design.recipe,
                    replace(
                        entry, scores=ef.score(entry.design, _scorable(entry.design, names), progress=task.progress)
                    ),
                )

        def keep(recipe: ef.Recipe, entry: ef.Entry) -> None:
            self._scored[recipe] = entry
            self.invalidate()

        self.compute("scores", (list(self._scored), names), work)

    def _fill(self, current: ef.Design, names: list[str]) -> None:
        entries, rows = self._entries, []
        # Each space has its own scale, so only designs for the current one compete.
        rivals = [e if e.design and e.design.space == current.space else ef.Entry(e.label) for e in entries]
        best = {name: ef.best_entries(rivals, name) for name in names}
        for place, entry in enumerate(entries):
            row: list[Any] = [_label(entry, current)]
            if entry.design is None:
                rows.append([*row, {"text": entry.problem, "span": len(names) + 1, "style": "soft prose"}])
                continue
            for name in names:
                score, style = entry.scores.get(name), "best" * (best[name][place] and len(entries) > 1)
                row.append(
                    {**score_cell(score), "style": style}
                    if score
                    else WAITING
                    if _scorable(entry.design, [name])
                    else "–"
                )
            rows.append([*row, {"text": "Unpin" if self.visit.pins.holds(entry.design) else "Pin", "action": "pin"}])
        headings = [
            {"text": ef.CRITERIA[name].label, "style": "figure", "help": ef.CRITERIA[name].summary} for name in names
        ]
        self._table.fill(
            "Designs compared",
            [{"text": "Design", "style": "strong"}, *headings, ""],
            rows,
            sortable=True,
            pickable=True,
        )
        shown = [(row, _label(entry, current), entry.design) for row, entry in enumerate(entries) if entry.design]

        def draw(task: Task) -> list[dict[str, Any]]:
            return [
                {"row": row, "label": label.removeprefix("planned for "), **thumbnail(design)}
                for row, label, design in shown
            ]

        self.compute("thumbnails", shown, draw, self._pictures.fill)
        chosen = next((row for row, e in enumerate(entries) if e.design and e.design.recipe == current.recipe), -1)
        self._table.selected = self._pictures.selected = chosen

    def _start_charts(self, current: ef.Design, skin: Skin) -> None:
        across, up = self._axes["across"], self._axes["up"]
        dots = [entry for entry in self._entries if entry.design and entry.design.space == current.space]

        def show_scatter(chart: tuple[Any, Any]) -> None:
            self._dots = dots
            self._scatter.show(*chart)

        self.compute("scatter", (dots, across, up, skin), lambda task: _scatter(dots, across, up, skin), show_scatter)
        recipes, sizes = _curve_recipes(dots, current, up), ef.curve_sizes(current.n)
        self._about_curves.say(
            f"{ef.CRITERIA[up].label} for quick plans in this space, and for random allowed runs."
            if current.space
            else f"{ef.CRITERIA[up].label} for the leading methods here, and for random points, at k = {current.k}. A "
            "gap means that the method does not exist at that N. Methods with a seed are single draws, and "
            "searches are quick ones."
        )

        def work(task: Task) -> Any:
            charts = (
                curves_chart(sizes, curves, ("Runs N", ef.CRITERIA[up].label), skin)
                for curves in _curves(recipes, up, sizes, task)
            )
            return task.stream(charts, self._curves.show, every=1.0)

        self.compute("curves", (set(recipes.values()), sizes, up, skin), work, self._curves.show)


def _label(entry: ef.Entry, current: ef.Design) -> str:
    design = entry.design
    if design is None or (design.n, design.k, design.recipe.region) == (current.n, current.k, current.recipe.region):
        return entry.label
    region = (
        design.recipe.domain if not design.space else "this space" if design.space == current.space else "another space"
    )
    return f"{entry.label} · {design.n} × {design.k}, {region}"


def _scorable(design: ef.Design, names: list[str]) -> list[str]:
    return [name for name in names if name in criteria_in(design.space)]


def _lacks(entry: ef.Entry, names: list[str]) -> bool:
    return entry.design is not None and not set(_scorable(entry.design, names)) <= set(entry.scores)


def _scatter(entries: list[ef.Entry], across: str, up: str, skin: Skin) -> tuple[Any, Any]:
    x, y = ([entry.scores[name].value for entry in entries] for name in (across, up))
    labels = (ef.CRITERIA[across].label, ef.CRITERIA[up].label)
    tips = [f"{e.label}\n{labels[0]} {marked(e.scores[across])}\n{labels[1]} {marked(e.scores[up])}" for e in entries]
    starred = ef.non_dominated(entries, across, up)
    short = (
        entry.label.removeprefix("planned for ").split(",")[0]
        if entry.design and entry.design.space
        else entry.label.split()[0].rstrip(",")
        for entry in entries
    )
    names = [name * (star or len(entries) <= 6) for name, star in zip(short, starred)]
    return pick_chart(x, y, tips, starred, labels, skin, names=names, log="xy")


def _curve_recipes(entries: list[ef.Entry], current: ef.Design, criterion: str) -> dict[str, ef.Recipe]:
    """A plain recipe for each of the best few methods, by its name in the legend."""
    if current.space:
        rivals = plans_to_compare(current.recipe)
        own = next((recipe for recipe in rivals if recipe.criterion == criterion), rivals[0])
        return {"planned": replace(own, n=1), "random": replace(rivals[-1], n=1)}
    loss, recipes = ef.CRITERIA[criterion].loss, dict[str, ef.Recipe]()
    for entry in sorted(entries, key=lambda entry: loss(entry.scores[criterion].value)):
        recipe = entry.design.recipe if entry.design else None
        if recipe and recipe.method in ef.METHODS and len(recipes) < len(SERIES) - 2:
            plain = ef.Recipe(
                recipe.method, 1, current.k, current.recipe.domain, criterion=criterion, latinize=recipe.latinize
            )
            recipes[recipe.method + ", Latinized" * recipe.latinize] = plain
    return {**recipes, "random": ef.Recipe("random", 1, current.k, current.recipe.domain, criterion=criterion)}


def _curves(recipes: dict[str, ef.Recipe], criterion: str, sizes: list[int], task: Task) -> Iterator[_Curves]:
    curves: _Curves = {}
    for name, recipe in recipes.items():
        scores = ef.criterion_curve(recipe, criterion, sizes, progress=task.part(len(curves), len(recipes)))
        curves[name] = [None if score is None else score.value for score in scores]
        yield curves
