"""Slices, the stage, the galleries and the head-to-head view."""

import re

import numpy as np
import pytest

import evenfill as ef
from evenfill.geometry.pictures.slicing import Slicer

RANGE = "(name) => (({start, end}) => [start, end])(Bokeh.documents[0].get_model_by_name(name).x_range)"


def test_a_slice_moves_and_goes_to_the_largest_gap(visit):
    page, design = visit("method=halton&n=30&k=4&domain=cube"), ef.generate("halton", 30, 4)
    slicer = Slicer(design)

    def shows(cut):
        page.until(lambda: np.isnan(page.plotted("cube").astype(float)[:, 0]).tolist() == cut.hidden.tolist())

    page.click("Slice")
    page.sees("Slice at x3 = 0.5, x4 = 0.5")
    shows(slicer.cut((0, 1, 2), 0.5))
    page.field("Depth, per cent").press("End")
    page.sees("Slice at x3 = 1, x4 = 0.5")
    shows(slicer.cut((0, 1, 2), 1))
    page.click("Go to the largest gap")
    page.until(lambda: "through=gap" in page.page.url)
    shows(slicer.cut((0, 1, 2), slicer.depth_of_gap((0, 1, 2)), by_the_gap=True))


def test_a_design_in_the_cube_has_the_stage_until_its_image_is_asked_for(visit):
    page = visit("method=halton&n=20&k=2&domain=cube")
    page.sees("Square C²")
    alone = page.place("cube", 1, 0)[0] - page.place("cube", 0, 0)[0]
    assert not page.text("Disc B₂").is_visible()
    page.field("Its image in the ball").check()
    page.shows(ef.generate("halton", 20, 2, domain="ball").points, "other")
    assert alone > 1.4 * (page.place("cube", 1, 0)[0] - page.place("cube", 0, 0)[0])


def test_the_gallery_sorts_grows_and_sets_designs_head_to_head(visit):
    page = visit("method=halton&n=13&k=2&domain=cube&tab=compare&target=50")
    for method in ("Random", "Good lattice points"):
        page.click("Pin")
        page.select("Method", method)
        page.page.locator(".tile").get_by_text(method).wait_for()
    names = page.page.locator(".tile b")
    page.select("Sort by", "Centred CD²")
    own = re.compile("Good|Halton|Random")
    page.until(lambda: own.findall(" ".join(names.all_inner_texts())) == ["Good", "Halton", "Random"])
    page.sees("Designs of different kinds")
    picture = page.page.locator(".tile svg").first
    assert picture.locator(".cells").count() > 1
    assert picture.locator(".gap").get_attribute("d")
    assert picture.bounding_box()["width"] > 140
    page.click("Large")
    page.until(lambda: (picture.bounding_box() or {"width": 0})["width"] > 300)

    for name in ("Random", "Halton (2, 3)"):
        page.field(f"Head to head: {name}").click()
        page.until(lambda name=name: page.field(f"Head to head: {name}").is_checked())
    page.text("See ↑").click()
    halton = ef.generate("halton", 13, 2)
    page.until(lambda: page.column("rival1_runs", "own_x") == pytest.approx(halton.points[:, 0].tolist()))
    assert page.rows("Scores of Halton (2, 3)")[0] == ["RMSD", f"{ef.score(halton, 'rmsd')['rmsd'].value:.4f}"]
    start, end, before = (
        page.place("rival0", 0.5, 0.5),
        page.place("rival0", 0.2, 0.5),
        page.page.evaluate(RANGE, "rival1"),
    )
    page.page.mouse.move(*start)
    page.page.mouse.down()
    page.page.mouse.move(*end, steps=8)
    page.page.mouse.up()
    assert page.page.evaluate(RANGE, "rival1") == pytest.approx(np.add(before, 0.3), abs=0.06)


def test_the_worst_generator_is_a_click_away(visit):
    page = visit("tab=generators")
    page.page.locator(".tile").get_by_text("(1, 28)").click()
    page.until(lambda: page.field("Generator").input_value() == "(1, 28)")
