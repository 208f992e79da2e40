"""The designs that Compare sets side by side. Each is built, tried and scored in turn, and shown as soon as it is."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import evenfill as ef
from evenfill.comparing import baseline, best_for, other_rivals, same_runs, shortlist
from evenfill.scoring import criteria_in
from evenfill.support.progress import Reporter
from evenfill.surrogates.evidence import Evidence, evidence_for
from evenfill.surrogates.responses import Response
from evenfill_explorer import wording
from evenfill_explorer.serving.jobs import Task
from evenfill_explorer.state import Visit
from evenfill_explorer.views.base import View

NOT_RUN = "Not run: the line-up was stopped."


@dataclass(frozen=True, eq=False)
class Row:
    """An entry with what is known of it so far. Its `evidence` comes from trials on the present function."""

    entry: ef.Entry
    evidence: Evidence | None = None
    # Whether it has the current design's size and region, and whether the line-up itself has put it forward.
    competes: bool = False
    proposed: bool = False
    # The first row that has the very same runs, if that is another.
    twin: int | None = None

    @property
    def design(self) -> ef.Design | None:
        return self.entry.design

    @property
    def label(self) -> str:
        return self.entry.label


def _name(recipe: ef.Recipe) -> str:
    name = wording.design_name(recipe).replace(", quick effort", "")
    return name[0].upper() + name[1:]


def _kind(recipe: ef.Recipe) -> object:
    """What searches have in common that differ only in their effort, their seed or their start."""
    if recipe.method in ("given", "augmented", "reworked") or recipe.generator or recipe.table or not recipe.criterion:
        return recipe
    ignored = ("effort", "start", "stop_after", "search")
    return replace(recipe, seed=0, options=tuple(one for one in recipe.options if one[0] not in ignored))


def _checked(request: ef.Recipe) -> ef.Recipe:
    """As it is, if it is impossible. Building it then says why."""
    try:
        return ef.checked(request)
    except ef.DesignError:
        return request


def scorable(design: ef.Design, names: list[str]) -> list[str]:
    return [name for name in names if name in criteria_in(design.space)]


class Lineup(View):
    def __init__(
        self, visit: Visit, on_change: Callable[[], object], on_refusal: Callable[[ef.DesignError], bool]
    ) -> None:
        super().__init__(visit)
        self._on_change, self._on_refusal = on_change, on_refusal
        self._entries: dict[ef.Recipe, ef.Entry] = {}
        self._evidence: dict[ef.Recipe, Evidence] = {}
        # What the evidence is of; and the present job's key, and that of one that failed and must not start again.
        self._tried_on: object = None
        self._key: object = None
        self._failed: object = None
        self.rows: list[Row] = []
        self.running, self.stopped = False, False

    def _proposals(self, design: ef.Design) -> list[ef.Recipe]:
        """The shortlist, in which a search that the visitor has made stands for the quick one of its kind."""
        like, own = design.recipe, {_kind(one.recipe): one.recipe for one in reversed([design, *self.current.known])}
        requests = [*shortlist(like), *(other_rivals(like, self.current.criterion) if self.settings.lineup else ())]
        return list(dict.fromkeys(own.get(_kind(request), request) for request in map(_checked, requests)))

    def update(self, design: ef.Design, names: list[str], responses: list[Response]) -> None:
        """Start on whatever is missing for this current design, these criteria and these functions."""
        proposals, known = self._proposals(design), [design, *self.current.known]
        # The current design goes last, so that choosing another moves no row.
        made = {entry.design.recipe for request in proposals if (entry := self._entries.get(request)) and entry.design}
        others = [one.recipe for one in (*self.visit.pins.pinned, design)]
        wanted = list(dict.fromkeys([*proposals, *others]))
        if (tried_on := (responses[0].where, [one.label for one in responses])) != self._tried_on:
            self._tried_on, self._evidence = tried_on, {}
        self._entries = {request: self._entries[request] for request in wanted if request in self._entries}
        self._evidence = {request: self._evidence[request] for request in wanted if request in self._evidence}
        first = [
            _kind(_checked(one))
            for one in (baseline("lhs", design.recipe), best_for(self.settings.chosen_for, design.recipe))
        ]
        queue = sorted(wanted, key=lambda request: [*first, _kind(request)].index(_kind(request)))
        entries, tried = dict(self._entries), set(self._evidence)

        def work(task: Task) -> None:
            for done, request in enumerate(queue):
                report = Reporter(task.part(done, len(queue)))
                entry = _scored(entries.get(request) or _built(request, known, report.part(0, 0.5)), names, report)
                task.send(self._keep, self._entries_of, request, entry)
                if entry.design and request not in tried and _in_one_region(entry.design, design):
                    found = evidence_for(entry.design, responses, report.part(0.6, 1))
                    task.send(self._keep, self._evidence_of, request, found)

        self._key = key = (wanted, names, tried_on)
        if key != self._failed and self.compute(
            "lineup", key, work, self._end, on_stop=self._stop, failed=self._refuse
        ):
            self.running, self.stopped = True, False
        listed = [request for request in wanted if request in proposals or request not in made]
        self.rows = self._rows(listed, proposals, design)

    def _entries_of(self) -> dict[ef.Recipe, ef.Entry]:
        return self._entries

    def _evidence_of(self) -> dict[ef.Recipe, Evidence]:
        return self._evidence

    def _keep(self, store: Callable[[], dict[ef.Recipe, Any]], request: ef.Recipe, found: object) -> None:
        if store().get(request) is not found:
            store()[request] = found
            self._on_change()

    def _end(self, _: None = None) -> None:
        self.running = False
        self._on_change()

    def _refuse(self, error: ef.DesignError) -> None:
        """A fault of the function is told, and the standard set takes its place. Any other ends the line-up."""
        self.running, self.stopped = False, not self._on_refusal(error)
        if self.stopped:
            self.visit.notices.report(error)
            self._failed = self._key
            self.mark_unfinished("lineup")
        self._on_change()

    def _stop(self) -> None:
        self.stopped = True
        self.mark_unfinished("lineup")
        self._end()

    def finish(self) -> None:
        self._failed = None
        super().finish()
        self._on_change()

    def _rows(self, requests: list[ef.Recipe], proposals: list[ef.Recipe], current: ef.Design) -> list[Row]:
        rows: list[Row] = []
        for request in requests:
            entry = self._entries.get(request) or ef.Entry(_unbuilt_name(request), problem=NOT_RUN * self.stopped)
            design, label = entry.design, entry.label
            competes = (
                design is not None
                and design.recipe.design_count == current.recipe.design_count
                and _in_one_region(design, current)
            )
            if design and not competes:
                space = "this space" if design.space == current.space else "another space"
                label += f" · {design.n} × {design.k}, {space if design.space else design.recipe.domain}"
            elif request not in proposals and any(row.label == label for row in rows):
                label += " (yours)"
            twin = next(
                (at for at, row in enumerate(rows) if design and row.design and same_runs(design, row.design)), None
            )
            rows.append(
                Row(replace(entry, label=label), self._evidence.get(request), competes, request in proposals, twin)
            )
        return rows


def _in_one_region(design: ef.Design, other: ef.Design) -> bool:
    return (design.k, design.recipe.region) == (other.k, other.recipe.region)


def _unbuilt_name(request: ef.Recipe) -> str:
    return (
        ef.METHODS[request.method].label
        if request.method in ef.METHODS and _checked(request) is request
        else _name(request)
    )


def _built(request: ef.Recipe, known: list[ef.Design], report: Reporter) -> ef.Entry:
    report(0, f"Building {_unbuilt_name(request)}")
    try:
        design = next((one for one in known if one.recipe == request), None)
        design = design or ef.build(request, progress=report.forward, reuse=True)
    except ef.DesignError as error:
        problem = re.sub(f"^{re.escape(request.method)}", "It", str(error))
        return ef.Entry(_unbuilt_name(request), problem=wording.with_menu_names(problem))
    return ef.Entry(_name(design.recipe), design)


def _scored(entry: ef.Entry, names: list[str], report: Reporter) -> ef.Entry:
    if entry.design is None or not (missing := [n for n in scorable(entry.design, names) if n not in entry.scores]):
        return entry
    scores = ef.score(entry.design, missing, progress=report.part(0.5, 0.6).forward)
    return replace(entry, scores={**entry.scores, **scores})
