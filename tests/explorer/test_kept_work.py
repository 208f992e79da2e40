"""What the browser keeps of a visit comes back whole, and is trusted no more than a project file."""

import json
from functools import reduce
from operator import getitem
from urllib.parse import parse_qsl

import numpy as np
import pytest

import evenfill as ef
from evenfill_explorer.state.links import link_query
from evenfill_explorer.state.navigation import resume, traverse
from evenfill_explorer.state.restoring import read_work
from evenfill_explorer.state.saving import Saver, own_work
from tests.reference import DATA

PILOT = b"T,P,Yield\n26,300,0.71\n38,140,0.55\n74,380,0.6\n"


def saved(visit):
    snapshot = Saver(visit).snapshot()
    parts = {number: json.loads(text) for number, text in snapshot.new_parts.items()}
    return json.dumps({"index": json.loads(snapshot.index), "parts": parts})


def restored(loop, text):
    work = read_work(text)  # first, since work that is refused needs no visit
    resume(visit := loop.visit(), work, {}, "")
    return loop.settled(visit)


def busy_visit(loop):
    visit = loop.visit("method=halton&n=5&k=2")
    visit.editor.paste((ef.Factor("Heat", 20, 80, "°C"), ef.Factor("Metal", categories=("Pd", "Pt"))))
    visit.pins.toggle(loop.settled(visit).current.design)
    visit.opening.open("pilot.csv", PILOT)
    loop.settled(visit).editor.paste((ef.Factor("T", 20, 80), ef.Factor("P", 100, 500)))
    visit.downloads.order_seed = 4
    visit.drafts.param.update(hand_points=((0.1, 0.2), (0.7, 0.9)), texts={"design": "a,b"})
    return loop.settled(visit)


@pytest.mark.parametrize("sample", ["", "work_v1.json", "work_v2.json"])
def test_kept_work_comes_back_whole(loop, sample):
    """Never write the samples again: they stand for what browsers hold."""
    visit = restored(loop, (DATA / sample).read_bytes() if sample else saved(busy_visit(loop)))
    np.testing.assert_allclose(visit.current.design.points, [[0.1, 0.5], [0.3, 0.1], [0.9, 0.7]])
    assert visit.current.experiment.factors() == (ef.Factor("T", 20, 80), ef.Factor("P", 100, 500))
    assert (visit.downloads.order_seed, [design.recipe.method for design in visit.pins.pinned]) == (4, ["halton"])
    drafts = visit.drafts
    assert (visit.current.experiment.file or drafts.unopened).data == PILOT
    assert (drafts.hand_points, drafts.texts) == (((0.1, 0.2), (0.7, 0.9)), {"design": "a,b"})
    while visit.current.design.n == 3:
        visit.current.undo()
    assert (visit.current.design.n, visit.current.experiment.factors()[1].categories) == (5, ("Pd", "Pt"))


def test_a_table_kept_in_format_1_comes_back_with_its_file_its_limits_and_its_typing(loop):
    visit = restored(loop, (DATA / "work_v1_table.json").read_bytes())
    visit.opening.catch_up()
    experiment, before = loop.settled(visit).current.experiment, visit.current.design
    assert (experiment.file.name, experiment.limits, visit.opening.failure) == ("trial.csv", "T + t <= 90", None)
    assert [(row.role, row.high) for row in experiment.rows] == [
        ("run", ""),
        ("factor", "80"),
        ("factor", "1x"),
        ("result", ""),
    ]
    after = loop.edit(visit, 2, high="35")
    assert (after.added, after.settings.tolist(), visit.current.fault) == (2, before.settings.tolist(), None)


def key_paths(content, path=()):
    if isinstance(content, dict | list):
        for key in content if isinstance(content, dict) else range(min(len(content), 2)):
            yield (*path, key)
            yield from key_paths(content[key], (*path, key))


@pytest.mark.parametrize("wrong", [None, "x", -7, 1e308, [], {"a": 1}])
def test_damage_anywhere_is_refused_in_words_or_harmless(loop, wrong):
    refused, sample = 0, (DATA / ("work_v1.json" if wrong in (None, -7, []) else "work_v2.json")).read_bytes()
    for *path, last in key_paths(json.loads(sample)):
        content = json.loads(sample)
        reduce(getitem, path, content)[last] = wrong
        try:
            visit = restored(loop, json.dumps(content))
        except ef.DesignError:
            refused += 1
        else:
            assert read_work(saved(visit)).project.design.n == visit.current.design.n
    assert refused > 100


@pytest.mark.parametrize(
    ("text", "message"),
    [("{", "damaged"), ("[" * 10**5, "damaged"), ('{"index": {"format": "evenfill-work", "version": 3}}', "Upgrade")],
    ids=["cut short", "nested", "newer"],
)
def test_work_that_cannot_be_read_says_why(text, message):
    with pytest.raises(ef.DesignError, match=message):
        read_work(text)


def test_a_change_sends_only_what_is_new(loop):
    visit = busy_visit(loop)
    saver = Saver(visit)
    saver.snapshot()
    assert saver.snapshot().new_parts == {}
    loop.choose(visit, method="halton", n="7")
    assert [sorted(json.loads(text))[0] for text in saver.snapshot().new_parts.values()] == ["cube_points", "criterion"]


def test_back_reaches_opened_points_that_undo_has_left_behind(loop):
    visit = busy_visit(loop)
    opened = visit.current.history.present
    visit.current.undo()
    visit.current.undo()
    loop.choose(visit, n="9")
    visit = restored(loop, saved(visit))
    traverse(visit, {"method": "given"}, opened.key)
    assert loop.settled(visit).current.design.recipe == opened.design.recipe
    assert [factor.name for factor in visit.current.factors] == ["T", "P"]


def test_only_what_a_link_leaves_out_counts_as_own_work(loop):
    assert own_work(loop.visit("method=cvt&n=9&k=2")) == []
    assert own_work(busy_visit(loop))[:3] == ["2 factors (T, P)", "1 pinned design", "the file pilot.csv"]


def test_a_pinned_design_returns_with_the_factors_that_a_file_replaced(loop):
    visit = busy_visit(loop)
    visit.pins.toggle(visit.current.design)
    loop.edit(visit, 0, unit="K")
    for pinned, first in zip(visit.pins.pinned, [("Heat", "°C"), ("T", "K")]):
        loop.settled(visit).current.return_to(pinned)
        assert (loop.settled(visit).current.factors[0].name, visit.current.factors[0].unit) == first


def test_a_reload_during_a_search_adds_no_step(loop):
    visit = loop.visit()
    visit.current.choose(n="31", generator="1,12")
    query, _ = link_query(ef.checked(visit.current.request), None, visit.settings)
    resume(again := loop.visit(), read_work(saved(visit)), dict(parse_qsl(query)), "")
    assert [step.design.n for step in loop.settled(again).current.history.steps] == [29, 31]


def test_a_table_of_marks_comes_back_and_a_damaged_one_is_empty(loop):
    visit, rows = loop.visit(), [["Zoë", 87.5, 15, "Bread, 15 runs", "zoe.html", ""]]
    visit.homework.marks = rows
    again = restored(loop, saved(loop.settled(visit)))
    assert (again.homework.marks, own_work(again)) == (rows, ["a table of marks"])
    for damaged in ("[", "7", "[[1]]", "[[null, 1, 1, [], 1, 1]]"):
        again.drafts.write("marks", damaged)
        assert again.homework.marks == []
