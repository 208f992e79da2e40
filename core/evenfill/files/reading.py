"""Read a design from a table, saying everything that was assumed, and keep the table with it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from evenfill.design import Design
from evenfill.files.grid.lines import Grid
from evenfill.files.grid.sources import (
    Source,
    as_bytes,
    frame_grid,
    is_frame,
    is_project,
    name_of,
    read_bytes,
    read_grid,
)
from evenfill.files.grid.text import decode
from evenfill.files.infer import opened
from evenfill.files.infer.interpretation import Meaning, interpret
from evenfill.files.infer.roles import role_notes
from evenfill.files.infer.selection import Choices, Selection
from evenfill.files.parse.factor_table import factors_from_rows, parse_factors
from evenfill.files.parse.statement import Statement
from evenfill.files.parse.table import Table, read_table
from evenfill.files.project import Project, project_from_bytes
from evenfill.recipe import GIVEN, Recipe
from evenfill.runs.opened import OpenedTable
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import CUBE, get_domain
from evenfill.support.errors import DesignError, listed, quoted

Bounds: TypeAlias = str | Iterable[Factor] | ArrayLike
_FORM = ("encoding", "separator", "sheet", "decimal", "header")


@dataclass(frozen=True)
class Reading:
    """A design, the file's `available` columns, those `used` as factors, and a mixture's `total`."""

    design: Design
    available: tuple[str, ...]
    used: tuple[str, ...]
    total: float | None = None
    # Only a workbook that Evenfill wrote has these: its run order, and the headings of its responses.
    order_seed: int | None = None
    responses: tuple[str, ...] | None = None

    def project(self) -> Project:
        project = replace(Project.of(self.design), factors=self.design.factors, total=self.total or 1.0)
        return project if self.responses is None else replace(project, responses=self.responses)


def read_design(
    path: Source,
    *,
    columns: Sequence[str | int] | None = None,
    bounds: Bounds | None = None,
    domain: str = "cube",
    **form: Any,
) -> Design:
    """Read a design from CSV, text, a workbook, a project or a DataFrame.

    Parameters
    ----------
    path : path, open file, DataFrame or array
    columns : sequence of str or int, optional
        The factors, by name or counted from 1.
    bounds : str or iterable, optional
        A (low, high) or a `Factor` for each.
    domain : str
        A workbook or project that Evenfill wrote brings its own factors and region, unless another than the cube is
        named.
    **form
        `roles`, `ranges` and `units` correct single columns by name, as in ``roles={"Oven": "remark"}`` and
        ``ranges={"Time": "10 to 90"}``. `encoding`, `separator`, `decimal`, `header`, `sheet` and `total` override
        what is detected. `constraints` and `mixture` are as in `plan`.

    Returns
    -------
    Design
        Its `notes` say what was assumed, and its `table` keeps every cell for `export`.

    Examples
    --------
    >>> ef.read_design(b"Heat,Time\\n20,15\\n80,30\\n", bounds=[(0, 100), (0, 60)]).points.tolist()
    [[0.2, 0.25], [0.8, 0.5]]
    """
    contents = path if is_frame(path) else read_bytes(path)  # type: ignore[arg-type]
    region = None if domain is None or get_domain(domain) is CUBE else get_domain(domain).name
    return parse_design(contents, columns=columns, bounds=bounds, domain=region, name=name_of(path), **form).design


def read_factors(path: Source, notes: list[str] | None = None) -> tuple[Factor, ...]:
    """Read factors from a table with a row for each, from a workbook's Factors sheet, or from a project.

    Parameters
    ----------
    path : path, open file, DataFrame or array
    notes : list of str, optional
        Gets what was skipped or assumed.

    Returns
    -------
    tuple of Factor

    Examples
    --------
    >>> [(f.name, f.high) for f in ef.read_factors(b"name,low,high\\nHeat,20,80\\n")]
    [('Heat', 80.0)]
    """
    if is_frame(path):
        return factors_from_rows([line.cells for line in frame_grid(path).lines], notes)
    data = read_bytes(path)  # type: ignore[arg-type]
    if is_project(data):
        return project_from_bytes(data).sheet().factors
    if not data.startswith(b"PK\x03\x04"):
        return parse_factors(decode(data)[0], notes)
    grid = read_grid(data)
    return factors_from_rows([line.cells for line in grid.sheets.get("Factors", grid.lines)], notes)


def table_columns(data: bytes, **form: Any) -> tuple[str, ...]:
    """The names of a file's columns, for correcting a reading that failed."""
    return tuple(column.name for column in table_in(data, form).columns)


def split_choices(form: dict[str, Any]) -> Choices:
    """Takes them out of `form`, which is left with what says how the file is laid out."""
    return Choices(**{field.name: form.pop(field.name) for field in fields(Choices) if field.name in form})


def table_in(data: Any, form: Mapping[str, Any]) -> Table:
    for name in sorted(form.keys() - _FORM):
        known = listed([*(field.name for field in fields(Choices)), *_FORM], "and")
        raise DesignError(f"A table is not read with {quoted(name)}. The choices are {known}.", name)
    if is_frame(data):
        grid: Grid = frame_grid(data)
        headed = bool(grid.lines) and grid.lines[0].number == 1 and all(type(c) is str for c in grid.lines[0].cells)
        return read_table(grid, decimal=form.get("decimal"), header=form.get("header", headed or None))
    grid = read_grid(as_bytes(data), **{name: form.get(name) for name in _FORM[:3]})
    return read_table(grid, decimal=form.get("decimal"), header=form.get("header"))


def parse_design(data: Any, *, name: str = "", **form: Any) -> Reading:
    """`read_design` for the contents of the file with that `name`. With no `domain`, its own or the cube."""
    choices = split_choices(form)
    if not is_frame(data) and is_project(data):
        return _from_project(as_bytes(data), choices)
    table = table_in(data, form)
    return reading_of(table, interpret(Selection(table.columns, Statement.of(table.grid), choices)), data, name)


def reading_of(table: Table, meaning: Meaning, data: Any, name: str) -> Reading:
    grid, statement, scaled = table.grid, Statement.of(table.grid), meaning.scaled
    get_domain(meaning.domain).check_factors(scaled.rows.shape[1])
    order = opened.design_order(table.columns, bool(statement.factors))
    rows = np.ascontiguousarray(scaled.rows[order], "<f8")
    own = OpenedTable(
        opened.own_columns(table, meaning.verdicts, order),
        tuple(table.columns.index(column) for column in meaning.used),
        meaning.ranges.factors,
        tuple(table.runs[run].number for run in order),
        rows.tobytes(),
        b"" if scaled.real is None else np.ascontiguousarray(scaled.real[order], "<f8").tobytes(),
        opened.done_runs(meaning.verdicts, order),
        opened.lines_around(table),
        tuple(line.number for line in table.headings.lines),
        grid.separator,
        table.decimal,
        meaning.units,
        meaning.ranges.coded,
        meaning.total or 1.0,
        meaning.ranges.doubt,
        name,
        as_bytes(data) if grid.sheet else b"",
        grid.sheet,
        statement.count("Run order", "random, seed "),
        statement.count("Highest run") or statement.count("Runs") or 0,
        statement.fact("Factors on sheet", "Factors") * (statement.factors == meaning.ranges.factors),
    )
    notes = [*table.notes, *meaning.notes, *role_notes(meaning.verdicts), *opened.formula_notes(meaning.verdicts)]
    notes += [*meaning.ranges.notes, *scaled.notes]
    recipe = Recipe(GIVEN, len(rows), rows.shape[1], meaning.domain, data=own.read_as, space=meaning.space, opened=own)
    return Reading(
        Design.from_rows(rows, recipe, tuple(notes)),
        tuple(column.name for column in table.columns),
        tuple(column.name for column in meaning.used),
        meaning.total,
        own.order_seed,
        tuple(column.name for column in own.results) if statement.factors else None,
    )


def _from_project(data: bytes, choices: Choices) -> Reading:
    told = (
        choices.columns is not None,
        choices.bounds,
        choices.constraints,
        choices.mixture,
        choices.roles,
        choices.ranges,
    )
    if any(told):
        raise DesignError("A project file holds its own factors. Leave out the columns and bounds.")
    project = project_from_bytes(data)
    if choices.domain not in (None, project.design.recipe.domain):
        raise DesignError(
            f"The project's design lies in the {project.design.recipe.domain}. Leave out the region.",
            "domain",
        )
    sheet = project.sheet()
    design, names = (
        sheet.actual if sheet.actual.table or not sheet.design.table else sheet.design,
        tuple(factor.name for factor in sheet.factors),
    )
    return Reading(replace(design, factors=sheet.factors, notes=sheet.notes), names, names, project.total)
