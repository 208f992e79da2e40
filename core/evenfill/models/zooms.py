"""A zoom: the part of a space that the next round goes into, as a value that a recipe can hold."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evenfill.spaces.assignments import column_named
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.feasible import region_of
from evenfill.spaces.regions.parametrisation import narrowed
from evenfill.spaces.space import Space
from evenfill.support.arguments import entries
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.numerals import read_either, written

_DAMAGED = "The recipe's numbers for the next round do not fit its factors. Use another copy."


def numbers_text(numbers: Floats | tuple[float, ...]) -> str:
    return " ".join(repr(float(number)).removesuffix(".0") for number in numbers)


def text_numbers(text: str, count: int | None = None) -> Floats:
    """The inverse of `numbers_text`, which refuses another `count`."""
    try:
        numbers = np.array(text.split(), dtype=np.float64)
        if len(numbers) and np.isfinite(numbers).all() and count in (None, len(numbers)):
            return numbers
    except ValueError:
        pass
    raise DesignError(_DAMAGED, "within")


def whole_span(space: Space, column: int) -> tuple[float, ...]:
    factor = space.factors[column]
    if factor.categories:
        return tuple(map(float, range(len(factor.categories))))
    return (min(factor.low, 0), max(factor.high, 0)) if column in space.counted else (factor.low, factor.high)


@dataclass(frozen=True)
class Zoom:
    """`spans` has each factor's low and high, or the indices of its categories. A counted factor's 0 is a value."""

    space: Space
    spans: tuple[tuple[float, ...], ...]

    @classmethod
    def whole(cls, space: Space) -> Zoom:
        return cls(space, tuple(whole_span(space, column) for column in range(len(space.factors))))

    @classmethod
    def from_text(cls, space: Space, text: str) -> Zoom:
        spans = tuple(tuple(text_numbers(part).tolist()) for part in text.split(","))
        for factor, span, whole in zip(space.factors, spans, cls.whole(space).spans):
            if not (set(span) <= set(whole) if factor.categories else len(span) == 2):
                raise DesignError(_DAMAGED, "within")
        if len(spans) != len(space.factors):
            raise DesignError(_DAMAGED, "within")
        return cls(space, spans)

    @property
    def text(self) -> str:
        return ",".join(map(numbers_text, self.spans))

    def with_spans(self, spans: Mapping[int, tuple[float, ...]]) -> Zoom:
        return replace(self, spans=tuple(spans.get(column, span) for column, span in enumerate(self.spans)))

    def with_stated(self, within: Mapping[str, Any] | None) -> Zoom:
        """With a user's own spans by the factors' names: a low and a high, or a list of categories."""
        if not isinstance(within, Mapping | None):
            raise DesignError(f'within must be a dict like {{"Heat": (60, 80)}}, not {quoted(within)}.', "within")
        columns = {
            column_named(name, self.space.factors, "In within", "within"): v for name, v in (within or {}).items()
        }
        return self.with_spans({column: _stated_span(self.space, column, given) for column, given in columns.items()})

    @property
    def stated(self) -> dict[str, tuple[float, ...] | list[str]]:
        """The factors that it narrows, as `with_stated` takes them."""
        return {
            factor.name: [factor.categories[int(at)] for at in span] if factor.categories else span
            for factor, span, whole in zip(self.space.factors, self.spans, self.whole(self.space).spans)
            if span != whole
        }

    def words(self) -> Iterator[str]:
        units = {factor.name: factor.unit for factor in self.space.factors}
        for name, span in self.stated.items():
            ends = span if isinstance(span, list) else [" to ".join(dict.fromkeys(map(written, span)))]
            yield f"{name} {listed(ends)} {units[name]}".strip()

    def _limits(self) -> Iterator[str]:
        """What no narrower range can say, since other limits and conditions may name any category or a 0."""
        for column, (factor, span) in enumerate(zip(self.space.factors, self.spans)):
            names = (name for at, name in enumerate(factor.categories) if at not in span)
            if others := [f"`{factor.name}` != " + (f'"{name}"' if "'" in name else f"'{name}'") for name in names]:
                yield " and ".join(others)
            if column in self.space.counted and (span[0] > 0 or span == (0, 0)):
                yield f"`{factor.name}` >= {written(span[0])}" if span[0] else f"`{factor.name}` == 0"

    def narrowed(self, *, hard_to_change: bool = True) -> Space:
        """The space within it, which is refused if it is empty. It has no controls and no correlations."""
        space, factors = self.space, list[Factor]()
        for column, (factor, span) in enumerate(zip(space.factors, self.spans)):
            unchanged = factor.categories or (column in space.counted and span == (0, 0))
            low, high = max(span[0], factor.low), min(span[-1], factor.high)
            if (own := factor if unchanged else narrowed(factor, low, high) if low <= high else None) is None:
                ends = f"{written(span[0])} to {written(span[-1])}"
                raise DesignError(f"{factor.name} has no value from {ends}. Widen that range.", "within")
            factors.append(own)
        hard = space.hard_to_change if hard_to_change else ()
        try:
            found = Space(tuple(factors), (*space.limits, *self._limits()), space.mixture, space.total, (), hard)
            region_of(found)
        except DesignError as error:
            raise DesignError(f"The narrowed region cannot be used, so widen it. {error}", "within") from None
        return found


def _stated_span(space: Space, column: int, given: object) -> tuple[float, ...]:
    factor, whole = space.factors[column], whole_span(space, column)
    if factor.categories:
        names = [str(name).casefold() for name in entries(given, "within")]
        own = [name.casefold() for name in factor.categories]
        if not names or set(names) - set(own):
            raise DesignError(f"For {factor.name}, list some of {listed(factor.categories, 'and')}.", "within")
        return tuple(float(at) for at, name in enumerate(own) if name in names)
    ends = given.split(":") if isinstance(given, str) else entries(given, "within")
    span = [number for end in ends if (number := read_either(str(end).strip())) is not None]
    if not (len(ends) == len(span) == 2 and span[0] <= span[1]):
        raise DesignError(f"For {factor.name}, give two numbers, the lower one first.", "within")
    if span[0] < whole[0] or span[1] > whole[1]:
        raise DesignError(
            f"{factor.name} goes from {written(whole[0])} to {written(whole[1])}. Stay within that, or first widen "
            "the factor's own range.",
            "within",
        )
    return span[0], span[1]
