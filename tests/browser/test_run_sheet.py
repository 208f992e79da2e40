"""From picture to experiment, and back."""

import numpy as np
import openpyxl
import pytest

import evenfill as ef
from tests.reference import DATA

MARKUP = "<img src=x onerror=alert(1)>"


def runs_in(path):
    return list(openpyxl.load_workbook(path)["Runs"].values)


def test_the_whole_errand(visit, tmp_path):
    page = visit("tab=sheet")
    page.click("Cube")
    page.type("Factors k", 3)
    page.type("Runs N", 20)
    factors = [("Temperature", "°C", 20, 80, "linear"), ("Dose", "mg", 1, 1000, "log"), ("Passes", "", 1, 5, "integer")]
    for number, (name, unit, low, high, scale) in enumerate(factors, 1):
        for field, text in (("Name", name), ("Unit", unit), ("High", high), ("Low", low)):
            page.type(f"{field} of factor {number}", text)
        page.select(f"Scale of factor {number}", scale)
    page.select("Method", "Optimised")
    page.sees("Optimised for Centred CD². Centred")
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
    page.type("Factors k", 2)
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

    page.click("Run sheet")
    page.upload(tmp_path / "round one.xlsx")
    page.sees("6 runs with a result will never be moved")
    page.type("Range of Time (min)", "90 to 10")
    page.sees("must be below high")
    page.click("Excel")
    page.sees("The download waits")
    with page.page.expect_download():
        page.type("Range of Time (min)", "5 to 120")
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
    page.type("Bounds", "20:80, 100:500")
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
    first, *others = (ef.generate("random", 2000, 20, seed=seed) for seed in range(8))
    ef.export(ef.Project(first, pinned=tuple(others)), tmp_path / "large.json")
    assert (tmp_path / "large.json").stat().st_size > ef.MAX_FILE_BYTES
    page = visit("tab=sheet")
    page.sees("29 runs")
    page.upload(tmp_path / "large.json")
    page.sees("came with 7 pinned designs")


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
