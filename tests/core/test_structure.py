"""Batches, further runs, conditions, count rules and distributions: docs/structure.md, case by case."""

import io
import json
import re

import numpy as np
import openpyxl
import pytest
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import evenfill as ef
from evenfill.comparing import shortlist
from evenfill.diagnostics.level_counts import level_counts, presence_counts
from evenfill.diagnostics.stopping_points import stopping_points
from evenfill.files.infer.restating import reranged
from evenfill.geometry.pictures.densities import density_of
from evenfill.scenes.choices import Choices
from evenfill.scenes.designs import scene_of
from tests.promises import whole
from tests.reference import DATA
from tests.structure import ADDITIVES, BASE, BOREHOLE, Structured, borehole, following, is_latin

F = ef.Factor
XY = [F("x"), F("y")]
UNIFORM = dict.fromkeys("xy", stats.uniform())
RULE = F("Rule", categories=("sgd", "adam", "lion"))
MOMENTUM = F("Momentum", 0.5, 1, only_if="Rule == sgd")
OVEN_LOADS = Structured(
    [*BASE, F("Oven", 150, 210, "°C")],
    {
        "constraints": [f"at most 3 of {', '.join(ADDITIVES)}"],
        "mixture": ["Base", *ADDITIVES],
        "total": 100,
        "batches": 4,
        "hard_to_change": ["Oven"],
        "controls": [{"Base": 100}],
        "replicates": 2,
        "validation": 3,
        "batch_size": "250 g",
    },
    {"Oven": stats.uniform(150, 60)},
    counted=ADDITIVES,
    counts=(1, 2, 3),
)
OPTIMISERS = Structured(
    [
        RULE,
        MOMENTUM,
        F("Noise", distribution="lognormal(0, 1)"),
        F("Mask", categories=("on", "off"), only_if="Momentum > 0.7"),
    ],
    {"batches": 2},
    {"Momentum": stats.uniform(0.5, 0.5), "Noise": stats.lognorm(1)},
    ["Rule", "Mask"],
    {"Momentum": "Rule == 'sgd'", "Mask": "Momentum > 0.7"},
)


def quick(factors, n, **choices):
    return ef.plan(factors, n, **{"effort": "quick", **choices})


@pytest.fixture(scope="module", params=[OVEN_LOADS, OPTIMISERS], ids=["oven loads", "optimisers"])
def planned(request):
    return request.param, request.param.plan(24)


@pytest.fixture(scope="module")
def oven_loads():
    return OVEN_LOADS.plan(24)


@pytest.mark.parametrize(("n", "batches"), [(12, 3), (10, 3), (26, 4), (7, 7), (23, 5), (41, 2), (1, 1)])
@pytest.mark.parametrize("choices", [{}, {"criterion": "mindist"}, {"ends": True}])
def test_batches_of_any_size_are_latin_as_printed_and_so_is_the_whole(n, batches, choices):
    problem = Structured([*XY, whole("L", 1, 5)], {"batches": batches}, UNIFORM, ["L"])
    assert problem.broken(problem.plan(n, **choices), n) == []


def test_batches_are_nearly_as_even_as_unbatched_designs():
    factors = [F(name) for name in "xyz"]
    design = quick(factors, 32, batches=4)

    def ratio(rows):
        return stats.qmc.discrepancy(design.points[rows]) / stats.qmc.discrepancy(quick(factors, rows.sum()).points)

    batches = design.marks.batches
    assert ratio(batches > 0) < 1.25
    assert max(ratio(batches <= last) for last in (1, 2, 3)) < 1.7
    assert max(ratio(batches == one) for one in (1, 2, 3, 4)) < 1.9


@pytest.mark.parametrize(("purpose", "criterion"), [("predict", "imse"), ("cover", "md")])
def test_a_purpose_still_counts_in_batches(purpose, criterion):
    own, other = (quick(XY, 12, batches=3, purpose=one) for one in (purpose, "average"))
    assert ef.score(own, criterion)[criterion].value < ef.score(other, criterion)[criterion].value


def test_discrete_factors_in_batches_repeat_no_run():
    frame = quick([whole(name, 1, 3) for name in "ABC"], 27, batches=3).to_frame(whole=True)
    assert not frame.duplicated(list("ABC")).any()
    assert all(set(frame.groupby("Batch")[name].value_counts()) == {3} for name in "ABC")


def test_a_plan_keeps_its_promises_and_is_rebuilt_from_its_code_and_its_files(planned):
    problem, design = planned
    assert problem.broken(design, 24) == []
    more = ef.augment(design, 6, validation=1)
    for one in (design, more):
        copies = [eval(ef.python_line(one.recipe)), ef.build(ef.recipe_from_dict(ef.recipe_to_text(one.recipe)))]
        copies += [ef.load_project(ef.export_bytes(one, "json")).design, ef.read_design(ef.export_bytes(one, "xlsx"))]
        for copy in copies:
            assert copy.space == one.space
            assert copy.to_frame(whole=True)[one.to_frame(whole=True).columns].equals(one.to_frame(whole=True))
            assert ef.score(copy, "mindist") == ef.score(one, "mindist")


def test_scores_describe_the_design_runs_alone(oven_loads):
    alone = ef.Design.given_in(oven_loads.space, oven_loads.rows[oven_loads.marks.types == 0])
    assert (oven_loads.n, alone.n, oven_loads.recipe.n) == (24 + 4 + 2 + 3, 24, 24)
    assert ef.score(oven_loads, ["mindist", "rmsd", "imse"]) == ef.score(alone, ["mindist", "rmsd", "imse"])
    assert ef.trial(oven_loads, "Base + A", repeats=1).mean_error == ef.trial(alone, "Base + A", repeats=1).mean_error


def test_further_runs_leave_a_plain_plan_as_it_is():
    control = {"x": -5, "y": 7}
    design = quick(
        XY, 12, constraints=["x + y <= 1.5"], controls=[control], replicates=3, validation=5, purpose="predict"
    )
    frame, plain = design.to_frame(whole=True), quick(XY, 12, constraints=["x + y <= 1.5"], purpose="predict")
    runs = {kind: rows[["x", "y"]].to_numpy() for kind, rows in frame.groupby("Type")}
    assert np.array_equal(runs["design"], plain.settings)
    assert runs["control"].tolist() == [[-5, 7]]
    assert pdist(runs["replicate"]).min() > 0.6
    assert cdist(runs["validation"], runs["design"]).min() > 0.05
    assert (design.outside.any(), ef.run_sheet(design).notes) == (False, ())


def test_a_control_may_be_0_on_a_logarithmic_scale_or_set_what_is_hard_to_change():
    design = quick(
        [F("Dose", 1, 100, scale="log"), F("Oven", 100, 200)],
        6,
        batches=2,
        hard_to_change="Oven",
        controls="Dose = 0, Oven = 20",
    )
    reopened = ef.read_design(ef.export_bytes(design, "xlsx"))
    assert reopened.rows[reopened.marks.types == 1].tolist() == [[0, 20]] * 2
    assert design.notes == ("The control has its own Oven in every batch. Leave that out for it to take the batch's.",)
    assert ef.load_project(ef.export_bytes(design, "json")).design.to_frame().equals(design.to_frame())


def test_every_later_round_is_a_batch_with_its_own_number():
    frame = ef.augment(ef.augment(quick(XY, 4), 2), 4, batches=2).to_frame(whole=True)
    assert frame.Batch.tolist() == [1, 1, 1, 1, 2, 2, 3, 3, 4, 4]
    assert ef.run_sheet(quick(XY, 4)).table()[0] == ["Run", "x", "y"]


def test_a_random_order_keeps_each_run_in_its_batch(oven_loads):
    for design in (oven_loads, ef.read_design(ef.export_bytes(oven_loads, "xlsx"))):
        header, rows = ef.run_sheet(design, order_seed=3).table()
        runs, batches = ([row[header.index(name)] for row in rows] for name in ("Run", "Batch"))
        assert batches == sorted(batches)
        assert runs != sorted(runs)


def test_a_mixture_that_is_hard_to_change_has_one_recipe_in_each_batch():
    factors = [*(F(name) for name in "ABC"), F("Time", 10, 90)]
    frame = quick(factors, 12, mixture="A,B,C", batches=4, hard_to_change="A,B,C").to_frame(whole=True)
    recipes = frame.groupby("Batch")[list("ABC")]
    assert (recipes.nunique() == 1).all(axis=None)
    assert pdist(recipes.first()).min() > 0.25
    np.testing.assert_allclose(frame[list("ABC")].sum(axis=1), 1)


def test_a_category_that_is_hard_to_change_takes_its_turns_in_later_rounds():
    design = quick([RULE, MOMENTUM, F("x")], 16, batches=4, hard_to_change=["Rule"])
    frame = ef.augment(design, 8, batches=2).to_frame(whole=True)
    assert set(frame.Rule.value_counts()) == {8}
    assert frame.groupby("Batch").Rule.first()[:3].nunique() == 3


@pytest.mark.parametrize("old", ["aaaaaabb", "aabaabaa"])
def test_later_batches_make_up_for_a_rare_level_whatever_the_order_of_the_old_runs(old):
    space = ef.Space((F("Tool", categories=("a", "b")), F("x")), hard_to_change=("Tool",))
    design = ef.Design.given_in(space, np.c_[["ab".index(tool) for tool in old], np.linspace(0.05, 0.95, 8)])
    assert list(ef.augment(design, 4, batches=2).to_frame().Tool[8:]) == ["b"] * 4


@pytest.mark.parametrize("limits", [[], ["Momentum * x <= 0.2"], ["if Rule == adam then x <= 0.01"]])
def test_the_categories_that_a_condition_names_share_the_runs_equally(limits):
    design = quick([RULE, MOMENTUM, F("x")], 24, constraints=limits)
    frame = design.to_frame()
    assert set(frame.Rule.value_counts()) == {8}
    assert (frame.Momentum.notna() == (frame.Rule == "sgd")).all()
    assert design.space.is_feasible(design.rows).all()
    assert frame.x[frame.Rule == "lion"].max() > 0.7


def test_an_ingredient_that_does_not_apply_is_blank_and_counts_as_0():
    factors = [
        F("Kind", categories=("plain", "filled")),
        F("Resin", 50, 100),
        F("Oil", 0, 20),
        F("Filler", 10, 30, only_if="Kind == filled"),
    ]
    frame = quick(factors, 10, mixture="Resin,Oil,Filler", total=100, batch_size=50).to_frame(whole=True)
    assert (frame.Filler.isna().sum(), (frame["Filler amount"] == 0).sum()) == (5, 5)
    np.testing.assert_allclose(frame[["Resin", "Oil", "Filler"]].sum(axis=1), 100)


def test_a_blank_is_equally_far_from_every_value():
    region = quick([RULE, MOMENTUM], 3).region
    points = region.coordinates_of(np.array([[1, 0.75], [0, 0.5], [0, 0.6], [0, 1]]))
    assert np.ptp(cdist(points[:1], points[1:])) < 1e-12


def test_a_limit_that_starves_a_category_gets_the_offer_of_a_condition():
    additive, limit = F("Additive", categories=("none", "salt", "acid")), "if Additive == none then Dose == 0"
    (note,) = quick([additive, F("Dose", 0, 10, step=0.1), F("x")], 12, constraints=[limit]).notes
    assert "it has 1 of the 12 runs" in note
    assert "let Dose apply only if Additive != 'none'" in note
    with pytest.raises(ef.DesignError, match="let Dose apply only if Additive != 'none'"):
        quick([additive, F("Dose", 0, 10)], 12, constraints=[limit])


@pytest.mark.parametrize(("size", "m", "n"), [(7, 3, 7), (9, 3, 12), (13, 4, 13), (6, 3, 10), (8, 4, 14)])
def test_an_exact_count_gives_a_balanced_incomplete_block_design_where_one_exists(size, m, n):
    names = [f"A{at}" for at in range(size)]
    present = (
        quick([F(name, 1, 5) for name in names], n, constraints=[f"exactly {m} of {', '.join(names)}"]).settings != 0
    )
    together = present.T.astype(int) @ present
    assert (set(present.sum(axis=1)), len(set(np.diag(together))), len(set(together[np.triu_indices(size, 1)]))) == (
        {m},
        1,
        1,
    )


def test_count_rules_work_with_steps_from_0_with_each_other_and_in_a_mixture_without_a_base():
    factors = [F(name, 0, 100, step=10) for name in "ABCDE"]
    limits = ["At most three of A, B, C, D and E", "at most 1 of A, B"]
    design = quick(factors, 15, constraints=limits, mixture=list("ABCDE"), total=100)
    assert np.bincount((design.settings > 0).sum(axis=1)).tolist() == [0, 5, 5, 5]
    assert not (design.settings[:, :2] > 0).all(axis=1).any()
    assert (set(design.settings.sum(axis=1)), set(design.settings.ravel() % 10)) == ({100}, {0})


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("normal(0.1, 0.016)", stats.norm(0.1, 0.016)),
        ("lognormal(2, 3)", stats.lognorm(s=3, scale=np.exp(2))),
        ("triangular(1, 2, 6)", stats.triang(0.2, loc=1, scale=5)),
        ("beta(0.3, 4)", stats.beta(0.3, b=4)),
        ("gamma(0.2, 5)", stats.gamma(0.2, scale=5)),
        ("weibull(1.5, 300, 20)", stats.weibull_min(1.5, 20, 300)),
    ],
)
def test_each_equally_likely_slice_holds_one_run_as_printed(text, law):
    factor = F("V", distribution=text)
    assert F("V", distribution=law) == factor == ef.factor_from_row(ef.factor_row(factor))
    assert is_latin(law.cdf(quick([factor, F("x")], 200).to_frame().V))
    np.testing.assert_allclose(density_of(factor).marks, law.ppf([0.05, 0.5, 0.95]), rtol=0.03)


def test_a_range_cuts_a_distribution_off_but_scales_a_beta():
    factors = [
        F("A", 0, 1, distribution="normal(0, 1)"),
        F("B", low=0, distribution="normal(0, 1)"),
        F("C", 10, 30, distribution="beta(2, 5)"),
    ]
    design, laws = quick(factors, 30), [stats.truncnorm(0, 1), stats.halfnorm(), stats.beta(2, 5, 10, 20)]
    assert all(is_latin(law.cdf(column)) for law, column in zip(laws, design.settings.T))
    assert eval(ef.python_line(design.recipe)).space == design.space
    narrowed = quick(factors[2:], 40, constraints=["C <= 16"]).settings
    assert abs(np.median(narrowed) - laws[2].ppf(laws[2].cdf(16) / 2)) < 0.1


def test_scores_and_trials_are_taken_under_the_distribution():
    factors = [following(name, law) for name, law in BOREHOLE.items()]
    design = quick(factors, 80)
    probabilities = np.transpose([law.cdf(column) for law, column in zip(BOREHOLE.values(), design.settings.T)])
    assert ef.score(design, "cd2")["cd2"].value == pytest.approx(stats.qmc.discrepancy(probabilities))
    assert ef.trial(design, borehole, repeats=2).mean_error < 0.006


def test_rank_correlations_are_met_and_the_region_has_them_too():
    wanted = {("rw", "r"): 0.6, ("Tu", "Hu"): -0.85, ("r", "Tu"): 0.2}
    design = quick([following(name, law) for name, law in BOREHOLE.items()], 30, correlations=wanted)
    for rows in (design.settings, design.region.draws()[0]):
        assert np.abs(stats.spearmanr(rows)[0] - design.space.rank_correlations).max() <= 0.02
    assert eval(ef.python_line(design.recipe)).space == design.space


ABC = [F(name) for name in "ABC"]


@pytest.mark.parametrize(
    ("factors", "choices", "message"),
    [
        (XY, {"batches": 13}, "13 batches need at least 13 design runs"),
        (XY, {"batches": 0}, "batches must be from 1 to 200"),
        (XY, {"replicates": "two"}, "replicates must be a whole number"),
        (XY, {"hard_to_change": ["x"]}, "1 batch is too few to vary it. Ask for 2 or more."),
        ([RULE, *XY], {"hard_to_change": ["Rule"], "batches": 2}, "Ask for 3 or more."),
        (XY, {"hard_to_change": ["x", "y"], "batches": 2}, "Leave one free."),
        (XY, {"hard_to_change": ["z"], "batches": 2}, "there is no factor “z”"),
        ([RULE, MOMENTUM], {"hard_to_change": ["Momentum"], "batches": 2}, "Make that hard to change too"),
        (XY, {"controls": [{"x": 1}]}, "Control 1 does not set y."),
        (XY, {"controls": ["x 1"]}, "as names with their settings: x = 0, y = 0."),
        (XY, {"controls": [{"x": "high", "y": 1}]}, "x must be a number"),
        (XY, {"controls": [5]}, "A control is a dict"),
        ([RULE], {"controls": [{"Rule": "none"}]}, "list it too, and add the limit"),
        (ABC, {"mixture": "A,B,C", "controls": "A = 0.9"}, "control 1 add up to 0.9, and the mixture's total is 1."),
        (XY, {"batch_size": "250 g"}, "A batch size needs a mixture."),
        (ABC, {"mixture": "A,B,C", "batch_size": "a cup"}, "such as 250 g"),
        ([F("A", only_if="B > 0"), F("B", only_if="A > 0")], {}, "goes in a circle: A and B depend on each other"),
        ([F("A", only_if="A > 0")], {}, "A depends on itself"),
        ([RULE, F("A", only_if="Rule == sdg")], {}, "Did you mean “sgd”?"),
        ([F("A", only_if="x > 0.5"), *ABC[1:], F("x")], {"mixture": "A,B,C"}, "only factors with categories or a few"),
        (ABC, {"constraints": "at most 4 of A, B, C"}, "at most all of them"),
        (ABC, {"constraints": "at most 2 of A, B, A"}, "names A twice"),
        ([RULE, *ABC], {"constraints": "at most 1 of A, Rule"}, "Rule is no amount"),
        (ABC, {"constraints": ["at most 1 of A, B", "A > 0.5 and B > 0.5"]}, "No run was found that meets"),
        (ABC, {"correlations": {("A", "B"): 0.9, ("B", "C"): 0.9}}, "A, B and C cannot have these rank correlations"),
        (ABC, {"correlations": {("A", "B"): 1}}, "a number between -1 and 1"),
        (ABC, {"correlations": "A, B"}, "as in A, B = 0.6"),
        (ABC, {"correlations": "A, B = 0.5", "constraints": "A < C"}, "A is in a limit or the mixture"),
        ([F("A", distribution="beta(2, 2)"), *ABC[1:]], {"mixture": "A,B,C"}, "Clear the distribution"),
        ([F("A", distribution="normal(0, 1)")], {"ends": True}, "The ends cannot be promised"),
    ],
)
def test_what_cannot_go_together_is_refused_with_a_way_out_before_any_search(factors, choices, message):
    updates = []
    with pytest.raises(ef.DesignError, match=re.escape(message)):
        ef.plan(factors, 12, progress=updates.append, **choices)
    assert not any(update.fraction for update in updates)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"distribution": "normel(0, 1)"}, "Did you mean normal?"),
        ({"distribution": "lognormal(1)"}, "as lognormal(mean, sd), both of the logarithm"),
        ({"distribution": "gamma(2,5, 3)"}, "decimal points"),
        ({"distribution": "normal(0, 0)"}, "sd must be above 0"),
        ({"distribution": "triangular(1, 5, 3)"}, "any mode between them"),
        ({"distribution": stats.cauchy()}, "“cauchy” is neither"),
        ({"distribution": "normal(0.1, 0.01)", "low": 60, "high": 120}, "hardly ever from 60 to 120"),
        ({"distribution": "normal(0, 1)", "step": 1}, "without a step"),
    ],
)
def test_a_wrong_distribution_is_refused(fields, message):
    with pytest.raises(ef.DesignError, match=re.escape(message)):
        F("V", **fields)


def test_a_search_shows_progress_stops_on_request_and_its_rounds_can_be_rebuilt():
    seen = []
    design = OPTIMISERS.plan(12, purpose="cover", progress=seen.append)
    fractions, rounds = [update.fraction for update in seen], [update.design for update in seen if update.design]
    assert fractions == sorted(fractions)
    assert np.array_equal(design.settings, OPTIMISERS.plan(12, purpose="cover").settings)
    assert np.array_equal(ef.build(rounds[0].recipe).settings, rounds[0].settings)

    def stop(update):
        raise ef.Cancelled

    with pytest.raises(ef.Cancelled):
        OPTIMISERS.plan(12, seed=1, progress=stop)


def test_improving_keeps_the_structure_or_is_refused(planned):
    problem, design = planned
    assert problem.broken(ef.improve(design, effort="quick", seed=1), 24) == []
    with pytest.raises(ef.DesignError, match="Add runs instead"):
        ef.improve(ef.augment(design, 2))


def test_the_designs_to_compare_with_have_the_same_structure(planned):
    problem, design = planned
    for recipe in shortlist(design.recipe):
        rival = ef.build(recipe)
        assert np.array_equal(rival.marks.packed, design.marks.packed)
        assert rival.space.is_feasible(rival.rows[rival.marks.types != 1]).all()
        assert recipe.method != "planned" or problem.broken(rival, 24) == []


def ruled_rows(sheet):
    return [row[0].row for row in sheet.iter_rows() if all(cell.border.top.style for cell in row)]


def test_the_workbook_prints_with_a_header_and_rules_and_takes_a_second_round(oven_loads):
    book = openpyxl.load_workbook(io.BytesIO(ef.export_bytes(oven_loads, "xlsx")))
    sheet, starts = book["Runs"], (np.flatnonzero(np.diff(oven_loads.marks.batches)) + 3).tolist()
    assert (sheet.print_title_rows, sheet.page_setup.orientation, ruled_rows(sheet)) == ("$1:$1", "landscape", starts)
    for row in range(2, 12):
        sheet.cell(row, sheet.max_column, 0.1 * row)
    book.save(filled := io.BytesIO())
    opened = ef.read_design(filled.getvalue())
    assert (opened.done.sum(), [column.name for column in opened.table.results]) == (10, ["Response"])
    more = ef.read_design(written := ef.export_bytes(ef.augment(opened, 6), "xlsx"))
    assert OVEN_LOADS.broken(more, 6, first_batch=5, batches=1, replicates=0, validation=0) == []
    assert ruled_rows(openpyxl.load_workbook(io.BytesIO(written))["Runs"]) == [*starts, oven_loads.n + 2]


def test_a_csv_sheet_comes_back_with_its_factors(planned):
    problem, design = planned
    stated = {name: problem.choices[name] for name in ("constraints", "mixture") if name in problem.choices}
    opened = ef.read_design(ef.export_bytes(design, "csv"), bounds=problem.factors, **stated)
    assert opened.to_frame().equals(design.to_frame())
    assert (opened.marks.packed, opened.space.batch_size) == (design.marks.packed, design.space.batch_size)


@pytest.mark.parametrize("respell", [str.upper, str.lower, lambda text: text.replace(",", ", ")])
def test_a_sheet_keeps_its_batches_and_amounts_in_any_spelling(respell):
    design = quick([F(name) for name in "ABC"], 6, mixture="A,B,C", batches=2, replicates=2, batch_size=250)
    opened = ef.read_design(respell(ef.export_bytes(design, "csv").decode()).encode())
    assert (opened.marks.packed, opened.space.batch_size, opened.k) == (design.marks.packed, "250", 3)
    heading, *_, last = ef.export_bytes(ef.augment(opened, 2), "csv").decode().lower().replace(", ", ",").splitlines()
    assert heading.startswith("run,batch,type,a,b,c,a amount,b amount,c amount")
    assert heading.count("type") == heading.count("batch") == heading.count("a amount") == 1
    assert last.startswith("10,3,design,")
    assert sum(map(float, last.split(",")[6:9])) == pytest.approx(250)


def test_a_blank_where_a_factor_applies_is_refused():
    with pytest.raises(ef.DesignError, match="is blank, but Momentum applies if Rule == sgd"):
        ef.read_design(b"Run,Rule,Momentum\n1,adam,\n2,sgd,0.6\n3,sgd,\n", bounds=[RULE, MOMENTUM])


@pytest.mark.parametrize("condition", ["Rule == sgd", "Rule != sgd"])
@pytest.mark.parametrize("seed", range(4))
def test_rows_that_are_mostly_blank_come_back_as_runs(condition, seed):
    factors = [*(F(name, only_if=condition) for name in "ABC"), RULE]
    design = quick(factors, 9, seed=seed)
    for data in (ef.csv_bytes(design, numbered=False), ef.export_bytes(design, "xlsx")):
        assert ef.read_design(data, bounds=factors).to_frame().equals(design.to_frame())


def test_a_new_range_places_a_later_round_anew_in_its_batches(oven_loads):
    factors = [*BASE, F("Oven", 150, 180, "°C")]
    space = ef.Space.from_dict(oven_loads.space.to_dict() | {"factors": ef.Space(factors).to_dict()["factors"]})
    more = ef.augment(oven_loads, 8, batches=2)
    changed = reranged(more, space)
    assert changed.marks.packed == more.marks.packed
    assert np.array_equal(changed.rows[: oven_loads.n], oven_loads.rows)
    assert changed.rows[oven_loads.n :, -1].max() <= 180


def test_factors_that_are_named_batch_and_type_keep_their_columns():
    design = quick([F("Batch", 8, 64), F("Type", categories=("design", "other"))], 4, batches=2)
    assert ef.run_sheet(design).table()[0] == ["Run", "Batch′", "Type′", "Batch", "Type"]
    assert ef.read_design(ef.export_bytes(design, "xlsx")).marks.packed == design.marks.packed


def test_a_table_of_factors_has_conditions_and_distributions():
    rows = ["name,low,high,categories,Only if,Distribution", 'Rule,,,"sgd, adam, lion"', "Momentum,0.5,1,,Rule == sgd"]
    rows += ["Radius,0,,,,normal(0.1, 0.016)", "Plain,1,2,,,uniform"]
    radius = F("Radius", 0, distribution="normal(0.1, 0.016)")
    assert ef.parse_factors("\n".join(rows)) == (RULE, MOMENTUM, radius, F("Plain", 1, 2))


def test_what_the_page_draws_of_a_structure(oven_loads):
    assert stopping_points(oven_loads).runs == [6, 12, 18, 24]
    assert [one.counts.sum() for one in presence_counts(oven_loads)] == [48, 24]
    design = OPTIMISERS.plan(24)
    assert level_counts(design, 3).counts.sum() == (design.to_frame().Momentum > 0.7).sum()
    scene = scene_of(design, Choices(axes=(1, 2, 0), layers=("cells",)))
    assert [layer.name for layer in scene.layers] == ["ground", "outline", "densities"]
    assert (scene.x.ticks[0][1], (scene.runs.xy[:, 0] < 0).sum(), len(set(scene.runs.inks))) == ("not set", 16, 2)
    assert "cells" not in [one.name for one in scene_of(quick([RULE, *XY], 6), Choices(layers=("cells",))).layers]
    assert [entry.text for entry in scene_of(oven_loads, Choices()).legend][-4:] == [
        "4",
        "control",
        "replicate",
        "validation",
    ]


def test_only_structure_needs_the_sixth_format_and_its_sample_opens():
    def version(factors=XY, **choices):
        return json.loads(ef.export_bytes(quick(factors, 4, **choices), "json"))["version"]

    assert (version(batches=1), version(batches=2), version([RULE, MOMENTUM])) == (2, 6, 6)
    project = ef.load_project(DATA / "project_v6.json")
    opened, pinned = project.design, project.pinned[0]
    assert (opened.table.n, opened.marks.batches.tolist()[-3:], opened.space.batch_size) == (9, [3, 3, 3], "250 g")
    assert opened.to_frame(whole=True).Type.tolist()[:5] == ["control", "design", "design", "design", "replicate"]
    assert pinned.to_frame().Momentum.isna().sum() == 4
    assert np.array_equal(ef.build(pinned.recipe).settings, pinned.settings)


def test_a_round_for_a_table_of_ones_own_counts_on_from_its_batches_and_leaves_its_types():
    rows = [f"{1 + at // 2},{kind},{at % 3 + 1},{at * 7 % 6 / 6}" for at, kind in enumerate("pqrstu")]
    table = "\n".join(["Batch,Type,L,x", *rows]).encode()
    own = ef.read_design(table, roles={"Batch": "bookkeeping", "Type": "remark", "L": "levels"})
    frame = ef.augment(own, 4, batches=2).to_frame(whole=True)
    assert frame.Batch.tolist() == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    assert (frame.Type.dropna().tolist(), set(frame["Type′"])) == ([*"pqrstu"], {"design"})


def test_a_design_in_the_cube_can_be_given_distributions_but_no_conditions():
    factors = [F("U", distribution="normal(0, 1)"), F("x")]
    assert is_latin(stats.norm.cdf([row[0] for row in ef.run_sheet(ef.generate("lhs", 9, 2), factors).values]))
    for design, stated in (
        (ef.generate("glp", 9, 2, domain="ball"), factors),
        (ef.generate("glp", 9, 2), [RULE, MOMENTUM]),
    ):
        with pytest.raises(ef.DesignError, match=r"Use (the cube|plan)"):
            ef.run_sheet(design, stated)
