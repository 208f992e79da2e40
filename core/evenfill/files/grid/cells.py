"""What one cell holds: a number with or without a unit, a unit alone, a date, or a mark for a missing value."""

import re
import unicodedata

from evenfill.files.grid.lines import StoredNumber, Uncomputed
from evenfill.support.numerals import read_either

_SYMBOL = (
    r"[kMGmcdhµμunp]?(?:m|g|s|L|l|M|mol|Pa|bar|Hz|N|J|W|V|A|K|Ω|S|Nm|Wh|Da|U)|min|h|d|t|rpm|pp[mb]|psi[ag]?|atm|rad"
    r"|[°º] ?[CF]?|℃|(?:wt|vol|mol|at|w/w|v/v)?\.? ?%(?: ?(?:w/w|v/v|w/v|RH))?|cP|cc|sccm|slm|phr|dB|in|ft|lbs?|oz"
)
_WORD = (
    r"(?i:deg(?:rees?)?[ _.]?(?:C|F|K|Celsius)?|celsius|fahrenheit|kelvin|per ?cent|pct|torr|eq(?:uiv)?\.?|rev|tooth"
    r"|(?:sec|second|min|minute|hr|hour|day|week|month|year|cycle|inch|inche|bar|volt|amp|watt|pc|piece|ton|tonne"
    r"|(?:kilo|milli|micro|centi)?(?:gram|met(?:er|re)|lit(?:er|re)))s?)"
)
_PART = rf"(?:{_SYMBOL}|{_WORD})(?:\^?[-−⁻]?[123¹²³])?"
_MEASURE = rf"(?:1/)?{_PART}(?:(?:[/·*. ]| per ){_PART}){{0,4}}"
_UNIT = re.compile(rf"[-–—/]+|\(.*\)|\[.*\]|1|[CF]|(?i:units?|none|n/?a|no unit|unitless|a\.u\.|count):?|{_MEASURE}")
_QUANTITY = re.compile(rf"([-+−]?[\d.,]*\d)(\s?(?:{_MEASURE}))")
_MONTH = r"(?:jan|feb|mar|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}"
_MOMENT = re.compile(
    rf"(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?|\d\d?[-. ]+{_MONTH}(?:[-. ]+\d+)?)"
    r"(?:[ T].{0,25})?|\d+:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?",
    re.IGNORECASE,
)
_MISSING = re.compile(r"[-–—.?*•·]*|nan|n\.?/?a\.?|#[\w/]+[!?]?|null|tb[acd]|to ?do|pending|open|not (yet|run|done).*")
NOT_FINITE = {"nan", "na", "n/a", "#n/a", "inf", "-inf", "+inf", "infinity", "-infinity", "null", "none"}


def is_unit(cell: str) -> bool:
    return len(cell) < 40 and bool(_UNIT.fullmatch(cell))


def number_and_suffix(cell: str) -> tuple[str, str]:
    """Split “40 °C” into “40” and “ °C”. A cell that is not a number with a unit has an empty suffix."""
    if cell.endswith("%"):
        number = cell[:-1].rstrip()
        if read_either(number) is not None:
            return number, cell[len(number) :]
    match = _QUANTITY.fullmatch(cell) if len(cell) < 40 and not cell[-1:].isdecimal() else None
    return (match[1], match[2]) if match else (cell, "")


def is_number(cell: str) -> bool:
    """Whether it is a number, with or without a unit. A formula with no value counts, so its row is not skipped."""
    if not cell or isinstance(cell, StoredNumber | Uncomputed):
        return bool(cell)
    return read_either(number_and_suffix(cell)[0]) is not None


def is_date_or_time(cell: str) -> bool:
    """Whether it is a date, a time of day or a duration."""
    return bool(_MOMENT.fullmatch(cell))


def normalised(cell: str) -> str:
    """The text without differences of case, spacing or a final full stop, so that “Hot.” matches “hot ”."""
    return " ".join(unicodedata.normalize("NFKC", cell).casefold().split()).removesuffix(".")


def is_missing(cell: str) -> bool:
    """Whether it is empty, a mark such as “n/a” or “pending”, or a formula with no value."""
    return isinstance(cell, Uncomputed) or bool(_MISSING.fullmatch(cell.lower()))


def last_digit(cell: str, decimal: str) -> float:
    """The value of one unit in the last written digit: 0.01 for 0.33."""
    mark = "." if isinstance(cell, StoredNumber) else decimal
    match = re.search(rf"(?:\{mark}(\d*))?(?:[eE]([-+]?\d{{1,2}}))?$", number_and_suffix(cell)[0])
    return 10.0 ** (int(match[2] or 0) - len(match[1] or "")) if match else 1.0
