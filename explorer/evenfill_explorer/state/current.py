"""The current design: the requested recipe and the experiment, the design made from them, and Undo and Redo."""

from dataclasses import replace
from types import EllipsisType
from typing import Any

import evenfill as ef
from evenfill.criteria import planning_criteria
from evenfill.methods.derived.old_digits import with_old_digits
from evenfill.recipe import AUGMENTED
from evenfill_explorer.serving.jobs import Jobs, Task
from evenfill_explorer.state.experiment import Experiment
from evenfill_explorer.state.history import History, Step, design_key
from evenfill_explorer.state.links import FIRST_RECIPE
from evenfill_explorer.state.listing import Listing
from evenfill_explorer.state.notices import Notices
from evenfill_explorer.state.part import Part, watched
from evenfill_explorer.state.picture import Picture, applied, picture_of
from evenfill_explorer.state.pins import Pins
from evenfill_explorer.state.settings import check_page_limits
from evenfill_explorer.state.waiting import Waiting

_STOPPED = "The search was stopped before it had runs for this. Change anything to search again, or press Undo."


class Current(Part):
    # What the controls say. It may hold typed text, and need not be possible.
    request: ef.Recipe = watched(FIRST_RECIPE)
    experiment: Experiment = watched(Experiment())
    # The last good design, which stays while `problem` says what is wrong with the request.
    picture: Picture | None = watched(None)
    problem: ef.DesignError | None = watched(None)
    # The search that made, or is making, the picture: how far it had come, its best value, and its trial's.
    trace: tuple[tuple[float, float, float], ...] = watched(())
    # A stage of the design's making, drawn instead of it: a round that is played, or a search's trial.
    frame: ef.Design | None = watched(None)
    # Counts the rankings that have arrived, so that views can look them up again.
    ranked: int = watched(0)

    # The list of candidates that is open beside the design.
    listing: Listing | None = watched(None)
    # The criterion chosen for the next search, while the design that another has made stays.
    next_criterion: str | None = watched(None)

    def __init__(self, jobs: Jobs, waiting: Waiting, notices: Notices, pins: Pins) -> None:
        super().__init__()
        self._jobs, self.waiting, self.notices, self.pins = jobs, waiting, notices, pins
        self.history = History()
        # The design that a search replaces, where it starts from another: that design made Latin.
        self.improved: ef.Design | None = None

    @property
    def design(self) -> ef.Design | None:
        return self.picture.design if self.picture else None

    @property
    def factors(self) -> tuple[ef.Factor, ...]:
        """The last good factors that were stated."""
        return self.history.present.picture.stated if self.history.present else ()

    @property
    def shown(self) -> Picture | None:
        """What is on the screen: the round that is played, or else the design."""
        if self.frame is None or self.building or self.picture is None:
            return self.picture
        return replace(picture_of(self.frame, self.picture.stated, self.picture.total), experiment=self.experiment)

    @property
    def fault(self) -> ef.DesignError | None:
        """Why the design is not what the controls and the experiment say."""
        known = None if self.building else self.problem or (self.picture.problem if self.picture else None)
        return next(iter(self.experiment.faults), known)

    @property
    def rounded(self) -> bool:
        return self.picture is not None and self.picture.actual is not self.picture.design

    @property
    def building(self) -> bool:
        return self._jobs.running("design")

    @property
    def criterion(self) -> str:
        return self.chosen_criterion or ef.default_criterion(self.request.region, self.request.purpose)

    @property
    def chosen_criterion(self) -> str | None:
        """For the next search; None, if it is left to the default or has no meaning in the space."""
        chosen, space = self.next_criterion or self.request.criterion, self.request.space
        return chosen if space is None or chosen in planning_criteria(space) else None

    @property
    def stated_criterion(self) -> str | None:
        """`chosen_criterion`, but spelled out where a purpose has chosen it, since a search may not have that."""
        return self.criterion if self.request.purpose else self.chosen_criterion

    @property
    def generator(self) -> tuple[int, ...] | None:
        """The request's own generator, or the one that was found for it."""
        if isinstance(self.request.generator, tuple):
            return self.request.generator
        return self.design.recipe.generator if self.design and not (self.building or self.problem) else None

    @property
    def known(self) -> list[ef.Design]:
        """The designs at hand, which need not be built again to go back to them or to build on them."""
        return [step.design for step in self.history.newest_first] + list(self.pins.pinned)

    def choose(self, gesture: object = None, **changes: Any) -> None:
        """Change some fields or options of the request. The changes of one `gesture` are one step."""

        def change() -> None:
            request = self.request
            # A design that was improved or added to is a result, which another criterion must not replace.
            if changes.keys() == {"criterion"} and (request.option("start") or request.method == AUGMENTED):
                self.choose_next_criterion(changes["criterion"])
                return
            if changes.get("latinize") and self.experiment.unconfirmed:
                self.notices.notice = f"No run was moved. {self.experiment.unconfirmed}"
                self.param.trigger("request")
                return
            request = ef.revised(request, **changes)
            if not request.latinize:
                request = replace(request, options=tuple(one for one in request.options if one[0] != "jitter"))
            self.load(request, gesture=gesture)

        self.waiting.in_turn(change)

    def choose_next_criterion(self, criterion: str) -> None:
        self.param.update(next_criterion=criterion, trace=())

    def show(self, design: ef.Design) -> None:
        """Make a design that already exists the current one."""
        self.load(design.recipe, design)

    def return_to(self, design: ef.Design) -> None:
        """Show an earlier or pinned design, with its own experiment if it has one."""

        def change() -> None:
            step = self.history.find(design_key(design)) if self.pins.holds(design) else None
            if step:
                self.revisit(step)
            else:
                self.show(design)

        self.waiting.in_turn(change)

    def load(
        self,
        request: ef.Recipe,
        ready: ef.Design | None = None,
        criterion: str | None = None,
        *,
        experiment: Experiment | None = None,
        gesture: object = None,
        listing: Listing | EllipsisType | None = ...,
    ) -> None:
        """Take a step: start making the request, under the `experiment`. `ready` is its design, if that exists.

        The open list stays, unless `listing` is another or None.
        """
        listing = self.listing if listing is ... else listing
        criterion = request.criterion or criterion or (self.request.criterion if ready else None)
        if request.space and not request.criterion and criterion not in planning_criteria(request.space):
            criterion = None
        # The default is left unnamed, so that it follows the region and the purpose.
        usual = {ef.default_criterion(request.region, one) for one in (request.option("purpose"), request.purpose)}
        request = replace(request, criterion=None if usual == {criterion} else criterion)
        same = request == self.request
        if self.request.table and self.request.table.done and not (request.table or experiment):
            self.notices.notice = "This design has replaced your table and its results. Undo brings them back."
        experiment = experiment or self._experiment_for(request, ready)
        self.history.begin(request, experiment, gesture, listing)
        if not (same and self.building and ready is None):  # else the experiment waits for the design on its way
            self._make(request, experiment, ready)
        trace = self.trace if same or (ready and ready is self.design) else ()
        self.param.update(request=request, experiment=experiment, trace=trace, listing=listing)
        if not same:
            self.next_criterion, self.improved = None, None

    def set_listing(self, listing: Listing | None, gesture: object = None) -> None:
        """Take a step that leaves the design as it is."""
        self.load(self.request, experiment=self.experiment, gesture=gesture, listing=listing)

    def amend(self, experiment: Experiment) -> None:
        """Change what the design does not depend on, without a step."""
        if present := self.history.present:
            picture = present.picture
            picture = replace(picture, experiment=experiment) if picture.experiment == self.experiment else picture
            self.history.steps[self.history.position] = replace(present, experiment=experiment, picture=picture)
            self.param.update(experiment=experiment, picture=picture)

    def _experiment_for(self, request: ef.Recipe, ready: ef.Design | None) -> Experiment:
        """A design with a table, a space or factors of its own brings its experiment. For any other, this one stays."""
        table, own = self.request.table, ready.factors if ready and ready.recipe != self.request else ()
        if (request.table, request.space) == (table, self.request.space) and (table or request.space or not own):
            return self.experiment
        kept = self.experiment.without_table(coded=bool(table and table.coded))
        return Experiment.of(request, own) if request.table or request.space or own else kept

    def _make(self, request: ef.Recipe, experiment: Experiment, ready: ef.Design | None = None) -> None:
        known, present = [ready] if ready else self.known, self.history.present
        best: list[float] = []  # reports are thinned out, so the last may never have been shown

        def work(task: Task) -> tuple[ef.Design, Picture]:
            def follow(update: ef.Progress) -> None:
                if update.value and update.design is None:  # where a search starts from, which is said only once
                    task.send(self._begin_trace, update)
                elif update.value and update.design:
                    best[:] = [update.value]
                task.progress(update)

            check_page_limits(request)
            design = ef.build(request, progress=follow, known=known, reuse=True)
            return design, applied(design, experiment, present.picture if present else None, task.progress)

        def arrive(made: tuple[ef.Design, Picture]) -> None:
            design, picture = made
            if experiment is not self.experiment:  # it was edited meanwhile
                self._make(request, self.experiment, design)
                return
            if self.trace and best:
                self.trace = (*self.trace, (1.0, best[0], best[0]))
            asked = request if picture.design is design else picture.design.recipe
            self.history.finish(Step(asked, picture.experiment or experiment, picture, listing=self.listing))
            self.param.update(request=asked, experiment=picture.experiment, picture=picture, problem=None, frame=None)

        self._jobs.start(
            "design",
            work,
            arrive,
            failed=self._refuse,
            on_progress=self._interim,
            on_stop=self._stopped,
            makes_picture=True,
        )

    def _interim(self, update: ef.Progress) -> None:
        if update.design is not None and update.value is not None:
            trial, tried = update.trial or (None, update.value)
            trace = (*self.trace, (update.fraction, update.value, tried))
            self.param.update(picture=Picture(update.design), frame=trial, trace=trace, problem=None)

    def _begin_trace(self, update: ef.Progress) -> None:
        self.trace = ((update.fraction, update.value or 0.0, update.value or 0.0),)

    def _stopped(self) -> None:
        """Keep the best so far, or else go back to the design that is showing. What was typed stays."""
        design = self.design
        if design is None:
            self.load(FIRST_RECIPE)
        elif self.request.space not in (None, design.space):
            self._refuse(ef.DesignError(_STOPPED, "factors"))
        else:
            self.request = replace(design.recipe, criterion=design.recipe.criterion or self.request.criterion)
            self._make(self.request, self.experiment, with_old_digits(design) if self.trace else design)

    def _refuse(self, error: ef.DesignError) -> None:
        last_good = self.history.present.picture if self.history.present else self.picture
        self.param.update(problem=error, frame=None, picture=last_good)
        self.param.trigger("picture")  # views that waited for the new design go back to this one
        if self.picture is None and self.request != FIRST_RECIPE:
            self.notices.notice = f"This link could not be used. {error} The first design is shown instead."
            self.load(FIRST_RECIPE)

    @property
    def can_undo(self) -> bool:
        return self.history.position > 0

    @property
    def can_redo(self) -> bool:
        return self.history.position < len(self.history.steps) - 1

    def undo(self) -> None:
        self.waiting.cancel()
        if self.can_undo:
            if "Undo" in self.notices.notice:  # which has now been taken up
                self.notices.notice = ""
            self.go_to(self.history.position - 1)

    def redo(self) -> None:
        self.waiting.cancel()
        if self.can_redo:
            self.go_to(self.history.position + 1)

    def go_to(self, position: int) -> None:
        self._jobs.cancel("design")
        self.history.position, step = position, self.history.steps[position]
        if not step.made:
            self._make(step.request, step.experiment)
        shown = {
            "request": step.request,
            "experiment": step.experiment,
            "picture": step.picture,
            "listing": step.listing,
        }
        self.param.update(**shown, problem=None, trace=(), frame=None, next_criterion=None)

    def revisit(self, step: Step) -> None:
        """Show an earlier design again. Unlike Undo, this takes back no edit of factors that merely scale it."""
        apart = any(recipe.table or recipe.space for recipe in (step.request, self.request))
        criterion = step.request.criterion or ef.default_criterion(step.request.region, step.request.purpose)
        self.load(step.request, step.design, criterion, experiment=step.experiment if apart else None)
