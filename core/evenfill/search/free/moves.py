"""Kernels that the free searches share: projection into the region, random perturbation, and acceptance of a hop."""

import math

import numpy as np

from evenfill.support.arrays import Floats
from evenfill.support.compiled import inlined, kernel

BOX, BALL, SPHERE, POLYTOPE = range(4)
_MOST_PROJECTIONS = 200


@kernel
def matmul(rows: Floats, matrix: Floats) -> Floats:
    """A matrix product whose sums are in one order on every processor."""
    product = np.zeros((len(rows), matrix.shape[1]))
    for row in range(len(rows)):
        for at in range(len(matrix)):
            for c in range(matrix.shape[1]):
                product[row, c] += rows[row, at] * matrix[at, c]
    return product


@inlined
def beyond(point: Floats, wall: Floats) -> float:
    violation = -wall[-1]
    for c in range(len(point)):
        violation += wall[c] * point[c]
    return violation  # type: ignore[no-any-return]


@inlined
def _squared_distance(first: Floats, second: Floats) -> float:
    total = 0.0
    for c in range(len(first)):
        total += (first[c] - second[c]) * (first[c] - second[c])
    return total


@kernel
def push_inside(x: Floats, kind: int, walls: Floats) -> None:
    """Project into the region, in place. `walls` has one set for all the points, or a set for each."""
    k = x.shape[1]
    for run in range(len(x)):
        point, own, squared_norm = x[run], walls[min(run, len(walls) - 1)], 1e-300
        for c in range(k):
            point[c] = min(max(point[c], -0.5), 0.5) if kind == BOX else point[c]
            squared_norm += point[c] * point[c]
        for c in range(k if kind == SPHERE or (kind == BALL and squared_norm > 1) else 0):
            point[c] /= math.sqrt(squared_norm)
        for _ in range(_MOST_PROJECTIONS if kind == POLYTOPE else 0):  # each onto the most violated wall
            worst, most = 0, 0.0
            for wall in range(len(own)):
                violation = beyond(point, own[wall])
                if violation > most:
                    worst, most = wall, violation
            if most < 1e-15:
                break
            for c in range(k):
                point[c] -= most * own[worst, c]


@kernel
def least_distance(x: Floats, moving: int) -> float:
    """The least distance between two runs, of which at least one is among the first `moving`."""
    least = np.inf
    for i in range(len(x)):
        for j in range(min(i, moving)):
            least = min(least, _squared_distance(x[i], x[j]))
    return math.sqrt(least)


@kernel
def perturb(x: Floats, moving: int, draws: Floats, spacing: float, rng: np.random.Generator) -> None:
    """In place: move one run to a gap, or jitter all runs, or only those around one."""
    (n, k), choice, chosen = x.shape, rng.random(), int(rng.random() * moving)
    strength, squared_reach = 1.6, 4 * spacing * spacing
    if choice < 0.4:  # to the draw farthest from all runs, of only a few, so that any gap may be chosen
        emptiest, widest = 0, -1.0
        for _ in range(min(3 * n, 200)):
            candidate, nearest = int(rng.random() * len(draws)), np.inf
            for run in range(n):
                nearest = min(nearest, _squared_distance(draws[candidate], x[run]))
                if nearest < widest:
                    break
            if nearest > widest:
                emptiest, widest = candidate, nearest
        for c in range(k):
            x[chosen, c] = draws[emptiest, c]
        strength, squared_reach = 0.05, np.inf
    elif choice < 0.7:
        strength, squared_reach = 0.3 + rng.random(), np.inf
    centre = x[chosen].copy()
    for run in range(moving):
        for c in range(k if _squared_distance(x[run], centre) < squared_reach else 0):
            x[run, c] += strength * spacing * (rng.random() - 0.5)


@kernel
def accept_hop(
    trial: Floats, tried: float, threshold: float, uniform: float, state: Floats, incumbent: Floats, energies: Floats
) -> None:
    """Copy the trial to `state` unless much worse, and to `incumbent` if clearly best. `energies` has theirs."""
    taken, leads = tried < energies[0] * (1 + threshold * uniform), tried < energies[1] * (1 - 1e-3 * threshold - 1e-7)
    energies[0], energies[1] = tried if taken else energies[0], tried if leads else energies[1]
    for run in range(len(trial)):
        for c in range(trial.shape[1]):
            state[run, c] = trial[run, c] if taken else state[run, c]
            incumbent[run, c] = trial[run, c] if leads else incumbent[run, c]
