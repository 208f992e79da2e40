"""From lines of cells to named columns of numbers and text."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from evenfill.files.grid.cells import is_date_or_time, is_number, normalised, number_and_suffix
from evenfill.files.grid.limits import MAX_CANDIDATES, MAX_COLUMNS, too_many_columns, too_many_rows
from evenfill.files.grid.lines import ROLE_MARK, Grid, Line, StoredNumber, Uncomputed, lines_named
from evenfill.files.grid.text import SEPARATORS
from evenfill.files.parse.body import find_body, has_comment_mark
from evenfill.files.parse.headings import Headings, find_headings
from evenfill.files.parse.range_rows import range_rows
from evenfill.files.parse.side_tables import side_columns, without_columns
from evenfill.files.xlsx.parts import cell_reference
from evenfill.spaces.factors import named_from_heading
from evenfill.support.arrays import Floats
from evenfill.support.errors import MAX_RUNS, DesignError, listed, quoted
from evenfill.support.numerals import read_number

_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d*)?", re.ASCII)


@dataclass(frozen=True, eq=False)
class ParsedColumn:
    """A column of a file while it is being read. Its `name` is its `heading`, made non-empty and unique."""

    name: str
    heading: str
    # Its cells' index in the lines. Empty columns are left out of the table, but counted here.
    index: int
    lines: list[Line]
    decimal: str
    # The role that a line above the names gives it.
    group: str = ""
    # The role that its heading ends in, and the lines that give the columns' lows and highs.
    marked: str = ""
    range_lines: tuple[Line, ...] = ()

    @cached_property
    def cells(self) -> list[str]:
        return [line.cell(self.index) for line in self.lines]

    @cached_property
    def suffix(self) -> str:
        """The unit that its numbers are written with, as the % of 12%, with any space before it."""
        with_units = (cell for cell in self.cells if cell and not cell[-1].isdecimal())
        found = Counter(suffix for cell in with_units if (suffix := number_and_suffix(cell)[1]))
        return found.most_common(1)[0][0] if len({suffix.strip() for suffix in found}) == 1 else ""

    @property
    def is_computed(self) -> bool:
        """Whether all its filled cells are formulas."""
        return any(self.cells) and all(self.index in line.computed for line in self.lines if line.cell(self.index))

    @property
    def title(self) -> str:
        return named_from_heading(self.name)[0]

    @property
    def unit(self) -> str:
        return named_from_heading(self.name)[1] or self.suffix.strip()

    @cached_property
    def numbers(self) -> Floats:
        """Its cells as numbers, with NaN wherever a cell is not one."""
        suffix, plain = self.suffix.strip(), self.decimal == "."

        def number(cell: str) -> float | None:
            text = cell.removesuffix(suffix)
            if isinstance(cell, StoredNumber) or (plain and _PLAIN.fullmatch(text)):
                return None if text.endswith("%") else float(text)
            return None if text.endswith("%") or not text else read_number(text, self.decimal)

        return np.array([number(cell) for cell in self.cells], dtype=np.float64)

    @cached_property
    def codes(self) -> list[int]:
        """Each cell's rank among its distinct values, which are numbers or else text in any case."""
        values: list[Any] = self.numbers.tolist() if self.all_numbers else [normalised(cell) for cell in self.cells]
        ranks = {value: rank for rank, value in enumerate(sorted(set(values)))}
        return [ranks[value] for value in values]

    @cached_property
    def counts(self) -> list[int]:
        """How often each distinct value occurs, from the least to the greatest."""
        return [count for _, count in sorted(Counter(self.codes).items())]

    @cached_property
    def ends(self) -> tuple[float, float] | None:
        """Its low and high, if rows of the table give them."""
        low, high = replace(self, lines=list(self.range_lines)).numbers if self.range_lines else (0, 0)
        return (float(low), float(high)) if low < high else None

    @cached_property
    def all_numbers(self) -> bool:
        return not np.isnan(self.numbers).any()

    def cell_error(self, row: int, fault: str) -> DesignError:
        """An error that names a cell's line, column and text, followed by the `fault`."""
        cell, line = self.cells[row], self.lines[row].number
        if isinstance(cell, Uncomputed):
            return DesignError(
                f"Line {line}, column {self.name}: cell {cell_reference(line, self.index)} holds the formula "
                f"{quoted(cell)} but no value. Open the workbook in a spreadsheet program and save it there."
            )
        if is_date_or_time(cell):
            fault = (
                "is a date or a time. Write it as a plain number, such as minutes, and name the unit in the heading."
            )
        return DesignError(f"Line {line}, column {self.name}: {quoted(cell) if cell else 'the empty cell'} {fault}")


Columns = Sequence[ParsedColumn]


@dataclass(frozen=True, eq=False)
class ParsedTable:
    """A file's table while it is being read. Its columns have no roles yet; a design keeps an `OpenedTable`."""

    grid: Grid
    headings: Headings
    runs: list[Line]
    columns: list[ParsedColumn]
    decimal: str
    notes: list[str]
    # The lines of any other tables on the sheet, whose cells are not in the `grid`.
    beside: Sequence[Line] = ()


def _decimal_mark(body: list[Line], separator: str, notes: list[str]) -> str:
    votes, doubtful = Counter[str](), None
    for cell in (cell for line in body[:500] for cell in line.cells if not isinstance(cell, StoredNumber)):
        if "," in cell or "." in cell:
            point, comma = (read_number(number_and_suffix(cell)[0], mark) for mark in ".,")
            if (point is None) != (comma is None):
                votes["." if comma is None else ","] += 1
            elif point is not None:
                doubtful = doubtful or number_and_suffix(cell)[0]
    if votes:
        mark = votes.most_common(1)[0][0]
    else:
        # Whole numbers between semicolons come from a spreadsheet that writes decimal commas.
        mark = "," if ("," in doubtful and separator != "," if doubtful else separator == ";") else "."
        if doubtful and (separator == ";" or "," in doubtful):
            notes.append(
                f"{quoted(doubtful)} was read as {read_number(doubtful, mark):g}. If that is wrong, set the "
                "decimal mark."
            )
    if mark == "," and (votes or doubtful):
        notes.append("The decimal mark is a comma.")
    return mark


def read_table(
    grid: Grid, *, decimal: str | None = None, header: bool | None = None, as_list: bool = False
) -> ParsedTable:
    """Find the headings, runs and columns of a grid. `decimal` and `header` override what is detected.

    A list to choose from may be longer, and a row of it may have nothing but its name.
    """
    if not grid.lines:
        raise DesignError("The file is empty. A design has one line a run and one column a factor.")
    if any(len(line.filled) > MAX_COLUMNS for line in grid.lines[:50] if not has_comment_mark(line)):
        raise too_many_columns()
    if decimal not in (None, ".", ","):
        raise DesignError(f"The decimal mark is a point or a comma, not {quoted(decimal)}.", "decimal")
    beside, notes = list[Line](), [*grid.notes]
    if side := side_columns(grid, header):
        beside = without_columns(grid.lines, set(range(max(len(line.cells) for line in grid.lines))) - side)
        grid = replace(grid, lines=without_columns(grid.lines, side))
        corner = cell_reference(beside[0].number, beside[0].filled[0])
        notes.append(f"The cells beyond an empty column, from {corner} on, are kept but not read.")
    ends = range_rows(grid.lines) or ()
    body = find_body([line for line in grid.lines if line not in ends], header, as_list=as_list)
    runs, notes = body.runs, notes + body.notes
    if ends:
        notes.append(f"Read as the ranges, and not as runs: {lines_named(sorted(line.number for line in ends))}.")
    if len(runs) > (most_rows := MAX_CANDIDATES if as_list else MAX_RUNS):
        raise too_many_rows(most_rows)
    headings = Headings() if header is False else find_headings(grid, body.above, runs)
    if skipped := [line for line in body.above if line not in headings.lines] + body.comments:
        notes.append(f"Skipped as title or comment: {lines_named(sorted(line.number for line in skipped))}.")
    if not headings.names:
        notes.append("There is no header, so the first row of numbers is a run.")
    if grid.separator not in ("", ",") and len(runs[0].cells) > 1:
        notes.append(f"Cells are separated by {SEPARATORS[grid.separator]}.")
    if grid.separator:
        _check_widths(runs, headings.typed)
    decimal = decimal or _decimal_mark([*ends, *runs], grid.separator, notes)
    columns = _columns(runs, headings, decimal, ends)
    if hidden := [line.number for line in runs if line.number in grid.hidden_lines]:
        notes.append(f"Hidden rows count as runs: {lines_named(hidden)}. Delete any that should not.")
    if hidden_names := [quoted(column.name) for column in columns if column.index in grid.hidden_columns]:
        notes.append(f"Hidden columns are read too: {listed(hidden_names, 'and')}.")
    return ParsedTable(grid, headings, runs, columns, decimal, notes, beside)


def _check_widths(runs: list[Line], headings: list[str]) -> None:
    lengths = [line.filled[-1] + 1 for line in runs]
    usual = Counter(lengths).most_common(1)[0][0]
    for line, length in zip(runs, lengths):
        padded = all(len(line.cells) == len(other.cells) for other in runs[:2])  # as a spreadsheet saves a side note
        if length > max(usual, len(headings)) and is_number(line.cells[length - 1]) and not padded:
            raise DesignError(
                f"Line {line.number}, column {length}: this line has {length} cells and the others {usual}. "
                "Look there for a stray separator or a missing cell."
            )


def _columns(runs: list[Line], headings: Headings, decimal: str, ends: tuple[Line, ...]) -> list[ParsedColumn]:
    columns, names = list[ParsedColumn](), [ROLE_MARK.sub("", name) for name in headings.names]
    filled = {index for line in runs for index in line.filled} | {index for index, name in enumerate(names) if name}
    if len(filled) > 4 * MAX_COLUMNS:
        raise too_many_columns()
    for index in sorted(filled):
        heading = names[index] if index < len(names) else ""
        name = heading or (f"column {index + 1}" if names else f"x{len(columns) + 1}")
        if index < 2 and name in ("Order", "Run") and name in names[index + 1 :]:
            name += "′"  # the name is left to a factor, since Evenfill's own counters come first
        while any(column.name == name for column in columns):
            name += "′"
        group = headings.groups[index] if index < len(headings.groups) else ""
        mark = ROLE_MARK.search(headings.names[index]) if heading else None
        columns.append(ParsedColumn(name, heading, index, runs, decimal, group, mark[1] if mark else "", ends))
    return columns
