"""Tables as people keep them: what each column is, and what stands around the runs."""

import datetime
import io
import re

import numpy as np
import openpyxl
import pytest

import evenfill as ef
from tests.reference import DATA, printed, value

TABLES = DATA / "tables"
F = ef.Factor
RUNS = "40,10\n60,25\n52,30\n45,18\n"


def opened(source, **choices):
    is_sample = isinstance(source, str) and "\n" not in source
    return ef.read_design(
        TABLES / source if is_sample else io.StringIO(source) if isinstance(source, str) else source, **choices
    )


def roles(design):
    return " ".join(column.role for column in design.table.columns)


def workbook(rows, dress=lambda sheet: None):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    dress(book.active)
    book.save(buffer)
    return buffer.getvalue()


def factorial(heading, cells):
    return f"A,B,{heading}\n" + "".join(
        f"{run % 2 * 5},{run // 4 + 7},{cell}\n" for run, cell in enumerate(cells.split())
    )


# The table, its runs, its columns' roles, its factors' headings, and something that the notes must say.
KINDS = [
    ("bookkeeping_columns.csv", 4, "run run bookkeeping bookkeeping levels levels", "Temp|Time", "“Blocks”"),
    ("text_factors.csv", 4, "run run bookkeeping bookkeeping category category", "Oven|Tray", "Oven Cool, Hot"),
    ("replicates.csv", 6, "run levels levels", "Temp|Time", "numbers the runs"),
    ("three_header_rows.csv", 5, "run run factor factor factor result", "A:Temp (deg C)|B:pH|C:Time (min)", "Yield"),
    ("units_words.csv", 3, "factor factor factor", "Temp (degC)|Time (hours)|Speed (rpm)", ""),
    ("hash_header.csv", 4, "factor factor", "# of passes|Time", ""),
    ("hash_labels.csv", 4, "run factor factor", "Temp|Time", ""),
    ("pattern_column.csv", 5, "bookkeeping levels levels levels result", "Temp|Time|Load", ""),
    ("response_gaps.csv", 4, "factor factor result", "Temp|Time", "“Yield” holds responses"),
    ("summary_unlabelled.csv", 4, "run factor factor", "Temp|Time", "follows the blank row"),
    ("notes_below.xlsx", 4, "factor factor", "Temp|Time", "follows the blank row"),
    ("mixture_no_domain.csv", 5, "ingredient ingredient ingredient", "Oil|Wax|Water", "taken as a mixture"),
    ("mix_grams.csv", 4, "ingredient ingredient ingredient", "Flour|Sugar|Butter", "within the printed digits"),
    ("T,P,Q\n40,10,3.1\n60,25,failed\n52,30,\n45,18,2\n", 4, "factor factor result", "T|P", "partly filled"),
    ("T,P,Q\n40,10,\n60,25,7\n52,30,8.5\n\nMade by,Ann,today\n", 3, "factor factor result", "T|P", "line 6"),
    (factorial("Gloss", "61.2 70.5 55.1 80.3 49.9 62 61.7 90"), 8, "levels levels result", "A|B", "measured"),
    (factorial("Q7", "61.2 70.5 55.1 80.3 49.9 62 61.7 90"), 8, "levels levels result", "A|B", "ragged"),
    (factorial("Q7", "1 3 5 7 15 13 11 9"), 8, "levels levels factor", "A|B|Q7", ""),
    (factorial("Salt", "none none 5 5 9 9 none 5"), 8, "levels levels category", "A|B|Salt", "Salt 5, 9, none"),
    (factorial("Operator", "Al Al Bo Bo Al Al Bo Bo"), 8, "levels levels remark", "A|B", "remarks"),
    ("Oven,Tray\nCool,Deep\ncool,Flat\nHot,Deep\nHot,Flat\n", 4, "category category", "Oven|Tray", "Cool, Hot"),
    ("NAME,T,t\nTYPE,DATA,DATA\n0,40,10\n1,60,25\n2,52,30\n", 3, "run factor factor", "T|t", ""),
    ("T,t,Q\n40,10,3\n60,25,8\n52,30,4\n", 3, "factor factor factor", "T|t|Q", "“Q” may have been measured"),
    (factorial("Stretch", "118 • 184 • 91 77.5 102 60"), 8, "levels levels result", "A|B", "partly filled"),
    (factorial("Plot", "T1 T2 T1 T2 T3 T4 T3 T4"), 8, "levels levels remark", "A|B", "combinations"),
    (factorial("Salt", "K Na Na K K Na Na K"), 8, "levels levels category", "A|B|Salt", ""),
    ("T,Yield stress,t\n40,3,10\n60,8,25\n52,4,30\n", 3, "factor factor factor", "T|Yield stress|t", ""),
    ("value,T,t\n3,40,10\n,60,25\n4,52,30\n", 3, "result factor factor", "T|t", ""),
    ("Passes,T\n1,40\n2,60\n3,52\n", 3, "factor factor", "Passes|T", ""),
    ("T,t\nDay 1\n" + RUNS, 4, "factor factor", "T|t", "line 2"),
    ("Factor 1,Response 1\nT,Q,Status\n40,3,old\n60,,new\n52,,new\n", 3, "factor result bookkeeping", "T", ""),
    ("% Salt,Time\n" + RUNS, 4, "factor factor", "% Salt|Time", ""),
    ("Salt,Time\n%,fortnights\n" + RUNS, 4, "factor factor", "Salt (%)|Time (fortnights)", ""),
    ("T,t\n40 °C,10 min\n60 °C,25 min\n52 °C,30 min\n", 3, "factor factor", "T (°C)|t (min)", ""),
    ("Runs,4\nSeed,7\n\nNo,T,t\n1,40,10\n2,60,25\n3,52,30\n", 3, "run factor factor", "T|t", "lines 1 and 2"),
    ("T,t\n40,10\n60,25\n\nDay two\n52,30\n\n45,18\n", 4, "factor factor", "T|t", "line 5"),
    ("T,t\n" + RUNS + "\n49.25,20.75\n", 4, "factor factor", "T|t", "line 7"),
    ("T,t\n" + RUNS + "T,t\n47,12\n", 5, "factor factor", "T|t", "header comes again"),
    ("Run,T,t\n1,40,10\n2,60,25\n3,52,30\n4,,\n", 3, "run factor factor", "T|t", "no settings: line 5"),
    ("Day,T,t\n2026-03-01,40,10\n2026-03-01,60,25\n2026-03-02,52,30\n", 3, "bookkeeping factor factor", "T|t", "dates"),
    ("a,b,c,T\n20,30,50,14\n60,10,30,17\n10,80,10,12\n", 3, "ingredient " * 3 + "factor", "a|b|c|T", "to 100"),
    ("T,P,t\n40,2.5,10\n60,2.5,25\n52,2.5,30\n", 3, "factor bookkeeping factor", "T|t", "never varies"),
]


@pytest.mark.parametrize(("table", "n", "kinds", "headings", "note"), KINDS, ids=[kind[0][:28] for kind in KINDS])
def test_each_column_gets_its_role(table, n, kinds, headings, note):
    design = opened(table)
    assert (design.n, roles(design), "|".join(factor.heading for factor in design.factors)) == (n, kinds, headings)
    assert note in " ".join(design.notes)


def test_a_unit_means_real_units_and_without_one_new_runs_need_bounds():
    design = opened("small_real_units.csv")
    assert design.factors == (F("Gap", 0, 0.2, "mm"), F("Feed", 0.1, 0.2, "mm/rev"))
    assert value(design, "cd2") == printed(".01137111")
    bare = (TABLES / "small_real_units.csv").read_text().replace(" (mm)", "").replace(" (mm/rev)", "")
    assert "read as coordinates" in opened(bare).notes[0]
    for move in (lambda d: ef.augment(d, 3), ef.improve, ef.latinize):
        with pytest.raises(ef.DesignError, match="Give the bounds"):
            move(opened(bare))
    assert ef.augment(opened(bare, bounds="0:0.2,0.1:0.2"), 3).to_frame().max().max() <= 0.2


@pytest.mark.parametrize("into", ["slices", "gaps"])
def test_new_runs_keep_to_what_the_table_shows(into):
    def more(name, **choices):
        return ef.augment(opened(name, **choices), 6, into=into).to_frame()

    np.testing.assert_allclose(more("mixture_no_domain.csv").sum(axis=1), 1)
    assert [set(column) for _, column in more("three_levels.csv").items()] == [{0, 2, 4}, {5, 20, 35}]
    counted = more("levels_1_3.csv")
    assert (counted.values[:2].tolist(), len(counted.drop_duplicates()), counted.max().max()) == (
        [[1, 2], [2, 3]],
        9,
        3,
    )
    for name in ("percent.csv", "percent.xlsx"):
        assert more(name, bounds="0:40,0:40")["Ethanol"].tolist()[:2] == [12, 28]
        assert opened(name).factors[0].unit == "%"


def test_guessed_bounds_never_cross_zero():
    assert [(f.low, f.high) for f in opened("Salt,Drift\n0,-1\n4,-9\n2,-5\n").factors] == [(0, 4), (-9, -1)]


@pytest.mark.parametrize(("name", "total"), [("mix_thirds.csv", None), ("mix_grams.csv", 100)])
def test_a_mixture_may_be_off_by_its_printed_digits_and_no_more(name, total):
    design = opened(name, domain="simplex", total=total)
    np.testing.assert_allclose(design.points.sum(axis=1), 1)
    assert "printed digits" in design.notes[-1]
    with pytest.raises(ef.DesignError, match="outside the simplex"):
        opened(
            (TABLES / name).read_text().replace("33,", "23,").replace("33.3,", "32.3,"), domain="simplex", total=total
        )


def test_a_setting_just_outside_its_range_stays_as_typed():
    design = opened("T,t\n80.3,10\n20,25\n", bounds=np.array([[20, 80], [0, 30]]))
    assert (design.points[0, 0], design.to_frame()["T"][1]) == (1, 80.3)
    assert "just outside its range, 20 to 80, on line 2" in design.notes[0]


def test_single_columns_can_be_corrected():
    design = opened("text_factors.csv", roles={"Tray": "remark", "RunOrder": "factor"}, ranges={"RunOrder": "0 to 9"})
    assert design.factors == (F("RunOrder", 0, 9), F("Oven", categories="Cool,Hot"))
    assert opened("text_factors.csv", columns=["Oven"]).k == 1


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("formulas_without_values.xlsx", "cell A6 holds the formula.*spreadsheet program"),
        (workbook([["T", "t"], [40, 1.2], [60, datetime.date(2026, 5, 1)], [52, 3]]), "Line 3.*a date or a time"),
        ("T,t\n12%,10\n0.2,25\n28%,30\n", "a fraction or a percentage"),
        ("T,t\n40,10\n60,\n52,30\n", "Line 3, column t: the empty cell"),
        ("T,t\n40,10\n\n6O,25\n\n52,30\n", "Line 4, column T"),
    ],
    ids=range(5),
)
def test_what_is_ambiguous_is_refused_with_its_cause(table, message):
    with pytest.raises(ef.DesignError, match=message):
        opened(table)


def test_a_workbook_tells_of_hidden_rows_merged_headings_and_times():
    def dress(sheet):
        for cells in ("A1:A2", "B1:C1", "D1:D2", "E1:E2"):
            sheet.merge_cells(cells)
        sheet.row_dimensions[4].hidden = True

    runs = [[run, 40 + run**2, 9 - run**0.5, datetime.time(0, run), None] for run in range(1, 5)]
    design = opened(workbook([["Run", "Heat", None, "Start", "Yield"], [None, "top", "base"], *runs], dress))
    assert (design.n, roles(design)) == (4, "run factor factor bookkeeping result")
    assert [factor.name for factor in design.factors] == ["Heat top", "Heat base"]
    assert all(words in " ".join(design.notes) for words in ("Hidden rows count as runs: line 4", "dates or times"))


def test_a_column_that_formulas_work_out_is_no_factor_and_marks_no_run_as_done():
    design = opened(workbook([["T", "t", "Heat"], *([t + 40, t**2, f"=A{t + 1}*B{t + 1}"] for t in (1, 2, 3))]))
    assert (roles(design), design.done.any()) == ("factor factor bookkeeping", False)


def test_blank_lines_are_counted_but_are_no_rows():
    with pytest.raises(ef.DesignError, match="Line 3000004, column t"):
        opened("T,t\n40,10\n" + "\n,\n \r\n" * 10**6 + "60,25\n52,x\n45,18\n")


@pytest.mark.parametrize(
    ("name", "factors", "note"),
    [
        ("factors_percent.csv", (F("Ethanol", 10, 40, "%"), F("Time", 5, 25, "min")), ""),
        ("factors_title_and_remarks.csv", (F("Speed", 100, 300, "rpm"), F("Feed", 1, 3, "mm")), "title.*“Remarks”"),
        ("Factor,Level 1,Level 2\nv,1,3\nTool,P,Q", (F("v", levels=(1, 3)), F("Tool", categories="P,Q")), ""),
        ("Factor,-1,0,1\nT,20,50,80", (F("T", 20, 80),), "column “0”"),
        ("Factor,Name,Type,Settings\nA,T,Numeric,20 to 80\nB,Total,,1 to 5", (F("T", 20, 80), F("Total", 1, 5)), ""),
        ("a;0,5;1.000\nb;2;3", (F("a", 0.5, 1000), F("b", 2, 3)), ""),
        ("factors_log_integer.csv", (F("Batch", 32, 1024, scale="log", step=1), F("Rate")), ""),
        (
            "Part;Lower bound;Upper bound\n;g;g\nOil;1;5\nWax;2;6\nTotal;3;11",
            (F("Oil", 1, 5, "g"), F("Wax", 2, 6, "g")),
            "units.*Total",
        ),
    ],
)
def test_a_table_of_factors_as_people_dress_it(name, factors, note):
    notes = []
    assert ef.read_factors(io.StringIO(name) if "\n" in name else TABLES / name, notes) == factors
    assert re.search(note, " ".join(notes))


@pytest.mark.parametrize("name", ["factors_low_mid_high.csv", "factors_low_high_step.csv"])
def test_three_numbers_without_a_header_ask_for_one(name):
    with pytest.raises(ef.DesignError, match="Add a header"):
        ef.read_factors(TABLES / name)
