"""Ranges and limits say where new runs go. Old runs outside stay, and new values have the digits of the old ones."""

import io
from functools import partial

import numpy as np
import openpyxl
import pytest

import evenfill as ef
from evenfill import Factor as F
from evenfill.scenes.choices import Choices
from evenfill.scenes.designs import scene_of
from tests.reference import DATA

OVEN = b"Oven,Time,Yield\n160,20,6.5\n175,35,7.1\n190,25,7.7\n205,45,5.9\n212,30,6.3\n230,40,4.2\n"
NARROW = {"Oven": "180 to 210"}


def new_runs(design, extra, **choices):
    return ef.augment(design, extra, **choices).to_frame()[design.n :]


@pytest.mark.parametrize("into", ["gaps", "slices", "free"])
def test_a_narrower_range_holds_for_new_runs_and_leaves_the_old(into):
    design = ef.read_design(OVEN, ranges=NARROW)
    more = ef.augment(design, 6, into=into)
    assert more.outside.tolist() == [True, True, False, False, True, True, *[False] * 6]
    assert more.to_frame().Oven[:6].tolist() == [160, 175, 190, 205, 212, 230]
    assert more.to_frame().Oven[6:].between(180, 210).all()
    assert "runs 1, 2, 5 and 6 outside the range of Oven" in ef.run_sheet(more).notes[0]
    for saved in ("json", "xlsx"):
        again = ef.read_design(ef.export_bytes(more, saved))
        assert (again.to_frame().equals(more.to_frame()), again.outside.tolist()) == (True, more.outside.tolist())


@pytest.mark.parametrize(
    "choices",
    [
        {"ranges": {"A": "0 to 10"}, "constraints": ["A + B >= 0"]},
        {"ranges": {"A": "0 to 40"}, "constraints": ["A <= 10"]},
    ],
)
@pytest.mark.parametrize("into", ["gaps", "slices"])
def test_only_runs_that_are_near_count(choices, into):
    def design(*runs):
        text = "A,B,Yield\n" + "".join(f"{a},{b},1\n" for a, b in (("2.25", "8.25"), ("6.25", "3.25"), *runs))
        return ef.read_design(text.encode(), **{**choices, "ranges": {**choices["ranges"], "B": "0 to 10"}})

    alone, far, near = design(), design((30, 9), (38, 1)), design((10.9, 9.5))
    assert (far.near.tolist(), near.near.tolist()) == ([True, True, False, False], [True] * 3)
    assert ef.score(far, "rmsd") == ef.score(alone, "rmsd") != ef.score(near, "rmsd")
    assert new_runs(far, 3, into=into).to_numpy().tolist() == new_runs(alone, 3, into=into).to_numpy().tolist()
    assert np.hypot(*(new_runs(near, 3, into=into).to_numpy() - [10, 9.5]).T).min() > 2


def test_a_range_may_leave_out_every_old_run():
    design = ef.read_design(OVEN, ranges={"Oven": "400 to 500"})
    assert new_runs(design, 4).Oven.between(400, 500).all()


def test_a_workbook_opens_with_a_run_that_was_done_outside():
    book = openpyxl.load_workbook(io.BytesIO(ef.export_bytes(ef.plan([F("T", 60, 120), F("t", 1, 9)], 5), "xlsx")))
    book["Runs"]["B3"] = 126
    book.save(buffer := io.BytesIO())
    more = ef.augment(ef.read_design(buffer.getvalue()), 3)
    assert (more.to_frame()["T"][2], np.flatnonzero(more.outside).tolist()) == (126, [1])


@pytest.mark.parametrize(
    ("table", "span", "allowed"),
    [
        (b"A,B\n0,1\n5,2\n50,3\n700,5\n", "1 to 100, log", range(1, 101)),
        (b"A,B\n1,1\n5,2\n9,3\n7,5\n", "5", [5]),
        (b"A,B\n1,1\n5,2\n9,3\n7,5\n", "4, 6", [4, 6]),
        (b"A,B\nx,1\ny,2\nz,3\nx,5\ny,4\nz,7\n", "y, w", "yw"),
        (b"A,B\nx,1\ny,2\nz,3\nx,5\ny,4\nz,7\n", "y", "y"),
    ],
)
def test_every_kind_of_factor_can_be_narrowed(table, span, allowed):
    design = ef.read_design(table, ranges={"A": span}, roles={"B": "factor"})
    more = ef.augment(design, 4)
    assert set(more.to_frame().A[design.n :]) <= set(allowed)
    assert [str(value).removesuffix(".0") for value in more.to_frame().A[: design.n]] == [
        *design.table.columns[0].cells
    ]
    assert np.isfinite([score.value for score in ef.score(more, ["rmsd", "mindist"]).values()]).all()


def test_a_list_of_bounds_that_does_not_fit_is_still_refused():
    with pytest.raises(ef.DesignError, match=r"outside the bounds 10 to 50.*--range"):
        ef.read_design(OVEN, bounds="10:50, 160:230")


def test_runs_still_to_do_are_improved_into_the_new_range():
    design = ef.read_design(OVEN.replace(b"4.2", b"").replace(b"7.7", b""), ranges=NARROW)
    assert ef.improve(design, effort="quick").outside.tolist() == [True, True, False, False, True, False]


@pytest.mark.parametrize(
    "change",
    [
        *(partial(ef.augment, extra=4, into=into) for into in ("gaps", "slices", "free")),
        partial(ef.improve, effort="quick"),
        lambda design: ef.latinization(design).after,
    ],
)
@pytest.mark.parametrize("limits", [[], ["Layers * Units <= 1500"]])
def test_new_values_have_the_digits_of_the_old(change, limits):
    design = ef.read_design(DATA / "tables" / "whole_numbers.csv", constraints=limits)
    if limits and not isinstance(change, partial):
        design = ef.read_design(DATA / "tables" / "whole_numbers.csv", ranges={"Layers": "4 to 9"})
    runs = change(design).to_frame()
    assert not runs.equals(design.to_frame())
    assert runs.equals(runs.round({"Layers": 0, "Units": 0, "Dropout": 2})) and not runs.duplicated().any()


def test_a_weighed_mixture_gets_runs_with_its_digits_and_its_total():
    runs = new_runs(ef.read_design(DATA / "tables" / "weighed_mixture.csv"), 9)
    assert runs.equals(runs.round(1))
    np.testing.assert_allclose(runs.sum(axis=1), 100, rtol=1e-14)


def test_a_range_too_narrow_for_the_old_digits_gets_one_more():
    runs = new_runs(ef.read_design(OVEN, ranges={"Time": "30.2 to 30.8"}), 3)
    assert runs.Time.between(30.2, 30.8).all() and runs.Time.equals(runs.Time.round(1))


def test_a_project_of_format_4_opens_whole():
    """Never write the sample again: it stands for what users hold."""
    project = ef.load_project(DATA / "project_v4.json")
    assert project.design.to_frame().Oven.tolist()[:6] == [160, 175, 190, 205, 212, 230]
    assert (project.design.added, int(project.design.outside.sum()), project.draft["limits"]) == (2, 4, "Oven +")
    assert ef.export_bytes(project, "json") == (DATA / "project_v4.json").read_bytes().replace(b"\r", b"")


@pytest.mark.parametrize(("plot", "marks"), [("matrix", 2 * (2 + 2 + 6)), ("3d", 2)])
def test_runs_beyond_the_frame_are_left_out_of_the_matrix_and_the_solid(plot, marks):
    design = ef.read_design(OVEN, roles={"Yield": "factor"}, ranges=NARROW)
    scene = scene_of(design, Choices(plot=plot))
    dots = [layer.xy for layer in scene.layers if layer.name == "dots"] if plot == "matrix" else [scene.runs.xy]
    assert sum(map(len, dots)) == marks


def test_coded_units_are_refused_for_runs_that_they_cannot_hold():
    with pytest.raises(ef.DesignError, match="Use real units"):
        ef.export_bytes(ef.Project(ef.read_design(OVEN, ranges=NARROW), units="unit"), "xlsx")


def test_the_new_runs_of_a_lone_factor_are_read_back():
    more = ef.augment(ef.read_design(b"Dose,Yield,Notes\n3,1.2,a\n10,3.3,b\n32,4.1,c\n95,5,d"), 2)
    assert ef.read_design(ef.export_bytes(more, "csv")).to_frame().equals(more.to_frame())
