"""Changes to the experiment, each of which asks for the design that it calls for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import evenfill as ef
from evenfill.criteria import planning_criteria
from evenfill.planning import plan_recipe
from evenfill.recipe import AUGMENTED, GIVEN, PLANNED, ROUND_OPTIONS
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.examples import EXAMPLES
from evenfill_explorer.state.experiment import LONGEST_TEXT, Experiment, Row
from evenfill_explorer.state.picture import is_scaled, takes_limits
from evenfill_explorer.state.settings import PAGE_FACTORS, Settings
from evenfill_explorer.state.waiting import Waiting

_FIRST_RUNS = 20


class Editor:
    def __init__(self, current: Current, waiting: Waiting, settings: Settings) -> None:
        self._current, self._waiting, self._settings = current, waiting, settings

    @property
    def shown(self) -> Experiment:
        """The experiment, with a row for each factor of the design."""
        design, experiment = self._scaled_design(), self._current.experiment
        return experiment.fitted(design) if design else experiment

    def _scaled_design(self) -> ef.Design | None:
        """The design, if its runs follow the factors' ranges and no other kind of design is on its way."""
        design, request = self._current.design, self._current.request
        return design if design and is_scaled(design) and not request.space and request.table == design.table else None

    def change(self, changed: Callable[[Experiment], Experiment], gesture: object = None) -> None:
        self._waiting.in_turn(lambda: self._write(changed(self.shown), gesture))

    def edit(self, index: int, field: str, value: str | bool) -> None:
        """Set one field of the row at `index`."""

        def edited(experiment: Experiment) -> Experiment:
            if index >= len(experiment.rows):  # it was removed while the edit was on its way
                return experiment
            return experiment.edited(index, field, value, self._current.request.table)

        self.change(edited)

    def set_limits(self, text: str, gesture: object = None) -> None:
        self.set_text("limits", text, gesture)

    def set_text(self, field: str, text: str, gesture: object = None) -> None:
        changes: dict[str, Any] = {field: text[:LONGEST_TEXT]}
        self.change(lambda experiment: replace(experiment, **changes), gesture)

    def set_total(self, text: str) -> None:
        self.change(lambda experiment: replace(experiment, total=text.strip()))

    def confirm(self) -> None:
        self.change(confirmed)

    def add(self, name: str) -> None:
        self._resize(lambda rows: (*rows, Experiment(rows).next_row(name))[:PAGE_FACTORS])

    def remove(self, index: int) -> None:
        for limit in self.shown.limits_naming(index)[:1]:
            self._current.notices.notice = f"The limit “{limit}” names that factor. Change or remove it, or press Undo."
        self._resize(lambda rows: rows[:index] + rows[index + 1 :] or rows)

    def paste(self, factors: Sequence[ef.Factor]) -> None:
        if self._current.request.table:
            self.shown.with_factors(factors)  # refuses at once what does not fit the columns
            self.change(lambda experiment: experiment.with_factors(factors))
        else:
            self._resize(lambda rows: Experiment(rows).with_factors(factors).rows)

    def clear(self) -> None:
        """Leave a design in a unit region without factors, mixture or limits."""
        self.change(lambda experiment: Experiment())

    def plan(self, example: ef.Space | None = None, **choices: Any) -> None:
        """Plan new runs: for the example; or else for the experiment, or the first example if nothing is stated.

        An example has only the batches and further runs that are among its `choices`.
        """

        def start() -> None:
            design, shown = self._current.design, self.shown
            experiment = (shown.with_region_of(design) if design else shown).without_table()
            stated = bool(experiment.limits.strip()) or any(row.stated for row in experiment.rows)
            if example or not stated:
                experiment = Experiment.of_space(example or next(iter(EXAMPLES.values())))
            self._settings.chosen_for = choices.get("purpose", self._settings.chosen_for)
            own = dict.fromkeys(ROUND_OPTIONS) | choices if example else None
            self._plan(experiment, design.recipe.design_count if design and stated else _FIRST_RUNS, choices=own)

        self._waiting.in_turn(start)

    def set_purpose(self, purpose: str) -> None:
        """For the plan that is there, and for the next."""
        self._settings.param.update(chosen_for=purpose, target="")
        if self._current.request.method == PLANNED and not self._current.request.table:
            self._current.choose(purpose=purpose)

    def _resize(self, resized: Callable[[tuple[Row, ...]], tuple[Row, ...]]) -> None:
        """With other rows. A method of the registry makes its design again, and any other gives way to a plan."""

        def change() -> None:
            current, shown = self._current, self.shown
            experiment = replace(shown, rows=resized(shown.rows)).renamed()
            if current.request.table or (design := current.design) is None:
                return
            if len(experiment.rows) == design.k and not current.building:
                self._write(experiment)
            elif current.request.space or current.request.method not in ef.METHODS or experiment.constrains(design):
                self._plan(experiment.with_region_of(design), design.recipe.design_count)
            else:
                current.load(ef.revised(current.request, k=len(experiment.rows)), experiment=experiment)

        self._waiting.in_turn(change)

    def _write(self, experiment: Experiment, gesture: object = None) -> None:
        current, request = self._current, self._current.request
        design, scaled = current.design, self._scaled_design()
        has_old = request.table or (request.method in (GIVEN, AUGMENTED) and len(experiment.rows) == int(request.k))
        if scaled and experiment.constrains(scaled) and not (has_old and takes_limits(scaled, experiment)):
            self._plan(experiment.with_region_of(scaled), scaled.n, gesture)
        elif request.space and not has_old:
            self._plan(experiment, design.recipe.design_count if design else _FIRST_RUNS, gesture)
        else:
            current.load(request, experiment=experiment, gesture=gesture)

    def _plan(
        self, experiment: Experiment, n: int, gesture: object = None, choices: dict[str, Any] | None = None
    ) -> None:
        """Ask for a plan, with the present one's settings or else `n` runs. While it has an error, the design stays."""
        current, request = self._current, self._current.request
        try:
            space = experiment.space()
        except ef.DesignError as error:
            if request.table:  # whose experiment this no longer is
                current.notices.notice = f"No plan was made. {error}"
            else:
                current.load(request, experiment=experiment, gesture=gesture)
            return
        if request.method != PLANNED or request.space is None or request.table:
            batches = len({*current.design.marks.batches}) if current.design and current.design.recipe.is_marked else 1
            request = plan_recipe(space, n, purpose=self._settings.chosen_for).with_options(
                batches=batches if batches > 1 else None
            )
        elif not request.space.same_but_for_names(space):  # else its runs stay, and take the new names
            request = replace(ef.revised(request, space=space), k=len(space.factors))
        if choices and any(value != request.option(name) for name, value in choices.items()):
            request = ef.revised(request, **choices)
        if request.criterion not in planning_criteria(space):
            request = replace(request, criterion=None)
        current.load(request, experiment=experiment, gesture=gesture)


def confirmed(experiment: Experiment) -> Experiment:
    return replace(experiment, rows=tuple(replace(row, doubt="") for row in experiment.rows), confirmed=True)
