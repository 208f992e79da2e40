"""Values from independent code and from the published studies."""

import numpy as np
import pytest

import evenfill as ef
from evenfill.studies.cutting import published_parent
from tests.reference import BALL_CVT, BALL_GLP, BALL_SIZES, CUBE_CVT, independent_energy, printed, read_table, value

BALL_ROWS = read_table("ball_reference.csv")
HALTON, HAMMERSLEY = ef.generate("halton", 100, 2), ef.generate("hammersley", 100, 2, generator=2)
# Halton, the same Latinized, and Hammersley.
IN_THE_SQUARE = {
    "star": (".0502392", ".0283750", ".0319531"),
    "symmetric_star": (".0419239", ".0279000", ".0302344"),
    "cd2": ("3.386213e-4", "6.06497e-5", "1.808606e-4"),
    "md": (".1271675", ".1290349", ".1408900"),
    "chi": ("5.217897", "6.019797", "4.230379"),
    "tau": ("1.731657e-3", "1.137888e-3", "1.153941e-3"),
    "det": ("1.050687e-6", "8.455297e-7", "5.205346e-7"),
    "energy": ("2.219160e-3", "2.243273e-3", "1.947305e-3"),
}


@pytest.mark.parametrize("row", BALL_ROWS, ids=lambda row: "-".join(list(row.values())[:4]))
def test_designs_in_the_ball(row):
    design = ef.generate(row["method"], int(row["n"]), int(row["k"]), domain="ball", generator=row["generator"])
    scores, tolerance = ef.score(design, ("rmsd", "ad", "md")), 0.0005 if design.k == 2 else 0.003
    assert scores["rmsd"].value == pytest.approx(float(row["rmsd"]), rel=tolerance)
    assert scores["ad"].value == pytest.approx(float(row["ad"]), rel=tolerance)
    assert scores["md"].value >= 0.995 * float(row["md_at_least"])
    kinds = ["exact"] * 3 if design.k == 2 else ["estimate", "estimate", "lower_bound"]
    assert [score.kind for score in scores.values()] == kinds


@pytest.mark.parametrize("name", IN_THE_SQUARE)
def test_exact_values_in_the_square(name):
    for points, expected in zip((HALTON, ef.latinize(HALTON), HAMMERSLEY), IN_THE_SQUARE[name]):
        score = ef.score(points, name)[name]
        assert (score.value, score.kind) == (printed(expected), "exact")


def test_more_exact_values_of_halton_points():
    for name, expected in {"ad": ".042976", "modified2": "4.471639e-4", "maxpro": "148.0735"}.items():
        assert value(HALTON, name) == printed(expected)
    assert list(ef.latinization(HALTON).shift_energies) == [printed(".018125"), printed(".0211728")]
    solid = ef.generate("halton", 100, 3)
    assert [value(solid, "star"), value(ef.latinize(solid), "star")] == [printed(".0652778"), printed(".0554901")]


@pytest.mark.parametrize(("n", "h", "expected"), [(29, 8, ".3404823"), (29, 12, ".3445091"), (98, 69, ".1728856")])
def test_largest_gap_in_the_disc(n, h, expected):
    assert value(ef.generate("glp", n, 2, domain="ball", generator=(1, h)), "md") == printed(expected)


def test_lattice_levels():
    levels = ef.generate("glp", 7, 3, generator=(1, 4, 5)).levels
    assert (levels @ [100, 10, 1]).tolist() == [145, 213, 351, 426, 564, 632, 777]


def test_korobov_powers_do_not_overflow():
    assert ef.generate("korobov", 1021, 12, generator=76).recipe.generator[-1] == 862


@pytest.mark.slow
@pytest.mark.parametrize(("n", "k"), BALL_SIZES)
def test_rank_finds_the_best_lattice_in_the_ball(n, k):
    ranking = ef.rank("glp", n, k, domain="ball", top=1)
    winner = ef.generate("glp", n, k, domain="ball", generator=ranking[0].generator)
    assert ranking.exhaustive
    assert independent_energy(winner) ** 0.5 == pytest.approx(BALL_GLP[n, k], rel=0.001)


def test_cutting_the_published_parent():
    cut = ef.generate("cutting", 10, 2, parent=published_parent())
    assert value(cut, "cd2") ** 0.5 == printed(".0543414")
    assert value(ef.generate("glp", 10, 2, generator=(1, 3)), "cd2") ** 0.5 == printed(".0614246")


def test_cutting_a_korobov_lattice():
    best = ef.rank("korobov", 151, 5)
    assert best[0].value == printed(".00059941")
    assert {111, 117} <= {row.generator[1] for row in best if row.value == pytest.approx(best[0].value, rel=1e-9)}
    parent = ef.generate("korobov", 151, 5, generator=117)
    published, unwrapped = (ef.generate("cutting", 100, 5, parent=parent, unwrap=form) for form in (False, True))
    table = np.array([list(map(int, row.values())) for row in read_table("u100_cut.csv")])
    assert [value(published, "cd2"), value((table - 0.5) / 100, "cd2")] == [printed(".00120059")] * 2
    assert sorted(map(sorted, published.levels.tolist())) == sorted(map(sorted, table.tolist()))
    assert value(unwrapped, "cd2") == printed(".00115203")


def test_lattices_with_one_run_left_out():
    assert value(ef.generate("korobov", 100, 5, generator=63, leave_one_out=True), "cd2") == printed(".002379")
    best = ef.rank("korobov", 100, 5, leave_one_out=True, top=4)
    assert [(row.generator[1], row.value) for row in best] == [(a, printed(".00102865")) for a in (21, 24, 77, 80)]


@pytest.mark.parametrize(("n", "k"), CUBE_CVT)
def test_cvt_reaches_the_published_energy(n, k):
    published, allowed = CUBE_CVT[n, k]
    assert independent_energy(ef.generate("cvt", n, k)) <= allowed * published


@pytest.mark.slow
@pytest.mark.parametrize(("n", "k"), BALL_SIZES)
def test_cvt_in_the_ball(n, k):
    assert independent_energy(ef.generate("cvt", n, k, domain="ball")) ** 0.5 <= 1.005 * BALL_CVT[n, k] < BALL_GLP[n, k]
