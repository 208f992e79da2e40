"""The controls and the tabs, driven by real typing and clicks, and checked against the library."""

import re

import numpy as np
import psutil
import pytest

import evenfill as ef
from evenfill_explorer.wording import WAITING
from tests.driver import ROOT, panel_serve, served
from tests.holding import HELD_ROUND, HELD_SEED

FIRST = ef.generate("glp", 29, 2, domain="ball", generator=(1, 12))
PAINTED = "(c) => c.width > 0 && c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean)"


def shows(page, method, n, k, domain="ball", **choices):
    cube, other = ef.projections(ef.generate(method, n, k, domain=domain, **choices))
    page.shows(cube.xy)
    if domain != "cube":
        page.shows(other.xy, "other")


@pytest.mark.quick
def test_the_first_screen_is_whole_round_and_needs_no_scrolling(visit):
    page = visit()
    page.shows(FIRST.points, "other")
    page.until(lambda: sum("×" in row[3] for row in page.rows("Criteria")) == 7)
    assert page.rows("Criteria")[0][:3] == ["RMSD", "0.14376", "exact"]
    page.until(lambda: page.column("other_cells", "xs"))
    assert page.page.evaluate(
        "['main', 'aside'].map(n => document.querySelector(n)).every(e => e.scrollHeight <= e.clientHeight)"
    )
    for width, height in ((1366, 768), (1920, 1080), (820, 1180)):
        page.page.set_viewport_size({"width": width, "height": height})
        across, down = np.abs(np.subtract(page.place("other", 1, 1), page.place("other", -1, -1)))
        assert across == pytest.approx(down, abs=1.5)


def test_every_control_takes_several_values_in_a_row(visit):
    page = visit()
    page.shows(FIRST.cube_points)
    for typed, generator in (("1,8", (1, 8)), ("(1, 9)", (1, 9)), ("1 11", (1, 11))):
        page.type("Generator", typed)
        shows(page, "glp", 29, 2, generator=generator)
    for n in (31, 37, 1009, 41):
        page.type("Runs N", n)
        shows(page, "glp", n, 2)
    page.click("More options ▸")
    for shift in ("1,2", "3,4", ""):
        page.type("Shift", shift)
        shows(page, "glp", 41, 2, shift=shift or None)
    for k in (3, 4, 2):
        page.type("Factors k", k)
        shows(page, "glp", 41, k)
    for domain in ("cube", "simplex", "ball"):
        page.click(domain.capitalize())
        shows(page, "glp", 41, 2, domain)
    for method, label, values in (
        ("halton", "First index", "start"),
        ("ihs", "Duplication", "duplication"),
        ("cutting", "Parent runs", "parent"),
        ("random", "Seed", "seed"),
    ):
        page.select("Method", ef.METHODS[method].label)
        for number in (43, 47, 49):
            page.type(label, number)
            shows(page, method, 41, 2, **{values: number})
    for latinize in (True, False, True):
        page.field("Latinize").click()
        shows(page, "random", 41, 2, seed=49, latinize=latinize)


def test_a_burst_of_typing_ends_on_the_last_value(visit):
    page = visit()
    page.shows(FIRST.cube_points)
    for n in (1500, 31, 800, 37, 53):
        page.type("Runs N", n)
    shows(page, "glp", 53, 2)
    assert page.field("Runs N").input_value() == "53"


def test_a_late_answer_leaves_the_selected_text_selected(visit, server):
    page = visit()
    page.shows(FIRST.cube_points)
    (process := psutil.Process(server.process.pid)).suspend()
    try:
        page.type("Runs N", 31)
        page.type("Runs N", 37)
        page.page.keyboard.press("ControlOrMeta+a")
    finally:
        process.resume()
    shows(page, "glp", 37, 2)
    page.page.keyboard.type("53")
    assert page.field("Runs N").input_value() == "53"


def test_an_impossible_choice_keeps_the_picture_and_marks_it(visit):
    page = visit("method=pmp&n=29&k=2")
    shows(page, "pmp", 29, 2, "cube")
    for label, typed, message in (("Runs N", 30, "Try N = 29 or 31"), ("Runs N", "ten", "“ten” is not one")):
        page.type(label, typed)
        page.sees(message)
        page.sees("last good design")
        shows(page, "pmp", 29, 2, "cube")
    page.type("Runs N", 31)
    page.text("last good design").wait_for(state="hidden")
    shows(page, "pmp", 31, 2, "cube")


def test_a_ranking_row_or_a_step_loads_its_design(visit, tmp_path):
    page, ranking = visit("tab=generators"), ef.rank("glp", 29, 2, domain="ball")
    page.until(
        lambda: [row[1:] for row in page.rows("Generators")[:1]] == [["(1, 12)", "0.14376", "0.13320", "0.34451"]]
    )
    page.until(lambda: not any(WAITING in row for row in page.rows("Generators")))
    page.click("MD in the ball")
    best_by_md = ef.rank("glp", 29, 2, domain="ball", criterion="md")[0].generator
    assert page.rows("Generators")[0][1] == str(best_by_md)
    page.table("Generators").get_by_text(str(ranking[4].generator)).click()
    page.until(lambda: page.field("Generator").input_value() == str(ranking[4].generator))
    page.page.mouse.click(*page.place("generators", 28, ranking[-1].value))
    page.click("Explore")
    shows(page, "glp", 29, 2, generator=(1, 28))
    page.click("◀ Better")
    shows(page, "glp", 29, 2, generator=ranking[-2].generator)
    page.click("Best")
    page.shows(FIRST.cube_points)
    np.testing.assert_allclose(
        ef.read_design(page.download("Download CSV", tmp_path), domain="ball"), FIRST, atol=1e-11
    )


def test_a_run_is_marked_in_both_plots(visit):
    page = visit()
    page.shows(FIRST.points, "other")
    page.sees("× better")
    page.page.mouse.click(*page.place("other", *FIRST.points[6]))
    page.sees("Run 7")
    selected = "Bokeh.documents[0].get_model_by_name('cube_runs').data_source.selected.indices"
    page.until(lambda: page.page.evaluate(f"[...{selected}]") == [6])


def test_latinize_offers_a_design_that_moves(visit):
    page = visit("tab=latinize&domain=cube")
    page.sees("Latin already")
    page.click("Try Halton")
    halton = ef.generate("halton", 29, 2)
    page.shows(ef.latinize(halton), "after")
    page.click("Jittered")
    page.shows(ef.latinize(halton, centered=False), "after")
    page.click("Use the Latinized design")
    page.click("Explore")
    page.shows(ef.latinize(halton, centered=False))


def test_compare_lines_up_every_method(visit):
    page = visit("n=12&tab=compare&target=50")
    page.click("Line up every method")
    page.sees("Every method at N = 12")
    rows = dict(row[:2] for row in page.rows("Designs compared"))
    assert all(any(name.startswith(method.label) for name in rows) for method in ef.METHODS.values())
    assert "Free positions for Least distance" in rows
    assert "12 is none of these" in rows[ef.METHODS["pmp"].label]
    page.page.locator(".tile b", has_text=re.compile("Good lattice points.* = Korobov")).wait_for()
    page.table("Designs compared").get_by_text("Sobol'").click()
    page.click("Explore")
    shows(page, "sobol", 12, 2, "cube")


def test_more_factors_have_axes_a_matrix_and_a_view_that_turns(visit):
    page, design = visit("method=halton&n=16&k=8"), ef.generate("halton", 16, 8)
    page.sees("Two factors have correlation 1")
    page.sees("those of the projected points")
    page.select("Across", "x7")
    page.select("Up", "x8")
    page.shows(design.points[:, 6:])
    page.click("Matrix")
    page.page.locator(".single canvas").first.wait_for()
    page.click("3-D")
    space = page.page.locator("canvas.space")
    page.until(lambda: space.evaluate(PAINTED))
    before = space.screenshot()
    space.drag_to(space, source_position={"x": 100, "y": 100}, target_position={"x": 200, "y": 140})
    page.until(lambda: space.screenshot() != before)


def test_a_cvt_can_be_stepped_and_a_cut_slid(visit):
    page, rounds = visit("method=cvt&n=20"), ef.cvt_rounds(ef.generate("cvt", 20, 2))
    page.sees(f"Round {len(rounds) - 1}")
    for name, at in (("First", 0), ("Next", 1), ("Next", 2), ("Play", -1)):
        page.click(name)
        page.shows(rounds[at][0].points)
    page.select("Method", "Cutting")
    best = ef.generate("cutting", 20, 2)
    page.sees(f"Window: {best.recipe.option('window') + 1}")
    page.page.locator("main").get_by_role("slider").locator("visible=true").press("ArrowRight")
    shows(page, "cutting", 20, 2, "cube", window=best.recipe.option("window") + 1)


def test_a_stopped_search_has_a_link_that_rebuilds_it(visit):
    page = visit(f"method=optimized&n=60&k=5&effort=thorough&seed={HELD_SEED}")
    page.sees("The design on trial")
    page.click("Stop")
    page.until(lambda: "stop_after" in page.page.url)
    rounds = int(page.page.url.partition("stop_after=")[2].partition("&")[0])
    assert 1 <= rounds <= HELD_ROUND
    shows(page, "optimized", 60, 5, "cube", effort="thorough", seed=HELD_SEED, stop_after=rounds)


def test_links_undo_and_separate_visitors(visit):
    page = visit("n=1e9")
    page.sees("Part of this link could not be used")
    page.shows(FIRST.cube_points)
    page.type("Runs N", 53)
    page.click("Dark")
    page.until(lambda: "n=53" in page.page.url and "theme=dark" in page.page.url)
    other = visit(url=page.page.url.replace("127.0.0.1", "localhost"))
    shows(other, "glp", 53, 2)
    assert other.page.locator("html").get_attribute("data-theme") == "dark"
    other.click("Light")
    other.until(lambda: other.page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(243, 245, 248)")
    page.page.keyboard.press("Control+z")
    page.shows(FIRST.cube_points)
    shows(other, "glp", 53, 2)
    page.click("Redo")
    shows(page, "glp", 53, 2)


def test_the_keyboard_reaches_and_works_the_controls(visit):
    page = visit()
    page.sees("× better")
    for control in (page.button("Copy link"), page.field("Runs N, by dragging"), page.text("All criteria")):
        control.wait_for()  # their scripts load one by one
    name = """() => {
        let at = document.activeElement
        while (at.shadowRoot?.activeElement) at = at.shadowRoot.activeElement
        if (at.matches(".bk-events")) return "a plot"
        return (at.ariaLabel ?? at.labels?.[0]?.textContent ?? at.textContent).trim()
    }"""
    reached = []
    while "All criteria" not in reached and len(reached) < 80:
        page.page.keyboard.press("Tab")
        reached.append(page.page.evaluate(name))
        if reached[-1] in ("Cube", "Worse ▶", "Voronoi cells"):
            page.page.keyboard.press("Space")
    assert {"Learn", "Copy link", "Method", "Runs N", "Runs N, by dragging", "Best", "Improve this"} <= set(reached)
    assert "" not in reached
    page.until(lambda: "domain=cube" in page.page.url and "cells=false" in page.page.url)


def test_panel_serve(visit):
    with served(*panel_serve(ROOT / "explorer" / "app.py")) as server:
        page = visit(url=server.url)
        page.type("Runs N", 31)
        shows(page, "glp", 31, 2)
        page.page.close()
        assert "Traceback" not in server.log


def test_improving_frees_the_runs_unless_they_are_kept_latin(visit):
    page = visit("method=glp&n=12&k=2&domain=cube&criterion=mindist")
    page.sees("× better")
    page.click("Improve this")
    page.sees("Dashes: the best known, 0.3887, from Specht's Packomania")
    page.until(lambda: any(row[0] == "Least distance" and row[4] == "1.000" for row in page.rows("Criteria")))
    page.until(lambda: page.column("cube_circles", "width") == pytest.approx([0.38873] * 12, abs=1e-5))
    page.sees("Specht's Packomania for Least distance")
    page.sees(re.compile(r"Least distance: 0\.[12]\d+ → 0\.3887"))
    page.click("Undo")
    page.field("Keep Latin").check()
    page.click("Improve this")
    page.until(lambda: "method=optimized" in page.page.url and not page.column("cube_circles", "width"))
