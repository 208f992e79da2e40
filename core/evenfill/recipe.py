"""The recipe: a small hashable value from which a design can be rebuilt."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from evenfill.runs.marks import CONTROL, DESIGN, NO_RUNS, Marks, round_marks
from evenfill.runs.opened import NO_TABLE, OpenedTable
from evenfill.runs.settings import UNLISTED
from evenfill.spaces.space import Space
from evenfill.support.arguments import one
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, listed, quoted
from evenfill.support.randomness import drawn

OptionValue: TypeAlias = "bool | int | str | tuple[int, ...] | Recipe | None"

# Recipes that are not methods of the registry.
GIVEN = "given"
AUGMENTED = "augmented"
PLANNED = "planned"
REWORKED = "reworked"
FIELDS = ("method", "n", "k", "domain", "generator", "seed", "criterion", "latinize")
# The options that say how one round of a plan is run.
ROUND_OPTIONS = ("batches", "replicates", "validation")
# What the literature calls two criteria. A recipe holds Evenfill's own names, so that one design has one recipe.
SYNONYMS = {"maximin": "mindist", "minimax": "md"}


def criterion_name(given: Any) -> Any:
    """The criterion that a synonym stands for. Anything else is left as it is."""
    return SYNONYMS.get(given.lower(), given) if isinstance(given, str) else given


@dataclass(frozen=True)
class Recipe:
    """Everything that decides a design's points. A design made from another nests it as an option.

    `n` leaves out the controls, replicates and validation runs that a plan has on top: `run_count` has all. Given a
    NumPy Generator as its `seed`, it draws one and keeps that.
    """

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
    # The packed batches and types of given runs, if they have any.
    given_marks: tuple[int, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", drawn(self.seed))
        object.__setattr__(self, "criterion", criterion_name(self.criterion))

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

    @cached_property
    def marks(self) -> Marks:
        """The batch and the type of every run. Each later round is a batch, or several."""
        if self.given_marks:
            return Marks.unpacked(self.given_marks)
        if self.opened and (numbers := self.opened.batch_numbers):
            own_rows = Marks(np.array(numbers), np.full(len(numbers), DESIGN))
            return own_rows.then(round_marks(self.n - len(numbers)))
        earlier = self.kept
        batches, replicates, validation = (self.option(name) or 0 for name in ROUND_OPTIONS)
        own = self.n - (earlier.n if earlier else 0), batches or 1, self._controls
        return (earlier.marks if earlier else NO_RUNS).then(round_marks(*own, replicates, validation))

    @property
    def _controls(self) -> int:
        """How many each of its own batches has."""
        return len(self.space.controls) if self.space and self.method != GIVEN else 0

    @property
    def run_count(self) -> int:
        return len(self.marks) if self.is_marked else self.n

    @property
    def design_count(self) -> int:
        """How many of its runs are design runs."""
        return int((self.marks.types == DESIGN).sum()) if self.is_marked else self.n

    @property
    def is_marked(self) -> bool:
        """Whether batches or types of run were asked for, so that its run sheet names them."""
        own = self.given_marks or any(map(self.option, ROUND_OPTIONS))
        return bool(own or self._controls or (self.kept and self.kept.is_marked))

    def space_holds(self, settings: Floats) -> bool:
        """Whether a design of this recipe can have these settings. Only controls and given runs may lie outside."""
        assert self.space is not None
        low, high = np.transpose([factor.ends for factor in self.space.factors])
        free = np.array([not factor.categories for factor in self.space.factors])
        if self.portable:
            controls = self.marks.types[:, None] == CONTROL if self.space.controls else False
            free = free & (controls | self.space.absent(settings))
        low, high = np.where(free, -np.inf, UNLISTED if self.table else low), np.where(free, np.inf, high)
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


def round_ends(recipe: Recipe) -> list[int]:
    """How many runs the design had at first, and after each time that runs were added."""
    return [*(round_ends(recipe.kept) if recipe.kept else []), recipe.run_count]


def unmarked(recipe: Recipe, n: int) -> Recipe:
    """A recipe under which `n` rows of a search for this one can be scored, all as design runs."""
    return Recipe(GIVEN, n, recipe.k, space=recipe.space) if recipe.is_marked else recipe


def as_recipe(given: object) -> Recipe:
    """A recipe as it is, or that of a design."""
    return one(getattr(given, "recipe", given), Recipe, "recipe")
