"""A new workbook: the runs, their factors, and their recipe with the scores."""

import math
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version

from evenfill.criteria import CRITERIA, Score
from evenfill.design import Design
from evenfill.files.parse.factor_table import FIELDS, MORE_FIELDS, factor_row
from evenfill.files.parse.statement import REGION, space_rows
from evenfill.files.recipe_text import command_line, python_line
from evenfill.files.write.rows import Row, plain_rows, whole_rows
from evenfill.files.xlsx.cells import BOOLEANS, Formatted
from evenfill.files.xlsx.creating import NewSheet, Value, new_workbook
from evenfill.files.xlsx.editing import Editor
from evenfill.methods.derived.aimed import aim_words, zoom_of
from evenfill.methods.describing import describe
from evenfill.planning import RunSheet
from evenfill.runs.cells import CellValue, TableCell
from evenfill.runs.layout import Layout
from evenfill.runs.opened import FACTOR_ROLES, ROLES
from evenfill.runs.table import RunTable
from evenfill.scoring import criteria_in, score
from evenfill.support.errors import listed
from evenfill.support.progress import SILENT, Reporter

# In a criterion's estimated nanoseconds. No design of up to 2,000 runs, or of up to 10 factors, has a costlier score.
_COSTLIEST_SCORE = 2e9
_ROWS_PER_REPORT = 200


def quick_scores(design: Design, report: Reporter) -> Mapping[str, Score]:
    """The scores for the Recipe sheet: all but those that would take longer than writing the runs does."""
    costs = {name: CRITERIA[name].cost(design.n, design.k, design.region) for name in criteria_in(design.space)}
    return score(design, [name for name, cost in costs.items() if cost <= _COSTLIEST_SCORE], progress=report.forward)


def factor_rows(sheet: RunSheet) -> list[list[CellValue]]:
    rows = list(map(factor_row, sheet.factors))
    fields = [field for field in (*FIELDS, *MORE_FIELDS) if any(field in row for row in rows)]
    header = {field: field.replace("_", " ").capitalize() for field in fields}
    return [[row.get(field, "") for field in fields] for row in (header, *rows)]


def _table_rows(sheet: RunSheet, layout: Layout) -> list[list[CellValue]]:
    """The Recipe sheet's rows for an opened table: its highest run number, and its columns' roles but for results."""
    table = layout.table
    # The copy of a workbook without a header has nowhere to show a new name.
    unnamed = table.workbook and layout.in_place and not table.header
    names = {column.index: column.name for column in (table.columns if unnamed else layout.columns)}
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
    if slow := [name for name in criteria_in(sheet.actual.space) if name not in scores]:
        rows.append(["Note", f"Left out here for speed, and given by evenfill score: {listed(slow, 'and')}."])
    rows += [[], ["Criterion", "Value", "Kind", "Meaning"]]
    for name, result in scores.items():
        value = result.value if math.isfinite(result.value) else "infinite"
        rows.append([name, value, result.kind.replace("_", " "), f"{CRITERIA[name].summary} {result.note}".strip()])
    return rows


def _stored(cell: TableCell, decimal: str) -> CellValue | Formatted:
    """A cell's value for a workbook, such that it shows as typed: 007 stays text, and 0.10 keeps its 0."""
    if cell.number is None:
        return cell.text
    match = re.fullmatch(rf"[-+]?(0|[1-9][\d.,' ]*?|)(?:\{decimal}(\d*))?([eE][-+]?\d+)?( ?%)?", cell.text.strip())
    if not match or (cell.kept and len(match[1]) > 15 and not match[2]):
        return cell.text
    decimals = "." + "0" * len(match[2]) if match[2] else ""
    if match[4]:
        return Formatted(float(f"{cell.number / 100:.15g}"), f"0{decimals}%")
    trailing_zero = decimals and match[2].endswith("0") and not match[3]
    return Formatted(cell.number, f"0{decimals}") if trailing_zero else cell.number


def _boolean_positions(layout: Layout, positions: Sequence[int]) -> set[int]:
    """Where those columns go that hold TRUE and FALSE as such in the opened workbook."""
    table = layout.table
    if not (table.workbook and any(BOOLEANS.keys() & column.cells for column in table.columns)):
        return set()
    booleans = Editor(table.workbook, table.sheet).boolean_columns()
    return {position for column, position in zip(layout.columns, positions) if column.index in booleans}


def _values(lines: Sequence[Row], layout: Layout, positions: Sequence[int], report: Reporter) -> list[list[Value]]:
    """The lines' values. The layout's columns have these `positions` in them."""
    booleans, decimal, rows = _boolean_positions(layout, positions), layout.table.decimal, list[list[Value]]()
    for line in lines:
        if len(rows) % _ROWS_PER_REPORT == 0:
            report(len(rows) / len(lines), "Writing the workbook")
        rows.append(row := [_stored(cell, decimal) for cell in line])
        for at in (at for at in booleans if at < len(line)):
            row[at] = BOOLEANS.get(line[at].text, row[at])
    return rows


def _sheet_of_runs(runs: RunTable, layout: Layout, report: Reporter) -> NewSheet:
    """New runs are tinted, and each batch has a rule above it."""
    (lines, top), table = whole_rows(layout), runs.opened
    above = {number for number, _ in (*table.around, *table.beside) if number < max(table.lines)} - set(table.lines)
    first = len(above) + (0 if table.header else 1)
    new, ruled = range(first + runs.first_new, first + runs.n), {first + row for row in runs.batch_starts}
    return NewSheet(
        "Runs", _values(lines, layout, layout.indices(), report), top, printed=True, tinted=new, ruled=ruled
    )


def xlsx_bytes(
    sheet: RunSheet,
    units: str,
    responses: Sequence[str],
    scores: Mapping[str, Score],
    layout: Layout | None = None,
    report: Reporter = SILENT,
) -> bytes:
    layout = layout or sheet.layout(units).with_empty(responses)
    recipe = recipe_rows(sheet, units, scores, responses, layout)
    sheets = [
        _sheet_of_runs(sheet.runs, layout, report.part(0, 0.4)),
        NewSheet("Factors", factor_rows(sheet)),
        NewSheet("Recipe", recipe, bold=[len(recipe) - len(scores) - 1]),
    ]
    return new_workbook(sheets, report.part(0.4, 1))


def list_bytes(layout: Layout, title: str, *, whole: bool, report: Reporter = SILENT) -> bytes:
    """A workbook that has the table alone; `whole`, with the lines around its rows."""
    lines, top = whole_rows(layout) if whole else (plain_rows(layout), 0)
    rows = _values(lines, layout, layout.indices() if whole else range(len(layout.columns)), report.part(0, 0.4))
    return new_workbook([NewSheet(title, rows, top, printed=True)], report.part(0.4, 1))
