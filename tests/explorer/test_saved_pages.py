"""A saved page says what the screen says."""

import base64
import gzip
import html
import json
import re
import xml.etree.ElementTree as ET

import holoviews as hv
import numpy as np
import pytest

import evenfill as ef
from evenfill.scenes import layers
from evenfill.scenes.choices import Choices
from evenfill.scenes.designs import scene_of
from evenfill.scenes.figure import figure_of
from evenfill.scenes.shapes import Marks, Style
from evenfill.scenes.svg import svg_of
from evenfill_explorer import plot
from evenfill_explorer.plots.backends.live import LiveFigure
from evenfill_explorer.plots.files import plot_bytes
from evenfill_explorer.views.design_page import Screen, design_page

SHUFFLED = "Order,Run,Heat,Time,Yield\n1,3,70,15,0.3\n2,1,20,35,0.1\n3,4,55,45,0.4\n4,2,40,5,0.2\n"


def table(page, label):
    """The header, and each row with the run that it marks."""
    found = ET.fromstring(re.search(f'<table aria-label="{label}">.*?</table>', page.decode())[0])
    return [cell.text for cell in found[0][0]], [(row.get("data-run"), [c.text for c in row]) for row in found[1]]


def frames(page):
    packed = re.search(r'id="frames">(.*?)</script>', page.decode())[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))["frames"]


@pytest.mark.parametrize(
    "project",
    [
        ef.parse_design(SHUFFLED.encode()).project(),
        ef.parse_design(b"Heat,Time\n70,15\n20,35\n55,45\n").project(),
        ef.Project(ef.generate("glp", 5, 2), [ef.Factor("Heat", 0, 100), ef.Factor("Time", 0, 50)], order_seed=3),
    ],
    ids=["a shuffled file", "a file without numbers", "a shuffled sheet"],
)
def test_a_row_has_the_number_and_the_settings_of_the_run_that_it_marks(project):
    page = design_page(project)
    (header, rows), tips = table(page, "Runs"), frames(page)[0][2][0]
    assert [cells[header.index("Heat")] for _, cells in rows] == [
        ef.written(row[project.sheet().table()[0].index("Heat")]) for row in project.sheet().table()[1]
    ]
    for run, cells in rows:
        assert tips[int(run)].startswith(f"Run {cells[header.index('Run')]}\nHeat = {cells[header.index('Heat')]} ")


def test_a_shuffled_file_keeps_its_own_numbers():
    header, rows = table(design_page(ef.parse_design(SHUFFLED.encode()).project()), "Runs")
    assert [header, *(cells for _, cells in rows)] == [line.split(",") for line in SHUFFLED.split()]


@pytest.mark.parametrize("planned", [True, False])
def test_settings_keep_all_their_digits(planned):
    factors = [ef.Factor("Hertz", 1_000_001, 1_000_004, scale="integer"), ef.Factor("Gap", 12.34567, 12.34568)]
    project = (
        ef.Project(ef.plan(factors, 4, effort="quick")) if planned else ef.Project(ef.generate("lhs", 4, 2), factors)
    )
    settings = [[float(cell) for cell in cells[1:]] for _, cells in table(design_page(project), "Runs")[1]]
    assert sorted(hertz for hertz, _ in settings) == [1_000_001, 1_000_002, 1_000_003, 1_000_004]
    assert settings == project.sheet().values


def test_a_hover_text_has_a_setting_as_it_was_typed():
    project = ef.parse_design(b"Pressure,Conc\n110987.65,0.1234567\n120000.5,0.2\n115000.25,0.31\n").project()
    assert frames(design_page(project))[0][2][0][0] == "Run 1\nPressure = 110987.65 \nConc = 0.1234567 "


def test_the_chosen_criterion_has_its_row():
    project = ef.Project(ef.generate("halton", 9, 2))
    for screen, listed in ((Screen(), False), (Screen("wd2"), True)):
        labels = [cells[0] for _, cells in table(design_page(project, screen=screen), "Criteria")[1]]
        assert (ef.CRITERIA["wd2"].label in labels) is listed


@pytest.mark.parametrize("at", [0, 3, -1])
def test_a_cvt_opens_at_the_round_that_is_shown(at):
    design = ef.generate("cvt", 7, 2)
    rounds = [one for one, _ in ef.cvt_rounds(design)]
    page = design_page(ef.Project(design), screen=Screen(round=None if at == -1 else rounds[at]))
    value = int(re.search(r'<input type="range"[^>]* value="(\d+)"', page.decode())[1])
    assert frames(page)[value][0] == at % len(rounds)
    pixels = np.array(re.search(r'data-runs="(.*?)"', page.decode())[1].split(), float).reshape(-1, 2)
    assert pixels == pytest.approx(figure_of(scene_of(rounds[at], Choices())).points, abs=0.51)


def test_a_new_layer_is_drawn_by_every_back_end(monkeypatch):
    def middle(subplot, theme):
        yield Marks("middle", np.array([[0.5, 0.5]]), Style("#123456"), 9, meaning="the middle")

    monkeypatch.setitem(layers.LAYERS, "middle", layers.LayerKind(middle, "", ("projection",), False))
    design, live = ef.generate("glp", 5, 2), LiveFigure("own")
    live.show(scene := scene_of(design, Choices()))
    assert live.figure.select_one({"name": "own_middle"}).glyph.fill_color == "#123456"
    for drawn in (svg_of(figure_of(scene)), html.unescape(design_page(ef.Project(design)).decode())):
        assert 'class="middle" stroke="#123456"' in drawn
        assert "the middle" in drawn
    assert plot(design).Scatter.I.array().tolist() == [[0.5, 0.5]]


FACTORS = [
    ef.Factor("A", 0.1, 0.6),
    ef.Factor("B", 0.1, 0.7),
    ef.Factor("C", 0, 0.5),
    ef.Factor("D", categories=("x", "y")),
]


@pytest.mark.parametrize(
    "make",
    [
        lambda: ef.plan(FACTORS, 6, constraints="A + B <= 1", effort="quick"),
        lambda: ef.augment(ef.plan(FACTORS[:3], 4, mixture="A,B,C", effort="quick"), 2),
        lambda: ef.parse_design(SHUFFLED.encode()).design,
        *(
            lambda k=k, domain=domain: ef.generate("halton", 6, k, domain=domain)
            for k in (2, 3)
            for domain in ef.DOMAINS
        ),
        lambda: ef.generate("halton", 6, 1),
    ],
)
def test_every_kind_of_design_has_its_runs_in_a_notebook_and_in_a_file(make):
    design = make()
    assert len(hv.render(plot(design), backend="bokeh").renderers[-1].data_source.data["run"]) == design.n
    sheet = ef.run_sheet(design)
    assert ET.fromstring(plot_bytes(sheet, "svg")).find(".//*[@class='dots']") is not None
    assert plot_bytes(sheet, "png").startswith(b"\x89PNG")


def test_a_plot_for_a_notebook_refuses_bad_axes():
    with pytest.raises(ef.DesignError, match="Give 2 axes"):
        plot(ef.generate("halton", 6, 3), axes=(1,))
