"""Factors: what a column of a design means in the laboratory."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from evenfill.spaces.distributions import Distribution, Truncated, truncated
from evenfill.support.arguments import entries, several
from evenfill.support.arrays import Floats, Ints
from evenfill.support.errors import DesignError, listed, plural, quoted, whole_number
from evenfill.support.numerals import tidied, tidied_all, to_decimals, written

SCALES = ("linear", "log", "integer", "step", "levels", "categories", "held")
# The share of its range by which a measured setting may lie outside it. Beyond that, a slip is likelier.
JUST_OUTSIDE = 0.05
_LONGEST_TEXT = 200
MOST_LISTED = 1000
_FEW_VALUES = 32
_CONTROL = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]+")


class _NotGiven(float):
    """A default end of a range, which must not cut a distribution off."""


_LOW, _HIGH = _NotGiven(0.0), _NotGiven(1.0)


@dataclass(frozen=True)
class Factor:
    """A named range. `step`, `levels` and `categories` imply their scales, and one value alone implies `held`.

    An integer factor has steps of 1, and a `log` factor may have a step too. A *position* runs from 0 to 1 over the
    range. Each value of a discrete factor has an equal share of the positions, the two ends included, and stands at
    the middle of its share; on a logarithmic scale the shares shrink as the values grow. With a distribution, a
    position is the probability below a value.

    Parameters
    ----------
    name : str
    low, high : float
        With a distribution they are optional, and cut it off.
    unit : str
    scale : str
        One of `SCALES`, such as "linear", "log" or "integer".
    step : float, optional
    categories : tuple of str
    levels : tuple of float
    only_if : str
        A condition on other factors, such as "Optimiser == sgd". Elsewhere the factor is left blank.
    distribution : str or frozen SciPy law
        "normal(mean, sd)", "lognormal(mean, sd)" of the logarithm, "triangular(low, mode, high)", "beta(a, b)" over
        the range, "gamma(shape, scale)" or "weibull(shape, scale)".

    Examples
    --------
    >>> ef.Factor("Catalyst", categories=("Pd", "Pt")).scale
    'categories'
    >>> ef.Factor("Dose", 1, 100, "mg", "log").values_at([0.5])
    [10.0]
    """

    name: str
    low: float = _LOW
    high: float = _HIGH
    unit: str = ""
    scale: str = "linear"
    step: float | None = None
    categories: tuple[str, ...] = ()
    levels: tuple[float, ...] = ()
    only_if: str = ""
    distribution: str = ""

    def __post_init__(self) -> None:
        try:
            self._take_distribution()
        except (TypeError, ValueError, OverflowError) as error:
            words = (
                error
                if isinstance(error, DesignError)
                else "a distribution needs numbers for its parameters and range."
            )
            raise DesignError(f"Factor {quoted(self.name)}: {words}", "factors") from None
        try:
            tidy = self._tidied()
        except (TypeError, ValueError, OverflowError):
            raise DesignError(
                f"Factor {quoted(self.name)} needs text for its name and unit, numbers for its range, and a list of "
                "numbers for any levels.",
                "factors",
            ) from None
        for field, value in tidy.items():
            object.__setattr__(self, field, value)
        if fault := self._form_fault() or self._range_fault():
            raise DesignError(f"Factor {quoted(self.name)}: {fault}", "factors")

    def _take_distribution(self) -> None:
        """Put it in its standard form, and take from it each end of the range that does not cut it off."""
        if self.distribution is None or (isinstance(self.distribution, str) and not self.distribution.strip()):
            object.__setattr__(self, "distribution", "")
            return
        found = Distribution.of(self.distribution)
        if self.scale != "linear" or self.step is not None or len(self.categories) or len(self.levels):
            raise DesignError("a distribution needs a continuous factor without a step. Make it one, or clear it.")
        ends = zip((self.low, self.high), found.ends)
        low, high = (own if given is None or isinstance(given, _NotGiven) else float(given) for given, own in ends)
        if low < high:  # else the range is refused
            truncated(str(found), low, high)
        if not found.needs_range:
            low, high = max(low, found.ends[0]), min(high, found.ends[1])
        for field, value in {"distribution": str(found), "low": low, "high": high}.items():
            object.__setattr__(self, field, value)

    def _tidied(self) -> dict[str, Any]:
        levels, low, high = tuple(sorted(map(float, entries(self.levels, "levels")))), float(self.low), float(self.high)
        categories = tuple(_CONTROL.sub(" ", str(entry)).strip() for entry in entries(self.categories, "categories"))
        step, scale = None if self.step is None else float(self.step), self.scale
        if scale == "linear":
            scale = "categories" if categories else "levels" if levels else "linear" if step is None else "step"
        if levels:
            low, high = levels[0], levels[-1]
        if low == high and len(levels) < 2 and not categories and scale in set(SCALES) - {"categories"}:
            scale, step, levels = "held", None, ()
        texts = {"name": _CONTROL.sub(" ", self.name).strip(), "unit": _CONTROL.sub(" ", self.unit).strip()}
        texts["only_if"] = re.sub(r"(?i)^(only )?if ", "", " ".join(_CONTROL.sub(" ", self.only_if or "").split()))
        return texts | dict(low=low, high=high, scale=scale, step=step, categories=categories, levels=levels)  # noqa: C408

    def _form_fault(self) -> str:
        if not self.name:
            return "give it a name."
        if max(map(len, (self.name, self.unit, *self.categories))) > _LONGEST_TEXT:
            return f"keep names, units and categories to {_LONGEST_TEXT} characters."
        if self.scale not in SCALES:
            return f"the scale must be {listed(SCALES)}, not {quoted(self.scale)}."
        for what, given, takers in (
            ("categories", self.categories, ("categories", "held")),
            ("step", self.step is not None, ("step", "log")),
            ("listed levels", self.levels, ("levels",)),
        ):
            if given and self.scale not in takers:
                return f"the scale {self.scale} takes no {what}. Clear that, or change the scale."
        if self.scale == "categories" and not len(set(self.categories) - {""}) == len(self.categories) >= 2:
            return "list at least two categories, all different. For one alone, make the scale held."
        if self.scale == "levels" and not 2 <= len(set(self.levels)) == len(self.levels) <= MOST_LISTED:
            return f"list from 2 to {MOST_LISTED:,} levels, all different."
        return ""

    def _range_fault(self) -> str:
        span = self.high - self.low
        if self.scale == "held":
            single = len(self.categories) == 1 and all(self.categories) if self.categories else span == 0
            return "" if single else "a held factor has one value. Give one category, or the same low and high."
        if self.scale == "categories":
            return ""
        if not (self.low < self.high and math.isfinite(span + sum(self.levels))):
            return f"low ({written(self.low)}) must be below high ({written(self.high)}), and both finite."
        if self.scale == "log" and self.low <= 0:
            return "a logarithmic range must lie above 0. Raise low, or make it linear."
        if self.scale == "integer" and not (self.low.is_integer() and self.high.is_integer()):
            return "an integer factor needs whole numbers for low and high. For other values, give a step."
        if (self.scale == "step" or self.step is not None) and not span * 1e-12 < (self.step or 0) <= span * (1 + 1e-9):
            return f"give a step above 0 and at most the range, {written(span, 12)}."
        return "the range has too many steps. Make it linear." if (self.count or 0) > 10**12 else ""

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def same_range(self, other: "Factor") -> bool:
        """Whether they differ in name, unit and condition at most."""
        return self is other or replace(self, name=other.name, unit=other.unit, only_if=other.only_if) == other

    def cut_to(self, low: float, high: float) -> "Factor":
        """A continuous factor within a narrower range."""
        if not self.distribution:
            return replace(self, low=low, high=high)
        own = str(Distribution.of(self.distribution).over(self.low, self.high))
        return replace(self, low=low, high=high, distribution=own if low < high else "")

    @property
    def law(self) -> Truncated | None:
        return truncated(self.distribution, self.low, self.high) if self.distribution else None

    @property
    def implied_ends(self) -> set[str]:
        """Which of low and high follow from its distribution."""
        if not self.distribution or (found := Distribution.of(self.distribution)).needs_range:
            return set()
        return {field for field, own in zip(("low", "high"), found.ends) if getattr(self, field) == own}

    @property
    def is_curved(self) -> bool:
        """Whether equal steps in position are unequal steps in value, as on a logarithmic scale."""
        return self.scale == "log" or bool(self.distribution)

    @property
    def has_few_values(self) -> bool:
        return bool(self.categories) or 0 < (self.even_count or 0) <= _FEW_VALUES

    @property
    def count(self) -> int | None:
        """How many values a discrete factor has."""
        if self.scale in ("linear", "log") and self.step is None:
            return None
        return len(self.categories or self.levels) or int((self.high - self.low) / (self.step or 1) + 1e-9) + 1

    @property
    def ends(self) -> tuple[float, float]:
        """The bounds of its numbers, which for categories are indices in the list."""
        return (0.0, len(self.categories) - 1.0) if self.categories else (self.low, self.high)

    @property
    def even_count(self) -> int | None:
        """`count`, unless the scale is logarithmic, where values have unequal shares of the positions."""
        return None if self.scale == "log" else self.count

    def index_at(self, positions: Floats) -> Ints:
        """The index of a discrete factor's value at each position."""
        count = self.count or 1
        index = positions * count
        if self.scale == "log":
            index = (self.between_at(positions) - self.low) / (self.step or 1) + 0.5
        return np.clip(np.floor(index + 1e-9), 0, count - 1).astype(np.int64)

    def index_of(self, numbers: Floats) -> Ints:
        """The index of a discrete factor's value that is nearest to each number."""
        return self.index_at(self.positions_of(numbers.clip(*self.ends)))

    def numbered(self, index: Ints) -> Floats:
        """A discrete factor's values at these indices. A category's number is its index."""
        if self.categories or self.levels:
            return np.array(self.levels or range(len(self.categories)), dtype=np.float64)[index]
        if self.scale == "held":
            return np.full(np.shape(index), self.low)
        step = self.step or 1.0
        values = tidied_all(self.low + index * step, min(max(abs(self.low), abs(self.high)), 1e12 * step))
        return values.clip(self.low, self.high)  # an end may have more digits than tidying leaves

    def numbers_at(self, positions: Floats) -> Floats:
        """The values at these positions, with each category as its index."""
        return self.numbered(self.index_at(positions)) if self.count else self.between_at(positions)

    def between_at(self, positions: Floats) -> Floats:
        """The inverse of `positions_of`, which may lie between the values of a discrete factor."""
        if law := self.law:
            return law.values_at(positions)
        if self.scale == "log":
            start, end = self._log_span()
            return np.exp(start + positions * (end - start))
        if not self.count:
            return self.low + positions * (self.high - self.low)
        index = positions * self.count - 0.5
        if self.levels:
            return np.asarray(np.interp(index, range(self.count), self.levels))
        step = 0.0 if self.scale == "held" else self.step or 1.0
        return index if self.categories else self.low + index * step

    def _log_span(self) -> tuple[float, float]:
        half = (self.step or 0) / 2
        top = self.low + ((self.count or 0) - 1) * self.step if self.step else self.high
        return math.log(max(self.low - half, self.low / 2)), math.log(top + half)

    def values_at(self, positions: ArrayLike) -> list[float | str]:
        """The settings at these positions, as a run sheet has them."""
        at, span = np.asarray(positions, dtype=np.float64), self.high - self.low
        if self.scale in ("categories", "levels", "held"):
            return self.cells(self.numbers_at(at))
        if self.is_curved and not self.count:
            return [float(written(value, 12)) for value in self.between_at(at).tolist()]
        offsets = self.index_at(at) * (self.step or 1.0) if self.count else at * span
        return [tidied(value, min(span, self.step or span)) for value in (self.low + offsets).tolist()]

    def cells(self, numbers: Floats) -> list[float | str]:
        """Numbers as a run sheet has them, with categories by name."""
        return [self.categories[int(number)] if self.categories else number + 0.0 for number in numbers.tolist()]

    def positions_of(self, numbers: Floats) -> Floats:
        """The positions of real values; for categories, of their indices."""
        if law := self.law:
            return law.positions_of(numbers)
        if self.scale == "log":
            start, end = self._log_span()
            with np.errstate(all="ignore"):  # a control may be 0, and still needs a position
                return (np.log(np.maximum(numbers, self.low / 1e6)) - start) / (end - start)
        if not self.count:
            return (numbers - self.low) / (self.high - self.low)
        if self.levels:  # beyond the list, as far out as a value can be
            index = np.asarray(np.interp(numbers, self.levels, range(self.count), -1, self.count))
        else:
            index = numbers if self.categories else (numbers - self.low) / (self.step or 1)
        return (index + 0.5) / self.count

    def decimals(self, values: Floats, steps: int) -> Floats:
        """For each value of a continuous factor, the decimals that leave its positions at least so many steps."""
        span: Floats | float = self.high - self.low
        if law := self.law:
            usual = 2 * np.ptp(law.values_at(np.array([0.25, 0.75])))
            span = np.maximum(1 / np.maximum(law.density(values), 1 / (usual + 1e-280)), 1e-280)
        elif self.scale == "log":
            span = math.log(self.high / self.low) * 2 * values
        return np.asarray(-np.floor(np.log10(span / steps) + 1e-9))

    def share_outside(self, numbers: Floats) -> Floats:
        """How far each number lies beyond the ends, as a share of the range."""
        (low, high), inside = self.ends, numbers.clip(*self.ends)
        if self.scale == "log":
            return np.asarray(np.abs(np.log(np.maximum(numbers, 1e-300) / inside)) / math.log(high / low))
        return np.asarray(np.abs(numbers - inside) / (high - low or abs(high) or 1e-300))

    def ticks(self) -> list[tuple[float, str]]:
        """Round values to mark on an axis, with their positions."""
        if self.law:
            marks = self.between_at(np.array([0.05, 0.25, 0.5, 0.75, 0.95]))
            marks = to_decimals(marks, self.decimals(marks, 20))
            return list(zip(self.positions_of(marks).tolist(), map(written, marks.tolist())))
        if (self.count and self.count <= 7) or self.categories or self.levels:
            stride = -(-len(self.levels) // 7) or 1
            positions = self.positions_of(self.numbered(np.arange(0, self.count or 1, stride)))
            return [(position, shown(value)) for position, value in zip(positions.tolist(), self.values_at(positions))]
        if self.scale == "log" and self.high >= 100 * self.low:
            powers = np.arange(math.ceil(math.log10(self.low) - 1e-9), math.floor(math.log10(self.high) + 1e-9) + 1)
            values = 10.0 ** powers[:: -(-len(powers) // 6)]
        else:
            rough = (self.high - self.low) / 5
            pitch = next(p for m in (1, 2, 5, 10) if (p := m * 10.0 ** math.floor(math.log10(rough))) >= rough * 0.8)
            values = pitch * np.arange(math.ceil(self.low / pitch - 1e-9), math.floor(self.high / pitch + 1e-9) + 1)
        positions = self.positions_of(values.astype(np.float64))
        return [(position, written(value, 10)) for position, value in zip(positions.tolist(), values.tolist())]


def factor_to_dict(factor: Factor) -> dict[str, Any]:
    """The factor's fields. Those that earlier project formats lack are left out if they are empty."""
    fields = {name: value for name, value in asdict(factor).items() if name not in factor.implied_ends}
    return {name: value for name, value in fields.items() if value or name not in ("levels", "only_if", "distribution")}


def stated_fields(factor: Factor) -> dict[str, Any]:
    """The fewest arguments that make the factor."""
    fields, plain = asdict(factor), asdict(Factor("x"))
    implied = {"low", "high"} if factor.levels else factor.implied_ends
    if factor.scale in ("step", "levels", "categories") or (factor.scale == "held" and not factor.categories):
        implied.add("scale")
    ranged = {"name"} if factor.categories else {"name", "low", "high"}
    return {name: v for name, v in fields.items() if name not in implied and (name in ranged or v != plain[name])}


def shown(value: float | str, digits: int = 15) -> str:
    return value if isinstance(value, str) else written(value, digits)


def named_from_heading(heading: str) -> tuple[str, str]:
    """Split “Temperature (°C)” into name and unit."""
    match = re.fullmatch(r"(.*\S) (?:\(([^()]*(?:\([^()]*\)[^()]*)*)\)|\[([^\[\]]*)\])", heading.strip())
    return (match[1], match[2] or match[3] or "") if match else (heading.strip(), "")


Factors: TypeAlias = Iterable[Factor] | Mapping[str, Any]


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _named_factor(name: str, given: Any) -> Factor:
    """The factor that an entry of a dict stands for. A tuple of numbers is a range, and a list has every value."""
    if isinstance(given, Factor):
        return replace(given, name=name)
    if isinstance(given, Mapping):
        if unknown := given.keys() - (known := asdict(Factor("x")).keys() - {"name"}):
            message = f"there is no keyword {quoted(min(unknown, key=str))}. Use {listed(sorted(known))}."
            raise DesignError(f"Factor {quoted(name)}: {message}", "factors")
        return Factor(name, **given)
    if hasattr(given, "ppf") or (isinstance(given, str) and re.fullmatch(r"\s*\w+\([-+\d.e, ]+\)\s*", given)):
        return Factor(name, distribution=given)
    if isinstance(given, range) and given:
        (low, high), step = sorted((given[0], given[-1])), abs(given.step)
        return Factor(name, low, high, scale="integer") if step == 1 else Factor(name, low, high, step=step)
    values = entries(given, "factors") if np.iterable(given) or given is None else [given]
    if isinstance(given, tuple) and len(given) > 1 and _is_number(given[0]):
        if len(given) == 2 or (len(given) == 3 and isinstance(given[2], str) and given[2] in SCALES):
            return Factor(name, given[0], given[1], "", *given[2:])
    elif values and all(map(_is_number, values)):
        if len(values) == 2 and not isinstance(given, set):
            both = ", ".join(written(float(value)) for value in values)
            ways = f"Write ({both}) for the range between them, or {{{both}}} to confirm the levels."
            warnings.warn(f"{name} is a list, so it has only these two levels. {ways}", stacklevel=2)
        return Factor(name, levels=tuple(values))
    elif (
        values
        and not any(map(np.ndim, values))
        and not (isinstance(given, str) and re.search(r"\d *(:|to) *\d", given))
    ):
        return Factor(name, categories=tuple(values), scale="categories" if len(values) > 1 else "held")
    forms = 'a range as (1, 100) or (1, 100, "log"), or every value in a list'
    raise DesignError(f"Factor {quoted(name)}: give {forms}, not {quoted(given)}.", "factors")


def factor_list(given: object) -> tuple[Factor, ...]:
    if isinstance(given, Mapping):
        return tuple(_named_factor(name, entry) for name, entry in given.items())
    return tuple(several(given, Factor, "factors"))


def check_factors(factors: Sequence[Factor], k: int) -> None:
    """Refuse factors unless there are k of them, with different names."""
    factors, k = factor_list(factors), whole_number(k, "k", 0, 10**6, "k")
    if len(factors) != k:
        needed = f"{k} {plural('column', k)}, so it needs {k} {plural('factor', k)}"
        raise DesignError(f"The design has {needed}, not {len(factors)}.", "factors")
    for name, times in Counter(factor.name for factor in factors).items():
        if times > 1:
            raise DesignError(f"Two factors are named {quoted(name)}. Rename one of them.", "factors")
