"""How good plans are, beside published tables and k-means, and how long they take."""

import csv
import sys
from contextlib import suppress

import numpy as np
from scipy.cluster.vq import kmeans
from scipy.stats import qmc

import evenfill as ef
from tests import problems
from tests.benchmarks.report import duration, table, timed, verdict
from tests.reference import DATA

SAMPLE_SEED = 20261223
TIE = 1e-6
METHODS = {"cd2": "CD", "wd2": "WD", "mixture2": "MD"}


def rows_of(name):
    return list(csv.DictReader((DATA / name).read_text(encoding="utf-8").splitlines()))


def level_value(n, counts, criterion, enough=0.0):
    """The discrepancy at thorough effort. A search never gets worse, so it may be stopped once it has `enough`."""

    def watch(update):
        if update.design is not None:
            best[:] = [update.design]
            if update.value <= enough:
                raise ef.Cancelled

    best = []
    with suppress(ef.Cancelled):
        ef.plan(problems.level_factors(counts), n, criterion=criterion, effort="thorough", progress=watch)
    return qmc.discrepancy((best[0].to_frame().to_numpy() - 0.5) / counts, method=METHODS[criterion])


def regions():
    rows = []
    for name, region in problems.REGIONS.items():
        probes, widths = problems.uniform_in(region, 2**18), np.array(region["width"])
        by_rmsd, default = (problems.plan_region(region, criterion=c).to_frame().to_numpy() for c in ("rmsd", None))
        allowed = problems.in_region(region, by_rmsd) and problems.in_region(region, default)
        ratio = problems.rmsd(by_rmsd, probes, widths) / region["kmeans_rmsd"]
        rows.append(_region_row(name, region["n"], allowed, ratio, default, probes))
    probes = problems.uniform_in_sliver()
    plans = (ef.plan(problems.SQUARE, 53, constraints=problems.SLIVER, criterion=c) for c in ("rmsd", None))
    by_rmsd, default = (plan.to_frame().to_numpy() for plan in plans)
    widths = np.ptp(probes, axis=0)
    peer = problems.rmsd(kmeans(probes / widths, 53, iter=12, rng=0)[0] * widths, probes, widths)
    allowed = problems.in_sliver(np.vstack([by_rmsd, default])).all()
    rows.append(
        _region_row("curved sliver", 53, allowed, problems.rmsd(by_rmsd, probes, widths) / peer, default, probes)
    )
    return table(["Region", "N", "Every run allowed", "RMSD ÷ k-means", "Least spread, by default", ""], rows)


def _region_row(name, n, allowed, ratio, default, probes):
    spread = (default.std(axis=0) / probes.std(axis=0)).min()
    return [
        name,
        n,
        "yes" if allowed else "no",
        f"{ratio:.4f}",
        f"{spread:.3f}",
        verdict(allowed and ratio <= 1.005 and spread >= 0.85),
    ]


def few_levels():
    stored, ratios = rows_of("few_levels.csv"), {}
    for at in sorted(np.random.default_rng(SAMPLE_SEED).choice(len(stored), 60, replace=False)):
        criterion, (n, k, q) = stored[at]["criterion"], (int(stored[at][name]) for name in ("n", "k", "levels"))
        label = f"{criterion} ({n}, {k}, {q})"
        record = float(stored[at]["value"])
        ratios[label] = level_value(n, [q] * k, criterion, record * (1 + TIE)) / record
        print(f"{label}: {ratios[label]:.4f}", file=sys.stderr, flush=True)
    good, worst = sum(ratio <= 1 + TIE for ratio in ratios.values()), max(ratios, key=ratios.get)
    rows = [
        [
            "Equal or better on 90%",
            f"{good} of 60",
            verdict(good >= 54),
        ],
        ["None more than 1% worse", f"worst ratio {ratios[worst]:.4f}, at {worst}", verdict(ratios[worst] <= 1.01)],
    ]
    every = ", ".join(f"{label} {ratio:.4f}" for label, ratio in ratios.items())
    details = f"<details><summary>The ratio at each (N, k, levels)</summary>\n\n{every}\n\n</details>"
    return f"{table(['Target', 'Measured', ''], rows)}\n\n{details}"


def mixed_levels():
    rows = []
    for row in rows_of("mixed_levels.csv"):
        peer = float(row["wd2"])
        value = level_value(int(row["n"]), [*map(int, row["levels"].split("x"))], "wd2", peer * (1 + TIE))
        rows.append(("wd2", row["n"], row["levels"].replace("x", " × ") + " levels", value, peer))
    for n, *kinds, peer in problems.MAXPRO_ROWS:
        factors = problems.maxpro_factors(*kinds)
        value = problems.maxpro(ef.plan(factors, n, criterion="maxpro", effort="thorough").to_frame(), factors)
        rows.append(
            (
                "maxpro",
                n,
                f"{kinds[0]} continuous, {kinds[1]} levels, {' and '.join(map(str, kinds[2]))} categories",
                value,
                peer,
            )
        )
    lines = [
        [*row[:3], f"{row[3]:.6g}", f"{row[3] / row[4]:.4f}", verdict(row[3] <= row[4] * (1 + TIE))] for row in rows
    ]
    return table(["Criterion", "N", "Factors", "Evenfill", "Ratio to R's", ""], lines)


def _six_factors(limit):
    """A region of its own for each timing, so that none finds its probes ready."""
    return {
        "low": [0] * 6,
        "high": [1] * 6,
        "total": None,
        "rows": [[[1] * 6, None, limit], [[1, -1, 0, 0, 1, 0], -0.4, 0.9]],
    }


def speed():
    problems.plan_region(_six_factors(2.4), 30, criterion="rmsd")
    rows = []
    for limit in (2.0, 2.5, 3.0):
        region = _six_factors(limit)
        ours, design = timed(lambda region=region: problems.plan_region(region, 30, criterion="rmsd"))
        probes, others = (problems.uniform_in(region, 2**17, seed) for seed in (1, 2))
        widths = np.ptp(np.vstack([probes, others]), axis=0)
        theirs, (centres, _) = timed(lambda probes=probes, widths=widths: kmeans(probes / widths, 30, iter=12, rng=0))
        ratio = problems.rmsd(design.to_frame().to_numpy(), others, widths) / problems.rmsd(
            centres * widths, others, widths
        )
        rows.append(
            [
                limit,
                duration(ours),
                duration(theirs),
                f"{theirs / ours:.1f}×",
                f"{ratio:.4f}",
                verdict(theirs >= 5 * ours and ratio <= 1),
            ]
        )
    return table(["Sum at most", "Evenfill", "12 k-means runs", "Faster", "RMSD, ours ÷ theirs", ""], rows)


def growth():
    region, sizes = _six_factors(2.4), (125, 250, 500, 1000)
    mixed = [*problems.maxpro_factors(3, 4, (3,)), ef.Factor("w", 1, 20, scale="integer")]
    kinds = {
        "rmsd, under limits": lambda n: problems.plan_region(region, n, criterion="rmsd", effort="quick"),
        "energy_distance, under limits": lambda n: problems.plan_region(region, n, effort="quick"),
        "energy_distance, levels and a limit": lambda n: ef.plan(
            mixed, n, constraints=["x0 + x1 <= 1.5"], effort="quick"
        ),
        "cd2, levels": lambda n: ef.plan(mixed, n, effort="quick"),
    }
    rows = []
    for name, make in kinds.items():
        make(4)
        times = [timed(lambda n=n, make=make: make(n))[0] for n in sizes]
        steepest = max(np.divide(times[1:], times[:-1]))
        rows.append([name, *map(duration, times), f"{steepest:.1f}×", verdict(steepest <= 4)])
    return table(["Plan", *(f"N = {n:,}" for n in sizes), "Steepest doubling", ""], rows)
