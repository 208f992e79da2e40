"""Go where the browser's address says: on arriving, on coming back to kept work, and on Back and Forward."""

from collections.abc import Mapping
from contextlib import suppress

import evenfill as ef
from evenfill_explorer.state.links import FIRST_RECIPE, VIEW_KEYS, holds_design, read_link
from evenfill_explorer.state.restoring import Work, take_up
from evenfill_explorer.state.settings import default_settings
from evenfill_explorer.state.visit import Visit

_BAD_LINK = "Part of this link could not be used."


def follow_link(visit: Visit, query: Mapping[str, str]) -> None:
    recipe, criterion, problems = read_link(query, visit.settings)
    if problems:
        visit.notices.notice = " ".join([_BAD_LINK, *problems[:4]])
    visit.linked_lesson = visit.settings.lesson
    if visit.settings.tab == "plan" and not holds_design(query) and not problems:
        visit.editor.plan()
    else:
        visit.current.load(recipe, criterion=criterion)


def take_way_in(visit: Visit, way: object) -> None:
    """One of the first screen's four. The first design makes way for one that suits it; any other stays."""
    if way not in ("plan", "sheet", "compare", "learn"):
        return
    visit.settings.tab, request = way, visit.current.request
    if way == "plan" and not (request.space or request.table):
        visit.editor.plan()
    elif way == "compare" and request == FIRST_RECIPE:
        visit.current.choose(domain="cube")


def resume(visit: Visit, work: Work, query: Mapping[str, str], key: str, *, work_is_newer: bool = False) -> None:
    """Take up this tab's own work. `key` names the design at the address, if the tab has been there before.

    The address says which design to show, unless the work was saved since the visitor last went to an address.
    """
    take_up(visit, work, keep_history=False)
    history = visit.current.history
    step = history.find(key)
    if (step or work_is_newer) and visit.notices.notice.startswith(_BAD_LINK):
        visit.notices.notice = ""  # the address could not hold the design, but the work does
    if work_is_newer and history.present:
        return
    if step and history.present and step.key != history.present.key:
        visit.current.revisit(step)
    elif not step and holds_design(query):
        _load_linked(visit, query)


def traverse(visit: Visit, query: Mapping[str, str], key: str) -> None:
    """Back or Forward. The view stays as it is, except to enter or leave the lessons, which show no design."""
    visit.waiting.cancel()
    there = default_settings()
    read_link({name: text for name, text in query.items() if name in VIEW_KEYS}, there)
    if "learn" in (there.tab, visit.settings.tab):
        visit.settings.param.update(tab=there.tab, lesson=there.lesson)
    if step := visit.current.history.find(key):
        visit.current.revisit(step)
    elif query.get("method") == "given":
        visit.notices.notice = "That design was made from your own points too long ago. Open its file again."
    else:
        _load_linked(visit, query)


def _load_linked(visit: Visit, query: Mapping[str, str]) -> None:
    recipe, criterion, _ = read_link(query, default_settings())
    with suppress(ef.DesignError):
        if visit.current.building and ef.checked(visit.current.request) == recipe:
            return  # the address was written while this very design was being made
    visit.current.load(recipe, criterion=criterion)
