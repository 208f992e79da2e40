"""The project file: a design with its points, factors and pinned designs. docs/files.md has the format."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evenfill.design import Design, as_design
from evenfill.files.grid.sources import as_bytes
from evenfill.files.grid.text import decode
from evenfill.files.recipe_text import recipe_from_dict, recipe_to_dict
from evenfill.methods.derived.aimed import AIMED
from evenfill.planning import RunSheet, run_sheet
from evenfill.runs.table import UNITS
from evenfill.spaces.factors import Factor, factor_list, factor_to_dict
from evenfill.spaces.regions import get_domain
from evenfill.spaces.regions.scaling import fitted_factors
from evenfill.support.arguments import entries, one, several
from evenfill.support.arrays import read_only
from evenfill.support.errors import MAX_SEED, DesignError, listed, quoted, real_number, whole_number

FORMAT = "evenfill-project"
# Version 2 adds spaces and new kinds of factor, 3 opened tables and runs in gaps, and 4 old runs outside a range, and
# tables of revision 2, with their doubts and side tables; 5 adds purposes, imse and Latin hypercubes in a space;
# 6 adds batches, types of run, conditions, count rules and distributions; 7 adds runs aimed by results. A project is
# written in the lowest version that holds it, so that as many releases as possible open it.
FORMAT_VERSION = 7


@dataclass(frozen=True, eq=False)
class Project:
    """A design with all that a run sheet needs, and the designs that are `pinned` beside it.

    A design with a space has its own factors and total, which stand for these.
    """

    design: Design
    factors: tuple[Factor, ...] = ()
    pinned: tuple[Design, ...] = ()
    total: float = 1.0
    order_seed: int | None = None
    units: str = "real"
    responses: tuple[str, ...] = ("Response",)
    # The experiment as typed on the page, as JSON data, where the design does not hold it: it has an error, say.
    draft: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        tidy = {
            "design": as_design(self.design),
            "factors": factor_list(self.factors),
            "pinned": tuple(several(self.pinned, Design, "pinned")),
            "total": real_number(self.total, "The total", "total"),
            "order_seed": None
            if self.order_seed is None
            else whole_number(self.order_seed, "The order's seed", 0, MAX_SEED, "order_seed"),
            "responses": tuple(map(str, entries(self.responses, "responses"))),
        }
        if one(self.units, str, "units") not in UNITS:
            raise DesignError(f"Units must be {listed(UNITS)}, not {quoted(self.units)}.", "units")
        for name, value in tidy.items():
            object.__setattr__(self, name, value)

    @classmethod
    def of(cls, given: "Project | RunSheet | Design | ArrayLike") -> "Project":
        """The project for a design, run sheet or array. An opened table keeps its total, run order and units."""
        if isinstance(given, Project):
            return given
        if isinstance(given, RunSheet):
            design = given.design if given.design.region.is_unit else given.actual  # a plan with its new total
            return cls(design, given.factors, total=given.total, order_seed=given.order_seed)
        design = as_design(given)
        if (table := design.table) is None:
            return cls(design)
        # Levels count the slices of one N, so they last only in a space.
        units = table.units if table.units == "unit" or design.space else "real"
        return cls(design, total=table.total, order_seed=table.order_seed, units=units)

    def sheet(self) -> RunSheet:
        if self.design.space:
            return run_sheet(self.design, order_seed=self.order_seed)
        factors = fitted_factors(self.factors or self.design.factors, self.design.k, self.design.region)
        # The default of 1 must not rescale an opened mixture.
        total = self.design.table.total if self.design.table and self.total == 1 else self.total
        return run_sheet(self.design, factors, total=total, order_seed=self.order_seed)


def design_to_dict(design: Design) -> dict[str, Any]:
    own = [factor_to_dict(factor) for factor in design.factors]
    points = {"points": design.points.tolist(), "cube_points": design.cube_points.tolist()}
    points |= {} if design.settings is None else {"settings": design.settings.tolist()}
    return {"recipe": recipe_to_dict(design.recipe), "notes": design.notes, "factors": own, **points}


def _lies_beyond_a_range(design: Design) -> bool:
    return bool(design.space) and any(f.share_outside(v).any() for f, v in zip(design.factors, design.rows.T))


def _version_needed(project: Project) -> int:
    designs = (project.design, *project.pinned)
    factors = (*project.factors, *(factor for design in designs for factor in design.factors))
    new_scales = any(f.scale in ("levels", "held") or (f.scale == "log" and f.step) for f in factors)
    recipes = [recipe for design in designs for recipe in design.recipe.lineage()]
    new_criteria = any(recipe.criterion == "energy_distance" for recipe in recipes)
    structured = any(one.is_marked or (one.space and (one.space.counts or one.space.structure)) for one in recipes)
    if any(recipe.option("into") in AIMED for recipe in recipes):
        return 7
    if structured or any(factor.only_if or factor.distribution for factor in factors):
        return 6
    if any(one.purpose or one.criterion == "imse" or (one.space and one.method == "lhs") for one in recipes):
        return 5
    if any(recipe.opened and recipe.opened.revision > 1 for recipe in recipes) or any(
        map(_lies_beyond_a_range, designs)
    ):
        return 4
    if any(recipe.opened or recipe.option("into") for recipe in recipes):
        return 3
    return 2 if new_scales or new_criteria or any(design.space for design in designs) else 1


def project_to_dict(project: Project, store: Callable[[Design], object] = design_to_dict) -> dict[str, Any]:
    """The contents of a project file. Another `store` can keep the designs apart, and name them here."""
    return {
        "format": FORMAT,
        "version": _version_needed(project),
        "design": store(project.design),
        "factors": [factor_to_dict(factor) for factor in project.factors or project.design.factors],
        "pinned": [store(design) for design in project.pinned],
        "sheet": {name: getattr(project, name) for name in ("total", "order_seed", "units", "responses")},
        **({"draft": project.draft} if project.draft else {}),
    }


def project_bytes(project: Project) -> bytes:
    text = json.dumps(project_to_dict(project), indent=1, ensure_ascii=False)
    # One run a line. A line break cannot occur inside a JSON string, so no text is touched.
    text = re.sub(r"\[\n[-+\d.e,\s]+\]", lambda row: "".join(row[0].split()), text)
    return text.encode(errors="backslashreplace") + b"\n"  # which is how JSON writes half a surrogate pair


def project_from_bytes(data: bytes) -> Project:
    """`load_project` for a file's contents."""
    try:
        content = json.loads(decode(as_bytes(data))[0])
    except (json.JSONDecodeError, RecursionError) as error:
        raise DesignError(f"The project file is not complete JSON ({error}). Use another copy of it.") from None
    return project_from_dict(content, design_from_dict)


def project_from_dict(content: object, restore: Callable[[Any], Design]) -> Project:
    """The checked project. `restore` undoes the `store` of `project_to_dict`."""
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise DesignError("This JSON file is not an Evenfill project. Save a design as CSV or XLSX to import it.")
    if content.get("version") not in range(1, FORMAT_VERSION + 1):
        raise DesignError(
            f"The project has format version {quoted(content.get('version'))}, and this Evenfill reads up to "
            f"{FORMAT_VERSION}. Upgrade Evenfill to open it."
        )
    try:
        sheet = content["sheet"]
        return Project(
            restore(content["design"]),
            tuple(Factor(**factor) for factor in content["factors"]),
            tuple(restore(design) for design in content["pinned"]),
            float(sheet["total"]),
            None if sheet["order_seed"] is None else int(sheet["order_seed"]),
            {name: name for name in UNITS}[sheet["units"]],
            tuple(map(str, sheet["responses"])),
            dict(content["draft"]) if "draft" in content else None,
        )
    except DesignError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        message = f"The project file is damaged: {quoted(error)} is missing or wrong. Use another copy."
        raise DesignError(message) from None


def design_from_dict(stored: dict[str, Any]) -> Design:
    """The design with its stored points. They are not rebuilt, since they are what the laboratory was given."""
    recipe = recipe_from_dict(stored["recipe"])
    domain = get_domain(recipe.domain)
    points, cube = (np.array(stored[name], dtype=np.float64) for name in ("points", "cube_points"))
    if points.shape != (recipe.run_count, recipe.k) or cube.shape != (recipe.run_count, domain.dimension(recipe.k)):
        raise ValueError("the number of points")
    if not (np.all(np.abs(points) < (np.inf if recipe.space else 10)) and np.all(np.abs(cube - 0.5) <= 0.5 + 1e-9)):
        raise ValueError("a coordinate")
    notes, factors = tuple(map(str, stored["notes"])), tuple(Factor(**factor) for factor in stored["factors"])
    if recipe.space:
        settings = np.array(stored["settings"], dtype=np.float64)
        if not (settings.shape == points.shape and factors == recipe.space.factors and recipe.space_holds(settings)):
            raise ValueError("a setting")
        return Design(read_only(points), read_only(cube), recipe, notes, factors, read_only(settings))
    if recipe.portable:  # imported runs may have been rounded to just outside
        domain.check_inside(points)
    return Design(read_only(points), read_only(cube), recipe, notes, factors)
