"""The cells of a user's table: those that are kept, and those that new runs get."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import product
from string import ascii_lowercase, ascii_uppercase
from typing import NamedTuple

import numpy as np

from evenfill.runs.opened import NO_TABLE, OpenedColumn, OpenedTable
from evenfill.support.arrays import Flags, Floats, Ints
from evenfill.support.errors import listed, plural
from evenfill.support.numerals import read_number, written

CellValue = float | str
_LABEL = re.compile(r"(.*?)(\d{1,15})(\D*)", re.DOTALL)
_STATUS = re.compile(r"old|moved|new(?: (\d{1,4}))?|")


class TableCell(NamedTuple):
    """A cell. `text` has the table's decimal mark and any suffix, and `kept` says that the file has it so."""

    text: str
    number: float | None = None
    kept: bool = False


def number_in(text: str, column: OpenedColumn, decimal: str) -> float | None:
    bare = text.strip().removesuffix(column.suffix.strip())
    return read_number(bare, decimal) if column.numeric and bare and not bare.endswith("%") else None


def numbers_of(column: OpenedColumn, decimal: str, n: int) -> Floats:
    """The column's number for each of `n` runs, or NaN."""
    numbers = [number_in(text, column, decimal) for text in column.cells]
    return np.array(numbers + [None] * (n - len(numbers)), dtype=np.float64)


def new_cell(value: CellValue, decimal: str, suffix: str = "") -> TableCell:
    if isinstance(value, str):
        return TableCell(value, plain_number(value, decimal))
    return TableCell(written(value).replace(".", decimal) + suffix, value)


def plain_number(text: str, decimal: str = ".") -> float | None:
    """The number, if writing it gives this text again: 12 and 0.5 are numbers, while 007 and 1e3 are labels."""
    number = read_number(text, decimal) if text[-1:].isdecimal() else None
    return number if number is not None and written(number).replace(".", decimal) == text else None


def unused_labels(column: OpenedColumn, table: OpenedTable, count: int) -> list[str]:
    """Labels for new runs, counting on from the highest in the column's style, as “R08” after “R07”."""
    beside = [row[column.index] for _, row in table.around if sum(map(bool, row)) == 1 and column.index < len(row)]
    whole = [written(n) if "." in c and (n := read_number(c)) is not None and n % 1 == 0 else c for c in column.cells]
    labels = [m for cell in whole if not cell.startswith("=") and (m := _LABEL.fullmatch(cell.strip()))]
    alphabet = ascii_lowercase if column.cells[0].islower() else ascii_uppercase
    if all(re.fullmatch(f"[{alphabet}]{{1,2}}", cell) for cell in column.cells):
        letters = ["".join(one) for size in (1, 2, 3) for one in product(alphabet, repeat=size)]
        return letters[max(map(letters.index, column.cells)) + 1 :][:count]
    if not labels:
        return [str(table.n + step + 1) for step in range(count)]
    (before, after), _ = Counter((label[1], label[3]) for label in reversed(labels)).most_common(1)[0]
    labels += [m for cell in beside if (m := _LABEL.fullmatch(cell.strip())) and (m[1], m[3]) == (before, after)]
    highest = max(*(int(label[2]) for label in labels), table.last_run)
    width = max((len(label[2]) for label in labels if len(label[2]) > 1 and label[2][0] == "0"), default=1)
    return [f"{before}{highest + step + 1:0{width}}{after}" for step in range(count)]


def next_status(column: OpenedColumn) -> str:
    """The entry for new runs in a Status column (new, then new 2, new 3); empty for any other column."""
    marks = [_STATUS.fullmatch(cell) for cell in set(column.cells)]
    if column.name.rstrip("′") != "Status" or not all(marks) or not any(column.cells):
        return ""
    rounds = max((int(mark[1] or 1) for mark in marks if mark and mark[0].startswith("new")), default=0)
    return f"new {rounds + 1}" if rounds else "new"


def later_cells(column: OpenedColumn, table: OpenedTable, count: int) -> list[str]:
    """The cells of `count` new runs in a column that is not a factor."""
    if column.role == "run":
        return unused_labels(column, table, count)
    return [column.constant or next_status(column)] * count


def _setting(text: str, column: OpenedColumn, decimal: str) -> CellValue:
    number = None if column.role == "category" else number_in(text, column, decimal)
    return " ".join(text.casefold().split()).removesuffix(".") if number is None else number


def followed_factor(column: OpenedColumn, table: OpenedTable) -> int | None:
    """The index of the factor with the fewest values among those whose cells fix the column's, if there is one."""
    counts = {}
    for at, factor in enumerate(table.columns[index] for index in table.used):
        pairs = {
            (_setting(key, factor, table.decimal), _setting(cell, column, table.decimal))
            for key, cell in zip(factor.cells, column.cells)
            if cell.strip()
        }
        if len(dict(pairs)) == len(pairs):
            counts[at] = len(pairs), factor.role != "category", abs(factor.index - column.index)
    return min(counts, key=counts.__getitem__, default=None)


def described_cells(
    column: OpenedColumn, table: OpenedTable, settings: Sequence[Sequence[CellValue]], moved: Flags
) -> list[str]:
    """A descriptor's cell for every run. A new or moved run gets that of the old runs with its setting, or none."""
    texts = [""] * len(settings)
    if (at := followed_factor(column, table)) is not None and at < len(settings[0]):
        factor, old = table.columns[table.used[at]], [run for run, cell in enumerate(column.cells) if cell.strip()]
        keys = [_setting(v, factor, table.decimal) if isinstance(v := row[at], str) else v for row in settings]
        known = {_setting(factor.cells[run], factor, table.decimal): column.cells[run] for run in old}
        known |= {keys[run]: column.cells[run] for run in old if not moved[run]}  # categories may have been renamed
        texts = [known.get(key, "") for key in keys]
    return [column.cells[run] if run < table.n and not moved[run] else text for run, text in enumerate(texts)]


def whole_column(column: OpenedColumn, table: OpenedTable, n: int, texts: Sequence[str] = ()) -> list[CellValue | None]:
    """The column, or these `texts` for it, for all `n` runs, with numbers as numbers and None for an empty cell."""
    texts = texts or [*column.cells, *later_cells(column, table, n - table.n)]
    numbers = (number_in(text, column, table.decimal) for text in texts)
    return [text or None if number is None else number for text, number in zip(texts, numbers)]


def run_labels(table: OpenedTable | None, n: int) -> list[str]:
    """The label of each of `n` runs: from the table's column of run numbers, or else 1..n."""
    table = table or NO_TABLE
    if not (numbering := [column for column in table.columns if column.role == "run"]):
        return [str(run + 1) for run in range(n)]
    column = min(
        numbering, key=lambda one: (one.name.rstrip("′").lower() != "run", not one.name.lower().startswith("run"))
    )
    return [*(cell.strip() for cell in column.cells), *unused_labels(column, table, n - table.n)]


def runs_named(runs: Ints, labels: Sequence[str]) -> str:
    """Some runs for a message, as “runs 2, 4 and 5”."""
    named = [labels[run] for run in runs[:9]]
    named[8:] = [f"{len(runs) - 8} more"] if len(runs) > 9 else named[8:]
    return f"{plural('run', len(runs))} {listed(named, 'and')}"
