"""The lessons' answers are true, and every lesson can be saved."""

import re
from itertools import product

import numpy as np
import pytest

import evenfill as ef
from evenfill.studies import teaching
from evenfill.studies.homework import Attempt
from evenfill.studies.strategies import strategy_scores
from evenfill.studies.worked_example import worked_example
from evenfill_explorer.lessons import LESSON_VIEWS
from evenfill_explorer.lessons.base import Lesson
from evenfill_explorer.lessons.hands_on import IN_ROWS
from evenfill_explorer.serving import jobs
from evenfill_explorer.state import settings

LESSONS = [name for name, view in LESSON_VIEWS.items() if issubclass(view, Lesson)]


def value(design, name):
    return ef.score(design, name)[name].value


def opened(loop, query):
    visit = loop.visit(f"tab=learn&{query}")
    (page := LESSON_VIEWS[visit.settings.lesson](visit)).show(True)
    loop.settled(visit)
    return page


def answered(loop, name):
    lesson = opened(loop, f"lesson={name}")
    lesson.asking.set_answered(True)
    for _ in range(2):  # the figure may move a control, which draws it again
        lesson.refresh()
        loop.settled(lesson.visit)
    return lesson


def test_there_are_twelve_lessons_and_each_has_its_answer_among_its_choices():
    assert (len(LESSONS), tuple(LESSON_VIEWS)) == (12, settings.LESSONS)
    assert all(view.challenge.right in view.challenge.choices for view in map(LESSON_VIEWS.get, LESSONS))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("why", "8.3% one at a time, 99% on the grid, 22% at random and 2.0% when designed"),
        ("lattice", "(1, 17) has RMSD 0.1438, against 0.1438"),
        ("disc", "50.2% of the 233 runs"),
        ("distances", "1.33, 1.39 and 1.86 times the CVT's"),
        ("discrepancy", "This is the worst box"),
        ("by-hand", "That beats the optimiser!"),
        ("lloyd", "Latinizing the CVT"),
        ("cutting", "this window: 0.002181. The best window: 0.002181. The best lattice of 12 runs: 0.002558"),
        ("planning", "rounding repeats none, and the limit drops 4"),
        ("kinds", "16 of 16 runs on the boundary, and the worst model"),
    ],
)
def test_the_figure_shows_the_answer(loop, name, words):
    lesson = answered(loop, name)
    assert (words in lesson.result.text, lesson.visit.notices.notice) == (True, ""), lesson.result.text


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("lesson=planning&knobs=8,13,false", "rounding was lucky"),
        ("lesson=lloyd&knobs=0", "Latinizing the random runs"),
        ("lesson=why&knobs=5,0,hills", "those on the grid do best"),
        ("lesson=clumping&knobs=5,21", "The radius of the largest hole"),
        pytest.param("lesson=integration&knobs=ripple,equal", "nothing is gained by Latin", marks=pytest.mark.slow),
    ],
)
def test_the_text_follows_a_figure_that_goes_against_the_lesson(loop, query, words):
    lesson = opened(loop, query)
    assert (words in lesson.result.text, lesson.visit.notices.notice) == (True, ""), lesson.result.text


@pytest.mark.parametrize("name", ["lattice", "discrepancy", "planning"])
def test_hiding_an_answer_takes_its_figure_away(loop, name):
    asked, lesson = opened(loop, f"lesson={name}"), answered(loop, name)
    assert lesson.result.text != asked.result.text
    lesson.turn(-1)
    lesson.refresh()
    loop.settled(lesson.visit)
    assert (lesson.settings.knobs, lesson.result.text) == (asked.settings.knobs, asked.result.text)


def test_the_sliders_follow_the_worst_box(loop):
    corner = ef.score(ef.generate("random", 29, 2), "star")["star"].box.corner
    assert answered(loop, "discrepancy").settings.knobs == "random,{:.0f},{:.0f},worst".format(
        *np.multiply(corner, 100)
    )


def test_only_seventeen_is_as_good_as_twelve():
    rmsd = {h: value(ef.generate("glp", 29, 2, domain="ball", generator=(1, h)), "rmsd") for h in (12, 13, 17, 24)}
    assert [h for h in (13, 17, 24) if rmsd[h] == pytest.approx(rmsd[12])] == [17]


@pytest.mark.slow
def test_a_zoom_wins_in_the_example_and_on_average():
    example = worked_example()
    assert example.whole.score > example.even.score + 3
    assert set(example.by_importance[:2]) == set(example.whole.variant.main_pair)
    variants = (Attempt.begin(example.whole.assignment, name).variant for name in "uvw")
    scores = [strategy_scores(variant, 36) for variant in variants]
    assert all(own["An even design, then a zoom"] > own["An even design and a model"] for own in scores)


def test_added_runs_do_not_stack():
    points = [(0.5, 0.5), (0.1, 0.1)]
    for _ in range(20):
        points.append(teaching.largest_gap_at(ef.as_design(points)))
    assert value(points, "mindist") > 0.15


def test_each_study_has_its_own_table_number(loop):
    ball = opened(loop, "lesson=study-ball&table=3")
    ball.settings.lesson = "study-cutting"
    cutting = LESSON_VIEWS["study-cutting"](ball.visit)
    cutting.show(True)
    cutting.show(False)
    assert ball.settings.table == 1
    ball.refresh()
    assert ball.settings.table == 3


def test_md_grows_most_from_the_cvt_to_random_points():
    even, uneven = (ef.generate(method, 29, 2, domain="ball") for method in ("cvt", "random"))
    ad, rmsd, md = (value(uneven, name) / value(even, name) for name in ("ad", "rmsd", "md"))
    assert ad < rmsd < md


def test_rows_of_three_two_and_three_win_on_rmsd_and_lose_on_cd2():
    rmsd, cd2 = (value(IN_ROWS, c) / value(ef.generate("optimized", 8, 2, criterion=c), c) for c in ("rmsd", "cd2"))
    assert rmsd < 1 < 3 < cd2


def test_latinizing_costs_a_tenth_of_the_energy_only_at_the_end():
    rounds = teaching.lloyd_rounds(ef.generate("random", 36, 2), 60)
    first, last = (
        {name: value(ef.latinize(design), name) / value(design, name) for name in ("energy", "star")}
        for design, _ in (rounds[0], rounds[-1])
    )
    assert (first["energy"] <= 1, round(last["energy"], 1), last["star"] < 0.5) == (True, 1.1, True)


def test_cutting_beats_the_lattice_at_twelve_runs():
    cut = ef.generate("cutting", 12, 2, parent=31, unwrap=False)
    assert value(cut, "cd2") < value(ef.generate("glp", 12, 2), "cd2")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "exact"), [("cvt", {"cell"}), ("glp", {"equal"}), ("lhs", {"equal"}), ("halton", set())]
)
def test_which_weights_integrate_a_plane_exactly(method, exact):
    errors = teaching.integration_errors(method, [16, 64, 512], "plane", draws=2)
    assert {weights for weights, own in errors.items() if max(own) == teaching.EXACT} == exact


@pytest.mark.parametrize(("limited", "left"), [(True, 8), (False, 12)])
def test_rounding_loses_runs_that_a_plan_keeps(limited, left):
    space = teaching.stepped_space(6, limited=limited)
    rounded = teaching.rounded_afterwards(space, 16)
    planned = ef.plan(space.factors, 16, constraints=space.limits, criterion="rmsd", effort="quick")
    assert [len(np.unique(design.points, axis=0)) for design in (rounded.kept, planned)] == [left, 16]
    assert len(rounded.dropped) + len(rounded.repeated) == 16 - left


def test_the_best_packing_of_sixteen_runs_in_four_factors_is_the_corners_and_the_worst_for_a_model():
    packing = ef.generate("free", 16, 4, criterion="mindist", effort="quick")
    assert len({*map(tuple, packing.points.round(3))} & {*product((0, 1), repeat=4)}) == 16
    assert ef.trial(packing).prediction_error > 3 * ef.trial(ef.generate("lhs", 16, 4)).prediction_error


def saved(loop, name, **choices):
    visit, pages, lesson = loop.visit(), [], LESSON_VIEWS[name].unseen(name)
    if lesson.played:  # two steps show as much as fifty
        lesson.played.start = max(lesson.played.value - 1, lesson.played.start)
        lesson.played.end = max(lesson.played.start + 1, lesson.played.value)
    visit.jobs.start("save", lambda task: lesson.as_web_page(task.progress, **choices), pages.append)
    loop.settled(visit)
    return re.sub(r"<(script|style).*?</\1>", "", pages[0].decode(), flags=re.DOTALL), lesson


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_is_saved_whole_asks_for_no_control_and_leaves_the_queue(loop, monkeypatch, name):
    monkeypatch.setattr(jobs, "HEAVY_AFTER", 0)
    text, lesson = saved(loop, name)
    figure, answer = text.split("<details>")
    plots = 2 if name == "lattice" else len(lesson.plots)
    assert (figure.count("<figure>"), answer.count("<figure>")) == (plots, plots)
    assert ('class="player"' in text) == bool(lesson.played)
    assert not re.findall(
        r"(?i)\b(?:click|drag|press|slide|switch|choose|play it|reveal)\b", re.sub("<.*?>", " ", text)
    )
    assert len(jobs.heavy_queue) == 0


def test_a_lesson_can_be_saved_without_its_answer(loop):
    text, lesson = saved(loop, "cutting", answers=False)
    assert (lesson.challenge.question in text, "<details>" in text, "62 windows at any" in text) == (True, False, False)


def test_handing_in_waits_for_the_settings_that_are_being_found(loop):
    page = opened(loop, "lesson=homework&homework=bread")
    homework = page.visit.homework
    homework.keep(Attempt.begin(homework.assignment, "Bo").with_waiting([(60, 70), (90, 65)]).after_running())
    page.refresh()
    page._fill_answer(lambda attempt, _: attempt.best_run())
    page._hand_in.ask()
    loop.settled(page.visit)
    assert (page._problems["answer"].text, page._hand_in._asking.visible) == ("", True)
