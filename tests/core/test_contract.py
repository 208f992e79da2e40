"""What every registered method promises, in every registered domain."""

import itertools

import numpy as np
import pytest

import evenfill as ef

EVERY_PAIR = pytest.mark.parametrize(("method", "domain"), list(itertools.product(ef.METHODS, ef.DOMAINS)))
EVERY_METHOD = pytest.mark.parametrize("method", ef.METHODS)


def size_for(method, usual):
    """A size at which the method exists."""
    return {"orthogonal": 9 if usual < 20 else 25, "collapsed": usual + 1}.get(method, usual)


def check_design(design, n, k, domain):
    region = ef.DOMAINS[domain]
    assert (design.points.shape, design.cube_points.shape) == ((n, k), (n, region.dimension(k)))
    assert design.points.dtype == np.float64
    assert not design.points.flags.writeable
    assert not design.cube_points.flags.writeable
    np.testing.assert_allclose(region.project(design.points), design.points, atol=1e-12)
    np.testing.assert_allclose(region.from_cube(design.cube_points), design.points, atol=1e-7)
    assert np.array_equal(np.asarray(design), design.points)


@EVERY_PAIR
@pytest.mark.filterwarnings("ignore:.*uses no seed")
def test_a_design_is_in_its_domain_and_follows_from_its_recipe(method, domain):
    design = ef.generate(method, size_for(method, 11), 3, domain=domain, seed=5)
    check_design(design, size_for(method, 11), 3, domain)
    assert design.is_latin or not ef.METHODS[method].latin
    with ef.limit_threads(1):
        again = ef.build(ef.recipe_from_dict(ef.recipe_to_text(design.recipe)))
    assert again.points.tobytes() == design.points.tobytes()
    assert hash(again.recipe) == hash(design.recipe)


@EVERY_PAIR
@pytest.mark.parametrize(("n", "k"), [(1, 1), (1, 2), (2, 1), (2, 2), (2, 3), (7, 1)])
def test_the_smallest_sizes_work_or_are_refused_with_a_way_out(method, domain, n, k):
    columns, lattice = ef.DOMAINS[domain].dimension(k), method in ("glp", "pmp", "korobov")
    missing = method in ("orthogonal", "collapsed") or (method == "latin_square" and columns > n)
    if columns < 1 or missing or (lattice and columns > max(n - 1, 1)) or (method, n) == ("pmp", 1):
        with pytest.raises(ef.DesignError, match=r"Try|Raise k"):
            ef.generate(method, n, k, domain=domain)
        return
    design = ef.generate(method, n, k, domain=domain)
    check_design(design, n, k, domain)
    assert not any(np.isnan(score.value) for score in ef.score(design, ("rmsd", "mindist", "star", "cd2")).values())


@pytest.mark.slow
@pytest.mark.parametrize("domain", ef.DOMAINS)
@pytest.mark.parametrize(("n", "k"), [(1, 2), (2, 2), (1, 3), (2, 4), (9, 3), (9, 30)])
def test_every_criterion_has_a_value_and_a_kind(domain, n, k):
    scores = ef.score(ef.generate("random", n, k, domain=domain))
    assert list(scores) == list(ef.CRITERIA)
    assert all(score.value >= 0 and score.kind in ("exact", "estimate", "lower_bound") for score in scores.values())


@EVERY_METHOD
@pytest.mark.filterwarnings("ignore:.*uses no seed")
def test_the_seed_matters_only_where_the_registry_says_so(method):
    first, second = (ef.generate(method, size_for(method, 23), 4, seed=seed).points for seed in (1, 2))
    assert np.array_equal(first, second) != ef.METHODS[method].seeded


@EVERY_METHOD
def test_latinizing_keeps_each_column_in_order(method):
    plain, latinized = (ef.generate(method, size_for(method, 11), 2, latinize=flag) for flag in (False, True))
    assert latinized.levels is not None
    assert np.array_equal(*(np.argsort(d.points, axis=0, kind="stable") for d in (plain, latinized)))


@EVERY_METHOD
def test_every_choice_of_every_option_works(method):
    choices = [{o.name: v} for o in ef.METHODS[method].options if o.name != "effort" for v in o.choices.values()]
    for options in [{}, *choices]:
        n = 10 if options.get("leave_one_out") else size_for(method, 11)
        check_design(ef.generate(method, n, 2, **options), n, 2, "cube")


@EVERY_METHOD
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 0}, "N must be from 1 to 10,000"),
        ({"n": 10**9}, "N must be from 1 to 10,000"),
        ({"n": 2.5}, "whole number"),
        ({"n": "many"}, "whole number"),
        ({"k": 101}, "k must be from 1 to 100"),
        ({"seed": -1}, "seed must be"),
        ({"domain": "bal"}, "Did you mean ball"),
        ({"criterion": "best"}, "no criterion"),
        ({"colour": "red"}, "no option"),
        ({"generator": "one, two"}, "generator"),
    ],
)
def test_bad_input_is_refused(method, change, message):
    with pytest.raises(ValueError, match=message):
        ef.generate(method, **{"n": size_for(method, 11), "k": 2, **change})


@EVERY_METHOD
def test_the_line_of_python_rebuilds_the_design(method):
    design = ef.generate(method, size_for(method, 11), 2, seed=3, latinize=True, jitter=True)
    assert np.array_equal(eval(ef.python_line(design.recipe), {"ef": ef}).points, design.points)
