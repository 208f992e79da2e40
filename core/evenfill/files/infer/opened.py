"""The parts of an `OpenedTable`, which keeps a file's cells as typed so that it can be written again."""

from collections.abc import Mapping, Sequence

import numpy as np

from evenfill.files.grid.cells import is_missing
from evenfill.files.grid.lines import Line, StoredNumber, Uncomputed
from evenfill.files.infer import vocabulary
from evenfill.files.infer.assignment import CONSTANT, Assignment
from evenfill.files.infer.evidence import holds_numbers, numbers_groups
from evenfill.files.parse.body import has_comment_mark, is_divider
from evenfill.files.parse.table import Columns, ParsedColumn, ParsedTable
from evenfill.runs.cells import followed_factor
from evenfill.runs.opened import OpenedColumn, OpenedTable
from evenfill.support.errors import quoted

OtherLines = tuple[tuple[int, tuple[str, ...]], ...]


def _typed(line: Line, index: int, decimal: str) -> str:
    """A cell's text as typed. A workbook's stored number is given the table's decimal mark."""
    cell = line.typed[index] if index < len(line.typed) else ""
    return cell.replace(".", decimal) if isinstance(cell, StoredNumber) else str(cell)


def _margin(table: ParsedTable) -> int:
    """How many empty cells start each line. Only Markdown has any, as its lines start with a bar."""
    return table.columns[0].index if table.grid.separator == "|" else 0


def _heading(table: ParsedTable, column: ParsedColumn) -> str:
    typed = table.headings.typed
    return (str(typed[column.index]) if column.index < len(typed) else "") if table.headings.lines else column.name


def _next_batch(column: ParsedColumn, assignment: Assignment) -> str:
    """The number after the last, if the column numbers batches of consecutive runs; otherwise empty."""
    batch = vocabulary.BATCH.fullmatch(column.title) or not vocabulary.BOOKKEEPING.fullmatch(column.name)
    numbered = assignment.role == "bookkeeping" and batch and numbers_groups(column) and not column.is_computed
    return str(int(column.numbers[-1]) + 1) if numbered else ""


def opened_columns(
    table: ParsedTable, assigned: Mapping[ParsedColumn, Assignment], order: Sequence[int]
) -> tuple[OpenedColumn, ...]:
    def kept(column: ParsedColumn, assignment: Assignment) -> OpenedColumn:
        cells = tuple(_typed(table.runs[run], column.index, table.decimal) for run in order)
        numeric = holds_numbers(column) or assignment.role in ("result", "run")
        constant = cells[0] if assignment is CONSTANT else _next_batch(column, assignment)
        heading, index = _heading(table, column), column.index - _margin(table)
        facts = column.suffix, numeric, constant, column.is_computed, assignment.doubt
        return OpenedColumn(column.name, heading, assignment.role, index, cells, *facts)

    return tuple(kept(column, assignment) for column, assignment in assigned.items())


def done_runs(assigned: Mapping[ParsedColumn, Assignment], order: Sequence[int]) -> tuple[int, ...]:
    """The indices of the runs that have a result. A formula with no value, or with the value 0, is not a result."""
    results = [column for column, assignment in assigned.items() if assignment.role == "result" and any(column.cells)]

    def has_result(column: ParsedColumn, run: int) -> bool:
        waiting = column.index in column.lines[run].computed and column.numbers[run] == 0
        return not (waiting or is_missing(column.cells[run]))

    return tuple(at for at, run in enumerate(order) if any(has_result(column, run) for column in results))


def lines_around(table: ParsedTable) -> OtherLines:
    """Every line that is not a run, as its number and its cells. A blank line has no cells."""
    runs, grid, around = {line.number for line in table.runs}, table.grid, list[tuple[int, tuple[str, ...]]]()
    for line in grid.lines:
        if line.after_blank and line is not grid.lines[0]:
            around.append((line.number - 1, ()))
        if line.number in runs or (grid.separator == "|" and (is_divider(line) or line.cells[0] == "```")):
            continue
        cells = [_typed(line, index, table.decimal) for index in range(line.filled[-1] + 1)]
        if grid.separator == " " and (has_comment_mark(line) or line not in table.headings.lines):
            cells = [" ".join(cells)]  # prose, which has no cells
        around.append((line.number, tuple(cells if cells[0] else cells[_margin(table) :])))
    return tuple(around)


def lines_beside(table: ParsedTable) -> OtherLines:
    """The lines of any other tables on the sheet, each as its number and its cells."""
    return tuple(
        (line.number, tuple(_typed(line, index, table.decimal) for index in range(line.filled[-1] + 1)))
        for line in table.beside
    )


def design_order(columns: Columns, from_evenfill: bool) -> list[int]:
    """The indices of the file's runs in the design's order, which undoes Evenfill's shuffle or a user's sort."""
    shuffled = [column.name.rstrip("′") for column in columns[:2]] == ["Order", "Run"]
    run = columns[1 if shuffled else 0]
    numbers = run.numbers
    named = run.name.rstrip("′") == "Run" and not run.marked
    complete = named and np.array_equal(np.sort(numbers), np.arange(1, len(numbers) + 1))
    return np.argsort(numbers).tolist() if complete and (shuffled or from_evenfill) else list(range(len(numbers)))


def descriptor_notes(table: OpenedTable) -> list[str]:
    return [
        f"No factor fixes the cells of {quoted(column.name)}, so new runs leave it empty."
        for column in table.columns
        if column.role == "descriptor" and followed_factor(column, table) is None
    ]


def formula_notes(assigned: Mapping[ParsedColumn, Assignment]) -> list[str]:
    return [
        f"{column.name} has formulas without values. To have them read, save the workbook in a spreadsheet program."
        for column in assigned
        if any(isinstance(cell, Uncomputed) for cell in column.cells)
    ]
