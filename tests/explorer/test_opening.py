"""An opened table on the page: a correction changes only what it names."""

import io
import re
from dataclasses import replace
from functools import partial

import numpy as np
import openpyxl
import pytest

import evenfill as ef
from evenfill_explorer.plots.files import plot_bytes
from evenfill_explorer.state.examples import EXAMPLES
from tests.explorer.test_kept_work import restored, saved
from tests.reference import DATA

TABLE = b"Run,T,t,Yield\n3,40,10,61\n1,60,25,\n2,52,30,70\n"
OVEN = b"""Run,Oven temp,Time,Flour,Rise,Yield
1,160,20,wheat,12.1,6.5
2,175,35,rye,15.3,7.1
3,190,25,spelt,18.2,7.7
4,205,45,wheat,19.9,5.9
5,220,30,rye,17.4,6.3
6,230,40,spelt,14.8,4.2
"""
BLEND = b"A,B,C,Heat,Yield\n50,31,19,60,1.5\n22,45,30,75,2.5\n35,20,39,90,2.1\n41,52,11,66,1.9\n"


def csv_of(visit):
    return ef.export_bytes(visit.project(), "csv")


def without_status(text):
    return text.replace(b",old", b"").replace(b",Status", b"")


def oven(loop):
    visit = loop.open(OVEN)
    loop.edit(visit, 4, role="result")
    return visit


def test_runs_are_added_only_after_the_roles_are_confirmed(loop):
    visit = loop.open(OVEN, confirm=False)
    assert visit.current.experiment.rows[4].doubt
    for asked in (visit, restored(loop, saved(visit)), loop.open(ef.export_bytes(visit.project(), "json"), False)):
        assert (loop.add(asked, 2).n, "First confirm" in asked.notices.notice) == (6, True)
        asked.editor.confirm()
        assert (loop.add(asked, 2).n, [row.doubt for row in asked.current.experiment.rows]) == (8, [""] * 6)


def test_a_workbook_of_evenfills_own_needs_no_question(loop):
    book = ef.export_bytes(ef.plan([ef.Factor("A", 1, 2), ef.Factor("B", 3, 9)], 5, effort="quick"), "xlsx")
    assert loop.add(loop.open(book, confirm=False), 2).n == 7


def test_a_narrower_range_holds_for_new_runs_alone(loop):
    visit = oven(loop)
    loop.edit(visit, 1, low="180", high="210")
    design = loop.add(visit, 6)
    assert design.outside.tolist() == [True, True, False, False, True, True, *[False] * 6]
    assert design.to_frame()["Oven temp"][6:].between(180, 210).all()
    assert without_status(csv_of(visit)).startswith(OVEN)
    assert b"an old run outside" in plot_bytes(visit.project().sheet(), "svg")


def test_a_category_can_be_left_out_of_the_next_round(loop):
    visit = oven(loop)
    loop.edit(visit, 3, values="wheat, rye, oat")
    flour = loop.add(visit, 5).to_frame().Flour.tolist()
    assert (flour[:6], set(flour[6:])) == (["wheat", "rye", "spelt"] * 2, {"wheat", "rye", "oat"})
    assert loop.open(ef.export_bytes(visit.project(), "xlsx")).current.design.to_frame().Flour.tolist() == flour


def test_a_mixture_outlasts_another_columns_range(loop):
    visit = loop.open(BLEND)
    for index in range(3):
        loop.edit(visit, index, ingredient=True)
    visit.editor.set_total("100")
    loop.edit(visit, 3, high="80")
    assert loop.add(visit, 4).settings[4:, :3].sum(axis=1).tolist() == [100] * 4


def test_limits_outlast_another_role_and_go_only_when_removed(loop):
    visit = loop.open(OVEN)
    loop.limit(visit, "Oven temp * Time <= 5000")
    loop.add(visit, 4)
    for index, role in ((4, "result"), (3, "remark"), (3, "factor")):
        design = loop.edit(visit, index, role=role)
        assert (design.added, design.settings[6:, :2].prod(axis=1).max() <= 5000) == (4, True)
    assert loop.edit(visit, 2, role="remark") is design
    assert "“Oven temp * Time <= 5000” names Time, which is not a factor" in str(visit.current.fault)
    assert (loop.add(visit, 1), "No runs were added" in visit.notices.notice) == (design, True)
    assert loop.limit(visit, "").k == 2


def test_a_renamed_factor_of_a_workbook_takes_a_new_range(loop):
    design = ef.plan([ef.Factor("A", 1, 9), ef.Factor("B", 3, 9)], 5, constraints=["A + B <= 12"], effort="quick")
    visit = loop.open(ef.export_bytes(design, "xlsx"))
    loop.edit(visit, 1, name="Acid")
    loop.edit(visit, 2, high="7")
    loop.add(visit, 2)
    again = ef.read_design(ef.export_bytes(visit.project(), "xlsx"))
    assert again.space == ef.Space([ef.Factor("Acid", 1, 9), ef.Factor("B", 3, 7)], ["Acid + B <= 12"])
    assert again.to_frame().to_numpy()[:5].tolist() == design.settings.tolist()


def test_added_runs_stay_while_they_fit_and_are_else_placed_anew(loop):
    visit = loop.open(TABLE)
    loop.limit(visit, "T + t <= 85")
    added, before = loop.add(visit, 4).settings[3:], csv_of(visit)
    loop.edit(visit, 1, low="20", high="80")
    assert csv_of(visit) == before
    design = loop.edit(visit, 1, high="50")
    fitting = added[added[:, 0] <= 50].tolist()
    assert 0 < len(fitting) < 4
    assert (design.settings[3:][added[:, 0] <= 50].tolist(), design.added) == (fitting, 4)
    assert design.settings[3:, 0].max() <= 50


def test_an_edit_waits_for_the_runs_that_are_being_added(loop):
    visit = oven(loop)
    visit.actions.augment("9", "slices")
    design = loop.edit(visit, 1, high="200")
    assert (design.added, int(design.done.sum()), design.settings[6:, 0].max() <= 200) == (9, 6, True)
    assert without_status(csv_of(visit)).startswith(OVEN)


def test_undo_takes_back_one_correction(loop):
    visit = loop.open(TABLE)
    assert not loop.edit(visit, 3, role="remark").done.any()
    visit.current.undo()
    assert (visit.current.experiment.roles[3], visit.current.design.done.sum()) == ("result", 2)


def test_a_wrong_file_leaves_the_table_and_a_project_brings_it_back_for_correction(loop):
    visit = oven(loop)
    experiment = visit.current.experiment
    visit.opening.open("photo.png", b"\x89PNG\0\0\1")
    assert "photo.png was not opened" in loop.settled(visit).opening.failure.problem
    assert visit.current.experiment is experiment
    again = loop.open(ef.export_bytes(visit.project(), "json"), confirm=False)
    assert (again.current.experiment.roles, again.current.experiment.space()) == (experiment.roles, experiment.space())
    assert loop.edit(again, 4, role="factor").factors[-1] == ef.Factor("Rise", 12.1, 19.9)


def test_a_file_that_fails_opens_with_another_role(loop):
    visit = loop.open(b"x1,x2,x3\n0.1,0.5,0.2\n0.3,0.1,0.9\n0.5,0.7x,0.4\n0.8,0.3,0.6\n", confirm=False)
    assert [column.name for column in visit.opening.failure.columns] == ["x1", "x2", "x3"]
    visit.opening.correct_role("x2", "remark")
    assert (loop.settled(visit).current.design.points.shape, visit.opening.failure) == ((4, 2), None)


def test_reading_a_file_another_way_keeps_what_was_said(loop):
    visit = loop.open(b"T;P;Gloss\n40;1,500;3\n60;2,250;5\n52;1,750;4\n")
    loop.edit(visit, 0, high="90")
    loop.edit(visit, 2, role="remark")
    loop.limit(visit, "T >= 45")
    visit.opening.correct(decimal=".")
    space = loop.settled(visit).current.design.space
    assert space == ef.Space([ef.Factor("T", 40, 90), ef.Factor("P", 1500, 2250)], ["T >= 45"])


def test_a_plan_that_left_as_csv_is_offered_its_space_back(loop):
    planning = loop.visit("tab=plan")
    planning.editor.plan(space := EXAMPLES["A reaction with limits"])
    files = loop.downloads(planning)
    loop.choose(planning, effort="quick", n=9)
    planning.downloads.export("csv")
    loop.settled(planning)
    lines = files[0][1].decode("utf-8-sig").splitlines()
    filled = "\n".join([f"{lines[0]},Gain", *(f"{line},{at * 7 % 5}.3" for at, line in enumerate(lines[1:]))]).encode()

    assert loop.open(filled, confirm=False).opening.as_planned is None
    visit = loop.visit()
    visit.drafts.plans = ("{", "[]", *planning.drafts.plans)
    visit.opening.open("filled.csv", filled)
    assert loop.settled(visit).current.experiment.roles == ["run", "factor", "factor", "factor", "result"]
    loop.limit(visit, "Time >= 20")
    visit.opening.take_plan()
    design = loop.add(visit, 4)
    assert design.space == replace(space, limits=(*space.limits, "Time >= 20"))
    assert (design.added, int(design.done.sum())) == (4, 9)


def test_coordinates_are_scaled_until_a_limit_needs_real_values(loop):
    visit = loop.open(b"x1,x2,Note\n0.1,0.5,a\n0.3,0.1,b\n0.9,0.7,c\n")
    loop.edit(visit, 0, name="Heat", high="80", low="30")
    rows = [[35, 0.5, "a"], [45, 0.1, "b"], [75, 0.7, "c"]]
    assert visit.project().sheet().table(numbered=False)[1] == rows
    loop.limit(visit, "Heat <= 50")
    assert loop.add(visit, 2).settings[3:, 0].max() <= 50
    assert visit.project().sheet().table(numbered=False)[1][:3] == rows


def test_small_real_values_are_not_taken_for_coordinates(loop):
    visit = loop.open((DATA / "tables" / "small_real_units.csv").read_bytes())
    frame = loop.add(visit, 3).to_frame()
    old, new = frame[:-3], frame[-3:]
    assert (new.max() <= old.max() + 0.5 * (old.max() - old.min())).all()


def test_a_table_of_more_than_twenty_factors_opens_and_grows(loop):
    visit = loop.open(ef.export_bytes(ef.generate("lhs", 6, 25), "csv"))
    assert (loop.add(visit, 2).points.shape, visit.current.fault) == ((8, 25), None)


def test_the_settings_of_a_download_act_on_nothing_else(loop):
    visit = oven(loop)
    files = loop.downloads(visit)
    visit.downloads.param.update(units="unit", responses=("More",))
    visit.downloads.export_points()
    assert (loop.settled(visit) and files[0][1]) == OVEN
    visit.downloads.export("xlsx")
    loop.settled(visit)
    assert openpyxl.load_workbook(io.BytesIO(files[1][1]))["Runs"]["B2"].value == 0


def test_no_run_moves_before_the_roles_are_confirmed(loop):
    visit = loop.open(b"T,t,Crackle\n40,10,12\n60,25,31\n52,30,18\n", confirm=False)
    for move in (visit.actions.improve, partial(visit.current.choose, latinize=True)):
        visit.notices.notice = ""
        move()
        assert (loop.settled(visit).current.design.moved.any(), "First confirm" in visit.notices.notice) == (
            False,
            True,
        )


def test_added_runs_outlast_a_reading_that_changes_nothing_and_else_go_with_a_word(loop):
    visit = loop.open(b"T;P;Yield\n40;1,500;3\n60;2,250;5\n52;1,750;4\n")
    added = loop.add(visit, 2)
    visit.opening.correct(decimal=",")
    assert loop.settled(visit).current.design is added
    visit.opening.correct(decimal=".")
    assert (loop.settled(visit).current.design.n, "Undo brings them back" in visit.notices.notice) == (3, True)


def test_csv_comes_back_in_the_tables_own_form(loop):
    table = b"T;P;Yield\n40,0;1,50;3\n60,0;2,25;5\n52,5;1,70;4\n"
    visit = loop.open(table)
    files = loop.downloads(visit)
    loop.add(visit, 30)
    visit.downloads.export("own")
    lines = (loop.settled(visit) and files[0][1]).decode().splitlines()
    assert [line.removesuffix(";old") for line in lines[1:4]] == table.decode().splitlines()[1:]
    assert all(re.fullmatch(r"\d\d,\d;\d,\d\d;;new", line) for line in lines[4:])


def test_a_design_that_replaces_a_table_with_results_says_so(loop):
    visit = loop.open(TABLE)
    loop.choose(visit, method="sobol")
    assert "replaced your table" in visit.notices.notice


def own_workbook(domain, units, *, results=False, total=1):
    project = ef.Project(ef.generate("glp", 11, 3, domain=domain), units=units, total=total)
    book = openpyxl.load_workbook(io.BytesIO(ef.export_bytes(project, "xlsx")))
    for row in range(2, 13) if results else ():
        book["Runs"].cell(row, book["Runs"].max_column, row * 1.5)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("results", [False, True])
@pytest.mark.parametrize("units", ef.UNITS)
@pytest.mark.parametrize("domain", ef.DOMAINS)
def test_an_own_workbook_obeys_a_narrower_range_or_says_why_not(loop, domain, units, results):
    visit = loop.open(own_workbook(domain, units, results=results))
    before = np.array(visit.project().sheet().values)
    assert (loop.add(visit, 1).points.shape, visit.current.fault) == ((12, 3), None)
    loop.edit(visit, 1, high="0.4")
    if visit.current.fault:
        assert re.search("coded values|outside the (bounds|ball|sphere)", str(visit.current.fault))
    else:
        loop.add(visit, 4)
        assert np.array(visit.project().sheet().values)[11:, 0].max() <= 0.4
    after = np.array(visit.project().sheet().values)
    assert after.shape[1] == 3
    if results:
        np.testing.assert_allclose(after[:11], before, atol=1e-11)


def test_a_simplex_with_a_total_has_ranges_that_reach_it(loop):
    visit = loop.visit("method=glp&n=11&k=3&domain=simplex")
    visit.editor.set_total("100")
    for book in (ef.export_bytes(loop.settled(visit).project(), "xlsx"), own_workbook("simplex", "real", total=100)):
        again = loop.open(book)
        loop.edit(again, 1, name="A")
        assert ([row.high for row in again.current.experiment.factor_rows], again.current.fault) == (["100"] * 3, None)


def test_all_categories_but_one_can_be_left_out(loop):
    visit = oven(loop)
    loop.edit(visit, 3, values="rye")
    assert loop.add(visit, 3).to_frame().Flour.tolist() == ["wheat", "rye", "spelt"] * 2 + ["rye"] * 3
