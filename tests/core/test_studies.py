"""The recomputed studies, at some of their sizes, and the mathematics of the lessons."""

import re

import numpy as np
import pytest

import evenfill as ef
from evenfill.studies import kept, teaching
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


def test_the_printed_rival_s_score_is_that_of_the_same_generator_mod_100():
    study = ef.reproduce("cutting", factors=(2,), sizes=(6,))
    assert [round(row[3].value, 5) for row in study.tables[0].rows[4:6]] == [0.00238, 0.0013]
    assert "0.00238" in study.explanation[0]


def test_the_ball_study_gives_each_measure_s_difference_and_its_tables_as_they_come():
    updates = []
    study = ef.reproduce("ball", sizes=[(29, 2), (53, 2)], progress=updates.append)
    partial = [update.partial for update in updates if update.partial]
    assert [(len(one.tables), len(one.tables[0].rows), one.finding) for one in partial] == [(2, 4, ""), (3, 8, "")]
    assert partial[-1].tables == study.tables
    assert re.search(r"% in RMSD, .*% in AD and .*% in MD", study.finding)


def test_a_finished_study_is_kept_on_disk_for_this_code_only(monkeypatch, tmp_path):
    study, computed = ef.reproduce("ball", sizes=[(29, 3)]), []
    monkeypatch.setenv("EVENFILL_CACHE", str(tmp_path / "new"))
    monkeypatch.setattr(kept, "reproduce", lambda name, **_: computed.append(name) or study)
    assert (kept.kept_study("ball"), kept.kept_study("ball"), len(computed)) == (study, study, 1)
    (path,) = (tmp_path / "new").iterdir()
    path.write_text("{")
    assert (kept.kept_study("ball"), len(computed)) == (study, 2)
    monkeypatch.setattr(kept, "_library_digest", lambda: "another release")
    assert (kept.kept_study("ball"), len(computed)) == (study, 3)
    monkeypatch.setenv("EVENFILL_CACHE", str(path / "no folder"))
    assert kept.kept_study("ball") == study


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
