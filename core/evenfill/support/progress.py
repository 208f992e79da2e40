"""Progress reports from long calls."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from evenfill.support.errors import DesignError


@dataclass(frozen=True)
class Progress:
    """How far a call has come.

    A search also hands over its best `Design` so far, as `design`, with its `value`. Its `trial` is the design
    that it is working on, with that one's value: something to watch, which no recipe rebuilds.
    A result that grows, such as a study, is handed over as far as it has come, as `partial`.
    """

    fraction: float
    message: str
    design: Any = None
    value: float | None = None
    trial: tuple[Any, float] | None = None
    partial: Any = None


# What a long call takes as `progress`. It may raise `Cancelled` to stop the call.
ProgressCallback = Callable[[Progress], object]


@dataclass(frozen=True)
class Reporter:
    """Reports one part of a call as a share of the whole."""

    callback: ProgressCallback | None = None
    start: float = 0.0
    width: float = 1.0

    def __post_init__(self) -> None:
        if not (self.callback is None or callable(self.callback)):
            raise DesignError("progress must be a function that takes a Progress, such as print.", "progress")

    def __call__(self, fraction: float, message: str) -> None:
        self.forward(Progress(fraction, message))

    def hand_over(self, fraction: float, message: str, partial: object) -> None:
        """Report with the result as far as it has come."""
        self.forward(Progress(fraction, message, partial=partial))

    def part(self, start: float, stop: float) -> Reporter:
        """A reporter for the step from `start` to `stop` of the whole. It passes on no interim designs."""
        return self if self.callback is None else Reporter(self._without_design, start, stop - start)

    def step(self, done: int, total: int) -> Reporter:
        """The `part` for the next of `total` equal steps."""
        return self.part(done / total, (done + 1) / total)

    def _without_design(self, update: Progress) -> None:
        self(update.fraction, update.message)

    def forward(self, update: Progress) -> None:
        """Pass an update to the callback, with its fraction scaled to this part of the whole."""
        if self.callback is not None:
            self.callback(replace(update, fraction=min(1.0, self.start + self.width * update.fraction)))


SILENT = Reporter()
