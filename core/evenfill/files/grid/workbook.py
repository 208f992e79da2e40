"""From a workbook to lines of cells, with what a value alone does not tell: formats, merges and hidden rows."""

import datetime
import html
import io
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from typing import Any

from evenfill.files.grid.cells import is_number
from evenfill.files.grid.limits import MAX_COLUMNS, MAX_LINES, SPARE_LINES, too_many_columns, too_many_rows
from evenfill.files.grid.lines import Grid, Line, StoredNumber, Uncomputed, clean
from evenfill.files.xlsx import parts as xlsx_parts
from evenfill.files.xlsx.cells import ESCAPE, unescaped
from evenfill.files.xlsx.parts import PREFIX, ROW_START, STRICT, attribute, cells_of, column_index
from evenfill.support.errors import MAX_RUNS, DesignError, listed, quoted
from evenfill.support.numerals import written

_WIDEST = 4 * MAX_COLUMNS
_CONTENT = re.compile(rb"<" + PREFIX + rb"(?:v>[^<]|v xml|is>|f[ >])")
_FORMULA = re.compile(rb"<" + PREFIX + rb"f\b[^>]*>([^<]*)")
_VALUE = re.compile(rb"<" + PREFIX + rb"v\b[^>/]*>[^<]")
OWN_SHEET = re.compile(r"(Factors|Recipe)( \d+)?")
# Other spreadsheets that are zip archives, by a file that each holds.
_OTHER_FORMATS = {
    "content.xml": "an OpenDocument file (.ods)",
    "Index/Document.iwa": "an Apple Numbers file",
    "Index.zip": "an Apple Numbers file",
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
}


@dataclass
class _Marks:
    """The formulas, merges and hidden rows and columns in a sheet's XML. Cells are keyed by (line number, index)."""

    # The text of each formula that has no value, and for each line the indices of all its formulas.
    formulas: dict[tuple[int, int], str] = field(default_factory=dict)
    computed: dict[int, set[int]] = field(default_factory=dict)
    merges: list[str] = field(default_factory=list)
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    def note_row(self, tag: bytes, row: bytes) -> None:
        number = int(attribute(tag, "r") or 0)
        if b"hidden" in tag and attribute(tag, "hidden") in ("1", "true"):
            self.hidden_lines.add(number)
        for index, cell in cells_of(row) if _FORMULA.search(row) else ():
            formula, gives_text = _FORMULA.search(cell[2] or b""), attribute(cell[1], "t") == "str"
            if formula:
                self.computed.setdefault(number, set()).add(index)
            if formula and not (gives_text or _VALUE.search(cell[2])):
                self.formulas[number, index] = f"={html.unescape(formula[1].decode()) or '…'}"

    def note_outside_rows(self, xml: bytes) -> None:
        self.merges = [attribute(tag, "ref") for tag in re.findall(rb"<" + PREFIX + rb"mergeCell\b[^>]*>", xml)]
        for tag in re.findall(rb"<" + PREFIX + rb"col\b[^>]*>", xml):
            if attribute(tag, "hidden") in ("1", "true"):
                first, last = int(attribute(tag, "min")), int(attribute(tag, "max"))
                self.hidden_columns.update(range(first - 1, min(last, _WIDEST)))


def _without_empty_rows(archive: zipfile.ZipFile, part: str, marks: _Marks) -> bytes:
    kept = []
    for piece in xlsx_parts.pieces(archive, part):
        if (first := ROW_START.search(piece)) is None:
            kept.append(piece)
            continue
        prefix = first[0][1:].partition(b"row")[0]
        end = len(piece) if (found := piece.find(b"</%ssheetData>" % prefix)) < 0 else found
        kept.append(piece[: first.start()])
        at = first.start() if any(tag % prefix in piece for tag in (b"</%sv>", b"</%sis>", b"</%sf>")) else end
        while content := _CONTENT.search(piece, at, end):
            start = piece.rfind(b"<%srow" % prefix, 0, content.start())
            at = piece.index(b">", piece.index(b"</%srow" % prefix, content.start())) + 1
            kept.append(row := piece[start:at])
            marks.note_row(row[: row.index(b">")], row)
        kept.append(piece[end:])
    xml = b"".join(kept)
    marks.note_outside_rows(xml[: xml.find(b"sheetData")] + xml[xml.rfind(b"sheetData") :])
    return xml


def _for_openpyxl(part: str, xml: bytes) -> bytes:
    """It knows no Strict Open XML, and deletes each “x005F_” from the shared strings, but not one in lower case."""
    for usual, strict in STRICT.items():
        xml = xml.replace(strict.encode(), usual.encode())
    if "sharedstrings" in part.lower() and b"x005F_" in xml:
        return re.sub(b"(%s)|x005F_" % ESCAPE.encode(), lambda found: (found[1] or b"").lower() or b"_x0078_005F_", xml)
    return xml


def workbook_grid(data: bytes, wanted: str | None, most_rows: int = MAX_RUNS) -> Grid:
    """The grid of the sheet that is `wanted`, or else of the one most likely to hold the runs."""
    import openpyxl

    try:
        buffer = io.BytesIO()
        with xlsx_parts.opened(data) as archive, zipfile.ZipFile(buffer, "w") as slim:
            for kind in (kind for part, kind in _OTHER_FORMATS.items() if part in archive.namelist()):
                raise DesignError(f"This is {kind}. Save or export it as XLSX or CSV, and open that.", "file")
            titles = {part: title for title, part in xlsx_parts.sheet_parts(archive).items()}
            marks = {title: _Marks() for title in titles.values()}
            for part in dict.fromkeys(archive.namelist()):
                xml = _without_empty_rows(archive, part, marks[titles[part]]) if part in titles else archive.read(part)
                slim.writestr(part, _for_openpyxl(part, xml))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(buffer, read_only=True, data_only=True)
            return _choose_sheet({sheet.title: sheet for sheet in book.worksheets}, marks, wanted, most_rows)
    except DesignError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the reader
        raise DesignError("This is not a readable .xlsx workbook. Save it again as XLSX or CSV.", "file") from error


def _metadata_sheets(sheets: dict[str, Any], marks: dict[str, _Marks]) -> tuple[dict[str, list[Line]], str]:
    """The latest Recipe with its Factors, and the title of the sheet of runs that they describe."""
    own = filter(None, map(OWN_SHEET.fullmatch, sheets))
    numbered = [(int(match[2] or 1), match[0]) for match in own if match[1] == "Recipe"]
    for _, name in sorted(numbered, reverse=True):
        recipe = _sheet_grid(sheets[name], marks[name]).lines
        facts = {line.cells[0]: line.cell(1) for line in recipe}
        factors = facts.get("Factors on sheet", "Factors")
        if facts.get("Made with", "").startswith("Evenfill") and factors in sheets:
            metadata = {"Recipe": recipe, "Factors": _sheet_grid(sheets[factors], marks[factors]).lines}
            return metadata, facts.get("Runs on sheet", "Runs")
    return ({"Factors": _sheet_grid(sheets["Factors"], marks["Factors"]).lines} if "Factors" in sheets else {}), "Runs"


def _choose_sheet(sheets: dict[str, Any], marks: dict[str, _Marks], wanted: str | None, most_rows: int) -> Grid:
    if wanted is not None and wanted not in list(sheets):
        raise DesignError(f"The workbook has no sheet {quoted(wanted)}. Choose {listed(sheets)}.", "sheet")
    metadata, runs = _metadata_sheets(sheets, marks)
    shown = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"] or list(sheets)
    shown = [name for name in shown if not OWN_SHEET.fullmatch(name)] or shown
    read: dict[str, Grid] = {}
    for name in [wanted] if wanted else [runs] if runs in sheets else shown[:20]:
        read[name] = _sheet_grid(sheets[name], marks[name], most_rows)
        if sum(_numbers_in(line) > 1 for line in read[name].lines[:200]) > 1:
            break
    else:
        name = max(read, key=lambda other: (sum(map(_numbers_in, read[other].lines)), len(read[other].lines)))
    grid = read[name]
    if others := [other for other in sheets if other != name and not OWN_SHEET.fullmatch(other)]:
        grid.notes.append(f"The sheet {quoted(name)} was read, and not {listed(map(quoted, others))}.")
    grid.sheet, grid.titles, grid.sheets = name, tuple(dict.fromkeys([name, *shown])), metadata
    if "Recipe" in metadata and grid.lines:  # factors may be named like numbers
        names = {line.cells[0] for line in metadata["Factors"][1:]}
        grid.header = any(cell in names and not isinstance(cell, StoredNumber) for cell in grid.lines[0].cells) or None
    return grid


def _numbers_in(line: Line) -> int:
    return sum(map(is_number, line.cells))


def _text_of(cell: Any) -> str:
    if isinstance(cell.value, str):
        return cell_text(unescaped(cell.value))
    try:
        number_format = cell.number_format or ""
    except IndexError:  # it names a style that the workbook lacks
        number_format = ""
    return cell_text(cell.value, number_format)


def _sheet_grid(sheet: Any, marks: _Marks, most_rows: int = MAX_RUNS) -> Grid:
    sheet.reset_dimensions()  # the stored size is often wrong
    rows: dict[int, list[str]] = {}
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > 2**20 or len(rows) > most_rows + SPARE_LINES:
            raise too_many_rows(most_rows)
        if row:
            rows[number] = list(map(_text_of, row[:_WIDEST]))
            if sum(map(bool, rows[number])) > MAX_COLUMNS or any(cell.value is not None for cell in row[_WIDEST:]):
                raise too_many_columns()

    def put(number: int, index: int, text: str) -> None:
        if number in rows and index < _WIDEST:
            rows[number] += [""] * (index + 1 - len(rows[number]))
            rows[number][index] = text

    for (number, index), formula in marks.formulas.items():
        put(number, index, Uncomputed(formula))
    grid = Grid([], hidden_lines=frozenset(marks.hidden_lines), hidden_columns=frozenset(marks.hidden_columns))
    for corners in (reference.split(":") for reference in marks.merges[: 4 * MAX_LINES]):
        left, right = column_index(corners[0]), min(column_index(corners[-1]), _WIDEST)
        top, bottom = (int(re.sub(r"\D", "", corner)) for corner in (corners[0], corners[-1]))
        for number in range(top, min(bottom, top + MAX_LINES) + 1) if left < len(rows.get(top, ())) else ():
            put(number, left, rows[top][left])
            grid.merged |= {(number, index): left for index in range(left + 1, right + 1) if number in rows}
    for number, typed in rows.items():
        cells = [cell if isinstance(cell, StoredNumber | Uncomputed) else clean(cell) for cell in typed]
        if any(cells):
            after_blank = bool(grid.lines) and grid.lines[-1].number < number - 1
            grid.lines.append(Line(number, cells, typed, after_blank, frozenset(marks.computed.get(number, ()))))
    return grid


def cell_text(value: object, number_format: str = "") -> str:
    """A stored value as the text that a person would type for it."""
    if value is None or isinstance(value, str):
        return (value or "").replace("\r\n", "\n").replace("\r", "\n")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float | int):
        if "%" in number_format and "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
            return StoredNumber(f"{written(value * 100)}%")
        return StoredNumber(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value).removesuffix(" 00:00:00") if isinstance(value, datetime.datetime) else str(value)
