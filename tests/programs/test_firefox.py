"""The page in Firefox: the main journey, kept work, a plot saved as PNG, and Copy link."""

import xml.etree.ElementTree as ET

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.image import imread

import evenfill as ef
from tests.driver import served, until
from tests.programs.firefox import find_programs, launched

# Firefox closes a page's socket and aborts its requests as soon as it is being left, while its scripts still run.
ON_LEAVING = ("not connected so cannot send", "AbortError")
PILOT = "T,P,Yield\n26,300,0.71\n38,140,0.55\n74,380,0.6\n"


@pytest.fixture(scope="module")
def firefox(require, tmp_path_factory):
    require("Firefox", all(find_programs()))
    with served() as server, launched(tmp_path_factory.mktemp("downloads")) as visitor:
        yield visitor, server


@pytest.fixture
def visit(firefox):
    """Opens a page in a new tab. The test fails on an error in the console or in the server's log."""
    page, server = firefox
    server.skip_log()
    page.faults.clear()

    def open_page(query=""):
        page.open(f"{server.url}?{query}")
        return page

    yield open_page
    assert [fault for fault in page.faults if not any(words in fault for words in ON_LEAVING)] == []
    assert "Traceback" not in server.log, server.log


def lattice(n):
    return ef.generate("glp", n, 2, domain="ball").cube_points


def holds(page, label, text):
    until(lambda: page.field(label).get_property("value") == text)


def test_an_experiment_is_planned_downloaded_filled_in_and_added_to(visit, tmp_path):
    page = visit()
    page.click("Plan an experiment")
    page.sees("planned to predict")
    page.click("More options ▸")
    page.select("Effort", "Quick")
    for field, text in (("Name", "Heat"), ("Low", 40), ("High", 120)):
        page.type(f"{field} of factor 1", text)
    page.type("Limits", "Heat + Time <= 150")
    page.type("Runs N", 16)
    page.sees("16 runs of 2 factors with 1 limit")
    book = openpyxl.load_workbook(path := page.download("Excel"))
    planned = pd.read_excel(path)
    heat, time = planned["Heat (°C)"], planned["Time (min)"]
    assert (len(planned), heat.between(40, 120).all(), (heat + time <= 150).all()) == (16, True, True)

    column = book["Runs"].max_column + 1
    for row, value in enumerate(["Yield", *(90 - ((heat - 95) / 8) ** 2 + time / 20)], 1):
        book["Runs"].cell(row, column, value)
    book.save(tmp_path / "filled.xlsx")
    page.click("Results")
    page.upload(tmp_path / "filled.xlsx")
    page.sees("Heat matters most for Yield")
    page.click("Near the best results")
    page.type("New runs", 4)
    page.click("Add runs")
    page.sees("They lie near the highest Yield.")
    more = pd.read_excel(page.download("Excel"))
    assert more[planned.columns][:16].equals(planned)
    assert more.Yield.isna().tolist() == [False] * 16 + [True] * 4
    assert more["Heat (°C)"][16:].between(75, 115).all()


def test_work_survives_a_reload_back_and_a_closed_tab(visit, tmp_path):
    page = visit("method=glp&n=29&k=2&domain=ball&tab=plan")
    page.type("Name of factor 1", "Pressure")
    page.click("Pin")
    page.sees("Unpin")
    page.click("Results")
    (tmp_path / "pilot.csv").write_text(PILOT)
    page.upload(tmp_path / "pilot.csv")
    page.sees("3 with a result")
    page.has_kept("the file pilot.csv")
    until(lambda: "method=glp" not in page.driver.current_url)

    def all_is_there():
        page.sees("pilot.csv: 3 runs")
        until(lambda: page.rows("Runs") == [line.split(",") for line in PILOT.splitlines()[1:]])
        project = ef.load_project(page.download("Project file"))
        assert (project.design.n, [design.n for design in project.pinned]) == (3, [29])

    page.driver.refresh()
    all_is_there()
    page.driver.back()
    holds(page, "Name of factor 1", "Pressure")
    page.driver.forward()
    all_is_there()

    visit("tab=sheet")
    page.sees("1 pinned design; the file pilot.csv")
    page.click("Restore")
    all_is_there()


def test_a_plot_is_saved_as_png(visit):
    page = visit()
    page.shows(lattice(29))
    page.sees("× better")
    drawing = ET.parse(page.download("Save this plot as SVG")).getroot()
    pixels = imread(page.download("Save this plot as PNG"))
    assert pixels.shape[:2] == pytest.approx([3 * float(drawing.get(side)) for side in ("height", "width")], abs=3)
    assert pixels[..., :3].std() > 0.02
    assert np.all(pixels[..., 3] == 1)


@pytest.mark.parametrize("clipboard", [True, False], ids=["on this computer", "shared over plain HTTP"])
def test_a_copied_link_opens_the_same_design(visit, clipboard):
    page = visit()
    if not clipboard:
        page.driver.execute_script("delete Navigator.prototype.clipboard")
    page.type("Runs N", n := 31 if clipboard else 37)
    page.shows(lattice(n))
    page.click("Copy link")
    page.sees("Copied")
    page.open(page.clipboard())
    page.shows(lattice(n))
    holds(page, "Runs N", str(n))
