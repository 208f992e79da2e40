"""A design's runs set out in the table that it was opened from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evenfill.runs.cells import TableCell, later_cells, new_cell, next_status, number_in
from evenfill.runs.opened import OpenedColumn, OpenedTable
from evenfill.support.arrays import Flags

_RUNNING_ORDER = re.compile(r"(run[ _.]?)?order", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class LayoutColumn:
    """`entries` are in the order of the sheet. A column that the file does not have has no `place`."""

    name: str
    heading: TableCell
    role: str
    place: int | None
    entries: list[TableCell]


@dataclass(frozen=True, eq=False)
class Layout:
    """`in_place` says that every old row and column stands where the file has it."""

    table: OpenedTable
    columns: list[LayoutColumn]
    in_place: bool

    def with_empty(self, names: Sequence[str]) -> "Layout":
        """With a column for each result that it does not have yet."""
        have, empty = {column.name for column in self.columns}, [TableCell("")] * len(self.columns[0].entries)
        more = [
            LayoutColumn(name, TableCell(name), "result", None, empty)
            for name in dict.fromkeys(names)
            if name not in have
        ]
        return replace(self, columns=[*self.columns, *more])

    def places(self) -> list[int]:
        """Where each column goes. Added ones go beyond everything that the file has beside the runs."""
        own = [column.place for column in self.columns]
        if own[0] is None or None in own[: sum(place is not None for place in own)]:
            return list(range(len(own)))
        beside = [len(cells) for number, cells in self.table.around if number in self.table.header]
        free = max(*(place + 1 for place in own if place is not None), *beside, 0)
        return [free + own[:at].count(None) if place is None else place for at, place in enumerate(own)]


@dataclass(frozen=True, eq=False)
class Settings:
    """The factors' columns to set out. `kept` says which of the table's cells still hold; None, if it is recoded."""

    headings: Sequence[str]
    rows: Sequence[Sequence[float | str]]
    kept: Flags | None
    moved: Flags


def _added(name: str, role: str, values: Sequence[float | str], decimal: str) -> LayoutColumn:
    return LayoutColumn(name, TableCell(name), role, None, [new_cell(value, decimal) for value in values])


def _old_entries(column: OpenedColumn, table: OpenedTable) -> list[TableCell]:
    return [TableCell(text, number_in(text, column, table.decimal), kept=True) for text in column.cells]


def _factor_column(table: OpenedTable, settings: Settings, at: int, order: Sequence[int]) -> LayoutColumn:
    assert settings.kept is not None
    column, kept = table.columns[table.used[at]], settings.kept[:, at].tolist()
    old, suffix = _old_entries(column, table), column.suffix * any(kept)
    entries = [
        old[run] if run < table.n and kept[run] else new_cell(settings.rows[run][at], table.decimal, suffix)
        for run in order
    ]
    factor, heading = table.factors[at], settings.headings[at]
    if heading in (factor.heading, factor.name):
        return LayoutColumn(column.name, TableCell(column.heading, kept=True), column.role, column.place, entries)
    return LayoutColumn(heading, TableCell(heading), column.role, column.place, entries)


def _other_column(column: OpenedColumn, table: OpenedTable, order: Sequence[int], moved: Flags) -> LayoutColumn:
    old, new = _old_entries(column, table), later_cells(column, table, len(order) - table.n)
    if column.computed or next_status(column):
        for run in np.flatnonzero(moved):
            old[run] = TableCell("" if column.computed else "moved")
    if column.role == "run" and _RUNNING_ORDER.fullmatch(column.name):  # it counts rows, whichever runs they hold
        order = [*sorted(range(table.n), key=table.lines.__getitem__), *range(table.n, len(order))]
    every = old + [TableCell(text, number_in(text, column, table.decimal)) for text in new]
    entries = [every[run] for run in order]
    return LayoutColumn(column.name, TableCell(column.heading, kept=True), column.role, column.place, entries)


def lay_out(table: OpenedTable, settings: Settings, order: Sequence[int], *, numbered: bool, shuffled: bool) -> Layout:
    """`numbered` lets run numbers be added to a table that has factors alone, and a mark for new and moved runs."""
    columns, decimal = list[LayoutColumn](), table.decimal
    for index, column in enumerate(table.columns):
        if index not in table.used:
            columns.append(_other_column(column, table, order, settings.moved))
        elif settings.kept is not None:
            columns.append(_factor_column(table, settings, table.used.index(index), order))
        elif index == min(table.used):
            for at, name in enumerate(settings.headings):
                columns.append(_added(name, "factor", [settings.rows[run][at] for run in order], decimal))
    names, lines = {column.name for column in columns}, [table.lines[run] for run in order[: table.n]]
    changed = len(order) > table.n or settings.moved.any()
    if numbered and changed and not any(name.rstrip("′").lower() == "status" for name in names):
        columns.append(
            _added(
                "Status",
                "bookkeeping",
                ["new" if run >= table.n else "moved" if settings.moved[run] else "old" for run in order],
                decimal,
            )
        )
    in_place = settings.kept is not None and lines == sorted(lines)
    if numbered and (table.is_bare or not in_place):
        if "Run" not in names and not any(column.role == "run" for column in columns):
            columns.insert(0, _added("Run", "run", [run + 1.0 for run in order], decimal))
        if shuffled and "Order" not in names:
            columns.insert(0, _added("Order", "run", [place + 1.0 for place in range(len(order))], decimal))
    return Layout(table, columns, in_place)
