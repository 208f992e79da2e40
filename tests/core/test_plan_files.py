"""A plan's space travels with it: in files, links and lines of code."""

import json

import numpy as np
import openpyxl
import pytest

import evenfill as ef
from tests.reference import DATA

F = ef.Factor
FACTORS = (
    F("Resin", 30, 70, "%", step=0.5),
    F("Filler 😀", 10, 50, "%"),
    F("=Hardener", 5, 35, "%"),
    F("Dose", 1, 1000, scale="log"),
    F("Layers", 1, 64, scale="log", step=1),
    F("Speed", levels=(0.5, 400, 800)),
    F("Solvent", categories=("water", 'oil, "light"')),
    F("Pressure", 2.5, 2.5, "bar"),
)
STATED = {"constraints": ("-Resin / =Hardener >= -6", "Solvent != 'water' or Dose <= 95"), "total": 100}
STATED["mixture"] = tuple(factor.name for factor in FACTORS[:3])


@pytest.fixture(scope="module")
def design():
    return ef.plan(FACTORS, 12, effort="quick", **STATED)


@pytest.mark.parametrize("name", ["runs.xlsx", "project.json", "runs.csv"])
def test_a_file_gives_the_same_runs_and_space_back(design, tmp_path, name):
    ef.export(ef.Project(design, order_seed=3), tmp_path / name)
    read = ef.read_design(tmp_path / name, **({"bounds": FACTORS, **STATED} if name.endswith("csv") else {}))
    assert read.space == design.space
    assert read.to_frame().equals(design.to_frame())
    more = ef.augment(read, 4)
    assert more.to_frame()[:12].equals(design.to_frame())
    assert design.space.allows(more.settings).all()


@pytest.mark.parametrize("units", ["unit", "levels"])
def test_a_coded_workbook_gives_its_runs_back(tmp_path, units):
    design = ef.plan([FACTORS[0], *FACTORS[4:]], 6, constraints=["Resin + Layers <= 60"], effort="quick")
    ef.export(ef.Project(design, units=units), tmp_path / "runs.xlsx")
    assert ef.read_design(tmp_path / "runs.xlsx").to_frame().equals(design.to_frame())


def test_a_run_that_was_edited_across_a_limit_is_kept_and_named(design, tmp_path):
    ef.export(ef.Project(design), tmp_path / "runs.xlsx")
    book = openpyxl.load_workbook(tmp_path / "runs.xlsx")
    book["Runs"]["C3"] = 50
    book.save(tmp_path / "runs.xlsx")
    read = ef.read_design(tmp_path / "runs.xlsx")
    assert read.settings[1, 1] == 50
    assert "stay as they are: run 2 outside the mixture's total of 100." in ef.run_sheet(read).notes[0]


def test_a_link_and_a_line_of_code_rebuild_a_plan_with_added_runs(design):
    more = ef.augment(design, 2)
    assert ef.recipe_from_dict(ef.recipe_to_text(more.recipe)) == more.recipe
    assert ef.recipe_from_packed(ef.command_line(more.recipe).split()[-1]) == more.recipe
    assert eval(ef.python_line(more.recipe), {"ef": ef}).to_frame().equals(more.to_frame())


def test_the_sample_of_version_2_opens_whole():
    project = ef.load_project(DATA / "project_v2.json")
    stored = json.loads((DATA / "project_v2.json").read_text(encoding="utf-8"))
    assert (stored["version"], project.design.space) == (
        2,
        ef.Space(FACTORS, STATED["constraints"], STATED["mixture"], 100),
    )
    assert np.array_equal(project.design.settings, stored["design"]["settings"])
    assert (project.design.added, len(project.pinned)) == (2, 1)
    assert json.loads(ef.export_bytes(project, "json")) == stored


@pytest.mark.parametrize("damage", [{"settings": [[0] * 8] * 14}, {"settings": None}, {"factors": []}])
def test_damaged_settings_are_refused(damage):
    stored = json.loads((DATA / "project_v2.json").read_text(encoding="utf-8"))
    stored["design"] |= damage
    with pytest.raises(ef.DesignError, match="damaged"):
        ef.project_from_bytes(json.dumps(stored).encode())


def test_a_factor_table_states_every_kind():
    assert tuple(ef.factor_from_row(ef.factor_row(factor)) for factor in FACTORS) == FACTORS
    typed = (
        "name;min;max;type;levels\nSpeed;;;;200, 400, 800\nTrees;1;64;log integer;\nP;2;;fixed;\nLot;;;category;1, 2"
    )
    expected = (F("Speed", levels=(200, 400, 800)), F("Trees", 1, 64, scale="log", step=1), F("P", 2, 2))
    assert ef.parse_factors(typed) == (*expected, F("Lot", categories=("1", "2")))


@pytest.mark.parametrize(
    ("factors", "total", "words"),
    [
        ([F(name, 0, 1) for name in "ABC"], 100, "A is above its high of 1"),
        ([F("A", 0, 100, step=5), F("B", 0, 100, step=10), F("C", 0, 100, step=20)], 100, "misses the total of 100"),
    ],
)
def test_a_rounded_mixture_says_what_it_breaks_and_points_to_plan(factors, total, words):
    notes = ef.run_sheet(ef.generate("glp", 13, 3, domain="simplex"), factors, total=total).notes
    assert any(words in note and "Use plan" in note for note in notes)


def test_workbooks_of_plans_that_are_now_corrected_keep_their_meaning():
    """Never write the samples again: they stand for what users hold."""
    planned = [
        [0.2645941431695, 0.0176261335405, 0.71777972329, 0.0],
        [0.0619898689892, 0.9040531942448, 0.033956936766, 0.0],
        [0.3322719502577, 0.3303675235317, 0.3373605262106, 0.0],
        [0.2447481426207, 0.4048758834988, 0.3503759738805, 0.0],
    ]
    np.testing.assert_allclose(ef.read_design(DATA / "faces_in_unit_coordinates.xlsx").settings, planned, atol=1e-11)
    assert ef.read_design(DATA / "category_named_as_factor.xlsx").space.limits == ("A != 'B'",)
