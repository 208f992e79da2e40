"""The mathematics behind the lessons."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy import optimize, special

from evenfill.building import build
from evenfill.design import Design, as_design
from evenfill.geometry.cells import quadrature_weights
from evenfill.geometry.nearest import nearest_run
from evenfill.geometry.plane import plane_cells
from evenfill.methods.cvt import CvtRegion, exact_round
from evenfill.recipe import Recipe
from evenfill.spaces.factors import Factor
from evenfill.spaces.probes import by_column
from evenfill.spaces.regions import CUBE
from evenfill.spaces.space import Space
from evenfill.support.arrays import Floats, centres
from evenfill.support.progress import ProgressCallback, Reporter
from evenfill.surrogates.arrangements import TrialRegion
from evenfill.surrogates.maps import ModelMaps, model_maps
from evenfill.surrogates.responses import responses_of


def _grid(side: int) -> Floats:
    """The centres of side × side tiles of the unit square, row by row from the bottom."""
    levels = centres(np.arange(1, side + 1), side)
    return np.stack(np.meshgrid(levels, levels), axis=-1).reshape(-1, 2)


def grid_design(side: int) -> Design:
    """The full factorial with `side` levels of two factors."""
    return as_design(_grid(side))


def cross_design(n: int) -> Design:
    """One factor at a time: half of the runs vary each of two factors, while the other stays at its middle."""
    first, second = (centres(np.arange(1, count + 1), count) for count in ((n + 1) // 2, n // 2))
    if len(first) % 2 and len(second) % 2:  # both arms would hold the centre
        first, second = (centres(np.arange(1, count + 1), count) for count in (len(first) + 1, len(second) - 1))
    return as_design([*((x, 0.5) for x in first), *((0.5, y) for y in second)])


# What the first lesson's designs are to learn: a test function or a formula.
SURFACES = {"hills": "franke", "ripple": "sin(11*x1) + 0.3*x2"}


def ways_to_spend(side: int, seed: int, progress: ProgressCallback | None = None) -> dict[str, Design]:
    """Four designs of side² runs of two factors. Where a search would keep a class waiting, the last is a lattice."""
    n = side**2
    designed = Recipe("optimized", n, 2, criterion="imse").with_options(effort="quick")
    designed = designed if n <= 36 else Recipe("glp", n, 2, criterion="md")
    return {
        "One at a time": cross_design(n),
        "Grid": grid_design(side),
        "Random": build(Recipe("random", n, 2, seed=seed)),
        "Designed": build(designed, progress=progress, reuse=True),
    }


def maps_of_surface(designs: Sequence[Design], surface: str, progress: ProgressCallback | None = None) -> ModelMaps:
    (response,) = responses_of(SURFACES[surface], TrialRegion.of(designs[0]))
    return model_maps(designs, response, partial(Reporter(progress), 0.5, "Fitting the models"))


def largest_gap_at(design: Design) -> tuple[float, float]:
    """The place in the square that is farthest from every run, to within a tile of 20 × 20."""
    tiles = _grid(20)
    x, y = tiles[nearest_run(design.points, by_column(tiles))[0].argmax()].tolist()
    return x, y


def on_the_boundary(design: Design) -> int:
    """How many runs have some factor at its lowest or highest."""
    return int((np.abs(design.cube_points - 0.5) > 0.499).any(axis=1).sum())


def slices_used(design: Design) -> int:
    """How many of the n slices of the first axis hold a run."""
    return len(np.unique(np.floor(design.cube_points[:, 0] * design.n + 1e-9)))


def morph(cube: Floats, progress: float, *, root: bool = True) -> Floats:
    """Points of the square on their way to the disc: it bends about its left side until its ends meet.

    The square −1..1 at progress 0 becomes the unit disc at 1. Without the `root` the radius is c₁ itself.
    """
    across, along = cube[:, 0], cube[:, 1] - 0.5
    depth = (2 - progress) * across ** (1 / (1 + progress) if root else 1)
    angle = 2 * np.pi * max(progress, 1e-6)
    hole = 2 * (1 - progress) / angle
    bent = (hole + depth) * np.exp(1j * angle * along) - hole - (1 - progress)
    turned = bent * np.exp(1j * np.pi * progress)  # so that c₂ = 0 ends on the positive x axis
    plane: Floats = np.column_stack([turned.real, turned.imag])
    # The half-bent shape is the widest, and must stay in the frame.
    return plane * (1 - 0.45 * math.sin(math.pi * progress))


def mesh_lines(parts: int) -> list[Floats]:
    """Lines that divide the square into parts × parts tiles, finely enough drawn to be bent."""
    along = np.linspace(0, 1, 60)
    upright = [np.column_stack([np.full_like(along, x), along]) for x in np.linspace(0, 1, parts + 1)]
    return upright + [line[:, ::-1] for line in upright]


def share_within(points: Floats, radius: float) -> float:
    """The share of the points that lie within `radius` of the origin."""
    return float(np.mean(np.linalg.norm(points, axis=1) <= radius))


def distance_field(design: Design, resolution: int = 160) -> Floats:
    """The distance to the nearest run on a square grid over a planar domain; NaN outside it. Rows go up."""
    low, high = design.region.span
    grid = low + (high - low) * _grid(resolution)
    distances = np.sqrt(nearest_run(design.points, by_column(grid))[0], dtype=np.float64)
    return np.where(design.region.contains(grid), distances, np.nan).reshape(resolution, resolution)


@dataclass(frozen=True, eq=False)
class BoxCount:
    inside: Floats
    share: float
    volume: float

    @property
    def misfit(self) -> float:
        """The box's local discrepancy."""
        return abs(self.share - self.volume)


def count_box(design: Design, corner: tuple[float, ...], *, closed: bool = True) -> BoxCount:
    """The cube points in the box from the origin to `corner`, their share of all, and its volume."""
    cube = design.cube_points
    inside = cube[np.all(cube <= corner if closed else cube < corner, axis=1)]
    return BoxCount(inside, len(inside) / design.n, math.prod(corner))


def lloyd_rounds(start: Design, rounds: int) -> list[tuple[Design, float]]:
    """Plain Lloyd's iteration in a planar domain: the start and each round's result, with their energies."""
    region, points, path = CvtRegion(start.unit_region, start.k), start.points, []
    for _ in range(rounds + 1):
        offsets, energy = exact_round(region, points)
        path.append((Design.given(points, start.recipe.domain), energy))
        points = region.move(points, offsets)
    return path


def _bump(points: Floats) -> Floats:
    values: Floats = np.exp(-8 * np.sum((points - [0.35, 0.6]) ** 2, axis=1))
    return values


def _bump_integral() -> float:
    sides = (special.erf(math.sqrt(8) * (1 - centre)) + special.erf(math.sqrt(8) * centre) for centre in (0.35, 0.6))
    return float(math.prod(sides) * math.pi / 32)


# Functions on the unit square, with their exact integrals.
INTEGRANDS = {
    "bump": (_bump, _bump_integral()),
    "slope": (lambda points: np.exp(points[:, 0] + points[:, 1] / 2), (math.e - 1) * 2 * (math.sqrt(math.e) - 1)),
    "ripple": (lambda points: np.cos(5 * points[:, 0]) * np.cos(3 * points[:, 1]), math.sin(5) * math.sin(3) / 15),
    "plane": (lambda points: points[:, 0] + 2 * points[:, 1], 1.5),
}
FORMULAS = {
    "bump": "exp(−8 (x − 0.35)² − 8 (y − 0.6)²)",
    "slope": "exp(x + y/2)",
    "ripple": "cos 5x · cos 3y",
    "plane": "x + 2y",
}
# Any smaller error is only rounding, and is given as this, which a logarithmic axis can show.
EXACT = 1e-9


def function_field(integrand: str, resolution: int = 120) -> Floats:
    """The function on a square grid. Rows go up."""
    values: Floats = INTEGRANDS[integrand][0](_grid(resolution))
    return values.reshape(resolution, resolution)


@lru_cache(maxsize=32)
def _converged(cvt: Recipe) -> Design:
    """The CVT, refined by L-BFGS-B. The method itself stops too early to integrate a plane exactly."""

    def energy_and_gradient(flat: Floats) -> tuple[float, Floats]:
        cells = plane_cells(flat.reshape(-1, 2), CUBE.outline)
        return cvt.n**2 * cells.energy, -2 * cvt.n**2 * (cells.areas[:, None] * cells.offsets).ravel()

    start, strictly = build(cvt, reuse=True).points.ravel(), {"ftol": 0, "gtol": 1e-12}
    found = optimize.minimize(energy_and_gradient, start, jac=True, bounds=[(0, 1)] * len(start), options=strictly)
    return as_design(found.x.reshape(-1, 2))


def integration_errors(
    method: str, sizes: list[int], integrand: str, *, draws: int = 8, progress: ProgressCallback | None = None
) -> dict[str, list[float]]:
    """The error of integrating over the square with `equal` and with `cell` weights, at each size.

    For a method with a seed it is the root mean square over that many draws, and so an estimate.
    """
    function, exact = INTEGRANDS[integrand]
    errors: dict[str, list[float]] = {"equal": [], "cell": []}
    for done, n in enumerate(sizes):
        Reporter(progress)(done / len(sizes), f"Integrating with {method}")
        built = (build(Recipe(method, n, 2, CUBE.name, seed=seed), reuse=True) for seed in range(draws))
        designs = {design.recipe: design for design in built}  # a method without a seed makes only one
        drawn = map(_converged, designs) if method == "cvt" else designs.values()
        values = [(function(design.points), quadrature_weights(design)) for design in drawn]
        errors["equal"].append(math.sqrt(np.mean([(f.mean() - exact) ** 2 for f, _ in values])))
        errors["cell"].append(math.sqrt(np.mean([(f @ weights - exact) ** 2 for f, weights in values])))
    return {weights: [max(error, EXACT) for error in found] for weights, found in errors.items()}


def gain_over(baseline: Sequence[float], errors: Sequence[float]) -> float:
    """How many times smaller the errors are, as a geometric mean over the sizes."""
    return float(np.exp(np.mean(np.log(np.divide(baseline, errors)))))


def stepped_space(levels: int, *, limited: bool) -> Space:
    """Two whole-number factors from 1 to `levels`. If `limited`, a constraint cuts off the corner of high values."""
    factors = tuple(Factor(name, 1, levels, scale="integer") for name in ("Heat", "Time"))
    return Space(factors, (f"Heat + Time <= {round(1.35 * levels)}.5",) if limited else ())


@dataclass(frozen=True, eq=False)
class Rounded:
    """A rounded design: the feasible runs `kept`, and the coordinates of infeasible and of `repeated` runs."""

    kept: Design
    dropped: Floats
    repeated: Floats


def rounded_afterwards(stepped: Space, n: int) -> Rounded:
    """An optimised design for the whole square, rounded to the levels, and then rid of its infeasible runs."""
    cube = build(Recipe("optimized", n, 2), reuse=True).points
    settings = np.column_stack([factor.numbers_at(column) for factor, column in zip(stepped.factors, cube.T)])
    coordinates = np.column_stack([factor.positions_of(column) for factor, column in zip(stepped.factors, settings.T)])
    feasible = stepped.is_feasible(settings)
    first = np.isin(np.arange(n), np.unique(settings, axis=0, return_index=True)[1])
    return Rounded(Design.given_in(stepped, settings[feasible]), coordinates[first & ~feasible], coordinates[~first])
