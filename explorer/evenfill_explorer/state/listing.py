"""A list of candidates as the visitor has opened it, with all that decides the choice from it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import evenfill as ef
from evenfill.criteria.subsets import LIST_CRITERIA
from evenfill.subsets.lists import LIST_ROLES
from evenfill_explorer.state.drafts import OpenedFile


@dataclass(frozen=True)
class Listing:
    """`n` is as typed, `roles` has the corrected ones by their columns' names, and `ticked` the rows' positions."""

    file: OpenedFile
    n: str = "10"
    criterion: str = "imse"
    limits: str = ""
    roles: tuple[tuple[str, str], ...] = ()
    ticked: tuple[int, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """All but its file."""
        return {
            name: value for name, value in asdict(replace(self, file=OpenedFile("", b""))).items() if name != "file"
        }

    @classmethod
    def from_dict(cls, entries: Mapping[str, Any], file: OpenedFile) -> "Listing":
        n, criterion, limits = (str(entries[name]) for name in ("n", "criterion", "limits"))
        roles = tuple((str(name), str(role)) for name, role in entries["roles"])
        if criterion not in LIST_CRITERIA or any(role not in LIST_ROLES for _, role in roles):
            raise ef.DesignError("The list that was stored with the work is damaged.")
        return cls(file, n, criterion, limits, roles, tuple(map(int, entries["ticked"])))
