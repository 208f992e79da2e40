"""What is drawn agrees with what is scored."""

import numpy as np
import pytest

import evenfill as ef
from evenfill.scenes.choices import Choices
from evenfill.scenes.subplots import subplot_of
from evenfill_explorer.plots.choices import choices_of
from evenfill_explorer.plots.design import DesignPlots, with_subplots
from evenfill_explorer.state import Picture
from evenfill_explorer.state.settings import default_settings

BOTH = ["cube", "other"]


def scenes(design, **view):
    settings, picture = default_settings(), Picture(design)
    settings.param.update(view)
    choices = with_subplots(choices_of(settings, design.recipe, design.k), picture, mapped=settings.mapped)
    return DesignPlots().scenes(picture, choices)


def test_a_periodic_cvt_shows_the_gap_that_md_measures():
    design = ef.generate("cvt_periodic", 20, 2)
    wrapped, plain = (subplot_of(design, Choices(wrapped=on), "cube").cells for on in (True, False))
    assert [wrapped.gap_radius, plain.gap_radius] == pytest.approx([ef.score(design, "md")["md"].value] * 2)
    assert plain.sizes == pytest.approx(20 * ef.quadrature_weights(design))


@pytest.mark.parametrize(
    ("method", "k", "domain", "subplots"),
    [
        ("halton", 2, "cube", ["cube"]),
        ("halton", 3, "ball", BOTH),
        ("cvt", 2, "ball", BOTH),
        ("cvt", 3, "ball", ["other"]),
    ],
)
def test_which_designs_need_only_one_subplot(method, k, domain, subplots):
    design = ef.generate(method, 12, k, domain=domain)
    assert (list(scenes(design)), list(scenes(design, mapped=True))) == (subplots, BOTH)


def test_runs_fade_with_their_distance_from_a_slice():
    design = ef.generate("halton", 30, 3)
    apart = np.abs(design.points[:, 2] - 0.5) / ef.score(design, "md")["md"].value
    assert scenes(design, plot="slice")["cube"].runs.emphasis == pytest.approx(-np.minimum(apart, 1), abs=1e-6)


@pytest.mark.parametrize(("query", "mapped"), [("&projector=false&cells=true", True), ("&cells=true", False)])
def test_a_link_from_before_the_choice_keeps_the_ball(loop, query, mapped):
    assert loop.visit(f"method=halton&n=9&k=2&domain=cube{query}").settings.mapped is mapped
