"""What the evidence says, in words: which design to take and why, and how many runs it needs."""

from collections.abc import Mapping, Sequence

import evenfill as ef
from evenfill.criteria.purposes import COVER, Purpose
from evenfill.support.errors import listed
from evenfill.surrogates.arrangements import TrialRegion
from evenfill.surrogates.evidence import Evidence, Recommendation, evidence_for, ranked
from evenfill.surrogates.responses import responses_of
from evenfill.surrogates.sizes import RunsNeeded
from evenfill_explorer.views.lineup import Row
from evenfill_explorer.wording import amount, counted

LATIN, RANDOM = "Latin hypercube", "Random runs"
_NAMED_TIES = 3


def _error(row: Row, purpose: Purpose) -> float:
    assert row.evidence is not None
    return row.evidence.error(purpose)


def _times(ratio: float) -> str:
    return f"{ratio - 1:.0%} higher than" if ratio < 1.95 else f"{float(f'{ratio:.2g}'):,g} times"


def advice(entries: list[ef.Entry]) -> str:
    """The best design for each purpose, in one sentence; empty unless there are several of one size and region."""
    designs = {entry.label: entry.design for entry in entries if entry.design}
    if len(designs) < 2 or len({(d.recipe.design_count, d.k, d.recipe.region) for d in designs.values()}) > 1:
        return ""
    responses = responses_of(None, TrialRegion.of(next(iter(designs.values()))))
    evidence, labels = [evidence_for(design, responses) for design in designs.values()], list(designs)
    choices = (f"“{labels[at]}” to {one.aim}" for one in ef.PURPOSES.values() for at in ranked(evidence, one)[:1])
    return f"Take {'; '.join(choices)}."


def competing(rows: Sequence[Row]) -> list[Evidence | None]:
    """The evidence of those that can be recommended. Identical designs count once."""
    return [row.evidence if row.competes and row.twin is None else None for row in rows]


def reasons(
    rows: Sequence[Row], advice: Recommendation, latin: Row | None, purpose: Purpose, function: str
) -> list[str]:
    """Why the best is recommended, and its drawback."""
    best, count = rows[advice.best], sum(one is not None for one in competing(rows))
    assert best.design is not None
    why, error = (
        f"Of {count} designs of {counted(best.design.recipe.design_count, 'run')}, ",
        amount(_error(best, purpose), purpose),
    )
    if purpose is COVER:
        why += f"it comes nearest to every place: its largest gap is about {error}"
    else:
        why += f"it has the least {purpose.measure} on {function}: about {error} of the result's standard deviation"
    if latin and latin is not best and latin.evidence:
        why += f", against {amount(_error(latin, purpose), purpose)} for the Latin hypercube below"
    sentences = [f"{why}."]
    if advice.tied:
        names, more = [f"“{rows[at].label}”" for at in advice.tied[:_NAMED_TIES]], len(advice.tied) - _NAMED_TIES
        others = listed([*names, f"{more} more"] if more > 0 else names, "and")
        sentences.append(f"It cannot be told apart from {others}, which would serve as well.")
    if drawback := advice.drawback:
        other, leader = drawback.purpose, rows[drawback.leader].label
        weakness = f"its {other.measure} is {_times(drawback.ratio)} that of “{leader}”, the best to {other.aim}."
    else:
        weakness = "none shows here. It is level with the best for the other two purposes too."
    return [" ".join(sentences), f"Drawback: {weakness}"]


def standing(row: Row, best: Row, tied: bool, purpose: Purpose) -> str:
    """How a design that was taken compares with the recommended one."""
    verdict = "which is as good, as far as these trials can tell" if tied else f"and so behind “{best.label}”"
    error = amount(_error(row, purpose), purpose)
    return f"Your design is “{row.label}”. Its {purpose.measure} is about {error}, {verdict}."


def _needs(found: RunsNeeded) -> str:
    if found.n is None:
        return f"more than {counted(max(found.errors), 'run')}"
    return f"{'at most' if found.n == min(found.errors) else 'about'} {counted(found.n, 'run')}"


def enough(curves: Mapping[str, RunsNeeded], n: int, purpose: Purpose) -> str:
    """Whether `n` runs reach the target by the first curve, and what each kind of design needs."""
    (name, own), *others = curves.items()
    target, opening = f"a gap of {own.target:g}" if purpose is COVER else f"an error of {100 * own.target:g}%", ""
    if n in own.errors:
        reached = "enough" if own.errors[n] <= own.target else "not enough"
        opening = f"{counted(n, 'run')} are {reached} for {target}: designs like “{name}” have about "
        opening += f"{amount(own.errors[n], purpose, 2 if abs(own.errors[n] / own.target - 1) > 0.05 else 3)}. "
    kinds = {LATIN: "a Latin hypercube", RANDOM: "random runs"}
    rest = "".join(f"; {kinds[kind]}, {_needs(found)}" for kind, found in others if found.errors)
    return f"{opening}This kind of design needs {_needs(own)}{rest}." if own.errors else ""


def caveat(purpose: Purpose, function: str) -> str:
    if purpose is COVER:
        return "The gap is a distance, with each factor's range as 1. Above two factors it is a lower bound."
    return (
        f"These estimates hold for {function}, without noise. A result of another shape may need far more runs, or "
        "fewer. The curves of a Latin hypercube and of random runs are each from eight draws."
    )
