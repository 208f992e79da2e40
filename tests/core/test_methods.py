"""The constructions against their definitions, and what is particular to each."""

import numpy as np
import pytest
from scipy.stats import qmc

import evenfill as ef
from tests.reference import value

RUNS = np.arange(1, 21)[:, None]


@pytest.mark.parametrize(
    ("method", "generator", "expected"),
    [
        ("srs", (2, 3, 7), RUNS * np.sqrt([2, 3, 7]) % 1),
        ("root_power", 5, RUNS * 5 ** (np.arange(1, 4) / 4) % 1),
        ("cyclotomic", 11, RUNS * 2 * np.cos(2 * np.pi * np.arange(1, 4) / 11) % 1),
        ("halton", None, qmc.Halton(3, scramble=False).random(21)[1:]),
        ("hammersley", (2, 3), np.hstack([(RUNS - 0.5) / 20, qmc.Halton(2, scramble=False).random(21)[1:]])),
    ],
)
def test_sequences(method, generator, expected):
    np.testing.assert_allclose(ef.generate(method, 20, 3, generator=generator).points, expected, atol=1e-12)


@pytest.mark.parametrize("typed", ["1,12", "(1, 12)", "1 12", [1, 12], np.array([1, 12])])
def test_a_generator_can_be_written_in_many_ways(typed):
    assert ef.generate("glp", 29, 2, generator=typed).recipe.generator == (1, 12)


@pytest.mark.parametrize(
    ("method", "n", "k", "generator", "message"),
    [
        ("pmp", 30, 2, None, "30 is none of these. Try N = 29 or 31"),
        ("glp", 30, 2, (1, 12), "shares the factor 6 with N = 30. Try 7, 11 or 13"),
        ("glp", 12, 5, None, r"φ\(12\) = 4. Try N = 11 or 13, or leave one out"),
        ("glp", 29, 3, (1, 12), "needs 3 entries"),
        ("glp", 29, 2, (12, 12), "appears twice"),
        ("pmp", 98, 4, 67, "primitive root of N = 98, and 67 does not"),
        ("srs", 20, 2, (2, 9), "9 does not fit. Try 11"),
        ("cyclotomic", 20, 3, 7, "from 9 up"),
        ("lhs", 20, 2, (1, 3), "takes no generator"),
        ("cutting", 501, 2, None, "limited to N ≤ 500"),
    ],
)
def test_an_impossible_choice_gets_its_cause_and_a_way_out(method, n, k, generator, message):
    with pytest.raises(ef.DesignError, match=message):
        ef.generate(method, n, k, generator=generator)


def test_shifts():
    plain, given, searched = (ef.generate("glp", 21, 2, generator=(1, 13), shift=s) for s in (None, (3, 5), "search"))
    assert np.array_equal(given.levels, (plain.levels + np.array([2, 4])) % 21 + 1)
    assert value(searched, "cd2") < value(plain, "cd2")
    assert np.array_equal(ef.build(searched.recipe).points, searched.points)


def test_ihs_spreads_runs_better_than_lhs():
    ihs, lhs = (np.mean([value(ef.generate(m, 50, 2, seed=s), "rmsd") for s in range(5)]) for m in ("ihs", "lhs"))
    assert ihs < 0.95 * lhs


@pytest.mark.parametrize("algorithm", ["exact", "probe", "macqueen"])
def test_cvt_runs_end_at_their_centroids(algorithm):
    design = ef.generate("cvt", 30, 2, algorithm=algorithm)
    assert np.abs(ef.voronoi(design).centroids - design.points).max() < 0.01
    wrapped = ef.generate("cvt_periodic", 30, 2, algorithm=algorithm)
    offsets = ef.projections(wrapped)[0].cells(wrapped=True).centroids - wrapped.points
    assert np.abs(offsets - offsets.round()).max() < 0.01


def test_cvt_rounds_fall_to_the_design():
    design = ef.generate("cvt", 20, 2, domain="ball")
    designs, energies = zip(*ef.cvt_rounds(design))
    assert np.all(np.diff([energy.value for energy in energies]) <= 1e-15)
    assert np.array_equal(designs[-1].points, design.points)


@pytest.mark.parametrize("criterion", ["cd2", "star", "mindist", "rmsd"])
def test_cutting_takes_the_best_window_under_any_criterion(criterion):
    choices = {"parent": ef.generate("halton", 13, 2), "criterion": criterion}
    best, loss = ef.generate("cutting", 8, 2, **choices), ef.CRITERIA[criterion].loss
    windows = range(len(ef.cutting_windows(best)))
    losses = [loss(value(ef.generate("cutting", 8, 2, window=at, **choices), criterion)) for at in windows]
    assert len(losses) == 2 * 2 * 13
    assert loss(value(best, criterion)) == pytest.approx(min(losses))


def test_the_default_parent_of_a_cut():
    parent = ef.generate("cutting", 20, 3).recipe.option("parent")
    assert (parent.method, parent.n) == ("korobov", 31)


def test_changing_the_size_drops_the_generator():
    first = ef.generate("glp", 215, 2)
    there = ef.build(ef.revised(first.recipe, n=464))
    assert np.array_equal(ef.build(ef.revised(there.recipe, n=215)).points, first.points)
