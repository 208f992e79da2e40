"""What each run is for, and the batch that it belongs to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evenfill.support.arrays import Ints
from evenfill.support.errors import MAX_RUNS, DesignError

TYPES = ("design", "control", "replicate", "validation")
DESIGN, CONTROL, REPLICATE, VALIDATION = range(4)
# The headings of the run table's columns for them.
BATCH_HEADING, TYPE_HEADING = "Batch", "Type"


@dataclass(frozen=True, eq=False)
class Marks:
    """For each run: its batch, from 1, and its index in `TYPES`."""

    batches: Ints
    types: Ints

    @classmethod
    def unpacked(cls, packed: Sequence[int]) -> Marks:
        return cls(*np.divmod(np.array(packed, dtype=np.int64), len(TYPES)))

    @property
    def packed(self) -> tuple[int, ...]:
        """One number for each run, as a recipe holds them."""
        return tuple((self.batches * len(TYPES) + self.types).tolist())

    def __len__(self) -> int:
        return len(self.types)

    def then(self, later: Marks) -> Marks:
        """With a later round, whose batches count on from these."""
        return Marks(np.r_[self.batches, later.batches + self.batches.max(initial=0)], np.r_[self.types, later.types])

    def texts(self) -> list[str]:
        return [TYPES[index] for index in self.types.tolist()]


NO_RUNS = Marks.unpacked(())


def round_marks(n: int, batches: int = 1, controls: int = 0, replicates: int = 0, validation: int = 0) -> Marks:
    """One round, batch by batch: its controls, design runs, replicates and validation runs.

    The runs are dealt to the batches in turn, so the batches differ by one run at most, as do their design runs.
    """
    dealt = np.repeat([DESIGN, REPLICATE, VALIDATION], [n, replicates, validation])
    own = np.r_[np.repeat(np.arange(batches), controls), np.arange(len(dealt)) % batches]
    order = np.argsort(own, kind="stable")
    return Marks(own[order] + 1, np.r_[np.full(batches * controls, CONTROL), dealt][order])


def checked_marks(packed: object, n: int) -> tuple[int, ...]:
    """Those stored with `n` given runs, if any."""
    numbers = tuple(packed) if isinstance(packed, tuple | list) else (None,)
    if len(numbers) not in (0, n) or not all(type(one) is int and 0 <= one < 1000 * MAX_RUNS for one in numbers):
        raise DesignError("The batches stored with the design are damaged. Use another copy.")
    return numbers
