"""What every region answers, be it a unit region or the feasible region of a space."""

import numpy as np
import pytest

import evenfill as ef
from evenfill.support.cache import BoundedCache
from evenfill.support.randomness import random_stream

FACTORS = [ef.Factor("A", 10, 90), ef.Factor("B", 0, 5, step=1), ef.Factor("C", categories=("x", "y", "z"))]
LIMITED = ef.Space(FACTORS, ["A * B <= 200"])
RECIPES = {
    **{name: ef.Recipe("random", 7, 3, name) for name in ef.DOMAINS},
    "box": ef.Recipe("random", 7, 3, space=ef.Space(FACTORS)),
    "limited": ef.Recipe("random", 7, 3, space=LIMITED),
}


@pytest.mark.parametrize("name", RECIPES)
def test_every_design_has_a_region_that_holds_it(name):
    design = ef.build(RECIPES[name])
    region = design.region
    assert isinstance(region, ef.Region)
    assert (region is design.domain, region.is_unit) == (True, name in ef.DOMAINS)
    assert isinstance(region, ef.Domain) == hasattr(region, "from_cube") == hasattr(region, "project") == region.is_unit
    assert region.points_of(design.rows) == pytest.approx(design.points)
    assert region.to_cube(design.points) == pytest.approx(design.cube_points)
    assert region.contains(design.points).all()
    assert region.is_feasible(region.random_rows(200, 3, random_stream(0))).all()
    assert not region.is_feasible(design.rows + 1000).any()
    nearest = min(np.linalg.norm(a - b) for at, a in enumerate(design.coordinates) for b in design.coordinates[:at])
    assert ef.score(design, "mindist")["mindist"].value == pytest.approx(nearest)


@pytest.mark.parametrize("criterion", ["cd2", "star", "chi"])
def test_a_baseline_is_refused_where_the_score_is(criterion):
    with pytest.raises(ef.DesignError) as scoring:
        ef.score(ef.build(RECIPES["limited"]), criterion)
    with pytest.raises(ef.DesignError) as baseline:
        ef.random_baseline(criterion, 7, 3, LIMITED)
    assert str(baseline.value) == str(scoring.value)


def test_the_cache_drops_the_least_recently_used_by_count_and_by_size():
    cache = BoundedCache(3, 10, len)
    for key in "abc":
        cache.put(key, key * 2)
    assert (cache.get("a"), cache.put("d", "dd"), cache.get("b")) == ("aa", "dd", None)
    cache.put("e", "e" * 8)
    assert [key for key in "abcde" if cache.get(key)] == ["d", "e"]
    cache.put("f", "f" * 50)
    assert [key for key in "def" if cache.get(key)] == ["f"]
