import numpy as np
import pytest
from scipy.spatial import KDTree

import evenfill as ef
from tests.reference import independent_probes, printed, value


def polygon_area(polygon):
    x, y = polygon.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def test_collinear_runs():
    points = [[1 / 6, 0.5], [0.5, 0.5], [5 / 6, 0.5]]
    assert ef.voronoi(points).areas == pytest.approx([1 / 3] * 3)
    assert value(points, "md") == printed(".527046")


def test_cocircular_runs():
    points = [[0.25, 0.25], [0.25, 0.75], [0.75, 0.25], [0.75, 0.75]]
    cells = ef.voronoi(points)
    assert cells.areas == pytest.approx([0.25] * 4)
    np.testing.assert_allclose(cells.centroids, points)


def test_the_first_of_identical_runs_takes_the_cell():
    assert ef.voronoi([[0.25, 0.5], [0.75, 0.5], [0.25, 0.5]]).areas == pytest.approx([0.5, 0.5, 0])


def test_one_and_two_runs_in_the_disc():
    assert ef.voronoi([[0.3, 0.1]], domain="ball").areas == pytest.approx([np.pi])
    halves = ef.voronoi([[-0.5, 0], [0.5, 0]], domain="ball")
    assert halves.areas == pytest.approx([np.pi / 2] * 2)
    np.testing.assert_allclose(halves.centroids[1], [4 / 3 / np.pi, 0], atol=1e-12)


@pytest.mark.parametrize("domain", ["cube", "ball"])
@pytest.mark.parametrize("h", range(2, 29))
def test_every_lattice_of_29_runs(domain, h):
    design = ef.generate("glp", 29, 2, domain=domain, generator=(1, h))
    cells, whole = ef.voronoi(design), design.domain.volume(2)
    owners = KDTree(design.points).query(independent_probes(domain, 2, 15))[1]
    assert cells.areas.sum() == pytest.approx(whole, rel=1e-12)
    assert cells.areas / whole == pytest.approx(np.bincount(owners) / len(owners), abs=1e-3)
    assert [polygon_area(polygon) for polygon in cells.polygons] == pytest.approx(cells.areas, abs=1e-4)


def test_wrapped_cells_of_a_lattice_are_all_alike():
    cells = ef.projections(ef.generate("glp", 29, 2, generator=(1, 12)))[0].cells(wrapped=True)
    assert cells.sizes == pytest.approx(1)
    assert sum(map(polygon_area, cells.polygons)) == pytest.approx(1)


def test_the_drawn_gap_is_cut_by_the_region():
    cells = ef.projections(ef.as_design([[0.4, 0.4]]))[0].cells()
    assert (*cells.gap_centre, cells.gap_radius) == pytest.approx((1, 1, 0.6 * 2**0.5))
    assert polygon_area(cells.gap_outline) == pytest.approx(np.pi * 0.72 / 4, rel=0.001)


@pytest.mark.parametrize("k", [1, 2, 4])
def test_cell_weights_on_a_cvt_integrate_a_linear_function(k):
    design, slopes = ef.generate("cvt", 12, k), np.arange(1, k + 1)
    weights = ef.quadrature_weights(design)
    assert weights.sum() == pytest.approx(1)
    assert weights @ design.points @ slopes == pytest.approx(slopes.sum() / 2, rel=0.001)
