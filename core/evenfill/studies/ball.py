"""Laoarun, Borkowski and Budsaba's tables of designs in the ball."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from evenfill.building import generate
from evenfill.criteria import CRITERIA, Sample, Score
from evenfill.diagnostics.records import data_table
from evenfill.geometry.nearest import nearest_run
from evenfill.methods import METHODS
from evenfill.methods.checking import checked
from evenfill.ranking import GeneratorSearch
from evenfill.recipe import Recipe
from evenfill.search.selection import Scorer
from evenfill.spaces.probes import scoring_probes
from evenfill.spaces.regions import DOMAINS, Domain
from evenfill.spaces.regions.round import Ball
from evenfill.studies.base import Study, StudyCell, StudyTable, figure, out_of
from evenfill.support.arrays import Floats
from evenfill.support.errors import DesignError, listed, look_up
from evenfill.support.progress import Reporter

SIZES = tuple((n, k) for k in (2, 3, 4) for n in (29, 53, 98))
_METHODS = ("glp", "pmp", "srs", "hammersley")
_MEASURES = ("rmsd", "ad", "md")
_PUBLISHED_PROBES = 5000
_TITLE = "Uniform designs in the ball"
_CREDIT = (
    "Laoarun, Borkowski and Budsaba (2011), Generation of Uniform Designs in the k-dimensional Ball, "
    "Thailand Statistician 9(2)."
)


class _ProjectedFourBall(Ball):
    """The ball, probed by the first k coordinates of points that are uniform in the 4-ball."""

    planar_k = None

    def probe_columns(self, k: int) -> int:
        return 4

    def scatter(self, uniform: Floats, k: int) -> Floats:
        return self.from_cube(uniform)[:, :k]


PROBES: Mapping[str, Domain] = {"uniform": DOMAINS["ball"], "4-ball": _ProjectedFourBall()}


def _measure(points: Floats, domain: Domain) -> list[Score]:
    sample = Sample(points, domain)
    scores = [CRITERIA[name].measure(sample) for name in ("rmsd", "ad")]
    if domain is DOMAINS["ball"]:
        return [*scores, CRITERIA["md"].measure(sample)]
    probes = np.ascontiguousarray(scoring_probes(domain, points.shape[1])[:, :_PUBLISHED_PROBES])
    return [*scores, Score(float(np.sqrt(nearest_run(points, probes)[0].max())), "lower_bound")]


def _printed_row(row: Mapping[str, str], domain: Domain) -> tuple[StudyCell, ...]:
    computed: Sequence[Score | None]
    try:
        design = generate(row["method"], int(row["n"]), int(row["k"]), domain="ball", generator=row["generator"])
        computed = _measure(design.points, domain)
    except DesignError:
        computed = [None] * 3
    pairs = [cell for name, ours in zip(_MEASURES, computed) for cell in (figure(row, name), ours)]
    note = f"Misprint: {row['misprint']}." if row["misprint"] else ""
    return row["method"], _named(row["generator"].split()), *pairs, note


def _named(generator: Sequence[object]) -> str:
    return f"({', '.join(map(str, generator))})"


def _best(method: str, n: int, k: int, domain: Domain, report: Reporter) -> tuple[str, Score]:
    recipe, generators = checked(Recipe(method, n, k, "ball")), METHODS[method].generators
    assert generators is not None
    search = GeneratorSearch(recipe, generators, Scorer(CRITERIA["rmsd"], n, k, domain))
    row = search.among(generators.candidates(recipe), 1, report)[0]
    return _named(row.generator), Score(row.value, "exact" if k == domain.planar_k else "estimate")


def ball_study(report: Reporter, probes: str = "uniform", sizes: Sequence[tuple[int, int]] = SIZES) -> Study:
    """Recompute the paper's RMSD, AD and MD at each (n, k), with one of the `PROBES`, and rank all generators."""
    domain, published = look_up(PROBES, probes, "probes"), data_table("ball_published.csv")
    best_rows: list[tuple[StudyCell, ...]] = []
    rankings, differences = list[StudyTable](), {name: list[float]() for name in _MEASURES}
    best_header = ("N", "k", "Method", "Their best", "RMSD published", "RMSD computed", "Our best", "Its RMSD", "Note")

    def so_far() -> Study:
        return Study(_TITLE, _CREDIT, (), [StudyTable("The best of each method", best_header, [*best_rows]), *rankings])

    sides = (f"{name.upper()} {side}" for name in _MEASURES for side in ("published", "computed"))
    header = ("Method", "Generator", *sides, "Note")
    for done, (n, k) in enumerate(sizes):
        step = report.step(done, len(sizes))
        step(0, f"N = {n}, k = {k}")
        printed = [row for row in published if (row["n"], row["k"]) == (str(n), str(k))]
        printed.sort(key=lambda row: (_METHODS.index(row["method"]), float(row["rmsd"])))
        rows = [_printed_row(row, domain) for row in printed]
        rankings.append(StudyTable(f"Ranking at N = {n}, k = {k}", header, rows))
        for at, own in enumerate(differences.values(), 1):
            compared = (row[2 * at : 2 * at + 2] for row in rows if not row[-1])  # but for the misprints
            own += [abs(float(theirs) / float(ours) - 1) for theirs, ours in compared if theirs and ours]
        for method in _METHODS:
            theirs = next(row for row in rows if row[0] == method)
            best_rows.append((str(n), str(k), *theirs[:4], *_best(method, n, k, domain, step.part(0.5, 1)), theirs[-1]))
        report.hand_over((done + 1) / len(sizes), f"N = {n}, k = {k}", so_far())
    largest = listed((f"{max(own):.1%} in {name.upper()}" for name, own in differences.items()), "and")
    explanation = (
        "The criteria average over probes, and uniform probes give their true values. The printed values for "
        "k = 2 and 3 match other probes instead: the first k coordinates of points uniform in the 4-ball. Those crowd "
        "the centre, where gaps are small, so most printed values run low. That is our inference; the "
        "authors do not say so.",
        f"With {probes} probes, {len(differences['rmsd'])} printed rows are compared. Printed MD is a maximum over "
        f"{_PUBLISHED_PROBES:,} probes, which miss the very centre of the largest gap, and so is lower still.",
        "Two rows at N = 98, k = 4 are misprints: the values given for glp (1, 53, 83, 93) belong to another "
        "generator, and pmp (1, 77, 29, 33) shares the factor 7 with 98. The text also calls 67 a primitive root of "
        "98, which it is not.",
    )
    ours = np.array([float(row[7]) if row[7] else np.inf for row in best_rows]).reshape(len(sizes), len(_METHODS))
    wins = int(np.sum(ours[:, 0] <= ours.min(axis=1) * 1.0005))
    finding = (
        f"The best good lattice points (glp) have the lowest RMSD at {out_of(wins, len(sizes))} sizes. "
        f"The printed values differ from ours, with {probes} probes, by up to {largest}."
    )
    return replace(so_far(), explanation=explanation, finding=finding)
