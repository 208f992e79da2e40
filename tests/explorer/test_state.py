"""A visitor's state, jobs and links."""

import threading
from urllib.parse import parse_qsl

import numpy as np
import pytest

import evenfill as ef
from evenfill_explorer.serving import jobs
from evenfill_explorer.state import Visit
from evenfill_explorer.state.links import FIRST_RECIPE, VIEW_KEYS, link_query
from tests.driver import until
from tests.holding import HELD_ROUND, HELD_SEED, holding


def test_changing_n_and_back_gives_the_first_design_again(loop):
    visit = loop.visit("n=215")
    first, other, again = visit.current.design, loop.choose(visit, n="464"), loop.choose(visit, n="215")
    assert other.recipe.generator == ef.rank("glp", 464, 2, top=1)[0].generator
    assert np.array_equal(again.points, first.points)


def test_the_default_criterion_follows_the_region(loop):
    visit = loop.visit("domain=ball")
    loop.choose(visit, domain="cube")
    assert visit.current.criterion == "cd2"


@pytest.mark.parametrize(
    ("change", "field"),
    [({"n": "abc"}, "n"), ({"n": "2001"}, "n"), ({"k": "21"}, "k"), ({"generator": "1,29"}, "generator")],
)
def test_a_refused_choice_keeps_the_last_good_design(loop, change, field):
    visit = loop.visit()
    assert loop.choose(visit, **change).recipe == FIRST_RECIPE
    assert visit.current.problem.field == field
    visit.current.undo()
    assert (visit.current.problem, visit.current.request) == (None, FIRST_RECIPE)


def test_the_result_of_a_superseded_choice_is_dropped(loop):
    visit, shown = loop.visit(), []
    visit.watch("picture", lambda event: shown.append(event.new.design.n))
    visit.current.choose(n=31)
    until(lambda: not loop.actions.empty())
    loop.choose(visit, n=37)
    assert shown == [37]


def test_undo_and_redo(loop):
    visit = loop.visit()
    for n in (31, 37):
        loop.choose(visit, n=n)
    sizes = []
    for move in (visit.current.undo, visit.current.undo, visit.current.undo, visit.current.redo):
        move()
        sizes.append(visit.current.design.n)
    assert sizes == [31, 29, 29, 31]
    loop.choose(visit, n=41)
    assert not visit.current.can_redo


def test_stepping_follows_the_ranking(loop):
    visit, ranking = loop.visit(), ef.rank("glp", 29, 2, domain="ball")
    for _ in range(3):
        visit.current.step_generator(1)
    assert loop.settled(visit).current.design.recipe.generator == ranking[3].generator


def test_stop_keeps_the_best_so_far_with_a_recipe(loop, monkeypatch):
    monkeypatch.setattr(ef, "build", holding(ef.build))
    visit = loop.visit()
    visit.current.choose(method="optimized", domain="cube", n=60, k=6, effort="thorough", seed=HELD_SEED)
    loop.run_until(lambda: visit.current.design.recipe.option("stop_after") == HELD_ROUND)
    visit.jobs.stop()
    design = loop.settled(visit).current.design
    assert visit.current.frame is None
    assert ef.score(design, "cd2")["cd2"].value == pytest.approx(visit.current.trace[-1][1])
    assert np.array_equal(ef.build(design.recipe).points, design.points)


def test_a_running_search_takes_new_factors(loop):
    visit = loop.visit()
    visit.current.choose(n=31)
    assert (loop.edit(visit, 0, name="T").n, visit.current.picture.sheet.factors[0].name) == (31, "T")


def test_a_pinned_import_comes_back_in_its_own_units(loop):
    visit = loop.visit()
    first, second = (ef.parse_design(text).design for text in (b"a,b\n5,7\n9,3\n6,4", b"c,d\n50,7\n90,3\n60,5"))
    for design in (first, second, first):
        visit.current.return_to(design)
    assert loop.settled(visit).project().sheet().values == [[5, 7], [9, 3], [6, 4]]


def test_heavy_jobs_share_one_bounded_queue_and_end_with_their_page(loop, monkeypatch):
    monkeypatch.setattr(jobs, "HEAVY_AFTER", -1)
    monkeypatch.setattr(jobs, "heavy_queue", jobs.HeavyQueue(running=1, waiting=1))
    visits, working = [Visit(loop.actions.put) for _ in range(3)], set()
    loop.visits += visits

    def endless(task):
        while True:
            task.progress(ef.Progress(0, "Working"))
            working.add(task.jobs)
            threading.Event().wait(0.01)

    for count, visit in enumerate(visits, 1):
        visit.jobs.start("endless", endless)
        until(lambda count=count: len(jobs.heavy_queue) == min(count, 2))
    loop.run_until(lambda: visits[1].notices.activity and visits[2].notices.notice and working)
    assert "Waiting for 1" in visits[1].notices.activity.message
    assert "busy" in visits[2].notices.notice
    assert working == {visits[0].jobs}
    visits[0].jobs.close()
    until(lambda: visits[1].jobs in working)
    assert len(jobs.heavy_queue) == 1


def test_a_link_holds_the_whole_recipe_and_view(loop):
    visit = loop.visit("method=cutting&n=9&k=3&domain=simplex&tab=compare&theme=dark&cells=false")
    visit.current.augment("2")
    query, whole = link_query(
        loop.settled(visit).current.design.recipe, visit.current.request.criterion, visit.settings
    )
    other = loop.visit(query)
    assert whole
    assert {"method", "n", "k", "domain", "seed", "criterion", *VIEW_KEYS} <= dict(parse_qsl(query, True)).keys()
    assert (other.notices.notice, other.current.design.recipe) == ("", visit.current.design.recipe)
    assert all(getattr(other.settings, name) == getattr(visit.settings, name) for name in VIEW_KEYS)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("n=1000000000", "N must be from 1 to 2,000"),
        ("n=5000", "the page's limit"),
        ("method=magic", "no method “magic”"),
        ("n=30&generator=1,12", "shares the factor 6"),
        ("generator=" + "1," * 5000, "longer than"),
        ("method=optimized&start={", "not valid JSON"),
        ('method=cutting&parent={"method":"glp","n":9000,"k":2}', "at most 1,500"),
        ("method=given", "only a project file"),
        ("tab=secret", "tab must be one of"),
        ("x=101", "x must be from 1 to 100"),
        ("colour=red", "not a setting"),
    ],
    ids=lambda text: text[:25],
)
def test_a_bad_link_gets_a_message_and_a_picture(loop, query, message):
    visit = loop.visit(query)
    assert message in visit.notices.notice
    assert visit.current.design.recipe == FIRST_RECIPE


def test_hand_placed_points_have_no_link_but_survive_in_the_project(loop):
    visit, design = loop.visit(), ef.as_design([[0.1, 0.2], [0.7, 0.9], [0.4, 0.3]])
    visit.pins.toggle(visit.current.design)
    visit.current.show(design)
    loop.settled(visit).current.improve()
    assert not link_query(loop.settled(visit).current.design.recipe, None, visit.settings)[1]
    other = loop.visit()
    assert other.pins.pinned == ()
    other.opening.open_project(ef.project_from_bytes(ef.export_bytes(visit.project(), "json")))
    assert np.array_equal(loop.settled(other).current.design.points, visit.current.design.points)
    assert [pinned.recipe for pinned in other.pins.pinned] == [FIRST_RECIPE]
