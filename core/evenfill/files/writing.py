"""Write run sheets and projects. A file appears whole or not at all, and users' text is never a formula."""

import csv
import io
import math
import os
import re
import secrets
import shutil
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

from evenfill.criteria import CRITERIA, Score
from evenfill.files.factor_table import FIELDS, factor_row
from evenfill.files.project import Project, project_bytes, project_from_bytes
from evenfill.files.reading import read_bytes
from evenfill.files.stated_space import REGION, space_rows
from evenfill.recipe_text import command_line, describe, python_line
from evenfill.runs import Cell, RunSheet
from evenfill.scoring import score
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.numerals import written
from evenfill.support.progress import ProgressCallback

FORMATS = {
    "xlsx": "Excel workbook",
    "csv": "CSV, commas",
    "csv-semicolon": "CSV, semicolons and decimal commas",
    "json": "Project file",
}


def csv_text(header: Sequence[str], rows: Sequence[Sequence[Cell]], *, semicolons: bool = False) -> str:
    def text(cell: Cell) -> str:
        if not isinstance(cell, str):
            return written(cell).replace(".", "," if semicolons else ".")
        return f"'{cell}" if re.match(r"'*[=+\-@]", cell) else cell

    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=";" if semicolons else ",", lineterminator="\n")
    writer.writerows([text(cell) for cell in row] for row in (header, *rows))
    return buffer.getvalue()


def csv_bytes(sheet: RunSheet, units: str = "real", *, semicolons: bool = False, numbered: bool = True) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs if there is anything beyond ASCII."""
    text = csv_text(*sheet.table(units, numbered=numbered), semicolons=semicolons)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def xlsx_bytes(sheet: RunSheet, units: str, responses: Sequence[str], scores: Mapping[str, Score]) -> bytes:
    from openpyxl import Workbook

    header, rows = sheet.table(units)
    book = Workbook()
    book.remove(book.worksheets[0])
    _add_sheet(book, "Runs", [[*header, *responses], *rows], new_from=len(rows) - sheet.design.added)
    _add_sheet(
        book,
        "Factors",
        [[field.capitalize() for field in FIELDS], *(list(factor_row(f).values()) for f in sheet.factors)],
    )
    _add_sheet(book, "Recipe", _recipe_rows(sheet, units, scores))
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _recipe_rows(sheet: RunSheet, units: str, scores: Mapping[str, Score]) -> list[list[Cell]]:
    recipe = sheet.design.recipe
    rows: list[list[Cell]] = [
        ["Design", describe(recipe)],
        ["Made with", f"Evenfill {version('evenfill')}"],
        ["Runs", recipe.n],
        ["Factors", recipe.k],
        ["Region", REGION if recipe.space else recipe.domain],
        ["Units", units],
        ["Run order", "as designed" if sheet.order_seed is None else f"random, seed {sheet.order_seed}"],
    ]
    if recipe.portable:
        rows += [["Python", python_line(recipe)], ["Command", command_line(recipe)]]
    else:
        rows += [["Python", 'ef.read_design("evenfill-runs.xlsx")'], ["Command", "evenfill convert evenfill-runs.xlsx"]]
        rows += [
            ["Note", "The design rests on your own points, so those lines read this workbook. Give them its name."]
        ]
    rows += space_rows(recipe.space) if recipe.space else [["Total", sheet.total]] * sheet.design.domain.shares
    rows += [["Note", note] for note in (*sheet.design.notes, *sheet.notes)]
    rows += [[], ["Criterion", "Value", "Kind", "Meaning"]]
    for name, result in scores.items():
        value = result.value if math.isfinite(result.value) else "infinite"
        rows.append([name, value, result.kind.replace("_", " "), f"{CRITERIA[name].summary} {result.note}".strip()])
    return rows


def _add_sheet(book: Any, title: str, rows: Sequence[Sequence[Cell]], new_from: int | None = None) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font, PatternFill

    sheet, widths = book.create_sheet(title), dict[str, int]()
    bold, tint, left = Font(bold=True), PatternFill("solid", fgColor="FFF2CC"), Alignment(horizontal="left")
    for number, row in enumerate(rows, 1):
        for place, value in enumerate(row, 1):
            if value == "":
                continue
            cell = sheet.cell(number, place, ILLEGAL_CHARACTERS_RE.sub(" ", value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type = "s"
                if value.startswith(tuple("=+-@")):
                    cell.quotePrefix = True  # or editing the cell would turn it into a formula
            if number == 1 or row[0] == "Criterion":
                cell.font = bold
            elif new_from is None:
                cell.alignment = left
            elif number - 2 >= new_from:
                cell.fill = tint
            if number <= 60:
                widths[cell.column_letter] = max(widths.get(cell.column_letter, 8), min(len(str(value)), 40))
    for letter, width in widths.items():
        sheet.column_dimensions[letter].width = width + 3
    sheet.freeze_panes = "A2"


def export_bytes(project: Project, file_format: str, *, progress: ProgressCallback | None = None) -> bytes:
    if file_format == "json":
        return project_bytes(project)
    if file_format not in FORMATS:
        raise DesignError(f"The format must be {listed(FORMATS)}, not {quoted(file_format)}.", "format")
    sheet = project.sheet()
    if file_format == "xlsx":
        sheet.table(project.units)  # refuse unfit units before the scoring
        return xlsx_bytes(sheet, project.units, project.responses, score(sheet.actual, progress=progress))
    return csv_bytes(sheet, project.units, semicolons=file_format == "csv-semicolon")


def export(project: Project, path: str | PathLike[str], file_format: str | None = None) -> None:
    """Write the run sheet or the project, in the format that the file's ending names unless one is given."""
    write_whole(path, export_bytes(project, file_format or Path(path).suffix.lower().removeprefix(".")))


def load_project(path: str | PathLike[str]) -> Project:
    return project_from_bytes(read_bytes(path))


def write_whole(path: str | PathLike[str], content: bytes) -> None:
    """Write beside the target and then rename, so that a failure leaves the old file as it was."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{secrets.token_hex(8)}.part"
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or a device cannot be replaced
            Path(path).write_bytes(content)
            return
        # Renaming asks only the folder for leave, and `access` lets the administrator write anything.
        if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
            raise DesignError(f"{path} is read-only, and was left as it is. Choose another name, or make it writable.")
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise DesignError(
            f"Cannot write {path}: {error.strerror or error}. Nothing was changed; check the folder, or close "
            "the file elsewhere."
        ) from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()
