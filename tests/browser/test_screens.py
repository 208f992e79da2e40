"""Every tab and lesson on a laptop, a projector and a phone."""

import re

import pytest

from evenfill_explorer.lessons import LESSON_VIEWS
from evenfill_explorer.state.settings import TABS
from evenfill_explorer.wording import WAITING

LAPTOP, PROJECTOR, PHONE = (1366, 768), (1280, 720), (390, 844)
# For each tab, the parts that are drawn last: a selector, and words that it must hold.
LAST_DRAWN = {
    "Explore": [("td", "× better"), ("canvas", "")],
    "Latinize": [("p", "Each run keeps its rank"), ("td", "%")],
    "Generators": [(".tile", ""), ("canvas", "")],
    "Compare": [(".tile", "Halton"), ("canvas", "")],
    "Results": [("td", "29"), ("canvas", "")],
    "Plan": [("td", "× better"), ("canvas", "")],
    "Learn": [(".note-result", "")],
}
# Whatever sticks out of its card or of the screen, and any title that is cut off. Tables may scroll.
OVERFLOWING = """() => {
    const found = [], wide = (e) => e.scrollWidth > e.clientWidth + 1
    const walk = (root, limit) => {
        for (const e of root.children) {
            const {right, width} = e.getBoundingClientRect()
            if (e.matches(".table-frame, .katex, style") || getComputedStyle(e).visibility === "hidden") continue
            if (width && e.matches("button, input, select, label, p, canvas") && right > limit + 1) found.push(e)
            if (e.matches("html, main, aside, nav, .actions, .note-caption p, .bk-btn") && wide(e)) found.push(e)
            for (const inner of [e, e.shadowRoot].filter(Boolean)) walk(inner, e.matches(".card") ? right : limit)
        }
    }
    walk(document, innerWidth)
    return found.map((e) => `${e.tagName} ${e.textContent.trim().slice(0, 40)}`)
}"""


def frame_width(page, plot):
    return page.place(plot, 1, 0)[0] - page.place(plot, 0, 0)[0]


@pytest.mark.tour
@pytest.mark.parametrize(
    ("sizes", "look"),
    [([LAPTOP, PHONE], ""), ([PROJECTOR], "projector=true&theme=dark")],
    ids=["laptop and phone", "projector"],
)
def test_nothing_overflows(visit, sizes, look):
    """Each view is opened at the last size, and measured at every size."""
    page, faults = visit(f"method=halton&n=29&k=3&domain=ball&plot=slice&target=50&{look}", size=sizes[-1]), {}

    def showing(selector, words=""):
        return page.page.locator(f"main {selector}", has_text=words).locator("visible=true")

    def check(name, parts):
        for selector, words in parts:
            showing(selector, words).first.wait_for()
        page.until(
            lambda: (
                not showing("td", re.compile(f"^{WAITING}$")).count()
                and not page.page.locator("progress:visible").count()
            )
        )
        for width, height in sizes:
            page.page.set_viewport_size({"width": width, "height": height})
            faults[name, width] = page.at_rest(OVERFLOWING)

    page.sees("Slice at")
    for tab, parts in LAST_DRAWN.items():
        page.click(tab)
        page.page.locator(f"html[data-tab={next(key for key in TABS if TABS[key] == tab)}]").wait_for()
        check(tab, parts)
    assert {name for name, _ in faults} == set(TABS.values())
    # The studies share one layout, and the other two are slow to recompute.
    lessons = list(LESSON_VIEWS.values())[:-2]
    for lesson in lessons:
        page.page.get_by_role("heading", name=lesson.title).wait_for()
        if lesson is lessons[-1]:
            page.sees("What we found")
        check(lesson.title, [(".note-result", "")])
        if lesson is not lessons[-1]:
            page.click("Next ›")
    assert {name: found for name, found in faults.items() if found} == {}


@pytest.mark.parametrize(
    ("query", "plot"),
    [
        ("domain=ball", "cube"),
        ("method=sobol&domain=cube", "cube"),
        ("tab=latinize", "after"),
        ("tab=plan", "plan"),
        ("tab=learn&lesson=discrepancy", "discrepancy"),
        ("tab=learn&lesson=by-hand", "hand"),
    ],
)
def test_a_projector_gets_the_larger_plots(visit, query, plot):
    page = visit(query, size=PROJECTOR)
    page.until(lambda: page.column(f"{plot}_runs", "tip"))
    before = frame_width(page, plot)
    page.click("Projector")
    page.until(lambda: "projector=true" in page.page.url)
    page.until(lambda: frame_width(page, plot) > 1.04 * before)
    assert page.place(plot, 0, 0)[1] < 720


@pytest.mark.parametrize(("query", "plot"), [("", "cube"), ("tab=learn&lesson=discrepancy", "discrepancy")])
def test_a_phone_shows_the_picture_first(visit, query, plot):
    page = visit(query, size=PHONE)
    page.until(lambda: page.column(f"{plot}_runs", "tip"))
    assert frame_width(page, plot) > 270
    assert page.place(plot, 0, 0)[1] < 500
    page.text("Controls ↓").click()
    page.until(lambda: page.page.locator("aside").bounding_box()["y"] < 600)
