"""Read the work that a browser has kept, trusting it no more than a project file, and take it up again."""

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

import evenfill as ef
from evenfill.files.project import design_from_dict, project_from_dict
from evenfill.recipe import FIELDS
from evenfill.runs.opened import ROLES
from evenfill.support.errors import quoted
from evenfill_explorer.state.drafts import FACTOR_FIELDS, FILE_FORM, MOST_HAND_RUNS, Corrections, OpenedFile
from evenfill_explorer.state.history import History, Step
from evenfill_explorer.state.picture import picture_of
from evenfill_explorer.state.plan_form import PlanForm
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
    source: str
    history: History
    # What was asked for, if it had been refused or was still being made.
    request: ef.Recipe | None
    # Values for the parameters of `Drafts`.
    drafts: dict[str, Any]


def read_work(text: str | bytes) -> Work:
    try:
        content = json.loads(text)
        index = content["index"]
        if (index["format"], index["version"]) != (FORMAT, FORMAT_VERSION):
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

    def step(number: int) -> Step:
        project, criterion = project_from_dict(parts[number]["project"], design), parts[number]["criterion"]
        request = replace(project.design.recipe, criterion=criterion and ef.CRITERIA[criterion].name)
        picture = picture_of(project.design, project.factors, project.total)
        return Step(request, picture, project.factors, project.total, _a(str, parts[number]["source"]))

    project, history = project_from_dict(index["project"], design), History()
    steps, set_aside = index["steps"], index["set_aside"]
    if len(steps) + len(set_aside) > _MOST_STEPS or _a(int, index["place"]) not in (range(len(steps)) or [-1]):
        raise ValueError("the history")
    history.steps, history.position, history.set_aside = [*map(step, steps)], index["place"], [*map(step, set_aside)]
    request = index["request"] and _request(index["request"])
    return Work(project, _a(str, index["source"]), history, request, _drafts(index, parts))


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
    rows = tuple({field: _a(str, row[field]) for field in FACTOR_FIELDS} for row in index["factor_rows"])
    points = tuple((float(x), float(y)) for x, y in index["hand_points"])
    if len(rows) > ef.MAX_FACTORS or len(points) > MOST_HAND_RUNS or len(points) == 1:
        raise ValueError("the number of rows")
    if points:
        ef.as_design(points)
    texts = {name: _a(str, text) for name, text in parts[index["texts"]].items()}
    drafts: dict[str, Any] = {"texts": texts, "factor_rows": rows, "hand_points": points}
    if "plan" in index:
        drafts["plan"] = PlanForm.from_dict(index["plan"])
    if index["opened"] is not None:
        drafts |= {"opened": _file(parts[index["opened"]]), "corrections": _corrections(index["corrections"])}
    return drafts


def _file(stored: dict[str, Any]) -> OpenedFile:
    earlier = tuple(ef.Factor(**factor) for factor in stored["earlier_factors"])
    return OpenedFile(_a(str, stored["name"])[:80], base64.b64decode(stored["data"], validate=True), earlier)


def _corrections(stored: dict[str, Any]) -> Corrections:
    columns = None if stored["columns"] is None else tuple(_a(str, name) for name in stored["columns"])
    for name, value in stored["form"].items():
        if value not in FILE_FORM[name][1].values():
            raise ValueError(name)
    roles, units, ranges = (
        {name: _a(str, text) for name, text in stored.get(field, {}).items()} for field in ("roles", "units", "ranges")
    )
    if not set(roles.values()) <= set(ROLES):
        raise ValueError("a role")
    bounds, sheet = _a(str, stored["bounds"]), _a(str, stored.get("sheet", ""))
    return Corrections(columns, bounds, _a(bool, stored["earlier_bounds"]), stored["form"], sheet, roles, units, ranges)


def take_up(visit: Visit, work: Work, *, keep_history: bool) -> None:
    """Restore the work into the visit. Pinned designs stay, as do drafts that the work has none of."""
    current, experiment, saved = visit.current, visit.experiment, work.history
    visit.pins.merge(work.project.pinned)
    if saved.steps:
        if not keep_history:
            current.history = History()
        current.history.extend(saved.steps, saved.position, saved.set_aside)
        current.go_to(current.history.position)
    experiment.source = work.source
    experiment.take(work.project)
    present = current.history.present
    if work.request:
        current.load(work.request)
    elif present and (present.factors, present.total) != (experiment.factors, experiment.total):
        current.set_factors(experiment.factors)
    drafts = {**work.drafts, "texts": {**visit.drafts.texts, **work.drafts["texts"]}}
    visit.drafts.param.update({name: value for name, value in drafts.items() if value})
