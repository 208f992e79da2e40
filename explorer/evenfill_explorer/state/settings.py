"""The view settings, each of which is part of a link, and the page's size limits."""

from collections.abc import Iterable
from typing import Any

import param

import evenfill as ef

PAGE_RUNS = 2000
PAGE_FACTORS = 20
LONGEST_FORMULA = 500
TABS = {
    "explore": "Explore",
    "latinize": "Latinize",
    "generators": "Generators",
    "compare": "Compare",
    "plan": "Plan",
    "sheet": "Results",
    "learn": "Learn",
}
LESSONS = (
    *("why", "lattice", "disc", "distances", "discrepancy", "by-hand", "lloyd", "cutting", "integration"),
    *("planning", "kinds", "whole-way", "homework", "set-homework"),
    *(f"study-{name}" for name in ef.STUDIES),
)


def _one_of(choices: Iterable[str], default: str | None = None) -> Any:
    return param.Selector(default=default or next(iter(choices)), objects=list(choices))


class Settings(param.Parameterized):
    tab = _one_of(TABS)
    plot = _one_of(["projection", "slice", "matrix", "3d"])
    cells = param.Boolean(default=True)
    centroids = param.Boolean(default=False)
    gap = param.Boolean(default=True)
    box = param.Boolean(default=False)
    # Whether a design in the cube is also shown mapped to the ball.
    mapped = param.Boolean(default=False)
    depth = param.Integer(default=50, bounds=(0, 100))
    through = _one_of(["middle", "gap"])
    turn = param.Integer(default=0, bounds=(0, 360))
    x = param.Integer(default=1, bounds=(1, ef.MAX_FACTORS))
    y = param.Integer(default=2, bounds=(1, ef.MAX_FACTORS))
    z = param.Integer(default=3, bounds=(1, ef.MAX_FACTORS))
    # Which of an opened table's results colours the runs; 0 for none.
    result = param.Integer(default=1, bounds=(0, 999))
    # What makes that result good, and the target as typed.
    goal = _one_of(["max", "min", "near"])
    near = param.String(default="")
    keep_latin = param.Boolean(default=False)
    all_criteria = param.Boolean(default=False)
    placement = _one_of(["centred", "jittered"])
    shown_in = _one_of(["cube", "mapped"])
    lineup = param.Boolean(default=False)
    tiles = _one_of(["small", "medium", "large"], "medium")
    order = _one_of(["purpose", "listed", *ef.CRITERIA])
    # Whether each tile shows its design's least even pair of factors, and not `x` and `y`.
    least_even = param.Boolean(default=True)
    # The purpose that Compare chooses for, and that a new plan gets. A plan's own is in its recipe.
    chosen_for = _one_of(ef.PURPOSES)
    # A test function's name or a formula, or nothing for the standard set; and the error that is wanted, as typed.
    function = param.String(default="")
    target = param.String(default="")
    # The designs that are set head to head, by the starts of their keys.
    versus = param.String(default="")
    across = _one_of(ef.CRITERIA, "rmsd")
    up = _one_of(ef.CRITERIA, "cd2")
    lesson = _one_of(LESSONS)
    # The values of the lesson's controls, with commas between.
    knobs = param.String(default="")
    # The process, the budget, the noise and the class code, with commas between.
    homework = param.String(default="")
    table = param.Integer(default=1, bounds=(1, 99))
    probes = _one_of(ef.PROBES)
    theme = _one_of(["light", "dark"])
    projector = param.Boolean(default=False)

    def copy(self) -> "Settings":
        """A copy for a job, which the visitor's later changes do not reach."""
        other = default_settings()
        other.param.update({name: value for name, value in self.param.values().items() if name != "name"})
        return other

    def shown_axes(self, k: int) -> tuple[int, int, int]:
        """Three different axes counted from 0: the chosen ones, where a design of k factors has them."""
        wanted = [axis - 1 for axis in (self.x, self.y, self.z) if 2 < k >= axis]
        x, y, z, *_ = dict.fromkeys([*wanted, 0, 1, 2])
        return x, y, z


def default_settings() -> Settings:
    return Settings()  # type: ignore[no-untyped-call]


def check_page_limits(recipe: ef.Recipe) -> None:
    """Refuse more runs or factors than the page takes. A design from a file may have more factors."""
    for nested in recipe.lineage():
        for field, label, limit, library in (
            ("n", "N", PAGE_RUNS, ef.MAX_RUNS),
            ("k", "k", PAGE_FACTORS if recipe.portable else ef.MAX_FACTORS, ef.MAX_FACTORS),
        ):
            try:
                ef.whole_number(getattr(nested, field), label, 1, limit, field)
            except ef.DesignError as error:
                beyond = str(getattr(nested, field)).strip().isdecimal() and str(getattr(nested, field)).strip("0 ")
                more = f" That is the page's limit; the command line and Python go up to {library:,}." if beyond else ""
                raise ef.DesignError(f"{error}{more}", field) from None
