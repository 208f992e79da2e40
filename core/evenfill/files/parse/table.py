"""From lines of cells to named columns of numbers and text."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evenfill.files.grid.cells import is_moment, is_number, number_and_suffix
from evenfill.files.grid.lines import (
    MAX_COLUMNS,
    Grid,
    Line,
    TrueNumber,
    Uncomputed,
    lines_named,
    too_many_columns,
    too_many_rows,
)
from evenfill.files.grid.text import SEPARATORS
from evenfill.files.parse.body import find_body, is_marked
from evenfill.files.parse.headings import Headings, find_headings
from evenfill.spaces.factors import named_from_heading
from evenfill.support.arrays import Floats
from evenfill.support.errors import MAX_RUNS, DesignError, listed, quoted
from evenfill.support.numerals import read_number

_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d*)?", re.ASCII)


@dataclass(frozen=True, eq=False)
class Column:
    """`heading` is what the file calls it, perhaps nothing; `name` is never empty and never repeated."""

    name: str
    heading: str
    place: int
    lines: list[Line]
    decimal: str
    # The role that a line above the names gives it.
    group: str = ""

    @cached_property
    def cells(self) -> list[str]:
        return [line.cell(self.place) for line in self.lines]

    @cached_property
    def suffix(self) -> str:
        """The unit that its numbers are written with, as the % of 12%, with any space before it."""
        worded = (cell for cell in self.cells if cell and not cell[-1].isdecimal())
        found = Counter(suffix for cell in worded if (suffix := number_and_suffix(cell)[1]))
        return found.most_common(1)[0][0] if len({suffix.strip() for suffix in found}) == 1 else ""

    @property
    def is_computed(self) -> bool:
        """Whether formulas work out every cell that it has."""
        return any(self.cells) and all(self.place in line.computed for line in self.lines if line.cell(self.place))

    @property
    def title(self) -> str:
        return named_from_heading(self.name)[0]

    @property
    def unit(self) -> str:
        return named_from_heading(self.name)[1] or self.suffix.strip()

    @cached_property
    def numbers(self) -> Floats:
        """NaN wherever a cell is not a number."""
        suffix, plain = self.suffix.strip(), self.decimal == "."

        def number(cell: str) -> float | None:
            text = cell.removesuffix(suffix)
            if isinstance(cell, TrueNumber) or (plain and _PLAIN.fullmatch(text)):
                return None if text.endswith("%") else float(text)
            return None if text.endswith("%") or not text else read_number(text, self.decimal)

        return np.array([number(cell) for cell in self.cells], dtype=np.float64)

    def refusal(self, row: int, fault: str) -> DesignError:
        cell, line = self.cells[row], self.lines[row].number
        if isinstance(cell, Uncomputed):
            from openpyxl.utils import get_column_letter

            return DesignError(
                f"Line {line}, column {self.name}: cell {get_column_letter(self.place + 1)}{line} holds the formula "
                f"{quoted(cell)} but no value. Open the workbook in a spreadsheet program and save it there."
            )
        if is_moment(cell):
            fault = (
                "is a date or a time. Write it as a plain number, such as minutes, and name the unit in the heading."
            )
        return DesignError(f"Line {line}, column {self.name}: {quoted(cell) if cell else 'the empty cell'} {fault}")


@dataclass(frozen=True, eq=False)
class Table:
    grid: Grid
    headings: Headings
    runs: list[Line]
    columns: list[Column]
    decimal: str
    notes: list[str]


def _decimal_mark(body: list[Line], separator: str, notes: list[str]) -> str:
    votes, doubtful = Counter[str](), None
    for cell in (cell for line in body[:500] for cell in line.cells if not isinstance(cell, TrueNumber)):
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


def read_table(grid: Grid, *, decimal: str | None = None, header: bool | None = None) -> Table:
    if not grid.lines:
        raise DesignError("The file is empty. A design has one line a run and one column a factor.")
    if any(len(line.filled) > MAX_COLUMNS for line in grid.lines[:50] if not is_marked(line)):
        raise too_many_columns()
    if decimal not in (None, ".", ","):
        raise DesignError(f"The decimal mark is a point or a comma, not {quoted(decimal)}.", "decimal")
    body = find_body(grid.lines, header)
    runs, notes = body.runs, [*grid.notes, *body.notes]
    if len(runs) > MAX_RUNS:
        raise too_many_rows()
    headings = Headings() if header is False else find_headings(grid, body.above, runs)
    if skipped := [line for line in body.above if line not in headings.lines] + body.comments:
        notes.append(f"Skipped as title or comment: {lines_named(sorted(line.number for line in skipped))}.")
    if not headings.names:
        notes.append("There is no header, so the first row of numbers is a run.")
    if grid.separator not in ("", ",") and len(runs[0].cells) > 1:
        notes.append(f"Cells are separated by {SEPARATORS[grid.separator]}.")
    if grid.separator:
        _check_widths(runs, headings.typed)
    decimal = decimal or _decimal_mark(runs, grid.separator, notes)
    columns = _columns(runs, headings, decimal)
    if hidden := [line.number for line in runs if line.number in grid.hidden_lines]:
        notes.append(f"Hidden rows count as runs: {lines_named(hidden)}. Delete any that should not.")
    if unseen := [quoted(column.name) for column in columns if column.place in grid.hidden_places]:
        notes.append(f"Hidden columns are read too: {listed(unseen, 'and')}.")
    return Table(grid, headings, runs, columns, decimal, notes)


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


def _columns(runs: list[Line], headings: Headings, decimal: str) -> list[Column]:
    columns, names = list[Column](), headings.names
    filled = {place for line in runs for place in line.filled} | {place for place, name in enumerate(names) if name}
    if len(filled) > 4 * MAX_COLUMNS:
        raise too_many_columns()
    for place in sorted(filled):
        heading = names[place] if place < len(names) else ""
        name = heading or (f"column {place + 1}" if names else f"x{len(columns) + 1}")
        while any(column.name == name for column in columns):
            name += "′"
        group = headings.groups[place] if place < len(headings.groups) else ""
        columns.append(Column(name, heading, place, runs, decimal, group))
    return columns
