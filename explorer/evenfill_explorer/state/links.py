"""Write and read links. They spell out the recipe and the view, so later defaults cannot change their picture."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import param

import evenfill as ef
from evenfill.methods.derived.aimed import AIMED
from evenfill.recipe import FIELDS, ROUND_OPTIONS
from evenfill_explorer.state.settings import LONGEST_FORMULA, Settings, check_page_limits

FIRST_RECIPE = ef.checked(ef.Recipe("glp", 29, 2, "ball", (1, 12)))
VIEW_KEYS = [name for name in Settings.param if name != "name"]
_OPTIONS = {option.name for method in ef.METHODS.values() for option in method.options}
_RECIPE_KEYS = {*FIELDS, *_OPTIONS, "jitter", "space", "ends", "into", "search", "purpose", *ROUND_OPTIONS}
_LONGEST_VALUE = 6000


def link_query(recipe: ef.Recipe, criterion: str | None, settings: Settings) -> tuple[str, bool]:
    """The part of the URL after “?”, and whether it holds the design. One that it cannot hold is only marked."""
    design = ef.recipe_to_text(recipe) if recipe.portable and recipe.option("into") not in AIMED else {}
    whole = bool(design) and all(len(text) <= _LONGEST_VALUE for text in design.values())
    ranked_by = design.get("criterion") or criterion or ef.default_criterion(recipe.region)
    view = {name: str(getattr(settings, name)).lower() for name in VIEW_KEYS} | {"function": settings.function}
    named = {**design, "criterion": ranked_by} if whole else {"method": "given"}
    return urlencode({**named, **view}, safe=","), whole


def read_link(query: Mapping[str, str], settings: Settings) -> tuple[ef.Recipe, str | None, list[str]]:
    """Apply the link's view to `settings`. Returns its recipe, its criterion, and what could not be used."""
    problems = []
    # A copied link names every setting that there was. Before this one, there were always two plots.
    if "mapped" not in query and {"cells", "projector"} <= query.keys():
        settings.mapped = True
    if query.get("lesson") == "clumping":  # it is now a part of the first lesson
        side, seed, *_ = *query.get("knobs", "").split(","), ""
        query = {**query, "lesson": "why", "knobs": f"{side or 5},{seed},holes"}
    settings.least_even = settings.least_even and not {"x", "y"} & query.keys()
    if query.get("purpose") in ef.PURPOSES:
        settings.chosen_for = query["purpose"]
    for name, text in query.items():
        if name in VIEW_KEYS:
            try:
                setattr(settings, name, _setting(name, text))
            except ef.DesignError as error:
                problems.append(f"{error} The default is used.")
        elif name not in _RECIPE_KEYS and not name.startswith(("bokeh-", "utm_")):
            problems.append(f"“{name[:30]}” is not a setting, and was ignored.")
    entries = {name: text for name, text in query.items() if name in _RECIPE_KEYS and text}
    if entries.get("purpose") in ef.PURPOSES and entries.get("method", "glp") in ef.METHODS:
        del entries["purpose"]  # such a method has none, so it is meant for Compare
    try:
        return _recipe(entries), entries.get("criterion"), problems
    except ef.DesignError as error:
        return FIRST_RECIPE, None, [f"{error} The first design is shown instead.", *problems]


def holds_design(query: Mapping[str, str]) -> bool:
    return query.get("method") != "given" and not (_RECIPE_KEYS - {"purpose"}).isdisjoint(query)


def _recipe(entries: dict[str, str]) -> ef.Recipe:
    if not entries:
        return FIRST_RECIPE
    if entries.get("method") == "given":
        raise ef.DesignError("It was made from imported or hand-placed points, which only a project file holds.")
    for name in (name for name, text in entries.items() if len(text) > _LONGEST_VALUE):
        raise ef.DesignError(f"The value of {name} is longer than {_LONGEST_VALUE:,} characters.")
    entries = {"method": "glp", "n": "29", "k": "2", **entries}
    check_page_limits(ef.Recipe("", entries["n"], entries["k"]))  # type: ignore[arg-type]
    recipe = ef.recipe_from_dict(entries)
    check_page_limits(recipe)
    return recipe


def _setting(name: str, text: str) -> object:
    parameter: Any = Settings.param[name]
    if bounds := getattr(parameter, "bounds", None):
        return ef.whole_number(text, name, *bounds)
    if isinstance(parameter, param.String):
        return text[: LONGEST_FORMULA if name == "function" else 200]
    values = [True, False] if isinstance(parameter, param.Boolean) else parameter.objects
    choices = {str(value).lower(): value for value in values}
    if text.lower() not in choices:
        raise ef.DesignError(f"{name} must be one of {', '.join(choices)}, not “{text[:30]}”.")
    return choices[text.lower()]
