"""The search for each criterion that rows can be chosen by, with its start, its budget and its progress reports."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from evenfill.criteria.imse import Prior
from evenfill.criteria.subsets import COVERING, FAR_APART, FOR_A_MODEL, LIKE_THE_LIST
from evenfill.search.effort import CHAINS
from evenfill.search.subsets.cover_weighting import MOST_TRIED, cover
from evenfill.search.subsets.dispersion_tabu import disperse
from evenfill.search.subsets.distances import EMPTY, Nearest, distance_sums, place
from evenfill.search.subsets.energy_annealing import exchange, herd
from evenfill.search.subsets.imse_sweeps import Sweeps
from evenfill.support.arrays import Floats, Ints, fresh
from evenfill.support.parallel import run_all
from evenfill.support.progress import Reporter

# Each chain's budget in estimated nanoseconds; and the most steps for each slot and row, which short lists reach first.
EFFORTS = {"quick": (8e7, 0.5), "normal": (1.5e9, 12.0), "thorough": (1.5e10, 120.0)}
MOST_FOR_IMSE = 300
_REPORT_COST, _FEWEST_ROUNDS = 1e8, 8
# A cover's first target lies so far below its best squared radius, and then closes in on it.
_MARGIN = 0.1
# For the energy distance: the first threshold, in gaps between chosen rows, and the passes over them until a restart.
_THRESHOLD, _PASSES = 0.5, 300
_IMSE_POOL, _IMSE_DRAWS = 512, 24
_MESSAGE = "Choosing the rows"


@dataclass(frozen=True, eq=False)
class Request:
    """`count` rows to choose from distinct ones, beside the first `kept`. `weights` say how often the list has each."""

    columns: Floats
    caps: Floats
    weights: Floats
    kept: int
    count: int
    effort: str
    rng: np.random.Generator

    @property
    def size(self) -> int:
        return self.kept + self.count

    def pass_cost(self, rows: int | None = None) -> float:
        """The estimated nanoseconds for one row's distances to so many others; by default, to all."""
        return 150 + (len(self.weights) if rows is None else rows) * (1 + 0.3 * len(self.caps))

    def steps(self, cost: float, rows: int | None = None) -> int:
        """How many steps of this cost a chain takes. A long list gets enough to gain from, whatever they cost."""
        budget, most = EFFORTS[self.effort]
        fewest = min(self.count, 100) * (budget / EFFORTS["quick"][0]) ** 0.5 / 2
        return int(min(max(budget / cost, fewest), 20 + most * self.count * (rows or len(self.weights))))

    def seeds(self) -> list[int]:
        return list(self.rng.integers(2**62, size=CHAINS).tolist())


def in_parts(total: int, cost: float, report: Reporter, fewest: int = 1) -> Iterator[tuple[int, int]]:
    """Spans of `total` steps of this cost, with a report before each."""
    parts = max(min(total, max(int(total * cost / _REPORT_COST), fewest)), 1)
    for part in range(parts):
        report(part / parts, _MESSAGE)
        yield total * part // parts, total * (part + 1) // parts


def _fill(nearest: Nearest, request: Request, start: int, stop: int, report: Reporter) -> None:
    """Fill these slots: with the kept rows, and then each with the row that is farthest from the chosen."""
    for first, last in in_parts(stop - start, 2 * request.pass_cost(), report):
        for slot in range(start + first, start + last):
            if slot or request.kept:
                place(nearest, slot, slot if slot < request.kept else int(np.argmax(nearest.squared[0])))
            else:
                outward = np.square(request.columns - request.columns.mean(axis=1, keepdims=True))
                place(nearest, slot, int(np.argmax(outward[np.isinf(request.caps)].sum(axis=0).round(9))))


def nearest_of(columns: Floats, caps: Floats, chosen: Ints, report: Reporter) -> Nearest:
    nearest = Nearest.empty(columns, caps, len(chosen))
    for first, last in in_parts(len(chosen), columns.size, report):
        for slot in range(first, last):
            place(nearest, slot, int(chosen[slot]))
    return nearest


def _by_distance(request: Request, report: Reporter, *, covering: bool) -> Ints:
    start, rows = Nearest.empty(request.columns, request.caps, request.size), len(request.weights)
    _fill(start, request, 0, request.kept, report.part(0, 0))
    marks = np.array([np.full(rows, -2.0), np.ones(rows) if covering else start.squared[0]])
    _fill(start, request, request.kept, request.size, report.part(0, 0.1))
    cost = 5 * request.pass_cost()
    cost += 2 * request.pass_cost() + MOST_TRIED * request.pass_cost(min(rows, 8 * rows // request.size)) * covering
    chains = [(start.copy(), marks.copy(), start.chosen.copy(), np.array([np.inf, 0])) for _ in range(CHAINS)]
    steps = request.steps(cost)

    def walk(first: int, last: int, turn: tuple[int, tuple[Nearest, Floats, Ints, Floats]]) -> None:
        seed, (nearest, marks, best, record) = turn
        state = nearest, request.kept, last - first, seed, marks, best, record
        if covering:
            cover(*state, _MARGIN * max(1 - 1.5 * first / steps, 0))
        else:
            disperse(*state)

    for span in in_parts(steps, cost, report.part(0.1, 1), _FEWEST_ROUNDS):
        run_all(partial(walk, *span), zip(request.seeds(), chains))
    return min(chains, key=lambda chain: chain[3][0])[2]


def mean_distances(points: Floats, columns: Floats, caps: Floats, weights: Floats, report: Reporter) -> Floats:
    """For each point, its weighted mean distance to all of `columns`."""
    work = partial(distance_sums, columns=columns, caps=caps, weights=weights / weights.sum())
    spans = in_parts(len(points), len(weights) * (1 + 0.15 * len(caps)), report)
    return np.concatenate([part for span in spans for part in run_all(work, np.array_split(points[slice(*span)], 2))])


def _pool(request: Request, size: int) -> Ints:
    """The kept rows, and others at random up to this many."""
    others = request.kept + request.rng.permutation(len(request.weights) - request.kept)[: size - request.kept]
    return np.concatenate([np.arange(request.kept), np.sort(others)])


def _by_energy(request: Request, report: Reporter) -> Ints:
    """In a long list the rows come from a random part of it. They are still compared with all."""
    pool = _pool(request, max(int(2 * EFFORTS[request.effort][0] / request.pass_cost()), 2 * request.size, 500))
    columns, caps, kept, rng = fresh(request.columns[:, pool]), request.caps, request.kept, request.rng
    means = mean_distances(fresh(columns.T), request.columns, caps, request.weights, report.part(0, 0.4))
    start, sums, cost = np.r_[:kept, [EMPTY] * request.count], np.zeros(len(pool)), 3 * request.pass_cost(len(pool))
    for span in in_parts(request.size, cost / 2, report.part(0.4, 0.5)):
        herd(columns, caps, means, start, *span, sums)
    costs, taken = request.size * means - sums, np.isin(np.arange(len(pool)), start)
    chains = [(costs.copy(), start.copy(), taken.copy()) for _ in range(CHAINS)]
    some = fresh(columns[:, start[-256:]])
    gaps = np.minimum(np.square(some[:, :, None] - some[:, None]), caps[:, None, None]).sum(axis=0)
    hottest = _THRESHOLD * float(np.sqrt(np.median(np.sort(gaps, axis=1)[:, min(1, len(gaps) - 1)])))
    steps, values, best, least = request.steps(cost, 4 * len(pool)), np.zeros(CHAINS), start, 0.0
    cycle = steps // max(steps // (_PASSES * request.count), 1) + 1
    slots = kept + np.resize(rng.permutation(request.count), steps)

    def walk(first: int, last: int, threshold: float, turn: tuple[int, tuple[Floats, Ints, Floats]]) -> float:
        return exchange(columns, caps, *turn[1], slots[first:last], turn[0], threshold)  # type: ignore[arg-type]

    for first, last in in_parts(steps, cost, report.part(0.5, 1), 24 * (steps // cycle + 1)):
        threshold = hottest * max(1 - 1.15 * (first % cycle) / cycle, 0) ** 2 * min(cycle / request.count / 40, 1)
        values += run_all(partial(walk, first, last, threshold), zip(request.seeds(), chains))
        if values.min() < least - 1e-9:
            best, least = chains[int(values.argmin())][1].copy(), values.min()
    return pool[best]


def _by_imse(request: Request, report: Reporter) -> Ints:
    """In a long list the rows come from a random part of it, which also has the probes, and from its outskirts."""
    kept, rng, size = request.kept, request.rng, max(_IMSE_POOL, 4 * request.size)
    pool = rng.permutation(_pool(request, size if len(request.weights) <= size else kept + (size - kept) // 2))
    weights = fresh(request.weights[pool])
    if len(pool) < len(request.weights):
        outskirts = Nearest.empty(request.columns, request.caps, kept + size - len(pool))
        _fill(outskirts, request, 0, len(outskirts.chosen), report.part(0, 0.1))
        pool = np.r_[pool, np.setdiff1d(outskirts.chosen, pool)]
    inputs, categorical, k = fresh(request.columns[:, pool].T), np.isfinite(request.caps), len(request.caps)
    count = int(np.clip(EFFORTS[request.effort][0] / request.size / len(pool) ** 2 / 2, 8, _IMSE_DRAWS))
    lengths = list(islice(Prior(inputs, categorical, rng).lengths(), count // k * k or count))
    sweeps, cost = Sweeps(inputs, categorical, lengths, weights, request.size), 2.0 * len(lengths) * len(pool) ** 2
    for slot, row in enumerate([*np.argsort(pool)[:kept].tolist(), *[None] * request.count]):
        report(0.1 + 0.2 * slot / request.size, _MESSAGE)
        sweeps.put(slot, row)
    best, least, idle = sweeps.chosen.copy(), sweeps.variance, 0
    steps = min(int(EFFORTS[request.effort][0] / (cost + 3e4)), request.steps(0.1) // 4)
    for step in range(steps):
        report(0.3 + 0.7 * step / steps, _MESSAGE)
        idle = 0 if sweeps.put(kept + step % request.count) else idle + 1
        if sweeps.variance < least * (1 - 1e-6):
            best, least = sweeps.chosen.copy(), sweeps.variance
        if idle >= request.count:  # no single exchange helps
            for slot in kept + rng.permutation(request.count)[: 2 + request.count // 4]:
                sweeps.put(slot, int(rng.choice(np.flatnonzero(~sweeps.taken))))
    return np.asarray(pool[best])


SEARCHES: dict[str, Callable[[Request, Reporter], Ints]] = {
    LIKE_THE_LIST: _by_energy,
    COVERING: partial(_by_distance, covering=True),
    FAR_APART: partial(_by_distance, covering=False),
    FOR_A_MODEL: _by_imse,
}
