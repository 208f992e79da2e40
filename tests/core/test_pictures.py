"""What the pictures show is true: shadows, lines, globes, slices and histograms, against plain searches."""

import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.path import Path
from scipy.spatial import KDTree, SphericalVoronoi

import evenfill as ef
from evenfill.diagnostics.marginals import marginal, worst_pair
from evenfill.geometry.pictures.slicing import Slicer
from evenfill.scenes.choices import Choices
from evenfill.scenes.designs import scene_of
from evenfill.scenes.figure import figure_of
from evenfill.scenes.scene import Viewpoint
from evenfill.scenes.shapes import Labels

OCTAHEDRON = np.vstack([np.eye(3), -np.eye(3)])
EQUATOR = np.array([[np.cos(a), np.sin(a), 0] for a in np.arange(5) * 2 * np.pi / 5])


def area(polygon):
    x, y = polygon.T
    return abs(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def uniform(domain, k, count=200_000):
    return ef.DOMAINS[domain].from_cube(np.random.default_rng(0).random((count, ef.DOMAINS[domain].dimension(k))))


@pytest.mark.parametrize(("domain", "k"), [("ball", 3), ("ball", 6), ("sphere", 4), ("sphere", 5), ("simplex", 5)])
def test_a_projected_cell_has_the_share_of_the_region_that_lies_over_it(domain, k):
    drawn = ef.projections(ef.generate("halton", 20, k, domain=domain), (0, 2))[1]
    owners = KDTree(drawn.xy).query(ef.DOMAINS[domain].flatten(uniform(domain, k), (0, 2)))[1]
    assert drawn.cells().sizes == pytest.approx(np.bincount(owners) * 20 / len(owners), abs=0.04)


def test_runs_that_hide_each_other_share_their_cell():
    grid = (np.indices((2, 2, 2)).reshape(3, -1).T + 0.5) / 2
    cells = ef.project(grid, ef.DOMAINS["cube"]).cells()
    assert [size for size, polygon in zip(cells.sizes, cells.polygons) if len(polygon)] == pytest.approx([1] * 4)


@pytest.mark.parametrize(
    ("domain", "k"), [("cube", 3), ("cube", 5), ("ball", 3), ("ball", 4), ("simplex", 4), ("simplex", 6)]
)
@pytest.mark.parametrize(("method", "depth", "by_the_gap"), [("glp", 0.5, False), ("random", 0.2, True)])
def test_a_slices_cells_agree_with_a_search_for_the_nearest_run(domain, k, method, depth, by_the_gap):
    design = ef.generate(method, 41, k, domain=domain)
    cut = Slicer(design).cut((2, 0, 1), depth, by_the_gap=by_the_gap)
    assert sum(map(area, cut.cells().polygons)) == pytest.approx(area(cut.boundary), rel=1e-9)
    for owner, polygon in zip(cut.owners, cut.cells().polygons):
        inner = polygon + 0.01 * (polygon.mean(axis=0) - polygon)
        places = np.tile(cut.through, (len(inner), 1))
        shares = design.domain.unflatten(inner) - 1 / 3 + cut.through[cut.free[0]] if domain == "simplex" else inner
        places[:, cut.free] = shares
        assert design.domain.contains(places).all()
        assert np.linalg.norm(places - design.points[owner], axis=1) == pytest.approx(
            KDTree(design.points).query(places)[0]
        )


@pytest.mark.parametrize(("domain", "k"), [("cube", 4), ("ball", 5), ("simplex", 5), ("sphere", 4)])
def test_the_slice_through_the_largest_gap_shows_all_of_it(domain, k):
    design = ef.generate("halton", 30, k, domain=domain)
    axes = (slicer := Slicer(design)).axes_for_gap((0, 1, 2))
    cut = slicer.cut(axes, slicer.depth_of_gap(axes), by_the_gap=True)
    assert cut.cells().gap_radius == pytest.approx(ef.score(design, "md")["md"].value)
    assert area(cut.cells().gap_outline) > 0


@pytest.mark.parametrize(
    "points",
    [
        *(
            ef.generate("glp", n, 3, domain="sphere", generator=(1, h)).points
            for n, h in ((34, 21), (29, 28), (610, 377))
        ),
        ef.generate("hammersley", 64, 3, domain="sphere").points,
        *(OCTAHEDRON[rows] for rows in ([0], [0, 0], [0, 3], [0, 1], [0, 1, 2], [0, 1, 0, 4], slice(None))),
        EQUATOR,
        EQUATOR * 0.6 + [0, 0, 0.8],
    ],
)
def test_spherical_cells_add_up_to_the_sphere_and_their_near_sides_to_the_disc(points):
    cells, probes = ef.voronoi(points, domain="sphere"), uniform("sphere", 3)
    assert (cells.kind, cells.areas.sum()) == ("exact", pytest.approx(4 * np.pi, rel=1e-10))
    assert cells.areas @ cells.centroids == pytest.approx([0, 0, 0], abs=1e-9)
    counted = np.bincount(np.argmax(probes[:20_000] @ points.T, axis=1), minlength=len(points)) / 20_000
    assert cells.areas / (4 * np.pi) == pytest.approx(counted, abs=0.012)
    drawn = ef.project(points, ef.DOMAINS["sphere"]).cells()
    assert sum(area(polygon) for polygon in drawn.polygons if len(polygon)) == pytest.approx(np.pi, rel=1e-3)
    assert drawn.gap_radius == pytest.approx(KDTree(points).query(probes)[0].max(), abs=0.02)


def test_spherical_cells_are_scipys():
    points = ef.generate("random", 200, 3, domain="sphere").points
    assert ef.voronoi(points, domain="sphere").areas == pytest.approx(SphericalVoronoi(points).calculate_areas())


def test_a_run_on_the_near_side_of_the_globe_lies_in_its_cell():
    globe = ef.projections(ef.generate("glp", 55, 3, domain="sphere"), (2, 0))[1]
    inside = [
        len(cell) > 2 and Path(cell).contains_point(0.999 * xy) for cell, xy in zip(globe.cells().polygons, globe.xy)
    ]
    assert np.all(np.array(inside)[~globe.hidden])


def test_one_factor_is_a_line_of_intervals():
    cells = ef.project([[0.7], [0.1], [0.2]], ef.DOMAINS["cube"]).cells()
    assert np.ravel([p[:2, 0] for p in cells.polygons]) == pytest.approx([0.45, 1, 0, 0.15, 0.15, 0.45])
    assert (cells.gap_centre[0], cells.gap_radius, *cells.sizes) == pytest.approx((1, 0.3, 1.65, 0.45, 0.9))


@pytest.mark.parametrize(("domain", "k"), [("ball", 1), ("simplex", 2), ("sphere", 2)])
def test_the_gap_drawn_in_one_dimension_is_the_designs_own(domain, k):
    design = ef.generate("random", 9, k, domain=domain)
    cells = ef.projections(design)[1].cells()
    assert (cells.gap_radius, cells.sizes.mean()) == pytest.approx((ef.score(design, "md")["md"].value, 1), rel=1e-4)


@pytest.mark.parametrize("n", [7, 29, 53, 98])
def test_a_latin_designs_histogram_is_flat(n):
    found = marginal(ef.generate("lhs", n, 3), 1)
    assert [*found.heights, *found.curve[:, 1]] == pytest.approx([1] * (len(found.heights) + len(found.curve)))


@pytest.mark.parametrize("domain", ["ball", "sphere", "simplex"])
def test_a_histogram_of_many_even_runs_follows_the_regions_own_curve(domain):
    found = marginal(ef.generate("sobol", 4096, 5, domain=domain), 3)
    assert found.heights * np.diff(found.edges) == pytest.approx(0.1, abs=0.01)
    middles = (found.edges[1:] + found.edges[:-1]) / 2
    assert found.heights[1:-1] == pytest.approx(np.interp(middles, *found.curve.T)[1:-1], rel=0.1)


def test_the_worst_pair_is_the_one_on_a_line():
    assert worst_pair(ef.generate("glp", 29, 4, generator=(1, 8, 12, 17)), [0, 1, 2, 3]) == (2, 3)


def test_a_regular_design_scores_zero_and_not_a_rounding_error():
    scores = ef.score(ef.teaching.grid_design(7), ["max_correlation", "tau", "det"])
    assert [score.value for score in scores.values()] == [0, 0, 0]


def test_a_notebook_shows_designs_scores_and_rankings_with_text_as_text():
    plan = ef.plan([ef.Factor("<script>a", 0, 1), ef.Factor("b")], 6, constraints="b <= 0.8", effort="quick")
    shown = ET.fromstring(plan._repr_html_().replace("<br>", "<br/>"))
    assert 'ef.Factor("<script>a"' in shown.find(".//code").text
    assert shown.find(".//*[@class='dots']").get("d").count("M") == 6
    assert "<td style=text-align:left>0.14376</td>" in ef.score(ef.generate("glp", 29, 2, domain="ball"))._repr_html_()
    assert "(1, 12)" in ef.rank("glp", 29, 2, domain="ball")._repr_html_()


@pytest.mark.parametrize("pitch", [-1.5, 0, 0.4, 1.5])
def test_no_axis_name_of_a_saved_ball_reaches_the_title(pitch):
    scene = scene_of(ef.generate("halton", 9, 3, domain="ball"), Choices(plot="3d", viewpoint=Viewpoint(0.6, pitch)))
    layers = figure_of(replace(scene, about="The title")).layers
    (title,) = (one for one in layers if isinstance(one, Labels) and one.labels[0].text == "The title")
    (names,) = (one for one in layers if one.name == "names")
    assert names.xy[:, 1].min() - title.xy[0, 1] > names.size + title.size
