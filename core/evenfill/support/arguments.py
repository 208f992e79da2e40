"""Check the arguments of public calls, and convert their accepted forms, such as text for a list."""

import re
from collections.abc import Iterable, Set
from typing import Any, TypeVar

from evenfill.support.errors import DesignError, quoted

_Kind = TypeVar("_Kind")


def one(given: object, kind: type[_Kind], what: str) -> _Kind:
    if not isinstance(given, kind):
        wanted = {"str": "text", "Mapping": "a dict"}.get(kind.__name__, f"a {kind.__name__}")
        raise DesignError(f"{what} must be {wanted}, not the {type(given).__name__} {quoted(given)}.", what)
    return given


def optional_text(given: object, what: str) -> str | None:
    return None if given is None else one(given, str, what)


def split_list(text: str) -> list[str]:
    """The entries of “Pd, Pt; Ni”. A backslash keeps a comma inside one."""
    parts = (re.sub(r"\\(.)", r"\1", part).strip() for part in re.findall(r"(?:\\.|[^,;])+", text))
    return [part for part in parts if part]


def entries(given: Any, what: str) -> list[Any]:
    """An argument as a list. Text is split at its commas, and a set is sorted so that its order is repeatable."""
    if given is None or isinstance(given, str):
        return split_list(given or "")
    if not isinstance(given, Iterable) or isinstance(given, bytes) or getattr(given, "ndim", 1) == 0:
        raise DesignError(f"{what} must be a list, and {quoted(given)} is not one.", what)
    return sorted(given, key=str) if isinstance(given, Set) else list(given)


def several(given: object, kind: type[_Kind], what: str) -> list[_Kind]:
    """An argument as a list of items of one `kind`. A single item counts as a list of one."""
    items = [given] if isinstance(given, kind) and not isinstance(given, str) else entries(given, what)
    if not all(isinstance(item, kind) for item in items):
        raise DesignError(f"{what} must be a list of {kind.__name__}, and {quoted(given)} is not one.", what)
    return items
