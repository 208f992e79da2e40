"""What the buttons do with the current design. Each waits for the design that was asked for."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import evenfill as ef
from evenfill.building import improved_recipe, in_batches
from evenfill.methods.free import has_free_search
from evenfill_explorer.serving.jobs import Jobs, Task
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.picture import is_scaled
from evenfill_explorer.state.rankings import neighbours_of, ranking_of, ranking_recipe
from evenfill_explorer.state.settings import check_page_limits


class Actions:
    def __init__(self, jobs: Jobs, current: Current) -> None:
        self._jobs, self._current, self._generator_steps = jobs, current, 0

    def step_generator(self, steps: int) -> None:
        self._current.waiting.in_turn(partial(self._step_generator, steps))

    def _step_generator(self, steps: int) -> None:
        """Go down or up the ranking. Steps taken while it is worked out add up."""
        current = self._current
        if (recipe := ranking_recipe(current.request)) is None:
            return
        self._generator_steps = steps + (self._generator_steps if self._jobs.running("step") else 0)

        typed = None if current.request.generator is None else current.generator

        def work(task: Task) -> tuple[ef.Ranking, tuple[int, int]]:
            ranking = ranking_of(recipe, task.progress)
            return ranking, neighbours_of(recipe, typed, ranking)

        def arrive(found: tuple[ef.Ranking, tuple[int, int]]) -> None:
            ranking, (better, worse), steps = *found, self._generator_steps
            current.ranked += 1
            if ranking_recipe(current.request) != recipe or not steps:
                return
            wanted = better + steps + 1 if steps < 0 else worse + steps - 1
            if wanted >= len(ranking) < ranking.examined:
                current.notices.notice = f"Stepping covers the best {len(ranking)} generators. Any other can be typed."
            generator = ranking[min(max(wanted, 0), len(ranking) - 1)].generator
            current.load(ef.revised(current.request, generator=generator))

        self._jobs.start("step", work, arrive)

    def act(self, what: str, action: Callable[[ef.Design], object]) -> None:
        """Do something with the design that was asked for, once it is made. If it could not be, say so."""
        current = self._current

        def run() -> None:
            picture = current.shown
            if picture and (fault := current.problem if is_scaled(picture.design) else current.fault):
                current.notices.notice = f"{what} did nothing, because of an error. {fault}"
            elif picture:
                design = picture.design  # a round has the recipe of the last, which would not rebuild it
                action(ef.Design.given(design.points, design.recipe.domain) if current.frame else design)

        current.waiting.for_design(what, run)

    def improve(self, *, keep_latin: bool = False) -> None:
        current = self._current

        def start(design: ef.Design) -> None:
            if current.experiment.unconfirmed:
                current.notices.notice = f"No run was moved. {current.experiment.unconfirmed}"
                return
            criterion = current.stated_criterion
            can_free = has_free_search(design.recipe, current.criterion)
            effort = "thorough" if design.space else current.request.option("effort") or "normal"
            effort = "normal" if design.done.any() or current.request.option("into") == "gaps" else effort
            # A search never gives up a better start, so one that must end Latin has to start so.
            slices_first = keep_latin and can_free and not (design.is_latin or design.space or design.done.any())
            first = replace(design.recipe, latinize=True) if slices_first else design.recipe
            try:
                request = improved_recipe(first, criterion, latin=keep_latin or not can_free)
            except ef.DesignError as error:
                current.notices.notice = f"No run was moved. {error}"
                return
            current.load(request.with_options(effort=effort))
            current.improved = design if slices_first else None

        self.act("Improve", start)

    def toggle_pin(self) -> None:
        self.act("Pin", self._current.pins.toggle)

    def next_seed(self) -> None:
        current = self._current
        seed = str(current.request.seed)
        current.choose(seed=int(seed) + 1 if seed.isdecimal() else 0)

    def augment(
        self,
        extra: str,
        into: str = "gaps",
        refused: Callable[[ef.DesignError], object] | None = None,
        batches: str = "1",
        *,
        instead: bool = False,
    ) -> None:
        """`into` is a purpose, or one of the ways that ignore it. The runs may come `instead` of the last added."""
        current = self._current

        def add() -> None:
            try:
                if fault := current.fault or current.experiment.unconfirmed:
                    raise ef.DesignError(f"No runs were added. {fault}")
                if picture := current.shown:
                    criterion = None if into in ef.PURPOSES else current.stated_criterion
                    way = {"purpose" if into in ef.PURPOSES else "into": into}
                    parent = (instead and picture.design.recipe.kept) or picture.design.recipe
                    request = ef.augmented_recipe(parent, extra, criterion=criterion, **way)  # type: ignore[arg-type]
                    check_page_limits(request)
                    current.load(ef.checked(in_batches(request, batches.strip())))
                    current.next_criterion = criterion
            except ef.DesignError as error:
                (refused or current.notices.report)(error)

        current.waiting.for_design("Add runs", add)
