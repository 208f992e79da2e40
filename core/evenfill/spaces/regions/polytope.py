"""The polytope of a space's linear constraints: whether it is empty, how far each factor reaches, and its corners."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evenfill.spaces.constraints.terms import Term, columns_in, value_of
from evenfill.spaces.factors import Factor
from evenfill.support.arrays import Floats

_NO_SLACK = 1e-9
_MOST_CORNER_FACES = 30


def _linear(term: Term, factors: Sequence[Factor]) -> Floats | None:
    """The coefficients of the factors and then the constant, if the term is linear."""
    form = np.zeros(len(factors) + 1)
    if all(factors[column].count == 1 and not factors[column].categories for column in columns_in(term)):
        form[-1] = np.ravel(value_of(term, np.array([[factor.low for factor in factors]])))[0]
        return form
    if term.kind == "column":
        form[int(term.value)] = 1
        return None if factors[int(term.value)].categories else form
    if term.kind not in ("sum", "minus", "product"):
        return None
    parts = [found for part in term.parts if (found := _linear(part, factors)) is not None]
    if len(parts) < len(term.parts):
        return None
    if term.kind != "product":
        return sum(parts, form) * (-1 if term.kind == "minus" else 1)
    first, *others = sorted(parts, key=lambda part: not part[:-1].any())
    return None if any(part[:-1].any() for part in others) else first * np.prod([part[-1] for part in others])


def _cleared(side: Term, other: Term, factors: Sequence[Factor]) -> tuple[Term, Term]:
    """Both sides multiplied by a divisor that cannot be negative, so that A/B <= c becomes linear."""
    if side.kind == "product" and side.parts[-1].kind == "inverse":
        divisor = side.parts[-1].parts[0]
        form, bounds = _linear(divisor, factors), np.array([(factor.low, factor.high) for factor in factors])
        if form is not None and form[:-1].any() and (form[:-1, None] * bounds).min(axis=1).sum() + form[-1] >= 0:
            return Term("product", side.parts[:-1]), Term("product", (other, divisor))
    return side, other


def linear_row(condition: Term, factors: Sequence[Factor]) -> Floats | None:
    """The condition as `row · (x, 1)` against 0, if it is a linear one."""
    if condition.kind not in ("<=", "<", "=="):
        return None
    with np.errstate(all="ignore"):
        left, right = _cleared(condition.parts[0], condition.parts[1], factors)
        right, left = _cleared(right, left, factors)
        first, second = _linear(left, factors), _linear(right, factors)
        row = None if first is None or second is None else first - second
    return row if row is not None and np.all(np.abs(row) < 1e100) else None


@dataclass(frozen=True, eq=False)
class Polytope:
    """The x from `low` to `high` with `row · (x, 1)` at most 0 for each of `faces`, and 0 for each of `equations`.

    It holds the feasible region. `whole` says that every constraint is linear, so that, steps apart, it is that region.
    """

    low: Floats
    high: Floats
    faces: Floats
    equations: Floats
    whole: bool

    @classmethod
    def of(cls, conditions: Sequence[Term], factors: Sequence[Factor]) -> Polytope:
        rows = [(one.kind == "==", row) for one in conditions if (row := linear_row(one, factors)) is not None]
        faces, equations = (
            np.reshape([row for equal, row in rows if equal == wanted], (-1, len(factors) + 1))
            for wanted in (False, True)
        )
        low, high = np.array([factor.ends for factor in factors]).T
        return cls(low, high, faces, equations, len(rows) == len(conditions))

    def _scaled(self, rows: Floats) -> tuple[Floats, Floats]:
        """The rows over the unit cube, each with a largest coefficient of 1, as the solver's tolerances assume."""
        slopes, bounds = rows[:, :-1] * (self.high - self.low), -rows[:, -1] - (rows[:, :-1] * self.low).sum(axis=1)
        sizes = np.abs(slopes).max(axis=1)
        sizes = np.where(sizes > 0, sizes, np.maximum(np.abs(rows[:, -1]), 1.0))
        return slopes / sizes[:, None], np.clip(bounds / sizes, -1e6, 1e6)

    def farthest(self, direction: Floats) -> Floats | None:
        """A point with the greatest product with `direction`; None if there is no point at all."""
        from scipy.optimize import linprog  # slow to import

        pull = direction * (self.high - self.low)
        (a_ub, b_ub), (a_eq, b_eq) = self._scaled(self.faces), self._scaled(self.equations)
        exact = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        found = linprog(-pull / (np.abs(pull).max() or 1), a_ub, b_ub, a_eq, b_eq, bounds=(0, 1), options=exact)
        return self.low + found.x * (self.high - self.low) if found.status == 0 else None

    def is_empty(self) -> bool:
        return bool(len(self.faces) + len(self.equations)) and self.farthest(np.zeros(len(self.low))) is None

    def tightened(self) -> Polytope:
        """With each factor's tightest bounds, and with implied equalities, such as a <= b <= a, as equations."""
        low, high, k = self.low.copy(), self.high.copy(), len(self.low)
        seen = []
        for column in np.flatnonzero(np.vstack([self.faces, self.equations])[:, :-1].any(axis=0)):
            for sign, bound in ((-1, low), (1, high)):
                if (point := self.farthest(sign * np.eye(k)[column])) is not None:
                    seen.append(point)
                    # To fewer digits than the solver's versions could differ in.
                    digits = 9 - int(np.floor(np.log10(self.high[column] - self.low[column] or 1)))
                    if abs(point[column] - bound[column]) > 10.0**-digits:
                        bound[column] = round(float(point[column]), digits)
        flat = np.array([self._is_flat(face, seen) for face in self.faces], dtype=np.bool_)
        equations = np.vstack([self.equations, self.faces[flat]])
        return replace(self, low=low, high=np.maximum(high, low), faces=self.faces[~flat], equations=equations)

    def _is_flat(self, face: Floats, seen: list[Floats]) -> bool:
        size = float(np.abs(face[:-1] * (self.high - self.low)).max())

        def touches(point: Floats | None) -> bool:
            return point is not None and face[:-1] @ point + face[-1] > -_NO_SLACK * size

        return size > 0 and all(map(touches, seen)) and touches(self.farthest(-face[:-1]))

    def shadow(self, across: Floats, up: Floats) -> Floats:
        """Its projection by two linear maps of like size, as corners counter-clockwise."""
        maps = np.array([across, up])

        def corner(normal: Floats) -> Floats:
            point = self.farthest(normal @ maps)
            assert point is not None
            return maps @ point

        def between(start: Floats, end: Floats, depth: int) -> list[Floats]:
            normal = np.array([end[1] - start[1], start[0] - end[0]])
            if np.abs(normal).max() < 1e-8 or depth > 8:
                return []
            normal /= np.linalg.norm(normal)
            beyond = corner(normal)
            if normal @ (beyond - start) < 1e-8:
                return []
            return [*between(start, beyond, depth + 1), beyond, *between(beyond, end, depth + 1)]

        first, second = (corner(sign * np.array([1.0, 0.371])) for sign in (1, -1))
        return np.array([first, *between(first, second, 0), second, *between(second, first, 0)])


def centre_and_axes(slopes: Floats, bounds: Floats) -> tuple[Floats, Floats] | None:
    """The analytic centre of `slopes · x ≤ bounds`, and the axes of an ellipsoid there that has the region's shape.

    Both are unique, and are rounded, so that neither the solver's version nor the processor shows in them.
    """
    from scipy.optimize import linprog

    k, lengths = slopes.shape[1], np.linalg.norm(slopes, axis=1)
    found = linprog(-np.eye(k + 1)[k], np.column_stack([slopes, lengths]), bounds, bounds=(None, None))
    if found.status != 0 or found.x[k] < 1e-7:
        return None
    centre = found.x[:k]
    for _ in range(200):
        weighted = slopes / (bounds - slopes @ centre)[:, None]
        step = -np.linalg.lstsq(weighted, np.ones(len(bounds)))[0]
        size = float(np.linalg.norm(weighted @ step))
        centre = centre + step / (1 + size)
        if size < 1e-12:
            break
    triangle = np.linalg.qr(weighted, mode="r")
    grain = np.pi * 1e-9  # no simple fraction falls halfway between two of its multiples
    axes = np.linalg.inv(triangle * np.sign(np.diag(triangle))[:, None]).T
    return np.rint(centre / grain) * grain, np.rint(axes / grain) * grain


def corners_of(slopes: Floats, bounds: Floats) -> Floats:
    """The corners of `slopes · x ≤ bounds`; none if there could be too many to list."""
    from scipy.spatial import HalfspaceIntersection, KDTree, QhullError

    k = slopes.shape[1]
    inner = centre_and_axes(slopes, bounds) if 2 <= k <= 10 and len(bounds) <= _MOST_CORNER_FACES else None
    try:
        found = HalfspaceIntersection(np.column_stack([slopes, -bounds]), inner[0]).intersections if inner else []
    except QhullError:
        found = []
    corners = np.reshape(found, (-1, k))
    # Where more than k faces meet, the rounded ranges split a corner into several.
    copies = KDTree(corners).query_pairs(1e-7, output_type="ndarray")[:, 1]
    return np.delete(corners, copies, axis=0)
