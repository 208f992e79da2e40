"""A recipe gives the same points in every release, with any library version and on any processor."""

import numpy as np
import pytest

import evenfill as ef
from evenfill.search.selection import Scorer
from tests.recording import first_runs, recorded


@pytest.mark.parametrize("entry", recorded(), ids=lambda entry: "-".join(map(str, entry["recipe"].values()))[:60])
def test_a_recipe_keeps_its_points(entry):
    np.testing.assert_allclose(first_runs(entry), entry["points"], rtol=0, atol=1e-11)


def test_every_method_and_region_is_recorded():
    recipes = [ef.recipe_from_dict(entry["recipe"]) for entry in recorded()]
    assert {recipe.method for recipe in recipes} == {*ef.METHODS, "augmented", "planned", "given", "reworked"}
    assert {recipe.domain for recipe in recipes} == set(ef.DOMAINS)
    assert {recipe.option("effort") for recipe in recipes} >= {"quick", "normal", "thorough"}
    assert {recipe.option("into") for recipe in recipes} == {None, "gaps", "free", "best", "predict"}
    assert any(recipe.space and recipe.n >= 60 for recipe in recipes)


@pytest.mark.parametrize(
    ("criterion", "tied", "better"),
    [
        ("rmsd", [0.25, 0.25 - 1e-16], 0.2499999),
        ("mindist", [0.25, 0.25 + 1e-16], 0.2500001),
        ("wd2", [1e-8, 1e-8 - 4e-16], 1e-8 - 1e-13),
        ("l2star", [1e-4, 1e-4 - 3e-13], 1e-4 - 1e-10),
        ("max_correlation", [1e-10, 1e-10 - 1e-16], 0.0),
    ],
)
def test_a_tie_goes_to_the_first_and_a_real_gain_does_not(criterion, tied, better):
    judge = Scorer(ef.CRITERIA[criterion], 10, 2, ef.DOMAINS["cube"])
    assert (judge.first_best(tied), judge.first_best([*tied, better])) == (0, 2)
    assert (judge.beats(tied[1], tied[0]), judge.beats(better, tied[0])) == (False, True)
