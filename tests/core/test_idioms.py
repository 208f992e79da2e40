"""What a user of NumPy, SciPy and pandas tries first."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from scipy.stats import qmc

import evenfill as ef

FACTORS = {"Heat": (60, 120), "Metal": ["Pd", "Pt"]}


def test_a_design_is_indexed_as_its_points():
    design = ef.generate("sobol", 8, 3)
    assert (design.shape, len(design), design.ndim, design.T.shape) == ((8, 3), 8, 2, (3, 8))
    for key in (0, slice(2, 5), (slice(None), 1), [0, 3], design.points[:, 0] > 0.5):
        assert np.array_equal(design[key], design.points[key])
    assert np.array_equal(list(design), design.points)
    assert qmc.discrepancy(design) == pytest.approx(ef.score(design, "cd2")["cd2"].value)


def test_results_become_frames():
    design = ef.generate("glp", 13, 2)
    scores, ranking = ef.score(design, ["cd2", "md"]), ef.rank("glp", 13, 2)
    assert scores.to_frame().loc["md", "value"] == scores["md"].value
    assert (scores.to_frame().index.name, list(scores.to_frame().index)) == ("criterion", ["cd2", "md"])
    assert ranking.to_frame().loc[1].tolist() == [design.recipe.generator, pytest.approx(scores["cd2"].value)]
    comparison = ef.compare(13, 2, methods=["glp", "orthogonal", "sobol"], criteria=["cd2"])
    first, frame = next(comparison), comparison.to_frame()
    assert (list(frame.index), frame.cd2["glp"]) == (["glp", "orthogonal", "sobol"], first.scores["cd2"].value)
    assert len(list(comparison)) == 2
    trial = ef.trial(design, "franke", repeats=2)
    assert trial.to_frame().loc["franke", "prediction_error"] == pytest.approx(trial.prediction_error)


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ((60, 120), ef.Factor("x", 60, 120)),
        ((1, 100, "log"), ef.Factor("x", 1, 100, scale="log")),
        (["Pd", "Pt"], ef.Factor("x", categories=("Pd", "Pt"))),
        (("Pd", "Pt"), ef.Factor("x", categories=("Pd", "Pt"))),
        ([1, 2, 5], ef.Factor("x", levels=(1, 2, 5))),
        (range(1, 5), ef.Factor("x", 1, 4, scale="integer")),
        ({"low": 0, "high": 1, "step": 0.25}, ef.Factor("x", 0, 1, step=0.25)),
        (stats.norm(5, 2), ef.Factor("x", distribution=stats.norm(5, 2))),
    ],
)
def test_a_dict_describes_factors(given, meant):
    assert ef.Space({"x": given}).factors == (meant,)


def test_two_numbers_in_a_list_are_levels_and_that_is_said():
    with pytest.warns(UserWarning, match=r"Write \(60, 120\) for the range"):
        assert ef.Space({"x": [60, 120]}).factors[0].levels == (60, 120)


@pytest.mark.parametrize("given", [(1, 2, 3), [], None, "20:80", {"lo": 1}, [[1, 2]]])
def test_an_unclear_factor_is_refused_by_name(given):
    with pytest.raises(ef.DesignError, match="Heat"):
        ef.plan({"Heat": given}, 4)


def test_a_plan_s_frame_is_scored_and_added_to_within_its_ranges_and_limits():
    design = ef.plan(FACTORS, 12, constraints="if Metal == Pt then Heat <= 90", effort="quick")
    frame = design.to_frame()
    assert ef.score(frame, "rmsd")["rmsd"].value == pytest.approx(ef.score(design, "rmsd")["rmsd"].value)
    more = ef.augment(frame.assign(Yield=frame.Heat / 2), 6).to_frame()
    assert more[:12].values.tolist() == frame.values.tolist()
    assert (len(more), more.Heat.between(60, 120).all(), more.Heat[more.Metal == "Pt"].max() <= 90) == (18, True, True)


def test_any_frame_in_real_units_is_scored_and_added_to():
    frame = pd.DataFrame({"Heat": [60.5, 81.2, 99.7, 119.1], "Time": [31.0, 12.5, 44.4, 23.8]})
    scores = ef.score(frame, "cd2")
    assert scores["cd2"].value == ef.score(ef.read_design(frame), "cd2")["cd2"].value
    assert "Heat 60.5 to 119.1" in scores.notes[0]
    more = ef.augment(frame, 3).to_frame()
    assert (list(more), more[:4].values.tolist(), len(more)) == (["Heat", "Time"], frame.values.tolist(), 7)


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: ef.generate("lhs", 6, 2, seed=seed),
        lambda seed: ef.plan(FACTORS, 6, seed=seed, effort="quick"),
        lambda seed: ef.augment(ef.generate("lhs", 6, 2), 2, seed=seed),
        lambda seed: ef.improve(ef.generate("lhs", 6, 2), seed=seed, effort="quick"),
    ],
)
def test_a_generator_gives_a_seed_that_the_recipe_keeps(make):
    rng = np.random.default_rng(5)
    first, second = make(rng), make(rng)
    assert type(first.recipe.seed) is int
    assert first.recipe.seed != second.recipe.seed
    assert make(np.random.default_rng(5)).recipe == make(first.recipe.seed).recipe == first.recipe
    assert np.array_equal(ef.build(first.recipe), first)


@pytest.mark.parametrize(("synonym", "name"), [("maximin", "mindist"), ("minimax", "md")])
def test_a_synonym_names_its_criterion_everywhere(synonym, name):
    design = ef.generate("glp", 7, 2)
    for call in (
        lambda c: ef.generate("optimized", 5, 2, criterion=c, effort="quick").recipe,
        lambda c: ef.plan(FACTORS, 4, criterion=c, effort="quick").recipe,
        lambda c: ef.augment(design, 2, criterion=c).recipe,
        lambda c: ef.improve(design, criterion=c, effort="quick").recipe,
        lambda c: ef.score(design, c)[c],
        lambda c: ef.rank("glp", 7, 2, criterion=c)[0],
        lambda c: ef.select({"x": range(9)}, 3, criterion=c, effort="quick").rows.tolist(),
        lambda c: ef.compare(7, 2, methods=["glp"], criteria=[c], criterion=c).to_frame().values.tolist(),
        lambda c: ef.recipe_from_dict({"method": "glp", "n": 7, "k": 2, "criterion": c}),
        lambda c: ef.random_baseline(c, 7, 2),
        lambda c: ef.CRITERIA[c],
    ):
        assert call(synonym) == call(name)


def test_an_array_as_the_criterion_is_refused_in_words():
    with pytest.raises(ef.DesignError, match="criterion"):
        ef.augment(ef.generate("lhs", 4, 2), 2, criterion=np.array([1, 2]))


def test_the_engine_is_scipy_s():
    engine = ef.Engine(2, rng=3, effort="quick")
    first, more = engine.random(8), engine.random(4)
    assert isinstance(engine, qmc.QMCEngine)
    assert (engine.num_generated, np.array_equal(engine.design, np.vstack([first, more]))) == (12, True)
    assert qmc.discrepancy(engine.design) < qmc.discrepancy(first) < qmc.discrepancy(qmc.Sobol(2, seed=0).random(8))
    assert np.array_equal(engine.reset().fast_forward(8).random(4), more)
    assert sorted(ef.Engine(1, rng=0, method="lhs").integers([0], u_bounds=[5], n=5).ravel()) == [0, 1, 2, 3, 4]


def test_scipy_s_own_functions_take_the_engine():
    normal = qmc.MultivariateNormalQMC([1, 2], engine=ef.Engine(2, method="glp", rng=0)).random(101)
    assert normal.mean(axis=0) == pytest.approx([1, 2], abs=0.01)
    found = integrate.qmc_quad(
        lambda x: x.sum(axis=0), [0, 0], [1, 1], n_points=64, qrng=ef.Engine(2, method="sobol", rng=0)
    )
    assert (found.integral, found.standard_error > 0) == (pytest.approx(1, abs=0.01), True)


def test_a_sequence_goes_on_where_it_stopped():
    engine = ef.Engine(3, method="sobol", seed=1)
    assert np.array_equal(np.vstack([engine.random(4), engine.random(12)]), ef.generate("sobol", 16, 3, seed=1))
