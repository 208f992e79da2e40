"""How good the searched designs are, beside published tables and other tools."""

import sys
from importlib.util import find_spec

import numpy as np
from scipy.stats import qmc

import evenfill as ef
from tests.benchmarks.report import duration, table, timed, verdict
from tests.reference import BALL_CVT, CUBE_CVT, independent_energy

SAMPLE_SEED = 2026
TIE = 1e-5


def optimized(n, k, criterion, effort, repeats=1):
    seconds, design = timed(lambda: ef.generate("optimized", n, k, criterion=criterion, effort=effort), repeats)
    return seconds, ef.score(design, criterion)[criterion].value


def stored():
    sizes = sorted((n, k) for name, n, k in ef.published_records() if name == "cd2" and k >= 2)
    sample = sorted(sizes[at] for at in np.random.default_rng(SAMPLE_SEED).choice(len(sizes), 60, replace=False))
    ratios, times = {}, {}
    for n, k in sample:
        times[n, k], value = optimized(n, k, "cd2", "thorough")
        ratios[n, k] = value / ef.published_record("cd2", n, k).value
        print(f"({n}, {k}): {ratios[n, k]:.4f} in {times[n, k]:.0f} s", file=sys.stderr, flush=True)
    good, worst = sum(ratio <= 1 + TIE for ratio in ratios.values()), max(ratios, key=ratios.get)
    large = [ratio for (n, k), ratio in ratios.items() if n >= 100 and k >= 5]
    rows = [
        [
            "Equal or better on 90%",
            f"{good} of 60, {sum(r < 1 - TIE for r in ratios.values())} better",
            verdict(good >= 54),
        ],
        ["None more than 1% worse", f"worst ratio {ratios[worst]:.4f}, at {worst}", verdict(ratios[worst] <= 1.01)],
        [
            "4% better where N ≥ 100 and k ≥ 5",
            f"ratios {min(large):.3f} to {max(large):.3f} at {len(large)} sizes",
            verdict(max(large) <= 0.96),
        ],
    ]
    every = ", ".join(f"({n}, {k}) {ratio:.4f}" for (n, k), ratio in ratios.items())
    longest = max(seconds for (n, _), seconds in times.items() if n <= 200)
    return (
        f"{table(['Target', 'Measured', ''], rows)}\n\nThe longest search at N ≤ 200 took {longest:.0f} s.\n\n"
        f"<details><summary>The ratio at each (N, k)</summary>\n\n{every}\n\n</details>"
    )


def _openturns(n, k):
    import openturns as ot

    ot.RandomGenerator.SetSeed(0)
    latin = ot.LHSExperiment(ot.JointDistribution([ot.Uniform(0, 1)] * k), n, True, False)
    return np.array(
        ot.SimulatedAnnealingLHS(latin, ot.SpaceFillingC2(), ot.GeometricProfile(10, 0.95, 50_000)).generate()
    )


def quick():
    if not find_spec("openturns"):
        return "Skipped: OpenTURNS is not installed. It comes with the extra `bench`."
    rows = []
    for n, k in ((30, 5), (100, 5), (200, 10)):
        our_time, ours = optimized(n, k, "cd2", "quick", 3)
        sampler = lambda n=n, k=k: qmc.LatinHypercube(k, scramble=False, optimization="random-cd", rng=0).random(n)  # noqa: E731
        scipy_time, scipy = timed(sampler, 3)
        turns_time, turns = timed(lambda n=n, k=k: _openturns(n, k), 3)
        scipy, turns, record = qmc.discrepancy(scipy), qmc.discrepancy(turns), ef.published_record("cd2", n, k).value
        met = our_time < scipy_time and ours < min(scipy, turns, record) and (n < 100 or ours <= 0.8 * scipy)
        timings = ((ours, our_time), (scipy, scipy_time), (turns, turns_time))
        figures = [f"{value:.4g} in {duration(seconds)}" for value, seconds in timings]
        rows.append([(n, k), *figures, f"{record:.4g}", f"{1 - ours / scipy:.0%}", verdict(met)])
    return table(["(N, k)", "Evenfill", "SciPy", "OpenTURNS", "Stored", "Below SciPy", ""], rows)


def records():
    rows = []
    for (name, n, k), record in ef.published_records().items():
        if name != "cd2":
            seconds, value = optimized(n, k, name, "thorough")
            ratio = value / record.value
            met = ratio <= 1.005 if name == "mixture2" else ratio >= 0.97
            rows.append(
                [name, (n, k), f"{value:.6g}", f"{record.value:.6g}", f"{ratio:.4f}", duration(seconds), verdict(met)]
            )
    return table(["Criterion", "(N, k)", "Evenfill", "Record", "Ratio", "Time", ""], rows)


def cvt():
    rows = []
    for (n, k), (published, allowed) in CUBE_CVT.items():
        seconds, design = timed(lambda n=n, k=k: ef.generate("cvt", n, k))
        ratio = independent_energy(design) / published
        rows.append(["cube, energy", (n, k), f"{ratio:.4f}", allowed, duration(seconds), verdict(ratio <= allowed)])
    for (n, k), reference in BALL_CVT.items():
        seconds, design = timed(lambda n=n, k=k: ef.generate("cvt", n, k, domain="ball"))
        ratio = independent_energy(design) ** 0.5 / reference
        rows.append(["ball, RMSD", (n, k), f"{ratio:.4f}", 1.005, duration(seconds), verdict(ratio <= 1.005)])
    return table(["Measure", "(N, k)", "Ratio", "At most", "Time", ""], rows)
