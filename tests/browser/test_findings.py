"""Seeing the results, aiming the next round, and choosing from a list."""

import numpy as np
import openpyxl
import pandas as pd

import evenfill as ef
from tests.driver import ROOT

EXAMPLES = ROOT / "assets" / "examples"
MARKUP = "<img src=x onerror=alert(1)>"


def filled_in(folder, values):
    factors = [ef.Factor("Heat", 40, 120, "°C"), ef.Factor("Time", 10, 90), ef.Factor(MARKUP, categories=("a", MARKUP))]
    control = {"Heat": 80, "Time": 50, MARKUP: "a"}
    design = ef.plan(factors, 24, batches=3, replicates=2, controls=[control], effort="quick")
    ef.export(ef.Project(design, responses=("Yield",)), path := folder / "filled.xlsx")
    book = openpyxl.load_workbook(path)
    for row, value in zip(book["Runs"].iter_rows(min_row=2), values(design.to_frame())):
        row[-1].value = value
    book.save(path)
    return path


def test_from_a_filled_in_workbook_to_eight_runs_near_the_best(visit, tmp_path):
    page = visit()
    page.click("Plan an experiment")
    page.field("Name of factor 1").wait_for()
    page.click("Results")
    page.upload(filled_in(tmp_path, lambda runs: 90 - ((runs.Heat - 95) / 8) ** 2 + runs.Time / 20))
    for text in ("Heat matters most for Yield", "predicts Yield well", "Replicates have", "It fades where"):
        page.sees(text)
    page.table("The best runs").locator("tbody tr").first.click()
    best = page.rows("The best runs")[0][0]
    page.until(lambda: page.table("Runs").locator("[aria-selected=true] td").all_text_contents()[:1] == [best])
    page.page.mouse.click(*page.place("factor0", *page.plotted("factor0")[1]))
    page.until(lambda: page.table("Runs").locator("[aria-selected=true] td").all_text_contents()[:1] == ["2"])

    page.click("Near the best results")
    page.type("Heat from", 90)
    page.until(lambda: np.isclose(page.column("factor0_zoom", "xs")[0][:4], 0.625, atol=0.03).any())
    page.type("New runs", 8)
    page.click("Add runs")
    page.sees("They lie near the highest Yield.")
    runs = pd.read_excel(page.download("Excel", tmp_path))
    new = runs[runs.Yield.isna() & (runs.Type == "design")]
    assert (len(new), new["Heat (°C)"].between(90, 120).all(), new.Time.min() >= 50) == (8, True, True)
    page.click("Lowest")
    page.click("Replace the last added runs")
    page.sees("They lie near the lowest Yield.")
    assert len(pd.read_excel(page.download("Excel", tmp_path))) == len(runs)


def test_noise_gets_no_map(visit, tmp_path):
    page = visit("tab=sheet")
    page.upload(filled_in(tmp_path, lambda runs: ["failed", *np.random.default_rng(0).normal(size=len(runs) - 1)]))
    for text in ("The model cannot predict Yield", "there is no map", "such as “failed”"):
        page.sees(text)
    assert not page.text("It fades where").count()
    page.click("Near the best results")
    page.sees("around the best runs themselves")


def test_twelve_more_from_a_list_of_ninety(visit, tmp_path):
    page = visit("tab=sheet")
    page.upload(EXAMPLES / "compounds.csv")
    page.click("These are candidates to choose from")
    page.type("Rows to choose", 12)
    page.sees("12 rows chosen, beside 4 kept")
    page.sees("A random choice")
    assert (page.button("Add runs").count(), len(page.plotted("pair"))) == (0, 90)
    page.table("The whole list").get_by_role("button", name="Tick").first.click()
    page.sees("beside 5 kept")
    with page.reloading():
        page.page.reload()
    page.sees("12 rows chosen, beside 5 kept")
    back = pd.read_csv(page.download("CSV", tmp_path))
    assert back.drop(columns="Chosen").equals(pd.read_csv(EXAMPLES / "compounds.csv"))
    assert back.Compound[back.Chosen == "round 1"].tolist() == [row[2] for row in page.rows("Chosen rows")[:12]]
