"""Read a design or its factors from a file. The design keeps the file's cells, and notes of what was assumed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from evenfill.criteria.purposes import PURPOSES
from evenfill.design import Design
from evenfill.files.grid.limits import MAX_CANDIDATES
from evenfill.files.grid.sources import Contents, Source, as_bytes, contents_of, is_project, name_of, read_grid
from evenfill.files.grid.text import decode
from evenfill.files.infer import opened
from evenfill.files.infer.doubts import doubt_notes
from evenfill.files.infer.factor_columns import Choices, FactorColumns
from evenfill.files.infer.interpretation import Interpretation, interpret
from evenfill.files.infer.roles import role_notes
from evenfill.files.parse.factor_table import factors_from_rows, parse_factors
from evenfill.files.parse.statement import Metadata
from evenfill.files.parse.table import ParsedTable, read_table
from evenfill.files.project import Project, project_from_bytes
from evenfill.recipe import GIVEN, Recipe
from evenfill.runs.marks import Marks
from evenfill.runs.opened import REVISION, OpenedTable
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import CUBE, get_domain
from evenfill.support.errors import MAX_RUNS, DesignError, listed, quoted

Bounds: TypeAlias = str | Iterable[Factor] | ArrayLike
_DRAFT = "The project also holds unfinished work on its experiment, which is not applied. Open it on the page."
FORMAT_OPTIONS = ("encoding", "separator", "sheet", "decimal", "header")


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
        A workbook or project that Evenfill wrote brings its own factors and region, unless this names a region other
        than the cube.
    **form
        `roles`, `ranges` and `units` correct single columns by name, as in ``roles={"Oven": "remark"}`` and
        ``ranges={"Time": "10 to 90"}``. `encoding`, `separator`, `decimal`, `header`, `sheet` and `total` override
        what is detected. `constraints` and `mixture` are as in `plan`. Old runs outside `ranges` or
        `constraints` stay.

    Returns
    -------
    Design
        Its `notes` say what was assumed, and name each column whose role is in doubt. Its `table` keeps every cell for
        `export`.

    Examples
    --------
    >>> ef.read_design(b"Heat,Time\\n20,15\\n80,30\\n", bounds=[(0, 100), (0, 60)]).points.tolist()
    [[0.2, 0.25], [0.8, 0.5]]
    """
    contents = contents_of(path)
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
    data = contents_of(path)
    if isinstance(data, bytes) and is_project(data):
        return project_from_bytes(data).sheet().factors
    if isinstance(data, bytes) and not data.startswith(b"PK\x03\x04"):
        text, guessed = decode(data)
        factors = parse_factors(text, notes)
        if notes is not None:
            notes += guessed
        return factors
    grid = read_grid(data)
    return factors_from_rows([line.cells for line in grid.sheets.get("Factors", grid.lines)], notes)


def table_columns(data: bytes, **form: Any) -> tuple[str, ...]:
    """The names of a file's columns, for correcting a reading that failed."""
    return tuple(column.name for column in table_in(data, form).columns)


def split_choices(form: dict[str, Any]) -> Choices:
    """Remove the `Choices` from `form`, which keeps the format options, such as the separator."""
    return Choices(**{field.name: form.pop(field.name) for field in fields(Choices) if field.name in form})


def table_in(data: Any, form: Mapping[str, Any], *, as_list: bool = False) -> ParsedTable:
    """Steps 1 and 2 of reading: the table in a file's contents or a DataFrame, with the format options `form`."""
    for name in sorted(form.keys() - FORMAT_OPTIONS):
        known = listed([*(field.name for field in fields(Choices)), *FORMAT_OPTIONS], "and")
        raise DesignError(f"A table is not read with {quoted(name)}. The choices are {known}.", name)
    stated = {name: form.get(name) for name in ("encoding", "separator", "sheet")}
    grid = read_grid(data, **stated, most_rows=MAX_CANDIDATES if as_list else MAX_RUNS)
    return read_table(grid, decimal=form.get("decimal"), header=form.get("header", grid.header), as_list=as_list)


def parse_design(data: Any, *, name: str = "", **form: Any) -> Reading:
    """`read_design` for the contents of the file called `name`. The default `domain` is the file's, or the cube."""
    choices = split_choices(form)
    if isinstance(data, Contents) and is_project(data):
        return _from_project(as_bytes(data), choices)
    table = table_in(data, form)
    return reading_of(table, interpret(FactorColumns(table.columns, Metadata.of(table.grid), choices)), data, name)


def reading_of(table: ParsedTable, inferred: Interpretation, data: Any, name: str) -> Reading:
    """Step 4 of reading: the design, with an `OpenedTable` that keeps the cells and a workbook's bytes."""
    grid, chosen, ranges, scaled = table.grid, inferred.chosen, inferred.ranges, inferred.scaled
    metadata, region = chosen.metadata, chosen.region
    region.check_factors(scaled.rows.shape[1])
    order = opened.design_order(table.columns, bool(metadata.factors))
    rows = np.ascontiguousarray(scaled.rows[order], "<f8")
    kept = OpenedTable(
        columns=opened.opened_columns(table, inferred.assigned, order),
        used=tuple(table.columns.index(column) for column in chosen.used),
        factors=ranges.factors,
        lines=tuple(table.runs[run].number for run in order),
        read_as=rows.tobytes(),
        real_values=b"" if scaled.real is None else np.ascontiguousarray(scaled.real[order], "<f8").tobytes(),
        done=opened.done_runs(inferred.assigned, order),
        around=opened.lines_around(table),
        header=tuple(line.number for line in table.headings.lines),
        separator=grid.separator,
        decimal=table.decimal,
        units=inferred.units,
        coded=ranges.coded,
        total=inferred.total or 1.0,
        doubt=ranges.doubt,
        file_name=name,
        revision=REVISION,
        workbook=as_bytes(data) if grid.sheet else b"",
        sheet=grid.sheet,
        order_seed=metadata.count("Run order", "random, seed "),
        last_run=metadata.count("Highest run") or metadata.count("Runs") or 0,
        factor_sheet=metadata.fact("Factors on sheet", "Factors") if metadata.factors == ranges.factors else "",
        beside=opened.lines_beside(table),
        purpose=metadata.fact("Purpose") if metadata.fact("Purpose") in PURPOSES else "",
    )
    notes = [*table.notes, *inferred.notes, *role_notes(inferred.assigned), *opened.formula_notes(inferred.assigned)]
    notes += [*opened.descriptor_notes(kept), *ranges.notes, *doubt_notes(inferred.assigned), *scaled.notes]
    recipe = Recipe(GIVEN, len(rows), rows.shape[1], region.name, data=kept.read_as, space=inferred.space, opened=kept)
    if inferred.space and (marks := chosen.planned.marks):
        recipe = replace(recipe, given_marks=Marks(marks.batches[order], marks.types[order]).packed)
    return Reading(
        Design.from_rows(rows, recipe, tuple(notes)),
        tuple(column.name for column in table.columns),
        tuple(column.name for column in chosen.used),
        inferred.total,
        kept.order_seed,
        tuple(column.name for column in kept.results) if metadata.factors else None,
    )


def _from_project(data: bytes, choices: Choices) -> Reading:
    about_factors = (choices.bounds, choices.constraints, choices.mixture, choices.roles, choices.ranges)
    if choices.columns is not None or any(about_factors):
        raise DesignError("A project file holds its own factors. Leave out the columns and bounds.")
    project = project_from_bytes(data)
    if choices.domain not in (None, region := project.design.recipe.domain):
        raise DesignError(f"The project's design lies in the {region}. Leave out the region.", "domain")
    sheet = project.sheet()
    design = sheet.actual if sheet.actual.table or not sheet.design.table else sheet.design
    names = tuple(factor.name for factor in sheet.factors)
    notes = (*sheet.notes, *([_DRAFT] if project.draft else []))
    return Reading(replace(design, factors=sheet.factors, notes=notes), names, names, project.total)
