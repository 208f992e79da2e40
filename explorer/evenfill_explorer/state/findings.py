"""What the chosen result shows: its values, its model, and the zoom that the next round would go into."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import evenfill as ef
from evenfill.building import aimed_recipe, in_batches
from evenfill.methods.derived.aimed import AIMED, BEST
from evenfill.models.aiming import Aim, aim_at_best
from evenfill.models.fitting import model_of
from evenfill.models.results import Goal, Results, filled_results, results_of
from evenfill_explorer.serving.jobs import Jobs, Task
from evenfill_explorer.state.current import Current
from evenfill_explorer.state.drafts import Drafts
from evenfill_explorer.state.part import Part, watched
from evenfill_explorer.state.settings import Settings, check_page_limits

NEW_RUNS = "5"
# The drafts that say how runs are to be added.
ROUND_DRAFTS = ("extra", "batches", "into", "where", "within")


@dataclass(frozen=True, eq=False)
class Finding:
    """A result with its model, or else with the reason why it has none."""

    results: Results
    model: ef.Model | None
    why_none: str = ""


class Findings(Part):
    # The proposed zoom, or why there is none, while runs are to go near the best.
    aim: Aim | None = watched(None)
    aim_problem: str = watched("")
    # The run that is marked in every plot and table.
    picked: int | None = watched(None)

    def __init__(self, jobs: Jobs, current: Current, settings: Settings, drafts: Drafts) -> None:
        super().__init__()
        self._jobs, self._current, self._settings, self._drafts = jobs, current, settings, drafts
        self._last: Finding | None = None
        current.param.watch(self._on_request, "request")

    def _on_request(self, event: Any) -> None:
        if event.old.table != event.new.table:
            self.param.update(picked=None, aim=None, aim_problem="")

    @property
    def names(self) -> list[str]:
        return [column.name for column in filled_results(self._current.design)] if self._current.design else []

    @property
    def result(self) -> str:
        """Of the chosen result; empty, if there is none."""
        return ["", *(names := self.names)][min(max(self._settings.result, 1), len(names))]

    def goal(self) -> Goal:
        if self._settings.goal == "near" and ef.read_either(self._settings.near.removesuffix("%").strip()) is None:
            raise ef.DesignError(f"Type the target for {self.result} as a number.", "goal")
        return Goal.of(self._settings.near if self._settings.goal == "near" else self._settings.goal)

    @property
    def where(self) -> str:
        """Where results are to aim the new runs; empty, if those go evenly."""
        return where if self.result and (where := self._drafts.texts.get("where", "")) in AIMED else ""

    @property
    def _topic(self) -> list[str]:
        """What a change to the zoom was made for. It is void for any other."""
        table, settings = self._current.request.table, self._settings
        return [table.digest if table else "", self.result, settings.goal, settings.near * (settings.goal == "near")]

    @property
    def within(self) -> dict[str, Any]:
        """The spans of the zoom that the visitor has typed."""
        with suppress(ValueError, TypeError):
            topic, spans = json.loads(self._drafts.texts.get("within", ""))
            names = {factor.name for factor in self._current.factors}
            return {name: span for name, span in dict(spans).items() if name in names and topic == self._topic}
        return {}

    def set_within(self, spans: dict[str, Any]) -> None:
        self._drafts.write("within", json.dumps([self._topic, spans]) if spans else "")

    def finding(self, design: ef.Design, name: str, task: Task) -> Finding:
        """For a job. The last one is remembered, since a fit takes a moment."""
        if (last := self._last) and last.results.design is design and last.results.name == name:
            return last
        results = results_of(design, name)
        try:
            found = Finding(results, model_of(results, task.progress))
        except ef.DesignError as error:
            found = Finding(results, None, str(error))
        self._last = found
        return found

    def aim_for(self, found: Finding, goal: Goal, extra: str, within: dict[str, Any]) -> tuple[Aim | None, str]:
        """For a job: the zoom and no problem; or, for spans that cannot be used, the proposed one and why not."""
        count, aim = int(extra) if extra.strip().isdecimal() and len(extra) < 5 else 1, None
        try:
            aim = aim_at_best(found.results, goal, found.model, max(count, 1))
            return aim_at_best(found.results, goal, found.model, max(count, 1), within) if within else aim, ""
        except ef.DesignError as error:
            return aim, str(error)

    def add_runs(
        self, extra: str, batches: str, refused: Callable[[ef.DesignError], object], *, instead: bool = False
    ) -> None:
        """Aimed by the result, the goal and the zoom that are chosen now; perhaps `instead` of the last added."""
        current, where, name, within = self._current, self.where, self.result, self.within

        def start() -> None:
            if (design := current.design) is None:
                return
            parent, known = (instead and design.recipe.kept) or design.recipe, [design, *current.known]
            try:
                if fault := current.fault or current.experiment.unconfirmed:
                    raise ef.DesignError(f"No runs were added. {fault}")
                goal = self.goal() if where == BEST else Goal("max")
                request = in_batches(ef.augmented_recipe(parent, extra, into=where), batches.strip())
                check_page_limits(request)
            except ef.DesignError as error:
                refused(error)
                return

            def work(task: Task) -> ef.Recipe:
                found = self.finding(ef.build(parent, known=known), name, task)
                return ef.checked(aimed_recipe(request, found.results, found.model, goal, within))

            def arrive(aimed: ef.Recipe) -> None:
                if current.design is design and not current.building:  # else Undo came first
                    current.load(aimed)

            self._jobs.start("aim", work, arrive, failed=refused)

        current.waiting.for_design("Add runs", start)
