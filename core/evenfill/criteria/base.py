"""What a criterion is, and what it is given to measure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np

from evenfill.criteria.families import GENERAL, Family
from evenfill.criteria.l2_form import L2Form
from evenfill.geometry.neighbours import neighbour_distances
from evenfill.geometry.tessellation import Tessellation, tessellate
from evenfill.recipe import criterion_name
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions import Region
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats, Singles

Kind = Literal["exact", "estimate", "lower_bound"]
_Value = TypeVar("_Value")


class ByCriterion(dict[str, _Value]):
    """A dict by the criteria's names, in which a synonym such as "maximin" finds its criterion too."""

    def __getitem__(self, name: str) -> _Value:
        return super().__getitem__(criterion_name(name))

    def __contains__(self, name: object) -> bool:
        return super().__contains__(criterion_name(name))

    def get(self, name: str, default: Any = None) -> Any:
        return super().get(criterion_name(name), default)


@dataclass(frozen=True)
class Box:
    """The box from the origin to `corner`, which holds `count` runs, its far faces included if `closed`."""

    corner: tuple[float, ...]
    closed: bool
    count: int

    @property
    def volume(self) -> float:
        return float(np.prod(self.corner))

    def projected(self, axes: tuple[int, int]) -> tuple[float, float]:
        """Its width and height on two axes; a box on a line has full height."""
        return self.corner[axes[0]], self.corner[axes[1]] if len(self.corner) > 1 else 1.0


@dataclass(frozen=True)
class Score:
    """A criterion's value, and how far to trust it. The star discrepancy also carries its worst `box`."""

    value: float
    kind: Kind = "exact"
    box: Box | None = None
    note: str = ""

    def __float__(self) -> float:
        return self.value


class Sample:
    """Points to measure. Criteria that need the same geometry share it."""

    def __init__(self, points: Floats, domain: Region, factors: Sequence[Factor] = ()) -> None:
        """`factors` say what the columns are, in a space."""
        self.points, self.domain, self.factors = points, domain, factors

    @cached_property
    def cells(self) -> Tessellation:
        return tessellate(self.points, self.domain)

    @cached_property
    def neighbour_distances(self) -> Floats:
        return neighbour_distances(self.points)

    @cached_property
    def cell_shapes(self) -> tuple[Floats, Floats]:
        """For each cell's covariance M: its trace T, and det(M − T·I/k)."""
        traces, determinants = [], []
        for stack in self.cells.covariances():
            k = stack.shape[1]
            traces.append(np.trace(stack, axis1=1, axis2=2))
            determinants.append(np.linalg.det(stack - traces[-1][:, None, None] / k * np.eye(k)))
        return np.concatenate(traces), np.concatenate(determinants)


@dataclass(frozen=True)
class Criterion:
    """A measure of evenness, as the registry holds it."""

    name: str
    label: str
    summary: str
    measure: Callable[[Sample], Score]
    # Estimated nanoseconds for one (n, k) design. Search budgets count these, never the clock.
    cost: Callable[[int, int, Region], float]
    larger_is_better: bool = False
    # Defined on the cube: elsewhere it describes the cube points behind the design.
    on_cube: bool = False
    # Shown before the others are asked for.
    headline: bool = False
    # Shortcuts for searches: the values of a stack of designs, and values from squared probe distances.
    measure_many: Callable[[Floats], Floats] | None = None
    from_probes: Callable[[Singles], Floats] | None = None
    # The fewest probes whose verdict is worth acting on.
    first_probes: int = 512
    # Whether turning or mirroring the points leaves the value as it is.
    isotropic: bool = True
    # For values and a number of columns, how far rounding may be off where large terms cancel.
    rounding: Callable[[Floats, int], Floats | float] = lambda values, k: 0.0
    # Its mathematical form, which decides the searches that it has; and the constants of an L2 discrepancy.
    family: Family = GENERAL
    l2_form: L2Form | None = None
    # For a mean distance: whether the distances are squared first.
    squared: bool = True
    # Why it has no meaning in a space, as words that follow its name; nothing, if it has one.
    why_meaningless: Callable[[Space], str] = lambda space: ""
    # Whether its plans are nearly those of another criterion, so that a comparison of plans leaves it out.
    variant: bool = False
    # An exact value below this is what rounding leaves of zero.
    zero_below: float = 0.0
    # If circles around the runs show it in the plane: their radius as a share of its value, and a caption for them.
    circle_share: float = 0.0
    about_circles: str = ""

    @property
    def reads_factors(self) -> bool:
        """Whether it looks at each factor by itself, and not at distances."""
        return self.on_cube or not self.isotropic

    def loss(self, value: float) -> float:
        """The value turned so that smaller is better."""
        return -value if self.larger_is_better else value


def needs_a_box(space: Space) -> str:
    if not (space.is_box or space.limits or space.mixture):
        return "compares the runs with an even box, and conditions or correlations make that uneven"
    return "" if space.is_box else "compares the runs with a whole box, and limits or a mixture cut that box"
