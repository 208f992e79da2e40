"""Simple ways to spend a budget of runs on a hidden process, and the scores that they reach."""

from collections.abc import Callable
from functools import lru_cache
from itertools import product

import numpy as np

from evenfill.building import build
from evenfill.models.kriging import fit_kriging
from evenfill.recipe import Recipe
from evenfill.studies.processes import Variant
from evenfill.support.arrays import Floats, centres
from evenfill.support.progress import ProgressCallback, Reporter
from evenfill.support.randomness import random_stream

REPEATS = 20


class _Bench:
    """One try at a process. It takes and gives positions, from 0 to 1 in each factor."""

    def __init__(self, variant: Variant, budget: int, repeat: int) -> None:
        self._variant, self._repeat, self.budget, self.k = variant, repeat, budget, len(variant.optimum)
        self.rng, self.runs, self.results = random_stream(repeat), np.empty((0, self.k)), np.empty(0)

    def run(self, positions: Floats) -> None:
        process = self._variant.process
        settings = process.settings_at(np.vstack([self.runs, positions]))
        self.runs, self.results = process.positions_of(settings), self._variant.measured(settings, self._repeat)

    def best_run(self) -> Floats:
        return np.asarray(self.runs[self.results.argmax()])

    def best_of_model(self) -> Floats:
        model, best = fit_kriging(self.runs, self.results, noisy=True), self.best_run()
        for reach in (1, 0.3, 0.1):
            tried = np.vstack([best, (best + reach * (2 * _even(512, self.k, "sobol") - 1)).clip(0, 1)])
            best = tried[model.predict(tried).argmax()]
        return best

    def even(self, n: int) -> Floats:
        """An even design, with its columns in another order and direction at each try."""
        points = _even(n, self.k, "optimized")[:, self.rng.permutation(self.k)]
        return np.where(self.rng.random(self.k) < 0.5, points, 1 - points)


@lru_cache(maxsize=16)
def _even(n: int, k: int, method: str) -> Floats:
    return build(Recipe(method, n, k, "cube"), reuse=True).points


def _one_at_a_time(bench: _Bench) -> Floats:
    """From the middle, each factor in turn is tried at several levels, and left at its best."""
    best = np.full(bench.k, 0.5)
    for column, runs in zip(bench.rng.permutation(bench.k), np.array_split(np.arange(bench.budget), bench.k)):
        tried = np.tile(best, (len(runs), 1))
        tried[:, column] = centres(np.arange(1, len(runs) + 1), len(runs))
        bench.run(tried)
        best = tried[bench.results[-len(runs) :].argmax()]
    return best


def _grid(bench: _Bench) -> Floats:
    """The factors gain a level in turn for as long as the budget allows."""
    counts = np.ones(bench.k, dtype=np.int64)
    while counts.prod() // counts.min() * (counts.min() + 1) <= bench.budget:
        counts[counts.argmin()] += 1
    bench.run(np.array([*product(*(centres(np.arange(1, n + 1), n) for n in bench.rng.permutation(counts)))]))
    return bench.best_run()


def _random(bench: _Bench) -> Floats:
    bench.run(bench.rng.random((bench.budget, bench.k)))
    return bench.best_run()


def _one_round(bench: _Bench) -> Floats:
    bench.run(bench.even(bench.budget))
    return bench.best_of_model()


def _two_rounds(bench: _Bench) -> Floats:
    """The last two fifths of the runs go into half of each range, around the model's best."""
    later = 2 * bench.budget // 5
    bench.run(bench.even(bench.budget - later))
    bench.run((bench.best_of_model() - 0.25).clip(0, 0.5) + bench.even(later) / 2)
    return bench.best_of_model()


STRATEGIES: dict[str, Callable[[_Bench], Floats]] = {
    "One factor at a time": _one_at_a_time,
    "The best run of a grid": _grid,
    "The best of random runs": _random,
    "An even design and a model": _one_round,
    "An even design, then a zoom": _two_rounds,
}


def strategy_scores(variant: Variant, budget: int, progress: ProgressCallback | None = None) -> dict[str, float]:
    """Each strategy's mean score over `REPEATS` tries with other noise, which makes it an estimate."""
    report, answers = Reporter(progress), {name: list[Floats]() for name in STRATEGIES}
    for repeat, (name, strategy) in product(range(REPEATS), STRATEGIES.items()):
        report(repeat / REPEATS, "Trying simple strategies")
        answers[name].append(variant.process.settings_at(strategy(_Bench(variant, budget, repeat + 1))))
    return {name: float(variant.score(np.array(own)).mean()) for name, own in answers.items()}
