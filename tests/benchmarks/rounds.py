"""What rounds that are aimed by results gain, and whether the model knows when it cannot predict."""

from functools import cache, partial

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.stats import gmean, qmc

import evenfill as ef
from evenfill.support.parallel import run_all
from tests.benchmarks.purposes import box, probes
from tests.benchmarks.report import table, verdict
from tests.surrogate_problems import CLASSIC, HELD_OUT

SEEDS, FLOOR, NOISE = 9, 0.01, 0.05


@cache
def least_value(function, k):
    starts = probes(k)[np.argsort(function(probes(k)))[:20]]
    return min(minimize(lambda x: function(x[None])[0], start, bounds=[(0, 1)] * k).fun for start in starts)


def opened(points, results):
    """As a bare table, so that nothing but its runs tells of earlier rounds."""
    frame = pd.DataFrame(points, columns=[factor.name for factor in box(points.shape[1])]).assign(Result=results)
    return ef.read_design(frame, bounds=box(points.shape[1]))


def gaps(function, k, noise, seed):
    """How far the run that seems best is from the least value: after four rounds of 5k, and after one of 20k."""
    rng, spread = np.random.default_rng(seed), noise * function(probes(k)).std()

    def measured(points):
        return function(points) + spread * rng.standard_normal(len(points))

    def gap(points, results):
        return function(points[[results.argmin()]])[0] - least_value(function, k)

    points = ef.plan(box(k), 5 * k, effort="quick", seed=seed).to_frame().to_numpy()
    results = measured(points)
    for _ in range(3):
        points = ef.augment(opened(points, results), 5 * k, into="best", goal="min", seed=seed).to_frame().to_numpy()
        results = np.r_[results, measured(points[len(results) :])]
    once = qmc.LatinHypercube(k, rng=seed).random(20 * k)
    return gap(points, results), gap(once, measured(once))


def ratio(function, k, noise):
    zoomed, once = np.median(run_all(partial(gaps, function, k, noise), range(SEEDS)), axis=0)
    return max(zoomed / once, FLOOR)


def zoom():
    rows = []
    for name, functions in (("the ten", CLASSIC), ("six others", HELD_OUT)):
        for noise in (0, NOISE):
            ratios = {own: ratio(function, k, noise) for own, (k, function) in functions.items()}
            worst, mean = max(ratios, key=ratios.get), gmean([*ratios.values()])
            met = verdict(mean <= 0.06 if functions is CLASSIC and not noise else mean < 1)
            rows.append([name, f"{noise:.0%}", f"{mean:.3f}", f"{worst} {ratios[worst]:.2f}", met])
    return table(["functions", "noise", "gap ÷ one round's", "worst", ""], rows)


def error_after(function, k, way, seed):
    first = ef.plan(box(k), 8 * k, effort="quick", seed=seed).to_frame().to_numpy()
    points = ef.augment(opened(first, function(first)), 4 * k, seed=seed, **way).to_frame().to_numpy()
    at = probes(k)[:2048]
    return np.sqrt(np.mean(np.square(ef.fit(opened(points, function(points))).predict(at) - function(at))))


def least_known():
    ways, rows = ({"into": "predict"}, {"purpose": "predict"}, {"into": "slices"}), []
    for name, functions in (("the ten", CLASSIC), ("six others", HELD_OUT)):
        errors = [
            gmean(
                [run_all(partial(error_after, function, k, way), range(5)) for k, function in functions.values()], None
            )
            for way in ways
        ]
        rows.append([name, *(f"{errors[0] / other:.2f}" for other in errors[1:])])
    return table(["functions", "error ÷ that of runs added to predict", "÷ in empty slices"], rows)


def believed(points, seed):
    return ef.fit(ef.as_design(points), np.random.default_rng(seed).standard_normal(len(points))).predicts


def trust():
    rows = []
    for n, k in ((6, 1), (8, 2), (10, 4), (12, 3), (16, 6), (20, 2), (24, 4), (30, 8), (60, 5)):
        wrong = sum(run_all(partial(believed, qmc.LatinHypercube(k, rng=1).random(n)), range(1000, 1400)))
        rows.append([f"{n} × {k}", f"{1 - wrong / 400:.1%}", verdict(wrong <= 20)])
    return table(["pure noise", "says that it cannot predict, of 400 seeds", ""], rows)
