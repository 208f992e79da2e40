"""Constraints on how many of some factors a run has: “at most 3 of A, B, C, D”. Each is 0, or within its range."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from evenfill.spaces.constraints.terms import Term
from evenfill.spaces.constraints.tokens import plain, tokenize
from evenfill.spaces.factors import Factor
from evenfill.support.errors import DesignError, quoted

_OPENING = re.compile(r"(at most|at least|exactly) (\S+) of:? ?(.*)", re.IGNORECASE)
_WORDS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


@dataclass(frozen=True)
class CountRule:
    """From `least` to `most` of these columns are present, and so not 0."""

    least: int
    most: int
    columns: tuple[int, ...]

    @property
    def term(self) -> Term:
        present = (Term("!=", (Term("column", value=column), Term("number"))) for column in self.columns)
        count = Term("sum", tuple(Term("indicator", (one,)) for one in present))
        least, most = Term("number", value=self.least), Term("number", value=self.most)
        return Term("and", (Term("<=", (least, count)), Term("<=", (count, most))))


def count_rule(text: str, factors: Sequence[Factor]) -> CountRule | None:
    """The rule that a constraint states; None, if it is of another kind."""
    if not (found := _OPENING.fullmatch(plain(text))):
        return None
    kind, number = found[1].lower(), found[2].lower()
    if not (number in _WORDS or re.fullmatch(r"[0-9]{1,4}", number)):
        raise DesignError(f"after “{kind}” comes a whole number, and {quoted(found[2])} is not one.")
    m, columns = _WORDS.index(number) if number in _WORDS else int(number), []
    for token in tokenize(found[3], factors):
        if token.column >= 0:
            columns.append(token.column)
        elif token.kind not in (",", "and", "or", "(", ")", "end"):
            raise DesignError(f"after “of” come factors with commas between, and {quoted(token.typed)} is not one.")
    for factor in (factors[column] for column in columns):
        if columns.count(factors.index(factor)) > 1:
            raise DesignError(f"it names {factor.name} twice. Name each factor once.")
        if factor.categories or factor.ends == (0, 0):
            raise DesignError(f"{factor.name} is no amount that a run can have or lack. Leave it out of the list.")
        if factor.only_if:
            raise DesignError(f"{factor.name} has an “only if” already. Clear that, or leave it out of the list.")
    if len(columns) < 2 or not 1 <= m <= len(columns):
        raise DesignError("list two or more factors, and ask for at least 1 and at most all of them.")
    return CountRule(0 if kind == "at most" else m, len(columns) if kind == "at least" else m, tuple(sorted(columns)))
