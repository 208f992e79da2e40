"""Recognise a table as a plan that was downloaded here as CSV, which holds neither ranges nor limits."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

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
    """What the browser keeps of a downloaded sheet: its experiment and its first runs. Empty if it has no use."""
    if not (picture.sheet and picture.experiment) or picture.design.unit_region.outline.round:
        return ""
    experiment = picture.experiment.with_region_of(picture.design).without_table()
    experiment = replace(experiment, rows=experiment.rows[: picture.design.k])
    if space := picture.design.space:
        experiment = replace(experiment, total=Experiment.of_space(space).total)
    runs = [[shown(value, 10) for value in run] for run in picture.sheet.values[-_RUNS_KEPT:]]
    return json.dumps({"experiment": experiment.to_dict(), "runs": runs}, separators=(",", ":"))


def as_planned(experiment: Experiment, table: OpenedTable, records: Sequence[str]) -> Experiment | None:
    """The experiment with the factors and limits of the newest record that shares the most runs with the table."""
    best, most = None, 0
    for record in reversed(records):
        with suppress(ef.DesignError, LookupError, TypeError, ValueError):  # the browser may hold anything
            content = json.loads(record)
            plan = Experiment.from_dict(content["experiment"])
            found = [experiment.index_of(row.name, row.unit) for row in plan.rows]
            indices = [at for at in found if at is not None]
            runs = set(zip(*(_texts(table, at) for at in indices))) if len(indices) == len(found) else set()
            if (shared := len(runs & set(map(tuple, content["runs"])))) > most:
                best, most = _with_plan(experiment, plan, indices), shared
    return best


def _texts(table: OpenedTable, index: int) -> list[str]:
    column = table.columns[index]
    numbers = (number_in(cell, column, table.decimal) for cell in column.cells)
    return [clean(cell) if number is None else shown(number, 10) for cell, number in zip(column.cells, numbers)]


def _with_plan(experiment: Experiment, plan: Experiment, indices: Sequence[int]) -> Experiment:
    """A column that the plan does not have was not set by it."""
    rows = [replace(row, role="result") if row.role == "factor" else row for row in experiment.rows]
    for at, row in zip(indices, plan.rows):
        rows[at] = replace(row, column=rows[at].column)
    return confirmed(replace(experiment, rows=tuple(rows), limits=plan.limits, total=plan.total))
