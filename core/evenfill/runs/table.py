"""The run table, from which the page's tables, the data frame and every export are made."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill.runs.cells import CellValue, described_cells, run_labels, whole_column
from evenfill.runs.marks import BATCH_HEADING, TYPE_HEADING, TYPES, Marks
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
    # How many runs there are at the end of each round.
    round_ends: Sequence[int]
    # The runs in the order in which they are listed and done, and the seed that shuffled them, if one did.
    order: Ints
    order_seed: int | None
    # The runs' batches and types, if the table names them; and by heading, the amounts to weigh out.
    marks: Marks | None = None
    amounts: Mapping[str, list[float]] = field(default_factory=dict)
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
        """The index of the first run that is not in the opened table or an earlier round; `n`, if there is none."""
        return self.opened.n or self.round_ends[-2:][0]

    @cached_property
    def status(self) -> list[str]:
        """Each run is old, moved or new."""
        return ["new" if run >= self.first_new else "moved" if self.moved[run] else "old" for run in range(self.n)]

    @cached_property
    def planned_columns(self) -> dict[str, Sequence[CellValue]]:
        """By heading, the batches, the types and the amounts. A heading that is taken gets a prime."""
        columns: dict[str, Sequence[CellValue]] = dict(self.amounts)
        if self.marks:
            columns = {BATCH_HEADING: [*map(float, self.marks.batches)], TYPE_HEADING: self.marks.texts(), **columns}
        taken = {text.lower() for factor in self.factors for text in (factor.name, factor.heading)}
        spelled = {}
        for column in self.opened.columns:
            if column.name.title() == TYPE_HEADING and not {cell.strip().lower() for cell in column.cells} & {*TYPES}:
                taken.add(column.name.lower())
            elif column.role == "bookkeeping":
                spelled[column.name.lower()] = column.name
        primed = {heading + "′" * (heading.lower() in taken): cells for heading, cells in columns.items()}
        return {spelled.get(heading.lower(), heading): cells for heading, cells in primed.items()}

    @property
    def batch_starts(self) -> list[int]:
        """The rows, in the order of the sheet, whose batch is not that of the row before."""
        return (np.flatnonzero(np.diff(self.marks.batches[self.order])) + 1).tolist() if self.marks else []

    @property
    def is_shuffled(self) -> bool:
        return self.order_seed not in (None, self.opened.order_seed)

    def without_opened(self) -> RunTable:
        """The same settings in the same order, as if no file had been opened."""
        round_ends = self.round_ends if len(self.round_ends) > 1 else [self.first_new, self.n]
        return replace(self, opened=NO_TABLE, typed=None, moved=np.zeros_like(self.moved), round_ends=round_ends)

    def to_frame(self, *, whole: bool) -> pd.DataFrame:
        """The settings by run number. `whole` adds the other cells, and gives the rows in their `order`."""
        import pandas as pd  # slow to import

        columns: dict[str, Any] = {f.name: _frame_column(f, v) for f, v in zip(self.factors, zip(*self.settings))}
        numbers = [int(n) for n in self.numbers] if all(n.isdecimal() for n in self.numbers) else self.numbers
        counted = numbers == list(range(1, self.n + 1))
        index = pd.RangeIndex(1, self.n + 1, name="Run") if counted else pd.Index(numbers, name="Run")
        if not whole:
            return pd.DataFrame(columns, index=index)
        for at, column in enumerate(self.opened.columns):
            if at not in self.opened.used and column.name not in ("Run", "Run′"):
                columns[column.name] = whole_column(column, self.opened, self.n, self.described.get(column.name, ()))
        for heading, cells in self.planned_columns.items():
            old = columns.get(heading, [])[: self.opened.n]
            own = [*old, *cells[len(old) :]]
            columns[heading] = own if heading in self.amounts else _whole_if_all_are(own)
        frame = pd.DataFrame(columns, index=index)
        return frame.iloc[self.order] if self.opened.n else frame


def _whole_if_all_are(values: list[Any]) -> Any:
    whole = all(isinstance(value, float) and value.is_integer() and abs(value) < 2**53 for value in values)
    return np.array(values, dtype=np.int64) if whole else values


def _frame_column(factor: Factor, values: Sequence[CellValue]) -> Any:
    cells = [np.nan if value == "" else value for value in values]
    return _whole_if_all_are(cells) if factor.count else cells


def run_order(round_ends: Sequence[int], opened: OpenedTable, seed: int | None, marks: Marks | None) -> Ints:
    """The runs as the file lists them, with those that may still change order shuffled if there is a seed.

    A run never leaves its batch.
    """
    n = round_ends[-1]
    order: Ints = np.r_[np.argsort(opened.lines), opened.n : n]
    seed = None if seed is None else whole_number(seed, "The order's seed", 0, MAX_SEED, "order_seed")
    if seed is None or (seed == opened.order_seed and n == opened.n):
        return order
    keys = random_stream(seed).random(n)
    batches = marks.batches if marks else np.searchsorted([] if opened.n else round_ends, np.arange(n), side="right")
    if not opened.n:
        return np.lexsort((keys, batches))
    # An opened table's rows stay where they are if runs were added, and those that are done always.
    free = np.flatnonzero(order >= opened.n if n > opened.n else ~np.isin(order, opened.done))
    places = free[np.argsort(batches[order[free]], kind="stable")]
    order[places] = sorted(order[free], key=lambda run: (batches[run], keys[run]))
    return order
