"""Plans for a purpose, the criterion imse and its searches."""

import io
import json
import re
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize
from scipy.stats import qmc
from sklearn.gaussian_process.kernels import Matern

import evenfill as ef
from evenfill.criteria.imse import ranked_lengths
from evenfill.criteria.kriging_variance import log_variance_gradient, mean_variance
from evenfill.diagnostics.cautions import caution_for
from evenfill.search.constrained import imse_exchange
from evenfill.search.marginal_gaps import MarginalGaps, widest_gap
from tests.core.test_promises import CASES
from tests.reference import DATA

F, QUICK = ef.Factor, {"effort": "quick"}
EVERY_PURPOSE = pytest.mark.parametrize("purpose", ef.PURPOSES)
OVEN = [F("Heat", 60, 120), F("Time", 10, 90)]
SOLVENT = F("Solvent", categories=("water", "ethanol", "toluene"))
MIXTURE = [*(F(name, 0, 80) for name in "ABCD"), F("Oven", 20, 80)]


def box(k):
    return [F(f"x{at}") for at in range(k)]


def value(design, name="imse"):
    return ef.score(design, name)[name].value


def widest(values, low, high):
    """The widest gap as a share of the range. One at an end counts double."""
    rising = (np.sort(values) - low) / (high - low)
    return max(*np.diff(rising), 2 * rising[0], 2 - 2 * rising[-1])


def ordinary_variance(runs, probes, lengths):
    """From the Lagrange system, with scikit-learn's kernel."""
    kernel, ones = Matern(lengths, nu=2.5), np.ones((len(runs), 1))
    system = np.block([[kernel(runs) + 1e-7 * np.eye(len(runs)), ones], [ones.T, np.zeros((1, 1))]])
    sides = np.vstack([kernel(runs, probes), np.ones(len(probes))])
    return np.mean(1 - (np.linalg.solve(system, sides) * sides).sum(axis=0))


@pytest.mark.parametrize("k", [1, 2, 3])
def test_imse_is_the_kriging_variance_over_the_cube_and_the_orders_of_the_factors(k):
    runs, probes = np.random.default_rng(k).random((7, k)), qmc.Sobol(k, rng=3).random(2**14)
    wanted = np.mean([ordinary_variance(runs, probes, np.array(order)) for order in permutations(ranked_lengths(k))])
    score = ef.score(runs, "imse")["imse"]
    assert (score.value, score.kind) == (pytest.approx(wanted, rel=0.005), "estimate")


def test_the_gradient_of_the_variance_is_that_of_its_differences():
    rng, flags, lengths = np.random.default_rng(0), np.zeros(3, dtype=bool), np.array([0.4, 1.1, 3.0])
    runs, probes = rng.random((9, 3)), rng.random((3, 50))
    assert mean_variance(runs, probes, flags, lengths) == pytest.approx(ordinary_variance(runs, probes.T, lengths))
    steps = 1e-6 * np.eye(27).reshape(27, 9, 3)
    up, down = (
        np.log([mean_variance(runs + sign * step, probes, flags, lengths) for step in steps]) for sign in (1, -1)
    )
    np.testing.assert_allclose(
        log_variance_gradient(runs, probes, flags, lengths).ravel(), (up - down) / 2e-6, atol=1e-5
    )


def test_the_updates_for_an_exchange_agree_with_solving_anew():
    rng, lengths = np.random.default_rng(1), np.array([0.5, 1.5])
    runs, probes, new, rows = rng.random((8, 2)), rng.random((64, 2)), rng.random((4, 2)), np.array([[1, 5], [3, 3]])
    new[3] = new[2]

    def variance(points):
        own, across = (Matern(lengths, nu=2.5)(points, other) + imse_exchange._CONSTANT for other in (points, probes))
        return -np.mean((np.linalg.solve(own + imse_exchange._NOISE * np.eye(8), across) * across).sum(axis=0))

    wanted = []
    for pair, replacements in zip(rows, new.reshape(2, 2, 2)):
        changed = runs.copy()
        changed[pair] = replacements
        wanted.append(variance(changed) - variance(runs))
    found = imse_exchange._changes(runs, probes.T.copy(), np.zeros(2, dtype=bool), lengths, rows, new)
    np.testing.assert_allclose(found, wanted, rtol=1e-6)


def test_imse_falls_with_every_run_and_says_when_it_leaves_some_out():
    points = ef.generate("sobol", 1100, 3).points
    assert np.all(np.diff([value(points[:n]) for n in (1, 2, 8, 9, 40)]) < 0)
    assert "From 1,000 of the runs" in ef.score(points, "imse")["imse"].note


@pytest.mark.parametrize("domain", ef.DOMAINS)
def test_free_positions_lower_imse_in_every_region(domain):
    free, latin = (
        ef.generate("free", 14, 3, domain=domain, criterion="imse"),
        ef.generate("optimized", 14, 3, domain=domain, criterion="cd2"),
    )
    assert value(free) < 0.95 * value(latin)
    more = ef.augment(latin, 4, purpose="predict")
    assert np.array_equal(more.points[:14], latin.points)
    assert value(more) < value(ef.augment(latin, 4))


@pytest.mark.parametrize(
    ("factors", "rest"),
    [
        (box(3), {}),
        ([*OVEN, SOLVENT], {"constraints": ["Heat * Time <= 7200"]}),
        (MIXTURE, {"mixture": "A, B, C, D", "total": 100, "constraints": ["A <= 3 * B"]}),
        ([F("Heat", 60, 120, step=1), F("Time", 10, 90, step=1)], {"constraints": ["Heat + Time <= 170"]}),
        ([*OVEN, F("Speed", levels=(2, 4, 8)), SOLVENT], {}),
    ],
    ids=["box", "curved limit", "mixture", "steps", "levels"],
)
def test_a_plan_to_predict_lowers_imse_and_repeats_on_one_thread(factors, rest):
    design = ef.plan(factors, 15, purpose="predict", **rest, **QUICK)
    assert (design.recipe.criterion, design.space.is_feasible(design.settings).all()) == ("imse", True)
    assert value(design) < 0.95 * value(ef.plan(factors, 15, **rest, **QUICK))
    with ef.limit_threads(1):
        assert np.array_equal(eval(ef.python_line(design.recipe), {"ef": ef}).settings, design.settings)


def test_levels_alone_are_exchanged_for_imse():
    factors = [F(name, 1, 4, scale="integer") for name in "ABCD"]
    design = ef.plan(factors, 10, criterion="imse", **QUICK)
    assert value(design) < value(ef.plan(factors, 10, **QUICK))
    assert {np.ptp(np.unique(column, return_counts=True)[1]) for column in design.settings.T} == {1}


def test_a_design_to_predict_beats_a_latin_hypercube_on_a_function():
    ours = ef.trial(ef.plan(box(5), 50, purpose="predict", **QUICK), "friedman").prediction_error
    plain = [ef.trial(qmc.LatinHypercube(5, rng=seed).random(50), "friedman", repeats=2) for seed in range(6)]
    assert ours < 0.72 * np.mean([found.prediction_error for found in plain])


@pytest.mark.parametrize(
    ("purpose", "in_a_box", "elsewhere"),
    [("predict", "imse", "imse"), ("average", "cd2", "energy_distance"), ("cover", "md", "md")],
)
def test_the_criterion_follows_the_purpose_and_stays_open(purpose, in_a_box, elsewhere):
    def criterion(**choices):
        return ef.plan(OVEN, 4, purpose=purpose, **choices, **QUICK).recipe.criterion

    assert (criterion(), criterion(constraints="Heat + Time <= 170"), criterion(criterion="maxpro")) == (
        in_a_box,
        elsewhere,
        "maxpro",
    )


@EVERY_PURPOSE
@pytest.mark.parametrize("choices", [{}, {"criterion": "mindist"}, {"ends": True}], ids=str)
def test_a_free_factor_has_no_wide_gap(purpose, choices):
    rest = {"mixture": "A, B, C, D", "total": 100, "constraints": ["A + B <= 70"], **QUICK}
    design = ef.plan(MIXTURE, 10, purpose=purpose, **rest, **choices)
    assert widest(design.to_frame().Oven, 20, 80) <= 2 / 10
    assert not choices.get("ends") or {20, 80} <= set(design.to_frame().Oven)
    assert widest(ef.augment(design, 10).to_frame().Oven, 20, 80) <= 2.5 / 20


def test_a_cover_leaves_a_smaller_gap_than_the_other_purposes():
    gaps = {purpose: value(ef.plan(box(2), 20, purpose=purpose, **QUICK), "md") for purpose in ef.PURPOSES}
    assert gaps["cover"] < 0.95 * min(gaps["predict"], gaps["average"])


def test_rounding_does_not_shift_the_mean_of_a_plan_to_average():
    np.testing.assert_allclose(ef.plan(box(2), 40, purpose="average", **QUICK).to_frame().mean(), 0.5, rtol=1e-12)


def test_gaps_are_closed_by_the_least_moves():
    values, width = np.array([0.9, 0.02, 0.05, 0.1, 0.85, 0.95, 0.12, 0.8]), widest_gap(np.empty(0), 8)
    steps = np.diff(np.eye(10)[:, 1:-1], axis=0)
    limits = LinearConstraint(steps, -np.inf, [width / 2, *[width] * 7, width / 2 - 1])
    nearest = minimize(lambda x: ((x - np.sort(values)) ** 2).sum(), np.sort(values), constraints=limits, tol=1e-14).x
    closed = MarginalGaps(np.empty((0, 1)), 8, [0]).closed(values[:, None].copy())[:, 0]
    np.testing.assert_allclose(closed[np.argsort(values)], nearest, atol=1e-6)


@EVERY_PURPOSE
@pytest.mark.parametrize(
    ("factors", "limit", "counts"),
    [
        ([*OVEN, SOLVENT], "if Solvent == water then Heat <= 66", [4, 4, 4]),
        ([*OVEN, SOLVENT], "if Solvent == water then Heat <= 60", [4, 4, 4]),
        ([F("Passes", 1, 9, scale="integer"), SOLVENT], "if Solvent == water then Passes <= 2", [2, 5, 5]),
        ([*OVEN, SOLVENT], "Solvent != water", [0, 6, 6]),
    ],
    ids=["a tenth", "a face", "two runs", "none"],
)
def test_categories_share_the_runs_equally_as_far_as_they_can(purpose, factors, limit, counts):
    design = ef.plan(factors, 12, purpose=purpose, constraints=[limit], **QUICK)
    assert [list(design.to_frame().Solvent).count(name) for name in SOLVENT.categories] == counts
    assert not design.to_frame().duplicated().any()
    assert not any("No plan was found" in note for note in design.notes)


def test_a_mean_over_unequal_categories_gets_their_weights():
    design = ef.plan([*OVEN, SOLVENT], 12, purpose="average", constraints=["Solvent != water or Heat <= 90"], **QUICK)
    assert "water 20.0%, ethanol 40.0% and toluene 40.0%" in design.notes[-1]
    assert ef.trial(design, "Solvent == water").mean_error < 0.002


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CASES if "category" not in name])
def test_a_plan_to_predict_keeps_the_other_promises(name):
    problem, n, _ = CASES[name]
    assert problem.broken(problem.plan(n, purpose="predict")) == []


@EVERY_PURPOSE
def test_added_runs_follow_the_purpose_through_a_workbook(purpose, tmp_path):
    design = ef.plan(OVEN, 8, purpose=purpose, **QUICK)
    ef.export(design, tmp_path / "runs.xlsx")
    more = ef.augment(ef.read_design(tmp_path / "runs.xlsx"), 4)
    assert (more.recipe.option("purpose"), more.recipe.criterion) == (purpose, design.recipe.criterion)
    ef.export(more, tmp_path / "more.xlsx")
    assert ef.read_design(tmp_path / "more.xlsx").recipe.purpose == purpose
    for choices in ({}, {"into": "slices"}, {"into": "gaps"}, {"purpose": "cover"}, {"criterion": "maxpro"}):
        added = ef.augment(design, 3, **choices)
        assert eval(ef.python_line(added.recipe), {"ef": ef}).recipe == added.recipe


@pytest.mark.parametrize("purpose", ["predict", "average"])
def test_a_second_round_is_more_even_than_random_runs(purpose):
    both = ef.augment(ef.plan(box(8), 20, purpose=purpose, **QUICK), 20)
    assert value(both, "cd2") < ef.random_baseline("cd2", 40, 8).value


def test_runs_added_to_a_table_for_a_purpose_keep_its_cells_and_digits():
    table = ef.read_design(io.StringIO("Heat,Time,Yield\n20,1.5,3\n25,2.5,4\n30,1.0,6\n80,9.0,5\n"))
    frame = ef.augment(table, 8, purpose="predict").to_frame()
    assert frame[:4].equals(table.to_frame())
    assert frame.equals(frame.round({"Heat": 0, "Time": 1}))
    assert np.diff(np.sort(frame.Heat)).max() <= 12


def test_a_large_plan_reports_and_stops():
    fractions = []

    def stop(update):
        fractions.append(update.fraction)
        if "model" in update.message and len(set(fractions[-3:])) == 3:
            raise ef.Cancelled

    with pytest.raises(ef.Cancelled):
        ef.plan(box(3), 300, purpose="predict", progress=stop)
    assert fractions[-1] < 0.2


@pytest.mark.slow
def test_beyond_its_size_the_search_for_imse_gives_way_and_says_so():
    assert "up to 1,000 runs" in ef.plan(box(2), 1001, purpose="predict", **QUICK).notes[-1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ef.plan(OVEN, 4, purpose="fit"), "predict, average or cover"),
        (lambda: ef.augment([[0.5]], 1, purpose="fit"), "predict, average or cover"),
        (lambda: ef.augment([[0.5]], 1, purpose="cover", into="gaps"), "Leave out one"),
        (lambda: ef.generate("free", 1001, 2, criterion="imse"), "1,000"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ef.DesignError, match=message):
        call()


def test_only_a_purpose_needs_the_fifth_format_and_its_sample_opens():
    def version(**choices):
        return json.loads(ef.export_bytes(ef.Project(ef.plan(OVEN, 4, **choices, **QUICK)), "json"))["version"]

    assert (version(), version(purpose="average"), version(criterion="imse")) == (2, 5, 5)
    project = ef.load_project(DATA / "project_v5.json")
    assert (project.design.recipe.purpose, project.design.n, project.pinned[0].recipe.method) == ("predict", 9, "lhs")
    assert np.array_equal(ef.build(project.design.recipe).settings, project.design.settings)


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        (ef.Recipe("free", 40, 4, criterion="mindist"), "predict and average worse.*IMSE to predict or Centred CD²"),
        (ef.Recipe("cvt", 30, 3), "likely to predict worse"),
        (ef.Recipe("free", 40, 4, criterion="imse"), "likely to average worse"),
        (ef.Recipe("free", 40, 4, criterion="energy_distance"), "likely to predict worse"),
        (ef.Recipe("free", 60, 6, criterion="energy_distance"), "^$"),
        (ef.Recipe("cvt", 29, 2), "^$"),
        (ef.Recipe("cvt", 40, 4, latinize=True), "^$"),
        (ef.Recipe("optimized", 40, 4, criterion="mindist"), "^$"),
        (ef.Recipe("planned", 40, 4, space=ef.Space(box(4)), options=(("purpose", "predict"),)), "^$"),
        (
            ef.Recipe("planned", 40, 4, criterion="rmsd", space=ef.Space(box(4)), options=(("purpose", "predict"),)),
            "predict worse",
        ),
    ],
)
def test_cautions(recipe, words):
    assert re.search(words, caution_for(recipe))
