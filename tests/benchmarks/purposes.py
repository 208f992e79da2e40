"""What designs for a purpose teach, beside SciPy's Latin hypercube, and how long they and their trials take."""

from contextlib import suppress
from functools import cache, partial
from itertools import pairwise
from time import perf_counter

import numpy as np
from playwright.sync_api import sync_playwright
from scipy.stats import gmean, qmc

import evenfill as ef
from evenfill.diagnostics.cautions import poorly_served
from evenfill.models.kriging import fit_kriging
from evenfill.support.parallel import run_all
from evenfill.surrogates.functions import STANDARD_SET
from tests.benchmarks.report import duration, table, timed, verdict
from tests.driver import Visitor, launch, served
from tests.surrogate_problems import CLASSIC, HELD_OUT, SPACES, chosen_starts_fit, scikit_learn_fit

SEEDS, DRAWS = 3, 48


def box(k):
    return [ef.Factor(f"x{at}") for at in range(k)]


@cache
def probes(k):
    return qmc.Sobol(k, rng=99).random(2**17)


@cache
def planned(purpose, n, k, seed):
    return ef.plan(box(k), n, purpose=purpose, seed=seed).to_frame().to_numpy()


def plans(purpose, n, k, count=DRAWS // 2):
    return [planned(purpose, n, k, at % SEEDS) for at in range(count)]


def latin(n, k, count=DRAWS):
    return [qmc.LatinHypercube(k, rng=seed).random(n) for seed in range(count)]


def arranged(designs):
    rng, k = np.random.default_rng(1), designs[0].shape[1]
    return [np.where(rng.random(k) < 0.5, x, 1 - x)[:, rng.permutation(k)] for x in designs]


def prediction_errors(designs, function, fit=fit_kriging):
    at = probes(designs[0].shape[1])[:2048]
    truth = function(at)
    return (
        np.array(run_all(lambda x: np.sqrt(np.mean((fit(x, function(x)).predict(at) - truth) ** 2)), arranged(designs)))
        / truth.std()
    )


@cache
def _moments(k, function):
    return (truth := function(probes(k))).mean(), truth.std()


def mean_error(designs, function):
    mean, deviation = _moments(designs[0].shape[1], function)
    return np.sqrt(np.mean([(function(x).mean() - mean) ** 2 for x in arranged(designs)])) / deviation


def ratios(functions, per_factor, purpose="predict", fit=fit_kriging, count=DRAWS):
    """For each function, the ratio of the mean errors, and its standard error."""
    found = {}
    for name, (k, function) in functions.items():
        n = per_factor * k
        ours, theirs = (
            prediction_errors(x, function, fit) for x in (plans(purpose, n, k, count // 2), latin(n, k, count))
        )
        ratio = ours.mean() / theirs.mean()
        found[name] = ratio, ratio * np.hypot(*(e.std() / e.mean() / np.sqrt(len(e)) for e in (ours, theirs)))
    return found


def _row(label, found, target=None):
    whole, worst = gmean([ratio for ratio, _ in found.values()]), max(found, key=lambda name: found[name][0])
    no_worse = all(ratio <= 1 + 2 * error for ratio, error in found.values())
    each = ", ".join(f"{name} {ratio:.2f}" for name, (ratio, _) in found.items())
    met = verdict(whole <= target and no_worse) if target else ""
    return [label, f"{whole:.3f}", f"{worst} {found[worst][0]:.2f} ± {found[worst][1]:.2f}", each, met]


def _runs_to_match(k, function):
    """The runs that a Latin hypercube needs for the error of 10k planned ones, as a multiple of those."""
    goal, sizes = prediction_errors(plans("predict", 10 * k, k), function).mean(), [10, 12, 15, 20, 30]
    errors = np.minimum.accumulate([prediction_errors(latin(m * k, k, 24), function).mean() for m in sizes])
    return np.exp(np.interp(-np.log(goal), -np.log(errors), np.log(sizes))) / 10


def predict():
    rows = [_row("the ten, N = 10k", ratios(CLASSIC, 10), 0.72)]
    rows += [_row("the ten, by the default plan", ratios(CLASSIC, 10, None))]
    rows += [_row(f"six held out, N = {m}k", ratios(HELD_OUT, m)) for m in (10, 5, 20)]
    rows += [_row("six held out, by the default plan", ratios(HELD_OUT, 10, None))]
    saved = []
    for label, functions in (("the ten", CLASSIC), ("the six", HELD_OUT)):
        multiples = {name: _runs_to_match(*entry) for name, entry in functions.items()}
        each = ", ".join(f"{name} {multiple:.2f}" for name, multiple in multiples.items())
        saved.append(f"Runs saved on {label}: {1 - 1 / gmean([*multiples.values()]):.0%} ({each}).")
    return "\n\n".join([table(["Functions", "Error ÷ Latin hypercube's", "Worst", "Each", ""], rows), *saved])


def predict_by_peers():
    with ef.limit_threads(1):
        rows = [
            _row(f"{label}, from {starts} starts", ratios(functions, 10, fit=fit, count=24), target)
            for starts, fit in (("chosen", chosen_starts_fit), ("its own", scikit_learn_fit))
            for label, functions, target in (("the ten", CLASSIC, 0.72), ("six held out", HELD_OUT, None))
        ]
    return table(["Functions", "Error ÷ Latin hypercube's", "Worst", "Each", ""], rows)


def average():
    rows = []
    for label, functions, target in (("the ten", CLASSIC, 0.15), ("six held out", HELD_OUT, None)):
        found = {
            name: mean_error(plans("average", 10 * k, k, 300), f) / mean_error(latin(10 * k, k, 300), f)
            for name, (k, f) in functions.items()
        }
        whole, each = gmean([*found.values()]), ", ".join(f"{name} {ratio:.2f}" for name, ratio in found.items())
        rows.append([label, f"{whole:.3f}", each, verdict(whole <= target) if target else ""])
    return table(["Functions", "Error of the mean ÷ Latin hypercube's", "Each", ""], rows)


def spaces():
    rows = []
    for label, (n, factors, rest) in SPACES.items():
        names = [one.name for one in STANDARD_SET] + [name for name, (k, _) in CLASSIC.items() if k <= len(factors)]

        def error(purpose, names=names, factors=factors, n=n, rest=rest):
            designs = [ef.plan(factors, n, purpose=purpose, seed=seed, **rest) for seed in range(SEEDS)]
            return gmean([ef.trial(one, name, repeats=16).prediction_error for one in designs for name in names])

        ratio = error("predict") / error(None)
        rows.append([label, n, f"{ratio:.3f}", verdict(ratio < 1)])
    return table(["Space", "N", "Error ÷ the default plan's", ""], rows)


def cover():
    def gap(n, k, **choices):
        return ef.score(ef.plan(box(k), n, **choices), "md")["md"].value

    rows = [
        [n, k, *(f"{gap(n, k, purpose='cover') / gap(n, k, **other):.2f}" for other in ({}, {"criterion": "md"}))]
        for n, k in ((12, 2), (40, 2), (25, 3), (40, 5), (60, 8))
    ]
    return table(["N", "k", "Largest gap ÷ the default plan's", "÷ that of md without a purpose"], rows)


def cautions():
    rows, wrong = [], 0
    for criterion in ("rmsd", "md", "mindist", "maxpro", "energy_distance", "imse"):
        cells = []
        for k in (2, 3, 4, 6, 8):
            functions = [*STANDARD_SET, *(f for size, f in CLASSIC.values() if k - 1 <= size <= k)]
            designs = [ef.generate("free", 10 * k, k, criterion=criterion, seed=seed) for seed in range(4)]
            design, points, chance = designs[0], [one.points for one in designs], latin(10 * k, k, 64)
            found = {
                "predict": gmean([prediction_errors(points * 3, f).mean() / _latin_error(k, f) for f in functions]),
                "average": gmean([mean_error(points * 16, f) / mean_error(chance, f) for f in functions]),
            }
            warned = [purpose.name for purpose in poorly_served(design.recipe)]
            wrong += sum(ratio < 0.9 if name in warned else ratio > 1.1 for name, ratio in found.items())
            cells.append(", ".join(f"{ratio:.2f}{'!' if name in warned else ''}" for name, ratio in found.items()))
        rows.append([criterion, *cells])
    summary = f"Errors of prediction and of the mean ÷ a Latin hypercube's; ! is cautioned. Wrong by over 10%: {wrong}."
    return f"{table(['Free positions for', *(f'k = {k}' for k in (2, 3, 4, 6, 8))], rows)}\n\n{summary}"


@cache
def _latin_error(k, function):
    return prediction_errors(latin(10 * k, k, 16), function).mean()


def speed():
    rows, x = [], qmc.LatinHypercube(8, rng=0).random(80)
    for name in ("borehole", "robot_arm", "piston"):
        y = ef.TEST_FUNCTIONS[name](x)
        y = (y - y.mean()) / y.std()
        (ours, model), (theirs, peer) = (
            timed(lambda fit=fit, y=y: fit(x, y), 5) for fit in (fit_kriging, scikit_learn_fit)
        )
        gain = model.log_likelihood - peer.log_marginal_likelihood_value_
        words = f"{duration(ours)} against {duration(theirs)}; log likelihood {gain:+.2f}"
        rows.append(
            [
                f"A fit to {name}, ÷ scikit-learn's",
                f"{ours / theirs:.3f}",
                words,
                verdict(ours <= theirs / 3 and gain > -0.01),
            ]
        )
    for label, limits in (("in a box", []), ("under a limit", ["x0 + x1 + x2 <= 2"])):
        ef.plan(box(8), 4, constraints=limits, purpose="predict", effort="quick")
        ours, usual = (
            timed(lambda p=p, c=limits: ef.plan(box(8), 80, purpose=p, constraints=c), 3)[0] for p in ("predict", None)
        )
        words = f"{duration(ours)} against {duration(usual)}"
        rows.append([f"A plan {label}, ÷ the default", f"{ours / usual:.2f}", words, verdict(ours <= 2 * usual)])
    times = [perf_counter()]
    with suppress(ef.Cancelled):
        ef.plan(box(8), 1000, purpose="predict", progress=lambda update: times.append(perf_counter()))
    wait = max(later - earlier for earlier, later in pairwise(times))
    rows.append(
        ["1,000 runs", "", f"{duration(times[-1] - times[0])}, with at most {duration(wait)} between reports", ""]
    )
    return table(["At N = 80, k = 8", "Ratio", "Measured", ""], rows)


def _every_method(n):
    return [*ef.compare(n, 4, criteria=["rmsd", "ad", "md", "mindist", "cd2"])]


def first_results():
    rows = []
    with served() as server, sync_playwright() as playwright:
        page = Visitor(launch(playwright), f"{server.url}?method=random&n=12&k=4&tab=compare")
        page.sees("This kind of design needs")
        _every_method(12)
        for n in (30, 31, 32):
            every, start = timed(partial(_every_method, n))[0], perf_counter()
            page.type("Runs N", n)
            page.sees(f"designs at N = {n}")
            page.sees("Prediction error ≈")
            first = perf_counter() - start
            page.sees("To fit a model, ")
            advice = perf_counter() - start
            page.sees(f"{n} runs are")
            sizes = perf_counter() - start
            page.button("Stop").wait_for(state="hidden")
            rows.append([n, *map(duration, (every, first, advice, sizes)), verdict(first <= every)])
    return table(["N", "Every method, built and scored", "First trial", "Recommendation", "How many runs", ""], rows)
