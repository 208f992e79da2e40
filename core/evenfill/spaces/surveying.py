"""The first look at a space: whether its limits leave room, which of them clash, and how far each factor reaches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from evenfill.spaces.chart import Chart, narrowed
from evenfill.spaces.factors import Factor
from evenfill.spaces.limits import columns_in
from evenfill.spaces.polytope import Polytope, linear_row
from evenfill.spaces.sampling import draw, listing
from evenfill.spaces.space import Rule, Space
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, listed
from evenfill.support.progress import Reporter
from evenfill.support.randomness import random_stream

_FIRST_DRAW = 2048


@dataclass(frozen=True, eq=False)
class Survey:
    """A chart whose ranges are those of the region, and a small uniform `sample` of it."""

    chart: Chart
    sample: Floats


def _polytope(factors: Sequence[Factor], rules: Sequence[Rule]) -> Polytope:
    return Polytope.of([condition for rule in rules for condition in rule.term.conditions()], factors)


def _first_look(factors: Sequence[Factor], rules: Sequence[Rule], report: Reporter) -> Survey | None:
    polytope = _polytope(factors, rules)
    if polytope.is_empty():
        return None
    polytope = polytope.tightened()
    ranges = [cut for bounds in zip(factors, polytope.low, polytope.high) if (cut := narrowed(*bounds))]
    if len(ranges) < len(factors):
        return None
    chart = Chart.of(ranges, rules, polytope)
    sample = draw(chart, _FIRST_DRAW, random_stream(0), report)
    return None if sample is None else Survey(chart, sample)


def survey(space: Space, report: Reporter) -> Survey:
    _check_equalities(space)
    found = _first_look(space.factors, space.rules, report)
    if found is None:
        raise _clash(space, report)
    chart = found.chart
    if chart.polytope.whole and not any(chart.ranges[column].count for column in space.tied):
        return found
    every = listing(chart)
    extremes = outermost(found, space.tied) if every is None else every
    ranges = list(chart.ranges)
    for column in space.tied:
        factor, low, high = ranges[column], float(extremes[:, column].min()), float(extremes[:, column].max())
        if not factor.count and high > low:  # found by search, so only to three digits, and outward
            grain = 10.0 ** np.floor(np.log10(min(high - low, low if factor.scale == "log" else np.inf)) - 2.3)
            low, high = (float(f"{grain * end:.12g}") for end in (np.floor(low / grain), np.ceil(high / grain)))
        ranges[column] = narrowed(factor, max(low, factor.low), min(high, factor.high)) or factor
    return Survey(Chart.of(ranges, space.rules, chart.polytope), found.sample)


def nudged(found: Survey, settings: Floats, sizes: Floats | float, rng: np.random.Generator) -> Floats:
    """A random neighbour of each run, perhaps not allowed. A size of 1 is a step across the region."""
    chart, count, k = found.chart, len(settings), len(found.chart.independent)
    first, second = (chart.positions_of(found.sample[rng.integers(0, len(found.sample), count)]) for _ in range(2))
    style = rng.random((count, 1))
    # Along the region's own shape, or along one or two axes, which keeps a run on the faces that it has reached.
    one, two = (np.arange(k) == rng.integers(0, max(k, 1), (count, 1)) for _ in range(2))
    steps = np.where(style < 0.4, first - second, (rng.random((count, k)) - 0.5) * (one | (two & (style > 0.7))))
    least = np.array([1 / (chart.ranges[column].count or np.inf) for column in chart.independent])
    steps = steps * np.reshape(sizes, (-1, 1)) + np.sign(steps) * least * (style >= 0.4)
    moved = chart.settings_at(np.clip(chart.positions_of(settings) + steps, 0, 1))
    unmoved = np.array(chart.independent, dtype=np.int64)
    moved[:, unmoved] = np.where(steps == 0, settings[:, unmoved], moved[:, unmoved])
    return chart.completed(moved)


def climbed(found: Survey, starts: Floats, height: Callable[[Floats], Floats], rounds: int, tries: int = 8) -> Floats:
    """Each start, moved by ever smaller allowed steps to where `height` is greater. It gets `tries` blocks of rows."""
    here, rng, places = starts, random_stream(0), np.arange(len(starts))
    for done in range(rounds):
        size = 0.5 / (1 + 60 * (done / rounds) ** 2) ** 2
        there = nudged(found, np.tile(here, (tries, 1)), size * 3 * rng.random(tries * len(here)), rng)
        there[: len(here)] = here
        heights = np.where(found.chart.allows(there), height(there).astype(np.float32), -np.inf)
        here = there[heights.reshape(tries, -1).argmax(axis=0) * len(here) + places]
    return here


def outermost(found: Survey, columns: Sequence[int]) -> Floats:
    """Allowed runs that are as low, and as high, in each of the columns as a search can make them."""
    aims = [(column, sign) for column in columns for sign in (-1, 1)]
    rows = np.concatenate([np.argsort(-sign * found.sample[:, column], kind="stable")[:4] for column, sign in aims])
    which, signs = (np.tile(np.repeat(values, 4), 16) for values in zip(*aims))
    origin = found.sample[0, which]
    return climbed(found, found.sample[rows], lambda runs: signs * (runs[np.arange(len(runs)), which] - origin), 80, 16)


def _check_equalities(space: Space) -> None:
    """A continuous factor hits an exact value only by chance, unless the equation can be solved for it."""
    for rule in space.rules:
        solvable = [one for one in rule.term.conditions() if linear_row(one, space.factors) is not None]
        for term in (term for term in rule.term.walk() if term.kind == "==" and term not in solvable):
            if loose := [space.factors[c].name for c in sorted(columns_in(term)) if not space.factors[c].count]:
                raise DesignError(
                    f"The limit {rule.name} asks for an exact value, which works for continuous factors only in a sum "
                    f"or a ratio that always holds. Give {listed(loose, 'and')} a step, or write a range, as in "
                    "99 <= A * B <= 101.",
                    "constraints",
                )


def _clash(space: Space, report: Reporter) -> DesignError:
    """Names a set of rules that leaves no room, and from which none can be spared."""
    factors, rules = space.factors, list(space.rules)
    proved = _polytope(factors, rules).is_empty()
    for rule in space.rules:
        others = [other for other in rules if other is not rule]
        if others and (_polytope(factors, others).is_empty() if proved else not _first_look(factors, others, report)):
            rules = others
    named = [factors[column] for column in sorted({c for rule in rules for c in columns_in(rule.term)})]
    values = "ranges and steps" if not proved and any(factor.count for factor in named) else "ranges"
    together = f"{listed((rule.name for rule in rules), 'and')}{' together' * (len(rules) > 1)}"
    return DesignError(
        f"{'No run can meet' if proved else 'No run was found that meets'} {together}, within the {values} of "
        f"{listed((factor.name for factor in named), 'and')}. Loosen {'one of them' if len(rules) > 1 else 'it'}, or "
        f"change the {values}.",
        "constraints",
    )
