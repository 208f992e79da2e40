"""From picture to experiment, and back."""

import numpy as np
import openpyxl
import pytest

import evenfill as ef
from tests.explorer.test_opening import OVEN
from tests.reference import DATA

MARKUP = "<img src=x onerror=alert(1)>"


def runs_in(path):
    return list(openpyxl.load_workbook(path)["Runs"].values)


def test_the_whole_errand(visit, tmp_path):
    page = visit()
    page.click("Cube")
    page.type("Factors k", 3)
    page.type("Runs N", 20)
    page.select("Method", "Optimised")
    page.sees("20 runs of 3 factors in the cube: Optimised")
    page.click("Plan")
    kinds = {"linear": "Continuous", "log": "Logarithmic", "integer": "Whole numbers"}
    factors = [("Temperature", "°C", 20, 80, "linear"), ("Dose", "mg", 1, 1000, "log"), ("Passes", "", 1, 5, "integer")]
    for number, (name, unit, low, high, scale) in enumerate(factors, 1):
        for field, text in (("Name", name), ("Unit", unit), ("High", high), ("Low", low)):
            page.type(f"{field} of factor {number}", text)
        page.select(f"Kind of factor {number}", kinds[scale])
    first = page.download("Excel", tmp_path)
    header, *rows = runs_in(first)
    expected = ef.run_sheet(ef.generate("optimized", 20, 3), [ef.Factor(n, a, b, u, s) for n, u, a, b, s in factors])
    assert header == ("Run", "Temperature (°C)", "Dose (mg)", "Passes", "Response")
    assert [list(row[1:4]) for row in rows] == expected.values

    later = visit("tab=sheet")
    later.sees("29 runs")
    later.upload(first)
    later.sees("20 runs of 3 factors in the cube: your points")
    later.type("New runs", 5)
    later.click("Add runs")
    later.sees("your points + 5 runs")
    header, *more = runs_in(later.download("Excel", tmp_path))
    assert header == ("Run", "Temperature (°C)", "Dose (mg)", "Passes", "Response", "Status")
    assert [row[:4] for row in more[:20]] == [row[:4] for row in rows]
    assert [row[5] for row in more] == ["old"] * 20 + ["new"] * 5
    assert all(20 <= row[1] <= 80 and 1 <= row[2] <= 1000 for row in more)
    assert sorted(row[3] for row in more) == sorted([1, 2, 3, 4, 5] * 5)
    later.click("Copy link")
    later.sees("A link cannot hold this design")
    assert ef.load_project(later.download("Save project file", tmp_path)).design.n == 25
    later.click("Explore")
    later.until(lambda: later.column("cube_runs", "added") == [0] * 20 + [1] * 5)


def test_typing_goes_on_when_the_table_of_factors_gains_a_row(visit):
    page = visit("tab=sheet&method=lhs&n=7&k=3")
    page.field("Name of factor 3").wait_for()
    page.click("Remove factor 3")
    page.field("Name of factor 3").wait_for(state="hidden")
    page.field("Name of factor 1").fill("Temper")
    page.button("Undo").evaluate("button => button.click()")  # which leaves the keyboard in the field
    page.field("Name of factor 3").wait_for()
    page.page.keyboard.type("ature\n")
    page.until(lambda: page.table("Runs").locator("th").all_text_contents() == ["Run", "Temperature", "x2", "x3"])


def test_two_rounds_leave_every_cell_as_it_was(visit, tmp_path):
    page = visit("tab=plan")
    page.type("Runs N", 9)
    page.until(lambda: len(page.rows("Runs")) == 9)
    book = openpyxl.load_workbook(page.download("Excel", tmp_path))
    runs, width = book["Runs"], book["Runs"].max_column
    runs.cell(1, width + 1, "Seen")
    for row in range(2, 9):
        runs.cell(row, width, 50 + row * 1.5).number_format = "0.00"
    runs.cell(3, width + 1, "=foam").data_type = "s"
    runs.delete_rows(5)
    book.create_sheet("Costs")["A1"] = "=SUM(Runs!A:A)"
    book.save(tmp_path / "round one.xlsx")

    page.click("Results")
    page.upload(tmp_path / "round one.xlsx")
    page.sees("8 runs, 6 with a result")
    page.type("High of factor 2", "1")
    page.sees("must be below high")
    page.click("Excel")
    page.sees("waits until this is mended")
    with page.page.expect_download():
        page.type("High of factor 2", "120")
    page.type("New runs", 4)
    page.click("Add runs")
    page.sees("your points + 4 runs")
    page.sees("CSV cannot keep the sheet “Costs”")
    second = page.download("Excel", tmp_path)
    assert second.name.endswith("round one-12-runs.xlsx")
    before, after = runs_in(tmp_path / "round one.xlsx"), runs_in(second)
    assert [row[: width + 1] for row in after[:9]] == before
    assert [(row[0], *row[width - 1 :]) for row in after[9:]] == [(run, None, None, "new") for run in range(10, 14)]
    again = openpyxl.load_workbook(second)
    assert (again["Costs"]["A1"].value, again["Runs"].cell(2, width).number_format) == ("=SUM(Runs!A:A)", "0.00")
    page.click("Explore")
    page.sees("still to do")
    inks = page.until(lambda: len(found := page.column("cube_runs", "ink")) == 12 and found)
    assert inks[:6] == sorted(set(inks[:6])) and len(set(inks[6:])) == 1 and inks[6] not in inks[:6]


def test_a_bad_file_loses_nothing_and_a_reading_can_be_corrected(visit, tmp_path):
    page = visit("tab=sheet")
    page.sees("29 runs")
    for name, contents, message in (
        ("bad.csv", b"x1,x2\n0.1,0.5\n0.3,0.1\n0.5,n/a\n", "Line 4, column x2"),
        ("huge.csv", b"0" * 30 * 2**20, "the limit is 25 MB"),
    ):
        (tmp_path / name).write_bytes(contents)
        page.upload(tmp_path / name)
        page.sees(message)
        page.sees("29 runs of 2 factors in the ball")
    page.page.get_by_placeholder("or paste its rows here").fill(
        "T\tP\tYield\n26\t300\t0.71\n38\t140\t0.55\n74\t380\t0.6"
    )
    page.click("Read")
    page.sees("these were assumed from the values")
    page.sees("“Yield” holds responses")
    page.select("Role of Yield", "Factor")
    page.sees("3 runs of 3 factors")
    page.select("Role of Yield", "Remark")
    page.sees("3 runs of 2 factors")
    for number, (low, high) in enumerate([(20, 80), (100, 500)], 1):
        page.type(f"Low of factor {number}", low)
        page.type(f"High of factor {number}", high)
    page.click("Explore")
    page.shows(np.array([[0.1, 0.5], [0.3, 0.1], [0.9, 0.7]]))


@pytest.mark.quick
def test_a_project_restores_everything(visit, tmp_path):
    page = visit("tab=sheet")
    page.sees("29 runs")
    page.upload(DATA / "project_v1.json")
    page.sees("Good lattice points (1, 2, 3, 4, 5) + 3 runs")
    assert page.download("Project file", tmp_path).read_bytes() == (DATA / "project_v1.json").read_bytes().replace(
        b"\r", b""
    )


def test_a_project_larger_than_any_table_opens(visit, tmp_path):
    first, *others = (ef.generate("random", 2000, 20, seed=seed) for seed in range(17))
    ef.export(ef.Project(first, pinned=tuple(others)), tmp_path / "large.json")
    assert (tmp_path / "large.json").stat().st_size > ef.MAX_FILE_BYTES
    page = visit("tab=sheet")
    page.sees("29 runs")
    page.upload(tmp_path / "large.json")
    page.sees("came with 16 pinned designs")


@pytest.mark.parametrize("name", [MARKUP, "$$x^2$$"])
def test_a_name_stays_text(visit, tmp_path, name):
    page = visit("tab=sheet")
    page.page.get_by_placeholder("or paste its rows here").fill(f"{name},=1+1,c\n0.2,0.3,0.4\n0.7,0.8,0.1\n0.5,0.1,0.9")
    page.click("Read")
    page.sees("3 runs of 3 factors in the cube: your points")
    assert page.field(f"Role of {name}").input_value() == "Factor"
    page.until(lambda: page.table("Runs").locator("th").all_text_contents() == ["Run", name, "=1+1", "c"])
    assert "<img" not in page.download("Plots as SVG", tmp_path).read_text(encoding="utf-8")
    page.click("Explore")
    page.shows(np.array([[0.2, 0.3], [0.7, 0.8], [0.5, 0.1]]))
    page.page.mouse.move(*page.place("cube", 0.2, 0.3))
    page.sees(f"{name} = 0.2")
    page.click("Matrix")
    page.page.locator(".single canvas").first.wait_for()
    assert page.page.locator("img[src=x]").count() == 0


def test_a_second_round_from_ones_own_table(visit, tmp_path):
    page = visit("tab=sheet", size=(390, 844))
    page.sees("29 runs")
    (tmp_path / "oven.csv").write_bytes(OVEN)
    page.upload(tmp_path / "oven.csv")
    page.sees("Rise may have been measured")
    page.sees("This file holds no limits")
    page.click("Add runs")
    page.sees("which columns you set and which you measured")
    page.select("Role of Rise", "Result")
    page.until(lambda: page.rows("Columns")[-1] == ["3", "190", "25", "spelt", "18.2", "7.7"])
    frame = page.table("Columns").locator("..")
    frame.evaluate("frame => frame.scrollLeft = 200")
    lefts = "cells => cells.map(cell => Math.round(cell.getBoundingClientRect().left))"
    assert frame.locator("th").evaluate_all(lefts) == frame.locator("tbody tr:last-child td").evaluate_all(lefts)

    page.click("These roles are right")
    page.type("Low of factor 1", 180)
    page.type("High of factor 1", 210)
    page.field("Limits").fill("Oven temp * Time <= 7000")
    page.field("New runs").fill("6")
    page.button("Add runs").dblclick()
    lines = page.download("CSV", tmp_path).read_text().splitlines()
    new = [line.split(",") for line in lines[7:]]
    assert [line.removesuffix(",old") for line in lines[1:7]] == OVEN.decode().splitlines()[1:]
    assert [(180 <= int(t) <= 210, int(t) * int(m) <= 7000, rest) for _, t, m, _, *rest in new] == [
        (True, True, ["", "", "new"])
    ] * 6
    page.until(lambda: [row[0] for row in page.rows("Runs")][:6] == ["outside"] * 2 + [""] + ["outside"] * 3)
    assert page.field("New runs").input_value() == "6"


def test_a_plan_that_left_as_csv_is_offered_its_limits_in_another_tab(visit, tmp_path):
    page = visit("tab=plan")
    page.click("More options ▸")
    page.select("Effort", "Quick")
    page.field("Limits").fill("Temperature * Time <= 3000")
    sheet = page.download("CSV", tmp_path)
    page.until(lambda: "3000" in (page.page.evaluate("localStorage.getItem('evenfill-plans')") or ""))
    later = visit("tab=sheet", beside=page)
    later.sees("29 runs")
    later.upload(sheet)
    later.sees("CSV could not hold its ranges and the limit “Temperature * Time <= 3000”")
    later.click("Use the plan's ranges and limits")
    later.click("Add runs")
    runs = ef.read_design(later.download("CSV", tmp_path)).to_frame()
    assert (len(runs), (runs.Temperature * runs.Time).max() <= 3000) == (25, True)
