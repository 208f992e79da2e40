"""A run stated by name, as a control is: a dict of settings, or a line such as “Base = 100, Catalyst = Pd”."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from evenfill.spaces.constraints.parsing import category_index
from evenfill.spaces.constraints.tokens import plain, unknown_name
from evenfill.spaces.factors import Factor, shown
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.numerals import read_either

# Names with their settings, in the order of the factors.
Control = tuple[tuple[str, float | str], ...]
MAX_CONTROLS = 20
_FIELD = "controls"


def lines_of(given: object, field: str) -> list[Any]:
    """The entries of an argument that is a list, or text with an entry on each line."""
    if given is None or isinstance(given, str):
        return [line.strip() for line in (given or "").splitlines() if line.strip()]
    if not isinstance(given, Iterable):
        raise DesignError(f"{field} must be a list, and {quoted(given)} is not one.", field)
    return list(given)


def column_named(name: object, factors: Sequence[Factor], where: str, field: str) -> int:
    """The case may differ, where that leaves no doubt."""
    names, text = [plain(factor.name) for factor in factors], plain(str(getattr(name, "name", name))).strip("`")
    alike = [column for column, known in enumerate(names) if known.lower() == text.lower()]
    if text not in names and len(alike) != 1:
        raise DesignError(f"{where}, {unknown_name(text, names)}", field)
    return names.index(text) if text in names else alike[0]


def control_text(control: Control) -> str:
    return ", ".join(f"{name} = {shown(value)}" for name, value in control)


def _pairs(text: str, factors: Sequence[Factor]) -> list[tuple[str, str]]:
    """Names and categories may hold commas, so the line is cut only before a name with its “=”."""
    names = "|".join(re.escape(plain(factor.name)) for factor in sorted(factors, key=lambda one: -len(one.name)))
    _, *parts = cut = re.split(rf"(?:^|[,;] ?| and )({names}|[^,;=]+?) ?==? ?", plain(text), flags=re.IGNORECASE)
    if cut[0] or not parts:
        example = control_text(tuple((f.name, f.categories[0] if f.categories else f.low) for f in factors[:2]))
        raise DesignError(f"Write the control {quoted(text)} as names with their settings: {example}.", _FIELD)
    return list(zip(parts[::2], parts[1::2]))


def _setting(value: object, factor: Factor) -> float | str:
    text = shown(value) if isinstance(value, float) else plain(str(value)).rstrip(",;")
    if factor.categories:
        if (index := max(category_index(text, factor), category_index(text.strip("'\"“”‘’"), factor))) < 0:
            raise DesignError(
                f"In a control, {factor.name} must be {listed(factor.categories)}, not {quoted(value)}. To use another "
                f"in controls alone, list it too, and add the limit {factor.name} != {quoted(text)}.",
                _FIELD,
            )
        return factor.categories[index]
    if (number := read_either(text.removesuffix(factor.unit).removesuffix("%"))) is None or abs(number) > 1e100:
        raise DesignError(f"In a control, {factor.name} must be a number, not {quoted(value)}.", _FIELD)
    return number + 0.0


def checked_controls(given: Any, factors: Sequence[Factor]) -> tuple[Control, ...]:
    controls = []
    for entry in lines_of([given] if isinstance(given, Mapping) else given, _FIELD):
        try:
            pairs = _pairs(entry, factors) if isinstance(entry, str) else list(dict(entry).items())
        except (TypeError, ValueError) as error:
            message = f'A control is a dict of settings, such as {{"{factors[0].name}": 0}}, not {quoted(entry)}.'
            raise error if isinstance(error, DesignError) else DesignError(message, _FIELD) from None
        settings = {column_named(name, factors, "In a control", _FIELD): value for name, value in pairs}
        if len(settings) < len(pairs):
            raise DesignError(
                f"The control {quoted(entry)} sets a factor twice. Give each control its own line.", _FIELD
            )
        stated = sorted(column for column, value in settings.items() if value is not None and value == value)
        controls.append(tuple((factors[c].name, _setting(settings[c], factors[c])) for c in stated))
    if len(controls) > MAX_CONTROLS:
        raise DesignError(f"There are {len(controls)} controls, and the most is {MAX_CONTROLS}.", _FIELD)
    return tuple(controls)
