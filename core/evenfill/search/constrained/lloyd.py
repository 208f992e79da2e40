"""Lloyd's iteration, or Mak and Joseph's for support points, in a feasible region. `multistart` calls it.

All runs take the objective's step at once, along the continuous factors only.
"""

from collections.abc import Callable, Sequence

import numpy as np

from evenfill.criteria.support_points import support_point_step
from evenfill.search.constrained.exchange_kernel import MAXPRO, SUPPORT
from evenfill.search.constrained.factor_groups import FactorGroups
from evenfill.search.constrained.objectives import Objective
from evenfill.search.rows_to_fill import RowsToFill
from evenfill.support.arrays import Floats, ranks

_MOMENTUM = 0.8
# Beside levels or categories, support points line up in rows, and so try few values of each other factor. So each
# value moves these shares of the way to the quantile of its rank: among all the runs, and within its category.
_QUANTILE_RATE, _CATEGORY_QUANTILE_RATE = 0.06, 0.09
# Runs at different levels hardly repel each other, so this share of a step is taken as if there were no levels.
_WITHOUT_LEVELS = 0.7
_QUANTILE_DRAWS = 16_384


class FixedPointIteration:
    def __init__(
        self, to_fill: RowsToFill, objective: Objective, groups: FactorGroups, rng: np.random.Generator
    ) -> None:
        self._to_fill, self._objective, self._columns, self._rng = to_fill, objective, groups.continuous, rng
        region = self._region = to_fill.region
        self._entries = [region.coordinate_columns[column] for column in self._columns]
        self._categorical = [column for column in region.varying if region.ranges[column].categories]
        self._beside_levels = not groups.all_continuous
        self._draws = region.draws()[1][:_QUANTILE_DRAWS]
        self._quantiles: dict[tuple[int, float], Floats] = {}

    def run(self, runs: Floats, stages: Sequence[tuple[int, int]], report: Callable[[], object]) -> Floats:
        """Iterate through `stages` of (probes, steps), and return the runs. All but the last two are accelerated."""
        region, objective, fixed = self._region, self._objective, self._to_fill.fixed
        if not self._columns or objective.mode == MAXPRO:
            return runs
        coordinates, last = region.coordinates_of(np.vstack([runs, fixed])), np.zeros((len(runs), len(self._columns)))
        sizes = [size for size, steps in stages for _ in range(steps)]
        for done, size in enumerate(sizes):
            report()
            overshoot = done < len(sizes) - 2
            probes = objective.block(size, int(self._rng.integers(1024)))
            step = objective.step(coordinates, probes, overshoot)[: len(runs), self._entries]
            start = coordinates[: len(runs), self._entries]
            if objective.mode == SUPPORT:
                step += _MOMENTUM * last if overshoot else 0.0
                if self._beside_levels:
                    without_levels = support_point_step(coordinates[:, self._entries], probes[self._entries])
                    step += _WITHOUT_LEVELS * without_levels[: len(runs)]
                    step += self._pull(np.vstack([runs, fixed]), coordinates[:, self._entries])[: len(runs)]
            runs = self._stepped(runs, start, step)
            coordinates[: len(runs)] = region.coordinates_of(runs)
            last = coordinates[: len(runs), self._entries] - start  # the step just taken, for the momentum
        return runs

    def _stepped(self, runs: Floats, start: Floats, step: Floats) -> Floats:
        """The runs after the step. One that would leave the region takes a shorter step, or stays."""
        parametrisation, moved, waiting = self._region.parametrisation, runs.copy(), np.arange(len(runs))
        for share in (1.0, 0.5, 0.2):
            proposals = runs[waiting]
            for column, positions in zip(self._columns, (start + share * step)[waiting].clip(0, 1).T):
                factor = parametrisation.ranges[column]
                proposals[:, column] = factor.between_at(positions).clip(*factor.ends)
            feasible = parametrisation.is_feasible(parametrisation.completed(proposals), on_steps=False)
            moved[waiting[feasible]], waiting = proposals[feasible], waiting[~feasible]
            if not len(waiting):
                break
        return moved

    def _pull(self, settings: Floats, positions: Floats) -> Floats:
        shift = _QUANTILE_RATE * self._to_quantiles(positions, -1, 0.0)
        for column in self._categorical:
            for value in np.unique(settings[:, column]).tolist():
                if (own := settings[:, column] == value).sum() > 2:
                    towards = self._to_quantiles(positions[own], column, value)
                    shift[own] += _CATEGORY_QUANTILE_RATE / len(self._categorical) * towards
        return shift

    def _to_quantiles(self, positions: Floats, column: int, value: float) -> Floats:
        """From each position to the quantile of its rank, among the draws of a category (all, for −1)."""
        if (column, value) not in self._quantiles:
            draws = self._draws if column < 0 else self._draws[self._draws[:, column] == value]
            self._quantiles[column, value] = np.sort(self._region.coordinates_of(draws)[:, self._entries], axis=0)
        rising = self._quantiles[column, value]
        if not len(rising):
            return np.zeros_like(positions)
        rows = (2 * ranks(positions.astype(np.float32)) - 1) * len(rising) // (2 * len(positions))
        return np.take_along_axis(rising, rows, axis=0) - positions
