"""The project file: a design with its points, factors and pinned designs. docs/files.md has the format."""

import json
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from evenfill.design import Design
from evenfill.files.grids import decode
from evenfill.recipe_text import recipe_from_dict, recipe_to_dict
from evenfill.runs import UNITS, RunSheet, run_sheet
from evenfill.spaces.factors import Factor, fitted_factors
from evenfill.spaces.regions import get_domain
from evenfill.support.arrays import read_only
from evenfill.support.errors import DesignError, quoted

FORMAT = "evenfill-project"
FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Project:
    design: Design
    factors: tuple[Factor, ...] = ()
    pinned: tuple[Design, ...] = ()
    total: float = 1.0
    order_seed: int | None = None
    units: str = "real"
    responses: tuple[str, ...] = ("Response",)

    def sheet(self) -> RunSheet:
        factors = fitted_factors(self.factors or self.design.factors, self.design.k, self.design.domain)
        return run_sheet(self.design, factors, total=self.total, order_seed=self.order_seed)


def is_project(data: bytes) -> bool:
    return data[:64].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{")


def design_to_dict(design: Design) -> dict[str, Any]:
    own = [asdict(factor) for factor in design.factors]
    points = {"points": design.points.tolist(), "cube_points": design.cube_points.tolist()}
    return {"recipe": recipe_to_dict(design.recipe), "notes": design.notes, "factors": own, **points}


def project_to_dict(project: Project, store: Callable[[Design], object] = design_to_dict) -> dict[str, Any]:
    """The contents of a project file. Another `store` can keep the designs apart, and name them here."""
    return {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "design": store(project.design),
        "factors": [asdict(factor) for factor in project.factors or project.design.factors],
        "pinned": [store(design) for design in project.pinned],
        "sheet": {name: getattr(project, name) for name in ("total", "order_seed", "units", "responses")},
    }


def project_bytes(project: Project) -> bytes:
    text = json.dumps(project_to_dict(project), indent=1, ensure_ascii=False)
    # One run a line. A line break cannot occur inside a JSON string, so no text is touched.
    return re.sub(r"\[\n[-+\d.e,\s]+\]", lambda row: "".join(row[0].split()), text).encode() + b"\n"


def project_from_bytes(data: bytes) -> Project:
    try:
        content = json.loads(decode(data)[0])
    except (json.JSONDecodeError, RecursionError) as error:
        raise DesignError(f"The project file is not complete JSON ({error}). Use another copy of it.") from None
    return project_from_dict(content, design_from_dict)


def project_from_dict(content: object, restore: Callable[[Any], Design]) -> Project:
    """The checked project. `restore` undoes the `store` of `project_to_dict`."""
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise DesignError("This JSON file is not an Evenfill project. Save a design as CSV or XLSX to import it.")
    if content.get("version") != FORMAT_VERSION:
        raise DesignError(
            f"The project has format version {quoted(content.get('version'))}, and this Evenfill reads up to "
            f"{FORMAT_VERSION}. Upgrade Evenfill to open it."
        )
    try:
        sheet = content["sheet"]
        project = Project(
            restore(content["design"]),
            tuple(Factor(**factor) for factor in content["factors"]),
            tuple(restore(design) for design in content["pinned"]),
            float(sheet["total"]),
            None if sheet["order_seed"] is None else int(sheet["order_seed"]),
            {name: name for name in UNITS}[sheet["units"]],
            tuple(map(str, sheet["responses"])),
        )
    except DesignError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise DesignError(
            f"The project file is damaged: {quoted(error)} is missing or wrong. Use another copy."
        ) from None
    return project


def design_from_dict(stored: dict[str, Any]) -> Design:
    """The stored points, not rebuilt ones: they are what the laboratory was given."""
    recipe = recipe_from_dict(stored["recipe"])
    domain = get_domain(recipe.domain)
    points, cube = (np.array(stored[name], dtype=np.float64) for name in ("points", "cube_points"))
    if points.shape != (recipe.n, recipe.k) or cube.shape != (recipe.n, domain.dimension(recipe.k)):
        raise ValueError("the number of points")
    if not (np.all(np.abs(points) < 10) and np.all(np.abs(cube - 0.5) <= 0.5 + 1e-9)):
        raise ValueError("a coordinate")
    if recipe.portable:  # imported runs may have been rounded to just outside
        domain.check_inside(points)
    notes, factors = tuple(map(str, stored["notes"])), tuple(Factor(**factor) for factor in stored["factors"])
    return Design(read_only(points), read_only(cube), recipe, notes, factors)
