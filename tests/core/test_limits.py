"""Limits mean what a person means by them, and nothing else can be said in one."""

import contextlib
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evenfill as ef
from evenfill.spaces.constraints import MAX_DEPTH, MAX_LENGTH
from evenfill.spaces.constraints.tokens import renamed

FACTORS = (
    ef.Factor("A", 0, 10),
    ef.Factor("B", 0, 10),
    ef.Factor("Flow rate", 0, 10, "mL/min"),
    ef.Factor("2-propanol (dry)", 0, 10),
    ef.Factor("Solvent", categories=("water", "ethyl acetate", "10")),
)
RUNS = np.random.default_rng(0).integers(0, [11, 11, 11, 11, 3], (600, 5)).astype(float)
A, B, FLOW, PROPANOL, SOLVENT = RUNS.T
SEEDED = settings(max_examples=300)


def kept(limit, runs=RUNS):
    return ef.Space(FACTORS, [limit]).keeps_rules(runs)


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        ("Flow rate * A <= 20", FLOW * A <= 20),
        ("flow  RATE×a ≤ 20", FLOW * A <= 20),
        ("`Flow rate` > 'A'", FLOW > A),
        ("0.2 <= A/B <= 3", (B > 0) & (5 * A >= B) & (A <= 3 * B)),
        ("A + B == 10", A + B == 10),
        ("A + B = 10", A + B == 10),
        ("A - B - 1 < 2", A - B < 3),
        ("A / 2 / 2 >= 1", A >= 4),
        ("2A + 0.5 B >= 3(A - 1)", 2 * A + B / 2 >= 3 * (A - 1)),
        ("-A^2 >= -9", A <= 3),
        ("2^-1 * A ** 2 + B² <= 25", A**2 / 2 + B**2 <= 25),
        ("sqrt(A - 4) <= 2", (A >= 4) & (A <= 8)),
        ("not sqrt(A - 4) <= 2", A > 8),
        ("log(A) <= 1 and exp(B) > 3", (A > 0) & (A <= 2) & (B >= 2)),
        ("log10(A) >= 1", A == 10),
        ("abs(A - B) <= min(A, B, 3) + max(0, 1)", abs(A - B) <= np.minimum(np.minimum(A, B), 3) + 1),
        ("2-propanol (dry)-A>=2", PROPANOL - A >= 2),
        ("Solvent != 'water' or A <= 5", (SOLVENT != 0) | (A <= 5)),
        ("Solvent == ethyl acetate AND NOT A < 5", (SOLVENT == 1) & (A >= 5)),
        ("if Solvent == “Water” then A <= 5", (SOLVENT != 0) | (A <= 5)),
        ("Solvent not in ('water', 10)", SOLVENT == 1),
        ("A < 2 or B < 2 and A > 8", (A < 2) | ((B < 2) & (A > 8))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_limit_means_what_it_says(limit, expected):
    assert np.array_equal(kept(limit), expected)


def test_decimals_count_as_written():
    run = np.array([[0.1, 0.2, 0.3, 0, 0]])
    limits = ("A + B <= 0.3", "A + B - Flow rate == 0", "A + B > 0.3", "A + B <= 0.2999999999")
    assert [bool(kept(limit, run)[0]) for limit in limits] == [True, True, False, False]


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("Flow rte <= 5", "no factor “Flow rte”. Did you mean “Flow rate”?"),
        ("Solvent == 'watr'", "no category “watr”. Did you mean “water”?"),
        ("Solvent < 3", "have no order"),
        ("A + B", "a comparison is missing"),
        ("A <= ", "a number or a factor is missing at the end"),
        ("(A <= 3", "“)” is missing"),
        ("A <= 3)", "never opened"),
        ("A <= 0,5", "write decimals with a point"),
        ("Flow rate <= 5 mL/min", "leave out the unit"),
        ("A B <= 5", "put * between"),
        ("1/2A <= 5", "is missing before “A”"),
        ("sin(A) <= 1", "no function “sin”"),
        ("min(A) <= 1", "two or more"),
        ("1 <= 2", "names no factor"),
        ("A <= 1e999", "too large"),
        ("(A < 1) + 2 < 3", "cannot be used as a number"),
        ("__import__('os').getcwd() <= A", "no function “__import__”"),
        ("A.real <= 1", "the sign “.” has no meaning"),
        ("(" * (MAX_DEPTH + 1) + "A" + ")" * (MAX_DEPTH + 1) + " < 1", "nests more than 20"),
        ("-" * 400 + "A < 1", "nests more than 20"),
        ("A+" * MAX_LENGTH + "A < 1", "the most is 500"),
    ],
    ids=lambda value: value[:30],
)
def test_a_limit_that_cannot_be_read_says_why(limit, message):
    with pytest.raises(ef.DesignError, match=re.escape(message)) as refusal:
        kept(limit)
    assert refusal.value.field == "constraints"


def test_the_number_of_limits_is_bounded():
    with pytest.raises(ef.DesignError, match="the most is 50"):
        ef.Space(FACTORS, [f"A <= {bound}" for bound in range(51)])


PIECES = [*(f.name for f in FACTORS), *"+-*/^(),<>='\"`²0 .", "<=", "==", "!=", "1e308", "water", "'water'", "2"]
PIECES += [f" {word} " for word in ("and", "or", "not", "if", "then", "in")] + ["sqrt(", "log(", "min(", "exp("]


@pytest.mark.slow
@SEEDED
@given(st.one_of(st.text(max_size=40), st.lists(st.sampled_from(PIECES), max_size=14).map("".join)))
def test_any_text_is_a_limit_or_is_refused(text):
    with contextlib.suppress(ef.DesignError):
        assert kept(text).shape == (len(RUNS),)


NUMBERS = st.recursive(
    st.sampled_from(["A", "B", "1", "2", "7"]),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*"), inner),
        st.builds(str.format, st.sampled_from(["({})", "-{}", "abs({})", "({}) ** 2"]), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
    ),
    max_leaves=4,
)
CONDITIONS = st.recursive(
    st.builds("A + {} {} {}".format, NUMBERS, st.sampled_from(["<", "<=", ">", ">=", "==", "!="]), NUMBERS),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from(["and", "or"]), inner),
        st.builds(str.format, st.sampled_from(["({})", "not {}"]), inner),
    ),
    max_leaves=3,
)


@pytest.mark.slow
@SEEDED
@given(CONDITIONS)
def test_a_limit_agrees_with_python(limit):
    assert kept(limit, RUNS[:40]).tolist() == [eval(limit, {"A": a, "B": b}) for a, b in zip(A[:40], B[:40])]


def test_a_limit_follows_a_new_name():
    names = ["A", "A B", "Solvent"]
    assert renamed("2A+A B<=abs(a) or Solvent=='A'", names, 0, "Acid") == "2Acid+A B<=abs(Acid) or Solvent=='A'"
