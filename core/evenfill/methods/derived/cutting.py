"""Ma and Fang's cutting method: the best window of n runs in a larger design, ranked again."""

from dataclasses import dataclass

import numpy as np

from evenfill.design import Design
from evenfill.methods.base import Job, Method, Option, choice_option, columns_of, count_option, nested_recipe, scorer_of
from evenfill.recipe import OptionValue, Recipe
from evenfill.search.selection import select_levels
from evenfill.support.arrays import Ints, centres, ranks
from evenfill.support.errors import DesignError, whole_number
from evenfill.support.primes import primes_from

MAX_PARENT_RUNS = 1500


@dataclass(frozen=True, eq=False)
class Window:
    """A stretch of consecutive values in one `column` of the parent, and the parent's `rows` that have them."""

    column: int
    unwrapped: bool
    rows: Ints
    # The stretches of the column that it covers: two, if it wraps around.
    spans: tuple[tuple[float, float], ...]


class Windows:
    """Every window of n runs in a parent, numbered by form (unwrapped or not), then column, then first run."""

    def __init__(self, parent: Design, n: int, unwrap: OptionValue) -> None:
        self.parent, self._n = parent, n
        self._levels = ranks(parent.cube_points)
        self._order = np.argsort(self._levels, axis=0).T
        self._forms = np.array([False, True] if unwrap == "both" else [unwrap])

    def __len__(self) -> int:
        return len(self._forms) * self._order.size

    def _parts(self, indices: Ints) -> tuple[Ints, Ints, Ints]:
        form, column, first = np.unravel_index(indices, (len(self._forms), *self._order.shape))
        rows = self._order[column[:, None], (first[:, None] + np.arange(self._n)) % self.parent.n]
        return form, column, rows

    def levels(self, indices: Ints) -> Ints:
        form, column, rows = self._parts(indices)
        levels = ranks(self._levels[rows].astype(np.int16))  # short integers sort in linear time
        unwrapped = np.flatnonzero(self._forms[form])
        levels[unwrapped, :, column[unwrapped]] = np.arange(1, self._n + 1)
        return levels

    def classes(self) -> Ints:
        """Equal labels for windows that give one design: the two forms of a window that does not wrap around."""
        indices = np.arange(len(self))
        wraps = indices % self.parent.n + self._n > self.parent.n
        return np.where(wraps, indices, indices % self._order.size)

    def __getitem__(self, index: int) -> Window:
        form, column, rows = (part[0] for part in self._parts(np.array([range(len(self))[index]])))
        values, margin = self.parent.cube_points[rows, column], 0.5 / self.parent.n
        low, high = max(float(values[0]) - margin, 0.0), min(float(values[-1]) + margin, 1.0)
        wraps = index % self.parent.n + self._n > self.parent.n
        spans = ((low, 1.0), (0.0, high)) if wraps else ((low, high),)
        return Window(int(column), bool(self._forms[form]), rows, spans)


def _parent_recipe(recipe: Recipe) -> Recipe:
    parent, columns = recipe.option("parent"), columns_of(recipe)
    if isinstance(parent, Recipe):
        return parent
    return Recipe("korobov", parent or next(primes_from(max(3 * recipe.n // 2, columns) + 1)), columns)


def _check(recipe: Recipe) -> None:
    parent = _parent_recipe(recipe)
    if not recipe.n < parent.n <= MAX_PARENT_RUNS:
        raise DesignError(
            f"The parent needs more than N = {recipe.n} runs and at most {MAX_PARENT_RUNS:,}, and has "
            f"{parent.n:,}. Try {next(primes_from(3 * recipe.n // 2 + 1))}.",
            "parent",
        )
    if columns_of(parent) != columns_of(recipe):
        raise DesignError(
            f"The parent has {columns_of(parent)} columns and this design needs {columns_of(recipe)}. "
            "Change k, or give another parent.",
            "parent",
        )


def _make(recipe: Recipe, job: Job) -> Design:
    try:
        parent = job.build(_parent_recipe(recipe), job.report.part(0, 0.2))
    except DesignError as error:
        raise DesignError(f"The parent cannot be built: {error}", "parent") from None
    windows, index = Windows(parent, recipe.n, recipe.option("unwrap")), recipe.option("window")
    if index is None:
        index = int(select_levels(scorer_of(recipe), windows.levels, windows.classes(), 1, job.report.part(0.2, 1))[0])
    whole_number(index, "window", 0, len(windows) - 1, "window")
    resolved = recipe.with_options(parent=parent.recipe, window=index)
    return Design.from_cube(centres(windows.levels(np.array([index]))[0], recipe.n), resolved)


def _parse_parent(value: object) -> OptionValue:
    if isinstance(value, Recipe | list | np.ndarray):
        return nested_recipe(value)
    return whole_number(value, "The parent's size", 2, MAX_PARENT_RUNS, "parent")


CUTTING = Method(
    "cutting",
    "Cutting",
    "The most even window of N runs cut from a larger design.",
    _make,
    options=(
        Option(
            "parent",
            "Parent runs",
            "The size of the lattice to cut from, or a design.",
            None,
            _parse_parent,
            sized=True,
            takes_design=True,
            example="a prime above 1.5 N",
        ),
        choice_option(
            "unwrap",
            "Wrapped windows",
            "How the cut column of a window that wraps around is ranked.",
            {"Try both ways": "both", "By value (published)": False, "Along the window": True},
            "both",
        ),
        count_option("window", "Window", "The window to take, instead of the best.", (0, 10**6), None, hidden=True),
    ),
    searches=lambda recipe: True,
    latin=True,
    check=_check,
    max_runs=500,
    max_factors=20,
)
