"""From the bytes of a text file to lines of cells: the encoding and the separator."""

import csv
import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE, BOM_UTF32_BE, BOM_UTF32_LE
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from evenfill.files.grid.cells import is_number
from evenfill.files.grid.encodings import ENCODINGS, guess_encoding
from evenfill.files.grid.limits import SPARE_LINES, too_many_columns, too_many_rows
from evenfill.files.grid.lines import Grid, Line, clean
from evenfill.support.errors import MAX_RUNS, DesignError, listed, quoted

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
COMMENT_MARKS = ("#", "%", "//", "!", "```")
_BYTE_ORDER_MARKS = {"utf-32": (BOM_UTF32_LE, BOM_UTF32_BE), "utf-16": (BOM_UTF16_LE, BOM_UTF16_BE)}


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if a mark or the zeros show it."""
    marked = next((name for name, marks in _BYTE_ORDER_MARKS.items() if data.startswith(marks)), None)
    if marked is None and data[:2000].count(0) > len(data[:2000]) / 4:
        return "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    return marked


def needs_an_encoding(data: bytes) -> bool:
    """Whether the bytes may be text, but are not Unicode."""
    try:
        data.decode()
    except UnicodeError:
        return not (_wide_encoding(data) or re.search(rb"[\x00-\x08]", data[:2000].rstrip(b"\0")))
    return False


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be guessed."""
    known = encoding or _wide_encoding(data)
    try:
        text, notes = data.decode(known or "utf-8"), []
    except (UnicodeError, LookupError):
        if known:
            message = f"The file cannot be read as {quoted(known)}. Choose another encoding, or save it as UTF-8."
            raise DesignError(message, "encoding") from None
        guess = guess_encoding(data)
        text = data.decode(guess, "replace")
        notes = [
            f"The text is not UTF-8, and was read as {guess} ({ENCODINGS[guess]}). If letters look "
            "wrong, choose another encoding or save it as UTF-8."
        ]
    if re.search(r"[\x00-\x08]", text.rstrip("\x00")):
        raise DesignError("This is not a text file or a workbook. Save the design as CSV or XLSX.")
    return text.rstrip("\x00\x1a").replace("\ufeff", ""), notes


class _Cursor:
    """Iterates over a text's lines, and skips blank ones without making a string of each."""

    def __init__(self, text: str, separator: str) -> None:
        self._text, self._at, self.number = text, 0, 0
        self._blank = re.compile(rf'(?:[\s{re.escape(separator)}]++|"")*+')

    def skip_blank(self) -> bool:
        end = match.end() if (match := self._blank.match(self._text, self._at)) else self._at
        start = max(self._text.rfind("\n", self._at, end) + 1, self._at)
        skipped = self._text.count("\n", self._at, start)
        self._at, self.number = end if end == len(self._text) else start, self.number + skipped
        return skipped > 0

    def lines(self) -> Iterator[str]:
        while self._at < len(self._text):
            start, self._at = self._at, self._text.find("\n", self._at) + 1 or len(self._text)
            self.number += 1
            yield self._text[start : self._at]


def _typed_cells(first: str, more: Iterator[str], separator: str) -> list[str]:
    """The cells of the record that starts with `first`. It reads `more` lines while a quoted cell is open."""
    if first.count(separator) > 20_000:
        raise too_many_columns()
    if separator == " ":
        return [a or b for a, b in re.findall(r'"([^"]*)"|(\S+)', first)]
    # A quotation mark in a comment must not swallow the lines after it.
    if '"' not in first or (first.startswith(COMMENT_MARKS) and first.count('"') % 2 and f'{separator}"' not in first):
        return first.removesuffix("\n").split(separator)
    padded = separator != "\t" and bool(re.search(rf'(^|{re.escape(separator)}) +"', first))
    return next(csv.reader(chain([first], more), delimiter=separator, skipinitialspace=padded))


def _split(text: str, separator: str) -> Iterator[Line]:
    cursor = _Cursor(text, separator)
    lines = cursor.lines()
    while True:
        after_blank = cursor.skip_blank()
        if (first := next(lines, None)) is None:
            return
        number = cursor.number
        try:
            typed = _typed_cells(first, lines, separator)
        except csv.Error:
            message = f"Line {number} has a cell without an end. Look there for a stray quotation mark."
            raise DesignError(message) from None
        yield Line(number, [clean(cell) if cell else "" for cell in typed], typed, after_blank)


def _sample(text: str) -> list[str]:
    cursor, lines = _Cursor(text, ",;"), list[str]()
    cursor.skip_blank()
    for line in islice(cursor.lines(), 1200):
        lines.append(line)
        cursor.skip_blank()
    plain = [line for line in lines if not line.lstrip().startswith(COMMENT_MARKS) or re.match(r"# ?\d+\W", line)]
    return [line[:5000].removesuffix("\n") for line in (plain if len(plain) > 1 else lines)[:200]]


def _guess_separator(text: str) -> str:
    """The separator under which most lines have the same number of cells, two or more, and most cells are numbers."""
    sample = _sample(text)
    split = {separator: [line.cells for line in _split("\n".join(sample), separator)] for separator in SEPARATORS}

    def merit(rows: list[list[str]]) -> tuple[bool, float]:
        """Whether the split is plausible, and the share of its cells that are numbers."""
        numbers = [sum(map(is_number, cells)) for cells in rows]
        widths = Counter(len(cells) for cells, count in zip(rows, numbers) if count and len(cells) > 1)
        if not widths:
            return False, 0.0
        agreeing = max(widths.values())
        # 0,1;0,5 also splits at its commas, but leaves the cell “1;0”.
        torn = sum(bool(re.fullmatch(r"[-+\d.,e]*[;\t|][-+\d.,;\t|e]*", cell)) for cells in rows for cell in cells)
        most = agreeing * 2 >= sum(1 for line in sample if re.search(r"\d", line)) - 8 or agreeing > 20
        return most and torn * 4 < agreeing, sum(numbers) / sum(bool(cell) for cells in rows for cell in cells)

    def equal_lines(separator: str) -> int:
        return max(Counter(len(cells) for cells in split[separator] if len(cells) > 1).values(), default=0)

    merits = {separator: merit(rows) for separator, rows in split.items()}
    if _is_one_column_with_commas(sample):
        return "\t"
    # Remarks hold spaces and commas by chance, so a separator must also give most lines the same width.
    steadiest = max(map(equal_lines, "\t;|,"))
    steady = [s for s in SEPARATORS if equal_lines(s) >= 0.6 * steadiest]
    plausible = [separator for separator in steady if merits[separator][0]]
    if not plausible or (plausible == [" "] and steadiest > max(equal_lines(" "), 0.8 * len(sample))):
        return max("\t;,|", key=equal_lines) if 2 * steadiest > len(sample) > 2 else "\t"
    for certain in "\t;|":  # these never occur inside numbers
        if certain in plausible and merits[certain][1] >= 0.5 * max(merits[other][1] for other in plausible):
            return certain
    if "," in plausible and equal_lines(",") > equal_lines(" "):
        return ","
    return max(plausible, key=lambda separator: merits[separator][1] + (0.01 if separator == "," else 0))


def _is_one_column_with_commas(sample: list[str]) -> bool:
    """Whether every line is like 0,25: one number with a decimal comma, not a zero beside another number."""
    body = sample[1:] if sample and "," not in sample[0] else sample
    return bool(body) and all(re.fullmatch(r"\s*-?0,\d+\s*", line) for line in body)


def text_grid(text: str, separator: str | None = None, most_rows: int = MAX_RUNS) -> Grid:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=(.)"?[ \t]*$', text, re.IGNORECASE | re.MULTILINE):
        text, separator = text[declared.end() :], separator or declared[1]
    separator = separator or _guess_separator(text)
    if separator not in list(SEPARATORS):
        message = f"Cells can be separated by {listed(SEPARATORS.values())}, not {quoted(separator)}."
        raise DesignError(message, "separator")
    lines = list(islice(_split(text, separator), most_rows + SPARE_LINES + 1))
    if len(lines) > most_rows + SPARE_LINES:
        raise too_many_rows(most_rows)
    return Grid([line for line in lines if any(line.cells)], separator)
