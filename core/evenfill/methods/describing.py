"""A recipe in a few words, for captions and lists."""

from collections.abc import Iterator

from evenfill.criteria import CRITERIA, default_criterion
from evenfill.methods.checking import method_of
from evenfill.methods.derived.aimed import aim_words
from evenfill.recipe import AUGMENTED, GIVEN, PLANNED, REWORKED, Recipe, as_recipe
from evenfill.support.errors import plural


def describe(recipe: Recipe) -> str:
    """A short name that tells a design from others of its size, such as “glp (1, 12)”."""
    recipe = as_recipe(recipe)
    if recipe.method == GIVEN:
        name = "your points"
    elif recipe.method == AUGMENTED:
        extra = recipe.n - recipe.option("parent").n
        name = f"{describe(recipe.option('parent'))} + {extra} {plural('run', extra)} {aim_words(recipe)}".rstrip()
    elif recipe.method == REWORKED:
        name = f"{describe(recipe.option('start'))}, improved"
    else:
        details = list(_plan_details(recipe) if recipe.method == PLANNED else _method_details(recipe))
        if recipe.seed and method_of(recipe).seeded:
            details.append(f"seed {recipe.seed}")
        name = ", ".join(details) if recipe.method == PLANNED else f"{recipe.method} {', '.join(details)}".strip()
    return f"{name}, Latinized" if recipe.latinize else name


def _plan_details(recipe: Recipe) -> Iterator[str]:
    purpose = recipe.option("purpose")
    if purpose:
        yield f"planned to {purpose}"
    if recipe.criterion and not (purpose and recipe.criterion == default_criterion(recipe.region, purpose)):
        yield f"{'by' if purpose else 'planned for'} {CRITERIA[recipe.criterion].label}"
    elif not purpose:
        yield "planned"
    if recipe.option("batches"):
        yield f"in {recipe.option('batches')} batches"
    if recipe.option("effort") not in (None, "normal"):
        yield f"{recipe.option('effort')} effort"
    if recipe.option("ends"):
        yield "to the ends"
    if recipe.option("stop_after"):
        yield "stopped early"


def _method_details(recipe: Recipe) -> Iterator[str]:
    method = method_of(recipe)
    if recipe.generator:
        yield f"({', '.join(map(str, recipe.generator[:6]))}{', …' if len(recipe.generator) > 6 else ''})"
    if recipe.criterion and recipe.generator is None and method.searches(recipe):
        yield f"for {recipe.criterion}"
    for option in method.options:
        value = recipe.option(option.name)
        if value != option.default and not option.hidden and not isinstance(value, Recipe):
            yield option.label.lower() if value is True else f"{option.name}={value}"
