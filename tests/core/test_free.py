"""Free positions, held against designs that are known to be optimal; and the combinatorial constructions."""

import itertools
import math

import numpy as np
import pytest

import evenfill as ef
from evenfill.diagnostics.records import record_for
from tests.reference import value

GOLDEN = (1 + 5**0.5) / 2


@pytest.mark.parametrize(
    ("criterion", "domain", "n", "k", "optimum"),
    [
        ("mindist", "cube", 5, 2, 0.5**0.5),
        ("mindist", "cube", 9, 3, 3**0.5 / 2),
        ("mindist", "ball", 7, 2, 1),
        ("mindist", "sphere", 12, 3, 2 / math.hypot(1, GOLDEN)),
        ("mindist", "simplex", 10, 3, 2**0.5 / 3),
        ("mindist", "cube", 5, 1, 1 / 4),
        ("md", "cube", 4, 2, 2**0.5 / 4),
        ("md", "ball", 7, 2, 1 / 2),
        ("md", "simplex", 6, 3, 2**0.5 / 27**0.5),
        ("energy", "cube", 9, 2, 1 / 54),
        ("star", "cube", 1, 2, 1 / GOLDEN),
        ("star", "cube", 5, 2, 1 / 5),
        ("star", "cube", 1, 3, np.roots([1, 0, 1, -1])[2].real),
    ],
)
def test_a_proven_optimum_is_found(criterion, domain, n, k, optimum):
    design = ef.generate("free", n, k, domain=domain, criterion=criterion)
    assert value(design, criterion) == pytest.approx(optimum, rel=2e-6)


@pytest.mark.parametrize(
    ("criterion", "domain", "k", "rival"),
    [
        ("rmsd", "ball", 4, "cvt"),
        ("ad", "cube", 2, "cvt"),
        ("md", "simplex", 4, "cvt"),
        ("energy_distance", "ball", 3, "cvt"),
        ("wd2", "cube", 3, "optimized"),
        ("l2star", "ball", 3, "optimized"),
        ("maxpro", "cube", 3, "optimized"),
    ],
)
def test_free_positions_improve_on_the_design_that_they_start_from(criterion, domain, k, rival):
    """Strictly: a search that finds nothing returns its start."""
    free, other = (ef.generate(method, 17, k, domain=domain, criterion=criterion) for method in ("free", rival))
    assert value(free, criterion) < value(other, criterion)


def test_improving_can_leave_the_slices_and_be_stopped_with_the_best_so_far():
    start, seen = ef.generate("optimized", 12, 2, criterion="mindist"), []
    freed = ef.improve(start, latin=False, criterion="mindist", progress=lambda update: seen.append(update.design))
    record = record_for("mindist", 12, 2, "cube", latin=False)
    assert (value(freed, "mindist"), record.source) == (pytest.approx(record.value, rel=1e-6), "Specht's Packomania")
    early = next(design for design in seen if design is not None)
    assert np.array_equal(ef.build(early.recipe).points, early.points)


@pytest.mark.parametrize(
    ("method", "choices", "message"),
    [
        ("free", {"criterion": "chi"}, "no search for Regularity χ"),
        ("free", {"criterion": "star", "k": 6}, "use l2star"),
        ("orthogonal", {}, "Try N = 9 or 16"),
        ("orthogonal", {"n": 9, "k": 5}, "Try N = 8 or 16"),
        ("collapsed", {"n": 13}, "Try N = 12 or 14"),
        ("latin_square", {"n": 3, "k": 5}, "Try N = 5"),
    ],
)
def test_what_does_not_exist_is_refused_with_a_way_out(method, choices, message):
    with pytest.raises(ef.DesignError, match=message):
        ef.generate(method, **{"n": 12, "k": 3, **choices})


@pytest.mark.parametrize(("n", "k", "q"), [(25, 6, 5), (16, 5, 4), (16, 6, 2), (27, 13, 3)])
def test_an_orthogonal_design_is_even_in_every_pair(n, k, q):
    coarse = (ef.generate("orthogonal", n, k).levels - 1) * q // n
    assert all(np.all(np.bincount(a * q + b) == n // q**2) for a, b in itertools.combinations(coarse.T, 2))


def test_a_latin_squares_columns_are_turns_of_one_another():
    first, *others = ef.generate("latin_square", 14, 4).levels.T
    assert all(any(np.array_equal(np.roll(first, turn), column) for turn in range(1, 14)) for column in others)


def test_a_collapsed_design_is_every_run_of_one_small_design_with_every_run_of_another():
    coarse, fine = (part.reshape(5, 3, 3) for part in divmod(ef.generate("collapsed", 15, 3).levels - 1, 3))
    assert np.all(coarse == ef.generate("optimized", 5, 3).levels[:, None] - 1)
    assert np.all(fine == ef.generate("optimized", 3, 3).levels - 1)


def test_the_latin_search_leaves_a_lattice_where_a_better_pattern_exists():
    assert (value(ef.generate("optimized", 90, 9, criterion="mindist"), "mindist") * 90) ** 2 > 6800


@pytest.mark.slow
def test_the_latin_search_takes_a_lattice_that_is_not_korobovs_where_that_is_far_better():
    optimized, lattice = (ef.generate(method, 89, 6, criterion="wd2") for method in ("optimized", "glp"))
    assert value(optimized, "wd2") <= value(lattice, "wd2") * 1.03  # the sweep's line; annealing alone is 13% above


def test_twelve_runs_cover_the_sphere_from_an_icosahedrons_corners():
    to_a_face = math.sqrt((5 + 2 * 5**0.5) / 15)
    design = ef.generate("free", 12, 3, domain="sphere", criterion="md")
    assert value(design, "md") == pytest.approx(math.sqrt(2 - 2 * to_a_face), rel=1e-3)
