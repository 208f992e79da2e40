"""Saka, Gunzburger and Burkardt's comparison of Latinized and CVT point sets."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from evenfill.building import generate
from evenfill.criteria import Score
from evenfill.design import Design, as_design
from evenfill.diagnostics.latinization import latinization
from evenfill.diagnostics.records import data_table
from evenfill.scoring import score
from evenfill.studies.base import Study, StudyCell, StudyTable, figure
from evenfill.support.progress import Reporter

SIZES = tuple((n, k) for k in (2, 3, 7) for n in (100, 1000))
# The paper's short names. Those that start with L, but for LHS, are the Latinized form of the one before.
_SETS = {
    "CVT": ("cvt", False),
    "LCVT": ("cvt", True),
    "HAL": ("halton", False),
    "LHAL": ("halton", True),
    "HAM": ("hammersley", False),
    "LHAM": ("hammersley", True),
    "LHS": ("lhs", False),
    "IHS": ("ihs", False),
    "CVTP": ("cvt_periodic", False),
    "LCVTP": ("cvt_periodic", True),
}
_MAIN = tuple(_SETS)[:8]  # the conclusions leave the periodic sets aside
_PRINTED = {"star": "Star discrepancy", "md": "MD", "chi": "χ", "energy": "Energy"}
_TITLE = "Latinization and CVT"
_CREDIT = (
    "Saka, Gunzburger and Burkardt (2007), Latinized, Improved LHS, and CVT Point Sets in Hypercubes, "
    "International Journal of Numerical Analysis and Modeling 4."
)
_CELLS = ("md", "chi", "tau", "det")

Values = Mapping[str, float]


def _rivals(values: Values, *left_out: str) -> list[float]:
    return [values[name] for name in _MAIN if name not in left_out]


def _middle(values: Values) -> list[float]:
    return _rivals(values, "CVT", "LCVT", "LHS")


# Each claim, the criteria it is about, and its cases at one size and criterion.
_CLAIMS: list[tuple[str, Sequence[str], Callable[[Values], Iterable[bool]]]] = [
    ("Latinizing lowers the star discrepancy of CVT, Halton and Hammersley sets.", ["star"],
     lambda v: (v[f"L{name}"] < v[name] for name in ("CVT", "HAL", "HAM"))),
    ("Latinized Hammersley has the lowest star discrepancy.", ["star"], lambda v: [v["LHAM"] <= min(_rivals(v))]),
    ("CVT has the highest star discrepancy, and Latinizing at least halves it.", ["star"],
     lambda v: [v["CVT"] >= max(_rivals(v)) and v["LCVT"] <= v["CVT"] / 2]),
    ("CVT is best on the four cell measures.", _CELLS, lambda v: [v["CVT"] <= min(_rivals(v))]),
    ("LHS is worst on the cell measures, and IHS is better.", _CELLS, lambda v: [v["LHS"] >= max(_rivals(v))]),
    ("Latinizing a CVT raises its cell measures, yet it still beats the other sets.", _CELLS,
     lambda v: [v["CVT"] < v["LCVT"] <= min(_rivals(v, "CVT"))]),
    ("Latinizing mostly raises the cell measures of Halton and Hammersley sets.", _CELLS,
     lambda v: (v[f"L{name}"] > v[name] for name in ("HAL", "HAM"))),
    ("Halton, Hammersley and IHS sets have similar cell measures (within a factor of 2).", _CELLS,
     lambda v: [max(_middle(v)) <= 2 * min(_middle(v))]),
    ("CVT has the lowest energy.", ["energy"], lambda v: [v["CVT"] <= min(_rivals(v))]),
    ("A Latinized CVT has more energy than its parent, but mostly less than the other sets.", ["energy"],
     lambda v: [v["CVT"] < v["LCVT"] <= min(_rivals(v, "CVT"))]),
    ("Latinizing barely changes the energy of Halton and Hammersley sets (under 2%).", ["energy"],
     lambda v: (abs(v[f"L{name}"] / v[name] - 1) < 0.02 for name in ("HAL", "HAM"))),
    ("Latinized CVT is the best compromise: no set beats it on both star discrepancy and energy.", ["both"],
     lambda v: [v["LCVT"] == 0]),
    ("LHS and IHS lead on neither star discrepancy nor any cell measure.", ["star", *_CELLS],
     lambda v: [min(v["LHS"], v["IHS"]) > min(_rivals(v))]),
]  # fmt: skip


def _point_set(method: str, n: int, k: int, report: Reporter) -> Design:
    if method == "hammersley":  # theirs starts at the origin
        return as_design(np.column_stack([np.arange(n) / n, generate("halton", n, k - 1, start=0).points]))
    return generate(method, n, k, progress=report.forward)


def _measure(n: int, k: int, report: Reporter) -> dict[str, dict[str, Score]]:
    scores: dict[str, dict[str, Score]] = {}
    for done, (name, (method, latinized)) in enumerate(_SETS.items()):
        step = report.step(done, len(_SETS))
        step(0, f"{name} at N = {n}, k = {k}")
        if not latinized:
            design = _point_set(method, n, k, step.part(0, 0.8))
        scores[name] = score(latinization(design).after if latinized else design, ("star", *_CELLS, "energy"))
    return scores


def _values(scores: Mapping[str, Mapping[str, Score]], criterion: str) -> Values:
    """Each set's score by one criterion; for "both", how many sets beat it on star discrepancy and energy."""
    if criterion != "both":
        return {name: measured[criterion].value for name, measured in scores.items()}
    star, energy = _values(scores, "star"), _values(scores, "energy")
    return {name: sum(star[o] < star[name] and energy[o] < energy[name] for o in _MAIN) for name in scores}


def _verdict(claim: str, cases: list[bool]) -> tuple[StudyCell, ...]:
    most, agreeing = sum(cases) > len(cases) / 2, f"{sum(cases)} of {len(cases)}"
    if all(cases) or (most and "mostly" in claim):
        return claim, agreeing, "Holds"
    return claim, agreeing, "Holds in most cases" if most else "Does not hold"


def _conclusions(results: Sequence[Mapping[str, Mapping[str, Score]]]) -> StudyTable:
    verdicts = [
        _verdict(claim, [case for scores in results for name in criteria for case in cases(_values(scores, name))])
        for claim, criteria, cases in _CLAIMS
    ]
    return StudyTable("The authors' conclusions in our run", ("Conclusion", "Cases that agree", "Verdict"), verdicts)


def _loosest_star(tables: Sequence[StudyTable]) -> str:
    """Among the sets that have no seed, and so are the authors' own, where our value is exact."""
    pairs = [
        (float(theirs), ours.value, f"{name} at {table.title}")
        for table in tables
        for name, theirs, ours, *_ in table.rows
        if str(name).endswith(("HAL", "HAM")) and theirs and isinstance(ours, Score) and ours.kind == "exact"
    ]
    if not pairs:
        return ""
    theirs, ours, where = max(pairs, key=lambda pair: abs(pair[0] / pair[1] - 1))
    return f" Where ours is exact, the furthest off is {where}: {theirs:.3g} against {ours:.3g}."


def latinization_study(report: Reporter, sizes: Sequence[tuple[int, int]] = SIZES) -> Study:
    """Score the paper's point sets at each (n, k), and test each of its conclusions on them."""
    published = {
        (row["n"], row["k"], row["method"], row["latinized"]): row for row in data_table("latinization_published.csv")
    }
    sides = (f"{name} {side}" for name in _PRINTED.values() for side in ("published", "computed"))
    header = ("Set", *sides, "τ", "det")
    results, tables = [], []
    for done, (n, k) in enumerate(sizes):
        results.append(scores := _measure(n, k, report.step(done, len(sizes))))
        rows: list[tuple[StudyCell, ...]] = []
        for name, (method, latinized) in _SETS.items():
            row = published[str(n), str(k), method, str(latinized).lower()]
            pairs = [cell for criterion in _PRINTED for cell in (figure(row, criterion), scores[name][criterion])]
            rows.append((name, *pairs, scores[name]["tau"], scores[name]["det"]))
        tables.append(StudyTable(f"N = {n}, k = {k}", header, rows))
        study = Study(_TITLE, _CREDIT, (), [_conclusions(results), *tables])
        report.hand_over((done + 1) / len(sizes), tables[-1].title, study)
    verdicts = study.tables[0].rows
    explanation = (
        "HAL is Halton, HAM Hammersley and CVTP the periodic CVT; a leading L marks a Latinized set, except in LHS. "
        "The authors approximated every figure: MD and χ by sampling, so they run low, and the star "
        f"discrepancy by a method that is loose at k = 3 as well as at k = 7.{_loosest_star(tables)}",
        "Sets with a seed are single draws, theirs and ours, so they agree only roughly. Blanks, and the exponents "
        "of τ and det, are illegible in our copy. The thresholds in the conclusions are ours, and at k = 7 verdicts "
        "rest on estimates and bounds. A claim that says “mostly” holds if most cases agree.",
    )
    main = next(row for row, (_, criteria, _) in zip(verdicts, _CLAIMS) if "both" in criteria)
    said = Counter(row[2] for row in verdicts)
    return Study(
        _TITLE,
        _CREDIT,
        explanation,
        study.tables,
        f"Of the authors' {len(verdicts)} conclusions, {said['Holds']} hold in our run, {said['Holds in most cases']} "
        f"hold in most cases, and {said['Does not hold']} {'does' if said['Does not hold'] == 1 else 'do'} not. Their "
        f"main one is that a Latinized CVT is the best compromise, and {main[1]} cases agree.",
    )
