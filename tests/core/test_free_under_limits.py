"""Free positions in a plan, and beside runs that stay."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist

import evenfill as ef
from tests import problems
from tests.reference import value

TRIANGLE = {"factors": problems.SQUARE, "constraints": "x1 + x2 <= 1", "effort": "quick"}


def runs_of(design):
    return design.to_frame().to_numpy()


@pytest.mark.parametrize("name", ["mclean_anderson", "snee_piepel_3", "bofire_pr428_slab"])
def test_a_plan_for_the_largest_gap_beats_k_means(name):
    region = problems.REGIONS[name]
    runs = runs_of(problems.plan_region(region, criterion="md", effort="quick"))
    assert problems.in_region(region, runs)
    assert problems.largest_gap(region, runs) <= 0.95 * region["kmeans_md"]


@pytest.mark.slow
def test_runs_in_the_curved_sliver_are_farther_apart_than_the_published_ones():
    runs = runs_of(ef.plan(problems.SQUARE, 53, constraints=problems.SLIVER, criterion="mindist"))
    assert problems.in_sliver(runs).all()
    assert pdist(runs).min() >= problems.SLIVER_MINDIST


def test_a_disc_written_as_a_limit_is_packed_as_the_ball_is():
    factors = [ef.Factor(name, -1, 1) for name in "ab"]
    runs = runs_of(ef.plan(factors, 7, constraints="a^2 + b^2 <= 1", criterion="mindist", effort="quick"))
    assert np.hypot(*runs.T).max() <= 1
    assert pdist(runs).min() == pytest.approx(1, abs=0.02)  # two steps of the printed values


@pytest.mark.slow
def test_a_recipe_from_before_free_positions_keeps_its_search_in_its_python_line():
    plain, freed = (ef.plan(n=9, criterion="md", search=search, **TRIANGLE) for search in ("plain", "auto"))
    assert "search" not in ef.recipe_to_text(plain.recipe)
    assert value(freed, "md") < 0.97 * value(plain, "md")
    for design in (plain, freed, ef.augment(freed, 2), ef.augment(freed, 2, into="slices")):
        assert np.array_equal(eval(ef.python_line(design.recipe)).points, design.points)


@pytest.mark.parametrize("criterion", ["md", "mindist", "maxpro"])
def test_a_freed_plan_still_reaches_the_ends(criterion):
    runs = runs_of(ef.plan(n=12, criterion=criterion, ends=True, **TRIANGLE))
    assert (runs.min(axis=0).tolist(), runs.max(axis=0).tolist()) == ([0, 0], [1, 1])


def test_a_plan_in_a_box_stays_latin_until_it_is_freed():
    latin = ef.plan(problems.SQUARE, 10, effort="quick")
    assert np.sort(runs_of(latin), axis=0) == pytest.approx(np.tile(np.arange(0.05, 1, 0.1), (2, 1)).T)
    assert value(ef.improve(latin, latin=False), "cd2") < value(latin, "cd2")


def test_new_runs_are_packed_even_where_two_old_ones_decide_the_least_distance():
    old = np.array([[0, 0], [0, 0], [1, 0], [0, 1]])
    new = ef.augment(old, 2, criterion="mindist", into="free").points[4:]
    assert min(cdist(new, old).min(), *pdist(new)) == pytest.approx(0.5**0.5)


@pytest.mark.parametrize(
    ("criterion", "domain", "k"),
    [
        ("md", "cube", 2),
        ("md", "ball", 3),
        ("rmsd", "simplex", 3),
        ("ad", "sphere", 3),
        ("energy_distance", "ball", 2),
        ("cd2", "ball", 2),
        ("maxpro", "cube", 3),
        ("star", "cube", 2),
    ],
)
def test_free_new_runs_leave_the_old_ones_and_beat_the_slices(criterion, domain, k):
    old = ef.generate("halton", 9, k, domain=domain)
    free, sliced = (ef.augment(old, 6, criterion=criterion, into=into) for into in ("free", "slices"))
    assert np.array_equal(free.points[:9], old.points)
    assert old.domain.contains(free.points).all()
    assert value(free, criterion) < value(sliced, criterion)


def test_runs_added_to_free_ones_are_free_and_for_the_same_criterion():
    more = ef.augment(ef.generate("free", 4, 2, criterion="mindist"), 1)
    assert more.points[4] == pytest.approx([0.5, 0.5])


def test_improving_freely_leaves_the_runs_that_are_done(tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text("x1,x2,Yield\n0,0,3\n1,0,4\n0,1,5\n1,1,6\n0.1,0.2,\n", encoding="utf-8")
    table = ef.read_design(path)
    freed = ef.improve(table, latin=False, criterion="mindist")
    assert np.array_equal(freed.points[:4], table.points[:4])
    assert freed.points[4] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(("domain", "k"), [("cube", 3), ("ball", 3), ("sphere", 3), ("simplex", 4)])
def test_the_largest_gap_that_is_reported_for_a_freed_design_holds_against_many_probes(domain, k):
    design, region = ef.generate("free", 14, k, domain=domain, criterion="md"), ef.DOMAINS[domain]
    probes = region.project(np.random.default_rng(0).normal(design.points.mean(), 0.6, (200_000, k)))
    assert KDTree(design.points).query(probes)[0].max() <= 1.003 * value(design, "md")
