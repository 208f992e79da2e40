"""What a plan says of itself: repeated runs, levels that get too few, and promises that it could not keep."""

from collections.abc import Iterator

import numpy as np

from evenfill.search.quotas import Quotas
from evenfill.search.rows_to_fill import row_numbers
from evenfill.spaces.constraints.conditions import only_if_offer, pinned_by
from evenfill.spaces.regions.feasible import FeasibleRegion
from evenfill.support.arrays import Floats
from evenfill.support.errors import listed

_STARVED_BELOW = 0.75  # of an equal share


def repeat_notes(region: FeasibleRegion, settings: Floats) -> Iterator[str]:
    uses = np.bincount(row_numbers(settings)[0])
    if uses.max() > 1 and (every := region.combinations(len(settings))) is not None:
        times = listed(sorted({int(uses.min()), int(uses.max())}))
        few = f"are only {len(every):,} allowed combinations" if len(every) > 1 else "is only one allowed combination"
        yield f"There {few}, so each is run {times} times."


def unused_notes(region: FeasibleRegion, settings: Floats) -> Iterator[str]:
    space, absent = region.space, region.space.absent(settings)
    for at, (factor, given) in enumerate(zip(region.ranges, space.factors)):
        column = settings[~absent[:, at], at]
        if factor.count == 1 != given.count:
            yield f"The limits leave {given.name} only one value."
        if len(settings) and not len(column):
            why = "no allowed run has it" if space.absent(region.draws()[0])[:, at].all() else "there are too few runs"
            yield f"{given.name} is in no run, as {why}."
        missing = {name: index for index, name in enumerate(given.categories) if len(column) and index not in column}
        examples = (region.draws()[0] if space.optional else region.examples)[:, at] if missing else column
        for allowed, why in ((False, "The limits leave no room for"), (True, "There are too few runs for")):
            if names := [name for name, index in missing.items() if (index in examples) == allowed]:
                yield f"{why} {given.name} {listed(names)}."


def starving_notes(region: FeasibleRegion, runs: Floats) -> Iterator[str]:
    """For each limit that leaves a category little of the region, and so few runs, by fixing another factor there."""
    for constraint in region.space.constraints:
        if (found := pinned_by(constraint.term, region.factors)) and found[2] not in region.space.optional:
            (column, categories, _), factor = found, region.factors[found[0]]
            if region.level_shares[column][categories].mean() * len(factor.categories) < _STARVED_BELOW:
                names, count = (
                    listed(factor.categories[at] for at in categories),
                    np.isin(runs[:, column], categories).sum(),
                )
                yield (
                    f"The limit {constraint.name} leaves {factor.name} {names} little room: it has {count} of the "
                    f"{len(runs)} runs. {only_if_offer(constraint.term, region.factors)}"
                )


def quota_notes(region: FeasibleRegion, quotas: Quotas, runs: Floats) -> Iterator[str]:
    columns, pieces = quotas.unmet(runs)
    if pieces:
        yield f"There are too few runs for {pieces} of the {len(quotas.pieces)} pieces of the allowed region."
    if columns:
        names = listed((region.factors[column].name for column in columns), "and")
        yield f"No plan was found that also gives each level of {names} its share of the runs, to within one."
