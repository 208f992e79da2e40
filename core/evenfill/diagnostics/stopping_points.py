"""How even a design in batches is if the experiment stops after each of them."""

from dataclasses import dataclass

import numpy as np

from evenfill.criteria import default_criterion
from evenfill.design import Design
from evenfill.scoring import random_baseline, score
from evenfill.support.arrays import spread_over
from evenfill.support.progress import SILENT, Reporter

_MOST_POINTS = 12


@dataclass(frozen=True)
class StoppingPoints:
    """For each number of design `runs`: the `criterion`'s value for those, and an estimate for as many random runs."""

    criterion: str
    runs: list[int]
    values: list[float]
    random: list[float]


def stopping_points(design: Design, report: Reporter = SILENT) -> StoppingPoints:
    """For a design with a space. Of many batches, some are taken."""
    assert design.space is not None
    name, batches, rows = (
        default_criterion(design.space),
        design.marks.batches[design.scored],
        design.rows[design.scored],
    )
    every = np.unique(batches)
    chosen = np.unique([every[0], *spread_over(every, min(len(every), _MOST_POINTS)), every[-1]])
    found = StoppingPoints(name, [], [], [])
    for done, batch in enumerate(chosen):
        report(done / len(chosen), "Scoring each stopping point")
        so_far = Design.given_in(design.space, rows[batches <= batch])
        found.runs.append(so_far.n)
        found.values.append(score(so_far, name)[name].value)
        found.random.append(random_baseline(name, so_far.n, design.k, design.space).value)
    return found
