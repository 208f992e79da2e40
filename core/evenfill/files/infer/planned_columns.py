"""The columns that a plan adds to its run sheet, recognised when the sheet comes back: batches, types and amounts."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from evenfill.files.infer.assignment import Assigned, Assignment
from evenfill.files.infer.roles import assign_roles
from evenfill.files.parse.table import Columns, ParsedColumn
from evenfill.runs.marks import BATCH_HEADING, DESIGN, TYPE_HEADING, TYPES, Marks
from evenfill.support.errors import MAX_RUNS
from evenfill.support.numerals import written

_AMOUNT = re.compile(r"(.+) amount(?: \(([^()]+)\))*′?", re.IGNORECASE)


@dataclass(frozen=True)
class PlannedColumns:
    batch: ParsedColumn | None = None
    types: ParsedColumn | None = None
    amounts: Sequence[ParsedColumn] = ()

    @classmethod
    def among(cls, columns: Columns, factors: Collection[ParsedColumn]) -> "PlannedColumns":
        """Among the columns that are none of the `factors`. A column of batches counts only beside one of types."""
        others = [column for column in reversed(columns) if column not in factors]

        def named(heading: str) -> list[ParsedColumn]:
            return sorted((c for c in others if c.name.rstrip("′").title() == heading), key=lambda c: -len(c.name))

        def has_types(column: ParsedColumn) -> bool:
            words = [cell.lower() for cell in column.cells]
            return TYPES[DESIGN] in words and 2 * sum(word in TYPES for word in words) > len(words)

        types, titles = (
            next(filter(has_types, named(TYPE_HEADING)), None),
            {text.lower() for c in columns for text in (c.title, c.name)},
        )
        amounts = [c for c in reversed(others) if (found := _AMOUNT.fullmatch(c.name.lower())) and found[1] in titles]
        return cls(next(iter(named(BATCH_HEADING)), None) if types else None, types, amounts * (len(amounts) > 1))

    def roles(
        self, columns: Columns, given: Mapping[ParsedColumn, str], picked: Columns = (), results: Sequence[str] = ()
    ) -> Assigned:
        """`assign_roles`, with these columns as bookkeeping, so that they sway no other column's role."""
        own = [column for column in (self.batch, self.types, *self.amounts) if column and column not in picked]
        assigned = assign_roles([column for column in columns if column not in own], given, picked, results)
        return {column: assigned.get(column, Assignment("bookkeeping")) for column in columns}

    @property
    def marks(self) -> Marks | None:
        """In the order of the file. A row that someone added without them is a design run in a batch after the last."""
        if self.types is None:
            return None
        types = [TYPES.index(word) if (word := cell.lower()) in TYPES else DESIGN for cell in self.types.cells]
        numbers = self.batch.numbers if self.batch else np.ones(len(types))
        known = (numbers >= 0) & (numbers <= 100 * MAX_RUNS) & (np.floor(numbers) == numbers)
        return Marks(np.where(known, numbers, numbers[known].max(initial=0) + 1).astype(np.int64), np.array(types))

    def batch_size(self, ingredients: Collection[str]) -> str:
        """What the amounts add up to, if they are those of these ingredients."""
        found = [_AMOUNT.fullmatch(column.name) for column in self.amounts]
        if not found or {one[1].lower() for one in found if one} != {name.lower() for name in ingredients}:
            return ""
        size = float(np.median(np.nansum([column.numbers for column in self.amounts], axis=0)))
        return f"{written(size, 10)} {(found[0] and found[0][2]) or ''}" if size > 0 else ""
