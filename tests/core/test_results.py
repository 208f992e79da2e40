"""The model of a result, and rounds that results aim."""

import io
import json
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import qmc
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

import evenfill as ef
from evenfill.files.infer.restating import reranged
from evenfill.geometry.pictures.feasible import project_feasible
from evenfill.methods.derived.aimed import zoom_of
from evenfill.models.kriging import fit_kriging
from evenfill.models.maps import model_slice, zoom_outlines
from evenfill.models.real_units import settings_of
from evenfill.models.results import results_of
from evenfill.runs.marks import DESIGN
from tests.reference import DATA
from tests.spaces import METAL, OVEN, PARTS, SPACES

F = ef.Factor


def peak(frame):
    return 90 - ((frame.Heat - 95) / 8) ** 2 - ((frame.Time - 60) / 16) ** 2


def opened(n=24, results=peak, factors=OVEN, **more):
    frame = ef.plan(factors, n, effort="quick").to_frame()
    return ef.read_design(frame.assign(Yield=results(frame), **more), bounds=factors)


def new_runs(design):
    return design.to_frame().iloc[design.n - design.added :]


class TestFit:
    def test_predicts_in_real_units_from_any_form_of_table(self):
        model, at = ef.fit(opened()), pd.DataFrame({"Time": [30, 70], "Stir": [1, 9], "Heat": [60, 100]})
        assert model.predict(at) == pytest.approx(peak(at).to_numpy(), abs=0.2)
        same = (at.rename(columns={"Heat": "Heat (°C)"}), at.to_dict("list"), at[["Heat", "Time", "Stir"]].to_numpy())
        assert all(np.array_equal(model.predict(one), model.predict(at)) for one in same)
        assert model.cv_error < 0.05
        assert "predicts Yield well" in model.verdict

    def test_importance_is_the_share_of_the_variance(self):
        found = ef.fit(opened(results=lambda f: 3 * f.Time + f.Heat)).importance
        assert list(found) == ["Time", "Heat", "Stir"]
        assert list(found.values()) == pytest.approx([0.9, 0.1, 0], abs=0.04)

    def test_the_nugget_is_that_of_scikit_learn(self):
        rng, points = np.random.default_rng(0), qmc.LatinHypercube(2, rng=0).random(80)
        values = np.sin(6 * points[:, 0]) + np.cos(5 * points[:, 1]) + rng.normal(0, 0.2, 80)
        kernel = ConstantKernel() * Matern([0.5, 0.5], nu=2.5) + WhiteKernel(0.1)
        own, at = fit_kriging(points, values, noisy=True), rng.random((50, 2))
        peer = GaussianProcessRegressor(kernel).fit(points, values - own.mean)  # it fits no mean of its own
        (expected, deviations), noise = peer.predict(at, return_std=True), peer.kernel_.k2.noise_level
        assert own.nugget == pytest.approx(noise / peer.kernel_.k1.k1.constant_value, rel=0.02)
        assert own.predict(at) == pytest.approx(expected + own.mean, abs=0.002)
        assert own.deviations(at) == pytest.approx(np.sqrt(deviations**2 - noise), rel=0.1)

    def test_leaving_out_is_solving_without_those_runs(self):
        rng, groups = np.random.default_rng(1), [np.array([3]), np.array([0, 7])]
        points, values = rng.random((12, 2)), rng.random(12)
        model, expected = fit_kriging(points, values + points[:, 0] * 5, noisy=True), []
        r = np.sqrt(5 * np.square((points[:, None] - points) / model.lengths).sum(axis=2))
        covariance = (1 + r + r * r / 3) * np.exp(-r) + model.nugget * np.eye(12)
        for group in groups:
            rest = np.setdiff1d(range(12), group)
            system = np.block([[covariance[np.ix_(rest, rest)], np.ones((len(rest), 1))], [np.ones(len(rest)), 0]])
            expected += [np.linalg.solve(system, [*covariance[run, rest], 1])[:-1] @ values[rest] for run in group]
        assert model.left_out(points, values, groups) == pytest.approx(expected, abs=1e-5)

    @pytest.mark.parametrize(("n", "k"), [(10, 2), (24, 4)])
    def test_says_that_it_cannot_predict_noise(self, n, k):
        design = ef.generate("lhs", n, k)
        models = [ef.fit(design, np.random.default_rng(seed).normal(size=n)) for seed in range(20)]
        assert sum("cannot" in model.verdict and not model.predicts for model in models) >= 19

    def test_copies_of_a_run_do_not_vouch_for_each_other(self):
        points, values = ef.generate("lhs", 15, 2).points, np.random.default_rng(0).normal(size=15)
        assert ef.fit(ef.as_design(np.tile(points, (2, 1))), np.tile(values, 2)).cv_error > 0.9

    def test_every_run_that_is_left_out_is_named(self):
        model = ef.fit(opened(results=lambda f: ["failed", "", "n/a", *peak(f)[3:]]))
        assert len(model.runs) == 21
        assert model.notes == (
            "Left out for having text, such as “failed” or “n/a”, and no number: runs 1 and 3.",
            "Left out for having no value yet: run 2.",
        )

    @pytest.mark.parametrize(
        ("results", "name", "words"),
        [
            (lambda f: [*peak(f)[:4], *[None] * 20], None, "4 different settings, and a model needs at least 6"),
            (lambda f: 7.5, None, "is 7.5 in every run"),
            (lambda f: ["pass", "fail"] * 12, None, "holds no numbers"),
            (lambda f: None, None, "No run has a result"),
            (peak, "Purity", "no result “Purity”. Choose Yield"),
            (peak, [1, 2], "a number for each of the 24 runs"),
        ],
    )
    def test_says_why_there_is_no_model(self, results, name, words):
        with pytest.raises(ef.DesignError, match=words):
            ef.fit(opened(results=results), name)

    @pytest.mark.parametrize(
        ("frame", "words"), [({"Heat": [50]}, "no column “Metal”"), ({"Heat": [50], "Metal": ["Au"]}, "Pd, Pt or Ni")]
    )
    def test_refuses_settings_that_it_cannot_read(self, frame, words):
        with pytest.raises(ef.DesignError, match=words):
            ef.fit(opened(12, lambda f: f.Heat, [OVEN[0], METAL])).predict(frame)

    @pytest.mark.parametrize("scale", [1e-9, 1e12])
    def test_the_unit_of_the_result_does_not_matter(self, scale):
        noisy = peak(opened().to_frame()) + np.random.default_rng(0).normal(size=24)
        assert ef.fit(opened(), scale * noisy).cv_error == pytest.approx(ef.fit(opened(), noisy).cv_error, rel=0.01)

    def test_replicates_controls_and_validation_runs_each_have_their_use(self):
        control = {"Heat": 200, "Time": 0, "Stir": 0}
        design = ef.plan(OVEN, 24, batches=3, replicates=3, validation=6, controls=[control], effort="quick")
        frame = design.to_frame(whole=True)
        values = np.where(frame.Type == "control", 10 + frame.Batch, peak(frame) + (frame.Type == "replicate"))
        model, results = ef.fit(design, values), results_of(design, values)
        assert set(frame.Type.iloc[model.runs]) == {"design", "replicate"}
        assert 0 < model.validation_error < 0.2
        assert (results.replicates.deviation, results.replicates.freedom) == (pytest.approx(0.5**0.5), 3)
        assert "rises in every batch, from 11 in batch 1 to 13 in batch 3" in [*results.noise_notes()][1]

    def test_a_model_that_fails_its_validation_runs_is_not_trusted(self):
        design = ef.plan(OVEN, 24, validation=6, effort="quick")
        frame = design.to_frame(whole=True)
        model = ef.fit(design, peak(frame) + 30 * (frame.Type == "validation"))
        assert (model.cv_error < 0.1, model.predicts) == (True, False)

    def test_the_map_of_a_mixture_has_the_model_and_fades_away_from_the_runs(self):
        design = ef.plan(PARTS, 14, mixture="Resin, Filler, Hardener", total=100, effort="quick")
        values = design.to_frame().eval("Resin + 2 * Hardener")
        model, plane = ef.fit(design, values), project_feasible(design, (0, 1)).plane
        found = model_slice(model, plane, design.rows[0])
        column, row = ((plane.drawn(design.rows[:, :2]) - found.corners[0]) / np.ptp(found.corners, 0) * 110).T
        at_runs = found.predictions[row.astype(int), column.astype(int)]
        assert at_runs == pytest.approx(values.to_numpy(), abs=1.5)
        assert np.isnan(found.predictions[-1, 0])
        assert np.nanmax(found.doubts) > 2 * found.doubts[row.astype(int), column.astype(int)].mean()
        (outline,) = zoom_outlines(zoom := zoom_of(ef.augment(design, 4, into="best", result=values)), plane)
        assert plane.values_at(outline).min(axis=0) == pytest.approx([zoom.spans[0][0], zoom.spans[1][0]], abs=0.5)


class TestNextRound:
    def test_runs_go_near_the_best_and_one_to_the_optimum(self):
        design = opened()
        more = ef.augment(design, 8, into="best")
        new = new_runs(more)
        assert more.to_frame()[:24].equals(design.to_frame())
        assert (new.Heat.between(70, 120) & new.Time.between(35, 85)).all()
        assert peak(new).max() == pytest.approx(90, abs=0.05)
        assert ef.describe(more.recipe) == "your points + 8 runs near the highest Yield"

    @pytest.mark.parametrize(("goal", "best"), [("max", 120), ("min", 40), (70, 70), ("70", 70)])
    def test_the_goal_decides(self, goal, best):
        design = opened(results=lambda f: f.Time, Purity=lambda f: f.Heat)
        new = new_runs(ef.augment(design, 6, into="best", result="purity", goal=goal))
        assert (new.Heat.iloc[0], (new.Heat - best).abs().max() <= 41) == (pytest.approx(best, abs=0.5), True)

    def test_new_runs_are_even_together_with_the_old_ones_in_the_zoom(self):
        within = {"Heat": (60, 120), "Time": (10, 70)}
        more = ef.augment(opened(30, factors=OVEN[:2]), 12, into="best", within=within).to_frame()
        points = (more[more.Heat.between(60, 120) & more.Time.between(10, 70)].to_numpy() - (60, 10)) / 60
        alone = [np.vstack([points[:-12], qmc.LatinHypercube(2, rng=seed).random(12)]) for seed in range(30)]
        assert qmc.discrepancy(points) < min(map(qmc.discrepancy, alone))

    def test_each_round_halves_the_zoom_from_the_table_alone(self):
        frame, widths = ef.plan(OVEN, 15, effort="quick").to_frame(), []
        for _ in range(3):
            more = ef.augment(
                ef.read_design(frame.assign(Yield=peak(frame) - (frame.Stir - 4) ** 2), bounds=OVEN), 15, into="best"
            )
            frame, widths = more.to_frame(), [*widths, np.ptp(zoom_of(more).spans[0]) / 80]
        assert widths == pytest.approx([1 / 2, 1 / 4, 1 / 8], rel=0.1)

    def test_without_a_model_it_zooms_on_the_best_runs_and_says_so(self):
        values = np.random.default_rng(3).normal(size=24)
        more = ef.augment(design := opened(), 6, into="best", result=values)
        assert "around the best runs themselves" in more.notes[1]
        assert zoom_of(more).narrowed().is_feasible(settings_of(design))[values.argmax()]
        assert "around the best runs" in ef.augment(opened(4), 3, into="best").notes[1]

    def test_a_category_that_is_clearly_worse_gets_no_runs(self):
        design = opened(30, lambda f: peak(f) - 25 * (f.Metal == "Ni"), [*OVEN[:2], METAL])
        assert set(new_runs(ef.augment(design, 8, into="best")).Metal) == {"Pd", "Pt"}
        assert set(new_runs(ef.augment(design, 8, into="best", within={"Metal": ["Ni"]})).Metal) == {"Ni"}

    def test_with_few_levels_the_factors_that_matter_least_make_room(self):
        factors = [F(name, levels=(1, 2, 3)) for name in "ab"] + [F("c", levels=(0, 1)), F("d", levels=(1, 2, 3))]
        more = ef.augment(opened(27, lambda f: f.a + 9 * f.c + 3 * f.b, factors), 8, into="best")
        assert zoom_of(more).stated == {"c": (1, 1), "b": (2, 3)}
        assert not more.to_frame().duplicated().any()

    @pytest.mark.parametrize("way", ["best", "best by noise", "best in batches", "predict"])
    @pytest.mark.parametrize("name", SPACES)
    def test_new_runs_obey_the_space_repeat_none_and_are_rebuilt(self, name, way):
        design = ef.plan(SPACES[name][0], 24, effort="quick", **SPACES[name][1])
        values = np.random.default_rng(0).random(design.n) if "noise" in way else -np.square(design.points - 0.8).sum(1)
        more = ef.augment(design, 8, into=way.split()[0], result=values, batches=2 if "batches" in way else 1)
        is_new = (np.arange(more.n) >= design.n) & (more.marks.types == DESIGN)
        new, space = more.rows[is_new], design.space
        assert (len(new), np.array_equal(more.rows[: design.n], design.rows)) == (8, True)
        assert space.is_feasible(new).all()
        assert len(np.unique(np.vstack([design.rows, new]), axis=0)) == len(np.unique(design.rows, axis=0)) + 8
        for batch in set(more.marks.batches[is_new]):
            assert not np.ptp(more.rows[more.marks.batches == batch][:, space.hard_columns], axis=0).any()
        if zoom := zoom_of(more):
            assert zoom.stated
            assert (inside := zoom.narrowed()).is_feasible(inside.with_placeholders(new)).all()
        assert np.array_equal(eval(ef.python_line(more.recipe)).rows, more.rows)

    @pytest.mark.parametrize("into", ["best", "predict"])
    @pytest.mark.parametrize("domain", ["cube", "ball", "simplex"])
    def test_in_a_unit_region(self, domain, into):
        design = ef.generate("halton", 20, 3, domain=domain)
        more = ef.augment(design, 6, into=into, result=design.points[:, 0])
        assert more.region.contains(more.points).all()
        assert into != "best" or more.points[20:, 0].mean() > np.quantile(design.points[:, 0], 0.6)

    def test_least_known_runs_go_where_there_are_none(self):
        frame = ef.plan([F("Heat", 40, 80), OVEN[1]], 16, effort="quick").to_frame()
        design = ef.read_design(frame.assign(Yield=np.sin(frame.Heat / 7) + frame.Time / 40), bounds=OVEN[:2])
        more = ef.augment(design, 5, into="predict")
        assert new_runs(more).Heat.min() > 80
        assert more.notes[0] == "The new runs lie where the model of Yield knows least."
        assert "any model" in ef.augment(ef.plan(OVEN, 6, effort="quick"), 3, into="predict").notes[0]

    def test_a_factor_without_an_effect_keeps_its_range_and_the_ends_are_round(self):
        design = ef.plan(OVEN, 30, constraints=["Heat <= 7 * Time / 3"], effort="quick")
        values = np.random.default_rng(0).normal(0, 4, 30) + design.to_frame().eval("Heat - 4 * Time")
        stated = zoom_of(ef.augment(design, 4, into="best", result=values)).stated
        assert (list(stated), stated["Time"][0]) == (["Heat", "Time"], 17)

    def test_the_sheet_records_the_choice_and_the_project_rebuilds_it(self):
        more = ef.augment(opened(), 8, into="best", goal=85, within={"Stir": (2, 4)})
        rows = list(openpyxl.load_workbook(io.BytesIO(ef.export_bytes(more, "xlsx")))["Recipe"].values)
        assert {("New runs", "near Yield = 85"), ("Within", "Stir 2 to 4")} <= {row[:2] for row in rows}
        loaded = ef.project_from_bytes(ef.export_bytes(more, "json")).design
        assert ef.build(pickle.loads(pickle.dumps(loaded.recipe))).to_frame().equals(more.to_frame())

    def test_new_runs_have_the_tables_digits_and_stay_in_the_zoom(self):
        frame = ef.plan(OVEN, 24, effort="quick").to_frame().round()
        design = ef.read_design(frame.assign(Yield=peak(frame)), bounds=OVEN)
        new = new_runs(ef.augment(design, 10, into="best", within={"Heat": (90.6, 99.4)}))
        assert (new % 1 == 0).all(axis=None)
        assert new.Heat.between(91, 99).all()

    def test_runs_that_a_new_range_displaces_stay_near_the_best(self):
        more = reranged(ef.augment(opened(), 8, into="best"), [F("Heat", 40, 100, "°C"), *OVEN[1:]])
        new = more.to_frame()[24:]
        assert not any(note.startswith("Run ") for note in more.notes)
        assert (len(new), bool((new.Heat.between(60, 100) & new.Time.between(35, 85)).all())) == (8, True)

    @pytest.mark.parametrize(
        ("choices", "words"),
        [
            ({"into": "best", "goal": "up"}, "max, min or a number"),
            ({"goal": "min"}, "A goal is for runs near the best"),
            ({"into": "gaps", "result": "Yield"}, "A result is for"),
            ({"into": "best", "within": {"Heat": (100, 60)}}, "the lower one first"),
            ({"into": "best", "within": {"Heat": (100, 160)}}, "goes from 40 to 120"),
            ({"into": "best", "within": {"Hat": (1, 2)}}, "Heat"),
            ({"into": "best", "within": {"Heat": (50, 50), "Time": (20, 20), "Stir": (1, 1)}}, "[Ww]iden"),
            ({"into": "best", "result": [3] * 24}, "no run is the best"),
            ({"into": "predict", "criterion": "cd2"}, "placed by imse"),
        ],
    )
    def test_refusals(self, choices, words):
        with pytest.raises(ef.DesignError, match=words):
            ef.augment(opened(), 4, **choices)

    @pytest.mark.parametrize("damage", [{"within": "1 2"}, {"within": "a"}, {"optimum": "1"}, {"lengths": "0 1 1"}])
    def test_a_damaged_recipe_is_refused(self, damage):
        with pytest.raises(ef.DesignError):
            ef.build(ef.augment(opened(), 4, into="best").recipe.with_options(**damage))

    def test_only_aimed_runs_need_the_seventh_format_and_its_sample_opens(self):
        added = (ef.augment(opened(), 2, into=into) for into in ("gaps", "best"))
        assert [json.loads(ef.export_bytes(one, "json"))["version"] for one in added] == [4, 7]
        project = ef.load_project(DATA / "project_v7.json")
        for design, words in ((project.design, "near Yield = 80"), (project.pinned[0], "model of Yield knows least")):
            assert ef.describe(design.recipe).endswith(words)
            assert ef.build(design.recipe).rows == pytest.approx(design.rows, abs=1e-11)
