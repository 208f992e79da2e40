"""The current design: the requested recipe, the design built from it, and Undo and Redo."""

from dataclasses import replace
from typing import Any

import evenfill as ef
from evenfill.building import improved_recipe
from evenfill.criteria import planning_criteria
from evenfill.methods.derived.new_ranges import keeps_its_values, reranged
from evenfill_explorer.serving.jobs import Jobs, Task
from evenfill_explorer.state.experiment import Experiment
from evenfill_explorer.state.history import History, Step, design_key
from evenfill_explorer.state.links import FIRST_RECIPE
from evenfill_explorer.state.notices import Notices
from evenfill_explorer.state.part import Part, watched
from evenfill_explorer.state.picture import Picture, picture_of
from evenfill_explorer.state.pins import Pins
from evenfill_explorer.state.rankings import rank_of, ranking_of, ranking_recipe
from evenfill_explorer.state.settings import check_page_limits
from evenfill_explorer.wording import counted


class Current(Part):
    # What the controls say. It may hold typed text, and need not be possible.
    request: ef.Recipe = watched(FIRST_RECIPE)
    # The last good design, which stays while `problem` says what is wrong with the request.
    picture: Picture | None = watched(None)
    problem: ef.DesignError | None = watched(None)
    # The search that made, or is making, the picture: how far it had come, its best value, and its trial's.
    trace: tuple[tuple[float, float, float], ...] = watched(())
    # A stage of the design's making, drawn instead of it: a round that is played, or a search's trial.
    frame: ef.Design | None = watched(None)
    # Counts the rankings that have arrived, so that views can look them up again.
    ranked: int = watched(0)

    def __init__(self, jobs: Jobs, notices: Notices, experiment: Experiment, pins: Pins) -> None:
        super().__init__()
        self._jobs, self._notices, self._experiment, self._pins = jobs, notices, experiment, pins
        self.history = History()
        self._generator_steps = 0

    @property
    def design(self) -> ef.Design | None:
        return self.picture.design if self.picture else None

    @property
    def rounded(self) -> bool:
        return self.picture is not None and self.picture.actual is not self.picture.design

    @property
    def building(self) -> bool:
        return self._jobs.running("design")

    @property
    def criterion(self) -> str:
        return self.request.criterion or ef.default_criterion(self.request.region)

    @property
    def generator(self) -> tuple[int, ...] | None:
        """The request's own generator, or the one that was found for it."""
        if isinstance(self.request.generator, tuple):
            return self.request.generator
        return self.design.recipe.generator if self.design and not (self.building or self.problem) else None

    @property
    def known(self) -> list[ef.Design]:
        """The designs at hand, which need not be built again to go back to them or to build on them."""
        return [step.design for step in self.history.newest_first] + list(self._pins.pinned)

    def choose(self, **changes: Any) -> None:
        """Change some fields or options of the request."""
        self.load(ef.revised(self.request, **changes))

    def show(self, design: ef.Design) -> None:
        """Make a design that already exists the current one."""
        self.load(design.recipe, design)

    def show_opened(self, design: ef.Design, **sheet: Any) -> None:
        """Show a design from a file, with the factors and run sheet settings that the file gave."""
        self._experiment.source = design_key(design)
        self._experiment.param.update(sheet)
        self.show(design)

    def return_to(self, design: ef.Design) -> None:
        """Show an earlier or pinned design, with its own factors if it came from a file or one has replaced them."""
        if self._pins.holds(design) and (step := self.history.find(design_key(design))):
            self.revisit(step)
        elif design.factors and not design.space and not (self.design and self.design.recipe == design.recipe):
            self.show_opened(design, factors=design.factors)
        else:
            self.show(design)

    def load(self, request: ef.Recipe, ready: ef.Design | None = None, criterion: str | None = None) -> None:
        """Start building the request. `ready` is its design, if that exists already."""
        criterion = request.criterion or criterion or (self.request.criterion if ready else None)
        if request.space and not request.criterion and criterion not in planning_criteria(request.space):
            criterion = None
        # The default is left unnamed, so that it follows the region.
        request = replace(request, criterion=None if criterion == ef.default_criterion(request.region) else criterion)
        experiment = self._experiment
        known, factors, total = [ready] if ready else self.known, experiment.factors, experiment.total

        def work(task: Task) -> Picture:
            def follow(update: ef.Progress) -> None:
                if update.value and update.design is None:  # where a search starts from, which is said only once
                    task.send(self._begin_trace, update)
                task.progress(update)

            check_page_limits(request)
            return picture_of(ef.build(request, progress=follow, known=known, reuse=True), factors, total)

        def arrive(picture: Picture) -> None:
            if (factors, total) == (experiment.factors, experiment.total):
                self.history.add(Step(self.request, picture, factors, total, experiment.source))
                self.param.update(picture=picture, problem=None, frame=None)
            else:  # they were edited meanwhile
                self.load(request, picture.design)

        self._jobs.start(
            "design",
            work,
            arrive,
            failed=self._refuse,
            on_progress=self._interim,
            on_stop=self._stopped,
            makes_picture=True,
        )
        self.param.update(request=request, trace=self.trace if ready and ready is self.design else ())

    def _interim(self, update: ef.Progress) -> None:
        if update.design is not None and update.value is not None:
            trial, tried = update.trial or (None, update.value)
            trace = (*self.trace, (update.fraction, update.value, tried))
            self.param.update(picture=Picture(update.design), frame=trial, trace=trace, problem=None)

    def _begin_trace(self, update: ef.Progress) -> None:
        self.trace = ((update.fraction, update.value or 0.0, update.value or 0.0),)

    def _stopped(self) -> None:
        """Keep the best so far, or else go back to the design that is showing."""
        self.show(self.design) if self.design else self.load(FIRST_RECIPE)

    def _refuse(self, error: ef.DesignError) -> None:
        self.param.update(problem=error, frame=None)
        self.param.trigger("picture")  # views that waited for the new design go back to this one
        if self.picture is None and self.request != FIRST_RECIPE:
            self._notices.notice = f"This link could not be used. {error} The first design is shown instead."
            self.load(FIRST_RECIPE)

    @property
    def can_undo(self) -> bool:
        return self.history.position > 0 or (self.history.position == 0 and self.problem is not None)

    @property
    def can_redo(self) -> bool:
        return self.history.position < len(self.history.steps) - 1

    def undo(self) -> None:
        """From a refused or unfinished request, go back to the last good design; else to the one before."""
        if self.history.steps:
            position = self.history.position
            self.go_to(position if self.problem or self.building else max(position - 1, 0))

    def redo(self) -> None:
        if self.can_redo:
            self.go_to(self.history.position + 1)

    def go_to(self, position: int) -> None:
        self._jobs.cancel("design")
        self.history.position, step = position, self.history.steps[position]
        self._take_factors(step)
        self.param.update(request=step.request, picture=step.picture, problem=None, trace=(), frame=None)

    def revisit(self, step: Step) -> None:
        """Show an earlier design again. Unlike Undo, this takes back no edit of the factors."""
        if step.source != self._experiment.source:
            there, opened = self.history.latest_from(step.source), self.history.find(self._experiment.source)
            # A file's factors go with the file. Once edited they are the visitor's, and give way only to others.
            if there.factors or (opened and opened.design.factors == self._experiment.factors):
                self._take_factors(there)
        self.load(step.request, step.design, step.request.criterion or ef.default_criterion(step.request.region))

    def _take_factors(self, step: Step) -> None:
        self._experiment.source = step.source
        self._experiment.param.update(factors=step.factors, total=step.total)

    def step_generator(self, steps: int) -> None:
        """Go down or up the ranking. Steps taken while it is worked out add up."""
        if (recipe := ranking_recipe(self.request)) is None:
            return
        self._generator_steps = steps + (self._generator_steps if self._jobs.running("step") else 0)

        def arrive(ranking: ef.Ranking) -> None:
            self.ranked += 1
            if ranking_recipe(self.request) != recipe:
                return
            rank = 0 if self.request.generator is None else rank_of(self.generator, ranking)
            # A generator that is not listed comes after all that are.
            wanted = (len(ranking) if rank is None else rank) + self._generator_steps
            if wanted >= len(ranking) < ranking.examined:
                self._notices.notice = f"Stepping covers the best {len(ranking)} generators. Any other can be typed."
            self.choose(generator=ranking[min(max(wanted, 0), len(ranking) - 1)].generator)

        self._jobs.start("step", lambda task: ranking_of(recipe, task.progress), arrive)

    def improve(self, *, latin: bool = True, keep_latin: bool = False) -> None:
        if design := self.design:
            effort = "thorough" if design.space else self.request.option("effort") or "normal"
            effort = "normal" if design.done.any() or self.request.option("into") == "gaps" else effort
            # A search never gives up a better start, so one that must end Latin has to start so.
            slices_first = keep_latin and not (design.is_latin or design.space or design.done.any())
            start = replace(design.recipe, latinize=True) if slices_first else design.recipe
            self.load(improved_recipe(start, self.request.criterion, latin=latin).with_options(effort=effort))

    def toggle_pin(self) -> None:
        if self.design:
            self._pins.toggle(self.design)

    def next_seed(self) -> None:
        seed = str(self.request.seed)
        self.choose(seed=int(seed) + 1 if seed.isdecimal() else 0)

    def augment(self, extra: str, into: str = "gaps") -> None:
        if design := self.design:
            request = ef.augmented_recipe(design.recipe, extra, criterion=self.request.criterion, into=into)
            check_page_limits(request)
            self.load(ef.checked(request))

    def fitted(self, factors: tuple[ef.Factor, ...]) -> ef.Design | None:
        """An opened table rescaled to these factors' ranges, with its real values kept; None if none is needed."""
        design = self.design
        if not (design and keeps_its_values(design) and not design.space and len(factors) >= design.k):
            return None
        same = all(new.same_range(old) for new, old in zip(factors, design.factors))
        return None if same else reranged(design, factors[: design.k])

    def set_factors(self, factors: tuple[ef.Factor, ...], total: float | None = None) -> None:
        fitted = None if self.building else self.fitted(factors)
        self._experiment.param.update(factors=factors, total=self._experiment.total if total is None else total)
        if fitted:
            self.show(fitted)
        elif self.design and not self.building:
            self.load(self.design.recipe if self.problem else self.request, self.design)

    def use_factors(self, factors: tuple[ef.Factor, ...]) -> None:
        """Take a whole list of factors, and with it their number."""
        if str(len(factors)) == str(self.request.k):
            self.set_factors(factors)
        elif self.request.method in ef.METHODS:
            self._experiment.factors = factors
            self.choose(k=len(factors))
        else:
            raise ef.DesignError(
                f"This design has {counted(int(self.request.k), 'column')}, and you gave "
                f"{counted(len(factors), 'factor')}. Give one for each, or choose a method first."
            )
