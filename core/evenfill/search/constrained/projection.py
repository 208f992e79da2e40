"""Small moves of a plan's runs along its continuous factors, projected back into the feasible region.

Each run has its own walls: the constraints, linearised where it is, and with its levels and categories as they are.
"""

import numpy as np

from evenfill.search.free.moves import POLYTOPE, push_inside
from evenfill.search.free.region import on_grid
from evenfill.search.marginal_gaps import MarginalGaps
from evenfill.search.rows_to_fill import RowsToFill
from evenfill.spaces.constraints import Term, violation
from evenfill.support.arrays import Floats, fresh

_DIFFERENCE_STEP, _MARGIN, _FAR = 2.0**-12, 2.0**-13, 16.0
_STEPS_ON_ONE_WALL = 12


def _walls(term: Term, settings: Floats, runs: int) -> Floats:
    """For each of a condition's walls and each run, the outward normal and then the distance to it.

    `settings` has each run, and then each run moved up and down each factor. Of the parts of an `or`, a run keeps to
    the one that it is deepest inside.
    """
    if term.kind in ("and", "or"):
        parts = [_walls(part, settings, runs) for part in term.parts]
        if term.kind == "and":
            return np.concatenate(parts)
        deepest = np.argmax([part[..., -1].min(axis=0) for part in parts], axis=0)
        padded = np.array([np.resize(part, (max(map(len, parts)), *part.shape[1:])) for part in parts])
        return np.asarray(padded[deepest, :, np.arange(runs)].transpose(1, 0, 2))
    here, *around = violation(term, settings).reshape(-1, runs)
    slopes = (np.array(around[::2]) - around[1::2]).T / (2 * _DIFFERENCE_STEP)
    norms = np.sqrt(np.square(slopes).sum(axis=1))
    known = (norms > 0) & (norms < 1e100) & (term.kind not in ("==", "!="))
    norms = np.where(known, norms, np.inf)
    distances = np.where(known, (-here / norms).clip(-_FAR, _FAR), np.where(here <= 0, _FAR, -_FAR))
    return np.column_stack([on_grid(slopes / norms[:, None], 16), on_grid(distances, 22)])[None]


class Projection:
    """Moves `runs` by the `positions` of their `columns`, from 0 to 1. Free factors are kept without wide gaps."""

    def __init__(self, to_fill: RowsToFill, runs: Floats) -> None:
        region = self._region = to_fill.region
        self._parametrisation, self._runs, self._steps = region.parametrisation, runs.copy(), 0
        self.columns = [column for column in region.parametrisation.independent if to_fill.is_fine(column)]
        self._tied = [at for at, column in enumerate(self.columns) if column in region.constrained]
        self.positions, self._feasible = self._positions_of(runs), self._positions_of(runs)
        self._ends = self._positions_of(np.transpose([factor.ends for factor in region.ranges]))
        free = set(range(len(self.columns))) - set(self._tied)
        self._gaps = MarginalGaps(self._positions_of(to_fill.fixed), len(runs), sorted(free))
        self._solved = [column for column in region.parametrisation.solved if column in region.varying]
        bounds = [(Term("column", value=column), region.ranges[column]) for column in region.parametrisation.solved]
        self._conditions = Term(
            "and",
            (
                *(constraint.term for constraint in region.parametrisation.constraints),
                *(Term("<=", (Term("number", value=factor.low), own)) for own, factor in bounds),
                *(Term("<=", (own, Term("number", value=factor.high))) for own, factor in bounds),
            ),
        )
        self._points = on_grid(region.varying_columns(region.points_of(np.vstack([runs, to_fill.fixed]))))
        self._entries = [region.varying.index(column) for column in self.columns]
        self._solved_entries = [region.varying.index(column) for column in self._solved] if self._tied else []
        if self._tied:
            self._linearise()

    def _positions_of(self, settings: Floats) -> Floats:
        columns = [self._region.ranges[column].positions_of(settings[:, column]) for column in self.columns]
        return on_grid(np.reshape(columns, (len(self.columns), len(settings))).T)

    def _settings_at(self, positions: Floats) -> Floats:
        """For one or more sets of positions of all the runs."""
        settings = np.tile(self._runs, (len(positions) // len(self._runs), 1))
        for column, own in zip(self.columns, positions.T):
            settings[:, column] = self._region.ranges[column].between_at(own)
        return self._parametrisation.completed(settings)

    def _linearise(self) -> None:
        x, n, d = self.positions, len(self.positions), len(self._tied)
        offsets = np.zeros((1 + 2 * d, 1, x.shape[1]))
        offsets[1 + np.arange(2 * d), 0, np.repeat(self._tied, 2)] = np.tile([1, -1], d) * _DIFFERENCE_STEP
        settings, self._origin = self._settings_at((x + offsets).reshape(-1, x.shape[1])), x[:, self._tied]
        with np.errstate(all="ignore"):
            walls = _walls(self._conditions, settings, n).transpose(1, 0, 2).copy()
            solved = [self._region.ranges[c].positions_of(settings[:, c]).reshape(-1, n) for c in self._solved]
        walls[..., -1] = np.where(walls[..., -1] > -_FAR, walls[..., -1] - _MARGIN, _FAR)
        walls[..., -1] += (walls[..., :-1] * self._origin[:, None]).sum(axis=2)
        low, high = self._ends[:, self._tied]
        box = np.column_stack([np.vstack([np.eye(d), -np.eye(d)]), np.r_[high, -low]])
        self._walls = fresh(np.concatenate([walls, np.broadcast_to(box, (n, *box.shape))], axis=1))
        # The dependent factors' positions, and their slopes along the constrained ones.
        solved = [np.nan_to_num(one, posinf=0.0, neginf=0.0) for one in solved]
        self._slopes = [
            (on_grid(one[0]), on_grid((one[1::2] - one[2::2]).T / 2 / _DIFFERENCE_STEP, 14)) for one in solved
        ]

    def _push_inside(self) -> None:
        tied = fresh(self.positions[:, self._tied])
        push_inside(tied, POLYTOPE, self._walls)
        self.positions[:, self._tied] = tied
        self.positions = self.positions.clip(*self._ends)

    def _make_feasible(self) -> None:
        """Project on new walls. A run that is still outside goes back to where it last was inside."""
        for _ in range(2):
            self._linearise()
            self._push_inside()
            outside = ~self._parametrisation.is_feasible(self._settings_at(self.positions), on_steps=False)
            if not outside.any():
                break
        else:
            stuck = np.flatnonzero(outside)[:, None]
            self.positions[stuck, self._tied] = self._feasible[stuck, self._tied]
            self._linearise()
        self._feasible = self.positions.copy()

    def move_to(self, positions: Floats) -> None:
        self.positions, self._steps = self._gaps.closed(positions.clip(*self._ends)), self._steps + 1
        if self._tied and self._steps % _STEPS_ON_ONE_WALL:
            self._push_inside()
        elif self._tied:
            self._make_feasible()

    def points(self) -> Floats:
        """The varying columns of the points of all runs, with the fixed ones last."""
        moving = self._points[: len(self._runs)]
        moving[:, self._entries] = self.positions
        for entry, (origin, slopes) in zip(self._solved_entries, self._slopes if self._tied else ()):
            moving[:, entry] = origin + (slopes * (self.positions[:, self._tied] - self._origin)).sum(axis=1)
        return self._points

    def pulled_back(self, gradient: Floats) -> Floats:
        """A gradient by the `points` as one by the `positions`."""
        own = gradient[: len(self._runs), self._entries]
        for entry, (_, slopes) in zip(self._solved_entries, self._slopes if self._tied else ()):
            own[:, self._tied] += slopes * gradient[: len(self._runs), [entry]]
        return own

    def settings(self) -> Floats:
        """The runs, feasible but not yet rounded."""
        if self._tied:
            self._make_feasible()
        return self._settings_at(self.positions)
