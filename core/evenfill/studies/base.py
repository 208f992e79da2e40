"""The result of recomputing a published study: its tables and its finding."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from evenfill.criteria import Score

# Text, a published figure, a computed score that says how exact it is, or nothing.
StudyCell = str | float | Score | None


@dataclass(frozen=True)
class StudyTable:
    """A study's table. If it holds `curves`, each later column can be drawn against the first."""

    title: str
    header: tuple[str, ...]
    rows: list[tuple[StudyCell, ...]]
    curves: bool = False


@dataclass(frozen=True)
class Study:
    """A published study, recomputed. Its `finding` says in short how our figures compare.

    One that a `Progress` hands over as `partial` has the tables so far, in their final places, and no finding.
    """

    title: str
    credit: str
    explanation: tuple[str, ...]
    tables: list[StudyTable] = field(default_factory=list)
    finding: str = ""


def out_of(some: int, total: int) -> str:
    return f"all {total}" if some == total else f"{some} of the {total}"


def figure(row: Mapping[str, str], name: str) -> float | None:
    """A published figure; None where the source is blank or illegible."""
    return float(row[name]) if row.get(name) else None
