"""A formula in the factors' names. Like a constraint it is data: it is parsed, and never executed."""

import math
import re
from collections.abc import Sequence

from evenfill.spaces.constraints.parsing import MAX_LENGTH, Parser
from evenfill.spaces.constraints.terms import FUNCTIONS, TRIGONOMETRY, Term, columns_in
from evenfill.spaces.constraints.tokens import Token, plain, tokenize
from evenfill.spaces.factors import Factor
from evenfill.support.errors import DesignError, quoted

_PI = ("pi", "π")
# As in “y = …” and “f(x1, x2) = …”.
_RESULT = re.compile(r"\s*([^\W\d]\w*)(\([\w\s,]*\))?\s*=(?!=)")


class _FormulaParser(Parser):
    """A comparison counts as 1 where it holds and else as 0, which is how a formula tells categories apart."""

    def formula(self) -> Term:
        term = self._numeric(self._implication())
        if self._next.kind == ",":
            raise DesignError("write decimals with a point.")
        self._expect("end", "a sign such as + or *")
        if not columns_in(term):
            raise DesignError("it names no factor.")
        return term

    def _numeric(self, term: Term) -> Term:
        if factor := self._categorical(term):
            example = f"3 * ({factor.name} == '{factor.categories[0]}')"
            raise DesignError(f"{factor.name} has categories, which have no size. Compare it, as in {example}.")
        return Term("indicator", (term,)) if term.is_condition else super()._numeric(term)


def parse_formula(text: str, factors: Sequence[Factor]) -> Term:
    taken = {plain(factor.name).lower() for factor in factors}
    try:
        if len(text) > MAX_LENGTH:
            raise DesignError(f"it has {len(text):,} characters, and the most is {MAX_LENGTH}. Shorten it.")
        named = _RESULT.match(text)
        rest = text[named.end() :] if named and named[1].lower() not in {*taken, *FUNCTIONS, *TRIGONOMETRY} else text
        tokens = list(tokenize(rest, factors, [*FUNCTIONS, *TRIGONOMETRY], [name for name in _PI if name not in taken]))
        parser = _FormulaParser(
            [Token("number", repr(math.pi)) if t.kind == "constant" else t for t in tokens], factors
        )
        term = parser.formula()
        parser.refuse_ambiguous()
        return term
    except DesignError as error:
        raise DesignError(f"The formula {quoted(text)}: {error}", "function") from None
