"""The parts of an .xlsx file, which are the XML files in its zip archive, and the rows and cells in a sheet's part."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cache

from defusedxml import ElementTree

from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, DesignError

_MAX_UNPACKED_BYTES = 80 * 2**20
_PIECE = 2**20
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
# A workbook in Strict Open XML has other names for the two.
STRICT = {
    MAIN: "http://purl.oclc.org/ooxml/spreadsheetml/main",
    LINKS: "http://purl.oclc.org/ooxml/officeDocument/relationships",
}
TYPES = "application/vnd.openxmlformats-officedocument.spreadsheetml"
CONTENT_TYPES = "[Content_Types].xml"
DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
# Some programs write <x:row> for <row>.
PREFIX = rb"(?:\w+:)?"
# A row of the sheet holds no text, unlike the <xdr:row>3</xdr:row> that places a form control.
ROW_START = re.compile(rb"<" + PREFIX + rb"row\b[^>]*>(?!\s*\d)")
CELL = re.compile(rb"<" + PREFIX + rb"c\b([^>]*?)(?:/>|>(.*?)</" + PREFIX + rb"c>)", re.DOTALL)


def opened(data: bytes) -> zipfile.ZipFile:
    """The workbook's zip archive, unless it unpacks to more than the size limit."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED_BYTES:
        raise DesignError(
            f"The workbook unpacks to more than {_MAX_UNPACKED_BYTES >> 20} MB. The limits are "
            f"{MAX_RUNS:,} rows and {MAX_FACTORS} factors. Save only the design's sheet."
        )
    return archive


def attribute(tag: bytes, name: str) -> str:
    match = re.search(rb"""(?:^|\s)%s=(["'])(.*?)\1""" % name.encode(), tag, re.DOTALL)
    return match[2].decode() if match else ""


def with_attribute(tag: bytes, name: str, value: object) -> bytes:
    """The XML tag with an attribute set, or removed if the value is None."""
    others = rb"""^(<[\w:]+)((?:\s+[\w:]+=(?:"[^"]*"|'[^']*'))*?)"""
    bare = re.sub(others + rb"""\s+%s=(?:"[^"]*"|'[^']*')""" % name.encode(), rb"\1\2", tag)
    return bare if value is None else re.sub(rb"^<[\w:]+", lambda start: start[0] + f' {name}="{value}"'.encode(), bare)


def links_part(part: str) -> str:
    return posixpath.join(posixpath.dirname(part), "_rels", f"{posixpath.basename(part)}.rels")


def links(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that this one refers to, by the reference's id."""
    if links_part(part) not in archive.namelist():
        return {}
    return {
        link.attrib["Id"]: (
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join(posixpath.dirname(part), link.attrib["Target"])).lstrip("/"),
        )
        for link in ElementTree.fromstring(archive.read(links_part(part)))
    }


def linked(archive: zipfile.ZipFile, part: str, kind: str) -> list[str]:
    """The names of the parts of one kind, such as "styles", that this part refers to."""
    return [name for found, name in links(archive, part).values() if found == kind]


def book_part(archive: zipfile.ZipFile) -> str:
    return linked(archive, "", "officeDocument")[0]


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The name of each sheet's part, by the sheet's title."""
    book = book_part(archive)
    targets = links(archive, book)
    return {
        sheet.attrib["name"]: targets[reference][1]
        for sheet in ElementTree.fromstring(archive.read(book)).iterfind("{*}sheets/{*}sheet")
        for name, reference in sheet.items()
        if name.endswith("}id") and reference in targets
    }


def pieces(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """A sheet's XML in pieces of whole rows. A row without a number is given one."""
    count = 0

    def numbered(row: re.Match[bytes]) -> bytes:
        nonlocal count
        stated = attribute(row[0], "r")
        count = int(stated) if stated else count + 1
        return row[0] if stated else row[0].replace(b"row", b'row r="%d"' % count, 1)

    held, counted = b"", None
    with archive.open(part) as file:
        while held or counted is None:
            more = file.read(_PIECE)
            held += more
            first = ROW_START.search(held)
            counted = counted or bool(first and not attribute(first[0], "r"))
            cut = max(held.rfind(first[0].partition(b"row")[0] + b"row "), 0) if first and more else 0
            piece, held = (held[:cut], held[cut:]) if more else (held, b"")
            yield ROW_START.sub(numbered, piece) if counted else piece


@cache
def column_letters(index: int) -> str:
    """The name of a column counted from 0."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def cell_reference(line: int, index: int) -> str:
    """A reference such as B7, for a column counted from 0."""
    return f"{column_letters(index)}{line}"


def column_index(reference: str) -> int:
    """The column of a reference such as B7, counted from 0."""
    index = 0
    for letter in reference.rstrip("0123456789").replace("$", ""):
        index = 26 * index + ord(letter) - ord("@")
    return index - 1


def cells_of(row: bytes) -> Iterator[tuple[int, re.Match[bytes]]]:
    """Each cell in a row's XML with its column index. The match holds the cell's attributes and its content."""
    index = -1
    for cell in CELL.finditer(row):
        index = column_index(reference) if (reference := attribute(cell[1], "r")) else index + 1
        yield index, cell
