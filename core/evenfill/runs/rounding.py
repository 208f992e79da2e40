"""Points of a unit region, rounded to the levels and steps of their factors, with notes on what that costs."""

from collections.abc import Sequence

import numpy as np

from evenfill.runs.cells import CellValue, runs_named
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import Domain
from evenfill.support.arrays import Floats, Ints
from evenfill.support.errors import DesignError, plural
from evenfill.support.numerals import tidied, written

_PLAN_KEEPS = "Use plan, which keeps every run within its ranges, steps and limits."


def rounded_positions(
    positions: Floats, factors: Sequence[Factor], balanced: Sequence[tuple[int, int]]
) -> tuple[Floats, list[str]]:
    """Positions moved onto the levels of discrete factors, which are used equally often in each `balanced` batch."""
    positions, notes = positions.copy(), []
    for column, factor in enumerate(factors):
        if not factor.count:
            continue
        index = factor.index_at(positions[:, column])
        if count := factor.even_count:
            for first, end in balanced:
                if count <= end:
                    _balance(index[:end], positions[:end, column], first, count)
            positions[:, column] = (index + 0.5) / count
            if count <= len(positions) and np.ptp(used := np.bincount(index, minlength=count)) > 1:
                notes.append(f"The values of {factor.name} are used between {used.min()} and {used.max()} times each.")
        else:
            positions[:, column] = factor.positions_of(factor.numbered(index))
        if factor.step and (top := float(factor.values_at([1.0])[0])) < factor.high - 1e-6 * factor.step:
            notes.append(f"The steps of {factor.name} end at {written(top)}, short of {written(factor.high)}.")
    return positions, notes


def _balance(index: Ints, positions: Floats, first: int, count: int) -> None:
    """Even out how often each value is used, changing only runs from `first` on and keeping their order."""
    used, free = np.bincount(index, minlength=count), np.bincount(index[first:], minlength=count)
    while used[fullest := int(np.argmax(np.where(free > 0, used, -1)))] - used.min() > 1:
        emptiest = np.flatnonzero(used == used.min())
        target = emptiest[np.argmin(np.abs(emptiest - fullest))]
        for counts in (used, free):
            counts[fullest] -= 1
            counts[target] += 1
    index[first + np.argsort(positions[first:], kind="stable")] = np.repeat(np.arange(count), free)


def mixture_lows(factors: Sequence[Factor], total: float) -> tuple[Floats, float]:
    """Each ingredient's least amount, and what is left of the total to share out."""
    for factor in factors:
        if factor.scale in ("log", "categories", "levels", "held"):
            raise DesignError(
                f"{factor.name} is a share of a mixture, so it cannot be {factor.scale}. Make it linear, use "
                "the cube, or use plan.",
                "factors",
            )
    lows = np.array([factor.low for factor in factors])
    if not lows.sum() < total < np.inf:
        message = f"The total must be above the sum of the lows, {written(lows.sum(), 12)}. Raise it, or lower them."
        raise DesignError(message, "total")
    return lows, float(total - lows.sum())


def highs_cut_the_simplex(factors: Sequence[Factor], total: float) -> bool:
    """Whether some mixture with these lows and this total would exceed a high."""
    rest = mixture_lows(factors, total)[1]
    return any(factor.high < factor.low + rest * (1 - 1e-9) for factor in factors)


def mixture_amounts(
    points: Floats, factors: Sequence[Factor], total: float, labels: Sequence[str]
) -> tuple[Floats, list[list[CellValue]], list[str]]:
    """Shares as amounts of the total on the ingredients' steps: the rounded shares, the amounts, and notes."""
    lows, rest = mixture_lows(factors, total)
    amounts = points * rest
    steps = np.array([(factor.step or 1.0) if factor.count else 0.0 for factor in factors])
    stepped = steps > 0
    if stepped.all() and np.ptp(steps) == 0:  # largest remainders round up, which keeps the total
        whole = np.floor(amounts / steps + 1e-9)
        missing = np.round(rest / steps[0] - whole.sum(axis=1, keepdims=True))
        remainder_ranks = np.argsort(np.argsort(whole - amounts / steps, axis=1, kind="stable"), axis=1)
        amounts = np.where(remainder_ranks < missing, whole + 1, whole) * steps
    elif stepped.any():
        amounts[:, stepped] = np.round(amounts[:, stepped] / steps[stepped]) * steps[stepped]
        # The continuous ingredients take up the difference.
        wanted = np.maximum(rest - amounts[:, stepped].sum(axis=1, keepdims=True), 0)
        amounts[:, ~stepped] *= wanted / np.maximum(amounts[:, ~stepped].sum(axis=1, keepdims=True), 1e-300)
    notes = [
        f"{factor.name} is above its high of {written(factor.high)} in {over} {plural('run', over)}: here only "
        f"the lows and the total limit a mixture. {_PLAN_KEEPS}"
        for factor, column in zip(factors, (lows + amounts).T)
        if (over := int(np.sum(column > factor.high + 1e-9 * rest)))
    ]
    if len(missed := np.flatnonzero(np.abs(amounts.sum(axis=1) - rest) > 1e-9 * rest)):
        notes.append(
            f"Rounding to the steps misses the total of {written(total)} in {runs_named(missed, labels)}. {_PLAN_KEEPS}"
        )
    values: list[list[CellValue]] = [[tidied(value, rest) for value in row] for row in (lows + amounts).tolist()]
    return amounts / rest, values, notes


def rounding_notes(rounded: Floats, domain: Domain, labels: Sequence[str]) -> list[str]:
    notes = ["Discrete factors are rounded, and the scores are those of the rounded runs."]
    repeats = np.setdiff1d(np.arange(len(rounded)), np.unique(rounded.round(12), axis=0, return_index=True)[1])
    if len(repeats):
        notes.append(
            f"Rounding merges runs: earlier ones are repeated by {runs_named(repeats, labels)}. Use finer steps or "
            "fewer runs, or use plan, which places runs on the levels themselves."
        )
    outside = np.flatnonzero(~domain.contains(rounded))
    if len(outside):
        notes += [f"Rounding pushes {runs_named(outside, labels)} outside the {domain.name}.", _PLAN_KEEPS]
    return notes
