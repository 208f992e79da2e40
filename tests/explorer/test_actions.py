"""Every action means what is on the screen, and one gesture is one step."""

from urllib.parse import urlencode

import numpy as np
import pytest

import evenfill as ef
from evenfill_explorer.state.links import FIRST_RECIPE


def test_actions_wait_for_the_design_that_was_asked_for(loop):
    visit = loop.visit("method=halton&n=61&k=2")
    files, linked = loop.downloads(visit), []
    visit.current.choose(n="80")
    visit.actions.toggle_pin()
    visit.actions.act("Copy link", linked.append)
    visit.downloads.export_points()
    assert visit.waiting.waiting == "Pin, Copy link and the download wait for the design that is being made."
    visit.current.choose(n="12")
    visit.actions.augment("3")
    loop.settled(visit)
    assert ([design.n for design in (*visit.pins.pinned, *linked)], files[0][1].count(b"\n")) == ([80, 80], 81)
    assert (visit.current.design.n, visit.waiting.waiting, visit.notices.notice) == (15, "", "")


def test_improve_starts_from_the_design_that_was_asked_for(loop):
    visit = loop.visit("method=halton&n=5&k=2")
    visit.current.choose(n="7")
    visit.actions.improve()
    assert loop.settled(visit).current.design.recipe.option("start") == ef.generate("halton", 7, 2).recipe


def test_an_action_on_a_refused_choice_says_that_it_did_nothing(loop):
    visit = loop.visit()
    visit.current.choose(n="many")
    visit.actions.toggle_pin()
    assert (loop.settled(visit).pins.pinned, "Pin did nothing" in visit.notices.notice) == ((), True)


def test_cancel_drops_the_actions_and_keeps_the_changes(loop):
    visit = loop.visit()
    visit.current.choose(n="31")
    visit.actions.toggle_pin()
    visit.current.choose(n="37")
    visit.waiting.cancel()
    assert (loop.settled(visit).current.design.n, visit.pins.pinned) == (37, ())


def test_one_drag_is_one_step(loop):
    visit = loop.visit()
    for gesture, n in (("first", 30), ("first", 31), ("first", 33), ("second", 35), ("second", 37)):
        loop.choose(visit, gesture=gesture, n=n)
    assert [step.design.n for step in visit.current.history.steps] == [29, 33, 37]


def test_undo_works_during_the_first_search(loop):
    visit = loop.visit()
    visit.current.choose(method="optimized")
    assert visit.current.can_undo
    visit.current.undo()
    assert loop.settled(visit).current.design.recipe == FIRST_RECIPE


def test_jitter_ends_with_latinizing(loop):
    visit = loop.visit("method=halton&n=9&k=2")
    loop.choose(visit, latinize=True, jitter=True)
    loop.choose(visit, latinize=False)
    loop.choose(visit, method="glp")
    assert loop.choose(visit, latinize=True).levels is not None


@pytest.mark.parametrize("action", [lambda actions: actions.improve(), lambda actions: actions.augment("2", "slices")])
def test_another_criterion_leaves_a_result_alone_and_serves_the_next_search(loop, action):
    visit = loop.visit("method=halton&n=6&k=2")
    action(visit.actions)
    result = loop.settled(visit).current.design
    assert (loop.choose(visit, criterion="mindist"), visit.current.criterion) == (result, "mindist")
    action(visit.actions)
    recipe = loop.settled(visit).current.design.recipe
    assert (recipe.criterion, result.recipe in recipe.lineage()) == ("mindist", True)


def test_a_search_that_must_end_latin_is_measured_against_the_design_that_it_replaces(loop):
    visit = loop.visit("method=free&n=8&k=2&domain=cube&criterion=mindist")
    free = visit.current.design
    visit.actions.improve(keep_latin=True)
    assert (free.is_latin, loop.settled(visit).current.design.is_latin) == (False, True)
    assert visit.current.improved is free


def test_a_round_on_the_screen_is_what_is_pinned_and_downloaded(loop):
    visit = loop.visit("method=cvt&n=9&k=2")
    files, first = loop.downloads(visit), ef.cvt_rounds(visit.current.design)[0][0]
    visit.current.frame = first
    visit.actions.toggle_pin()
    visit.downloads.export_points()
    assert ef.build(loop.settled(visit).pins.pinned[0].recipe).points.tolist() == first.points.tolist()
    np.testing.assert_allclose(ef.read_design(files[0][1]).points, first.points, atol=1e-11)


def test_pin_waits_for_the_next_generator(loop):
    visit = loop.visit()
    visit.actions.step_generator(1)
    visit.actions.toggle_pin()
    assert loop.settled(visit).pins.pinned[0].recipe.generator == ef.rank("glp", 29, 2, domain="ball")[1].generator


def test_a_new_name_waits_for_the_plan_that_is_being_improved(loop):
    visit = loop.visit("tab=plan")
    start = loop.choose(visit, n=4, effort="quick")
    visit.actions.improve()
    design = loop.edit(visit, 0, name="Heat")
    assert (design.factors[0].name, design.recipe.option("start").n) == ("Heat", start.n)


def test_a_criterion_that_a_limit_rules_out_is_dropped(loop):
    visit = loop.open(b"T,t,Yield\n40,10,61\n60,25,65\n52,30,70\n")
    visit.current.choose_next_criterion("wd2")
    loop.limit(visit, "T + t <= 80")
    assert (loop.add(visit, 2).n, visit.current.criterion) == (5, "energy_distance")


def test_a_step_from_a_generator_that_is_not_listed_goes_by_its_value(loop):
    ranking = ef.rank("glp", 29, 2, domain="ball")
    for steps, rank in ((-1, 0), (1, 2)):
        visit = loop.visit("domain=ball&generator=2,24")
        visit.actions.step_generator(steps)
        assert loop.settled(visit).current.design.recipe.generator == ranking[rank].generator


def test_a_link_without_a_purpose_gets_none_and_a_purpose_drops_the_criterion(loop):
    old = ef.plan([ef.Factor("a"), ef.Factor("b")], 5, criterion="rmsd", effort="quick")
    visit = loop.visit(urlencode({**ef.recipe_to_text(old.recipe), "tab": "plan"}))
    assert loop.edit(visit, 0, high="2").recipe.purpose is None
    visit.editor.set_purpose("average")
    assert loop.settled(visit).current.design.recipe.criterion == "cd2"
    assert loop.limit(visit, "a + b <= 2").recipe.criterion == "energy_distance"


def test_a_request_that_is_corrected_while_it_waits_counts_as_corrected(loop):
    visit = loop.visit()
    visit.current.choose(n="15")
    visit.actions.augment("5")
    visit.actions.augment("6")
    assert loop.settled(visit).current.design.n == 21
