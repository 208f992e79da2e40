"""Turn a request into a checked recipe, without computing any points."""

from dataclasses import replace
from typing import Any, cast

from evenfill.criteria import default_criterion, get_criterion, planning_criteria, why_meaningless
from evenfill.methods import METHODS, Method, get_method
from evenfill.methods.base import flag_option, whole_numbers
from evenfill.methods.derived.augmented import AUGMENTATION, GAPS
from evenfill.methods.derived.latinized import check_latinizable
from evenfill.methods.derived.reworked import REWORKING
from evenfill.methods.planned import IN_A_SPACE
from evenfill.recipe import (
    AUGMENTED,
    FIELDS,
    GIVEN,
    PLANNED,
    REWORKED,
    ROUND_OPTIONS,
    OptionValue,
    Recipe,
    as_recipe,
    criterion_name,
)
from evenfill.runs.marks import checked_marks
from evenfill.spaces.regions import CUBE, get_domain
from evenfill.support.arguments import one
from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, DesignError, listed, look_up, quoted, whole_number
from evenfill.support.randomness import checked_seed

LATINIZE = flag_option("latinize", "Latinize", "Move the runs so that each slice of every axis holds one.")
JITTER = flag_option("jitter", "Jitter", "When Latinizing, place runs at random in their slices, by the seed.")


def method_of(recipe: Recipe) -> Method:
    """The record of the recipe's method."""
    recipe = as_recipe(recipe)
    if recipe.method == REWORKED:
        return REWORKING
    if recipe.space:
        return look_up(IN_A_SPACE, recipe.method, "method")
    if recipe.method == PLANNED:
        raise DesignError("A planned design needs its factors. Use plan, or copy the whole link.", "method")
    return AUGMENTATION if recipe.method == AUGMENTED else get_method(recipe.method)


def checked(recipe: Recipe) -> Recipe:
    """The recipe in its one standard form, with defaults filled in and whatever has no effect left out.

    Its fields may hold typed text. A refusal names the field at fault.
    """
    recipe = as_recipe(recipe)
    one(recipe.method, str, "method")
    domain, space = get_domain(recipe.domain), recipe.space
    n = whole_number(recipe.n, "N", 1, MAX_RUNS, "n")
    k = whole_number(recipe.k, "k", 1, MAX_FACTORS, "k")
    domain.check_factors(k)
    latinize, given = bool(LATINIZE.parse(recipe.latinize)), dict(recipe.options)
    jitter = bool(JITTER.parse(given.pop("jitter", False))) and latinize
    if latinize:
        check_latinizable(replace(recipe, n=n))
    if space and (domain is not CUBE or k != len(space.factors)):
        raise DesignError("A plan has its own factors and region. Leave out k and the domain.", "k")
    seed = checked_seed(recipe.seed)
    options: dict[str, OptionValue] = {"jitter": True} if jitter else {}
    if recipe.method == GIVEN:
        if len(recipe.data) != 8 * n * k:
            raise DesignError("This design rests on imported or hand-placed points. Open its project file.")
        if recipe.opened and (recipe.opened.n > n or len(recipe.opened.factors) != k):
            raise DesignError("The table stored with the design does not fit its runs. Use another copy.")
        plain = Recipe(GIVEN, n, k, domain.name, seed=seed if jitter else 0, latinize=latinize, space=space)
        marks = checked_marks(recipe.given_marks, n)
        return replace(plain, data=recipe.data, opened=recipe.opened, given_marks=marks).with_options(**options)

    method = method_of(recipe)
    _check_size(method, n, k)
    options |= _checked_options(method, given)
    usual = default_criterion(space or domain.name, cast(str | None, options.get("purpose")))
    criterion = get_criterion(usual if recipe.criterion is None else recipe.criterion)
    if space and criterion.name not in planning_criteria(space):
        reason = why_meaningless(criterion.name, space) or "can score a plan, but no search lowers it there"
        raise DesignError(f"{criterion.name} {reason}. Plan for {listed(planning_criteria(space))}.", "criterion")
    seed = seed if method.seeded or jitter else 0
    result = Recipe(method.name, n, k, domain.name, seed=seed, latinize=latinize, space=space)
    if options.get("into") == GAPS:  # gaps are filled in one way
        options["effort"] = "quick"
    result = result.with_options(**options)
    method.check(replace(result, criterion=criterion.name))
    result.check_placeable()
    if any(nested.space != space for nested in result.lineage()):
        message = f"{method.name} cannot start from a plan, whose limits it would break. Use another design."
        raise DesignError(message, "method")
    if recipe.generator is not None:
        if method.generators is None:
            takers = listed(name for name, other in METHODS.items() if other.generators)
            raise DesignError(f"{method.name} takes no generator. Leave it out, or use {takers}.", "generator")
        generator = method.generators.check(result, whole_numbers(recipe.generator, "generator"))
        result = replace(result, generator=generator)
    chooses = method.searches(result) or (method.generators is not None and result.generator is None)
    return replace(result, criterion=criterion.name) if chooses else result


def revised(recipe: Recipe, **changes: Any) -> Recipe:
    """The recipe with fields or options changed, and without whatever the change makes stale. Not yet checked.

    Another method or size drops the generator and all else that was chosen for the old one. Another criterion
    drops what was best under the old one, and another purpose drops the criterion. Another domain
    keeps the generator if it still fits.
    """
    recipe = as_recipe(recipe)
    space = changes.pop("space", None if changes.get("method", recipe.method) != recipe.method else recipe.space)
    old = {**{name: getattr(recipe, name) for name in FIELDS}, **dict(recipe.options)}
    if "criterion" in changes:
        changes["criterion"] = criterion_name(changes["criterion"])
    changed = {name for name, value in changes.items() if str(value) != str(old.get(name))}
    method: Method | None
    if "method" in changed:
        method = get_method(changes["method"])
    else:
        method = None if recipe.method == GIVEN else method_of(recipe)
    options = {option.name: option for option in method.options} if method else {}
    stale = {"stop_after", "window"} if changed - {"latinize", "jitter"} else set()
    codimensions = {get_domain(name).codimension for name in (recipe.domain, changes.get("domain", recipe.domain))}
    if changed & {"method", "n", "k", "criterion", "leave_one_out"} or len(codimensions) > 1:
        stale.add("generator")
    if changed & {"n", "k", "domain"}:
        stale.update(name for name, option in options.items() if option.sized)
    if "purpose" in changed:
        stale |= {"criterion", "start"}
    if space != recipe.space:
        stale |= {"stop_after", "start"}
        if space is None:
            stale |= {"criterion", "ends", "effort", "parent", "into", "search", "purpose", *ROUND_OPTIONS}
    if "method" in changed:
        kept = {"jitter", *(name for name, option in options.items() if option.choices)}
        stale |= dict(recipe.options).keys() - kept
    entries = {**{name: value for name, value in old.items() if name not in stale}, **changes}
    fields = {name: entries.pop(name) for name in FIELDS if name in entries}
    points: dict[str, Any] = (
        {} if method else {name: getattr(recipe, name) for name in ("data", "opened", "given_marks")}
    )
    return Recipe(**fields, **points, options=tuple(sorted(entries.items())), space=space)


def _check_size(method: Method, n: int, k: int) -> None:
    for field, label, value, limit in (("n", "N", n, method.max_runs), ("k", "k", k, method.max_factors)):
        if value > limit:
            name, way = method.name, "use korobov or sobol"
            if method.name == PLANNED:  # those take no space
                name, way = "A plan", f"plan {limit:,} runs and then add the rest"
            message = f"{name} is limited to {label} ≤ {limit:,}, because its search grows quickly."
            raise DesignError(f"{message} Lower {label}, or {way}.", field)


def _checked_options(method: Method, given: dict[str, OptionValue]) -> dict[str, OptionValue]:
    known = [option.name for option in method.options]
    if unknown := given.keys() - known:
        if "rng" in unknown or "random_state" in unknown:
            raise DesignError("The source of random numbers is called seed here, and takes a Generator too.", "seed")
        hint = f"Its options are {listed(known, 'and')}." if known else "It has none."
        raise DesignError(f"{method.name} has no option {quoted(min(unknown))}. {hint}", "method")
    options = {}
    for option in method.options:
        value = given.get(option.name)
        value = option.default if value is None else option.parse(value)
        options[option.name] = checked(value) if isinstance(value, Recipe) else value
    return options
