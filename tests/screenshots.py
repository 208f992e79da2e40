"""Redraw the pictures in the README: python -m tests.screenshots"""

from urllib.parse import urlencode

from playwright.sync_api import sync_playwright

import evenfill as ef
from evenfill.planning import plan_recipe
from evenfill_explorer.state.examples import EXAMPLES
from tests.driver import ROOT, Visitor, launch, served

PLAN = ef.checked(plan_recipe(EXAMPLES["A reaction with limits"], 24, purpose="predict"))
# The link, and the text that shows when the page is complete.
PICTURES = {
    "explore": ("method=glp&n=53&k=2&domain=ball", "× better"),
    "compare": ("method=halton&n=20&k=2&domain=cube&tab=compare&theme=dark", "This kind of design needs"),
    "plan": (f"tab=plan&{urlencode(ef.recipe_to_text(PLAN))}", "Every run keeps both limits"),
    "slice": ("method=cvt&n=120&k=3&domain=ball&plot=slice", "× better"),
    "learn": ("tab=learn&lesson=why&projector=true", "on the grid"),
}

if __name__ == "__main__":
    with served() as server, sync_playwright() as playwright:
        browser = launch(playwright)
        for name, (query, last) in PICTURES.items():
            page = Visitor(browser, f"{server.url}?{query}", device_scale_factor=1.5 if name == "explore" else 1)
            page.sees(last)
            page.page.wait_for_timeout(3000)
            page.button("Stop").wait_for(state="hidden")
            page.page.screenshot(path=ROOT / "assets" / f"{name}.png")
