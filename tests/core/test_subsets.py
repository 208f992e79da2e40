"""Choosing rows from a list."""

import io
import tracemalloc
from itertools import combinations

import numpy as np
import openpyxl
import pandas as pd
import pytest

import evenfill as ef
from evenfill.criteria.subsets import LIST_CRITERIA
from evenfill.subsets import scores
from tests.lists import LISTS, RECORDS, columns_of, kennard_stone, points_of, scaled, shortfall, value_of

EXACT = ("energy_distance", "md", "mindist")


def compounds(n=90):
    rng = np.random.default_rng(0)
    columns = {"Compound": [f"C{at + 1:03}" for at in range(n)], "Mass (g/mol)": rng.normal(320, 60, n).round(1)}
    columns |= {"logP": rng.normal(2.5, 1, n).round(2), "Class": rng.choice(["amide", "ester", "amine"], n)}
    frame = pd.DataFrame(columns).assign(IC50=np.nan)
    frame.loc[[3, 20, 41, 77], "IC50"] = [1.2, 0.4, 9, 3.3]
    return frame


def quickly(table, n, **choices):
    return ef.select(table, n, effort="quick", **choices)


def written(selection, file_format=None, **choices):
    selection.export(buffer := io.BytesIO(), file_format, **choices)
    return buffer.getvalue()


@pytest.mark.parametrize("record", RECORDS, ids=lambda one: f"{one.list}-{one.n}-{one.criterion}")
def test_reaches_the_records(record):
    found = ef.select(LISTS / record.list, record.n, columns=columns_of(record), criterion=record.criterion)
    value = value_of(points_of(record), found.rows, record.criterion)
    assert shortfall(value, record.best, record.criterion) < (1e-5 if record.how == "proved" else 0.01)


@pytest.mark.parametrize("criterion", EXACT)
@pytest.mark.parametrize(("keep", "n"), [([], 3), ([2, 9], 3), ([5], 1), ([], 13)])
def test_finds_the_best_of_all_choices_beside_the_kept_rows(criterion, keep, n):
    points = scaled(np.random.default_rng(len(keep)).random((14, 3)))
    found, others = ef.select(points, n, criterion=criterion, keep=keep), np.setdiff1d(range(14), keep)
    values = [value_of(points, [*keep, *rows], criterion) for rows in combinations(others, n)]
    own = value_of(points, [*keep, *found.rows], criterion)
    assert own == pytest.approx(max(values) if criterion == "mindist" else min(values))
    between_kept = [value_of(points, keep, criterion)] if criterion == "mindist" and len(keep) > 1 else []
    assert min([found.compared()[criterion][0].value, *between_kept]) == pytest.approx(own)


@pytest.mark.parametrize("criterion", LIST_CRITERIA)
def test_each_criterion_wins_by_its_own_score_and_beats_chance(criterion):
    scored = {name: quickly(compounds(), 12, criterion=name).compared()[criterion] for name in LIST_CRITERIA}
    values = {name: ef.CRITERIA[criterion].loss(own.value) for name, (own, _) in scored.items()}
    assert values[criterion] == min(values.values())
    assert ef.advantage(criterion, *(score.value for score in scored[criterion])) > 1.1


@pytest.mark.parametrize("criterion", LIST_CRITERIA)
@pytest.mark.parametrize("n", [1, 2, 85, 86])
def test_any_number_of_rows_can_be_chosen(criterion, n):
    rows = quickly(compounds(), n, criterion=criterion).rows
    assert len(set(rows) - {3, 20, 41, 77}) == len(rows) == n


@pytest.mark.parametrize("criterion", ["md", "mindist"])
def test_beats_kennard_and_stone_on_a_long_list(criterion):
    points = scaled(np.random.default_rng(0).normal(size=(3000, 6)))
    own, greedy = quickly(points, 50, criterion=criterion).rows, kennard_stone(points, 50)
    assert shortfall(value_of(points, own, criterion), value_of(points, greedy, criterion), criterion) < -0.02


@pytest.mark.parametrize("criterion", LIST_CRITERIA)
def test_the_choice_depends_on_the_seed_and_not_on_threads_units_or_the_names_of_categories(criterion):
    frame = compounds()
    other = frame.assign(logP=frame.logP * 1024, Class=frame.Class.map({"amide": "z", "ester": "b", "amine": "a"}))
    with ef.limit_threads(1):
        alone = quickly(other, 9, criterion=criterion, seed=4)
    assert alone.rows.tolist() == quickly(frame, 9, criterion=criterion, seed=4).rows.tolist()


def test_categories_are_as_far_apart_as_in_a_plan():
    frame = pd.DataFrame({"Metal": ["Pd", "Pt", "Ni"] * 2})
    planned = ef.score(ef.plan([ef.Factor("Metal", categories=("Pd", "Pt", "Ni"))], 3), "mindist")["mindist"]
    assert ef.select(frame, 3).compared()["mindist"][0].value == pytest.approx(planned.value)


def test_rows_with_a_result_or_a_tick_are_kept_and_names_are_not_compared():
    frame = compounds().assign(Keep=["x", "no", *[""] * 88]).set_axis(range(100, 190))
    found = quickly(frame, 12, keep=[5])
    assert (found.keep.tolist(), found.columns) == ([0, 3, 5, 20, 41, 77], ("Mass (g/mol)", "logP", "Class"))
    assert found.to_frame().equals(frame.iloc[found.rows])
    assert found.to_frame(whole=True).Chosen.value_counts().to_dict() == {"": 72, "round 1": 12, "kept": 6}
    assert set(found.nearest) == {*found.rows, *found.keep}
    assert quickly(LISTS / "foqus_candidates.csv", 3).columns[0] == "G"


def test_a_column_that_counts_or_has_a_gap_is_still_compared_if_it_is_named_like_a_property():
    frame = pd.DataFrame({"x": range(20), "Docking score": [np.nan, *np.sin(range(19))]})
    assert (quickly(frame, 3).columns, quickly(frame, 3).keep.size) == (("x", "Docking score"), 0)
    assert quickly(frame.set_axis(["x", "Yield"], axis=1), 1).rows.tolist() == [0]


def test_a_purpose_picks_the_criterion():
    assert [quickly(compounds(), 2, purpose=one).criterion for one in ef.PURPOSES] == ["imse", "energy_distance", "md"]


def test_limits_filter_the_list_by_any_column():
    frame = compounds()
    found = quickly(frame, 8, columns=["logP"], constraints=["Mass <= 330 and Class != ester", "Compound != C001"])
    allowed = (frame["Mass (g/mol)"] <= 330) & (frame.Class != "ester") & (frame.Compound != "C001")
    assert allowed[found.rows].all()
    assert f"The limits leave {allowed.sum()} of 90 rows." in found.notes


@pytest.mark.parametrize("criterion", LIST_CRITERIA)
def test_a_duplicate_is_chosen_only_once_no_other_row_is_left(criterion):
    frame = pd.DataFrame({"a": [5, 1, 2, 9] * 3, "b": [0.5, 3, 1, 1] * 3})
    for n, counts in ((3, [1, 1, 1, 1]), (5, [1, 1, 2, 2])):
        found = quickly(frame, n, criterion=criterion, keep=[0])
        assert sorted(frame.a[[0, *found.rows]].value_counts()) == counts
        assert any(note.startswith("Duplicates of another row: 8") for note in found.notes)


def test_empty_cells_and_constant_columns_get_a_note_and_rows_keep_their_positions():
    text = b"Name,a,b,c\nA,1,5,7\nB,,,\nC,n.d.,2,7\nD,9,1,7\nE,4,8,7\nF,3,3,7\nG,2,6,7\nH,8,8,7\nI,5,5,7\n"
    found = ef.select(text, 7)
    assert found.rows.tolist() == [0, 3, 4, 5, 6, 7, 8]
    assert "usable value in a, b and c: rows B and C." in found.notes[0]
    assert found.notes[1] == "Not used, for being the same in every row: c."


@pytest.mark.parametrize(
    ("n", "choices", "words"),
    [
        (87, {}, "86 rows to choose from, of 90 with 4 kept, not 87. Choose at most 86"),
        (0, {}, "n must be from 1"),
        (3, {"criterion": "cd2"}, "cannot be chosen by cd2"),
        (3, {"keep": [90]}, "from 0 to 89"),
        (3, {"columns": ["Size"]}, "no column “Size”"),
        (3, {"constraints": "logP > 99"}, "No row meets the limits"),
        (3, {"roles": {"Class": "factor"}}, "Class holds no number"),
        (3, {"bounds": "1:2"}, "not read with “bounds”"),
    ],
)
def test_refusals(n, choices, words):
    with pytest.raises(ef.DesignError, match=words):
        ef.select(compounds(), n, **choices)


def test_the_file_comes_back_as_typed_with_one_more_column_and_a_later_round_chooses_more():
    lines = ["Soil samples", "Site;pH;Clay", *(f"=S{at};{4 + at % 7},50;0{at * 7 % 30}" for at in range(20))]
    first = quickly("\n".join(lines).encode(), 4)
    back = written(first).decode().splitlines()
    assert [line.removeprefix("'").rpartition(";")[0] for line in back[1:]] == lines[1:]
    assert (back[0], back[2][:2]) == ("Soil samples", "'=")
    second = quickly(written(first), 3)
    assert second.keep.tolist() == first.rows.tolist()
    marks = pd.read_csv(io.BytesIO(written(second)), sep=";", skiprows=1).Chosen
    assert marks.value_counts().to_dict() == {"round 1": 4, "round 2": 3}
    assert len(written(second, whole=False).splitlines()) == 4


def test_a_workbook_keeps_its_other_sheets_through_two_rounds():
    with pd.ExcelWriter(buffer := io.BytesIO()) as book:
        compounds().to_excel(book, sheet_name="Library", index=False)
        pd.DataFrame({"Note": ["mine"]}).to_excel(book, sheet_name="About", index=False)
    second = quickly(written(quickly(buffer.getvalue(), 12), "xlsx"), 5)
    back = pd.read_excel(io.BytesIO(written(second, "xlsx")), sheet_name=None)
    assert list(back) == ["Library", "About"]
    assert back["Library"].drop(columns="Chosen").equals(compounds())
    assert back["Library"].Chosen.value_counts().to_dict() == {"round 1": 12, "round 2": 5, "kept": 4}
    assert openpyxl.load_workbook(io.BytesIO(written(second, "xlsx", whole=False))).active.max_row == 6


def test_a_frame_is_written_with_its_named_index():
    found = quickly(compounds().set_index("Compound"), 5)
    assert pd.read_csv(io.BytesIO(written(found))).drop(columns="Chosen").equals(compounds())


def test_a_split_has_test_rows_like_the_whole():
    frame = pd.read_csv(LISTS / "wine.csv")
    split = quickly(frame, 36)
    assert sorted([*split.rows, *split.rest]) == list(range(178))
    assert ((frame.iloc[split.rows].mean() - frame.mean()).abs() / frame.std()).max() < 0.1


def test_a_long_list_takes_memory_in_proportion_reports_and_stops():
    frame, fractions = pd.DataFrame(np.random.default_rng(0).random((100_000, 20))), []
    quickly(frame[:50], 2, criterion="md")
    tracemalloc.start()
    found = quickly(frame, 20, criterion="md", progress=lambda update: fractions.append(update.fraction))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(set(found.rows)), fractions == sorted(fractions), len(fractions) > 5) == (20, True, True)
    assert peak < 8 * frame.to_numpy().nbytes

    def stop(update):
        if update.fraction > 0:
            raise ef.Cancelled

    for criterion in LIST_CRITERIA:
        with pytest.raises(ef.Cancelled):
            ef.select(frame, 100, criterion=criterion, effort="thorough", progress=stop)


def test_a_long_column_with_one_decimal_has_no_levels():
    frame = pd.DataFrame({"Area": np.arange(4000) % 1200 / 10, "Mass": np.random.default_rng(0).normal(300, 50, 4000)})
    assert ef.read_design(frame, roles={"Mass": "factor"}).factors[0].scale == "linear"


def test_a_file_may_have_more_rows_than_a_design():
    text = pd.DataFrame(np.random.default_rng(0).random((12_000, 2)), columns=["a", "b"]).to_csv(index=False)
    assert len(written(quickly(text.encode(), 5, criterion="md")).splitlines()) == 12_001


def test_the_estimate_of_the_energy_distance_of_a_long_list_is_close(monkeypatch):
    found = quickly(np.random.default_rng(0).normal(size=(6000, 4)), 10)
    exact = found.compared()["energy_distance"][0]
    monkeypatch.setattr(scores, "_MOST_EXACT", 5000)
    estimate = found.compared()["energy_distance"][0]
    assert (exact.kind, estimate.kind, estimate.value) == ("exact", "estimate", pytest.approx(exact.value, rel=0.01))
