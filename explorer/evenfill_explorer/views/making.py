"""How the design was made: the windows of a cut, the rounds of a CVT, or the fall of a search."""

from dataclasses import replace

import evenfill as ef
from evenfill.diagnostics.records import record_for
from evenfill.scenes.choices import Choices
from evenfill_explorer.plots.charts import energy_chart, search_chart
from evenfill_explorer.plots.cutting import window_scene
from evenfill_explorer.plots.panes import ChartPane
from evenfill_explorer.plots.region import RegionPlot
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import box, button, quietly, slider
from evenfill_explorer.wording import marked, number


class MakingView(View):
    """Makes each panel when a design first needs it, so that the first page has none to send."""

    watches = ("picture", "trace")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._panels: dict[type[View], View] = {}
        self.layout = box("tight", visible=False)

    def refresh(self) -> None:
        request = self.current.request  # a plan shows its search only while it is being improved
        searching = self.current.trace and (request.space is None or request.option("start"))
        kind = SearchPanel if searching else _panel_for(self.current.design)
        if kind and kind not in self._panels:
            self._panels[kind] = kind(self.visit)
        wanted = [self._panels[kind]] if kind else []
        if wanted != self.parts:
            for view in self.parts:
                view.show(False)
            self.parts = wanted
            for view in wanted:
                view.show(True)
            for view in self._panels.values():
                view.layout.visible = view in wanted
            self.layout.param.update(objects=[view.layout for view in self._panels.values()], visible=bool(wanted))


class SearchPanel(View):
    watches = ("trace", "picture", *THEME_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._curve, self._best, self._key = ChartPane("strip", tag="search"), Note(), Note(kind="hint")
        self._before: tuple[ef.Design | None, float] = (None, 0.0)
        self.layout = box("tight", self._best, self._curve.layout, self._key)

    def refresh(self) -> None:
        if (trace := self.current.trace) and (design := self.current.design):
            size, latin = (design.n, design.k, design.recipe.domain), self.current.request.method != "free"
            record = None if design.space else record_for(self.current.criterion, *size, latin=latin)
            known = f"Dashes: the best known, {number(record.value)}, from {record.source}." if record else ""
            fractions, best, tried = zip(*trace)
            label, steps = ef.CRITERIA[self.current.criterion].label, [100 * fraction for fraction in fractions]
            self._key.say(known if best == tried else f"Grey: the design on trial. {known}".strip())
            self._best.say(f"{label}: {number(best[0])} → {number(best[-1])}")
            if before := self.current.improved:
                self._say_what_latin_cost(before, best[-1])
            chart = search_chart(
                steps, best, -1, ("Per cent of the search", ""), self.theme, tried, record.value if record else None
            )
            self._curve.show(replace(chart, title=f"{label} during the search"))

    def _say_what_latin_cost(self, before: ef.Design, value: float) -> None:
        """The search began from that design made Latin, so its own start is no fair comparison."""
        criterion = ef.CRITERIA[self.current.criterion]
        if self._before[0] is not before:
            self._best.say()

            def scored(found: dict[str, ef.Score]) -> None:
                self._before = (before, found[criterion.name].value)
                self.invalidate()

            self.compute("before", before, lambda task: ef.score(before, criterion.name), scored)
            return
        first = self._before[1]
        worse = " That is worse, since the runs had to be made Latin. Undo leads back."
        cost = worse if criterion.loss(value) > criterion.loss(first) and not self.current.building else ""
        self._best.say(f"{criterion.label}: {number(first)} → {number(value)}.{cost}")


class RoundsPanel(View):
    watches = ("picture", *THEME_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._rounds: list[tuple[ef.Design, ef.Score]] = []
        self._curve, self._reading = ChartPane("strip"), Note()
        self._player = slider("Round", 0, 1, 1, self.invalidate, interval=120, show_value=False)
        self.layout = box("tight", self._reading, self._curve.layout, self._player)

    def show(self, showing: bool) -> None:
        super().show(showing)
        if not showing:
            self._player.playing = False
            if not self.current.building:
                self.current.frame = None

    def refresh(self) -> None:
        design = self.current.design
        if design is None or _panel_for(design) is not RoundsPanel:
            return
        if self.compute("rounds", design, lambda task: ef.cvt_rounds(design, progress=task.progress), self._arrive):
            self._rounds, self.current.frame = [], None
            self._reading.say("Replaying the rounds…")
            quietly(self._player, playing=False, disabled=True)
        self._show_round()

    def _arrive(self, rounds: list[tuple[ef.Design, ef.Score]]) -> None:
        remark = "This is round {} of {}. The scores, Pin and Download CSV are this round's."
        self._rounds = [
            (replace(one, notes=(remark.format(at, len(rounds) - 1),)), energy)
            for at, (one, energy) in enumerate(rounds)
        ]
        quietly(self._player, end=len(rounds) - 1, value=len(rounds) - 1, disabled=False)
        self._show_round()

    def _show_round(self) -> None:
        if self._rounds:
            at = min(self._player.value, len(self._rounds) - 1)
            design, energy = self._rounds[at]
            self._reading.say(f"Round {at}: energy {marked(energy)}")
            self._curve.show(energy_chart([energy.value for _, energy in self._rounds], at, self.theme))
            self.current.frame = design if at < len(self._rounds) - 1 else None


class WindowsPanel(View):
    watches = ("picture", "x", "y", *THEME_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._plot = RegionPlot("parent", axes=False)
        self._slider = slider("Window", 1, 2, 1, lambda at: self.current.choose(self._slider.gesture, window=at - 1))
        best = button("Best", lambda: self.current.choose(window=None))
        self.layout = box("tight", box("small-plot", self._plot.layout), box("row nowrap", self._slider, best))

    def refresh(self) -> None:
        design, known, theme = self.current.design, self.current.known, self.theme
        if design is None or _panel_for(design) is not WindowsPanel:
            return
        index, axes = design.recipe.option("window"), self.settings.shown_axes(design.k)[:2]

        def draw(windows: ef.Windows) -> None:
            title = f"Parent: {windows.parent.n} runs"
            self._plot.show(window_scene(windows, index, Choices(theme, axes=axes), title, small=True))
            if not self.current.building:  # or the handle would jump back while it is dragged
                quietly(self._slider, end=len(windows), value=index + 1)

        self.compute("windows", (design, axes, theme), lambda task: ef.cutting_windows(design, known), draw)


def _panel_for(design: ef.Design | None) -> type[View] | None:
    method = ef.METHODS.get(design.recipe.method) if design else None
    if method and method.has_rounds:
        return RoundsPanel
    return WindowsPanel if method and method.name == "cutting" else None
