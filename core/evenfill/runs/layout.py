"""The layout of a run table: its columns in the order of the sheet, each with its cells in the order of the runs."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from evenfill.runs.cells import CellValue, TableCell, later_cells, new_cell, next_status, number_in
from evenfill.runs.marks import BATCH_HEADING, TYPE_HEADING
from evenfill.runs.opened import FACTOR_ROLES, OpenedColumn, OpenedTable
from evenfill.runs.table import RunTable

_RUNNING_ORDER = re.compile(r"(run[ _.]?)?(order|sequence)′?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class LayoutColumn:
    """A column to write. `index` is its index in the opened file, or None if it is added."""

    name: str
    heading: TableCell
    role: str
    index: int | None
    cells: list[TableCell]


@dataclass(frozen=True, eq=False)
class Layout:
    """The columns to write. `in_place` says that every row and column of the opened `table` stays where it is."""

    table: OpenedTable
    columns: list[LayoutColumn]
    in_place: bool

    def values(self) -> tuple[list[str], list[list[CellValue]]]:
        """The columns' names and the rows, with numbers as numbers."""
        columns = (
            [cell.text if cell.number is None or column.role == "category" else cell.number for cell in column.cells]
            for column in self.columns
        )
        return [column.name for column in self.columns], [list(row) for row in zip(*columns)]

    def with_empty(self, names: Iterable[str]) -> "Layout":
        """With an empty column for each of these results."""
        empty = [TableCell("")] * len(self.columns[0].cells)
        more = [LayoutColumn(name, TableCell(name), "result", None, empty) for name in names]
        return replace(self, columns=[*self.columns, *more])

    def indices(self) -> list[int]:
        """Where each column goes. Added ones go beyond everything that the file has beside the runs."""
        known = [column.index for column in self.columns]
        if known[0] is None or None in known[: sum(index is not None for index in known)]:
            return list(range(len(known)))
        widths = [len(cells) for number, cells in self.table.around if number in self.table.header]
        widths += [len(cells) + 1 for _, cells in self.table.beside]  # an empty column keeps another table apart
        free = max(*(index + 1 for index in known if index is not None), *widths, 0)
        return [free + known[:at].count(None) if index is None else index for at, index in enumerate(known)]


def _added(name: str, role: str, values: Iterable[CellValue], decimal: str) -> LayoutColumn:
    return LayoutColumn(name, TableCell(name), role, None, [new_cell(value, decimal) for value in values])


def old_cells(column: OpenedColumn, table: OpenedTable) -> list[TableCell]:
    return [TableCell(text, number_in(text, column, table.decimal), kept=True) for text in column.cells]


def _settings_columns(runs: RunTable) -> list[LayoutColumn]:
    """New columns for the factors, for when no opened table has them in these units."""
    rows = [runs.settings[run] for run in runs.order.tolist()]
    return [
        _added(
            name, "category" if any(isinstance(v, str) and v for v in values) else "factor", values, runs.opened.decimal
        )
        for name, values in zip(runs.headings, zip(*rows))
    ]


def _padded(cells: list[TableCell], old: Sequence[str], decimal: str) -> list[TableCell]:
    """The cells, with zeros after new numbers where the old ones are all written to the same decimals."""
    forms = [re.fullmatch(rf"\s*[-+]?\d*\{decimal}(\d+)\s*", text) for text in old]
    lengths = {len(form[1]) if form else 0 for form in forms}
    if len(lengths) > 1 or not any(form and form[1].endswith("0") for form in forms):
        return cells

    def padded(cell: TableCell) -> TableCell:
        text = f"{cell.number:.{max(lengths)}f}" if cell.number is not None and not cell.kept else ""
        return cell._replace(text=text.replace(".", decimal)) if text and float(text) == cell.number else cell

    return list(map(padded, cells))


def _factor_column(runs: RunTable, at: int, typed: Sequence[bool]) -> LayoutColumn:
    table, heading = runs.opened, runs.headings[at]
    column, factor = table.columns[table.used[at]], table.factors[at]
    old, suffix = old_cells(column, table), column.suffix if any(typed) else ""
    # In a workbook, the category “2,5” must not become the number 2.5.
    decimal = "." if table.workbook and factor.categories else table.decimal
    cells = [
        old[run] if run < table.n and typed[run] else new_cell(runs.settings[run][at], decimal, suffix)
        for run in runs.order.tolist()
    ]
    if any(typed) and not factor.categories:
        cells = _padded(cells, column.cells, decimal)
    if heading in (factor.heading, factor.name):
        return LayoutColumn(column.name, TableCell(column.heading, kept=True), column.role, column.index, cells)
    return LayoutColumn(heading, TableCell(heading), column.role, column.index, cells)


def _other_column(runs: RunTable, column: OpenedColumn) -> LayoutColumn:
    table, order = runs.opened, runs.order.tolist()
    old, new = old_cells(column, table), later_cells(column, table, runs.n - table.n)
    if column.name in runs.planned_columns:
        new = [new_cell(value, table.decimal).text for value in runs.planned_columns[column.name][table.n :]]
    elif column.role == "descriptor":
        texts = runs.described[column.name]
        new = texts[table.n :]
        for run in (run for run, cell in enumerate(old) if cell.text != texts[run]):
            old[run] = TableCell(texts[run], number_in(texts[run], column, table.decimal))
    elif column.computed or next_status(column):
        for run in np.flatnonzero(runs.moved).tolist():
            old[run] = TableCell("" if column.computed else "moved")
    if column.role == "run" and _RUNNING_ORDER.fullmatch(column.name):  # it counts rows, whichever runs they hold
        order = [*sorted(range(table.n), key=table.lines.__getitem__), *range(table.n, runs.n)]
    every = old + [TableCell(text, number_in(text, column, table.decimal)) for text in new]
    cells = [every[run] for run in order]
    return LayoutColumn(column.name, TableCell(column.heading, kept=True), column.role, column.index, cells)


def _with_planned(columns: list[LayoutColumn], runs: RunTable) -> list[LayoutColumn]:
    """With the batches, types and amounts that the opened table lacks. In a new table, the first two lead."""
    present, order, before, after = {column.name for column in columns}, runs.order.tolist(), [], []
    for heading, cells in runs.planned_columns.items():
        if heading not in present:
            added = _added(heading, "bookkeeping", (cells[run] for run in order), runs.opened.decimal)
            leads = heading.rstrip("′") in (BATCH_HEADING, TYPE_HEADING) and not runs.opened.n
            before.append(added) if leads else after.append(added)
    return [*before, *columns, *after]


def lay_out(runs: RunTable, *, numbered: bool) -> Layout:
    """The opened table's columns, or else the factors. `numbered` adds Order, Run and Status where they are needed."""
    table, order = runs.opened, runs.order.tolist()
    # Without its number, a row with blanks could be read as a remark.
    numbered |= not table.n and any(factor.only_if for factor in runs.factors)
    columns = [] if table.n else _settings_columns(runs)
    for index, column in enumerate(table.columns):
        if index not in table.used:
            columns.append(_other_column(runs, column))
        elif runs.typed is not None:
            columns.append(_factor_column(runs, at := table.used.index(index), runs.typed[:, at].tolist()))
        elif index == min(table.used):
            columns += _settings_columns(runs)
    columns = _with_planned(columns, runs)
    names = {column.name for column in columns if column.role not in FACTOR_ROLES}
    lines = [table.lines[run] for run in order[: table.n]]
    told = any(name.rstrip("′").lower() == "status" for name in names) or (runs.marks and not runs.moved.any())
    if numbered and set(runs.status) != {"old"} and not told:
        columns.append(_added("Status", "bookkeeping", (runs.status[run] for run in order), table.decimal))
    in_place = runs.typed is not None and lines == sorted(lines)
    if numbered and (table.is_bare or not in_place):
        if "Run" not in names and not any(column.role == "run" for column in columns):
            columns.insert(0, _added("Run", "run", (run + 1.0 for run in order), table.decimal))
        if runs.is_shuffled and not names & {"Order", "Order′"}:
            columns.insert(0, _added("Order", "run", (row + 1.0 for row in range(runs.n)), table.decimal))
    return Layout(table, columns, in_place)
