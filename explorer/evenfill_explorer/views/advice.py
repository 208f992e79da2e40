"""Which design to take for which purpose, in one sentence."""

import evenfill as ef
from evenfill.support.errors import listed

# Each purpose, and the criteria that serve it: the first that the designs have decides.
_PURPOSES = (
    ("to map the whole region", ("rmsd",)),
    ("to leave no large gap", ("md",)),
    ("to keep runs apart", ("mindist",)),
    ("for averages or when few factors matter", ("cd2", "energy_distance")),
)


def advice(entries: list[ef.Entry]) -> str:
    """The best design for each purpose; empty unless there are several of one size and region to choose from."""
    scored = [entry for entry in entries if entry.design and entry.scores]
    if len(scored) < 2 or len({(d.n, d.k, d.recipe.region) for entry in scored if (d := entry.design)}) > 1:
        return ""
    uses: dict[str, list[str]] = {}
    for purpose, names in _PURPOSES:
        if name := next((name for name in names if name in scored[0].scores), None):
            winners = [entry.label for entry, best in zip(scored, ef.best_entries(scored, name)) if best]
            for label in sorted(winners, key=lambda label: label not in uses)[:1]:
                uses.setdefault(label, []).append(purpose)
    choices = (f"“{label}” {listed(purposes, 'and')}" for label, purposes in uses.items())
    return f"Take {'; '.join(choices)}."
