"""The Results tab: open a table, see its results, and add the next round; or choose from a list."""

from collections.abc import Callable
from functools import partial

import evenfill as ef
from evenfill.criteria import planning_criteria
from evenfill.methods.derived.aimed import BEST, LEAST_KNOWN, aim_words
from evenfill.methods.derived.augmented import INTO
from evenfill_explorer.state.experiment import EXPERIMENT_FIELDS
from evenfill_explorer.state.findings import NEW_RUNS
from evenfill_explorer.state.visit import Visit
from evenfill_explorer.views.base import Switcher, View
from evenfill_explorer.views.downloading import Downloading
from evenfill_explorer.views.experiment import ExperimentView
from evenfill_explorer.views.findings import FindingsView
from evenfill_explorer.views.importing import ImportCard
from evenfill_explorer.views.lists import ListControls, ListView
from evenfill_explorer.views.zoom import ZoomEditor
from evenfill_explorer.widgets.components import Note
from evenfill_explorer.widgets.layout import box, button, menu, quietly, segments, text_field
from evenfill_explorer.wording import counted, criterion_menu

_WHERE = {"Near the best results": BEST, "Where the model knows least": LEAST_KNOWN, "Evenly everywhere": ""}
_LEAST_KNOWN = "The old runs stay. The new ones go where they would make the model of this result surest."
_ABOUT_INTO = {
    "predict": "The old runs stay. The new ones are spread for any model to learn from, whatever the results.",
    "average": "The old runs stay. The new ones make the whole as even as can be, for a mean.",
    "cover": "The old runs stay. The new ones make the largest gap as small as they can. A few may not lower it.",
    "gaps": "The old runs stay where they are, and the new ones go into the gaps.",
    "slices": "The old runs stay. The new ones cover each factor alone evenly, and may land near old ones.",
    "free": "The old runs stay. The new ones go wherever the chosen criterion is best. A few may not lower it.",
}
_NO_LIMITS = "This file holds no limits, so new runs may go anywhere within the ranges. Type any under Limits."


def _runs_or_list(visit: Visit, for_runs: Callable[[Visit], View], for_list: Callable[[Visit], View]) -> View:
    return Switcher(visit, "listing", {True: for_runs, False: for_list}, lambda: visit.current.listing is None)


class ResultsView(View):
    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        opened = _runs_or_list(visit, lambda visit: ExperimentView(visit, FindingsView(visit)), ListView)
        self.layout = box("stack", self.part(ImportCard(visit)), self.part(opened))


def results_controls(visit: Visit) -> View:
    return _runs_or_list(visit, ResultsControls, ListControls)


class ResultsControls(View):
    watches = ("texts", "request", "experiment", "picture", "problem", "next_criterion")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        drafts = visit.drafts
        self._extra = text_field("New runs", partial(drafts.write, "extra"), max_length=30)
        self._batches = text_field("In batches", partial(drafts.write, "batches"), max_length=30)
        self._into = menu(
            INTO.label, {f"To {name}": name for name in ef.PURPOSES} | dict(INTO.choices), partial(drafts.write, "into")
        )
        self._where = segments(_WHERE, partial(drafts.write, "where"), orientation="vertical")
        self._where.css_classes = ["segments", "ways"]
        self._zoom = box("tight", self.part(ZoomEditor(visit)))
        self._replace = button(
            "Replace the last added runs", partial(self._add, instead=True), "slim once", sizing_mode="stretch_width"
        )
        self._criterion = menu("Spread the runs by", {}, self.current.choose_next_criterion)
        self._about, self._no_limits = Note(kind="hint"), Note(kind="result")
        self._problem, self._added, self._refused = (
            Note(kind="problem"),
            Note(kind="result"),
            (self.current.experiment, ""),
        )
        self.layout = box(
            "stack",
            Note("Add the next round", "heading"),
            self._where,
            box("row nowrap", self._extra, button("Add runs", self._add, "primary once")),
            self._batches,
            self._problem,
            self._added,
            self._replace,
            self._no_limits,
            box("tight", self._into, self._about),
            self._zoom,
            self._criterion,
            self.part(Downloading(visit, whole=True)),
        )

    @property
    def _chosen(self) -> tuple[str, str]:
        texts = self.visit.drafts.texts
        usual = self.current.request.purpose or self.settings.chosen_for
        return texts.get("extra", NEW_RUNS), texts["into"] if texts.get("into") in _ABOUT_INTO else usual

    def _add(self, *, instead: bool = False) -> None:
        self._refuse("")
        (extra, into), batches = self._chosen, self._batches.value if self._batches.visible else "1"
        if self.visit.findings.where:
            self.visit.findings.add_runs(extra, batches, self._refuse, instead=instead)
        else:
            self.visit.actions.augment(extra, into, self._refuse, batches, instead=instead)

    def _refuse(self, error: object) -> None:
        """It is said until the experiment changes."""
        self._refused = (self.current.experiment, str(error))
        self.refresh()

    def refresh(self) -> None:
        current, (extra, into) = self.current, self._chosen
        request, experiment, design = current.request, current.experiment, current.design
        quietly(self._extra, value=extra)
        batched = bool(design and (design.recipe.is_marked or (design.space and design.space.hard_to_change)))
        quietly(self._batches, value=self.visit.drafts.texts.get("batches", "1"), visible=batched)
        where = self.visit.findings.where
        quietly(self._where, value=where, visible=bool(self.visit.findings.result))
        quietly(self._into, value=into, visible=not where)
        self._about.say({BEST: "", LEAST_KNOWN: _LEAST_KNOWN}.get(where, _ABOUT_INTO[into]))
        self._zoom.visible = where == BEST and experiment.confirmed
        criteria = criterion_menu(planning_criteria(request.space) if request.space else ef.CRITERIA)
        quietly(
            self._criterion, options=criteria, value=current.criterion, visible=into in ("slices", "free") and not where
        )
        elsewhere = current.problem is None or current.problem.field in EXPERIMENT_FIELDS
        self._problem.say(
            self._refused[1] if self._refused[0] == experiment else "", "" if elsewhere else str(current.problem)
        )
        added = (
            (design.n - design.table.n if design.table else design.added)
            if design and not (current.building or current.fault)
            else 0
        )
        changes = design.notes if design and design.recipe.opened else ()
        last = design.added if design and design.recipe.kept and added else 0
        aimed = aim_words(design.recipe) if design and last else ""
        lie = f"{'They lie' if last == added else f'The last {last:,} lie'} {aimed}." if aimed else ""
        self._added.say(
            *((f"✓ {counted(added, 'new run')}, at the end of the list of runs.", lie, *changes) if added else ())
        )
        self._replace.visible = bool(last)
        bare = request.table is not None and not (request.table.last_run or experiment.limits.strip() or added)
        self._no_limits.say(_NO_LIMITS if bare and not self.visit.homework.results_are_current else "")
