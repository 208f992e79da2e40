"""Printing: results go to standard output, and progress and notes to standard error."""

import json
import math
import os
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Self, TextIO

import evenfill as ef


def silence(stream: TextIO) -> None:
    """Discard what is still to be written to a stream that has failed, so that Python does not try again at exit."""
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _tell(text: str, end: str = "\n") -> None:
    """Print to standard error. If nobody reads that any more, the command still has its file to write."""
    try:
        print(text, end=end, file=sys.stderr, flush=True)
    except OSError:
        silence(sys.stderr)


class ProgressLine:
    """Prints progress after the first second: one changing line on a terminal, or a line now and then in a log."""

    def __init__(self) -> None:
        self._due, self._width = time.monotonic() + 1, 0

    def __call__(self, update: ef.Progress) -> None:
        if time.monotonic() < self._due:
            return
        text = f"{update.fraction:4.0%} {update.message}"
        if sys.stderr.isatty():
            _tell(f"\r{text:<{self._width}}", end="\r")
            self._due, self._width = time.monotonic() + 0.1, len(text)
        else:
            _tell(text)
            self._due = time.monotonic() + 5

    def clear(self) -> None:
        if self._width:
            _tell(" " * self._width, end="\r")
            self._width = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        _tell(note)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Aligned columns. The last cell of a short row runs on across the rest."""
    aligned = [row if len(row) == len(header) else row[:-1] for row in (header, *rows)]
    widths = [max(len(row[at]) for row in aligned if at < len(row)) for at in range(len(header))]
    for row in (header, *rows):
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip())


def json_number(value: float) -> float | None:
    """The value, or None for an infinity, which JSON lacks."""
    return value if math.isfinite(value) else None


def score_fields(score: ef.Score) -> dict[str, Any]:
    return {"value": json_number(score.value), "kind": score.kind}


def print_json(content: object) -> None:
    print(json.dumps(content, allow_nan=False))
