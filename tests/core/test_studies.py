"""The recomputed studies, at some of their sizes, and the mathematics of the lessons."""

import numpy as np
import pytest

import evenfill as ef
from evenfill.studies import teaching
from tests.reference import printed, value


@pytest.mark.slow
def test_only_probes_from_the_4_ball_match_the_printed_values():
    def worst_gap(probes):
        rows = [row for table in ef.reproduce("ball", probes=probes).tables[1:] for row in table.rows if not row[-1]]
        assert len(rows) == 148
        return max(abs(row[2] / row[3].value - 1) for row in rows)

    assert worst_gap("4-ball") < 0.016
    assert worst_gap("uniform") > 0.1


@pytest.mark.slow
def test_the_cutting_study_leaves_a_gap_where_no_lattice_exists():
    examples, curves = ef.reproduce("cutting", factors=[3], sizes=[6, 7]).tables
    assert [row[3].value for row in examples.rows[:3]] == [printed(x) for x in (".0543414", ".0614246", ".00120059")]
    assert [row[1] is None for row in curves.rows] == [True, False]
    assert all(row[3].value <= row[2].value + 1e-12 for row in curves.rows)


def test_the_latinization_study_judges_each_conclusion():
    updates = []
    study = ef.reproduce("latinization", sizes=[(100, 2)], progress=updates.append)
    verdicts, table = study.tables
    assert study.finding.endswith(f"{next(r[1] for r in verdicts.rows if 'best compromise' in r[0])} cases agree.")
    assert len(table.rows) == 10
    assert next(row[2].value for row in table.rows if row[0] == "HAL") == printed(".0502392")
    assert ("CVT has the lowest energy.", "1 of 1", "Holds") in verdicts.rows
    assert [u.fraction for u in updates] == pytest.approx(sorted(u.fraction for u in updates))


def test_the_morph_goes_from_the_square_to_the_disc():
    design = ef.generate("glp", 29, 2, domain="ball")
    np.testing.assert_allclose(teaching.morph(design.cube_points, 0), 2 * design.cube_points - 1, atol=1e-5)
    np.testing.assert_allclose(teaching.morph(design.cube_points, 1), design.points, atol=1e-12)


def test_the_distance_field_averages_to_ad():
    design = ef.generate("halton", 20, 2, domain="ball")
    assert np.nanmean(teaching.distance_field(design, 400)) == pytest.approx(value(design, "ad"), rel=0.001)


@pytest.mark.parametrize("integrand", teaching.INTEGRANDS)
def test_integration_errors_vanish(integrand):
    errors = teaching.integration_errors("sobol", [16, 4096], integrand, draws=2)
    assert all(large < 1e-3 and large < small / 10 for small, large in errors.values())


def test_the_ball_study_takes_fewer_sizes():
    study = ef.reproduce("ball", sizes=[(29, 2)])
    assert {row[:2] for row in study.tables[0].rows} == {("29", "2")}
