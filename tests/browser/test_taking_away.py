"""Saved plots, and saved pages opened with the network blocked."""

import json
import re
import xml.etree.ElementTree as ET

import pytest
from matplotlib.image import imread

import evenfill as ef
from evenfill_explorer.cli import main
from evenfill_explorer.wording import WAITING

HOSTILE = "</script><img src=x onerror=alert(1)>"


@pytest.fixture
def offline(visit):
    def open_file(path):
        asked = []
        page = visit(url=path.as_uri(), offline=True, prepare=lambda p: p.on("request", lambda r: asked.append(r.url)))
        page.page.locator("html[data-ready]").wait_for()
        assert [url for url in asked if not url.startswith(("data:", "blob:"))] == [path.as_uri()]
        assert path.stat().st_size < 3_000_000
        return page

    return open_file


def point_at(page, plot, run):
    script = """(plot, run) => {
        const {x, y} = new DOMPoint(...plot.dataset.runs.split(" ").slice(2 * run, 2 * run + 2))
            .matrixTransform(plot.getScreenCTM())
        return [x, y]
    }"""
    page.page.mouse.click(*page.page.locator("[data-runs]").nth(plot).evaluate(script, run))


def test_a_saved_design_has_hover_linked_selection_and_scores(visit, offline, tmp_path):
    page = visit()
    page.sees("× better")
    saved = offline(page.download("Save as web page", tmp_path))
    assert saved.rows("Criteria")[0][:3] == ["RMSD", "0.14376", "exact"]
    point_at(saved, 1, 6)
    saved.sees("Run 7")
    assert [plot.locator(".ring").count() > 0 for plot in saved.page.locator("[data-runs]").all()] == [True, True]
    assert saved.page.locator("tr[aria-selected=true] td").first.inner_text() == "7"


def test_a_saved_lesson_keeps_its_slider_and_its_answer(visit, offline, tmp_path):
    page = visit("tab=learn&lesson=lattice&knobs=28,3")
    page.sees("Run 3:")
    saved = offline(page.download("Save as web page", tmp_path))
    saved.sees("Run 3: 3 × 28 = 84")
    saved.page.get_by_role("slider").press("ArrowRight")
    saved.sees("Run 4: 4 × 28 = 112")
    saved.field("17").check()
    saved.text("Show the answer").click()
    saved.sees("mirror image")
    page.sees("Run 3:")


def test_users_text_stays_text_in_a_saved_page(offline, tmp_path):
    factors = [ef.Factor(HOSTILE, 0, 5, HOSTILE), ef.Factor("b"), ef.Factor("c", categories=(HOSTILE, "&amp;"))]
    ef.export(ef.plan(factors, 8, effort="quick"), tmp_path / "plan.json")
    assert main(["convert", str(tmp_path / "plan.json"), "-o", str(tmp_path / "plan.html")]) == 0
    saved = offline(tmp_path / "plan.html")
    point_at(saved, 0, 0)
    assert f"{HOSTILE} = " in saved.page.locator(".tip").inner_text()
    assert {row[3] for row in saved.rows("Runs")} == {HOSTILE, "&amp;"}
    assert saved.page.locator("img").count() == 0


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("", ["Square C²", "Good lattice points (1, 12)", "an even share", "the largest gap"]),
        ("k=3&plot=3d", ["29 runs of 3 factors", "fainter is farther"]),
        ("tab=generators", ["generators at N = 29", "the best"]),
    ],
)
def test_a_plot_is_saved_with_its_title_and_key(visit, tmp_path, query, words):
    page = visit(query)
    page.sees("× better" if "tab" not in query else "(1, 28)")
    page.page.locator("canvas").locator("visible=true").first.wait_for()
    drawing = ET.parse(page.download("Save this plot as SVG", tmp_path)).getroot()
    assert [text for text in words if text not in " ".join(drawing.itertext())] == []
    pixels = imread(page.download("Save this plot as PNG", tmp_path))
    assert pixels.shape[1] == pytest.approx(3 * float(drawing.get("width")), abs=3)
    assert pixels[..., :3].std() > 0.02


def test_a_saved_page_keeps_the_turn_of_the_view_in_space(visit, offline, tmp_path):
    page = visit("k=3&plot=3d")
    page.sees("× better")
    for key in ("ArrowRight", "ArrowRight", "ArrowUp"):
        page.page.locator("canvas.space").press(key)
    saved = offline(page.download("Save as web page", tmp_path))
    content = json.loads(saved.page.locator("[data-script='solid.js']").get_attribute("data-content"))
    assert content["viewpoint"] == pytest.approx([0.8, 0.3])
    saved.page.locator("canvas.space").wait_for()


def test_a_saved_page_keeps_the_order_of_a_sorted_table(visit, offline, tmp_path):
    page = visit("tab=generators&n=11&k=2&domain=ball")
    page.until(lambda: (rows := page.rows("Generators")) and not any(WAITING in row for row in rows))
    page.sees("RMSD 0.")
    page.until(lambda: page.column("generators_runs", "own_x"))
    ranked = page.rows("Generators")
    for _ in range(2):
        page.click(re.compile("^MD in the ball"))
    page.until(lambda: page.rows("Generators") != ranked)
    assert offline(page.download("Save as web page", tmp_path)).rows("Generators") == page.rows("Generators")


def test_a_saved_page_has_the_round_and_the_criterion_of_the_screen(visit, offline, tmp_path):
    page = visit("method=cvt&n=7&k=2&domain=cube&criterion=wd2&tab=plan")
    page.type("Name of factor 1", "Heat")
    page.table("Runs").get_by_text("Heat").wait_for()
    page.click("Explore")
    page.sees(re.compile(r"Round \d+: energy"))
    page.until(lambda: sum(row[3] not in ("", WAITING) for row in page.rows("Criteria")) == 8)
    last = page.rows("Criteria")
    page.field("Round").press("Home")
    page.sees("This is round 0 of")
    words = " ".join(ET.parse(page.download("Save this plot as SVG", tmp_path)).getroot().itertext())
    assert "Heat" in words
    assert re.search(r"This\s+is\s+round\s+0", words)
    first = ef.score(ef.cvt_rounds(ef.generate("cvt", 7, 2))[0][0], "rmsd")["rmsd"].value
    page.until(lambda: page.rows("Criteria")[0][:2] == ["RMSD", f"{first:.5f}"])
    saved = offline(page.download("Save as web page", tmp_path))
    saved.sees("Round: 0")
    saved.sees("The scores and the runs are those of the last round")
    assert saved.rows("Criteria") == last
