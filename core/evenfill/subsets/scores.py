"""Score a choice of rows, with the list itself as the region."""

import numpy as np

from evenfill.criteria import Score
from evenfill.criteria.imse import Prior, imse_of
from evenfill.criteria.subsets import COVERING, FAR_APART, FOR_A_MODEL, LIKE_THE_LIST
from evenfill.search.subsets.searching import mean_distances, nearest_of
from evenfill.subsets.candidates import Candidates
from evenfill.support.arrays import Floats, Ints, fresh
from evenfill.support.progress import Reporter
from evenfill.support.randomness import random_stream

# Beyond this many rows, the mean distance between two is estimated from a sample.
_MOST_EXACT, _SAMPLE = 20_000, 4000
_MOST_RANDOM, _FEWEST_RANDOM, _RANDOM_BUDGET = 21, 3, 1e9


class ListScorer:
    def __init__(self, candidates: Candidates, report: Reporter) -> None:
        self._candidates, self._kept = candidates, candidates.indices(candidates.kept)
        self._region = region = fresh(candidates.scaled[:, candidates.in_region])
        self._shuffled = fresh(region.T[random_stream(0).permutation(n := region.shape[1])])
        if n <= _MOST_EXACT:
            self._spread = self._mean(self._shuffled, region, report)
        else:  # a sample's own energy distance is known on average, and varies far less than its mean distance does
            some = self._shuffled[:_SAMPLE]
            terms = 2 * self._mean(some, region, report.part(0, 0.9)) - self._mean(some, some.T, report.part(0.9, 1))
            self._spread = terms / (1 + (n - _SAMPLE) / (_SAMPLE * (n - 1)))

    def _mean(self, points: Floats, columns: Floats, report: Reporter) -> float:
        weights = np.ones(columns.shape[1])
        return float(mean_distances(fresh(points), fresh(columns), self._candidates.caps, weights, report).mean())

    def scores(self, new: Ints, report: Reporter) -> dict[str, Score]:
        """For these new rows, by their indices in the candidates' `rows`, together with the kept ones."""
        candidates, chosen, n = self._candidates, np.r_[self._kept, new], self._region.shape[1]
        nearest = nearest_of(candidates.scaled, candidates.caps, chosen, report.part(0, 0.6))
        points = fresh(nearest.sites.T)
        terms = 2 * self._mean(points, self._region, report.part(0.6, 0.9))
        terms -= self._mean(points, nearest.sites, report.part(0.9, 1))
        prior = Prior(self._shuffled, np.isfinite(candidates.caps), random_stream(0))
        beside = "Distances between two kept rows do not count." if len(self._kept) > 1 else ""
        return {
            LIKE_THE_LIST: Score(max(terms - self._spread, 0.0), "exact" if n <= _MOST_EXACT else "estimate"),
            COVERING: Score(float(np.sqrt(nearest.squared[0, candidates.in_region].max()))),
            FAR_APART: Score(float(np.sqrt(nearest.squared[1, new].min())), note=beside),
            FOR_A_MODEL: imse_of(points, prior, min(n, 1024)),
        }

    def at_random(self, count: int, report: Reporter) -> dict[str, Score]:
        """The medians over random choices of as many new rows."""
        rng, open_rows = random_stream(1), np.setdiff1d(np.flatnonzero(self._candidates.in_region), self._kept)
        cost = (count + len(self._kept)) * (self._region.size + 2e6)
        repeats = int(np.clip(_RANDOM_BUDGET / cost, _FEWEST_RANDOM, _MOST_RANDOM)) | 1
        found = [self.scores(rng.permutation(open_rows)[:count], report.step(at, repeats)) for at in range(repeats)]
        note = f"The median of {repeats} random choices."
        return {
            name: Score(float(np.median([one[name].value for one in found])), "estimate", note=note)
            for name in found[0]
        }
