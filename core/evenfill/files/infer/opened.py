"""Keep everything of a table that was read, so that it can be written again."""

from collections.abc import Mapping, Sequence

import numpy as np

from evenfill.files.grid.cells import is_missing
from evenfill.files.grid.lines import Line, TrueNumber, Uncomputed
from evenfill.files.infer.roles import CONSTANT, Verdict, holds_numbers
from evenfill.files.parse.body import is_marked, is_ruled
from evenfill.files.parse.table import Column, Table
from evenfill.runs.opened import OpenedColumn

Around = tuple[tuple[int, tuple[str, ...]], ...]


def _typed(line: Line, place: int, decimal: str) -> str:
    """A stored number gets the table's decimal mark."""
    cell = line.typed[place] if place < len(line.typed) else ""
    return cell.replace(".", decimal) if isinstance(cell, TrueNumber) else str(cell)


def _margin(table: Table) -> int:
    """Markdown starts each line with a bar."""
    return table.columns[0].place if table.grid.separator == "|" else 0


def _heading(table: Table, column: Column) -> str:
    typed = table.headings.typed
    return (str(typed[column.place]) if column.place < len(typed) else "") if table.headings.lines else column.name


def own_columns(table: Table, verdicts: Mapping[Column, Verdict], order: Sequence[int]) -> tuple[OpenedColumn, ...]:
    def kept(column: Column, verdict: Verdict) -> OpenedColumn:
        cells = tuple(_typed(table.runs[run], column.place, table.decimal) for run in order)
        numeric = holds_numbers(column) or verdict.role in ("result", "run")
        constant, place = cells[0] if verdict is CONSTANT else "", column.place - _margin(table)
        return OpenedColumn(
            column.name,
            _heading(table, column),
            verdict.role,
            place,
            cells,
            column.suffix,
            numeric,
            constant,
            column.is_computed,
        )

    return tuple(kept(column, verdict) for column, verdict in verdicts.items())


def done_runs(verdicts: Mapping[Column, Verdict], order: Sequence[int]) -> tuple[int, ...]:
    """A formula that has no value yet is no result, nor is the 0 that it makes of empty cells."""
    results = [column for column, verdict in verdicts.items() if verdict.role == "result" and any(column.cells)]

    def has_result(column: Column, run: int) -> bool:
        waiting = column.place in column.lines[run].computed and column.numbers[run] == 0
        return not (waiting or is_missing(column.cells[run]))

    return tuple(at for at, run in enumerate(order) if any(has_result(column, run) for column in results))


def lines_around(table: Table) -> Around:
    runs, grid, around = {line.number for line in table.runs}, table.grid, list[tuple[int, tuple[str, ...]]]()
    for line in grid.lines:
        if line.after_blank and line is not grid.lines[0]:
            around.append((line.number - 1, ()))
        if line.number in runs or (grid.separator == "|" and (is_ruled(line) or line.cells[0] == "```")):
            continue
        cells = [_typed(line, place, table.decimal) for place in range(line.filled[-1] + 1)]
        if grid.separator == " " and (is_marked(line) or line not in table.headings.lines):
            cells = [" ".join(cells)]  # prose, which has no cells
        around.append((line.number, tuple(cells[_margin(table) * (not cells[0]) :])))
    return tuple(around)


def design_order(columns: Sequence[Column], ours: bool) -> list[int]:
    """Undo Evenfill's own shuffle, or a sort of its workbook, so that the design is the one that was written."""
    shuffled = [column.name for column in columns[:2]] == ["Order", "Run"]
    numbers = columns[shuffled].numbers
    complete = columns[shuffled].name == "Run" and np.array_equal(np.sort(numbers), np.arange(1, len(numbers) + 1))
    order: list[int] = (np.argsort(numbers) if complete and (shuffled or ours) else np.arange(len(numbers))).tolist()
    return order


def formula_notes(verdicts: Mapping[Column, Verdict]) -> list[str]:
    return [
        f"{column.name} has formulas without values. To have them read, save the workbook in a spreadsheet program."
        for column in verdicts
        if any(isinstance(cell, Uncomputed) for cell in column.cells)
    ]
