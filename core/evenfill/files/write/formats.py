"""The file formats, and `export`. Users' text is never a formula."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import IO, Any

from numpy.typing import ArrayLike

from evenfill.design import Design
from evenfill.files.grid.sources import File, name_of, read_bytes
from evenfill.files.grid.workbook import OWN_SHEET
from evenfill.files.infer.planned_columns import PlannedColumns
from evenfill.files.project import Project, project_bytes, project_from_bytes
from evenfill.files.reading import table_in
from evenfill.files.write import appending
from evenfill.files.write.rows import plain_rows, whole_rows, with_mark
from evenfill.files.write.saving import write_whole
from evenfill.files.write.workbook import quick_scores, recipe_rows, xlsx_bytes
from evenfill.files.xlsx.cells import LONGEST_CELL
from evenfill.planning import RunSheet
from evenfill.runs.cells import CellValue, TableCell, plain_number
from evenfill.runs.layout import Layout
from evenfill.runs.opened import FACTOR_ROLES
from evenfill.support.arguments import entries, one, optional_text
from evenfill.support.errors import DesignError, listed, quoted, real_number
from evenfill.support.numerals import read_either, written
from evenfill.support.progress import ProgressCallback, Reporter

FORMATS = {
    "xlsx": "Excel workbook",
    "csv": "CSV, commas",
    "csv-semicolon": "CSV, semicolons and decimal commas",
    "json": "Project file",
}
_FORMULA = re.compile(r"'*[=+\-@]")
# A cell that came from CSV goes back as it was, unless a spreadsheet could run it.
_CALL = re.compile(r"\s*([=@]|[+-].*[(|!])", re.DOTALL)
_CHECKED_RUNS = 1000


def _joined(rows: Iterable[Iterable[str]], separator: str) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def encoded(text: str) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs if there is anything beyond ASCII."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")


def csv_text(header: Sequence[str], rows: Sequence[Sequence[CellValue]], *, semicolons: bool = False) -> str:
    """Rows as CSV, with text that a spreadsheet could take for a formula made harmless."""
    header, rows = entries(header, "header"), [entries(row, "A row") for row in entries(rows, "rows")]

    def text(cell: CellValue) -> str:
        if not isinstance(cell, str):
            return written(real_number(cell, "A cell that is not text")).replace(".", "," if semicolons else ".")
        return f"'{cell}" if _FORMULA.match(cell) and plain_number(cell) is None else cell

    return _joined(([text(cell) for cell in row] for row in (header, *rows)), ";" if semicolons else ",")


def own_text(layout: Layout, separator: str, decimal: str, *, whole: bool = True) -> str:
    """An opened table with its cells as typed; `whole`, with the lines around its runs too."""
    table = layout.table

    def text(cell: TableCell) -> str:
        if cell.number is not None:
            return with_mark(cell, table.decimal, decimal)
        risky = _CALL if table.separator else _FORMULA
        guarded = risky.match(cell.text) and read_either(cell.text) is None and not re.fullmatch(r'="[^"]*"', cell.text)
        return f"'{cell.text}" if guarded else cell.text

    rows = whole_rows(layout)[0] if whole else plain_rows(layout)
    return _joined((map(text, row) for row in rows), separator)


def csv_bytes(sheet: RunSheet, units: str = "real", *, semicolons: bool = False, numbered: bool = True) -> bytes:
    """The run sheet as CSV. An opened table comes whole, with its cells as typed."""
    sheet = sheet if isinstance(sheet, RunSheet) else Project.of(sheet).sheet()
    layout = sheet.layout(units, numbered=numbered)
    if not sheet.own_table or layout.table.factor_sheet:  # a user's own headings stay as typed
        layout = _with_role_marks(layout, semicolons=semicolons)
    if sheet.own_table:
        return encoded(own_text(layout, *(";," if semicolons else ",.")))
    return encoded(csv_text(*layout.values(), semicolons=semicolons))


def _misread(layout: Layout, *, semicolons: bool) -> list[int]:
    """The indices of the factors that would be lost in reading the layout's CSV."""
    # A factor with blanks cannot be read without its condition, which no heading can give.
    full = (at for at, column in enumerate(layout.columns) if all(cell.text for cell in column.cells))
    factors = [at for at in full if layout.columns[at].role in FACTOR_ROLES]
    if all(re.fullmatch(r"[xc]\d+", layout.columns[at].name) for at in factors):
        return []
    header, rows = replace(layout, columns=[replace(c, cells=c.cells[:_CHECKED_RUNS]) for c in layout.columns]).values()
    try:
        table = table_in(csv_text(header, rows, semicolons=semicolons), {})
        read = list(PlannedColumns.among(table.columns, ()).roles(table.columns, {}).items())
    except DesignError:
        return factors
    if (len(read), len(table.runs)) != (len(header), len(rows)) or not table.headings.lines:
        return factors
    kept = (len(c.counts) == 1 or one.role == "category" or (one.role == "factor" and c.all_numbers) for c, one in read)
    return [at for at, is_kept in enumerate(kept) if at in factors and not is_kept]


def _with_role_marks(layout: Layout, *, semicolons: bool) -> Layout:
    """The layout with [factor] or [category] after each heading that needs it to be read back, as Response does."""
    columns = list(layout.columns)
    for at in _misread(layout, semicolons=semicolons):
        name = f"{columns[at].name} [{'category' if columns[at].role == 'category' else 'factor'}]"
        columns[at] = replace(columns[at], name=name, heading=columns[at].heading._replace(text=name))
    return replace(layout, columns=columns)


def _workbook_layout(project: Project, sheet: RunSheet) -> Layout:
    table, layout = sheet.runs.opened, sheet.layout(project.units)
    if table.workbook and layout.in_place:
        layout = replace(layout, columns=[c for c in layout.columns if c.index is not None or c.role != "run"])
    # The default empty column is for a table that has none for results, and is not someone's own workbook.
    if project.responses == Project.responses and (table.results or table.workbook or not table.is_bare):
        return layout
    taken = {column.name for column in layout.columns if table.n and column.role not in FACTOR_ROLES}
    return layout.with_empty(name for name in dict.fromkeys(project.responses) if name not in taken)


def _workbook_bytes(project: Project, report: Reporter) -> bytes:
    report(0, "Laying out the runs")
    sheet = project.sheet()
    report(0.1, "Laying out the runs")
    layout, scores = _workbook_layout(project, sheet), quick_scores(sheet.actual, report.part(0.3, 0.6))
    results = [column.name for column in layout.columns if column.role == "result"]
    if layout.table.workbook and layout.in_place:
        recipe = recipe_rows(sheet, project.units, scores, results, layout)
        return appending.appended_bytes(sheet, layout, recipe, report.part(0.6, 1))
    return xlsx_bytes(sheet, project.units, results, scores, layout, report.part(0.6, 1))


def not_kept(project: Project, file_format: str) -> list[str]:
    """What that format will not keep of an opened table, to be said before it is written."""
    table = project.design.table
    if table is None or file_format not in FORMATS or file_format == "json":
        return []
    if file_format == "xlsx" and table.workbook and project.sheet().layout(project.units).in_place:
        return appending.limits_of_a_copy(table, project.design.n - table.n)
    notes = []
    if table.workbook:
        titles = appending.other_sheets(table)
        sheets = [f"the sheet {quoted(title)}" for title in titles if not OWN_SHEET.fullmatch(title)]
        lost = [*sheets, *(["formulas (their values stay)"] if appending.has_formulas(table) else []), "formats"]
        what = "A workbook in other units or another order" if file_format == "xlsx" else "CSV"
        if len(lost) > 1 or not table.last_run:
            notes.append(f"{what} cannot keep {listed(lost, 'or')}.")
    if file_format == "xlsx" and any(len(cell) > LONGEST_CELL for column in table.columns for cell in column.cells):
        notes.append(f"A workbook cuts a cell's text at {LONGEST_CELL:,} characters.")
    return notes


def export_bytes(
    project: Project | Design | ArrayLike, file_format: str, *, progress: ProgressCallback | None = None
) -> bytes:
    """What `export` would write in one of the `FORMATS`."""
    project = Project.of(project)
    if one(file_format, str, "format") not in FORMATS:
        raise DesignError(f"The format must be {listed(FORMATS)}, not {quoted(file_format)}.", "format")
    if file_format == "json":
        return project_bytes(project)
    if file_format == "xlsx":
        return _workbook_bytes(project, Reporter(progress))
    return csv_bytes(project.sheet(), project.units, semicolons=file_format == "csv-semicolon")


def in_own_form(project: Project, ending: str, *, numbered: bool = True) -> bytes | None:
    """An opened text table in its file's separator and decimal mark; None if unchanged, or the ending does not fit."""
    table, design = project.design.table, project.design
    endings = {",": ("csv",), ";": ("csv", "txt"), "\t": ("tsv", "txt", "dat")}
    if table is None or ending not in endings.get(table.separator, ()) or design.recipe.data == table.read_as:
        return None
    return encoded(own_text(project.sheet().layout(project.units, numbered=numbered), table.separator, table.decimal))


def copy_name(project: Project, ending: str) -> str:
    """A name for the run sheet that is not that of the file it was opened from."""
    table = project.design.table
    if table is None:
        return f"evenfill-runs.{ending}"
    opened_as = Path(table.file_name).stem
    stem = re.sub(r"-\d+-runs(-moved)?(-\d+)?$", "", re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", opened_as)) or "evenfill"
    name = f"{stem}-{project.design.n}-runs{'-moved' if project.design.moved.any() else ''}"
    again = re.fullmatch(rf"{re.escape(name)}(?:-(\d+))?", opened_as)
    return f"{name}{f'-{int(again[1] or 1) + 1}' if again else ''}.{ending}"


def export(
    project: Project | Design | ArrayLike,
    path: str | PathLike[str] | IO[Any],
    file_format: str | None = None,
    *,
    progress: ProgressCallback | None = None,
) -> None:
    """Write a design's run sheet, or a project.

    A design that was opened from a table is written in that table. A warning names whatever cannot be kept.

    Parameters
    ----------
    project : Project, Design or array
    path : path or open file
    file_format : str, optional
        One of `FORMATS`. By default, the one that the file's ending names.
    progress : callable, optional
        Gets a `Progress` now and then while a workbook is made. Raise `Cancelled` from it to stop, and write nothing.

    Examples
    --------
    >>> ef.export(ef.generate("sobol", 8, 3), "runs.xlsx")
    >>> ef.read_design("runs.xlsx").points.shape
    (8, 3)
    """
    project, ending = Project.of(project), Path(name_of(path)).suffix.lower().removeprefix(".")
    if not isinstance(path, str | PathLike):
        ending = ending or "csv"
    content = None if optional_text(file_format, "format") else in_own_form(project, ending)
    for note in not_kept(project, file_format or ending):
        warnings.warn(note, stacklevel=2)
    write_whole(path, content or export_bytes(project, file_format or ending, progress=progress))


def load_project(path: File) -> Project:
    """Open a project file of this or any earlier release.

    Parameters
    ----------
    path : path, open file or bytes

    Returns
    -------
    Project

    Examples
    --------
    >>> ef.export(ef.Project(ef.generate("halton", 8, 2), order_seed=3), "project.json")
    >>> ef.load_project("project.json").order_seed
    3
    """
    return project_from_bytes(read_bytes(path))
