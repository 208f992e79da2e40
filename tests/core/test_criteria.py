"""Each kernel against a slow formula, and the cases that have tripped up other tools."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from scipy.stats import qmc

import evenfill as ef
from evenfill.criteria.star import exact_star, searched_star
from evenfill.geometry.nearest import nearest_run, squared_distances
from evenfill.spaces.probes import by_column
from tests.reference import independent_probes, printed, slow_maxpro, slow_modified2, slow_star, value

SHAPES = [(2, 1), (7, 2), (16, 3), (33, 5), (257, 4), (600, 9), (12, 40)]


def random_points(n, k, seed=0):
    return np.random.default_rng([n, k, seed]).random((n, k))


@pytest.mark.parametrize(("n", "k"), SHAPES)
def test_pair_criteria_equal_their_formulas(n, k):
    points = random_points(n, k)
    methods = {"cd2": "CD", "wd2": "WD", "mixture2": "MD", "l2star": "L2-star"}
    expected = {name: qmc.discrepancy(points, method=method) for name, method in methods.items()}
    expected |= {"modified2": slow_modified2(points), "maxpro": slow_maxpro(points), "mindist": pdist(points).min()}
    assert {name: score.value for name, score in ef.score(points, expected).items()} == pytest.approx(
        expected, rel=1e-8
    )


@pytest.mark.parametrize(("n", "k"), SHAPES)
def test_nearest_runs_equal_a_tree(n, k):
    points, probes = random_points(n, k), random_points(1024, k, 1)
    for periodic in (False, True):
        distances, owners = KDTree(points, boxsize=1 if periodic else None).query(probes)
        squared, found = nearest_run(points, by_column(probes), periodic=periodic)
        np.testing.assert_allclose(squared, distances**2, rtol=1e-5, atol=1e-7)
        assert np.array_equal(found, owners)
    rough = squared_distances(points[None], by_column(probes), 1024)[0]
    np.testing.assert_allclose(rough, KDTree(points).query(probes)[0] ** 2, atol=2e-5)


@pytest.mark.parametrize(("n", "k"), [(1, 1), (9, 1), (1, 3), (30, 2), (14, 3), (8, 4), (5, 5)])
@pytest.mark.parametrize("tied", [False, True])
def test_star_equals_a_count_of_every_box(n, k, tied):
    points = random_points(n, k).round(1 if tied else 16)
    star = ef.score(points, "star")["star"]
    assert (star.value, star.kind) == (pytest.approx(slow_star(points), abs=1e-12), "exact")
    inside = np.all(points <= star.box.corner if star.box.closed else points < star.box.corner, axis=1)
    assert abs(inside.mean() - star.box.volume) == pytest.approx(star.value)


@pytest.mark.slow
def test_star_is_exact_up_to_the_stated_sizes_and_a_bound_beyond():
    kinds = [ef.score(random_points(*shape), "star")["star"].kind for shape in ((10_000, 2), (1000, 3), (100, 7))]
    assert kinds == ["exact", "exact", "lower_bound"]


@pytest.mark.slow
def test_star_search_mostly_reaches_the_exact_value_and_never_exceeds_it():
    reached = []
    for method in ("random", "lhs", "sobol", "halton", "korobov"):
        for n, k in ((31, 4), (101, 4), (23, 5), (59, 5), (19, 6), (37, 6)):
            for seed in range(2 if ef.METHODS[method].seeded else 1):
                points = ef.generate(method, n, k, seed=seed).points
                bound, exact = searched_star(points), exact_star(points)
                assert bound.kind == "lower_bound"
                assert bound.value <= exact.value + 1e-12
                reached.append(bound.value >= exact.value - 1e-12)
    assert np.mean(reached) >= 0.9


@pytest.mark.parametrize(("domain", "k"), [("cube", 1), ("cube", 2), ("cube", 3), ("ball", 2), ("ball", 5)])
def test_distances_agree_with_other_probes(domain, k):
    design = ef.generate("random", 40, k, domain=domain)
    distances = KDTree(design.points).query(independent_probes(domain, k))[0]
    assert value(design, "rmsd") == pytest.approx(np.mean(distances**2) ** 0.5, rel=0.003)
    assert value(design, "ad") == pytest.approx(distances.mean(), rel=0.003)
    assert value(design, "md") >= 0.995 * distances.max()


def test_one_run_in_the_middle():
    expected = {"cd2": 1 / 12, "wd2": 1 / 6, "mixture2": 1 / 8, "l2star": 12**-0.5}
    assert {name: value([[0.5]], name) for name in expected} == pytest.approx(expected)


def test_points_are_not_rescaled_to_their_own_range():
    assert value([[0.4, 0.4], [0.6, 0.6]], "mindist") == printed(".282843")


def test_identical_runs():
    scores = ef.score([[0.2, 0.3], [0.7, 0.9], [0.2, 0.3]])
    assert scores["mindist"].value == 0
    assert not any(np.isnan(score.value) for score in scores.values())


def test_halton_columns_that_move_as_one_are_named():
    score = ef.score(ef.generate("halton", 16, 8), "max_correlation")["max_correlation"]
    assert (score.value, score.note) == (pytest.approx(1), "Between columns 7 and 8.")


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1.01, -0.2])
@pytest.mark.parametrize("call", [ef.score, ef.latinize, ef.voronoi, lambda points: ef.augment(points, 1)])
def test_a_bad_coordinate_is_refused_by_row_and_column(call, bad):
    with pytest.raises(ValueError, match="Row 3, column 2"):
        call([[0.1, 0.2], [0.3, 0.4], [0.5, bad]])


def test_discrepancies_outside_the_cube_say_what_they_describe():
    design = ef.generate("glp", 29, 2, domain="ball", generator=(1, 12))
    score = ef.score(design, "cd2")["cd2"]
    assert (score.value, score.note) == (pytest.approx(qmc.discrepancy(design.cube_points)), "Of the cube points.")


def test_a_lattice_beats_the_estimate_for_random_points():
    baseline = ef.random_baseline("cd2", 29, 2)
    assert baseline.kind == "estimate"
    assert ef.advantage("cd2", value(ef.generate("glp", 29, 2), "cd2"), baseline.value) > 5
    assert ef.advantage("mindist", 0.2, 0.1) == 2
