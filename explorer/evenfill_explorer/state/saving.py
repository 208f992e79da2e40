"""A visit written out for the browser to keep. docs/files.md has the format.

It is an index and numbered parts, so that a change sends only what is new. The index and each step of the history
are project files that name their designs by part.
"""

import base64
import itertools
import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import evenfill as ef
from evenfill.files.project import design_to_dict, project_to_dict
from evenfill_explorer.state.downloads import SHEET_FIELDS
from evenfill_explorer.state.drafts import HOMEWORK, MARKS, OpenedFile
from evenfill_explorer.state.examples import EXAMPLES
from evenfill_explorer.state.findings import ROUND_DRAFTS
from evenfill_explorer.state.history import Step
from evenfill_explorer.state.links import FIRST_RECIPE
from evenfill_explorer.state.picture import UNKEPT, Picture
from evenfill_explorer.state.visit import Visit
from evenfill_explorer.wording import counted

FORMAT = "evenfill-work"
FORMAT_VERSION = 2
# How many coordinates the history may hold: of designs that a link could rebuild, and of the visitor's own.
_BUDGET = {True: 100_000, False: 600_000}
_BYTES_EACH = 40
_NAMES_LISTED = 4


@dataclass(frozen=True)
class Snapshot:
    index: str
    # Every part that the index needs, and the text of those that the last snapshot did not.
    parts: list[int]
    new_parts: dict[int, str]


def own_work(visit: Visit, *, for_link: bool = False) -> list[str]:
    """A phrase for each thing that the visitor has made, or with `for_link` for each that a link leaves out."""
    experiment, drafts, pinned, steps = visit.current.experiment, visit.drafts, visit.pins.pinned, visit.current.history
    factors = (
        []
        if visit.current.request.space and not experiment.file
        else [r for r in experiment.factor_rows if r.stated or r.column]
    )
    names = ", ".join(f.name[:30] if at < _NAMES_LISTED else "…" for at, f in enumerate(factors[: _NAMES_LISTED + 1]))
    own_points = any(not step.design.recipe.portable for step in steps.newest_first)
    sheet_is_plain = all(getattr(visit.downloads, name) == visit.downloads.param[name].default for name in SHEET_FIELDS)
    file, spaces = experiment.file or drafts.unopened, {step.design.space for step in steps.newest_first}
    listing, homework = visit.current.listing, [name for name in drafts.texts if name.startswith(HOMEWORK)]
    found = {
        f"{counted(len(factors), 'factor')} ({names})": factors,
        counted(len(pinned), "pinned design"): pinned,
        f"the file {file.name}" if file else "your own points": file or own_points,
        f"the list {listing.file.name}" if listing else "": listing,
        "the run sheet's settings": not sheet_is_plain,
        "a plan": not for_link and spaces - {None, *EXAMPLES.values()},
        "your limits": experiment.limits.strip() and not visit.current.request.space,
        "points placed in a lesson": drafts.hand_points and not for_link,
        "your homework": homework,
        "a table of marks": MARKS in drafts.texts,
        "unfinished typing": drafts.texts.keys() - {*ROUND_DRAFTS, MARKS, *homework}
        or visit.current.fault not in (None, visit.current.problem, UNKEPT),
    }
    return [words for words, present in found.items() if present]


class Saver:
    """Takes snapshots of a visit, each with only those parts that the last one lacked."""

    def __init__(self, visit: Visit) -> None:
        self._visit, self._numbers = visit, itertools.count()
        # By the identity of what each part was written from, which is held so that no other object gets its id.
        self._sent: dict[int, tuple[object, int]] = {}
        self._needed: dict[int, tuple[object, int]] = {}
        self._new: dict[int, str] = {}

    def start_over(self) -> None:
        """Put every part into the next snapshot."""
        self._sent = {}

    def snapshot(self) -> Snapshot:
        visit, drafts = self._visit, self._visit.drafts
        current, history = visit.current, visit.current.history
        self._needed, self._new = {}, {}
        present, kept = history.present, self._steps_that_fit()
        steps = [step for step in history.steps if step in kept]
        picture = present.picture if present else Picture(ef.build(FIRST_RECIPE, reuse=True))
        index = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "project": self._project(visit.downloads.project_of(picture), picture),
            "steps": [self._step(step) for step in steps],
            "place": steps.index(present) if present else -1,
            "set_aside": [self._step(step) for step in history.set_aside if step in kept],
            "request": None if present else ef.recipe_to_dict(current.request),
            "texts": self._part(drafts.texts, dict),
            "hand_points": drafts.hand_points,
            "unopened": self._file(drafts.unopened),
        }
        self._sent = self._needed
        return Snapshot(_compact(index), [number for _, number in self._needed.values()], self._new)

    def _steps_that_fit(self) -> set[Step]:
        """The present step, and the newest others that fit."""
        history, budget, counted_already = self._visit.current.history, dict(_BUDGET), set[ef.Design]()
        kept = set()
        for step in history.newest_first:
            portable = step.design.recipe.portable
            if step.design not in counted_already:
                budget[portable] -= step.design.points.size + (
                    step.design.table.size // _BYTES_EACH if step.design.table else 0
                )
            if budget[portable] >= 0 or step is history.present or step.design in counted_already:
                kept.add(step)
                counted_already.add(step.design)
        return kept

    def _part(self, original: Any, write: Callable[[Any], object]) -> int:
        known = self._needed.get(id(original)) or self._sent.get(id(original))
        number = known[1] if known else next(self._numbers)
        self._needed[id(original)] = (original, number)
        if not known:
            self._new[number] = _compact(write(original))
        return number

    def _design(self, design: ef.Design) -> int:
        return self._part(design, design_to_dict)

    def _project(self, project: ef.Project, picture: Picture) -> dict[str, Any]:
        content = project_to_dict(replace(project, design=picture.design), self._design)
        return content if project.factors else {**content, "factors": []}  # cleared factors stay cleared

    def _file(self, file: OpenedFile | None) -> dict[str, Any] | None:
        if file is None:
            return None
        data = self._part(file.data, lambda data: base64.b64encode(data).decode())
        return {"name": file.name, "data": data, "form": file.form, "sheets": file.sheets}

    def _step(self, step: Step) -> int:
        def write(step: Step) -> object:
            sound = step.made and not step.picture.problem
            return {
                "project": self._project(step.picture.project(), step.picture),
                "criterion": step.request.criterion,
                "experiment": step.experiment.to_dict(),
                "file": file,
                **({"list": step.listing.to_dict(), "list_file": list_file} if step.listing else {}),
                "made": sound,
                "request": None if sound or step.request == step.design.recipe else ef.recipe_to_dict(step.request),
            }

        # These are needed even if the step was written before.
        self._design(step.design)
        file, list_file = self._file(step.experiment.file), self._file(step.listing.file if step.listing else None)
        return self._part(step, write)


def _compact(content: object) -> str:
    return json.dumps(content, separators=(",", ":"))
