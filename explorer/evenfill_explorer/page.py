"""One visitor's page: the views in their shell, started from the link that opened it."""

import base64
import json

import panel as pn

from evenfill_explorer.hints import HINTS
from evenfill_explorer.lessons.contents import Contents, LearnView
from evenfill_explorer.serving.batching import Batches
from evenfill_explorer.state import Visit
from evenfill_explorer.state.navigation import follow_link
from evenfill_explorer.views.base import Switcher
from evenfill_explorer.views.chrome import Header, StaleMark, Toasts
from evenfill_explorer.views.compare import CompareView
from evenfill_explorer.views.controls import Controls
from evenfill_explorer.views.explore import ExploreView
from evenfill_explorer.views.generators import GeneratorsView
from evenfill_explorer.views.homework_bar import HomeworkBar
from evenfill_explorer.views.keeping import Keeper
from evenfill_explorer.views.latinize import LatinizeView
from evenfill_explorer.views.plan import PlanControls, PlanView
from evenfill_explorer.views.results import ResultsView, results_controls
from evenfill_explorer.widgets.components import static_text
from evenfill_explorer.widgets.layout import box

_TAB_VIEWS = {
    "explore": ExploreView,
    "plan": PlanView,
    "latinize": LatinizeView,
    "generators": GeneratorsView,
    "compare": CompareView,
    "sheet": ResultsView,
    "learn": LearnView,
}
_SIDEBARS = {"learn": Contents, "plan": PlanControls, "sheet": results_controls}
# In this order: each uses those before it.
_SCRIPTS = (
    "alerts.js",
    "storage.js",
    "typing.js",
    "keeping.js",
    "connection.js",
    "hints.js",
    "welcome.js",
    "focus.js",
    "copying.js",
)
_LOGO = "data:image/svg+xml;base64," + base64.b64encode(static_text("logo.svg").encode()).decode()


def open_page() -> pn.Template:
    # Panel would take the link's `theme` for its own, and load dark styles that the Light button cannot undo.
    pn.extension("katex", theme="default")
    document = pn.state.curdoc
    assert document is not None
    batches = Batches(document)
    visit = Visit(batches.add, batches.add_after_sending)
    batches.on_leaving = visit.jobs.close
    document.on_session_destroyed(lambda context: visit.jobs.close())
    follow_link(visit, {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()})

    header, toasts, stale, keeper = Header(visit), Toasts(visit), StaleMark(visit), Keeper(visit)
    batches.on_failure = keeper.report_failure
    sidebar = Switcher(visit, "tab", {tab: _SIDEBARS.get(tab, Controls) for tab in _TAB_VIEWS})
    main = Switcher(visit, "tab", _TAB_VIEWS)
    homework = HomeworkBar(visit)
    for view in (header, toasts, stale, keeper, homework, sidebar, main):
        view.show(True)

    page = pn.Template(static_text("page.html"))
    roots = {"tabs": header.tabs, "actions": header.layout, "sidebar": sidebar.layout}
    roots |= {
        "main": box("stack", homework.layout, stale.layout, main.layout),
        "status": box("", toasts.layout, keeper.layout),
    }
    for name, root in roots.items():
        page.add_panel(name, root)
    settings = visit.settings
    variables = {
        "style": static_text("page.css"),
        "script": "\n".join(map(static_text, _SCRIPTS)),
        "hints": json.dumps(HINTS).replace("<", "\\u003c"),
        "theme": settings.theme,
        "tab": settings.tab,
        "projector": str(settings.projector).lower(),
    }
    for name, value in {**variables, "app_favicon": _LOGO, "app_title": "Evenfill"}.items():
        page.add_variable(name, value)
    return page
