"""A design as a web page: its plots as the screen shows them, its scores and its runs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import evenfill as ef
from evenfill.scenes.choices import Choices
from evenfill.scenes.scene import Viewpoint
from evenfill_explorer.plots.backends.snapshots import Snapshot, snapshot
from evenfill_explorer.plots.backends.web_page import MOST_BYTES, Animation, web_page
from evenfill_explorer.plots.choices import choices_of
from evenfill_explorer.plots.design import DesignPlots, hint_of, with_subplots
from evenfill_explorer.state.picture import Picture, picture_of
from evenfill_explorer.state.settings import Settings, default_settings
from evenfill_explorer.views.run_rows import run_rows
from evenfill_explorer.views.score_rows import ScoreRows
from evenfill_explorer.widgets.components import Note, Table
from evenfill_explorer.widgets.layout import box
from evenfill_explorer.wording import counted, sentence, shown_criteria

_MOST_RUNS_FOR_ROUNDS = 300


@dataclass(frozen=True)
class Screen:
    """What the screen shows that the settings do not hold. `round` is the design of an earlier round of a CVT."""

    criterion: str = ""
    viewpoint: Viewpoint = Viewpoint()  # noqa: RUF009
    round: ef.Design | None = None


def _scores(design: ef.Design, names: list[str], progress: ef.ProgressCallback | None) -> Any:
    rows, size = ScoreRows(), (design.recipe.design_count, design.k, design.recipe.region)
    scores = ef.score(design, names, progress=progress)
    rows.fill(design, names, {name: (score, ef.random_baseline(name, *size)) for name, score in scores.items()})
    return box("card tight", rows.warning, rows.table, rows.credit)


def runs_card(sheet: ef.RunSheet) -> Any:
    """In the order of the sheet, and with the numbers that the plots' hover texts give."""
    (columns, rows), table, runs = run_rows(sheet, "real"), Table(), sheet.runs
    order = runs.order[: len(rows)].tolist()
    numbers = [runs.numbers[run] for run in order]
    if numbers not in map(list, zip(*rows)):
        columns, rows = [{"text": "Run", "style": "figure"}, *columns], [[n, *row] for n, row in zip(numbers, rows)]
    table.fill("Runs", columns, rows, runs=order)
    cut_short = f"The first {len(rows):,} of {counted(runs.n, 'run')} are listed." if len(rows) < runs.n else ""
    return box("card tight runs", Note("Runs", "heading"), table, Note(cut_short, "hint"))


def _page(
    picture: Picture,
    choices: Choices,
    screen: Screen,
    below: Snapshot,
    theme: str,
    progress: ef.ProgressCallback | None,
) -> bytes:
    design, plots, hint, constraints = picture.design, DesignPlots(), Note(kind="hint"), Note(kind="code")
    constraints.say(*(design.space.limits if design.space else ()))
    heading = (Note(sentence(design), "title"), Note(" ".join(design.notes), "hint"), constraints)
    first = Picture(screen.round) if screen.round else picture

    def frame(shown: Picture = first, **changes: Any) -> Snapshot:
        plots.show(scenes := plots.scenes(shown, replace(choices, **changes)))
        hint.say(hint_of(scenes, design))
        above = snapshot(box("tight", *heading), box("card tight", plots.layout, hint))
        return replace(above, markup=above.markup + below.markup)

    kind, method, animation = choices.plot_for(picture.actual), ef.METHODS.get(design.recipe.method), None
    if kind == "slice":
        animation = Animation("Depth, per cent", range(0, 101, 2), choices.depth, lambda depth: frame(depth=depth))
    elif kind == "projection" and (design.recipe.domain, design.k) == ("sphere", 3):
        animation = Animation("Turn, degrees", range(0, 361, 6), choices.turn, lambda turn: frame(turn=turn), 120)
    elif kind == "projection" and method and method.has_rounds and design.n <= _MOST_RUNS_FOR_ROUNDS:
        rounds = [*(Picture(one) for one, _ in ef.cvt_rounds(design, progress=progress)[:-1]), picture]
        same = (at for at, one in enumerate(rounds) if np.array_equal(one.design.points, first.design.points))
        at = next(same, len(rounds) - 1) if screen.round else len(rounds) - 1
        animation = Animation("Round", range(len(rounds)), at, lambda at: frame(rounds[at]), 120)
    return web_page(sentence(design), frame(), theme, animation, progress)


def design_page(
    project: ef.Project,
    settings: Settings | None = None,
    progress: ef.ProgressCallback | None = None,
    screen: Screen = Screen(),
) -> bytes:
    """A page that would be too large does without cells, and then without most of its hover texts."""
    design, settings = project.design, settings or default_settings()
    picture = picture_of(design, project.factors, project.total)
    sheet = ef.run_sheet(design, order_seed=project.order_seed) if picture.problem else project.sheet()
    criterion = screen.criterion or design.recipe.criterion or ef.default_criterion(design.recipe.region)
    names = shown_criteria(settings.all_criteria, criterion, space=design.space)
    method = ef.METHODS.get(design.recipe.method)
    whose = Note("The scores and the runs are those of the last round." if method and method.has_rounds else "", "hint")
    below = snapshot(whose, _scores(picture.actual, names, progress), runs_card(sheet))
    choices = replace(choices_of(settings, design.recipe, design.k), viewpoint=screen.viewpoint)
    no_cells = replace(choices, layers=tuple(name for name in choices.layers if name != "cells"))
    for tried in (choices, no_cells, replace(no_cells, plot="projection", most_tips=3)):
        whole = with_subplots(tried, picture, mapped=settings.mapped)
        if len(page := _page(picture, whole, screen, below, settings.theme, progress)) < MOST_BYTES:
            break
    return page
