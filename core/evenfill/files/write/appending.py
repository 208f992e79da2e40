"""Write a design into a copy of the workbook that it was opened from. No cell of that workbook changes its address."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

from evenfill.files.write.workbook import factor_rows
from evenfill.files.xlsx import parts as xlsx_parts
from evenfill.files.xlsx.areas import Area, Growth
from evenfill.files.xlsx.cells import BOOLEANS
from evenfill.files.xlsx.editing import Editor, NewCell
from evenfill.planning import RunSheet
from evenfill.runs.cells import CellValue, TableCell
from evenfill.runs.layout import Layout, LayoutColumn
from evenfill.runs.opened import OpenedTable
from evenfill.support.errors import Cancelled, DesignError, listed, quoted
from evenfill.support.progress import SILENT, Reporter

_GENERAL, _PER_CENT = 0, 10  # built-in number formats
# The end of a cell's formula. Data bars and sparklines have an <xm:f>.
_FORMULA = re.compile(rb"</(?!xm:)%sf>" % xlsx_parts.PREFIX)
_UNWRITABLE = "Evenfill cannot add to this workbook. Save it again in a spreadsheet program, or export CSV."


def _free_line(table: OpenedTable, merged: Sequence[int], count: int) -> int:
    """The line of the first new run: after the last run if `count` fit there, else below all cells and a header."""
    last = max(table.lines)
    below = [number for number in (*(number for number, cells in table.around if cells), *merged) if number > last]
    return last + 1 if not below or min(below) > last + count + 1 else max(below) + 3


def _fitting_style(editor: Editor, column: LayoutColumn, style: int) -> tuple[int, bool]:
    """The column's style, unless it would hide digits of the new values; and whether it shows per cent."""
    texts = [cell.text for cell in column.cells if not cell.kept and cell.number is not None]
    shown = re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", editor.number_format(style)).partition(";")[0]
    needed = max((len(re.sub(r"^[^.,]*[.,]?|\D", "", text)) for text in texts), default=0)
    if shown == "General" or not texts or (needed <= len(re.sub(r"^[^.]*|[^0#?]", "", shown)) and shown != "@"):
        return style, "%" in shown
    return editor.restyled(style, _PER_CENT if "%" in shown else _GENERAL), "%" in shown


def _value(cell: TableCell, *, per_cent: bool, boolean: bool) -> float | str | None:
    if cell.number is None:
        return BOOLEANS[cell.text] if boolean and cell.text in BOOLEANS else cell.text or None
    if per_cent:
        return float(f"{cell.number / 100:.15g}")
    return cell.number if cell.text[-1].isdecimal() and not re.match(r"0\d", cell.text) else cell.text


def _write_runs(editor: Editor, layout: Layout, batch_starts: Sequence[int], report: Reporter) -> None:
    table, old = layout.table, sorted(layout.table.lines)
    count = len(layout.columns[0].cells) - table.n
    first = _free_line(table, editor.merged_lines(), count)
    lines, apart = [*old, *range(first, first + count)], count > 0 and first > old[-1] + 1
    if apart and not table.header:
        raise DesignError("There is no room below the runs, and no header to repeat. Add a header row, or export CSV.")
    styles, names = editor.cell_styles(old[-50:]), table.header[:1]
    heading_styles = editor.cell_styles(names)[0] if names else {}
    cells: dict[int, dict[int, NewCell]] = {}
    ruled, booleans, added = cache(editor.ruled), editor.boolean_columns(), list[int]()
    for at, (column, index) in enumerate(zip(layout.columns, layout.indices())):
        report(0.3 * at / len(layout.columns), "Writing the workbook")
        if column.index is None and not names:
            continue
        added += [index] if column.index is None else []
        usual = Counter(row.get(index, 0) for row in styles).most_common(1)[0][0]
        style, per_cent = _fitting_style(editor, column, usual)
        for row, (line, cell) in enumerate(zip(lines, column.cells)):
            own = ruled(style) if row in batch_starts else style
            if not cell.kept and (cell.text or own):
                value = _value(cell, per_cent=per_cent, boolean=index in booleans)
                cells.setdefault(line, {})[index] = NewCell(value, own)
        heading_style = heading_styles.get(index, heading_styles.get(layout.indices()[0], 0))
        if not column.heading.kept and names:
            cells.setdefault(names[0], {})[index] = NewCell(column.heading.text, heading_style)
        if apart:
            cells.setdefault(first - 1, {})[index] = NewCell(column.heading.text or None, heading_style)
    own_columns = [column.index for column in table.columns]
    before = Area(old[0], old[-1], min(own_columns), max(own_columns))
    editor.grow(Growth(before, lines[-1], range(min(added, default=0), max(added, default=-1) + 1), apart), cells)
    editor.write(cells, report.part(0.3, 0.9))


def _unused_title(editor: Editor, name: str) -> str:
    numbered = re.compile(rf"{name}(?: (\d+))?", re.IGNORECASE)
    numbers = [int(match[1] or 1) for title in editor.titles if (match := numbered.fullmatch(title))]
    return f"{name} {max(numbers) + 1}" if numbers else name


def _edited(table: OpenedTable, edit: Callable[[Editor], object]) -> bytes:
    try:
        edit(editor := Editor(table.workbook, table.sheet))
        return editor.saved()
    except (DesignError, Cancelled):
        raise
    except Exception as error:  # a workbook can be odd anywhere
        raise DesignError(_UNWRITABLE) from error


def with_new_cells(layout: Layout, report: Reporter = SILENT) -> bytes:
    """The opened workbook with the layout's new cells, and nothing else."""
    return _edited(layout.table, lambda editor: _write_runs(editor, layout, (), report))


def appended_bytes(sheet: RunSheet, layout: Layout, recipe: list[list[CellValue]], report: Reporter = SILENT) -> bytes:
    """The opened workbook with the runs written in, a new Recipe sheet, and a new Factors sheet if they changed."""
    table = layout.table

    def edit(editor: Editor) -> None:
        _write_runs(editor, layout, [row for row in sheet.runs.batch_starts if row >= table.n], report)
        title = table.factor_sheet
        if not title or table.factors != sheet.factors:
            editor.add_sheet(title := _unused_title(editor, "Factors"), factor_rows(sheet))
        where: list[list[CellValue]] = [["Runs on sheet", table.sheet], ["Factors on sheet", title]]
        editor.add_sheet(_unused_title(editor, "Recipe"), [*recipe[:2], *where, *recipe[2:]])

    return _edited(table, edit)


def other_sheets(table: OpenedTable) -> list[str]:
    with xlsx_parts.opened(table.workbook) as archive:
        return [title for title in xlsx_parts.sheet_parts(archive) if title != table.sheet]


def has_formulas(table: OpenedTable) -> bool:
    with xlsx_parts.opened(table.workbook) as archive:
        parts = [name for name in archive.namelist() if "worksheets/" in name and name.endswith(".xml")]
        return any(_FORMULA.search(piece) for part in parts for piece in xlsx_parts.pieces(archive, part))


def limits_of_a_copy(table: OpenedTable, extra: int) -> list[str]:
    """What a copy of the workbook with `extra` new runs will not have."""
    with xlsx_parts.opened(table.workbook) as archive:
        names = " ".join(archive.namelist())
    lost = [what for what, sign in (("its macros", "vbaProject"), ("its signature", "_xmlsignatures")) if sign in names]
    notes = [f"The copy of the workbook cannot keep {listed(lost, 'and')}."] if lost else []
    if extra and (has_formulas(table) or "charts/" in names):
        notes.append(
            "Formulas and charts keep their ranges. Fill or extend them where they should take in the new runs."
        )
    if extra and _free_line(table, (), extra) > max(table.lines) + 1:
        notes.append(
            f"Below the runs on {quoted(table.sheet)} are other cells, so the new runs follow those, under a copy "
            "of the header."
        )
    return notes
