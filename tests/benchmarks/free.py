"""Free positions against records, rivals and SciPy; and a sweep for sizes at which the Latin search stalls."""

import itertools
import json
import statistics
import sys
import time
import tracemalloc
from contextlib import suppress
from fractions import Fraction
from functools import partial
from math import prod
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

import evenfill as ef
from evenfill.criteria.l2 import FORMS
from evenfill.diagnostics.records import free_records
from evenfill.studies.ball import SIZES as BALL_STUDY
from tests import problems
from tests.benchmarks.report import duration, table, timed, verdict
from tests.reference import value

BEATEN = Path(__file__).with_name("beaten.json")
# The share by which 90% of the sizes may miss the record.
_NEAR = {"mindist": 0.001, "md": 0.003, "star": 0.005}
# Four printed digits can hide this much.
_ROUNDING = 0.002
_PATIENCE = 20
# The best of five seeds of R's MaxPro 4.1; at 100 runs, the Latin design stretched to 0..1, which is lower.
_MAXPRO = ((20, 3, 19.49), (50, 5, 26.92), (100, 10, 26.49))


def slow_star(points):
    """Every box on the grid of the runs' own values, in exact fractions."""
    runs, worst = [[Fraction(x) for x in run] for run in points], 0
    for corner in itertools.product(*({*column, 1} for column in zip(*runs))):
        inside = (
            np.all(points <= np.array(corner, dtype=float), axis=1),
            np.all(points < np.array(corner, dtype=float), axis=1),
        )
        closed, opened = (Fraction(int(count.sum()), len(runs)) for count in inside)
        worst = max(worst, closed - prod(corner), prod(corner) - opened)
    return float(worst)


def thorough(make, criterion, enough, at_least=0.0):
    """`make` at thorough effort. A search never gets worse, so it may be stopped once it has `enough`."""
    best, loss = [], ef.CRITERIA[criterion].loss

    def watch(update):
        if update.design is not None:
            best[:] = [update.design]
            if loss(update.value) <= loss(enough) and update.fraction >= at_least:
                raise ef.Cancelled

    with suppress(ef.Cancelled):
        best[:] = [make(criterion=criterion, effort="thorough", progress=watch)]
    return best[0]


def _held_out():
    groups = {}
    for (criterion, domain, n, k), record in free_records().items():
        groups.setdefault((criterion, domain, k), []).append((n, record.value))
    for (criterion, domain, k), rows in groups.items():
        odd = [(n, best) for n, best in rows if n % 2 and (n <= 50 or criterion != "mindist")]
        yield (
            criterion,
            domain,
            k,
            [row for row in rows if row[0] % 2 or row[0] % 20 == 10] if criterion == "star" else odd,
        )


def _checked_by_slow_code(design, record):
    checked = slow_star(design.points)
    assert abs(checked - value(design, "star")) < 1e-12
    return {"n": design.n, "k": design.k, "record": record, "star": checked, "points": design.points.tolist()}


def records():
    rows, beaten = [], []
    for criterion, domain, k, sizes in _held_out():
        misses, sign = {}, -1 if criterion == "mindist" else 1
        near = 0.03 if (criterion, k) == ("star", 3) else _NEAR[criterion]
        for n, best in sizes:
            make, enough = partial(ef.generate, "free", n, k, domain=domain), best * (1 + sign * min(near / 5, 0.001))
            design = thorough(make, criterion, enough, 0.12 * (criterion == "star"))
            misses[n] = sign * (value(design, criterion) / best - 1)
            print(criterion, domain, n, k, f"{misses[n]:+.3%}", file=sys.stderr, flush=True)
            if misses[n] < -_ROUNDING and criterion == "star":
                beaten.append(_checked_by_slow_code(design, best))
        worst, within = max(misses, key=misses.get), sum(miss <= near for miss in misses.values())
        ahead = ", ".join(f"{n} ({-miss:.1%})" for n, miss in misses.items() if miss < -_ROUNDING)
        met = within >= 0.9 * len(misses) and misses[worst] <= max(0.02, near)
        counts = f"{within} of {len(misses)} within {near:.1%}", f"{misses[worst]:+.2%} at N = {worst}"
        rows.append([f"`{criterion}`", f"{domain}, k = {k}", *counts, ahead, verdict(met)])
    BEATEN.write_text("[\n" + ",\n".join(map(json.dumps, beaten)) + "\n]\n", encoding="utf-8")
    return table(["Criterion", "Region", "Sizes", "Worst miss", "Record beaten at N", ""], rows)


def _against(criterion, size, found, name, rival, share=1.0):
    change = f"{found / rival - 1:+.3%}"
    return [f"`{criterion}`", size, f"{found:.5g}", f"{name} {rival:.5g}", change, verdict(found < share * rival)]


def rivals():
    cases = [("rmsd", "ball", n, k, 1.0) for n, k in BALL_STUDY]
    cases += [
        ("md", *size, 0.95)
        for size in (("cube", 21, 3), ("ball", 41, 3), ("ball", 73, 4), ("simplex", 25, 5), ("cube", 41, 6))
    ]
    rows = []
    for criterion, domain, n, k, share in cases:
        rival = value(ef.generate("cvt", n, k, domain=domain), criterion)
        design = thorough(partial(ef.generate, "free", n, k, domain=domain), criterion, 0.9999 * share * rival, 0.15)
        rows.append(_against(criterion, f"{domain} ({n}, {k})", value(design, criterion), "`cvt`", rival, share))
    for n, k, to_reach in _MAXPRO:
        design = ef.generate("free", n, k, criterion="maxpro", effort="normal")
        rows.append(_against("maxpro", f"cube ({n}, {k})", value(design, "maxpro"), "to reach", to_reach))
    for name in FORMS:
        latin, free = (ef.generate(method, 31, 4, criterion=name, effort="normal") for method in ("optimized", "free"))
        rows.append(_against(name, "cube (31, 4)", value(free, name), "`optimized`", value(latin, name)))
    return table(["Criterion", "Size", "`free`", "Rival", "Change", ""], rows)


def limits():
    rows = []
    for name, region in problems.REGIONS.items():
        design = thorough(partial(problems.plan_region, region), "md", 0.95 * region["kmeans_md"], 0.2)
        gap = problems.largest_gap(region, runs := design.to_frame().to_numpy())
        assert problems.in_region(region, runs)
        rows.append(_against("md", f"{name}, N = {region['n']}", gap, "k-means", region["kmeans_md"], 0.95))
    design = ef.plan(problems.SQUARE, 53, constraints=problems.SLIVER, criterion="mindist", effort="thorough")
    least, published = pdist(runs := design.to_frame().to_numpy()).min(), problems.SLIVER_MINDIST
    row = _against("mindist", "curved sliver, N = 53", least, "CoMinED", published)
    rows.append([*row[:-1], verdict(least >= published and problems.in_sliver(runs).all())])
    return table(["Criterion", "Region", "`plan`", "Rival", "Change", ""], rows)


def _own_time(criterion, goal, seed):
    def stop_at_the_goal(update):
        if update.value is not None and ef.CRITERIA[criterion].loss(update.value) <= goal:
            raise ef.Cancelled

    start = time.perf_counter()
    for effort in ("quick", "normal"):
        try:
            ef.generate("free", 20, 2, criterion=criterion, effort=effort, seed=seed, progress=stop_at_the_goal)
        except ef.Cancelled:
            return time.perf_counter() - start
    return np.inf


def _scipy_time(criterion, goal, seed):
    rng, start, (first, second) = np.random.default_rng(seed), time.perf_counter(), np.triu_indices(20, 1)

    def slopes(x):
        jacobian, gaps = np.zeros((len(first), 41)), x[:-1].reshape(20, 2)[first] - x[:-1].reshape(20, 2)[second]
        for axis, (runs, sign) in itertools.product((0, 1), ((first, 2), (second, -2))):
            jacobian[np.arange(len(first)), 2 * runs + axis] = sign * gaps[:, axis]
        jacobian[:, -1] = -1
        return jacobian

    def loss(x):
        return ef.CRITERIA[criterion].loss(value(x[:40].reshape(20, 2).clip(0, 1), criterion))

    apart = {"type": "ineq", "fun": lambda x: pdist(x[:-1].reshape(20, 2), "sqeuclidean") - x[-1], "jac": slopes}
    while time.perf_counter() - start < _PATIENCE:
        if criterion == "mindist":
            choices = {"jac": lambda x: -np.eye(41)[-1], "constraints": apart, "bounds": [(0, 1)] * 41}
            found = minimize(lambda x: -x[-1], [*rng.random(40), 0], method="SLSQP", **choices)
        else:
            found = minimize(loss, rng.random(40), method="SLSQP", bounds=[(0, 1)] * 40)
        if loss(found.x) <= goal:
            break
    return time.perf_counter() - start


def speed():
    races, sizes = [], []
    for criterion, seeds in (("mindist", 21), ("md", 3)):
        best = ef.CRITERIA[criterion].loss(
            value(ef.generate("free", 20, 2, criterion=criterion, effort="normal"), criterion)
        )
        goal = best + 0.01 * abs(best)
        own, other = (
            statistics.median(race(criterion, goal, seed) for seed in range(seeds)) for race in (_own_time, _scipy_time)
        )
        stopped = "≥ " * (other >= _PATIENCE)
        races.append([f"`{criterion}`", duration(own), stopped + duration(other), f"{stopped}{other / own:.1f}"])
    for criterion in ("mindist", "md", "rmsd", "energy_distance", "star", "cd2", "maxpro"):
        sizes.append([f"`{criterion}`"])
        for n in (100, 1000):
            tracemalloc.start()
            ef.generate("free", n, k := 5 if criterion in ("cd2", "maxpro") else 2, criterion=criterion)
            peak = tracemalloc.get_traced_memory()[1] / 2**20
            tracemalloc.stop()
            seconds = timed(lambda n=n, k=k, name=criterion: ef.generate("free", n, k, criterion=name, seed=1))[0]
            sizes[-1].append(f"{duration(seconds)}, {peak:.0f} MB")
    race_table = table(["Criterion", "`free`", "SciPy", "Times sooner"], races)
    return f"{race_table}\n\n{table(['Criterion', 'N = 100', 'N = 1,000'], sizes)}"


def latin_sweep():
    sizes, rows = np.arange(84, 101), []
    for criterion in ("mindist", "maxpro", *FORMS):
        rows.append([f"`{criterion}`"])
        for k in (3, 6, 9):
            logs = np.log([value(ef.generate("optimized", n, k, criterion=criterion), criterion) for n in sizes])
            logs *= -1 if criterion == "mindist" else 1
            level = logs - np.polyfit(np.log(sizes), logs, 1)[0] * np.log(sizes)
            trend = [np.median(level[(np.abs(sizes - n) <= 3) & (sizes != n)]) for n in sizes]
            flagged = [f"{n} ({np.expm1(off):.1%})" for n, off in zip(sizes, level - trend) if np.expm1(off) > 0.03]
            rows[-1].append(", ".join(flagged) or "none")
    return table(["Flagged sizes", "k = 3", "k = 6", "k = 9"], rows)
