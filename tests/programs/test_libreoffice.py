"""Workbooks go back and forth between Evenfill and LibreOffice."""

import zipfile
from dataclasses import replace

import pytest

import evenfill as ef
from evenfill.files.infer.restating import reranged
from tests.programs.libreoffice import find_programs, launched

FACTORS = [ef.Factor("Heat", 40, 120, "°C"), ef.Factor("Time", 10, 90), ef.Factor("Salt", categories=("K", "Na"))]


@pytest.fixture(scope="module")
def calc(require, tmp_path_factory):
    require("LibreOffice", all(find_programs()))
    with launched(tmp_path_factory.mktemp("profile")) as opener:
        yield opener


def controls(path):
    with zipfile.ZipFile(path) as archive:
        return archive.read("xl/worksheets/sheet1.xml").decode().partition("<controls>")[2]


def test_a_plan_is_filled_in_gets_a_round_and_is_recalculated(calc, tmp_path):
    plan = ef.plan(FACTORS, 8, constraints=["Heat + Time <= 170"], effort="quick")
    ef.export(ef.Project(plan, responses=("Yield",)), tmp_path / "plan.xlsx")
    results = {f"E{row}": f"=B{row}/2+C{row}" for row in range(2, 9)} | {"E9": 12.5}
    sums = {"A1": "=AVERAGE(Runs.B2:B99)", "B1": "=SUM(Runs.E2:E99)"}
    filled = calc(tmp_path / "plan.xlsx", tmp_path / "filled.xlsx", cells=results, sums=sums, print_area="A1:E9")
    header, *rows = filled["sheets"]["Runs"]
    assert (header, filled["repeats_header"]) == (["Run", "Heat (°C)", "Time", "Salt", "Yield"], True)
    assert [row[1:4] for row in rows] == plan.to_frame().values.tolist()

    opened = ef.read_design(tmp_path / "filled.xlsx")
    yields = [heat / 2 + time for _, heat, time, *_ in rows[:7]] + [12.5]
    assert opened.to_frame(whole=True)["Yield"].tolist() == pytest.approx(yields)
    assert (opened.space, opened.done.all()) == (plan.space, True)
    more = ef.augment(opened, 4, effort="quick")
    with pytest.warns(UserWarning, match="Formulas and charts keep their ranges"):
        ef.export(more, tmp_path / "more.xlsx")

    again = calc(tmp_path / "more.xlsx", tmp_path / "again.xlsx", cells={"E13": 100})
    header, *all_rows = again["sheets"]["Runs"]
    assert [row[:5] for row in all_rows[:8]] == rows
    assert [row[1:4] for row in all_rows] == more.to_frame().values.tolist()
    assert [row[5] for row in all_rows] == ["old"] * 8 + ["new"] * 4
    assert again["sheets"]["Sums"] == [pytest.approx([more.to_frame()["Heat"].mean(), sum(yields) + 100])]
    assert again["print_areas"] == ["$A$1:$F$13"]
    last = ef.read_design(tmp_path / "again.xlsx")
    assert (last.n, last.done.sum(), last.space) == (12, 9, plan.space)


@pytest.mark.filterwarnings("ignore:Formulas and charts")
def test_a_table_with_a_control_takes_new_runs_and_a_new_name(calc, tmp_path):
    rows = ["Run,Heat,Stirred,Yield", "1,40,TRUE,5.5", "2,65,FALSE,7.1", "3,52,TRUE,6.4", "4,71,FALSE,9.3"]
    cells = {f"{letter}{at}": cell for at, row in enumerate(rows, 1) for letter, cell in zip("ABCD", row.split(","))}
    (tmp_path / "Runs.csv").write_text("Run\n")
    sums = {"A1": "=SUM(Lab[Heat])", "B1": "=ISLOGICAL(Runs.C5)+ISLOGICAL(Runs.C8)"}
    before = calc(tmp_path / "Runs.csv", tmp_path / "own.xlsx", cells=cells, table="A1:D5", sums=sums, check_box=True)
    assert before["sheets"]["Sums"] == [[228, 1]]

    more = ef.augment(ef.read_design(tmp_path / "own.xlsx"), 3, into="gaps")
    heat, stirred = more.factors
    ef.export(reranged(more, (replace(heat, name="Oven #2"), stirred)), tmp_path / "more.xlsx")
    after = calc(tmp_path / "more.xlsx")
    assert after["sheets"]["Runs"][0] == ["Run", "Oven #2", "Stirred", "Yield", "Status"]
    assert after["tables"] == {"Lab": "$A$1:$E$8"}
    assert "<xdr:row>" in controls(tmp_path / "own.xlsx") == controls(tmp_path / "more.xlsx")
    assert after["sheets"]["Sums"] == [pytest.approx([more.to_frame()["Heat"].sum(), 2])]


def test_text_stays_the_text_that_it_was(calc, tmp_path):
    factors = (ef.Factor("_x0041_ _x000D_"), ef.Factor("=1+1", categories=("@SUM(A1)", "-2+3", "007", "<b>&amp;")))
    project = ef.Project(ef.generate("lhs", 4, 2), factors)
    ef.export(project, tmp_path / "plan.xlsx")
    header, *rows = calc(tmp_path / "plan.xlsx", tmp_path / "saved.xlsx")["sheets"]["Runs"]
    assert (header[1:3], {row[2] for row in rows}) == ([factor.name for factor in factors], set(factors[1].categories))
    assert ef.read_design(tmp_path / "saved.xlsx").factors == factors
