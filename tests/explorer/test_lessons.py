"""The lessons' answers are true, and every lesson can be saved."""

import numpy as np
import pytest

import evenfill as ef
from evenfill.studies import teaching
from evenfill_explorer.lessons import LESSON_VIEWS
from evenfill_explorer.lessons.base import Lesson
from evenfill_explorer.serving import jobs


def value(design, name):
    return ef.score(design, name)[name].value


def test_no_random_draw_has_as_small_a_hole_as_the_lattice():
    lattice = value(ef.generate("glp", 25, 2, criterion="md"), "md")
    draws = [value(ef.generate("random", 25, 2, seed=seed), "md") for seed in range(51)]
    assert value(teaching.grid_design(5), "md") < lattice < min(draws)


def test_md_grows_most_from_the_cvt_to_random_points():
    even, uneven = (ef.generate(method, 29, 2, domain="ball") for method in ("cvt", "random"))
    ad, rmsd, md = (value(uneven, name) / value(even, name) for name in ("ad", "rmsd", "md"))
    assert ad < rmsd < md


def test_rows_of_three_two_and_three_win_on_rmsd_and_lose_on_cd2():
    rows = [(x, y) for y in (0.17, 0.83) for x in (0.17, 0.5, 0.83)] + [(0.25, 0.5), (0.75, 0.5)]
    rmsd, cd2 = (value(rows, c) / value(ef.generate("optimized", 8, 2, criterion=c), c) for c in ("rmsd", "cd2"))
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


@pytest.mark.parametrize("n", [9, 16])
def test_each_kind_of_evenness_wins_on_its_own_aim(n):
    designs = {name: ef.generate("free", n, 2, criterion=name) for name in ("mindist", "md", "star")}
    for name in designs:
        assert min(designs, key=lambda aim: ef.CRITERIA[name].loss(value(designs[aim], name))) == name
    on_the_boundary = {name: (np.abs(d.points - 0.5) > 0.499).any(axis=1).mean() for name, d in designs.items()}
    assert on_the_boundary["mindist"] > 0.7 > on_the_boundary["md"] == 0
    assert max(designs, key=lambda name: teaching.slices_used(designs[name])) == "star"


@pytest.mark.parametrize("name", [name for name, view in LESSON_VIEWS.items() if issubclass(view, Lesson)])
def test_a_lesson_is_saved_whole_and_leaves_the_queue(loop, monkeypatch, name):
    monkeypatch.setattr(jobs, "HEAVY_AFTER", 0)
    visit, pages = loop.visit(f"tab=learn&lesson={name}"), []
    lesson = LESSON_VIEWS[name](visit)
    if lesson.played:  # two steps show as much as fifty
        lesson.played.start = lesson.played.value - 1 if lesson.played.value else 0
        lesson.played.end = lesson.played.start + 1
    visit.jobs.start("save", lesson.as_web_page, pages.append)
    loop.settled(visit)
    text = pages[0].decode()
    assert ("<figure>" in text, "<details>" in text, 'class="player"' in text) == (True, True, bool(lesson.played))
    assert len(jobs.heavy_queue) == 0
