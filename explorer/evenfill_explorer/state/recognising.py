"""Recognise a table as a plan that was downloaded here as CSV, which holds neither ranges nor limits."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import evenfill as ef
from evenfill.files.grid.lines import clean
from evenfill.runs.cells import number_in
from evenfill.runs.opened import OpenedTable
from evenfill.spaces.factors import shown
from evenfill_explorer.state.editor import confirmed
from evenfill_explorer.state.experiment import Experiment
from evenfill_explorer.state.picture import Picture

MOST_PLANS = 20
_RUNS_KEPT = 12


def record_of(picture: Picture) -> str:
    """What the browser keeps of a downloaded sheet: its experiment and its last runs. Empty if it has no use."""
    if not (picture.sheet and picture.experiment) or picture.design.unit_region.outline.round:
        return ""
    experiment = picture.experiment.with_region_of(picture.design).without_table()
    experiment = replace(experiment, rows=experiment.rows[: picture.design.k])
    if space := picture.design.space:
        experiment = replace(experiment, total=Experiment.of_space(space).total)
    runs = [[shown(value, 10) for value in run] for run in picture.sheet.values[-_RUNS_KEPT:]]
    return json.dumps({"experiment": experiment.to_dict(), "runs": runs}, separators=(",", ":"))


def as_planned(experiment: Experiment, table: OpenedTable, records: Sequence[str]) -> Experiment | None:
    """The experiment with the factors and limits of the plan that the table comes from; None, if none is known."""
    plan, indices = _recognised(experiment, table, records)
    return _with_plan(experiment, plan, indices) if indices else None


def _recognised(experiment: Experiment, table: OpenedTable, records: Sequence[str]) -> tuple[Experiment, list[int]]:
    """The newest record that shares the most runs with the table, and the column of each of its factors."""
    best, most = (Experiment(), list[int]()), 0
    for record in reversed(records):
        with suppress(ef.DesignError, LookupError, TypeError, ValueError):  # the browser may hold anything
            content = json.loads(record)
            plan = Experiment.from_dict(content["experiment"])
            found = [experiment.index_of(row.name, row.unit) for row in plan.rows]
            indices = [at for at in found if at is not None]
            runs = set(zip(*(_texts(table, at) for at in indices))) if len(indices) == len(found) else set()
            if (shared := len(runs & set(map(tuple, content["runs"])))) > most:
                best, most = (plan, indices), shared
    return best


def _texts(table: OpenedTable, index: int) -> list[str]:
    column = table.columns[index]
    numbers = (number_in(cell, column, table.decimal) for cell in column.cells)
    return [clean(cell) if number is None else shown(number, 10) for cell, number in zip(column.cells, numbers)]


def _with_plan(experiment: Experiment, plan: Experiment, indices: Sequence[int]) -> Experiment:
    """Whatever the visitor has said since stays."""
    rows = list(experiment.rows)
    for at, row in zip(indices, plan.rows):
        rows[at] = rows[at] if rows[at].stated else replace(row, column=rows[at].column)
    limits = "\n".join(dict.fromkeys(filter(str.strip, (*plan.limits.splitlines(), *experiment.limits.splitlines()))))
    said: dict[str, Any] = {
        name: getattr(experiment, name) or getattr(plan, name) for name in ("controls", "correlations", "batch_size")
    }
    return confirmed(replace(experiment, rows=tuple(rows), limits=limits, total=plan.total or experiment.total, **said))


def with_planned_roles(experiment: Experiment, table: OpenedTable, records: Sequence[str]) -> Experiment:
    """If the table is a known plan, its factors are the plan's. Any other numbers were not set by it."""
    plan, indices = _recognised(experiment, table, records)
    for at, row in zip(indices, plan.rows):  # without its condition, a factor's blanks would be errors
        experiment = replace(
            experiment,
            rows=(*experiment.rows[:at], replace(experiment.rows[at], only_if=row.only_if), *experiment.rows[at + 1 :]),
        )
    for at, row in enumerate(experiment.rows if indices else ()):
        if at in indices or row.role == "factor":
            experiment = experiment.edited(at, "role", "factor" if at in indices else "result", table)
    return experiment
