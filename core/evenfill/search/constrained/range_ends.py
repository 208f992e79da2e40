"""For `plan(ends=True)`: move a run to each end of every continuous factor, or as near as the constraints allow.

The nearest run goes there, and its other settings move towards an extreme point until it is feasible.
"""

import numpy as np

from evenfill.search.rows_to_fill import RowsToFill
from evenfill.spaces.regions.bounding import extreme_runs
from evenfill.support.arrays import Flags, Floats

_STEPS = np.linspace(0, 1, 33)[:, None]


def columns_with_ends(to_fill: RowsToFill) -> list[int]:
    """The factors whose ends are sought. The others have so few levels that the runs reach them anyway."""
    region = to_fill.region
    return [c for c in region.varying if not (to_fill.has_few_levels(c) or region.ranges[c].levels)]


def reach_ends(to_fill: RowsToFill, runs: Floats) -> tuple[Floats, Flags]:
    """The runs, and which of them are now at an end. A run takes several ends only when no other is left."""
    runs = runs.copy()
    ends_of: dict[int, list[int]] = {}
    for column, sign, extreme in _extremes(to_fill, columns_with_ends(to_fill)):
        if (sign * to_fill.fixed[:, column] >= sign * extreme[column]).any():
            continue
        by_nearness = np.argsort(-sign * runs[:, column], kind="stable").tolist()
        for run in sorted(by_nearness, key=lambda run: run in ends_of and runs[run, column] != extreme[column]):
            candidate = _nearest_at_end(to_fill, runs[run], column, extreme)
            if all(candidate[other] == runs[run, other] for other in ends_of.get(run, ())):
                runs[run] = candidate
                ends_of.setdefault(run, []).append(column)
                break
    return runs, np.isin(np.arange(len(runs)), list(ends_of))


def _extremes(to_fill: RowsToFill, columns: list[int]) -> list[tuple[int, int, Floats]]:
    """For each end: its column, its sign, and a rounded, feasible run that reaches it."""
    region, found = to_fill.region, []
    constrained = [column for column in columns if column in region.space.constrained]
    extremes = [extreme_runs(region.bounding, constrained)] if constrained else []
    outer = np.vstack([region.bounding.sample[:1], *extremes])
    bias = np.sin(np.arange(1.0, len(region.ranges) + 1)) / [(f.high - f.low) or 1 for f in region.ranges]
    for column in columns:
        for sign, end in zip((-1, 1), region.ranges[column].ends):
            candidates = outer[[np.argmax(sign * outer[:, column])] * 2]
            candidates[0, column] = end
            # A slight, irregular bias breaks ties between corners, so that every solver finds the same.
            width = region.ranges[column].high - region.ranges[column].low
            direction = 1e-5 * bias + sign * np.eye(len(bias))[column] / width
            if column in constrained and (corner := region.parametrisation.polytope.farthest(direction)) is not None:
                candidates = np.vstack([corner, candidates])
            candidates = to_fill.digits.settled(candidates)
            found.append((column, sign, candidates[np.argmax(sign * candidates[:, column])]))
    return found


def _nearest_at_end(to_fill: RowsToFill, run: Floats, column: int, extreme: Floats) -> Floats:
    """The first feasible run at that end, on the line from `run` to `extreme`."""
    region, constrained = to_fill.region, to_fill.region.space.constrained
    candidates = np.repeat(run[None], len(_STEPS), axis=0)
    if column in constrained:
        candidates[:, constrained] = (extreme + (1 - _STEPS) * (run - extreme))[:, constrained]
    candidates[:, column] = extreme[column]
    candidates = to_fill.digits.rounded(candidates)
    if column in region.parametrisation.solved:  # an equality fixes it, so another factor is adjusted
        gaps, coefficients = extreme[column] - candidates[:, column], region.parametrisation.solved[column]
        other = int(np.argmax(np.abs(coefficients[:-1]) * [factor.high - factor.low for factor in region.ranges]))
        candidates[:, other] = np.clip(candidates[:, other] + gaps / coefficients[other], *region.ranges[other].ends)
        candidates = to_fill.digits.rounded(candidates)
    candidates[-1, constrained] = extreme[constrained] if column in constrained else run[constrained]
    candidates[-1, column] = extreme[column]
    fits = region.parametrisation.is_feasible(candidates) & (candidates[:, column] == extreme[column])
    best: Floats = candidates[np.argmax(fits)]
    return best
