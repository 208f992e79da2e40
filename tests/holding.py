"""A search that waits to be stopped, so that it is still running at the next click on a computer of any speed.

python -m tests.holding ARGUMENTS    the `evenfill` command, with such a search for `HELD_SEED`
"""

import sys
import time

import evenfill as ef
from evenfill_explorer.cli import main

HELD_SEED = 4242
HELD_ROUND = 2


def holding(build):
    """`build`, except that a search with `HELD_SEED` reports `HELD_ROUND` over and over until it is cancelled."""

    def held_build(recipe, *, progress=None, **choices):
        def hold(update):
            progress(update)
            while update.design is not None and update.design.recipe.option("stop_after") == HELD_ROUND:
                time.sleep(0.1)
                progress(update)

        held = progress and str(recipe.seed) == str(HELD_SEED) and not recipe.option("stop_after")
        return build(recipe, progress=hold if held else progress, **choices)

    return held_build


if __name__ == "__main__":
    ef.build = holding(ef.build)
    sys.exit(main())
