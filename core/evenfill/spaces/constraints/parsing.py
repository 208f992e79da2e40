"""Parse a constraint by recursive descent, from its tokens to a tree of terms."""

import contextlib
import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from evenfill.spaces.constraints.counts import count_rule
from evenfill.spaces.constraints.terms import Term, columns_in, negated
from evenfill.spaces.constraints.tokens import Token, nearest, plain, tokenize, unknown_name
from evenfill.spaces.factors import Factor
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.numerals import read_number

MAX_LENGTH = 500
MAX_DEPTH = 20
_RELATIONS = ("<=", "<", ">=", ">", "==", "!=")


def _parsed(text: str, factors: Sequence[Factor]) -> Term:
    if len(text) > MAX_LENGTH:
        raise DesignError(f"it has {len(text):,} characters, and the most is {MAX_LENGTH}. Split it up.")
    parser = Parser(list(tokenize(text, factors)), factors)
    term = parser.constraint()
    parser.refuse_ambiguous()
    return term


def parse_constraint(text: str, factors: Sequence[Factor]) -> Term:
    try:
        return rule.term if (rule := count_rule(text, factors)) else _parsed(text, factors)
    except DesignError as error:
        raise DesignError(f"The limit {quoted(text)}: {error}", "constraints") from None


def parse_condition(factor: Factor, factors: Sequence[Factor]) -> Term:
    """The factor's `only_if`."""
    try:
        return _parsed(factor.only_if, factors)
    except DesignError as error:
        raise DesignError(
            f"Factor {quoted(factor.name)}, only if {quoted(factor.only_if)}: {error}", "factors"
        ) from None


def with_categories_quoted(text: str, factors: Sequence[Factor]) -> str:
    """A stored constraint, with quotation marks around each name that could be a factor or a category.

    Such a name is refused when it is typed. In a file or a link from before that, it means the category.
    """
    with contextlib.suppress(DesignError):  # `parse_constraint` says what is wrong
        parser = Parser(list(tokenize(text[: MAX_LENGTH + 1], factors)), factors)
        parser.constraint()
        for token, _ in sorted(set(parser.ambiguous), key=lambda found: -found[0].start):
            text = (
                f"{plain(text)[: token.start]}{_in_quotes(token.text)}{plain(text)[token.start + len(token.typed) :]}"
            )
    return text


def _in_quotes(text: str) -> str:
    return f'"{text}"' if "'" in text else f"'{text}'"


def category_index(text: str, factor: Factor) -> int:
    """Which of the factor's categories the text names, or −1. The case may differ, where that leaves no doubt."""
    known = [plain(category) for category in factor.categories]
    alike = [at for at, category in enumerate(known) if category.lower() == text.lower()]
    return known.index(text) if text in known else alike[0] if len(alike) == 1 else -1


class Parser:
    """Until a name or a text is known to be a factor or a category, its term has the token's index as its value."""

    def __init__(self, tokens: list[Token], factors: Sequence[Factor]) -> None:
        self._tokens, self._factors, self._at, self._depth = tokens, factors, 0, 0
        # Names that were read as a category of this factor, and could be another factor too.
        self.ambiguous: list[tuple[Token, Factor]] = []

    def constraint(self) -> Term:
        term = self._implication()
        if self._next.kind == ",":
            raise DesignError("write decimals with a point, and join two conditions with “and”.")
        self._expect("end", "a sign such as + or <=")
        if not columns_in(self._condition(term)):
            raise DesignError("it names no factor.")
        return term

    def refuse_ambiguous(self) -> None:
        for token, factor in self.ambiguous:
            raise DesignError(
                f"{token.text} is both a factor and a category of {factor.name}. Write {_in_quotes(token.text)} for "
                f"the category, or `{token.text}` for the factor."
            )

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _take(self, *kinds: str) -> Token | None:
        if self._next.kind not in kinds:
            return None
        self._at += 1
        return self._tokens[self._at - 1]

    def _expect(self, kind: str, wanted: str) -> None:
        if not self._take(kind):
            raise self._missing(wanted)

    def _missing(self, wanted: str) -> DesignError:
        if self._next.kind == ")" and not self._depth:
            return DesignError("a bracket is closed that was never opened.")
        where = "at the end" if self._next.kind == "end" else f"before {quoted(self._next.text)}"
        return DesignError(f"{wanted} is missing {where}.")

    def _nested(self, parse: Callable[[], Term]) -> Term:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise DesignError(f"it nests more than {MAX_DEPTH} deep. Use fewer brackets.")
        term = parse()
        self._depth -= 1
        return term

    def _implication(self) -> Term:
        if not self._take("if"):
            return self._joined("or", lambda: self._joined("and", self._negation))
        premise = self._condition(self._nested(self._implication))
        self._expect("then", "“then”")
        return Term("or", (negated(premise), self._condition(self._nested(self._implication))))

    def _joined(self, keyword: str, parse: Callable[[], Term]) -> Term:
        parts = [parse()]
        while self._take(keyword):
            parts.append(parse())
        return parts[0] if len(parts) == 1 else Term(keyword, tuple(map(self._condition, parts)))

    def _negation(self) -> Term:
        return negated(self._condition(self._nested(self._negation))) if self._take("not") else self._comparison()

    def _comparison(self) -> Term:
        sides, signs = [self._sum()], []
        if self._next.kind in ("in", "not"):
            return self._membership(sides[0])
        while sign := self._take(*_RELATIONS):
            signs.append(sign.kind)
            sides.append(self._sum())
        links = tuple(self._compared(left, sign, right) for sign, (left, right) in zip(signs, pairwise(sides)))
        return Term("and", links) if len(links) > 1 else links[0] if links else sides[0]

    def _membership(self, subject: Term) -> Term:
        negate = self._take("not")
        self._expect("in", "“in”")
        if subject.kind not in ("name", "text"):
            raise DesignError("put one factor before “in”.")
        term = Term("or", tuple(self._compared(subject, "==", member, in_list=True) for member in self._list()))
        return negated(term) if negate else term

    def _list(self) -> list[Term]:
        self._expect("(", "“(”")
        members = [self._nested(self._sum)]
        while self._take(","):
            members.append(self._nested(self._sum))
        self._expect(")", "“)”")
        return members

    def _compared(self, left: Term, sign: str, right: Term, *, in_list: bool = False) -> Term:
        for own, other in ((left, right), (right, left)):
            if sign in ("==", "!=") and (factor := self._categorical(own)):
                label = self._label_of_factor(factor, other, in_list)
                return Term(sign, (self._column(own), label or Term("number", value=self._category(factor, other))))
        left, right = self._numeric(left), self._numeric(right)
        return Term(sign.replace(">", "<"), (right, left) if ">" in sign else (left, right))

    def _column(self, name: Term) -> Term:
        return Term("column", value=self._tokens[int(name.value)].column)

    def _categorical(self, term: Term) -> Factor | None:
        factor = self._factors[self._tokens[int(term.value)].column] if term.kind == "name" else None
        return factor if factor and factor.categories else None

    def _label_of_factor(self, factor: Factor, term: Term, in_list: bool) -> Term | None:
        """If the term means another factor with categories, its label as an index in `factor`'s list."""
        if (other := self._categorical(term)) is None:
            return None
        token, table = (
            self._tokens[int(term.value)],
            [category_index(plain(label), factor) for label in other.categories],
        )
        comparable, index = other is not factor and max(table) >= 0, category_index(token.text, factor)
        if index >= 0 and not (comparable and token.typed.startswith("`")):
            spelled_as_category = token.text != token.typed == plain(factor.categories[index])
            if comparable and not (in_list or spelled_as_category):
                self.ambiguous.append((token, factor))
            return None
        if other is factor:
            return None
        if not comparable:
            raise DesignError(f"{factor.name} and {other.name} have no category in common, so they always differ.")
        return Term("relabel", (self._column(term), *(Term("number", value=at) for at in table)))

    def _category(self, factor: Factor, term: Term) -> int:
        known = [plain(category) for category in factor.categories]
        if term.kind == "number" and term.value in (numbers := [read_number(category) for category in known]):
            return numbers.index(term.value)
        if term.kind not in ("text", "name"):
            raise DesignError(f"compare {factor.name} with one of its categories, such as '{known[0]}'.")
        if (index := category_index(text := self._tokens[int(term.value)].text, factor)) >= 0:
            return index
        raise DesignError(f"{factor.name} has no category {quoted(text)}. Did you mean {quoted(nearest(text, known))}?")

    def _numeric(self, term: Term) -> Term:
        if factor := self._categorical(term):
            raise DesignError(
                f"{factor.name} has categories, which have no order or size. Write {factor.name} == "
                f"'{factor.categories[0]}' or use !=, or make it a factor with listed levels."
            )
        if term.kind == "text":
            token = self._tokens[int(term.value)]
            if token.column < 0:
                raise DesignError(unknown_name(token.text, [factor.name for factor in self._factors]))
            return self._numeric(Term("name", value=term.value))
        if term.kind == "name":
            return self._column(term)
        if term.is_condition:
            raise DesignError("a comparison cannot be used as a number. Join comparisons with “and” or “or”.")
        return term

    def _condition(self, term: Term) -> Term:
        if not term.is_condition:
            raise DesignError(f"a comparison is missing. Use {listed(_RELATIONS)}.")
        return term

    def _chain(self, kind: str, signs: tuple[str, str], undoing: str, parse: Callable[[], Term]) -> Term:
        parts = [parse()]
        while sign := self._take(*signs):
            parts.append(parse() if sign.kind == signs[0] else Term(undoing, (self._numeric(parse()),)))
        return parts[0] if len(parts) == 1 else Term(kind, tuple(map(self._numeric, parts)))

    def _sum(self) -> Term:
        return self._chain(
            "sum", ("+", "-"), "minus", lambda: self._chain("product", ("*", "/"), "inverse", self._signed)
        )

    def _signed(self) -> Term:
        if sign := self._take("-", "+"):
            term = self._numeric(self._nested(self._signed))
            return Term("minus", (term,)) if sign.kind == "-" else term
        start, term = self._at, self._power()
        # 2 A is a product, except after / or ^, where people disagree on what it means.
        bare = self._tokens[start].kind == "number" and self._at == start + 1
        if bare and self._next.kind in ("name", "function", "(") and self._tokens[start - 1].kind not in ("/", "^"):
            return Term("product", (term, self._numeric(self._power())))
        return term

    def _power(self) -> Term:
        base = self._atom()
        if raised := self._take("²", "³"):
            return Term("power", (self._numeric(base), Term("number", value=2.0 if raised.kind == "²" else 3.0)))
        if self._take("^"):
            return Term("power", (self._numeric(base), self._numeric(self._nested(self._signed))))
        return base

    def _atom(self) -> Term:
        if token := self._take("number"):
            if not math.isfinite(float(token.text)):
                raise DesignError(f"the number {quoted(token.text)} is too large.")
            return Term("number", value=float(token.text))
        if token := self._take("name", "text"):
            return Term(token.kind, value=self._at - 1)
        if token := self._take("function"):
            arguments, several = tuple(map(self._numeric, self._list())), token.text in ("min", "max")
            if (len(arguments) > 1) != several:
                raise DesignError(f"{token.text} takes {'two or more values' if several else 'one value'}.")
            return Term(token.text, arguments)
        if not self._take("("):
            raise self._missing("a number or a factor")
        term = self._nested(self._implication)
        self._expect(")", "“)”")
        return term
