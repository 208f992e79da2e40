"""Centroidal Voronoi tessellations: each run is the centroid of its own cell."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from evenfill.criteria.base import Kind, Score
from evenfill.criteria.coverage import probe_cost
from evenfill.design import Design, as_design
from evenfill.geometry.nearest import nearest_run, sum_by_owner
from evenfill.geometry.plane import plane_cells, torus_cells
from evenfill.methods.base import Job, Method, choice_option, columns_of
from evenfill.recipe import Recipe
from evenfill.spaces.probes import draw_probes
from evenfill.spaces.regions import CUBE, Domain, get_domain
from evenfill.support.arrays import Floats, Singles, fresh, read_only
from evenfill.support.compiled import kernel
from evenfill.support.errors import DesignError
from evenfill.support.parallel import run_all
from evenfill.support.progress import ProgressCallback, Reporter
from evenfill.support.randomness import random_stream

# Over-relaxation: a step of less than twice the way to the centroid still lowers the energy, and converges faster.
_OVERSHOOT = 1.85
_PROBE_BUDGET = 1.2e10  # the most estimated nanoseconds for one descent
_ROUNDING = 1e-13


@dataclass(frozen=True)
class CvtRegion:
    """Where the runs move: a domain, or the cube with opposite faces joined."""

    domain: Domain
    k: int
    periodic: bool = False

    def move(self, points: Floats, offsets: Floats) -> Floats:
        return (points + offsets) % 1.0 if self.periodic else self.domain.project(points + offsets)


# A round gives the offsets from the runs to their centroids, and the runs' energy.
Round = Callable[[Floats], tuple[Floats, float]]


def exact_round(region: CvtRegion, points: Floats) -> tuple[Floats, float]:
    domain = region.domain
    cells = torus_cells(points) if region.periodic else plane_cells(domain.flatten(points), domain.outline)
    return domain.unflatten(cells.sites + cells.offsets) - points, cells.energy


def _probe_round(region: CvtRegion, probes: Singles, points: Floats) -> tuple[Floats, float]:
    n, k = points.shape
    squared, owner = nearest_run(points, probes, periodic=region.periodic)
    if region.periodic:  # bring each probe to the side of the torus that its run is on
        probes = np.ascontiguousarray(probes[:k] - np.rint(probes[:k] - points.T[:, owner]), dtype=np.float32)
    sums, counts = sum_by_owner(probes, owner, n, k)
    offsets = (sums - counts[:, None] * points) / np.maximum(counts, 1)[:, None]
    return offsets, float(squared.mean(dtype=np.float64))


@kernel
def _running_means(columns: Floats, probes: Singles, periodic: bool) -> float:
    """MacQueen's update: each probe in turn moves its nearest run to the running mean of that run's probes."""
    k, n = columns.shape
    squared, counts, energy = np.empty(n), np.full(n, 1.0), 0.0
    for j in range(probes.shape[1]):
        for c in range(k):
            for i in range(n):
                gap = probes[c, j] - columns[c, i]
                gap -= np.rint(gap) if periodic else 0.0
                squared[i] = gap * gap + (squared[i] if c else 0.0)
        nearest = 0
        for i in range(n):
            if squared[i] < squared[nearest]:
                nearest = i
        counts[nearest] += 1.0
        energy += squared[nearest]
        for c in range(k):
            gap = probes[c, j] - columns[c, nearest]
            columns[c, nearest] += (gap - (np.rint(gap) if periodic else 0.0)) / counts[nearest]
    return energy / probes.shape[1]  # type: ignore[no-any-return]


def _macqueen_round(region: CvtRegion, probes: Singles, points: Floats) -> tuple[Floats, float]:
    columns = fresh(points.T)
    energy = _running_means(columns, probes, region.periodic)
    return columns.T - points, energy


@dataclass(frozen=True)
class _Schedule:
    """The rounds of one descent, each with how far it overshoots, and how many descents to try."""

    rounds: Sequence[tuple[Round, float]]
    tries: int


def _exact_schedule(region: CvtRegion, n: int) -> _Schedule:
    one = partial(exact_round, region)
    return _Schedule([(one, 1.0)] * 2 + [(one, _OVERSHOOT)] * 70 + [(one, 1.0)] * 8, 4 if n <= 200 else 1)


def _probe_schedule(region: CvtRegion, n: int, rng: np.random.Generator, macqueen: bool) -> _Schedule:
    """A schedule on fresh probes each round: few at first, whose noise moves runs out of poor local minima."""
    work = _macqueen_round if macqueen else _probe_round
    most = 2**18 if region.k <= 20 else 2**16
    last = int(np.clip(1 << (128 * n).bit_length(), 2**15, most))
    pool = draw_probes(region.domain, region.k, min(most, 2 * last), rng)
    stages = [(last // 16, 50, _OVERSHOOT), (last // 8, 24, _OVERSHOOT), (last // 4, 10, 1.7), (last, 3, 1.0)]
    slowdown = 6 if macqueen or region.periodic else 1
    cost = slowdown * sum(rounds * probe_cost(n, region.k, size) for size, rounds, _ in stages)

    def on_block(size: int, index: int) -> Round:
        first = index * size % pool.shape[1]
        return lambda points: work(region, np.ascontiguousarray(pool[:, first : first + size]), points)

    rounds = [
        (on_block(size, index), overshoot)
        for size, count, overshoot in stages
        for index in range(max(1, round(count * min(1.0, _PROBE_BUDGET / cost))))
    ]
    return _Schedule(rounds, int(np.clip(3e8 / cost, 1, 8)))


def _region_of(recipe: Recipe) -> CvtRegion:
    if recipe.method == CVT_PERIODIC.name:
        return CvtRegion(CUBE, columns_of(recipe), periodic=True)
    return CvtRegion(get_domain(recipe.domain), recipe.k)


def _is_exact(recipe: Recipe) -> bool:
    region = _region_of(recipe)
    return recipe.option("algorithm") in ("auto", "exact") and region.k == region.domain.planar_k


def _descend(region: CvtRegion, points: Floats, schedule: _Schedule) -> Iterator[tuple[Floats, float]]:
    for one_round, overshoot in schedule.rounds:
        offsets, energy = one_round(points)
        yield points, energy
        points = region.move(points, overshoot * offsets)
    yield points, schedule.rounds[-1][0](points)[1]


def _best_descent(recipe: Recipe, report: Reporter, *, every_round: bool) -> list[tuple[Floats, float]]:
    region, rng, algorithm = _region_of(recipe), random_stream(recipe.seed), recipe.option("algorithm")
    if _is_exact(recipe):
        schedule = _exact_schedule(region, recipe.n)
    else:
        schedule = _probe_schedule(region, recipe.n, rng, algorithm == "macqueen")
    shape = (recipe.n, region.domain.dimension(region.k))
    # A Latin start is already even along each axis, where Lloyd's iteration is slowest to even things out.
    starts = [(rng.random(shape).argsort(axis=0) + 0.5) / recipe.n for _ in range(schedule.tries)]
    descents = [_descend(region, region.domain.from_cube(start), schedule) for start in starts]
    paths: list[list[tuple[Floats, float]]] = [[] for _ in starts]
    stride = 16 if schedule.tries > 1 else 1

    def advance(index: int) -> None:
        paths[index] += islice(descents[index], stride)
        if not every_round:
            del paths[index][:-1]

    for done in range(0, len(schedule.rounds) + 1, stride):
        report(done / len(schedule.rounds), "Moving runs to their centroids")
        run_all(advance, range(schedule.tries))
    # Descents often end in rotated or mirrored copies of one design, and then the first is taken. The cube
    # needs no sines or matrix products, so its energies are the same to the bit everywhere, and need no tolerance.
    bound = min(path[-1][1] for path in paths) * (1 if region.domain is CUBE else 1 + _ROUNDING)
    return next(path for path in paths if path[-1][1] <= bound)


def _as_design(points: Floats, recipe: Recipe) -> Design:
    if _region_of(recipe).domain is CUBE:
        return Design.from_cube(points, recipe)
    # A symmetric CVT has runs at one radius, or at the centre, whose ranks in the cube would depend on rounding.
    cube = get_domain(recipe.domain).to_cube(np.where(np.abs(points) < _ROUNDING, 0.0, points))
    return Design(read_only(fresh(points)), read_only(fresh(_with_exact_ties(cube))), recipe)


def _with_exact_ties(cube: Floats) -> Floats:
    """Values in a column that differ only by rounding, made equal."""
    order = np.argsort(cube, axis=0)
    rising, tied = np.take_along_axis(cube, order, axis=0), np.empty_like(cube)
    rising[np.diff(rising, axis=0, prepend=-1.0) < _ROUNDING] = -np.inf
    np.put_along_axis(tied, order, np.maximum.accumulate(rising), axis=0)
    return tied


def _make(recipe: Recipe, job: Job) -> Design:
    return _as_design(_best_descent(recipe, job.report, every_round=False)[-1][0], recipe)


def cvt_rounds(design: Design, *, progress: ProgressCallback | None = None) -> list[tuple[Design, Score]]:
    """The rounds that led to a CVT, before any Latinizing, each with its energy."""
    design = as_design(design)
    if design.recipe.method not in (CVT.name, CVT_PERIODIC.name):
        raise DesignError(f"Only cvt and cvt_periodic have rounds, and this is {design.recipe.method}.")
    path = _best_descent(design.recipe, Reporter(progress), every_round=True)
    kind: Kind = "exact" if _is_exact(design.recipe) else "estimate"
    return [(_as_design(points, design.recipe), Score(energy, kind)) for points, energy in path]


def _check(recipe: Recipe) -> None:
    region = _region_of(recipe)
    if recipe.option("algorithm") == "exact" and region.k != region.domain.planar_k:
        raise DesignError(
            "Exact cells exist only in the plane: k = 2, or k = 3 in the simplex. Use the algorithm auto or probe.",
            "algorithm",
        )


_ALGORITHM = choice_option(
    "algorithm",
    "Algorithm",
    "How centroids are found. Automatic is exact in the plane and uses probes above it.",
    {"Automatic": "auto", "Lloyd, exact cells": "exact", "Lloyd, probes": "probe", "MacQueen": "macqueen"},
    "auto",
)
_by_lloyd = partial(Method, make=_make, options=(_ALGORITHM,), seeded=True, check=_check, has_rounds=True)
CVT = _by_lloyd(
    "cvt", "Centroidal Voronoi (CVT)", "Every run sits at the centre of mass of its own cell.", in_region=True
)
CVT_PERIODIC = _by_lloyd(
    "cvt_periodic",
    "Periodic CVT",
    "A CVT whose cells wrap around the cube, so that runs do not line up along its sides.",
    periodic=True,
)
