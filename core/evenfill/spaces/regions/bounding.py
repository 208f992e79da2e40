"""Bound a feasible region: whether it is empty, which constraints then conflict, and how far each factor reaches."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from evenfill.spaces.constraints import columns_in
from evenfill.spaces.constraints.conditions import only_if_offer
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.parametrisation import Parametrisation, narrowed
from evenfill.spaces.regions.pieces import Piece, draw_across, meets, piece_conditions
from evenfill.spaces.regions.polytope import Polytope, linear_row
from evenfill.spaces.regions.sampling import Sampler, enumerate_feasible
from evenfill.spaces.space import Constraint, Space
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, listed
from evenfill.support.progress import Reporter
from evenfill.support.randomness import random_stream

_FIRST_DRAW = 2048
_WELL_SEEN = 32


@dataclass(frozen=True, eq=False)
class Bounding:
    """A parametrisation whose ranges are cut to the region, and a small uniform `sample` of the region.

    `pieces` are those of an either-or region that were bounded on their own: the rare ones, or all if draws from the
    whole are `closed_in` on by subset simulation. `from_pieces` says that they showed the whole to reach further
    than draws from it did, which had given it the `first_ranges`.
    """

    parametrisation: Parametrisation
    sample: Floats
    pieces: tuple[Piece, ...] = ()
    closed_in: bool = False
    from_pieces: bool = False
    first_ranges: tuple[Factor, ...] = ()


def _polytope(factors: Sequence[Factor], constraints: Sequence[Constraint]) -> Polytope:
    return Polytope.of([condition for constraint in constraints for condition in constraint.term.conditions()], factors)


def linear_parametrisation(factors: Sequence[Factor], constraints: Sequence[Constraint]) -> Parametrisation | None:
    polytope = _polytope(factors, constraints)
    if polytope.is_empty():
        return None
    polytope = polytope.tightened()
    ranges = [cut for bounds in zip(factors, polytope.low, polytope.high) if (cut := narrowed(*bounds))]
    return Parametrisation.of(ranges, constraints, polytope) if len(ranges) == len(factors) else None


def _linear_bounding(factors: Sequence[Factor], constraints: Sequence[Constraint], report: Reporter) -> Bounding | None:
    if (parametrisation := linear_parametrisation(factors, constraints)) is None:
        return None
    sampler = Sampler(parametrisation, random_stream(0))
    sample = sampler.draw(_FIRST_DRAW, report)
    return None if sample is None else Bounding(parametrisation, sample, closed_in=sampler.closes_in)


def bound_region(space: Space, report: Reporter) -> Bounding:
    _check_equalities(space)
    linear = _linear_bounding(space.factors, space.constraints, report)
    found = linear and _cut_to_region(linear, space)
    pieces = tuple(_rare_pieces(space, found, report))
    if not pieces:
        if found is None:
            raise _conflict(space, report)
        return found
    closed_in = found is None or found.closed_in
    sample = (
        draw_across(pieces, space, _FIRST_DRAW, random_stream(0), report) if closed_in or not found else found.sample
    )
    missed = [piece for piece in pieces if found is None or _is_missed(piece, found, sample)]
    if found and not missed:
        return replace(found, pieces=pieces)
    parametrisation = linear.parametrisation if linear else linear_parametrisation(space.factors, space.constraints)
    assert parametrisation is not None
    parts = [*(piece.parametrisation for piece in missed), *([found.parametrisation] if found else [])]
    ends = np.array([[factor.ends for factor in part.ranges] for part in parts])
    bounds = zip(parametrisation.ranges, ends[..., 0].min(axis=0).tolist(), ends[..., 1].max(axis=0).tolist())
    ranges = [narrowed(factor, max(low, factor.low), min(high, factor.high)) or factor for factor, low, high in bounds]
    # The search for the ends of a range starts from the sample, so that gets each missed piece's outermost runs.
    outermost = [piece.sample[np.r_[piece.sample.argmin(axis=0), piece.sample.argmax(axis=0)]] for piece in missed]
    widened = Parametrisation.of(ranges, space.constraints, parametrisation.polytope)
    first = found.parametrisation.ranges if found else ()
    return Bounding(widened, np.vstack([sample, *outermost]), pieces, closed_in, from_pieces=True, first_ranges=first)


def _cut_to_region(found: Bounding, space: Space) -> Bounding:
    """With the ranges that the other constraints and the steps leave of the linear ones."""
    parametrisation = found.parametrisation
    if parametrisation.polytope.whole and not any(parametrisation.ranges[column].count for column in space.constrained):
        return found
    every = enumerate_feasible(parametrisation)
    extremes = extreme_runs(found, space.constrained) if every is None else every
    ranges = list(parametrisation.ranges)
    for column in space.constrained:
        factor, low, high = ranges[column], float(extremes[:, column].min()), float(extremes[:, column].max())
        if not factor.count and high > low:  # found by search, so only to three digits, and outward
            grain = 10.0 ** np.floor(np.log10(min(high - low, low if factor.scale == "log" else np.inf)) - 2.3)
            low, high = (float(f"{grain * end:.12g}") for end in (np.floor(low / grain), np.ceil(high / grain)))
        ranges[column] = narrowed(factor, max(low, factor.low), min(high, factor.high)) or factor
    cut = Parametrisation.of(ranges, parametrisation.constraints, parametrisation.polytope)
    return replace(found, parametrisation=cut)


def _rare_pieces(space: Space, whole: Bounding | None, report: Reporter) -> Iterator[Piece]:
    """The pieces that the whole region's sample shows too little of; or all, if that sample may not be uniform."""
    for condition in piece_conditions(space.factors, space.constraints):
        seen = int(meets(condition, whole.sample).sum()) if whole else 0
        if whole and seen >= _WELL_SEEN and not whole.closed_in:
            continue
        if found := _linear_bounding(space.factors, (*space.constraints, Constraint("a piece", condition)), report):
            # Its ranges matter if they may widen the whole's, or are too loose to measure its volume in.
            found = _cut_to_region(found, space) if found.closed_in or not seen else found
            yield Piece(condition, found.parametrisation, found.sample)


def _is_missed(piece: Piece, whole: Bounding, uniform: Floats) -> bool:
    """Whether the piece lies outside the ranges found for the whole, or has a real share and no run in its sample."""
    unseen = meets(piece.condition, uniform).mean() > 0.01 and not meets(piece.condition, whole.sample).any()
    return bool(unseen or whole.parametrisation.in_ranges(piece.sample).mean() < 0.5)


def random_neighbours(
    found: Bounding | Piece, settings: Floats, sizes: Floats | float, rng: np.random.Generator
) -> Floats:
    """A random neighbour of each run, perhaps infeasible. A size of 1 is a step across the region."""
    parametrisation, count, k = found.parametrisation, len(settings), len(found.parametrisation.independent)
    first = parametrisation.positions_of(found.sample[rng.integers(0, len(found.sample), count)])
    second = parametrisation.positions_of(found.sample[rng.integers(0, len(found.sample), count)])
    style = rng.random((count, 1))
    # Along the region's own shape, or along one or two axes, which keeps a run on the faces that it has reached.
    one, two = (np.arange(k) == rng.integers(0, max(k, 1), (count, 1)) for _ in range(2))
    along_axes = np.where(one | (two & (style > 0.7)), rng.random((count, k)) - 0.5, 0)
    steps = np.where(style < 0.4, first - second, along_axes)
    least = np.array([1 / (parametrisation.ranges[column].count or np.inf) for column in parametrisation.independent])
    steps = steps * np.reshape(sizes, (-1, 1)) + np.where(style >= 0.4, np.sign(steps) * least, 0)
    moved = parametrisation.settings_at(np.clip(parametrisation.positions_of(settings) + steps, 0, 1))
    unmoved = np.array(parametrisation.independent, dtype=np.int64)
    moved[:, unmoved] = np.where(steps == 0, settings[:, unmoved], moved[:, unmoved])
    return parametrisation.completed(moved)


def hill_climb(
    found: Bounding, starts: Floats, height: Callable[[Floats], Floats], rounds: int, tries: int = 8
) -> Floats:
    """Random hill climbing by ever smaller feasible steps. `height` gets `tries` proposals for every start at once."""
    here, rng, indices = starts, random_stream(0), np.arange(len(starts))
    for done in range(rounds):
        size = 0.5 / (1 + 60 * (done / rounds) ** 2) ** 2
        there = random_neighbours(found, np.tile(here, (tries, 1)), size * 3 * rng.random(tries * len(here)), rng)
        there[: len(here)] = here
        heights = np.where(found.parametrisation.is_feasible(there), height(there).astype(np.float32), -np.inf)
        here = there[heights.reshape(tries, -1).argmax(axis=0) * len(here) + indices]
    return here


def extreme_runs(found: Bounding, columns: Sequence[int]) -> Floats:
    """Feasible runs that are as low, and as high, in each of the columns as a search can make them."""
    directions = [(column, sign) for column in columns for sign in (-1, 1)]
    farthest = [np.argsort(-sign * found.sample[:, column], kind="stable")[:4] for column, sign in directions]
    starts = found.sample[np.concatenate(farthest)]
    which, signs = (np.tile(np.repeat(values, 4), 16) for values in zip(*directions))
    origin = found.sample[0, which]
    # Heights are compared in single precision. A power of 2 brings any range within it, and changes no digit.
    signs = np.ldexp(signs.astype(np.float64), -np.frexp(np.ptp(found.sample, axis=0))[1][which])
    return hill_climb(found, starts, lambda runs: signs * (runs[np.arange(len(runs)), which] - origin), 80, 16)


def _check_equalities(space: Space) -> None:
    """Refuse an equality on continuous factors that cannot be solved, since no random run would meet it."""
    for constraint in space.constraints:
        solvable = [one for one in constraint.term.conditions() if linear_row(one, space.factors) is not None]
        for term in (term for term in constraint.term.walk() if term.kind == "==" and term not in solvable):
            if loose := [space.factors[c].name for c in sorted(columns_in(term)) if not space.factors[c].count]:
                offer = only_if_offer(constraint.term, space.factors)
                raise DesignError(
                    f"The limit {constraint.name} asks for an exact value, which works for continuous factors only "
                    f"in a sum or a ratio that always holds. Give {listed(loose, 'and')} a step, or write a range, as "
                    f"in 99 <= A * B <= 101. {offer}".strip(),
                    "constraints",
                )


def _has_runs(factors: Sequence[Factor], constraints: Sequence[Constraint], report: Reporter) -> bool:
    pieces = ([Constraint("a piece", condition)] for condition in piece_conditions(factors, constraints))
    return any(_linear_bounding(factors, [*constraints, *piece], report) for piece in ([], *pieces))


def _conflict(space: Space, report: Reporter) -> DesignError:
    """The refusal of an empty region, which names an irreducible infeasible set of its constraints."""
    factors, constraints = space.factors, list(space.constraints)
    proved = _polytope(factors, constraints).is_empty()
    for constraint in space.constraints:
        others = [other for other in constraints if other is not constraint]
        if not others:
            break
        if _polytope(factors, others).is_empty() if proved else not _has_runs(factors, others, report):
            constraints = others
    columns = {column for constraint in constraints for column in columns_in(constraint.term)}
    named = [factors[column] for column in sorted(columns)]
    values = "ranges and steps" if not proved and any(factor.count for factor in named) else "ranges"
    names = listed((constraint.name for constraint in constraints), "and")
    together, which = (f"{names} together", "one of them") if len(constraints) > 1 else (names, "it")
    return DesignError(
        f"{'No run can meet' if proved else 'No run was found that meets'} {together}, within the {values} of "
        f"{listed((factor.name for factor in named), 'and')}. Loosen {which}, or change the {values}.",
        "constraints",
    )
