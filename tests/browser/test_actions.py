"""Every action means what is on the screen, and one gesture is one step."""

import re

import evenfill as ef


def clipboard(page):
    page.button("Copied").wait_for()
    return page.page.evaluate("navigator.clipboard.readText()")


def test_a_click_that_ends_the_typing_acts_on_what_was_typed(visit, tmp_path):
    page = visit("method=cvt&n=61&k=2", permissions=["clipboard-read", "clipboard-write"])
    page.sees("61 runs")
    page.field("Runs N").fill("80")
    page.click("Pin")
    page.field("Runs N").fill("47")
    page.click("Copy link")
    assert "&n=47&" in clipboard(page)
    page.field("Runs N").fill("9")
    assert len(page.download("Download CSV", tmp_path).read_text().splitlines()) == 10
    page.text("the design that is being made").wait_for(state="hidden")
    page.click("Results")
    assert [design.n for design in ef.load_project(page.download("Project file", tmp_path)).pinned] == [80]


def test_a_drag_is_one_undo_and_a_double_click_one_removal(visit):
    page = visit("method=halton&n=29&k=4&tab=plan")
    page.sees("29 runs of 4 factors")
    track = page.field("Runs N, by dragging").bounding_box()
    for share in (0.5, 0.45, 0.3, 0.2):
        before = page.field("Runs N").input_value()
        page.page.mouse.move(track["x"] + share * track["width"], track["y"] + track["height"] / 2)
        if share == 0.5:
            page.page.mouse.down()
        page.until(lambda before=before: page.field("Runs N").input_value() != before)
    page.page.mouse.up()
    page.click("Undo")
    page.sees("29 runs of 4 factors")
    page.button("Remove factor 1").dblclick()
    page.sees("29 runs of 3 factors")
    page.click("Undo")
    page.sees("29 runs of 4 factors")
    page.until(page.button("Undo").is_disabled)


def test_looking_at_a_tab_changes_nothing_and_units_are_for_downloads_alone(visit):
    page = visit("method=halton&n=7&k=2&tab=plan")
    page.select("Kind of factor 2", "Categories")
    page.type("Values of factor 2", "Pd, Pt")
    page.until(lambda: {row[-1] for row in page.rows("Runs")} == {"Pd", "Pt"})
    page.click("Results")
    page.select("Numbers as", "Unit coordinates")
    page.click("Plan")
    page.until(
        lambda: page.button("Plan new runs").count() and page.field("Numbers as").input_value() == "Unit coordinates"
    )
    assert {row[-1] for row in page.rows("Runs")} == {"Pd", "Pt"}
    page.click("Explore")
    page.sees("7 runs of 2 factors in the cube: Halton")


def test_latinizing_says_that_it_is_in_use_and_shows_its_jitter(visit):
    page = visit("method=halton&n=9&k=2&tab=latinize&placement=jittered")
    page.click("Use the Latinized design")
    page.button("✓ The Latinized design is in use").wait_for()
    page.until(page.field("Jittered").is_checked)


def test_a_design_that_had_to_be_made_latin_says_what_that_cost(visit):
    page = visit("method=free&n=9&k=2&domain=cube&criterion=mindist&keep_latin=true")
    page.sees("This design is not Latin")
    page.click("Improve this")
    page.sees(re.compile(r"Least distance: 0\.5000 → 0\.3514\. That is worse"))


def test_a_lesson_hands_over_no_hidden_design(visit):
    page = visit("tab=learn&lesson=by-hand", permissions=["clipboard-read", "clipboard-write"])
    page.click("Add a run")
    page.sees("with 9 runs")
    assert page.button("Download CSV").is_disabled()
    page.click("Copy link")
    page.sees("but not the points that you placed")
    assert "lesson=by-hand" in clipboard(page)
