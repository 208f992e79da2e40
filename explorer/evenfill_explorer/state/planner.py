"""Keep the form of a plan and the current design in step. What was typed stays, right or wrong, until it is mended."""

from contextlib import suppress
from dataclasses import replace

import evenfill as ef
from evenfill.criteria import planning_criteria
from evenfill.methods.derived.new_ranges import reranged
from evenfill.planning import plan_recipe, relabelled
from evenfill.recipe import PLANNED
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.drafts import Drafts
from evenfill_explorer.state.experiment import Experiment
from evenfill_explorer.state.plan_form import EXAMPLES, PlanForm

_FIRST_RUNS = 20


def _is_of_table(space: ef.Space, design: ef.Design) -> bool:
    """Whether the form still describes the opened table's columns, and not another experiment."""
    if not (design.table and design.table.real_values and design.space and len(space.factors) == design.k):
        return False
    return sum(new.name != old.name for new, old in zip(space.factors, design.factors)) <= 1


class Planner:
    def __init__(self, current: Current, drafts: Drafts, experiment: Experiment) -> None:
        self._current, self._drafts, self._experiment = current, drafts, experiment
        self._asking = False
        # Why an opened table's runs do not fit the form, and the form that they do not fit.
        self._unfit: tuple[PlanForm | None, ef.DesignError] | None = None
        self._space: ef.Space | None = None
        current.param.watch(self._follow, "request")

    def _follow(self, *_: object) -> None:
        """Drop the typed form when Undo, a link or a file brings another space."""
        space = self._current.request.space
        if space and space != self._space and not self._asking:
            self._drafts.plan = None
        self._space = space or self._space

    @property
    def form(self) -> PlanForm:
        return self._drafts.plan or PlanForm.of(self._current.request.space or self._earlier())

    def _earlier(self) -> ef.Space:
        """The last plan's space; else one for the factors that have been named; else an example."""
        if self._space:
            return self._space
        design, factors = self._current.design, self._experiment.factors
        if not (design and factors):
            return next(iter(EXAMPLES.values()))
        factors = ef.fitted_factors(factors, design.k, design.region)
        if design.region.shares:
            with suppress(ef.DesignError):
                return ef.Space(factors, (), tuple(f.name for f in factors), self._experiment.total)
        return ef.Space(factors)

    @property
    def problem(self) -> ef.DesignError | None:
        try:
            self.form.space()
        except ef.DesignError as error:
            return error
        if self._unfit and self._unfit[0] is self._drafts.plan is not None:
            return self._unfit[1]
        return None if self._current.building else self._current.problem

    def start(self) -> None:
        """Go back to the last plan, or make a first one."""
        typed = self._drafts.plan
        if step := next((step for step in self._current.history.newest_first if step.design.space), None):
            self._current.revisit(step)
            self._drafts.plan = typed
        else:
            self._ask(self._earlier())

    def limit_table(self) -> None:
        """Put an opened table's runs into a space, whose constraints then hold for new runs."""
        if (picture := self._current.picture) and picture.design.table:
            self._drafts.plan = None
            self._current.show(reranged(picture.design, ef.Space(picture.factors)))

    def write(self, form: PlanForm) -> None:
        self._drafts.plan = form
        try:
            space = form.space()
        except ef.DesignError:
            return
        if space != self._current.request.space:
            self._ask(space)

    def _ask(self, space: ef.Space) -> None:
        before = self._current.request
        design = None if self._current.building or self._current.problem else self._current.design
        kept = relabelled(design, space) if design and design.space and design.space.same_but_for_names(space) else None
        if design and not kept and _is_of_table(space, design):
            try:
                kept = reranged(design, space)
            except ef.DesignError as error:
                self._unfit = self._drafts.plan, error
                return
        if kept and (before.method != PLANNED or kept.table):
            request = kept.recipe
        elif before.method == PLANNED:
            request = replace(ef.revised(before, space=space), k=len(space.factors))
        else:
            request = plan_recipe(space, before.n if before.space or self._experiment.factors else _FIRST_RUNS)
        if request.criterion not in planning_criteria(space):
            request = replace(request, criterion=None)
        self._asking = True
        try:
            self._current.load(request, kept if kept and kept.recipe == request else None)
        finally:
            self._asking = False
