"""The recipe: a small hashable value from which a design can be rebuilt."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from evenfill.spaces.space import Space

OptionValue: TypeAlias = "bool | int | str | tuple[int, ...] | Recipe | None"

# Recipes that are not methods of the registry.
GIVEN = "given"
AUGMENTED = "augmented"
PLANNED = "planned"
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
    # The factors and limits that the runs were made for, which then stand in for the domain. `data` holds settings.
    space: Space | None = None

    @property
    def region(self) -> Space | str:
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
    def portable(self) -> bool:
        """Whether a link or a line of code can rebuild it: it rests on no imported or hand-placed points."""
        return not any(recipe.method == GIVEN for recipe in self.lineage())
