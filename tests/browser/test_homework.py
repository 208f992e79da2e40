"""Homework, as a lecturer sets and marks it and as a student does it."""

import csv
import subprocess
import sys

from evenfill.studies.homework import Assignment, Attempt
from tests.browser.test_screens import OVERFLOWING, PHONE

NAME = "=Ada <b>L"


def test_homework_is_set_done_on_a_phone_and_marked(visit, tmp_path):
    lecturer = visit("tab=learn&lesson=set-homework", permissions=["clipboard-read", "clipboard-write"])
    lecturer.select("Process", "Bread, 2 factors")
    lecturer.sees("15 runs, each")
    lecturer.type("Noise, %", "90")
    lecturer.sees("The noise must")
    lecturer.click("Copy the students' link")
    lecturer.sees("Nothing was copied")
    lecturer.type("Noise, %", "2")
    lecturer.field("Class code").click()
    lecturer.page.keyboard.type("w26")
    lecturer.click("Copy the students' link")
    lecturer.button("Copied").wait_for()
    link = lecturer.page.evaluate("navigator.clipboard.readText()")
    assert link.endswith("homework=bread,15,2,w26")

    student = visit(url=link, size=PHONE)
    student.type("Your name", NAME)
    student.click("Spread evenly")
    student.click("Run 9 runs")
    student.sees("The best runs")
    assert student.at_rest(OVERFLOWING) == []
    student.page.reload()
    student.sees(f"{NAME}: 6 runs left")
    student.click("Place a run by hand ▸")
    student.type("Proofing time (min)", 200)
    student.click("Add this run")
    student.sees("from 30 to 150 min")
    student.type("Proofing time (min)", 100)
    student.type("Water (%)", "70,5")
    student.click("Add this run")
    student.type("Runs", 5)
    student.click("Near the best")
    student.click("Run 6 runs")
    student.sees("0 runs left")
    student.type("Best Proofing time (min)", 60)
    student.type("Best Water (%)", 75)
    student.click("Hand in")
    student.click("Yes, hand in")
    score = Attempt.begin(Assignment.of("bread,15,2,w26"), NAME).handed_in([60, 75]).score
    student.sees(f"Your score is {score:.1f} of 100, from 15 runs in 2 rounds")
    student.sees("One factor at a time")
    assert student.at_rest(OVERFLOWING) == []
    report = student.download("Save my report", tmp_path)
    visit(url=report.as_uri()).sees(f"{NAME}: Bread, 15 runs")

    lecturer.upload([report, __file__])
    lecturer.sees("not a homework report")
    lecturer.sees("1 of 2 files marked")
    lecturer.page.reload()
    lecturer.page.locator("html:not([data-restoring])").wait_for()
    lecturer.until(lambda: len(lecturer.rows("The marks")) == 2)
    assert lecturer.rows("The marks")[0][:3] == [NAME, f"{round(score, 1):g}", "15"]
    lecturer.click("Clear")
    lecturer.text("files marked").wait_for(state="hidden")
    command = [sys.executable, "-m", "evenfill_explorer", "mark", str(tmp_path)]
    printed = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    assert list(csv.reader(printed.splitlines()))[1][:3] == [f"'{NAME}", f"{round(score, 1):g}", "15"]
    refused = subprocess.run([*command[:-1], __file__], capture_output=True, encoding="utf-8", check=False)
    assert (refused.returncode > 0, "No report could be marked" in refused.stderr) == (True, True)


def test_runs_are_planned_with_the_ordinary_tabs_and_undo_gives_none_back(visit):
    page = visit("tab=learn&lesson=homework&homework=weld")
    page.type("Your name", "Bo")
    page.click("Plan with the ordinary tabs")
    page.click("Run 12 runs")
    page.sees("12 with a result")
    assert not page.text("This file holds no limits").count()
    page.type("New runs", 9)
    page.click("Add runs")
    page.sees("the budget has 8 left")
    page.type("New runs", 3)
    page.click("Replace the last added runs")
    page.click("Run 3 runs")
    page.sees("15 with a result")
    page.click("Undo")
    page.sees("12 with a result")
    page.sees("Homework: 5 runs left. Add some")
    page.click("Back to the homework")
    page.click("Show my results as plots")
    page.sees("The best runs")
    assert len(page.rows("Your runs")) == 15
    assert page.button("Lowest").count() == 0


def test_a_double_tap_counts_once_and_run_stays_in_reach_on_a_phone(visit):
    page = visit("tab=learn&lesson=homework&homework=weld", size=PHONE, has_touch=True)

    def tap_twice(name):
        (button := page.button(name).first).scroll_into_view_if_needed()
        where = button.bounding_box()
        for _ in range(2):
            page.page.touchscreen.tap(where["x"] + 20, where["y"] + where["height"] / 2)

    page.type("Your name", "Bo")
    page.click("Spread evenly")
    page.sees("Run 12 runs")
    tap_twice("Remove")
    page.sees("Run 11 runs")
    tap_twice("Run 11 runs")
    page.sees("Bo: 9 runs left. The best so far")
    page.sees("The best runs")
    page.click("Plan with the ordinary tabs")
    page.type("New runs", 3)
    page.click("Add runs")
    assert 0 < page.button("Run 3 runs").bounding_box()["y"] < PHONE[1] - 30
    assert page.at_rest(OVERFLOWING) == []


def test_an_attempt_is_found_again_from_another_homework_and_after_its_tab_is_closed(visit):
    link = "tab=learn&lesson=homework&homework=weld,24"
    page = visit(link)
    page.type("Your name", "Bo")
    page.click("Spread evenly")
    page.click("Run 14 runs")
    page.sees("The best runs")
    assert page.button("Next ›").count() == 0
    page.click("Set and mark homework")
    page.select("Process", "Bread, 2 factors")
    page.sees("new flour. 24 runs")
    page.click("Try it as a student")
    page.sees("Bo has begun another homework here: Spot weld, 24 runs")
    page.click("Go on with that")
    page.sees("Bo: 10 runs left")
    page.sees("The best runs")
    page.page.close()

    again = visit(link, beside=page)
    again.sees("Homework of Bo: Spot weld, 10 runs left.")
    again.click("Restore")
    again.sees("Bo: 10 runs left")
