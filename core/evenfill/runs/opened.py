"""A user's table as it was opened, cell by cell. Points are derived from it, and never replace its cells."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from evenfill.runs.marks import BATCH_HEADING
from evenfill.spaces.factors import Factor, factor_to_dict
from evenfill.support.arrays import Flags, Floats
from evenfill.support.errors import DesignError

ROLES = {
    "run": "Run number",
    "bookkeeping": "Bookkeeping",
    "factor": "Factor",
    "levels": "Factor with levels",
    "category": "Category",
    "ingredient": "Ingredient",
    "descriptor": "Follows a factor",
    "result": "Result",
    "remark": "Remark",
}
FACTOR_ROLES = ("factor", "levels", "category", "ingredient")
REVISION = 2
_BYTES = ("read_as", "real_values", "workbook")
_STORED_AS = {"index": "place"}


@dataclass(frozen=True)
class OpenedColumn:
    """One column as typed. `name` is unique and includes any unit, and `index` is its position in the file."""

    name: str
    heading: str
    role: str
    index: int
    cells: tuple[str, ...]
    # The unit that its numbers are written with, as the % of 12%.
    suffix: str = ""
    numeric: bool = False
    # What new runs get, where that is a setting that never varies or the number of the next batch.
    constant: str = ""
    # Whether formulas work it out, so that it is out of date once a run has moved.
    computed: bool = False
    # If its role is a guess that may be wrong, the rest of a sentence that starts with its name.
    doubt: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class OpenedTable:
    """Everything that was read from a file. Cells are in the order of the design's runs; `lines` has their lines."""

    columns: tuple[OpenedColumn, ...]
    # For each factor, its column's index.
    used: tuple[int, ...]
    factors: tuple[Factor, ...]
    lines: tuple[int, ...]
    # Rows of float64: the points or settings that each run was read as, and its factors' numbers as typed.
    read_as: bytes
    real_values: bytes = b""
    # The runs that have a result.
    done: tuple[int, ...] = ()
    # Every other line by its number, a blank one without cells. `header` has those that name columns, names first.
    around: tuple[tuple[int, tuple[str, ...]], ...] = ()
    header: tuple[int, ...] = ()
    separator: str = ""
    decimal: str = "."
    # What its factors' cells hold, as a run sheet's units; and whether they may stand for any range.
    units: str = "real"
    coded: bool = False
    total: float = 1.0
    # If not empty, the message that says why bounds are needed before runs can be added.
    doubt: str = ""
    file_name: str = ""
    workbook: bytes = b""
    sheet: str = ""
    # Only a workbook that Evenfill wrote has these: its run order, the highest run number ever given out, and the
    # sheet that states these very factors.
    order_seed: int | None = None
    last_run: int = 0
    factor_sheet: str = ""
    # From revision 2, new runs get its digits and far runs do not count. Recipes with revision 1 keep their points.
    revision: int = 1
    # The lines of other tables on the sheet, as in `around`. Their cells stay where they are, whatever the runs do.
    beside: tuple[tuple[int, tuple[str, ...]], ...] = ()
    # What its runs were planned for, if that is known. Added runs follow it.
    purpose: str = ""

    @property
    def n(self) -> int:
        return len(self.lines)

    @property
    def results(self) -> tuple[OpenedColumn, ...]:
        return tuple(column for column in self.columns if column.role == "result")

    @property
    def batch_numbers(self) -> list[int]:
        """Those in a column of its own that is named Batch, if every run has one."""
        own = (c.cells for at, c in enumerate(self.columns) if c.name == BATCH_HEADING and at not in self.used)
        cells = [cell.strip() for cell in next(own, ())]
        return [int(cell) for cell in cells] if all(cell.isdecimal() and len(cell) < 7 for cell in cells) else []

    @property
    def is_bare(self) -> bool:
        """Whether it holds its factors alone, with at most a header."""
        other_lines = sum(bool(cells) for _, cells in (*self.around, *self.beside))
        return len(self.columns) == len(self.used) and other_lines <= (1 if self.header else 0)

    @property
    def size(self) -> int:
        """Roughly the bytes that it takes to store."""
        return len(self.workbook) + 2 * len(self.read_as) + 8 * self.n * len(self.columns)

    def has_cells_of(self, other: OpenedTable | None) -> bool:
        """Whether both are readings of one file's table."""
        if other is None or (self.file_name, self.sheet, self.lines) != (other.file_name, other.sheet, other.lines):
            return False
        return [column.cells for column in self.columns] == [column.cells for column in other.columns]

    def real_numbers(self) -> Floats:
        return np.frombuffer(self.real_values, "<f8").reshape(self.n, -1)

    def unmoved(self, rows: Floats) -> Flags:
        """For each of the table's runs and factors, whether these points or settings still have it as it was read."""
        before = np.frombuffer(self.read_as, "<f8").reshape(self.n, rows.shape[1])
        return np.asarray(np.isclose(rows[: self.n], before, rtol=1e-13, atol=0))

    def still_typed(self, rows: Floats, factors: Sequence[Factor]) -> Flags | None:
        """Which of its settings still hold for these rows and factors; None, unless it is in real units."""
        if not self.real_values:
            return None
        return self.unmoved(rows) & [new.same_range(old) for new, old in zip(factors, self.factors)]

    def to_dict(self) -> dict[str, Any]:
        entries = {field.name: value for field in fields(self) if (value := getattr(self, field.name)) != field.default}
        entries |= {name: base64.b64encode(entries[name]).decode() for name in _BYTES if name in entries}
        return entries | {
            "columns": [_column_to_dict(column) for column in self.columns],
            "factors": [factor_to_dict(factor) for factor in self.factors],
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> OpenedTable:
        try:
            entries = {name: _frozen(value) for name, value in stored.items()}
            entries |= {name: base64.b64decode(stored[name], validate=True) for name in _BYTES if name in stored}
            entries["columns"] = tuple(_stored_column(**column) for column in stored["columns"])
            entries["factors"] = tuple(Factor(**factor) for factor in stored["factors"])
            table = cls(**entries)
            if table._is_whole():
                return table
        except (AttributeError, KeyError, TypeError, ValueError):
            pass
        raise DesignError("The table stored with the design is damaged. Use another copy.")

    def _is_whole(self) -> bool:
        texts = [text for c in self.columns for text in (c.name, c.heading, c.suffix, c.constant, c.doubt, *c.cells)]
        texts += [*(cell for _, cells in (*self.around, *self.beside) for cell in cells), self.doubt, self.file_name]
        texts += [self.sheet, self.factor_sheet, self.purpose]
        counts = [*self.lines, *self.header, *dict(self.around + self.beside), *(c.index for c in self.columns)]
        return (
            all(isinstance(text, str) for text in texts)
            and all(type(count) is int and 0 <= count < 2**24 for count in (*counts, *self.used, *self.done))
            and all(len(c.cells) == self.n and c.role in ROLES and c.index < 20_000 for c in self.columns)
            and all(any(cells) for _, cells in self.beside)
            and set(self.used) <= set(range(len(self.columns)))
            and set(self.done) <= set(range(self.n))
            and set(self.header) <= set(dict(self.around))
            and len(self.read_as) == 8 * self.n * len(self.factors) > 0
            and len(self.real_values) in (0, len(self.read_as))
            and (self.decimal in (".", ",") and self.units in ("real", "unit", "levels") and len(self.separator) < 2)
            and isinstance(self.total + self.last_run + self.revision + (self.order_seed or 0), float | int)
        )

    @cached_property
    def digest(self) -> str:
        return hashlib.blake2b(json.dumps(self.to_dict(), sort_keys=True).encode(), digest_size=16).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OpenedTable) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"OwnTable({self.n} runs, {[column.name for column in self.columns]})"


# Stands in where no file was opened.
NO_TABLE = OpenedTable((), (), (), (), b"")


def _column_to_dict(column: OpenedColumn) -> dict[str, Any]:
    """Its fields. An empty doubt is left out, since earlier releases refuse a field that they do not know."""
    return {_STORED_AS.get(name, name): value for name, value in vars(column).items() if value or name != "doubt"}


def _stored_column(place: int, cells: Sequence[str], **others: Any) -> OpenedColumn:
    return OpenedColumn(index=place, cells=tuple(cells), **others)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
