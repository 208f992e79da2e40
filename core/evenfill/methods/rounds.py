"""How one round of a plan is run: its options, what they cannot go with, and which search they call for."""

from dataclasses import replace

from evenfill.methods.base import Option, count_option
from evenfill.recipe import Recipe
from evenfill.spaces.space import Space
from evenfill.support.errors import DesignError, listed, plural

MOST_BATCHES, _MOST_EXTRA = 200, 1000


def _count(name: str, summary: str, least: int, most: int) -> Option:
    """The `least` is stored as None, to match the recipes from before the option existed."""
    option = count_option(name, name.capitalize(), summary, (least, most), None)

    def parse(value: object) -> int | None:
        count = least if value in (None, "") else option.parse(value)
        return count if isinstance(count, int) and count > least else None

    return replace(option, parse=parse, hidden=True, example=str(least))


ROUND = (
    _count(
        "batches", "Groups of runs, such as days or oven loads; each is even, so you can stop early.", 1, MOST_BATCHES
    ),
    _count("replicates", "Further runs that repeat design runs, to measure the noise.", 0, _MOST_EXTRA),
    _count("validation", "Further runs between the design runs, to test a model with.", 0, _MOST_EXTRA),
)


def is_structured(recipe: Recipe) -> bool:
    """Whether its design runs need the structured search. After batches, a later round is one too."""
    if (space := recipe.space) is None:
        return False
    batched = any(one.option("batches") or one.given_marks for one in recipe.lineage())
    free = (factor for column, factor in enumerate(space.factors) if column not in space.constrained)
    return bool(
        batched or space.optional or space.correlations or space.hard_to_change or any(f.distribution for f in free)
    )


def fewest_batches(space: Space) -> int:
    """A factor that is hard to change needs a batch for each of its categories, and two to vary at all."""
    hard = (space.factors[column] for column in space.hard_columns)
    return max((max(len(factor.categories), min(factor.count or 2, 2)) for factor in hard), default=1)


def check_round(recipe: Recipe) -> None:
    space, kept, batches = recipe.space, recipe.kept, recipe.option("batches") or 1
    assert space is not None
    if batches > (count := recipe.n - (kept.n if kept else 0)):
        raise DesignError(f"{batches} batches need at least {batches} design runs, not {count}. Take fewer.", "batches")
    if space.hard_to_change and not kept:
        widest = max((space.factors[column] for column in space.hard_columns), key=lambda one: len(one.categories))
        if batches < (needed := fewest_batches(space)):
            raise DesignError(
                f"{widest.name} is hard to change, so it has one setting in each batch, and {batches} "
                f"{'batch is' if batches == 1 else 'batches are'} too few to vary it. Ask for {needed} or more.",
                "batches",
            )
    if recipe.option("ends"):
        tied = {*space.optional, *space.hard_columns} & {*space.bound}
        if names := [f.name for c, f in enumerate(space.factors) if f.implied_ends or c in tied]:
            raise DesignError(
                f"The ends cannot be promised for the {plural('factor', len(names))} {listed(names, 'and')}: a "
                "distribution has none unless it is cut off, and a limit moves them from run to run where a factor "
                "is absent or hard to change. Do not reach the ends, or add controls there.",
                "ends",
            )
