"""Where a table comes from (a path, an open file, bytes, a DataFrame or an array), and the reader for each format."""

import math
import os
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias

import numpy as np

from evenfill.files.grid.limits import (
    MAX_COLUMNS,
    MAX_PROJECT_BYTES,
    check_file_size,
    check_project_size,
    too_many_columns,
    too_many_rows,
)
from evenfill.files.grid.lines import Grid, Line, clean
from evenfill.files.grid.text import decode, text_grid
from evenfill.files.grid.workbook import cell_text, workbook_grid
from evenfill.support.errors import MAX_RUNS, DesignError

if TYPE_CHECKING:
    import pandas as pd

File: TypeAlias = "str | PathLike[str] | IO[bytes] | IO[str] | bytes"
Source: TypeAlias = "File | pd.DataFrame | np.ndarray[Any, Any]"
Contents: TypeAlias = str | bytes | bytearray | memoryview


def is_project(data: Contents) -> bool:
    """Whether a file's contents are to be read as a project."""
    start = as_bytes(data[:64] if isinstance(data, bytes) else data)[:64]
    return start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{")


def as_bytes(contents: object) -> bytes:
    if isinstance(contents, Contents):
        return contents.encode(errors="replace") if isinstance(contents, str) else bytes(contents)
    raise DesignError(f"A file's contents are bytes or text, not a {type(contents).__name__}.", "file")


def name_of(source: object) -> str:
    name = source if isinstance(source, str | PathLike) else None if is_frame(source) else getattr(source, "name", None)
    return Path(os.fsdecode(name)).name.encode(errors="replace").decode() if isinstance(name, str | PathLike) else ""


def read_bytes(path: File, most_rows: int = MAX_RUNS) -> bytes:
    """The contents of a path or of an open file."""
    if isinstance(path, bytes | bytearray | memoryview):
        return bytes(path)
    if not isinstance(path, str | PathLike):
        return _from_open_file(path)
    try:
        with Path(path).open("rb") as file:
            data = file.read(4096)
            size = os.fstat(file.fileno()).st_size
            check_project_size(size) if is_project(data) else check_file_size(size, most_rows)
            return data + file.read(MAX_PROJECT_BYTES)
    except DesignError:
        raise
    except (OSError, ValueError) as error:
        if "\n" in str(path):
            raise DesignError("That is text, not a file's name. Wrap it in io.StringIO.", "file") from None
        cause = getattr(error, "strerror", error)
        raise DesignError(f"Cannot read {path}: {cause}. Check the name and the folder.", "file") from None


def _from_open_file(file: Any) -> bytes:
    if not callable(getattr(file, "read", None)):
        raise DesignError(f"Give a file's name or an open file, not a {type(file).__name__}.", "file")
    try:
        return as_bytes(file.read(MAX_PROJECT_BYTES))
    except UnicodeError:
        message = 'The file is not text in the encoding it was opened with. Open it with "rb".'
    except (OSError, ValueError) as error:
        message = f"Cannot read the open file: {error}. Open it for reading, or give its name."
    raise DesignError(message, "file")


def is_frame(source: object) -> bool:
    """Whether it is a table in memory: a DataFrame, an array, or a list or dict of values."""
    return isinstance(source, np.ndarray | list | tuple | dict) or hasattr(source, "iloc")


def contents_of(source: Any) -> Any:
    """A file's bytes, or a table in memory as it is."""
    return source if is_frame(source) else read_bytes(source)


def as_frame(table: Any, most_rows: int) -> "pd.DataFrame":
    import pandas as pd  # slow to import

    try:
        frame = pd.DataFrame(table)
    except (TypeError, ValueError):
        raise DesignError("A table needs one row a run and one column a factor, all of one length.", "file") from None
    if len(frame) > most_rows or frame.shape[1] > MAX_COLUMNS:
        raise too_many_rows(most_rows) if len(frame) > most_rows else too_many_columns()
    return frame


def frame_grid(table: Any, most_rows: int = MAX_RUNS) -> Grid:
    """The grid of a table in memory. Headings are line 1, and a named or non-integer index is the first column."""
    import pandas as pd  # slow to import

    frame = as_frame(table, most_rows)
    headings = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    # Through text, so that the 0.1 of a float32 stays 0.1.
    columns = [(c.astype(str).astype(float) if c.dtype == np.float32 else c).tolist() for _, c in frame.items()]
    unnamed = headings == [str(index) for index in range(len(headings))]
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        headings[:0] = [str(name or "Label") for name in frame.index.names]
        columns[:0] = [frame.index.get_level_values(level).tolist() for level in range(frame.index.nlevels)]
        unnamed = False

    def text(value: Any) -> str:
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and math.isinf(value):
            return str(value)
        return "" if pd.isna(value) is True else cell_text(value)

    rows = ([] if unnamed else [headings]) + [[text(value) for value in row] for row in zip(*columns)]
    lines = [Line(at, [clean(c) if type(c) is str else c for c in row], row) for at, row in enumerate(rows, 1)]
    headed = bool(lines) and any(lines[0].cells) and all(type(cell) is str for cell in lines[0].cells)
    return Grid([line for line in lines if any(line.cells)], header=headed or None)


def read_grid(
    data: Any,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
    most_rows: int = MAX_RUNS,
) -> Grid:
    """The grid of a table in memory, or of a file's contents, whose first bytes tell the format."""
    if is_frame(data):
        return frame_grid(data, most_rows)
    check_file_size(len(data := as_bytes(data)), most_rows)
    if data.startswith(b"PK\x03\x04"):
        return workbook_grid(data, sheet, most_rows)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise DesignError("This is an old .xls workbook, or one with a password. Save it as plain .xlsx or CSV.")
    text, notes = decode(data, encoding)
    grid = text_grid(text, separator, most_rows)
    grid.notes[:0] = notes
    return grid
