"""A real experiment, from its description to a second round of runs."""

from itertools import product

import openpyxl
import pandas as pd

PARTS = {"Resin": (30, 60, 0.5), "Filler": (10, 40, 1), "Hardener": (5, 25, ""), "Pigment": (0, 8, "")}


def runs_in(path):
    header, *rows = openpyxl.load_workbook(path)["Runs"].values
    return pd.DataFrame(rows, columns=header)


def check_every_row(runs):
    assert (runs[list(PARTS)].sum(axis=1) - 100).abs().max() < 1e-12
    for name, (low, high, step) in PARTS.items():
        assert runs[name].between(low, high).all()
        assert runs[name].equals(runs[name].round(2)) and not (step and (runs[name] % step).any())
    assert runs["Cure temperature (°C)"].between(60, 120).all()
    assert (runs.Resin / runs.Hardener <= 4).all()
    assert ((runs.Solvent != "water") | (runs["Cure temperature (°C)"] <= 95)).all()
    assert set(runs.Solvent) == {"water", "ethanol", "toluene"}


def test_a_formulation_is_planned_downloaded_opened_and_added_to(visit, tmp_path):
    page = visit()
    page.click("Plan")
    page.click("Plan new runs")
    page.click("More options ▸")
    page.select("Effort", "Quick")
    for number in range(3, 7):
        page.click("Add a factor")
        page.field(f"Name of factor {number}").wait_for()
    for number, (name, (low, high, step)) in enumerate(PARTS.items(), 1):
        for field, text in (("Name", name), ("Unit", ""), ("Low", low), ("High", high), ("Step", step)):
            page.type(f"{field} of factor {number}", text)
        page.field(f"Factor {number} is an ingredient").check()
    for field, text in (("Name", "Cure temperature"), ("Unit", "°C"), ("Low", 60), ("High", 120)):
        page.type(f"{field} of factor 5", text)
    page.type("Name of factor 6", "Solvent")
    page.select("Kind of factor 6", "Categories")
    page.type("Values of factor 6", "water, ethanol, toluene")
    page.field("Limits").press_sequentially("Resin / Hardner <= 4")
    page.sees("Did you mean “Hardener”?")
    page.field("Limits").fill("Resin / Hardener <= 4\nSolvent != 'water' or Cure temperature <= 95")
    page.type("Runs N", 18)
    page.sees("18 runs of 6 factors with 4 ingredients and 2 limits")
    page.until(lambda: page.column("plan_forbidden", "xs") and set(page.column("plan_runs", "kind")) == {2, 3, 4})
    first = page.download("Excel", tmp_path)
    runs = runs_in(first)
    check_every_row(runs)

    later = visit("tab=sheet")
    later.sees("29 runs")
    later.upload(first)
    later.sees("18 runs of 6 factors with 4 ingredients and 2 limits: your points")
    later.click("Add runs")
    later.sees("your points + 5 runs")
    more = runs_in(later.download("Excel", tmp_path))
    check_every_row(more)
    assert more[runs.columns][:18].equals(runs)
    assert more.Status.tolist() == ["old"] * 18 + ["new"] * 5
    later.until(lambda: later.field("Limits").input_value().startswith("Resin / Hardener <= 4\n"))


def test_a_plan_shows_its_levels_survives_a_reload_and_has_every_tab(visit):
    page = visit("tab=plan&purpose=average")
    page.click("More options ▸")
    page.select("Effort", "Quick")
    page.select("Start from an example", "Levels and categories")
    page.type("Runs N", 9)
    page.until(
        lambda: (
            page.rows("Pairs of levels") == [[speed, *ones] for speed, ones in product(("200", "400", "800"), ["111"])]
        )
    )
    page.field("Limits").fill("Time >= 100")
    page.sees("No run can meet “Time >= 100”")
    page.page.reload()
    page.sees("No run can meet “Time >= 100”")
    page.field("Limits").fill("Time >= 40")
    page.sees("Every run keeps the limit")
    page.click("Remove factor 3")
    page.sees("9 runs of 3 factors")
    page.button("Add a factor").press("Enter")
    for text in ("Flow", "rpm", "", "200", "800", "100"):
        page.page.keyboard.type(text)
        page.page.keyboard.press("Tab")
    page.until(lambda: page.table("Runs").locator("th").all_text_contents()[-1:] == ["Flow (rpm)"])
    page.until(lambda: {row[-1] for row in page.rows("Runs")} == {str(100 * step) for step in range(2, 9)})
    page.click("Dark")
    page.click("Explore")
    page.until(lambda: page.column("cube_forbidden", "xs"))
    page.click("Latinize")
    page.sees("A plan is not Latinized")
    page.click("Compare")
    page.click("Line up every criterion")
    page.sees("Every criterion at N = 9")
    assert {"Planned to average", "Planned for Least distance"} <= {row[0] for row in page.rows("Designs compared")}


def test_batches_a_condition_and_a_distribution_are_typed_drawn_and_downloaded(visit, tmp_path):
    page = visit("tab=plan")
    page.click("More options ▸")
    page.select("Effort", "Quick")
    page.click("More of factor 2")
    page.type("Distribution of factor 2", "lognormal(3.5, 0.2)")
    page.sees("5%: 23.8")
    page.type("Only if of factor 2", "Temperature > 90")
    page.click("How it will be run ▸")
    page.type("Batches", 2)
    page.field("Control runs").fill("Temperature = 20")
    page.sees("On top: 2 controls.")
    page.sees("Each mark is the end of a batch.")
    runs = runs_in(page.download("Excel", tmp_path))
    assert runs.groupby(["Batch", "Type"]).size().tolist() == [1, 10, 1, 10]
    assert runs["Time (min)"].notna().equals(runs["Temperature (°C)"] > 90)


def test_every_tab_shows_a_plan_in_oven_loads_and_its_second_round(visit):
    page = visit("tab=plan")
    page.click("More options ▸")
    page.select("Effort", "Quick")
    page.select("Start from an example", "Additives in oven loads")
    page.sees("Design runs in each batch: 6.")
    page.click("Compare")
    page.sees("designs of 24 runs")
    page.click("Results")
    page.type("New runs", 6)
    page.click("Add runs")
    page.sees("On top: 5 controls.")
    for tab, text in (("Explore", "Energy distance"), ("Latinize", "is not Latinized"), ("Compare", "of 30 runs")):
        page.click(tab)
        page.sees(text)
