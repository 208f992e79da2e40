"""Choosing a design by its purpose, and the first screen's ways in and hints."""

import csv
import re

import pytest

import evenfill as ef
from evenfill.diagnostics.marginals import least_even_axes
from tests.browser.test_screens import OVERFLOWING
from tests.browser.test_taking_away import offline  # noqa: F401

SQUARE = "method=random&n=12&k=2&domain=cube&tab=compare&target=20"


def headline(page):
    return page.page.locator(".note-question").locator("visible=true").inner_text()


def table_in(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_a_design_is_chosen_taken_and_reported(visit, offline, tmp_path):  # noqa: F811
    page = visit(SQUARE)
    page.sees("To fit a model, take “")
    name = re.search("“(.*)”", headline(page))[1]
    page.until(lambda: page.page.locator(".tile b").first.inner_text().startswith(name))
    page.sees("Optimised for Centred CD² = Optimised for MaxPro")
    assert page.page.locator(".tile").count() == 6
    page.sees("Drawback: its")
    page.sees(re.compile(r"12 runs are (not )?enough for an error of 20%.* a Latin hypercube, .*; random runs, "))
    page.sees("These estimates hold for the standard set")
    page.until(lambda: len(page.column("model4_runs", "own_x")) == 12)
    page.click("Take this design")
    page.sees(f"keep “{name}”")
    saved = offline(page.download("Save a report", tmp_path))
    for heading in ("Why this one", "The space", "The evidence", "How many runs?", "Runs", "To rebuild it"):
        saved.page.get_by_role("heading", name=heading, exact=True).wait_for()
    design = eval(saved.page.locator(".note-code p").first.inner_text(), {"ef": ef})
    assert saved.rows("Designs compared")[0][0] == name
    saved.sees("a kriging model was fitted")
    assert saved.table("Runs").evaluate("table => table.offsetHeight <= table.parentElement.clientHeight")
    page.page.get_by_role("button", name="Table as CSV").nth(1).wait_for()
    with page.page.expect_download() as event:
        page.button("Table as CSV").nth(1).click()
    header, *rows = table_in(event.value.path())
    assert header[:2] == ["Design", "Prediction error (estimate)"]
    assert float(next(row[1] for row in rows if row[0] == name)) == pytest.approx(ef.trial(design).prediction_error)
    page.click("Explore")
    page.shows(design.points)


def test_each_purpose_has_its_winner_and_a_link_keeps_it(visit):
    page = visit(SQUARE)
    page.click("Cover")
    page.sees("To cover the region, take “Free positions for MD”")
    page.click("Average")
    page.sees("To estimate a mean, take “Optimised for Centred CD²”")
    page.until(lambda: "chosen_for=average" in page.page.url)
    assert "purpose=" not in page.page.url
    page.sees("This kind of design needs")
    page.page.reload()
    page.sees("To estimate a mean, take")


def test_a_formula_is_tried_and_a_bad_one_loses_nothing(visit):
    page = visit(SQUARE)
    page.select("Try the designs on", "My own formula…")
    for formula, words in (
        ("x1 * X3", "there is no factor “X3”"),
        ("log(x1 - 0.5)", "is NaN at x1 = "),
        ("X1 * exp(x2)", "on the function “X1 * exp(x2)”"),
    ):
        page.type("Your formula", formula)
        page.sees(words)
        assert page.field("Your formula").input_value() == formula
        page.sees("To fit a model, take")
    page.type("Error wanted, %", "much")
    page.sees("“much” is not a number above 0")
    page.until(lambda: "function=X1" in page.page.url)


def test_tiles_above_two_factors_say_what_they_show(visit):
    page, design = visit("method=halton&n=16&k=8&tab=compare&chosen_for=cover&target=9"), ef.generate("halton", 16, 8)
    tile = page.page.locator(".tile", has_text="Halton")
    assert least_even_axes(design) == (4, 5)
    tile.get_by_text("projected on x5, x6").wait_for()
    page.sees("look clumped here and still win on distances")
    page.field("Least even pair of each").uncheck()
    page.select("Up", "x3")
    tile.get_by_text("projected on x1, x3").wait_for()


def test_only_designs_of_one_size_and_region_get_a_star(visit):
    page = visit("method=glp&n=53&k=2&domain=cube&tab=compare&chosen_for=cover&target=9")
    page.click("Pin")
    page.button("Unpin").first.wait_for()
    page.type("Runs N", 7)
    page.sees("Designs of different kinds at N = 7")
    pinned = page.table("Designs compared").locator("tr", has_text="53 × 2")
    assert (pinned.count(), pinned.locator(".best").count()) == (1, 0)


def test_generators_name_their_region_and_their_projection_and_download(visit, tmp_path):
    page = visit("tab=generators&method=glp&n=17&k=3&domain=cube", size=(1280, 720))
    page.sees("projected on x")
    header, first, *_ = table_in(page.download("Table as CSV", tmp_path))
    best = ef.generate("glp", 17, 3)
    assert (first[:2], header[-1]) == (["1", str(best.recipe.generator)], "MD in the cube (lower bound)")
    assert float(first[-1]) == pytest.approx(ef.score(best, "md")["md"].value)
    assert page.table("Generators").evaluate("table => table.offsetWidth <= table.parentElement.clientWidth")
    assert page.at_rest(OVERFLOWING) == []


def test_a_slice_follows_the_gap_into_another_region(visit):
    page = visit("method=halton&n=12&k=3&domain=cube&plot=slice")
    page.click("Go to the largest gap")
    page.sees("Slice at x3 = ")
    page.until(lambda: re.search("depth=(0|100)&", page.page.url))
    page.click("Sphere")
    page.until(lambda: "domain=sphere" in page.page.url and not re.search("depth=(0|100)&", page.page.url))


def test_a_plan_is_for_predicting_until_another_purpose_is_chosen(visit):
    page = visit()
    page.click("Plan an experiment")
    page.sees("planned to predict")
    page.click("Average")
    page.sees("planned to average")
    page.until(lambda: "purpose=average" in page.page.url and "criterion=cd2" in page.page.url)
    page.click("Results")
    page.click("Add runs")
    page.sees("planned to average + 5 runs")
    assert page.field("New runs go").input_value() == "To average"


def test_a_criterion_that_would_predict_badly_says_so(visit):
    page = visit("method=glp&n=31&k=4&domain=cube")
    page.select("Choose and improve by", "Least distance")
    page.sees(re.compile("After Improve, it is likely to predict and average worse.*IMSE to predict"))
    page.field("Keep Latin").check()
    page.text("After Improve").wait_for(state="hidden")


def test_compare_cautions_only_for_its_own_purpose_and_knows_a_design_under_another_name(visit):
    page = visit("method=glp&n=30&k=4&domain=cube&tab=compare&target=50")
    page.sees("✓ To fit a model, keep “Optimised for MaxPro”")
    page.select("Choose and improve by", "Least distance")
    page.sees(re.compile("After Improve, it is likely to predict worse"))


def test_the_first_line_leads_in_and_can_be_put_away(visit):
    page = visit()
    for way, tab in (("Open my table", "sheet"), ("Take a lesson", "learn")):
        page.click(way)
        page.page.locator(f"html[data-tab={tab}]").wait_for()
        page.click("Explore")
    page.click("Put this line away")
    page.page.reload()
    page.sees("× better")
    assert not page.button("Open my table").count()


def test_terms_have_hints_by_hover_focus_and_tap(visit):
    page = visit(has_touch=True)
    tip = page.page.get_by_role("tooltip")
    page.sees("× better")
    for fold in ("More options ▸", "More ▸"):
        page.click(fold)
    for term, words in (
        ("Leave one out", "one run more"),
        ("Latinize", "N equal slices"),
        ("Keep Latin", "unlike Latinize"),
        ("Worst star box", "boxes from the origin"),
    ):
        page.field(term).hover()
        tip.get_by_text(words).wait_for()
    page.page.get_by_role("columnheader", name="vs record").tap()
    tip.get_by_text("best that has been published").wait_for()
    page.text("Of the cube points").tap()
    tip.get_by_text("exists only in a cube").wait_for()
    page.button("Simplex").focus()
    page.page.keyboard.press("Tab")
    tip.get_by_text("builds every run from").wait_for()
    assert page.field("Method").locator("optgroup").count() == 6
