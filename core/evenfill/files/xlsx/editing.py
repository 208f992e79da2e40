"""Change cells and add sheets inside an .xlsx file, leaving every other byte of it as it was.

Saving with openpyxl would drop charts, pictures and the values of formulas.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

from defusedxml import ElementTree

from evenfill.files.xlsx import parts as xlsx_parts
from evenfill.files.xlsx.areas import Growth
from evenfill.files.xlsx.cells import cell_xml, columns_xml
from evenfill.files.xlsx.parts import (
    CONTENT_TYPES,
    DECLARATION,
    LINKS,
    MAIN,
    PREFIX,
    ROW_START,
    STRICT,
    TYPES,
    attribute,
    cell_reference,
    cells_of,
    with_attribute,
)
from evenfill.files.xlsx.tables import Table
from evenfill.support.errors import DesignError
from evenfill.support.progress import SILENT, Reporter

_ROWS_PER_REPORT = 200


class NewCell(NamedTuple):
    """A cell to write. With no `value`, only the style is set, and only where the sheet has no cell."""

    value: float | str | None
    style: int = 0


class Editor:
    """Edits the sheet called `title` in a copy of a workbook. `saved` returns the copy."""

    def __init__(self, data: bytes, title: str) -> None:
        self._archive = xlsx_parts.opened(data)
        self._book, self._sheets = xlsx_parts.book_part(self._archive), xlsx_parts.sheet_parts(self._archive)
        self._part, self._changed = self._sheets[title], dict[str, bytes | None]()
        self._changed[self._part] = b"".join(xlsx_parts.pieces(self._archive, self._part))
        self._styles = next(iter(xlsx_parts.linked(self._archive, self._book, "styles")), "")
        is_strict = STRICT[MAIN].encode() in self._read(self._book)
        self._main, self._links = (STRICT[MAIN], STRICT[LINKS]) if is_strict else (MAIN, LINKS)

    def _read(self, part: str) -> bytes:
        return self._changed.get(part) or self._archive.read(part)

    def _append(self, part: str, element: str, child: str) -> None:
        """Add a last child to an element of a part. The child's {prefix} becomes the element's namespace prefix."""
        xml = self._read(part)
        end = re.search(rb"</(%s)%s>" % (PREFIX, element.encode()), xml)
        assert end is not None
        child = child.replace("{prefix}", end[1].decode(), 1)
        self._changed[part] = xml[: end.start()] + child.encode() + xml[end.start() :]

    @property
    def titles(self) -> list[str]:
        return list(self._sheets)

    def _rows(self, last: int) -> Iterator[tuple[int, re.Match[bytes], int]]:
        """Each row's number, its opening tag and its end, up to the first beyond `last`."""
        xml = self._read(self._part)
        for tag in ROW_START.finditer(xml):
            closing = b"</%srow>" % tag[0][1:].partition(b"row")[0]
            end = tag.end() if tag[0].endswith(b"/>") else xml.index(closing, tag.end()) + len(closing)
            yield (number := int(attribute(tag[0], "r"))), tag, end
            if number > last:
                return

    def cell_styles(self, lines: Sequence[int]) -> list[dict[int, int]]:
        """For each of these lines, its cells' styles by index. One that the workbook lacks is the default."""
        xml, wanted, count = self._read(self._part), set(lines), len(self._formats())

        def style(cell: re.Match[bytes]) -> int:
            return stated if (stated := int(attribute(cell[1], "s") or 0)) < count else 0

        return [
            {index: style(cell) for index, cell in cells_of(xml[tag.end() : end])}
            for number, tag, end in self._rows(max(wanted))
            if number in wanted
        ]

    def boolean_columns(self) -> set[int]:
        """The indices of the columns that hold TRUE or FALSE as such, and not as text."""
        xml, kind = self._read(self._part), re.compile(rb"""\st=["']b["']""")
        rows = (xml[tag.end() : end] for _, tag, end in self._rows(2**20) if kind.search(xml, tag.end(), end))
        return {index for row in rows for index, cell in cells_of(row) if kind.search(cell[1])}

    def merged_lines(self) -> list[int]:
        """The first and the last line of each merged area."""
        tags = re.findall(rb"<%smergeCell\b[^>]*>" % PREFIX, self._read(self._part).rpartition(b"sheetData")[2])
        return [int(line) for tag in tags for line in re.findall(r"\d+", attribute(tag, "ref"))]

    def _formats(self) -> list[bytes]:
        styles = self._read(self._styles) if self._styles else b""
        found = re.search(rb"<%scellXfs\b[^>]*>(.*?)</%scellXfs>" % (PREFIX, PREFIX), styles, re.DOTALL)
        return re.findall(rb"<%sxf\b[^>]*?(?:/>|>.*?</%sxf>)" % (PREFIX, PREFIX), found[1], re.DOTALL) if found else []

    def number_format(self, style: int) -> str:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        if style >= len(formats := self._formats()):
            return "General"
        number = attribute(formats[style], "numFmtId") or "0"
        styles = ElementTree.fromstring(self._read(self._styles))
        custom = styles.find(f"{{*}}numFmts/{{*}}numFmt[@numFmtId='{int(number)}']")
        return str(BUILTIN_FORMATS.get(int(number), "General") if custom is None else custom.get("formatCode"))

    def restyled(self, style: int, builtin_format: int) -> int:
        """Add a style that differs from `style` only in its number format, and return its index."""
        formats = self._formats()
        copy = with_attribute(with_attribute(formats[style], "numFmtId", builtin_format), "applyNumberFormat", 1)
        return self._add_style("cellXfs", copy.decode(), len(formats))

    def ruled(self, style: int) -> int:
        """Add a style that differs from `style` only in a rule above the cell, and return its index."""
        formats = self._formats()
        borders = ElementTree.fromstring(self._read(self._styles)).findall("{*}borders/{*}border") if formats else []
        if style >= len(formats) or not borders:
            return style
        rule = f'<border xmlns="{self._main}"><top style="medium"/></border>'
        index = self._add_style("borders", rule, len(borders))
        copy = with_attribute(with_attribute(formats[style], "borderId", index), "applyBorder", 1)
        return self._add_style("cellXfs", copy.decode(), len(formats))

    def _add_style(self, element: str, child: str, count: int) -> int:
        """Add to one of the style sheet's lists, which has `count` entries, and return the new one's index."""
        self._append(self._styles, element, child)
        opening, xml = re.compile(rb"<%s%s\b[^>]*>" % (PREFIX, element.encode())), self._read(self._styles)
        self._changed[self._styles] = opening.sub(lambda tag: with_attribute(tag[0], "count", count + 1), xml)
        return count

    def write(self, cells: Mapping[int, Mapping[int, NewCell]], report: Reporter = SILENT) -> None:
        """Write cells, keyed by line number and then by column index."""
        xml, pending, pieces, at = self._read(self._part), sorted(cells, reverse=True), list[bytes](), 0
        prefix, last = "", max(cells, default=1)
        for number, tag, end in self._rows(last):
            if number % _ROWS_PER_REPORT == 0:
                report(number / last, "Writing the workbook")
            prefix = tag[0][1:].partition(b"row")[0].decode()
            pieces.append(xml[at : tag.start()])
            while pending and pending[-1] < number:
                pieces.append(_row_xml(pending[-1], None, b"", cells[pending.pop()], prefix))
            if pending and pending[-1] == number:
                pieces.append(_row_xml(number, tag[0], xml[tag.end() : end], cells[pending.pop()], prefix))
            else:
                pieces.append(xml[tag.start() : end])
            at = end
        pieces += [_row_xml(line, None, b"", cells[line], prefix) for line in reversed(pending)]
        self._changed[self._part] = self._with_size(b"".join([*pieces, xml[at:]]), cells)

    @staticmethod
    def _with_size(xml: bytes, cells: Mapping[int, Mapping[int, NewCell]]) -> bytes:
        def widened(tag: re.Match[bytes]) -> bytes:
            corners = attribute(tag[0], "ref").split(":")
            line = max(int(re.sub(r"\D", "", corners[-1]) or 1), *cells, 1)
            index = max(xlsx_parts.column_index(corners[-1]), *(max(row, default=0) for row in cells.values()), 0)
            return with_attribute(tag[0], "ref", f"{corners[0]}:{cell_reference(line, index)}")

        return re.sub(rb"<%sdimension\b[^>]*>" % PREFIX, widened, xml, count=1)

    def grow(self, growth: Growth, cells: Mapping[int, dict[int, NewCell]]) -> None:
        """Fit tables, filters, rules and the print area to the `cells` that are to be written.

        A heading among them is changed if a table cannot take it as it is.
        """
        for part in xlsx_parts.linked(self._archive, self._part, "table"):
            table = Table(self._read(part))
            header = cells.get(table.header_line or 0, {})
            headings = {index: cell.value for index, cell in header.items() if isinstance(cell.value, str)}
            for index, name in table.follow(growth, headings).items():
                header[index] = header[index]._replace(value=name)
            self._changed[part] = table.xml
            for other in self._archive.namelist() if table.was_renamed else ():
                if other.endswith(".xml") and other != part:
                    self._changed[other] = table.in_formulas(self._read(other))
        self._changed[self._part] = growth.in_sheet(self._read(self._part))
        place = list(self._sheets.values()).index(self._part)
        self._changed[self._book] = growth.in_book(self._read(self._book), place)

    def add_sheet(self, title: str, rows: Sequence[Sequence[float | str]]) -> None:
        body = b"".join(
            _row_xml(line, None, b"", {index: NewCell(value) for index, value in enumerate(row) if value != ""}, "")
            for line, row in enumerate(rows, 1)
        )
        book, taken = self._read(self._book), {*self._archive.namelist(), *self._changed}
        number = max(int(found) for found in re.findall(rb"""sheetId=["'](\d+)""", book)) + 1
        while (part := posixpath.join(posixpath.dirname(self._book), f"worksheets/sheet{number}.xml")) in taken:
            number += 1
        start = f'{DECLARATION}<worksheet xmlns="{self._main}">{columns_xml(rows)}<sheetData>'
        self._changed[part], self._sheets[title] = start.encode() + body + b"</sheetData></worksheet>", part
        reference = f'xmlns:r="{self._links}" r:id="rIdE{number}"'
        sheet = f'<{{prefix}}sheet name={quoteattr(title)} sheetId="{number}" {reference}/>'
        target = f"worksheets/sheet{number}.xml"
        link = f'<{{prefix}}Relationship Id="rIdE{number}" Type="{self._links}/worksheet" Target="{target}"/>'
        kind = f'<{{prefix}}Override PartName="/{part}" ContentType="{TYPES}.worksheet+xml"/>'
        self._append(self._book, "sheets", sheet)
        self._append(xlsx_parts.links_part(self._book), "Relationships", link)
        self._append(CONTENT_TYPES, "Types", kind)

    def _recalculate(self) -> None:
        """Have a spreadsheet program recalculate the formulas on opening. Until then they keep their stored values."""
        book = self._read(self._book)
        preceding = rb"</(%s)(?:sheets|functionGroups|externalReferences|definedNames)>|<(%s)definedNames ?/>"
        if tag := re.search(rb"<%scalcPr\b[^>]*>" % PREFIX, book):
            self._changed[self._book] = book.replace(tag[0], with_attribute(tag[0], "fullCalcOnLoad", 1))
        elif ends := list(re.finditer(preceding % (PREFIX, PREFIX), book)):
            more = b'<%scalcPr fullCalcOnLoad="1"/>' % (ends[-1][1] or ends[-1][2] or b"")
            self._changed[self._book] = book[: ends[-1].end()] + more + book[ends[-1].end() :]

    def _drop_macros(self) -> None:
        """Remove any macros, which an .xlsx file cannot hold."""
        links, types = xlsx_parts.links_part(self._book), self._read(CONTENT_TYPES)
        self._changed |= dict.fromkeys(name for name in self._archive.namelist() if "vbaProject" in name)
        plain = re.sub(rb"application/vnd\.[\w.-]+\.main\+xml", f"{TYPES}.sheet.main+xml".encode(), types)
        self._changed[CONTENT_TYPES] = re.sub(rb"<[\w:]*Override\b[^>]*vbaProject[^>]*>", b"", plain)
        self._changed[links] = re.sub(rb"<[\w:]*Relationship\b[^>]*vbaProject[^>]*>", b"", self._read(links))

    def saved(self) -> bytes:
        self._recalculate()
        self._drop_macros()
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as copy:
            for name in dict.fromkeys([*self._archive.namelist(), *self._changed]):
                if self._changed.get(name, b"") is not None:
                    copy.writestr(name, self._read(name))
        return buffer.getvalue()


def _row_xml(line: int, tag: bytes | None, content: bytes, new: Mapping[int, NewCell], prefix: str) -> bytes:
    cells = {index: with_attribute(cell[0], "r", cell_reference(line, index)) for index, cell in cells_of(content)}
    for index, cell in new.items():
        if cell.value is not None and re.search(rb"<%sf\b" % PREFIX, cells.get(index, b"")):
            raise DesignError(
                f"Cell {cell_reference(line, index)} holds a formula, which a new setting would overwrite. Replace it "
                "by its value in a spreadsheet program, or save as CSV."
            )
        if cell.value is not None or index not in cells:
            cells[index] = cell_xml(line, index, cell.value, cell.style, prefix).encode()
    start = with_attribute(tag, "spans", None).replace(b"/>", b">") if tag else f'<{prefix}row r="{line}">'.encode()
    if tag and not re.search(rb"<%s(?:v|is)>" % PREFIX, content):  # a new run must not land out of sight
        start = with_attribute(start, "hidden", None)
    return start + b"".join(cells[index] for index in sorted(cells)) + f"</{prefix}row>".encode()
