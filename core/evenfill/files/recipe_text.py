"""A recipe written out: as plain data, as a line of Python, as a command, and in words."""

import base64
import json
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from evenfill.methods.checking import checked, method_of
from evenfill.methods.derived.aimed import AIMED
from evenfill.methods.derived.augmented import FREELY, GAPS, default_into
from evenfill.recipe import AUGMENTED, FIELDS, PLANNED, ROUND_OPTIONS, OptionValue, Recipe, as_recipe
from evenfill.runs.opened import OpenedTable
from evenfill.spaces.factors import stated_fields
from evenfill.spaces.space import Space
from evenfill.support.arguments import one
from evenfill.support.errors import DesignError, quoted

MAX_NESTING = 40


def recipe_to_dict(recipe: Recipe) -> dict[str, Any]:
    """JSON-ready, with fields and options side by side, and defaults spelled out."""
    recipe = as_recipe(recipe)
    entries = {**{name: getattr(recipe, name) for name in FIELDS}, **dict(recipe.options)}
    if recipe.data:
        entries["data"] = base64.b64encode(recipe.data).decode()
    if recipe.opened:
        entries["table"] = recipe.opened.to_dict()
    if recipe.given_marks:
        entries["marks"] = recipe.given_marks
    if recipe.space and len(list(recipe.lineage())) == 1:  # said once, by the innermost recipe
        entries["space"] = recipe.space.to_dict()
    return {
        name: recipe_to_dict(value) if isinstance(value, Recipe) else list(value) if isinstance(value, tuple) else value
        for name, value in entries.items()
        if value is not None
    }


def recipe_from_dict(entries: Mapping[str, Any]) -> Recipe:
    """The checked recipe. Values may be text, and a nested recipe JSON text, as in a link or a command."""
    one(entries, Mapping, "entries")  # type: ignore[type-abstract]
    return checked(_unchecked(entries, 0))


def _unchecked(entries: Mapping[str, Any], depth: int) -> Recipe:
    if depth > MAX_NESTING:
        raise DesignError(f"A recipe can nest at most {MAX_NESTING} others.")
    for name in ("method", "n", "k"):
        if name not in entries:
            raise DesignError(f"The recipe has no {name}.", name)
    rest = dict(entries)
    fields = {name: rest.pop(name) for name in FIELDS if name in rest}
    try:
        data = base64.b64decode(rest.pop("data", ""), validate=True)
    except (ValueError, TypeError):
        raise DesignError("The points stored in the recipe are damaged.") from None
    stated, table, marks = rest.pop("space", None), rest.pop("table", None), rest.pop("marks", ())
    options = tuple((name, _option(name, value, depth)) for name, value in rest.items())
    inherited = (value.space for _, value in options if isinstance(value, Recipe))
    space = next(inherited, None) if stated is None else Space.from_dict(_decoded("space", stated))
    opened = None if table is None else OpenedTable.from_dict(_decoded("table", table))
    return Recipe(**fields, options=options, data=data, space=space, opened=opened, given_marks=marks)


def _decoded(name: str, value: Any) -> Any:
    if not (isinstance(value, str) and value.startswith("{")):
        return value
    try:
        return json.loads(value)
    except (ValueError, RecursionError):
        raise DesignError(f"The recipe's {quoted(name)} is not valid JSON.", name) from None


def _option(name: str, value: Any, depth: int) -> OptionValue:
    value = _decoded(name, value)
    if isinstance(value, dict):
        return _unchecked(value, depth + 1)
    return tuple(value) if isinstance(value, list) else value


def recipe_to_text(recipe: Recipe) -> dict[str, str]:
    """`recipe_to_dict` with every value as text."""

    def text(value: Any) -> str:
        if isinstance(value, list):
            return ",".join(map(str, value)) or "()"
        return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"), ensure_ascii=False)

    return {name: text(value) for name, value in recipe_to_dict(recipe).items()}


def _keywords(recipe: Recipe) -> dict[str, Any]:
    entries = {**{name: getattr(recipe, name) for name in FIELDS[3:]}, **dict(recipe.options)}
    if not (method_of(recipe).seeded or recipe.option("jitter")):
        del entries["seed"]
    flags = ["latinize", *(option.name for option in method_of(recipe).options if option.default is False)]
    return {name: value for name, value in entries.items() if not (value is None or (value is False and name in flags))}


def python_line(recipe: Recipe, project: str = "evenfill-project.json") -> str:
    """Write the expression that rebuilds a design, given ``import evenfill as ef``.

    Parameters
    ----------
    recipe : Recipe
    project : str
        The project file to load it from, if no recipe can rebuild its points.

    Returns
    -------
    str

    Examples
    --------
    >>> print(ef.python_line(ef.generate("sobol", 8, 3).recipe))
    ef.generate("sobol", n=8, k=3, domain="cube", seed=0)
    """
    recipe = as_recipe(recipe)
    project = project if isinstance(project, str) else str(one(project, PurePath, "project"))
    if not recipe.portable:
        return f"ef.load_project({json.dumps(project)}).design"

    def literal(value: Any) -> str:
        if isinstance(value, Recipe):
            return python_line(value)
        return json.dumps(value) if isinstance(value, str) else repr(value)

    if recipe.option("into") in AIMED:  # the results that aimed it are not at hand
        return f'ef.build(ef.recipe_from_packed("{_packed(recipe)}"))'
    keywords = ", ".join(f"{name}={literal(value)}" for name, value in _keywords(recipe).items())
    if recipe.space and recipe.method != AUGMENTED:
        return _plan_line(recipe, recipe.space)
    if recipe.method != AUGMENTED:
        return f'ef.generate("{recipe.method}", n={recipe.n}, k={recipe.k}, {keywords})'
    parent = recipe.option("parent")
    searched = f"criterion={literal(recipe.criterion)}, effort={literal(recipe.option('effort'))}"
    into = recipe.option("into") or "slices"
    said = f', into="{into}"' if recipe.purpose or FREELY in (into, default_into(parent, recipe.criterion)) else ""
    said += f', purpose="{recipe.option("purpose")}"' if recipe.option("purpose") else ""
    placed = f'into="{GAPS}"' if into == GAPS else searched + said
    placed += "".join(f", {name}={recipe.option(name)}" for name in ROUND_OPTIONS if recipe.option(name))
    line = f"ef.augment({python_line(parent)}, {recipe.n - parent.n}, seed={recipe.seed}, {placed})"
    return f"ef.latinization({line}, centered={not recipe.option('jitter')}).after" if recipe.latinize else line


def _plan_line(recipe: Recipe, space: Space) -> str:
    if recipe.method != PLANNED or recipe.option("start") or recipe.option("stop_after"):
        return f'ef.build(ef.recipe_from_packed("{_packed(recipe)}"))'

    def literal(value: Any) -> str:
        if isinstance(value, tuple | list):
            return f"[{', '.join(map(literal, value))}]"
        if isinstance(value, dict):
            keys = (f"({literal(key)[1:-1]})" if isinstance(key, tuple) else literal(key) for key in value)
            return f"{{{', '.join(f'{key}: {literal(one)}' for key, one in zip(keys, value.values()))}}}"
        if isinstance(value, str):
            return json.dumps(value, ensure_ascii=False) if value.isprintable() else ascii(value)
        return repr(value).removesuffix(".0")

    def arguments(keywords: dict[str, Any], positional: tuple[str, ...] = ()) -> str:
        return ", ".join(literal(v) if name in positional else f"{name}={literal(v)}" for name, v in keywords.items())

    every = map(stated_fields, space.factors)
    factors = (f"ef.Factor({arguments(own, ('name', 'low', 'high') if 'low' in own else ('name',))})" for own in every)
    stated = {"constraints": space.limits, "mixture": space.mixture, "ends": recipe.option("ends")}
    keywords = {name: value for name, value in {"purpose": recipe.option("purpose"), **stated}.items() if value}
    if space.mixture:
        keywords["total"] = space.total
    keywords |= space.structure | {name: recipe.option(name) for name in ROUND_OPTIONS if recipe.option(name)}
    if space.correlations:
        keywords["correlations"] = {pair[:2]: pair[2] for pair in space.correlations}
    keywords |= {"criterion": recipe.criterion, "effort": recipe.option("effort"), "seed": recipe.seed}
    if (search := recipe.option("search") or "plain") != "auto":
        keywords["search"] = search
    return f"ef.plan([{', '.join(factors)}], {recipe.n}, {arguments(keywords)})"


def _packed(recipe: Recipe) -> str:
    text = json.dumps(recipe_to_dict(recipe), separators=(",", ":"))
    return base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")


def command_line(recipe: Recipe, project: str = "evenfill-project.json") -> str:
    """Write the command that prints a design. It needs no quoting, so it reads the same in every shell.

    Parameters
    ----------
    recipe : Recipe
    project : str
        The project file to load it from, if no recipe can rebuild its points.

    Returns
    -------
    str

    Examples
    --------
    >>> print(ef.command_line(ef.generate("sobol", 8, 3).recipe))
    evenfill generate sobol -n 8 -k 3 --domain cube --seed 0
    """
    recipe = as_recipe(recipe)
    project = project if isinstance(project, str) else str(one(project, PurePath, "project"))
    if not recipe.portable:
        return f"evenfill convert {project}"
    if recipe.space or len(list(recipe.lineage())) > 1:
        return f"evenfill rebuild {_packed(recipe)}"
    text, words = recipe_to_text(recipe), [f"evenfill generate {recipe.method} -n {recipe.n} -k {recipe.k}"]
    for name, value in _keywords(recipe).items():
        flag = f"--{name.replace('_', '-')}"
        if value != ():
            words.append(flag if value is True and name in ("latinize", "jitter") else f"{flag} {text[name]}")
    return " ".join(words)


def recipe_from_packed(packed: str) -> Recipe:
    """The recipe in an `evenfill rebuild` command."""
    one(packed, str, "packed")
    try:
        entries = json.loads(base64.urlsafe_b64decode(packed + "=" * (-len(packed) % 4)))
    except (ValueError, RecursionError):
        entries = None
    if not isinstance(entries, dict):
        raise DesignError("That is not a packed recipe. Copy the whole command again.")
    return recipe_from_dict(entries)
