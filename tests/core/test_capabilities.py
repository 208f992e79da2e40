"""Criteria declare what they can do, and a design says so when it cannot be what was asked for."""

import ast
import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import evenfill as ef
from evenfill import criteria
from evenfill.criteria import planning_criteria

A, B, C = (ef.Factor(name, 1, 9) for name in "ABC")
PASSES = ef.Factor("Passes", 1, 4, scale="integer")
QUICK = {"effort": "quick"}


def register(monkeypatch, criterion):
    monkeypatch.setitem(vars(criteria)["_BY_NAME"], criterion.name, criterion)


@pytest.fixture
def slope(monkeypatch):
    """A criterion of no known family, which is 0 on the diagonal alone."""
    record = ef.Criterion(
        "slope",
        "Slope",
        "How far the runs are from the diagonal.",
        lambda sample: ef.Score(float(np.square(sample.points[:, 0] - sample.points[:, 1]).sum())),
        lambda n, k, domain: 1000.0,
        isotropic=False,
        why_meaningless=lambda space: "needs a box" if space.limits else "",
    )
    register(monkeypatch, record)


def test_a_new_criterion_scores_and_is_optimised(slope):
    assert ef.score([[0.25, 0.75], [0.5, 0.5]])["slope"].value == 0.25
    assert ef.score(ef.generate("optimized", 4, 2, criterion="slope"), "slope")["slope"].value == 0


def test_a_new_criterion_is_refused_where_it_has_no_search_or_no_meaning(slope):
    with pytest.raises(ef.DesignError, match="no search for Slope"):
        ef.generate("free", 4, 2, criterion="slope")
    with pytest.raises(ef.DesignError, match="slope can score a plan, but no search"):
        ef.plan([A, B], 4, criterion="slope")
    with pytest.raises(ef.DesignError, match="slope needs a box"):
        ef.plan([A, B], 4, constraints=["A + B <= 12"], criterion="slope")


@pytest.mark.parametrize("name", ["wd2", "mindist", "ad"])
def test_a_new_criterion_has_every_search_of_its_family(monkeypatch, name):
    register(monkeypatch, replace(ef.CRITERIA[name], name="twin"))
    for make in (
        lambda criterion: ef.generate("optimized", 4, 2, criterion=criterion),
        lambda criterion: ef.generate("free", 3, 2, criterion=criterion),
        lambda criterion: ef.plan([A, PASSES], 4, criterion=criterion, **QUICK),
    ):
        np.testing.assert_array_equal(make("twin").points, make(name).points)


def test_the_criteria_of_a_plan_keep_their_order():
    anywhere = ["energy_distance", "rmsd", "ad", "md", "mindist", "energy", "maxpro", "imse"]
    assert planning_criteria(ef.Space([A, B], ["A + B <= 12"])) == anywhere
    assert planning_criteria(ef.Space([A, B])) == ["cd2", "wd2", "mixture2", "modified2", "l2star", *anywhere]


def test_no_library_file_lists_criteria_or_asks_for_one_by_name():
    """Studies and records repeat published tables, and a file format has the criteria of its release."""

    def names_in(nodes):
        return [node.value for node in nodes if isinstance(node, ast.Constant) and node.value in {*ef.CRITERIA}]

    def is_at_fault(node):
        if isinstance(node, ast.Compare):
            return bool(names_in([node.left, *node.comparators]))
        return len(names_in(node.keys if isinstance(node, ast.Dict) else getattr(node, "elts", ()))) > 1

    root = Path(ef.__file__).parent
    files = {path.relative_to(root).as_posix(): path.read_text(encoding="utf-8") for path in root.rglob("*.py")}
    at_fault = {name for name, text in files.items() if any(map(is_at_fault, ast.walk(ast.parse(text))))}
    assert "criteria/l2.py" in at_fault
    exempt = ("criteria/", "studies/", "diagnostics/records.py", "files/project.py")
    assert [name for name in at_fault if not name.startswith(exempt)] == []


def why_not_free(design):
    return [note for note in design.notes if note.startswith("Free positions were not used")]


@pytest.mark.parametrize(
    ("factors", "n", "choices", "words"),
    [
        ([A, PASSES], 5, {}, "Passes can take only separate values. Give every factor a continuous range."),
        ([A, ef.Factor("Gas", categories=("Ar", "He"))], 5, {"criterion": "mindist"}, "Gas can take only separate"),
        ([A, ef.Factor("B", 0, 1, step=0.25)], 5, {}, "B can take only separate"),
        ([A, B, replace(C, scale="log")], 5, {"mixture": "A, B, C", "total": 12}, "log scale of C"),
        ([A, B], 1, {"constraints": ["A == 2", "B == 3"]}, "no factor is left to vary"),
    ],
)
def test_a_plan_says_why_it_has_no_free_positions(factors, n, choices, words):
    free, plain, auto = (ef.plan(factors, n, search=way, **choices, **QUICK) for way in ("free", "plain", "auto"))
    (note,) = why_not_free(free)
    assert words in note
    assert why_not_free(plain) == why_not_free(auto) == []
    np.testing.assert_array_equal(free.settings, plain.settings)


def test_a_plan_of_too_many_runs_says_so():
    (note,) = why_not_free(ef.plan([A, B], 2001, criterion="rmsd", search="free", **QUICK))
    assert "up to 2,000 runs" in note


def test_a_plan_whose_runs_are_all_at_the_ends_says_so():
    assert "every run is needed at an end" in why_not_free(ef.plan([A], 2, ends=True, search="free", **QUICK))[0]


def test_a_plan_with_free_positions_has_no_such_note():
    assert why_not_free(ef.plan([A, B], 4, search="free", **QUICK)) == []


def test_added_and_improved_runs_say_why_they_are_not_free():
    first = ef.plan([A, PASSES], 5, **QUICK)
    improved = ef.improve(first, latin=False)
    for design in (ef.augment(first, 2, into="free"), improved, ef.improve(improved, latin=False)):
        (note,) = why_not_free(design)
        assert "Passes" in note
    assert why_not_free(ef.augment(first, 2)) == why_not_free(ef.improve(first)) == []


def test_an_improved_table_says_why_its_runs_are_not_free():
    text = "Heat,Gas,Yield\n20.5,Ar,3.1\n41.2,He,4.7\n63.9,Ar,\n64.3,Ar,\n79.1,He,\n"
    table = ef.read_design(io.StringIO(text))
    assert table.done.sum() == 2
    (note,) = why_not_free(ef.improve(table, latin=False))
    assert "Gas" in note
