"""Choose the best of many designs by successive halving: few probes for all, and full accuracy for the last few."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evenfill.criteria import Criterion, Sample
from evenfill.criteria.coverage import probe_cost
from evenfill.geometry.nearest import squared_distances
from evenfill.geometry.tessellation import is_exact
from evenfill.spaces.probes import DISTANCE_PROBES, scoring_probes
from evenfill.spaces.regions import CUBE, Domain
from evenfill.support.arrays import Floats, Ints, fresh
from evenfill.support.parallel import run_all, thread_count
from evenfill.support.progress import Reporter

TIE = 1e-9  # values that differ by less than this share count as equal
_CHUNK_COST = 2e7  # the most estimated nanoseconds for a chunk of candidates
_CHUNK_NUMBERS = 60_000  # the most array entries in one


@dataclass(frozen=True)
class Scorer:
    """A criterion applied to designs of one size and domain: their values, the cost of those, and their order."""

    criterion: Criterion
    n: int
    k: int
    domain: Domain

    @property
    def region(self) -> Domain:
        """Where the criterion is measured: the domain, or the cube that is mapped onto it."""
        return CUBE if self.criterion.on_cube else self.domain

    @property
    def columns(self) -> int:
        return self.domain.dimension(self.k) if self.criterion.on_cube else self.k

    @property
    def cost(self) -> float:
        return self.criterion.cost(self.n, self.columns, self.region)

    @property
    def can_screen(self) -> bool:
        return self.criterion.from_probes is not None and not is_exact(self.region, self.k)

    @property
    def screening_cost(self) -> float:
        """The cost of each candidate, over all stages of a search for the best few."""
        if not self.can_screen:
            return self.cost
        return 3 * probe_cost(self.n, self.k, self.criterion.first_probes) + 25 * self.n * self.k

    def measure(self, batch: Floats) -> tuple[Floats, bool]:
        """Full-accuracy values of a stack of designs in `region`, and whether they are exact."""
        if self.criterion.measure_many is not None:
            return self.criterion.measure_many(batch), True
        scores = [self.criterion.measure(Sample(points, self.region)) for points in batch]
        return np.array([s.value for s in scores]), all(s.kind == "exact" for s in scores)

    def estimate(self, batch: Floats, probes: int, *, strict: bool = False) -> Floats:
        """Rough values from the first few probes; if `strict`, the same to the bit on every processor."""
        assert self.criterion.from_probes is not None
        squared = squared_distances(batch, scoring_probes(self.region, self.k), probes, strict=strict)
        return self.criterion.from_probes(squared)

    def best_first(self, values: Floats, labels: Ints) -> Ints:
        losses = -values if self.criterion.larger_is_better else values
        return best_first(losses, labels, self.criterion.rounding(values, self.columns))

    def first_best(self, values: ArrayLike) -> int:
        """The index of the best value, or of the first that ties with it."""
        given = fresh(values)
        return int(self.best_first(given, np.arange(len(given)))[0])

    def rounding(self, value: float) -> float:
        return float(self.criterion.rounding(np.asarray(value), self.columns))

    def beats(self, value: float, other: float) -> bool:
        """Whether `value` is better than `other` by more than a tie, so that rounding errors never decide."""
        loss = self.criterion.loss
        return loss(value) + TIE * abs(value) + self.rounding(value) < loss(other)


# Given indices and a domain, the (m, n, k) points of those candidates in that domain.
Maker = Callable[[Ints, Domain], Floats]


def select(scorer: Scorer, make: Maker, classes: Ints, top: int | None, report: Reporter) -> tuple[Ints, Floats]:
    """Indices and full-accuracy values, best first: of all the candidates, or at least of the `top` best.

    Candidates with the same label in `classes` are mirror images, so one stands for the rest. Of tied
    candidates the earlier goes first.
    """
    _, first, member_of = np.unique(classes, return_index=True, return_inverse=True)
    representatives = np.sort(first)
    if top is not None and scorer.can_screen:
        representatives = _screen(scorer, make, representatives, top, report.part(0, 0.7))
        report = report.part(0.7, 1)
    values = np.empty(len(classes))
    values[representatives], exact = _measure(scorer, make, representatives, report)
    if not exact and top is not None:
        representatives = np.sort(scorer.best_first(values[representatives], representatives)[: 2 * top + 2])
    chosen = np.flatnonzero(np.isin(first[member_of], representatives))
    mirror_images = np.setdiff1d(chosen, representatives)
    if exact:
        values[mirror_images] = values[first[member_of[mirror_images]]]
    elif len(mirror_images):  # estimates of mirror images differ a little, and each must match its own score
        values[mirror_images] = _measure(scorer, make, mirror_images, report.part(1, 1))[0]
    ranked = scorer.best_first(values[chosen], chosen)
    return ranked, values[ranked]


def select_levels(scorer: Scorer, levels: Callable[[Ints], Ints], classes: Ints, top: int, report: Reporter) -> Ints:
    """The indices of the `top` best among Latin designs, whose tables of `levels` are made when asked for."""
    indices, _ = select(scorer, lambda some, domain: domain.from_levels(levels(some), scorer.n), classes, top, report)
    return indices[:top]


def best_first(losses: Floats, labels: Ints, rounding: Floats | float = 0.0) -> Ints:
    """The labels by rising loss. Losses within a relative TIE, plus `rounding`, tie, and go by rising label."""
    order = np.argsort(losses, kind="stable")
    ordered, tolerances = losses[order], np.broadcast_to(rounding, losses.shape)[order]
    new_group = ~np.isclose(ordered[1:], ordered[:-1], rtol=TIE, atol=tolerances[1:])
    groups = np.concatenate([[0], np.cumsum(new_group)])
    return labels[order][np.lexsort((labels[order], groups))]


def _screen(scorer: Scorer, make: Maker, indices: Ints, top: int, report: Reporter) -> Ints:
    """Successive halving: each stage keeps the best fifth of the candidates, and quadruples the probes."""
    probes = scorer.criterion.first_probes
    finalists = max(2 * top, probes // 64)
    scoring_probes(scorer.region, scorer.k)  # drawn once, before the threads ask for them
    for stage in range(4):
        if len(indices) <= finalists or probes > DISTANCE_PROBES:
            break

        def estimate(chunk: Ints, probes: int = probes) -> Floats:
            return scorer.estimate(make(chunk, scorer.region), probes)

        cost = probe_cost(scorer.n, scorer.k, probes)
        size = max(scorer.n * scorer.k, probes // 16)
        rough = _in_chunks(estimate, indices, cost, size, report.step(stage, 4))
        indices = np.sort(indices[np.argsort(rough, kind="stable")[: max(finalists, len(indices) // 5)]])
        probes *= 4
    return indices


def _measure(scorer: Scorer, make: Maker, indices: Ints, report: Reporter) -> tuple[Floats, bool]:
    exact = []

    def measure(chunk: Ints) -> Floats:
        values, chunk_is_exact = scorer.measure(make(chunk, scorer.region))
        exact.append(chunk_is_exact)
        return values

    return _in_chunks(measure, indices, scorer.cost, scorer.n * scorer.k, report), all(exact)


def _in_chunks(work: Callable[[Ints], Floats], indices: Ints, cost: float, numbers: int, report: Reporter) -> Floats:
    size = max(1, int(min(_CHUNK_COST / cost, _CHUNK_NUMBERS / numbers)))
    chunks = [indices[first : first + size] for first in range(0, len(indices), size)]
    results: list[Floats] = []
    while len(results) < len(chunks):
        report(len(results) / len(chunks), f"Scoring {len(indices):,} candidates")
        batch = thread_count() * (1 if cost > 5 * _CHUNK_COST else 6)
        results += run_all(work, chunks[len(results) : len(results) + batch])
    return np.concatenate(results)
