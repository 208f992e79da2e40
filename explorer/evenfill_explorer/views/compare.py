"""The Compare tab: pinned designs, or every method at one size, side by side."""

import math
import re
from dataclasses import replace
from functools import partial
from typing import Any

import evenfill as ef
from evenfill.comparing import compare_plans, plans_to_compare
from evenfill.scoring import criteria_in
from evenfill_explorer import wording
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.state.history import design_key
from evenfill_explorer.views.advice import advice
from evenfill_explorer.views.axes import AxisMenus
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.views.compare_charts import CompareCharts
from evenfill_explorer.views.gallery import GalleryView, Tile, size_control
from evenfill_explorer.views.head_to_head import MOST_RIVALS, HeadToHead
from evenfill_explorer.views.saving import view_page_button
from evenfill_explorer.views.score_rows import all_criteria_row, score_cell
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import box, button, menu, quietly

_NOT_RUN = "Not run: the line-up was stopped."


class CompareView(View):
    watches = ("picture", "pinned", "lineup", "order", "versus", "across", "up", "all_criteria", *THEME_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        settings = self.settings
        self._lineup: list[ef.Entry] = []
        self._lining_up = False
        self._scored: dict[ef.Recipe, ef.Entry] = {}
        self._entries: list[ef.Entry] = []
        self._line_up = button("", lambda: setattr(settings, "lineup", not settings.lineup), "primary")
        self._about, self._advice = Note(kind="hint", css_classes=["grow"]), Note(kind="result")
        self._gallery, self._table = GalleryView(visit, self._on_row), Table(self._on_row)
        self._versus, self._charts = HeadToHead(visit), CompareCharts(visit, self._choose)
        self._order = menu("Sort by", {}, partial(setattr, settings, "order"))
        self._size = ""
        # The names of the line-up.
        self._rivals: list[str] = []
        self._unrounded = Note(kind="hint")
        marks = Note(f"★ is the best in its column. {wording.MARKS_EXPLAINED}", "hint", css_classes=["grow"])
        saving = view_page_button(self, "comparison", lambda: f"Designs compared at {self._size}")
        choices = box("row controls", box("short wider", self._order), size_control(visit), self.part(AxisMenus(visit)))
        self.layout = box(
            "stack",
            box("card stack", box("row middle controls", self._line_up, self._about, saving), self._advice),
            self.part(self._versus),
            box("card stack", choices, self.part(self._gallery)),
            box("card tight", self._table, self._unrounded, all_criteria_row(settings, marks)),
            self.part(self._charts),
        )

    @property
    def _noun(self) -> str:
        return "criterion" if self.current.design and self.current.design.space else "method"

    def _on_row(self, message: dict[str, Any]) -> None:
        row = message.get("pick", message.get("tick", message.get("row")))
        if not (isinstance(row, int) and 0 <= row < len(self._entries) and (design := self._entries[row].design)):
            return
        if "pick" in message:
            self._choose(self._entries[row])
        elif "tick" in message:
            self._tick(row)
        else:
            self.visit.pins.toggle(design)

    def _choose(self, entry: ef.Entry) -> None:
        if entry.design:
            self.current.return_to(entry.design)

    def refresh(self) -> None:
        visit, settings, design = self.visit, self.settings, self.current.design
        if design is None or self.current.building:
            return
        also = [*self._charts.criteria_for(design), settings.order]
        names = wording.shown_criteria(settings.all_criteria, *also, space=design.space)
        if design.region.is_unit:
            self._size = f"N = {design.n}, k = {design.k} {wording.where(design)}"
            self._rivals = [method.label for method in ef.METHODS.values()]
        else:
            self._size = f"N = {design.n} in this space"
            self._rivals = [_name(plan).removesuffix(", quick effort") for plan in plans_to_compare(design.recipe)]
        self._line_up.label = "Show only pinned designs" if settings.lineup else f"Line up every {self._noun}"
        self._unrounded.say(wording.UNROUNDED if self.current.rounded else "")
        self._start_lineup(design, names)
        self._about.say(self._about_lineup(self._size))
        lined_up = {entry.design.recipe for entry in self._lineup if entry.design}
        # The current design goes last, so that choosing another moves no row.
        first = [other for other in visit.pins.pinned if other.recipe not in lined_up]
        last = [] if design.recipe in lined_up or visit.pins.holds(design) else [design]
        self._start_scoring([*first, *last], names)
        self._entries = [*map(self._entry, first), *self._lineup, *map(self._entry, last)]
        self._fill(design, names)
        if not self._lining_up and not any(_lacks(entry, names) for entry in self._entries):
            self._charts.fill(self._entries, design, self._size)

    def _about_lineup(self, size: str) -> str:
        if not self.settings.lineup:
            return f"Pin designs to keep them here, or line up every {self._noun} at {size}."
        run = sum(entry.problem != _NOT_RUN for entry in self._lineup)
        if run == len(self._rivals):
            return f"Every {self._noun} at {size}, searched quickly. Click a design to make it the current one."
        state = "Lining up: " if self._lining_up else "Stopped after "
        rivals = f"{len(self._rivals)} {'methods' if self._noun == 'method' else 'designs'}"
        return f"{state}{run} of {rivals} at {size}. A star is only the best so far."

    def _entry(self, design: ef.Design) -> ef.Entry:
        name, entry = _name(design.recipe), self._scored.get(design.recipe) or ef.Entry("", design)
        return replace(entry, label=f"{name} (yours)" if any(other.label == name for other in self._lineup) else name)

    def _start_lineup(self, design: ef.Design, names: list[str]) -> None:
        if not self.settings.lineup:
            self.forget("lineup")
            self._lineup, self._lining_up = [], False
            return
        recipe, criterion = design.recipe, self.current.criterion
        choices: dict[str, Any] = {"n": recipe.n, "k": recipe.k, "domain": recipe.domain, "criterion": criterion}

        def work(task: Task) -> None:
            line_up = partial(compare_plans, recipe) if recipe.space else partial(ef.compare, **choices)
            for entry in line_up(criteria=names, progress=task.progress):
                task.send(self._add, entry)

        def refuse(error: ef.DesignError) -> None:
            self.visit.notices.report(error)
            self.settings.lineup = False

        key = (plans_to_compare(design.recipe) if design.space else choices, names)
        if self.compute("lineup", key, work, self._end_lineup, on_stop=self._stop_lineup, failed=refuse):
            self._lineup, self._lining_up = [], True

    def _add(self, entry: ef.Entry) -> None:
        label = (
            _name(entry.design.recipe) if entry.design and not entry.design.space else self._rivals[len(self._lineup)]
        )
        problem = re.sub(f"^{re.escape(entry.label)}", "It", entry.problem)
        self._lineup.append(replace(entry, label=label, problem=wording.with_menu_names(problem)))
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
                scores = ef.score(entry.design, _scorable(entry.design, names), progress=task.progress)
                task.send(keep, entry.design.recipe, replace(entry, scores=scores))

        def keep(recipe: ef.Recipe, entry: ef.Entry) -> None:
            self._scored[recipe] = entry
            self.invalidate()

        self.compute("scores", (list(self._scored), names), work)

    def _fill(self, current: ef.Design, names: list[str]) -> None:
        entries, rows = self._entries, []
        # Each space has its own scale, so only designs for the current one compete.
        rivals = [e if e.design and e.design.space == current.space else ef.Entry(e.label) for e in entries]
        best = {name: ef.best_entries(rivals, name) for name in names}
        for at, entry in enumerate(entries):
            row: list[Any] = [_label(entry, current)]
            if entry.design is None:
                rows.append([*row, {"text": entry.problem, "span": len(names) + 1, "style": "soft prose"}])
                continue
            for name in names:
                if score := entry.scores.get(name):
                    row.append(score_cell(score, best=best[name][at] and len(entries) > 1))
                else:
                    row.append(wording.WAITING if _scorable(entry.design, [name]) else "–")
            rows.append([*row, {"text": "Unpin" if self.visit.pins.holds(entry.design) else "Pin", "action": "pin"}])
        headings = [
            {"text": ef.CRITERIA[name].label, "style": "figure", "help": ef.CRITERIA[name].summary} for name in names
        ]
        columns: list[Any] = [{"text": "Design", "style": "strong"}, *headings, ""]
        self._table.fill("Designs compared", columns, rows, sortable=True, pickable=True)
        chosen = next((row for row, e in enumerate(entries) if e.design and e.design.recipe == current.recipe), -1)
        self._table.selected = chosen
        self._advice.say("" if self._lining_up else advice(rivals))
        self._fill_gallery(current, names, chosen)

    def _ticked(self) -> list[int]:
        """The rows that are set head to head, in the order of their ticking."""
        rows = {_short_key(entry.design): row for row, entry in enumerate(self._entries) if entry.design}
        return [rows[key] for key in dict.fromkeys(self.settings.versus.split(",")) if key in rows][:MOST_RIVALS]

    def _tick(self, row: int) -> None:
        """Tick a row or clear its tick. With too many ticks, the earliest is cleared."""
        ticked = self._ticked()
        rows = [other for other in ticked if other != row] if row in ticked else [*ticked, row]
        designs = (self._entries[other].design for other in rows[-MOST_RIVALS:])
        self.settings.versus = ",".join(_short_key(design) for design in designs if design)

    def _fill_gallery(self, current: ef.Design, names: list[str], chosen: int) -> None:
        order, ticked = self.settings.order if self.settings.order in names else "listed", self._ticked()
        criteria = wording.criterion_menu(criteria_in(current.space))
        quietly(self._order, options={"As listed": "listed", **criteria}, value=order)
        shown = ef.CRITERIA[next(name for name in (order, self.current.criterion, "rmsd") if name in names)]
        tiles, losses = [], {}
        for row, entry in enumerate(self._entries):
            score = entry.scores.get(shown.name)
            losses[row] = shown.loss(score.value) if score else math.inf
            detail = wording.marked(score) if score else wording.WAITING
            if entry.design:
                tiles.append(Tile(row, entry.design, _label(entry, current), f"{shown.label} {detail}", row in ticked))
        if order != "listed":
            tiles.sort(key=lambda tile: losses[tile.row])
        self._gallery.fill(tiles, chosen)
        self._versus.fill(
            [replace(self._entries[row], label=_label(self._entries[row], current)) for row in ticked], names
        )


def _short_key(design: ef.Design) -> str:
    return design_key(design)[:8]


def _name(recipe: ef.Recipe) -> str:
    name = wording.design_name(recipe)
    return name[0].upper() + name[1:]


def _label(entry: ef.Entry, current: ef.Design) -> str:
    design = entry.design
    if design is None or (design.n, design.k, design.recipe.region) == (current.n, current.k, current.recipe.region):
        return entry.label
    space = "this space" if design.space == current.space else "another space"
    region = design.recipe.domain if design.region.is_unit else space
    return f"{entry.label} · {design.n} × {design.k}, {region}"


def _scorable(design: ef.Design, names: list[str]) -> list[str]:
    return [name for name in names if name in criteria_in(design.space)]


def _lacks(entry: ef.Entry, names: list[str]) -> bool:
    return entry.design is not None and not set(_scorable(entry.design, names)) <= set(entry.scores)
