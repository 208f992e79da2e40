"""What a workbook that Evenfill wrote states about its runs, on its sheets Factors and Recipe."""

from collections.abc import Sequence
from dataclasses import dataclass

from evenfill.files.grid.lines import Grid, Line
from evenfill.files.parse.factor_table import factors_from_rows
from evenfill.runs.rounding import CellValue
from evenfill.spaces.factors import Factor
from evenfill.spaces.space import Space
from evenfill.support.numerals import read_either

# What the row Region says where the rows below describe one.
REGION = "as planned"


def space_rows(space: Space) -> list[list[CellValue]]:
    total: list[tuple[str, CellValue]] = [("Total", space.total)] if space.mixture else []
    rows = [*(("Ingredient", name) for name in space.mixture), *total, *(("Limit", limit) for limit in space.limits)]
    return [[key, value] for key, value in rows]


@dataclass(frozen=True)
class Statement:
    """Empty for any other file."""

    factors: tuple[Factor, ...] = ()
    recipe: Sequence[Line] = ()

    @classmethod
    def of(cls, grid: Grid) -> "Statement":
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
    def total(self) -> float | None:
        return read_either(self.fact("Total"))
