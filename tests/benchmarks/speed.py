"""The kernels against plain SciPy, and how they grow with N."""

import json
import re
import subprocess
import sys
from itertools import combinations
from math import gcd
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

import evenfill as ef
from tests.benchmarks.report import duration, table, timed, verdict
from tests.driver import ROOT
from tests.reference import independent_energy

BALL = ef.DOMAINS["ball"]
# The power of N in each criterion's formula. Probe criteria are linear, but χ also needs every pair.
ORDERS = dict.fromkeys(("mindist", "chi", "cd2", "wd2", "mixture2", "modified2", "l2star", "maxpro"), 2)


def _rank_by_trees(n, k):
    probes = BALL.from_cube(np.random.default_rng(0).random((5000, k)))
    runs = np.arange(1, n + 1)
    tails = combinations([h for h in range(2, n) if gcd(h, n) == 1], k - 1)

    def rmsd(generator):
        points = BALL.from_cube(((np.outer(runs, generator) - 1) % n + 0.5) / n)
        return np.mean(KDTree(points).query(probes)[0] ** 2)

    return min(((1, *tail) for tail in tails), key=rmsd)


def rank():
    ours, ranking = timed(lambda: ef.rank("glp", 98, 4, domain="ball", top=1), 5)
    theirs, their_best = timed(lambda: _rank_by_trees(98, 4))
    true, their_true = (
        independent_energy(ef.generate("glp", 98, 4, domain="ball", generator=generator)) ** 0.5
        for generator in (ranking[0].generator, their_best)
    )
    met = theirs / ours >= 100 and abs(true / 0.29051 - 1) <= 0.001
    rows = [
        ["k-d tree for each", duration(theirs), their_best, f"{their_true:.5f}", "", ""],
        ["`rank`", duration(ours), ranking[0].generator, f"{true:.5f}", f"{theirs / ours:.0f}×", verdict(met)],
    ]
    return table([f"{ranking.examined:,} candidates", "Time", "Winner", "Its RMSD", "Faster", ""], rows)


def discrepancy():
    design, rows = ef.generate("random", 2000, 10), []
    for name, method in (("cd2", "CD"), ("wd2", "WD"), ("mixture2", "MD")):
        for threads in sorted({1, ef.available_threads()}):
            with ef.limit_threads(threads):
                ours, value = timed(lambda name=name: ef.score(design, name)[name].value, 15)
            points = np.array(design)
            theirs, peer = timed(lambda m=method, p=points, t=threads: qmc.discrepancy(p, method=m, workers=t), 7)
            gap = abs(value / peer - 1)
            met = theirs / ours >= 5 and gap <= 1e-8
            rows.append(
                [name, threads, duration(ours), duration(theirs), f"{theirs / ours:.1f}×", f"{gap:.0e}", verdict(met)]
            )
    return table(["Criterion", "Threads", "Evenfill", "SciPy", "Faster", "Relative difference", ""], rows)


def _lloyd_by_tree(n, k):
    probes, points = qmc.Sobol(k, rng=1).random_base2(17), np.random.default_rng(0).random((n, k))
    for _ in range(80):
        owner = KDTree(points).query(probes, workers=ef.available_threads())[1]
        counts = np.bincount(owner, minlength=n)[:, None]
        sums = np.column_stack([np.bincount(owner, column, n) for column in probes.T])
        points = np.where(counts > 0, sums / np.maximum(counts, 1), points)
    return ef.as_design(points)


def cvt():
    rows = []
    for k in (2, 3):
        ours, design = timed(lambda k=k: ef.generate("cvt", 1000, k), 5)
        theirs, peer = timed(lambda k=k: _lloyd_by_tree(1000, k), 3)
        ratio = independent_energy(design) / independent_energy(peer)
        met = theirs / ours >= 5 and ratio <= 1
        rows.append([k, duration(ours), duration(theirs), f"{theirs / ours:.1f}×", f"{ratio:.4f}", verdict(met)])
    return table(["k", "Evenfill", "k-d tree", "Faster", "Energy, ours ÷ theirs", ""], rows)


def growth(k):
    """Runs in a process of its own, so that the peak memory is this work's."""
    seconds = {name: [] for name in ef.CRITERIA}
    for n in (1000, 10_000):
        design = ef.generate("random", n, k)
        for name, times in seconds.items():
            times.append(min(timed(lambda design=design, name=name: ef.score(design, name))[0] for _ in range(7)))
    # getrusage would count the peak of the parent process too.
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    print(json.dumps({"seconds": seconds, "peak": peak}))


def scaling():
    if sys.platform != "linux":
        return "Skipped: the peak memory is read from Linux's /proc."
    results = {}
    for k in (2, 10):
        command = [sys.executable, "-c", f"from tests.benchmarks.speed import growth; growth({k})"]
        results[k] = json.loads(subprocess.check_output(command, cwd=ROOT))
    rows = []
    for name in ef.CRITERIA:
        order = 2 if "star" in name else ORDERS.get(name, 1)
        pairs = [result["seconds"][name] for result in results.values()]
        # N log N stands for linear: nearest neighbours in the plane, and sorting probes by cell.
        allowed = 100 if order == 2 else 10 * 4 / 3
        cells = [f"{duration(large)}, {large / small:.1f}×" for small, large in pairs]
        met = all(large / small <= allowed for small, large in pairs)
        rows.append([name, "N²: 100×" if order == 2 else "N log N: 13.3×", *cells, verdict(met)])
    peaks = [result["peak"] for result in results.values()]
    rows.append(["Peak memory", "500 MB", *(f"{peak:.0f} MB" for peak in peaks), verdict(max(peaks) < 500)])
    return table(["Criterion", "Allowed", *(f"k = {k}" for k in results), ""], rows)
