"""A plan's searches by stochastic gradient descent: for IMSE, and for a cover whose factors have no wide gaps."""

from collections.abc import Callable, Iterator

import numpy as np

from evenfill.criteria.imse import Prior
from evenfill.search.constrained.imse_exchange import ImseExchange
from evenfill.search.constrained.objectives import Objective
from evenfill.search.constrained.projection import Projection
from evenfill.search.free.region import on_grid
from evenfill.search.quotas import Quotas
from evenfill.search.rows_to_fill import RowsToFill
from evenfill.search.stochastic_gradient import StochasticDescent, imse_descent
from evenfill.spaces.probes import by_column
from evenfill.spaces.regions.scaling import model_inputs
from evenfill.support.arrays import Floats
from evenfill.support.progress import Reporter

# For each effort: the estimated nanoseconds, and the rounds that they are split into.
_EFFORTS = {"quick": (1.5e8, 2), "normal": (1.8e9, 4), "thorough": (2e10, 16)}
# A step's cost beside its gradient. Under constraints the effort is less, as that of the other searches is.
_OVERHEAD, _SHARE_UNDER_CONSTRAINTS = 1.2e5, 0.4
_SHARE_FOR_EXCHANGES = 0.4
_PROBES = 2**15


def imse_rounds(
    to_fill: RowsToFill,
    quotas: Quotas,
    start: Floats,
    effort: str,
    rng: np.random.Generator,
    report: Reporter,
    lengths: Floats | None = None,
) -> Iterator[tuple[float, Floats]]:
    """After each round, how far the search has come, and its rounded settings.

    A round moves the continuous factors down the gradient, and then exchanges levels. `lengths` are those of a fitted
    model, if there is one.
    """
    (budget, rounds), region, message = _EFFORTS[effort], to_fill.region, "Placing the runs for a model"
    budget *= 1 if region.space.is_box else _SHARE_UNDER_CONSTRAINTS
    probes = on_grid(region.varying_columns(region.points_of(region.draws()[1][:_PROBES])), 16)
    prior = Prior.over(region, probes, rng, lengths)
    exchange, exchanging = ImseExchange(to_fill, quotas, prior, rng), budget * _SHARE_FOR_EXCHANGES / rounds
    runs = exchange.run(start, exchanging, lambda _: report(0, message))
    moves = Projection(to_fill, runs)

    def gradient_at(positions: Floats, sampled: Callable[[Floats], Floats]) -> Floats:
        points = moves.points()
        return moves.pulled_back(sampled(model_inputs(points, region) if prior.categorical.any() else points))

    descent = imse_descent(gradient_at, prior, to_fill.total, budget, _OVERHEAD)
    for done in range(1, rounds + 1):
        if moves.columns:
            while descent.done < descent.steps * done // rounds:
                if to_fill.total > 100 or descent.done % 32 == 0:
                    report(descent.done / descent.steps, message)
                moves.move_to(descent.step(moves.positions))
            runs = to_fill.rounded(moves.settings())
        runs = exchange.run(runs, exchanging, lambda _, done=done: report(done / rounds, message))  # type: ignore[misc]
        moves = Projection(to_fill, runs)
        yield done / rounds, runs


def covering_rounds(
    to_fill: RowsToFill, objective: Objective, start: Floats, edge: Floats, effort: str, report: Reporter
) -> Iterator[tuple[float, Floats]]:
    """Like `imse_rounds`, for a distance to the nearest run. `edge` has feasible runs that reach the boundary."""
    (budget, rounds), region, moves = _EFFORTS[effort], to_fill.region, Projection(to_fill, start)
    size = min(len(edge), int(np.clip(1 << (64 * to_fill.total).bit_length(), 2048, 16_384)))
    blocks = [by_column(region.coordinates_of(edge[first : first + size])) for first in range(0, len(edge), size)]
    coordinates = region.coordinates_of(np.vstack([start, to_fill.fixed]))
    numeric = [at for at, factor in enumerate(region.varying_factors) if not factor.categories]
    entries = [region.coordinate_columns[region.varying[at]] for at in numeric]

    def gradient(positions: Floats) -> Floats:
        points = moves.points()
        coordinates[:, entries], slopes = points[:, numeric], np.zeros_like(points)
        slopes[:, numeric] = objective.gradient(coordinates, blocks[descent.done % len(blocks)])[:, entries]
        return moves.pulled_back(slopes)

    steps = int(np.clip(budget / (2 * _OVERHEAD + size * (20 + 0.5 * to_fill.total)), 24, 4000))
    descent = StochasticDescent(gradient, steps, 0.2 / np.sqrt(to_fill.total))
    for done in range(1, rounds + 1):
        while descent.done < steps * done // rounds:
            report(descent.done / steps, "Closing the gaps in each factor")
            moves.move_to(descent.step(moves.positions))
        yield done / rounds, to_fill.rounded(moves.settings())
