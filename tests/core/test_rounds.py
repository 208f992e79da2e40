"""A second round of an experiment leaves the user's table as it was."""

import csv
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.worksheet.table import Table
from scipy.spatial.distance import cdist, pdist

import evenfill as ef
from evenfill.files.infer.restating import reranged
from evenfill.files.write.formats import not_kept
from tests.reference import DATA, value

F = ef.Factor
STARTED = 'Run,T (°C),t (min),Yield,Notes\n7,40.0,10,61.50,ok\n2,60,25,,\n9,52,30,failed,"a, b"\n4,53,29,,\n5,54,28,,\n'
REMARKS = ["", "", "ok", "foam; much, too much", 'said "hot"', "two\nlines", "déjà vu", "- see 3", " 007", "1,5 h late"]


def opened(text, **choices):
    return ef.read_design(io.StringIO(text), **choices)


def csv_rows(data, separator=","):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig")), delimiter=separator))


def sheet_rows(data, title="Runs"):
    return list(openpyxl.load_workbook(io.BytesIO(data))[title].values)


def trimmed(row):
    cells = ["" if cell is None else cell for cell in row]
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell != ""), default=0)]


@st.composite
def dressed_tables(draw):
    """The rows above the runs, the runs, the rows below, and how the file is saved."""
    n, k, separator = draw(st.integers(4, 9)), draw(st.integers(2, 4)), draw(st.sampled_from(",;\t"))
    mark, rng = "," if separator == ";" else ".", np.random.default_rng(draw(st.integers(0, 10**6)))

    def typed(numbers, digits):
        return [f"{number:.{digits}f}".replace(".", mark) for number in numbers]

    columns = {
        (name, unit): typed(low + rng.choice(900, n, replace=False) / 10 ** (digits := draw(st.integers(0, 2))), digits)
        for name, unit, low in [
            ("Température", "°C", 20),
            ("Time", "min", 5),
            ("Dose", "mg", -3),
            ("Speed", "rpm", 90),
        ][:k]
    }
    if style := draw(st.sampled_from(["", "{}", "{:03}", "R-{}", "#{}"])):
        columns = {("Run", ""): [style.format(run) for run in rng.choice(40, n, replace=False) + 1], **columns}
    if draw(st.booleans()):
        columns["Yield", "%"] = [cell * draw(st.booleans()) for cell in typed(rng.random(n) * 99, 2)]
    if draw(st.booleans()):
        columns["Remarks", ""] = [draw(st.sampled_from(REMARKS)) for _ in range(n)]
    header = draw(
        st.sampled_from([[list(row) for row in zip(*columns)], [[f"{a} ({b})" if b else a for a, b in columns]]])
    )
    title = draw(st.sampled_from([[], [["Curing trial 3"]], [["Essai de séchage"], []]]))
    below = draw(st.sampled_from([[], [[], ["Checked on Monday"]]]))
    saving = (
        separator,
        draw(st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16"])),
        draw(st.sampled_from(["\n", "\r\n"])),
    )
    return title + header, [list(row) for row in zip(*columns.values())], below, k, saving


@pytest.mark.slow
@seed(11)
@settings(max_examples=60)
@given(dressed_tables(), st.integers(1, 4), st.sampled_from(["csv", "json", "xlsx"]))
def test_any_dressed_table_keeps_every_cell_when_runs_are_added(table, extra, way):
    above, runs, below, k, (separator, encoding, line_end) = table
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows([*above, *runs, *below])
    design = ef.read_design(io.BytesIO(text.getvalue().encode(encoding)))
    assert (design.n, design.k) == (len(runs), k)
    more = ef.augment(design, extra, into="gaps")
    if way == "json":
        more = ef.project_from_bytes(ef.export_bytes(more, "json")).design
    data = ef.export_bytes(more, "csv-semicolon" if separator == ";" else "csv")
    written = csv_rows(data, ";" if separator == ";" else ",")
    bare = len(above) == 1 and not below and len(runs[0]) == k  # it gains run numbers in front
    old, new = written[: len(above) + len(runs)], written[len(above) + len(runs) :][:extra]
    assert [trimmed(row[bare:][: len(runs[0])]) for row in old] == list(map(trimmed, above + runs))
    assert list(map(trimmed, written[len(old) + extra :])) == below
    numbered = "Run" in above[-1] + above[-2 % len(above)]
    assert not any(cell for row in new for cell in row[bare + numbered + k : -1])
    assert not numbered or len({row[0] for row in runs + new}) == len(runs) + extra
    again = ef.read_design(io.BytesIO(ef.export_bytes(more, "xlsx") if way == "xlsx" else data))
    pd.testing.assert_frame_equal(again.to_frame(), more.to_frame(), check_index_type=False)
    assert again.done.tolist() == more.done.tolist()
    kept, now = (own.to_frame(whole=True).astype(object) for own in (design, again))
    assert now[kept.columns][: len(runs)].fillna("").values.tolist() == kept.fillna("").values.tolist()


@pytest.mark.parametrize("move", [ef.improve, lambda design: ef.latinization(design).after])
@pytest.mark.parametrize("choices", [{}, {"constraints": "t <= 40"}, {"roles": {"t": "levels"}}], ids=str)
def test_runs_that_are_done_never_move(move, choices):
    design = opened(STARTED, **choices)
    if "constraints" in choices and move is not ef.improve:
        with pytest.raises(ef.DesignError, match="not Latinized"):
            move(design)
        return
    moved = move(design)
    before, after = csv_rows(STARTED.encode()), csv_rows(ef.export_bytes(moved, "csv"))
    assert [row[:-1] == old for row, old in zip(after, before)] == [True, True, False, True, False, False]
    assert [row[-1] for row in after] == ["Status", "old", "moved", "old", "moved", "moved"]
    assert ef.run_sheet(moved).notes[-1].endswith("for runs 2, 4 and 5.")
    assert [(row[0], *row[3:-1]) for row in after] == [(row[0], *row[3:]) for row in before]
    assert value(moved, "energy_distance") < value(design, "energy_distance")
    assert np.array_equal(ef.build(moved.recipe).points, moved.points)


def test_nothing_moves_or_rescales_a_finished_table_until_the_user_says_so():
    finished = STARTED.replace(",,\n", ",3,\n")
    for move in (ef.improve, ef.latinize):
        with pytest.raises(ef.DesignError, match="Every run has a result in “Yield”"):
            move(opened(finished))
    with pytest.raises(ef.DesignError, match="cannot be rescaled"):
        ef.run_sheet(opened(finished), [F("T", 0, 100), F("t", 0, 60)])
    assert ef.generate("optimized", 5, 2, start=opened(finished)).table is None
    assert not ef.improve(opened(finished, roles={"Yield": "remark"})).done.any()


def test_another_range_changes_coordinates_and_no_cell():
    more = ef.augment(opened(STARTED), 2, into="gaps")
    wider = reranged(more, [F("T", 0, 100, "°C"), F("t", 0, 50, "min")])
    assert (ef.export_bytes(wider, "csv"), wider.points[0].tolist()) == (ef.export_bytes(more, "csv"), [0.4, 0.2])


def laboratory_book(below=()):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    sheet = book.active
    for row in (
        ["No", "Salt", "t", "Yield", "Twice"],
        *([run, run / 10, t, 60 + run, f"=D{run + 1}*2"] for run, t in enumerate((10, 25, 30, 18), 1)),
        *below,
    ):
        sheet.append(row)
    for (cell,) in sheet["B2:B5"]:
        cell.number_format = "0%"
    sheet.add_table(Table(displayName="Runs", ref="A1:E5"))
    chart = ScatterChart()
    chart.series.append(Series(Reference(sheet, 4, 2, 4, 5), Reference(sheet, 3, 2, 3, 5)))
    book.create_sheet("Plots").add_chart(chart)
    book.save(buffer)
    return buffer.getvalue()


def test_runs_are_added_to_a_copy_of_a_workbook_with_all_else_in_it():
    before = laboratory_book()
    more = ef.augment(ef.read_design(before), 2, into="gaps")
    after = ef.export_bytes(more, "xlsx")
    old, new = (zipfile.ZipFile(io.BytesIO(data)) for data in (before, after))
    assert all(new.read(name) == old.read(name) for name in old.namelist() if "chart" in name or "sheet2" in name)
    assert [row[:5] for row in sheet_rows(after, "Sheet")[:5]] == sheet_rows(before, "Sheet")
    sheet = openpyxl.load_workbook(io.BytesIO(after))["Sheet"]
    assert [sheet[cell].value for cell in ("A6", "A7", "D7", "F7")] == [5, 6, None, "new"]
    assert (sheet.tables["Runs"].ref, sheet["B7"].value) == ("A1:F7", pytest.approx(more.to_frame()["Salt"][6] / 100))
    assert ef.read_design(after).to_frame().equals(more.to_frame())
    assert "Formulas and charts keep their ranges" in not_kept(ef.Project.of(more), "xlsx")[0]
    with pytest.warns(UserWarning, match="CSV cannot keep the sheet “Plots”, formulas"):
        ef.export(more, io.StringIO())


def test_notes_below_a_workbooks_runs_keep_their_addresses_round_after_round():
    data = before = laboratory_book([[], ["Mean", None, None, "=AVERAGE(D2:D5)"]])
    for _ in range(2):
        data = ef.export_bytes(ef.augment(ef.read_design(data), 2, into="gaps"), "xlsx")
    rows = sheet_rows(data, "Sheet")
    assert [row[:5] for row in rows[:7]] == sheet_rows(before, "Sheet")
    assert [(row[0], row[5]) for row in rows[8:]] == [
        ("No", "Status"),
        (5, "new"),
        (6, "new"),
        (7, "new 2"),
        (8, "new 2"),
    ]
    assert ef.read_design(data).n == 8


def test_the_number_of_a_deleted_last_run_is_not_given_out_again():
    book, buffer = openpyxl.load_workbook(io.BytesIO(ef.export_bytes(ef.generate("lhs", 6, 2), "xlsx"))), io.BytesIO()
    book["Runs"].delete_rows(7)
    book.save(buffer)
    assert ef.augment(ef.read_design(buffer.getvalue()), 1).to_frame().index.tolist() == [1, 2, 3, 4, 5, 7]


def test_new_runs_get_a_constant_and_the_next_letter_and_are_not_done_when_read_again():
    more = ef.augment(opened("Blend,T,t,Mass\nA,40,10,5\nB,60,25,5\nD,52,30,5\n"), 1)
    again = ef.read_design(ef.export_bytes(more, "xlsx"))
    assert (again.to_frame(whole=True)["Mass"]["E"], again.done.any()) == (5, False)


def test_a_shuffle_leaves_runs_that_are_done_in_their_rows():
    rows = csv_rows(ef.export_bytes(ef.Project(opened(STARTED), order_seed=2), "csv"))
    order = [row[1] for row in rows[1:]]
    assert order[0:3:2] == ["7", "9"] and sorted(order) == sorted("72945") and order != list("72945")


def test_a_workbook_holds_numeric_categories_as_numbers_and_any_name():
    design = ef.plan([F("Lot", categories=("1", "2.5", "007")), F("T")], 3, effort="quick")
    data = ef.export_bytes(ef.Project(design, responses=("a\uffffb\x01",)), "xlsx")
    header, *rows = sheet_rows(data)
    assert (header[-1], {row[1] for row in rows}) == ("a b ", {1, 2.5, "007"})
    assert ef.read_design(data).to_frame().equals(design.to_frame())


def test_the_sample_of_version_3_opens_whole():
    """Never write this file again: it stands for what users have saved."""
    project = ef.load_project(DATA / "project_v3.json")
    assert csv_rows(ef.export_bytes(project, "csv"))[3] == ["9", "52", "30", "failed", "a, b", "old"]
    assert (project.design.added, project.design.done.sum(), project.pinned[0].table.sheet) == (2, 2, "Sheet")
    assert ef.export_bytes(project, "json") == (DATA / "project_v3.json").read_bytes().replace(b"\r", b"")


@pytest.mark.parametrize(
    ("method", "n", "k", "domain"), [("optimized", 20, 3, "cube"), ("glp", 13, 2, "ball"), ("lhs", 12, 4, "simplex")]
)
def test_gaps_are_filled_nearly_as_widely_as_greedy_placing_does(method, n, k, domain):
    old = ef.generate(method, n, k, domain=domain)
    more = ef.augment(old, 5, into="gaps")
    offers = old.domain.project(np.random.default_rng(5).uniform(-1.2, 1.2, (50_000, k)))
    room = cdist(offers, old.points).min(axis=1)
    for _ in range(4):
        room = np.minimum(room, cdist(offers, offers[[room.argmax()]])[:, 0])
    assert min(cdist(more.points[n:], old.points).min(), pdist(more.points[n:]).min()) >= 0.7 * room.max()
    assert old.domain.contains(more.points).all()
    assert np.array_equal(eval(ef.python_line(more.recipe), {"ef": ef}).points, more.points)


@pytest.mark.slow
def test_gaps_in_a_space_keep_its_limits_and_the_balance_of_its_categories():
    factors = [F("T", 60, 120), F("t", 10, 90), F("Catalyst", categories="Pd,Pt,Ni")]
    more = ef.augment(ef.plan(factors, 9, constraints="T + t <= 170", effort="quick"), 6, into="gaps")
    assert more.space.allows(more.settings).all()
    assert more.to_frame()["Catalyst"].value_counts().tolist() == [5, 5, 5]
    assert ef.recipe_from_dict(ef.recipe_to_text(more.recipe)) == more.recipe


def test_a_data_frame_keeps_its_index_and_columns():
    frame = pd.DataFrame(
        {"T": [40, 60, 52.5], "t": np.float32([0.1, 2, 3.3]), "Yield": [6.5, None, 7]}, pd.Index([3, 8, 5], name="Run")
    )
    whole = ef.augment(ef.read_design(frame), 1).to_frame(whole=True)
    assert (whole.index.tolist(), whole["t"][3], whole["Yield"].isna().tolist()) == (
        [3, 8, 5, 9],
        0.1,
        [False, True, False, True],
    )


def test_a_planned_run_just_beyond_a_narrower_range_keeps_its_value():
    first = ef.plan([F("T", 0, 100), F("t", 0, 1)], 10, effort="quick")
    narrower = reranged(first, [F("T", 0, 94), F("t", 0, 1)])
    assert (narrower.settings[:, 0].max(), narrower.outside.sum()) == (95, 1)
    assert narrower.settings.tolist() == first.settings.tolist()
