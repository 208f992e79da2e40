"""A file as numbered lines of cells, whatever its format."""

import re
import unicodedata
from dataclasses import dataclass, field

from evenfill.support.errors import listed, plural

_ESCAPED_FORMULA = re.compile(r"'('*[=+\-@].*)|=\"(.+)\"")
# Evenfill ends a heading in CSV with its role, as in “Response [factor]”, if it would be misread without.
ROLE_MARK = re.compile(r" \[(factor|category)\]$")


class StoredNumber(str):
    """A cell that is stored as a number, so that no decimal mark has to be guessed for it."""


class Uncomputed(str):
    """A formula whose value the workbook does not hold."""


@dataclass
class Line:
    """A row of a file, numbered from 1. `cells` are tidied for reading, and `typed` are as the file has them."""

    number: int
    cells: list[str]
    typed: list[str]
    after_blank: bool = False
    # The indices of the cells that hold formulas.
    computed: frozenset[int] = frozenset()

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        return [index for index, cell in enumerate(self.cells) if cell]


@dataclass
class Grid:
    """A file's non-empty lines. Only text has a `separator`, and only a workbook the fields from `sheet` on."""

    lines: list[Line]
    separator: str = ""
    notes: list[str] = field(default_factory=list)
    # True where the source says that its first line is a header.
    header: bool | None = None
    sheet: str = ""
    titles: tuple[str, ...] = ()
    # The sheets Factors and Recipe that Evenfill last wrote into the workbook.
    sheets: dict[str, list[Line]] = field(default_factory=dict)
    # For each (line number, index) inside a horizontal merge, the index where the merge starts.
    merged: dict[tuple[int, int], int] = field(default_factory=dict)
    hidden_lines: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()


def clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\u200b", "")
    cell = cell.strip()
    # Spreadsheets are kept from running a cell by a leading apostrophe, or by writing it as ="…".
    return match[1] or match[2] if cell[:1] in "'=" and (match := _ESCAPED_FORMULA.fullmatch(cell)) else cell


def lines_named(numbers: list[int]) -> str:
    """Line numbers for a message: “lines 3 and 7”, or “lines 3 to 20”."""
    if len(numbers) <= 4:
        return f"{plural('line', len(numbers))} {listed(numbers, 'and')}"
    consecutive = numbers[-1] - numbers[0] == len(numbers) - 1
    return f"{'' if consecutive else f'{len(numbers):,} of '}lines {numbers[0]} to {numbers[-1]}"
