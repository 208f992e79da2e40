"""Read the work that a browser has kept, trusting it no more than a project file, and take it up again."""

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

import evenfill as ef
from evenfill.files.parse.factor_table import FIELDS as FACTOR_FIELDS
from evenfill.files.project import design_from_dict, project_from_dict
from evenfill.recipe import FIELDS
from evenfill.support.errors import quoted
from evenfill_explorer.state.drafts import FILE_FORM, MOST_HAND_RUNS, OpenedFile
from evenfill_explorer.state.experiment import KINDS, Experiment, Row
from evenfill_explorer.state.history import History, Step
from evenfill_explorer.state.listing import Listing
from evenfill_explorer.state.picture import picture_of
from evenfill_explorer.state.saving import FORMAT, FORMAT_VERSION
from evenfill_explorer.state.settings import check_page_limits
from evenfill_explorer.state.visit import Visit

# Enough for the most that the page can save: its largest designs, as many pinned as it allows, and a file.
LARGEST_WORK = 160 * 2**20
_MOST_STEPS = 60
_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False)
class Work:
    project: ef.Project
    history: History
    # What was asked for beyond the last step, if it had been refused or was still being made.
    request: ef.Recipe | None
    # What format 1 kept beside its steps: typing that the design does not hold.
    typed: Experiment | None
    # Values for the parameters of `Drafts`.
    drafts: dict[str, Any]


def read_work(text: str | bytes) -> Work:
    try:
        content = json.loads(text)
        index = content["index"]
        if index["format"] != FORMAT or index["version"] not in range(1, FORMAT_VERSION + 1):
            raise ef.DesignError("It was kept by a later Evenfill. Upgrade Evenfill to open it.")
        return _work(index, {int(number): part for number, part in content["parts"].items()})
    except ef.DesignError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        raise ef.DesignError(f"It is damaged: {quoted(error)} is missing or wrong.") from None


def _work(index: dict[str, Any], parts: Mapping[int, Any]) -> Work:
    @cache
    def design(number: int) -> ef.Design:
        found = design_from_dict(parts[number])
        check_page_limits(found.recipe)
        return found

    @cache
    def data(number: int) -> bytes:
        return base64.b64decode(parts[number], validate=True)

    def file(stored: dict[str, Any] | None) -> OpenedFile | None:
        if stored is None:
            return None
        sheets = tuple(_a(str, name) for name in stored["sheets"])
        return OpenedFile(_a(str, stored["name"])[:80], data(stored["data"]), _form(stored["form"]), sheets)

    def step(number: int) -> Step:
        stored = parts[number]
        project, criterion = project_from_dict(stored["project"], design), stored["criterion"]
        request = replace(project.design.recipe, criterion=criterion and ef.CRITERIA[criterion].name)
        picture = picture_of(project.design, project.factors, project.total)
        if index["version"] == 1:
            experiment = Experiment.of(request, project.factors, project.total)
        else:
            request = (stored["request"] and _request(stored["request"])) or request
            experiment = replace(Experiment.from_dict(stored["experiment"], request.table), file=file(stored["file"]))
        sound = _a(bool, stored.get("made", True))
        listing = Listing.from_dict(stored["list"], listed) if (listed := file(stored.get("list_file"))) else None
        picture = replace(picture, experiment=experiment if sound else Experiment())
        return Step(request, experiment, picture, sound, listing=listing)

    project, history = project_from_dict(index["project"], design), History()
    steps, set_aside = index["steps"], index["set_aside"]
    if len(steps) + len(set_aside) > _MOST_STEPS or _a(int, index["place"]) not in (range(len(steps)) or [-1]):
        raise ValueError("the history")
    history.steps, history.position, history.set_aside = [*map(step, steps)], index["place"], [*map(step, set_aside)]
    request = index["request"] and _request(index["request"])
    drafts = _drafts(index, parts)
    if index["version"] > 1:
        return Work(project, history, request, None, {**drafts, "unopened": file(index["unopened"])})
    asked = request or project.design.recipe
    typed = _typed_in_format_1(
        index, Experiment.of(asked, project.factors, project.total), asked, plan=bool(asked.space)
    )
    for at, old in [(at, old) for at, old in enumerate(history.steps) if old.design.space and not asked.space][-1:]:
        if plan := _typed_in_format_1(index, old.experiment, old.request, plan=True):  # the plan that was left
            history.steps[at] = replace(old, experiment=plan, made=False)
    return Work(project, history, request, typed, {**drafts, "unopened": _file_in_format_1(index, parts)})


def _a(kind: type[_Value], value: object) -> _Value:
    if not isinstance(value, kind):
        raise TypeError(value)
    return value


def _request(entries: dict[str, Any]) -> ef.Recipe | None:
    """The stored request, even an impossible one, with only such choices as the controls can show."""
    try:
        return ef.recipe_from_dict(entries)
    except ef.DesignError:
        if entries["method"] not in ef.METHODS or "space" in entries:
            return None
    choices = {"domain": ef.DOMAINS[entries["domain"]].name, "latinize": _a(bool, entries["latinize"])}
    if "criterion" in entries:
        choices["criterion"] = ef.CRITERIA[entries["criterion"]].name
    typed = {name: _typed(entries[name]) for name in FIELDS if name in entries and name not in choices}
    options = {
        option.name: value if option.choices or option.default is False else _typed(value)
        for option in ef.METHODS[entries["method"]].options
        if not isinstance(value := entries.get(option.name, {}), dict)
        and (value in (option.choices.values() or (True, False)) or not (option.choices or option.default is False))
    }
    return ef.Recipe(**typed, **choices).with_options(**options)  # type: ignore[arg-type]


def _typed(value: object) -> str:
    return (", ".join(map(str, value)) if isinstance(value, list) else str(value))[:400]


def _drafts(index: dict[str, Any], parts: Mapping[int, Any]) -> dict[str, Any]:
    points = tuple((float(x), float(y)) for x, y in index["hand_points"])
    if len(points) > MOST_HAND_RUNS or len(points) == 1:
        raise ValueError("the number of points")
    if points:
        ef.as_design(points)
    texts = {name.removeprefix("plan "): _a(str, text) for name, text in parts[index["texts"]].items()}
    return {"texts": texts, "hand_points": points}


def _form(stored: dict[str, Any]) -> dict[str, Any]:
    """The arguments that a file is read with. Only format 1 had those for single columns, besides their roles."""
    for name, value in stored.items():
        if name in ("roles", "units", "ranges"):
            texts = list(value.values())
        else:
            texts = [value] if name in ("sheet", "bounds") else value if name == "columns" else []
        if not all(isinstance(text, str) for text in texts) or not (texts or value in FILE_FORM[name][1].values()):
            raise ValueError(name)
    return stored


def _file_in_format_1(index: dict[str, Any], parts: Mapping[int, Any]) -> OpenedFile | None:
    if index["opened"] is None:
        return None
    stored, chosen = parts[index["opened"]], index["corrections"]
    names = ("columns", "bounds", "sheet", "roles", "units", "ranges")
    form = _form({**chosen["form"], **{name: chosen[name] for name in names if chosen.get(name)}})
    return OpenedFile(_a(str, stored["name"])[:80], base64.b64decode(stored["data"], validate=True), form)


def _typed_in_format_1(
    index: dict[str, Any], found: Experiment, request: ef.Recipe, *, plan: bool
) -> Experiment | None:
    """The experiment with what was typed in the form of a `plan`, or else in the table of factors; None, if nothing."""
    typed = Experiment.from_dict(index["plan"]) if plan and "plan" in index else Experiment()
    kinds = {scale: label for label, scale in KINDS.items()}

    def row(stored: dict[str, Any]) -> Row:
        name, unit, low, high, scale, step, values = (_a(str, stored[field]) for field in FACTOR_FIELDS)
        return Row(name, unit, kinds.get(scale, "Continuous"), low, high, step, values)

    rows = typed.rows or tuple(map(row, index["factor_rows"][: 0 if plan else ef.MAX_FACTORS]))
    if not rows or (request.table and len(rows) != len(found.factor_indices)):
        return None
    if request.table:
        merged = dict(zip(found.factor_indices, rows))
        rows = tuple(replace(merged.get(at, one), column=one.column) for at, one in enumerate(found.rows))
    return replace(found, rows=rows, limits=typed.limits, total=typed.total if typed.rows else found.total)


def take_up(visit: Visit, work: Work, *, keep_history: bool) -> None:
    """Restore the work into the visit. Pinned designs stay, as do drafts that the work has none of."""
    current, saved = visit.current, work.history
    visit.pins.merge(work.project.pinned)
    if saved.steps:
        if not keep_history:
            current.history = History()
        current.history.extend(saved.steps, saved.position, saved.set_aside)
        current.go_to(current.history.position)
    visit.downloads.take(work.project)
    if work.request or work.typed:
        current.load(work.request or current.request, experiment=work.typed)
    drafts = {**work.drafts, "texts": {**visit.drafts.texts, **work.drafts["texts"]}}
    visit.drafts.param.update({name: value for name, value in drafts.items() if value})
