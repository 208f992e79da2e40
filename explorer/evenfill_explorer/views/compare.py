"""The Compare tab: choose a design for a purpose, by trials and by eye."""

import math
from functools import partial
from typing import Any

import evenfill as ef
from evenfill.criteria.purposes import COVER, Purpose
from evenfill.scoring import criteria_in
from evenfill.surrogates.evidence import Recommendation, ranked, recommend
from evenfill.surrogates.responses import Response
from evenfill_explorer import wording
from evenfill_explorer.plots.backends.web_page import web_page
from evenfill_explorer.state import Visit
from evenfill_explorer.state.history import design_key
from evenfill_explorer.state.picture import picture_of
from evenfill_explorer.views.advice import competing, reasons, standing
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.views.compare_charts import CompareCharts
from evenfill_explorer.views.compare_table import fill_table
from evenfill_explorer.views.gallery import GalleryView, Tile, TileControls
from evenfill_explorer.views.head_to_head import MOST_RIVALS, HeadToHead
from evenfill_explorer.views.lineup import Lineup, Row
from evenfill_explorer.views.model_picture import ModelPicture
from evenfill_explorer.views.report import report, terms
from evenfill_explorer.views.run_count import RunCount
from evenfill_explorer.views.saving import table_button, view_page_button
from evenfill_explorer.views.score_rows import all_criteria_row
from evenfill_explorer.views.trial_choices import FunctionControl, PurposeControl
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import Fold, box, button, card, menu, quietly

# Usual criteria that make way for the errors of the trials.
_MINOR = ("ad", "max_correlation")
_CLUMPS = (
    "A design can look clumped here and still win on distances: runs that overlap in two factors lie far apart in the "
    "others. It then loses on prediction, since a result mostly depends on a few factors."
)
_CATEGORIES = "Each category needs runs of its own. Those of a good cover may share places, and hide each other here."
_NOT_A_BOX = "These designs fill the {}. If each of your factors simply has its own range, you want the cube."
_UNTRIED = f"Trials take from 2 to {ef.MAX_TRIAL_RUNS:,} runs, so only Cover has a recommendation at this size."


class CompareView(View):
    watches = (
        *("picture", "pinned", "lineup", "order", "versus", "across", "up", "all_criteria"),
        *("chosen_for", "function", "target", *THEME_SETTINGS),
    )

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        settings, self._size, self._why = self.settings, "", list[str]()
        # The recommended design, and the one that the report is about: that, unless another has been taken.
        self._best: Row | None = None
        self._subject: Row | None = None
        self._purpose, self._function = PurposeControl(self._set_purpose), FunctionControl(visit)
        self._lineup = Lineup(visit, self.invalidate, self._function.refuse)
        self.parts.append(self._lineup)
        self._headline, self._reasons, self._enough = Note(kind="question"), Note(), Note()
        self._take = button("Take this design", lambda: self._choose(self._best), "primary once")
        self._to_sheet = button("Get its run sheet", self.setter(tab="plan"), "primary")
        self._report = button("Save a report", partial(visit.waiting.for_page, "the report", self._save_report))
        self._region, to_cube = Note(kind="hint", css_classes=["grow"]), partial(self.current.choose, domain="cube")
        self._to_cube = box("row middle controls", self._region, button("Use the cube", to_cube, "slim"))
        self._line_up = button("", lambda: setattr(settings, "lineup", not settings.lineup))
        self._about, self._clumps, self._unrounded = (Note(kind="hint") for _ in range(3))
        self._gallery, self._table = GalleryView(visit, self._on_row), Table(self._on_row)
        self._versus, self._charts = HeadToHead(visit), CompareCharts(visit, lambda entry: self._choose(Row(entry)))
        self._models, self._count = ModelPicture(visit), RunCount(visit, self._enough)
        self._order = menu("Sort by", {}, partial(setattr, settings, "order"))
        self._more = Fold("Charts of the criteria", self.part(self._charts), on_toggle=self.invalidate)
        self._lined_up = False
        self.layout = self._laid_out()

    def _laid_out(self) -> Any:
        questions = box("stack controls", self._purpose.layout, self._function.layout, self._count.question)
        actions = box("row controls", self._take, self._to_sheet, self._report)
        advice = box("stack close asking", self._headline, self._reasons, self._enough, actions, self._to_cube)
        controls = self.part(TileControls(self.visit))
        choices = box("row controls", box("short wider", self._order), controls, box("grow"), self._line_up)
        marks = Note(f"★ is the best at this size. {wording.MARKS_EXPLAINED}", "hint", css_classes=["grow"])
        footer = all_criteria_row(self.settings, marks)
        footer.extend([table_button(self, self._table, "comparison")])
        footer.extend([view_page_button(self, "comparison", lambda: f"Designs compared at {self._size}")])
        return box(
            "stack",
            box("card grid advice folds", questions, advice),
            self.part(self._versus),
            box("card stack close", choices, self.part(self._gallery), self._about, self._clumps),
            self.part(self._models),
            self.part(self._count),
            box("card tight", self._table, self._unrounded, footer),
            self._more.layout,
        )

    def _set_purpose(self, name: str) -> None:
        self.settings.param.update(chosen_for=name, target="", order="purpose")

    def _on_row(self, message: dict[str, Any]) -> None:
        at, rows = message.get("pick", message.get("tick", message.get("row"))), self._lineup.rows
        if not (isinstance(at, int) and 0 <= at < len(rows) and (design := rows[at].design)):
            return
        if "pick" in message:
            self._choose(rows[at])
        elif "tick" in message:
            self._tick(at)
        else:
            self.visit.pins.toggle(design)

    def _choose(self, row: Row | None) -> None:
        if row and row.design:
            self.current.return_to(row.design)

    def refresh(self) -> None:
        settings, picture, purpose = self.settings, self.current.picture, ef.PURPOSES[self.settings.chosen_for]
        self._purpose.show(purpose.name)
        if picture is None or self.current.building:
            return
        design, responses = picture.design, self._function.responses(picture)
        self._function.layout.visible = purpose is not COVER or bool(settings.function)
        self._count.ask(purpose, responses[0].where)
        if settings.lineup != self._lined_up:
            self._lined_up = self._more.is_open = settings.lineup
        also = [*self._charts.criteria_for(design), settings.order]
        names = wording.shown_criteria(settings.all_criteria, *also, space=design.space)
        names = [name for name in names if settings.all_criteria or name in also or name not in _MINOR]
        where = "in this space" if design.space else f"k = {design.k} {wording.where(design)}"
        self._size = f"N = {design.recipe.design_count}{' ' if design.space else ', '}{where}"
        self._lineup.update(design, names, responses)
        rows, running = self._lineup.rows, self._lineup.running
        chosen = next((at for at, row in enumerate(rows) if row.design and row.design.recipe == design.recipe), -1)
        self._describe(design)
        self._advise(design, purpose, responses, rows[chosen] if chosen >= 0 else None)
        fill_table(self._table, rows, names, running, self.visit.pins.holds)
        self._table.selected = chosen
        self._fill_gallery(design, purpose, names, chosen)
        if self._more.is_open and not running:
            self._charts.fill([row.entry for row in rows if row.competes and row.entry.scores], design, self._size)

    def _describe(self, design: ef.Design) -> None:
        lineup, noun = self._lineup, "criterion" if design.space else "method"
        self._line_up.label = "Show only the first six" if self.settings.lineup else f"Line up every {noun}"
        self._unrounded.say(wording.UNROUNDED if self.current.rounded else "")
        done = f"{sum(bool(row.design) for row in lineup.rows)} of {len(lineup.rows)} designs at {self._size}."
        if lineup.running or lineup.stopped:
            self._about.say(f"{'Lining up:' if lineup.running else 'Stopped after'} {done}")
        else:
            which = f"Every {noun}" if self.settings.lineup else "Designs of different kinds"
            self._about.say(f"{which} at {self._size}, searched quickly. Click a design to make it the current one.")
        stacked = any(factor.categories for factor in design.region.varying_factors)
        self._clumps.say(*((_CLUMPS, _CATEGORIES if stacked else "") if wording.is_projected(design) else ()))
        self._to_cube.visible = design.recipe.domain == "ball" and design.recipe.method in ef.METHODS
        self._region.say(_NOT_A_BOX.format(design.recipe.domain))

    def _advise(self, design: ef.Design, purpose: Purpose, responses: list[Response], own: Row | None) -> None:
        lineup, rows, function = self._lineup, self._lineup.rows, self._function.words
        advice, unsure = recommend(competing(rows), purpose), lineup.running or lineup.stopped
        self._best = best = rows[advice.best] if advice else None
        taken = bool(advice and own and advice.best in (rows.index(own), own.twin))
        self._take.visible, self._to_sheet.visible = bool(best and not taken), taken
        self._take.disabled, self._report.visible = lineup.running, best is not None
        if advice is None or best is None:
            untried = purpose is not COVER and not 2 <= design.recipe.design_count <= ef.MAX_TRIAL_RUNS
            alike = "Every design of this size is the same." if not lineup.stopped else "Too few designs were tried."
            self._headline.say(_UNTRIED if untried else "Trying the designs…" if lineup.running else alike)
            self._reasons.say()
            self._models.fill(rows, [], responses)
            self._count.clear()
            return
        latin = next((row for row in rows if row.proposed and row.design and row.design.recipe.method == "lhs"), None)
        self._why = reasons(rows, advice, latin, purpose, function)
        opening = "The best so far" if unsure else f"To {purpose.aim}, {'keep' if taken else 'take'}"
        self._headline.say(f"{'✓ ' if taken and not unsure else ''}{opening}{':' if unsure else ''} “{best.label}”.")
        self._reasons.say(*self._why)
        self._subject = self._subject_of(advice, own, purpose)
        if lineup.running:
            self._count.clear()
            return
        others = [rows[at] for at in ranked(competing(rows), purpose) if at != advice.best]
        tried = bool(best.evidence and best.evidence.trial)
        self._models.fill(rows, [best, latin if latin in others else others[-1]] if tried else [], responses)
        if tried:
            self._count.fill(self._subject, purpose, responses, function)
        else:
            self._count.clear()

    def _subject_of(self, advice: Recommendation, own: Row | None, purpose: Purpose) -> Row:
        rows = self._lineup.rows
        if not (own and own.proposed and own.evidence) or advice.best in (rows.index(own), own.twin):
            return rows[advice.best]
        verdict = standing(own, rows[advice.best], rows.index(own) in advice.tied, purpose)
        self._reasons.say(*self._why, verdict)
        self._why = [verdict, f"The trials recommend “{rows[advice.best].label}”. {self._why[0]}"]
        return own

    def _save_report(self) -> None:
        picture, purpose = self.current.picture, ef.PURPOSES[self.settings.chosen_for]
        if not (picture and self._best and self._subject and self._subject.design):
            return
        rows, table, theme = self._lineup.rows, Table(), self.settings.theme
        evidence = [row.evidence if row.competes else None for row in rows]
        fill_table(table, [rows[at] for at in ranked(evidence, purpose)], [COVER.elsewhere], False, None)
        about = terms(self._function.responses(picture), [row.design for row in rows if row.competes and row.design])
        cards = [card("The evidence", table, about), self._models.layout, self._count.layout]
        title, shown = report(
            picture_of(self._subject.design, picture.stated, picture.total), purpose, self._why, cards
        )
        self.visit.downloads.deliver("evenfill-report.html", lambda task: web_page(title, shown, theme))

    def _ticked(self) -> list[int]:
        """The rows that are set head to head, in the order of their ticking."""
        rows = {_short_key(row.design): at for at, row in enumerate(self._lineup.rows) if row.design}
        return [rows[key] for key in dict.fromkeys(self.settings.versus.split(",")) if key in rows][:MOST_RIVALS]

    def _tick(self, row: int) -> None:
        """Tick a row or clear its tick. With too many ticks, the earliest is cleared."""
        ticked = self._ticked()
        rows = [other for other in ticked if other != row] if row in ticked else [*ticked, row]
        designs = (self._lineup.rows[other].design for other in rows[-MOST_RIVALS:])
        self.settings.versus = ",".join(_short_key(design) for design in designs if design)

    def _fill_gallery(self, current: ef.Design, purpose: Purpose, names: list[str], chosen: int) -> None:
        rows, ticked, order = self._lineup.rows, self._ticked(), self.settings.order
        order = order if order in (*names, "listed") else "purpose"
        criteria = wording.criterion_menu(criteria_in(current.space))
        quietly(self._order, options={"Best first": "purpose", "As listed": "listed", **criteria}, value=order)
        tiles, losses = [], {}
        for at, row in enumerate(rows):
            loss, detail = _figure(row, ef.CRITERIA.get(order), purpose, self._lineup.running)
            if row.design and row.twin is None:
                label = " = ".join([row.label, *(other.label for other in rows if other.twin == at)])
                tiles.append(Tile(at, row.design, label, detail, at in ticked))
                losses[at] = (not row.competes, loss)
        if order != "listed":
            tiles.sort(key=lambda tile: losses[tile.row])
        twin = rows[chosen].twin if chosen >= 0 else None
        self._gallery.fill(tiles, chosen if twin is None else twin)
        self._versus.fill([rows[at].entry for at in ticked], names)


def _figure(row: Row, criterion: ef.Criterion | None, purpose: Purpose, running: bool) -> tuple[float, str]:
    """What a tile is sorted by, and says: the criterion's value, or without one the purpose's measure."""
    if criterion and (score := row.entry.scores.get(criterion.name)):
        return criterion.loss(score.value), f"{criterion.label} {wording.marked(score)}"
    if not criterion and row.evidence and not math.isnan(error := row.evidence.error(purpose)):
        return error, f"{purpose.measure.capitalize()} ≈ {wording.amount(error, purpose, 3)}"
    return math.inf, wording.WAITING if running else ""


def _short_key(design: ef.Design) -> str:
    return design_key(design)[:8]
