"""The dashboard, for `panel serve explorer/app.py`."""

from evenfill_explorer.views.page import open_page

open_page().servable()
