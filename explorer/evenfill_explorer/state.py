"""One visitor's state. No widgets: views read it, call its methods, and never call each other."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import param

import evenfill as ef
from evenfill_explorer.jobs import Action, Jobs, Task
from evenfill_explorer.links import FIRST_RECIPE
from evenfill_explorer.rankings import place_of, ranking_of, ranking_recipe
from evenfill_explorer.settings import check_page_limits, default_settings

_HISTORY = 50
MOST_PINNED = 24


@dataclass(frozen=True, eq=False)
class Picture:
    """A design with the visitor's factors applied. `sheet` is None if there are none, or they do not fit."""

    design: ef.Design
    sheet: ef.RunSheet | None = None
    factor_problem: str = ""

    @property
    def actual(self) -> ef.Design:
        """The design that will really be run."""
        return self.sheet.actual if self.sheet else self.design

    @property
    def factors(self) -> tuple[ef.Factor, ...]:
        return self.sheet.factors if self.sheet else ef.fitted_factors((), self.design.k, self.design.domain)


@dataclass(frozen=True, eq=False)
class _Step:
    request: ef.Recipe
    picture: Picture
    factors: tuple[ef.Factor, ...]
    total: float


class Visit(param.Parameterized):
    # What the controls say. It may hold typed text, and need not be possible.
    request: ef.Recipe = param.Parameter(FIRST_RECIPE)  # type: ignore[assignment]
    # The last good design, which stays while `problem` says what is wrong with the request.
    picture: Picture | None = param.Parameter(None)  # type: ignore[assignment]
    problem: ef.DesignError | None = param.Parameter(None)  # type: ignore[assignment]
    # The search that made, or is making, the picture: how far it had come, its best value, and its trial's.
    trace: tuple[tuple[float, float, float], ...] = param.Parameter(())  # type: ignore[assignment]
    # A stage of the design's making, drawn in its place: a round that is played, or a search's trial.
    frame: ef.Design | None = param.Parameter(None)  # type: ignore[assignment]
    # Counts the rankings that have arrived, so that views can look them up again.
    ranked: int = param.Parameter(0)  # type: ignore[assignment]
    activity: ef.Progress | None = param.Parameter(None)  # type: ignore[assignment]
    notice: str = param.Parameter("")  # type: ignore[assignment]
    pinned: tuple[ef.Design, ...] = param.Parameter(())  # type: ignore[assignment]
    factors: tuple[ef.Factor, ...] = param.Parameter(())  # type: ignore[assignment]
    total: float = param.Parameter(1.0)  # type: ignore[assignment]
    order_seed: int | None = param.Parameter(None)  # type: ignore[assignment]
    units: str = param.Parameter("real")  # type: ignore[assignment]
    responses: tuple[str, ...] = param.Parameter(("Response",))  # type: ignore[assignment]
    # A file for the browser to save: its name and contents.
    download: tuple[str, bytes] | None = param.Parameter(None)  # type: ignore[assignment]

    def __init__(self, later: Callable[[Action], object]) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.settings = default_settings()
        self.jobs = Jobs(later, lambda update: setattr(self, "activity", update), self.report)
        self._steps: list[_Step] = []
        self._step = -1
        self._generator_steps = 0
        # The lesson that the link's knobs are meant for.
        self.linked_lesson = ""

    def report(self, error: ef.DesignError) -> None:
        self.notice = str(error)

    @property
    def design(self) -> ef.Design | None:
        return self.picture.design if self.picture else None

    @property
    def rounded(self) -> bool:
        return self.picture is not None and self.picture.actual is not self.picture.design

    @property
    def building(self) -> bool:
        return self.jobs.running("design")

    @property
    def criterion(self) -> str:
        return self.request.criterion or ef.default_criterion(self.request.domain)

    @property
    def generator(self) -> tuple[int, ...] | None:
        """The request's own generator, or the one that was found for it."""
        if isinstance(self.request.generator, tuple):
            return self.request.generator
        return self.design.recipe.generator if self.design and not (self.building or self.problem) else None

    @property
    def known(self) -> list[ef.Design]:
        """The designs at hand, which need not be built again to go back to them or to build on them."""
        return [step.picture.design for step in reversed(self._steps)] + list(self.pinned)

    def choose(self, **changes: Any) -> None:
        """Change some fields or options of the request."""
        self.load(ef.revised(self.request, **changes))

    def show(self, design: ef.Design) -> None:
        """Make a design that already exists the current one."""
        self.load(design.recipe, design)

    def return_to(self, design: ef.Design) -> None:
        """`show`, and in its own units if it came from a file."""
        if design.factors and not (self.design and self.design.recipe == design.recipe):
            self.factors = design.factors
        self.show(design)

    def load(self, request: ef.Recipe, ready: ef.Design | None = None, criterion: str | None = None) -> None:
        criterion = request.criterion or criterion or (self.request.criterion if ready else None)
        # The default is left unnamed, so that it follows the region.
        request = replace(request, criterion=None if criterion == ef.default_criterion(request.domain) else criterion)
        known, factors, total = [ready] if ready else self.known, self.factors, self.total

        def work(task: Task) -> Picture:
            check_page_limits(request)
            return _picture(ef.build(request, progress=task.progress, known=known, reuse=True), factors, total)

        def arrive(picture: Picture) -> None:
            if (factors, total) == (self.factors, self.total):
                self._arrive(picture)
            else:  # they were edited meanwhile
                self.load(request, picture.design)

        self.jobs.start("design", work, arrive, failed=self._refuse, on_progress=self._interim, on_stop=self._stopped)
        self.param.update(request=request, trace=self.trace if ready and ready is self.design else ())

    def _interim(self, update: ef.Progress) -> None:
        if update.design is not None and update.value is not None:
            trial, tried = update.trial or (None, update.value)
            trace = (*self.trace, (update.fraction, update.value, tried))
            self.param.update(picture=Picture(update.design), frame=trial, trace=trace, problem=None)

    def _stopped(self) -> None:
        """Keep the best so far, or else go back to the design that is showing."""
        self.show(self.design) if self.design else self.load(FIRST_RECIPE)

    def _refuse(self, error: ef.DesignError) -> None:
        self.param.update(problem=error, frame=None)
        self.param.trigger("picture")  # views that waited for the new design go back to this one
        if self.picture is None and self.request != FIRST_RECIPE:
            self.notice = f"This link could not be used. {error} The first design is shown instead."
            self.load(FIRST_RECIPE)

    def _arrive(self, picture: Picture) -> None:
        step, kept = _Step(self.request, picture, self.factors, self.total), self._steps[: self._step + 1]
        if kept and (kept[-1].picture.design.recipe, kept[-1].factors, kept[-1].total) == (
            picture.design.recipe,
            self.factors,
            self.total,
        ):
            self._steps[self._step] = step
        else:
            self._steps = [*kept, step][-_HISTORY:]
            self._step = len(self._steps) - 1
        self.param.update(picture=picture, problem=None, frame=None)

    @property
    def can_undo(self) -> bool:
        return self._step > 0 or (self._step == 0 and self.problem is not None)

    @property
    def can_redo(self) -> bool:
        return self._step < len(self._steps) - 1

    def undo(self) -> None:
        """From a refused or unfinished request, go back to the last good design; else to the one before."""
        if self._steps:
            self._go_to(self._step if self.problem or self.building else max(self._step - 1, 0))

    def redo(self) -> None:
        if self.can_redo:
            self._go_to(self._step + 1)

    def _go_to(self, index: int) -> None:
        self.jobs.cancel("design")
        self._step, step = index, self._steps[index]
        restored = {name: getattr(step, name) for name in ("request", "picture", "factors", "total")}
        self.param.update(**restored, problem=None, trace=(), frame=None)

    def step_generator(self, steps: int) -> None:
        """Go down or up the ranking. Steps taken while it is worked out add up."""
        if (recipe := ranking_recipe(self.request)) is None:
            return
        self._generator_steps = steps + self._generator_steps * self.jobs.running("step")

        def arrive(ranking: ef.Ranking) -> None:
            self.ranked += 1
            if ranking_recipe(self.request) != recipe:
                return
            place = 0 if self.request.generator is None else place_of(self.generator, ranking)
            # A generator that is not listed comes after all that are.
            wanted = (len(ranking) if place is None else place) + self._generator_steps
            if wanted >= len(ranking) < ranking.examined:
                self.notice = f"Stepping covers the best {len(ranking)} generators. Any other can be typed."
            self.choose(generator=ranking[min(max(wanted, 0), len(ranking) - 1)].generator)

        self.jobs.start("step", lambda task: ranking_of(recipe, task.progress), arrive)

    def improve(self) -> None:
        if design := self.design:
            start = design.recipe
            request = ef.Recipe("optimized", design.n, design.k, start.domain, criterion=self.request.criterion)
            self.load(request.with_options(start=start, effort=self.request.option("effort") or "normal"))

    def augment(self, extra: str) -> None:
        if design := self.design:
            request = ef.augmented_recipe(design.recipe, extra, criterion=self.request.criterion)
            check_page_limits(request)
            self.load(ef.checked(request))

    def pin(self, design: ef.Design | None = None) -> None:
        design = design or self.design
        if len(self.pinned) >= MOST_PINNED:
            self.notice = f"At most {MOST_PINNED} designs can be pinned. Unpin one in the Compare tab."
        elif design and not self.is_pinned(design):
            self.pinned = (*self.pinned, design)

    def is_pinned(self, design: ef.Design) -> bool:
        return any(other.recipe == design.recipe for other in self.pinned)

    def unpin(self, design: ef.Design) -> None:
        self.pinned = tuple(other for other in self.pinned if other.recipe != design.recipe)

    def set_factors(self, factors: tuple[ef.Factor, ...], total: float | None = None) -> None:
        self.param.update(factors=factors, total=self.total if total is None else total)
        if self.design and not self.building:
            self.load(self.design.recipe if self.problem else self.request, self.design)

    def use_factors(self, factors: tuple[ef.Factor, ...]) -> None:
        """Take a whole list of factors, and with it their number."""
        if str(len(factors)) == str(self.request.k):
            self.set_factors(factors)
        elif self.request.method in ef.METHODS:
            self.factors = factors
            self.choose(k=len(factors))
        else:
            raise ef.DesignError(
                f"This design has {self.request.k} columns, and these are {len(factors)} factors. Give one for "
                "each, or choose a method first."
            )

    def project(self) -> ef.Project:
        assert self.design is not None
        # Once the visitor has cleared the factors, those of the design's file must not stand in.
        design = self.design if self.factors else replace(self.design, factors=())
        return ef.Project(design, self.factors, self.pinned, self.total, self.order_seed, self.units, self.responses)

    def open_project(self, project: ef.Project) -> None:
        """Designs that were pinned before stay pinned."""
        names = ("factors", "total", "order_seed", "units", "responses")
        added = [design for design in project.pinned if not self.is_pinned(design)]
        self.param.update(pinned=(*self.pinned, *added), **{name: getattr(project, name) for name in names})
        self.show(project.design)

    def export(self, file_format: str, failed: Callable[[ef.DesignError], object] | None = None) -> None:
        if self.design:
            project = self.project()
            name = "evenfill-project.json" if file_format == "json" else f"evenfill-runs.{file_format.split('-')[0]}"
            self.save(name, lambda task: ef.export_bytes(project, file_format, progress=task.progress), failed)

    def save(
        self, name: str, content: Callable[[Task], bytes], failed: Callable[[ef.DesignError], object] | None = None
    ) -> None:
        """Make a file off the event loop and hand it to the browser."""

        if self.building:
            self.notice = "The design is still being made. Download it when it is done, or press Stop first."
            return

        def hand_over(data: bytes) -> None:
            self.download = (name, data)
            self.download = None

        self.jobs.start(f"save {name}", content, hand_over, failed=failed)


def _picture(design: ef.Design, factors: tuple[ef.Factor, ...], total: float) -> Picture:
    if not factors:
        return Picture(design)
    try:
        return Picture(design, ef.run_sheet(design, ef.fitted_factors(factors, design.k, design.domain), total=total))
    except ef.DesignError as error:
        return Picture(design, factor_problem=str(error))
