import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import evenfill as ef
from evenfill_explorer.cli import main
from tests.driver import ROOT
from tests.reference import DATA, printed

COMMAND = [sys.executable, "-m", "evenfill_explorer"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return command


def points_in(text):
    return np.loadtxt(text.splitlines()[1:], delimiter=",", ndmin=2)


def test_generate_prints_csv_and_nothing_else(run):
    assert run("generate glp -n 5 -k 2 --generator 1,3") == ("x1,x2\n0.1,0.5\n0.3,0.1\n0.5,0.7\n0.7,0.3\n0.9,0.9\n", "")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["optimized -k 4", "cvt -k 3 --domain ball", "ihs -k 3"])
def test_the_same_seed_gives_the_same_bytes_in_any_process_and_on_any_number_of_threads(run, monkeypatch, method):
    line = f"generate {method} -n 40 --seed 7"
    monkeypatch.setenv("EVENFILL_THREADS", "1")
    first = run(line).out.encode()
    monkeypatch.setenv("EVENFILL_THREADS", "3")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "3")
    second = subprocess.check_output([*COMMAND, *line.split()])
    assert first == second
    assert first.count(b"\n") == 41


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.slow
@pytest.mark.parametrize("line", ["--help", "generate random -n 5000 -k 2", "generate lhs -n 5 -k 2 -o /dev/stdout"])
def test_a_closed_pipe_ends_a_command_quietly(closed_pipe, line):
    if "/dev/" in line and not Path("/dev/stdout").exists():
        pytest.skip("This system has no /dev/stdout.")
    ended = subprocess.run([*COMMAND, *line.split()], stdout=closed_pipe, stderr=subprocess.PIPE)
    assert (ended.returncode, ended.stderr) == (0, b"")


@pytest.mark.slow
def test_the_file_is_written_though_nobody_reads_the_notes(closed_pipe, tmp_path):
    line = ["convert", ROOT / "assets/examples/curing.csv", "-o", tmp_path / "runs.xlsx"]
    assert subprocess.run([*COMMAND, *line], stderr=closed_pipe).returncode == 0
    assert ef.read_design(tmp_path / "runs.xlsx").n == 8


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="This system has no /dev/full.")
def test_printing_to_a_full_disk_is_told():
    with Path("/dev/full").open("wb") as full:
        ended = subprocess.run([*COMMAND, "generate", "lhs", "-n", "5", "-k", "2"], stdout=full, stderr=subprocess.PIPE)
    assert (ended.returncode, ended.stderr.count(b"\n"), b"Make room" in ended.stderr) == (2, 1, True)


def test_help_and_the_library_load_no_user_interface():
    script = (
        "import sys, evenfill as ef\n"
        "from evenfill_explorer.cli.arguments import build_parser\n"
        "from evenfill.geometry.clipping import cut_cells\n"
        "assert 'generate' in build_parser().format_help() and not cut_cells.signatures\n"
        "ef.export_bytes(ef.Project(ef.generate('glp', 11, 2)), 'xlsx')\n"
        "print([name for name in ('panel', 'bokeh', 'holoviews', 'param', 'matplotlib') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_score_as_json(run, tmp_path):
    (tmp_path / "a.csv").write_text("Run,T,P\n1,-14,300\n2,-2,140\n3,10,460\n4,22,220\n5,34,380\n")
    assert json.loads(run("score a.csv --bounds -20:40,100:500 --criteria cd2 --json").out) == {
        "n": 5,
        "k": 2,
        "columns": ["T", "P"],
        "notes": ["Column “Run” numbers the runs, so it is not a factor."],
        "scores": {"cd2": {"value": printed(".01137111"), "kind": "exact"}},
    }


def test_an_infinite_score_is_null_in_json(run, tmp_path):
    (tmp_path / "a.csv").write_text("0.2,0.4\n0.2,0.4\n")
    assert json.loads(run("score a.csv --json").out)["scores"]["maxpro"]["value"] is None


def test_rank(run):
    ranking = json.loads(run("rank glp -n 29 -k 2 --domain ball --top 2 --json").out)
    assert ranking["exhaustive"]
    assert ranking["rows"] == [{"generator": [1, h], "value": printed(".14376")} for h in (12, 17)]


def test_compare_has_a_row_for_every_method(run):
    rows = run("compare -n 12 -k 2").out.splitlines()[1:]
    assert [row.split()[0] for row in rows] == list(ef.METHODS)
    assert "12 is none of these" in rows[1]


@pytest.mark.parametrize(
    "make",
    [
        lambda: ef.generate("glp", 10, 2, domain="ball", leave_one_out=True, shift="search"),
        lambda: ef.generate("hammersley", 6, 1),
        lambda: ef.generate("lhs", 6, 3, seed=4, centered=False, latinize=True, jitter=True),
        lambda: ef.generate("halton", 6, 3, start=20),
        lambda: ef.generate("cutting", 6, 2, criterion="star"),
        lambda: ef.augment(ef.improve(ef.generate("sobol", 8, 2)), 3),
    ],
)
def test_the_command_in_an_export_rebuilds_the_design(run, make):
    design = make()
    output = run(ef.command_line(design.recipe).removeprefix("evenfill ")).out
    np.testing.assert_allclose(points_in(output), design.points, atol=1e-11)


def test_a_workbook_can_be_augmented_improved_and_converted(run):
    run("generate lhs -n 6 -k 2 --bounds 20:80,1:1000:log -o a.xlsx")
    old = run("convert a.xlsx").out.splitlines()[1:]
    more = run("augment a.xlsx --extra 2 --effort quick").out.splitlines()[1:]
    assert more[:6] == [f"{number},{row},old" for number, row in enumerate(old, 1)]
    assert [row[-3:] for row in more[6:]] == ["new"] * 2
    assert "lose any responses" in run("augment a.xlsx --extra 2 -o a.xlsx", status=2).err
    run("improve a.xlsx --effort quick -o b.json")
    before, after = (json.loads(run(f"score {name} --criteria cd2 --json").out) for name in ("a.xlsx", "b.json"))
    assert after["scores"]["cd2"]["value"] < before["scores"]["cd2"]["value"]


def test_plots_keep_names_as_text(run, tmp_path):
    (tmp_path / "factors.csv").write_text("<img src=x onerror=alert(1)>,0,1\n$x^2$,0,1\n")
    for name in ("a.svg", "a.png"):
        run(f"generate glp -n 11 -k 2 --factors factors.csv -o {name}")
    drawing = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert ">&lt;img src=x onerror=alert(1)&gt;</text>" in drawing
    assert ">$x^2$</text>" in drawing
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_project_converts_with_its_factors(run, tmp_path):
    (tmp_path / "p.json").write_bytes((DATA / "project_v1.json").read_bytes())
    assert run("convert p.json").out.startswith("Order,Run,Température (°C),")


@pytest.mark.slow
def test_reproduce_credits_the_authors(run):
    output = run("reproduce ball --probes 4-ball").out
    assert "Laoarun, Borkowski and Budsaba" in output
    assert "Misprint" in output


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("generate pmp -n 30 -k 2", "Try N = 29 or 31"),
        ("generate glp -n lots -k 2", "whole number"),
        ("generate glp -n 10001 -k 2", "10,000"),
        ("generate glp -k 2", "-n"),
        ("generate glp -n 5 -k 2 -o a.doc", "no format “doc”"),
        ("generate glp -n 5 -k 2 -o missing/a.csv", "Cannot write"),
        ("generate glp -n 5 -k 2 --bounds 1:2", "needs 2 factors"),
        ("generate sobol -n 4 -k 2 --units levels", "Latinize"),
        ("rank lhs -n 5 -k 2", "no generators"),
        ("score missing.csv", "Cannot read"),
        ("compare -n 5 -k 2 --criteria cd3", "Did you mean cd2"),
        ("reproduce everything", "no study"),
        ("rebuild nonsense", "not a packed recipe"),
        ("serve --port 70000", "port must be"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(run, line, message):
    output, errors = run(line, status=2)
    assert output == ""
    assert message in errors
    assert errors.count("\n") == 1


def test_plan_prints_only_its_runs_and_limits_hold_for_added_ones(run, tmp_path):
    (tmp_path / "factors.csv").write_text("name,low,high\nA,0,60\nB,10,60\nC,0,50\n")
    stated = "--mixture A,B,C --total 100 --constraint -A>=-2*B"
    printed_plan = run(f"plan factors.csv -n 9 --effort quick {stated}")
    assert printed_plan.out.startswith("A,B,C\n")
    (tmp_path / "runs.csv").write_text(printed_plan.out)
    more = run(f"augment runs.csv --extra 3 --effort quick --factors factors.csv {stated}").out
    runs = np.loadtxt(more.splitlines()[1:], delimiter=",", usecols=(1, 2, 3))
    assert np.array_equal(runs[:9], points_in(printed_plan.out))
    assert np.allclose(runs.sum(axis=1), 100, rtol=0, atol=1e-12) and (runs[:, 0] <= 2 * runs[:, 1]).all()
    assert "Did you mean" in run("plan factors.csv -n 9 --constraint a1<=3", 2).err


def test_k_follows_the_factors(run):
    assert run("generate glp -n 5 --bounds 0:10,0:5").out == run("generate glp -n 5 -k 2 --bounds 0:10,0:5").out
    assert "with -k" in run("generate glp -n 5", 2).err


def test_a_table_comes_back_in_its_own_form_and_is_printed_plain(run, tmp_path):
    typed = "Versuch 3\nNr;T;Zeit;Ausbeute\n4;40,0;10;61,50\n2;60;25;\n7;52;30;\n"
    (tmp_path / "a.csv").write_text(typed)
    run("augment a.csv --extra 1 --into gaps --range T=20:80 -o b.csv")
    *old, new = (tmp_path / "b.csv").read_text().splitlines()
    assert ([line.removesuffix(";old").removesuffix(";Status") for line in old], new[:2]) == (typed.splitlines(), "8;")
    shown = run("convert a.csv --role Nr=bookkeeping")
    assert (shown.out.splitlines()[:2], "not printed" in shown.err) == (["Nr,T,Zeit,Ausbeute", "4,40.0,10,61.50"], True)
    assert "uses no seed" in run("generate glp -n 5 -k 2 --seed 3").err


@pytest.mark.parametrize("size", ["-n 10000 -k 2 --domain ball", "-n 1 -k 1"])
def test_a_web_page_stays_under_three_megabytes(tmp_path, size):
    assert main(["generate", "sobol", *size.split(), "-o", str(page := tmp_path / "design.html")]) == 0
    assert page.stat().st_size < 3_000_000
    assert page.read_text(encoding="utf-8").count("data-runs=") == 1 + ("ball" in size)


def test_a_plan_for_a_purpose_is_tried_and_added_to(run, tmp_path):
    factors, first, second = (tmp_path / name for name in ("factors.csv", "first.xlsx", "second.json"))
    factors.write_text("name,low,high\nHeat,60,120\nTime,10,90\n")
    run(f"plan {factors} -n 10 --purpose predict --effort quick -o {first}")
    found, design = json.loads(run(f"trial {first} --function -Heat*sqrt(Time) --json").out), ef.read_design(first)
    assert found["prediction_error"] == ef.trial(design, "-Heat*sqrt(Time)").prediction_error
    assert run(f"trial {first}").out.splitlines()[-1].startswith("geometric mean")
    run(f"augment {first} --extra 3 --effort quick -o {second}")
    assert ef.load_project(second).design.recipe.criterion == "imse"


def test_a_plan_is_run_in_batches_with_further_runs_and_gets_another_batch(run, tmp_path):
    (tmp_path / "factors.csv").write_text("name,low,high\nA,0,60\nB,10,60\nC,0,50\nOven,100,200\nX,0,1\nY,0,1\n")
    stated = "--mixture A,B,C --total 100 --batches 2 --hard-to-change Oven --replicates 1 --validation 1"
    stated += " --control A=100,X=0,Y=0 --correlation X,Y=0.5 --batch-size 250g"
    run(f"plan factors.csv -n 6 --effort quick {stated} -o runs.xlsx")
    header, *rows = (line.split(",") for line in run("augment runs.xlsx --extra 3 --effort quick").out.splitlines())
    assert header[:3] + header[9:12] == ["Run", "Batch", "Type", "A amount (g)", "B amount (g)", "C amount (g)"]
    assert "".join(row[1] + row[2][0] for row in rows) == "1c1d1d1d1r2c2d2d2d2v3c3d3d3d"
    assert len({(row[1], row[6]) for row in rows}) == 3


def test_augment_aims_by_a_result_within_a_given_range(run, tmp_path):
    (tmp_path / "r.csv").write_bytes((ROOT / "assets/examples/reaction.csv").read_bytes())
    out, err = run("augment r.csv --extra 6 --into best --result yield --goal min --within Time=20:30")
    new = np.loadtxt(out.splitlines()[-6:], delimiter=",", usecols=(1, 2))
    assert (new[:, 0].max() <= 82, new[:, 1].min() >= 20, new[:, 1].max() <= 30) == (True, True, True)
    assert "near the lowest Yield" in err
    assert "max, min or a number" in run("augment r.csv --extra 6 --into best --goal up", 2).err


def test_select_marks_the_list_or_prints_the_chosen_rows(run, tmp_path):
    (tmp_path / "c.csv").write_bytes(text := (ROOT / "assets/examples/compounds.csv").read_bytes())
    out, err = run("select c.csv -n 5 --keep 1 --purpose cover --effort quick")
    expected = ef.select(text, 5, keep=[0], criterion="md", effort="quick").rows.tolist()
    assert [at for at, line in enumerate(out.splitlines()[1:]) if line.endswith(",round 1")] == expected
    assert (out.count(",kept"), "Kept for a result in Activity: 4 rows." in err) == (5, True)
    assert len(run("select c.csv -n 3 --only-chosen --effort quick").out.splitlines()) == 4
    assert "is your record" in run("select c.csv -n 3 -o c.csv", 2).err
    assert "A list is written as" in run("select c.csv -n 3 -o c.png", 2).err
