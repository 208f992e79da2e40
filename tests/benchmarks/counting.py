"""The server, with a line in its log for each design and each study that it computes."""

import sys

from evenfill import building
from evenfill.studies import kept
from evenfill_explorer.cli import main


def logged(function, name_of):
    def call(first, *others, **keywords):
        print(f"Computing {name_of(first)}", file=sys.stderr, flush=True)
        return function(first, *others, **keywords)

    return call


if __name__ == "__main__":
    building._make = logged(building._make, lambda recipe: f"{recipe.method} {recipe.n}")
    kept.reproduce = logged(kept.reproduce, str)
    sys.exit(main())
