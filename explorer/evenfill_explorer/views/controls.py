"""The sidebar: a control for each part of the recipe, made from the registries."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import evenfill as ef
from evenfill.building import improved_recipe
from evenfill.criteria import planning_criteria
from evenfill.diagnostics.cautions import caution_for
from evenfill.methods import METHOD_GROUPS
from evenfill.methods.free import has_free_search
from evenfill.methods.optimized import EFFORT
from evenfill_explorer.state import Visit
from evenfill_explorer.state.rankings import known_ranking, rank_of, ranking_recipe
from evenfill_explorer.state.settings import PAGE_FACTORS, PAGE_RUNS
from evenfill_explorer.views.base import View
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import (
    Fold,
    bound,
    box,
    button,
    check,
    grouped_menu,
    menu,
    quietly,
    segments,
    slider,
    text_field,
)
from evenfill_explorer.wording import CRITERION_MENU, counted, criterion_menu, design_name, vector, with_menu_names

_METHOD_MENU = {title: {method.label: method.name for method in group} for title, group in METHOD_GROUPS.items()}
_DERIVED = {"given": "Your points", "augmented": "Design with added runs", "reworked": "Your table, improved"}
_IMPROVING = "If not, runs move anywhere."
_NOT_LATIN = "This design is not Latin. Improve makes it so, and may then score worse."
# Stands in the menu for a design that no method of the registry made.
_OWN = "own"
# The slider has finer steps at small sizes; any N can be typed.
RUN_STOPS = sorted({1, *(round(n) for n in np.geomspace(2, PAGE_RUNS, 200))})


def _as_text(value: object) -> str:
    if isinstance(value, ef.Recipe):
        return str(value.n)
    return vector(value) if isinstance(value, tuple) else "" if value is None else str(value)


class Number:
    """A whole number that can be typed or dragged."""

    def __init__(self, visit: Visit, field: str, label: str, stops: Sequence[int]) -> None:
        def dragged(stop: int) -> None:
            visit.current.choose(self._slider.gesture, **{field: stops[stop]})

        self._stops = stops
        self._text = text_field(label, lambda text: visit.current.choose(**{field: text.strip()}), max_length=30)
        self._slider = slider(f"{label}, by dragging", 0, len(stops) - 1, 0, dragged, show_value=False)
        self.layout = box("grid number", self._text, self._slider)

    def show(self, value: object, *, fixed: bool) -> None:
        quietly(self._text, value=str(value), disabled=fixed)
        near = int(str(value)) if str(value).isdecimal() else self._stops[self._slider.value]
        nearest = min(self._stops, key=lambda stop: abs(stop - near))
        quietly(self._slider, value=self._stops.index(nearest), disabled=fixed)


class OptionControl:
    def __init__(self, visit: Visit, option: ef.Option) -> None:
        self._visit, self.option, self.problem = visit, option, Note(kind="problem")

        def choose(value: Any) -> None:
            visit.current.choose(**{option.name: value.strip() or None if isinstance(value, str) else value})

        if option.default is False:
            self._widget = check(option.label, choose)
        elif option.choices:
            self._widget = menu(option.label, option.choices, choose)
        else:
            self._widget = text_field(option.label, choose, placeholder=option.example, max_length=400)
        self._designs = menu(
            "or a pinned design", {}, lambda at: choose(visit.pins.pinned[at].recipe if at >= 0 else None)
        )
        self.layout = box("tight", self._widget, *([self._designs] if option.takes_design else []), self.problem)

    def show(self, request: ef.Recipe) -> None:
        value, pinned = request.option(self.option.name), self._visit.pins.pinned
        value = self.option.default if value is None else value
        quietly(self._widget, value=value if self.option.choices else _as_text(value))
        names = {f"{at + 1}. {design_name(design.recipe)}, N = {design.n}": at for at, design in enumerate(pinned)}
        chosen = next((at for at, design in enumerate(pinned) if design.recipe == value), -1)
        quietly(self._designs, options={"None": -1, **names}, value=chosen, visible=bool(pinned))


class Controls(View):
    watches = ("pinned", "keep_latin", "tab", "chosen_for")
    follows = ("request", "picture", "problem", "ranked", "next_criterion")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._problems = {field: Note(kind="problem") for field in ("method", "n", "k", "generator", "seed")}
        self._method = grouped_menu("Method", _METHOD_MENU, partial(self._choose, "method"))
        self._summary, self._standing, self._done = Note(kind="hint"), Note(kind="hint"), Note(kind="hint")
        self._n = Number(visit, "n", "Runs N", RUN_STOPS)
        self._k = Number(visit, "k", "Factors k", range(1, PAGE_FACTORS + 1))
        self._domain = segments({d.label: name for name, d in ef.DOMAINS.items()}, partial(self._choose, "domain"))
        self._region = box("tight", Note("Region", "label", css_classes=["term"]), self._domain)
        self._to_plan = button("Factors and limits…", self.setter(tab="plan"), sizing_mode="stretch_width")
        self._generator = text_field(
            "Generator", lambda text: self.current.choose(generator=text.strip() or None), max_length=400
        )
        steps = (
            button("◀ Better", partial(self.visit.actions.step_generator, -1), "grow"),
            button("Worse ▶", partial(self.visit.actions.step_generator, 1), "grow"),
            button("Best", lambda: self.current.choose(generator=None), "grow"),
        )
        self._generators = box(
            "tight", self._generator, self._problems["generator"], box("row nowrap thirds", *steps), self._standing
        )
        self._seed = text_field("Seed", lambda text: self.current.choose(seed=text.strip()), max_length=30)
        self._seeds = box("row nowrap", self._seed, button("Next seed", self.visit.actions.next_seed))
        self._options, self._option_boxes = list[OptionControl](), (box("stack"), box("stack"))
        self._latinize = check("Latinize", partial(self._choose, "latinize"))
        self._jitter = check("Jittered", partial(self._choose, "jitter"))
        self._criterion = menu("Criterion", CRITERION_MENU, partial(self._choose, "criterion"))
        self._improve = button("Improve this", self._start_improving, "primary grow once")
        self._keep_latin, self._about_latin = bound(check("Keep Latin"), self.settings, "keep_latin"), Note(kind="hint")
        self._pin = button("Pin", self.visit.actions.toggle_pin, "grow once")
        self._more = Fold("More options", self._option_boxes[1], box("row middle", self._latinize, self._jitter))
        self._cautions = Note(kind="caution"), Note(kind="caution")
        self.layout = box(
            "stack",
            box("tight", self._method, self._summary, self._problems["method"], self._cautions[0]),
            box("tight", self._n.layout, self._problems["n"]),
            box("tight", self._k.layout, self._problems["k"]),
            self._region,
            self._to_plan,
            self._generators,
            self._seeds,
            self._problems["seed"],
            self._option_boxes[0],
            self._more.layout,
            box("tight", self._criterion, self._cautions[1]),
            box("tight", self._keep_latin, self._about_latin),
            box("row nowrap thirds", self._improve, self._pin),
            self._done,
        )

    def _choose(self, field: str, value: object) -> None:
        if value != _OWN:
            self.current.choose(**{field: value}, **({"space": None} if field == "method" else {}))

    def _can_free(self) -> bool:
        design = self.current.design
        return design is not None and has_free_search(design.recipe, self.current.criterion)

    def _start_improving(self) -> None:
        self.visit.actions.improve(keep_latin=self.settings.keep_latin and self._can_free())

    def refresh(self) -> None:
        visit, request = self.visit, self.current.request
        derived = request.method in _DERIVED
        method = None if request.method == "given" else ef.method_of(request)
        space, label = request.space, _DERIVED.get(request.method) or (method.label if method else "")
        own = {"This design": {label: _OWN}} if derived or space else {}
        quietly(self._method, groups={**own, **_METHOD_MENU}, value=_OWN if own else request.method)
        self._summary.say(
            "Its size is fixed. Choose a method to start afresh." if derived or not method else method.summary
        )
        self._n.show(request.n, fixed=derived)
        self._k.show(request.k, fixed=derived or bool(space))
        self._region.visible, self._to_plan.visible = not space, bool(space)
        self._latinize.visible = not space or bool(request.table and space.is_box)
        quietly(self._domain, value=request.domain, disabled=derived)
        self._show_generator(method)
        quietly(self._seed, value=str(request.seed))
        self._seeds.visible = bool((method and method.seeded) or (request.latinize and request.option("jitter")))
        self._show_options(None if request.option("into") == "gaps" else method)
        quietly(self._latinize, value=request.latinize)
        quietly(self._jitter, value=bool(request.option("jitter")), visible=bool(request.latinize))
        kept = request.option("start") or derived
        chooses = method and (method.generators or method.searches(request)) and not kept
        quietly(
            self._criterion,
            options=criterion_menu(planning_criteria(space) if space else ef.CRITERIA),
            value=self.current.criterion,
            label="Choose and improve by" if chooses else "Improve by",
        )
        # A plan with added runs may have been done, and only a table's results can say which runs were.
        self._improve.visible = not (space and derived) or request.table is not None
        self._keep_latin.visible = self._improve.visible and self._can_free()
        design = self.current.design
        costs = (
            self.settings.keep_latin
            and design is not None
            and not (design.is_latin or design.space or design.done.any())
        )
        self._about_latin.say((_NOT_LATIN if costs else _IMPROVING) if self._keep_latin.visible else "")
        done = len(request.table.done) if request.table else 0
        self._done.say(f"{counted(done, 'run')} with a result will stay in place." if done else "")
        self._pin.label = "Unpin" if self.current.design and visit.pins.holds(self.current.design) else "Pin"
        notes = {**self._problems, **{control.option.name: control.problem for control in self._options}}
        at_fault = self.current.problem and notes.get(self.current.problem.field, notes["method"])
        for note in notes.values():
            note.say(with_menu_names(self.current.problem) if note is at_fault else "")
        rare = [control for control in self._options if control.option is not EFFORT]
        self._more.layout.visible = bool(rare) or self._latinize.visible
        changed = any(request.option(one.option.name) not in (None, one.option.default) for one in rare)
        named = "leave one out" in str(self.current.problem) or any(one.problem is at_fault for one in rare)
        self._more.reveal(changed or named or bool(request.latinize))
        self._caution()

    def _caution(self) -> None:
        """Beside the method, if that is at fault; and beside the criterion, for its search or for Improve."""
        design, criterion, own, improved = self.current.design, self.current.criterion, "", ""
        if design and not self.current.problem:
            wanted = self.settings.chosen_for if self.settings.tab == "compare" else None
            own = caution_for(design.recipe, wanted)
            latin = self.settings.keep_latin or not self._can_free()
            if self._improve.visible:
                improved = caution_for(improved_recipe(design.recipe, criterion, latin=latin), wanted)
        by_criterion = bool(design and design.recipe.criterion)
        self._cautions[0].say("" if by_criterion else own and f"This design {own}")
        self._cautions[1].say(
            f"This design {own}" if by_criterion and own else improved and f"After Improve, it {improved}"
        )

    def _show_generator(self, method: ef.Method | None) -> None:
        self._generators.visible = bool(method and method.generators)
        if method and method.generators:
            typed, generator = self.current.request.generator, self.current.generator
            quietly(self._generator, value=typed if isinstance(typed, str) else vector(generator))
            ranking = known_ranking(ranking_recipe(self.current.request))
            if ranking and (rank := rank_of(generator, ranking)) is not None:
                self._standing.say(
                    f"Rank {rank + 1:,} of {ranking.examined:,}{'' if ranking.exhaustive else ' examined'}."
                )
            else:
                self._standing.say(method.generators.hint)

    def _show_options(self, method: ef.Method | None) -> None:
        wanted = [option for option in (method.options if method else ()) if not option.hidden]
        if wanted != [control.option for control in self._options]:
            self._options = [OptionControl(self.visit, option) for option in wanted]
            for rare, target in enumerate(self._option_boxes):
                layouts = [control.layout for control in self._options if (control.option is not EFFORT) == rare]
                target.param.update(objects=layouts, visible=bool(layouts))
        for control in self._options:
            control.show(self.current.request)
