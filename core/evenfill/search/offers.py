"""Threshold accepting (Dueck and Scheuer) over printable, allowed offers, which are checked a batch at a time."""

from collections.abc import Callable

import numpy as np

from evenfill.geometry.nearest import nearest_run
from evenfill.geometry.neighbours import neighbour_distances
from evenfill.geometry.potentials import mean_distances
from evenfill.search import exchanges
from evenfill.search.aims import Aim, raised
from evenfill.search.roles import Roles
from evenfill.search.vacancies import Vacancies
from evenfill.spaces.regions.bounding import random_neighbours
from evenfill.support.arrays import Floats, Ints, Singles, fresh

_BATCH = 768
# The first threshold, as a share of one run's part of the loss.
_THRESHOLDS = {exchanges.SUPPORT: 0.03, exchanges.COVERAGE: 0.1, exchanges.MAXIMIN: 2.0, exchanges.MAXPRO: 1.2}


class Offers:
    def __init__(self, vacancies: Vacancies, aim: Aim, roles: Roles, rng: np.random.Generator) -> None:
        self._vacancies, self._aim, self._roles, self._rng = vacancies, aim, roles, rng
        columns = vacancies.region.parametrisation.independent
        self._swappable = np.array((columns + 2 * roles.balanced) * (vacancies.count > 1), dtype=np.int64)
        # Gliding gives support points their values of a factor. Offers then only deal those out anew.
        self._kept = roles.balanced + roles.gliding * (aim.mode == exchanges.SUPPORT and not roles.listed)
        size = _BATCH // (8 if aim.mode == exchanges.COVERAGE else 1)
        self._moves = 0 if len(self._kept) == len(columns) else size // 2
        self._swaps = (size - self._moves) * bool(len(self._swappable))

    def run(
        self, runs: Floats, batches: int, warmth: float, probes: Singles, report: Callable[[float], object]
    ) -> Floats:
        aim, vacancies, mode, runs = self._aim, self._vacancies, self._aim.mode, runs.copy()
        x, shape = aim.coordinates(np.vstack([runs, vacancies.fixed]))
        blocks = np.concatenate([np.ones(len(runs), dtype=np.bool_), vacancies.blocks])

        def own_parts(places: Floats) -> Floats:
            return mean_distances(places, probes) if mode == exchanges.SUPPORT else np.zeros(len(places))

        own = own_parts(x)
        cover = fresh(np.transpose(nearest_run(x, probes))) if mode == exchanges.COVERAGE else np.empty((0, 2))
        for done in range(batches if self._moves or self._swaps else 0):
            report(done / batches)
            if done % (1 + len(x) // 100) == 0:
                if mode == exchanges.MAXIMIN:
                    shape = np.array([np.square(np.median(neighbour_distances(x[blocks]))).clip(1e-12, 1e6)])
                whole = own.mean() if mode == exchanges.SUPPORT else self._loss(x, shape, cover)
            heat = max(1 - 1.15 * done / batches, 0.0)
            rows, offers = self._batch(runs, 0.15 + heat)
            places = aim.coordinates(offers.reshape(-1, runs.shape[1]))[0].reshape(len(rows), 2, x.shape[1])
            parts, swaps = np.repeat(own_parts(places[:, 0])[:, None], 2, axis=1), rows[:, 0] != rows[:, 1]
            parts[swaps, 1] = own_parts(places[swaps, 1])
            thresholds = _THRESHOLDS[mode] * warmth * heat * heat * self._rng.random(len(rows))
            allowances, taken = whole / len(x) * (thresholds - 1e-7), np.zeros(len(rows), dtype=np.bool_)
            coverage = (probes, aim.power, cover)
            exchanges.exchange(mode, (x, own, blocks), shape, coverage, (rows, places, parts), allowances, taken)
            for pair, settings in zip(rows[taken], offers[taken]):
                runs[pair] = settings
        return runs

    def _loss(self, x: Floats, shape: Floats, cover: Floats) -> float:
        aim = self._aim
        return exchanges.pair_loss(aim.mode, x, shape) if aim.pairwise else float(raised(cover[:, 0], aim.power).mean())

    def _batch(self, runs: Floats, reach: float) -> tuple[Ints, Floats]:
        """Pairs of runs with settings for them: first swaps of one factor's values, then single runs moved."""
        parametrisation, rng, swaps, listed = (
            self._vacancies.region.parametrisation,
            self._rng,
            self._swaps,
            self._roles.listed,
        )
        rows = rng.integers(0, len(runs), (swaps + self._moves, 2))
        rows[swaps:, 1] = rows[swaps:, 0]
        offers = runs[rows]
        if swaps:
            which, columns = np.arange(swaps), self._swappable[rng.integers(0, len(self._swappable), swaps)]
            offers[which, :, columns] = offers[which, ::-1, columns]
        if self._moves:
            offers[swaps:] = self._moved(runs[rows[swaps:, 0]], reach)[:, None]
        useful = (
            parametrisation.is_feasible(parametrisation.completed(offers.reshape(-1, runs.shape[1])))
            .reshape(-1, 2)
            .all(axis=1)
        )
        differs = offers != runs[rows]
        useful &= differs.any(axis=(1, 2))
        useful[swaps:] &= ~(differs[swaps:, 0][:, listed] & self._roles.sole(runs)[rows[swaps:, 0]]).any(axis=1)
        kept = rng.permutation(np.flatnonzero(useful))
        return rows[kept], offers[kept]

    def _moved(self, old: Floats, reach: float) -> Floats:
        """Mostly a little way, and now and then to anywhere."""
        region, rng = self._vacancies.region, self._rng
        moved, draws = (
            random_neighbours(region.bounding, old, np.square(np.square(rng.random(len(old)))) * reach, rng),
            region.draws()[1],
        )
        moved[::12] = draws[rng.integers(0, len(draws), len(moved[::12]))]
        moved[:, self._kept] = old[:, self._kept]
        return self._vacancies.digits.rounded(moved)
