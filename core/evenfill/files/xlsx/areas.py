"""Let the areas that a workbook names, such as its filters, rules and print area, grow with the runs."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from evenfill.files.xlsx.parts import PREFIX, attribute, column_index, column_letters

# B2:D9 or $B$2:$D$9; or whole columns or lines, as in $B:$D and $2:$9.
_AREA = re.compile(rb"(?<![\w$])(\$?[A-Z]{1,3})?(\$?\d+)?:(\$?[A-Z]{1,3})?(\$?\d+)?(?![\w$])")
_LAST_LINE, _LAST_INDEX = 2**20, 2**14 - 1
_FILTER = re.compile(rb"<%sautoFilter\s[^>]*>" % PREFIX)
# Newer rules, and the second half of a data bar, have their area in an element of its own.
_RULE = re.compile(rb"<%s(?:conditionalFormatting|dataValidation)\s[^>]*>|<%ssqref>[^<]*" % (PREFIX, PREFIX))
_DEFINED_NAME = re.compile(rb"(<%sdefinedName\s[^>]*>)([^<]*)" % PREFIX)


class Area(NamedTuple):
    """The first and the last of its lines, counted from 1, and of its columns, counted from 0."""

    top: int
    bottom: int
    left: int
    right: int


def _area(match: re.Match[bytes]) -> Area:
    left, top, right, bottom = ((text or b"").decode().lstrip("$") for text in match.groups())
    columns = (column_index(left), column_index(right)) if left and right else (0, _LAST_INDEX)
    return Area(int(top or 1), int(bottom or _LAST_LINE), *columns)


def area_in(tag: bytes) -> Area | None:
    """The area that a tag's `ref` names, unless that is one cell."""
    return _area(match) if (match := _AREA.fullmatch(attribute(tag, "ref").encode())) else None


@dataclass(frozen=True)
class Growth:
    """The area of the `old` runs, the last line of all runs, and the indices of the added columns.

    New runs that are `apart` do not follow the old ones directly, so only the print area takes them in.
    """

    old: Area
    bottom: int
    added: range
    apart: bool

    def _covers_the_runs(self, area: Area) -> bool:
        old = self.old
        return area.top <= old.top and old.bottom <= area.bottom and area.left <= old.right and old.left <= area.right

    def meets_added_columns(self, area: Area) -> bool:
        return self._covers_the_runs(area) and area.right + 1 in self.added

    def applied(self, xml: bytes, *, widen: bool, printed: bool = False) -> bytes:
        """The XML with each area that covers the old runs extended to the new ones, and perhaps the added columns."""

        def grown(match: re.Match[bytes]) -> bytes:
            area, (left, top, right, bottom) = _area(match), match.groups(b"")
            if widen and self.meets_added_columns(area):
                right = re.sub(rb"[A-Z]+", column_letters(self.added[-1]).encode(), right)
            if self._covers_the_runs(area) and (printed or not self.apart):
                bottom = re.sub(rb"\d+", b"%d" % max(area.bottom, self.bottom), bottom)
            return b"%s%s:%s%s" % (left, top, right, bottom)

        return _AREA.sub(grown, xml)

    def in_tag(self, tag: bytes, *, widen: bool) -> bytes:
        """Only its `ref` or `sqref` changes, since a message for the user may look like an area too."""
        areas = rb"""\s(?:sq)?ref=["'][^"']*|>.+"""
        return re.sub(areas, lambda found: self.applied(found[0], widen=widen), tag)

    def in_filters(self, xml: bytes, *, widen: bool) -> bytes:
        return _FILTER.sub(lambda tag: self.in_tag(tag[0], widen=widen), xml)

    def in_sheet(self, xml: bytes) -> bytes:
        rows, mark, rest = xml.rpartition(b"sheetData")
        rest = _RULE.sub(lambda rule: self.in_tag(rule[0], widen=False), rest)
        return rows + mark + self.in_filters(rest, widen=True)

    def in_book(self, xml: bytes, sheet: int) -> bytes:
        """The workbook's part holds the print area of the sheet with this index, and its filter's area once more."""

        def grown(name: re.Match[bytes]) -> bytes:
            kind = attribute(name[1], "name").removeprefix("_xlnm.")
            if attribute(name[1], "localSheetId") != str(sheet) or kind not in ("Print_Area", "_FilterDatabase"):
                return name[0]
            return name[1] + self.applied(name[2], widen=True, printed=kind == "Print_Area")

        return _DEFINED_NAME.sub(grown, xml)
