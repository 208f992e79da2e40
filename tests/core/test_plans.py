"""Every planned run is allowed as printed, and the plans are even."""

import re
from collections import Counter

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import ks_2samp, qmc

import evenfill as ef
from evenfill.diagnostics.level_counts import level_counts
from evenfill.geometry.pictures.feasible import project_feasible
from evenfill.spaces.regions.feasible import region_of
from tests import problems

F = ef.Factor
REACTION = [
    F("Temperature", 60, 120, "°C", step=1),
    F("Time", 10, 90, "min"),
    F("Speed", levels=(200, 400, 800), unit="rpm"),
    F("Solvent", categories=("water", "ethanol", "toluene")),
]
LIMITS = ["Temperature + Time <= 180", "Solvent != 'water' or Temperature <= 95"]
AB = [F("A", 0, 30), F("B", 0, 30)]


def quick(factors, n, **choices):
    return ef.plan(factors, n, **{"effort": "quick", **choices})


def keeps_reaction_limits(frame):
    return frame.eval("Temperature + Time <= 180 and (Solvent != 'water' or Temperature <= 95)").all()


@pytest.mark.parametrize("region", problems.REGIONS.values(), ids=problems.REGIONS)
def test_real_regions_get_uniform_probes_and_allowed_runs_that_spread(region):
    design, uniform = problems.plan_region(region, effort="quick"), problems.uniform_in(region, 20_000)
    runs, found = design.to_frame().to_numpy(), region_of(design.space)
    assert problems.in_region(region, runs)
    assert (runs.std(axis=0) / uniform.std(axis=0)).min() >= 0.85
    np.testing.assert_allclose(design.points, (runs - region["least"]) / region["width"], atol=1e-7)
    assert max(ks_2samp(ours, theirs).statistic for ours, theirs in zip(found.draws()[0].T, uniform.T)) < 0.02
    assert len(found.corners()) == region["vertices"]
    assert ef.score(design, "rmsd")["rmsd"].value == pytest.approx(
        problems.rmsd(runs, uniform, region["width"]), rel=0.01
    )


@pytest.mark.slow
def test_a_curved_sliver_gets_allowed_runs():
    design = quick(problems.SQUARE, 53, constraints=problems.SLIVER)
    runs, uniform = design.to_frame().to_numpy(), problems.uniform_in_sliver()
    assert problems.in_sliver(runs).all()
    assert (runs.std(axis=0) / uniform.std(axis=0)).min() >= 0.85
    assert max(ks_2samp(a, b).statistic for a, b in zip(region_of(design.space).draws()[0].T, uniform.T)) < 0.02


@pytest.mark.parametrize("criterion", ["energy_distance", "rmsd", "ad", "md", "mindist", "maxpro"])
def test_each_criterion_keeps_the_limits_and_beats_random_runs(criterion):
    design = quick(REACTION, 18, constraints=LIMITS, criterion=criterion)
    frame = design.to_frame()
    assert keeps_reaction_limits(frame)
    assert Counter(frame.Speed) == {200: 6, 400: 6, 800: 6}
    assert set(frame.Solvent) == {"water", "ethanol", "toluene"}
    assert frame.Time.round(1).equals(frame.Time)
    random = ef.random_baseline(criterion, 18, 4, design.space).value
    assert ef.advantage(criterion, ef.score(design, criterion)[criterion].value, random) > 1.15


def test_every_kind_of_factor():
    kinds = [F("Dose", 1, 1000, scale="log"), F("Trees", 1, 500, scale="log", step=1), F("pH", 4, 9, step=0.5)]
    frame = quick([*kinds, F("Passes", 1, 4, scale="integer"), F("Held", 5, 5), *REACTION[2:]], 12).to_frame()
    assert Counter(np.floor(np.log10(frame.Dose))) == {0: 4, 1: 4, 2: 4}
    assert all(float(f"{dose:.3g}") == dose for dose in frame.Dose)
    assert (frame.Trees.dtype, frame.Trees.min(), frame.Trees.median() < 30) == (np.int64, 1, True)
    assert set(frame.pH) == set(np.arange(4, 9.5, 0.5))
    assert set(frame.Held) == {5}
    assert [set(Counter(frame[name]).values()) for name in ("Passes", "Speed", "Solvent")] == [{3}, {4}, {4}]


@pytest.mark.slow
def test_a_mixture_with_unequal_steps_adds_up_beside_a_process_factor():
    parts = [F("A", 10, 60, step=5), F("B", 0, 50, step=2), F("C", 0, 70, step=10)]
    design = quick([*parts, F("Heat", 20, 80)], 14, mixture=["A", "B", "C"], total=100)
    frame = ef.augment(design, 5).to_frame()
    assert frame[:14].equals(design.to_frame())
    assert frame.eval("A + B + C == 100 and A % 5 == 0 and B % 2 == 0 and C % 10 == 0 and 10 <= A <= 60").all()
    assert frame.eval("0 <= B <= 50 and 0 <= C <= 70").all()


@pytest.mark.parametrize(
    ("limits", "check"),
    [
        (["A + B == 40"], "abs(A + B - 40) < 1e-12 and 10 <= A <= 30"),
        (["A + B <= 40", "A + B >= 40"], "abs(A + B - 40) < 1e-12"),
        (["3 A + 7 B == 100"], "abs(3 * A + 7 * B - 100) < 1e-12"),
        (["A / B == 3"], "abs(A - 3 * B) < 1e-12 and B > 0"),
        (["39.999 <= A + B <= 40.001"], "39.999 - 1e-12 <= A + B <= 40.001 + 1e-12"),
        (["A <= 0"], "A == 0"),
        (["A < 5 or A > 25", "A * B > 1"], "(A < 5 or A > 25) and A * B > 1"),
    ],
)
def test_exact_thin_and_split_regions(limits, check):
    frame = quick(AB, 8, constraints=limits).to_frame()
    assert frame.eval(check).all()
    assert frame.round(4).equals(frame)
    assert not frame.duplicated().any()


@pytest.mark.parametrize("choices", [{}, {"criterion": "rmsd"}, {"constraints": ["A + B <= 45"]}])
def test_ends_are_reached_on_request(choices):
    frame = quick(AB, 9, ends=True, **choices).to_frame()
    assert (frame.min().tolist(), frame.max().tolist()) == ([0, 0], [30, 30])


def test_a_mixture_reaches_the_ends_that_its_total_leaves():
    region = problems.REGIONS["mclean_anderson"]
    runs = problems.plan_region(region, ends=True, effort="quick").to_frame().to_numpy()
    assert problems.in_region(region, runs)
    np.testing.assert_allclose([runs.min(axis=0), np.ptp(runs, axis=0)], [region["least"], region["width"]])


@pytest.mark.parametrize(
    ("n", "counts"),
    [
        (16, [4] * 5),
        (25, [5] * 6),
        (27, [3] * 13),
        (12, [2] * 11),
        (18, [3] * 4),
        (16, [4, 4, 4, 2, 2, 2, 2, 2]),
        (49, [7] * 8),
        (36, [2, 2, 3, 3, 3]),
    ],
)
def test_pairs_of_levels_are_even_where_an_array_fits(n, counts):
    frame = quick(problems.level_factors(counts), n).to_frame()
    assert problems.pairs_are_even(frame)
    assert not frame.duplicated().any()


def test_an_array_stays_even_beside_continuous_factors():
    listed = [F(name, categories=tuple("wxyz")) for name in "PQRS"]
    assert problems.pairs_are_even(quick([*listed, *AB], 16).to_frame()[list("PQRS")])


@pytest.mark.parametrize("n", [20, 26, 27, 28, 60])
@pytest.mark.parametrize("criterion", ["cd2", "energy_distance"])
def test_no_run_repeats_while_a_combination_is_untried(n, criterion):
    design = quick(problems.level_factors([3, 3, 3]), n, criterion=criterion)
    frame = design.to_frame()
    uses = frame.value_counts()
    assert (len(uses), uses.max()) == (min(n, 27), -(-n // 27))
    assert np.ptp(uses) <= 1
    assert all(np.ptp(frame[name].value_counts()) <= 1 for name in frame)
    assert any("only 27 allowed combinations" in note for note in design.notes) == (n > 27)


def test_added_runs_take_the_untried_combinations_first():
    design = quick(problems.level_factors([4, 4]), 7, constraints=["x1 + x2 <= 5"])
    assert sorted(ef.augment(design, 3).to_frame().value_counts()) == [1] * 10
    assert sorted(ef.augment(design, 5).to_frame().value_counts()) == [1] * 8 + [2] * 2


@pytest.mark.parametrize("limits", [[], ["A + B <= 55"]])
def test_each_category_is_even_by_itself(limits):
    frame = quick([*AB, REACTION[3]], 24, constraints=limits).to_frame()
    random = np.median([qmc.discrepancy(draw) for draw in np.random.default_rng(0).random((99, 8, 2))])
    for _, own in frame.groupby("Solvent"):
        assert len(own) == 8
        assert cdist(own[["A", "B"]], frame.drop(own.index)[["A", "B"]]).min() > 1.5
        assert qmc.discrepancy(own[["A", "B"]].to_numpy() / 30) < random / 3.5


def test_relabelling_categories_changes_no_score():
    design = quick(REACTION, 12)
    relabelled = design.settings.copy()
    relabelled[:, 3] = np.array([1, 0, 2])[relabelled[:, 3].astype(int)]
    before, after = ef.score(design), ef.score(ef.Design.given_in(design.space, relabelled))
    assert "star" not in before
    for name, score in before.items():
        assert after[name].value == pytest.approx(score.value, rel=1e-10 if score.kind == "exact" else 0.03), name


def test_scores_of_levels_match_their_formulas():
    design = quick(problems.level_factors([3, 4, 6]), 12)
    assert ef.score(design, "cd2")["cd2"].value == pytest.approx(qmc.discrepancy((design.settings - 0.5) / [3, 4, 6]))
    factors = problems.maxpro_factors(2, 4, (3,))
    design = quick(factors, 10, criterion="maxpro")
    assert ef.score(design, "maxpro")["maxpro"].value == pytest.approx(problems.maxpro(design.to_frame(), factors))


@pytest.mark.parametrize(("k", "spread"), [(1, 1 / 3), (2, 0.5214054331647), (3, 0.6617071822672)])
def test_energy_distance_against_the_known_mean_distances(k, spread):
    points, probes = ef.generate("lhs", 9, k).points, qmc.Sobol(k, rng=5).random(2**17)
    expected = 2 * cdist(points, probes).mean() - cdist(points, points).mean() - spread
    assert ef.score(points, "energy_distance")["energy_distance"].value == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        (
            {"constraints": ["A >= 1", "A + B >= 50", "B <= 29", "A <= 10"]},
            "No run can meet “A + B >= 50” and “A <= 10” together",
        ),
        ({"constraints": ["B >= 1", "A * B >= 800", "A^2 <= 100"]}, "meets “A * B >= 800” and “A^2 <= 100” together"),
        ({"constraints": ["A >= 20"], "mixture": ["A", "B"], "total": 15}, "“A >= 20” and the mixture's total of 15"),
        ({"constraints": ["A * B == 100"]}, "or write a range"),
        ({"mixture": ["A", "B"], "total": 100}, "The highs of A and B add up to 60"),
        ({"mixture": ["A", "b"]}, "Did you mean “B”?"),
        ({"mixture": ["A"]}, "at least two ingredients"),
        ({"total": 100}, "A total needs a mixture"),
        ({"constraints": [5]}, "a list of texts"),
        ({"constraints": ["A <= B"], "criterion": "cd2"}, "limits or a mixture cut that box"),
        ({"effort": "great"}, "effort must be"),
    ],
)
def test_an_impossible_plan_is_refused_with_its_cause(choices, message):
    with pytest.raises(ef.DesignError, match=re.escape(message)):
        ef.plan(AB, 8, **choices)


def test_steps_that_cannot_add_up_are_refused():
    with pytest.raises(ef.DesignError, match="ranges and steps of A and B"):
        ef.plan([F("A", 0, 100, step=6), F("B", 0, 100, step=9)], 5, mixture="A,B", total=100)


@pytest.mark.parametrize("limits", [[], LIMITS])
def test_a_stopped_plan_is_allowed_and_can_be_rebuilt(limits):
    def stop(update):
        if update.design is not None:
            kept.append(update.design)
            raise ef.Cancelled

    kept = []
    with pytest.raises(ef.Cancelled):
        ef.plan(REACTION, 12, constraints=limits, progress=stop)
    assert not limits or keeps_reaction_limits(kept[0].to_frame())
    with ef.limit_threads(1):
        assert eval(ef.python_line(kept[0].recipe), {"ef": ef}).to_frame().equals(kept[0].to_frame())


def test_improving_stays_in_the_space_and_latinizing_is_refused():
    design = ef.build(ef.Recipe("random", 12, 4, space=ef.Space(REACTION, LIMITS)))
    better = ef.improve(design)
    assert keeps_reaction_limits(better.to_frame())
    assert ef.score(better)["energy_distance"].value < ef.score(design)["energy_distance"].value
    with pytest.raises(ef.DesignError, match="not Latinized"):
        ef.latinize(design)


def area(piece):
    return sum(np.sum(ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]) / 2 for ring in piece)


@pytest.mark.parametrize(
    ("factors", "choices", "share"),
    [
        (AB, {"constraints": ["A + B <= 30"]}, 0.5),
        (AB, {"constraints": ["(A - 15)^2 + (B - 15)^2 >= 100"]}, np.pi / 9),
        ([*AB, F("C", 10, 30)], {"constraints": ["A + B + C <= 40"]}, 0.5),
        ([*AB, F("C", 0, 30)], {"constraints": ["A^2 + B^2 + C^2 <= 900"]}, 1 - np.pi / 4),
        ([*AB, F("C", 0, 30)], {"mixture": "A,B,C", "total": 60}, 0.75),
    ],
)
def test_the_picture_shades_what_is_forbidden(factors, choices, share):
    drawn = project_feasible(quick(factors, 8, **choices), (0, 1))
    whole = area([drawn.domain.outline.corners[[*range(len(drawn.domain.outline.corners)), 0]]])
    assert abs(sum(map(area, drawn.forbidden))) / whole == pytest.approx(share, abs=0.01)
    assert drawn.cells().sizes.mean() == pytest.approx(1)


def test_pairs_of_levels_are_counted_and_forbidden_ones_marked():
    design = quick(REACTION[2:], 16, constraints=["if Solvent == water then Speed < 800"])
    pairs = level_counts(design, 0, 1)
    assert pairs.levels == (["200", "400", "800"], ["water", "ethanol", "toluene"])
    assert pairs.counts.tolist() == [[2, 2, 2], [2, 2, 2], [0, 2, 2]]
    assert np.array_equal(pairs.possible, pairs.counts > 0)


def test_a_plan_that_is_too_large_is_given_a_way_that_takes_its_space():
    with pytest.raises(ef.DesignError, match="plan 4,000 runs and then add the rest"):
        ef.plan({"x": (0, 1)}, 4001)


def test_chances_to_stop_within_a_round_leave_the_runs_as_they_are(monkeypatch):
    def planned():
        updates = []
        design = ef.plan({"x": (0, 1), "y": range(1, 9), "z": ["a", "b"]}, 40, effort="quick", progress=updates.append)
        return design.points.tolist(), len(updates)

    whole, few = planned()
    monkeypatch.setattr("evenfill.search.levels.simulated_annealing._PIECE", 2**15)
    in_pieces, many = planned()
    assert (in_pieces, many > 5 * few) == (whole, True)
