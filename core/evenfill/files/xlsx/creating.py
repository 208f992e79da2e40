"""Make a new .xlsx file in memory.

Saving with openpyxl takes several times as long, cannot be stopped, and goes through temporary files.
"""

import io
import zipfile
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

from evenfill.files.xlsx.cells import Formatted, cell_xml, column_widths, columns_xml
from evenfill.files.xlsx.parts import CONTENT_TYPES, DECLARATION, LINKS, MAIN, TYPES, cell_reference, links_part
from evenfill.support.progress import SILENT, Reporter

Value = float | str | Formatted
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_BOOK = "xl/workbook.xml"
_FIRST_CUSTOM_FORMAT = 164
_PORTRAIT_WIDTH = 85  # characters
_ROWS_PER_REPORT = 200


@dataclass(frozen=True)
class NewSheet:
    """Rows count from 0, and the header is the one at `top`.

    A sheet that is `printed` is set up for paper. Any other is for reading, and has its cells aligned to the left.
    """

    title: str
    rows: Sequence[Sequence[Value]]
    top: int = 0
    printed: bool = False
    bold: Container[int] = ()
    tinted: Container[int] = ()
    ruled: Container[int] = ()


class _Style(NamedTuple):
    bold: bool = False
    tinted: bool = False
    ruled: bool = False
    left: bool = False
    quoted: bool = False
    number_format: str = ""


class _Styles(dict[_Style, int]):
    """Gives each style the next index when it is first asked for."""

    def __missing__(self, style: _Style) -> int:
        return self.setdefault(style, len(self))

    def xml(self) -> str:
        codes = dict.fromkeys(style.number_format for style in self if style.number_format)
        numbers = {code: number for number, code in enumerate(codes, _FIRST_CUSTOM_FORMAT)}

        def entry(style: _Style) -> str:
            return (
                f'<xf numFmtId="{numbers.get(style.number_format, 0)}" fontId="{style.bold:d}" '
                f'fillId="{2 * style.tinted}" borderId="{style.ruled:d}" xfId="0" quotePrefix="{style.quoted:d}" '
                f'applyNumberFormat="{bool(style.number_format):d}" applyFont="{style.bold:d}" '
                f'applyFill="{style.tinted:d}" applyBorder="{style.ruled:d}" applyAlignment="{style.left:d}">'
                + ('<alignment horizontal="left"/></xf>' if style.left else "</xf>")
            )

        tint = '<patternFill patternType="solid"><fgColor rgb="FFFFF2CC"/></patternFill>'
        # Excel reserves the first two fills.
        fills = ('<patternFill patternType="none"/>', '<patternFill patternType="gray125"/>', tint)
        tops = ("<top/>", '<top style="medium"/>')
        lists = {
            "numFmts": [f'<numFmt numFmtId="{at}" formatCode={quoteattr(code)}/>' for code, at in numbers.items()],
            "fonts": [f'<font>{b}<sz val="11"/><name val="Calibri"/><family val="2"/></font>' for b in ("", "<b/>")],
            "fills": [f"<fill>{fill}</fill>" for fill in fills],
            "borders": [f"<border><left/><right/>{top}<bottom/><diagonal/></border>" for top in tops],
            "cellStyleXfs": ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'],
            "cellXfs": list(map(entry, self)),
            "cellStyles": ['<cellStyle name="Normal" xfId="0" builtinId="0"/>'],
        }
        body = "".join(f'<{name} count="{len(own)}">{"".join(own)}</{name}>' for name, own in lists.items() if own)
        return f'<styleSheet xmlns="{MAIN}">{body}</styleSheet>'


def _row_xml(sheet: NewSheet, row: int, styles: _Styles) -> str:
    bold = row == sheet.top or row in sheet.bold
    style = _Style(bold, row in sheet.tinted, row in sheet.ruled, left=not (bold or sheet.printed))
    usual, cells = styles[style], []
    for index, value in enumerate(sheet.rows[row]):
        if isinstance(value, Formatted):
            own = styles[style._replace(number_format=value.number_format)]
            cells.append(cell_xml(row + 1, index, value.number, own))
        elif isinstance(value, str) and value.startswith(("=", "+", "-", "@")):
            # Without the mark, editing the cell would turn it into a formula.
            cells.append(cell_xml(row + 1, index, value, styles[style._replace(quoted=True)]))
        elif value != "":
            cells.append(cell_xml(row + 1, index, value, usual))
        elif style.ruled:
            cells.append(cell_xml(row + 1, index, None, styles[_Style(ruled=True)]))
    return f'<row r="{row + 1}">{"".join(cells)}</row>'


def _printing_xml(sheet: NewSheet) -> str:
    """One page wide, with the grid and page numbers."""
    is_wide = sum(column_widths(sheet.rows[sheet.top :]).values()) > _PORTRAIT_WIDTH
    return (
        '<printOptions gridLines="1"/>'
        '<pageMargins left="0.75" right="0.75" top="1" bottom="1" header="0.5" footer="0.5"/>'
        f'<pageSetup orientation="{"landscape" if is_wide else "portrait"}" fitToHeight="0"/>'
        "<headerFooter><oddFooter>&amp;CPage &amp;P of &amp;N</oddFooter></headerFooter>"
    )


def _sheet_xml(sheet: NewSheet, styles: _Styles, report: Reporter, *, selected: bool) -> Iterator[str]:
    count, header = len(sheet.rows), sheet.top + 1
    fitted = '<sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>' if sheet.printed else ""
    frozen = f'<pane ySplit="{header}" topLeftCell="A{header + 1}" activePane="bottomLeft" state="frozen"/>'
    yield (
        f'{DECLARATION}<worksheet xmlns="{MAIN}">{fitted}'
        f'<dimension ref="A1:{cell_reference(count, max(map(len, sheet.rows)) - 1)}"/>'
        f'<sheetViews><sheetView tabSelected="{selected:d}" workbookViewId="0">{frozen if header <= 8 else ""}'
        f"</sheetView></sheetViews>{columns_xml(sheet.rows[sheet.top :])}<sheetData>"
    )
    for start in range(0, count, _ROWS_PER_REPORT):
        report(start / count, "Writing the workbook")
        yield "".join(_row_xml(sheet, row, styles) for row in range(start, min(start + _ROWS_PER_REPORT, count)))
    yield f"</sheetData>{_printing_xml(sheet) if sheet.printed else ''}</worksheet>"


def _book_xml(sheets: Sequence[NewSheet]) -> str:
    listed = "".join(
        f'<sheet name={quoteattr(sheet.title)} sheetId="{at}" r:id="rId{at}"/>' for at, sheet in enumerate(sheets, 1)
    )
    repeated_headers = "".join(
        f'<definedName name="_xlnm.Print_Titles" localSheetId="{at}">'
        f"'{sheet.title}'!${sheet.top + 1}:${sheet.top + 1}</definedName>"
        for at, sheet in enumerate(sheets)
        if sheet.printed
    )
    return (
        f'<workbook xmlns="{MAIN}" xmlns:r="{LINKS}"><bookViews><workbookView/></bookViews><sheets>{listed}</sheets>'
        f"<definedNames>{repeated_headers}</definedNames></workbook>"
    )


def _links_xml(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{at}" Type="{LINKS}/{kind}" Target="{part}"/>'
        for at, (part, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{links}</Relationships>'


def _types_xml(kinds: dict[str, str]) -> str:
    types = "".join(f'<Override PartName="/xl/{part}" ContentType="{TYPES}.{k}+xml"/>' for part, k in kinds.items())
    return (
        f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="xml" ContentType="application/xml"/>'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Override PartName="/{_BOOK}" ContentType="{TYPES}.sheet.main+xml"/>{types}</Types>'
    )


def new_workbook(sheets: Sequence[NewSheet], report: Reporter = SILENT) -> bytes:
    kinds = {f"worksheets/sheet{at + 1}.xml": "worksheet" for at in range(len(sheets))} | {"styles.xml": "styles"}
    buffer, styles = io.BytesIO(), _Styles({_Style(): 0})
    done, total = 0, sum(len(sheet.rows) for sheet in sheets)
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(CONTENT_TYPES, DECLARATION + _types_xml(kinds))
        archive.writestr(links_part(""), DECLARATION + _links_xml({_BOOK: "officeDocument"}))
        archive.writestr(_BOOK, DECLARATION + _book_xml(sheets))
        archive.writestr(links_part(_BOOK), DECLARATION + _links_xml(kinds))
        for part, sheet in zip(kinds, sheets):
            share = report.part(done / total, (done := done + len(sheet.rows)) / total)
            with archive.open(f"xl/{part}", "w") as file:
                file.writelines(xml.encode() for xml in _sheet_xml(sheet, styles, share, selected=sheet is sheets[0]))
        archive.writestr("xl/styles.xml", DECLARATION + styles.xml())
    return buffer.getvalue()
