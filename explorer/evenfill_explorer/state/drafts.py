"""What a visitor has typed, placed or opened that is not, or not yet, part of the design."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import evenfill as ef
from evenfill.files.grid.encodings import ENCODINGS
from evenfill.files.grid.text import needs_an_encoding
from evenfill_explorer.state.part import Part, watched

MOST_HAND_RUNS = 60
# The start of the name of each text that is an attempt at homework.
HOMEWORK = "homework "
# The name of the text that holds the lecturer's table of marks.
MARKS = "marks"
# How a file is laid out: for each argument of `parse_design`, its label and its values by their labels.
FILE_FORM: dict[str, tuple[str, dict[str, Any]]] = {
    "domain": ("Region", {domain.label: name for name, domain in ef.DOMAINS.items()}),
    "decimal": ("Decimal mark", {"Point": ".", "Comma": ","}),
    "separator": ("Separator", {"Comma": ",", "Semicolon": ";", "Tab": "\t", "Spaces": " ", "Bar": "|"}),
    "header": ("Header row", {"Yes": True, "No": False}),
    "encoding": ("Encoding", {label: name for name, label in ENCODINGS.items()}),
}


@dataclass(frozen=True, eq=False)
class OpenedFile:
    name: str
    data: bytes
    # The arguments of `parse_design` that the visitor has chosen: entries of FILE_FORM, the sheet, and roles.
    form: Mapping[str, Any] = field(default_factory=dict)
    sheets: tuple[str, ...] = ()

    @cached_property
    def needs_an_encoding(self) -> bool:
        return needs_an_encoding(self.data)


class Drafts(Part):
    # The text of fields that wait for a button, by a name for each field.
    texts: Mapping[str, str] = watched({})
    # The runs of the lesson on placing points, once one has been moved.
    hand_points: tuple[tuple[float, float], ...] = watched(())
    # The last file that could not be opened, for as long as its reading may be corrected.
    unopened: OpenedFile | None = watched(None)
    # A record of each plan that this browser has downloaded as CSV, oldest first.
    plans: tuple[str, ...] = watched(())

    def write(self, name: str, text: str) -> None:
        if text != self.texts.get(name, ""):
            self.texts = {key: value for key, value in {**self.texts, name: text}.items() if value}
