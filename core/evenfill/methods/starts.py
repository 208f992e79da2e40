"""Good Latin designs to anneal from: lattices, shifted and cut to size."""

import numpy as np

from evenfill.methods.lattice_search import beam_search, most_promising
from evenfill.methods.lattices import Korobov
from evenfill.recipe import Recipe
from evenfill.search.selection import Scorer, select_levels
from evenfill.support.arrays import Floats, Ints, centres, ranks
from evenfill.support.primes import primes_from, units
from evenfill.support.progress import Reporter

_KEPT = 4


def general_lattice(n: int, columns: int) -> list[Floats]:
    """The lattice of least wrap-around discrepancy that a search finds, if N leaves enough generators."""
    if len(units(n)) < 2 * columns:
        return []
    return [centres(np.outer(np.arange(n), beam_search(n, columns)[0]) % n + 1, n)]


def lattice_starts(scorer: Scorer, cost: float, rng: np.random.Generator, report: Reporter) -> list[Floats]:
    """The best few shifted Korobov lattices that a search of that `cost` finds, best first.

    A candidate is a row (modulus, generator, shift). If the modulus is above n, the first n runs are kept and ranked.
    """
    n, columns = scorer.n, scorer.domain.dimension(scorer.k)
    per_stage = int(np.clip(cost / 2 / (scorer.screening_cost + 60 * n * columns), 3, 6000))
    moduli = sorted({n, n + 1, n + 2, next(primes_from(max(n, columns + 1)))})
    rows = []
    for modulus in moduli:
        generators = Korobov().candidates(Recipe("korobov", modulus, columns))
        if len(generators):
            best = most_promising(generators, modulus, max(1, per_stage // len(moduli)))
            rows.append(np.column_stack([np.full(len(best), modulus), best, np.zeros_like(best)]))

    def levels(chosen: Ints) -> Ints:
        generators, shifts = chosen[:, None, 1 : columns + 1], chosen[:, None, columns + 1 :]
        wrapped = (np.arange(1, n + 1)[:, None] * generators + shifts - 1) % chosen[:, :1, None]
        return ranks(wrapped.astype(np.int16))

    def best_of(candidates: Ints, top: int, step: Reporter) -> Ints:
        indices = np.arange(len(candidates))
        return candidates[select_levels(scorer, lambda some: levels(candidates[some]), indices, top, step)]

    leaders = best_of(np.vstack(rows), 2 + per_stage // 150, report.part(0, 0.5))
    shifted = leaders[np.arange(max(per_stage, 2 * len(leaders))) % len(leaders)]
    shifted[len(leaders) :, columns + 1 :] = rng.integers(0, n, (len(shifted) - len(leaders), columns))
    return list(centres(levels(best_of(shifted, _KEPT, report.part(0.5, 1))), n))
