"""What is guessed about a table from its values, and which guesses are marked as doubtful."""

import io
import shlex
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import evenfill as ef
from evenfill.files.infer.doubts import is_doubt_note
from evenfill.files.previewing import preview
from evenfill.planning import relabelled
from evenfill.runs.opened import OpenedTable
from tests.core.test_tables import TABLES, F, factorial, opened, roles, workbook


def doubtful(design):
    return "|".join(column.name for column in design.table.columns if column.doubt)


def grown(design, extra=3):
    return ef.augment(design, extra, into="slices", effort="quick")


def rows_of(design, file_format="csv"):
    data = ef.export_bytes(design, file_format)
    if file_format == "csv":
        return [line.split(",") for line in data.decode("utf-8-sig").splitlines()]
    rows = openpyxl.load_workbook(io.BytesIO(data)).worksheets[0].iter_rows(values_only=True)
    return [["" if value is None else str(value) for value in row] for row in rows]


def random_table(heading, last, n=40):
    inputs = np.random.default_rng(1).uniform(10, 90, (n, 4)).round(2)
    return f"P,Q,R,{heading}\n" + "".join(f"{p},{q},{r},{last(p, q, r, s):.2f}\n" for p, q, r, s in inputs)


FIRST = "Grip,A,B\n" + "".join(
    f"{y},{at % 2},{at // 2 * 5}\n" for at, y in enumerate((61.2, 70.5, 55.1, 80.3, 49.9, 62))
)
NEAR = "a,b,c\n20,30,50\n60,10,30\n10,80,10\n35,35,30\n45,15,40\n25,55,26\n"
# The table, its columns' roles, and the columns in doubt.
GUESSES = [
    ("results_unnamed.csv", "factor factor factor result result", "Inlet|Head|Shaft torque"),
    ("counters.csv", "run run bookkeeping levels levels", ""),
    ("descriptors.csv", "category descriptor descriptor factor factor", "Loading (mol%)"),
    ("weighed_mixture.csv", "ingredient ingredient ingredient ingredient", ""),
    ("side_table.csv", "run factor factor result", ""),
    ("bounds_rows.csv", "run factor factor", ""),
    ("whole_numbers.csv", "factor factor factor", "Dropout"),
    ("three_header_rows.csv", "run run factor factor factor result", ""),
    ("bookkeeping_columns.csv", "run run bookkeeping bookkeeping levels levels", ""),
    ("replicates.csv", "run levels levels", ""),
    (random_table("S", lambda p, q, r, s: s), "factor factor factor factor", ""),
    (random_table("S", lambda p, q, r, s: p * q / r), "factor factor factor factor", "S"),
    (random_table("Yield", lambda p, q, r, s: p * q / r), "factor factor factor result", ""),
    (FIRST, "factor levels levels", "Grip"),
    (NEAR, "factor factor factor", "a|b|c"),
    ("a,T,b,c\n20,9,30,50\n60,4,10,30\n10,7,80,10\n35,1,35,30\n45,3,15,40\n25,6,55,20\n5,8,5,90\n",
     "ingredient factor ingredient ingredient", ""),
    (factorial("Shot", "6 3 8 1 7 2 5 4"), "levels levels run", "Shot"),
    (factorial("Stars", "4 4 3 4 4 5 4 4"), "levels levels levels", "Stars"),
    (factorial("Yield", "5 5 9 9 5 5 9 9"), "levels levels result", "Yield"),
    (factorial("Operator", "Al Al Bo Bo Al Al Bo Bo"), "levels levels remark", "Operator"),
    (factorial("Salt", "K Na Na K K Na Na K"), "levels levels category", ""),
    (factorial("Look", "dull dull dull shiny dull dull dull shiny"), "levels levels category", "Look"),
    ("A,B,C\n1,1,1\n1,2,2\n1,3,3\n2,1,2\n2,2,3\n2,3,1\n3,1,3\n3,2,1\n3,3,2\n", "levels levels levels", ""),
    ("T,t,,Yield,Purity\n40,10,,61,9\n60,25,,70,8\n50,30,,,\n", "factor factor result result", ""),
    ("T,t,,Conc,Abs\n40,10,,1,0.2\n60,25,,2,0.4\n50,30,,,\n", "factor factor remark remark", "Conc|Abs"),
]  # fmt: skip


@pytest.mark.parametrize(("table", "kinds", "unsure"), GUESSES, ids=[guess[0][:24] for guess in GUESSES])
def test_roles_and_doubts(table, kinds, unsure):
    design = opened(table)
    assert (roles(design), doubtful(design)) == (kinds, unsure)
    assert sum(map(is_doubt_note, design.notes)) == len(list(filter(None, unsure.split("|"))))


def test_a_note_has_what_settles_its_doubt_and_the_other_doubts_stay():
    data = (TABLES / "results_unnamed.csv").read_bytes()
    note = next(note for note in opened(data).notes if note.startswith("Unsure: “Shaft torque”"))
    assert 'roles={"Shaft torque": "factor"}' in note
    assert shlex.split(note[note.index("--role") : note.index(", or roles")]) == ["--role", "Shaft torque=factor"]
    shown = preview(data, roles={"Shaft torque": "factor"})
    assert [column.name for column in shown.columns if column.doubt] == ["Inlet", "Head"]


@pytest.mark.parametrize(
    ("choices", "k", "unsure"),
    [
        ({"columns": ["Gap", "Inlet"]}, 2, ""),
        ({"bounds": "0:60,1:3,100:200,0:30"}, 4, ""),
        ({"ranges": {"Inlet": "100 to 200", "Head": "0 to 30"}}, 4, "Shaft torque"),
        ({"constraints": ["Head + Gap <= 40"]}, 4, "Inlet|Shaft torque"),
    ],
)
def test_what_the_user_says_is_not_in_doubt(choices, k, unsure):
    design = opened("results_unnamed.csv", **choices)
    assert (design.k, doubtful(design)) == (k, unsure)


@pytest.mark.parametrize("name", ["results_unnamed.csv", "counters.csv", "descriptors.csv", "side_table.csv"])
def test_its_own_workbook_keeps_the_roles_and_needs_no_question(name):
    design = opened(name)
    again = opened(ef.export_bytes(grown(design), "xlsx"))
    assert (roles(again), doubtful(again), again.n) == (roles(design) + " bookkeeping", "", design.n + 3)
    assert OpenedTable.from_dict(design.table.to_dict()) == design.table
    assert all("doubt" not in column for column in again.table.to_dict()["columns"])


def test_new_runs_of_a_weighed_mixture_have_the_nominal_total():
    more = grown(opened("weighed_mixture.csv"))
    sums = more.to_frame().sum(axis=1).to_numpy()
    np.testing.assert_allclose(sums[[0, 1, 8, 9, 10]], [99.8, 100.3, 100, 100, 100])
    assert opened(ef.export_bytes(more, "csv")).space.total == 100


def test_naming_one_ingredient_keeps_the_others():
    assert roles(opened("weighed_mixture.csv", roles={"Binder": "ingredient"})) == " ".join(["ingredient"] * 4)


def test_new_runs_count_on_and_are_the_next_batch():
    assert [row[:3] for row in rows_of(grown(opened("counters.csv"), 2))[-2:]] == [["9", "9", "5"], ["10", "10", "5"]]


@pytest.mark.parametrize("change", [grown, lambda design: ef.improve(design, effort="quick")])
def test_descriptors_follow_their_factor_in_every_output(change):
    boils = {"THF": 66, "Toluene": 110.6, "DMF": 153, "MeCN": 82}
    design = change(opened("descriptors.csv"))
    frame = design.to_frame(whole=True)
    assert frame["Boiling point (C)"].tolist() == frame.Solvent.map(boils).tolist()
    for rows in (rows_of(design)[1:], rows_of(design, "xlsx")[1:]):
        assert [float(row[1]) for row in rows] == [boils[row[0]] for row in rows]
    header, coded = ef.Project(design).sheet().table("unit")
    assert [row[header.index("Boiling point (C)")] for row in coded] == frame["Boiling point (C)"].tolist()


def test_any_column_can_be_made_a_descriptor():
    table = factorial("Oven", "old old old old big big big big")
    frame = grown(opened(table, roles={"Oven": "descriptor"}, ranges={"A": "0 to 5"})).to_frame(whole=True)
    assert (len(frame), frame.Oven.tolist()) == (11, [{7: "old", 8: "big"}[value] for value in frame.B])
    unfixed = opened(factorial("Oven", "a b b a a b b a"), roles={"Oven": "descriptor"})
    assert "No factor fixes the cells of “Oven”, so new runs leave it empty." in unfixed.notes


SIDES = {
    "ranges": (TABLES / "side_table.csv").read_text(),
    "longer": "T,t,,Item,Price\n40,10,,a,1\n60,25,,b,2\n50,30,,c,3\n,,,d,4\n,,,e,5\n",
    "facts": "T,t,,Total,150\n40,10,,,\n60,25,,Made by,Ann\n50,30,,,\n",
    "on the left": "Factor,Low,High,,T,t\nT,20,80,,40,10\nt,5,35,,60,25\n,,,,50,30\n",
}


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
@pytest.mark.parametrize("as_workbook", [False, True])
@pytest.mark.parametrize("text", SIDES.values(), ids=list(SIDES))
def test_a_side_table_stays_cell_for_cell_through_two_rounds(text, as_workbook, file_format):
    typed = [line.split(",") for line in text.splitlines()]
    first = opened(workbook([[cell or None for cell in row] for row in typed]) if as_workbook else text)
    design = opened(ef.export_bytes(grown(first), file_format))
    rows = rows_of(grown(design), file_format)
    assert (design.n, design.k, len(rows), rows[0].count("Status")) == (first.n + 3, 2, first.n + 7, 1)
    assert all(rows[at][index] == cell for at, row in enumerate(typed) for index, cell in enumerate(row) if cell)


RUNS = "1,18,310\n2,44,150\n3,27,220\n"


@pytest.mark.parametrize(
    ("lines", "ranges"),
    [
        ("Lower,10,100\nUpper,50,400\n" + RUNS, [(10, 50), (100, 400)]),
        ("High level,50,400\nLow level,10,100\n\n" + RUNS, [(10, 50), (100, 400)]),
        (RUNS + "\nMin,10,100\nMax,50,400\n", [(10, 50), (100, 400)]),
        (RUNS + "Low,10,\nHigh,50,\n", [(10, 50)]),
        (RUNS + "Min,10,100\nMax,50,400\nMean,30,227\n", [(18, 44), (150, 310)]),
    ],
)
def test_rows_of_lows_and_highs_are_ranges_unless_they_sum_up(lines, ranges):
    design = opened("Run,Width,Height\n" + lines)
    assert (design.n, [(factor.low, factor.high) for factor in design.factors]) == (3, ranges)
    assert opened(ef.export_bytes(grown(design), "csv")).n == 6


def test_runs_that_are_called_low_and_high_stay_runs():
    assert opened("Case,T,t\nLow,40,30\nHigh,60,10\nBase,70,20\nWorst,30,45\n").n == 4


PLANT = (F("Pressure", 40, 70), F("Temperature", 290, 350), F("Flow rate", 0.2, 0.4))


@pytest.mark.parametrize(
    ("name", "factors"),
    [
        ("factors_in_columns.csv", PLANT),
        ("factors_in_columns_named.csv", PLANT),
        ("factors_with_groups.txt", (F("length", 0.5, 2), F("width", 0.1, 0.4), F("density", 2400, 2900))),
        ("factors_markdown.md", (F("Speed", 100, 500), F("Load", 5, 30))),
        (
            "Name;p;n\nUnit;bar;\nMin;1;2\nMax;5;8\nScale;log;int",
            (F("p", 1, 5, "bar", "log"), F("n", 2, 8, "", "integer")),
        ),
        ("# a comment\nk 1 100 g1 logunif\nm 0 1 g2 unif", (F("k", 1, 100, scale="log"), F("m"))),
        ("T,20,80,°C\nt,5,9,min", (F("T", 20, 80, "°C"), F("t", 5, 9, "min"))),
        (
            "Factor | Levels | Unit\n:-|-|-\n**v** | 250, 500, 1,000 | rpm",
            (F("v", unit="rpm", levels=(250, 500, 1000)),),
        ),
    ],
)
def test_tables_of_factors_in_other_forms(name, factors):
    assert ef.read_factors(io.StringIO(name) if "\n" in name else TABLES / name) == factors


@pytest.mark.parametrize(
    ("text", "message"),
    [("a,b\n1,2\n3,4\n5,6", "table of runs"), ("k 0 1 g norm", "not unif or logunif"), ("k 1 9 logg", "scale must be")],
)
def test_a_table_of_factors_is_refused_with_its_cause(text, message):
    with pytest.raises(ef.DesignError, match=message):
        ef.parse_factors(text)


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("250, 500, 1,000", (250, 500, 1000)),
        ("0,5, 1, 2", (0.5, 1, 2)),
        ("0,5 1 1,5", (0.5, 1, 1.5)),
        ("1,000, 2,000", (1000, 2000)),
        ("500; 1 000; 1,500", (500, 1000, 1500)),
        ("100,200,400", (100, 200, 400)),
        ("3, 1, 2", (1, 2, 3)),
    ],
)
def test_levels_are_read_as_meant(text, levels):
    assert ef.factor_from_row({"name": "v", "scale": "levels", "categories": text}).levels == levels
    table = "v\n" + "".join(f"{level}\n" for level in levels)
    assert opened(table, ranges={"v": text}).factors[0].levels == levels


@pytest.mark.parametrize(
    ("text", "message"),
    [("1,2, 3", "“1; 2; 3” or “1.2; 3”"), ("1,500, 2,500", "could mean"), ("250,500,1,000", "unclear")],
)
def test_ambiguous_levels_are_asked_about(text, message):
    with pytest.raises(ef.DesignError, match=message):
        ef.factor_from_row({"name": "v", "scale": "levels", "categories": text})


@pytest.fixture(scope="module")
def two_rounds():
    return grown(ef.plan([F("a", 10, 20), F("b", categories="p,q,r"), F("c", 100, 300)], 6, effort="quick"), 2)


@pytest.mark.parametrize("file_format", ["csv", "csv-semicolon", "xlsx"])
@pytest.mark.parametrize(
    ("names", "categories"),
    [
        ("Run Order Status", "old new moved"),
        ("Order Status Response", "NA None #N/A"),
        ("NA None #N/A", "1 NA 2"),
        ("1 2 0.5", "Min Max Mean"),
        ("Yield Notes Run", "pass fail -"),
    ],
)
def test_whatever_it_writes_it_reads(two_rounds, names, categories, file_format):
    factors = [replace(factor, name=name) for factor, name in zip(two_rounds.factors, names.split())]
    factors[1] = replace(factors[1], categories=tuple(categories.split()))
    design = relabelled(two_rounds, ef.Space(factors))
    read = opened(ef.export_bytes(ef.Project(design, order_seed=3), file_format))
    for again in (read, opened(ef.export_bytes(grown(read, 1), "csv"))):
        assert again.to_frame().sort_index()[:8].to_dict() == design.to_frame().to_dict()


def test_its_largest_csv_is_within_the_size_limit():
    factors = tuple(F(f"Factor {at}", -2e-5, -1e-5) for at in range(ef.MAX_FACTORS))
    data = ef.export_bytes(ef.Project(ef.generate("random", 100, ef.MAX_FACTORS), factors), "csv")
    assert len(data) * ef.MAX_RUNS / 100 < ef.MAX_FILE_BYTES


@pytest.mark.parametrize(
    ("part", "kind"), [("content.xml", "OpenDocument"), ("Index/Document.iwa", "Numbers"), ("xl/workbook.bin", "xlsb")]
)
def test_other_spreadsheets_are_told_to_be_saved_as_xlsx(part, kind):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(part, "")
    for read in (ef.read_design, ef.read_factors):
        with pytest.raises(ef.DesignError, match=f"{kind}.*as XLSX"):
            read(buffer.getvalue())


def test_a_setting_that_applies_only_for_one_category_is_in_doubt():
    rows = [
        f"{1 + at * 7 % 10},{kind},{'' if kind == 'adam' else at % 4 + 5}"
        for at, kind in enumerate(["adam", "sgd"] * 5)
    ]
    columns = ef.read_design("\n".join(["Rate,Optimiser,Momentum", *rows]).encode()).table.columns
    assert columns[2].doubt == "may be a setting that applies only for some values of Optimiser"


def test_ragged_columns_after_an_array_without_a_header_are_in_doubt():
    ragged = np.random.default_rng(0).lognormal(3, 0.6, (27, 3)).round(1)
    table = np.column_stack([np.indices((3, 3, 3)).reshape(3, -1).T, ragged])
    assert [bool(column.doubt) for column in ef.read_design(table).table.columns] == [False] * 3 + [True] * 3


def test_labelled_means_below_run_numbers_are_no_runs():
    design = ef.read_design(b"Run,Tool,Speed\n1,a,10\n2,b,30\n3,a,20\n4,b,60\navg_a,a,15\nMean of b,b,45\n")
    assert (design.n, "Skipped as a summary of the runs: lines 6 and 7." in design.notes) == (4, True)


@pytest.mark.parametrize(
    ("name", "cells", "doubt"),
    [
        ("rxn_id", [830, 88622, 4411, 907, 15023, 7761, 120, 3345], "may only identify the runs"),
        ("Type", ["train"] * 6 + ["search"] * 2, "may tell batches or repeats apart, and not be a factor"),
        ("Replica", [1, 2] * 4, "may tell batches or repeats apart, and not be a factor"),
        ("Gpu time", ["", 1.52, "", "", 2.71, "", 0.33, 0.92], "may hold results, or settings that are missing"),
    ],
)
def test_a_column_among_the_factors_that_looks_like_none_is_in_doubt(name, cells, doubt):
    frame = pd.DataFrame(
        {
            "Heat": [20, 20, 40, 40] * 2,
            name: cells,
        }
    )
    frame["Time"], frame["Load"] = [5, 9, 9, 5, 9, 5, 5, 9], [1.5, 3, 1.5, 3, 3, 3, 1.5, 1.5]
    assert ef.read_design(frame).table.columns[1].doubt == doubt


def test_two_short_results_under_unknown_names_are_both_in_doubt():
    springiness = [3.4, 5.1, 4.2, 2.9, 3.8, 4.6, 5.5, 3.1, 4.0, 3.3, 4.4, 4.9]
    oven, time = [200, 240, 215, 250, 190, 225, 205, 235, 245, 195, 220, 230], [45, 90, 60, 30, 120, 75] * 2
    crackle = [12, 31, 18, 40, 9, 22, 15, 28, 35, 11, 20, 26]
    design = ef.read_design({"Oven": oven, "Proof": time, "Springiness": springiness, "Crackle": crackle})
    assert [bool(column.doubt) for column in design.table.columns] == [False, False, True, True]


def test_shares_that_depend_on_the_settings_may_be_results():
    rng, (heat, time) = np.random.default_rng(0), np.indices((5, 5)).reshape(2, -1) + 1
    alive, sick = 30 * heat + rng.integers(0, 9, 25), 40 * time + rng.integers(0, 9, 25)
    counts = {"Heat": 10 * heat, "Time": 5 * time, "Alive": alive, "Sick": sick, "Dead": 500 - alive - sick}
    found = [(column.role == "result" or bool(column.doubt)) for column in ef.read_design(counts).table.columns]
    assert found == [False, False, True, True, True]
