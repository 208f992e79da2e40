"""Ranking, optimising, augmenting and comparing."""

from itertools import combinations

import numpy as np
import pytest

import evenfill as ef
from tests.reference import value


@pytest.mark.parametrize(
    ("domain", "k", "criterion"),
    [("cube", 3, "cd2"), ("cube", 3, "star"), ("ball", 3, "mindist"), ("ball", 2, "md"), ("ball", 3, "rmsd"),
     ("ball", 3, "max_correlation"), ("simplex", 3, "ad"), ("sphere", 3, "maxpro")],
)  # fmt: skip
def test_rank_equals_scoring_every_candidate(domain, k, criterion):
    generators = [(1, *tail) for tail in combinations(range(2, 13), ef.DOMAINS[domain].dimension(k) - 1)]
    expected = {g: value(ef.generate("glp", 13, k, domain=domain, generator=g), criterion) for g in generators}
    ranking = ef.rank("glp", 13, k, domain=domain, criterion=criterion)
    assert ranking.exhaustive
    assert {row.generator: row.value for row in ranking} == pytest.approx(expected, rel=1e-9)
    assert np.all(np.diff([ef.CRITERIA[criterion].loss(row.value) for row in ranking]) > -1e-9)
    assert ef.generate("glp", 13, k, domain=domain, criterion=criterion).recipe.generator == ranking[0].generator


def test_of_tied_generators_the_smaller_goes_first():
    assert [row.generator for row in ef.rank("glp", 29, 2, domain="ball", top=2)] == [(1, 12), (1, 17)]


@pytest.mark.parametrize(
    ("method", "n", "k", "count"),
    [
        ("korobov", 31, 5, 26),
        ("pmp", 29, 2, 12),
        ("srs", 20, 3, 4),
        ("hammersley", 20, 3, 3),
        ("root_power", 20, 3, 10),
    ],
)
def test_numbers_of_candidates(method, n, k, count):
    assert len(ef.rank(method, n, k)) == count


@pytest.mark.slow
def test_too_many_candidates_give_the_best_found():
    assert all(ef.exhaustive_limit(100, 5, criterion=name) >= 25_000 for name in ef.CRITERIA)
    ranking = ef.rank("glp", 307, 6, top=3)
    assert not ranking.exhaustive
    assert ranking.summary.startswith("Best found")
    assert ranking[0].value <= ef.rank("korobov", 307, 6)[0].value


@pytest.mark.parametrize(("n", "k"), [(30, 5), (100, 5), (200, 10)])
def test_a_quick_search_beats_the_stored_table(n, k):
    assert value(ef.generate("optimized", n, k), "cd2") < ef.published_record("cd2", n, k).value


@pytest.mark.parametrize("criterion", ef.CRITERIA)
def test_any_criterion_can_be_improved(criterion):
    start, loss = ef.generate("lhs", 10, 2), ef.CRITERIA[criterion].loss
    improved = ef.improve(start, criterion=criterion)
    assert improved.levels is not None
    assert loss(value(improved, criterion)) < loss(value(start, criterion))


@pytest.mark.slow
def test_the_optimiser_beats_the_best_lattice_in_the_ball():
    assert value(ef.generate("optimized", 29, 2, domain="ball"), "rmsd") < 0.14376


def test_a_start_that_no_latin_design_beats_is_kept():
    start = ef.generate("cvt", 12, 2)
    assert np.array_equal(ef.improve(start, criterion="energy").points, start.points)


@pytest.mark.parametrize(("n", "k"), [(1, 5), (2, 5), (500, 1)])
def test_nothing_is_searched_where_nothing_can_change(n, k):
    updates = []
    assert ef.generate("optimized", n, k, effort="thorough", progress=updates.append).is_latin
    assert updates == []


def test_a_stopped_search_can_be_rebuilt():
    seen = []

    def stop_at_the_fourth(update):
        seen.extend([update] * (update.design is not None))
        if len(seen) == 4:
            raise ef.Cancelled

    with pytest.raises(ef.Cancelled):
        ef.generate("optimized", 30, 5, effort="normal", progress=stop_at_the_fourth)
    assert [update.value for update in seen] == sorted((update.value for update in seen), reverse=True)
    assert seen[-1].value == pytest.approx(value(seen[-1].design, "cd2"))
    assert np.array_equal(ef.build(seen[-1].design.recipe).points, seen[-1].design.points)


def test_adding_four_runs_to_four_gives_a_run_in_each_eighth():
    old = np.array([[0.1, 0.6], [0.3, 0.2], [0.7, 0.9], [0.8, 0.4]])
    design = ef.augment(old, 4)
    assert np.array_equal(design.points[:4], old)
    assert np.sort((design.points * 8).astype(int), axis=0).T.tolist() == [list(range(8))] * 2
    assert design.added == 4


def test_doubling_a_centred_latin_hypercube_keeps_it_latin():
    assert ef.augment(ef.generate("lhs", 4, 3), 4).is_latin


@pytest.mark.parametrize("domain", ef.DOMAINS)
@pytest.mark.parametrize("extra", [1, 6])
def test_new_runs_beat_random_ones_and_can_be_rebuilt(domain, extra):
    parent, criterion = ef.generate("random", 12, 3, domain=domain), ef.default_criterion(domain)
    design = ef.augment(parent, extra)
    assert np.array_equal(design.points[:12], parent.points)
    chance = [ef.generate("random", extra, 3, domain=domain, seed=seed).points for seed in range(1, 6)]
    rivals = [value(ef.as_design(np.vstack([parent.points, new]), domain), criterion) for new in chance]
    assert value(design, criterion) < np.median(rivals)
    assert np.array_equal(eval(ef.python_line(design.recipe), {"ef": ef}).points, design.points)


def test_compare_says_why_a_method_is_missing():
    entries = list(ef.compare(30, 2, criteria=["cd2", "rmsd"], methods=["pmp", "random", "cvt", "optimized"]))
    assert "30 is none of these" in entries[0].problem
    assert ef.best_entries(entries, "rmsd") == [False, False, True, False]
    assert ef.non_dominated(entries, "cd2", "rmsd") == [False, False, True, True]
    curve = ef.criterion_curve(ef.Recipe("pmp", 29, 2), "cd2", [11, 12, 29])
    assert curve[1] is None
    assert curve[2].value < curve[0].value
