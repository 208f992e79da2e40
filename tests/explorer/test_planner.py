"""The form of a plan and the current design follow each other, and nothing typed is lost."""

from dataclasses import replace

import pytest

import evenfill as ef
from evenfill_explorer.state.links import link_query
from evenfill_explorer.state.plan_form import EXAMPLES, PlanForm
from tests.explorer.test_kept_work import restored, saved


def write(loop, visit, form):
    visit.planner.write(form)
    return loop.settled(visit).current.design


@pytest.fixture
def visit(loop):
    made = loop.visit()
    made.planner.start()
    made.current.choose(effort="quick")
    return loop.settled(made)


@pytest.mark.parametrize("space", EXAMPLES.values(), ids=EXAMPLES)
def test_a_form_says_its_space(space):
    assert PlanForm.of(space).space() == space


def test_the_design_follows_the_form_and_undo_takes_both_back(loop, visit):
    limited = write(loop, visit, replace(visit.planner.form, limits="Temperature + Time <= 150"))
    assert (limited.recipe.criterion, limited.settings.sum(axis=1).max() <= 150) == ("energy_distance", True)
    assert write(loop, visit, visit.planner.form.edited(1, "name", "Hold time")).space.limits == (
        "Temperature + Hold time <= 150",
    )
    assert write(loop, visit, visit.planner.form.with_another("Flow")).k == 3
    visit.current.undo()
    visit.current.undo()
    assert visit.planner.form == PlanForm.of(limited.space)


@pytest.mark.parametrize(("limit", "words"), [("Tmie <= 5", "Did you mean “Time”"), ("Time <= 5", "No run can meet")])
def test_a_faulty_form_is_kept_and_holds_downloads_back(loop, visit, limit, words):
    good, form = visit.current.design, replace(visit.planner.form, limits=limit)
    assert write(loop, visit, form) is good
    visit.downloads.export("csv")
    assert words in visit.notices.notice
    again = restored(loop, saved(visit))
    assert (again.planner.form, words in str(again.planner.problem)) == (form, True)


def test_new_names_keep_the_runs_and_carry_into_the_limits(loop, visit):
    write(loop, visit, PlanForm.of(EXAMPLES["A reaction with limits"]))
    visit.current.augment("2")
    before = loop.settled(visit).current.design
    after = write(
        loop, visit, visit.planner.form.edited(0, "name", "Oven").edited(2, "values", "brine, ethanol, toluene")
    )
    assert after.space.limits == ("Oven * Time <= 7200", "Solvent != 'brine' or Oven <= 95")
    assert (after.added, after.settings.tolist()) == (2, before.settings.tolist())
    assert ef.recipe_from_dict(ef.recipe_to_dict(after.recipe)) == after.recipe


def test_a_link_holds_the_space(loop, visit):
    design = write(loop, visit, PlanForm.of(EXAMPLES["A reaction with limits"]))
    query, whole = link_query(design.recipe, None, visit.settings)
    assert whole
    assert loop.visit(query).current.design.to_frame().equals(design.to_frame())


def test_another_method_leaves_the_plan_and_planning_returns_to_it(loop, visit):
    design = write(loop, visit, PlanForm.of(EXAMPLES["A mixture of three"]))
    assert loop.choose(visit, method="sobol").space is None
    visit.planner.start()
    assert loop.settled(visit).current.design.recipe == design.recipe


def test_a_download_asked_for_early_comes_when_the_plan_is_done(loop, visit):
    files = []
    visit.watch("download", lambda event: files.append(event.new))
    visit.current.choose(n=7)
    visit.downloads.export("csv")
    loop.settled(visit)
    assert files[0] == ("evenfill-runs.csv", ef.export_bytes(visit.project(), "csv"))
    assert files[0][1].count(b"\n") == 8
