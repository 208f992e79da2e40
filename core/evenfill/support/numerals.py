"""Numbers as people write them."""

import math
import re
import unicodedata

import numpy as np

from evenfill.support.arrays import Floats
from evenfill.support.errors import real_number, whole_number

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_MOST_EXACT_POWER = 22  # of ten, in double precision
_POWERS = np.array([float(f"1e{power}") for power in range(301)])
_SPACES = re.compile(r"(?<=\d)[\s'’](?=\d{3}(\D|$))")


def written(value: float, digits: int = 15) -> str:
    """The shortest text with at most that many significant digits: 0.00035, not 0.00034999999999999994."""
    if not (isinstance(value, float) and isinstance(digits, int)):
        value = value if isinstance(value, float) else real_number(value, "The value")
        digits = whole_number(digits, "digits", 1, 17)
    return repr(float(f"{value:.{digits}g}") + 0.0).removesuffix(".0")


def tidied(value: float, scale: float) -> float:
    """The value without the digits that are rounding noise on that scale."""
    return float(f"{round(value, 11 - math.floor(math.log10(scale))):.15g}") + 0.0


def tidied_all(values: Floats, scale: float) -> Floats:
    """The values to 14 digits of that scale, which leaves a sum of short decimals short."""
    decimals = min(13 - math.floor(math.log10(scale or 1)), 300)
    return nearest_decimals(np.round(values, decimals), decimals) + 0.0


def nearest_decimals(rounded: Floats, decimals: Floats | int) -> Floats:
    """Values that were rounded by scaling with 10^decimals, without the error of a power that is not exact."""
    if np.all(np.abs(decimals) <= _MOST_EXACT_POWER):
        return rounded
    values, index = np.unique(rounded, return_inverse=True)
    return np.array([float(f"{value:.15g}") for value in values.tolist()])[index].reshape(np.shape(rounded))


def to_decimals(values: Floats, decimals: Floats) -> Floats:
    """Each value rounded to its own number of decimals."""
    up, down = (_POWERS[np.clip(sign * decimals, 0, 300).astype(np.int64)] for sign in (1, -1))
    # 1e-7 is added, so that a value halfway between two steps rounds up whatever its last bit.
    return nearest_decimals(np.floor(values * up / down + 0.5 + 1e-7) * down / up, decimals)


def read_number(text: str, decimal: str = ".") -> float | None:
    """A finite number with that decimal mark, and perhaps grouped thousands or a per cent sign; else None."""
    if not text.isascii() and not re.search("[²³¹⁰-⁹₀-₉]", text):  # full-width digits are digits; exponents are not
        text = unicodedata.normalize("NFKC", text)
    text = _SPACES.sub("", text.strip().lower().replace("−", "-").replace("–", "-"))
    per_cent, text = text.endswith("%"), text.removesuffix("%").strip()
    group = "," if decimal == "." else "."
    if group in text:
        if not re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{decimal}\d*)?", text):
            return None
        text = text.replace(group, "")
    text = re.sub(r"(?<=[\d.])d(?=[+-]\d+$)", "e", text.replace(decimal, "."))  # Fortran writes 1.0D+00
    if not _PLAIN.fullmatch(text) or not math.isfinite(value := float(text)):
        return None
    return value / 100 if per_cent else value


def read_either(text: str) -> float | None:
    """A number with either decimal mark. Where both readings exist, as in 1,000, the point is the mark."""
    text = text if isinstance(text, str) else str(text)
    value = read_number(text)
    return read_number(text, ",") if value is None else value
