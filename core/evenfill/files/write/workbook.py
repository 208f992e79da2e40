"""A new workbook: the runs, their factors, and their recipe with the scores."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

from evenfill.criteria import CRITERIA, Score
from evenfill.files.parse.factor_table import FIELDS, MORE_FIELDS, factor_row
from evenfill.files.parse.statement import REGION, space_rows
from evenfill.files.recipe_text import command_line, python_line
from evenfill.files.write.rows import plain_rows, whole_rows
from evenfill.files.xlsx.cells import Formatted, column_widths, writable
from evenfill.methods.derived.aimed import aim_words, zoom_of
from evenfill.methods.describing import describe
from evenfill.planning import RunSheet
from evenfill.runs.cells import CellValue, TableCell
from evenfill.runs.layout import Layout
from evenfill.runs.opened import FACTOR_ROLES, ROLES
from evenfill.runs.table import RunTable

_PORTRAIT_WIDTH = 85  # characters


def factor_rows(sheet: RunSheet) -> list[list[CellValue]]:
    rows = list(map(factor_row, sheet.factors))
    fields = [field for field in (*FIELDS, *MORE_FIELDS) if any(field in row for row in rows)]
    header = {field: field.replace("_", " ").capitalize() for field in fields}
    return [[row.get(field, "") for field in fields] for row in (header, *rows)]


def _table_rows(sheet: RunSheet, layout: Layout) -> list[list[CellValue]]:
    """The Recipe sheet's rows for an opened table: its highest run number, and its columns' roles but for results."""
    table = layout.table
    names = {column.index: column.name for column in layout.columns}
    factors = [names.get(table.columns[at].index) for at in table.used]
    numbered = any(column.role == "run" for column in table.columns)
    highest = [int(label) for label in sheet.runs.numbers if label.isdecimal() and len(label) < 16]
    rows: list[list[CellValue]] = [["Highest run", max(table.last_run, *highest, 0)]] if numbered else []
    rows += [[ROLES[c.role], c.name] for c in table.columns if c.role not in (*FACTOR_ROLES, "result")]
    return rows + [["Column", name] for name in factors if name]


def recipe_rows(
    sheet: RunSheet, units: str, scores: Mapping[str, Score], results: Sequence[str], layout: Layout
) -> list[list[CellValue]]:
    recipe = sheet.design.recipe
    rows: list[list[CellValue]] = [
        ["Design", describe(recipe)],
        ["Made with", f"Evenfill {version('evenfill')}"],
        ["Runs", sheet.design.n],
        ["Factors", recipe.k],
        ["Region", REGION if recipe.space else recipe.domain],
        ["Units", units],
        ["Run order", "as designed" if sheet.order_seed is None else f"random, seed {sheet.order_seed}"],
    ]
    rows += [["Purpose", recipe.purpose]] if recipe.purpose else []
    rows += [["New runs", aim_words(recipe)]] if aim_words(recipe) else []
    rows += [["Within", span] for span in zoom.words()] if (zoom := zoom_of(sheet.design)) else []
    if recipe.portable:
        rows += [["Python", python_line(recipe)], ["Command", command_line(recipe)]]
    else:
        rows += [["Python", 'ef.read_design("evenfill-runs.xlsx")'], ["Command", "evenfill convert evenfill-runs.xlsx"]]
        note = "The design rests on your own points, so those lines read this workbook. Give them its name."
        rows.append(["Note", note])
    if recipe.space:
        rows += space_rows(recipe.space)
    elif sheet.design.region.shares:
        rows.append(["Total", sheet.total])
    rows += _table_rows(sheet, layout)
    rows += [["Result", name] for name in results]
    rows += [["Note", note] for note in (*sheet.design.notes, *sheet.notes)]
    rows += [[], ["Criterion", "Value", "Kind", "Meaning"]]
    for name, result in scores.items():
        value = result.value if math.isfinite(result.value) else "infinite"
        rows.append([name, value, result.kind.replace("_", " "), f"{CRITERIA[name].summary} {result.note}".strip()])
    return rows


def _stored(cell: TableCell, decimal: str) -> CellValue | Formatted:
    """A cell's value for a workbook, such that it shows as typed: 007 stays text, and 0.10 keeps its 0."""
    text = cell.text.strip()
    match = re.fullmatch(rf"[-+]?(0|[1-9][\d.,' ]*?|)(?:\{decimal}(\d*))?([eE][-+]?\d+)?( ?%)?", text)
    if cell.number is None or not match or (cell.kept and len(match[1]) > 15 and not match[2]):
        return cell.text
    decimals = "." + "0" * len(match[2]) if match[2] else ""
    if match[4]:
        return Formatted(float(f"{cell.number / 100:.15g}"), f"0{decimals}%")
    trailing_zero = decimals and match[2].endswith("0") and not match[3]
    return Formatted(cell.number, f"0{decimals}") if trailing_zero else cell.number


def _add_runs(book: Any, runs: RunTable, layout: Layout) -> None:
    lines, top = whole_rows(layout)
    rows = [[_stored(cell, runs.opened.decimal) for cell in row] for row in lines]
    table = runs.opened
    above = {number for number, _ in (*table.around, *table.beside) if number < max(table.lines)} - set(table.lines)
    end = len(above) + runs.n + (0 if table.header else 1)
    _add_sheet(book, "Runs", rows, top, range(end - (runs.n - runs.first_new), end))
    _set_up_printing(book["Runs"], top, [end - runs.n + row for row in runs.batch_starts])


def _set_up_printing(sheet: Any, top: int, ruled: Sequence[int]) -> None:
    """One page wide, with the header at `top` on every page, and a rule above each `ruled` row. Rows count from 0."""
    from openpyxl.styles import Border, Side
    from openpyxl.worksheet.properties import PageSetupProperties

    sheet.print_title_rows, sheet.oddFooter.center.text = f"{top + 1}:{top + 1}", "Page &P of &N"
    sheet.sheet_properties.pageSetUpPr, sheet.print_options.gridLines = PageSetupProperties(fitToPage=True), True
    is_wide = sum(column.width for column in sheet.column_dimensions.values()) > _PORTRAIT_WIDTH
    sheet.page_setup.fitToHeight, sheet.page_setup.orientation = 0, "landscape" if is_wide else "portrait"
    rule = Border(top=Side("medium"))
    for cell in (cell for row in ruled for cell in sheet[row + 1]):
        cell.border = rule


def xlsx_bytes(
    sheet: RunSheet, units: str, responses: Sequence[str], scores: Mapping[str, Score], layout: Layout | None = None
) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    layout = layout or sheet.layout(units).with_empty(responses)
    _add_runs(book, sheet.runs, layout)
    _add_sheet(book, "Factors", factor_rows(sheet))
    _add_sheet(book, "Recipe", recipe_rows(sheet, units, scores, responses, layout))
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def list_bytes(layout: Layout, title: str, *, whole: bool) -> bytes:
    """A workbook that has the table alone; `whole`, with the lines around its rows."""
    from openpyxl import Workbook

    book, (lines, top) = Workbook(), whole_rows(layout) if whole else (plain_rows(layout), 0)
    book.remove(book.worksheets[0])
    _add_sheet(book, title, [[_stored(cell, layout.table.decimal) for cell in row] for row in lines], top, range(0))
    _set_up_printing(book[title], top, ())
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _add_sheet(book: Any, title: str, rows: Sequence[Sequence[Any]], top: int = 0, new: range | None = None) -> None:
    """Add a sheet whose header is the row at `top`. Only a sheet of runs has `new` rows, which are tinted."""
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    bold, tint, left = Font(bold=True), PatternFill("solid", fgColor="FFF2CC"), Alignment(horizontal="left")
    for index, row in enumerate(rows):
        for at_column, value in enumerate(row, 1):
            if value == "":
                continue
            cell = sheet.cell(index + 1, at_column)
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
    for at_column, width in column_widths(rows[top:]).items():
        sheet.column_dimensions[get_column_letter(at_column)].width = width
    sheet.freeze_panes = f"A{top + 2}" if top < 8 else None
