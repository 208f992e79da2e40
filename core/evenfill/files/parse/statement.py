"""The metadata in a workbook that Evenfill wrote: its sheets Factors and Recipe."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from evenfill.files.grid.lines import Grid, Line
from evenfill.files.parse.factor_table import factors_from_rows
from evenfill.runs.cells import CellValue
from evenfill.spaces.assignments import control_text
from evenfill.spaces.correlations import correlation_text
from evenfill.spaces.factors import Factor
from evenfill.spaces.space import Space
from evenfill.support.numerals import read_either

# The Recipe's entry for Region when the rows below it give a mixture or constraints.
REGION = "as planned"


def space_rows(space: Space) -> list[list[CellValue]]:
    """The rows of the Recipe sheet that give a space's mixture and constraints, and how it is run."""
    rows: list[list[CellValue]] = [["Ingredient", name] for name in space.mixture]
    rows += [["Total", space.total]] if space.mixture else []
    rows += [["Batch size", space.batch_size]] if space.batch_size else []
    rows += [["Limit", constraint] for constraint in space.limits]
    rows += [["Correlation", correlation_text(pair)] for pair in space.correlations]
    rows += [["Hard to change", name] for name in space.hard_to_change]
    return rows + [["Control", control_text(control)] for control in space.controls]


@dataclass(frozen=True)
class Metadata:
    """The factors, and the Recipe sheet's rows of key and value. Empty for a file that Evenfill did not write."""

    factors: tuple[Factor, ...] = ()
    recipe: Sequence[Line] = ()

    @classmethod
    def of(cls, grid: Grid) -> "Metadata":
        if "Recipe" not in grid.sheets:
            return cls()
        return cls(factors_from_rows([line.cells for line in grid.sheets["Factors"]]), grid.sheets["Recipe"])

    def all(self, key: str) -> tuple[str, ...]:
        return tuple(line.cells[1] for line in self.recipe if line.cells[0] == key and line.cell(1))

    def fact(self, key: str, otherwise: str = "") -> str:
        return next(iter(self.all(key)), otherwise)

    def count(self, key: str, opening: str = "") -> int | None:
        text = self.fact(key).removeprefix(opening)
        return int(text) if text.isdecimal() and len(text) < 20 else None

    @property
    def planned(self) -> bool:
        return self.fact("Region") == REGION

    @property
    def structure(self) -> dict[str, Any]:
        """The fields of a space that `space_rows` gives after its mixture and constraints."""
        lists = {"correlations": "Correlation", "hard_to_change": "Hard to change", "controls": "Control"}
        return {field: self.all(key) for field, key in lists.items()} | {"batch_size": self.fact("Batch size")}

    @property
    def total(self) -> float | None:
        return read_either(self.fact("Total"))
