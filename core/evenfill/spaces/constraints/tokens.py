"""Tokenize a constraint into names, numbers, categories and signs. Names are known, so they may hold spaces."""

import difflib
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from evenfill.spaces.constraints.terms import FUNCTIONS
from evenfill.spaces.factors import Factor
from evenfill.support.errors import DesignError, listed, quoted

KEYWORDS = ("and", "or", "not", "if", "then", "in")
_SPELLINGS = {
    **{sign: sign for sign in ("<=", ">=", "==", "!=", "<", ">", "+", "-", "*", "/", "^", "(", ")", ",", "²", "³")},
    **{"≤": "<=", "=<": "<=", "≥": ">=", "=>": ">=", "=": "==", "≠": "!=", "<>": "!=", "**": "^", "−": "-", "–": "-"},
    **{"×": "*", "·": "*", "÷": "/", "[": "(", "]": ")", "&&": "and", "&": "and", "||": "or", "|": "or"},
}
_SIGN = re.compile("|".join(map(re.escape, sorted(_SPELLINGS, key=len, reverse=True))))
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_QUOTED = re.compile(r"""'([^']*)'|"([^"]*)"|[‘’‚]([^‘’]*)[‘’]|[“”„]([^“”]*)[“”]|`([^`]*)`""")
_KEYWORD = re.compile(rf"({'|'.join(KEYWORDS)})\b", re.IGNORECASE | re.ASCII)
_CALL = re.compile(r"[a-z]+\d*(?=\s*\()", re.IGNORECASE | re.ASCII)
_PHRASE = re.compile(rf"\w+(?: (?!(?:{'|'.join(KEYWORDS)})\b)\w+)*|\S")


@dataclass(frozen=True)
class Token:
    """`kind` is `name`, `number`, `text`, `function`, `constant` or `end`; or else the sign or keyword itself.

    `typed` is its spelling, with any quotation marks, and `start` its place in the `plain` constraint.
    """

    kind: str
    text: str
    column: int = -1
    typed: str = ""
    start: int = 0


def plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split())


def nearest(text: str, known: Sequence[str]) -> str:
    return max(known, key=lambda name: difflib.SequenceMatcher(None, text.casefold(), name.casefold()).ratio())


def unknown_name(text: str, names: Sequence[str]) -> str:
    choices = f" The factors are {listed(map(quoted, names), 'and')}." if 1 < len(names) <= 8 else ""
    return f"there is no factor {quoted(text)}. Did you mean {quoted(nearest(text, names))}?{choices}"


def _longest_at(text: str, known: Sequence[str]) -> int | None:
    """Which of the known names the text starts with. The case may differ, where that leaves no doubt."""

    def fits(name: str) -> bool:
        runs_on = re.fullmatch(r"[^\W²³]{2}", text[len(name) - 1 : len(name) + 1])
        return text[: len(name)].lower() == name.lower() and not runs_on

    found = [index for index, name in enumerate(known) if fits(name)]
    longest = [index for index in found if len(known[index]) == max(len(known[other]) for other in found)]
    return next((index for index in longest if len(longest) == 1 or text.startswith(known[index])), None)


def tokenize(
    constraint: str,
    factors: Sequence[Factor],
    functions: Sequence[str] = tuple(FUNCTIONS),
    constants: Sequence[str] = (),
) -> Iterator[Token]:
    names, rest, before = [plain(factor.name) for factor in factors], plain(constraint), Token("end", "")
    size = len(rest)
    while rest:
        before, length = _next_token(rest, names, factors, before, functions, constants)
        yield replace(before, typed=rest[:length], start=size - len(rest))
        rest = rest[length:].lstrip()
    yield Token("end", "")


def renamed(constraint: str, names: Sequence[str], column: int, name: str) -> str:
    """The constraint with one factor called by a new name, and all else as typed."""
    result, known = "", [plain(one) or "\0" for one in names]
    while constraint:
        inside_word = re.search(r"\w$", result) and not _NUMBER.fullmatch(result.split()[-1])
        found = None if inside_word else _longest_at(constraint, known)
        enclosed = _QUOTED.match(constraint) if constraint[0] != "`" else None
        length = enclosed.end() if enclosed else 1 if found is None else len(known[found])
        result += name if found == column and not enclosed else constraint[:length]
        constraint = constraint[length:]
    return result


def with_category_renamed(constraint: str, factor: str, old: str, new: str) -> str:
    """The constraint with a category called by a new name, wherever it follows its factor's == or !=."""
    mention = rf"""({re.escape(factor)}\s*(?:==?|!=|≠|<>)\s*)(?:(['"]){re.escape(old)}\2|{re.escape(old)}(?!\w))"""
    return re.sub(
        mention, lambda found: f"{found[1]}{found[2] or ''}{new}{found[2] or ''}", constraint, flags=re.IGNORECASE
    )


def _next_token(
    rest: str,
    names: list[str],
    factors: Sequence[Factor],
    before: Token,
    functions: Sequence[str],
    constants: Sequence[str],
) -> tuple[Token, int]:
    if enclosed := _QUOTED.match(rest):
        text = plain(enclosed[enclosed.lastindex or 0])
        if rest[0] == "`" and text not in names:
            raise DesignError(unknown_name(text, names))
        kind = "name" if rest[0] == "`" else "text"
        return Token(kind, text, names.index(text) if text in names else -1), enclosed.end()
    categories = list(dict.fromkeys(plain(category) for factor in factors for category in factor.categories))
    call = _CALL.match(rest)
    matches = {"number": _NUMBER.match(rest), "function": call and call[0].lower() in functions and call}
    matches[""] = _KEYWORD.match(rest)
    options = [(m[0], Token(kind or m[0].lower(), m[0].lower())) for kind, m in matches.items() if m]
    if sign := _SIGN.match(rest):
        options.append((sign[0], Token(_SPELLINGS[sign[0]], sign[0])))
    if (column := _longest_at(rest, names)) is not None:
        options.append((names[column], Token("name", names[column], column)))
    if (index := _longest_at(rest, constants)) is not None:
        options.append((constants[index], Token("constant", constants[index])))
    if before.kind in ("==", "!=", "(", ",") and (index := _longest_at(rest, categories)) is not None:
        options.append((categories[index], Token("text", categories[index])))
    if not options:
        raise DesignError(_stray(rest, names, factors, before, functions))
    spelled, token = max(options, key=lambda option: len(option[0]))
    phrase = _PHRASE.match(rest)
    # “Flow rte” starts with a known name if there is a factor “Flow”, but is more likely one misspelt name.
    if token.kind == "name" and phrase and phrase[0].lower().startswith(f"{spelled.lower()} "):
        raise DesignError(f"{unknown_name(phrase[0], names)} To multiply, put * between the names.")
    return token, len(spelled)


def _stray(rest: str, names: list[str], factors: Sequence[Factor], before: Token, functions: Sequence[str]) -> str:
    """The message for text that starts with no known token."""
    found = _PHRASE.match(rest)
    phrase = found[0] if found else rest
    if before.kind == "number" and rest.startswith(("%", "°", *(factor.unit for factor in factors if factor.unit))):
        return "leave out the unit. Numbers are in the units of their factors."
    if phrase in "'\"‘’“”`":
        return "a quotation mark is not closed."
    if not phrase[0].isalnum() and phrase[0] != "_":
        return f"the sign {quoted(ascii(phrase)[1:-1] if not phrase.isprintable() else phrase)} has no meaning here."
    if rest[len(phrase) :].lstrip().startswith("("):
        return f"there is no function {quoted(phrase)}. Use {listed(functions)}."
    categories = [category for factor in factors for category in factor.categories]
    if before.kind in ("==", "!=") and (close := nearest(phrase, [*names, *categories])) in categories:
        return f"there is no category {quoted(phrase)}. Did you mean {quoted(close)}?"
    return unknown_name(phrase, names)
