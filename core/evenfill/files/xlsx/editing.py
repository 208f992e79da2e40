"""Change cells and add sheets inside an .xlsx file, leaving every other byte of it as it was.

Saving with openpyxl would drop charts, pictures and the values of formulas.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

from defusedxml import ElementTree

from evenfill.files.xlsx import parts as xlsx_parts
from evenfill.files.xlsx.cells import column_widths, writable
from evenfill.files.xlsx.parts import PREFIX, ROW_START, attribute, cell_reference, cells_of
from evenfill.support.errors import DesignError

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_TYPES = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_CONTENT_TYPES = "[Content_Types].xml"
_RULE = (
    '<border xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><left/><right/><top style="medium"/>'
    "<bottom/><diagonal/></border>"
)


class NewCell(NamedTuple):
    """A cell to write. With no `value`, only the style is set, and only where the sheet has no cell."""

    value: float | str | None
    style: int = 0


def _cell_xml(line: int, index: int, cell: NewCell, prefix: str) -> bytes:
    start = f'<{prefix}c r="{cell_reference(line, index)}"' + (f' s="{cell.style}"' if cell.style else "")
    if cell.value is None:
        return f"{start}/>".encode()
    if not isinstance(cell.value, str):
        return f"{start}><{prefix}v>{repr(cell.value).removesuffix('.0')}</{prefix}v></{prefix}c>".encode()
    text = f'<{prefix}t xml:space="preserve">{escape(writable(cell.value))}</{prefix}t>'
    return f'{start} t="inlineStr"><{prefix}is>{text}</{prefix}is></{prefix}c>'.encode()


def _with_attribute(tag: bytes, name: str, value: object) -> bytes:
    """The XML tag with an attribute set, or removed if the value is None."""
    bare = tag
    if attribute(tag.partition(b">")[0], name):
        bare = re.sub(rb"""\s%s=("[^"]*"|'[^']*')""" % name.encode(), b"", tag, count=1)
    return bare if value is None else re.sub(rb"^<[\w:]+", lambda start: start[0] + f' {name}="{value}"'.encode(), bare)


class Editor:
    """Edits the sheet called `title` in a copy of a workbook. `saved` returns the copy."""

    def __init__(self, data: bytes, title: str) -> None:
        self._archive = xlsx_parts.opened(data)
        self._book, self._sheets = xlsx_parts.book_part(self._archive), xlsx_parts.sheet_parts(self._archive)
        self._part, self._changed = self._sheets[title], dict[str, bytes | None]()
        self._changed[self._part] = b"".join(xlsx_parts.pieces(self._archive, self._part))
        self._styles = next(iter(xlsx_parts.linked(self._archive, self._book, "styles")), "")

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
        xml, wanted = self._read(self._part), set(lines)
        return [
            {index: int(attribute(cell[1], "s") or 0) for index, cell in cells_of(xml[tag.end() : end])}
            for number, tag, end in self._rows(max(wanted))
            if number in wanted
        ]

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
        copy = _with_attribute(_with_attribute(formats[style], "numFmtId", builtin_format), "applyNumberFormat", 1)
        return self._add_style("cellXfs", copy.decode(), len(formats))

    def ruled(self, style: int) -> int:
        """Add a style that differs from `style` only in a rule above the cell, and return its index."""
        formats = self._formats()
        borders = ElementTree.fromstring(self._read(self._styles)).findall("{*}borders/{*}border") if formats else []
        if style >= len(formats) or not borders:
            return style
        index = self._add_style("borders", _RULE, len(borders))
        copy = _with_attribute(_with_attribute(formats[style], "borderId", index), "applyBorder", 1)
        return self._add_style("cellXfs", copy.decode(), len(formats))

    def _add_style(self, element: str, child: str, count: int) -> int:
        """Add to one of the style sheet's lists, which has `count` entries, and return the new one's index."""
        self._append(self._styles, element, child)
        opening, xml = re.compile(rb"<%s%s\b[^>]*>" % (PREFIX, element.encode())), self._read(self._styles)
        self._changed[self._styles] = opening.sub(lambda tag: _with_attribute(tag[0], "count", count + 1), xml)
        return count

    def write(self, cells: Mapping[int, Mapping[int, NewCell]]) -> None:
        """Write cells, keyed by line number and then by column index."""
        xml, pending, pieces, at = self._read(self._part), sorted(cells, reverse=True), list[bytes](), 0
        prefix = ""
        for number, tag, end in self._rows(max(cells, default=0)):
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
            return _with_attribute(tag[0], "ref", f"{corners[0]}:{cell_reference(line, index)}")

        return re.sub(rb"<%sdimension\b[^>]*>" % PREFIX, widened, xml, count=1)

    def lengthen(self, first: int, last: int, new_last: int) -> None:
        """Extend tables, filters, validations and colour scales that span the lines `first` to `last` to `new_last`."""

        def area(match: re.Match[bytes]) -> bytes:
            spans = int(match[2]) <= first and last <= int(match[3]) < new_last
            return b"%s%d" % (match[1], new_last) if spans else match[0]

        def element(tag: re.Match[bytes]) -> bytes:
            return re.sub(rb"(\b[A-Z]{1,3}(\d+):[A-Z]{1,3})(\d+)\b(?=[\"' ])", area, tag[0])

        kinds = rb"<%s(?:table|autoFilter|conditionalFormatting|dataValidation)\s[^>]*>" % PREFIX
        for part in (self._part, *xlsx_parts.linked(self._archive, self._part, "table")):
            rows, mark, rest = self._read(part).rpartition(b"sheetData")
            self._changed[part] = rows + mark + re.sub(kinds, element, rest)

    def add_sheet(self, title: str, rows: Sequence[Sequence[float | str]]) -> None:
        widths = "".join(
            f'<col min="{at}" max="{at}" width="{width}" customWidth="1"/>' for at, width in column_widths(rows).items()
        )
        body = b"".join(
            _row_xml(line, None, b"", {index: NewCell(value) for index, value in enumerate(row) if value != ""}, "")
            for line, row in enumerate(rows, 1)
        )
        book, taken = self._read(self._book), {*self._archive.namelist(), *self._changed}
        number = max(int(found) for found in re.findall(rb"""sheetId=["'](\d+)""", book)) + 1
        while (part := posixpath.join(posixpath.dirname(self._book), f"worksheets/sheet{number}.xml")) in taken:
            number += 1
        start = f'<?xml version="1.0" encoding="UTF-8"?><worksheet xmlns="{_MAIN}"><cols>{widths}</cols><sheetData>'
        self._changed[part], self._sheets[title] = start.encode() + body + b"</sheetData></worksheet>", part
        sheet = f'<{{prefix}}sheet xmlns:r="{_LINKS}" name={quoteattr(title)} sheetId="{number}" r:id="rIdE{number}"/>'
        target = f"worksheets/sheet{number}.xml"
        link = f'<{{prefix}}Relationship Id="rIdE{number}" Type="{_LINKS}/worksheet" Target="{target}"/>'
        kind = f'<{{prefix}}Override PartName="/{part}" ContentType="{_TYPES}.worksheet+xml"/>'
        self._append(self._book, "sheets", sheet)
        self._append(xlsx_parts.links_part(self._book), "Relationships", link)
        self._append(_CONTENT_TYPES, "Types", kind)

    def _recalculate(self) -> None:
        """Have a spreadsheet program recalculate the formulas on opening. Until then they keep their stored values."""
        book = self._read(self._book)
        preceding = rb"</(%s)(?:sheets|functionGroups|externalReferences|definedNames)>|<(%s)definedNames ?/>"
        if tag := re.search(rb"<%scalcPr\b[^>]*>" % PREFIX, book):
            self._changed[self._book] = book.replace(tag[0], _with_attribute(tag[0], "fullCalcOnLoad", 1))
        elif ends := list(re.finditer(preceding % (PREFIX, PREFIX), book)):
            more = b'<%scalcPr fullCalcOnLoad="1"/>' % (ends[-1][1] or ends[-1][2] or b"")
            self._changed[self._book] = book[: ends[-1].end()] + more + book[ends[-1].end() :]

    def _drop_macros(self) -> None:
        """Remove any macros, which an .xlsx file cannot hold."""
        links, types = xlsx_parts.links_part(self._book), self._read(_CONTENT_TYPES)
        self._changed |= dict.fromkeys(name for name in self._archive.namelist() if "vbaProject" in name)
        plain = re.sub(rb"application/vnd\.[\w.-]+\.main\+xml", f"{_TYPES}.sheet.main+xml".encode(), types)
        self._changed[_CONTENT_TYPES] = re.sub(rb"<[\w:]*Override\b[^>]*vbaProject[^>]*>", b"", plain)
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
    cells = {index: _with_attribute(cell[0], "r", cell_reference(line, index)) for index, cell in cells_of(content)}
    for index, cell in new.items():
        if cell.value is not None and re.search(rb"<%sf\b" % PREFIX, cells.get(index, b"")):
            raise DesignError(
                f"Cell {cell_reference(line, index)} holds a formula, which a new setting would overwrite. Replace it "
                "by its value in a spreadsheet program, or save as CSV."
            )
        if cell.value is not None or index not in cells:
            cells[index] = _cell_xml(line, index, cell, prefix)
    start = _with_attribute(tag, "spans", None).replace(b"/>", b">") if tag else f'<{prefix}row r="{line}">'.encode()
    if tag and not re.search(rb"<%s(?:v|is)>" % PREFIX, content):  # a new run must not land out of sight
        start = _with_attribute(start, "hidden", None)
    return start + b"".join(cells[index] for index in sorted(cells)) + f"</{prefix}row>".encode()
