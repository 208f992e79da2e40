"""The parametrisation of a space: a position from 0 to 1 for each independent factor, from which the others follow."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evenfill.spaces.constraints import violation
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.polytope import Polytope
from evenfill.spaces.space import Constraint, takes
from evenfill.support.arrays import Flags, Floats
from evenfill.support.numerals import tidied_all


def narrowed(factor: Factor, low: float, high: float) -> Factor | None:
    """The factor with only its values from low to high; None if it has none there."""
    if factor.categories or factor.count == 1 or (low <= factor.low and high >= factor.high):
        return factor
    if not factor.count:
        return factor.cut_to(low, high)
    slack = 1e-9 * (factor.high - factor.low)
    if factor.levels:
        levels = tuple(level for level in factor.levels if low - slack <= level <= high + slack)
        return replace(factor, levels=levels) if levels else None
    step = factor.step or 1
    first, last = math.ceil((low - factor.low) / step - 1e-7), math.floor((high - factor.low) / step + 1e-7)
    ends = factor.numbered(np.array([first, last])).tolist()
    return replace(factor, low=ends[0], high=ends[1]) if first <= last else None


def _solved(equations: Floats, ranges: Sequence[Factor], keep: Sequence[int]) -> dict[int, Floats]:
    """For each dependent column, the row whose product with (x, 1) is its value.

    A continuous factor is solved for before a discrete one, since it can take any value, and a wide one before a
    narrow one, which few draws would hit. A short decimal stays one if the coefficients divide well.
    """
    widths = np.array([0.0 if factor.count == 1 else factor.high - factor.low for factor in ranges])
    solved: dict[int, Floats] = {}
    for given in equations:
        row = given + sum(given[column] * (form - np.eye(len(given))[column]) for column, form in solved.items())
        reach = np.abs(row[:-1]) * widths
        options = np.flatnonzero(reach > 1e-9 * (np.abs(given[:-1]) * widths).max())

        def merit(column: int, row: Floats = row, reach: Floats = reach) -> tuple[float, ...]:
            factor, ratios = ranges[column], row / row[column]
            fineness = -abs(row[column]) * widths[column] / (factor.count - 1) if factor.count else 0
            short = np.allclose(ratios, ratios.round(3), rtol=1e-12, atol=0)
            traits = (column not in keep, not factor.count, factor.scale != "log", not factor.levels)
            return *traits, float(f"{fineness:.9g}"), short, float(f"{reach[column]:.9g}"), column

        if len(options):
            column = max(options.tolist(), key=merit)
            form = np.where(np.arange(len(row)) == column, 0, -row / row[column])
            solved = {c: f + f[column] * (form - np.eye(len(row))[column]) for c, f in solved.items()} | {column: form}
    return solved


@dataclass(frozen=True, eq=False)
class Parametrisation:
    """`ranges` are the factors, cut to where runs may lie. Those in `solved` follow from the `independent` ones."""

    ranges: tuple[Factor, ...]
    constraints: tuple[Constraint, ...]
    polytope: Polytope
    solved: dict[int, Floats]
    independent: list[int]

    @classmethod
    def of(
        cls, ranges: Sequence[Factor], constraints: Sequence[Constraint], polytope: Polytope, keep: Sequence[int] = ()
    ) -> Parametrisation:
        """The columns in `keep` stay independent if they can."""
        solved = _solved(polytope.equations, ranges, keep)
        independent = [column for column, factor in enumerate(ranges) if column not in solved and factor.count != 1]
        return cls(tuple(ranges), tuple(constraints), polytope, solved, independent)

    def settings_at(self, positions: Floats) -> Floats:
        settings = np.empty((len(self.ranges), len(positions))).T  # by column, as constraints read them
        for column, factor in enumerate(self.ranges):
            if column in self.independent:
                settings[:, column] = factor.numbers_at(positions[:, self.independent.index(column)])
            else:
                settings[:, column] = factor.ends[0]
        return self.completed(settings)

    def positions_of(self, settings: Floats) -> Floats:
        columns = [self.ranges[column].positions_of(settings[:, column]) for column in self.independent]
        return np.reshape(columns, (len(self.independent), len(settings))).T

    def completed(self, settings: Floats) -> Floats:
        """The settings, with their dependent columns worked out in place."""
        for column, form in self.solved.items():
            terms = [form[other] * settings[:, other] for other in np.flatnonzero(form[:-1])]
            size = max(abs(form[-1]), abs(self.ranges[column].low), abs(self.ranges[column].high))
            settings[:, column] = tidied_all(sum(terms, np.full(len(settings), form[-1])), size)
        return settings

    def violations(self, settings: Floats, *, on_steps: bool = True) -> list[Floats]:
        """How far each constraint and each dependent factor's range is broken: above 0 if it is."""
        found = [violation(constraint.term, settings) for constraint in self.constraints]
        for column in self.solved:
            factor, values = self.ranges[column], settings[:, column]
            outside = np.maximum(factor.low - values, values - factor.high)
            if factor.count and on_steps:
                between_steps = np.maximum(outside, 1e-6 * (factor.high - factor.low))
                outside = np.where(takes(factor, values), outside, between_steps)
            found.append(outside)
        return found

    def is_feasible(self, settings: Floats, *, on_steps: bool = True) -> Flags:
        """Which runs meet every constraint, given that their independent columns are in range."""
        feasible = np.ones(len(settings), dtype=np.bool_)
        for amount in self.violations(settings, on_steps=on_steps):
            feasible &= amount <= 0
        return feasible

    def in_ranges(self, settings: Floats) -> Flags:
        low, high = np.transpose([factor.ends for factor in self.ranges])
        return np.asarray(((low <= settings) & (settings <= high)).all(axis=1))

    def faces(self) -> tuple[Floats, Floats] | None:
        """Half-spaces of positions that enclose the region; None if a constrained factor's scale is not linear."""
        k = len(self.ranges)
        rows = [*self.polytope.faces]
        for column in self.solved:
            unit, one = np.eye(k + 1)[[column, k]]
            rows += [unit - self.ranges[column].high * one, self.ranges[column].low * one - unit]
        table = np.reshape(rows, (-1, k + 1))
        for column, form in self.solved.items():
            table = table + table[:, [column]] * (form - np.eye(k + 1)[column])
        if any(table[:, c].any() and (self.ranges[c].is_curved or self.ranges[c].levels) for c in self.independent):
            return None
        start, end = np.array([factor.between_at(np.array([0.0, 1.0])) for factor in self.ranges]).T
        slopes = (table[:, :-1] * (end - start))[:, self.independent]
        # A position stands for the nearest step, which may be inside when the position is not.
        halves = np.array([0.5 / (self.ranges[column].count or np.inf) for column in self.independent])
        bounds = (np.abs(slopes) * halves).sum(axis=1) - table[:, -1] - (table[:, :-1] * start).sum(axis=1)
        sizes, box = np.abs(slopes).max(axis=1, initial=0), np.eye(len(self.independent))
        used = sizes > 0
        return (
            np.vstack([slopes[used] / sizes[used, None], box, -box]),
            np.concatenate([np.minimum(bounds[used] / sizes[used], 1e3), np.ones(len(box)), np.zeros(len(box))]),
        )
