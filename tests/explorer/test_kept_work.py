"""What the browser keeps of a visit comes back whole, and is trusted no more than a project file."""

import json
from functools import reduce
from operator import getitem

import numpy as np
import pytest

import evenfill as ef
from evenfill_explorer.state.drafts import Corrections, OpenedFile
from evenfill_explorer.state.navigation import resume, traverse
from evenfill_explorer.state.restoring import read_work
from evenfill_explorer.state.saving import Saver, own_work
from tests.reference import DATA

SAMPLE = DATA / "work_v1.json"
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
    visit.current.set_factors((ef.Factor("Heat", 20, 80, "°C"), ef.Factor("Metal", categories=("Pd", "Pt"))))
    visit.pins.toggle(loop.settled(visit).current.design)
    design = ef.parse_design(PILOT, columns=("T", "P"), bounds="20:80, 100:500").design
    visit.current.show_opened(design, factors=design.factors, order_seed=4)
    corrections = Corrections(("T", "P"), "20:80, 100:500", form={"decimal": "."})
    visit.drafts.param.update(opened=OpenedFile("pilot.csv", PILOT), corrections=corrections)
    visit.drafts.param.update(hand_points=((0.1, 0.2), (0.7, 0.9)), texts={"design": "a,b"})
    return loop.settled(visit)


@pytest.mark.parametrize("origin", ["today", "the sample"])
def test_kept_work_of_format_1_comes_back_whole(loop, origin):
    """Never write the sample again: it stands for what browsers hold."""
    visit = restored(loop, saved(busy_visit(loop)) if origin == "today" else SAMPLE.read_bytes())
    np.testing.assert_allclose(visit.current.design.points, [[0.1, 0.5], [0.3, 0.1], [0.9, 0.7]])
    assert visit.experiment.factors == (ef.Factor("T", 20, 80), ef.Factor("P", 100, 500))
    assert (visit.experiment.order_seed, [design.recipe.method for design in visit.pins.pinned]) == (4, ["halton"])
    drafts = visit.drafts
    assert (drafts.opened.data, drafts.corrections.bounds) == (PILOT, "20:80, 100:500")
    assert (drafts.hand_points, drafts.texts) == (((0.1, 0.2), (0.7, 0.9)), {"design": "a,b"})
    visit.current.undo()
    assert (visit.current.design.n, visit.experiment.factors[1].categories) == (5, ("Pd", "Pt"))


def key_paths(content, path=()):
    if isinstance(content, dict | list):
        for key in content if isinstance(content, dict) else range(min(len(content), 2)):
            yield (*path, key)
            yield from key_paths(content[key], (*path, key))


@pytest.mark.parametrize("wrong", [None, "x", -7, 1e308, [], {"a": 1}])
def test_damage_anywhere_is_refused_in_words_or_harmless(loop, wrong):
    refused = 0
    for *path, last in key_paths(json.loads(SAMPLE.read_bytes())):
        content = json.loads(SAMPLE.read_bytes())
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
    [("{", "damaged"), ("[" * 10**5, "damaged"), ('{"index": {"format": "evenfill-work", "version": 2}}', "Upgrade")],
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
    loop.choose(visit, n="9")
    visit = restored(loop, saved(visit))
    traverse(visit, {"method": "given"}, opened.key)
    assert loop.settled(visit).current.design.recipe == opened.design.recipe
    assert [factor.name for factor in visit.experiment.factors] == ["T", "P"]


def test_only_what_a_link_leaves_out_counts_as_own_work(loop):
    assert own_work(loop.visit("method=cvt&n=9&k=2")) == []
    assert own_work(busy_visit(loop))[:3] == ["2 factors (T, P)", "1 pinned design", "the file pilot.csv"]


def test_a_pinned_design_returns_with_the_factors_that_a_file_replaced(loop):
    visit = busy_visit(loop)
    visit.pins.toggle(visit.current.design)
    visit.current.set_factors((ef.Factor("T", 20, 80, "K"), visit.experiment.factors[1]))
    for pinned, first in zip(visit.pins.pinned, [("Heat", "°C"), ("T", "K")]):
        loop.settled(visit).current.return_to(pinned)
        assert (loop.settled(visit).experiment.factors[0].name, visit.experiment.factors[0].unit) == first
