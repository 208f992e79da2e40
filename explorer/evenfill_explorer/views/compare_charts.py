"""The charts of the Compare tab: two criteria against each other, and one against N."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import evenfill as ef
from evenfill.comparing import plans_to_compare
from evenfill.scenes.scene import Scene
from evenfill.scenes.shapes import KeyEntry
from evenfill.scenes.theme import Theme
from evenfill.scoring import criteria_in
from evenfill_explorer.plots.charts import SERIES, curves_chart, scatter_chart
from evenfill_explorer.plots.panes import ChartPane
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import box, card, menu, quietly
from evenfill_explorer.wording import CRITERION_MENU, criterion_menu, marked

_Curves = dict[str, list[float | None]]


class CompareCharts(View):
    def __init__(self, visit: Visit, on_pick: Callable[[ef.Entry], object]) -> None:
        super().__init__(visit)
        self._dots, self._about_curves = list[ef.Entry](), Note(kind="hint")
        self._scatter, self._curves = ChartPane("wide", lambda dot: on_pick(self._dots[dot])), ChartPane("wide")
        self._menus = {
            name: menu(label, CRITERION_MENU, partial(setattr, self.settings, name))
            for name, label in (("across", "Across"), ("up", "Up, and in the curves"))
        }
        about = Note("A star marks a design that no other beats on both.", "hint")
        self.layout = box(
            "grid halves folds",
            card("Two criteria", box("row nowrap thirds", *self._menus.values()), self._scatter.layout, about),
            card("Against N", self._about_curves, self._curves.layout),
        )

    def criteria_for(self, design: ef.Design) -> list[str]:
        """Across and up, as far as the design's space has them. The menus follow."""
        available = criteria_in(design.space)
        for name, widget in self._menus.items():
            chosen = getattr(self.settings, name)
            quietly(
                widget, options=criterion_menu(available), value=chosen if chosen in available else "energy_distance"
            )
        return [widget.value for widget in self._menus.values()]

    def fill(self, entries: list[ef.Entry], current: ef.Design, size: str) -> None:
        (across, up), theme = self.criteria_for(current), self.theme
        dots, label = [e for e in entries if e.design and e.design.space == current.space], ef.CRITERIA[up].label

        def show_scatter(chart: Scene) -> None:
            key = [KeyEntry("no other beats it on both", (theme.accent,), "star"), KeyEntry("beaten", (theme.line,))]
            self._dots = dots
            title = f"{label} against {ef.CRITERIA[across].label}"
            self._scatter.show(replace(chart, title=title, about=size, notes=key))

        self.compute("scatter", (dots, across, up, theme), lambda task: _scatter(dots, across, up, theme), show_scatter)
        recipes, sizes = _curve_recipes(dots, current, up), ef.curve_sizes(current.recipe.design_count)
        self._about_curves.say(
            f"{label} for quick plans in this space, and for random allowed runs."
            if current.space
            else f"{label} for the leading methods here, and for random points, at k = {current.k}. A gap means that "
            "the method does not exist at that N. Methods with a seed are single draws, and searches are quick ones."
        )

        def show_curves(chart: Scene) -> None:
            self._curves.show(replace(chart, title=f"{label} against N", about=self._about_curves.text))

        def work(task: Task) -> Scene:
            charts = (
                curves_chart(sizes, curves, ("Runs N", label), theme) for curves in _curves(recipes, up, sizes, task)
            )
            return task.stream(charts, show_curves, every=1.0)

        self.compute("curves", (set(recipes.values()), sizes, up, theme), work, show_curves)


def _scatter(entries: list[ef.Entry], across: str, up: str, theme: Theme) -> Scene:
    x, y = ([entry.scores[name].value for entry in entries] for name in (across, up))
    labels = (ef.CRITERIA[across].label, ef.CRITERIA[up].label)
    tips = [f"{e.label}\n{labels[0]} {marked(e.scores[across])}\n{labels[1]} {marked(e.scores[up])}" for e in entries]
    starred = ef.non_dominated(entries, across, up)
    short = (
        entry.label.removeprefix("Planned for ").split(",")[0].split(" (")[0].split(" for ")[0] for entry in entries
    )
    names = [name if star or len(entries) <= 6 else "" for name, star in zip(short, starred)]
    return scatter_chart(x, y, tips, starred, labels, theme, names=names, log="xy")


def _curve_recipes(entries: list[ef.Entry], current: ef.Design, criterion: str) -> dict[str, ef.Recipe]:
    """A plain recipe for each of the best few methods, by its name in the legend."""
    if current.space:
        rivals = plans_to_compare(current.recipe)
        own = next((recipe for recipe in rivals if recipe.criterion == criterion), rivals[0])
        return {"Planned": replace(own, n=1), "Random": replace(rivals[-1], n=1)}
    loss, recipes = ef.CRITERIA[criterion].loss, dict[str, ef.Recipe]()
    for entry in sorted(entries, key=lambda entry: loss(entry.scores[criterion].value)):
        recipe = entry.design.recipe if entry.design else None
        if recipe and recipe.method in ef.METHODS and len(recipes) < len(SERIES) - 2:
            plain = ef.Recipe(
                recipe.method, 1, current.k, current.recipe.domain, criterion=criterion, latinize=recipe.latinize
            )
            name = ef.METHODS[recipe.method].label.split(" (")[0]
            recipes[f"{name}, Latinized" if recipe.latinize else name] = plain
    return {**recipes, "Random": ef.Recipe("random", 1, current.k, current.recipe.domain, criterion=criterion)}


def _curves(recipes: dict[str, ef.Recipe], criterion: str, sizes: list[int], task: Task) -> Iterator[_Curves]:
    curves: _Curves = {}
    for name, recipe in recipes.items():
        scores = ef.criterion_curve(recipe, criterion, sizes, progress=task.part(len(curves), len(recipes)))
        curves[name] = [None if score is None else score.value for score in scores]
        yield curves
