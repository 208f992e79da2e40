"""From the bytes of a file to numbered lines of cells: encodings, separators and workbooks."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, DesignError, listed, quoted
from evenfill.support.numerals import read_either, read_number

MAX_FILE_BYTES = 10 * 2**20
_MAX_UNPACKED_BYTES = 80 * 2**20
# Room for titles, comments, run numbers and responses around the largest design.
_MAX_LINES = MAX_RUNS + 1000
_MAX_COLUMNS = MAX_FACTORS + 50
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
COMMENT_MARKS = ("#", "%", "//", "!", "```")
_GUARDED = re.compile(r"'('*[=+\-@].*)|=\"(.+)\"")
_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass
class Line:
    number: int
    cells: list[str]


@dataclass
class Grid:
    """The lines that are not empty. `separator` is empty for a workbook, whose other `sheets` come along."""

    lines: list[Line]
    separator: str = ""
    notes: list[str] = field(default_factory=list)
    sheets: dict[str, list[Line]] = field(default_factory=dict)


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise DesignError(
            f"The file has {size / 2**20:.1f} MB, and the limit is 10 MB. Save only the design's columns."
        )


def too_many_rows() -> DesignError:
    return DesignError(f"The file has more than {MAX_RUNS:,} rows, which is the limit. Keep fewer runs.")


def too_many_columns() -> DesignError:
    return DesignError(f"The file has more than {MAX_FACTORS} factors, which is the limit. Keep fewer columns.")


def read_grid(
    data: bytes, *, encoding: str | None = None, separator: str | None = None, sheet: str | None = None
) -> Grid:
    check_file_size(len(data))
    if data.startswith(b"PK\x03\x04"):
        return _workbook_grid(data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise DesignError("This is an old .xls workbook, or one with a password. Save it as plain .xlsx or CSV.")
    text, notes = decode(data, encoding)
    grid = text_grid(text, separator)
    grid.notes[:0] = notes
    return grid


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be guessed."""
    marked = encoding or next((name for mark, name in _MARKED if data.startswith(mark)), None)
    if marked is None and data[:2000].count(0) > len(data[:2000]) / 4:
        marked = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    try:
        text, notes = data.decode(marked or "utf-8"), []
    except (UnicodeError, LookupError):
        if marked:
            raise DesignError(f"The file cannot be read as {quoted(marked)}. Save it as UTF-8.", "encoding") from None
        guess = _guess_encoding(data)
        text, notes = data.decode(guess, "replace"), [f"The text is not UTF-8, and was read as {guess}."]
    if re.search(r"[\x00-\x08]", text.rstrip("\x00")):
        raise DesignError("This is not a text file or a workbook. Save the design as CSV or XLSX.")
    return text.rstrip("\x00\x1a").replace("\ufeff", ""), notes


def _guess_encoding(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Western text has a few accents among plain letters, too few for a detector to go on.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    worded = b"\n".join(line for line in data[:200_000].splitlines() if not line.isascii())
    common = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5", "mac_roman"]
    match = from_bytes(worded, cp_isolation=common).best()
    return match.encoding if match else "cp1252"


def _clean(cell: str) -> str:
    cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").strip()
    # Spreadsheets are kept from running a cell by a leading apostrophe, or by writing it as ="…".
    return match[1] or match[2] if (match := _GUARDED.fullmatch(cell)) else cell


def _split(lines: list[str], separator: str) -> list[Line]:
    if separator == " ":
        return [
            Line(number, [_clean(a or b) for a, b in re.findall(r'"([^"]*)"|(\S+)', line)])
            for number, line in enumerate(lines, 1)
        ]
    # A quotation mark in a comment must not swallow the lines after it.
    safe = (
        line.replace('"', "”") if line.startswith(COMMENT_MARKS) and line.count('"') % 2 else line for line in lines
    )
    reader, rows, number = (
        csv.reader((line + "\n" for line in safe), delimiter=separator, skipinitialspace=True),
        [],
        1,
    )
    try:
        for cells in reader:
            if len(cells) > 20_000:
                raise too_many_columns()
            rows.append(Line(number, [_clean(cell) if cell else "" for cell in cells]))
            number = reader.line_num + 1
    except csv.Error:
        raise DesignError(f"Line {number} has a cell without an end. Look there for a stray quotation mark.") from None
    return rows


def _guess_separator(lines: list[str]) -> str:
    """The one under which most lines have the same number of cells, two or more, and most cells are numbers."""
    sample = [line[:5000] for line in lines if line.strip() and not line.lstrip().startswith(COMMENT_MARKS)][:200]

    def merit(separator: str) -> tuple[float, float]:
        rows = [line.cells for line in _split(sample, separator)]
        numbers = [sum(read_either(cell) is not None for cell in cells) for cells in rows]
        widths = Counter(len(cells) for cells, count in zip(rows, numbers) if count and len(cells) > 1)
        if not widths:
            return 0.0, 0.0
        agreeing = max(widths.values())
        # 0,1;0,5 also splits at its commas, but leaves the cell “1;0”.
        torn = sum(bool(re.fullmatch(r"[-+\d.,e]*[;\t|][-+\d.,;\t|e]*", cell)) for cells in rows for cell in cells)
        most = agreeing * 2 >= sum(1 for line in sample if re.search(r"\d", line)) - 8 or agreeing > 20
        return (most and not torn) * 1.0, sum(numbers) / sum(bool(cell) for cells in rows for cell in cells)

    merits = {separator: merit(separator) for separator in SEPARATORS}
    plausible = [separator for separator in SEPARATORS if merits[separator][0]]
    if not plausible or _is_one_column_with_commas(sample):
        return "\t"
    for certain in "\t;|":  # these never occur inside numbers
        if certain in plausible and merits[certain][1] >= 0.5 * max(merits[other][1] for other in plausible):
            return certain
    return max(plausible, key=lambda separator: merits[separator][1] + 0.01 * (separator == ","))


def _is_one_column_with_commas(sample: list[str]) -> bool:
    """0,25 on every line is one number, not a column of zeros beside another."""
    body = sample[1:] if sample and "," not in sample[0] else sample
    return bool(body) and all(re.fullmatch(r"\s*-?0,\d+\s*", line) for line in body)


def text_grid(text: str, separator: str | None = None) -> Grid:
    lines = re.split(r"\r\r\n|\r\n|\r|\n", text)
    if sum(1 for line in lines if line.strip(" \t,;")) > _MAX_LINES:
        raise too_many_rows()
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        lines[0], separator = "", separator or declared[1]
    separator = separator or _guess_separator(lines)
    if separator not in SEPARATORS:
        raise DesignError(
            f"Cells can be separated by {listed(SEPARATORS.values())}, not {quoted(separator)}.", "separator"
        )
    return Grid([line for line in _split(lines, separator) if any(line.cells)], separator)


def _workbook_grid(data: bytes, wanted: str | None) -> Grid:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise DesignError(
                    f"The workbook unpacks to more than {_MAX_UNPACKED_BYTES >> 20} MB. The limits are 10 MB, "
                    f"{MAX_RUNS:,} rows and {MAX_FACTORS} factors. Save only the design's sheet."
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _choose_sheet({sheet.title: sheet for sheet in book.worksheets}, wanted)
    except DesignError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the reader
        raise DesignError("This is not a readable .xlsx workbook. Save it again as XLSX or CSV.") from error


def _choose_sheet(sheets: dict[str, Any], wanted: str | None) -> Grid:
    if wanted is not None and wanted not in sheets:
        raise DesignError(f"The workbook has no sheet {quoted(wanted)}. Choose {listed(sheets)}.", "sheet")
    shown = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"] or list(sheets)
    read: dict[str, list[Line]] = {}
    for name in [wanted] if wanted else shown[:20]:
        read[name] = _sheet_lines(sheets[name])
        if sum(_numbers_in(line) > 1 for line in read[name]) > 1 or name == "Runs":
            break
    else:
        name = max(read, key=lambda other: sum(map(_numbers_in, read[other])))
    ours: dict[str, list[Line]] = {
        other: _sheet_lines(sheets[other]) for other in ("Factors", "Recipe") if other in sheets
    }
    others = [other for other in sheets if other != name and other not in ours]
    notes = [f"The sheet {quoted(name)} was read, and not {listed(map(quoted, others))}."] if others else []
    return Grid(read[name], notes=notes, sheets=ours)


def _numbers_in(line: Line) -> int:
    return sum(read_number(cell) is not None for cell in line.cells)


def _sheet_lines(sheet: Any) -> list[Line]:
    sheet.reset_dimensions()  # the stored size is often wrong
    lines: list[Line] = []
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if (number > 10 * _MAX_LINES and not lines) or number > 2**20:
            raise too_many_rows()
        if row.count(None) == len(row):
            continue
        if len(row) - row.count(None) > _MAX_COLUMNS or any(cell is not None for cell in row[4 * _MAX_COLUMNS :]):
            raise too_many_columns()
        cells = [_cell_text(cell) for cell in row[: 4 * _MAX_COLUMNS]]
        if any(cells):
            lines.append(Line(number, cells))
        if len(lines) > _MAX_LINES:
            raise too_many_rows()
    return lines


def _cell_text(cell: object) -> str:
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        return TrueNumber(repr(cell))
    return "" if cell is None else _clean(str(cell))


class TrueNumber(str):
    """A cell that a workbook stores as a number, so that no decimal mark has to be guessed for it."""
