"""Plans in batches and under distributions, and what structure costs in time."""

import numpy as np
from scipy import stats
from scipy.spatial.distance import pdist

import evenfill as ef
from tests.benchmarks.report import duration, table, timed, verdict
from tests.structure import ADDITIVES, BASE, BOREHOLE, borehole, following, is_latin

# Runs, batches and factors. The search was tuned on the first group, and not on the second.
TUNED = [(32, 4, 3), (30, 3, 5), (48, 4, 4), (80, 4, 8), (26, 4, 3), (60, 6, 3), (200, 4, 3), (24, 4, 2), (40, 8, 2)]
FRESH = [(20, 2, 4), (36, 3, 3), (30, 5, 4), (50, 5, 6), (45, 4, 5), (64, 8, 5), (100, 4, 10), (18, 3, 2), (150, 5, 4)]
# R's SLHD (Ba, Myers and Brenneman): the least distance of the whole, and of the worst batch.
SLHD = {(32, 4, 3): (0.268823, 0.451776), (30, 3, 5): (0.547723, 0.694422)}
UNCERTAIN = [following(name, law) for name, law in BOREHOLE.items()]


def _box(k):
    return [ef.Factor(f"x{at}") for at in range(k)]


def _parts(design):
    return [design.points[design.marks.batches == batch] for batch in np.unique(design.marks.batches)]


def batches():
    rows, unbatched = [], {}

    def ratio(points):
        if points.shape not in unbatched:
            unbatched[points.shape] = stats.qmc.discrepancy(ef.plan(_box(points.shape[1]), len(points)).points)
        return stats.qmc.discrepancy(points) / unbatched[points.shape]

    for size in (*TUNED, *FRESH):
        parts = _parts(ef.plan(_box(size[2]), size[0], batches=size[1]))
        stops = [ratio(np.vstack(parts[: at + 1])) for at in range(len(parts))]
        figures = stops[-1], max(stops), max(map(ratio, parts))
        latin = all(is_latin(column) for part in (*parts, np.vstack(parts)) for column in part.T)
        met = latin and all(np.less_equal(figures, (1.2, 1.6, 1.8)))
        rows.append([size, "tuned" if size in TUNED else "fresh", *(f"{one:.3f}" for one in figures), verdict(met)])
    distances = []
    for (n, count, k), (whole, worst) in SLHD.items():
        design = ef.plan(_box(k), n, batches=count, criterion="mindist")
        own = pdist(design.points).min() / whole, min(pdist(part).min() for part in _parts(design)) / worst
        distances.append([(n, count, k), *(f"{one:.3f}" for one in own), verdict(min(own) >= 1)])
    purposes = []
    for n, count, k in FRESH[:4]:
        purposes.append([(n, count, k)])
        for purpose, name in (("predict", "imse"), ("cover", "md")):
            plans = [ef.plan(_box(k), n, **one) for one in ({"batches": count, "purpose": purpose}, {"batches": count})]
            own, default, free = (
                ef.score(one, name)[name].value for one in (*plans, ef.plan(_box(k), n, purpose=purpose))
            )
            purposes[-1] += [f"{own / default:.2f}", f"{own / free:.2f}"]
    return "\n\n".join(
        [
            table(["N, batches, k", "", "whole", "worst stopping point", "worst batch", "target"], rows),
            table(["N, batches, k", "mindist over SLHD's", "of the worst batch", "target"], distances),
            table(["N, batches, k", "imse over the default's", "over unbatched", "md", "over unbatched"], purposes),
        ]
    )


def distributions():
    def real(probabilities):
        return np.transpose([law.ppf(column) for law, column in zip(BOREHOLE.values(), probabilities.T)])

    def error(designs):
        return np.sqrt(np.mean([(borehole(runs).mean() - mean) ** 2 for runs in designs]))

    mean = borehole(real(stats.qmc.Sobol(8, rng=1).random(2**21))).mean()
    peer, rows = error(real(stats.qmc.LatinHypercube(8, rng=seed).random(80)) for seed in range(1000)), []
    for choices in ({}, {"purpose": "average", "batches": 4}, {"purpose": "predict"}):
        ratio = error(ef.plan(UNCERTAIN, 80, seed=seed, **choices).settings for seed in range(8)) / peer
        rows.append([choices or "default", f"{ratio:.3f}", verdict(ratio <= 0.2)])
    correlated, rng = [], np.random.default_rng(5)
    for n, count, k in [
        (30, 1, 3),
        (30, 1, 8),
        (30, 3, 6),
        (30, 5, 8),
        (30, 1, 15),
        (30, 1, 22),
        (50, 2, 20),
        (200, 4, 12),
    ]:
        factors = [ef.Factor(f"x{at}", distribution=f"gamma({1 + at}, 2)") for at in range(k)]
        wanted = {(f"x{at}", f"x{at + 1}"): round(rng.uniform(-0.95, 0.95), 2) for at in range(0, k - 1, 2)}
        design = ef.plan(factors, n, batches=count, correlations=wanted)
        miss = np.abs(stats.spearmanr(design.settings)[0] - design.space.rank_correlations).max()
        correlated.append([(n, count, k), f"{miss:.4f}", verdict(miss <= 0.02 and design.is_latin)])
    errors = table(["plan", "error of the mean over SciPy's Latin hypercube", "target"], rows)
    return f"{errors}\n\n{table(['N, batches, k', 'largest miss of a rank correlation', 'target'], correlated)}"


def speed():
    oven, rule = ef.Factor("Oven", 150, 210), ef.Factor("Rule", categories=("sgd", "adam", "lion"))
    mixture = {"mixture": ["Base", *ADDITIVES], "total": 100}
    loads = {"constraints": f"at most 3 of {', '.join(ADDITIVES)}", "hard_to_change": "Oven", "controls": {"Base": 100}}
    limited = {"constraints": "x0 + x1 * x2 <= 1"}
    # The plain factors and choices, the structured ones, and N.
    cases = {
        "batches": (_box(4), {}, _box(4), {"batches": 4}, 48),
        "batches, small": (_box(2), {}, _box(2), {"batches": 3}, 12),
        "batches, large": (_box(8), {}, _box(8), {"batches": 10}, 1000),
        "batches under a limit": (_box(5), limited, _box(5), limited | {"batches": 3}, 30),
        "hard to change under a limit": (
            _box(5),
            limited,
            _box(5),
            limited | {"batches": 5, "hard_to_change": "x0"},
            30,
        ),
        "oven loads": ([*BASE, oven], mixture, [*BASE, oven], mixture | loads | {"batches": 4}, 24),
        "uncertain inputs": (_box(8), {}, UNCERTAIN, {"batches": 4, "validation": 15}, 80),
        "optimisers": ([rule, *_box(2)], {}, [rule, *_box(1), ef.Factor("M", only_if="Rule == sgd")], {}, 24),
    }
    rows = []
    for name, (*both, n) in cases.items():
        rows.append([name])
        for purpose in (None, "predict", "cover"):
            plain, own = (
                timed(lambda: ef.plan(factors, n, purpose=purpose, **choices), 1)[0]  # noqa: B023
                for factors, choices in (both[:2], both[2:])
            )
            rows[-1].append(f"{duration(own)}, {own / plain:.1f} times, {verdict(own <= 3 * plain)}")
    return table(["plan", "no purpose", "predict", "cover"], rows)
