"""Aimed rounds and lists of candidates in a visit, without a page."""

import io
import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import evenfill as ef
from evenfill.models.aiming import aim_at_best
from evenfill.models.results import Goal
from evenfill.scenes.figure import bare_figure
from evenfill.scenes.svg import svg_of
from evenfill.scenes.theme import LIGHT
from evenfill_explorer.plots import results as plots
from evenfill_explorer.state.restoring import read_work, take_up
from evenfill_explorer.state.saving import Saver, own_work
from tests.driver import ROOT
from tests.spaces import SPACES

REACTION, COMPOUNDS = ((ROOT / "assets" / "examples" / name).read_bytes() for name in ("reaction.csv", "compounds.csv"))


def aimed(loop, visit, extra="6", where="best"):
    refusals = []
    visit.drafts.write("where", where)
    visit.findings.add_runs(extra, "1", refusals.append)
    return loop.settled(visit).current.design, [*map(str, refusals)]


def as_list(loop, data=COMPOUNDS):
    visit = loop.open(data, confirm=False)
    visit.opening.take_as_list()
    return loop.settled(visit)


def downloaded(loop, visit, *, whole=True):
    files = loop.downloads(visit)
    visit.lists.export("own", whole=whole)
    loop.settled(visit)
    return files[0][1]


@pytest.mark.parametrize("name", [*SPACES, "ball", "simplex"])
def test_the_results_of_every_kind_of_space_are_drawn(name):
    planned = name in SPACES and ef.plan(SPACES[name][0], 24, effort="quick", **SPACES[name][1])
    design = planned or ef.generate("halton", 24, 3, domain=name)
    model, goal = ef.fit(design, design.points @ np.arange(design.k, 0, -1)), Goal("max")
    results, zoom = model.results, aim_at_best(model.results, goal, model, 4).zoom
    points = plots.result_points(results, goal, LIGHT)
    for column in results.space.varying:
        scene = plots.factor_scene(results, points, column, goal, zoom, LIGHT)
        across = scene.runs.xy[~results.space.blank(results.settings)[:, column], 0]
        assert scene.x.low < across.min() < across.max() < scene.x.high
    for axes in combinations(results.space.varying[:4], 2):
        scene = plots.map_scene(model, points, axes, results.best(goal)[0], zoom, LIGHT)
        assert scene.layers[1].pixels[..., 3].any()
        assert svg_of(bare_figure(scene)).startswith("<svg")


def test_the_page_adds_the_runs_that_the_library_does(loop):
    visit = loop.open(REACTION)
    visit.settings.param.update(goal="near", near="80")
    visit.findings.set_within({"Stir": ["200", "300"]})
    expected = ef.augment(ef.read_design(REACTION), 6, into="best", goal=80, within={"Stir": (200, 300)})
    assert aimed(loop, visit)[0].to_frame().equals(expected.to_frame())


def test_a_changed_zoom_is_void_for_another_goal(loop):
    visit = loop.open(REACTION)
    visit.findings.set_within({"Stir": ["200", "300"]})
    visit.settings.goal = "min"
    assert visit.findings.within == {}


def test_nothing_is_added_for_a_missing_target_a_wrong_range_or_unconfirmed_roles(loop):
    visit = loop.open(REACTION)
    visit.findings.set_within({"Stir": ["300", "200"]})
    assert "the lower one first" in aimed(loop, visit)[1][0]
    visit.settings.goal = "near"
    design, (refusal,) = aimed(loop, visit)
    assert (design.n, refusal) == (20, "Type the target for Yield as a number.")
    assert "First confirm" in aimed(loop, loop.open(REACTION, confirm=False))[1][0]


def test_a_download_waits_for_aimed_runs_and_undo_takes_them_back(loop):
    visit = loop.open(REACTION)
    files = loop.downloads(visit)
    visit.drafts.write("where", "predict")
    visit.findings.add_runs("4", "1", print)
    visit.downloads.export("own")
    loop.settled(visit)
    assert len(files[0][1].splitlines()) == 25
    visit.current.undo()
    assert loop.settled(visit).current.design.n == 20


def test_a_list_is_never_the_design_and_undo_leads_back_to_the_question(loop):
    visit = as_list(loop)
    assert (visit.current.design.table, visit.current.listing.file.name) == (None, "trial.csv")
    visit.lists.change(n="12")
    loop.settled(visit).current.undo()
    assert visit.current.listing.n == "10"
    visit.current.undo()
    assert (visit.current.listing, visit.current.design.table.n, visit.current.experiment.confirmed) == (
        None,
        90,
        False,
    )


def test_the_download_is_the_librarys_choice_and_opens_as_a_list_again(loop):
    visit = as_list(loop)
    visit.lists.change(n="12", criterion="mindist", limits="Mass <= 400")
    visit.lists.toggle(0)
    data = downloaded(loop, visit)
    expected = ef.select(COMPOUNDS, 12, criterion="mindist", keep=[0], constraints="Mass <= 400")
    assert pd.read_csv(io.BytesIO(data)).query("Chosen == 'round 1'").index.tolist() == expected.rows.tolist()
    later = loop.open(data, confirm=False)
    assert downloaded(loop, later, whole=False).count(b"round 2") == 10


def test_a_table_with_a_column_chosen_of_its_own_is_asked_about(loop):
    visit = loop.open(b"Heat,Time,Chosen\n20,5,x\n40,9,\n70,2,\n", confirm=False)
    assert (visit.current.listing, visit.current.design.n) == (None, 3)


def test_a_list_that_is_too_long_for_a_design_opens(loop):
    rows = "\n".join(["a,b", *(f"{at % 97},{at * 31 % 1009}" for at in range(10_500))])
    visit = loop.open(rows.encode(), confirm=False)
    assert visit.opening.failure
    visit.opening.take_as_list()
    assert (visit.opening.failure, downloaded(loop, visit).count(b",round 1")) == (None, 10)


def test_a_list_stays_beside_other_designs_until_another_table_is_opened(loop):
    visit = as_list(loop)
    loop.choose(visit, n=13)
    assert visit.current.listing
    visit.opening.open("next.csv", REACTION)
    assert loop.settled(visit).current.listing is None


def test_a_list_is_kept_with_the_work(loop):
    visit = as_list(loop)
    visit.lists.change(n="7", ticked=(1, 2), roles=(("Class", "remark"),))
    snapshot = Saver(loop.settled(visit)).snapshot()
    parts = {number: json.loads(text) for number, text in snapshot.new_parts.items()}
    take_up(
        later := loop.visit(),
        read_work(json.dumps({"index": json.loads(snapshot.index), "parts": parts})),
        keep_history=False,
    )
    assert "the list trial.csv" in own_work(later)
    assert downloaded(loop, later) == downloaded(loop, visit)
