"""Keep an Excel table in step with its sheet.

Its part names each column again, and formulas use those names. Excel calls a file damaged unless each is the text of
its header cell, and differs from the others by more than case.
"""

import html
import re
from collections.abc import Mapping
from xml.sax.saxutils import escape

from evenfill.files.xlsx.areas import Growth, area_in
from evenfill.files.xlsx.cells import escaped, unescaped, writable
from evenfill.files.xlsx.parts import PREFIX, attribute, with_attribute

_START = re.compile(rb"<%stable\s[^>]*>" % PREFIX)
_COLUMNS = re.compile(rb"(<(%s)tableColumns\b[^>]*>)(.*)(</%stableColumns>)" % (PREFIX, PREFIX), re.DOTALL)
_COLUMN = re.compile(rb"""<%stableColumn\s(?:"[^"]*"|'[^']*'|[^>"'])*>""" % PREFIX)
_FORMULA = re.compile(rb"(<%s(?:f|formula[12]?|definedName|\w+Formula)(?:\s[^>]*)?(?<!/)>)([^<]*\[[^<]*)" % PREFIX)
# In a formula, an apostrophe takes the meaning from the character after it in a column's name.
_NAME = r"(?:'.|[^'\[\]])*"
_REFERENCE = re.compile(rf'"[^"]*"|([\w.\\]*)(\[(?:\[{_NAME}\]|{_NAME})(?:[ ,:]*\[{_NAME}\])*\])', re.DOTALL)
_LONGEST_NAME = 255


def _name_in(tag: bytes, name: str) -> str:
    return unescaped(html.unescape(attribute(tag, name)))


def _stored(name: str) -> str:
    return escaped(name, "\t\n\r")


class Table:
    """A table's part, as `xml`."""

    def __init__(self, xml: bytes) -> None:
        self.xml, self._start = xml, _START.findall(xml)[0]
        self._area, self._renamed = area_in(self._start), dict[str, str]()

    @property
    def header_line(self) -> int | None:
        return self._area.top if self._area and attribute(self._start, "headerRowCount") != "0" else None

    @property
    def was_renamed(self) -> bool:
        return bool(self._renamed)

    def follow(self, growth: Growth, headings: Mapping[int, str]) -> dict[int, str]:
        """Take in new runs, and the new `headings` in its header, by index. Returns what those cells must hold."""
        if (area := self._area) is None:
            return {}
        names = {index: _name_in(tag, "name") for index, tag in enumerate(_COLUMN.findall(self.xml), area.left)}
        # A table that a query fills has its columns listed in a further part.
        plain = attribute(self._start, "tableType") in ("", "worksheet")
        widen = plain and growth.meets_added_columns(area) and all(index in headings for index in growth.added)
        added = range(area.right + 1, growth.added.stop if widen else 0)
        new = {index: heading for index, heading in headings.items() if index in names or index in added}
        taken = {name.casefold() for index, name in names.items() if index not in new}
        for index, heading in new.items():
            name = writable(heading)[: _LONGEST_NAME - 10]
            while name.casefold() in taken:
                name += " "  # which neither shows nor changes how the heading is read
            new[index] = name
            taken.add(name.casefold())
        self._renamed = {names[index].casefold(): name for index, name in new.items() if index in names}
        self._name_columns({index - area.left: name for index, name in new.items()})
        self.xml = self.xml.replace(self._start, growth.in_tag(self._start, widen=widen))
        self.xml = self.in_formulas(growth.in_filters(self.xml, widen=widen), own=True)
        return new

    def _name_columns(self, names: Mapping[int, str]) -> None:
        """By their places in the table. Those beyond its last column are added."""
        tags = _COLUMN.findall(self.xml)
        places, last_id = iter(range(len(tags))), max(int(attribute(tag, "id")) for tag in tags)

        def renamed(tag: re.Match[bytes]) -> bytes:
            return with_attribute(tag[0], "name", _stored(names[at])) if (at := next(places)) in names else tag[0]

        def columns(found: re.Match[bytes]) -> bytes:
            more = [
                f'<{found[2].decode()}tableColumn id="{last_id + at - len(tags) + 1}" name="{_stored(names[at])}"/>'
                for at in sorted(names)
                if at >= len(tags)
            ]
            start = with_attribute(found[1], "count", len(tags) + len(more))
            return start + _COLUMN.sub(renamed, found[3]) + "".join(more).encode() + found[4]

        if names:
            self.xml = _COLUMNS.sub(columns, self.xml)

    def in_formulas(self, xml: bytes, *, own: bool = False) -> bytes:
        """A part with the columns' new names in its formulas. In its `own` part, they need not name the table."""
        titles = {_name_in(self._start, "displayName").casefold(), *([""] if own else [])}

        def column(found: re.Match[str]) -> str:
            old = unescaped(re.sub("'(.)", r"\1", found[1], flags=re.DOTALL)).casefold()
            if found[1].startswith("#") or old not in self._renamed:
                return found[0]
            name = re.sub(r"['#@\[\]]", r"'\g<0>", self._renamed[old])
            # A space at its end would be dropped without a second pair of brackets.
            return f"[[{name}]]" if found[0] == found.string and name != name.strip() else f"[{name}]"

        def reference(found: re.Match[str]) -> str:
            is_ours = found[2] and found[1].casefold() in titles
            return found[1] + re.sub(rf"\[({_NAME})\]", column, found[2]) if is_ours else found[0]

        def formula(found: re.Match[bytes]) -> bytes:
            new = _REFERENCE.sub(reference, old := html.unescape(found[2].decode()))
            return found[0] if new == old else found[1] + escape(new).encode()

        return _FORMULA.sub(formula, xml) if self._renamed else xml
