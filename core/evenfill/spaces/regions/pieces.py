"""The pieces of a region under either-or constraints: uniform draws across them, and which of them need a run.

A piece may be far smaller than another, or have fewer dimensions, so draws from the whole region can miss it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evenfill.spaces.constraints import Term, columns_in, violation
from evenfill.spaces.constraints.alternatives import MOST_ALTERNATIVES, alternatives, combined, on_categories
from evenfill.spaces.constraints.terms import negated
from evenfill.spaces.factors import Factor
from evenfill.spaces.regions.parametrisation import Parametrisation
from evenfill.spaces.regions.sampling import draw, share_feasible
from evenfill.spaces.space import Constraint, Space
from evenfill.support.arrays import Flags, Floats
from evenfill.support.progress import Reporter


@dataclass(frozen=True, eq=False)
class Piece:
    """The feasible runs that meet `condition`, with a parametrisation and a small uniform `sample` of their own."""

    condition: Term
    parametrisation: Parametrisation
    sample: Floats

    @property
    def dimension(self) -> int:
        return sum(not self.parametrisation.ranges[column].count for column in self.parametrisation.independent)

    @cached_property
    def share_of_box(self) -> float:
        return share_feasible(self.parametrisation)


def meets(condition: Term, settings: Floats) -> Flags:
    return violation(condition, settings) <= 0


def _either_ors(factors: Sequence[Factor], constraints: Sequence[Constraint]) -> list[list[Term]]:
    conditions = (one for constraint in constraints for one in constraint.term.conditions())
    return [ways for one in conditions if len(ways := alternatives(one, factors)) > 1]


def piece_conditions(factors: Sequence[Factor], constraints: Sequence[Constraint]) -> list[Term]:
    """A condition for each piece, which may be empty or overlap another. There is none without an either-or.

    If the alternatives of all the constraints have too many combinations, each alternative stands alone.
    """
    either_ors = _either_ors(factors, constraints)
    alone = [way for ways in either_ors for way in ways][: 2 * MOST_ALTERNATIVES]
    return alone if not either_ors or (found := combined(either_ors, factors)) is None else found


def required_pieces(space: Space, examples: Floats) -> tuple[list[Term], list[Term]]:
    """A condition for each piece that is promised a run; and for each that overlaps another, one for the rest of it.

    The pieces are the alternatives of each constraint, unless the others cover them. Where the alternatives of several
    constraints lie apart, as in A < 1 or A > 9 with B < 1 or B > 9, each combination of them is a piece too.
    `examples` are feasible runs from all the pieces.
    """
    required: list[Term] = []
    unshared, apart = [], []
    for ways in _either_ors(space.factors, space.constraints):
        inside = {way: meets(way, examples) for way in ways}
        for way in sorted(inside, key=lambda way: int(inside[way].sum())):
            if not (inside[way] & (sum(inside.values()) == 1)).any():
                del inside[way]
        if len(inside) < 2:
            continue
        required += inside
        shared = sum(inside.values()) > 1
        for way in (way for way in inside if (inside[way] & shared).any()):
            unshared.append(Term("and", (way, *(negated(other) for other in inside if other != way))))
        parts = [part for way in inside for part in way.conditions()]
        only_values = all(part.kind == "==" and len(columns_in(part)) == 1 for part in parts)
        by_category = any(on_categories(part, space.factors) for part in parts)
        if not (np.any(shared) or only_values or by_category):
            apart.append(list(inside))
    if len(apart) > 1 and (corners := combined(apart, space.factors)):
        required = [way for way in required if not any(way in ways for ways in apart)]
        required += [corner for corner in corners if meets(corner, examples).any()]
    return required, unshared


def _volume(piece: Piece, factors: Sequence[Factor]) -> float:
    """Its volume in its own dimension, in the factors' positions. A discrete factor multiplies it by its levels."""
    own = piece.parametrisation
    continuous = [column for column, factor in enumerate(factors) if not factor.count]
    axes = [at for at, column in enumerate(own.independent) if column in continuous]
    corners = own.settings_at(np.vstack([np.zeros(len(own.independent)), np.eye(len(own.independent))[axes]]))
    with np.errstate(all="ignore"):
        positions = np.reshape([factors[c].positions_of(corners[:, c]) for c in continuous], (-1, len(corners)))
    edges = np.nan_to_num(positions[:, 1:] - positions[:, :1], nan=1, posinf=1, neginf=1)
    levels = (_levels(factors[c], cut) for c, cut in enumerate(own.ranges) if factors[c].count and c not in own.solved)
    box = math.prod(levels) * (np.abs(np.diag(np.linalg.qr(edges, mode="r"))).prod() if axes else 1)
    return float(f"{box * piece.share_of_box:.5g}")  # to fewer digits than processors could differ in


def _levels(stated: Factor, cut: Factor) -> float:
    """How many levels are left; on a logarithmic scale, their share of the positions."""
    if stated.scale != "log" or not stated.step:
        return cut.count or 1
    ends = np.array([max(cut.low - stated.step / 2, stated.low / 2), cut.high + stated.step / 2])
    return float(np.ptp(stated.positions_of(ends)))


def draw_across(
    pieces: Sequence[Piece], space: Space, count: int, rng: np.random.Generator, report: Reporter
) -> Floats:
    """Uniform runs, stratified by piece. Only the pieces with the most dimensions have any volume."""
    widest = [piece for piece in pieces if piece.dimension == max(other.dimension for other in pieces)]
    volumes, found = np.array([_volume(piece, space.factors) for piece in widest]) + 1e-300, []
    for at, (piece, share) in enumerate(zip(widest, volumes / volumes.sum())):
        if size := round(count * share):
            own = draw(piece.parametrisation, size, rng, report.step(at, len(widest)))
            own = piece.sample if own is None else own
            for earlier in widest[:at]:  # an overlap counts once
                own = own[~meets(earlier.condition, own)]
            found.append(own)
    return np.resize(rng.permutation(np.vstack(found)), (count, len(space.factors)))
