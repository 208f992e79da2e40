"""Nothing that a visitor has typed, opened, pinned or placed is lost."""

import re
from contextlib import ExitStack
from urllib.parse import urlsplit

import numpy as np
import pytest

import evenfill as ef
from tests.browser.relay import relayed
from tests.driver import PATIENCE, SERVE, served

FIRST = ef.generate("glp", 29, 2, domain="ball")
IN_PLAN = "method=glp&n=29&k=2&domain=ball&generator=1,12&tab=plan"
PILOT = "T,P,Yield\n26,300,0.71\n38,140,0.55\n74,380,0.6\n"
PILOT_RUNS = [line.split(",") for line in PILOT.splitlines()[1:]]
SERVER_IS_DOWN = ("ERR_(CONNECTION_RE|EMPTY_RESPONSE|SOCKET_NOT_CONNECTED)", "not connected so cannot send")
NO_STORAGE = """for (const name of ["indexedDB", "sessionStorage", "localStorage"]) {
    Object.defineProperty(window, name, {get() { throw new DOMException("Denied", "SecurityError") }})
}"""
FULL_STORAGE = 'IDBObjectStore.prototype.put = () => { throw new DOMException("Full", "QuotaExceededError") }'

# The page hears nothing more after the update that shows `lastWords`.
CUT_OFF = """window.WebSocket = class extends WebSocket {
    constructor(...given) {
        super(...given)
        this.addEventListener("message", (event) => {
            const text = String(event.data)
            window.cutOff ||= this.shown && text.includes('"msgtype"') // where the next message begins
            if (window.cutOff) return event.stopImmediatePropagation()
            this.shown ||= window.lastWords && text.includes(lastWords) && text.includes("ModelChanged")
        })
    }
}"""


def lattice(n):
    return ef.generate("glp", n, 2, domain="ball").cube_points


def names(page):
    page.field("Name of factor 1").wait_for()
    return [page.field(f"Name of factor {number}").input_value() for number in (1, 2)]


def has_names(page, *wanted):
    page.until(lambda: names(page) == list(wanted) and page.table("Runs").locator("th").count() == 3)
    page.until(
        lambda: (
            [h for h in page.table("Runs").locator("th").all_text_contents() if h not in ("Run", "Yield")]
            == list(wanted)
        )
    )


def pin(page):
    page.click("Pin")
    page.button("Unpin").wait_for()


def name_and_pin(page, name="Heat"):
    page.type("Name of factor 1", name)
    has_names(page, name, "x2")
    pin(page)


def work(page, folder):
    """Name factors and pin the lattice; then open a file, correct its reading, and pin that too."""
    name_and_pin(page)
    page.click("Results")
    (folder / "pilot.csv").write_text(PILOT)
    page.upload(folder / "pilot.csv")
    page.sees("3 with a result")
    page.select("Role of Yield", "Remark")
    page.text("3 with a result").wait_for(state="hidden")
    page.click("Paste factors…")
    page.field("Rows from a spreadsheet").fill("T, 20, 80\nP, 100, 500")
    page.until(lambda: page.field("Rows from a spreadsheet").input_value() and unconfirmed_typing(page))
    page.field("Rows from a spreadsheet").blur()
    page.until(lambda: not unconfirmed_typing(page))
    page.click("Use these factors")
    page.until(lambda: page.field("Low of factor 1").input_value() == "20")
    page.type("Name of factor 2", "Pressure")
    has_names(page, "T", "Pressure")
    page.click("Plan")
    pin(page)
    page.click("Results")
    page.until(lambda: "tab=sheet" in page.page.url)


def all_is_there(page, folder):
    has_names(page, "T", "Pressure")
    page.until(lambda: page.rows("Runs") == PILOT_RUNS)
    page.sees("pilot.csv: 3 runs")
    assert [page.field(name).input_value() for name in ("High of factor 2", "Role of Yield")] == ["500", "Remark"]
    project = ef.load_project(page.download("Project file", folder))
    assert [design.n for design in project.pinned] == [29, 3]
    np.testing.assert_allclose(project.design.points, [[0.1, 0.5], [0.3, 0.1], [0.9, 0.7]])
    assert page.page.get_by_role("alert").locator("visible=true").all_text_contents() == []


def test_work_survives_reload_back_a_dropped_socket_and_a_restart(visit, tmp_path):
    with served() as first, relayed(first.url) as relay, ExitStack() as restarted:
        page = visit(url=f"{relay.url}?{IN_PLAN}")
        work(page, tmp_path)
        page.page.reload()
        all_is_there(page, tmp_path)

        page.page.go_back()  # through the readings of the file, to the lattice and its factors
        page.until(lambda: page.field("Low of factor 1").input_value() == "26")
        page.page.go_back()
        page.sees("3 with a result")
        page.page.go_back()
        has_names(page, "Heat", "x2")
        page.sees("29 runs of 2 factors in the ball")
        page.page.evaluate("history.go(3)")
        all_is_there(page, tmp_path)

        with page.reloading():
            relay.drop()
        all_is_there(page, tmp_path)

        first.process.terminate()
        first.process.wait(PATIENCE)
        page.sees("this page reconnects by itself. Your work is kept")
        assert [design.n for design in ef.load_project(page.download("Save project file", tmp_path)).pinned] == [29, 3]
        with page.reloading():
            second = restarted.enter_context(served(*SERVE[:-1], str(urlsplit(first.url).port)))
        all_is_there(page, tmp_path)
        page.click("Undo")
        has_names(page, "Heat", "x2")
        page.page.close()
        assert "Traceback" not in first.log + second.log
    page.expect_faults(*SERVER_IS_DOWN)


def test_what_the_page_has_shown_survives_a_reload_in_that_moment(visit, tmp_path):
    page = visit("method=halton&n=7&k=3&tab=sheet", prepare=lambda tab: tab.add_init_script(CUT_OFF))
    (tmp_path / "pilot.csv").write_text(PILOT)
    page.sees("7 runs of 3 factors")
    for act, shown in (
        (lambda: page.click("Remove factor 3"), "7 runs of 2 factors"),
        (lambda: page.upload(tmp_path / "pilot.csv"), "3 with a result"),
        (lambda: (page.click("These roles are right"), page.click("Add runs")), "your points + 5 runs"),
    ):
        page.until(lambda: page.page.evaluate("history.state?.design"))
        page.page.evaluate("words => window.lastWords = words", shown)
        act()
        page.until(lambda: page.page.evaluate("window.cutOff"))
        page.page.reload()
        page.page.locator("html:not([data-restoring])").wait_for()
        page.sees(shown)
        assert not page.text("could not be").count()


def test_a_reload_that_sets_out_from_the_earlier_address_shows_the_later_design(visit):
    page = visit()
    earlier = page.until(lambda: page.page.evaluate("history.state?.design && [history.state, location.href]"))
    page.type("Runs N", 31)
    page.until(lambda: "n=31" in page.page.url)
    page.click("Pin")
    page.button("Unpin").wait_for()
    page.page.evaluate("([state, url]) => history.replaceState(state, '', url)", earlier)
    page.page.reload()
    page.shows(lattice(31))
    page.until(lambda: "n=31" in page.page.url)
    page.click("Undo")
    page.shows(FIRST.cube_points)


def test_back_and_forward_step_through_designs_and_keep_the_factors(visit):
    page = visit()
    page.shows(FIRST.cube_points)
    page.until(lambda: "n=29" in page.page.url)
    for n in (31, 37):
        page.type("Runs N", n)
        page.shows(lattice(n))
    page.click("Plan")
    page.type("Name of factor 1", "Heat")
    has_names(page, "Heat", "x2")
    page.click("Explore")
    for move, n in (
        (page.page.go_back, 31),
        (page.page.go_back, 29),
        (page.page.go_forward, 31),
        (page.page.reload, 31),
    ):
        move()
        page.shows(lattice(n))
        page.until(lambda n=n: page.field("Runs N").input_value() == str(n) and f"n={n}&" in page.page.url)
    page.page.go_forward()
    page.shows(lattice(37))
    page.click("Plan")
    has_names(page, "Heat", "x2")


def test_one_drag_of_a_slider_is_one_step_back(visit):
    page = visit()
    page.until(lambda: "n=29" in page.page.url)
    track, sizes = page.field("Runs N, by dragging").bounding_box(), {"29"}

    def new_size():
        return {re.search(r"&n=(\d+)", page.page.url)[1]} - sizes

    for share in (0.5, 0.4, 0.3, 0.2):
        page.page.mouse.move(track["x"] + share * track["width"], track["y"] + track["height"] / 2)
        if len(sizes) == 1:
            page.page.mouse.down()
        sizes |= page.until(new_size)
    page.until(lambda: page.page.evaluate("history.state.design"))
    page.page.mouse.up()
    page.page.go_back()
    page.shows(FIRST.cube_points)


def test_unfinished_typing_and_placed_points_come_back(visit):
    page = visit("tab=learn&lesson=by-hand")
    page.sees("with 8 runs")
    page.click("Add a run")
    page.sees("with 9 runs")
    page.page.reload()
    page.sees("with 9 runs")
    page.click("Results")
    page.type("Low of factor 1", "7")
    page.sees("low (7) must be below high")
    page.page.get_by_placeholder("or paste its rows here").fill("a,b\n1,2")
    page.click("Plan")
    page.type("Runs N", "many")
    page.sees("“many” is not one")
    page.field("Name of factor 2").fill("Half a na")
    page.page.reload()
    page.sees("low (7) must be below high")
    page.sees("“many” is not one")
    page.until(lambda: names(page) == ["x1", "Half a na"])
    page.type("High of factor 1", "9")
    page.type("Runs N", 9)
    has_names(page, "x1", "Half a na")
    page.click("Results")
    page.until(lambda: page.page.get_by_placeholder("or paste its rows here").input_value() == "a,b\n1,2")


def test_what_is_entered_as_the_line_dies_is_not_lost(visit, server):
    with relayed(server.url) as relay:
        page = visit(url=f"{relay.url}?{IN_PLAN}", prepare=lambda tab: tab.clock.install())
        has_names(page, "x1", "x2")
        relay.flowing.clear()  # as after a laptop's sleep, when the socket still looks open
        page.type("Name of factor 1", "Heat")
        page.page.clock.run_for(15_000)  # five heartbeats
        page.sees("Evenfill is not answering")
        page.sees("your last typing, in “Name of factor 1”, is waiting")
        with page.reloading():
            relay.drop()
            relay.flowing.set()
        has_names(page, "Heat", "x2")
        page.page.close()


def test_a_link_in_a_new_tab_or_another_browser_touches_no_work(visit):
    page = visit(IN_PLAN)
    name_and_pin(page)
    page.click("Copy link")
    page.sees("It leaves out 1 factor (Heat) and 1 pinned design")
    link = page.page.url.replace("n=29", "n=31")
    for other, tabs in ((visit(url=link, beside=page), 2), (visit(url=link), 1)):
        other.sees("31 runs of 2 factors")
        has_names(other, "x1", "x2")
        name_and_pin(other, "Cold")
        before = {record["id"] for record in records(other)}
        other.page.reload()
        has_names(other, "Cold", "x2")
        # A tab offers the work of others only after it has removed its own earlier record.
        other.until(lambda other=other, before=before: before - {record["id"] for record in records(other)})
        assert len(records(other)) == tabs
        assert other.page.get_by_text(re.compile("Heat|closed tab")).count() == 0
    page.page.reload()
    has_names(page, "Heat", "x2")
    page.sees("29 runs of 2 factors")


def test_a_link_in_the_same_tab_shows_its_design_and_keeps_the_work(visit, server):
    page = visit(IN_PLAN)
    name_and_pin(page)
    page.page.goto(f"{server.url}?method=halton&n=16&k=2&tab=plan")
    page.sees("16 runs of 2 factors in the cube: Halton")
    has_names(page, "Heat", "x2")
    page.page.go_back()
    page.sees("29 runs of 2 factors in the ball")
    page.button("Unpin").wait_for()


def test_a_duplicated_tab_goes_its_own_way(visit):
    page = visit(IN_PLAN)
    name_and_pin(page)
    notes = page.page.evaluate("JSON.stringify(sessionStorage)")
    copy = f"sessionStorage.length || Object.assign(sessionStorage, {notes})"
    twin = visit(url=page.page.url, beside=page, prepare=lambda tab: tab.add_init_script(copy))
    has_names(twin, "Heat", "x2")
    twin.type("Name of factor 1", "Cold")
    has_names(twin, "Cold", "x2")
    for tab, name in ((page, "Heat"), (twin, "Cold")):
        tab.page.reload()
        has_names(tab, name, "x2")


def test_a_closed_tabs_work_is_offered_and_can_be_restored_or_cleared(visit, tmp_path):
    page = visit(IN_PLAN)
    work(page, tmp_path)
    page.page.close()
    later = visit("tab=sheet", beside=page)
    later.sees("2 factors (T, Pressure); 2 pinned designs; the file pilot.csv")
    has_names(later, "x1", "x2")
    assert ef.load_project(later.download("Save file", tmp_path)).design.n == 3
    later.click("Restore")
    all_is_there(later, tmp_path)
    later.until(lambda: len(records(later)) == 1)
    later.page.close()
    last = visit(beside=page)
    last.click("Clear")
    last.text("Work from a closed tab").wait_for(state="hidden")
    last.click("Bring it back")
    last.click("Clear")
    last.text("Work from a closed tab").wait_for(state="hidden")
    assert [record["own"] for record in records(last)] == [[]]


def in_storage(page, script):
    return page.page.evaluate(
        f"""() => new Promise((resolve) => indexedDB.open("evenfill").onsuccess = ({{target}}) => {{
            const all = target.result.transaction(["tabs", "parts"], "readwrite"), tabs = all.objectStore("tabs")
            const found = tabs.getAll()
            found.onsuccess = () => found.result.forEach((record) => {{ {script} }})
            all.oncomplete = () => resolve(found.result)
        }})"""
    )


def records(page):
    return in_storage(page, "")


def unconfirmed_typing(page):
    return page.page.evaluate("JSON.parse(sessionStorage['evenfill-typing'])")


def test_damaged_work_is_refused_and_left_alone(visit):
    page = visit(IN_PLAN)
    name_and_pin(page)
    page.until(lambda: any("1 pinned design" in record["own"] for record in records(page)))
    in_storage(page, """tabs.put({...record, index: record.index.replace('"low":-1', '"low":5')}, record.id)""")
    page.page.reload()
    page.sees("could not be restored, and has been left as it was. Factor “Heat”: low (5)")
    has_names(page, "x1", "x2")
    page.sees("1 factor (Heat)")


@pytest.mark.parametrize(
    ("script", "cause"), [(NO_STORAGE, "is turned off"), (FULL_STORAGE, "is full")], ids=["off", "full"]
)
def test_without_storage_the_page_says_so_and_still_reconnects(visit, server, tmp_path, script, cause):
    with relayed(server.url) as relay:
        page = visit(url=f"{relay.url}?{IN_PLAN}", prepare=lambda tab: tab.add_init_script(script))
        page.sees(f"storage {cause}")
        page.click("Dismiss")
        name_and_pin(page)
        project = ef.load_project(page.download("Save project file", tmp_path))
        assert (project.factors[0].name, len(project.pinned)) == ("Heat", 1)
        with page.reloading():
            relay.drop()
        has_names(page, "Heat", "x2")
        page.page.close()


@pytest.mark.parametrize("later", ["Undo", "Clear", "a file"])
def test_earlier_typing_never_comes_back_over_later_work(visit, tmp_path, later):
    page = visit("tab=sheet")
    page.field("Name of factor 1").fill("Heat")
    page.page.keyboard.press("Tab")  # to another field of the same component
    has_names(page, "Heat", "x2")
    (tmp_path / "two.csv").write_text("T,P\n26,300\n38,140\n74,380\n")
    page.upload(tmp_path / "two.csv") if later == "a file" else page.click(later)
    wanted = ("T", "P") if later == "a file" else ("x1", "x2")
    has_names(page, *wanted)
    page.page.reload()
    has_names(page, *wanted)
    page.until(lambda: unconfirmed_typing(page) == {})
    assert names(page) == list(wanted)


def test_half_typed_text_comes_back_without_being_entered(visit):
    page = visit("tab=sheet")
    page.type("New runs", 8)
    page.click("Plan")
    page.field("Runs N").fill("3")
    for _ in range(2):
        page.until(lambda: unconfirmed_typing(page).keys() == {"Runs N"} and "tab=plan" in page.page.url)
        assert "entered" not in unconfirmed_typing(page)["Runs N"]
        page.page.reload()
        page.until(lambda: page.field("Runs N").input_value() == "3")
    page.sees("29 runs of 2 factors")
    page.page.keyboard.type("1\n")
    page.sees("31 runs of 2 factors")
    page.click("Results")
    assert page.field("New runs").input_value() == "8"
