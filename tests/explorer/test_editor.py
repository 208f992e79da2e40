"""The experiment and the design follow each other, and nothing that was typed is lost."""

import json

import numpy as np
import pytest

import evenfill as ef
from evenfill_explorer.state.examples import EXAMPLE_CHOICES, EXAMPLES
from evenfill_explorer.state.experiment import Experiment
from evenfill_explorer.state.links import link_query
from tests.explorer.test_kept_work import restored, saved


@pytest.fixture
def visit(loop):
    made = loop.visit("tab=plan")
    loop.choose(made, effort="quick")
    return made


def planned(loop, visit, example):
    visit.editor.plan(EXAMPLES[example])
    return loop.settled(visit).current.design


@pytest.mark.parametrize("space", EXAMPLES.values(), ids=EXAMPLES)
def test_an_experiment_says_its_space(space):
    assert Experiment.of_space(space).space() == space


def test_the_design_follows_the_experiment_and_undo_takes_both_back(loop, visit):
    limited = loop.limit(visit, "Temperature + Time <= 150")
    assert (limited.recipe.criterion, limited.settings.sum(axis=1).max() <= 150) == ("imse", True)
    assert loop.edit(visit, 1, name="Hold time").space.limits == ("Temperature + Hold time <= 150",)
    visit.editor.add("Flow")
    assert loop.settled(visit).current.design.k == 3
    visit.current.undo()
    visit.current.undo()
    assert (visit.current.experiment, visit.current.design) == (Experiment.of_space(limited.space), limited)


@pytest.mark.parametrize(("limit", "words"), [("Tmie <= 5", "Did you mean “Time”"), ("Time <= 5", "No run can meet")])
def test_an_error_is_kept_in_the_browser_and_the_project_and_holds_back_the_runs(loop, visit, limit, words):
    good, files = visit.current.design, loop.downloads(visit)
    assert loop.limit(visit, limit) is good
    visit.downloads.export("csv")
    visit.actions.augment("2")
    assert words in visit.waiting.waiting and words in visit.notices.notice
    assert (loop.settled(visit).current.design, files) == (good, [])

    visit.downloads.export("json")
    loop.settled(visit)
    from_file = loop.open(files[0][1])
    index = json.loads(saved(visit))["index"]
    for again in (restored(loop, saved(visit)), from_file):
        assert (again.current.experiment.limits, words in str(again.current.fault)) == (limit, True)
        assert again.current.design.recipe == good.recipe
    assert index["project"]["draft"]["limits"] == limit  # which is what a closed tab's file is made from

    loop.limit(visit, "Time <= 50")
    assert (files[1][0], visit.waiting.waiting) == ("evenfill-runs.csv", "")
    assert ef.read_design(files[1][1]).to_frame().Time.max() <= 50


def test_undo_and_redo_cover_typing_that_has_an_error(loop, visit):
    loop.edit(visit, 0, low="70")
    loop.edit(visit, 1, high="1x")
    loop.limit(visit, "Temperature <= 100")

    def typed():
        experiment = loop.settled(visit).current.experiment
        return experiment.rows[0].low, experiment.rows[1].high, experiment.limits, bool(visit.current.fault)

    steps = [("70", "1x", "Temperature <= 100", True), ("70", "1x", "", True), ("70", "90", "", False)]
    for expected in steps:
        assert typed() == expected
        visit.current.undo()
    for expected in reversed(steps):
        visit.current.redo()
        assert typed() == expected


def test_an_edit_that_was_overtaken_is_still_a_step(loop, visit):
    visit.editor.edit(0, "high", "110")
    loop.edit(visit, 1, high="50")
    visit.current.undo()
    assert [factor.high for factor in loop.settled(visit).current.design.factors] == [110, 90]


@pytest.mark.parametrize("detour", [[], [""], ["Time"], ["", "Time", "Solvent"]])
def test_limits_follow_a_new_name_by_any_way(loop, visit, detour):
    planned(loop, visit, "A reaction with limits")
    before = loop.add(visit, 2)
    for name in (*detour, "Oven"):
        loop.edit(visit, 0, name=name)
    after = loop.edit(visit, 2, values="brine, ethanol, toluene")
    assert after.space.limits == ("Oven * Time <= 7200", "Solvent != 'brine' or Oven <= 95")
    assert (after.added, after.settings.tolist()) == (2, before.settings.tolist())
    assert ef.recipe_from_dict(ef.recipe_to_dict(after.recipe)) == after.recipe


def test_two_factors_can_swap_their_names():
    swapped = Experiment.of_space(EXAMPLES["A reaction with limits"]).edited(0, "name", "Time")
    assert swapped.edited(1, "name", "Temperature").limits.splitlines() == [
        "Time * Temperature <= 7200",
        "Solvent != 'water' or Time <= 95",
    ]


def test_a_narrower_range_leaves_the_first_round_of_a_plan(loop, visit):
    first = visit.current.design
    loop.add(visit, 4)
    after = loop.edit(visit, 0, high="80")
    assert after.settings[:20].tolist() == first.settings.tolist()
    assert (after.added, after.settings[20:, 0].max() <= 80) == (4, True)
    assert after.outside.tolist() == [*(first.settings[:, 0] > 80), *[False] * 4]


def test_a_link_holds_the_space(loop, visit):
    design = planned(loop, visit, "A reaction with limits")
    query, whole = link_query(design.recipe, None, visit.settings)
    assert whole
    assert loop.visit(query).current.design.to_frame().equals(design.to_frame())


def test_another_method_keeps_the_limits_and_no_sheet_leaves_without_them(loop, visit):
    design, files = planned(loop, visit, "A mixture of three"), loop.downloads(visit)
    assert loop.choose(visit, method="sobol").space is None
    visit.downloads.export("csv")
    assert (files, "not made for your limits" in loop.settled(visit).waiting.waiting) == ([], True)
    visit.waiting.cancel()
    visit.editor.plan()
    assert (loop.settled(visit).current.design.space, files) == (design.space, [])


def test_a_design_from_explore_takes_real_factors_as_it_is(loop):
    visit = loop.visit("method=halton&n=7&k=2&tab=plan")
    chosen = visit.current.design
    assert [row.name for row in visit.editor.shown.rows] == ["x1", "x2"]
    assert loop.edit(visit, 0, name="Heat", high="80", low="20") is chosen
    np.testing.assert_allclose(np.array(visit.project().sheet().values), chosen.points * [60, 1] + [20, 0])
    visit.editor.add("Flow")
    assert (loop.settled(visit).current.design.recipe.method, visit.current.design.k) == ("halton", 3)
    assert loop.limit(visit, "Heat + Flow <= 90").space.factors[0] == ef.Factor("Heat", 20, 80)


def test_a_factor_beyond_k_is_kept(loop):
    visit = loop.visit("method=halton&n=7&k=3")
    loop.edit(visit, 2, name="Flow")
    loop.choose(visit, k=2)
    loop.choose(visit, k=3)
    assert visit.current.picture.factors[2].name == "Flow"


def with_choices(loop, visit, example):
    visit.editor.plan(EXAMPLES[example], **EXAMPLE_CHOICES[example])
    return loop.settled(visit).current.design


@pytest.mark.parametrize("example", EXAMPLE_CHOICES)
def test_a_structured_plan_lasts_through_a_link_a_reload_and_a_second_round(loop, visit, example):
    design = with_choices(loop, visit, example)
    assert design.recipe.n == EXAMPLE_CHOICES[example]["n"]
    query, whole = link_query(design.recipe, None, visit.settings)
    assert whole and loop.visit(query).current.design.recipe == design.recipe
    visit.actions.augment("6", "predict", batches="2")
    more = loop.settled(visit).current.design
    assert more.marks.batches.max() == design.marks.batches.max() + 2
    assert restored(loop, saved(visit)).current.design.to_frame(whole=True).equals(more.to_frame(whole=True))
    assert not planned(loop, visit, "Two factors").recipe.is_marked


def test_conditions_and_controls_follow_new_names_and_the_runs_stay(loop, visit):
    with_choices(loop, visit, "Optimisers, one with momentum")
    visit.editor.set_text("controls", "Learning rate = 0, Optimiser = sgd, Momentum = 0")
    before = loop.settled(visit).current.design
    after = loop.edit(visit, 2, name="Rule", values="plain, adam, rmsprop")
    assert after.factors[1].only_if == "Rule == plain"
    assert visit.current.experiment.controls == "Learning rate = 0, Rule = plain, Momentum = 0"
    assert np.array_equal(after.settings, before.settings)


def test_another_batch_size_changes_the_amounts_alone(loop, visit):
    before = with_choices(loop, visit, "Additives in oven loads")
    visit.editor.set_text("batch_size", "2 kg")
    after = loop.settled(visit).current.design
    assert np.array_equal(after.settings, before.settings)
    assert after.to_frame(whole=True)["Base amount (kg)"][1] == 2


def test_a_factor_that_is_hard_to_change_asks_for_batches_and_then_gets_them(loop, visit):
    loop.edit(visit, 0, hard_to_change=True)
    assert (visit.current.fault.field, "Ask for 2 or more" in str(visit.current.fault)) == ("batches", True)
    assert len(set(loop.choose(visit, batches="4").settings[:, 0])) == 4


def test_a_range_that_nobody_typed_does_not_cut_a_distribution_off(loop, visit):
    assert loop.edit(visit, 0, distribution="normal(0, 1)").settings[:, 0].min() < -1.5
    assert loop.edit(visit, 0, distribution="").factors[0].ends == (0, 100)
    assert loop.edit(visit, 1, low="5", distribution="normal(10, 30)").factors[1].ends == (5, 90)


def test_a_third_factor_of_a_series_starts_with_the_range_of_the_two_before(loop, visit):
    loop.edit(visit, 1, unit="°C", low="60", high="120")
    visit.editor.add("Third")
    assert loop.settled(visit).current.design.factors[2] == ef.Factor("Third", 60, 120, "°C")


def test_a_column_with_blanks_gets_the_range_of_its_filled_cells(loop):
    rows = [
        f"{run},{rule},{(run * 7 % 9 + 1) / 10 if rule == 'sgd' else ''},{run * run % 7}"
        for run, rule in enumerate(["sgd", "adam"] * 5, 1)
    ]
    visit = loop.open("\n".join(["Run,Rule,Momentum,Loss", *rows]).encode())
    loop.edit(visit, 2, role="factor")
    assert "give it an “only if”" in str(visit.current.fault)
    assert loop.edit(visit, 2, only_if="Rule == sgd").factors[1].high <= 1


@pytest.mark.parametrize("example", EXAMPLE_CHOICES)
def test_a_structured_sheet_is_recognised_when_it_comes_back_as_csv(loop, visit, example):
    design, files = with_choices(loop, visit, example), loop.downloads(visit)
    visit.downloads.export("csv")
    loop.settled(visit)
    header, *rows = files[0][1].decode("utf-8-sig").splitlines()
    filled = [f"{header},Yield", *(f"{row},{at * at % 17}" for at, row in enumerate(rows))]
    visit.opening.open("filled.csv", "\n".join(filled).encode())
    assert loop.settled(visit).current.fault is None
    visit.opening.take_plan()
    opened = loop.settled(visit).current.design
    assert (opened.space, opened.done.all()) == (design.space, True)
    assert opened.to_frame().equals(design.to_frame())
    assert np.array_equal(opened.marks.types, design.marks.types)
