"""Plans keep what docs/planning.md promises, in awkward spaces too."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import evenfill as ef
from evenfill.search.quotas import Quotas
from evenfill.spaces.regions.feasible import region_of
from tests.promises import Problem, whole
from tests.structure import Structured, following

F = ef.Factor
XY = [F("x"), F("y")]
CATALYST, ADDITIVE = F("Catalyst", categories=("Pd", "Pt", "Ni")), F("Additive", categories=("none", "salt", "acid"))
OVEN = [F("Temperature", 60, 120), F("Time", 10, 90)]
FACES = tuple(f"{name} == 0" for name in "ABCD")


def linear(factors, *limits, **more):
    """A problem whose limits pandas can read as they are."""
    return Problem(factors, list(limits), " and ".join(f"({limit})" for limit in limits), **more)


def only_if_none(factors, condition):
    limit, allowed = f"if Additive == none then {condition}", f"Additive != 'none' or ({condition})"
    return Problem([ADDITIVE, *factors], [limit], allowed, tuple(f"Additive == '{c}'" for c in ADDITIVE.categories))


SPEEDS = linear(
    [*OVEN, F("Speed", levels=(200, 300, 400, 500, 600, 800)), CATALYST],
    "Temperature * Time <= 9000",
    "Speed * Time <= 64000",
)
TEN_LEVELS = linear([*XY, whole("L", 1, 10)], "x + y <= 1.5")
FOUR_FACES = Problem([F(n) for n in "ABCD"], ["min(A, B, C, D) <= 0"], " or ".join(FACES), FACES, tuple("ABCD"))
CASES = {
    "listed levels": (SPEEDS, 24, {}),
    "whole numbers": (linear([*OVEN, whole("Speed", 1, 8), CATALYST], "Speed * Time <= 650"), 24, {}),
    "stepped ingredients": (Problem([F(n, 0, 60, step=5) for n in "ABCD"], mixture=tuple("ABCD"), total=100), 20, {}),
    "a free factor by rmsd": (TEN_LEVELS, 6, {"criterion": "rmsd"}),
    "more levels than runs": (linear([*XY, whole("L", 1, 5)], "x + y <= 1.5"), 3, {}),
    "a category at a point": (
        only_if_none([F("Dose", 0, 10, step=0.01), F("Time", 0, 120, step=1)], "Dose == 0 and Time == 0"),
        12,
        {},
    ),
    "a category on a face": (only_if_none([F("Dose", 0, 5), F("Time", 0, 60)], "Dose <= 0"), 12, {}),
    "a category in a corner": (only_if_none([*XY, F("z")], "x <= 0.02 and y <= 0.02 and z <= 0.02"), 12, {}),
    "faces of a mixture": (FOUR_FACES, 12, {}),
    "faces, with ends": (FOUR_FACES, 8, {"criterion": "mindist", "ends": True}),
    "a product of 0": (linear(XY, "x * y <= 0", pieces=("x > 0.5", "y > 0.5")), 6, {"search": "free"}),
    "a thin piece beside a wide one": (linear(XY, "x <= 0.5 or y <= 0", pieces=("x > 0.5",)), 6, {}),
    "a far and tiny piece": (linear(XY, "x <= 0.00001 or x >= 0.5", pieces=("x < 0.1",)), 8, {"search": "free"}),
    "four corners": (
        linear(
            XY,
            "abs(x - 0.5) >= 0.3",
            "y <= 0.02 or y >= 0.6",
            pieces=tuple(f"x {across} 0.5 and y {up} 0.5" for across in "<>" for up in "<>"),
        ),
        6,
        {},
    ),
}


@pytest.mark.parametrize(("problem", "n", "choices"), CASES.values(), ids=CASES)
def test_a_plan_keeps_its_promises(problem, n, choices):
    design = problem.plan(n, **choices)
    assert problem.broken(design) == []
    assert [note for note in design.notes if not note.startswith("Free positions") and "only_if" not in note] == []


def test_levels_with_nearly_equal_room_get_nearly_equal_runs_at_little_cost():
    design = SPEEDS.plan(24, effort="normal")
    assert set(design.to_frame().Speed.value_counts()) <= {3, 4, 5}
    assert SPEEDS.broken(design) == []
    # The search without quotas reaches 0.00659, with Speed used 2, 9, 1, 2, 8 and 2 times.
    assert ef.score(design, "energy_distance")["energy_distance"].value < 1.05 * 0.00659


def test_the_faces_of_a_mixture_share_the_runs_and_keep_few_digits():
    frame = FOUR_FACES.plan(12).to_frame()
    assert set((frame == 0).sum()) <= {2, 3, 4}
    assert frame.round(3).equals(frame)


def test_points_that_were_saved_before_a_piece_was_found_keep_their_ranges():
    space = ef.Space([F("x"), F("y", 0, 1, step=0.001), F("K", 1, 8)], ["x <= 0 or y <= 0"])
    region, held_at_0 = region_of(space), np.array([[0.557, 0.5, 0.3], [0.836, 0.5, 0.8]])
    assert region.ranges_of(held_at_0)[1].ends == (0, 0)
    design = ef.plan(space.factors, 6, constraints=space.limits, effort="quick")
    assert design.settings[:, 1].max() > 0
    assert region.ranges_of(design.points) == space.factors


def test_a_whole_number_that_the_limits_hold_stays_whole_at_the_ends():
    problem = linear([whole("Coats", 1, 4), F("Extra", 0, 30)], "70 <= 30 * Coats + Extra <= 80")
    frame = problem.plan(6, ends=True).to_frame()
    assert (set(frame.Coats), frame.Extra.min(), frame.Extra.max()) == ({2}, 10, 20)


def test_a_repaired_plan_still_reaches_the_ends():
    frame = only_if_none(XY, "0.5 <= x <= 0.5").plan(6, ends=True).to_frame()
    assert "none" in set(frame.Additive)
    assert frame[["x", "y"]].agg(["min", "max"]).to_numpy().tolist() == [[0, 0], [1, 1]]


@pytest.mark.parametrize(("criterion", "into"), [("mindist", None), ("rmsd", None), ("rmsd", "gaps")])
def test_added_runs_take_the_unused_levels(criterion, into):
    more = ef.augment(TEN_LEVELS.plan(3, criterion=criterion), 5, into=into)
    assert more.to_frame().L.nunique() == 8


def test_runs_added_for_a_discrepancy_take_the_unused_levels():
    old = ef.Design.given_in(ef.Space([whole("L", 1, 7), F("x")]), np.array([[2, 0.1], [3, 0.4], [6, 0.9]]))
    assert all(ef.augment(old, extra).to_frame().L.is_unique for extra in (1, 2, 3))


def test_old_runs_outside_the_region_or_between_levels_have_no_part_in_the_shares():
    region = region_of(ef.Space([whole("L", 1, 3), F("x")], ["L * x <= 3", "x <= 0.5"]))
    strays = np.array([[1, 0.9], [1, 0.8], [1.2, 0.1], [0, 0.2], [7, -3.0]])
    assert np.array_equal(Quotas(region, strays, 6).table, Quotas(region, strays[:0], 6).table)
    assert Quotas(region, strays, 6).table[1:, 3:].tolist() == [[2, 2]] * 3


def test_improving_corrects_a_plan_even_at_a_cost_and_says_so():
    space = ef.Space([whole("L", 1, 10), F("x")])
    corners = ef.Design.given_in(space, np.array([[1, 0], [1, 1], [10, 0], [10, 1.0]]))
    better = ef.improve(corners, criterion="mindist", effort="quick")
    assert better.to_frame().L.is_unique
    assert any(note.startswith("The score is no better") for note in better.notes)
    again = ef.improve(better, criterion="mindist", effort="quick")
    assert ef.score(again, "mindist")["mindist"].value >= ef.score(better, "mindist")["mindist"].value


def test_every_round_on_the_way_keeps_the_promises_and_watching_changes_nothing():
    seen = []
    design = TEN_LEVELS.plan(6, criterion="mindist", progress=lambda update: seen.append(update.design))
    assert {one.to_frame().L.nunique() for one in seen if one} == {6}
    assert np.array_equal(design.settings, TEN_LEVELS.plan(6, criterion="mindist").settings)


@pytest.mark.parametrize(
    ("factors", "limit", "n", "note"),
    [
        ([ADDITIVE, *XY], "if Additive == none then x <= 0", 2, "There are too few runs for Additive"),
        ([ADDITIVE, *XY], "if Additive == none then x < 0", 4, "The limits leave no room for Additive none."),
        (XY, "x <= 0 or x >= 5", 4, "The limits leave x only one value."),
        (XY, "x <= 0.1 or 0.5 <= x <= 0.6 or x >= 0.9", 2, "too few runs for 1 of the 3 pieces"),
        (
            [ADDITIVE, whole("Dose", 0, 40), F("x")],
            "if Additive != acid then Dose == 0",
            4,
            "gives each level of Dose its share",
        ),
    ],
)
def test_the_notes_say_what_the_runs_lack(factors, limit, n, note):
    assert note in " ".join(ef.plan(factors, n, constraints=[limit], effort="quick").notes)


@pytest.mark.parametrize("power", [-10, -13, -24, -60, 25, 60])
@pytest.mark.parametrize("limits", [[], ["A * x <= 2.5e{}"]])
def test_tiny_and_huge_steps_are_exact(power, limits):
    levels = [float(f"{digit}e{power}") for digit in (1, 2, 3)]
    factors = [F("A", levels[0], levels[2], step=levels[0]), F("x"), F("z", levels[0], levels[2])]
    frame = ef.plan(factors, 6, constraints=[limit.format(power) for limit in limits], effort="quick").to_frame()
    assert sorted(set(frame.A)) == levels
    assert all(float(f"{value:.3g}") == value for value in frame.z)


def test_steps_from_an_end_with_many_digits_stay_in_the_range():
    frame = ef.plan([F("A", 1 / 3, 5 / 3, step=1 / 3)], 5, effort="quick").to_frame()
    np.testing.assert_allclose(sorted(frame.A), np.arange(1, 6) / 3, rtol=1e-13)


FIRST, SECOND = F("First", categories=("oak", "ash", "elm")), F("Second", categories=("elm", "fir", "oak"))
A_AND_B = [F(name, categories=("A", "B", "C")) for name in "AB"]


@pytest.mark.parametrize(
    ("factors", "limit", "allowed"),
    [
        ([FIRST, SECOND], "First != Second", lambda first, second: first != second),
        ([FIRST, SECOND], "Second == First", lambda first, second: first == second),
        ([FIRST, SECOND], "not First in (Second, ash)", lambda first, second: first not in (second, "ash")),
        (A_AND_B, "A != `B`", lambda a, b: a != b),
        (A_AND_B, "A != 'B'", lambda a, b: a != "B"),
        (A_AND_B, "A in (A, B) and B != B", lambda a, b: a != "C" and b != "B"),
        ([A_AND_B[0], F("B", categories=("x", "y"))], "A != B", lambda a, b: a != "B"),
        ([A_AND_B[0], whole("B", 1, 2)], "A != B", lambda a, b: a != "B"),
    ],
)
def test_categories_are_compared_by_label(factors, limit, allowed):
    pairs = [(a, b) for a in factors[0].categories for b in factors[1].categories or (1, 2)]
    expected = {pair for pair in pairs if allowed(*pair)}
    frame = ef.plan(factors, len(expected), constraints=[limit], effort="quick").to_frame()
    assert set(frame.itertuples(index=False, name=None)) == expected


@pytest.mark.parametrize(
    ("factors", "limit", "message"),
    [
        (A_AND_B, "A != B", "Write 'B' for the category, or `B` for the factor."),
        (A_AND_B, "if B == A then A == C", "A is both a factor and a category of B"),
        ([FIRST, CATALYST], "First != Catalyst", "have no category in common"),
        ([FIRST, SECOND], "First < Second", "have no order"),
    ],
)
def test_an_unclear_comparison_of_categories_is_refused(factors, limit, message):
    with pytest.raises(ef.DesignError, match=re.escape(message)):
        ef.Space(factors, [limit])


def test_a_stored_name_that_is_now_unclear_still_means_the_category():
    stored = ef.Space(A_AND_B).to_dict() | {"limits": ["A != B or (B==A)"]}
    assert ef.Space.from_dict(stored) == ef.Space(A_AND_B, ["A != 'B' or (B=='A')"])


@st.composite
def awkward_problems(draw):
    """Two continuous factors under an either-or, a discrete one under a limit, a free one, and perhaps a category."""
    kinds = [whole("K", 1, 8), F("K", 1, 7, step=0.25), F("K", levels=(1, 2, 3, 5, 8)), F("K", 2, 6, step=2)]
    factors = [*XY, draw(st.sampled_from(kinds)), whole("Free", 1, draw(st.sampled_from([2, 5, 10, 40])))]
    edge, gap = draw(st.sampled_from([0, 0.001, 0.2])), draw(st.sampled_from([0.4, 0.7]))
    limits, pieces = [f"K * y <= {draw(st.sampled_from([1.5, 4, 7.5]))}"], []
    if draw(st.booleans()):
        limits.append(f"x <= {edge} or x >= {gap}")
        pieces += [f"x <= {edge}", f"x >= {gap}"]
    allowed = list(limits)
    if corner := draw(st.sampled_from(["", "y <= 0", "y <= 0.01 and x >= 0.99", "y <= 0 and x >= 1", "x >= 0.8"])):
        factors.append(ADDITIVE)
        limits.append(f"if Additive == none then {corner}")
        allowed.append(f"Additive != 'none' or ({corner})")
        pieces += [f"Additive == '{category}'" for category in ADDITIVE.categories]
    return Problem(factors, limits, " and ".join(f"({one})" for one in allowed), tuple(pieces))


@pytest.mark.slow
@settings(max_examples=16)
@given(
    awkward_problems(),
    st.integers(5, 20),
    st.sampled_from(["energy_distance", "mindist", "rmsd", "maxpro", "md"]),
    st.booleans(),
    st.sampled_from([None, "slices", "gaps"]),
)
def test_awkward_spaces_keep_every_promise(problem, n, criterion, ends, into):
    design = problem.plan(n, criterion=criterion, ends=ends)
    assert problem.broken(design) == []
    if into:
        assert problem.broken(ef.augment(design, 5, into=into), old=n) == []


LAWS = [stats.norm(5, 2), stats.lognorm(1.2, scale=30), stats.triang(0.2, 1, 5), stats.beta(0.5, 3, 2, 6)]
LAWS += [stats.gamma(0.7, scale=4), stats.weibull_min(1.5, scale=1e-6), stats.uniform(-3, 7)]


@st.composite
def structured_problems(draw):
    """Two factors that follow laws and a whole number, with any of the other parts of docs/structure.md."""
    laws = {"U": draw(st.sampled_from(LAWS)), "V": draw(st.sampled_from(LAWS))}
    factors = [
        *(following(name, law) for name, law in laws.items()),
        whole("Free", 1, draw(st.sampled_from([2, 3, 7]))),
    ]
    problem = Structured(factors, {"constraints": []}, laws, ["Free"])
    choices, control, may_be_hard = problem.choices, {"U": -1.0, "V": 99.0, "Free": 0}, ["Free"]
    if draw(st.booleans()):
        choices["correlations"] = {("U", "V"): draw(st.sampled_from([-0.9, 0.3, 0.6]))}
    else:
        may_be_hard.append("U")
    if draw(st.booleans()):
        factors += [F("Rule", categories=("sgd", "adam", "lion")), F("Momentum", 0.5, 1, only_if="Rule == sgd")]
        factors.append(F("Nesterov", categories=("no", "yes"), only_if="Momentum > 0.6"))
        problem.applies |= {"Momentum": "Rule == 'sgd'", "Nesterov": "Momentum > 0.6"}
        laws["Momentum"], control["Rule"] = stats.uniform(0.5, 0.5), "adam"
        problem.balanced += ["Rule", "Nesterov"]
    if draw(st.booleans()):
        factors += [F("Heat", 60, 120), F("Time", 10, 90)]
        choices["constraints"].append("Heat * Time <= 6000")
        problem.allowed, control["Heat"], control["Time"] = "Heat * Time <= 6000.000001", 120, 90
        may_be_hard.append("Heat")
        if "Rule" in control and draw(st.booleans()):
            choices["constraints"].append("Momentum * Time <= 45")
            problem.allowed += " and not Momentum * Time > 45.000001"
            del laws["Momentum"]
            problem.balanced.remove("Nesterov")
    if rule := draw(st.sampled_from([None, ("at most 3", (1, 2, 3)), ("exactly 2", (2,)), ("at least 4", (4, 5))])):
        problem.counted, problem.counts = tuple("PQRST"), rule[1]
        factors += [F(name, 1, 8) for name in problem.counted]
        choices["constraints"].append(f"{rule[0]} of P, Q, R, S, T")
        if draw(st.booleans()):
            factors.append(F("Base", 60, 100))
            choices |= {"mixture": ["Base", *problem.counted], "total": 100, "batch_size": "250 g"}
            control["Base"] = 100
        else:
            laws |= dict.fromkeys(problem.counted, stats.uniform(1, 7))
    choices["batches"] = draw(st.integers(1, 5))
    if choices["batches"] > 1:
        choices["hard_to_change"] = draw(st.lists(st.sampled_from(may_be_hard), max_size=2, unique=True))
    if draw(st.booleans()):
        choices["controls"] = [{k: v for k, v in control.items() if k not in choices.get("hard_to_change", ())}]
    choices |= {name: draw(st.sampled_from([0, 2, 7])) for name in ("replicates", "validation")}
    return problem


@pytest.mark.slow
@settings(max_examples=12)
@given(
    structured_problems(), st.integers(9, 44), st.sampled_from([None, *ef.PURPOSES]), st.integers(1, 2), st.booleans()
)
def test_structured_plans_keep_every_promise_in_both_rounds(problem, n, purpose, batches, by_workbook):
    design = problem.plan(n, purpose=purpose)
    assert problem.broken(design, n) == []
    first = ef.read_design(ef.export_bytes(design, "xlsx")) if by_workbook else design
    more, later = ef.augment(first, 8, batches=batches, replicates=1), {"replicates": 1, "validation": 0}
    assert more.to_frame()[: design.n].equals(design.to_frame())
    assert problem.broken(more, 8, first_batch=problem.choices["batches"] + 1, batches=batches, **later) == []
