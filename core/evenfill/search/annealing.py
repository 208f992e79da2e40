"""The annealing plan: two lanes of restarts, run in rounds so that the best so far can be shown and kept."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from evenfill.search.selection import Judge
from evenfill.search.walks import has_fast_walk, start_walk, step_cost
from evenfill.support.arrays import Floats
from evenfill.support.parallel import run_all
from evenfill.support.randomness import random_stream

# Two lanes on any machine, so that a recipe's points do not depend on the number of cores.
LANES = 2
_WARM_UP = 16_384


@dataclass(frozen=True)
class Effort:
    """Nominal nanoseconds a lane, from which the number of steps follows, and the rounds they fill."""

    cost: float
    rounds: int


EFFORTS = {"quick": Effort(1.1e8, 8), "normal": Effort(3e9, 40), "thorough": Effort(2.6e10, 160)}


@dataclass(frozen=True, eq=False)
class Start:
    """Cube points to anneal from. A `warmth` below 1 polishes them; at 1 they are shuffled first."""

    cube: Floats
    warmth: float = 1.0


@dataclass(frozen=True, eq=False)
class Round:
    """The `best` cube points that a round ended with, their `value`, and where the first lane's walk stands."""

    best: Floats
    value: float
    trial: Floats


def lane_cost(judge: Judge, effort: Effort) -> float:
    """Larger designs and the general walk get more than the least effort allows, to get anywhere at all."""
    needed = 9e6 * (judge.n * judge.k) ** 0.5 if has_fast_walk(judge) else 4e8
    return max(effort.cost, min(needed, 1e9))


def anneal(judge: Judge, lanes: Sequence[Sequence[Start]], free: int, effort: Effort, seed: int) -> Iterator[Round]:
    cells = free * lanes[0][0].cube.shape[1]
    ample = 2000 * cells**3 if has_fast_walk(judge) else 10 * cells**2
    a_round = max(1, int(min(lane_cost(judge, effort) / step_cost(judge), ample)) // effort.rounds)
    longest = (300 * cells**2, 1500 * cells**2)
    walks = [
        _lane(judge, starts, free, a_round, effort.rounds, longest[lane], random_stream([seed, lane]))
        for lane, starts in enumerate(lanes)
    ]
    for _ in range(effort.rounds):
        rounds = run_all(next, walks)
        yield replace(rounds[judge.first_best([one.value for one in rounds])], trial=rounds[0].trial)


def _lane(
    judge: Judge,
    starts: Sequence[Start],
    free: int,
    a_round: int,
    rounds: int,
    longest: int,
    rng: np.random.Generator,
) -> Iterator[Round]:
    total = a_round * rounds
    length = -(-total // max(total // longest, 1))
    found: list[Floats] = []
    left = a_round
    for start in cycle(starts):
        cube = start.cube.copy()
        if start.warmth >= 1:
            cube[:free] = rng.permuted(cube[:free], axis=0)
        walk = start_walk(judge, cube, free, rng)
        reach, first, last = _schedule(judge, free, cube.shape[1], start.warmth)
        if has_fast_walk(judge):
            walk.run(min(_WARM_UP, length), reach, (first, first, 0.3))
        gain, done = float(np.clip(15_000 / length, 0.005, 0.1)), 0
        while done < length:
            steps = min(left, length - done)
            shares = [first * (last / first) ** (step / length) for step in (done, done + steps)]
            walk.run(steps, reach, (shares[0], shares[1], gain))
            found.append(walk.best)
            done, left = done + steps, left - steps
            if left == 0:
                values = judge.measure(judge.space.from_cube(np.array(found)))[0]
                winner = judge.first_best(values)
                yield Round(found[winner], float(values[winner]), walk.current)
                found, left = [], a_round


def _schedule(judge: Judge, runs: int, columns: int, warmth: float) -> tuple[int, float, float]:
    """How many ranks a swap may span, and the first and last share of swaps to accept.

    Designs freeze at a higher share the more columns they have. The constants were fitted on a sweep
    over sizes from (12, 11) to (250, 15).
    """
    reach = int(np.clip(round(runs**0.8 / 5 * warmth**0.5), 2, 64))
    first = min(0.55 * max(columns - 1.3, 0.7) / (columns + 3.5), 0.05 + runs / 90)
    if not has_fast_walk(judge):  # far fewer steps, so little can be spent while hot
        return min(reach + 1, runs - 1), 0.2, 0.03
    if runs <= 40 and 2 * columns >= runs:  # so constrained that only neighbouring levels are worth swapping
        return 1, runs / (130 if 4 * columns >= 3 * runs else 90), runs / 1400
    return min(reach, runs - 1), first * warmth**0.5, first * warmth**0.5 / 7
