"""The recipe: a small hashable value from which a design can be rebuilt."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from evenfill.runs.opened import NO_TABLE, OpenedTable
from evenfill.runs.settings import UNLISTED
from evenfill.spaces.space import Space
from evenfill.support.arguments import one
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, listed, quoted

OptionValue: TypeAlias = "bool | int | str | tuple[int, ...] | Recipe | None"

# Recipes that are not methods of the registry.
GIVEN = "given"
AUGMENTED = "augmented"
PLANNED = "planned"
REWORKED = "reworked"
FIELDS = ("method", "n", "k", "domain", "generator", "seed", "criterion", "latinize")


@dataclass(frozen=True)
class Recipe:
    """Everything that decides a design's points. A design made from another nests it as an option."""

    method: str
    n: int
    k: int
    domain: str = "cube"
    generator: tuple[int, ...] | None = None
    seed: int = 0
    criterion: str | None = None
    latinize: bool = False
    options: tuple[tuple[str, OptionValue], ...] = ()
    # Imported or hand-placed points have no formula, so their recipe carries their float64 bytes.
    data: bytes = field(default=b"", repr=False)
    # The factors and constraints that the runs were made for, in place of the domain. `data` then holds settings.
    space: Space | None = None
    # The table that given points were opened from. It says which runs are done, and so decides what may move.
    opened: OpenedTable | None = field(default=None, repr=False)

    @property
    def region(self) -> Space | str:
        """What `region_of` makes its region from: its space, or else the name of its unit region."""
        return self.space or self.domain

    def option(self, name: str) -> Any:
        return dict(self.options).get(name)

    def with_options(self, **changes: OptionValue) -> Recipe:
        return replace(self, options=tuple(sorted({**dict(self.options), **changes}.items())))

    def lineage(self) -> Iterator[Recipe]:
        """This recipe and every recipe nested in it."""
        yield self
        for _, value in self.options:
            if isinstance(value, Recipe):
                yield from value.lineage()

    @property
    def kept(self) -> Recipe | None:
        """The design whose runs are this one's first, unchanged."""
        return self.option("parent") if self.method == AUGMENTED and not self.latinize else None

    @property
    def table(self) -> OpenedTable | None:
        """The opened table whose rows are this design's first runs."""
        if self.method == GIVEN:
            return self.opened
        earlier = self.option("parent" if self.method == AUGMENTED else "start")
        table = earlier.table if isinstance(earlier, Recipe) else None
        # Any other search moves every run, and the results would no longer be theirs.
        return None if table and table.done and self.method not in (AUGMENTED, REWORKED) else table

    @property
    def purpose(self) -> str | None:
        """What its runs are for: as it says itself, or else as the designs or the table that it was made from say."""
        said = (one.option("purpose") or (one.opened or NO_TABLE).purpose for one in self.lineage())
        return next(filter(None, said), None)

    def space_holds(self, settings: Floats) -> bool:
        """Whether a design of this recipe can have these settings. Only given runs may lie outside a range."""
        assert self.space is not None
        low, high = np.transpose([factor.ends for factor in self.space.factors])
        if not self.portable:
            numeric = [not factor.categories for factor in self.space.factors]
            low, high = np.where(numeric, -np.inf, UNLISTED if self.table else 0), np.where(numeric, np.inf, high)
        return bool(np.all((low <= settings) & (settings <= high) & np.isfinite(settings)))

    def check_placeable(self) -> None:
        """Refuse to choose settings while an opened table's ranges are in doubt."""
        if self.table and self.table.doubt:
            raise DesignError(self.table.doubt, "bounds")

    def check_movable(self) -> None:
        """Refuse to move runs if all are done."""
        if self.table and len(self.table.done) == self.n:
            results = listed((quoted(column.name) for column in self.table.results if any(column.cells)), "or")
            raise DesignError(
                f"Every run has a result in {results}, so all are done and none may move. Add runs instead; or, if "
                "that is no result, give the column another role.",
                "roles",
            )

    @property
    def portable(self) -> bool:
        """Whether a link or a line of code can rebuild it: it rests on no imported or hand-placed points."""
        return not any(recipe.method == GIVEN for recipe in self.lineage())


def batch_ends(recipe: Recipe) -> list[int]:
    """How many runs the design had at first, and after each time that runs were added."""
    return [*(batch_ends(recipe.kept) if recipe.kept else []), recipe.n]


def as_recipe(given: object) -> Recipe:
    """A recipe as it is, or that of a design."""
    return one(getattr(given, "recipe", given), Recipe, "recipe")
