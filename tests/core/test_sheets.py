"""Factors, run sheets, and files that come back as they left."""

import csv
import io
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter

import numpy as np
import openpyxl
import pytest

import evenfill as ef
from tests.reference import DATA, printed

FACTORS = (
    ef.Factor("Température", 20, 80, "°C"),
    ef.Factor("Dose", 1, 1000, "mg", "log"),
    ef.Factor("Passes", 1, 5, scale="integer"),
)
MARKUP, FORMULA = "<img src=x onerror=alert(1)>", "=1+1"


def column(design, factor):
    return [row[0] for row in ef.run_sheet(design, [factor]).values]


def scores(design):
    return {name: score.value for name, score in ef.score(design).items()}


def test_an_integer_factor_uses_each_value_equally():
    assert Counter(column(ef.generate("lhs", 20, 1), FACTORS[2])) == dict.fromkeys(range(1, 6), 4)


@pytest.mark.parametrize("method", ["random", "cvt", "halton", "lhs"])
def test_discrete_factors_stay_balanced_in_any_design(method):
    factors = [ef.Factor("Speed", 0, 1, step=0.25), ef.Factor("Catalyst", categories=("A", "B", "C"))]
    speeds, catalysts = zip(*ef.run_sheet(ef.generate(method, 30, 2), factors).values)
    assert Counter(speeds) == dict.fromkeys((0, 0.25, 0.5, 0.75, 1), 6)
    assert Counter(catalysts) == dict.fromkeys("ABC", 10)


def test_a_logarithmic_factor():
    assert sorted(column(ef.generate("lhs", 3, 1), FACTORS[1])) == [printed(x) for x in ("3.162", "31.62", "316.2")]


def test_numbers_are_written_as_a_person_would():
    sheet = ef.run_sheet(ef.as_design([[0.5]]), [ef.Factor("Gap", 2e-4, 5e-4)])
    assert ef.csv_bytes(sheet) == b"Run,Gap\n1,0.00035\n"
    assert ef.csv_bytes(sheet, semicolons=True) == b"Run;Gap\n1;0,00035\n"


def test_rounding_that_merges_runs_or_leaves_the_region_is_told_and_scored():
    coarse = [ef.Factor(name, -1, 1, scale="integer") for name in "ab"]
    merged = ef.run_sheet(ef.generate("glp", 29, 2), coarse)
    assert "Rounding merges runs" in " ".join(merged.notes)
    assert ef.score(merged.actual, "mindist")["mindist"].value == 0
    pushed = ef.run_sheet(
        ef.as_design([[0.7, 0.7], [0, 0]], "ball"), [ef.Factor(n, 1, 4, scale="integer") for n in "ab"]
    )
    assert "Rounding pushes run 1 outside the ball." in pushed.notes


def test_a_mixture_adds_up_to_its_total():
    factors = [ef.Factor(name, low, 100, step=5) for name, low in zip("abc", (10, 0, 20))]
    values = np.array(ef.run_sheet(ef.generate("glp", 13, 3, domain="simplex"), factors, total=100).values)
    assert np.all(values.sum(axis=1) == 100)
    assert np.all(values >= [10, 0, 20])
    assert not np.any(values % 5)


@pytest.mark.parametrize(
    "text",
    [
        "Température\t°C\t20\t80\nDose\tmg\t1\t1000\tlog\nPasses\t\t1\t5\tinteger",
        "Factor;Min;Max;Unit;Type\nTempérature;20,0;80;°C;\nDose;1;1000;mg;logarithmic\nPasses;1;5;;int",
    ],
)
def test_pasted_factors(text):
    assert ef.parse_factors(text) == FACTORS


@pytest.mark.parametrize(
    ("text", "message"),
    [("a,5,1", "must be below"), ("a,0,9,log", "above 0"), ("a,1,2\na,3,4", "Two factors"), ("a,u,one,2", "a number")],
)
def test_bad_factors_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        ef.parse_factors(text)


@pytest.mark.parametrize("domain", ["cube", "ball"])
@pytest.mark.parametrize("file_format", ef.FORMATS)
@pytest.mark.parametrize("order_seed", [None, 7])
def test_export_then_import(tmp_path, domain, file_format, order_seed):
    project = ef.Project(ef.generate("glp", 23, 3, domain=domain, generator=(1, 5, 9)), FACTORS, order_seed=order_seed)
    ef.export(project, tmp_path / "runs", file_format)
    told = {"bounds": "20:80,1:1000:log,1:5:int", "domain": domain} if "csv" in file_format else {}
    back, actual = ef.read_design(tmp_path / "runs", **told), project.sheet().actual
    assert (back.factors, back.recipe.domain) == (FACTORS, domain)
    np.testing.assert_allclose(back.points, actual.points, atol=1e-11)
    assert scores(back) == pytest.approx(scores(actual), rel=1e-6)


@pytest.mark.parametrize("domain", ef.DOMAINS)
@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
@pytest.mark.parametrize("units", ef.UNITS)
def test_every_kind_of_number_comes_back(tmp_path, domain, file_format, units):
    design = ef.generate("lhs", 9, 3, domain=domain)
    ef.export(ef.Project(design, units=units), tmp_path / "runs", file_format)
    np.testing.assert_allclose(ef.read_design(tmp_path / "runs", domain=domain).points, design.points, atol=1e-11)


def test_a_workbook_keeps_its_factors_when_a_heading_changes_case():
    book = openpyxl.load_workbook(io.BytesIO(ef.export_bytes(ef.Project(ef.generate("lhs", 10, 3), FACTORS), "xlsx")))
    book["Runs"]["C1"], buffer = "DOSE (MG)", io.BytesIO()
    book.save(buffer)
    assert ef.parse_design(buffer.getvalue()).design.factors == FACTORS


def test_the_workbook_has_runs_responses_recipe_and_scores():
    design = ef.augment(ef.generate("lhs", 5, 3), 2)
    project = ef.Project(design, FACTORS, order_seed=1, responses=("Yield", "Purity"))
    book = openpyxl.load_workbook(io.BytesIO(ef.export_bytes(project, "xlsx")))
    header, *rows = book["Runs"].values
    assert header == ("Order", "Run", "Température (°C)", "Dose (mg)", "Passes", "Status", "Yield", "Purity")
    assert [row[5:] for row in rows] == [("old", None, None)] * 5 + [("new", None, None)] * 2
    assert sorted(row[1] for row in rows) == list(range(1, 8)) != [row[1] for row in rows]
    facts = {row[0]: row[1] for row in book["Recipe"].values}
    assert facts["cd2"] == pytest.approx(scores(project.sheet().actual)["cd2"])
    assert np.array_equal(eval(facts["Python"], {"ef": ef}).points, design.points)


def test_a_sorted_workbook_keeps_its_run_numbers_order_and_headings():
    project = ef.Project(ef.generate("lhs", 10, 3), FACTORS, order_seed=3, responses=("Yield",))
    book, buffer = openpyxl.load_workbook(io.BytesIO(ef.export_bytes(project, "xlsx"))), io.BytesIO()
    header, *rows = book["Runs"].values
    book["Runs"].delete_rows(1, 11)
    for row in (header, *sorted(rows, key=lambda row: row[2])):
        book["Runs"].append(row[1:])
    book.save(buffer)
    back = ef.parse_design(buffer.getvalue()).project()
    by_temperature = [[*row[1:], ""] for row in sorted(project.sheet().table()[1], key=lambda row: row[2])]
    assert (back.sheet().table(), back.responses) == ((list(header[1:]), by_temperature), ("Yield",))
    np.testing.assert_allclose(back.design.points, project.sheet().actual.points, atol=1e-11)


def test_runs_that_latinizing_moved_are_not_marked_old():
    moved = ef.latinization(ef.augment(ef.generate("lhs", 6, 2), 1)).after
    assert ef.run_sheet(moved).table()[0] == ["Run", "x1", "x2"]


def test_accents_are_marked_for_excel():
    assert ef.export_bytes(ef.Project(ef.generate("lhs", 5, 3), FACTORS), "csv").startswith(b"\xef\xbb\xbfRun,")


def test_text_stays_text_in_spreadsheets():
    factors = (ef.Factor(MARKUP), ef.Factor(FORMULA, categories=("@SUM(A1)", "-2+3")))
    project = ef.Project(ef.generate("lhs", 4, 2), factors, responses=("=A1",))
    written, book = (ef.export_bytes(project, name) for name in ("csv", "xlsx"))
    assert not [cell for row in csv.reader(written.decode().splitlines()) for cell in row if cell[0] in "=+-@"]
    assert "f" not in {c.data_type for sheet in openpyxl.load_workbook(io.BytesIO(book)) for row in sheet for c in row}
    for back in (ef.parse_design(written, bounds=factors).design, ef.parse_design(book).design):
        assert ef.run_sheet(back).values == project.sheet().values
        assert back.factors == factors


@pytest.mark.parametrize("name", ["runs.csv", "runs.xlsx"])
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, name):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "no folder for temporary files"))
    with pytest.raises(ValueError, match=r"No space left.*Make room"):
        ef.export(ef.Project(ef.generate("lhs", 5, 2)), tmp_path / name)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "old"}


@pytest.mark.slow
def test_the_draft_of_a_killed_export_is_cleared_by_the_next_but_not_while_it_is_written(tmp_path):
    script = "import os, evenfill as ef; os.fsync = lambda _: input('held\\n'); ef.write_whole('runs.csv', b'1')"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, text=True, **pipes) as process:
        assert process.stdout.readline() == "held\n"
        ef.write_whole(tmp_path / "other.csv", b"2")
        assert sorted(path.suffix for path in tmp_path.iterdir()) == [".csv", ".part"]
        process.kill()
        process.wait()
    ef.write_whole(tmp_path / "other.csv", b"2")
    assert [path.name for path in tmp_path.iterdir()] == ["other.csv"]


@pytest.mark.parametrize("name", ["runs.csv", "link.csv"])
def test_a_read_only_file_is_not_replaced(tmp_path, name):
    (tmp_path / "runs.csv").write_text("old")
    (tmp_path / "runs.csv").chmod(0o444)
    (tmp_path / "link.csv").symlink_to("runs.csv")
    with pytest.raises(ValueError, match=f"{name} is read-only"):
        ef.export(ef.Project(ef.generate("lhs", 5, 2)), tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def test_the_sample_project_of_format_1_opens_whole():
    """Never write this file again: it stands for what users have saved."""
    project, stored = ef.load_project(DATA / "project_v1.json"), json.loads((DATA / "project_v1.json").read_bytes())
    assert project.design.points.tolist() == stored["design"]["points"]
    assert ef.describe(project.design.recipe) == "glp (1, 2, 3, 4, 5) + 3 runs"
    assert project.factors == (
        *FACTORS,
        ef.Factor("Speed", 0, 2, "m/s", step=0.5),
        ef.Factor("Catalyst", categories=("A", "B")),
    )
    assert [(d.recipe.method, d.recipe.domain) for d in project.pinned] == [("cutting", "ball"), ("given", "cube")]
    assert project.pinned[1].factors == (ef.Factor("T", 20, 80), ef.Factor("P", 100, 500))
    assert [d.points.tolist() for d in project.pinned] == [d["points"] for d in stored["pinned"]]
    assert (project.total, project.order_seed, project.units, project.responses) == (1, 4, "real", ("Yield", "Purity"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"version": 1', '"version": 99', "Upgrade"), ('"pinned"', '"pined"', "damaged"), ("}\n", "", "not complete")],
)
def test_a_project_that_cannot_be_opened_says_why(old, new, message):
    with pytest.raises(ValueError, match=message):
        ef.project_from_bytes((DATA / "project_v1.json").read_text(encoding="utf-8").replace(old, new).encode())
