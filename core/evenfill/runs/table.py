"""The run table, from which the page's tables, the data frame and every export are made."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill.runs.cells import CellValue, described_cells, run_labels, whole_column
from evenfill.runs.opened import NO_TABLE, OpenedTable
from evenfill.spaces.factors import Factor
from evenfill.support.arrays import Flags, Ints
from evenfill.support.errors import MAX_SEED, whole_number
from evenfill.support.randomness import random_stream

if TYPE_CHECKING:
    import pandas as pd

UNITS = {"real": "Real units", "unit": "Unit coordinates", "levels": "Integer levels"}


@dataclass(frozen=True, eq=False)
class RunTable:
    """Every run of a design, in the design's order: its number, its settings, its other cells and its status."""

    factors: tuple[Factor, ...]
    # A row for each run, under a heading for each column.
    settings: list[list[CellValue]]
    headings: Sequence[str]
    # The other cells of the first runs; `NO_TABLE`, if no file was opened.
    opened: OpenedTable
    # Which of the opened table's settings still hold as typed; None, if these are in other units.
    typed: Flags | None
    # For each run, whether its settings are no longer those in the opened table.
    moved: Flags
    # How many runs there are at the end of each batch.
    batch_ends: Sequence[int]
    # The runs in the order in which they are listed and done, and the seed that shuffled them, if one did.
    order: Ints
    order_seed: int | None
    # Each descriptor's cells by its name. They follow from the real settings, and stay when those get other units.
    described: Mapping[str, list[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        descriptors = (column for column in self.opened.columns if column.role == "descriptor" and not self.described)
        if cells := {c.name: described_cells(c, self.opened, self.settings, self.moved) for c in descriptors}:
            object.__setattr__(self, "described", cells)

    @property
    def n(self) -> int:
        return len(self.settings)

    @cached_property
    def numbers(self) -> list[str]:
        """Each run's label: its number in the opened table, or else counted from 1."""
        return run_labels(self.opened, self.n)

    @property
    def first_new(self) -> int:
        """The index of the first run that is not in the opened table or an earlier batch; `n`, if there is none."""
        return self.opened.n or self.batch_ends[-2:][0]

    @cached_property
    def status(self) -> list[str]:
        """Each run is old, moved or new."""
        return ["new" if run >= self.first_new else "moved" if self.moved[run] else "old" for run in range(self.n)]

    @property
    def is_shuffled(self) -> bool:
        return self.order_seed not in (None, self.opened.order_seed)

    def without_opened(self) -> RunTable:
        """The same settings in the same order, as if no file had been opened."""
        batch_ends = self.batch_ends if len(self.batch_ends) > 1 else [self.first_new, self.n]
        return replace(self, opened=NO_TABLE, typed=None, moved=np.zeros_like(self.moved), batch_ends=batch_ends)

    def to_frame(self, *, whole: bool) -> pd.DataFrame:
        """The settings by run number. `whole` adds the other cells, and gives the rows in their `order`."""
        import pandas as pd  # slow to import

        columns: dict[str, Any] = {f.name: _frame_column(f, v) for f, v in zip(self.factors, zip(*self.settings))}
        numbers = [int(n) for n in self.numbers] if all(n.isdecimal() for n in self.numbers) else self.numbers
        counted = numbers == list(range(1, self.n + 1))
        index = pd.RangeIndex(1, self.n + 1, name="Run") if counted else pd.Index(numbers, name="Run")
        if not (whole and self.opened.n):
            return pd.DataFrame(columns, index=index)
        for at, column in enumerate(self.opened.columns):
            if at not in self.opened.used and column.name not in ("Run", "Run′"):
                columns[column.name] = whole_column(column, self.opened, self.n, self.described.get(column.name, ()))
        return pd.DataFrame(columns, index=index).iloc[self.order]


def _frame_column(factor: Factor, values: Sequence[CellValue]) -> Any:
    counted = factor.count and all(isinstance(v, float) and v.is_integer() and abs(v) < 2**53 for v in values)
    return np.array(values, dtype=np.int64) if counted else list(values)


def run_order(batch_ends: Sequence[int], opened: OpenedTable, seed: int | None) -> Ints:
    """The runs as the file lists them, with those that may still change order shuffled if there is a seed."""
    n = batch_ends[-1]
    order: Ints = np.r_[np.argsort(opened.lines), opened.n : n]
    seed = None if seed is None else whole_number(seed, "The order's seed", 0, MAX_SEED, "order_seed")
    if seed is None or (seed == opened.order_seed and n == opened.n):
        return order
    keys = random_stream(seed).random(n)
    if not opened.n:  # earlier batches may be done already, so each is shuffled by itself
        return np.lexsort((keys, np.searchsorted(batch_ends, order, side="right")))
    # An opened table's rows stay where they are if runs were added, and those that are done always.
    free = np.flatnonzero(order >= opened.n if n > opened.n else ~np.isin(order, opened.done))
    order[free] = sorted(order[free], key=lambda run: keys[run])
    return order
