"""The distributions that a factor may follow: their forms as text, and the SciPy laws behind them."""

from __future__ import annotations

import difflib
import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.numerals import read_number, written

# Each family's parameters, and those that may follow them.
FAMILIES = {
    "normal": (("mean", "sd"), ()),
    "lognormal": (("mean", "sd"), ("shift",)),
    "triangular": (("low", "mode", "high"), ()),
    "beta": (("a", "b"), ("low", "high")),
    "gamma": (("shape", "scale"), ("shift",)),
    "weibull": (("shape", "scale"), ("shift",)),
}
FORMS = [f"{family}({', '.join(names)})" for family, (names, _) in FAMILIES.items()]
_IN_SCIPY = dict(zip(FAMILIES, ("norm", "lognorm", "triang", "beta", "gamma", "weibull_min")))
_SPELLINGS = {**{name: family for family, name in _IN_SCIPY.items()}, "gaussian": "normal", "triangle": "triangular"}
# An unbounded side ends where this much probability is left, so that every range is finite.
_TAIL = 1e-9
_LEAST_PROBABILITY = 1e-6


@dataclass(frozen=True)
class Distribution:
    family: str
    parameters: tuple[float, ...]

    @classmethod
    def of(cls, given: Any) -> Distribution:
        """From its text or a frozen SciPy law. A refusal completes “Factor X: …”."""
        found = _parsed(given) if isinstance(given, str) else _from_scipy(given)
        named = dict(zip(sum(FAMILIES[found.family], ()), found.parameters))
        if not all(map(math.isfinite, found.parameters)):
            raise DesignError(f"the parameters of {found} must be finite.")
        for name in (name for name in ("sd", "a", "b", "shape", "scale") if named.get(name, 1) <= 0):
            raise DesignError(f"in {found}, {name} must be above 0.")
        low, high = named.get("low", 0), named.get("high", 1)
        if not (low < high and low <= named.get("mode", low) <= high):
            raise DesignError(f"in {found}, low must be below high, and any mode between them.")
        return found

    def __str__(self) -> str:
        return f"{self.family}({', '.join(map(written, self.parameters))})"

    @property
    def needs_range(self) -> bool:
        """Whether it lies over its factor's range, which therefore does not cut it off."""
        return self.family == "beta" and len(self.parameters) == 2

    def over(self, low: float, high: float) -> Distribution:
        """The same distribution, in a form that another range would cut off."""
        return Distribution("beta", (*self.parameters, low, high)) if self.needs_range else self

    @property
    def ends(self) -> tuple[float, float]:
        """Where its factor's range ends if nothing cuts it off."""
        return _ends(self.over(0.0, 1.0))


@lru_cache(maxsize=256)
def _law(distribution: Distribution) -> Any:
    from scipy import stats  # slow to import

    family, (first, second, *rest) = distribution.family, distribution.parameters
    if family == "normal":
        return stats.norm(first, second)
    if family == "triangular":
        return stats.triang((second - first) / (rest[0] - first), first, rest[0] - first)
    if family == "beta":
        return stats.beta(first, second, rest[0], rest[1] - rest[0])
    shape, scale = (second, math.exp(min(first, 700))) if family == "lognormal" else (first, second)
    return getattr(stats, _IN_SCIPY[family])(shape, sum(rest), scale)


@lru_cache(maxsize=256)
def _ends(distribution: Distribution) -> tuple[float, float]:
    law = _law(distribution)
    with np.errstate(all="ignore"):
        pairs = zip(law.support(), (law.ppf, law.isf))
        low, high = (float(f"{end:.15g}" if math.isfinite(end) else f"{far(_TAIL):.13g}") for end, far in pairs)
    return low, high


class Truncated:
    """A distribution cut off at a low and a high. A *position* is the probability below a value.

    `probability` is how much of the whole distribution lies between the two.
    """

    def __init__(self, distribution: Distribution, low: float, high: float) -> None:
        self._law, self._low, self._high = _law(distribution.over(low, high)), low, high
        self._start, end = self._law.cdf([low, high]).tolist()
        self.probability = end - self._start
        if not self.probability > _LEAST_PROBABILITY:
            usual = " to ".join(written(float(value), 4) for value in self._law.ppf([0.05, 0.95]))
            raise DesignError(
                f"{distribution} lies mostly from {usual}, and hardly ever from {written(low)} to {written(high)}. "
                "Change its parameters, or leave low and high out."
            )

    def positions_of(self, values: Floats) -> Floats:
        return np.asarray((self._law.cdf(values) - self._start) / self.probability)

    def values_at(self, positions: Floats) -> Floats:
        from scipy.special import betaincinv  # slow to import

        below = np.clip(self._start + positions * self.probability, 0, 1)
        if self._law.dist.name == "beta":  # whose own inverse fails far out in a tail
            a, b, start, width = self._law.args
            return np.asarray(np.clip(start + width * betaincinv(a, b, below), self._low, self._high))
        return np.asarray(np.clip(self._law.ppf(below), self._low, self._high))

    def density(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            inside = (self._low <= values) & (values <= self._high)
            return np.asarray(np.where(inside, self._law.pdf(values), 0) / self.probability)


@lru_cache(maxsize=256)
def truncated(text: str, low: float, high: float) -> Truncated:
    return Truncated(Distribution.of(text), low, high)


def _parsed(text: str) -> Distribution:
    found = re.fullmatch(r"\s*([^()]*?)\s*\((.*)\)\s*", text[:400], re.DOTALL)
    name = re.sub(r"[\s-]", "", (found[1] if found else text[:40]).lower())
    if (family := _SPELLINGS.get(name, name)) not in FAMILIES:
        close = "".join(f"Did you mean {one}? " for one in difflib.get_close_matches(name, FAMILIES, 1))
        raise DesignError(f"there is no distribution {quoted(text)}. {close}Use {listed(FORMS)}, or none.")
    names, more = FAMILIES[family]
    inside = found[2] if found else ""
    cells, decimal = (inside.split(";"), "," if "," in inside else ".") if ";" in inside else (inside.split(","), ".")
    numbers = [read_number(cell, decimal) for cell in cells if "%" not in cell]
    # With a decimal comma, “gamma(2,5, 3)” would pass for three numbers.
    unclear = decimal == "." and re.search(r"\d,\d", inside) and ", " in inside
    if unclear or None in numbers or len(numbers) < len(cells) or len(numbers) not in (len(names), len(names + more)):
        of = ", both of the logarithm" if family == "lognormal" else ""
        form = f"{family}({', '.join(names)})"
        raise DesignError(f"write {quoted(text)} as {form}{of}, with {len(names)} numbers and decimal points.")
    return Distribution(family, tuple(number or 0.0 for number in numbers))


def _from_scipy(law: Any) -> Distribution:
    name = getattr(getattr(law, "dist", None), "name", None)
    if name not in _IN_SCIPY.values():
        raise DesignError(
            f"a distribution is text such as “normal(10, 2)”, or a frozen SciPy law of {listed(_IN_SCIPY.values())}, "
            f"such as norm(10, 2). {quoted(name or law)} is neither."
        )
    names = [*(law.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0, **dict(zip(names, law.args)), **law.kwds}
    *shapes, loc, scale = (float(given[name]) for name in names)
    family, shift = _SPELLINGS[str(name)], [loc] if loc else []
    if not scale > 0:
        raise DesignError(f"the scale of {name} must be above 0.")
    parameters = {
        "normal": [loc, scale],
        "lognormal": [math.log(scale), *shapes, *shift],
        "triangular": [loc, loc + sum(shapes) * scale, loc + scale],
        "beta": [*shapes, *([loc, loc + scale] if (loc, scale) != (0, 1) else [])],
    }.get(family, [*shapes, scale, *shift])
    return Distribution(family, tuple(float(f"{value:.15g}") for value in parameters))
