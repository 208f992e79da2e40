"""The dashboard, for `panel serve explorer/app.py`."""

from evenfill_explorer.page import open_page

open_page().servable()
