"""Share the runs out among the branches of tied factors, as a balanced incomplete block design does its treatments.

Each branch has some *features*: its levels of the branching factors, its counts, the factors present, and their pairs.
Annealing brings the number of runs with each feature to its share, in that order of importance.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from evenfill.search.bits import below, xorshift
from evenfill.spaces.regions.branches import Branch, TiedFactors
from evenfill.support.arrays import Floats, Ints, fresh
from evenfill.support.compiled import inlined, kernel

_WEIGHTS = {"level": 4096.0, "levels": 512.0, "count": 512.0, "present": 6.0, "pair": 1.0, "subset": 0.25}
# The most steps of an attempt, and the share of them that each attempt takes until the counts are within one.
_STEPS, _ATTEMPTS = 1_000_000, (0.02, 0.1, 0.3, 0.6, 1.0)
_HOT, _COLD, _EASED = 0.8, 0.3, 0.5


@inlined
def _move(features: Ints, weights: Floats, excess: Floats, old: int, new: int) -> float:
    """Move a run from one branch to another, and return the change in the weighted sum of squared excesses."""
    change = 0.0
    for branch, step in ((old, -1.0), (new, 1.0)):
        for feature in features[branch]:
            change += weights[feature] * step * (2 * excess[feature] + step)
            excess[feature] += step
    return change


@kernel
def _anneal(
    features: Ints, weights: Floats, excess: Floats, near: Ints, chosen: Ints, steps: int, random: NDArray[np.uint64]
) -> None:
    """Leave the best choice in `chosen`. A step moves one run or two, mostly to a `near` branch."""
    bits, now, energy, least = random[0], chosen.copy(), 0.0, 0.0
    for step in range(steps):
        temperature = _HOT + (_COLD - _HOT) * math.sqrt(step / steps)
        change, moves, runs, were = 0.0, 1 + step % 2, [0, 0], [0, 0]
        for move in range(moves):
            bits = xorshift(bits)
            runs[move] = below(bits, 0, len(now))
            were[move] = now[runs[move]]
            new = near[were[move], below(bits, 20, near.shape[1])] if below(bits, 40, 8) else below(bits, 20, len(near))
            change += _move(features, weights, excess, were[move], new)
            now[runs[move]] = new
        bits = xorshift(bits)
        if change > 1e-9 and change > -temperature * math.log((below(bits, 30, 1 << 20) + 0.5) / (1 << 20)):
            for move in range(moves - 1, -1, -1):
                _move(features, weights, excess, now[runs[move]], were[move])
                now[runs[move]] = were[move]
        elif (energy := energy + change) < least - 1e-6:
            least, chosen[:] = energy, now
    random[0] = bits


def _features(tied: TiedFactors, levels: Sequence[float], present: Sequence[int]) -> Iterator[tuple[Hashable, ...]]:
    yield from (("level", *pair) for pair in enumerate(levels))
    yield from [("levels", *levels)] if len(levels) > 1 else ()
    yield from (("count", at, len({*present} & {*own})) for at, own in enumerate(tied.count_sets))
    yield from (("present", column) for column in present)
    yield from (("pair", *pair) for pair in combinations(sorted(present), 2))
    yield ("subset", *levels, *sorted(present))


def _levels(tied: TiedFactors, rows: Floats) -> list[list[float]]:
    """The branching factors' settings, with infinity where one is blank."""
    levels: list[list[float]] = np.where(tied.space.blank(rows), np.inf, rows)[:, tied.branching].tolist()
    return levels


def branch_rows(tied: TiedFactors, branches: Sequence[Branch]) -> Floats:
    """A row for each, with its held settings, and with 1 for a counted factor that is present."""
    rows = np.tile(tied.space.placeholders, (len(branches), 1))
    for row, branch in zip(rows, branches):
        row[list(branch.present)], row[list(branch.held)] = 1.0, list(branch.held.values())
    return rows


def shared_out(
    tied: TiedFactors, branches: Sequence[Branch], old: Floats, count: int, rng: np.random.Generator
) -> list[Branch]:
    """The branch of each of `count` runs beside the `old`. Like ones follow each other."""
    levels = _levels(tied, branch_rows(tied, branches))
    own = [list(_features(tied, level, branch.present)) for level, branch in zip(levels, branches)]
    numbers = {feature: at for at, feature in enumerate(dict.fromkeys(f for one in own for f in one), 1)}
    features = np.zeros((len(own), max(map(len, own))), dtype=np.int64)  # feature 0 is none
    for row, one in zip(features, own):
        row[: len(one)] = [numbers[feature] for feature in one]
    weights, shares = np.array([0.0, *(_WEIGHTS[str(f[0])] for f in numbers)]), np.array([b.share for b in branches])
    excess = -(len(old) + count) * np.bincount(features.ravel(), np.repeat(shares, features.shape[1])).round(9)
    for level, row in zip(_levels(tied, old), old):
        for feature in _features(tied, level, [column for column in tied.counted if row[column]]):
            excess[numbers.get(feature, 0)] += 1
    presence = np.array(
        [[column in branch.present for column in tied.counted] for branch in branches], dtype=np.float32
    )
    apart = presence @ (1 - presence).T + (1 - presence) @ presence.T + 3 * rng.random((len(own),) * 2, np.float32) / 4
    apart += 1.25 * (np.array(levels)[:, None] != np.array(levels)).sum(axis=2)
    width = min(len(own), max(16, len(tied.counted) + len(tied.counted) ** 2 // 4))
    near = np.ascontiguousarray(np.argsort(apart, axis=1, kind="stable")[:, :width])
    kinds = np.array(["", *(feature[0] for feature in numbers)])
    most, best = min(_STEPS * 8 // max(features.shape[1], 8), 500 * count * len(own)), (math.inf, np.arange(0))
    for share in _ATTEMPTS:
        chosen = np.searchsorted(np.cumsum(shares), (np.arange(count) + rng.random()) / count).clip(0, len(own) - 1)
        random = rng.integers(1, 2**63, 1, dtype=np.uint64)
        # A walk moves most freely while a factor's own count weighs little, so its full weight comes only at the end.
        for eased, steps in (
            (np.where(kinds == "present", _EASED, weights), most * share),
            (weights, most * share / 4),
        ):
            left = fresh(excess + np.bincount(features[chosen].ravel(), minlength=len(excess)))
            _anneal(features, eased, left, near, chosen, int(steps) + 100, random)
        left = fresh(excess + np.bincount(features[chosen].ravel(), minlength=len(excess)))
        best = min(best, (round(math.fsum(weights * left * left), 5), chosen), key=lambda found: found[0])
        if best[1] is chosen and all(np.ptp(left[kinds == kind]) < 1.001 for kind in {*kinds} - {"", "subset"}):
            break
    return [branches[at] for at in sorted(best[1].tolist())]
