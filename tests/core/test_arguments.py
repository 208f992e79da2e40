"""Every public call takes what people hold, or says what it needs."""

import inspect
import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evenfill as ef

DESIGN = ef.generate("glp", 5, 2, generator=(1, 2))
FACTORS = [ef.Factor("T", 20, 80), ef.Factor("t", 1, 5)]
TEXT = "T,t\n26,2\n38,4.5\n71,3\n"
ENTRIES = list(ef.compare(5, 2, methods=["lhs"], criteria=["cd2", "rmsd"]))
SIZE = {"n": 5, "k": 2, "domain": "cube"}
# A good value for each parameter, by its name; and those that a call needs otherwise.
GOOD = {
    **dict.fromkeys(("design", "design_or_points", "project"), DESIGN),
    **dict.fromkeys(("recipe", "parent"), DESIGN.recipe),
    **dict.fromkeys(("value", "other", "extra", "top", "bins", "size", "low", "digits", "count"), 2),
    **dict.fromkeys(("criterion", "first"), "cd2"),
    **{"second": "rmsd", "criteria": ["cd2"], "methods": ["lhs"], "method": "glp", "entries": ENTRIES, **SIZE},
    **{"factors": FACTORS, "factor": FACTORS[0], "generator": (1, 2), "sizes": [5], "axes": (0, 1), "known": []},
    **{"data": TEXT.encode(), "content": b"1", "path": "runs.csv", "file_format": "csv", "units": "real"},
    **{"points": DESIGN.points, "sheet": ef.run_sheet(DESIGN), "header": ["a"], "rows": [[1.0]], "effort": "quick"},
    **{"text": "1:2", "label": "It", "high": 9, "limit": 9, "row": {"name": "T", "low": "1", "high": "2"}},
    **{"seed": 0, "total": 1, "order_seed": 1, "progress": None, "columns": None, "bounds": None, "notes": []},
    **{"constraints": (), "mixture": (), "into": "slices"},
}
OTHERWISE = {
    "command_line": {"project": "p.json"},
    "python_line": {"project": "p.json"},
    "cutting_windows": {"design": ef.generate("cutting", 5, 2)},
    "cvt_rounds": {"design": ef.generate("cvt", 3, 2)},
    "fit": {"design": ef.generate("lhs", 8, 2), "result": [1, 5, 2, 7, 3, 3, 9, 4]},
    "select": {"table": TEXT.encode(), "n": 2, "criterion": "md", "keep": [0], "roles": {}, "purpose": None},
    "load_project": {"path": ef.export_bytes(DESIGN, "json")},
    "project_from_bytes": {"data": ef.export_bytes(DESIGN, "json")},
    "parse_factors": {"text": "T,1,2"},
    "read_factors": {"path": b"T,1,2"},
    "read_design": {"path": TEXT.encode()},
    "read_bytes": {"path": b"1"},
    "recipe_from_dict": {"entries": ef.recipe_to_dict(DESIGN.recipe)},
    "recipe_from_packed": {"packed": ef.command_line(ef.augment(DESIGN, 1).recipe).split()[-1]},
    "solid": {"design": ef.generate("lhs", 5, 3), "axes": (0, 1, 2)},
    "reproduce": None,  # too slow, and takes only names
    "limit_threads": None,  # would outlast the test
}
HELD = [None, "two", 2.5, np.int64(2), DESIGN, DESIGN.recipe, DESIGN.points, DESIGN.to_frame(), FACTORS[0], [1, "a"]]
CALLS = [name for name in ef.__all__ if inspect.isfunction(inspect.unwrap(getattr(ef, name)))]


@pytest.mark.parametrize("name", [name for name in CALLS if OTHERWISE.get(name, {}) is not None])
def test_a_wrong_kind_of_argument_is_taken_or_refused_in_words(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    call, values = getattr(ef, name), GOOD | OTHERWISE.get(name, {})
    good = {parameter: values[parameter] for parameter in inspect.signature(call).parameters if parameter in values}

    def outcome(**changes):
        with warnings.catch_warnings(action="ignore"):
            result = call(**good | changes)
            return list(result) if inspect.isgenerator(result) else result

    outcome()
    bare = {}
    for parameter, held in ((parameter, held) for parameter in good for held in HELD):
        try:
            outcome(**{parameter: held})
        except ef.DesignError:
            continue
        except Exception as error:
            bare[parameter] = f"{type(held).__name__}: {error!r}"
    assert not bare, bare


def test_a_table_is_read_from_whatever_holds_it(tmp_path):
    (tmp_path / "runs.csv").write_text(TEXT)
    frame, bounds = pd.read_csv(tmp_path / "runs.csv"), np.array([[20, 80], [1, 5]])
    with Path(tmp_path / "runs.csv").open() as text, Path(tmp_path / "runs.csv").open("rb") as binary:
        sources = (text, binary, io.StringIO(TEXT), frame, frame.to_numpy(), frame.to_dict("list"))
        for source in sources:
            np.testing.assert_allclose(ef.read_design(source, bounds=bounds).points, (frame - [20, 1]) / [60, 4])


def test_a_design_is_exported_to_a_name_or_an_open_file(tmp_path):
    ef.export(DESIGN, tmp_path / "runs.csv")
    ef.export(DESIGN, text := io.StringIO())
    assert text.getvalue() == (tmp_path / "runs.csv").read_text() == ef.csv_bytes(ef.run_sheet(DESIGN)).decode()


def test_text_that_stands_for_a_list_is_split_at_its_commas():
    assert ef.Factor("Metal", categories="Pd,Ni").categories == ("Pd", "Ni")
    assert ef.Factor("Speed", levels="200, 400").levels == (200, 400)
    assert ef.Project(DESIGN, responses="Yield, Purity").responses == ("Yield", "Purity")
    assert list(ef.score(DESIGN, "cd2, rmsd")) == ["cd2", "rmsd"]
    assert [entry.design.recipe.method for entry in ef.compare(5, 2, methods="lhs,glp", criteria="cd2")] == [
        "lhs",
        "glp",
    ]
    assert ef.read_design(io.StringIO(TEXT), columns="t, T").to_frame().columns.tolist() == ["t", "T"]


def test_a_seed_that_changes_nothing_gets_a_warning():
    with pytest.warns(UserWarning, match="glp uses no seed"):
        ef.generate("glp", 5, 2, seed=3)
    with warnings.catch_warnings(action="error"):
        assert (
            ef.generate("lhs", 5, 2, seed=3).recipe.seed
            == ef.generate("glp", 5, 2, seed=3, latinize=True, jitter=True).recipe.seed
        )
