"""The lessons and the studies."""

import numpy as np
import pytest

import evenfill as ef
from evenfill_explorer.lessons import LESSON_VIEWS

# What each lesson reports, and what the explorer then says.
OPENED = {
    "clumping": ("Radius of the largest hole", "in the cube: Random"),
    "lattice": ("(1, 12) has RMSD 0.1438", "in the ball: Good lattice points (1, 12)"),
    "disc": ("24.9% of the 233 runs", "233 runs of 2 factors in the ball"),
    "distances": ("RMSD 0.1861", "in the ball: Random"),
    "discrepancy": ("in 27.0% of the area", "in the cube: Random"),
    "by-hand": ("The optimiser's", "8 runs of 2 factors in the cube: your points"),
    "lloyd": ("Latinizing takes the energy", "moves into a slice of its own"),
    "cutting": ("CD² of this window", "in the cube: Cutting"),
    "integration": ("with random points", "512 runs"),
    "planning": ("rounding repeats 4", "16 runs of 2 factors with 1 limit"),
    "kinds": ("★ is the best of the three", "Free positions for Least distance"),
}


@pytest.mark.tour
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
    page.field("Width, per cent").press("ArrowLeft")
    page.sees("in 55.3% of the area")
    page.click("Show the answer")
    page.sees("moving a side changes the area but not the count")


def test_runs_can_be_added_and_dragged(visit):
    page = visit("tab=learn&lesson=by-hand")
    page.sees("with 8 runs")
    page.page.mouse.click(*page.place("hand", 0.1, 0.1))
    page.sees("with 9 runs")
    page.until(lambda: len(page.column("rival_runs", "tip")) == 9)
    drag(page, "hand", (0.1, 0.1), (0.2, 0.25))
    page.until(lambda: page.column("hand_runs", "own_y")[-1] == pytest.approx(0.25, abs=0.01))
    page.click("Make this the current design")
    page.until(lambda: page.plotted("cube")[-1:].ravel().tolist() == pytest.approx([0.2, 0.25], abs=0.01))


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
