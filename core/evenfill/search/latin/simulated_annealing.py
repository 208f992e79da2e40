"""Simulated annealing of a Latin design (Morris and Mitchell), in two chains with restarts.

This is the cooling schedule. The methods call `anneal`, which yields the best design after each round.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from evenfill.search.effort import Effort, restart_length
from evenfill.search.latin.annealing_walks import has_fast_walk, start_walk, step_cost
from evenfill.search.selection import Scorer
from evenfill.support.arrays import Floats
from evenfill.support.parallel import run_all
from evenfill.support.randomness import random_stream

_WARM_UP = 16_384


@dataclass(frozen=True, eq=False)
class Start:
    """Cube points to anneal from. A relative `temperature` below 1 refines them; at 1 they are shuffled first."""

    cube: Floats
    temperature: float = 1.0


@dataclass(frozen=True, eq=False)
class Round:
    """The `best` cube points of a round, their `value`, and the first chain's present design."""

    best: Floats
    value: float
    trial: Floats


def chain_cost(scorer: Scorer, effort: Effort) -> float:
    """The effort's cost, raised for large designs and for criteria that are scored afresh after each swap."""
    needed = 9e6 * (scorer.n * scorer.k) ** 0.5 if has_fast_walk(scorer) else 4e8
    return max(effort.cost, min(needed, 1e9))


def anneal(
    scorer: Scorer, chains: Sequence[Sequence[Start]], movable: int, effort: Effort, seed: int
) -> Iterator[Round]:
    """Anneal the first `movable` runs, and yield after each round. Each of the `chains` is a list of starts."""
    cells = movable * chains[0][0].cube.shape[1]
    most_steps = 2000 * cells**3 if has_fast_walk(scorer) else 10 * cells**2
    per_round = max(1, int(min(chain_cost(scorer, effort) / step_cost(scorer), most_steps)) // effort.rounds)
    lengths = [restart_length(per_round * effort.rounds, steps * cells**2) for steps in (300, 1500)]
    walks = [
        _chain(scorer, starts, movable, per_round, lengths[chain], random_stream([seed, chain]))
        for chain, starts in enumerate(chains)
    ]
    for _ in range(effort.rounds):
        rounds = run_all(next, walks)
        yield replace(rounds[scorer.first_best([one.value for one in rounds])], trial=rounds[0].trial)


def _chain(
    scorer: Scorer, starts: Sequence[Start], movable: int, per_round: int, length: int, rng: np.random.Generator
) -> Iterator[Round]:
    """Cool each start in turn over `length` steps, and yield after every `per_round` steps."""
    found: list[Floats] = []
    left = per_round
    for start in cycle(starts):
        cube = start.cube.copy()
        if start.temperature >= 1:
            cube[:movable] = rng.permuted(cube[:movable], axis=0)
        walk = start_walk(scorer, cube, movable, rng)
        reach, first, last = _schedule(scorer, movable, cube.shape[1], start.temperature)
        if has_fast_walk(scorer):
            walk.run(min(_WARM_UP, length), reach, (first, first, 0.3))
        gain, done = float(np.clip(15_000 / length, 0.005, 0.1)), 0
        while done < length:
            steps = min(left, length - done)
            rates = [first * (last / first) ** (step / length) for step in (done, done + steps)]
            walk.run(steps, reach, (rates[0], rates[1], gain))
            found.append(walk.best)
            done, left = done + steps, left - steps
            if left == 0:
                values = scorer.measure(scorer.region.from_cube(np.array(found)))[0]
                winner = scorer.first_best(values)
                yield Round(found[winner], float(values[winner]), walk.current)
                found, left = [], per_round


def _schedule(scorer: Scorer, runs: int, columns: int, temperature: float) -> tuple[int, float, float]:
    """How many ranks a swap may span, and the first and last target acceptance rate.

    Designs with more columns freeze at a higher rate. The constants were fitted for (n, k) from (12, 11) to (250, 15).
    """
    reach = int(np.clip(round(runs**0.8 / 5 * temperature**0.5), 2, 64))
    first = min(0.55 * max(columns - 1.3, 0.7) / (columns + 3.5), 0.05 + runs / 90)
    if not has_fast_walk(scorer):  # far fewer steps, so little can be spent at high temperatures
        return min(reach + 1, runs - 1), 0.2, 0.03
    if runs <= 40 and 2 * columns >= runs:  # so constrained that only neighbouring levels are worth swapping
        return 1, runs / (130 if 4 * columns >= 3 * runs else 90), runs / 1400
    return min(reach, runs - 1), first * temperature**0.5, first * temperature**0.5 / 7
