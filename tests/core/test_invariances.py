"""Properties that hold for any points. The examples are seeded, so every run tries the same ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import evenfill as ef

seeded = settings(max_examples=80)
# Few distinct values make ties, repeats, collinear and cocircular runs, and runs on the boundary.
coarse = st.integers(0, 8).map(lambda eighths: eighths / 8)
fine = st.integers(1, 10**6 - 1).map(lambda millionths: millionths / 10**6)
MIRRORED = [name for name in ef.CRITERIA if name not in ("star", "modified2", "l2star")]


def tables(columns, elements=coarse | fine):
    return arrays(float, st.tuples(st.integers(1, 14), columns), elements=elements, fill=st.nothing())


def exact_values(points, names=None):
    return {name: score.value for name, score in ef.score(points, names).items() if score.kind == "exact"}


@pytest.mark.slow
@seeded
@given(tables(st.integers(1, 3)), st.data())
def test_the_order_of_runs_and_factors_does_not_matter(points, data):
    rows, columns = (data.draw(st.permutations(range(size))) for size in points.shape)
    assert exact_values(points[rows][:, columns]) == pytest.approx(exact_values(points), rel=1e-7, abs=1e-12)


@pytest.mark.slow
@seeded
@given(tables(st.integers(1, 3)))
def test_a_reflection_matters_only_to_boxes_from_the_origin(points):
    mirrored = np.column_stack([1 - points[:, 0], points[:, 1:]])
    assert exact_values(mirrored, MIRRORED) == pytest.approx(exact_values(points, MIRRORED), rel=1e-7, abs=1e-12)


@pytest.mark.parametrize("domain", ef.DOMAINS.values(), ids=list(ef.DOMAINS))
@seeded
@given(tables(st.integers(1, 7), fine))
def test_the_map_to_a_domain_can_be_undone(domain, cube):
    points = domain.from_cube(cube)
    assert domain.contains(points).all()
    np.testing.assert_allclose(domain.to_cube(points), cube, atol=1e-9)


@pytest.mark.parametrize("name", ["cube", "ball", "simplex"])
@seeded
@given(tables(st.integers(1, 2)))
def test_cells_add_up_to_the_whole(name, cube):
    domain = ef.DOMAINS[name]
    points = domain.from_cube(cube)
    cells, middle = ef.voronoi(points, domain=name), domain.span[0] + (1 / points.shape[1] if domain.shares else 0)
    middle += 0 if domain.shares else (domain.span[1] - domain.span[0]) / 2
    assert cells.areas.min() >= -1e-15
    assert cells.areas.sum() == pytest.approx(domain.volume(points.shape[1]), rel=1e-9)
    assert cells.areas @ cells.centroids / cells.areas.sum() == pytest.approx([middle] * points.shape[1], abs=1e-9)
    # The shares are normalised by their own sum, so the raw areas need a check of their own.
    drawn = ef.project(points, domain).cells().polygons if cube.shape[1] == 2 else []
    raw = sum(x @ np.roll(y, -1) - y @ np.roll(x, -1) for x, y in (polygon.T for polygon in drawn)) / 2
    assert not drawn or raw == pytest.approx(domain.volume(points.shape[1]), rel=1e-4)


@seeded
@given(tables(st.integers(1, 5)), st.booleans())
def test_latinized_points_are_latin_and_stay_so(points, centered):
    once = ef.latinize(points, centered=centered)
    assert ef.as_design(once).is_latin
    assert np.array_equal(ef.latinize(once, centered=centered), once)


@pytest.mark.parametrize(("k", "share"), [(2, 1 / 4), (3, 1 / 8), (5, 1 / 32)])
def test_the_ball_keeps_shares_of_volume(k, share):
    points = ef.generate("sobol", 8192, k, domain="ball").points
    assert np.mean(np.linalg.norm(points, axis=1) <= 0.5) == pytest.approx(share, abs=0.001)
    np.testing.assert_allclose(points.T @ points / len(points), np.eye(k) / (k + 2), atol=0.002)


def test_the_sphere_and_the_simplex_favour_no_coordinate():
    sphere, simplex = (ef.generate("sobol", 8192, 4, domain=name).points for name in ("sphere", "simplex"))
    np.testing.assert_allclose(sphere.T @ sphere / 8192, np.eye(4) / 4, atol=0.002)
    np.testing.assert_allclose(simplex.T @ simplex / 8192, (1 + np.eye(4)) / 20, atol=0.002)
