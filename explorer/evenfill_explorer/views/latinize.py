"""The Latinize tab: a design before and after, and what the move gains and loses."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import evenfill as ef
from evenfill.methods.derived.latinized import check_latinizable
from evenfill.scenes.annotations import arrows, with_rug
from evenfill.scenes.choices import CUBE_SUBPLOT, OTHER_SUBPLOT, Choices
from evenfill.scenes.designs import scene_of
from evenfill.scenes.scene import Scene
from evenfill_explorer import wording
from evenfill_explorer.plots.region import LinkedPlots
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.axes import AxisMenus
from evenfill_explorer.views.base import THEME_SETTINGS, View
from evenfill_explorer.views.saving import view_page_button
from evenfill_explorer.views.score_rows import advantage_cell, all_criteria_row
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import bound, box, button, segments
from evenfill_explorer.wording import MARKS_EXPLAINED, UNROUNDED, WAITING, marked, number, shown_criteria

_Pairs = dict[str, tuple[ef.Score, ef.Score]]


def _why_not(recipe: ef.Recipe) -> str:
    try:
        check_latinizable(recipe)
    except ef.DesignError as error:
        return str(error)
    return ""


class LatinizeView(View):
    watches = ("picture", "placement", "shown_in", "all_criteria", "x", "y", *THEME_SETTINGS)

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        settings = self.settings
        self._plots, self._about = LinkedPlots("before", "after"), ""
        self._in_use = False
        self._verdict, self._shifts, self._table = Note(css_classes=["grow"]), Table(styles={"--rows": "11em"}), Table()
        cvt, halton = partial(self._try, "cvt"), partial(self._try, "halton")
        latin_already = Note("This design is Latin already. See one that is not:", "result", css_classes=["grow"])
        others = button("Try a CVT", cvt, "primary"), button("Try Halton", halton, "primary")
        self._suggestion = box("row middle controls", latin_already, *others)
        self._use = button("Use the Latinized design", self._adopt, "primary once", sizing_mode="stretch_width")
        placement = bound(segments({"Centred": "centred", "Jittered": "jittered"}), settings, "placement")
        shown_in = bound(segments({"The cube": "cube", "Mapped": "mapped"}), settings, "shown_in")
        aside = box(
            "card stack aside controls",
            box("tight", Note("Within its slice, a run is", "label"), placement),
            box("tight", Note("Show", "label"), shown_in),
            self.part(AxisMenus(visit)),
            self._shifts,
            self._use,
        )
        saving = view_page_button(self, "latinizing", lambda: f"Latinizing {self._about}")
        picture = box(
            "card tight",
            self._suggestion,
            box("grid pair", *self._plots.layouts),
            box("row middle foot", self._verdict, saving),
        )
        self._unrounded = Note(kind="hint")
        footer = all_criteria_row(settings, Note(MARKS_EXPLAINED, "hint", css_classes=["grow"]))
        self._latinized = box(
            "stack",
            box("grid with-aside paired", picture, aside),
            box("card tight", self._table, self._unrounded, footer),
        )
        self._reason = Note(kind="result", css_classes=["grow"])
        self._why_not = box("card row middle", self._reason, button("Try a CVT", cvt, "primary"))
        self.layout = box("stack", self._why_not, self._latinized)

    def _try(self, method: str) -> None:
        self.current.choose(method=method, latinize=False)

    def _adopt(self) -> None:
        self.current.choose(latinize=True, jitter=self.settings.placement == "jittered")

    def refresh(self) -> None:
        design, known, settings = self.current.design, self.current.known, self.settings
        reason = _why_not(design.recipe) if design else ""
        self._reason.say(reason)
        self._why_not.visible = bool(reason)
        self._latinized.visible = not self._why_not.visible
        if design is None or reason or self.current.building:
            return
        jittered = settings.placement == "jittered"
        self._in_use = design.recipe.latinize and bool(design.recipe.option("jitter")) == jittered
        self._use.label = "✓ The Latinized design is in use" if self._in_use else "Use the Latinized design"
        self._unrounded.say(UNROUNDED if self.current.rounded else "")
        centered, names = settings.placement == "centred", shown_criteria(settings.all_criteria, space=design.space)
        subplot = CUBE_SUBPLOT if settings.shown_in == "cube" or not design.region.is_unit else OTHER_SUBPLOT
        factors = self.current.factors
        choices = Choices(self.theme, axes=settings.shown_axes(design.k), subplots=(subplot,), factors=factors)

        def work(task: Task) -> _Pairs:
            before = ef.build(replace(design.recipe, latinize=False), progress=task.progress, known=known, reuse=True)
            change = ef.latinization(before, centered=centered, seed=design.recipe.seed)
            task.send(self._draw, change, _scenes(change, choices), factors)
            return task.stream(_scored(change, names, task), fill)

        def fill(pairs: _Pairs) -> None:
            self._fill(names, pairs)

        if self.compute("latinize", (design, centered, names, choices), work, fill):
            fill({})

    def _draw(self, change: ef.Latinization, scenes: dict[str, Scene], factors: tuple[ef.Factor, ...]) -> None:
        before, self._about = change.before, scenes["before"].about
        self._plots.show(scenes)
        energies = change.shift_energies
        own = ef.fitted_factors(before.factors or factors, before.k, before.region)
        named = [factor.name for factor in own] if before.recipe.domain == "cube" else []
        names = [*named, *(f"c{axis + 1}" for axis in range(len(named), len(energies)))]
        rows = [[name[:24], number(round(energy, 12))] for name, energy in zip(names, energies.tolist())]
        heading = {"text": "Shift energy", "style": "figure", "help": "The largest move along this axis."}
        self._shifts.fill("Shift energy", ["Axis", heading], rows)
        self._suggestion.visible, self._use.disabled = (
            before.is_latin and not before.table,
            self._in_use or not energies.any(),
        )
        if not energies.any():
            self._verdict.say("Each slice of every axis holds one run, at its centre, so nothing moves.")
        elif before.done.any() or before.space:
            self._verdict.say(
                f"Runs that are still to do move into free slices, each one of {before.n}. Runs with a result stay, "
                "and so do levels and categories."
            )
        else:
            self._verdict.say(
                f"Each run keeps its rank on every axis and moves into a slice of its own, one of {before.n}. The "
                "marks along the sides are the runs seen from one factor."
            )

    def _fill(self, names: list[str], pairs: _Pairs) -> None:
        columns: list[Any] = [
            {"text": "Criterion", "style": "strong"},
            *({"text": text, "style": "figure"} for text in ("Before", "After", "Change")),
            "Latinizing makes it",
            {"text": "Meaning", "style": "soft prose not-on-phones"},
        ]
        rows = []
        for name in names:
            cells: list[Any] = [WAITING, WAITING, "", ""]
            if name in pairs:
                before, after = pairs[name]
                advantage = ef.advantage(name, after.value, before.value)
                moved = "" if advantage is None else wording.change(before.value, after.value)
                cells = [marked(before, 5), marked(after, 5), moved, advantage_cell(advantage)]
            rows.append([ef.CRITERIA[name].label, *cells, ef.CRITERIA[name].summary])
        self._table.fill("Criteria before and after", columns, rows)


def _scenes(change: ef.Latinization, choices: Choices) -> dict[str, Scene]:
    """The design before, with an arrow for each move, and after."""
    scenes = {}
    for name, design in (("before", change.before), ("after", change.after)):
        scene = scene_of(design, choices)
        if choices.subplots == (CUBE_SUBPLOT,) and not scene.is_flat:
            scene = with_rug(scene, slices=design.n)
        scenes[name] = replace(
            scene, title=f"{name.capitalize()} · {scene.title}", about=wording.sentence(change.before)
        )
    before, after = scenes.values()
    return {**scenes, "before": before.with_layers(*arrows(before, before.runs.xy, after.runs.xy))}


def _scored(change: ef.Latinization, names: list[str], task: Task) -> Iterator[_Pairs]:
    pairs: _Pairs = {}
    for (name, before), (_, after) in zip(
        ef.scores_as_ready(change.before, names, progress=task.progress), ef.scores_as_ready(change.after, names)
    ):
        pairs[name] = (before, after)
        yield dict(pairs)
