"""The errors that Evenfill raises, and the checks that several modules share."""

import difflib
import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

MAX_RUNS = 10_000
MAX_FACTORS = 100
MAX_SEED = 2**63 - 1

_Record = TypeVar("_Record")


class DesignError(ValueError):
    """Bad input. The text is fit for the screen, and `field` names the argument at fault, if one is."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field


class Cancelled(Exception):
    """Raise this from a progress callback to stop the call that reported."""


def quoted(value: object) -> str:
    """A user's value for a message, cut short if it is long."""
    text = str(value)
    return f"“{text if len(text) <= 40 else text[:40] + '…'}”"


def listed(items: Iterable[object], conjunction: str = "or") -> str:
    *first, last = [str(item) for item in items]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def whole_number(value: object, label: str, low: int, high: int, field: str = "") -> int:
    """`value`, which may be typed text, as an integer from `low` to `high`."""
    number = value
    if isinstance(value, str) and len(value) < 30 and value.strip().removeprefix("-").isdecimal():
        number = int(value)
    elif isinstance(value, Real) and not isinstance(value, Integral) and float(value).is_integer():
        number = int(float(value))
    if not (isinstance(low, Real) and isinstance(high, Real)):
        raise DesignError(f"The range of {label} needs two numbers.", field)
    span = f"from {low:,} to {high:,}"
    if isinstance(number, bool) or not isinstance(number, Integral):
        raise DesignError(f"{label} must be a whole number {span}, and {quoted(value)} is not one.", field)
    if not low <= int(number) <= high:
        raise DesignError(f"{label} must be {span}, not {int(number):,}.", field)
    return int(number)


def real_number(value: Any, label: str, field: str = "") -> float:
    """`value`, which may be typed text, as a finite number."""
    try:
        if math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise DesignError(f"{label} must be a number, not {quoted(value)}.", field)


def look_up(registry: Mapping[str, _Record], name: object, kind: str) -> _Record:
    if isinstance(name, str) and name in registry:
        return registry[name]
    close = difflib.get_close_matches(str(name)[:40].lower(), list(registry), n=1)
    hint = f"Did you mean {close[0]}? " if close else ""
    raise DesignError(f"There is no {kind} {quoted(name)}. {hint}Choose {listed(registry)}.", kind)
