"""Every tab and lesson on a laptop, a projector and a phone."""

import re
from contextlib import suppress

import pytest

from evenfill_explorer.lessons import LESSON_VIEWS
from evenfill_explorer.lessons.base import Lesson
from evenfill_explorer.state.settings import TABS
from evenfill_explorer.wording import WAITING

LAPTOP, PROJECTOR, PHONE = (1366, 768), (1280, 720), (360, 780)
SLIDES = (1024, 768), (1920, 1080)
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
# On a slide: whatever lies off the screen or outside its card, covers the figure, or has small text.
OFF_THE_SLIDE = """() => {
    const found = [], main = document.querySelector("main"), least = innerHeight / 36
    const walk = (root, limit) => {
        for (const e of root.children) {
            const box = e.getBoundingClientRect(), name = `${e.tagName} ${e.textContent.trim().slice(0, 40)}`
            const shown = e.checkVisibility({visibilityProperty: true}) && box.width
            const worded = [...e.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim())
            const outside = box.top < limit.top - 1 || box.bottom > limit.bottom + 1
            if (shown && outside && (worded || e.matches("input, canvas"))) found.push(`outside: ${name}`)
            if (shown && worded && parseFloat(getComputedStyle(e).fontSize) < least) found.push(`small: ${name}`)
            if (shown && e.matches(".square") && box.height < innerHeight / 5.5) found.push("a small plot")
            if (shown && e.matches(".table-frame") && e.scrollWidth > e.clientWidth + 1) found.push(`cut: ${name}`)
            for (const inner of [e, e.shadowRoot]) inner && walk(inner, e.matches(".card, .fitted") ? box : limit)
        }
    }
    walk(document.body, {top: 0, bottom: innerHeight})
    for (const view of Bokeh.index.all_views()) {
        const size = view.model.major_label_text_font_size
        const plot = view.plot_view?.el
        if (size && view.model.visible && plot?.checkVisibility() && parseFloat(size) < least) found.push("small ticks")
    }
    return main.scrollHeight > main.clientHeight + 1 ? [...found, "it scrolls"] : found
}"""


def frame_width(page, plot):
    return page.place(plot, 1, 0)[0] - page.place(plot, 0, 0)[0]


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
    assert {name: found for name, found in faults.items() if found} == {}


def is_drawn(page, view):
    page.page.get_by_role("heading", name=view.title).first.wait_for()
    page.page.locator("main :is(.note-result, .note-prose)").locator("visible=true").first.wait_for()
    if issubclass(view, Lesson):
        page.page.locator("main .note-result").locator("visible=true").first.wait_for()
    page.until(lambda: page.at_rest("() => 1") and not page.page.locator("progress:visible").count())


def test_every_lesson_fits_its_slide_with_and_without_its_answer(visit):
    page, faults = visit("tab=learn&projector=true", size=SLIDES[0]), {}

    def check(*state):
        for width, height in SLIDES:
            page.page.set_viewport_size({"width": width, "height": height})
            with suppress(AssertionError):  # the server sizes the plots' text, which takes a moment
                page.until(lambda: not page.at_rest(OFF_THE_SLIDE), 20)
            faults[*state, width] = page.at_rest(OFF_THE_SLIDE) + page.at_rest(OVERFLOWING)

    for view in (view for view in LESSON_VIEWS.values() if issubclass(view, Lesson)):
        is_drawn(page, view)
        for needed in (view.challenge.question, *view.challenge.choices, "Next ›"):
            page.sees(needed)
        check(view.title, "asked")
        before = page.page.locator("main .note-result").locator("visible=true").inner_text()
        page.click("Show the answer")
        page.sees(view.challenge.answer)
        page.until(lambda: not page.text(before).count())  # noqa: B023
        check(view.title, "answered")
        page.page.keyboard.press("PageDown")
    assert (len(faults), {state: found for state, found in faults.items() if found}) == (48, {})


@pytest.mark.parametrize("look", ["", "projector=true"], ids=["a plain link", "a link copied in Projector"])
def test_no_lesson_overflows_a_phone_and_each_starts_at_its_title(visit, look):
    page, faults = visit(f"tab=learn&{look}", size=PHONE), {}
    page.until(lambda: "projector=false" in page.page.url)
    # The studies share one layout, and the other two are slow to recompute.
    for view in (views := list(LESSON_VIEWS.values())[:-2]):
        is_drawn(page, view)
        if view is views[-1]:
            page.sees("What we found")
        faults[view.title] = page.at_rest(OVERFLOWING) + ["scrolled"] * page.page.evaluate("scrollY > 0")
        if not look:
            page.page.set_viewport_size({"width": LAPTOP[0], "height": LAPTOP[1]})
            faults[view.title] += page.at_rest(OVERFLOWING)
            page.page.set_viewport_size({"width": PHONE[0], "height": PHONE[1]})
        if view is not views[-1]:
            page.click("Next ›")
    assert {name: found for name, found in faults.items() if found} == {}
    assert page.button("Generators").evaluate("e => parseFloat(getComputedStyle(e).fontSize)") > 11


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
    page = visit(query, size=(390, 844))
    page.until(lambda: page.column(f"{plot}_runs", "tip"))
    assert frame_width(page, plot) > 270
    assert page.place(plot, 0, 0)[1] < 500
    page.text("Controls ↓").click()
    page.until(lambda: page.page.locator("aside").bounding_box()["y"] < 600)
