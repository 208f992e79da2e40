"""A new workbook: the runs, their factors, and their recipe with the scores."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

from evenfill.criteria import CRITERIA, Score
from evenfill.files.parse.factor_table import FIELDS, factor_row
from evenfill.files.parse.statement import REGION, space_rows
from evenfill.files.recipe_text import command_line, python_line
from evenfill.files.write.rows import whole_rows
from evenfill.files.xlsx.cells import Formatted, column_widths, writable
from evenfill.methods.describing import describe
from evenfill.runs.cells import TableCell, plain_number, run_labels
from evenfill.runs.layout import Layout
from evenfill.runs.rounding import CellValue
from evenfill.runs.sheet import RunSheet


def factor_rows(sheet: RunSheet) -> list[list[CellValue]]:
    rows = [[field.capitalize() for field in FIELDS], *(factor_row(f).values() for f in sheet.factors)]
    return [[*row] for row in rows]


def _table_rows(sheet: RunSheet, layout: Layout) -> list[list[CellValue]]:
    """What the next reading needs to know of an opened table."""
    table = layout.table
    names = {column.place: column.name for column in layout.columns}
    factors = [names.get(table.columns[at].place) for at in table.used]
    highest = [int(label) for label in run_labels(table, sheet.design.n) if label.isdecimal() and len(label) < 16]
    rows: list[list[CellValue]] = [["Highest run", max(table.last_run, *highest, 0)]] * any(
        c.role == "run" for c in table.columns
    )
    return rows + [["Column", name] for name in factors if name]


def recipe_rows(
    sheet: RunSheet, units: str, scores: Mapping[str, Score], results: Sequence[str], layout: Layout | None
) -> list[list[CellValue]]:
    recipe = sheet.design.recipe
    rows: list[list[CellValue]] = [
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
    rows += _table_rows(sheet, layout) if layout else []
    rows += [["Result", name] for name in results]
    rows += [["Note", note] for note in (*sheet.design.notes, *sheet.notes)]
    rows += [[], ["Criterion", "Value", "Kind", "Meaning"]]
    for name, result in scores.items():
        value = result.value if math.isfinite(result.value) else "infinite"
        rows.append([name, value, result.kind.replace("_", " "), f"{CRITERIA[name].summary} {result.note}".strip()])
    return rows


def _stored(entry: TableCell, decimal: str) -> CellValue | Formatted:
    """A number only where a spreadsheet then shows what was typed, so that 007 stays text and 0.10 keeps its 0."""
    text = entry.text.strip()
    match = re.fullmatch(rf"[-+]?(0|[1-9][\d.,' ]*?|)(?:\{decimal}(\d*))?([eE][-+]?\d+)?( ?%)?", text)
    if entry.number is None or not match or (len(match[1]) > 15 and not match[2]):
        return entry.text
    places = "." + "0" * len(match[2]) if match[2] else ""
    if match[4]:
        return Formatted(float(f"{entry.number / 100:.15g}"), f"0{places}%")
    return Formatted(entry.number, f"0{places}") if places and match[2].endswith("0") and not match[3] else entry.number


def _add_runs(book: Any, sheet: RunSheet, units: str, responses: Sequence[str], layout: Layout | None) -> None:
    rows: list[list[Any]]
    if layout:
        whole, top = whole_rows(layout)
        rows = [[_stored(entry, layout.table.decimal) for entry in row] for row in whole]
        end = len(rows) - sum(number > max(layout.table.lines) for number, _ in layout.table.around)
        _add_sheet(book, "Runs", rows, top, range(end - (sheet.design.n - layout.table.n), end))
        return
    header, runs = sheet.table(units)
    # Typing 2 into a cell that holds the text “2” would otherwise change its kind.
    rows = [
        [number if isinstance(c, str) and (number := plain_number(c)) is not None else c for c in row] for row in runs
    ]
    _add_sheet(
        book, "Runs", [[*header, *responses], *rows], 0, range(len(rows) + 1 - sheet.design.added, len(rows) + 1)
    )


def xlsx_bytes(
    sheet: RunSheet, units: str, responses: Sequence[str], scores: Mapping[str, Score], layout: Layout | None = None
) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    _add_runs(book, sheet, units, responses, layout)
    _add_sheet(book, "Factors", factor_rows(sheet))
    _add_sheet(book, "Recipe", recipe_rows(sheet, units, scores, responses, layout))
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _add_sheet(book: Any, title: str, rows: Sequence[Sequence[Any]], top: int = 0, new: range | None = None) -> None:
    """The header is the row at `top`. Only a sheet of runs has `new` rows."""
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    bold, tint, left = Font(bold=True), PatternFill("solid", fgColor="FFF2CC"), Alignment(horizontal="left")
    for index, row in enumerate(rows):
        for place, value in enumerate(row, 1):
            if value == "":
                continue
            cell = sheet.cell(index + 1, place)
            if isinstance(value, Formatted):
                cell.value, cell.number_format = value
            elif isinstance(value, str):
                cell.value, cell.data_type = writable(value), "s"
                if value.startswith(tuple("=+-@")):
                    cell.quotePrefix = True  # or editing the cell would turn it into a formula
            else:
                cell.value = value
            if index == top or (new is None and row[0] == "Criterion"):
                cell.font = bold
            elif new is None:
                cell.alignment = left
            elif index in new:
                cell.fill = tint
    for place, width in column_widths(rows[top:]).items():
        sheet.column_dimensions[get_column_letter(place)].width = width
    sheet.freeze_panes = f"A{top + 2}" if top < 8 else None
