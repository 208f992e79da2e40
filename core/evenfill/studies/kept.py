"""Finished studies on disk, so that each is computed once for an installation."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from evenfill.criteria import Score
from evenfill.files.write.saving import write_whole
from evenfill.studies import reproduce
from evenfill.studies.base import Study, StudyTable
from evenfill.support.errors import DesignError
from evenfill.support.progress import ProgressCallback


@cache
def _library_digest() -> str:
    """Of the library's code and tables, any of which a study may rest on."""
    files = sorted(path for path in Path(str(resources.files("evenfill"))).rglob("*") if path.suffix in (".py", ".csv"))
    return hashlib.blake2b(b"".join(path.read_bytes() for path in files), digest_size=12).hexdigest()


def _study_in(content: dict[str, Any]) -> Study:
    def table(title: str, header: list[str], rows: list[list[Any]], curves: bool) -> StudyTable:
        cells = [tuple(Score(c["value"], c["kind"]) if isinstance(c, dict) else c for c in row) for row in rows]
        return StudyTable(title, tuple(header), cells, curves)

    tables = [table(**one) for one in content["tables"]]
    return Study(content["title"], content["credit"], tuple(content["explanation"]), tables, content["finding"])


def kept_study(name: str, progress: ProgressCallback | None = None, **options: str) -> Study:
    """As `reproduce`, but read from the user's cache folder, or EVENFILL_CACHE, if this very code has left it there."""
    folder = Path(os.environ.get("EVENFILL_CACHE") or user_cache_path("evenfill", appauthor=False))
    path = folder / f"{'-'.join(['study', name, *options.values()])}.json"
    with suppress(OSError, ValueError, LookupError, TypeError):  # it is missing or damaged
        content = json.loads(path.read_bytes())
        if content["made_by"] == _library_digest():
            return _study_in(content)
    study = reproduce(name, progress=progress, **options)
    text = json.dumps({"made_by": _library_digest(), **asdict(study)}, default=lambda number: number.tolist())
    with suppress(OSError, DesignError):  # a full or read-only disk costs only time
        folder.mkdir(parents=True, exist_ok=True)
        write_whole(path, text.encode())
    return study
