"""A list to choose from, as it was read: its columns' values, the role that each seems to have, and its cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill.files.grid.cells import is_date_or_time, is_missing, normalised
from evenfill.files.grid.limits import MAX_CANDIDATES
from evenfill.files.grid.lines import Line, clean
from evenfill.files.grid.sources import as_frame, frame_grid, is_frame, is_project, name_of, read_bytes
from evenfill.files.infer import opened, vocabulary
from evenfill.files.infer.assignment import TEXT
from evenfill.files.parse.headings import Headings
from evenfill.files.parse.table import ParsedColumn, ParsedTable
from evenfill.files.reading import FORMAT_OPTIONS, table_in
from evenfill.runs.opened import OpenedTable
from evenfill.spaces.factors import named_from_heading
from evenfill.support.arrays import Flags, Floats, Ints
from evenfill.support.errors import DesignError, listed, plural, quoted
from evenfill.support.numerals import written

if TYPE_CHECKING:
    import pandas as pd

LIST_ROLES = {"factor": "Number", "category": "Category", "result": "Result", "tick": "Tick", "remark": "Not used"}
_MOST_CATEGORIES, _ROWS_NAMED = 50, 5
_AXIS = re.compile(r"[xyz]\d*", re.IGNORECASE)
_SURELY_A_RESULT = re.compile(r"(yield|result|response|outcome|measured|measurement|observed)\b.*", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class ListColumn:
    """A column's `numbers`, NaN where a cell has none; and its `words`, empty where a cell has a number or nothing."""

    name: str
    numbers: Floats
    words: Sequence[str] = ()
    # Whether a DataFrame says that it holds categories.
    is_categorical: bool = False

    @classmethod
    def of(cls, column: ParsedColumn, *, is_categorical: bool = False) -> ListColumn:
        numbers = np.where(np.isfinite(column.numbers), column.numbers, np.nan)
        cells = zip(column.cells, np.isnan(numbers).tolist()) if np.isnan(numbers).any() else ()
        words = [cell if lacks and not is_missing(cell) else "" for cell, lacks in cells]
        return cls(column.name, numbers, words if any(words) else (), is_categorical)

    @cached_property
    def filled(self) -> Flags:
        return np.logical_or(~np.isnan(self.numbers), [*map(bool, self.words)] or False)

    @property
    def holds_numbers(self) -> bool:
        return 2 * int((~np.isnan(self.numbers)).sum()) >= max(int(self.filled.sum()), 1)

    def text(self, row: int) -> str:
        return (self.words[row] if self.words else "") or (written(self.numbers[row]) if self.filled[row] else "")

    @cached_property
    def categories(self) -> tuple[Floats, tuple[str, ...]]:
        """Each row's category, or NaN; and their names. They are numbered as they first occur, whatever their names."""
        texts, names = [self.text(row) for row in range(len(self.numbers))], dict[str, str]()
        keys = {text: names.setdefault(normalised(text), text) for text in dict.fromkeys(texts) if text}
        indices = {name: at for at, name in enumerate(names.values())}
        return np.array([indices[keys[text]] if text else np.nan for text in texts], dtype=np.float64), tuple(indices)

    @property
    def ticked(self) -> Flags:
        unticked = [at for at, name in enumerate(self.categories[1]) if vocabulary.UNTICKED.fullmatch(name)]
        return self.filled & ~np.isin(self.categories[0], unticked)


def _numbers_the_rows(column: ListColumn, *, first: bool) -> bool:
    numbers, name = column.numbers[column.filled], column.name
    named = vocabulary.RUN_NUMBER.fullmatch(name) or vocabulary.IDENTIFIER.fullmatch(name)
    measured = named_from_heading(name)[1] or vocabulary.COUNT.fullmatch(name) or _AXIS.fullmatch(name)
    counts = first and not measured and len(numbers) > 2 and numbers[0] in (0, 1) and np.all(np.diff(numbers) == 1)
    return bool(counts or (named and np.all(numbers % 1 == 0) and len(np.unique(numbers)) == len(numbers)))


def _guessed_role(column: ListColumn, later: Sequence[ListColumn], *, first: bool) -> str:
    title, share = named_from_heading(column.name)[0], float(column.filled.mean())
    if vocabulary.TICK.fullmatch(title) and len(marks := column.categories[1]) <= _MOST_CATEGORIES:  # noqa: SIM102
        if all(vocabulary.TICKED.fullmatch(mark) or vocabulary.UNTICKED.fullmatch(mark) for mark in marks):
            return "tick"
    # A few gaps in a column such as “Docking score” are likelier to be missing values.
    if vocabulary.RESULT.fullmatch(title) and share < (1 if _SURELY_A_RESULT.fullmatch(title) else 0.75):
        return "result"
    if vocabulary.REMARK.fullmatch(title) or (not share and vocabulary.BOOKKEEPING.fullmatch(title)):
        return "remark"
    if column.is_categorical:
        return "category"
    if column.holds_numbers or not share:
        is_last = not any(other.holds_numbers and other.filled.all() for other in later)
        if share < (0.75 if is_last else 0.5):
            return "result"
        return "remark" if _numbers_the_rows(column, first=first) else "factor"
    names = column.categories[1]
    repeats = len(names) <= min(_MOST_CATEGORIES, column.filled.sum() / 2) and not is_date_or_time(names[0])
    return "category" if repeats and share >= 0.75 else "remark"


@dataclass(frozen=True, eq=False)
class CandidateList:
    """`source` is the DataFrame or the file's table, and `data` the file."""

    columns: Sequence[ListColumn]
    source: pd.DataFrame | ParsedTable
    data: bytes = b""
    name: str = ""
    notes: Sequence[str] = ()

    @property
    def n(self) -> int:
        return len(self.columns[0].numbers)

    @cached_property
    def roles(self) -> dict[ListColumn, str]:
        """One of `LIST_ROLES` for each column, as its heading and its cells suggest."""
        columns, alone = self.columns, len(self.columns) == 1
        return {c: _guessed_role(c, columns[at + 1 :], first=not (at or alone)) for at, c in enumerate(columns)}

    @cached_property
    def _labels(self) -> ListColumn | None:
        unused = (column for column in self.columns[:3] if self.roles[column] == "remark" and column.filled.all())
        return next((column for column in unused if 2 * len(column.categories[1]) > self.n), None)

    def label(self, row: int) -> str:
        """The row's name in the list, or else its number from 1."""
        return self._labels.text(row)[:40] if self._labels else str(row + 1)

    def rows_named(self, rows: Ints) -> str:
        more = [f"{len(rows) - _ROWS_NAMED:,} more"] if len(rows) > _ROWS_NAMED else []
        return f"{plural('row', len(rows))} {listed([*map(self.label, rows[:_ROWS_NAMED].tolist()), *more], 'and')}"

    @cached_property
    def table(self) -> OpenedTable:
        """Its cells as typed, for writing it again. It has no factors."""
        parsed = self.source if isinstance(self.source, ParsedTable) else _parsed(self.source)
        return OpenedTable(
            opened.opened_columns(parsed, dict.fromkeys(parsed.columns, TEXT), range(self.n)),
            used=(),
            factors=(),
            lines=tuple(line.number for line in parsed.runs),
            read_as=b"",
            around=opened.lines_around(parsed),
            header=tuple(line.number for line in parsed.headings.lines),
            separator=parsed.grid.separator,
            decimal=parsed.decimal,
            file_name=self.name,
            workbook=self.data if parsed.grid.sheet else b"",
            sheet=parsed.grid.sheet,
            beside=opened.lines_beside(parsed),
        )


def _with_headings(frame: pd.DataFrame) -> pd.DataFrame:
    """With a different text for each heading, and without its index unless that names the rows."""
    import pandas as pd  # slow to import

    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.rename_axis([name or "Label" for name in frame.index.names]).reset_index(allow_duplicates=True)
    names: list[str] = []
    for at, heading in enumerate(frame.columns):
        name = " ".join(map(str, heading)) if isinstance(heading, tuple) else str(heading)
        name = f"x{at + 1}" if isinstance(heading, int) and heading == at else name.strip() or f"column {at + 1}"
        while name in names:
            name += "′"
        names.append(name)
    return frame.set_axis(names, axis=1).reset_index(drop=True)


def _parsed(frame: pd.DataFrame) -> ParsedTable:
    """A DataFrame's cells. Its rows need not be looked for, and an empty one stays."""
    grid = frame_grid(_with_headings(frame), MAX_CANDIDATES)
    header, found = grid.lines[0], {line.number: line for line in grid.lines}
    rows = [found.get(number) or Line(number, [], []) for number in range(2, len(frame) + 2)]
    columns = [ParsedColumn(name, name, at, rows, ".") for at, name in enumerate(header.cells)]
    return ParsedTable(grid, Headings(header.cells, header.typed, lines=[header]), rows, columns, ".", [])


def _frame_column(name: str, values: pd.Series[Any]) -> ListColumn:
    """Numbers are taken as they are, which is far quicker than through their text."""
    if values.dtype.kind in "iuf":
        numbers = values.to_numpy(np.float64, na_value=np.nan)
        return ListColumn(name, np.where(np.isfinite(numbers), numbers, np.nan))
    cells = ("" if lacks else clean(str(value)) for value, lacks in zip(values.tolist(), values.isna().tolist()))
    column = ParsedColumn(name, name, 0, [Line(0, own := [cell], own) for cell in cells], ".")
    return ListColumn.of(column, is_categorical=values.dtype.name == "category")


def looks_like_a_list(table: OpenedTable) -> bool:
    """Whether a table that was opened as runs has many rows with names of their own, and few with a result."""
    texts = (column for column in table.columns[:3] if column.role in ("run", "remark"))
    named = any(
        len({cell for cell in column.cells if not cell.strip().isdecimal()}) > 0.8 * table.n for column in texts
    )
    return named and table.n >= 30 and 2 * len(table.done) < table.n and not table.last_run


def read_list(source: Any, name: str = "", **form: Any) -> CandidateList:
    """The list in a file or a DataFrame. `form` overrides what is detected of a file's layout."""
    for option in sorted(form.keys() - FORMAT_OPTIONS):
        raise DesignError(f"A list is not read with {quoted(option)}. Use {listed(FORMAT_OPTIONS)}.", option)
    if is_frame(source):
        if not (frame := as_frame(source, MAX_CANDIDATES)).size:
            raise DesignError("The list is empty. It needs a row for each candidate.", "table")
        return CandidateList([_frame_column(str(n), own) for n, own in _with_headings(frame).items()], frame)
    if is_project(data := read_bytes(source, MAX_CANDIDATES)):
        raise DesignError("A project file holds a design, and no list. Give a table of candidates.", "table")
    table = table_in(data, form, as_list=True)
    return CandidateList([*map(ListColumn.of, table.columns)], table, data, name or name_of(source), table.notes)
