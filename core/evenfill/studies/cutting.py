"""Ma and Fang's examples of the cutting method."""

import math
from collections.abc import Sequence

from evenfill.building import build, generate
from evenfill.criteria import Score
from evenfill.design import Design, as_design
from evenfill.diagnostics.records import data_table, published_record
from evenfill.recipe import Recipe
from evenfill.scoring import score
from evenfill.studies.base import Study, StudyCell, StudyTable, out_of
from evenfill.support.arrays import centres
from evenfill.support.errors import DesignError
from evenfill.support.progress import Reporter

_TITLE, _CREDIT = "The cutting method", "Ma and Fang (2004), A New Approach to Construction of Nearly Uniform Designs."
_PARENT_RUNS = 30
_RIVALS = ("glp", "orthogonal", "latin_square", "collapsed")


def published_parent() -> Design:
    """The 30-run design that the paper's first example cuts."""
    return as_design(centres([[int(level) for level in row.values()] for row in data_table("u30.csv")], _PARENT_RUNS))


def _cd2(design: Design) -> Score:
    return score(design, "cd2")["cd2"]


def _examples() -> StudyTable:
    def root(design: Design) -> Score:
        return Score(math.sqrt(_cd2(design).value))

    parent = generate("korobov", 151, 5, generator=117)
    rival, best = (generate("korobov", 100, 5, generator=a, leave_one_out=True) for a in (63, None))
    assert best.recipe.generator is not None
    small = generate("cutting", 10, 2, parent=published_parent(), unwrap=False)
    large, unwrapped = (generate("cutting", 100, 5, parent=parent, unwrap=unwrap) for unwrap in (False, True))
    rows: list[tuple[StudyCell, ...]] = [
        ("10 × 2 cut from their 30 runs", "√CD²", 0.0543, root(small)),
        ("10 × 2 lattice (1, 3)", "√CD²", 0.0614, root(generate("glp", 10, 2, generator=(1, 3)))),
        ("100 × 5 cut from a = 117 mod 151", "CD²", 0.0012, _cd2(large)),
        ("The same, ranked along the window", "CD²", None, _cd2(unwrapped)),
        ("100 × 5 lattice a = 63 mod 101, last run left out", "CD²", 0.0013, _cd2(rival)),
        ("100 × 5 lattice a = 63 mod 100", "CD²", None, _cd2(generate("korobov", 100, 5, generator=63))),
        (f"The best lattice mod 101, a = {best.recipe.generator[1]}", "CD²", None, _cd2(best)),
    ]
    return StudyTable("The worked examples", ("Design", "Measure", "Published", "Computed"), rows)


def _where_it_exists(method: str, n: int, k: int) -> Score | None:
    try:
        return _cd2(build(Recipe(method, n, k), reuse=True))
    except DesignError:
        return None


def _curves(k: int, sizes: Sequence[int], report: Reporter) -> StudyTable:
    parent = generate("optimized", _PARENT_RUNS, k, effort="normal", progress=report.part(0, 0.4).forward)
    rows: list[tuple[StudyCell, ...]] = []
    for done, n in enumerate(sizes):
        report(0.4 + 0.6 * done / len(sizes), f"N = {n}, k = {k}")
        lattice, *rivals = (_where_it_exists(method, n, k) for method in _RIVALS)
        cut, stored = generate("cutting", n, k, parent=parent, unwrap=False), published_record("cd2", n, k)
        optimised = generate("optimized", n, k)
        rows.append((n, lattice, _cd2(cut), _cd2(optimised), stored.value if stored else None, *rivals))
    header = ("N", "Lattice", "Cutting", "Optimiser", "Best stored", "Orthogonal", "Latin square", "Collapsed")
    return StudyTable(f"CD² against N, k = {k}", header, rows, curves=True)


def cutting_study(
    report: Reporter, factors: Sequence[int] = (2, 3, 4, 5), sizes: Sequence[int] = range(4, 30)
) -> Study:
    """Recompute the paper's worked examples, and its curves of CD² against N for each number of `factors`."""
    report(0, "The worked examples")
    examples, curves = _examples(), list[StudyTable]()
    for done, k in enumerate(factors):
        report.hand_over(done / len(factors), f"k = {k}", Study(_TITLE, _CREDIT, (), [examples, *curves]))
        curves.append(_curves(k, sizes, report.step(done, len(factors))))
    printed, computed = examples.rows[4][2], [f"{float(row[3] or 0):.5f}" for row in examples.rows[4:]]
    both = (row[1:3] for table in curves for row in table.rows)
    pairs = [(float(lattice), float(cut)) for lattice, cut in both if lattice and cut]
    explanation = (
        f"Both cut designs come out as printed. The rival lattice of the second example does not: the paper gives "
        f"{printed} for a = 63 mod 101, which scores {computed[0]}. The same a mod 100 scores {computed[1]}, so we "
        f"infer that the figure belongs to that lattice. The best one mod 101 scores {computed[2]}, and beats the cut "
        "design.",
        f"The other tables draw curves. Each cuts every size from one optimised parent of {_PARENT_RUNS} runs; a gap "
        "means that the construction does not exist there. The paper draws its curves without figures, so the designs "
        "stored in the package pyunidoe stand for the published optimum.",
        "The rivals are all Latin. “Lattice” is the best by any generator, and “Optimiser” swaps levels between runs. "
        "“Orthogonal” is built on an orthogonal array, which is even in every pair of factors. “Latin square” takes "
        "columns of a square whose rows are shifts of each other. “Collapsed” subdivides each run of one small design "
        "by another.",
    )
    wins = sum(cut <= lattice * (1 + 1e-9) for lattice, cut in pairs)
    finding = (
        f"Cutting is at least as good as the best lattice at {out_of(wins, len(pairs))} sizes up to {_PARENT_RUNS} "
        "runs that have one. In the paper's example of 100 runs, though, a lattice that it did not try beats the cut "
        "design."
    )
    return Study(_TITLE, _CREDIT, explanation, [examples, *curves], finding)
