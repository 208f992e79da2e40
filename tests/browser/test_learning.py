"""The lessons and the studies."""

import zipfile

import numpy as np
import pytest

import evenfill as ef
from evenfill_explorer.lessons import COURSE, LESSON_VIEWS

# What each lesson reports, and what the explorer then says.
OPENED = {
    "why": ("on the grid", "16 runs of 2 factors in the cube"),
    "lattice": ("(1, 12) has RMSD 0.1438", "in the ball: Good lattice points (1, 12)"),
    "disc": ("24.9% of the 233 runs", "233 runs of 2 factors in the ball"),
    "distances": ("RMSD 0.13", "in the ball: Centroidal"),
    "discrepancy": ("in 27.0% of the area", "in the cube: Random"),
    "by-hand": ("The optimiser's", "8 runs of 2 factors in the cube: your points"),
    "lloyd": ("takes the energy", "moves into a slice of its own"),
    "cutting": ("CD² of this window", "in the cube: Cutting"),
    "integration": ("with random points", "512 runs"),
    "planning": ("rounding repeats 4", "16 runs of 2 factors with 1 limit"),
    "kinds": ("runs on the boundary", "Free positions for Least distance"),
    "whole-way": ("Plan: 24 runs", "matters most for Yield"),
}


def test_every_lesson_computes_and_opens_in_the_explorer(visit):
    page = visit()
    for number, (name, (result, opened)) in enumerate(OPENED.items(), 1):
        page.click("Learn")
        page.click(f"{number}. {LESSON_VIEWS[name].title}")
        page.sees(result)
        page.click(LESSON_VIEWS[name].opens)
        page.sees(opened)


@pytest.mark.quick
def test_a_link_holds_the_controls_of_a_lesson(visit):
    page = visit("tab=learn&lesson=lattice&knobs=28,3")
    page.sees("Run 3: 3 × 28 = 84, which wraps to level 26")
    page.until(lambda: page.page.locator(".katex").count() == 1)
    page.click("Next")
    page.until(lambda: "knobs=28,4" in page.page.url)


def drag(page, plot, start, end):
    page.page.mouse.move(*page.place(plot, *start))
    page.page.mouse.down()
    page.page.wait_for_timeout(500)  # at least as long as Bokeh's long press, which must not end the drag
    page.page.mouse.move(*page.place(plot, *end), steps=8)
    page.page.mouse.up()


def test_the_box_can_be_dragged_and_the_worst_revealed(visit):
    page, design = visit("tab=learn&lesson=discrepancy"), ef.generate("random", 29, 2)
    page.sees("The misfit is")
    drag(page, "discrepancy", (0.6, 0.45), (0.8, 0.7))
    page.sees(f"{np.all(design.points <= (0.8, 0.7), axis=1).sum()} of 29 runs")
    page.sees("in 56.0% of the area")
    page.click("Reveal the worst")
    page.sees(f"D* = {ef.score(design, 'star')['star'].value:.4f}")
    page.field("Width, %").press("ArrowLeft")
    page.sees("in 44.8% of the area")  # from the worst box, which the sliders have followed
    assert page.button("Show the answer").is_disabled()
    page.click("Between runs")
    page.click("Show the answer")
    page.sees("You said: Between runs.")
    page.sees("This is the worst box")


def test_runs_can_be_added_and_dragged(visit):
    page = visit("tab=learn&lesson=by-hand")
    page.sees("with 8 runs")
    page.page.mouse.click(*page.place("hand", 0.1, 0.1))
    page.sees("with 9 runs")
    page.until(lambda: len(page.column("rival_runs", "tip")) == 9)
    drag(page, "hand", (0.1, 0.1), (0.2, 0.25))
    page.until(lambda: page.column("hand_runs", "own_y")[-1] == pytest.approx(0.25, abs=0.01))
    page.click("Open your runs")
    page.until(lambda: page.plotted("cube")[-1:].ravel().tolist() == pytest.approx([0.2, 0.25], abs=0.01))


def test_back_returns_to_the_lesson_and_the_hand_placed_runs_can_start_again(visit):
    page = visit("tab=learn&lesson=lattice")
    page.sees("(1, 12) has RMSD")
    page.until(lambda: "knobs=12" in page.page.url)
    page.click("Open in the explorer")
    page.until(lambda: "tab=explore" in page.page.url)
    page.page.go_back()
    page.sees("(1, 12) has RMSD")
    page.click("6. Place the points yourself")
    page.click("Add a run")
    page.sees("with 9 runs")
    page.click("Start again")
    page.sees("with 8 runs")


FOCUSED = """() => {
    let element = document.activeElement
    while (element.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
    return element.offsetWidth && element !== document.body ? element.textContent.trim() : ""
}"""


def test_a_button_keeps_the_keyboard(visit):
    page = visit("tab=learn&lesson=lattice")
    page.sees("(1, 12) has RMSD")
    for pressed, shown, focused in (
        ("17", "(1, 12) has RMSD", "17"),
        ("Show the answer", "as you said", "Hide the answer"),
        ("Next ›", "of the 233 runs", "Next ›"),
        ("‹ Previous", "(1, 17) has RMSD", "‹ Previous"),
        ("Explore", "× better", "Explore"),
        ("Pin", "Unpin", "Unpin"),
    ):
        page.until(page.button(pressed).is_enabled)
        page.button(pressed).press("Enter")
        page.sees(shown)
        page.until(lambda: page.at_rest(FOCUSED) == focused)  # noqa: B023


def test_a_clicker_goes_through_question_answer_and_the_next_slide(visit):
    page = visit("tab=learn&lesson=lattice&projector=true", size=(1024, 768))
    page.sees("(1, 12) has RMSD")
    page.field("h").click()
    for key, shown in (
        ("PageDown", "mirror image"),
        ("ArrowRight", "3. From square to disc"),
        ("ArrowLeft", "mirror image"),
        ("PageUp", "Show the answer"),
    ):
        page.page.keyboard.press(key)
        page.sees(shown)
    page.page.keyboard.press("Escape")
    page.page.locator("html[data-projector=false]").wait_for()


def test_the_saved_course_works_from_a_folder(visit, tmp_path):
    page = visit("tab=learn&lesson=lattice")
    with page.page.expect_download(timeout=600_000) as event:
        page.click("Save the course")
    zipfile.ZipFile(event.value.path()).extractall(tmp_path)
    offline = visit(url=(tmp_path / "evenfill-course" / "index.html").as_uri())
    offline.page.get_by_role("link", name="1. Why the design matters").click()
    assert not offline.page.get_by_text("Show the answer").is_visible()
    offline.field("The grid").check()
    offline.text("Show the answer").click()
    offline.sees("99% on the grid")
    for key in COURSE[1:]:
        offline.page.get_by_role("link", name="Next ›").last.click()
        offline.page.get_by_role("heading", name=LESSON_VIEWS[key].title).first.wait_for()
    assert offline.page.get_by_role("table").count() == 7
    offline.page.get_by_role("link", name="Contents").first.click()
    offline.sees("Even designs: a short course")


def test_the_ball_study_switches_its_probes(visit):
    page = visit("tab=learn&lesson=study-ball")
    page.sees("With uniform probes")
    page.until(
        lambda: [row[3:6] for row in page.rows("The best of each method")[:1]] == [["(1, 8)", "0.136439", "0.14387"]]
    )
    page.click("4-ball probes (as printed)")
    page.sees("With 4-ball probes")
    page.until(lambda: page.rows("The best of each method")[0][5] != "0.14387")
    assert float(page.rows("The best of each method")[0][5].lstrip("≈")) == pytest.approx(0.13693, rel=0.001)
