"""How numbers and designs are put into words, on the page and at the command line."""

import math
import re
from collections.abc import Iterable

import evenfill as ef
from evenfill.criteria.purposes import COVER, Purpose
from evenfill.recipe import AUGMENTED, GIVEN
from evenfill.scoring import criteria_in
from evenfill.support.errors import listed

KINDS = {"exact": "exact", "estimate": "estimate", "lower_bound": "lower bound"}
KIND_MARKS = {"exact": "", "estimate": "≈ ", "lower_bound": "≥ "}
MARKS_EXPLAINED = "≈ marks an estimate and ≥ a lower bound; other values are exact."
UNROUNDED = "These are the scores before discrete factors are rounded."
HEADLINE = [name for name, criterion in ef.CRITERIA.items() if criterion.headline]
CRITERION_MENU = {criterion.label: name for name, criterion in ef.CRITERIA.items()}
_FURTHER_RUNS = {"control": "control", "replicate": "replicate", "validation": "validation run"}
WAITING = "…"
# Where the library's messages name a method, as opposed to quoting what was typed.
_METHOD_IN_A_MESSAGE = re.compile(
    rf"(^|^Here |^For |, or |or use )({'|'.join(ef.METHODS)})(?= needs| takes| has no| is limited| cannot| for a|,|\.$)"
)


def shown_criteria(everything: bool, *also: str, space: ef.Space | None = None) -> list[str]:
    wanted = [*HEADLINE, *also, "energy_distance"] if space else [*HEADLINE, *also]
    return [name for name in criteria_in(space) if everything or name in wanted]


def criterion_menu(names: Iterable[str]) -> dict[str, str]:
    return {ef.CRITERIA[name].label: name for name in names}


def number(value: float, digits: int = 4) -> str:
    if math.isinf(value):
        return "∞"
    if value == 0 or 1e-4 <= abs(value) < 10**digits:
        return f"{value:#.{digits}g}".rstrip(".") if value else "0"
    return f"{value:.{digits - 1}e}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def marked(score: ef.Score, digits: int = 4) -> str:
    return KIND_MARKS[score.kind] + number(score.value, digits)


def amount(error: float, purpose: Purpose, digits: int = 2) -> str:
    """A purpose's measure: a distance as it is, and a share of the standard deviation in per cent."""
    if purpose is COVER:
        return number(error, max(digits, 3))
    if 0 < error < 1e-5:
        return "<0.001%"
    percent = float(f"{100 * error:.{digits}g}")
    return f"{percent:,.0f}%" if percent >= 10 ** (digits - 1) else f"{number(percent, digits)}%"


def is_projected(design: ef.Design) -> bool:
    """Whether a picture of two of its factors hides others."""
    return design.region.dimension(len(design.region.varying_factors) or design.k) > 2


def vector(entries: tuple[int, ...] | None) -> str:
    return "" if entries is None else f"({', '.join(map(str, entries))})"


def comparison(advantage: float | None) -> str:
    if advantage is None:
        return "no ratio"
    factor, side = (advantage, "better") if advantage >= 1 else (1 / advantage, "worse")
    if factor < 1.005:
        return "the same" if factor < 1 + 1e-9 else "about the same"
    return f"{factor:.2f}× {side}" if factor < 10 else f"{factor:,.0f}× {side}" if factor < 1e4 else f"far {side}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def where(design: ef.Design) -> str:
    if design.space is None:
        return f"{'on' if design.recipe.domain == 'sphere' else 'in'} the {design.recipe.domain}"
    parts = [f"{len(design.space.mixture)} ingredients"] if design.space.mixture else []
    if design.space.limits:
        parts.append(counted(len(design.space.limits), "limit"))
    return (
        f"with {' and '.join(parts)}"
        if parts
        else "with some outside their ranges"
        if design.outside.any()
        else "within their ranges"
    )


def _details(recipe: ef.Recipe) -> list[str]:
    method, details = ef.method_of(recipe), []
    for option in (option for option in method.options if not option.hidden):
        value, labels = recipe.option(option.name), {own: label for label, own in option.choices.items()}
        if value == option.default or isinstance(value, ef.Recipe):
            continue
        if option.name == "effort":
            details.append(f"{value} effort")
        elif value is True and option.default is False:
            details.append(option.label.lower())
        elif option.name == "unwrap":
            details.append(f"ranked {labels[value].lower().removesuffix(' (published)')}")
        elif option.name == "parent":
            details.append(f"from {value} runs")
        else:
            details.append(labels.get(value) or f"{option.label.lower()} {value}")
    if method.seeded and recipe.seed != 0:
        details.append(f"seed {recipe.seed}")
    return [*details, "stopped early"] if recipe.option("stop_after") else details


def design_name(recipe: ef.Recipe) -> str:
    """A design's name in the words of the page's menus. `describe` gives it in those of the library."""
    table = recipe.table
    if (
        table
        and recipe.n > table.n
        and all(one.method in (GIVEN, AUGMENTED) and not one.latinize for one in recipe.lineage())
    ):
        return f"your points + {counted(recipe.n - table.n, 'run')}"
    if parent := recipe.option({"augmented": "parent", "reworked": "start"}.get(recipe.method, "")):
        added = recipe.n - parent.n
        name = design_name(parent) + (f" + {counted(added, 'run')}" if added > 0 else ", improved")
    elif recipe.method not in ef.METHODS or recipe.space:
        return re.sub("^lhs", "Latin hypercube", ef.describe(recipe).replace("random", "random allowed runs"))
    else:
        method, entries = ef.METHODS[recipe.method], recipe.generator or ()
        name = method.label
        if len(entries) > 1:
            name += f" ({', '.join(map(str, entries[:6]))}{', …' if len(entries) > 6 else ''})"
        elif entries:
            name += f", generator {entries[0]}"
        elif recipe.criterion and method.searches(recipe):
            name += f" for {ef.CRITERIA[recipe.criterion].label}"
        name = ", ".join([name, *_details(recipe)])
    return f"{name}, Latinized" if recipe.latinize else name


def with_menu_names(problem: object) -> str:
    return _METHOD_IN_A_MESSAGE.sub(lambda found: f"{found[1]}“{ef.METHODS[found[2]].label}”", str(problem))


def change(before: float, after: float) -> str:
    """A relative change in per cent, or as a factor from a doubling on."""
    ratio = after / before
    if ratio < 2:
        return f"{ratio - 1:+.1%}".replace("-0.0%", "0%").replace("+0.0%", "0%").replace("-", "−")
    return f"×{ratio:,.1f}" if ratio < 100 else f"×{ratio:,.0f}"


def sentence(design: ef.Design) -> str:
    recipe = design.recipe
    types = design.marks.texts() if recipe.is_marked else []
    more = [counted(types.count(kind), noun) for kind, noun in _FURTHER_RUNS.items() if kind in types]
    runs = f"{counted(recipe.design_count, 'run')} of {counted(design.k, 'factor')} {where(design)}"
    return f"{runs}: {design_name(recipe)}." + (f" On top: {listed(more, 'and')}." if more else "")


def study_cell(cell: object) -> str:
    """A cell of a study's table as text. Published figures keep the digits that they were printed with."""
    if isinstance(cell, ef.Score):
        return marked(cell, 5)
    return "" if cell is None else f"{cell:.6g}" if isinstance(cell, float) else str(cell)
