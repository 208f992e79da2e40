"""The frame, the sheet and the exports come from one run table, and so agree."""

import io

import numpy as np
import pandas as pd
import pytest

import evenfill as ef

F = ef.Factor
PARTS = [F("A", 10, 60), F("B", 0, 50, scale="integer"), F("C", 0, 80), F("Heat", 20, 80)]
SHUFFLED = b"Run,T,Oven,Yield\n7,20.123456789,Left,3.5\n2,80,Right,\n9,45,Left,4\n4,60,Right,\n"


def random_plan(factors, n, *space):
    return ef.build(ef.Recipe("random", n, len(factors), space=ef.Space(factors, *space)))


@pytest.fixture(scope="module")
def mixture():
    return random_plan(PARTS, 8, ["2 A + `B`^2 / 50 <= Heat + 40"], "A,B,C", 100)


def test_the_numbers_and_status_of_an_opened_table_with_added_runs():
    design = ef.augment(ef.read_design(SHUFFLED), 2, into="gaps")
    sheet = ef.run_sheet(design)
    assert sheet.runs.numbers == ["7", "2", "9", "4", "10", "11"]
    assert sheet.runs.status == ["old"] * 4 + ["new"] * 2
    exported = pd.read_csv(io.BytesIO(ef.csv_bytes(sheet)), index_col="Run")
    pd.testing.assert_frame_equal(exported.drop(columns="Status"), design.to_frame(whole=True), check_dtype=False)
    assert exported.Status.tolist() == sheet.runs.status


def test_the_frame_has_the_levels_that_the_sheet_has():
    """Rounding evens out the levels, so six runs that crowd one end take each level twice."""
    crowded = ef.generate("random", 6, 1, seed=3)
    design = ef.Design(crowded.points / 3, crowded.cube_points / 3, crowded.recipe, factors=(F("n", 1, 3, step=1),))
    values = [row[0] for row in ef.run_sheet(design).values]
    assert design.to_frame().n.tolist() == values
    assert sorted(values) == [1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize("file_format", ["xlsx", "json"])
def test_a_mixture_plan_is_scaled_to_another_total(mixture, file_format):
    sheet = ef.run_sheet(mixture, PARTS, total=250)
    assert np.array(sheet.values) == pytest.approx(mixture.settings * [2.5, 2.5, 2.5, 1], rel=1e-13)
    assert (sheet.total, sheet.notes, sheet.factors[1]) == (250, (), F("B", 0, 125, step=2.5))
    back = ef.read_design(ef.export_bytes(sheet, file_format))
    assert (back.space.total, ef.run_sheet(back).notes) == (250, ())
    assert back.settings == pytest.approx(np.array(sheet.values))
    # The constraint means what it meant.
    trials = np.array([[40, 20, 40, 60], [40, 20, 40, 40]]) * [2.5, 2.5, 2.5, 1]
    assert back.region.is_feasible(trials).tolist() == [True, False]


def test_a_total_that_cannot_be_met_is_refused(mixture):
    assert ef.run_sheet(mixture, total=100).actual is mixture
    with pytest.raises(ef.DesignError, match="total stays 100"):
        ef.run_sheet(mixture, total=0)
    with pytest.raises(ef.DesignError, match="limits cannot be scaled"):
        ef.run_sheet(random_plan(PARTS, 4, ["B in (10, 20)"], "A,B,C", 100), total=250)
    with pytest.raises(ef.DesignError, match="opened table stay as typed"):
        ef.run_sheet(ef.read_design(ef.export_bytes(mixture, "xlsx")), total=250)
