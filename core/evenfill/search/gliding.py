"""Move all the runs at once, by a criterion's own step, along the factors that are continuous or nearly so."""

from collections.abc import Callable, Sequence

import numpy as np

from evenfill.search import exchanges
from evenfill.search.aims import Aim
from evenfill.search.roles import Roles
from evenfill.search.vacancies import Vacancies
from evenfill.support.arrays import Floats, ranks

_MOMENTUM = 0.8
# Beside levels or categories, support points line up in rows, and so try few values of each other factor. These pull
# each value towards its share of the factor's range: among all the runs, and among those of one category.
_PULL, _PULL_IN_CATEGORY = 0.06, 0.09
# Runs at different levels hardly repel each other, so this share of a step is taken as if there were no levels.
_WITHOUT_LEVELS = 0.7
_QUANTILE_DRAWS = 16_384


class Gliding:
    def __init__(self, vacancies: Vacancies, aim: Aim, roles: Roles, rng: np.random.Generator) -> None:
        self._vacancies, self._aim, self._columns, self._rng = vacancies, aim, roles.gliding, rng
        region = self._region = vacancies.region
        self._entries = [region.coordinate_columns[column] for column in self._columns]
        self._categorical = [column for column in region.varying if region.ranges[column].categories]
        self._beside_levels = not roles.all_glide
        self._draws = region.draws()[1][:_QUANTILE_DRAWS]
        self._quantiles: dict[tuple[int, float], Floats] = {}

    def run(self, runs: Floats, stages: Sequence[tuple[int, int]], report: Callable[[], object]) -> Floats:
        """Each stage takes so many steps on so many probes."""
        region, aim, fixed = self._region, self._aim, self._vacancies.fixed
        if not self._columns or aim.mode == exchanges.MAXPRO:
            return runs
        places, last = region.coordinates_of(np.vstack([runs, fixed])), np.zeros((len(runs), len(self._columns)))
        sizes = [size for size, steps in stages for _ in range(steps)]
        for done, size in enumerate(sizes):
            report()
            pace = float(done < len(sizes) - 2)  # the last steps do not overshoot
            probes = aim.block(size, int(self._rng.integers(1024)))
            step = aim.step(places, probes, pace)[: len(runs), self._entries]
            start = places[: len(runs), self._entries]
            if aim.mode == exchanges.SUPPORT:
                step += _MOMENTUM * pace * last
                if self._beside_levels:
                    step += (
                        _WITHOUT_LEVELS * aim.step(places[:, self._entries], probes[self._entries], pace)[: len(runs)]
                    )
                    step += self._pull(np.vstack([runs, fixed]), places[:, self._entries])[: len(runs)]
            runs = self._stepped(runs, start, step)
            places[: len(runs)] = region.coordinates_of(runs)
            last = places[: len(runs), self._entries] - start
        return runs

    def _stepped(self, runs: Floats, start: Floats, step: Floats) -> Floats:
        """A step that would leave the region is shortened, or not taken."""
        parametrisation, moved, waiting = self._region.parametrisation, runs.copy(), np.arange(len(runs))
        for share in (1.0, 0.5, 0.2):
            offers = runs[waiting]
            for column, positions in zip(self._columns, (start + share * step)[waiting].clip(0, 1).T):
                offers[:, column] = (
                    parametrisation.ranges[column].between_at(positions).clip(*parametrisation.ranges[column].ends)
                )
            allowed = parametrisation.is_feasible(parametrisation.completed(offers), on_steps=False)
            moved[waiting[allowed]], waiting = offers[allowed], waiting[~allowed]
            if not len(waiting):
                break
        return moved

    def _pull(self, settings: Floats, positions: Floats) -> Floats:
        pull = _PULL * self._to_quantiles(positions, -1, 0.0)
        for column in self._categorical:
            for value in np.unique(settings[:, column]).tolist():
                if (own := settings[:, column] == value).sum() > 2:
                    pull[own] += (
                        _PULL_IN_CATEGORY / len(self._categorical) * self._to_quantiles(positions[own], column, value)
                    )
        return pull

    def _to_quantiles(self, positions: Floats, column: int, value: float) -> Floats:
        """From each position to the middle of the share that its rank has, among the draws with that category."""
        if (column, value) not in self._quantiles:
            draws = self._draws if column < 0 else self._draws[self._draws[:, column] == value]
            self._quantiles[column, value] = np.sort(self._region.coordinates_of(draws)[:, self._entries], axis=0)
        rising = self._quantiles[column, value]
        if not len(rising):
            return np.zeros_like(positions)
        rows = (2 * ranks(positions.astype(np.float32)) - 1) * len(rising) // (2 * len(positions))
        return np.take_along_axis(rising, rows, axis=0) - positions
