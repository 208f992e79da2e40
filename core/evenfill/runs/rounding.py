"""A design for a unit region, rounded to its factors' own values, with notes on what that costs."""

from collections.abc import Sequence

import numpy as np

from evenfill.design import Design
from evenfill.recipe import GIVEN, Recipe
from evenfill.runs.cells import run_labels
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import CUBE
from evenfill.spaces.regions.scaling import positions_in
from evenfill.support.arrays import Floats, Ints
from evenfill.support.errors import DesignError, listed
from evenfill.support.numerals import tidied, written

CellValue = float | str
_PLAN_KEEPS = "Use plan, which keeps every run within its ranges, steps and limits."


def batch_ends(recipe: Recipe) -> list[int]:
    return [*(batch_ends(recipe.kept) if recipe.kept else []), recipe.n]


def rounded_positions(design: Design, factors: Sequence[Factor]) -> tuple[Floats, list[str]]:
    positions, notes = positions_in(design.points, design.domain), []
    ends, root = batch_ends(design.recipe), design.recipe
    while root.kept:
        root = root.kept
    # The user's own values are never moved to another level.
    movable = list(zip([0, *ends], ends))[root.method == GIVEN :] if design.domain is CUBE else []
    if design.table and (design.done.any() or design.recipe.option("into")):
        movable = []
    for column, factor in enumerate(factors):
        if not factor.count:
            continue
        index = factor.index_at(positions[:, column])
        for first, end in movable:
            if factor.even_count and factor.count <= end:
                _balance(index[:end], positions[:end, column], first, factor.count)
        positions[:, column] = (
            (index + 0.5) / factor.count if factor.even_count else factor.positions_of(factor.numbered(index))
        )
        if (
            factor.even_count
            and factor.count <= design.n
            and np.ptp(counts := np.bincount(index, minlength=factor.count)) > 1
        ):
            notes.append(f"The values of {factor.name} are used between {counts.min()} and {counts.max()} times each.")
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
        raise DesignError(
            f"The total must be above the sum of the lows, {written(lows.sum(), 12)}. Raise it, or lower them.",
            "total",
        )
    return lows, float(total - lows.sum())


def mixture_amounts(
    design: Design, factors: Sequence[Factor], total: float
) -> tuple[Floats, list[list[CellValue]], list[str]]:
    lows, rest = mixture_lows(factors, total)
    amounts = design.points * rest
    steps = np.array([(factor.step or 1.0) if factor.count else 0.0 for factor in factors])
    stepped = steps > 0
    if stepped.all() and np.ptp(steps) == 0:  # largest remainders round up, which keeps the total
        whole = np.floor(amounts / steps + 1e-9)
        missing = np.round(rest / steps[0] - whole.sum(axis=1, keepdims=True))
        amounts = (
            whole + (np.argsort(np.argsort(whole - amounts / steps, axis=1, kind="stable"), axis=1) < missing)
        ) * steps
    elif stepped.any():
        amounts[:, stepped] = np.round(amounts[:, stepped] / steps[stepped]) * steps[stepped]
        # The continuous ingredients take up the difference.
        wanted = np.maximum(rest - amounts[:, stepped].sum(axis=1, keepdims=True), 0)
        amounts[:, ~stepped] *= wanted / np.maximum(amounts[:, ~stepped].sum(axis=1, keepdims=True), 1e-300)
    notes = [
        f"{factor.name} is above its high of {written(factor.high)} in {over} run{'s' * (over > 1)}: here only the "
        f"lows and the total limit a mixture. {_PLAN_KEEPS}"
        for factor, column in zip(factors, (lows + amounts).T)
        if (over := int(np.sum(column > factor.high + 1e-9 * rest)))
    ]
    if len(missed := np.flatnonzero(np.abs(amounts.sum(axis=1) - rest) > 1e-9 * rest)):
        notes.append(
            f"Rounding to the steps misses the total of {written(total)} in {runs_named(missed, design)}. {_PLAN_KEEPS}"
        )
    return (
        amounts / rest,
        [[tidied(value, rest) for value in row] for row in (lows + amounts).tolist()],
        notes,
    )


def runs_named(rows: Ints, design: Design) -> str:
    labels = run_labels(design.table, design.n)
    numbers = [labels[row] for row in rows[:8]] + [f"{len(rows) - 8} more"] * (len(rows) > 8)
    return f"run{'s' * (len(rows) > 1)} {listed(numbers, 'and')}"


def rounding_notes(design: Design, actual: Design) -> list[str]:
    notes = ["Discrete factors are rounded, and the scores are those of the rounded runs."]
    repeats = np.setdiff1d(np.arange(design.n), np.unique(actual.points.round(12), axis=0, return_index=True)[1])
    if len(repeats):
        notes.append(
            f"Rounding merges runs: earlier ones are repeated by {runs_named(repeats, design)}. Use finer steps or "
            "fewer runs, or use plan, which places runs on the levels themselves."
        )
    outside = np.flatnonzero(~design.domain.contains(actual.points))
    if len(outside):
        notes += [f"Rounding pushes {runs_named(outside, design)} outside the {design.domain.name}.", _PLAN_KEEPS]
    return notes
