"""One result of an experiment: its values, its best runs, and what replicates and controls say of its noise."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from evenfill.design import Design
from evenfill.models.real_units import settings_of, space_of
from evenfill.runs.cells import numbers_of, run_labels, runs_named
from evenfill.runs.marks import CONTROL, VALIDATION
from evenfill.runs.opened import NO_TABLE, OpenedColumn
from evenfill.spaces.factors import named_from_heading
from evenfill.spaces.space import Space
from evenfill.support.arrays import Flags, Floats, Ints, fresh
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.numerals import read_either, written

_EXTREMES = {"max": "max", "highest": "max", "min": "min", "lowest": "min"}


@dataclass(frozen=True)
class Goal:
    """What makes a result good. Its `text` is "max", "min", or the target as a number."""

    text: str

    @classmethod
    def of(cls, given: object) -> Goal:
        text = str(given).strip().lower()
        target = None if text in _EXTREMES else read_either(text.removesuffix("%").strip())
        if text not in _EXTREMES and not (target is not None and np.isfinite(target)):
            raise DesignError(f"The goal must be max, min or a number to come near, not {quoted(given)}.", "goal")
        return cls(_EXTREMES[text] if target is None else written(target))

    @property
    def target(self) -> float | None:
        return None if self.text in _EXTREMES else float(self.text)

    def loss(self, values: Floats) -> Floats:
        """Lower is better."""
        return np.abs(values - self.target) if self.target is not None else -values if self.text == "max" else values

    def words(self, result: str) -> str:
        """As in “runs near …”."""
        extreme = "highest" if self.text == "max" else "lowest"
        return f"the {extreme} {result}" if self.target is None else f"{result} = {self.text}"


@dataclass(frozen=True, eq=False)
class Repeats:
    """The pooled standard deviation among runs with the same settings, and its degrees of freedom."""

    deviation: float
    freedom: int
    groups: list[Ints]


@dataclass(frozen=True, eq=False)
class Results:
    """`values` has a number for each run of the design, or NaN. `unread` names the runs that have something else."""

    design: Design
    name: str
    values: Floats
    unread: tuple[str, ...] = ()
    suffix: str = ""

    @cached_property
    def space(self) -> Space:
        return space_of(self.design)

    @cached_property
    def settings(self) -> Floats:
        return settings_of(self.design)

    @cached_property
    def labels(self) -> list[str]:
        return run_labels(self.design.table, self.design.n)

    @property
    def known(self) -> Flags:
        return ~np.isnan(self.values)

    def of_type(self, kind: int) -> Flags:
        """The runs of this type that have a value."""
        return np.asarray(self.known & (self.design.marks.types == kind))

    @property
    def modelled(self) -> Flags:
        """Controls may lie anywhere, and validation runs are there to test the model."""
        return self.known & ~self.of_type(CONTROL) & ~self.of_type(VALIDATION)

    def amount(self, value: float, digits: int = 2) -> str:
        """A value or a difference, with the result's unit."""
        unit = self.suffix or f" {named_from_heading(self.name)[1]}"
        return f"{written(float(written(value, digits)))}{unit}".strip()

    def best(self, goal: Goal) -> Ints:
        """The runs that have a value, best first. Controls are no candidates."""
        runs = np.flatnonzero(self.known & ~self.of_type(CONTROL))
        return runs[np.argsort(goal.loss(self.values[runs]), kind="stable")]

    def alike(self, runs: Flags) -> list[Ints]:
        """These runs, in groups that have the same settings."""
        labels = np.unique(self.settings[runs] + 0.0, axis=0, return_inverse=True)[1].ravel()
        order = np.argsort(labels, kind="stable")
        return np.split(np.flatnonzero(runs)[order], np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []

    @cached_property
    def replicates(self) -> Repeats | None:
        groups = [group for group in self.alike(self.known & ~self.of_type(CONTROL)) if len(group) > 1]
        freedom = sum(len(group) - 1 for group in groups)
        squares = sum(float(self.values[group].var()) * len(group) for group in groups)
        return Repeats((squares / freedom) ** 0.5, freedom, groups) if groups else None

    @cached_property
    def controls(self) -> list[Ints]:
        """For each control that has a value in several batches, its runs in their order."""
        batches, space, runs = self.design.marks.batches, self.space, self.of_type(CONTROL)
        # A control takes its batch's setting of a factor that is hard to change, and stays the same control.
        stated = np.delete(self.settings, space.hard_columns, axis=1)
        groups = (np.flatnonzero(runs & (stated == row).all(axis=1)) for row in np.unique(stated[runs], axis=0))
        return [group[np.argsort(batches[group], kind="stable")] for group in groups if np.ptp(batches[group])]

    def noise_notes(self) -> Iterator[str]:
        spread = float(np.std(self.values[self.modelled])) if self.modelled.any() else 0.0

        def share(amount: float) -> str:
            return f", which is {amount / spread:.0%} of the standard deviation over all runs" if spread else ""

        if found := self.replicates:
            source = f"estimated from {found.freedom:,} repeated {'run' if found.freedom == 1 else 'runs'}"
            noise = found.deviation
            yield f"Replicates have a standard deviation of {self.amount(noise)} ({source}){share(noise)}."
        for at, runs in enumerate(self.controls, 1):
            name, values = f"Control {at}" if len(self.controls) > 1 else "The control", self.values[runs]
            (first, last), batches = values[[0, -1]], self.design.marks.batches[runs]
            steady = len(runs) > 2 and abs(np.sign(np.diff(values)).sum()) == len(runs) - 1
            moves = ("rises" if last > first else "falls") + " in every batch," if steady else "goes"
            changed = np.ptp(self.settings[runs][:, self.space.hard_columns], axis=0).any()
            yield (
                f"{name} {moves} from {self.amount(first, 6)} in batch {batches[0]} to {self.amount(last, 6)} in batch "
                f"{batches[-1]}. It spans {self.amount(np.ptp(values))}{share(np.ptp(values))}."
                + (f" That includes the effect of {listed(self.space.hard_to_change, 'and')}." if changed else "")
            )


def filled_results(design: Design) -> list[OpenedColumn]:
    """The results that some run has a value for."""
    table = design.table or NO_TABLE
    return [column for column in table.results if any(column.cells[run].strip() for run in table.done)]


def _named(design: Design, name: str | None) -> OpenedColumn:
    table, filled = design.table or NO_TABLE, filled_results(design)
    if name is None:
        numeric = [column for column in filled if not np.isnan(numbers_of(column, table.decimal, design.n)).all()]
        if not filled:
            message = "No run has a result yet. Open a table that has some, or give result a number for each run."
            raise DesignError(message, "result")
        return (numeric or filled)[0]
    for spelling in (str, lambda text: named_from_heading(text.strip())[0].casefold()):
        for column in (column for column in table.results if spelling(column.name) == spelling(name)):
            return column
    known = f"Choose {listed(column.name for column in filled)}" if filled else "Open a table that has one"
    raise DesignError(f"There is no result {quoted(name)}. {known}, or give that column the role result.", "result")


def _given(design: Design, given: Any) -> Floats:
    try:
        values = fresh(given).reshape(design.n)
    except (TypeError, ValueError):
        message = f"result must name a column, or have a number for each of the {design.n:,} runs, with NaN for none."
        raise DesignError(message, "result") from None
    return np.where(np.isfinite(values), values, np.nan)


def results_of(design: Design, result: Any = None) -> Results:
    """`result` names a column of the design's table, by default the first with numbers; or it has the values."""
    labels, unread = run_labels(design.table, design.n), list[str]()
    if result is None or isinstance(result, str):
        column, table = _named(design, result), design.table or NO_TABLE
        name, suffix, values = column.name, column.suffix, numbers_of(column, table.decimal, design.n)
        values[~np.isfinite(values) | ~design.done] = np.nan
        cells = np.array([*(cell.strip() for cell in column.cells), *[""] * (design.n - table.n)], dtype=object)
        worded = np.flatnonzero(np.isnan(values) & (cells != ""))
        if len(worded):
            texts = listed(map(quoted, [*dict.fromkeys(cells[worded])][:3]))
            unread.append(f"Left out for having text, such as {texts}, and no number: {runs_named(worded, labels)}.")
        empty = np.flatnonzero(cells == "")
    else:
        name, suffix, values = str(getattr(result, "name", None) or "result"), "", _given(design, result)
        empty = np.flatnonzero(np.isnan(values))
    unread += [f"Left out for having no value yet: {runs_named(empty, labels)}."] if len(empty) else []
    return Results(design, name, values, tuple(unread), suffix)
