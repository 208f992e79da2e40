"""Kriging, the test functions, formulas, trials, and what is concluded from them."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal, qmc
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

import evenfill as ef
from evenfill.comparing import baseline, same_runs, shortlist
from evenfill.models.kriging import fit_kriging
from evenfill.scenes.choices import Choices
from evenfill.scenes.figure import figure_of
from evenfill.scenes.model_maps import model_scenes
from evenfill.scenes.svg import svg_of
from evenfill.spaces.constraints.formulas import parse_formula
from evenfill.spaces.constraints.terms import value_of
from evenfill.surrogates.arrangements import TrialRegion
from evenfill.surrogates.evidence import Evidence, evidence_for, recommend
from evenfill.surrogates.maps import model_maps
from evenfill.surrogates.responses import responses_of
from tests.surrogate_problems import CLASSIC, scikit_learn_fit

F, QUICK = ef.Factor, {"effort": "quick"}
FACTORS = [F("Heat", 60, 120), F("Flow rate", 1, 100, scale="log"), F("Gas", categories=("Ar", "He")), F("Held", 3, 3)]
SQUARE = ef.generate("glp", 13, 2)
PREDICT, AVERAGE, COVER = ef.PURPOSES.values()


def planned(**rest):
    return ef.plan(FACTORS, 12, **rest, **QUICK)


@pytest.mark.parametrize("name", ["franke", "friedman", "piston", "borehole"])
def test_kriging_is_scikit_learns_and_as_likely(name):
    k, function = CLASSIC[name]
    x, probes = (qmc.LatinHypercube(k, rng=seed).random(8 * k) for seed in (0, 1))
    y = (function(x) - function(x).mean()) / function(x).std()
    model = fit_kriging(x, y)
    assert model.log_likelihood > scikit_learn_fit(x, y).log_marginal_likelihood_value_ - 0.01
    kernel, nugget = Matern(model.lengths, nu=2.5), 1e-14 * len(x)
    same = GaussianProcessRegressor(ConstantKernel(1) * kernel, alpha=nugget, optimizer=None).fit(x, y - model.mean)
    np.testing.assert_allclose(model.predict(probes), model.mean + same.predict(probes), atol=1e-4)
    np.testing.assert_allclose(model.predict(x), y, atol=1e-3)


def test_the_likelihood_is_that_of_the_results():
    x = qmc.LatinHypercube(2, rng=0).random(15)
    y = 40 * ef.TEST_FUNCTIONS["franke"](x) + 7
    model = fit_kriging(x, y)
    matrix = Matern(model.lengths, nu=2.5)(x)
    variance = (y - model.mean) @ np.linalg.solve(matrix, y - model.mean) / 15
    assert model.log_likelihood == pytest.approx(
        multivariate_normal(np.full(15, model.mean), variance * matrix).logpdf(y)
    )


def test_a_categorys_kernel_depends_only_on_agreement():
    x = np.column_stack([np.linspace(0, 1, 12), np.arange(12) % 3])
    y, relabelled = np.sin(3 * x[:, 0]) + x[:, 1] ** 2, np.column_stack([x[:, 0], (x[:, 1] + 1) % 3])
    first, second = (fit_kriging(own, y, np.array([False, True])) for own in (x, relabelled))
    assert first.predict(np.array([[0.3, 0]])) == pytest.approx(second.predict(np.array([[0.3, 1]])))


@pytest.mark.slow
def test_many_runs_and_repeated_ones_are_fitted():
    x = qmc.Sobol(2, rng=0).random(512)[[*range(290), *range(10)]]
    model = fit_kriging(x, x[:, 0] + x[:, 1] ** 2)
    assert model.predict(np.array([[0.5, 0.5]])) == pytest.approx(0.75, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "position", "wanted"),
    [
        ("branin", [(np.pi + 5) / 15, 2.275 / 15], 0.397887),
        ("hartmann3", [0.114614, 0.555649, 0.852547], -3.86278),
        ("ishigami", [0.75, 0.75, 0.5], 8),
        ("friedman", [1, 0.5, 0, 1, 1], 30),
        ("franke", [0, 0], 0.766421),
        ("robot_arm", [0, 0.25, 0, 0, 1, 1, 0, 0], 2**0.5),
        ("borehole", [0.5] * 8, 70.8729),
        ("otl_circuit", [0.5] * 6, 5.31062),
        ("piston", [0.5] * 7, 0.464397),
        ("wing_weight", [0.5] * 10, 267.6247),
    ],
)
def test_the_classic_functions_have_their_known_values(name, position, wanted):
    assert ef.TEST_FUNCTIONS[name]([position])[0] == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize("k", [1, 2, 7, 100])
def test_the_families_exist_at_any_k_and_their_first_factors_matter_most(k):
    x, other = np.random.default_rng(0).random((2, 2000, k))
    for function in (one for one in ef.TEST_FUNCTIONS.values() if one.k is None):
        first, last = (np.std(function(np.where(np.arange(k) == at, other, x)) - function(x)) for at in (0, k - 1))
        assert first >= last > 0, function.name


def test_a_trial_measures_what_it_says():
    def function(x):
        return np.exp(x[:, 0]) * np.sin(4 * x[:, 1])

    found, probes = ef.trial(SQUARE, function, repeats=1), qmc.Sobol(2, rng=5).random(2**14)
    truth, model = function(probes), fit_kriging(SQUARE.points, function(SQUARE.points))
    assert found.prediction_error == pytest.approx(
        np.sqrt(np.mean((model.predict(probes) - truth) ** 2)) / truth.std(), rel=0.02
    )
    mean = (np.e - 1) * (1 - np.cos(4)) / 4
    assert found.mean_error == pytest.approx(abs(function(SQUARE.points).mean() - mean) / truth.std(), abs=1e-5)
    assert (found.prediction_spread, found.mean_spread) == (0, 0)
    by_formula, again, other = (ef.trial(SQUARE, "exp(x1) * sin(4 x2)", seed=seed) for seed in (0, 0, 1))
    assert by_formula.prediction_error == pytest.approx(ef.trial(SQUARE, function).prediction_error, rel=1e-3)
    assert by_formula.prediction_error == again.prediction_error != other.prediction_error
    assert by_formula.prediction_spread == pytest.approx(np.std(by_formula.prediction_errors))
    assert by_formula.prediction_spread > 0


def test_a_callable_gets_real_values_that_are_all_allowed():
    design, seen = planned(constraints=["Gas == He or Heat <= 90"]), []
    ef.trial(design, lambda x: (seen.append(x), x[:, 0] * np.log(x[:, 1]) + x[:, 2])[1])
    assert all(design.space.is_feasible(x.round(9)).all() for x in seen)
    runs = [x for x in seen if len(x) == 12]
    np.testing.assert_allclose(runs[0], design.settings)
    assert any(not np.allclose(x, runs[0]) for x in runs)


@pytest.mark.parametrize(
    "design",
    [
        *(ef.generate("sobol", 16, 3, domain=domain) for domain in ef.DOMAINS),
        ef.generate("sobol", 16, 2, domain="sphere"),
        ef.generate("glp", 5, 1),
        "limits",
        "mixture",
        "two levels",
    ],
    ids=str,
)
def test_trials_and_their_pictures_work_in_every_region(design):
    if isinstance(design, str):
        design = {
            "limits": lambda: planned(constraints=["Heat + Flow rate <= 150"]),
            "mixture": lambda: ef.plan([F(name) for name in "ABCD"], 16, mixture="A,B,C,D", **QUICK),
            "two levels": lambda: ef.plan([F(name, 0, 1, step=1) for name in "ABCD"], 12, **QUICK),
        }[design]()
    found, where = ef.trial(design, repeats=2), TrialRegion.of(design)
    assert 0 < found.prediction_error < 1 and 0 < found.mean_error < 1
    assert found.prediction_error == pytest.approx(
        np.exp(np.log([one.prediction_error for one in found.by_function().values()]).mean())
    )
    if design.region.dimension(len(where.columns)) > 1:
        maps = model_maps([design], responses_of("gaussian", where)[0], lambda: None)
        assert maps.overall[0] == pytest.approx(found.by_function()["gaussian"].prediction_errors[0, 0], rel=0.1)
        assert svg_of(figure_of(*model_scenes([design], maps, Choices()))).count("<image") == 3


def test_the_picture_takes_the_two_factors_that_matter_and_shows_the_function():
    design = ef.generate("sobol", 32, 5)
    maps = model_maps(
        [design], responses_of("(x2 - 0.5) * (x5 - 0.5) + 0.01 x1", TrialRegion.of(design))[0], lambda: None
    )
    assert maps.axes == (1, 4)
    assert maps.truth[[30, 30], [30, 90]] == pytest.approx([0.065, -0.057], abs=0.005)
    np.testing.assert_array_equal(maps.runs[0], design.points[:, [1, 4]])


@pytest.mark.parametrize(
    ("formula", "wanted"),
    [
        ("y = 2 Heat", 180),
        ("f(Heat, Gas) = Heat + (Gas = He)", 91),
        ("Heat = 90", 1),
        ("Heat / 10 + log10(flow rate)^2", 13),
        ("2 sin(pi * Heat / 180) - Held", -1),
        ("Heat * (Gas == He) + 5 * (Gas != 'He') + (Heat > 80 and Flow rate < 50)", 90),
        ("-Heat² + max(1, `Flow rate`)", -8000),
    ],
)
def test_formulas(formula, wanted):
    assert value_of(parse_formula(formula, FACTORS), np.array([[90, 100, 1, 3.0]]))[0] == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: np.log(x[:, 0] - 70), "is NaN at Heat = 6"),
        (lambda x: np.full(len(x), np.inf), "is inf at"),
        (lambda x: np.ones(len(x)), "is constant"),
        (lambda x: x, r"returns the shape \(\d+, 4\)"),
        (lambda x: 3.0, r"returns the shape \(\)"),
        (lambda x: ["a"] * len(x), "must return a real number"),
        (lambda x: None, "must return a real number"),
        ("sqrt(70 - Heat)", "is NaN at"),
        ("Heat - Heat", "is constant"),
        ("Held", "is constant"),
        ("3 + 4", "names no factor"),
        ("Haet * 2", "Did you mean “Heat”"),
        ("Haet", "Did you mean “Heat”"),
        ("Gas * 2", r"as in 3 \* \(Gas == 'Ar'\)"),
        ("__import__('os').getcwd()", "no function"),
        ("Heat +", "missing at the end"),
        ("Heat" + " + 1" * 200, "the most is 500"),
        ("borehol", "Did you mean borehole"),
        ("borehole", "needs 8 factors that vary, and the design has 3"),
        (7, "none of these"),
    ],
)
def test_a_bad_function_is_refused_with_its_cause(function, message):
    with pytest.raises(ef.DesignError, match=message) as refusal:
        ef.trial(planned(), function)
    assert refusal.value.field == "function"


def test_a_limit_still_takes_no_sine():
    with pytest.raises(ef.DesignError, match="no function “sin”"):
        ef.Space(FACTORS, ["sin(Heat) <= 0"])


@pytest.mark.parametrize("n", [1, 1001])
def test_a_size_beyond_the_trials_is_refused_before_any_work(n):
    with pytest.raises(ef.DesignError, match="from 2 to 1,000 runs"):
        ef.trial(ef.generate("random", n, 2), lambda x: pytest.fail("It was called."))


def test_a_trial_reports_and_stops():
    def stop(update):
        raise ef.Cancelled

    with pytest.raises(ef.Cancelled):
        ef.trial(ef.generate("random", 900, 3), progress=stop)


def test_the_runs_needed_are_the_least_that_reach_the_error():
    factors = [F("a", 0, 3), F("b", 1, 2)]
    found = ef.runs_needed(factors, "sin(2 a) * b", error=0.03)
    assert found.sizes == sorted(found.sizes)
    assert found.errors[found.n] <= 0.03 < min(error for n, error in found.errors.items() if n < found.n)
    design = ef.plan(factors, found.n, purpose="predict", **QUICK)
    assert ef.trial(design, "sin(2 a) * b").prediction_error == found.errors[found.n]
    assert ef.runs_needed(factors, "sin(2 a) * b", error=1e-7, purpose="average", most=12).n is None
    with pytest.raises(ef.DesignError, match="above 0"):
        ef.runs_needed(factors, error=0)


def test_the_recommendation_follows_the_trials_and_names_ties_and_the_drawback():
    designs = [ef.build(recipe) for recipe in shortlist(ef.Recipe("random", 20, 2))[:4]]
    responses = responses_of(None, TrialRegion.of(designs[0]))
    evidence = [evidence_for(design, responses) for design in designs]
    advice = [recommend(evidence, purpose) for purpose in (PREDICT, AVERAGE, COVER)]
    assert [(one.best, one.tied) for one in advice] == [(0, ()), (1, ()), (2, ())]
    assert (advice[0].drawback.purpose, advice[0].drawback.leader) == (AVERAGE, 1)
    nudged = evidence_for(ef.as_design(designs[0].points * 0.999), responses)
    tie = recommend([evidence[0], nudged, evidence[3]], PREDICT)
    assert {tie.best, *tie.tied} == {0, 1}
    assert recommend([evidence[0], None, Evidence(0.1, None)], PREDICT) is None


def test_a_latin_hypercube_in_a_space_is_allowed_and_latin_where_it_is_free():
    like = planned(constraints=["Gas == He or Heat <= 90"]).recipe
    design = ef.build(baseline("lhs", like))
    assert design.space.is_feasible(design.settings).all()
    np.testing.assert_allclose(np.sort(design.points[:, 1]), (np.arange(12) + 0.5) / 12, atol=0.5 / 12 + 0.003)
    assert same_runs(design, ef.Design.given_in(design.space, design.settings[::-1]))
    assert not same_runs(design, ef.build(baseline("random", like)))
