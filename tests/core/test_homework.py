"""The hidden processes, an attempt at one, and the marking of its report."""

import json

import numpy as np
import pytest

import evenfill as ef
from evenfill.studies.homework import FORMAT, Assignment, Attempt, mark, marks_row, noting_duplicates
from evenfill.studies.processes import PROCESSES
from evenfill.studies.strategies import STRATEGIES, strategy_scores

# As the first format writes it. It must get this score in every later release.
SAVED = """{"format":"evenfill-homework","version":1,"assignment":"reaction,30,3,w26","student":"Ada",
"rounds":[[[50.0,20.0,1.0,0.5,300.0],[120.0,100.0,3.0,0.3,400.0]]],"waiting":[],
"answer":[118.0,100.0,3.5,0.3,400.0],"results":[38.4,48.7],"score":77.01077822965452}"""


def begun(text="bread", name="Ada"):
    return Attempt.begin(Assignment.of(text), name)


def report(text):
    return f'<html><script type="application/json" id="{FORMAT}">{text}</script></html>'.encode()


@pytest.mark.parametrize("process", PROCESSES)
def test_the_optimum_scores_100_and_nothing_more(process):
    for name in ("Ada", "Bo", "Cy"):
        variant = begun(process, name).variant
        anywhere = variant.process.settings_at(np.random.default_rng(0).random((20_000, len(variant.optimum))))
        assert variant.score(variant.optimum[None]) == pytest.approx(100)
        assert 0 <= variant.score(anywhere).min() < variant.score(anywhere).max() <= 100


def test_a_name_or_a_class_code_gives_another_variant_but_capitals_do_not():
    def optimum(text, name):
        return tuple(begun(text, name).variant.optimum)

    assert len({optimum("reaction", f"Student {at}") for at in range(100)}) == 100
    assert optimum("weld", "Zoë  Ng") == optimum("weld", " zoe\u0308 NG") != optimum("weld,20,3,b", "Zoë Ng")


def test_the_noise_is_as_large_as_the_lecturer_chose():
    variant = begun("weld,20,5").variant
    runs = np.tile(variant.optimum, (4000, 1))
    errors = variant.measured(runs) - variant.truth(runs)
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.45), abs=0.02)


def test_a_later_round_leaves_earlier_results_as_they_were():
    first = begun().with_proposed(8).after_running()
    second = first.with_waiting([["45", "60,5"]]).with_proposed(6, near_best=True).after_running()
    assert (second.left, second.runs[8].tolist()) == (0, [45, 60.5])
    assert second.results[:8].tolist() == first.results.tolist()
    assert second.results[9:].mean() > first.results.mean()


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (lambda: begun(name=" \n"), "Type your name"),
        (lambda: begun("cake"), "bread, weld or reaction"),
        (lambda: begun("bread,5"), "The budget"),
        (lambda: begun("bread,20,-1"), "The noise"),
        (lambda: begun("bread,20,3,a/b"), "class code"),
        (lambda: begun().with_proposed(16), "from 1 to 15, not 16"),
        (lambda: begun().with_proposed(3, near_best=True), "no results"),
        (lambda: begun().with_waiting([["20", "60"]]), "Proofing time must be a number from 30 to 150 min"),
        (lambda: begun().handed_in(["60", "nan"]), "Water must be"),
        (lambda: begun().handed_in([60, 60]).with_waiting([[60, 60]]), "has been handed in"),
        (lambda: begun().runs_to_make(ef.generate("sobol", 4, 3)), "Proofing time and Water"),
    ],
)
def test_refusals(step, words):
    with pytest.raises(ef.DesignError, match=words):
        step()


def test_a_design_from_the_ordinary_tabs_is_run_once():
    attempt = begun()
    plan = ef.plan(attempt.process.factors[::-1], 6, effort="quick")
    assert attempt.runs_to_make(plan).tolist() == plan.to_frame().to_numpy()[:, ::-1].tolist()
    after = attempt.with_waiting(attempt.runs_to_make(plan)).after_running()
    assert (len(after.runs_to_make(plan)), len(after.runs_to_make(ef.augment(after.design(), 3)))) == (0, 3)
    assert attempt.runs_to_make(ef.as_design([[0, 1], [0.5, 0.5]])).tolist() == [[30, 85], [90, 70]]


def test_a_saved_report_keeps_its_score():
    marked = mark(report(SAVED))
    assert (marked.differs, marked.attempt.score) == ("", pytest.approx(json.loads(SAVED)["score"], abs=1e-9))


@pytest.mark.parametrize(
    ("change", "remark"),
    [
        ({"score": 100}, "another score"),
        ({"student": "Bo"}, "not those of this name's process"),
        ({"assignment": "reaction,10,3", "rounds": [[[50, 20, 1, 0.5, 300]] * 11]}, "the budget has 10 left"),
        ({"answer": None}, "names no best settings"),
        ({"rounds": [[[1]]]}, "must be a number"),
        ({"rounds": 3}, "damaged"),
        ({"version": 2}, "later Evenfill"),
    ],
)
def test_an_edited_report_is_remarked_on(change, remark):
    assert remark in marks_row("ada.html", report(json.dumps(json.loads(SAVED) | change)))[-1]


def test_several_reports_of_one_name_are_remarked_on():
    attempts = [begun(*one) for one in (("bread", "Ada"), ("bread", "ADA"), ("bread", "Bo"), ("bread,20", "Bo"))]
    rows = [marks_row("a.html", report(one.handed_in([60, 60]).to_text())) for one in attempts]
    remarks = [row[-1] for row in noting_duplicates([*rows, *[marks_row("b.png", b"")] * 2])]
    assert remarks == [*["This name has 2 reports."] * 2, "", "", *[marks_row("b.png", b"")[-1]] * 2]


def test_a_class_code_may_have_spaces():
    assert Assignment.checked("weld", code=" STAT  201").text == "weld,20,3,stat-201"


def test_a_name_cannot_end_the_report_s_record():
    attempt = begun(name="</script><b>").handed_in([60, 60])
    assert mark(report(attempt.to_text())).attempt == attempt


def test_a_zoom_beats_the_simple_strategies_on_average():
    scores = [strategy_scores(begun("reaction", name).variant, 30) for name in ("Ada", "Bo", "Cy")]
    means = {name: np.mean([own[name] for own in scores]) for name in STRATEGIES}
    assert max(means, key=means.get) == "An even design, then a zoom"
