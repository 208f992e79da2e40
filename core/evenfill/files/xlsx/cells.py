"""What a workbook's cell can hold, its XML, and how wide its column must be."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape

from evenfill.files.xlsx.parts import cell_reference

# What XML cannot hold.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# In a workbook's text, _x0041_ stands for the UTF-16 code 0041 (ST_Xstring in ECMA-376).
ESCAPE = "_x[0-9A-Fa-f]{4}_"
LONGEST_CELL = 32_767
BOOLEANS = {"TRUE": True, "FALSE": False}


class Formatted(NamedTuple):
    number: float
    number_format: str


def writable(text: str) -> str:
    """The text without characters that XML forbids, cut to the length of a cell."""
    return _UNWRITABLE.sub(" ", text)[:LONGEST_CELL]


def escaped(text: str, special: str = "\r") -> str:
    """The text for an element or an attribute. The `special` characters are those that an XML parser would change."""
    coded = re.sub(f"(?={ESCAPE})_|[{special}]", lambda found: f"_x{ord(found[0]):04X}_", writable(text))
    return escape(coded, {'"': "&quot;"})


def unescaped(text: str) -> str:
    """The text that a workbook's string stands for."""

    def characters(codes: re.Match[str]) -> str:
        return bytes.fromhex(re.sub("[_x]", "", codes[0])).decode("utf-16-be", "replace")

    return writable(re.sub(f"(?:{ESCAPE})+", characters, text)) if "_x" in text else text


def cell_xml(line: int, index: int, value: float | str | None, style: int = 0, prefix: str = "") -> str:
    """Text is stored as text, whatever it starts with."""
    start = f'<{prefix}c r="{cell_reference(line, index)}"' + (f' s="{style}"' if style else "")
    if value is None:
        return f"{start}/>"
    if isinstance(value, str):
        text = f'<{prefix}t xml:space="preserve">{escaped(value)}</{prefix}t>'
        return f'{start} t="inlineStr"><{prefix}is>{text}</{prefix}is></{prefix}c>'
    kind = ' t="b"' if isinstance(value, bool) else ""
    return f"{start}{kind}><{prefix}v>{repr(float(value)).removesuffix('.0')}</{prefix}v></{prefix}c>"


def column_widths(rows: Sequence[Sequence[object]]) -> dict[int, int]:
    """A width in characters for each column, counted from 1, that fits the first rows."""
    widths = dict[int, int]()
    for row in rows[:60]:
        for index, value in enumerate(row, 1):
            shown = str(value.number if isinstance(value, Formatted) else value)
            widths[index] = max(widths.get(index, 11), min(len(shown), 40) + 3)
    return widths


def columns_xml(rows: Sequence[Sequence[object]]) -> str:
    widths = column_widths(rows).items()
    columns = "".join(f'<col min="{at}" max="{at}" width="{width}" customWidth="1"/>' for at, width in widths)
    return f"<cols>{columns}</cols>"
