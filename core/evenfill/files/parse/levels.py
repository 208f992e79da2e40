"""A typed list of numbers, in which a comma may part two numbers, group thousands, or be the decimal mark."""

import re
from itertools import pairwise

from evenfill.support.errors import DesignError, quoted
from evenfill.support.numerals import read_either, read_number, written


def is_number_list(text: str) -> bool:
    return all(read_either(entry) is not None for entry in re.split(r"[\s,;]+", text.strip(",; ")))


def _readings(text: str) -> set[tuple[float, ...]]:
    """Every list of numbers that the text can stand for."""
    parts = re.split(r"\s*;\s*" if ";" in text else r"\s*,\s+|\s+,", text)
    if len(parts) == 1:
        parts = text.split()
    # Nobody writes 1 as 1,000, or 50 as 050.
    padded = all(part.endswith(",000") for part in parts if "," in part)
    readings = [[read_number(part, mark) for part in parts] for mark in ("." if padded else ".,") if len(parts) > 1]
    if ";" not in text and not re.search(r"\d[, ]0\d\d\b", text):
        readings.append([read_number(part) for part in re.split(r"[\s,]+", text)])
    if not any("," in part for part in parts):  # as elsewhere, 1.000 is then 1
        readings = [reading for reading in readings[:1] if None not in reading] or readings
    complete = ([number for number in reading if number is not None] for reading in readings if None not in reading)
    return set(map(tuple, complete))


def read_levels(text: str, name: str) -> tuple[float, ...]:
    """The numbers in “250, 500, 1,000” or “0,5, 1, 2”. Of several readings one must rise, or the user is asked."""
    for entry in (entry for entry in re.split(r"[\s,;]+", text.strip(",; ")) if read_either(entry) is None):
        raise DesignError(f"Factor {quoted(name)}: each level must be a number, not {quoted(entry)}.", "factors")
    readings = _readings(text.strip(",; "))
    likely = {reading for reading in readings if all(a < b for a, b in pairwise(reading))} or readings
    if len(likely) == 1:
        return likely.pop()
    meanings = " or ".join(quoted("; ".join(map(written, reading))) for reading in sorted(likely))
    question = f"could mean {meanings}. Write one of those" if likely else "is unclear. Write it like 0.5; 250; 1000"
    raise DesignError(f"Factor {quoted(name)}: {quoted(text)} {question}.", "factors")
