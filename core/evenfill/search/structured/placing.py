"""Place the runs of a structured plan. A factor is placed once the factors that its condition names have been."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evenfill.criteria.l2_form import L2Form
from evenfill.search.rows_to_fill import row_numbers
from evenfill.search.structured.columns import dealt_out, free_column
from evenfill.search.structured.pairing import Group, Pairing
from evenfill.search.structured.sharing import branch_rows, shared_out
from evenfill.search.structured.walk import Walk
from evenfill.spaces.constraints import columns_in
from evenfill.spaces.regions.branches import TiedFactors
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.spaces.regions.sections import when_present
from evenfill.support.arrays import Floats, Ints
from evenfill.support.progress import Reporter

_POOL = 8192
_EARLY_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Request:
    """Runs to place in `batches`, which count from 0 and are in order, beside the `fixed` ones.

    `start` has a row for each. Its `held` columns stay as they are, and its `planned` ones, which are whole sets of
    tied factors, are only dealt out. Evenness is a discrepancy of that `form`, or without one the least distance.
    """

    region: FeasibleRegion
    fixed: Floats
    batches: Ints
    start: Floats
    held: Sequence[int]
    planned: Sequence[int]
    form: L2Form | None
    ends: bool = False
    seed: Sequence[int] = (0,)


class Placing:
    def __init__(self, request: Request, rng: np.random.Generator, report: Reporter) -> None:
        self._request, self._rng, self._report = request, rng, report
        self._region, self._space = request.region, request.region.space
        self._runs, self._known = request.start.copy(), {*request.held}
        self._tied = [tied for tied in self._region.tied if not set(tied.columns) <= self._known]

    def walk(self, cost: float) -> Walk:
        """The walk that pairs up the last factors. Those that others rest on are paired here, at part of `cost`."""
        space = self._space
        groups = [self._shared(tied) for tied in self._tied if tied.branching or tied.counted]
        shown = self._known | {column for group in groups for column in group.columns}
        self._known |= {column for tied in self._tied for column in tied.branching}
        free = [c for c in space.varying if c not in self._known and c not in space.bound]
        waiting: list[TiedFactors | int] = [*(tied for tied in self._tied if tied.sections.terms), *free]
        for stage in range(len(waiting) + 2):
            # What a branch leaves open can be filled in only once the branches have their runs.
            ready = [
                one for one in waiting if self._is_ready(one) and not (stage == 0 and groups and self._in_branches(one))
            ]
            is_last = len(ready) == len(waiting)
            now = [
                one for one in ready if is_last or {*self._columns(one)} & {*space.named_by_conditions} - self._known
            ]
            groups += [self._free(one) if isinstance(one, int) else self._bound(one) for one in now]
            waiting = [one for one in waiting if one not in now]
            self._known |= {column for one in now for column in self._columns(one)}
            walk = Walk(self._pairing(sorted((shown | self._known) & {*space.varying}) or [0], groups))
            if is_last:
                return walk
            *_, values = walk.rounds(cost * _EARLY_SHARE, 1, [*self._request.seed, stage])
            self._runs, groups = walk.settings(values), []
            self._report(0, "Sharing out the runs")
        raise AssertionError("conditions have no circle")

    def _pairing(self, columns: list[int], groups: list[Group]) -> Pairing:
        request, space = self._request, self._space
        smooth = (
            c for c in columns if not (space.factors[c].count or c in (*space.bound, *space.optional, *request.held))
        )
        correlated = list(smooth) if space.correlations or any(factor.distribution for factor in space.factors) else []
        return Pairing(
            self._region, request.fixed, self._runs, request.batches, columns, groups, request.form, correlated
        )

    def _columns(self, one: TiedFactors | int) -> list[int]:
        if isinstance(one, int):
            return [one]
        return [c for c in one.columns if c in self._space.bound and c not in (*self._request.held, *one.branching)]

    def _in_branches(self, one: TiedFactors | int) -> bool:
        if isinstance(one, int):
            return one in self._space.optional
        return bool(one.branching or one.counted)

    def _is_ready(self, one: TiedFactors | int) -> bool:
        condition = self._space.conditions.get(one) if isinstance(one, int) else None
        return condition is None or columns_in(condition) & {*self._space.varying} <= self._known

    def _strata(self, columns: Sequence[int], counted: Sequence[int] = ()) -> Ints:
        """Equal labels for runs with the same settings in these columns, and the same `counted` ones present."""
        runs = self._runs
        return row_numbers(np.column_stack([np.zeros(len(runs)), runs[:, list(columns)], runs[:, list(counted)] != 0]))[
            0
        ]

    def _shared(self, tied: TiedFactors) -> Group:
        """Give each run its branch. A counted factor that is present gets its placeholder or 1, for now."""
        held = [column for column in tied.columns if column in self._request.held]
        columns = [column for column in (*tied.branching, *tied.counted) if column not in held]
        strata, old = self._strata(held), self._request.fixed
        for rows in (np.flatnonzero(strata == label) for label in range(strata.max() + 1)):
            branches = tied.branches(dict(zip(held, self._runs[rows[0], held].tolist())), self._report)
            chosen = branch_rows(tied, shared_out(tied, branches, old, len(rows), self._rng))
            self._runs[rows[:, None], columns] = dealt_out(chosen, self._request.batches[rows])[:, columns]
            old = np.vstack([old, chosen])
        # Runs trade places only with those of the same counts, which keeps each batch's part of every count.
        counts = [(self._runs[:, own] != 0).sum(axis=1) for own in tied.count_sets]
        return Group(columns, row_numbers(np.column_stack([strata, *counts]))[0] if columns else strata - len(strata))

    def _free(self, column: int) -> Group:
        """Give a factor its values wherever a run has it, paired at first as those of draws from the region are."""
        request, space, factor = self._request, self._space, self._space.factors[column]
        rows = np.flatnonzero(~space.absent(self._runs)[:, column])
        if len(rows):
            old, batches = request.fixed[~space.absent(request.fixed)[:, column], column], request.batches[rows]
            factor = when_present(factor) if column in space.counted else factor
            values = free_column(factor, old, batches, self._rng, ends=request.ends)
            if column in space.counted and not factor.count:
                values[values == 0] = 10.0 ** -factor.decimals(values[:1], 200 * len(rows)).max()
            guide = self._region.draws()[1][rows, column] if column in space.correlated else self._rng.random(len(rows))
            self._runs[rows[np.lexsort((guide, batches))], column] = values
        return Group([column], np.where(np.isin(np.arange(len(self._runs)), rows), 0, -1))

    def _bound(self, tied: TiedFactors) -> Group:
        """Give factors that constraints bind their values: as planned, or else from a pool for each cross-section."""
        request, columns = self._request, self._columns(tied)
        if set(columns) <= set(request.planned):
            own = self._runs[:, columns]
            few = [at for at, column in enumerate(columns) if self._region.ranges[column].has_few_values]
            order = np.lexsort([*own.T, *own.T[few[::-1]]] if columns else [request.batches])
            self._runs[:, columns] = dealt_out(own[order], request.batches)
            return Group(columns, np.full(len(own), 0 if columns else -1))
        settled = [column for column in tied.columns if column in (*request.held, *tied.branching)]
        strata, pools = self._strata(settled, tied.counted), []
        for rows in (np.flatnonzero(strata == label) for label in range(strata.max() + 1)):
            run = self._runs[rows[0]].tolist()
            held = {c: run[c] for c in tied.columns if c in settled or (c in tied.counted and not run[c])}
            size = int(np.clip(_POOL * len(rows) / len(strata), 32 + 4 * len(rows), max(2048, 4 * len(rows))))
            pools.append(tied.sections.draw(held, [c for c in tied.counted if run[c]], size, self._rng))
            self._runs[rows[:, None], columns] = pools[-1][: len(rows), columns]
            self._report(0, "Sharing out the runs")
        return Group(columns, strata, pools)
