"""Factors: what a column of a design means in the laboratory."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evenfill.spaces.regions import Domain
from evenfill.support.arrays import Floats, Ints
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.numerals import tidied, written

SCALES = ("linear", "log", "integer", "step", "categories")
_LONGEST_TEXT = 200
_CONTROL = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]+")


@dataclass(frozen=True)
class Factor:
    """A named range. `step` and `categories` imply their scales, and an integer factor has steps of 1.

    A *position* runs from 0 to 1 over the range. Each value of a discrete factor has an equal share of the
    positions, the two ends included, and stands at the middle of its share.
    """

    name: str
    low: float = 0.0
    high: float = 1.0
    unit: str = ""
    scale: str = "linear"
    step: float | None = None
    categories: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        implied = "categories" if self.categories else "linear" if self.step is None else "step"
        try:
            tidy = {
                "name": _CONTROL.sub(" ", self.name).strip(),
                "unit": _CONTROL.sub(" ", self.unit).strip(),
                "categories": tuple(_CONTROL.sub(" ", str(category)).strip() for category in self.categories),
                "scale": implied if self.scale == "linear" else self.scale,
                "low": float(self.low),
                "high": float(self.high),
                "step": None if self.step is None else float(self.step),
            }
        except (TypeError, ValueError):
            raise DesignError(
                f"Factor {quoted(self.name)} needs text for its name and unit, and numbers for its range.",
                "factors",
            ) from None
        for field, value in tidy.items():
            object.__setattr__(self, field, value)
        if fault := self._fault():
            raise DesignError(f"Factor {quoted(self.name)}: {fault}", "factors")

    def _fault(self) -> str:
        if not self.name:
            return "give it a name."
        if max(map(len, (self.name, self.unit, *self.categories))) > _LONGEST_TEXT:
            return f"keep names, units and categories to {_LONGEST_TEXT} characters."
        if self.scale not in SCALES:
            return f"the scale must be {listed(SCALES)}, not {quoted(self.scale)}."
        if (self.scale != "categories" and self.categories) or (self.scale != "step" and self.step is not None):
            return f"a {self.scale} factor takes neither a step nor categories. Clear them, or change the scale."
        if self.scale == "categories":
            distinct = len(set(self.categories) - {""}) == len(self.categories) >= 2
            return "" if distinct else "list at least two categories, all different."
        if not (self.low < self.high and math.isfinite(self.high - self.low)):
            return f"low ({written(self.low)}) must be below high ({written(self.high)}), and both finite."
        if self.scale == "log" and self.low <= 0:
            return "a logarithmic range must lie above 0. Raise low, or make it linear."
        if self.scale == "integer" and not (self.low.is_integer() and self.high.is_integer()):
            return "an integer factor needs whole numbers for low and high. For other values, give a step."
        span = self.high - self.low
        if self.scale == "step" and not span * 1e-12 < (self.step or 0) <= span * (1 + 1e-9):
            return f"give a step above 0 and at most the range, {written(span, 12)}."
        return "the range has too many steps. Make it linear." if (self.count or 0) > 10**12 else ""

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def count(self) -> int | None:
        """How many values a discrete factor has."""
        if self.scale in ("linear", "log"):
            return None
        return len(self.categories) or int((self.high - self.low) / (self.step or 1) + 1e-9) + 1

    def index_at(self, positions: Floats) -> Ints:
        count = self.count or 1
        return np.clip(np.floor(positions * count + 1e-9).astype(np.int64), 0, count - 1)

    def values_at(self, positions: ArrayLike) -> list[float | str]:
        places, span = np.asarray(positions, dtype=np.float64), self.high - self.low
        if self.categories:
            return [self.categories[index] for index in self.index_at(places)]
        if self.scale == "log":
            logs = math.log(self.low) + places * (math.log(self.high) - math.log(self.low))
            return [float(written(value, 12)) for value in np.exp(logs).tolist()]
        offsets = self.index_at(places) * (self.step or 1.0) if self.count else places * span
        return [tidied(value, min(span, self.step or span)) for value in (self.low + offsets).tolist()]

    def positions_of(self, numbers: Floats) -> Floats:
        """The positions of real values; for categories, of their indices."""
        if self.count:
            return ((numbers if self.categories else (numbers - self.low) / (self.step or 1)) + 0.5) / self.count
        if self.scale == "log":
            with np.errstate(all="ignore"):
                positions: Floats = (np.log(numbers) - math.log(self.low)) / (math.log(self.high) - math.log(self.low))
            return positions
        return (numbers - self.low) / (self.high - self.low)

    def ticks(self) -> list[tuple[float, str]]:
        """Round values to mark on an axis, with their positions."""
        if (self.count and self.count <= 7) or self.categories:
            places = (np.arange(self.count or 1) + 0.5) / (self.count or 1)
            return [(place, shown(value)) for place, value in zip(places.tolist(), self.values_at(places))]
        if self.scale == "log" and self.high >= 100 * self.low:
            powers = np.arange(math.ceil(math.log10(self.low) - 1e-9), math.floor(math.log10(self.high) + 1e-9) + 1)
            values = 10.0 ** powers[:: -(-len(powers) // 6)]
        else:
            rough = (self.high - self.low) / 5
            pitch = next(p for m in (1, 2, 5, 10) if (p := m * 10.0 ** math.floor(math.log10(rough))) >= rough * 0.8)
            values = pitch * np.arange(math.ceil(self.low / pitch - 1e-9), math.floor(self.high / pitch + 1e-9) + 1)
        return [
            (place, written(value, 10))
            for place, value in zip(self.positions_of(values.astype(np.float64)).tolist(), values.tolist())
        ]


def shown(value: float | str, digits: int = 15) -> str:
    return value if isinstance(value, str) else written(value, digits)


def named_from_heading(heading: str) -> tuple[str, str]:
    """Split “Temperature (°C)” into name and unit."""
    match = re.fullmatch(r"(.*\S) (?:\(([^()]*(?:\([^()]*\)[^()]*)*)\)|\[([^\[\]]*)\])", heading.strip())
    return (match[1], match[2] or match[3] or "") if match else (heading.strip(), "")


def fitted_factors(factors: Sequence[Factor], k: int, domain: Domain) -> tuple[Factor, ...]:
    """The first k factors, made up with plain ones (x1, x2, …) whose values are the domain's coordinates."""
    taken = {factor.name for factor in factors[:k]}
    names = (f"x{place + 1}" for place in range(len(factors), k))
    return (*factors[:k], *(Factor(name + "′" * (name in taken), *domain.span) for name in names))


def check_factors(factors: Sequence[Factor], k: int) -> None:
    if len(factors) != k:
        raise DesignError(f"The design has {k} columns, so it needs {k} factors, not {len(factors)}.", "factors")
    for name, times in Counter(factor.name for factor in factors).items():
        if times > 1:
            raise DesignError(f"Two factors are named {quoted(name)}. Rename one of them.", "factors")


def positions_in(points: Floats, domain: Domain) -> Floats:
    return (points - domain.span[0]) / (domain.span[1] - domain.span[0])


def points_at(positions: Floats, domain: Domain) -> Floats:
    return domain.span[0] + positions * (domain.span[1] - domain.span[0])
