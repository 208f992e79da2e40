"""Add runs in the gaps of a design, from a list of candidates, for `augment(into="gaps")`.

Greedy farthest-point sampling (Kennard and Stone) chooses them. Exchanges then lower the energy distance.
"""

from dataclasses import dataclass

import numpy as np

from evenfill.geometry.nearest import nearest_run
from evenfill.spaces.probes import by_column
from evenfill.support.arrays import Floats, Ints
from evenfill.support.progress import Reporter

# Farthest points crowd the boundary. Exchanges may lower their least distance to this share of it.
_KEPT_DISTANCE = 0.85
_MOST_CANDIDATES = 4096
_SWEEPS = 3
_LEVEL_WEIGHT = 10.0
_MESSAGE = "Filling the gaps"


def _distances(candidates: Floats, runs: Floats, metric: str = "euclidean") -> Floats:
    from scipy.spatial.distance import cdist  # slow to import

    # Rounded, so that the last bit does not decide among equals.
    distances: Floats = cdist(runs, candidates, metric).round(10)
    return distances


def _distance_sum(candidates: Floats, runs: Floats) -> Floats:
    """Each candidate's summed distance to the runs: Euclidean plus city-block, so that each axis is covered too."""
    total = np.zeros(len(candidates))
    for part in np.array_split(runs, len(runs) // 256 + 1):
        euclidean, city_block = _distances(candidates, part), _distances(candidates, part, "cityblock")
        total += (euclidean + city_block / candidates.shape[1] ** 0.5).sum(axis=0)
    return total


def _farthest(candidates: Floats, clearance: Floats, count: int, report: Reporter) -> tuple[list[int], float]:
    """The greedy choice, and its last run's clearance: the distance to the nearest run before it."""
    chosen, least = [], 0.0
    for done in range(count):
        report(done / count, _MESSAGE)
        chosen.append(int(np.argmax(clearance)))
        least = float(clearance[chosen[-1]])
        clearance = np.minimum(clearance, _distances(candidates, candidates[chosen[-1:]])[0])
    return chosen, least


@dataclass(frozen=True, eq=False)
class Gaps:
    """The problem: choose `candidates` that are far from the `taken` runs, and spread as the `probes` do.

    The spread is judged together with all the `old` runs, of which the taken ones are a part.
    `balanced` names the columns whose few values are to be used equally often.
    """

    candidates: Floats
    taken: Floats
    old: Floats
    probes: Floats
    balanced: list[int]


def fill_gaps(gaps: Gaps, count: int, rng: np.random.Generator, report: Reporter) -> Ints:
    """The indices of the candidates to take."""
    candidates, taken, old, probes = gaps.candidates, gaps.taken, gaps.old, gaps.probes
    clearance = np.full(len(candidates), 2.0 * candidates.shape[1])
    if len(taken):
        clearance = np.linalg.norm(candidates - taken[nearest_run(taken, by_column(candidates))[1]], axis=1).round(10)
    chosen, least = _farthest(candidates, clearance, count, report.part(0, 0.4))
    floor = _KEPT_DISTANCE * least - 1e-9
    kept = np.concatenate([chosen, rng.permutation(np.flatnonzero(clearance >= floor))[:_MOST_CANDIDATES]])
    candidates, runs = candidates[kept].round(10), np.arange(count)
    # A candidate's part in the energy distance: near the probes, and far from the other runs.
    cost = _distance_sum(candidates, probes) * (len(old) + count) / len(probes)

    def gain_from(others: Floats) -> Floats:
        """What these runs take off each candidate's cost. Sharing a level with one outweighs any distance."""
        shared = sum((candidates[:, [column]] == others[:, column]).sum(axis=1) for column in gaps.balanced)
        return _distance_sum(candidates, others) - _LEVEL_WEIGHT * shared

    cost -= gain_from(np.vstack([old.round(10), candidates[runs]]))

    def too_near(run: int) -> Ints:
        return np.asarray(_distances(candidates, candidates[[run]])[0] < floor, dtype=np.int64)

    n_too_near = sum(map(too_near, range(count)), np.zeros(len(candidates), dtype=np.int64))
    for step in range(_SWEEPS * count):
        report(0.4 + 0.6 * step / (_SWEEPS * count), _MESSAGE)
        leaving = runs[step % count]
        cost, n_too_near = cost + gain_from(candidates[[leaving]]), n_too_near - too_near(leaving)
        best = runs[step % count] = int(np.argmin(np.where(n_too_near == 0, cost.round(7), np.inf)))
        cost, n_too_near = cost - gain_from(candidates[[best]]), n_too_near + too_near(best)
    return rng.permutation(kept[runs])
