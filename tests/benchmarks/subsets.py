"""How well and how fast rows are chosen from a list, beside the records and Kennard and Stone's choice."""

import tempfile
import tracemalloc
from functools import partial
from itertools import pairwise
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

import evenfill as ef
from evenfill.criteria.subsets import LIST_CRITERIA
from tests.benchmarks.report import duration, table, timed, verdict
from tests.lists import LISTS, RECORDS, columns_of, kennard_stone, points_of, scaled, shortfall, value_of

SEEDS = 5


def records():
    rows = []
    for one in RECORDS:
        choose = partial(ef.select, LISTS / one.list, one.n, columns=columns_of(one), criterion=one.criterion)
        found = [timed(partial(choose, seed=seed)) for seed in range(SEEDS)]
        values = [value_of(points_of(one), selection.rows, one.criterion) for _, selection in found]
        worst, greedy = (
            max(shortfall(v, one.best, one.criterion) for v in own) for own in (values, [one.kennard_stone])
        )
        met = verdict(worst < (1e-5 if one.how == "proved" else 0.01))
        rows.append(
            [one.list, one.n, one.criterion, one.how, f"{worst:+.2%}", f"{greedy:+.0%}", duration(found[0][0]), met]
        )
    return table(["list", "n", "criterion", "record", f"worst of {SEEDS} seeds", "Kennard–Stone", "time", ""], rows)


def made_up(kind, n, k):
    rng = np.random.default_rng(7)
    if kind == "clusters":
        return rng.normal(size=(n, k)) * rng.random((n, 1)) + 3 * rng.normal(size=(12, k))[rng.integers(12, size=n)]
    return rng.gamma(2, size=(n, k)) @ rng.random((k, k)) if kind == "skewed" else rng.random((n, k))


def against_greedy():
    for kind, k in (("uniform", 3), ("clusters", 8), ("skewed", 12), ("uniform", 20)):
        points = scaled(made_up(kind, 10_000, k))
        seconds, greedy = timed(partial(kennard_stone, points, 100), 3)
        for name in ("mindist", "md"):
            own, found = timed(partial(ef.select, pd.DataFrame(points), 100, criterion=name, effort="quick"), 3)
            ratio = value_of(points, found.rows, name) / value_of(points, greedy, name)
            met = shortfall(ratio, 1, name) < 0 and own < seconds
            yield [f"{kind}, {k}", name, f"{ratio:.3f}", f"{own / seconds:.2f}", duration(own), verdict(met)]


def growth():
    short, long = (pd.DataFrame(made_up("clusters", n, 20)) for n in (10_000, 100_000))
    for name in LIST_CRITERIA:
        choose, moments = partial(ef.select, n=100, criterion=name, effort="quick"), []
        first, second = (timed(partial(choose, frame), 3)[0] for frame in (short, long))
        tracemalloc.start()
        choose(long, progress=lambda _, moments=moments: moments.append(perf_counter()))
        peak = tracemalloc.get_traced_memory()[1] / long.to_numpy().nbytes
        tracemalloc.stop()
        pause = max(after - before for before, after in pairwise([*moments, perf_counter()]))
        figures = duration(second), f"{second / first:.1f}", f"{peak:.1f}", duration(pause)
        yield [name, *figures, verdict(second <= 15 * first)]
    with tempfile.TemporaryDirectory() as folder:
        for frame, name in ((short, "short.csv"), (long, "long.csv")):
            frame.add_prefix("x").to_csv(Path(folder) / name, index=False)
        choose = partial(ef.select, n=100, criterion="md", effort="quick")
        first, second = (timed(partial(choose, Path(folder) / name))[0] for name in ("short.csv", "long.csv"))
        yield ["md, from CSV", duration(second), f"{second / first:.1f}", "", "", verdict(second <= 15 * first)]


def speed():
    rivals = table(["10,000 rows", "criterion", "value ÷ Kennard–Stone", "time ÷", "time", ""], against_greedy())
    header = ["100 of 100,000 × 20", "time", "÷ that of 10,000", "peak memory ÷ the list's", "longest pause", ""]
    return f"{rivals}\n\n{table(header, growth())}"
