"""The best published values that we know of, to measure designs against. Values only, never designs."""

import csv
import math
from dataclasses import dataclass
from functools import cache
from importlib import resources

from evenfill.recipe import criterion_name
from evenfill.support.arguments import one
from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, whole_number

_PYUNIDOE = "pyunidoe's stored Latin designs (Zebin Yang and co-authors)"
_MAXIMIN = "the maximin Latin hypercubes of spacefillingdesigns.nl"
_FREE_SOURCES = {
    ("mindist", "", ""): "Specht's Packomania",
    ("mindist", "cube", "3"): "Pfoertner's packings in the cube",
    ("mindist", "sphere", "3"): "Sloane's spherical codes",
    ("md", "", ""): "Friedman's collection of circle coverings",
    ("star", "", ""): "Clément and co-authors (a few sizes: the openevolve project)",
}
_MIXTURE2 = {(20, 3): 0.00518762, (30, 5): 0.0219096, (30, 10): 1.461935}
_SQUARED_LEVELS = {(10, 2): 10, (20, 3): 66, (30, 5): 403, (50, 5): 834, (100, 2): 109, (100, 10): 10233}


@dataclass(frozen=True)
class Record:
    """The best published `value` at some size, and whom to credit for it."""

    value: float
    source: str


def data_table(name: str) -> list[dict[str, str]]:
    """The rows of a CSV file in the package's data folder."""
    text = resources.files("evenfill").joinpath("data", name).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


@cache
def published_records() -> dict[tuple[str, int, int], Record]:
    """Records for Latin designs in the cube, by (criterion, n, k)."""
    stored = data_table("stored_cd2.csv")
    return {
        **{("cd2", int(row["n"]), int(row["k"])): Record(float(row["cd2"]), _PYUNIDOE) for row in stored},
        **{("mixture2", n, k): Record(value, _PYUNIDOE) for (n, k), value in _MIXTURE2.items()},
        **{("mindist", n, k): Record(math.sqrt(d) / n, _MAXIMIN) for (n, k), d in _SQUARED_LEVELS.items()},
    }


def published_record(criterion: str, n: int, k: int, domain: str = "cube") -> Record | None:
    """Look up the best published value of a criterion for Latin designs of one size.

    Parameters
    ----------
    criterion : str
    n, k : int
        The numbers of runs and of factors.
    domain : str

    Returns
    -------
    Record or None
        With its `value` and its `source`.

    Examples
    --------
    >>> round(ef.published_record("cd2", 12, 2).value, 5)
    0.00208
    """
    n, k = whole_number(n, "N", 1, MAX_RUNS, "n"), whole_number(k, "k", 1, MAX_FACTORS, "k")
    criterion, domain = criterion_name(one(criterion, str, "criterion")), one(domain, str, "domain")
    return published_records().get((criterion, n, k)) if domain == "cube" else None


@cache
def free_records() -> dict[tuple[str, str, int, int], Record]:
    """Records for runs anywhere in a region, by (criterion, domain, n, k)."""

    def source(row: dict[str, str]) -> str:
        return _FREE_SOURCES.get((row["criterion"], row["domain"], row["k"])) or _FREE_SOURCES[row["criterion"], "", ""]

    return {
        (row["criterion"], row["domain"], int(row["n"]), int(row["k"])): Record(float(row["value"]), source(row))
        for row in data_table("free_positions.csv")
    }


def record_for(criterion: str, n: int, k: int, domain: str, *, latin: bool) -> Record | None:
    """The record to compare a design with: for a Latin one a Latin record, and else one for free positions."""
    records = [free_records().get((criterion, domain, n, k)), published_record(criterion, n, k, domain)]
    return next(filter(None, reversed(records) if latin else records), None)
