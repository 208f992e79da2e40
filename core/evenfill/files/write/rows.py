"""A layout as rows: the runs, with any titles, headers and notes that the opened table has around them."""

import re

from evenfill.runs.cells import TableCell, number_in
from evenfill.runs.layout import Layout
from evenfill.runs.opened import OpenedTable
from evenfill.support.numerals import read_number

Row = list[TableCell]


def _spread(cells: Row, indices: list[int]) -> Row:
    row = [TableCell("")] * (max(indices) + 1)
    for cell, index in zip(cells, indices):
        row[index] = cell
    return row


def run_rows(layout: Layout) -> list[Row]:
    return [list(row) for row in zip(*(column.cells for column in layout.columns))]


def plain_rows(layout: Layout) -> list[Row]:
    """One header and the runs, for a program to read."""
    return [[TableCell(column.name) for column in layout.columns], *run_rows(layout)]


def _beside_runs(cells: tuple[str, ...], table: OpenedTable, *, headed: bool) -> Row:
    """The cells of a line that is not a run. A figure in a column of numbers, such as a mean, is a number too."""
    columns = {} if headed else {column.index: column for column in table.columns}
    return [
        TableCell(cell, number_in(cell, columns[index], table.decimal) if index in columns else None, kept=True)
        for index, cell in enumerate(cells)
    ]


def whole_rows(layout: Layout) -> tuple[list[Row], int]:
    """Every line in its order, with new runs after the last old one; and the index of the row of names."""
    table, indices = layout.table, layout.indices()
    if not table.n:
        return plain_rows(layout), 0
    aligned = all(column.index in (None, index) for column, index in zip(layout.columns, indices))
    as_typed = aligned and all(column.heading.kept or column.index is None for column in layout.columns)
    header = _spread([column.heading if as_typed else TableCell(column.name) for column in layout.columns], indices)
    runs, lines = run_rows(layout), sorted(table.lines)
    if indices != list(range(len(indices))):
        runs = [_spread(row, indices) for row in runs]
    numbered: list[tuple[float, Row]] = list(zip([*lines, *[lines[-1] + 0.5] * (len(runs) - table.n)], runs))
    names = table.header[0] if table.header else lines[0] - 0.5
    for number, cells in table.around:
        if number != names and (as_typed or number not in table.header):
            numbered.append((number, _beside_runs(cells, table, headed=number in table.header)))
    taken = {names, *(number for number, _ in numbered)}
    numbered += [(number, []) for number, _ in table.beside if number < lines[-1] and number not in taken]
    numbered = sorted([*numbered, (names, header)], key=lambda line: line[0])
    numbers, rows = [number for number, _ in numbered], [row for _, row in numbered]
    if table.beside:
        _add_side_tables(rows, numbers, table, indices)
    return rows, numbers.index(names)


def _add_side_tables(rows: list[Row], numbers: list[float], table: OpenedTable, indices: list[int]) -> None:
    """Put their cells in the rows that they had, and further right only if the runs now need those columns."""
    used, last = {index for _, cells in table.beside for index, cell in enumerate(cells) if cell}, max(table.lines)
    shift = max(indices) + 2 - min(used) if any({at - 1, at, at + 1} & used for at in indices) else 0
    positions = {number: at for at, number in enumerate(numbers)}
    for number, cells in table.beside:
        at = positions[min(number, last)] + max(number - last, 0)
        rows += [[] for _ in range(at + 1 - len(rows))]
        rows[at] += [TableCell("")] * (len(cells) + shift - len(rows[at]))
        for index, cell in enumerate(cells):
            if cell:
                value = None if "%" in cell else read_number(cell, table.decimal)
                rows[at][index + shift] = TableCell(cell, value, kept=True)


def lines_left_out(layout: Layout) -> int:
    """How many lines of titles, notes, summaries and other tables `plain_rows` does not have."""
    table = layout.table
    return len(table.beside) + sum(bool(cells) and number not in table.header for number, cells in table.around)


def with_mark(cell: TableCell, present: str, wanted: str) -> str:
    """A number's digits as typed, with another decimal mark."""
    if cell.number is None or present == wanted:
        return cell.text
    return re.sub(r"(?<=\d)[.,]|[.,](?=\d)", lambda mark: "," if mark[0] == "." else ".", cell.text)
